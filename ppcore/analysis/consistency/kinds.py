"""Compare an equilibrium's kind under a model and under its map."""

import math
from typing import NamedTuple

import numpy as np

from ...expressions.program import Array
from ...systems.equilibrium import Equilibrium, Kind
from ...systems.map import Map
from ..critical_step import (
    CIRCLE_MARGIN,
    SCAN,
    beyond,
    computed_sides,
    exact_sides,
    first_step,
    first_unstable_step,
)


class Comparison(NamedTuple):
    """One equilibrium, under the model and under the map.

    Attributes
    ----------
    state
        Where it is.
    model_kind
        Its kind in the model.
    map_kind
        Its kind in the map. This and the two steps are None if there is no Jacobian, or if the
        map moves the point.
    same
        Whether the kinds agree. Non-hyperbolic points must also have equally many stable,
        neutral and unstable directions.
    critical_step
        As `critical_step` gives it, and so 0 for an equilibrium that is unstable anyway.
    kept_below
        The first step at which the kind changes.
    """

    state: Array
    model_kind: Kind
    map_kind: Kind | None
    same: bool
    critical_step: float | None
    kept_below: float | None


def compare_kinds(stepper: Map, point: Equilibrium) -> Comparison:
    """What the map, at its own step and at others, does to one of its model's equilibria."""
    assert stepper.origin
    scheme = stepper.origin.scheme
    rates, h = point.eigenvalues, stepper.time_step()
    if np.isnan(rates).any() or not stepper.keeps(point.state):
        return Comparison(point.state, point.kind, None, True, None, None)
    expected, unstable = np.sign(rates.real), (rates.real > 0).any()
    if scheme.shortened:  # what holds at one step holds at all
        found = exact_sides(scheme.shortened, rates, stepper.step_taken([point.state])[0])
        limit = math.inf if _same(expected, found) else 0.0
        critical = 0.0 if unstable else limit
    else:
        most = int((expected < 0).sum()), int((expected > 0).sum())
        if _kind(expected) == "saddle":  # it stays one until all are on one side
            most = len(rates) - 1, len(rates) - 1
        critical = first_unstable_step(stepper, point.state)
        limit = critical if point.stable else first_step(stepper, point.state, rates, most, h)
        if scheme.stability:
            found = exact_sides(scheme.stability, rates, h)
        else:
            (found,) = computed_sides(stepper, point.state, np.array([h]))
            if limit == 0 and not found.all():  # perhaps too near the circle yet: see where they go
                steps = SCAN / (np.abs(rates).max() or 1)
                rows = computed_sides(stepper, point.state, steps)
                clear = (beyond(rows, most) > 0).argmax()
                found = rows[clear] if h < steps[clear] else found
        if h < limit * (1 - CIRCLE_MARGIN) and not beyond(found, most) > 0:
            found = expected  # any difference is a multiplier too near the circle to place
    kind = None if np.isnan(found).any() else _kind(found)
    same = kind is None or _same(expected, found)
    return Comparison(point.state, point.kind, kind, same, critical, limit)


def _kind(sides: Array) -> Kind:
    if not sides.all():
        return "non-hyperbolic"
    return "sink" if (sides < 0).all() else "source" if (sides > 0).all() else "saddle"


def _same(expected: Array, found: Array) -> bool:
    if expected.all():
        return _kind(expected) == _kind(found)
    return sorted(expected) == sorted(found)
