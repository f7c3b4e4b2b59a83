"""Where an orbit ends up: at an equilibrium, on a cycle, in chaos, or nowhere."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...expressions.program import Array
from ...systems.base import System
from ..sweep import Sweep, axes
from .attractors import numbered
from .classify import Classifier
from .result import Fate, Fates, Why

__all__ = ["Fate", "Fates", "fate", "fates"]


def fate(system: System, x0: Any = None, *, backend: str = "auto") -> Fate:
    """Where the orbit of a model, a map or a season map ends up.

    The orbit is followed until there is evidence. An equilibrium is confirmed by Newton's method
    and its eigenvalues, a cycle by its return, and chaos by the parting of two orbits that start
    very near. An ODE's cycle is then refined, to about six digits. If a long run gives no
    evidence, the kind is ``"undecided"``, and the reason says what was seen.

    Parameters
    ----------
    system
        A model, a map or a season map.
    x0
        The start; by default, the system's own.
    backend
        ``"auto"``, ``"numpy"`` or ``"numba"``, as for `Map.orbit`.

    Examples
    --------
    >>> import ppcore as pp
    >>> model = pp.parse("N' = N*(1 - N/4) - N*P/(1 + N); P' = N*P/(1 + N) - P/2")
    >>> end = pp.fate(model, [2, 1])
    >>> end.kind, round(end.period, 4), end.low.round(4)
    ('cycle', 18.4363, array([0.1401, 0.3678]))
    >>> pp.fate(pp.parse("x[n+1] = x*exp(2.6*(1 - x))"), [0.5]).length
    4
    """
    return _classified(system, x0, {}, backend)[()]


def fates(
    system: System, x0: Any = None, over: Mapping[str, Any] | None = None, *, backend: str = "auto"
) -> Fates:
    """The `fate` at each point of a grid of starts or parameters.

    A grid of starts shows the basins of attraction, and one of parameters the regimes. A cell
    stops as soon as it is decided. Beyond 16 cells, a cycle is found to about four digits, though
    the extremes of a map's curve may be 2 % out. The larger the grid, the sooner a slow cell is
    left undecided or an irregular one called chaos.

    Parameters
    ----------
    system
        A model, a map or a season map.
    x0
        The start; by default, the system's own. It is not needed if `over` has every variable.
    over
        Names and their values, an axis for each. A name is a parameter, the step, or a variable,
        whose values are then its starts.
    backend
        ``"auto"``, ``"numpy"`` or ``"numba"``, as for `Map.orbit`.

    Examples
    --------
    >>> import ppcore as pp
    >>> ricker = pp.parse("x[n+1] = x*exp(r*(1 - x)); r = 2")
    >>> pp.fates(ricker, [0.5], over={"r": [1.9, 2.3, 2.6, 3.13]}).length
    array([1, 2, 4, 3])
    >>> allee = pp.parse("N' = N*(N - 20)*(100 - N)")
    >>> pp.fates(allee, over={"N": [5, 15, 25, 200]}).high[:, 0].round(6)
    array([  0.,   0., 100., 100.])
    """
    return _classified(system, x0, axes(over), backend)


def _classified(system: System, x0: Any, over: dict[str, Array], backend: str) -> Fates:
    sweep = Sweep(system, x0, over, backend)
    # The results, and about as much again for the orbits' states and what the last round showed.
    sweep.reserve(200 + 120 * len(system.variables), "use a smaller grid")
    found = Classifier(system, sweep, backend)
    with np.errstate(all="ignore"):
        found.run()
    kinds, reasons = [why.kind for why in Why], np.array([why.reason for why in Why], object)
    decided = found.why < Why.UNSETTLED
    extinct = (found.range == 0).all(axis=0) & decided
    attractor = np.full(sweep.cases, -1)
    if decided.any():
        kind = np.unique(kinds, return_inverse=True)[1][found.why]
        places = np.indices(sweep.shape).reshape(-1, sweep.cases)
        parameters = places[[name in system.params for name in over]]
        cells: Any = np.vstack([kind, extinct, found.length]), found.range, found.why, parameters
        attractor[decided] = numbered(*(part.compress(decided, -1) for part in cells))
    arrays = (np.array(kinds)[found.why], reasons[found.why], *found.range.swapaxes(1, 2))
    arrays += (found.period, found.length, extinct.T, found.negative, attractor)
    return Fates(system.variables, over, *(a.reshape(sweep.shape + a.shape[1:]) for a in arrays))
