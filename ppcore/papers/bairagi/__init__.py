"""N. Bairagi, "On the dynamic consistency of some discrete predator-prey models" (talk slides).

Each nonstandard (NSFD) map is derived from the slides' substitution rules, as in
``HABITAT_RULES.solve(0.1)``. These hand-made maps are not the general scheme ``"nsfd"``.
"""

from . import section1, section2, section3, section4, section4_results  # noqa: F401 (the claims)
from .diagrams import onset
from .models import (
    COMPETITION,
    COMPETITION_RULES,
    DECAY,
    EPIDEMIC,
    EPIDEMIC_CASES,
    EPIDEMIC_PRINTED,
    EPIDEMIC_RULES,
    HABITAT,
    HABITAT_RULES,
    LOGISTIC,
    STARTS,
)
from .rules import Rules
from .source import SOURCE

__all__ = [
    "COMPETITION",
    "COMPETITION_RULES",
    "DECAY",
    "EPIDEMIC",
    "EPIDEMIC_CASES",
    "EPIDEMIC_PRINTED",
    "EPIDEMIC_RULES",
    "HABITAT",
    "HABITAT_RULES",
    "LOGISTIC",
    "SOURCE",
    "STARTS",
    "Rules",
    "onset",
]
