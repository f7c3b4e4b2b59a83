"""Places from which to follow branches, so that none in the range is missed."""

from collections.abc import Iterable

import numpy as np

from ...expressions.program import Array
from ...numerics.multistart import Effort, multistart
from ...numerics.newton import Move, newton
from .continuation import Curve, Point

#: Where in the range to list the equilibria. A round number would often be a bifurcation.
SHARES = (0.437, 0.0007, 0.9991)
#: A range is taken in logarithms if its ends are this many times apart.
WIDE = 100
#: Exact arithmetic is quicker with few digits, so the listed values have about this many.
DIGITS = 5
#: A crossing branch is sought this far from the crossing, in the point's own sizes.
ASIDE = 0.02
#: The powers of ten that scattered starts cover, around known states and where none are known.
NEAR, FAR = 4, 16
#: The search moves in logarithms, and sees the parameter's range as one from 1 to e^STRETCH.
STRETCH = 4
#: A seed is corrected afterwards, so Newton's method may stop early, and close seeds are one.
GOAL, NOISE, SAME = 1e-7, 1e-5, 1e-2
#: How often a start may step back into the range.
RETREATS = 6


def value_at(curve: Curve, shares: Array) -> Array:
    """The parameter's values at shares of the range, taken in logarithms if it spans decades."""
    low, high = curve.low, curve.high
    return low * (high / low) ** shares if 0 < WIDE * low <= high else low + curve.span * shares


def listed(curve: Curve) -> tuple[list[Array], bool]:
    """The feasible equilibria at a few values, and whether there is a continuum at each."""
    places, continua = [], []
    for value in value_at(curve, np.array(SHARES)):
        value = round(value, DIGITS - int(np.log10(min(curve.span, abs(value) or curve.span))))
        roots = curve.system_at(value).roots()
        places += [np.r_[state, value] for state in roots.states if (state >= 0).all()]
        continua.append(bool(roots.continuum))
    return places, all(continua)


def across(point: Point) -> list[tuple[Array, Array]]:
    """A guess and a direction on each side of a point where another branch may cross."""
    if not np.isfinite(point.matrix).all():
        return []
    scale = point.curve.near(point.place).scale
    tangent = point.tangent / scale
    plane = np.linalg.svd(point.matrix * scale / scale[:-1, None])[2][-2:]
    a, b = plane @ tangent
    way = np.array([-b, a]) @ plane / np.hypot(a, b)
    way[np.abs(way) < GOAL] = 0
    return [(point.place + side * ASIDE * way * scale, side * way * scale) for side in (1, -1)]


def scattered(curve: Curve, known: Iterable[Array]) -> list[Array]:
    """Positive equilibria reached from scattered starts, with the parameter free to move.

    As it is free, a branch draws starts from all over the range, however short it is itself.
    """
    size, random = len(curve.system.variables), np.random.default_rng(0)
    states = np.reshape(list(known), (-1, size + 1))[:, :-1]
    natural = curve.system_at(float(value_at(curve, np.array(SHARES[0])))).sizes()
    sizes = np.ma.exp(np.ma.median(np.ma.log(states).T, axis=1)).filled(natural)

    def places(unknowns: Array) -> Array:
        shares = np.log(unknowns[-1]) / STRETCH
        return np.vstack([unknowns[:-1], value_at(curve, shares.clip(0, 1))])

    def per_head(unknowns: Array) -> tuple[Array, Array]:
        """The equations divided by the sizes, so that dying out does not solve them."""
        here, state, last = places(unknowns), unknowns[:-1], unknowns[-1]
        values, matrix = curve.equations(here)
        rates = np.where(values == 0, 0, values / state)
        matrix[range(size), range(size)] -= rates
        values_near = value_at(curve, np.log(last) / STRETCH + [[0], [NOISE]])
        matrix[:, -1] *= np.diff(values_near, axis=0) / (NOISE * STRETCH * last)
        matrix *= (state != 0)[:, None]
        values[:, (last < 1) | (last > np.exp(STRETCH))] = np.nan
        values[~np.isfinite(rates)] = np.nan
        return np.vstack([values, 0 * last]), np.concatenate([matrix, 0 * matrix[:1]])

    def reach(starts: Array, move: Move) -> list[Array]:
        starts = starts[:, starts.any(axis=0)]
        reached = newton(
            per_head,
            np.vstack([starts, np.exp(STRETCH * random.random(starts.shape[1]))]),
            goal=GOAL,
            noise=NOISE,
            iterations=curve.tolerances.iterations,
            retreats=RETREATS,
            move=move,
        )
        return list(places(reached.points[:, reached.converged]).T)

    curve.scale = np.r_[np.ones(size), curve.span]
    decades = np.where(states.any(axis=0), NEAR, FAR)
    return multistart(reach, sizes, Effort(curve.tolerances.starts, decades, same=SAME))
