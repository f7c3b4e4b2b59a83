"""Autonomous ordinary differential equations."""

from typing import Any

import numpy as np

from ..numerics.ode import reference
from . import checks
from .equilibrium import Roots
from .roots import balanced_jumps
from .symbolic import SymbolicSystem
from .trajectory import Trajectory


class Model(SymbolicSystem):
    """An autonomous ODE, written once as formulas.

    Parameters
    ----------
    equations
        Each variable's rate, as text or SymPy. The order of the keys is the order of the state.
    params
        The parameters' values.
    where
        Named helper formulas that the equations, and later helpers, may use.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Model({"N": "r*N*(1 - N/K)"}, params={"r": 0.5, "K": 100})
    >>> [(float(e.state[0]), e.kind) for e in logistic.equilibria()]
    [(0.0, 'source'), (100.0, 'sink')]
    >>> logistic.solve([10], [0, 5, 10])["N"].round(2)
    array([10.  , 57.51, 94.28])
    """

    discrete = False

    def solve(self, x0: Any, t: Any) -> Trajectory:
        """The solution that starts from `x0` at the first of the increasing times `t`.

        One number for `t` means 1,001 times from 0 to it. The relative tolerance is 10⁻¹¹ a step.
        A species that dies out stays at 0 while the others go on. A blow-up is an escape, and
        sliding along a jump in the rates is a ValueError.
        """
        start, times = checks.state(x0, self.variables), checks.reals(t, "the times t")
        if times.ndim == 0:
            times = np.linspace(0, times, 1001)
        if times.ndim != 1 or not times.size or (np.diff(times) <= 0).any():
            raise ValueError("t must be a positive end time or a list of increasing times")
        states = reference(self.program, self.arguments(), start, times)
        return Trajectory(self.variables, times, states, discrete=False)

    def roots(self) -> Roots:
        return super().roots()._replace(sliding=balanced_jumps(self.program, self.arguments()))
