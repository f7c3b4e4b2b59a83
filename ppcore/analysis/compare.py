"""Is my run right? A scheme's orbit beside the ODE's solution, in the long run or up to a time."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..display import Markdown, Report, Table, number
from ..expressions.program import Array
from ..schemes import AnyScheme, discretize, step_name
from ..systems import checks
from ..systems.iterate import ShortStepsWarning
from ..systems.map import Map
from ..systems.model import Model
from .fate import Fate, fate
from .fate.result import regime
from .modified import limit_notice
from .sweep import start_of

#: The most steps of a run up to a time: a few seconds without Numba, and 100 MB a variable.
MOST_STEPS = 2**23
#: The most of its points at which the ODE is solved, and the fewest at which a peak is looked for.
MOST_POINTS, FEWEST_POINTS = 100_000, 2001
#: A time within this share of the end is the end, as 3 × 0.1 is 0.3.
ROUNDED = 1e-9
#: A fate has about six digits, so a smaller difference between two is not stated.
FINEST = 1e-5
#: Two long runs on one chaotic attractor can differ in their ranges by this share of the peak.
SAMPLING = 0.03
#: From this ratio on, a difference reads better as "so many times" than as a percentage.
MANY_TIMES = 2


@dataclass(frozen=True, eq=False, repr=False)
class RunComparison(Report):
    """How far a scheme's orbit is from the ODE's solution. It shows as a sentence and a table.

    Attributes
    ----------
    agrees
        Whether the error is within the tolerance, with no negative population that the ODE lacks.
        It is None if that could not be told.
    error
        Up to a time, the largest difference as a share of the variable's peak. In the long run,
        the largest relative difference in period, troughs and peaks; for chaos, in the ranges as a
        share of the peak. It is infinite if the kinds or the extinct species differ, and NaN if
        it is not known.
    reason
        What differs, in words.
    model
        The ODE's fate, or None for a comparison up to a time.
    map
        Likewise, the scheme's.
    h
        The step. ``time`` and ``tolerance`` are also as they were given.
    """

    agrees: bool | None
    error: float
    reason: str
    model: Fate | None
    map: Fate | None
    h: float
    time: float | None
    tolerance: float
    _title: str
    _notice: Markdown
    _gap = "\n\n"

    def _blocks(self) -> list[Any]:
        return [self._notice, self._verdict(), *self._tables()]

    def _verdict(self) -> str:
        when = "in the long run" if self.time is None else f"up to t = {number(self.time)}"
        claim = f"the ODE {when}, from this start and to within {_percent(self.tolerance)}"
        subject = f"{self._title} with a step of {number(self.h)}"
        if self.agrees is None:
            return f"It is not clear whether {subject} follows {claim}: {self.reason}."
        subject = subject[0].upper() + subject[1:]
        return (
            f"{subject} {'follows' if self.agrees else 'does not follow'} {claim}: {self.reason}."
        )

    def _tables(self) -> list[Table]:
        ends = [
            end for end in (self.model, self.map) if end and end.kind in ("equilibrium", "cycle")
        ]
        if len(ends) < 2:
            return []
        cycles = any(end.period for end in ends)
        rows: list[list[Any]] = [["period", *(end.period for end in ends)]] * cycles
        for i, x in enumerate(ends[0].variables):
            rows.append(["lowest " * cycles + x, *(end.low[i] for end in ends)])
            rows += [[f"highest {x}", *(end.high[i] for end in ends)]] * cycles
        return [Table(["in the long run", "ODE", "scheme"], rows, digits=4)]


class Finding(NamedTuple):
    """The error, what differs, and whether the scheme alone goes negative."""

    error: float
    reason: str
    negative: bool = False
    #: By how much chance may have made the error too large.
    slack: float = 0.0


class Judge:
    """Compares one model, scheme and start at any number of steps, solving the ODE's fate once."""

    def __init__(
        self, model: Model, scheme: Any, h: Any, x0: Any, time: Any, tolerance: Any
    ) -> None:
        self._step = step_name(model) if isinstance(model, Model) else "h"
        self._map = discretize(model, scheme, h, step=self._step)
        assert self._map.origin
        self._scheme = self._map.origin.scheme
        self.notice = limit_notice(model, self._scheme)
        self.model, self.start = model, start_of(model, x0)
        self.time = None if time is None else _positive(time, "the time")
        self.tolerance = _positive(tolerance, "the tolerance")
        self.fate = fate(model, self.start) if self.time is None else None

    def at(self, h: float) -> RunComparison:
        map, theirs = self._map.with_params(**{self._step: h}), None
        with warnings.catch_warnings(action="ignore", category=ShortStepsWarning):
            if self.fate:
                found = _in_the_long_run(self.fate, theirs := fate(map, self.start), self.tolerance)
            else:
                found = _up_to(self.model, map, self.start, self.time or 0, self.tolerance)
        doubtful = self.tolerance < found.error <= self.tolerance + found.slack
        known = found.negative or not (doubtful or math.isnan(found.error))
        agrees = (found.error <= self.tolerance and not found.negative) if known else None
        asked = h, self.time, self.tolerance, self._scheme.title, self.notice
        return RunComparison(agrees, found.error, found.reason, self.fate, theirs, *asked)


def compare(
    model: Model,
    scheme: AnyScheme,
    h: float,
    x0: Any = None,
    time: float | None = None,
    tolerance: float = 0.05,
) -> RunComparison:
    """Whether a scheme with the step `h` follows the ODE from one start, and if not, what differs.

    Parameters
    ----------
    model
        The ODE.
    scheme
        A scheme, as for `discretize`.
    h
        The step size.
    x0
        The start; by default, the model's own.
    time
        Compare the two runs step by step up to this time, on the scheme's own clock. Without it,
        compare where they end up (their `fate`), whatever happens on the way.
    tolerance
        The largest error that counts as agreeing.

    Examples
    --------
    >>> import ppcore as pp
    >>> model = pp.parse("N' = N*(1 - N/10) - N*P/(1 + N); P' = N*P/(1 + N) - P/2")
    >>> result = pp.compare(model, "euler", 0.1, [2, 1])
    >>> result.agrees, result.reason
    (False, 'N falls 36 times too low, P falls 10 times too low, and the cycle is 27 % too long')
    >>> pp.compare(model, "rk4", 0.1, [2, 1], time=100).agrees
    True
    """
    return Judge(model, scheme, h, x0, time, tolerance).at(float(h))


def _positive(value: Any, what: str) -> float:
    if (size := checks.real(value, what)) <= 0:
        raise ValueError(f"{what} must be positive, not {size:g}")
    return size


def _up_to(model: Model, map: Map, start: Array, time: float, tolerance: float) -> Finding:
    t, states, finished = _run(map, start, time)
    stride = -(-len(t) // MOST_POINTS)
    times = np.union1d(t[::stride], np.linspace(0, t[-1], FEWEST_POINTS))
    try:
        solution = model.solve(start, times)
    except ValueError as failure:
        return Finding(math.nan, f"the ODE could not be solved, because {failure}".rstrip("."))
    if (end := solution.escaped_at) is not None:
        stop = number(times[end], 3)
        return Finding(math.nan, f"the ODE's solution ceases to exist by t = {stop}; end sooner")
    names, below = model.variables, (states < 0) & ~(solution.states < 0).any(axis=0)
    firsts = [
        (t[column.argmax()], x) for x, column in zip(names, below.T, strict=True) if column.any()
    ]
    words = [f"{x} goes below zero at t = {number(when, 3)}" for when, x in sorted(firsts)[:1]]
    if (lost := np.isnan(states[:, 0])).any():
        words.append(f"the orbit escapes by t = {number(t[lost.argmax()], 3)}")
        return Finding(math.inf, _listed(words), bool(firsts))
    exact = solution.states[times.searchsorted(t[::stride])]
    errors = _shares(states[::stride] - exact, np.abs(solution.states).max(axis=0))
    row, i = np.unravel_index(errors.argmax(), errors.shape)
    error = float(errors[row, i])
    words.append(f"the largest error is {_percent(error)} of the peak of {names[i]}")
    words[-1] += f", at t = {number(t[row * stride], 3)}" * (error > tolerance)
    words += ["one step is longer than the whole run"] * bool(t[1] > time * (1 + ROUNDED))
    if not finished and error <= tolerance:
        reached = f"{len(t) - 1:,} steps reach only t = {number(t[-1], 3)}"
        return Finding(math.nan, _listed([*words[:-1], reached]), bool(firsts))
    return Finding(error, _listed(words), bool(firsts))


def _run(map: Map, start: Array, time: float) -> tuple[Array, Array, bool]:
    """The orbit up to the time, with at least one step, and whether it got there."""
    steps = math.ceil(min(time / map.time_step(), MOST_STEPS))
    while True:
        orbit = map.orbit(start, steps)
        finished = orbit.t[-1] >= time * (1 - ROUNDED) or orbit.escaped_at is not None
        if finished or steps == MOST_STEPS:
            count = max(2, int(orbit.t.searchsorted(time * (1 + ROUNDED), "right")))
            return orbit.t[:count], orbit.states[:count], finished
        steps = math.ceil(min(2 * steps * time / orbit.t[-1], MOST_STEPS))  # they were shortened


def _in_the_long_run(ours: Fate, theirs: Fate, tolerance: float) -> Finding:
    negative = theirs.negative and not ours.negative
    words = ["the scheme's orbit goes below zero"] * negative
    for whose, end in (("the ODE's", ours), ("the scheme's", theirs)):
        if end.kind == "undecided":
            why = f"{whose} fate is undecided. {end.reason} Give a time to compare up to it"
            return Finding(math.nan, _listed(words) if negative else why, negative)
    if (ours.kind, ours.extinct) != (theirs.kind, theirs.extinct):
        ode, map = (regime(end.kind, end.length or 0, end.extinct) for end in (ours, theirs))
        words.insert(0, f"the ODE ends in {ode}, but the scheme ends in {map}")
        return Finding(math.inf, _listed(words), negative)
    differences = [] if ours.kind == "escape" else _differences(ours, theirs, tolerance)
    differences.sort(key=lambda pair: -pair[0])
    error = differences[0][0] if differences else 0.0
    if error > tolerance:
        words += [text for size, text in differences if size > tolerance][:3]
    else:
        words.insert(0, f"both end in {regime(ours.kind, 0, ours.extinct)}")
        words += [f"they differ by at most {_percent(max(error, FINEST))}"] * (
            ours.kind in ("cycle", "chaos")
        )
    slack = SAMPLING * (ours.kind == "chaos")
    words += ["that may be chance, as chaos is only sampled"] * (
        tolerance < error <= tolerance + slack
    )
    return Finding(error, _listed(words), negative, slack)


def _differences(ours: Fate, theirs: Fate, tolerance: float) -> list[tuple[float, str]]:
    """Each relative difference between two fates of one kind, with its words."""
    found, peaks = [], np.maximum(np.abs(ours.low), np.abs(ours.high))
    sides = [("falls", ours.low, theirs.low), ("rises", ours.high, theirs.high)]
    if ours.kind == "equilibrium":
        sides = [("settles", ours.low, theirs.low)]
    for verb, right, got in sides:
        for i, x in enumerate(ours.variables):
            # A trough's own size means nothing if the variable changes sign.
            by_peak = ours.kind == "chaos" or ours.low[i] < 0 < ours.high[i]
            size = float(_shares(got[i] - right[i], peaks[i] if by_peak else abs(right[i])))
            amount = _percent(size)
            if not by_peak and got[i] * right[i] > 0:
                ratio = max(got[i] / right[i], right[i] / got[i])
                amount = f"{number(float(f'{ratio:.2g}'))} times" if ratio >= MANY_TIMES else amount
            side = "low" if got[i] < right[i] else "high"
            subject = {
                ("falls", "high"): f"the troughs of {x} are",
                ("rises", "low"): f"the peaks of {x} are",
            }
            claim = f"too {side} by {amount} of its peak" if by_peak else f"{amount} too {side}"
            found.append((size, f"{subject.get((verb, side), f'{x} {verb}')} {claim}"))
    if ours.period and theirs.period:
        ratio = theirs.period / ours.period
        # The loops of a doubled cycle, if they are alike, may be counted as one in a map's orbit.
        if len(peaks) > 2 and max(size for size, _ in found) <= tolerance:
            ratio *= max(1, round(1 / ratio))
        change = ratio - 1
        side = "long" if change > 0 else "short"
        found.append((abs(change), f"the cycle is {_percent(abs(change))} too {side}"))
    return found


def _shares(differences: Any, sizes: Any) -> Any:
    with np.errstate(all="ignore"):
        return np.where(differences == 0, 0, np.abs(differences) / sizes)


def _percent(share: float) -> str:
    return f"{number(float(f'{100 * share:.2g}'))} %"


def _listed(words: list[str]) -> str:
    return ", ".join([*words[:-1], "and " * (len(words) > 1) + words[-1]])
