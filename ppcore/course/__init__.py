"""What an assignment notebook needs: each student's own numbers, and checks that give hints.

Hand-outs that students have already downloaded call these names, so they never change.
"""

from .answers import Checks, expect, formula, numbers
from .draw import parameters

__all__ = ["Checks", "expect", "formula", "numbers", "parameters"]
