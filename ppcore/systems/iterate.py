"""Orbits of any discrete system."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from ..display import number
from ..expressions.program import Array, Program, run
from ..kernels import engines, interpreted, memory
from ..kernels.job import Job
from ..kernels.lower import map_code
from ..numerics.extinction import by_continuity, carry_on
from . import checks
from .base import System
from .symbolic import SymbolicSystem
from .trajectory import Trajectory

#: An orbit says so if it covers less than this share of the time that its steps suggest.
SLOW = 0.01


class ShortStepsWarning(UserWarning):
    """A scheme shortened its steps so much that an orbit covers very little time."""


class Iterated(System):
    """A system that advances in whole steps."""

    discrete = True

    def time_step(self, arguments: tuple[Any, ...] | None = None) -> Any:
        """The model time from one state to the next; an array if swept `arguments` change it."""
        return 1.0

    def clock(self) -> Program | None:
        """A program for the time that a step takes from a state; None if it is `time_step`."""
        return None

    def orbit(self, x0: Any, steps: int, *, backend: str = "auto") -> Trajectory:
        """The start `x0` and its next `steps` iterates.

        Parameters
        ----------
        x0
            The start, one number per variable.
        steps
            The number of steps.
        backend
            ``"numba"`` compiles the map, ``"numpy"`` does not, and ``"auto"`` compiles it if
            Numba is installed and the job is long enough to repay the wait.

        Returns
        -------
        Trajectory
            ``steps + 1`` rows. Those from the first that is not finite on are NaN.

        Warns
        -----
        ShortStepsWarning
            If a scheme such as ``"nsfd2"`` takes steps that are on average under a hundredth of
            h, over the orbit or over its second half.

        Examples
        --------
        >>> import ppcore as pp
        >>> pp.Map({"x": "x^2"}).orbit([1e100], 3)["x"]
        array([1.e+100, 1.e+200,     nan,     nan])
        """
        start, steps = checks.state(x0, self.variables), checks.count(steps, "steps")
        memory.require(8 * (steps + 1) * (len(start) + 1), "take fewer steps")
        engines.check_backend(backend)
        engine = self.for_job(backend, steps).engine(1, steps, backend)
        arguments = self.arguments()
        states = np.empty((1, steps + 1, len(start)))
        states[0, 0] = start
        job = Job("orbit", 1, steps)

        def work(_: slice) -> None:
            job.advance(engine, start[:, None], arguments, 0, steps, states[:, 1:])

        job.run(work, engine)
        if program := self.formulas():
            carry_on(program, arguments, states[0])
        times = self._times(states[0])
        if note := _slow_clock(times, self.time_step()):
            warnings.warn(note, ShortStepsWarning, stacklevel=2)
        return Trajectory(self.variables, times, states[0], True, note)

    def _times(self, states: Array) -> Array:
        """The time at each row of an orbit."""
        times, step = np.arange(len(states), dtype=float), self.time_step()
        if clock := self.clock():
            # Counting in whole steps keeps the times at exactly n·h until one is shortened.
            for first in range(0, len(states) - 1, engines.TILE):
                rows = states[:-1][first : first + engines.TILE]
                shares = self._steps_taken(clock, rows) / step
                times[first + 1 : first + 1 + len(rows)] = np.nan_to_num(shares, nan=1)
            np.cumsum(times, out=times)
        if step != 1:
            times *= step
        return times

    def _steps_taken(self, clock: Program, rows: Array) -> Array:
        program, arguments = self.formulas() or clock, self.arguments()
        steps = _run(clock, rows.T, arguments)[0]
        # Where the orbit went on through 0/0 by a limit, so does its clock.
        lost = np.isnan(_run(program, rows.T, arguments)).any(axis=0) & ~np.isnan(rows[:, 0])
        if lost.any():
            steps[lost] = np.apply_along_axis(by_continuity(clock, arguments), 1, rows[lost])[:, 0]
        return steps

    def for_job(self, backend: str, work: float) -> Self:
        """The system as it should take `work` steps in all; one with a solver may choose it."""
        return self

    def formulas(self) -> Program | None:
        """The program that `evaluate` runs, if there is one."""
        return self.program if isinstance(self, SymbolicSystem) else None

    def engine(self, cases: int, steps: int, backend: str) -> engines.Engine:
        """What should take `steps` steps of each of `cases` cases."""
        program, size = self.formulas(), len(self.variables)
        if program and (code := map_code(program)):
            return engines.for_code(code, cases, steps, backend)
        step = partial(on_columns, self.evaluate)
        return engines.for_method(step, size, size, bool(program), backend)


def _slow_clock(times: Array, step: float) -> str:
    """A note if the times fall far behind the steps, over the whole orbit or its second half."""
    count = len(times) - 1
    if all(times[-1] - times[first] >= SLOW * step * (count - first) for first in (0, count // 2)):
        return ""
    return (
        f"{count:,} step{'s' * (count > 1)} of {number(step)} reached only t = "
        f"{number(times[-1], 3)}, not {number(count * step)}, because the scheme shortened its "
        "steps. The orbit's .t has the true times. To reach a later time, use model.solve."
    )


def _run(program: Program, states: Array, arguments: tuple[Any, ...]) -> Array:
    """What `run` gives, by the operations that made the orbit, which are also quicker to build."""
    if not (code := map_code(program)):
        return run(program, states, arguments)
    with np.errstate(all="ignore"):
        constants = interpreted.evaluate(code.setup, arguments, 1)
        return interpreted.evaluate(code.step, [*states, *constants], states.shape[1])


def on_columns(method: Callable[..., Any], state: Array, arguments: tuple[Any, ...]) -> Any:
    """`evaluate` or `linearise` with a column per case; a lone case goes in as plain numbers."""
    if state.shape[1] > 1:
        return method(state, arguments)
    result = method(state[:, 0], tuple(a[0] if np.ndim(a) else a for a in arguments))
    return tuple(r[..., None] for r in result) if isinstance(result, tuple) else result[:, None]
