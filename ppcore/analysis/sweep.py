"""The grid of parameter values that a sweep runs over."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..expressions.program import Array
from ..systems import checks
from ..systems.iterate import Iterated


class Sweep(NamedTuple):
    """The swept values, the grid's shape, and the start and arguments of each grid point."""

    over: dict[str, Array]
    shape: tuple[int, ...]
    state: Array
    arguments: tuple[Any, ...]


def prepare(system: Iterated, x0: Any, over: Mapping[str, Any] | None) -> Sweep:
    """Check a sweep's input and flatten its grid."""
    if not isinstance(system, Iterated):
        raise ValueError("this needs a map; make one from a model with pp.discretize")
    start = checks.state(x0, system.variables)
    axes = {k: checks.reals(v, f"the values of {k}") for k, v in (over or {}).items()}
    grid = np.meshgrid(*axes.values(), indexing="ij")
    shape = tuple(len(axis) for axis in axes.values())
    arguments = system._arguments({k: g.ravel() for k, g in zip(axes, grid, strict=True)})
    return Sweep(axes, shape, np.repeat(start[:, None], int(np.prod(shape)), axis=1), arguments)
