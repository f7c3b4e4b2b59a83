"""Locate and name the bifurcations of an equilibrium or a cycle as one parameter varies."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ...display import Table, bracketed, escape, number
from ...expressions.program import Array
from ...schemes.nsfd import NSFD
from ...systems import checks
from ...systems.base import System
from ...systems.map import Map
from .continuation import Curve, Point
from .crossings import FLIP, REST, TURN, Lost, brackets, locate
from .normal_form import NormalForm

Kind = Literal["fold", "transcritical", "pitchfork", "flip", "neimark-sacker", "hopf"]


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """One change of stability.

    Attributes
    ----------
    kind
        ``"fold"``, ``"transcritical"``, ``"pitchfork"``, ``"flip"``, ``"neimark-sacker"`` or
        ``"hopf"``.
    value
        The parameter's value there.
    state
        The equilibrium there, or one point of the cycle.
    supercritical
        Whether the cycle, curve or pair of equilibria that is born there attracts in the critical
        directions. None for a fold or a transcritical point, at a strong resonance, and where the
        cubic terms do not decide.
    """

    kind: Kind
    value: float
    state: Array
    supercritical: bool | None


class Bifurcations(list[Bifurcation]):
    """A list of bifurcations that shows as a table; `note` says if the branch ended early."""

    def __init__(self, name: str, variables: tuple[str, ...]) -> None:
        super().__init__()
        self._header = ["kind", name, bracketed(variables), "supercritical"]
        self.note = ""

    def _table(self) -> Table:
        rows = [[b.kind, number(b.value, 8), b.state, b.supercritical] for b in self]
        return Table(self._header, rows)

    def __repr__(self) -> str:
        return f"{self._table() if self else 'No bifurcation.'}\n{self.note}".strip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_markdown_(self) -> str:
        table = self._table()._repr_markdown_() if self else "No bifurcation."
        return f"{table}\n\n{escape(self.note)}".strip()


def bifurcations(system: System, over: Mapping[str, Any], at: Any, period: int = 1) -> Bifurcations:
    """Follow an equilibrium or a cycle along a parameter, and name each change of stability.

    The branch is followed through transcritical and pitchfork points, stable or not. It ends
    where it ceases to exist, as at a fold. If it is lost for another reason, there is a warning.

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
    """
    curve, state = _checked(system, over, at, period)
    found = Bifurcations(curve.name, system.variables)
    if isinstance(system, Map) and system._origin and system._origin.scheme == NSFD and period == 1:
        # It keeps every kind, so it changes where its model does. Its own multipliers cannot be
        # followed through a Hopf point, where q is infinite, and there it has no normal form.
        if curve.name in system._origin.model.params:
            found = bifurcations(system._model(), over, at)
            jump: dict[str, Any] = {"kind": "neimark-sacker", "supercritical": None}
            found[:] = [replace(b, **jump) if b.kind == "hopf" else b for b in found]
        return found
    with np.errstate(all="ignore"):
        start = point = _start(curve, state)
        size = max(float(np.abs(start.eigenvalues).max()), curve.rest) or 1.0
        try:
            for point, changes in brackets(curve, start):
                turned = any(test == TURN for test, _ in changes)
                found += _name_all(curve, point, changes, size)
                if turned:
                    found.note = f"The branch ends at {curve.name} = {number(found[-1].value)}."
                    break
        except Lost:
            found.note = (
                f"The branch was lost after {curve.name} = {number(point.place[-1])}, where it may "
                "run off to infinity or cease to be smooth; nothing beyond was searched."
            )
            warnings.warn(found.note, stacklevel=2)
    return found


def _checked(system: System, over: Mapping[str, Any], at: Any, period: int) -> tuple[Curve, Array]:
    if not isinstance(system, System):
        raise ValueError(f"this needs a model or a map, not a {type(system).__name__}")
    if not isinstance(over, Mapping) or len(over) != 1:
        raise ValueError('give one parameter and its range, as over={"c": (lo, hi)}')
    ((name, values),) = over.items()
    ends = checks.reals(values, f"the range of {name}")
    if ends.shape != (2,) or ends[0] == ends[1]:
        raise ValueError(f"the range of {name} must be two different numbers, as (lo, hi)")
    system._arguments({name: ends})
    period = checks.count(period, "period", least=1)
    if period > 1 and not system._discrete:
        raise ValueError("only a map has cycles of a whole period; use period=1, or discretize")
    state = checks.state(at, system.variables, "at")
    return Curve(system, name, ends, period, state), state


def _start(curve: Curve, at: Array) -> Point:
    system = curve.system.with_params(**{curve.name: curve.ends[0]})
    onwards = np.r_[0 * at, np.diff(curve.ends)]

    def reached(guesses: Any) -> list[Point]:
        points = [curve.correct(np.r_[g, curve.ends[0]], onwards, fixed=True) for g in guesses]
        return [p for p in points if p and _least_period(curve, p) == curve.period]

    points = reached([at])
    if not points or curve.length(np.r_[points[0].place[:-1] - at, 0]) > 0.1:
        if curve.period == 1:
            points += reached(system._roots().states)
        else:  # the orbit of `at` finds an attracting cycle, and Newton's method the others
            orbit = [at]
            for _ in range((200 if curve.exact else 10) * curve.period):
                orbit.append(system._evaluate(orbit[-1]))
            nearby = at * np.random.default_rng(0).normal(1, 0.1, (20, len(at)))
            points += reached([*orbit[-curve.period :], *nearby])
    if not points:
        what = "equilibrium" if curve.period == 1 else f"cycle of period {curve.period}"
        raise ValueError(
            f"no {what} was found near {number(at)} when {curve.name} = {number(curve.ends[0])}; "
            "start the range where it exists, and give a closer state as at="
        )
    start = min(points, key=lambda point: float(np.linalg.norm(point.place[:-1] - at)))
    curve.rescale(start.place[:-1])
    return start if start.tangent.any() else start._replace(tangent=onwards)


def _least_period(curve: Curve, point: Point) -> int:
    state, arguments = point.place[:-1], curve.system._arguments({curve.name: point.place[-1]})
    for steps in range(1, curve.period):
        state = curve.system._evaluate(state, arguments)
        if curve.length(np.r_[state - point.place[:-1], 0]) < 1e-6:
            return steps
    return curve.period


def _name_all(
    curve: Curve, point: Point, changes: list[tuple[int, Point]], size: float
) -> list[Bifurcation]:
    """The bifurcations in one step. Several tests may change sign for the same one."""
    changed = {test for test, _ in changes}
    found: list[tuple[float, Bifurcation]] = []
    for test, before in changes:
        crossing = locate(curve, before, point, test)
        values = crossing.eigenvalues
        gaps = np.abs(np.abs(values) - 1 if curve.rest else values.real)
        critical = complex(
            (curve.rest, curve.rest, -1)[test] if test <= FLIP else values[gaps.argmin()]
        )
        # An eigenvalue can also change sides by a jump, or by way of infinity.
        if test != TURN and np.abs(values - critical).min() + gaps.min() > 1e-4 * size:
            continue
        kind: Kind = "neimark-sacker" if curve.rest else "hopf"
        if abs(critical.imag) < 1e-6 * np.abs(values).max() + 1e-300:
            flips = curve.rest and critical.real < 0
            kind, critical = ("flip", -1 + 0j) if flips else ("transcritical", complex(curve.rest))
        place = crossing.place
        same = [b for _, b in found if curve.length(np.r_[b.state, b.value] - place) < 1e-6]
        if any(b.kind == kind or kind == "transcritical" for b in same):
            continue
        form = NormalForm(curve, crossing, critical, size)
        if test == TURN:
            halved = _least_period(curve, crossing) < curve.period
            kind = "fold" if REST in changed else "flip" if halved else "pitchfork"
        elif kind == "transcritical" and form.is_symmetric():
            kind = "pitchfork"
        birth = None if kind in ("fold", "transcritical") else form.supercritical()
        behind = curve.length(point.place - place)
        found.append((-behind, Bifurcation(kind, float(place[-1]), place[:-1], birth)))
    limit = found[0][0] if TURN in changed else np.inf  # what lies past a turn is another branch
    return [b for order, b in sorted(found, key=lambda pair: pair[0]) if order <= limit]
