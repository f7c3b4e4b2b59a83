"""From roughly the best values to the estimates, and how well the data determines each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..expressions.program import Array
from ..numerics.accuracy import EPSILON
from ..systems.map import Map
from .problem import FINE_TOLERANCE, Problem
from .search import IDLE, descend, search

#: A change of 100 % that moves the solution by a smaller share than this cannot be detected.
_UNSEEN = 1e-7
#: The relative step for slopes: far above the solver's error, and far below any real curvature.
_STEP = 1e-5
#: Over that step, a second difference above this share of the first means that there is no slope.
_BENT = 0.1
#: An unknown with more than this part in a direction that cannot be seen is undetermined.
_UNSEEN_PART = 1e-3
#: A positive unknown below this share of a change that matters has reached zero.
_AT_ZERO = 1e-4
#: At a minimum, a further step gains under this share of one residual's variance, which is a move
#: of a tenth of a standard error.
_SETTLED = 0.01
#: Two fits are alike if their sums of squares differ by under this factor, plus this share of the
#: data's variation: a map's and its ODE's, and a rough solution's and the accurate one's.
_LIKE_ODE, _LIKE_ROUGH = (1.3, 1e-2), (1.5, 1e-3)
#: A fit is poor if it leaves this share of the data's variation.
POOR = 0.5
#: One that leaves this share is no better than a constant: what it explains rounds to 0 %.
_NOTHING = 0.995
#: With the last, accurate descent, the work on a long series may reach this many times its limit.
_WITH_POLISH = 1.5
#: A poor fit may be of chaos if fresh starts from the data leave this many times less.
_FAR_CLOSER = 5
#: A rival differs from the estimate by over so many standard errors, plus this share of it.
_RIVAL_ERRORS, _RIVAL_SHARE = 5, 0.1
#: A map with more steps than this is slower to run than its ODE.
_MANY_STEPS = 300
#: A change in an unknown matters once it moves the solution by this share.
_MATTERS = 0.01
_OUT_OF_STEP = (
    "the search reached its limit on work, and found no solution that follows this long series. "
    "One solution cannot stay in step with many irregular cycles"
)
_ABRUPT = "the solution changes abruptly with the unknowns here, as it does in chaos"


class Estimate(NamedTuple):
    """The unknowns at the minimum, with their standard errors."""

    values: Array
    errors: Array
    residuals: Array
    #: The positive unknowns that the data would push below zero.
    at_zero: NDArray[np.bool_]
    #: Why this may be no minimum, or "".
    failure: str
    #: The covariance is this times its transpose. It has a column for each direction that is seen.
    factor: Array
    #: For each of those directions, the unit vector along which it moves the residuals.
    basis: Array
    #: Quite different values that fit as well, if the search met any.
    rival: Array | None = None

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def freedom(self) -> int:
        """The degrees of freedom that are left to estimate the noise."""
        return len(self.residuals) - self.factor.shape[1]

    @property
    def deviations(self) -> Array:
        """The standard errors, but from the directions that are seen alone, so always finite."""
        return np.linalg.norm(self.factor, axis=1)


@np.errstate(all="ignore")
def estimate(problem: Problem) -> Estimate | None:
    """The best minimum that the search finds, or None if every solution fails."""
    guess = problem.guess

    def alike(found: Estimate, squares: float, factor: float, share: float) -> bool:
        return found.squares <= factor * squares + share * problem.variation

    if quicker := _with_ode(problem):
        ends = search(quicker, problem.guess).ends
        problem.work += quicker.work
        for squares, guess in ends[:1]:
            found = _polish(problem, guess)
            if found and not found.failure and alike(found, squares, *_LIKE_ODE):
                return found
    ends, short, unconfirmed = search(problem, guess)
    hopeless = unconfirmed and ends and ends[0].squares > POOR * problem.variation
    if hopeless and np.isfinite((rough := _judge(problem, ends[0].values)).squares):
        return rough._replace(failure=_OUT_OF_STEP, errors=np.full(len(guess), np.inf))
    found = next(filter(None, (_polish(problem, end.values) for end in ends)), None)
    if found is None:
        return None
    if not alike(found, ends[0].squares, *_LIKE_ROUGH):
        return found._replace(failure="a closer fit was seen, but could not be solved accurately")
    if found.squares > max(POOR * problem.variation, _FAR_CLOSER * problem.short_squares(short)):
        # No one orbit can follow chaos for long, so the least sum of squares is far from the truth.
        other = _judge(problem, short)
        if other.failure == _ABRUPT and np.isfinite(other.squares):
            return other
    if not found.failure and found.squares > _NOTHING * problem.variation:
        return found._replace(failure="it explains none of the data's variation")
    margins = _RIVAL_ERRORS * found.errors + _RIVAL_SHARE * np.abs(found.values)
    for squares, values in ends:  # a rival is far outside the errors, and within one variance
        apart = np.abs(values - found.values) > margins
        if apart.any() and squares <= found.squares * (1 + 1 / len(found.residuals)):
            return found._replace(rival=values)
    return found


def _with_ode(problem: Problem) -> Problem | None:
    """The same fit by the ODE behind a map that is slow to run. Their minima are usually near."""
    system, data = problem.system, problem.data
    if not (isinstance(system, Map) and system.origin):
        return None
    if np.ptp(data.t) <= _MANY_STEPS * system.time_step() and not system.origin.scheme.shortened:
        return None
    return Problem(system.model(), data, problem.free, problem.fixed, problem.scale, None)


def _polish(problem: Problem, rough: Array) -> Estimate | None:
    """The minimum near `rough`, or None if the accurate solution fails there."""
    values = rough
    for _ in range(3):  # the scales may change on the way
        before, scales = problem.work, _scales(problem, values)[:, None]
        affordable = (_WITH_POLISH * problem.limit - problem.work) / (problem.work - before + 1)
        squares, u = descend(
            lambda u, scales=scales: problem.residuals(u * scales),  # type: ignore[misc]
            values / scales[:, 0],
            problem.fine_step,
            np.where(problem.bounded, 0, -np.inf),
            ftol=FINE_TOLERANCE,
            xtol=10 * FINE_TOLERANCE,
            max_nfev=int(np.clip(affordable, 10, 40 * problem.motion.patience**2)),
        )
        if np.isinf(squares):
            return None
        values = u * scales[:, 0]
        values = np.where(problem.bounded, np.maximum(values, EPSILON**2 * scales[:, 0]), values)
        found = _judge(problem, values)
        if not found.failure or problem.work > _WITH_POLISH * problem.limit:
            break
    return found if np.isfinite(found.squares) else None


def _slopes(problem: Problem, values: Array, steps: Array) -> tuple[Array, Array, Array]:
    """The residuals, and their first and second differences in each unknown.

    The steps go upwards only, so that what is positive stays so.
    """
    moves = np.c_[0 * steps, np.diag(steps), 2 * np.diag(steps)]
    here, one, two = np.split(problem.residuals(values[:, None] + moves), [1, 1 + len(steps)], 1)
    bend = two - 2 * one + here
    return here[:, 0], one - here - bend / 2, bend


def _scales(problem: Problem, values: Array) -> Array:
    """A large change in each unknown: its own size, unless it is too near zero to matter."""
    _, change, _ = _slopes(problem, values, _STEP * np.abs(values))
    effect = np.abs(change / problem.magnitudes[:, None]).max(axis=0) / _STEP
    enough = np.abs(values) * np.maximum(1, _MATTERS / effect)
    return np.fmax(np.abs(values), np.fmin(enough, problem.natural))


def _judge(problem: Problem, values: Array) -> Estimate:
    scales, magnitudes = _scales(problem, values), problem.magnitudes
    residuals, change, bend = _slopes(problem, values, _STEP * scales)
    errors, at_zero = np.full(len(values), np.inf), np.zeros(len(values), bool)
    noise = FINE_TOLERANCE / 10 * magnitudes.sum()
    if not np.linalg.norm(bend) <= _BENT * np.linalg.norm(change) + noise < np.inf:
        residuals = problem.residuals(values[:, None])[:, 0]
        return Estimate(values, errors, residuals, at_zero, _ABRUPT, change.T[:, :0], change[:, :0])
    slopes, squares = change / _STEP, residuals @ residuals

    # The directions in which the solution moves at all, with every variable in its own units.
    _, strengths, directions = np.linalg.svd(slopes / magnitudes[:, None], full_matrices=False)
    visible = strengths > _UNSEEN * max(strengths[0] / 10, np.sqrt(len(residuals)))
    basis, stiffness, axes = np.linalg.svd(slopes @ directions[visible].T, full_matrices=False)
    factor = scales[:, None] * directions[visible].T @ axes.T / stiffness
    determined = np.linalg.norm(directions[~visible], axis=0) < _UNSEEN_PART
    if spare := len(residuals) - visible.sum():
        factor *= np.sqrt(squares / spare)
        errors[determined] = np.linalg.norm(factor, axis=1)[determined]

    # At a minimum, a further Gauss–Newton step gains nothing, but for what is held at zero.
    at_zero = problem.bounded & (values < _AT_ZERO * scales) & (slopes.T @ residuals > 0)
    loose = slopes[:, ~at_zero] @ directions[visible][:, ~at_zero].T
    gain = np.sum((loose @ np.linalg.lstsq(loose, residuals, 3 * IDLE)[0]) ** 2)
    settled = gain <= _SETTLED * squares / len(residuals) + EPSILON * magnitudes @ magnitudes
    failure = "" if settled else "the sum of squares was still falling when the search ended"
    return Estimate(values, errors, residuals, at_zero & determined, failure, factor, basis)
