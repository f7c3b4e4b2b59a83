"""The long-run states of a map as parameters vary."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..expressions.program import Array
from ..systems.iterate import Iterated
from ..systems.trajectory import column
from .sweep import prepare


@dataclass(frozen=True, eq=False)
class OrbitDiagram:
    """Long-run states; ``diagram["N"]`` is one variable's."""

    variables: tuple[str, ...]
    over: dict[str, Array]
    states: Array
    escaped: NDArray[np.bool_]
    negative: NDArray[np.bool_]

    def __getitem__(self, name: str) -> Array:
        return self.states[..., column(self.variables, name)]


def orbit_diagram(
    map: Iterated,
    x0: Any,
    over: Mapping[str, Any],
    transient: int = 1000,
    keep: int = 100,
    *,
    backend: str = "auto",
) -> OrbitDiagram:
    """The iterates `transient + 1` to `transient + keep` for each parameter value."""
    axes, shape, state, arguments = prepare(map, x0, over)
    states = np.empty((state.shape[1], keep, len(state)))
    escaped, negative = np.zeros((2, state.shape[1]), dtype=bool)
    for n in range(-transient, keep):
        state = map._evaluate(state, arguments)
        escaped |= ~np.isfinite(state).all(axis=0)
        state[:, escaped] = np.nan
        negative |= (state < 0).any(axis=0)
        if n >= 0:
            states[:, n] = state.T
    flags = escaped.reshape(shape), negative.reshape(shape)
    return OrbitDiagram(map.variables, axes, states.reshape(*shape, keep, -1), *flags)
