"""Turn the master notebooks into hand-outs and autograders, and grade what is handed in."""

from .. import ROOT

MASTERS = ROOT / "book" / "assignments"
BUILT = ROOT / "_build" / "assignments"
#: The course name in the hand-outs that the book offers.
DEFAULT_COURSE = "self-study"
