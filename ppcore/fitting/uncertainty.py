"""Draws from a fit's uncertainty, and the band that their solutions fill.

A normal draw would move the solution by a known amount if the model were linear in its unknowns.
But the values that fit well often lie along a curved valley, which a straight draw leaves. So each
draw is corrected by Gauss–Newton steps, until it moves the solution by that amount.
"""

import numpy as np

from ..expressions.program import Array
from .estimate import Estimate
from .problem import Problem

#: So many draws put the edge of a 95 % band within about 4 % of its distance from the middle.
BAND_DRAWS = 512
#: A scheme that finds the equilibria anew for each draw is slow, so its band has only so many.
SLOW_DRAWS = 64
#: The draws are judged by the miss that this share of them stays within, as a few may blow up.
_MOST = 0.9
#: In standard errors, how large that miss may be: to need no correction, and to be of use.
_CLOSE, _USABLE = 0.2, 3
#: The most corrections, and the longest one, in standard errors.
_CORRECTIONS, _LONGEST = 6, 3
#: How many residuals are held in memory at once.
_AT_ONCE = 2_000_000


@np.errstate(all="ignore")
def draws(
    problem: Problem, found: Estimate, count: int, seed: int, stretch: float = 1
) -> tuple[Array, bool]:
    """The unknowns, with a column per draw; and whether the draws fit as well as they should."""
    from scipy.stats.qmc import MultivariateNormalQMC  # slow to import

    centre, noise = found.values[:, None], np.sqrt(found.squares / found.freedom)
    positive = problem.positive & (found.values > 0)
    # A logarithm keeps an unknown positive, but would spread a vague one over many decades.
    in_logs = (positive & (found.deviations < found.values))[:, None]

    def values(z: Array) -> Array:
        moves = found.factor @ z
        return np.where(in_logs, centre * np.exp(moves / centre), centre + moves)

    def allowed(z: Array) -> Array:
        return (values(z)[positive] > 0).all(axis=0)

    def moved(z: Array) -> Array:
        """How far each draw moves the residuals, along the directions that the unknowns can."""
        parts = np.array_split(values(z), 1 + count * len(found.residuals) // _AT_ONCE, axis=1)
        curves = (problem.each(part, problem.motion.times) for part in parts if part.size)
        shifts = [found.basis.T @ (problem.misses(c) - found.residuals[:, None]) for c in curves]
        return np.nan_to_num(np.hstack(shifts) / noise, nan=np.inf)

    size = found.factor.shape[1]
    normal, aims = MultivariateNormalQMC(np.zeros(size), seed=seed), np.empty((size, 0))
    while aims.shape[1] < count:  # these lie more evenly than random ones, so fewer are needed
        batch = stretch * normal.random(BAND_DRAWS).T
        if not allowed(batch).any():
            raise ValueError("almost no draw keeps the parameters positive; fix those near zero")
        aims = np.hstack([aims, batch[:, allowed(batch)]])[:, :count]
    if found.squares < problem.least_variation:  # the solver's error would hide any curvature
        return values(aims), True
    z, gaps = aims, aims - moved(aims)
    for turn in range(_CORRECTIONS + 1):
        misses = np.linalg.norm(gaps, axis=0)
        worst = np.quantile(misses, _MOST, method="lower") / stretch
        if worst < _CLOSE or turn == _CORRECTIONS:
            break
        steps = np.nan_to_num(gaps, posinf=0, neginf=0)
        steps[-1] *= turn % 2  # the last direction is the loosest: a step along it may overshoot
        trial = z + steps * np.minimum(1, _LONGEST / np.linalg.norm(steps[-1:], axis=0))
        trial = np.where(allowed(trial), trial, z)
        left = aims - moved(trial)
        better = np.linalg.norm(left, axis=0) < misses
        z, gaps = np.where(better, trial, z), np.where(better, left, gaps)
    return values(z), bool(worst < _USABLE)


def stretch_for(level: float, freedom: int) -> float:
    """How much wider Student's t is than the normal, as the noise's size is only an estimate."""
    from scipy.special import ndtri, stdtrit  # slow to import

    return float(stdtrit(freedom, (1 + level) / 2) / ndtri((1 + level) / 2))


def edges(curves: Array, level: float) -> tuple[Array, Array]:
    """The band that holds this share of the curves. One that blew up is outside both edges."""
    rank = int((1 - level) / 2 * curves.shape[-1])
    low, high = (np.sort(np.where(np.isnan(curves), -np.inf, sign * curves)) for sign in (1, -1))
    return low[..., rank], -high[..., rank]
