"""Stretches of many orbits, and what lies between their samples: crossings and peaks."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..expressions.program import Array

#: Interpolation uses this many samples, so that it is as accurate as the solver that made them.
NODES = 8
#: A crossing is found by the secant method, which from a bracket of one step needs this many turns.
SECANTS = 5
#: A peak is looked for at so many points between its neighbouring samples, and then between the
#: neighbours of the best point, so many times in all.
PEAK_POINTS, PEAK_SEARCHES = 23, 2
#: For a longer dot product OpenBLAS starts threads of its own, which hinder those of a job.
ONE_THREAD = 10_000
#: So many numbers stay in the processor's cache while they are summarised.
BLOCK = 2**18


@dataclass(frozen=True)
class Record:
    """`y` has the axes (variable, case, sample), and the times `t` the last two."""

    y: Array
    t: Array

    def of(self, cases: Any) -> "Record":
        """Those of the cases that are flagged. A map's cases share their times, uncopied."""
        if cases.all():
            return self
        y = self.y.compress(cases, axis=1)
        return Record(y, self.t[cases] if self.t.strides[0] else self.t[: y.shape[1]])

    def last(self, count: int) -> "Record":
        """The last `count` samples."""
        return Record(self.y[..., -count:], self.t[:, -count:])

    def summary(self, accuracy: float) -> Array:
        """The `_summary` of each variable of each case. Its averages should have this accuracy."""
        weights = smooth_weights(self.y.shape[2], accuracy)
        ramp, rows = weights * np.linspace(-1, 1, len(weights)), self.y.reshape(-1, len(weights))
        blocks = np.array_split(rows, min(len(rows), -(-rows.size // BLOCK)))
        found = np.hstack([_summary(block, weights, ramp) for block in blocks])
        return found.reshape(-1, *self.y.shape[:2])

    def without_repeats(self) -> "Record":
        """The same, but samples at which time stood still go to the front, as NaN."""
        moved = np.diff(self.t, prepend=-np.inf) > 0
        if moved.all():
            return self
        order = np.argsort(moved, axis=1, kind="stable")
        y, t = (np.where(moved, part, np.nan) for part in (self.y, self.t))
        return Record(np.take_along_axis(y, order[None], 2), np.take_along_axis(t, order, 1))

    def near(self, cases: Any, samples: Any) -> Any:
        """y as a function of time, for each of these cases just after its sample."""
        first = np.clip(samples - NODES // 2 + 1, 0, self.t.shape[1] - NODES)
        nodes = first + np.arange(NODES)[:, None]
        times, table = self.t[cases, nodes], self.y[:, cases, nodes]
        for k in range(1, NODES):  # Newton's divided differences
            table[:, k:] = (table[:, k:] - table[:, k - 1 : -1]) / (times[k:] - times[:-k])

        def at(t: Array) -> Array:
            t, value = t[..., None, :], table[:, -1]
            for k in range(NODES - 2, -1, -1):
                value = table[:, k] + (t - times[k]) * value
            return value

        return at

    def crossings(self, pivots: Any, rises: Any, levels: Array, most: int) -> tuple[Array, Array]:
        """y and the time at each case's latest `most` crossings, the last first; NaN if fewer.

        `rises` marks the samples after which the case's pivot variable rises through its level.
        """
        cases, samples = np.divmod(np.flatnonzero(rises), rises.shape[1])
        ranks = cases.searchsorted(cases, "right") - 1 - np.arange(len(cases))
        cases, samples, ranks = (part[ranks < most] for part in (cases, samples, ranks))
        path, own = self.near(cases, samples), (pivots[cases], np.arange(len(cases)))
        before, now = self.t[cases, samples], self.t[cases, samples + 1]
        miss = path(before)[own] - levels[cases]
        for _ in range(SECANTS):
            last, miss = miss, path(now)[own] - levels[cases]
            before, now = (
                now,
                now - np.where(miss == last, 0, miss * (now - before) / (miss - last)),
            )
        y, t = np.full((len(self.y), len(rises), most), np.nan), np.full((len(rises), most), np.nan)
        y[:, cases, ranks], t[cases, ranks] = path(now), now
        return y, t

    def extremes(self, begin: Array, end: Array) -> Array:
        """Each variable's least and greatest value between each case's two times."""
        inside, cases = (self.t >= begin[:, None]) & (self.t <= end[:, None]), np.arange(len(end))
        found, last = np.empty((2, *self.y.shape[:2])), self.t.shape[1] - 1
        for side, sign in enumerate((-1, 1)):
            for i, values in enumerate(sign * self.y):
                best = np.where(inside, values, -np.inf).argmax(axis=1)
                left, right = (self.t[cases, (best + k).clip(0, last)] for k in (-1, 1))
                path = Record(values[None], self.t).near(cases, best)
                found[side, i] = sign * np.fmax(_peak(path, left, right), values[cases, best])
        return found


def _summary(rows: Array, weights: Array, ramp: Array) -> Array:
    """Each row's least and greatest value, weighted mean and spread, tilt, and number of turns.

    The tilt is how much the mean and the spread change from one half to the other. On a closed
    curve it is 0, and every stretch has the same mean and spread. A turn is a rise through the
    middle of the range.
    """
    # NumPy finds the place of a short row's least value several times sooner than the value.
    low, high = rows[np.arange(len(rows)), [rows.argmin(axis=1), rows.argmax(axis=1)]]
    above = rows >= (low + high)[:, None] / 2
    turns = (above[:, 1:] > above[:, :-1]).sum(axis=1, dtype=np.int32)
    mean = average(rows, weights)
    squares = rows - mean[:, None]
    squares *= squares
    spread = np.sqrt(average(squares, weights))
    tilt = np.abs(average(rows, ramp)) + np.abs(average(squares, ramp)) / spread
    return np.array([low, high, mean, spread, tilt, turns])


def _peak(path: Any, left: Array, right: Array) -> Array:
    """The greatest value of each case's path between its two times."""
    cases, shares = np.arange(len(left)), np.linspace(0, 1, PEAK_POINTS)[:, None]
    for _ in range(PEAK_SEARCHES):
        times = left + shares * (right - left)
        values = path(times)[:, 0]
        best = values.argmax(axis=0).clip(1, PEAK_POINTS - 2)
        left, right = times[best - 1, cases], times[best + 1, cases]
    return values.max(axis=0)


@lru_cache(maxsize=32)
def smooth_weights(count: int, accuracy: float) -> Array:
    """Weights that fade out at both ends, for a weighted Birkhoff average along an orbit.

    Kaiser's window needs the fewest turns to bring the error of such an average below `accuracy`.
    """
    weights = np.kaiser(count, 2 - np.log(accuracy))
    return weights / weights.sum()


def average(values: Array, weights: Array) -> Array:
    """The weighted sum along the last axis."""
    if len(weights) > ONE_THREAD:
        return np.einsum("...i,i->...", values, weights)
    return np.vecdot(values, weights)
