"""The whole bifurcation diagram: every branch of feasible equilibria in a range."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...display import Report, Tabular, number
from ...expressions.program import Array
from ...systems.base import System
from ...systems.trajectory import column
from . import seeds
from .continuation import Curve, Point
from .crossings import ROUGHLY, Name
from .find import Bifurcations, curve_for, described
from .trace import Trace, feasible, outline, passes, trace
from .walk import DOUBTFUL

MAX_BRANCHES = 100
#: The search stops after so many of its finds have led to no new branch.
MAX_MISSES = 20


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Tabular):
    """A curve of equilibria, point by point; ``branch["N"]`` is one variable's values.

    Attributes
    ----------
    parameter
        The name of what `values` holds.
    variables
        The names of the columns of `states`.
    values
        The parameter's value at each point. They turn back at a fold.
    states
        A row for each point. Each bifurcation is among them, and a loop ends where it began.
    stable
        Whether each point is a sink.
    unstable
        Whether it has an unstable direction. A point is neither where the Jacobian does not
        decide: at a bifurcation or a centre, or where there is no Jacobian.
    note
        Where and why it ends, unless at an end of the range or on the way to negative states.
    """

    parameter: str
    variables: tuple[str, ...]
    values: Array
    states: Array
    stable: NDArray[np.bool_]
    unstable: NDArray[np.bool_]
    note: str

    def __getitem__(self, name: str) -> Array:
        return self.states[:, column(self.variables, name)]

    def _columns(self) -> list[tuple[str, Any]]:
        states = zip(self.variables, self.states.T, strict=True)
        return [(self.parameter, self.values), *states, ("stable", self.stable)]

    def __repr__(self) -> str:
        low, high = (number(f(self.values)) for f in (np.min, np.max))
        return f"<Branch: {len(self.values)} points, {self.parameter} from {low} to {high}>"


class Branches(Report, list[Branch], Tabular):
    """A list of branches, which shows as the table of their bifurcations.

    Attributes
    ----------
    bifurcations
        Each bifurcation once, sorted by value.
    note
        Where and why branches end early, and what the list leaves out.
    system
        The system that `branches` was given.
    over
        The parameter's name and its range.
    """

    def __init__(
        self, found: Iterable[Branch], bifurcations: Bifurcations, system: System, curve: Curve
    ) -> None:
        super().__init__(found)
        self.bifurcations, self.note = bifurcations, bifurcations.note
        self.system, self.over = system, {curve.name: tuple(curve.ends.tolist())}

    def _columns(self) -> list[tuple[str, Any]]:
        tables = [
            [np.full(len(b.values), i), b.values, *b.states.T, b.stable] for i, b in enumerate(self)
        ]
        names = ["branch", *self.over, *self.system.variables, "stable"]
        return [(name, np.hstack([t[k] for t in tables] or [[]])) for k, name in enumerate(names)]

    def _blocks(self) -> list[str | Report]:
        count = f"{len(self) or 'No'} {'branches' if len(self) > 1 else 'branch'}"
        return [f"{count} of feasible equilibria.", self.bifurcations]


def branches(system: System, over: Mapping[str, Any]) -> Branches:
    """Every branch of feasible equilibria in a range of one parameter, and its bifurcations.

    Each is followed round its folds and kinks until it leaves the range, turns negative or closes.
    They are found from the equilibria at three values, from where they cross each other, and by
    a seeded search with the parameter free. That finds short branches too, but proves nothing.

    Parameters
    ----------
    system
        A model, a map or a season map.
    over
        One parameter and its range, as ``{"c": (lo, hi)}``.

    Returns
    -------
    list of Branch
        The list's ``bifurcations`` has each find once. `plots.branches` draws it.

    Examples
    --------
    >>> import ppcore as pp
    >>> budworm = pp.Model({"x": "r*x*(1 - x/10) - x^2/(1 + x^2)"}, params={"r": 0.5})
    >>> pp.branches(budworm, over={"r": (0.3, 0.7)})
    2 branches of feasible equilibria.
    kind  r           x        supercritical
    fold  0.38397073  4.78128  –
    fold  0.55952501  1.13781  –
    """
    curve = curve_for(system, over)
    with np.errstate(all="ignore"):
        survey = _Survey(curve)
        places, continuum = seeds.listed(curve)
        survey.visit(places, isolated=True)
        known = [place for places, _ in survey.outlines for place in places]
        survey.visit(seeds.scattered(curve, known), isolated=False)
        finds = sorted(survey.finds, key=lambda find: find[0].place[::-1].tolist())
        found = [described(system, *find) for find in finds]
    doubts = survey.doubts + ["There is a continuum of equilibria, which is left out."] * continuum
    if doubts:
        warnings.warn(" ".join(dict.fromkeys(doubts)), stacklevel=2)
    lines = sorted(survey.branches, key=lambda b: (b.states.any(axis=0).sum(), b.values.min()))
    note = " ".join(dict.fromkeys(filter(None, [*(b.note for b in lines), *doubts])))
    return Branches(lines, Bifurcations(curve.name, system.variables, found, note), system, curve)


class _Survey:
    """The branches found so far."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self.branches = curve, list[Branch]()
        self.outlines = list[tuple[Array, Array]]()
        self.finds, self.doubts = list[tuple[Point, Name]](), list[str]()

    def visit(self, places: list[Array], isolated: bool) -> None:
        """Follow the new branches through these equilibria, and all that cross them."""
        onwards = np.eye(len(self.curve.system.variables) + 1)[-1]
        waiting = [(place, onwards) for place in reversed(places)]
        misses = 0
        while waiting and (isolated or misses < MAX_MISSES):
            guess, direction = waiting.pop()
            if self._known(guess):
                continue
            if len(self.branches) == MAX_BRANCHES:
                self.doubts.append(f"Only the first {MAX_BRANCHES} branches were followed.")
                return
            given = direction is onwards
            start = self.curve.near(guess).correct(guess, direction, given)
            if start and (start.regular or (given and isolated)) and self._is_new(start):
                for point, name in self._follow(start):
                    if name.kind in ("transcritical", "pitchfork", "degenerate"):
                        waiting[:0] = seeds.across(point)
            else:
                misses += given

    def _known(self, place: Array) -> bool:
        return any(passes(place, *each) for each in reversed(self.outlines))

    def _is_new(self, start: Point) -> bool:
        curve = self.curve
        inside = curve.low < start.place[-1] < curve.high and feasible(start)
        moving = abs(start.heading) > curve.tolerances.third_digits
        return inside and moving and not self._known(start.place)

    def _follow(self, start: Point) -> list[tuple[Point, Name]]:
        """Add the branch through a point, and give the bifurcations that are new."""
        curve = self.curve.near(start.place)
        start = curve.point(start.place, np.eye(len(start.place))[-1], start.slopes)
        up = trace(start, whole=True)
        back = replace(start, curve=curve.near(start.place), tangent=-start.tangent)
        down = Trace([start]) if up.closed else trace(back, whole=True)
        path, finds = down.points[:0:-1] + up.points, down.finds + up.finds
        if len(path) < 2:
            return []
        places, counts = np.array([p.place for p in path]), np.array([p.counts for p in path])
        # At a bifurcation the critical eigenvalue's sign is rounding error.
        edges = np.flatnonzero([any(p is point for point, _ in finds) for p in path])
        for k in edges.tolist():
            counts[k] = 0, min(p.counts[1] for p in path[max(k - 1, 0) : k + 2])
        names, states = curve.system.variables, places[:, :-1].clip(0)
        stable, unstable = counts[:, 0] == len(names), counts[:, 1] > 0
        note = f"{down.note} {up.note}".strip()
        self.outlines.append(outline(path))
        self.branches.append(
            Branch(curve.name, names, places[:, -1], states, stable, unstable, note)
        )
        self.doubts += [way.note for way in (down, up) if way.end and way.end.why in DOUBTFUL]
        new = [find for find in finds if not any(_same(find[0], old) for old, _ in self.finds)]
        self.finds += new
        return new


def _same(a: Point, b: Point) -> bool:
    gaps = np.abs(a.place - b.place) / np.maximum(a.scale, b.scale)
    return bool(gaps[-1] < a.curve.tolerances.third_digits and gaps.max() < ROUGHLY)
