"""What an orbit diagram shows, as numbers to set beside a located bifurcation."""

import numpy as np
from numpy.typing import NDArray

from ...analysis.orbit_diagram import OrbitDiagram


def settled(diagram: OrbitDiagram) -> NDArray[np.bool_]:
    """For each value, whether the kept states are one point, to a thousandth of its size."""
    spread = np.ptp(diagram.states, axis=-2).max(axis=-1)
    return spread <= 1e-3 * np.abs(diagram.states).max(axis=(-2, -1))


def onset(diagram: OrbitDiagram) -> tuple[float, float] | None:
    """The swept values between which an orbit diagram changes from a point to anything else.

    A bifurcation should lie between the two. If it does not, the diagram may be showing a
    transient. The pair spans every such change, in either direction; None means there is none.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Map({"x": "r*x*(1 - x)"}, params={"r": 2})
    >>> onset(pp.orbit_diagram(logistic, [0.4], over={"r": [2.7, 2.9, 3.1, 3.3]}))
    (2.9, 3.1)
    """
    if not isinstance(diagram, OrbitDiagram) or len(diagram.over) != 1:
        raise ValueError("this needs a pp.orbit_diagram that sweeps just one parameter")
    if diagram.states.shape[-2] < 2:
        raise ValueError("one kept state always looks like a point; use keep=2 or more")
    (values,) = diagram.over.values()
    order = np.argsort(values)
    changes = np.flatnonzero(np.diff(settled(diagram)[order]))
    if not changes.size:
        return None
    return float(values[order[changes[0]]]), float(values[order[changes[-1] + 1]])
