"""The grid of parameter values or starts that a sweep runs over."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..expressions.program import Array
from ..kernels import engines, memory
from ..systems import checks
from ..systems.base import System


def axes(over: Any) -> dict[str, Array]:
    """The swept values by name, checked."""
    if not isinstance(over, Mapping) or not over:
        raise ValueError(
            f'over must name parameters and their values, as in {{"h": [0.1, 0.2]}}, '
            f"not {over!r:.80}"
        )
    result = {name: checks.reals(values, f"the values of {name}") for name, values in over.items()}
    for name, values in result.items():
        if values.ndim != 1 or not values.size:
            raise ValueError(
                f"the values of {name} must be a flat list of one or more numbers, such as "
                f"np.linspace(0.1, 1, 200), not {over[name]!r:.80}"
            )
    return result


def start_of(system: System, x0: Any, over: Mapping[str, Any] | None = None) -> Array:
    """The start `x0`, checked, or the system's own. A grid `over` every variable needs none."""
    if not isinstance(system, System):
        raise ValueError(f"this needs a map or a model, not a {type(system).__name__}")
    start = system.start if x0 is None else x0
    if start is None and not set(system.variables) <= set(over or ()):
        raise ValueError(
            f"this needs a start; give x0, with a value for each of {', '.join(system.variables)}, "
            f"or write one in the model's text, as {system.variables[0]}(0) = 1"
        )
    return checks.state(
        np.zeros(len(system.variables)) if start is None else start, system.variables
    )


class Sweep:
    """A checked start and grid. The grid's points, in row-major order, are its cases."""

    def __init__(self, system: System, x0: Any, over: dict[str, Array], backend: str) -> None:
        self.start = start_of(system, x0, over)
        engines.check_backend(backend)
        self._system, self.over = system, over
        self.shape = tuple(len(values) for values in over.values())
        self.cases = math.prod(self.shape)

    def reserve(self, size: int, mend: str) -> None:
        """Refuse a result of `size` bytes a case if it cannot fit, and values that do not suit."""
        memory.require(size * self.cases, mend)
        # On an open grid, constants derived from one parameter are not repeated along the other.
        grid = dict(zip(self.over, np.ix_(*self.over.values()), strict=True))
        starts = zip(self._system.variables, self.start, strict=True)
        self._starts = tuple(grid.pop(name, value) for name, value in starts)
        self._arguments = self._system.arguments(grid)

    def tile(self, cases: Any) -> tuple[Array, tuple[Any, ...]]:
        """The starts, a column per case, and the system's arguments, for some of the cases."""
        count = cases.stop - cases.start if isinstance(cases, slice) else len(cases)
        starts = [np.broadcast_to(values, count) for values in self._picked(self._starts, cases)]
        return np.array(starts), self.arguments(cases)

    def arguments(self, cases: Any) -> tuple[Any, ...]:
        return self._picked(self._arguments, cases)

    def sizes(self) -> Array:
        """The sizes of the variables, a column per case.

        A size is a product of powers of the parameters, so the ends of each axis give them all.
        """
        system, grid = self._system, dict(zip(self.over, np.ix_(*self.over.values()), strict=True))
        used = {
            name: sorted(v[v != 0], key=abs) for name, v in grid.items() if name in system.params
        }
        first = {name: values[0] for name, values in used.items() if values}
        least = system.sizes(system.arguments(first))
        sizes = np.broadcast_to(least, (*self.shape, len(least)))
        for name, value in first.items():
            if span := math.log(abs(used[name][-1] / value)):
                most = system.sizes(system.arguments(first | {name: used[name][-1]}))
                shares = np.log(np.abs(grid[name] / value).clip(1)) / span
                sizes = sizes * (most / least) ** shares[..., None]
        return np.ascontiguousarray(sizes.reshape(self.cases, -1).T)

    def system_at(self, case: int) -> Any:
        """The system with one case's parameters."""
        place = zip(self.over.items(), np.unravel_index(case, self.shape), strict=True)
        values = {name: axis[i] for (name, axis), i in place if name not in self._system.variables}
        return self._system.with_params(**values)

    def _picked(self, values: tuple[Any, ...], cases: Any) -> tuple[Any, ...]:
        return tuple(
            np.broadcast_to(v, self.shape).flat[cases] if np.ndim(v) else v for v in values
        )
