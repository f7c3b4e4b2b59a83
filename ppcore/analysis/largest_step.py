"""The step below which a scheme follows its model."""

import math
import warnings
from typing import Any

import numpy as np

from ..schemes import AnyScheme
from ..systems.model import Model
from .compare import Judge
from .fate import Fate, fate
from .fate.result import Why

#: The first step that is tried is this share of the model's time scale.
FIRST = 0.05
#: The search goes down to this share of the first step, and up to this multiple of it.
LEAST, MOST = 1e-6, 1e6
#: On the way down each step is between these shares of the last.
DOWNWARDS = (0.1, 0.5)
#: On the way up each step is this much longer, so a narrower band of failing steps can be missed.
#: Beyond so many times the first step, only a scheme that shortens it is left, so we hurry.
UPWARDS, SATURATED = (1.3, 4), 200
#: The answer agrees, and a step that is this many times as long does not.
PRECISION = 1.01
#: A cycle is one of a family if a start that differs by this share moves it by a hundredth of that.
NUDGE = 1e-3
#: The numbers of steps a turn at which a scheme is watched for a drift off such a cycle.
STEPS_A_TURN = (32, 128, 512, 2048)


def largest_step(
    model: Model,
    scheme: AnyScheme,
    x0: Any = None,
    time: float | None = None,
    tolerance: float = 0.05,
) -> float:
    """The step below which `compare` agrees, to within 2 %. Its arguments are the same.

    The search finds a step that agrees, and whose half does too. From there it goes up to the
    first that does not. In chaos, narrow windows of shorter steps may give cycles instead.

    Returns
    -------
    float
        0.0 if no step will do, as when a scheme drifts off a centre's closed orbit however slowly.
        (At a very short step that drift is too slow for `compare` to see.)
        It is infinite if all steps agree, up to the `time` or 50,000 times the model's time scale.

    Raises
    ------
    ValueError
        If the comparison cannot tell, as when the model's own fate is undecided.

    Examples
    --------
    >>> import ppcore as pp
    >>> model = pp.parse("N' = N*(1 - N/4) - N*P/(1 + N); P' = N*P/(1 + N) - P/2")
    >>> round(pp.largest_step(model, "euler", [2, 1]), 3)
    0.025
    """
    judge = Judge(model, scheme, 1, x0, time, tolerance)
    if judge.notice:
        warnings.warn(judge.notice, stacklevel=2)
    first, end = FIRST * _time_scale(judge), judge.fate
    if end and end.kind == "undecided":
        raise ValueError(
            f"the model's fate is undecided. {end.reason} Give a time to compare up to it"
        )
    if end and end.period and _in_a_family(judge, end) and _drifts(judge, end.period):
        return 0.0
    if not (low := _agreeing(judge, first)):
        return 0.0
    while judge.at(high := low * UPWARDS[low > SATURATED * first]).agrees:
        if (low := high) > min(MOST * first, judge.time or math.inf):
            return math.inf
    while high > PRECISION * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if judge.at(middle).agrees else (low, middle)
    return low


def _time_scale(judge: Judge) -> float:
    """The shortest of the run, a radian of the cycle, and the fastest change at either end."""
    end, scales = judge.fate, [judge.time or math.inf]
    states = [judge.start, end.low] if end and end.kind == "equilibrium" else [judge.start]
    for state in states:
        slopes = np.nan_to_num(judge.model.linearise(state)[1], posinf=0, neginf=0)
        pace = np.abs(np.linalg.eigvals(slopes)).max()
        scales.append(1 / pace if pace else math.inf)
    scales.append(end.period / (2 * math.pi) if end and end.period else math.inf)
    return float(min(scales)) if min(scales) < math.inf else 1.0


def _agreeing(judge: Judge, first: float) -> float:
    """A step that agrees, as does its half; or 0."""
    h, last = first, None
    while h >= LEAST * first:
        result = judge.at(h)
        if result.agrees and (result := judge.at(h / 2)).agrees is not False:
            return h
        # One undecided step may sit on a bifurcation. A second means that the runs are too long.
        if result.agrees is None and last and last.agrees is None:
            if judge.notice:  # it tends to another ODE
                break
            raise ValueError(f"the largest step is not known, as {result.reason}")
        # An error of first order would be small enough at this share of the step.
        share = judge.tolerance / result.error if result.error > 0 else 1
        h, last = result.h * float(np.clip(share, *DOWNWARDS)), result
    return 0.0


def _drifts(judge: Judge, period: float) -> bool:
    """Whether the scheme spirals off a closed orbit. A shorter step would only hide that."""
    last = math.nan
    for count in STEPS_A_TURN:
        result = judge.at(period / count)
        # A scheme may also spiral to a cycle of its own, which does not improve with the step.
        if result.agrees or result.error < last / 2 < math.inf:
            return False
        end, last = result.map, result.error
        assert end
        if end.reason in (Why.SHRINKING.reason, Why.GROWING.reason) or end.kind == "equilibrium":
            break
    return True


def _in_a_family(judge: Judge, end: Fate) -> bool:
    """Whether the model's cycle is one of a family of closed orbits, which attract nothing."""
    # Moving along the rates of any state keeps the model's totals, each of which has its own cycle.
    way = judge.model.evaluate(end.high)
    present = judge.start != 0
    if not (speed := np.abs(way[present] / judge.start[present]).max(initial=0)):
        return False
    other = fate(judge.model, judge.start + NUDGE * way / speed)
    return not np.allclose(other.high - other.low, end.high - end.low, rtol=NUDGE / 100, atol=0)
