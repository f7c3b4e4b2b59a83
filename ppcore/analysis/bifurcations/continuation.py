"""A curve of equilibria or cycles, in the space of the state and one parameter.

Places are arrays (state…, parameter). Steps are taken along the curve, not along the parameter
(pseudo-arclength continuation), so that a fold is an ordinary point. Each coordinate is measured
by a size of its own, so that nothing depends on the units.
"""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...expressions.pieces import kinks
from ...expressions.program import Array
from ...numerics.accuracy import DECADES, ROUNDING, THIRD_DIGITS
from ...numerics.extinction import TINY
from ...numerics.newton import newton
from ...numerics.scales import LEAST_SHARE, Ruler
from ...systems.base import System
from ...systems.impulsive import ImpulsiveModel
from ...systems.symbolic import SymbolicSystem
from .tolerances import FORMULAS, SOLVER

#: The places in `Point.tests` of: the curve turns back, a real eigenvalue passes 0 (for a map, 1),
#: and a multiplier passes −1.
TURN, STEADY, FLIP = range(3)
#: The most Newton steps onto the curve, and along it, where a slow step is better cut short.
ONTO, ALONG = 30, 8
#: The least size that is still well within the floats.
SMALLEST = 10.0**-DECADES


@dataclass(frozen=True, eq=False)
class Point:
    """A point of the curve."""

    curve: "Curve"
    place: Array
    tangent: Array
    #: The system's derivatives, by the state and then by the parameter.
    slopes: Array
    #: The sizes by which the coordinates were measured here. An absent species' may date from far
    #: away; `Curve.near` measures it afresh.
    scale: Array
    #: False if the zeros around it form more than a curve.
    regular: bool = True

    @cached_property
    def matrix(self) -> Array:
        """The derivatives of the curve's equations."""
        return self.slopes - self.curve.at_rest

    @cached_property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """NaN where the system has no Jacobian."""
        if not np.isfinite(square := self.slopes[:, :-1]).all():
            return np.full(len(square), np.nan, dtype=complex)
        return np.linalg.eigvals(square).astype(complex)

    @cached_property
    def excess(self) -> Array:
        """How far each eigenvalue is past the boundary of stability.

        A multiplier such as exp(365(r − m)) is followed by its logarithm. A small one is known
        well enough for that only if it is an absent species' own, on the Jacobian's diagonal.
        """
        if not self.curve.system.discrete:
            return self.eigenvalues.real
        sizes, own = np.abs(self.eigenvalues), self.slopes.diagonal()[self.place[:-1] == 0]
        logged = (sizes > 1) | (self.eigenvalues[:, None] == own).any(axis=1)
        return np.where(logged, np.log(np.maximum(sizes, SMALLEST)), sizes - 1)

    @cached_property
    def error(self) -> float:
        """How far rounding alone can move an eigenvalue, as off the boundary at a centre."""
        pace = np.abs(self.matrix * self.scale / self.scale[:-1, None]).max()
        return self.curve.tolerances.rounding * (pace + self.curve.neutral)

    @cached_property
    def floors(self) -> Array:
        """The error of each test. That of a multiplier's logarithm is less, as it is larger."""
        floors = np.full(len(self.tests), self.error)
        if self.curve.system.discrete:
            floors[: FLIP + 1] /= np.exp(np.abs(self.tests[: FLIP + 1]))
            floors[FLIP + 1 :] /= np.exp(self.tests[FLIP + 1 :].clip(0))
        floors[TURN] = self.curve.tolerances.half_digits
        return floors

    @cached_property
    def heading(self) -> float:
        """The parameter's share in the curve's direction: zero at a fold, and at most 1."""
        return float(self.tangent[-1] / self.scale[-1] / np.linalg.norm(self.tangent / self.scale))

    @property
    def upright(self) -> bool:
        """Whether the curve no longer moves with the parameter."""
        return abs(self.heading) < self.curve.tolerances.half_digits

    @cached_property
    def tests(self) -> Array:
        """Functions along the curve, one of which changes sign at each bifurcation.

        After the three named above come the eigenvalues' distances past the boundary, in order.
        """
        values = self.eigenvalues

        def passes(target: float) -> float:
            below = np.count_nonzero((values.imag == 0) & (values.real < target))
            return (-1) ** below * np.abs(values - target).min()

        real = np.arcsinh([passes(1), passes(-1)]) if self.curve.system.discrete else [passes(0), 0]
        return np.array([self.heading, *real, *np.sort(self.excess)])

    @cached_property
    def signs(self) -> Array:
        """The tests' signs, or 0 where rounding could account for them."""
        return np.where(np.abs(self.tests) > self.floors, np.sign(self.tests), 0)

    @property
    def counts(self) -> tuple[int, int]:
        """The numbers of stable and of unstable directions."""
        return int((self.signs[FLIP + 1 :] < 0).sum()), int((self.signs[FLIP + 1 :] > 0).sum())


def _has_kinks(system: System) -> bool:
    """Whether the Jacobian can jump: at a kink in a formula, or where a season ends in a death."""
    if isinstance(system, ImpulsiveModel):
        season = system.definition
        return bool(kinks(season.flow.program) or kinks(season.leave) or any(season.flow.rooted))
    return isinstance(system, SymbolicSystem) and bool(kinks(system.program))


class Curve:
    """The equations of the curve, their units, and the way onto it."""

    #: What measures the variables, and the parameter's least size. `near` sets them.
    ruler: Ruler
    least: float

    def __init__(self, system: System, name: str, ends: Array, period: int = 1) -> None:
        self.system, self.name, self.ends, self.period = system, name, ends, period
        #: The eigenvalue of a direction in which nothing moves: 1 for a map and 0 for a flow.
        self.neutral = float(system.discrete)
        #: The `Point.slopes` of a system in which nothing moves.
        self.at_rest = self.neutral * np.eye(len(system.variables) + 1)[:-1]
        self.tolerances = FORMULAS if isinstance(system, SymbolicSystem) else SOLVER
        self.smooth = not _has_kinks(system)
        self.low, self.high = sorted(ends.tolist())
        self.span = self.high - self.low

    def near(self, place: Array) -> "Curve":
        """A copy that is measured afresh from the system's natural sizes, at this place."""
        curve = copy(self)
        natural = self.system.sizes(self.arguments(np.clip(place[-1], self.low, self.high)))
        # A multiplier may overflow, and 1 is already large for a map.
        curve.ruler = Ruler(natural, fastest=1 if self.system.discrete else np.inf)
        curve.least = max(self.low, -self.high, 0)
        if not curve.least:  # a parameter that divides, as K does, matters on every scale near zero
            divides = not np.isfinite(self.linearise(place[:-1], 0.0)[0]).all()
            curve.least = (THIRD_DIGITS if divides else LEAST_SHARE) * self.span
        curve.rescale(place)
        return curve

    def rescale(self, place: Array) -> None:
        """Follow the coordinates' sizes to the curve's next place."""
        value = place[-1]
        size = min(max(abs(value), self.least), self.span)
        rates = (partial(self._change, v) for v in (value, value + self._inwards(value) * size / 2))
        self.scale = np.append(self.ruler.sizes(place[:-1], *rates), size)

    def _change(self, value: float, states: Array) -> tuple[Array, Array]:
        image, jacobian = self.linearise(states, value)
        return image - self.neutral * states, jacobian - self.at_rest[:, :-1, None]

    def _inwards(self, value: Any) -> Any:
        """The sign of the way to the middle of the range."""
        return np.copysign(1, self.low + self.span / 2 - value)

    def length(self, move: Array) -> float:
        return math.hypot(*(move / self.scale).tolist())

    def unit(self, move: Array) -> Array:
        return move / self.length(move)

    def arguments(self, value: Any) -> tuple[Any, ...]:
        """The system's arguments. A model that stands in for its scheme has no step among them."""
        return self.system.arguments({self.name: value} if self.name in self.system.params else {})

    def system_at(self, value: float) -> System:
        varies = self.name in self.system.params
        return self.system.with_params(**{self.name: value}) if varies else self.system

    def linearise(self, state: Array, value: Any) -> tuple[Array, Array]:
        """The rates, or the state one period on, and the Jacobian; states may be columns."""
        try:
            arguments = self.arguments(value)
        except ValueError:  # a value that the system cannot take, such as a negative step
            return state * np.nan, np.full((len(state), *state.shape), np.nan)
        state, jacobian = self.system.linearise(state, arguments)
        for _ in range(self.period - 1):
            state, factor = self.system.linearise(state, arguments)
            jacobian = np.einsum("ij...,jk...->ik...", factor, jacobian)
        return state, jacobian

    def derivatives(self, place: Array) -> tuple[Array, Array]:
        """What vanishes on the curve, and the system's `Point.slopes`; places may be columns."""
        state, value, size = place[:-1], place[-1], len(place) - 1
        image, jacobian = self.linearise(state, value)
        if place.ndim == 1 and np.isnan(image).any() and (absent := state == 0).any():
            # The rates may be 0/0 without some species: take their limit, which has no slope.
            values, slopes = self.derivatives(place + TINY * self.scale * np.append(absent, 0))
            absent &= np.abs(values) < np.sqrt(TINY) * self.scale[:-1]
            values[absent], slopes[absent] = 0, np.nan
            return values, slopes
        nudge = np.maximum(self.tolerances.half_digits * self.scale[-1], ROUNDING * abs(value))
        nudge *= self._inwards(value)
        slopes, moved = np.full((size, *place.shape), np.nan), state
        if np.isfinite(image).any():
            arguments = self.arguments(value + nudge)
            for _ in range(self.period):
                moved = self.system.evaluate(moved, arguments)
            slopes[:, :-1], slopes[:, -1] = jacobian, (moved - image) / nudge
        return image - self.neutral * state, slopes

    def equations(self, place: Array) -> tuple[Array, Array]:
        """What vanishes on the curve, and its own derivatives."""
        values, slopes = self.derivatives(place)
        return values, (slopes.T - self.at_rest.T).T

    def correct(self, guess: Array, direction: Array, fixed: bool = False) -> Point | None:
        """The curve's point in the plane through `guess` that is normal to `direction`.

        With `fixed`, it is the point at the guess's parameter value. None if Newton's method fails.
        """
        along = np.eye(len(guess))[-1]
        normal, found = (along if fixed else direction / self.scale) / self.scale, []
        origin = along * guess[-1]  # the range may be narrow beside the parameter's size

        def bordered(offset: Array) -> tuple[Array, Array]:
            values, slopes = self.derivatives(origin + offset)
            found.append(slopes)
            return np.append(values, 0), np.concatenate([slopes - self.at_rest, [normal]])

        offset, converged, _ = newton(
            bordered,
            guess - origin,
            scale=self.scale,
            goal=self.tolerances.rounding,
            noise=self.tolerances.half_digits,
            iterations=ONTO if fixed else ALONG,
        )
        if not converged:
            return None
        offset[np.abs(offset) < ROUNDING * self.scale] = 0
        return self.point(origin + offset, direction, found[-1])

    def point(self, place: Array, direction: Array, slopes: Array | None = None) -> Point:
        """The point at a place on the curve, with the tangent that is nearest to `direction`."""
        slopes = self.derivatives(place)[1] if slopes is None else slopes
        matrix = slopes - self.at_rest
        scaled = np.where(np.isfinite(matrix), matrix, 0) * self.scale
        # An absent species must stay exactly absent, even where another branch crosses.
        coupled = (scaled * (1 - np.eye(*scaled.shape))).any(axis=1)
        free = np.append((place[:-1] != 0) | coupled, True)
        scaled = scaled[free[:-1]][:, free]
        rows = np.abs(scaled).max(axis=1, keepdims=True)
        _, gains, right = np.linalg.svd(scaled / np.where(rows > 0, rows, 1))
        null = right[np.count_nonzero(gains > self.tolerances.rounding) :]
        tangent, shares = np.zeros(len(place)), null @ (direction / self.scale)[free]
        tangent[free] = shares @ null if shares.any() else null[-1]
        tangent[np.abs(tangent) < ROUNDING * np.abs(tangent).max()] = 0
        return Point(self, place, tangent * self.scale, slopes, self.scale, len(null) == 1)

    def between(self, first: Point, second: Point, t: float) -> Point | None:
        """The point a fraction t of the way from one point to the next."""
        chord = second.place - first.place
        start, end = (self.unit(p.tangent) * self.length(chord) for p in (first, second))
        # A cubic guess is close enough to stay on this branch where another crosses it.
        bend = t * (1 - t) * ((1 - t) * (start - chord) - t * (end - chord))
        along = self.unit(chord)
        bend -= (bend / self.scale) @ (along / self.scale) * along
        return self.correct(first.place + t * chord + bend * (-1 < t < 2), chord)

    def least_period(self, point: Point) -> int:
        """The period of a cycle, which may divide the one that is being followed."""
        state, arguments = point.place[:-1], self.arguments(point.place[-1])
        for steps in range(1, self.period):
            state = self.system.evaluate(state, arguments)
            if self.length(np.r_[state - point.place[:-1], 0]) < self.tolerances.shortest_step:
                return steps
        return self.period
