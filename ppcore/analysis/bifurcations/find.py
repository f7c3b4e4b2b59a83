"""Locate and name the bifurcations of an equilibrium or a cycle as one parameter varies."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...display import Report, Table, Tabular, bracketed, number
from ...expressions.program import Array
from ...numerics.accuracy import ROUNDING
from ...systems import checks
from ...systems.base import System
from ...systems.map import Map
from .continuation import Curve, Point
from .crossings import Kind, Name, by_terms
from .normal_form import NormalForm
from .trace import trace
from .walk import DOUBTFUL, LONGEST, Why

#: How many periods an orbit is given to settle on a cycle.
SETTLING = 200
#: How many starts around the given state look for a cycle that does not attract.
NEARBY = 20
DRIFTS = (
    "This equilibrium lies in a continuum, so the one followed was an arbitrary choice; if a total "
    "is conserved, use it to remove a variable."
)


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """One change of stability.

    Attributes
    ----------
    kind
        ``"fold"``, ``"transcritical"``, ``"pitchfork"``, ``"flip"``, ``"neimark-sacker"`` or
        ``"hopf"`` where that kind's conditions hold. It is ``"border-collision"`` where stability
        changes by a jump, at a kink, and ``"degenerate"`` for any other crossing.
    value
        The parameter's value there.
    state
        The equilibrium there, or one point of the cycle.
    supercritical
        Whether the cycle, curve or pair of equilibria that is born there attracts in the critical
        directions. None for the other kinds, in a conservative system, and for a scheme that has
        no normal form there.
    reason
        What jumps at a border collision, or which condition fails at a degenerate point.
    coefficient
        The normal form's coefficient, by Kuznetsov's formulas with an eigenvector of length 1, to
        about six digits. A flip is supercritical if its c is positive. A Neimark–Sacker point is if
        its d is negative, and a Hopf point if its l₁ is. The size depends on the variables' units.
        None for the other kinds, and wherever `supercritical` is None.
    """

    kind: Kind
    value: float
    state: Array
    supercritical: bool | None
    reason: str = ""
    coefficient: float | None = None


class Bifurcations(Report, list[Bifurcation], Tabular):
    """A list of bifurcations that shows as a table; `note` says if a branch ended early."""

    def __init__(
        self,
        name: str,
        variables: tuple[str, ...],
        found: Iterable[Bifurcation] = (),
        note: str = "",
    ) -> None:
        super().__init__(found)
        self._name, self._variables, self.note = name, variables, note

    def _columns(self) -> list[tuple[str, Any]]:
        states = np.reshape([b.state for b in self], (-1, len(self._variables)))
        return [
            ("kind", [b.kind for b in self]),
            (self._name, np.array([b.value for b in self])),
            *zip(self._variables, states.T, strict=True),
            ("supercritical", [b.supercritical for b in self]),
            ("reason", [b.reason for b in self]),
        ]

    def _blocks(self) -> list[str | Table]:
        header = ["kind", self._name, bracketed(self._variables), "supercritical"]
        header += ["reason"] * any(b.reason for b in self)
        rows = [[b.kind, number(b.value, 8), b.state, b.supercritical, b.reason] for b in self]
        table = Table(header, [row[: len(header)] for row in rows])
        return [table if self else "No bifurcation.", self.note]


def bifurcations(system: System, over: Mapping[str, Any], at: Any, period: int = 1) -> Bifurcations:
    """Follow an equilibrium or a cycle along a parameter, and name each change of stability.

    The branch is followed through kinks and through transcritical and pitchfork points, stable or
    not. It ends where it ceases to exist, as at a fold, and the result's ``note`` says where and
    why. If it is lost instead, there is a warning too. `branches` follows every branch.

    Parameters
    ----------
    system
        A model, a map or a season map.
    over
        One parameter and its range, as ``{"c": (lo, hi)}``. The range may run downwards.
    at
        A state near the equilibrium, or near a point of the cycle, at the value ``lo``.
    period
        The length of a map's cycle.

    Returns
    -------
    list of Bifurcation
        Those strictly inside the range, in the order met, each to at least 8 digits.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Map({"x": "r*x*(1 - x)"}, params={"r": 2})
    >>> pp.bifurcations(logistic, over={"r": (3.2, 3.5)}, at=[0.8], period=2)
    kind  r          x         supercritical
    flip  3.4494897  0.849938  yes
    >>> round(pp.bifurcations(logistic, over={"r": (2, 3.2)}, at=[0.5])[0].coefficient, 6)
    9.0
    """
    curve = curve_for(system, over, period)
    state = checks.state(at, system.variables, "at")
    with np.errstate(all="ignore"):
        followed = trace(_start(curve, state), whole=False)
        found = [described(system, *find) for find in followed.finds]
    note = followed.note
    if drifts := not any(point.regular for point in followed.points):
        note = f"{DRIFTS} {note}".strip()
    if drifts or (followed.end and followed.end.why in (Why.INFINITY, *DOUBTFUL)):
        warnings.warn(note, stacklevel=2)
    return Bifurcations(curve.name, system.variables, found, note)


def curve_for(system: System, over: Mapping[str, Any], period: int = 1) -> Curve:
    """The curve to follow, having checked what the user gave."""
    if not isinstance(system, System):
        raise ValueError(f"this needs a model or a map, not a {type(system).__name__}")
    if not isinstance(over, Mapping) or len(over) != 1:
        raise ValueError('give one parameter and its range, as over={"c": (lo, hi)}')
    ((name, values),) = over.items()
    ends = checks.reals(values, f"the range of {name}")
    if ends.shape != (2,) or ends[0] == ends[1]:
        raise ValueError(f"the range of {name} must be two different numbers, as (lo, hi)")
    system.arguments({name: ends})
    period = checks.count(period, "period", least=1)
    if period > 1 and not system.discrete:
        raise ValueError("only a map has cycles of a whole period; use period=1, or discretize")
    origin = system.origin if isinstance(system, Map) else None
    if isinstance(system, Map) and origin and origin.scheme.keeps_kinds and period == 1:
        # It changes where its model does. Its own multipliers may have corners and poles there.
        system = system.model()
    return Curve(system, name, ends, period)


def described(system: System, point: Point, name: Name) -> Bifurcation:
    """A find as a bifurcation of the system asked about, for which a model may stand in."""
    if name.kind == "hopf" and isinstance(system, Map) and system.origin:
        name = Name("neimark-sacker")
        if system.origin.scheme.keeps_centres:  # what is born need not be as in the model
            own = Curve(system, point.curve.name, point.curve.ends).near(point.place)
            there = own.point(point.place, point.tangent)
            pair = complex(there.eigenvalues[np.abs(there.excess).argmin()])
            if abs(pair.imag) > 0 and (found := by_terms(NormalForm(there, pair))).coefficient:
                name = found
    value = float(point.place[-1])
    value = value if abs(value) > ROUNDING * point.scale[-1] else 0.0
    return Bifurcation(name.kind, value, point.place[:-1], *name[1:])


def _start(curve: Curve, at: Array) -> Point:
    value, system = curve.ends[0], curve.system_at(curve.ends[0])
    onwards = np.r_[0 * at, np.diff(curve.ends)]

    def reached(guesses: Any) -> list[Point]:
        places = (np.r_[guess, value] for guess in guesses)
        points = [curve.near(place).correct(place, onwards, fixed=True) for place in places]
        return [p for p in points if p and p.curve.least_period(p) == curve.period]

    def distance(point: Point) -> float:
        return float(np.linalg.norm((point.place[:-1] - at) / sizes))

    points, sizes = reached([at]), curve.near(np.r_[at, value]).scale[:-1]
    if not points or distance(points[0]) > LONGEST / 2:
        if curve.period == 1:
            points += reached(system.roots().states)
        else:  # the orbit of `at` finds an attracting cycle, and Newton's method the others
            orbit = [at]
            for _ in range(SETTLING * curve.period):
                orbit.append(system.evaluate(orbit[-1]))
            nearby = at * np.random.default_rng(0).normal(1, LONGEST / 2, (NEARBY, len(at)))
            points += reached([*orbit[-curve.period :], *nearby])
    if not points:
        what = "equilibrium" if curve.period == 1 else f"cycle of period {curve.period}"
        raise ValueError(
            f"no {what} was found near {number(at)} when {curve.name} = {number(value)}; "
            "start the range where it exists, and give a closer state as at="
        )
    start = min(points, key=distance).place
    return curve.near(start).point(start, onwards)
