"""The last stretch of some orbits, and the measurements that all the evidence starts from."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...expressions.program import Array
from ...numerics.record import Record
from .runners import Runner

#: A species below this share of its size that has halved in the record is dying out.
FADED = 1e-12
#: A variable moves if its range is this many times the error of a step.
MOVES = 1000


class Stretch(NamedTuple):
    """Some cells' record. The arrays have a column for each cell and a row for each variable."""

    record: Record
    cells: Any
    sizes: Array
    #: The least and the greatest y.
    ends: Array
    #: Those ends as values of the variables, now and a round before.
    now: Array
    before: Array
    #: False for a variable that is constant or dying out.
    moving: Any
    dying: Any
    #: The weighted mean and spread of y, and how they change within the record.
    moments: Array
    tilt: Array
    #: For each cell, the variable that swings most, and the number of its turns.
    pivots: Any
    turns: Any

    def of(self, which: Any) -> "Stretch":
        """The cells that are flagged."""
        return Stretch(self.record.of(which), *(part.compress(which, -1) for part in self[1:]))

    def last(self, count: int) -> "Stretch":
        """The same with only the last samples, so that `of` has less to copy."""
        return self._replace(record=self.record.last(count))


def measured(runner: Runner, record: Record, cells: Any, before: Array) -> Stretch:
    y, sizes = record.y, runner.sizes.take(cells, 1)
    low, high, mean, spread, tilt, turns = record.summary(runner.closure)
    ends, moments = np.array([low, high]), np.array([mean, spread])
    now = runner.ranges(ends, cells)
    dying = np.abs(now).max(axis=0) < FADED * sizes
    logs = np.where(runner.logged[dying.nonzero()[0]], y[dying], np.log(np.abs(y[dying])))
    early, late = (half.max(axis=1) for half in np.array_split(logs, 2, axis=1))
    dying[dying] = ~(late > early - math.log(2))
    varies = high - low > MOVES * runner.noise * np.where(runner.logged, 1, abs(high))
    moving, swing = varies & ~dying, (high - low) / (abs(low) + abs(high))
    swing = np.where(runner.logged, np.tanh((high - low) / 2), swing)
    pivots = np.where(moving, swing, 0).argmax(axis=0)
    turning = pivots, turns[pivots, np.arange(len(cells))]
    return Stretch(record, cells, sizes, ends, now, before, moving, dying, moments, tilt, *turning)


def gaps(runner: Runner, stretch: Stretch, last: Array, earlier: Array) -> Array:
    """How far each of a cell's `earlier` states is from its `last`, which may be as many.

    It is a share of the variable's range, or of its own value if that is smaller and keeps its
    sign: two troughs are not alike just because both are deep.
    """
    low, high = stretch.ends[..., None]
    own = np.where(runner.logged[..., None], 1, np.where(low * high >= 0, np.abs(last), np.inf))
    scale = np.minimum(high - low, own).clip(np.finfo(float).tiny)
    misses = earlier - last
    misses *= stretch.moving[..., None] / scale
    return np.abs(misses, out=misses).max(axis=0)


def rises(stretch: Stretch) -> tuple[Any, Array]:
    """The samples after which each cell's pivot rises through its middle level, and that level."""
    place = stretch.pivots, np.arange(len(stretch.cells))
    levels = stretch.ends.mean(axis=0)[place]
    above = stretch.record.y[place] >= levels[:, None]
    return above[:, 1:] > above[:, :-1], levels
