"""The evidence that an orbit is on a cycle: it comes back to where it was."""

from typing import Any

import numpy as np

from ...expressions.program import Array
from ...numerics.record import NODES, average, smooth_weights
from .runners import Runner
from .stretch import Stretch, gaps, rises

#: The most points in a map's periodic orbit, and the most loops in a cycle, that are looked for.
MOST_POINTS, MOST_LOOPS = 256, 16
#: A return that is within this many times the closure will soon close, so it is waited for.
NEARLY = 1000
#: A map follows a curve like a flow, and can be interpolated, from this many steps a turn.
LIKE_A_FLOW = 40
#: A map's loops are turns of one loop if they differ by less than this share, or by less than so
#: many times the wobble that its steps cause.
SAME_LOOP, CLEARLY = 0.01, 10
#: A periodic orbit with at least this many points a turn goes round, and does not just alternate.
GOES_ROUND = 4
#: A weighted average needs this many turns.
FEWEST_TURNS = 8
#: A map's orbit repeats if it comes back to within this share.
REPEATS = 1e-9


def repeating(runner: Runner, stretch: Stretch) -> tuple[Any, Array]:
    """The number of points in each map's periodic orbit, or 0; and its nearest return.

    That return is a share of the last step.
    """
    y = stretch.record.y
    most, cases = min(MOST_POINTS, y.shape[2] // 4), np.arange(y.shape[1])
    misses = gaps(runner, stretch, y[..., -1:], y[..., -1 - most : -1])[:, ::-1]
    tight = max(REPEATS, NEARLY * runner.noise)
    k, loose = (misses < tight).argmax(axis=1), (misses < NEARLY**2 * tight).argmax(axis=1)
    # An orbit that alternates as it settles repeats after 2k steps sooner than after k.
    settled = (k == loose) | (misses[cases, k] < misses[cases, loose] / NEARLY**2)
    return np.where((k > 0) & settled, k + 1, 0), misses.min(axis=1) / misses[:, 0]


def turn_of_points(runner: Runner, stretch: Stretch, lengths: Any) -> tuple[Array, Array]:
    """The time of one turn of these periodic orbits, and their extremes."""
    y = stretch.record.y
    inside = np.arange(y.shape[2] - 1)[::-1] < lengths[:, None]
    turns = (rises(stretch)[0] & inside).sum(axis=1).clip(1)
    turns = np.where((lengths >= GOES_ROUND * turns) & (len(y) > 1), turns, 1)
    time = np.sum(runner.durations(y[..., 1:], stretch.cells), axis=1, where=inside)
    points = np.where(inside, y[..., 1:], y[..., -1:])
    return time / turns, np.array([points.min(axis=2), points.max(axis=2)])


def returns(runner: Runner, stretch: Stretch) -> tuple[Array, Array]:
    """For orbits that run like a flow: the misses and the times of their latest returns.

    Entry k is about the return after k + 1 loops. Its miss is the worse of the last two such.
    """
    marks, levels = rises(stretch)
    marks[:, : NODES // 2] = marks[:, -NODES // 2 :] = False
    # A map's curve in a plane has one loop. If that rises twice, its averages will show the curve.
    most = 1 if runner.system.discrete and len(stretch.moving) < 3 else MOST_LOOPS
    y, t = stretch.record.crossings(stretch.pivots, marks, levels, most + 2)
    misses = (gaps(runner, stretch, y[..., [i]], y[..., i + 1 :][..., :most]) for i in (0, 1))
    return np.maximum(*misses), t


def closed_loops(runner: Runner, stretch: Stretch) -> tuple[Any, Array, Array]:
    """Which of those orbits close, and for them the period and the extremes."""
    misses, t = returns(runner, stretch)
    k = (misses < NEARLY * runner.closure).argmax(axis=1)
    cases = np.arange(len(k))
    # A map's closure is for averages over about a hundred turns, and this is one.
    closed = misses[cases, k] < runner.closure / (100 if runner.system.discrete else 1)
    closed &= np.abs((t[:, 1] - t[cases, k + 2]) / (t[:, 0] - t[cases, k + 1]) - 1) < 1 / NEARLY
    begin, end = t[closed, k[closed] + 1], t[closed, 0]
    since = (stretch.record.t >= t[cases, k + 1, None])[closed].any(axis=0)
    stretch = stretch.last(since.sum() + NODES).of(closed)
    # Each step counts by its share of the last turn.
    times = stretch.record.t
    shares = np.nan_to_num(np.diff(times.clip(begin[:, None], end[:, None])))
    period = (shares * runner.durations(stretch.record.y[..., :-1], stretch.cells)).sum(axis=1)
    if runner.system.discrete:
        period *= _loops(stretch, misses[closed], t[closed]) / (k[closed] + 1)
    return closed, period, stretch.record.extremes(begin, end)


def _loops(stretch: Stretch, misses: Array, t: Array) -> Any:
    """The loops in one turn of a map's curve, from its `returns`.

    The points fall in other places on each loop, and that alone moves a return a little: the more,
    the further they have shifted. Loops differ if they are much further apart than that. In a plane
    a curve cannot cross itself, so it has one loop.
    """
    steps = t[:, :1] - t[:, 1:-1]
    wobble = np.fmin.reduce(misses / np.abs(steps - steps.round()), axis=1)
    alike = misses < np.maximum(SAME_LOOP, CLEARLY * wobble)[:, None]
    return np.where(stretch.moving.sum(axis=0) > 2, alike.argmax(axis=1) + 1, 1)


def would_return(runner: Runner, stretch: Stretch) -> Any:
    """Whether a species that rounding has made exactly 0 would grow along these orbits of a map."""
    y, cells = stretch.record.y, stretch.cells
    lost = (y[..., -1] == 0) & stretch.dying & (runner.starts[:, cells] != 0)
    found = lost.any(axis=0)
    if found.any():
        arguments = tuple(
            a[:, None] if np.ndim(a) else a for a in runner.sweep.arguments(cells[found])
        )
        factors = np.einsum("ii...->i...", runner.system.linearise(y[:, found], arguments)[1])
        growth = np.log(np.abs(factors)) @ smooth_weights(y.shape[2], runner.closure)
        found[found] = ((growth > 0) & lost[:, found]).any(axis=0)
    return found


def turn_of_curve(runner: Runner, stretch: Stretch) -> Array:
    """The mean time of one turn round these closed curves."""
    (marks, levels), pivots, y = rises(stretch), stretch.pivots, stretch.record.y
    weights, loops = smooth_weights(y.shape[2], runner.closure), np.ones(len(marks))
    # Each crossing has the weight of its own time, which lies between two samples.
    cases, at = np.divmod(np.flatnonzero(marks), marks.shape[1])
    below, above = y[pivots[cases], cases, at], y[pivots[cases], cases, at + 1]
    shares = (levels[cases] - below) / (above - below)
    rate = np.bincount(cases, weights[at] + shares * np.diff(weights)[at], len(marks))
    if (smooth := (rate < 1 / NODES) & (stretch.moving.sum(axis=0) > 2)).any():
        part = stretch.of(smooth)
        loops[smooth] = _loops(part, *returns(runner, part))
    steps = runner.durations(y, stretch.cells)
    return loops * average(steps, weights) / rate
