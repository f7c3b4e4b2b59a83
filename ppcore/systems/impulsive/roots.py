"""Fixed points of a season map, by the multistart search.

Newton's method works on the logarithms of the variables' sizes. There a population map is nearly
linear over many decades, so a few starts find thresholds and large equilibria alike. The
variables are measured by their natural sizes, so the user's units do not matter.
"""

import itertools
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...expressions.program import Array
from ...expressions.reader import symbol
from ...numerics.accuracy import HUGE
from ...numerics.multistart import Effort, multistart
from ...numerics.newton import Move, distinct, in_logarithms, newton
from ...numerics.scales import balanced_sizes
from ..equilibrium import Equilibrium, Roots, classified, spectrum
from .advance import Solver
from .season import Season, holding

#: The solver's tolerance during the search, and for how closely points then agree.
ROUGH, ROUGHLY_SAME = 1e-6, 1e-2
#: The same for the last steps: Newton's goal is above the solver's error, and twins above that.
GOAL, SAME = 1e-8, 1e-6
#: Each start costs many seasons, so they are few, and those that may find a threshold matter most.
EFFORT = Effort(24, decades=2.5, ladder=True, rounds=2, thresholds=40, same=ROUGHLY_SAME)
ITERATIONS, RETREATS = 20, 4
#: A start is lost once its largest variable is beyond this multiple of its natural size.
FAR = 1e14
#: A multiplier this near 1 cannot be told from it, given the solver's error.
FLAT = 1e-7
#: Points with such a multiplier are a continuum if so many lie this far from 0 and each other.
CONTINUUM, APART = 3, 1e-3


@lru_cache(maxsize=128)
def fixed_points(season: Season, arguments: tuple[float, ...]) -> Roots:
    """The fixed points that the search reaches, with and without each species."""
    units = season_sizes(season, arguments)
    found = _roots(_measured(season), np.r_[arguments, units][:, None])
    units = units[: len(season.state)]
    return Roots([x * units for x in found.states], False, [x * units for x in found.continuum])


@lru_cache(maxsize=256)
def season_sizes(season: Season, arguments: tuple[float, ...]) -> Array:
    """Natural sizes for the followed quantities, each of which is like its change in a season."""
    changes = [season.period * rate for rate in season.rates]
    pairs = (zip(season.followed, rows, strict=False) for rows in (changes, season.reset))
    known = dict(zip(season.params, map(float, arguments), strict=True))
    return balanced_sizes(itertools.chain(*pairs), dict.fromkeys(season.followed, 1.0), known)


@lru_cache(maxsize=64)
def _measured(season: Season) -> Season:
    """The season with each followed quantity in a unit of its own, which is one more parameter."""
    units = tuple(symbol(f"unit {i}") for i in range(len(season.followed)))
    whole = {v: v * unit for v, unit in zip(season.followed, units, strict=True)}
    starts, rates, reset = (
        tuple(row.xreplace(whole) / unit for row, unit in zip(rows, units, strict=False))
        for rows in (season.starts, season.rates, season.reset)
    )
    return replace(season, params=season.params + units, starts=starts, rates=rates, reset=reset)


def _roots(season: Season, params: Array) -> Roots:
    zero = np.zeros((len(season.state), 1))
    fine, rough = Solver(season), Solver(season, tolerance=ROUGH)
    origin = [] if fine.advance(zero, params)[0].any() else [zero[:, 0]]

    def reach(starts: Array, _: Move) -> list[Array]:
        # The image of a start shows which variables stay zero, and what signs the others want.
        images = rough.advance(starts, params.repeat(starts.shape[1], 1))[0]
        starts = np.where(starts == 0, images, np.abs(starts) * np.sign(images))
        # A season that ends in a deep trough has its fixed point there, beyond any other start.
        starts = np.c_[starts, images[:, np.abs(images).max(axis=0) < 1 / FAR]]
        starts = starts[:, np.isfinite(starts).all(axis=0) & starts.any(axis=0)]
        return [p for p, _ in _newton(rough, params, list(starts.T), ROUGHLY_SAME)]

    found = _newton(fine, params, multistart(reach, np.ones(len(zero)), EFFORT), GOAL)

    # Close to an origin that is only just stable, everything looks fixed.
    found = [(point, flat) for point, flat in found if not flat or np.abs(point).max() > APART]
    continuum = distinct((point for point, flat in found if flat), APART)
    if len(continuum) < CONTINUUM:
        return Roots(origin + distinct((point for point, _ in found), SAME), False, [])
    return Roots(origin + distinct((p for p, flat in found if not flat), SAME), False, continuum)


def _newton(
    solver: Solver, params: Array, guesses: list[Array], close: float
) -> list[tuple[Array, bool]]:
    """Each point reached, and whether it has the multiplier 1."""
    size = len(solver.season.state)

    def growth(states: Array) -> tuple[Array, Array]:
        """The logarithm of each variable's growth in a season; NaN if a sign changes."""
        values, slopes = np.full(states.shape, np.nan), np.zeros((size, *states.shape))
        largest = np.abs(states).max(axis=0)
        if (sane := (largest > 1 / HUGE) & (largest < FAR)).any():
            x = states[:, sane]
            images, jacobian = solver.linearise(x, params.repeat(x.shape[1], 1))
            values[:, sane] = np.where((x == 0) & (images == 0), 0, np.log(images / x))
            slopes[..., sane] = jacobian / images[:, None] - np.eye(size)[..., None] / x
        return values, slopes

    points, converged, singular = newton(
        growth,
        np.reshape(guesses, (-1, size)).T,
        size=1,
        goal=close,
        noise=close,
        rank=FLAT,
        iterations=ITERATIONS,
        retreats=RETREATS,
        merge=3 * close,
        move=in_logarithms,
    )
    return list(zip(points.T[converged], singular[converged], strict=True))


def with_invaders(season: Season, point: Equilibrium, params: Array) -> Equilibrium:
    """The point with its multipliers, which may be infinite; or unchanged if they do not part.

    An absent species may grow beyond the largest float, as measles does in a year among
    susceptibles. Its multiplier is the exponential of its growth per head, summed over the season,
    and the other multipliers do not depend on that growth.
    """
    state, size = point.state[:, None], len(point.state)
    absent = (point.state == 0) & season.per_head
    if not absent.any():
        return point
    still = Solver(holding(season, tuple(absent.tolist())))
    matrix = still.linearise(state, params)[1][..., 0]
    growth = still.advance(state, params)[1][len(season.followed) :, 0]
    coupled = (matrix * (1 - np.eye(size)))[absent].any()
    if coupled or not np.isfinite([*matrix.flat, *growth]).all():
        return point
    resets = matrix.diagonal()[absent]
    with np.errstate(all="ignore"):
        values = np.sign(resets) * np.exp(growth + np.log(np.abs(resets))) + 0j
    if not absent.all():
        rest = matrix[~absent][:, ~absent]
        values = np.r_[values, spectrum(lambda _: rest, point.state[~absent], True)[0]]
    values = values[np.argsort(-np.abs(values), kind="stable")]
    return classified(point.state, values, np.abs(values) - 1, True)
