"""Leslie's map and Seno's extension: H. Seno, J. Difference Equ. Appl. 13 (2007) 1155–1170.

The paper's maps (2), (5), (11), (18) and (23) are what the scheme ``"leslie"`` makes of the
models here. Only the scaled map (16) is written out.
"""

# Importing these registers their claims, in the paper's order.
from . import claims1_leslie, claims2_cycles, claims3_general, claims4_logistic  # noqa: F401
from .measures import distance, energy, errors, in_logs, node_threshold, period
from .models import (
    COMPETITION,
    LOGISTIC,
    LOGISTIC_PREY,
    LOTKA_VOLTERRA,
    SCALED,
    SIR,
    START,
    STEEP,
    STEEP_START,
)
from .source import SOURCE

__all__ = [
    "COMPETITION",
    "LOGISTIC",
    "LOGISTIC_PREY",
    "LOTKA_VOLTERRA",
    "SCALED",
    "SIR",
    "SOURCE",
    "START",
    "STEEP",
    "STEEP_START",
    "distance",
    "energy",
    "errors",
    "in_logs",
    "node_threshold",
    "period",
]
