"""Where orbits end up: the results of `fate` and `fates`."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...display import Report, Table, Tabular, number
from ...expressions.program import Array


class Why(IntEnum):
    """The evidence for a fate, with its kind and its reason. From UNSETTLED on, it is weak."""

    kind: str
    reason: str

    def __new__(cls, kind: str, reason: str) -> Self:
        """Number the members in order from 0."""
        member = int.__new__(cls, position := len(cls.__members__))
        member._value_, member.kind, member.reason = position, kind, reason
        return member

    STABLE = (
        "equilibrium",
        "The orbit closes in on an equilibrium. Newton's method confirms it, and its eigenvalues "
        "show that it is stable.",
    )
    STOPS = (
        "equilibrium",
        "The orbit has stopped at an equilibrium. Its eigenvalues do not show that it attracts, so "
        "a nearby start may stop somewhere else.",
    )
    SITS = ("equilibrium", "The orbit sits exactly on an unstable equilibrium, and so stays.")
    RETURNS = ("cycle", "The solution comes back to the same state, turn after turn.")
    REPEATS = ("cycle", "The orbit repeats after a fixed number of steps.")
    CURVE = ("cycle", "The orbit goes round a closed curve, which neither grows nor shrinks.")
    CHAOS = (
        "chaos",
        "The orbit stays in one range and never repeats, and an orbit that starts very near moves "
        "far from it. No run can rule out that it settles much later.",
    )
    ESCAPES = ("escape", "The orbit grows without bound, or the formulas stop having a value.")
    UNSETTLED = (
        "undecided",
        "The orbit has neither stopped nor come back to where it was. It may have two periods.",
    )
    DRIFTING = ("undecided", "The orbit is still moving in one direction when the run ends.")
    DEEPENS = (
        "undecided",
        "The orbit does not repeat, and its troughs are extremely deep. It may be resting ever "
        "longer near each of several saddles.",
    )
    ROUNDED = (
        "undecided",
        "A species became exactly zero, but from any small number it would grow again. It has died "
        "out if the formulas set it to zero, as max(0, ...) can, but not if rounding did.",
    )
    SHRINKING = (
        "undecided",
        "The orbit's range is still shrinking, too slowly to see where it ends.",
    )
    GROWING = (
        "undecided",
        "The orbit's range is still growing, too slowly to see where it ends.",
    )
    LINGERS = (
        "undecided",
        "The orbit stays for a long time beside an unstable equilibrium. It may leave again, as in "
        "a very deep trough, or when it rests ever longer near each of several saddles.",
    )
    IRREGULAR = (
        "undecided",
        "The orbit is irregular, but its range is still changing, so this may be a transient.",
    )
    SLIDES = (
        "undecided",
        "The solution slides along a jump in the rates, which do not say how it goes on.",
    )


@dataclass(frozen=True, eq=False, repr=False)
class Fate(Report):
    """Where one orbit ends up.

    Attributes
    ----------
    variables
        The names of the entries of `low` and `high`.
    kind
        ``"equilibrium"``, ``"cycle"``, ``"chaos"``, ``"escape"`` or ``"undecided"``. A map's
        closed curve is a cycle.
    reason
        The evidence, in words.
    low
        Each variable's least value in the long run. It is NaN after an escape, and if the fate is
        undecided it is that of the last stretch of the run.
    high
        Likewise, the greatest.
    period
        For a cycle, the model time of one turn; otherwise None.
    length
        k for a map's orbit of k points, and so 1 for a fixed point; otherwise None.
    extinct
        The names of the variables that end at zero.
    negative
        Whether any variable was below zero on the way.
    """

    variables: tuple[str, ...]
    kind: str
    reason: str
    low: Array
    high: Array
    period: float | None
    length: int | None
    extinct: tuple[str, ...]
    negative: bool

    def _blocks(self) -> list[Any]:
        title = regime(self.kind, self.length or 0, self.extinct)
        title += f", with period {number(self.period)}" if self.period else ""
        title += ". The orbit goes below zero" * self.negative
        blocks: list[Any] = [f"{title[0].upper()}{title[1:]}. {self.reason}"]
        if self.kind == "equilibrium":
            blocks.append(Table(self.variables, [self.low.tolist()]))
        elif self.kind in ("cycle", "chaos"):
            rows = zip(self.variables, self.low, self.high, strict=True)
            blocks.append(Table(["variable", "lowest", "highest"], rows, 6 if self.period else 2))
        return blocks


def regime(kind: str, length: int, extinct: tuple[str, ...]) -> str:
    """A fate in a few words.

    >>> regime("cycle", 4, ("P",)), regime("equilibrium", 1, ("N", "P"))
    ('a cycle of 4 points, where P dies out', 'an equilibrium, where N and P die out')
    """
    words = {"equilibrium": "an equilibrium", "cycle": "a cycle", "escape": "an escape"}
    text = words.get(kind, kind) + f" of {length} points" * (length > 1)
    if not extinct:
        return text
    *others, last = extinct
    return (
        f"{text}, where "
        + (f"{', '.join(others)} and {last} die" if others else f"{last} dies")
        + " out"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Fates(Tabular):
    """The fates on a grid; ``fates[i, j]`` is one cell's `Fate`. `to_frame` has a row for each.

    Each array has an axis for each name in `over`.

    Attributes
    ----------
    variables
        The names along the last axis of `low`, `high` and `extinct`.
    over
        The values along each axis, by name.
    kind
        As for one `Fate`, and so are ``reason``, ``low``, ``high`` and ``negative``.
    period
        Likewise, but NaN where there is no cycle.
    length
        Likewise, but 0 where there is no orbit of k points.
    extinct
        For each variable, whether it ends at zero.
    attractor
        A number from 0, the same for starts that have the same fate, and −1 where that is
        undecided. Along a parameter, fates of the same kind, length and extinct species share one.
        So may a whole continuum, such as the closed orbits round a centre.
    """

    variables: tuple[str, ...]
    over: dict[str, Array]
    kind: NDArray[np.str_]
    reason: NDArray[np.object_]
    low: Array
    high: Array
    period: Array
    length: NDArray[np.int_]
    extinct: NDArray[np.bool_]
    negative: NDArray[np.bool_]
    attractor: NDArray[np.int_]

    def __getitem__(self, cell: Any) -> Fate:
        if isinstance(cell, str) or np.ndim(self.kind[cell]):
            raise ValueError(f"give one position along each of {', '.join(self.over)}")
        period = float(self.period[cell])
        return Fate(
            self.variables,
            str(self.kind[cell]),
            self.reason[cell],
            self.low[cell],
            self.high[cell],
            None if np.isnan(period) else period,
            int(self.length[cell]) or None,
            tuple(compress(self.variables, self.extinct[cell])),
            bool(self.negative[cell]),
        )

    def _columns(self) -> list[tuple[str, Any]]:
        grids = zip(self.over, np.meshgrid(*self.over.values(), indexing="ij"), strict=True)
        names = ("kind", "attractor", "period", "length", "negative")
        columns = [*grids, *((name, getattr(self, name)) for name in names)]
        for i, x in enumerate(self.variables):
            columns += [(f"lowest {x}", self.low[..., i]), (f"highest {x}", self.high[..., i])]
        return [(name, values.ravel()) for name, values in columns]

    def __repr__(self) -> str:
        grid = " × ".join(f"{len(values)} values of {name}" for name, values in self.over.items())
        counts = zip(*np.unique(self.kind, return_counts=True), strict=True)
        return f"<Fates at {grid}: {', '.join(f'{n:,} {kind}' for kind, n in counts)}>"
