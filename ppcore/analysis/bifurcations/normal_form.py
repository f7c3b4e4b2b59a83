"""The nonlinear terms that decide what is born at a bifurcation.

The formulas are those of the projection method, with the second and third derivatives taken
from differences of the Jacobian at two spacings. A coefficient that the two do not resolve
counts as zero.
"""

from itertools import product
from typing import Any

import numpy as np

from ...expressions.program import Array
from .continuation import Curve, Point


class NormalForm:
    """The system near a point at which the eigenvalue `critical` is on the boundary."""

    def __init__(self, curve: Curve, point: Point, critical: complex, size: float) -> None:
        self.rest, self.critical = curve.rest, critical
        spacing = 1e-3 if curve.exact else 4e-3
        units = _units(curve, point.place, size)
        self.tensors = [_derivatives(curve, point.place, units, s) for s in (spacing, spacing / 2)]
        self.matrix = self.tensors[0][0]
        self.noise = (1e-15 if curve.exact else 1e-10) * max(np.abs(self.matrix).max(), size)
        self.spacing = spacing
        # The null vectors on each side, from the singular value decomposition.
        left, _, right = np.linalg.svd(self.matrix - critical * np.eye(len(units)))
        self.q, self.p = right[-1].conj(), left[:, -1].conj()
        close = np.abs(point.eigenvalues - critical) < 1e-6 * size
        self.simple = close.sum() == 1 and abs(self.p @ self.q) > 1e-7
        if self.simple:
            self.p = self.p / (self.p @ self.q)

    def is_symmetric(self) -> bool:
        """Whether the quadratic term vanishes along the critical direction, as at a pitchfork."""
        terms = [np.einsum("i,ijk,j,k", self.p, b, self.q, self.q) for _, b, _ in self.tensors]
        largest = np.abs(self.tensors[0][1]).max()
        floor = np.abs(self.p).max() * (1e-7 * largest + self.noise / self.spacing)
        return _sign(np.real(terms), floor) == 0

    def supercritical(self) -> bool | None:
        """Whether the cubic term pulls inwards; None if that does not settle it."""
        mu = self.critical
        resonant = self.rest and mu.imag and min(abs(mu**3 - 1), abs(mu**4 - 1)) < 1e-7
        if resonant or not self.simple:
            return None
        try:
            terms = np.array([self._cubic(b, c) for _, b, c in self.tensors])
        except np.linalg.LinAlgError:  # a second eigenvalue is critical too
            return None
        floor = 1e-7 * np.abs(terms).sum() + np.abs(self.p).max() * self.noise / self.spacing**2
        sign = _sign(terms.sum(axis=1).real, floor)
        return None if not abs(sign) > 0 else bool(sign < 0)

    def _cubic(self, second: Array, third: Array) -> Any:
        mu, q, bar = self.critical, self.q, self.q.conj()

        def response(rate: complex, u: Any, v: Any) -> Any:
            shifted = rate * np.eye(len(q)) - self.matrix
            if mu == self.rest:  # singular along q, in which a pitchfork has no quadratic term
                shifted = shifted + np.outer(q, self.p)
            return np.linalg.solve(shifted, second @ u @ v)

        parts = (
            third @ q @ q @ bar,
            2 * second @ q @ response(self.rest, q, bar),
            second @ bar @ response(mu**2 if self.rest else 2 * mu, q, q),
        )
        return [(mu.conjugate() if self.rest else 1) * (self.p @ part) for part in parts]


def _sign(estimates: Any, floor: float) -> float:
    """The sign of Richardson's extrapolation, 0 if it is within its error, or NaN."""
    coarse, fine = estimates
    value = fine + (fine - coarse) / 3
    return 0.0 if abs(value) <= abs(fine - coarse) + floor else float(np.sign(value))


def _units(curve: Curve, place: Array, size: float) -> Array:
    """For each coordinate, a distance over which the system is roughly linear."""
    state, units = place[:-1], np.abs(place[:-1])
    trials = 10.0 ** np.arange(-9, 13)
    for j in np.flatnonzero(units < 1e-6 * curve.scale[:-1]):
        units[j] = curve.scale[j]
        if curve.exact:  # a coordinate at zero has no size of its own, so ask the Jacobian
            states = state[:, None] + np.outer(np.eye(len(state))[j], np.r_[0, trials])
            diagonals = np.diagonal(curve.linearise(states, place[-1])[1])
            changed = ~(np.abs(diagonals[1:] - diagonals[0]).max(axis=1) < 0.1 * size)
            units[j] = trials[changed.argmax()] if changed.any() else units[j]
    return units


def _derivatives(curve: Curve, place: Array, units: Array, spacing: float) -> tuple[Array, ...]:
    """The first three derivatives, in coordinates measured in `units`."""
    size, axes = len(units), np.eye(len(units), dtype=int)
    pairs = list(product(range(size), repeat=2))
    signs = list(product((1, -1), repeat=2))
    moves = list({tuple(s * axes[j] + t * axes[k]) for j, k in pairs for s, t in signs})
    states = place[:-1, None] + spacing / 2 * units[:, None] * np.array(moves).T
    jacobians = np.moveaxis(curve.linearise(states, place[-1])[1], -1, 0) * units / units[:, None]
    at = dict(zip(moves, jacobians, strict=True))
    second = [(at[tuple(2 * axis)] - at[tuple(-2 * axis)]) / (2 * spacing) for axis in axes]
    third = [
        sum(s * t * at[tuple(s * axes[j] + t * axes[k])] for s, t in signs) / spacing**2
        for j, k in pairs
    ]
    return at[(0,) * size], np.stack(second, -1), np.stack(third, -1).reshape((size,) * 4)
