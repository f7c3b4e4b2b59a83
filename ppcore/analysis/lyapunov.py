"""Lyapunov exponents of a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..expressions.program import Array
from ..systems.iterate import Iterated
from .sweep import prepare


def lyapunov(
    map: Iterated,
    x0: Any,
    steps: int = 5000,
    transient: int = 0,
    over: Mapping[str, Any] | None = None,
    count: int | None = None,
    *,
    backend: str = "auto",
) -> Array:
    """The `count` largest exponents per step, largest first."""
    _, shape, state, arguments = prepare(map, x0, over)
    size, cases = state.shape
    count = count or size
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0][:, :count]
    totals, escaped = np.zeros((cases, count)), np.zeros(cases, dtype=bool)
    with np.errstate(all="ignore"):
        for n in range(-transient, steps):
            state, jacobian = map._linearise(state, arguments)
            escaped |= ~np.isfinite(state).all(axis=0)
            frame, stretch = np.linalg.qr(np.moveaxis(jacobian, -1, 0) @ frame)
            if n >= 0:
                totals += np.log(np.abs(np.diagonal(stretch, axis1=1, axis2=2)))
    totals[escaped] = np.nan
    return -np.sort(-totals / steps).reshape(*shape, count)
