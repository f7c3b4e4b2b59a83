"""The unknowns of a fit, and the residuals that they leave."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..expressions.program import Array
from ..numerics.ode import Accuracy
from ..systems.base import System
from .data import Data
from .motion import Escape, motion
from .sizes import has_jump, implied_sizes, keeps_positive, time_scale

#: The solver's relative tolerance while the search looks for a minimum, and at the minimum.
ROUGH_TOLERANCE, FINE_TOLERANCE = 1e-5, 1e-11
#: Below this share of a variable's least observation, its value hardly matters to a rough fit.
_FAINT = 1e-2
#: Noise can make a count negative, but not by this share of the largest count.
_NOISE = 0.3
#: The evaluations of the rates that a rough trial may take: to begin, and for each piece of time.
_EFFORT, _EFFORT_PER_PIECE = 3000, 200
#: To find which case blew up, and when, the cases and then the times are cut in so many pieces.
_PIECES = 10
#: A series with more stops than this, about a dozen cycles, is long. So many are a glance at it.
_LONG, _GLANCE = 100, 40
#: The work that the search may do on a long series: some 7 s, and the same on every machine.
_LIMIT = 600_000
#: Relative steps for differences, in the search and at the minimum. If a rate jumps, the cases must
#: cross the switch far enough apart for a solver to tell.
_SMOOTH_STEPS, _JUMP_STEPS = (1e-7, 1e-7), (3e-3, 1e-6)
#: The state is pulled to the data this often in each time scale, before it can fall out of step.
_PULLS = 1.5
SCALES: dict[str, Any] = {"linear": np.asarray, "sqrt": np.sqrt, "log": np.log}


class Stage(NamedTuple):
    """An easier problem on the way to the real one, which is ``Stage(rough=False)``."""

    #: How far the state is pulled to the data, every so often. At 1 it starts afresh from them.
    pull: float = 0.0
    #: The share of the data's times, from the first, that counts.
    share: float = 1.0
    #: Solve less accurately, and let a logarithm continue through zero.
    rough: bool = True


EXACT = Stage(rough=False)


class Problem:
    """The unknowns are the free parameters, then the starting values that are not fixed."""

    @np.errstate(over="ignore")
    def __init__(
        self,
        system: System,
        data: Data,
        free: list[str],
        fixed: Mapping[str, float],
        scale: str,
        step: str | None,
    ) -> None:
        self.system, self.data, self.free, self.fixed, self.scale = system, data, free, fixed, scale
        self.motion, self.seen = motion(system, data, step), np.isfinite(data.values)
        self._rows, size = self.motion.slots(data.t), len(system.variables)
        self.names = [*free, *(x for x in system.variables if x not in fixed)]
        #: The observations of the variables themselves, as totals and helpers are no states.
        self.direct = {
            x: data[x] for x in system.variables if x in data.columns.keys() - data.begins
        }
        observed = {x: values[np.isfinite(values)] for x, values in self.direct.items()}
        self.pace = time_scale(data)
        self.rough_step, self.fine_step = _JUMP_STEPS if has_jump(system) else _SMOOTH_STEPS
        #: The evaluations of the rates, or the steps of a map, that have been taken so far.
        self.work = 0.0

        given = {} if system.start is None else system.start.tolist()
        hints = {**system.params, **dict(zip(system.variables, given, strict=False))}
        known = {name: value for name, value in system.params.items() if name not in free}
        if step:  # in a typed map, the step times a rate is then sized as a rate should be
            known[step] = self.pace
        means = {x: np.nanmean(np.abs(data[x])) for x in data.columns}
        known |= {x: mean / data.interval(x) for x, mean in means.items() if mean}
        sizes = implied_sizes(system, known, hints, fixed, self.pace)
        #: The usual size of each column of the data, and of each unknown.
        self.sizes = np.array([sizes.get(x, 1.0) * data.interval(x) for x in data.variables])
        self.natural = np.array([sizes[name] for name in self.names])

        self._units = self.sizes ** {"linear": 1, "sqrt": 0.5, "log": 0}[scale]
        #: The size of what each residual is a difference of.
        self.magnitudes = np.broadcast_to(self._units, self.seen.shape)[self.seen]
        #: A sum of squares that a rough solution cannot tell from zero.
        self.least_variation = float((ROUGH_TOLERANCE / 10) ** 2 * np.sum(self.magnitudes**2))
        scaled = SCALES[scale](data.values[:, self.seen.any(axis=0)])
        #: The sum of squares that each variable's mean would leave.
        self.variation = float(np.nansum((scaled - np.nanmean(scaled, axis=0)) ** 2))
        self.variation += self.least_variation

        self.populations = keeps_positive(system, self.sizes[:size])
        self.populations &= all(v.min() >= -_NOISE * v.max() for v in observed.values())
        self.populations |= [x in observed and scale != "linear" for x in system.variables]
        signs = {x: bool(kept) for x, kept in zip(system.variables, self.populations, strict=True)}
        signs |= {name: value > 0 for name, value in system.params.items()}
        #: The unknowns that are searched for among positive values, and those that must stay so.
        self.positive = np.array([signs[name] for name in self.names])
        self.bounded = self.positive & [scale != "linear" or x not in observed for x in self.names]

        self._least = np.where(data.values > 0, data.values, self.sizes).min(axis=0)
        first = hints | {x: v[0] for x, v in observed.items()}
        least = dict(zip(data.variables, self._least, strict=True))
        guess = {name: first.get(name, sizes[name]) for name in self.names}
        #: The user's guess, and the first observations.
        self.guess = np.array([v if v > 0 or not signs[k] else least[k] for k, v in guess.items()])

        periods = np.floor(self.motion.times * self.motion.unit / self.pace * _PULLS)
        self.stops = np.flatnonzero(np.diff(periods, prepend=0))
        long = len(self.stops) > _LONG
        #: The share of the data on which to try guesses, and the `work` after which to try no more.
        self.glance = _GLANCE / len(self.stops) if long else 1.0
        self.limit: float = _LIMIT if long else np.inf
        self._targets = np.full((len(periods), size), np.nan)
        for j, x in enumerate(system.variables):
            floor = self._least[j] if self.populations[j] else -np.inf
            if x in observed:
                self._targets[self._rows[self.seen[:, j]], j] = observed[x].clip(floor)

    def split(self, values: Array) -> tuple[dict[str, Array], Array]:
        """The free parameters and the whole start, from a row for each unknown."""
        named = {**self.fixed, **dict(zip(self.names, values, strict=True))}
        start = np.broadcast_arrays(*(named[x] for x in self.system.variables), values[0])[:-1]
        return {name: named[name] for name in self.free}, np.array(start, float)

    def states(self, values: Array, times: Array, stage: Stage = EXACT, stops: Any = ()) -> Array:
        """The states at the motion's `times`, with a column per case; NaN if the solver fails.

        The solver starts afresh at the `stops`, so it keeps what it had found before a failure.
        """
        params, start = self.split(values)
        if values.shape[1] == 1:
            params = {name: value[0] for name, value in params.items()}
        state = np.pad(start, [(0, len(self.motion.totals)), (0, 0)])
        states = np.full((len(times), *state.shape), np.nan)
        states[0], size, begin = state, len(start), 0
        if stage.pull and self.direct:
            stops = self.stops[self.stops < len(times) - 1]
        try:
            arguments, accuracy = self.system.arguments(params), self._accuracy(start, times, stage)
        except ValueError:  # a scheme may refuse some values
            return states
        self.work += accuracy.effort
        with np.errstate(all="ignore"), suppress(Escape):
            for end in (*stops, len(times) - 1):
                self.work += self.motion.overhead(times[end] - times[begin])
                path = self.motion.path(state, arguments, times[begin : end + 1], accuracy)
                states[begin + 1 : end + 1] = path[1:, : len(states[0])]
                state, begin = path[-1], end
                if stage.pull:
                    gap = self._targets[end, :, None] - state[:size]
                    state[:size] += stage.pull * np.where(np.isnan(gap), 0, gap)
        self.work -= accuracy.effort
        return states

    def _accuracy(self, start: Array, times: Array, stage: Stage) -> Accuracy:
        firsts = np.where(start[:, 0] > 0, start[:, 0], np.inf)
        floors = np.minimum(self._least[: len(start)], firsts)
        pieces = len(self.stops) + (self.motion.times[-1] if self.motion.jumps else 0)
        pieces *= max(1, times[-1] / self.motion.times[-1])  # a forecast goes further
        effort = int(_EFFORT + _EFFORT_PER_PIECE * pieces) * (1 if stage.rough else 30)
        tolerance, depth = (ROUGH_TOLERANCE, _FAINT) if stage.rough else (FINE_TOLERANCE, _FAINT**2)
        return Accuracy(tolerance, depth * floors, effort)

    def curves(self, values: Array, times: Array, stage: Stage = EXACT, stops: Any = ()) -> Array:
        """Each of the data's variables at these times, or its running total if it is summed."""
        states = self.states(values, times, stage, stops)
        return self.motion.observe(states, self.split(values)[0], times)

    def each(self, values: Array, times: Array, stage: Stage = EXACT) -> Array:
        """The `curves` of cases that may be far apart, so that one can blow up alone."""
        if values.shape[1] == 1:
            stops = np.unique(np.linspace(0, len(times) - 1, _PIECES + 1).astype(int))[1:-1]
            return self.curves(values, times, stage, stops)
        if np.isfinite((curves := self.curves(values, times, stage))[-1]).any():
            return curves
        parts = np.array_split(values, min(values.shape[1], _PIECES), axis=1)
        return np.dstack([self.each(part, times, Stage()) for part in parts])

    def residuals(self, values: Array, stage: Stage = EXACT) -> Array:
        """Each observation less its prediction, with a column per case."""
        count = max(2, round(stage.share * len(self.motion.times)))
        return self.misses(self.curves(values, self.motion.times[:count], stage), stage)

    @np.errstate(all="ignore")
    def misses(self, curves: Array, stage: Stage = EXACT) -> Array:
        """The residuals that `curves` leave, as far as they go along the motion's times."""
        used = self._rows < len(curves)
        predicted, observed = curves[self._rows[used]], self.data.values[used, :, None]
        for x, begins in self.data.begins.items():
            j = self.data.variables.index(x)
            predicted[:, j] -= curves[self.motion.slots(begins[used]).clip(max=len(curves) - 1), j]
        if self.scale == "log" and not stage.rough:
            return np.log(observed / predicted)[self.seen[used]]
        misses = self._scaled(observed, stage) - self._scaled(predicted, stage)
        if stage.pull:  # an easier problem gives each variable its say, whatever its units
            misses /= self._units[:, None]
        return misses[self.seen[used]]

    def shaped(self, residuals: Array) -> Array:
        """The residuals in the shape of the data, with NaN where nothing was observed."""
        table = np.full(self.seen.shape, np.nan)
        table[self.seen] = residuals
        return table

    def _scaled(self, values: Array, stage: Stage) -> Array:
        """Values on the fit's scale. Below a knee, it goes on through zero with a finite slope."""
        knee = (_FAINT if stage.rough else _FAINT**3) * self._least[:, None]
        if self.scale == "sqrt":
            return values / np.sqrt(np.hypot(values, knee))
        return np.arcsinh(values / knee) if self.scale == "log" else values

    def goes_negative(self, values: Array) -> bool:
        """Whether a map whose logarithm is taken goes negative while it is not observed."""
        if not (self.scale == "log" and self.motion.discrete):
            return False
        curves = self.curves(values[:, None], self.motion.grid(self.motion.times[-1]), Stage())
        return bool((curves[:, self.seen.any(axis=0)] < 0).any())

    def short_squares(self, values: Array) -> float:
        """The sum of squares if the solution starts afresh from the data every so often."""
        return float(np.sum((self.residuals(values[:, None], Stage(1)).T * self.magnitudes) ** 2))
