"""Recognise sliding: a flow's rates jump at a threshold, and push towards it from both sides.

The equations do not say how the solution goes on from there, so it is reported and not followed.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np
import sympy as sp

from ...display import number
from ...expressions.pieces import JUMPS, kinks
from ...expressions.program import Array, Program, run, with_jacobian
from ..extinction import TINY

#: A state is on a threshold if it is this near, in its own size. The solver's error is smaller.
ON_THRESHOLD = 1e-8
#: The two distances from it, on each side, at which the speeds are compared.
PROBES = np.array([1e-7, 1e-10, -1e-7, -1e-10])
#: A side whose speed away from it is below this share of the other side's does not pull.
NO_PULL = 1e-4


class Sliding(ValueError):
    """The solution is held at a jump in the rates."""


def refuse_sliding(
    program: Program, arguments: Any, state: Array, sizes: Array, time: float, stuck: bool
) -> None:
    """Raise an error if a solution at this state, with these sizes, is held at a jump.

    If the solver is `stuck` there, it is enough that one side pushes and the other does not pull.
    """
    if not (thresholds := _thresholds(program)).outputs:
        return
    values, count = run(with_jacobian(thresholds), state, arguments), len(thresholds.outputs)
    for gap, normal in zip(values[:count], values[count:].reshape(count, -1), strict=True):
        reach = np.linalg.norm(normal * sizes)
        if not abs(gap) < ON_THRESHOLD * reach:
            continue
        sides = state[:, None] + np.outer(normal * (sizes / reach) ** 2, PROBES * reach - gap)
        towards = normal @ run(program, sides, arguments) * -np.sign(PROBES)
        pushed = towards > -NO_PULL * stuck * np.abs(towards).max()
        # At a jump the speeds towards the threshold do not fade as it is neared.
        if pushed.all() and towards[1::2].sum() > towards[::2].sum() / 2:
            _refuse(time, state)


def refuse_leaving_zero(
    program: Program, arguments: Any, state: Array, i: int, time: float
) -> None:
    """Raise an error if variable i is negative only because the solver stepped over a jump at 0.

    That is so if its rate below 0 leads away but fades out, as that of x·(1 − x) − step(x) does.
    """
    own = np.arange(len(state)) == i
    sides = np.where(own[:, None], [TINY, -TINY], state[:, None])
    above, below = run(program, sides, arguments)[i]
    if 0 < -below < -above * TINY**0.5:
        _refuse(time, np.where(own, 0, state))


def _refuse(time: float, state: Array) -> NoReturn:
    raise Sliding(
        f"by t = {number(time)} the solution is sliding along a jump in the rates, at "
        f"{number(state)}: they hold it there, and do not say how it goes on. "
        "Stop before then, or put a steep smooth switch, such as (1 + tanh(100*u))/2, "
        "in place of step(u)"
    )


@lru_cache(maxsize=128)
def _thresholds(program: Program) -> Program:
    """Formulas that change sign where the rates may jump. Dividing by abs(u) makes a jump too."""
    inner = [kink.args[0] for kink in kinks(program) if isinstance(kink, (*JUMPS, sp.Abs))]
    return replace(program, outputs=tuple(inner))
