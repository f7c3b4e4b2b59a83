"""What advances many orbits for the classifier: a map's own engine, or an ODE's adaptive steps.

Each runner keeps its cells' `rows` in coordinates y of its own. It advances them by a number of
steps, and records the last of those.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...expressions.program import Array, run
from ...kernels import engines
from ...kernels.job import Job
from ...kernels.lower import map_code
from ...numerics import ode
from ...numerics.accuracy import EPSILON
from ...numerics.extinction import underflows
from ...numerics.ode.explicit import adaptive_step
from ...numerics.record import Record
from ...systems.impulsive.model import NEUTRAL
from ...systems.iterate import ShortStepsWarning
from ..sweep import Sweep

#: Below this share of its size a variable is as good as gone, and its error is not controlled.
DEEP = 1e-100
#: A flow that passes this multiple of its size, or of its start, grows without bound.
FAR = 1e50


class Runner:
    """A map, whose coordinates are its own variables."""

    #: The steps in the first round, and at most in the last for a few cells, or for many.
    first, longest, longest_of_many = 512, 2**23, 2**17
    #: The share of a round that is recorded.
    recorded = 1 / 8
    #: A lone orbit in chaos runs on until the rounds have this share of their longest, if steps
    #: are cheap: its range is reached only slowly.
    patience = 1 / 2
    #: The relative error of one step.
    noise = 100 * EPSILON
    #: An orbit has returned if it is this near to where it was, as a share of its range.
    closure = 1e-5
    #: The noise and the closure for a few cells, whose cycles get six digits and not four.
    fine = noise, 1e-8

    def __init__(self, system: Any, sweep: Sweep, backend: str) -> None:
        self.system, self.sweep, self.backend = system, sweep, backend
        self.starts = sweep.tile(slice(0, sweep.cases))[0]
        self.rows, self.sizes = self.starts.copy(), sweep.sizes()
        self.logged = np.zeros((len(self.starts), 1), bool)
        #: The cells that slide along a jump in the rates.
        self.slides = np.zeros(sweep.cases, bool)

    def states(self, y: Array, cells: Any) -> Array:
        """The variables, from their coordinates."""
        return y

    def ranges(self, ends: Array, cells: Any) -> Array:
        """The least and the greatest value of each variable, from those of its coordinate."""
        states = self.states(ends, cells)
        return np.array([states.min(axis=0), states.max(axis=0)])

    def run(self, job: Job, work: Callable[[slice], None], tile: int) -> None:
        """Call `work`, which may call `advance`, on tiles of at most `tile` of the job's cells."""
        self._engine = self._engine_for(job.cases, job.steps)
        job.run(work, replace(self._engine, tile=min(self._engine.tile, tile)))

    def _engine_for(self, cases: int, steps: int) -> engines.Engine:
        return self.system.for_job(self.backend, cases * steps).engine(cases, steps, self.backend)

    def _steps(self, job: Job, rows: Array, arguments: Any, kept: int) -> tuple[Array, Any]:
        out, first = np.empty((*rows.shape, kept)), job.steps - kept
        negative = job.advance(self._engine, rows, arguments, 0, first)
        negative |= job.advance(
            self._engine, rows, arguments, first, job.steps, out.transpose(1, 2, 0)
        )
        return out, negative

    def advance(self, job: Job, rows: Array, cells: Any, kept: int) -> tuple[Record, Any]:
        """Move the `rows` in place by the job's steps. Gives the record, and which went below 0."""
        before = rows.copy()
        out, negative = self._steps(job, rows, self.sweep.arguments(cells), kept)
        for i in np.flatnonzero(self._doubtful(np.isnan(rows[0]), negative)):
            one = self.sweep.system_at(cells[i])
            try:
                with warnings.catch_warnings(action="ignore", category=ShortStepsWarning):
                    orbit = one.orbit(before[:, i], job.steps, backend=self.backend)
                out[:, i], rows[:, i] = orbit.states[-kept:].T, orbit.states[-1]
            except ode.Sliding:
                self.slides[cells[i]] = True
        return Record(out, np.broadcast_to(np.arange(float(kept)), out.shape[1:])), negative

    def _doubtful(self, escaped: Any, negative: Any) -> Any:
        """The escapes that `orbit` may know better: it goes on where dying species leave 0/0."""
        formulas, zero = self.system.formulas(), np.zeros(len(self.starts))
        lost = escaped & ~negative
        return lost & bool(
            lost.any() and formulas and underflows(formulas, self.system.arguments(), zero)
        )

    def durations(self, y: Array, cells: Any) -> Array:
        """The model time in a unit of the record's time, at each of its samples."""
        system, arguments = self.system, self.sweep.arguments(cells)
        arguments = tuple(a[:, None] if np.ndim(a) else a for a in arguments)
        if clock := system.clock():
            return run(clock, y, arguments)[0]
        return np.broadcast_to(system.time_step(arguments), y.shape[1:])

    def stalled(self, cells: Any) -> Any:
        """Which cells this runner can take no further."""
        return np.zeros(len(cells), bool)

    def stiff(self, cells: Any) -> Any:
        """Which cells another runner would take further in the same time."""
        return np.zeros(len(cells), bool)


class SeasonRunner(Runner):
    """A season map, each of whose steps is a run of the solver."""

    first, longest, longest_of_many, recorded, noise = 32, 2**12, 2**10, 1 / 2, NEUTRAL
    patience, fine = 0, (noise, Runner.closure)

    def _doubtful(self, escaped: Any, negative: Any) -> Any:
        """Only `orbit` tells sliding from an escape."""
        return escaped & self.system.definition.switches_on_state


class FlowRunner(Runner):
    """An ODE on the kernels. After y, its rows are those of `adaptive_step`."""

    first, longest, longest_of_many, recorded = 256, 2**19, 2**15, 1 / 2
    #: The errors of a turn's steps add up to a few hundred times that of one.
    noise, closure, fine = 1e-9, 1e-6, (1e-12, 1e-8)

    def __init__(self, system: Any, sweep: Sweep, backend: str) -> None:
        super().__init__(system, sweep, backend)
        self.flow = ode.flow_for_any(ode.ode_of(system.program))
        self.code, self.logged = map_code(adaptive_step(self.flow)), np.c_[list(self.flow.logged)]
        self.elapsed = np.zeros(sweep.cases)
        speeds = system.evaluate(self.starts, self.sweep.arguments(slice(0, sweep.cases)))
        with np.errstate(all="ignore"):
            pace = np.abs(speeds / np.maximum(np.abs(self.starts), self.sizes)).max(axis=0)
            step = np.where(pace > 0, self.noise / pace, 1).clip(DEEP)  # it will grow quickly
            ys = np.where(
                self.logged & (self.starts != 0), np.log(np.abs(self.starts)), self.starts
            )
        self.rows = np.vstack([ys, 0 * step, step, 0 * step])

    def states(self, y: Array, cells: Any) -> Array:
        return np.where(self.logged, np.sign(self.starts[:, cells]) * np.exp(y), y)

    def _engine_for(self, cases: int, steps: int) -> engines.Engine:
        assert self.code
        return engines.for_code(self.code, cases, steps, self.backend)

    def advance(self, job: Job, rows: Array, cells: Any, kept: int) -> tuple[Record, Any]:
        signs, floors = np.sign(self.starts[:, cells]), DEEP * self.sizes[:, cells]
        rows[:-3] = np.where(np.isneginf(rows[:-3]), -FAR, rows[:-3])  # the kernels need it finite
        rows[-3] = 0  # a fresh clock keeps its digits
        constants = (*signs, *self.sweep.arguments(cells), *floors, self.noise)
        out = self._steps(job, rows, constants, kept)[0]
        return self._checked(out, rows, cells), (rows[-1] < -1 / self.noise)

    def _checked(self, out: Array, rows: Array, cells: Any) -> Record:
        self.elapsed[cells] = np.maximum(self.elapsed[cells], rows[-3])
        bound = FAR * np.maximum(self.sizes[:, cells], np.abs(self.starts[:, cells]))
        out[..., (np.abs(self.states(rows[:-3], cells)) > bound).any(axis=0), -1] = np.nan
        return Record(out[:-3], out[-3])

    def durations(self, y: Array, cells: Any) -> Array:
        return np.broadcast_to(1.0, y.shape[1:])

    def stalled(self, cells: Any) -> Any:
        """Those whose steps have shrunk to nothing, as at 0/0 or a jump."""
        return self.rows[-3, cells] <= ode.STALL * self.elapsed[cells]

    def stiff(self, cells: Any) -> Any:
        """Which cells take steps that are held back by stability, not accuracy."""
        states = self.states(self.rows[:-3, cells], cells)
        slopes = np.nan_to_num(self.system.linearise(states, self.sweep.arguments(cells))[1])
        # The method is stable for |hλ| up to about 3.3, and accurate for about 0.1.
        return self.rows[-2, cells] * np.abs(np.linalg.eigvals(slopes.T)).max(axis=1) > 1


class StiffRunner(FlowRunner):
    """The same rows on LSODA, a cell at a time, for those that are stiff or have stalled."""

    first, longest, longest_of_many, recorded, patience = 1024, 2**15, 2**12, 1, 0
    noise, closure = 1e-10, 1e-7  # six digits at once, as a second pass is slow
    #: LSODA cannot follow a rate that is all rounding error, so its floor is not so deep.
    floor = 1e-20
    #: A round ends early if it has covered this many times as much time as the one before.
    reach = 1e6

    def run(self, job: Job, work: Callable[[slice], None], tile: int) -> None:
        job.run(work)

    def advance(self, job: Job, rows: Array, cells: Any, kept: int) -> tuple[Record, Any]:
        y, signs = rows[:-3], np.sign(self.starts[:, cells])
        logs = np.where(self.logged, y, np.log(np.abs(y)))[:, 0]
        # The solver takes a logarithm's sign from the state, which must not underflow.
        state = np.where(self.logged, signs * np.exp(y).clip(DEEP) * (y > -FAR), y)[:, 0]
        arguments, visited = self.sweep.system_at(cells[0]).arguments(), [(0.0, state, logs)]
        floor = ode.DEPTH if self.flow.ode.jumps else self.floor
        accuracy = ode.Accuracy(self.noise, floor * self.sizes[:, cells[0]], 2 * job.steps)
        times, end = np.array([0, self.reach * max(self.elapsed[cells[0]], DEEP)]), np.zeros(1)
        try:
            end = ode.step_by_step(self.flow.ode, arguments, state, times, accuracy, visited)[-1]
        except ValueError as error:
            self.slides[cells] = not isinstance(error, ode.Exhausted)
        job.count(job.steps)
        t, states, logs = map(np.transpose, zip(*([visited[0]] * kept + visited), strict=True))
        out = np.vstack([np.where(self.logged, logs, states), t, np.diff(t, prepend=0), 0 * t])
        out = out[:, None, -kept:]
        rows[:] = out[..., -1]
        # A trough that outlasts the digits of the clock defeats the solver, but it is no escape.
        if np.isnan(end[0]) and not ((states[:, -1] == 0) & np.isfinite(logs[:, -1])).any():
            out[..., -1] = np.nan
        negative = (states < -(self.noise**0.5) * floor * self.sizes[:, cells]).any()
        return self._checked(out, rows, cells), np.array([negative])

    def stalled(self, cells: Any) -> Any:
        return self.slides[cells]

    def stiff(self, cells: Any) -> Any:
        return np.zeros(len(cells), bool)
