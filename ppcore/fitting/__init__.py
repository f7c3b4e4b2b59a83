"""Fit a model or a map to data by least squares."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..numerics.accuracy import HALF_DIGITS
from ..systems import checks
from ..systems.base import System
from ..systems.impulsive import ImpulsiveModel
from ..systems.map import Map
from ..systems.trajectory import column
from . import counted
from .data import Data, read_data
from .estimate import estimate
from .problem import SCALES, Problem
from .result import Fit, report

__all__ = ["ConvergenceWarning", "Fit", "fit"]

#: Two shares of a step, both so short that the move of any scheme is proportional to them.
_TINY_STEPS = (1e-9, 1e-12)
#: A guess of 0 or 1 may make a map stand still by chance, so it is first moved by this share.
_NUDGE = 0.1


class ConvergenceWarning(UserWarning):
    """A fit did not end at a minimum."""


def fit(
    system: System,
    data: Any,
    free: str | Iterable[str] | None = None,
    columns: Mapping[str, Any] | None = None,
    time: Any = None,
    scale: str = "linear",
    start: Mapping[str, float] | None = None,
    rows: Mapping[Any, Any] | None = None,
    by: tuple[Any, Any] | None = None,
    summed: str | Iterable[str] = (),
) -> Fit:
    """The parameters and the start whose solution comes nearest to the data, by least squares.

    The system's values are only a first guess, and may be poor: the search also tries guesses of
    its own, which are seeded. A parameter that is guessed positive stays positive, and one that is
    guessed zero or negative may take either sign. No search can promise the least minimum, so
    look at ``pp.plots.fit(result)``.

    Parameters
    ----------
    system
        A model, a map or a season map. A map's steps must land on the data's times, unless its
        scheme keeps a clock of its own. In a map that you typed, a parameter ``h`` is the step if
        the map stands still at h = 0 and `free` does not name it. Otherwise the step is 1. A
        season begins at the start, and a value at the time of a jump is the one just after it.
    data
        The path of a text file or an ``.xlsx`` workbook with a header, of up to 10 MB (unpacked)
        and 100,000 rows, or a mapping of columns, such as a DataFrame. Times may be uneven,
        repeated or dates, which become days since the first. Values may be missing.
    free
        The parameters to fit. By default, all but a step or a period.
    columns
        The column of each variable or helper formula that was observed, such as
        ``{"x": "Hare"}``. By default they are matched by name. A variable with no column is
        unobserved.
    time
        The column of times, or a mapping that gives one for each observed name. By default it is
        the first column, unless that holds labels. A series that has a column of times of its
        own, such as ``time_y``, uses that.
    scale
        ``"log"`` compares logarithms, which suits errors that are proportional to the counts.
        An orbit that goes negative is then a failed trial. ``"sqrt"`` compares square roots,
        which suits counts that include zeros.
    start
        Values to hold fixed at the start, such as ``{"R": 0}``. The others are fitted.
    rows
        Keeps only the rows that have a label, or any of a list, as in ``{"Treatment": "A"}``.
    by
        For a long table, its column of labels and its column of values, such as
        ``("Species", "Count")``. Then `columns` gives each series' label.
    summed
        The observed names whose values are totals over the interval since the row before, as new
        cases are. The first interval is as long as the second, and the start is at its beginning.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Model({"N": "r*N*(1 - N/K)"}, params={"r": 1, "K": 1})
    >>> counts = {"day": [0, 2, 4, 7, 9, 12], "N": [11, 46, 190, 590, 750, 800]}
    >>> result = pp.fit(logistic, counts)
    >>> round(result.params["K"]), round(result.errors["K"])
    (809, 5)
    """
    if not isinstance(system, System):
        raise ValueError(
            f"fit needs a model or a map first, not a {type(system).__name__}; pp.parse makes one "
            "from equations"
        )
    if not isinstance(scale, str) or scale not in SCALES:
        raise ValueError(f'scale must be "linear" or "log" or "sqrt", not {scale!r:.80}')
    step = _step(system)
    names, fixed = _free(system, free, step), _fixed(system, start)
    helpers = list(counted.formulas(system))[len(system.variables) :]
    observations = read_data(data, system.variables, columns, time, rows, by, helpers, summed)
    _check(observations, len(names) + len(system.variables) - len(fixed), fixed, scale)
    problem = Problem(system, observations, names, fixed, scale, None if step in names else step)
    found = estimate(problem)
    if found is None:
        trouble = "blew up or fell to zero" if scale == "log" else "blew up"
        raise ValueError(
            f"every solution that was tried {trouble} before the last time; check the units, "
            "and try a better guess or a shorter step"
        )
    result, doubts = report(problem, found)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    if not result.converged:
        warnings.warn(result.notes[0], ConvergenceWarning, stacklevel=2)
    return result


def _step(system: System) -> str | None:
    """The name of a map's step. A typed map's h is one if the map stands still at h = 0."""
    if isinstance(system, Map) and system.origin:
        return system.origin.step
    if not (isinstance(system, Map) and system.params.get("h", 0) > 0):
        return None
    states = np.exp(np.random.default_rng(0).normal(size=(len(system.variables), 8)))
    nudged = {name: value + _NUDGE * (value or 1) for name, value in system.params.items()}
    steps = [system.arguments(nudged | {"h": nudged["h"] * share}) for share in _TINY_STEPS]
    longer, shorter = (np.abs(system.evaluate(states, h) - states) for h in steps)
    return None if (shorter > longer / 2 + HALF_DIGITS * states).any() else "h"


def _free(system: System, free: str | Iterable[str] | None, step: str | None) -> list[str]:
    steps, typed = {step}, isinstance(system, Map) and not system.origin
    if isinstance(system, ImpulsiveModel):
        steps = {name.name for name in system.definition.period.free_symbols}
    if free is None:
        return [name for name in system.params if name not in steps]
    if isinstance(free, Mapping) or not isinstance(free, Iterable):
        raise ValueError('free must list parameters, such as ["r", "K"]; with_params sets guesses')
    names = [free] if isinstance(free, str) else list(dict.fromkeys(map(str, free)))
    for name in names:
        if name in steps and not typed:
            raise ValueError(f"{name} sets the system's clock and cannot be fitted; leave it out")
        if name in system.variables:
            raise ValueError(f"{name} is a variable, whose start is fitted anyway; leave it out")
    system.arguments({name: system.params.get(name) for name in names})  # refuses a stranger
    return [name for name in system.params if name in names]


def _fixed(system: System, start: Mapping[str, float] | None) -> dict[str, float]:
    if start is not None and not isinstance(start, Mapping):
        raise ValueError(
            f'start must name the values to fix, such as {{"{system.variables[-1]}": 0}}; to give '
            "a guess for the start, use system.with_start"
        )
    for name in start or {}:
        column(system.variables, name)
    return {x: checks.real(value, f"the start of {x}") for x, value in (start or {}).items()}


def _check(data: Data, unknowns: int, fixed: dict[str, float], scale: str) -> None:
    count = np.isfinite(data.values).sum()
    if not unknowns:
        raise ValueError("there is nothing to fit; free a parameter or a starting value")
    if count < unknowns:
        raise ValueError(
            f"{count} value(s) cannot determine {unknowns} unknowns; give more data, or fix some "
            "with free= or start="
        )
    if data.t[0] == data.t[-1]:
        raise ValueError(f"every row has the time {data.t[0]:g}; name the times' column by time=")
    if scale == "linear":
        return
    missing = "logarithm" if scale == "log" else "square root"
    for row, j in np.argwhere((data.values < 0) | (data.values == 0) & (scale == "log")):
        value = data.values[row, j]
        mend = (
            'scale="linear"' if np.nanmin(data.values) < 0 else 'scale="sqrt" for counts with zeros'
        )
        raise ValueError(
            f"{data.places[row]}, column {data.columns[data.variables[j]]!r}: {value:g} has no "
            f"{missing}; use {mend}, or mark it as missing"
        )
    for x, value in fixed.items():
        seen_first = x not in data.begins and np.isfinite(data[x][data.t == data.origin]).any()
        if seen_first and (value < 0 or value == 0 and scale == "log"):
            raise ValueError(f'the start of {x}, {value:g}, has no {missing}; use scale="linear"')
