"""The smooth pieces of a program that has kinks or jumps: min, max, abs and the step function."""

from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp

from .program import Array, Program, run

KINKS = (sp.Min, sp.Max, sp.Abs, sp.Heaviside, sp.sign)
JUMPS = (sp.Heaviside, sp.sign)
#: The relative error of an equilibrium that was found on a border: a few thousand roundings.
_BORDER_WIDTH = 1e-12
#: An absent species may sit on a kink, as of max(0, r·x), where a formula's slope is the mean of
#: the two sides'. The slope that counts is the one at this size, at which r·x is still a float.
JUST_PRESENT = 1e-290


@lru_cache(maxsize=256)
def kinks(program: Program) -> tuple[sp.Expr, ...]:
    """Each different min, max, abs and step, the inner ones first."""
    if not program.formulas.has(*KINKS):
        return ()
    parts = sp.postorder_traversal(program.formulas)
    return tuple(dict.fromkeys(part for part in parts if isinstance(part, KINKS)))


def options(kink: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each formula that a kink may equal, with a score. The first of the highest scores holds."""
    if isinstance(kink, sp.Min | sp.Max):
        return [(arg, arg if isinstance(kink, sp.Max) else -arg) for arg in kink.args]
    u, one = kink.args[0], sp.S.One
    if isinstance(kink, sp.Abs):
        return [(u, u), (-u, -u)]
    return [(one, u), (sp.S.Zero if isinstance(kink, sp.Heaviside) else -one, -u)]


def on_border(program: Program, state: Array, params: Any) -> bool:
    """Whether one state lies on a kink or jump, but for rounding error."""
    if not (groups := [[score for _, score in options(kink)] for kink in kinks(program)]):
        return False
    nudges = 1 + _BORDER_WIDTH * np.c_[np.eye(len(state)), -np.eye(len(state))]
    table = run(replace(program, outputs=tuple(chain(*groups))), state[:, None] * nudges, params)
    scores = np.split(table, np.cumsum([len(group) for group in groups]))[:-1]
    return any((each == each.max(axis=0)).any(axis=1).sum() > 1 for each in scores)
