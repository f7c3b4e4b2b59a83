"""The one classifier: run every orbit in rounds of doubling length, until there is evidence."""

import math
from typing import Any

import numpy as np

from ...expressions.program import Array
from ...kernels import engines
from ...kernels.job import Job
from ...systems.impulsive import ImpulsiveModel
from ...systems.model import Model
from ..sweep import Sweep
from . import returning
from .resting import NEAR, resting
from .result import Why
from .returning import FEWEST_TURNS, LIKE_A_FLOW, NEARLY
from .runners import DEEP, FlowRunner, Runner, SeasonRunner, StiffRunner
from .stretch import FADED, Stretch, gaps, measured

#: Up to this many cells are each followed for as long, and as finely, as a single orbit.
FEW = 16
#: It is late once the rounds have this share of their longest. Chaos is never claimed sooner.
LATE = 1 / 16
#: A twin orbit starts this near, and a map's is compared at so many of its last points.
TWIN, TWIN_SAMPLES = 1e-12, 8
#: Without chaos the gap grows at most in proportion to the steps. The twin has parted if it grows
#: this many times more than that, or to the second share of the range.
SHEAR, PARTED = 30, 1e-3
#: Averages converge slowly on a curve with corners, so a drift of this share a step is allowed.
LEAST_DRIFT = 2e-12
#: Chaos has settled if its range is within this share of what it was a round before.
SAME_RANGE = 0.2
#: An undecided orbit is said to shrink or grow if its range changes by this share in a round.
TREND = 1e-3
#: A range below this share of the peak may have shrunk to nothing after the next round.
NARROW = 0.1
#: The most samples in a record, and the numbers that a tile's records should hold.
LONGEST, TILE_NUMBERS = 2**20, 2**21
#: Once it has freed an array of so many numbers, even untouched, glibc keeps one tile's memory for
#: the next. Otherwise a seventh of the time goes on page faults. It ignores a larger array.
KEPT_MEMORY = 4_000_000
#: Records whose length is a power of 2 compete for one place in the cache, so each gets a few more.
PADDING = 8
#: From this many steps on, one orbit that is stiff or stalled goes to LSODA. A death in finite time
#: looks like a stall for fewer.
STIFF_FROM = 2**12


class Classifier:
    """What is known of each cell. Its arrays are the results, once `run` has returned."""

    def __init__(self, system: Any, sweep: Sweep, backend: str) -> None:
        kind = SeasonRunner if isinstance(system, ImpulsiveModel) else Runner
        kind = FlowRunner if isinstance(system, Model) else kind
        self.runner, cells = kind(system, sweep, backend), sweep.cases
        self.why = np.full(cells, Why.UNSETTLED)
        self.period, self.length = np.full(cells, np.nan), np.zeros(cells, int)
        self.negative: Any = (self.runner.starts < 0).any(axis=0)
        #: Each variable's least and greatest value: in the long run, or so far in the last round.
        self.range = np.array([self.runner.starts] * 2)
        # What the round before showed.
        self._moments, self._return = np.full(self.range.shape, np.nan), np.full(cells, np.inf)
        self._parted = np.zeros(cells, bool)

    def run(self) -> None:
        runner, cells = self.runner, np.arange(len(self.why))
        np.empty(KEPT_MEMORY)
        if not isinstance(runner, FlowRunner):
            if len(cells) <= FEW:
                runner.noise, runner.closure = runner.fine
            self._rounds(cells)
            self.why[runner.slides] = Why.SLIDES
            return
        stiff = self._flow(runner, cells)
        if len(cells) <= FEW:
            runner.noise, runner.closure = runner.fine
            cycles = np.setdiff1d(cells[self.why == Why.RETURNS], stiff)
            self.why[cycles], self.period[cycles] = Why.UNSETTLED, np.nan
            self._flow(runner, cycles)

    def _flow(self, runner: FlowRunner, cells: Any) -> Any:
        """Follow these cells on the kernels, and then on LSODA those that need it. Gives those."""
        self.runner, rows, negative = runner, runner.rows.copy(), self.negative.copy()
        hard = self._rounds(cells) if runner.code else cells
        if runner.flow.ode.jumps:  # the kernels can step over a jump at which a solution slides
            hard = cells[self.why[cells] >= Why.ESCAPES]
            runner.rows[:, hard], self.negative[hard] = rows[:, hard], negative[hard]
        if hard.size:
            self.runner = stiff = StiffRunner(runner.system, runner.sweep, runner.backend)
            stiff.rows, stiff.elapsed = runner.rows, runner.elapsed
            self.why[self._rounds(hard)] = Why.SLIDES
        return hard

    def _rounds(self, cells: Any) -> Any:
        """Follow these cells until each is decided. Gives those that need another runner."""
        runner, steps, hard = self.runner, self.runner.first, cells[:0]
        crowd = math.sqrt(max(1, len(self.why) / FEW))
        longest = max(runner.longest_of_many, runner.longest / crowd)
        while cells.size and steps <= longest:
            self._round(cells, steps, steps / longest)
            cells, steps = cells[self.why[cells] >= Why.UNSETTLED], 2 * steps
            slow = runner.stalled(cells) & (steps > STIFF_FROM or type(runner) is StiffRunner)
            if cells.size and steps > min(STIFF_FROM * crowd, longest):
                slow |= runner.stiff(cells)
            hard, cells = np.r_[hard, cells[slow]], cells[~slow]
        return hard

    def _round(self, cells: Any, steps: int, age: float) -> None:
        """Take so many steps of each cell, and judge it. The last round's `age` is 1."""
        runner, begin, late = self.runner, self.runner.rows.copy(), age >= LATE
        # The cells that may come to rest share tiles, so that the other tiles skip that work.
        low, high = self.range.take(cells, -1)
        cells = cells[np.argsort((high - low > NARROW * np.abs(high)).any(axis=0), kind="stable")]
        kept = min(int(steps * runner.recorded) + PADDING, steps, LONGEST)
        size = kept * len(runner.rows)
        # Long records get fewer cells to a tile, though the kernels' registers are then part empty.
        tile = max(TILE_NUMBERS // size, min(engines.BLOCK, 2 * TILE_NUMBERS // size), 1)
        job = Job(f"{len(cells):,} fates to decide", len(cells), steps)
        patient = late and (len(self.why) > 1 or age >= runner.patience)

        def work(part: slice) -> None:
            stretch = self._advance(job, cells[part], kept)
            if not (left := self._rest(stretch, late)).any():
                return
            own = stretch.cells
            irregular = self._cycles(stretch, left, steps, late) & (age >= LATE / 2)
            # Very narrow bands of chaos pass for a curve, so that needs the twin's word too.
            if (left := irregular | (self.why[own] == Why.CURVE)).any():
                tail = stretch.last(TWIN_SAMPLES if runner.system.discrete else kept).of(left)
                self._chaos(tail, _parted(runner, job, tail, begin.take(tail.cells, 1)), patient)
            cyclic = np.isin(self.why[own], (Why.REPEATS, Why.CURVE, Why.CHAOS))
            if runner.system.discrete and (cyclic := cyclic & stretch.dying.any(axis=0)).any():
                wrong = own[cyclic][returning.would_return(runner, stretch.of(cyclic))]
                self.why[wrong], self.period[wrong], self.length[wrong] = Why.ROUNDED, np.nan, 0

        runner.run(job, work, tile)

    def _advance(self, job: Job, cells: Any, kept: int) -> Stretch:
        runner, rows = self.runner, self.runner.rows.take(cells, 1)
        record, negative = runner.advance(job, rows, cells, kept)
        stretch = measured(runner, record, cells, self.range.take(cells, -1))
        runner.rows[:, cells], self.range[..., cells] = rows, stretch.now
        self.negative[cells] |= negative
        return stretch

    def _rest(self, stretch: Stretch, late: bool) -> Any:
        """Decide the escapes and the equilibria. Gives which of the others may be cycles."""
        runner, cells, now, before = self.runner, stretch.cells, stretch.now, stretch.before
        escaped, peak = np.isnan(now).any(axis=(0, 1)), np.abs(now).max(axis=0)
        growth = np.ptp(now, axis=0).max(axis=0) / np.ptp(before, axis=0).max(axis=0)
        y = stretch.record.y
        one_way = (np.abs(y[..., -1] - y[..., 0]) == np.ptp(stretch.ends, axis=0)) | ~stretch.moving
        deep = (np.abs(now[0]) < DEEP * stretch.sizes) & (now[1] > FADED * stretch.sizes)
        trends = {
            Why.ESCAPES: escaped,
            Why.DRIFTING: one_way.all(axis=0) & stretch.moving.any(axis=0),
            Why.DEEPENS: deep.any(axis=0),
            Why.SHRINKING: growth < 1 - TREND,
            Why.GROWING: growth > 1 + TREND,
        }
        self.why[cells] = np.select(list(trends.values()), list(trends), Why.UNSETTLED)
        self.range[..., cells[escaped]] = np.nan
        near = NEAR[late]
        calm = ((now[1] - now[0] < 2 * near * peak) | (peak < near * stretch.sizes)).all(axis=0)
        calm &= ~runner.stalled(cells) | (peak < DEEP * stretch.sizes).all(axis=0)
        if calm.any():
            rest, own = resting(runner, stretch.last(1).of(calm), late), cells[calm]
            ends = np.select([rest.stable, rest.unstable], [Why.STABLE, Why.SITS], Why.STOPS)
            stays = np.where(rest.zeroed, Why.ROUNDED, Why.LINGERS)
            self.why[own] = np.select([rest.ends, rest.unstable], [ends, stays], self.why[own])
            self.range[..., own[rest.ends]] = rest.state[:, rest.ends]
            self.length[own[rest.ends]] = runner.system.discrete
        return (
            (self.why[cells] >= Why.UNSETTLED) & stretch.moving.any(axis=0) & ~runner.stalled(cells)
        )

    def _cycles(self, stretch: Stretch, left: Any, steps: int, late: bool) -> Any:
        """Decide the cycles among the cells that are `left`. Gives which may be in chaos."""
        runner, cells = self.runner, stretch.cells
        if not runner.system.discrete:
            part = stretch.of(left)
            self._loops(part._replace(record=part.record.without_repeats()), Why.RETURNS)
            return left & (self.why[cells] >= Why.UNSETTLED) & (stretch.moving.sum(axis=0) > 2)
        lengths, nearest = returning.repeating(runner, stretch)
        if (found := left & (lengths > 0)).any():
            self.length[cells[found]] = lengths = lengths[found]
            part = stretch.last(lengths.max() + 1).of(found)
            self._store(part, Why.REPEATS, *returning.turn_of_points(runner, part, lengths))
        # Narrow bands of chaos have steady averages too, as has an orbit settling on a few points.
        banded = (nearest < 1 / NEARLY) & ((nearest < self._return[cells] / 2) | (not late))
        self._return[cells] = nearest
        if len(stretch.moving) > 1:
            self._curves(stretch, left & ~found & ~banded & ~self._parted[cells], steps)
        return left & (self.why[cells] >= Why.UNSETTLED)

    def _loops(self, stretch: Stretch, why: Why) -> None:
        closed, period, ends = returning.closed_loops(self.runner, stretch)
        self._store(stretch.last(1).of(closed), why, period, ends)

    def _curves(self, stretch: Stretch, possible: Any, steps: int) -> None:
        runner, cells, turns = self.runner, stretch.cells, stretch.turns * possible
        drift = np.abs(stretch.moments - self._moments.take(cells, -1)).sum(axis=0)
        change = np.maximum(drift, stretch.tilt) / stretch.moments[1]
        self._moments[..., cells] = stretch.moments
        steady = ((change < max(runner.closure, LEAST_DRIFT * steps)) | ~stretch.moving).all(axis=0)
        steady &= turns >= FEWEST_TURNS
        if steady.any():
            part = stretch.of(steady)
            self._store(part, Why.CURVE, returning.turn_of_curve(runner, part), part.ends)
        # Near returns show a smooth curve sooner, and give its extremes between the points.
        if (smooth := (turns > 2) & (turns * LIKE_A_FLOW < stretch.record.t.shape[1])).any():
            self._loops(stretch.of(smooth), Why.CURVE)

    def _chaos(self, stretch: Stretch, parted: Any, patient: bool) -> None:
        """Decide the chaos: twins that have parted twice, in a range that stays the same."""
        cells, now, before = stretch.cells, stretch.now, stretch.before
        busy = stretch.turns >= FEWEST_TURNS
        same = np.abs(now - before).max(axis=0) <= SAME_RANGE * (now[1] - now[0])
        chaos = parted & self._parted[cells] & (same | ~stretch.moving).all(axis=0) & busy & patient
        self._parted[cells] = parted
        irregular = cells[parted & (busy | (self.why[cells] == Why.CURVE))]
        self.why[irregular], self.period[irregular] = Why.IRREGULAR, np.nan
        both = np.array([np.minimum(now[0], before[0]), np.maximum(now[1], before[1])])
        self.why[cells[chaos]] = Why.CHAOS
        self.range[..., cells[chaos]] = np.where(stretch.dying, 0, both)[..., chaos]

    def _store(self, stretch: Stretch, why: Why, period: Array, ends: Array) -> None:
        cells = stretch.cells
        self.why[cells], self.period[cells] = why, period
        self.range[..., cells] = np.where(stretch.dying, 0, self.runner.ranges(ends, cells))


def _parted(runner: Runner, job: Job, stretch: Stretch, rows: Array) -> Any:
    """Whether twins that start very near the round's first `rows` end far from these orbits."""
    size, record, distance = len(stretch.moving), stretch.record, max(TWIN, runner.noise)
    shares = distance * np.cos(np.arange(size))[:, None]  # a different one for each variable
    rows[:size] += shares * np.where(runner.logged, 1, rows[:size])
    job.count(-job.steps * len(stretch.cells))  # the twins' steps are not in its total
    twin = runner.advance(job, rows, stretch.cells, record.t.shape[1])[0]
    ours, theirs = record.y, twin.y
    if not runner.system.discrete:  # the two have their own clocks
        middle, twin = record.t.shape[1] // 2, twin.without_repeats()
        t = record.t[:, middle]
        path = twin.near(np.arange(len(t)), (~(twin.t > t[:, None])).sum(axis=1) - 1)
        ours, theirs = record.y[..., [middle]], path(t)[..., None]
    apart = gaps(runner, stretch, ours, theirs).max(axis=1)
    return apart > min(SHEAR * job.steps * distance, PARTED)
