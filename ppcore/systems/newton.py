"""A bounded, seeded search for zeros, by Newton's method from many starts at once."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..expressions.program import Array, Program, run, with_jacobian

STARTS = 400
ITERATIONS = 100


def search(residual: Program, arguments: tuple[Any, ...]) -> list[Array]:
    """Zeros reached from starts of every size, on the axes too and a few of them negative."""
    random = np.random.default_rng(0)
    shape = (len(residual.state), STARTS)
    spread = np.linspace(0.5, 5, STARTS)
    starts = 10 ** (spread * random.uniform(-0.8, 1, shape))
    starts *= random.choice([1, 0, -1], shape, p=[0.65, 0.2, 0.15])
    starts[:, 0] = 0
    points, converged = _newton(residual, arguments, starts)
    return distinct(points.T[converged])


def polish(residual: Program, arguments: tuple[Any, ...], guess: Array) -> list[Array]:
    """The zero that Newton's method reaches from one guess, if any."""
    points, converged = _newton(residual, arguments, guess[:, None])
    return list(points.T[converged])


def on_continuum(residual: Program, arguments: tuple[Any, ...], points: list[Array]) -> list[bool]:
    """For each zero, whether other zeros lie arbitrarily close to it."""
    if not points:
        return []
    size, tries = len(residual.state), 6
    centres = np.repeat(np.array(points).T, tries, axis=1)
    reach = 1e-4 * np.where(np.abs(centres).max(axis=0) > 0, np.abs(centres).max(axis=0), 1)
    nudges = np.random.default_rng(0).uniform(-1, 1, (size, centres.shape[1]))
    ends, converged = _newton(residual, arguments, centres + reach * nudges)
    moved = np.abs(ends - centres).max(axis=0) / reach
    landed = converged & (moved > 0.02) & (moved < 10)
    # On a continuum different nudges land in different places, not all on one close neighbour.
    return [
        len(distinct(ends.T[i : i + tries][landed[i : i + tries]], 1e-7)) > 2
        for i in range(0, len(landed), tries)
    ]


def distinct(points: Iterable[Array], tolerance: float = 1e-9) -> list[Array]:
    """The first of each group of points that agree to a relative tolerance."""
    kept: list[Array] = []
    for point in points:
        if not kept or not (np.abs(kept - point) <= tolerance * np.abs(point)).all(axis=1).any():
            kept.append(point)
    return kept


def _newton(
    residual: Program, arguments: tuple[Any, ...], starts: Array
) -> tuple[Array, NDArray[np.bool_]]:
    size, program = len(starts), with_jacobian(residual)
    points, converged = starts.copy(), np.zeros(starts.shape[1], dtype=bool)
    active = np.arange(starts.shape[1])
    with np.errstate(all="ignore"):
        for _ in range(ITERATIONS):
            here = points[:, active]
            values = run(program, here, arguments)
            value, slopes = values[:size].T, values[size:].T.reshape(-1, size, size)
            slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
            alive = np.isfinite(value).all(axis=1) & (np.abs(here).max(axis=0) < 1e15)
            # Scaling the rows lets the pseudo-inverse tell a singular system from a lopsided one.
            rows = np.abs(slopes).max(axis=2)
            rows[rows < 1e-300] = 1
            value, slopes = np.nan_to_num(value / rows), slopes / rows[..., None]
            step = -(np.linalg.pinv(slopes, rcond=1e-13) @ value[..., None])[..., 0].T
            room = 1e-11 * np.abs(here).max(axis=0) + 1e-18
            done = alive & (np.abs(step).max(axis=0) <= room) & (np.abs(value).max(axis=1) <= room)
            for _ in range(8):  # stay where the formulas are defined, as for x^0.7 or ln x
                undefined = ~np.isfinite(run(residual, here + step, arguments)).all(axis=0)
                if not undefined.any():
                    break
                step[:, undefined] /= 3
            points[:, active] = here + step
            converged[active[done]] = True
            active = active[alive & ~done]
            if not active.size:
                break
        # A coordinate that is zero but for rounding must not make a point look infeasible.
        tiny = np.abs(points) < 1e-10 * np.abs(points).max(axis=0) + 1e-16
        snapped = np.where(tiny, 0.0, points)
        before, after = (np.abs(run(residual, p, arguments)).max(axis=0) for p in (points, snapped))
    return np.where(after <= 10 * before + 1e-12, snapped, points), converged
