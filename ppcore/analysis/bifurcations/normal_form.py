"""The nonlinear terms that decide what is born at a bifurcation.

The formulas are those of the projection method. The second and third derivatives are differences
of the Jacobian along the critical eigenvector, at a ladder of spacings.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ...expressions.program import Array
from ...numerics.accuracy import MARGIN, ROUNDING
from .continuation import Point
from .tolerances import FORMULAS

#: Shares of each variable's size. A term that vanishes falls ninefold from one to the next.
SPACINGS = 0.03 / 3.0 ** np.arange(8)
#: Two estimates that differ by less than this share have settled.
SETTLED = 0.3
#: The share of the largest entry of a null vector by which its others may be wrong.
LEAK = 1e-3


class NormalForm:
    """The system near a point at which the eigenvalue `critical` is on the boundary."""

    def __init__(self, point: Point, critical: complex) -> None:
        self.point, self.critical, self.tolerances = point, critical, point.curve.tolerances
        self.neutral, self.discrete = point.curve.neutral, point.curve.system.discrete
        self.units = point.curve.near(point.place).scale[:-1]
        #: The Jacobian less `neutral`, in coordinates measured in `units`.
        self.matrix = point.matrix[:, :-1] * self.units / self.units[:, None]
        self.spacings = SPACINGS[self.tolerances.third_digits < SPACINGS]
        # The null vectors on each side, from the singular value decomposition.
        shift = (critical if critical.imag else critical.real) - self.neutral
        left, _, right = np.linalg.svd(self.matrix - shift * np.eye(len(self.units)))
        self.q, self.p = right[-1].conj(), left[:, -1].conj()
        self.q[np.abs(self.q) < ROUNDING] = 0  # a species that takes no part stays absent
        self.simple = abs(self.p @ self.q) > FORMULAS.shortest_step
        if self.simple:
            self.p = self.p / (self.p @ self.q)
        #: Each equation's share in a term's error.
        self.weights = np.abs(self.p) + LEAK * np.abs(self.p).max()

    @cached_property
    def _differences(self) -> tuple[Any, Array, Array]:
        """For each spacing, the matrices B(q, ·) and C(q, q̄, ·); and the Jacobian's error."""
        curve, place, size = self.point.curve, self.point.place, len(self.q)
        parts = np.array([self.q.real, self.q.imag] if self.critical.imag else [self.q])
        moves = np.multiply.outer(np.outer([1, -1], self.spacings), parts * self.units)
        states = place[:-1] + np.vstack([np.zeros(size), moves.reshape(-1, size)])
        jacobians = np.moveaxis(curve.linearise(states.T, place[-1])[1], -1, 0)
        jacobians = jacobians * self.units / self.units[:, None]
        changes = (jacobians[1:] - jacobians[0]).reshape(*moves.shape, size)
        # A formula such as x^1.5 has no value on one side of x = 0.
        ahead, behind = np.where(np.isfinite(changes), changes, -changes[::-1])
        spacings = self.spacings[:, None, None]
        second = np.einsum("k,skij->sij", [1, 1j][: len(parts)], ahead - behind) / (2 * spacings)
        third = changes.sum(axis=(0, 2)) / spacings**2
        rows = np.nan_to_num(np.abs(jacobians[0]) + np.abs(second[0]), posinf=0).sum(axis=1)
        return second, third, self.tolerances.accuracy * self.weights @ rows

    def quadratic(self) -> float:
        """The quadratic term along a real eigenvector; see `limit`."""
        second, third, noise = self._differences
        sizes = (np.abs(second) + np.nan_to_num(np.abs(third[0]))) @ np.abs(self.q) @ self.weights
        floors = FORMULAS.half_digits * sizes + noise / self.spacings
        return limit(second @ self.q @ self.p, floors)

    def cubic(self) -> float:
        """The cubic term, which is negative if it pulls inwards; see `limit`."""
        mu, q, bar = self.critical, self.q, self.q.conj()
        second, third, noise = self._differences

        def response(rate: complex, force: Any) -> Any:
            shifted = (rate - self.neutral) * np.eye(len(q)) - self.matrix
            if mu == self.neutral:  # singular along q, in which a pitchfork has no quadratic term
                shifted = shifted + np.outer(q, self.p) * (np.abs(self.matrix).max() or 1)
                force = force - np.outer(force @ self.p, q)
            return force @ np.linalg.pinv(shifted).T

        steady = response(self.neutral, second @ bar)
        double = response(mu**2 if self.discrete else 2 * mu, second @ q)
        parts = [(third, q + 0 * steady), (2 * second, steady), (second.conj(), double)]
        values = sum(np.einsum("i,sij,sj->s", self.p, m, v) for m, v in parts)
        sizes = sum(np.einsum("i,sij,sj->s", *map(np.abs, (self.weights, m, v))) for m, v in parts)
        floors = self.tolerances.half_digits / MARGIN**2 * sizes + noise / self.spacings**2
        return limit(values * (mu.conjugate() if self.discrete else 1), floors)

    def coefficient(self, cubic: float) -> float:
        """Kuznetsov's c, d or l₁ from the `cubic` term, for an eigenvector of length 1."""
        unit = cubic / float(np.linalg.norm(self.q * self.units)) ** 2
        if self.critical.imag:
            return unit / (2 if self.discrete else 2 * abs(self.critical.imag))
        # A cycle that halves its period is followed by the second iterate, whose term is −2c.
        return -unit / (6 if self.critical.real < 0 else 12)


def limit(estimates: Any, floors: Array) -> float:
    """The estimates' limit as the spacing shrinks: 0 if it is zero, NaN if none."""
    values = np.real(estimates)
    if not np.isfinite(values[-1]):
        return np.nan
    if not (clear := np.flatnonzero(np.abs(values) > 3 * floors)).size:
        return 0.0
    k = clear[-1]
    if (np.abs(values) + floors < abs(values[k]) / 2)[k:].any():
        return 0.0
    ratio = values[k] / values[k - 1] if k else 1.0
    if not abs(ratio - 1) < SETTLED:
        return 0.0 if abs(ratio) < 1 else np.nan
    # Richardson's extrapolation, at the spacing where what it leaves and rounding are least.
    changes = np.r_[np.inf, np.diff(values)]
    errors = np.nan_to_num(changes**2 / abs(values[k]) + floors, nan=np.inf)
    best = errors[: k + 1].argmin()
    return float(values[best] + changes[best] / 8 if best else values[k])
