"""A curve of equilibria or cycles, in the space of the state and one parameter.

Points are arrays (state…, parameter). Steps are taken along the curve, not along the parameter
(pseudo-arclength continuation), so that a fold is an ordinary point.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...expressions.program import Array
from ...systems.base import System
from ...systems.symbolic import SymbolicSystem


class Point(NamedTuple):
    """A point of the curve, its direction there, and the eigenvalues."""

    place: Array
    tangent: Array
    eigenvalues: NDArray[np.complex128]


class Curve:
    """The equations of the curve, and Newton's method for getting onto it."""

    def __init__(self, system: System, name: str, ends: Array, period: int, at: Array) -> None:
        self.system, self.name, self.ends, self.period = system, name, ends, period
        #: The eigenvalue of a direction in which nothing moves: 1 for a map and 0 for a flow.
        self.rest = float(system._discrete)
        #: Formulas are cheap and exact to rounding; a solver is slow and less accurate.
        self.exact = isinstance(system, SymbolicSystem)
        self.scale = np.r_[np.zeros(len(at)), abs(ends[1] - ends[0])]
        self.rescale(at)

    def rescale(self, state: Array) -> None:
        """Measure each coordinate by the largest size it has had."""
        sizes = np.maximum(self.scale[:-1], np.abs(state))
        self.scale[:-1] = np.maximum(sizes, 0.01 * sizes.max()) if sizes.any() else 1

    def length(self, move: Array) -> float:
        return float(np.linalg.norm(move / self.scale))

    def linearise(self, state: Array, value: float) -> tuple[Array, Array]:
        """The rates, or the state one period on, and the Jacobian; states may be columns."""
        arguments = self.system._arguments({self.name: value})
        state, jacobian = self.system._linearise(state, arguments)
        for _ in range(self.period - 1):
            state, factor = self.system._linearise(state, arguments)
            jacobian = np.einsum("ij...,jk...->ik...", factor, jacobian)
        return state, jacobian

    def correct(self, guess: Array, direction: Array, fixed: bool = False) -> Point | None:
        """The curve's point in the plane through `guess` that is normal to `direction`.

        With `fixed`, it is the point at the guess's parameter value. None if Newton's method fails.
        """
        size, place, last = len(guess) - 1, guess.copy(), np.inf
        heading = direction / self.scale / self.length(direction)
        normal = np.eye(size + 1)[-1] if fixed else heading
        goal, noise = (1e-13, 1e-8) if self.exact else (1e-10, 1e-7)
        for _ in range(30 if fixed else 10):
            try:
                image, jacobian = self.linearise(place[:-1], place[-1])
                slope = self._slope(place, image)
            except ValueError:  # a value that the system cannot take, such as a negative step
                return None
            residual = image - self.rest * place[:-1]
            matrix = np.c_[jacobian - self.rest * np.eye(size), slope] * self.scale
            if not np.isfinite(np.c_[matrix, residual]).all():
                return None
            # An absent species must stay exactly absent, even where another branch crosses.
            coupled = (matrix * (1 - np.eye(size, size + 1))).any(axis=1)
            absent = np.flatnonzero((place[:-1] == 0) & (residual == 0) & ~coupled)
            matrix[absent, absent] = 1
            step = _solve(np.r_[matrix, [normal]], np.r_[-residual, 0])
            step[absent] = 0
            step[-1] *= not fixed
            distance = float(np.linalg.norm(step))
            if distance < goal or last / 2 < distance < noise:
                if (np.abs(residual) > 10 * noise * np.abs(matrix).max(axis=1)).any():
                    return None  # a least-squares standstill, not a zero
                tangent = _solve(np.r_[matrix, [heading]], np.eye(size + 1)[-1]) * self.scale
                tangent[absent] = 0
                return Point(place, tangent, np.linalg.eigvals(jacobian).astype(complex))
            place, last = place + step * self.scale, distance
        return None

    def _slope(self, place: Array, image: Array) -> Array:
        """The derivative by the parameter, from a difference towards the middle of the range."""
        span = self.scale[-1]
        nudge = (1e-7 if self.exact else 1e-5) * max(min(abs(place[-1]), span), 1e-3 * span)
        nudge = max(nudge, 1e3 * np.spacing(abs(place[-1])))
        nudge *= 1 if place[-1] < self.ends.mean() else -1
        state, arguments = place[:-1], self.system._arguments({self.name: place[-1] + nudge})
        for _ in range(self.period):
            state = self.system._evaluate(state, arguments)
        return (state - image) / nudge

    def between(self, first: Point, second: Point, t: float) -> Point | None:
        """The point a fraction t of the way from one point to the next."""
        chord = second.place - first.place
        start, end = (
            p.tangent * self.length(chord) / self.length(p.tangent) for p in (first, second)
        )
        # A cubic guess is close enough to stay on this branch where another crosses it.
        bend = t * (1 - t) * ((1 - t) * (start - chord) - t * (end - chord))
        unit = chord / self.scale / self.length(chord)
        bend -= (bend / self.scale @ unit) * unit * self.scale
        return self.correct(first.place + t * chord + bend, chord)


def _solve(matrix: Array, right: Any) -> Array:
    rows = np.abs(matrix).max(axis=1)
    rows[rows == 0] = 1
    return np.linalg.lstsq(matrix / rows[:, None], right / rows, rcond=1e-14)[0]
