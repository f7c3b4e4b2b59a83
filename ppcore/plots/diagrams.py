"""Pictures of parameter sweeps."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..analysis.orbit_diagram import OrbitDiagram
from ..palette import ESCAPED, NEGATIVE
from ..systems.trajectory import column
from .style import axes, maths, species_colour


def orbit_diagram(
    diagram: OrbitDiagram, variable: str | None = None, *, ax: Axes | None = None, **style: Any
) -> Axes:
    """One variable's long-run values against the swept parameter.

    Values whose orbit escaped, or went negative without escaping, are shaded.
    """
    if len(diagram.over) != 1:
        raise ValueError("this plot shows one swept parameter; sweep over just one")
    ax = axes(ax)
    ((parameter, values),) = diagram.over.items()
    name = variable or diagram.variables[0]
    kept = np.where(diagram.escaped[:, None], np.nan, diagram[name])
    options: dict[str, Any] = {
        "color": species_colour(column(diagram.variables, name)),
        "linestyle": "none",
        "marker": "o",
        "markersize": 0.9 if len(values) > 200 else 1.8,
        "markeredgewidth": 0,
    }
    ax.plot(np.repeat(values, kept.shape[1]), kept.ravel(), **options | style)

    order = np.argsort(values)
    ordered = values[order]
    edges = np.r_[ordered[0], (ordered[1:] + ordered[:-1]) / 2, ordered[-1]]
    for flags, label, colour in (
        (diagram.escaped, "escapes", ESCAPED),
        (diagram.negative & ~diagram.escaped, "goes negative", NEGATIVE),
    ):
        runs = np.flatnonzero(np.diff(np.r_[False, flags[order], False])).reshape(-1, 2)
        for i, (first, last) in enumerate(runs):
            text = None if i else label
            ax.axvspan(edges[first], edges[last], color=colour, alpha=0.2, lw=0.6, label=text)
            if not i:
                ax.legend()
    if ordered[0] < ordered[-1]:
        ax.set_xlim(ordered[0], ordered[-1])
    # A flat branch should look flat, not be magnified until its rounding error shows.
    low, high = ax.get_ylim()
    if high - low < 0.02 * abs(high):
        ax.set_ylim(low - 0.1 * abs(high), high + 0.1 * abs(high))
    ax.set(xlabel=maths(parameter), ylabel=maths(name))
    return ax
