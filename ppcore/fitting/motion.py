"""Any system's states at the data's times, for a bundle of nearby cases at once."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..expressions.program import Array, Program, run, to_numpy
from ..expressions.reader import symbol
from ..numerics import ode
from ..numerics.ode import Accuracy
from ..systems.base import System
from ..systems.impulsive import ImpulsiveModel
from ..systems.map import Map
from . import counted
from .data import Data

MAX_STEPS = 1_000_000
#: A time this near to a whole number of steps is taken for it, as 0.0833 is for 1/12.
_ROUNDING = 1e-3
#: To start the solver takes as long as this many evaluations of the rates.
_RESTART = 20
#: A map with fewer steps than this is cheap, so a descent may go on so many times longer.
_FEW_STEPS, _PATIENCE = 100, 5


class Escape(Exception):
    """The solution blew up, or needs more work than a trial deserves."""


class Motion:
    """An ODE. `times` are the data's distinct times, counted from the start in `unit`s.

    A state has a row for each variable, and then for each running total.
    """

    #: Whether the states between `times` are not defined.
    discrete = False
    #: Whether the solver starts afresh after each unit of time.
    jumps = False
    #: How many times longer than usual a descent may go on, if its steps are cheap.
    patience = 1
    #: Whether a scheme derives constants from each case's parameters, which is slow.
    derives = False

    def __init__(self, system: Any, data: Data) -> None:
        self.system, self.data, self.unit = system, data, 1.0
        self.totals = counted.totals(system, list(data.begins))
        begins = [t[np.isfinite(t)] for t in data.begins.values()]
        self._marks = np.unique(np.concatenate([data.t, *begins]))
        self.times = self._marks - data.origin
        #: The position in `times` of each mark.
        self._slots = np.arange(len(self.times))
        known, inputs = counted.formulas(system), (*system.variables, "t", *system.params)
        helpers = tuple(known[x] for x in data.variables[len(system.variables) :])
        self._inputs = tuple(dict.fromkeys(inputs))
        self._helpers = Program(tuple(map(symbol, self._inputs)), (), (), helpers)

    def slots(self, t: Array) -> Any:
        """The positions in `times` of some of the data's times. That of NaN is the last."""
        return self._slots[np.searchsorted(self._marks[:-1], t)]

    def grid(self, end: float) -> Array:
        """Times at which to draw the solution."""
        return np.linspace(0, end, max(1001, 2 * len(self.times)))

    def overhead(self, span: float) -> float:
        """The work of a `path` that its accuracy does not count, in evaluations of the rates."""
        return _RESTART * (1 + self.jumps * span)

    def observe(self, states: Array, params: dict[str, Any], times: Array) -> Array:
        """A column for each of the data's variables. That of a summed one is its running total."""
        names, size = self.data.variables, len(self.system.variables)
        seen = states[:, :size].copy()
        if self._helpers.outputs:
            given = {"t": times[:, None] % 1 * self.unit, **self.system.params, **params}
            given |= zip(names, seen.swapaxes(0, 1), strict=False)
            helpers = run(self._helpers, [given[name] for name in self._inputs], ())
            seen = np.concatenate([seen, helpers.swapaxes(0, 1)], axis=1)
        seen[:, [names.index(x) for x in self.data.begins]] = states[:, size:]
        return seen

    @cached_property
    def _flow(self) -> ode.Ode:
        program = counted.ode_with(self.system.program, self.totals)
        return ode.ode_of(program, len(self.system.variables))

    def path(
        self, state: Array, arguments: tuple[Any, ...], times: Array, accuracy: Accuracy
    ) -> Array:
        """The states at `times`, from `state` at the first. Each has a column per case."""
        return _solve(self._flow, state, arguments, times, accuracy)


class Steps(Motion):
    """A map, whose steps must land on the data's times."""

    discrete = True

    def __init__(self, system: Map, data: Data, step: str | None) -> None:
        super().__init__(system, data)
        self.step, self.unit = step, system.params[step] if step else 1.0
        self._next = counted.map_with(system, self.totals, step)
        steps = _snapped(self.times / self.unit, system)
        wrong = (steps % 1 != 0) | (np.diff(steps, prepend=-1) == 0)
        if wrong.any():
            raise ValueError(self._mismatch(data, int(np.argmax(wrong[self.slots(data.t)]))))
        self.times = steps
        self.derives = bool(system.origin and system.origin.scheme.constants)
        if steps[-1] < _FEW_STEPS and not self.derives:
            self.patience = _PATIENCE

    def _mismatch(self, data: Data, row: int) -> str:
        where = (
            f"{data.places[row]}: the time {data.t[row]:.10g} is not a whole number of steps "
            f"after the start, {data.origin:.10g}"
        )
        if not self.step:
            return f"{where}; a map's step is 1, so count the times in steps"
        where += f", with {self.step} = {self.unit:g}; "
        if not self.system.origin:
            where += f"if {self.step} is not the step, list it in free=; otherwise "
        least = np.diff(self.times).min()
        first = int(np.ceil(least / self.unit))
        for h in least / np.arange(first, first + 100):
            if np.abs(self.times / h - np.round(self.times / h)).max() < _ROUNDING:
                return f"{where}use a step such as {h:.10g}"
        return f"{where}round the times, or fit the ODE itself"

    def overhead(self, span: float) -> float:
        return span * _stages(self._next)

    def grid(self, end: float) -> Array:
        return np.arange(int(_snapped(np.array([end]), self.system)[0]) + 1.0)

    def path(
        self, state: Array, arguments: tuple[Any, ...], times: Array, accuracy: Accuracy
    ) -> Array:
        step, states = to_numpy(self._next), np.empty((len(times), *state.shape))
        states[0], now = state, _rows(state)
        for i, count in enumerate(np.diff(times).astype(int), 1):
            for _ in range(count):
                now = step(*now, *arguments)
            _fill(states[i], now)
        return states


class Clocked(Motion):
    """A map that shortens its steps and keeps the time. Its orbit is interpolated on that clock."""

    def __init__(self, system: Map, data: Data, step: str | None) -> None:
        super().__init__(system, data)
        self._next = counted.map_with(system, self.totals, step)

    def overhead(self, span: float) -> float:
        return 2 * (span / self.system.time_step() + 2) * _stages(self._next)  # and its clock

    def path(
        self, state: Array, arguments: tuple[Any, ...], times: Array, accuracy: Accuracy
    ) -> Array:
        from scipy.interpolate import PchipInterpolator

        step, clock = to_numpy(self._next), to_numpy(self.system.clock())
        size = len(self.system.variables)
        planned = (times[-1] - times[0]) / self.system.time_step()
        states, clocks, past = [state], [np.full(state.shape[1], times[0])], 0
        while past < 2:  # a step beyond the end shapes the last piece of the curve
            now = _rows(states[-1])
            clocks.append(clocks[-1] + clock(*now[:size], *arguments)[0])
            states.append(_fill(np.empty_like(state), step(*now, *arguments)))
            past += clocks[-1].min() >= times[-1]
            if len(states) > 2 * planned + accuracy.effort / 10:
                raise Escape
        orbits, t = np.array(states), np.array(clocks)
        if not (np.isfinite(orbits).all() and (np.diff(t, axis=0) > 0).all()):
            raise Escape
        cases = range(state.shape[1])
        return np.stack([PchipInterpolator(t[:, c], orbits[..., c])(times) for c in cases], -1)


class Seasons(Motion):
    """A season map. The first time begins a season, and a later season begins after its jump."""

    jumps = True

    def __init__(self, system: ImpulsiveModel, data: Data) -> None:
        super().__init__(system, data)
        season, self.unit = counted.season_with(system.definition, self.totals), system.period
        seasons = _snapped(self.times / self.unit, system)
        self.times, self._slots = np.unique(seasons, return_inverse=True)
        self.discrete = not (seasons % 1).any()
        self._enter, self._flow, self._reset = season.enter, season.unit_flow, season.leave

    def grid(self, end: float) -> Array:
        end = _snapped(np.array([end]), self.system)[0]
        each = 1 if self.discrete else max(50, int(1000 / end))
        return np.union1d(np.arange(end * each) / each, [end // 1 if self.discrete else end])

    def path(
        self, state: Array, arguments: tuple[Any, ...], times: Array, accuracy: Accuracy
    ) -> Array:
        """Further rows carry the season's integrals from one call to the next."""
        if times[0] % 1 == 0:
            state = run(self._enter, state[: len(self._enter.state)], arguments)
        jumps = np.arange(np.floor(times[0]) + 1, times[-1])
        stops = np.union1d(times, jumps)
        states = np.empty((len(stops), *state.shape))
        states[0] = state
        for i, j in pairwise([0, *np.searchsorted(stops, jumps), len(stops) - 1]):
            part = stops[i : j + 1]
            states[i : j + 1] = _solve(self._flow, states[i], arguments, part, accuracy)
            if part[-1] % 1 == 0:
                states[j] = run(self._enter, run(self._reset, states[j], arguments), arguments)
        return states[np.searchsorted(stops, times)]


def motion(system: System, data: Data, step: str | None) -> Motion:
    """The way to run this system, whose parameter `step` is its step if it is a map."""
    if isinstance(system, ImpulsiveModel):
        return Seasons(system, data)
    if isinstance(system, Map):
        return (Clocked if system.clock() else Steps)(system, data, step)
    return Motion(system, data)


def _snapped(steps: Array, system: System) -> Array:
    limit = MAX_STEPS if isinstance(system, Map) else MAX_STEPS // 100
    if steps[-1] > limit:
        raise ValueError(
            f"the times span {steps[-1]:,.0f} steps, and the limit is {limit:,}; check the unit "
            "of time, or use a longer step"
        )
    return np.where(np.abs(steps - np.round(steps)) < _ROUNDING, np.round(steps), steps)


def _stages(step: Program) -> float:
    """About how many evaluations of the rates one step of a map is worth."""
    return len(step.steps) / len(step.state)


def _rows(state: Array) -> Any:
    """Each variable's values; a lone case goes in as scalars, which is several times faster."""
    return state[:, 0] if state.shape[1] == 1 else state


def _fill(rows: Array, values: list[Any]) -> Array:
    for i, value in enumerate(values):  # one that is constant is no array
        rows[i] = value
    return rows


def _solve(
    flow: ode.Ode, state: Array, arguments: tuple[Any, ...], times: Array, accuracy: Accuracy
) -> Array:
    integrals = len(state) - len(accuracy.floors)
    accuracy.floors = np.append(accuracy.floors, [accuracy.floors.min()] * integrals)
    try:
        return ode.bundle(flow, arguments, state, times, accuracy)
    except (ode.Stalled, ValueError):
        raise Escape from None
