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

    def of(self, which: Any) -> "Stretch":
        """The cells that are flagged."""
        return Stretch(self.record.of(which), *(part.compress(which, -1) for part in self[1:]))

    def last(self, count: int) -> "Stretch":
        """The same with only the last samples, so that `of` has less to copy."""
        return self._replace(record=self.record.last(count))


def measured(runner: Runner, record: Record, cells: Any, before: Array) -> Stretch:
    y, sizes = record.y, runner.sizes.take(cells, 1)
    # NumPy finds the place of a short row's least value several times sooner than the value.
    places = np.stack([y.argmin(axis=2), y.argmax(axis=2)], axis=2)
    ends = low, high = np.take_along_axis(y, places, 2).transpose(2, 0, 1).copy()
    now = runner.ranges(ends, cells)
    dying = np.abs(now).max(axis=0) < FADED * sizes
    logs = np.where(runner.logged[dying.nonzero()[0]], y[dying], np.log(np.abs(y[dying])))
    early, late = (half.max(axis=1) for half in np.array_split(logs, 2, axis=1))
    dying[dying] = ~(late > early - math.log(2))
    varies = high - low > MOVES * runner.noise * np.where(runner.logged, 1, abs(high))
    return Stretch(record, cells, sizes, ends, now, before, varies & ~dying, dying)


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


def rises(runner: Runner, stretch: Stretch) -> tuple[Any, Any, Array]:
    """The variable that swings most, where it rises through its middle level, and that level."""
    (low, high), cases = stretch.ends, np.arange(len(stretch.cells))
    swing = (high - low) / (abs(low) + abs(high))
    swing = np.where(runner.logged, np.tanh((high - low) / 2), swing)
    pivots = np.where(stretch.moving, swing, 0).argmax(axis=0)
    levels = (low + high)[pivots, cases] / 2
    above = stretch.record.y[pivots, cases] >= levels[:, None]
    return pivots, above[:, 1:] > above[:, :-1], levels
