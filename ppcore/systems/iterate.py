"""Orbits of any discrete system."""

from typing import Any

import numpy as np

from . import checks
from .base import System
from .trajectory import Trajectory


class Iterated(System):
    """A system that advances in whole steps."""

    _discrete = True

    def _time_step(self) -> float:
        return 1.0

    def orbit(self, x0: Any, steps: int, *, backend: str = "auto") -> Trajectory:
        """The start `x0` and its next `steps` iterates."""
        state, steps = checks.state(x0, self.variables), checks.count(steps, "steps")
        states = np.full((steps + 1, len(state)), np.nan)
        arguments = self._arguments()
        for n in range(steps + 1):
            if not np.isfinite(state).all():
                break
            states[n] = state
            if n < steps:
                state = self._evaluate(state, arguments)
        return Trajectory(self.variables, np.arange(steps + 1) * self._time_step(), states, True)
