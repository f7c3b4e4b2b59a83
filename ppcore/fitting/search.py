"""Find the least sum of squares among many false minima.

A cycle that is slightly too fast soon falls out of step with the data, so the sum of squares has a
valley for each number of cycles. A solution that is pulled back to the data every so often cannot
fall out of step, and nor can a short one. Each descent therefore starts on such a problem, and
moves by stages to the real one.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..expressions.program import Array
from ..progress import Progress
from .problem import ROUGH_TOLERANCE, Problem, Stage

#: How many random guesses are drawn at once, and how many descents there may be in all.
DRAWS, DESCENTS = 40, 30
#: A direction that matters this much less than another is lost in the differences' error.
IDLE = 1e-6
#: Sums of squares within this factor come from one minimum, as a rough descent ends no closer.
_SAME_MINIMUM = 1.01
#: A fit that leaves this share of the data's variation is as exact as a rough solution can show.
_PERFECT = 1e-8
#: How many descents must end at a nearly perfect fit before the search stops.
_FEWEST = 3
#: The relative gain at which a descent stops: in an early stage, and in the last one.
_EARLY_GAIN, _LAST_GAIN = 3e-3, 1e-4
#: A residual beyond this is a blow-up; SciPy would overflow in its powers.
_BLOWN_UP = 1e100
#: How widely the logarithms of guesses spread: for an observed start, which is nearly known; for a
#: parameter; and for a hidden start, which is known least of all.
_SEEN_SPREAD, _PARAMETER_SPREAD, _HIDDEN_SPREAD = 0.2, 1.2, 2
#: Each guess scales those by a factor in this range, so that some stay near and some go far.
_BOLDNESS = (0.3, 1.5)
#: The spread of later guesses, about the values that predict best over a short time.
_NEAR_SPREAD = 0.3
#: A route ends its pulls at about this, or begins with this share of the series: both are easy.
_LAST_PULL, _FIRST_SHARE = 0.3, 0.2
#: A later guess already fits the first part of the series, so its route begins further on.
_LATE_ROUTE = [Stage(0, 0.6), Stage(0, 0.8), Stage()]
#: Only a slope that is rounding error ends a descent; otherwise its gain or its step does.
_FLAT = 1e-15


class End(NamedTuple):
    """Where a descent ended, or one stage of it."""

    squares: float
    values: Array


class Search(NamedTuple):
    """Where each descent ended, with the best first; and what predicts best over a short time."""

    ends: list[End]
    short: Array
    #: Whether the limit on its work stopped it before a second descent had ended at the best.
    unconfirmed: bool


def search(problem: Problem, guess: Array) -> Search:
    """Descend from one guess after another, until enough of them end at the best minimum."""
    ends: list[End] = []
    pulled: list[End] = []
    with Progress(DESCENTS, "fitting") as progress:
        for values, route in islice(_trials(problem, guess, pulled), DESCENTS):
            stages = _follow(problem, values, route)
            pulled += stages[:1] if route[0].pull else []
            last = stages[-1]
            ends.append(End(np.inf, last.values) if problem.goes_negative(last.values) else last)
            progress.advance()
            agreed = _agreed(np.array([end.squares for end in ends]) / problem.variation)
            if (cut := not agreed and problem.work > problem.limit) or agreed:
                break
    # Of ends that tie, the first stays first, as it may have come from the user's guess.
    tie = (1 + 10 * _LAST_GAIN) * min(end.squares for end in ends)
    ends.sort(key=lambda end: max(end.squares, tie))
    alone = sum(end.squares < _SAME_MINIMUM * tie for end in ends) < 2
    finite = [end for end in ends if np.isfinite(end.squares)]
    return Search(finite, _best(pulled or ends), cut and alone)


def _best(ends: list[End]) -> Array:
    return min(ends, key=lambda end: end.squares).values


def _agreed(unexplained: Array) -> bool:
    """Whether to stop, given the share of the data's variation that each descent has left.

    A poor fit is more often a false minimum, so more descents must end at it. Their number grows
    geometrically, from `_FEWEST` for a perfect fit to all of them for one that explains nothing.
    """
    best = unexplained.min()
    needed = round(_FEWEST * (DESCENTS / _FEWEST) ** min(1, best))
    return bool(best < _PERFECT or np.sum(unexplained < _SAME_MINIMUM * best) >= needed)


def _trials(
    problem: Problem, guess: Array, pulled: list[End]
) -> Iterator[tuple[Array, list[Stage]]]:
    """Guesses, each with its route. `pulled` gathers the ends of the routes' first stages."""
    random, shape = np.random.default_rng(0), (DRAWS, len(guess))
    is_start = np.arange(len(guess)) >= len(problem.free)
    seen = np.array([name in problem.direct for name in problem.names])
    natural = np.where(seen, guess, np.where(guess < 0, -1, 1) * problem.natural)
    first = Stage(1, problem.glance)

    def ranked(draws: Array, stage: Stage) -> list[Array]:
        return sorted(draws, key=lambda values: _cost(problem, values, stage))

    if _cost(problem, guess, Stage()) < problem.variation:
        yield guess, [Stage()]
    spreads = np.select([seen, is_start], [_SEEN_SPREAD, _HIDDEN_SPREAD], _PARAMETER_SPREAD)
    moves = spreads * random.uniform(*_BOLDNESS, (DRAWS, 1)) * random.normal(size=shape)
    signs = np.where(problem.positive | seen, 1, random.choice([-1, 1], shape))
    for reach in (1, 4):  # look further afield only if every draw blows up
        far = natural * signs * np.exp(np.where(seen, 1, reach) * moves)
        draws = ranked(np.vstack([guess, far]), first)
        if _cost(problem, draws[0], first) < np.inf:
            break
    for i, values in enumerate([natural, *draws]):
        yield values, _route(i, problem.glance)
        if i >= _FEWEST:  # no quick agreement, so try also near the best over a short time
            centre = _best(pulled)
            to_mean = seen * random.uniform(size=(DRAWS, 1)) * (problem.natural - centre)
            near = (centre + to_mean) * np.exp(_NEAR_SPREAD * random.normal(size=shape))
            yield ranked(near, Stage(0, problem.glance))[0], _LATE_ROUTE if i % 2 else [Stage()]


def _route(turn: int, glance: float) -> list[Stage]:
    """Loosen the pull, or lengthen the series, by turns, and in finer stages each time."""
    count = min(turn // 2, 5)
    if turn % 2:
        shares = np.geomspace(_FIRST_SHARE, 1, 4 + count)
        return [Stage(1, glance), *(Stage(0, share) for share in shares)]
    pulls, shares = np.geomspace((1, glance), (_LAST_PULL / (1 + count), 1), 2 + count).T
    return [*map(Stage, pulls, shares), Stage()]


def _cost(problem: Problem, values: Array, stage: Stage) -> float:
    with np.errstate(over="ignore"):
        cost = np.sum(problem.residuals(values[:, None], stage) ** 2)
    return float(cost) if cost < _BLOWN_UP**2 else np.inf


def _follow(problem: Problem, guess: Array, route: list[Stage]) -> list[End]:
    """The end of each stage. One that blows up at once has an infinite sum of squares."""
    # An unknown of either sign moves linearly near zero, and like a logarithm beyond the knee.
    positive, knee = problem.positive[:, None], problem.natural[:, None] / 10

    def values(u: Array) -> Array:
        return np.where(positive, np.exp(u), knee * np.sinh(u))

    def residuals(u: Array) -> Array:
        return problem.residuals(values(u), stage)

    ends = []
    with np.errstate(all="ignore"):
        u = np.where(positive, np.log(guess[:, None]), np.arcsinh(guess[:, None] / knee))[:, 0]
        for stage in route:
            last = stage == Stage()
            gain, tries = (_LAST_GAIN, 30 * problem.motion.patience) if last else (_EARLY_GAIN, 30)
            squares, u = descend(
                residuals, u, problem.rough_step, ftol=gain, xtol=ROUGH_TOLERANCE, max_nfev=tries
            )
            ends.append(End(squares, values(u[:, None])[:, 0]))
    return ends


def descend(
    residuals: Callable[[Array], Array],
    start: Array,
    step: float,
    lower: Any = -np.inf,
    **limits: float,
) -> End:
    """SciPy's least squares, for `residuals` that take a column per case.

    A change of 1 in any entry of `start` must be a large change, but not an absurd one.
    """
    from scipy.optimize import least_squares  # slow to import

    size = len(start)
    bundle = np.c_[np.zeros(size), step * np.eye(size)]
    # SciPy's first step is as long as its first point, so that point is put at a distance of 1.
    shift = start - size**-0.5
    last: dict[bytes, Array] = {}

    def both(u: Array) -> Array:
        if u.tobytes() not in last:
            last.clear()
            table = residuals((u + shift)[:, None] + bundle)
            last[u.tobytes()] = table if np.abs(table).max() < _BLOWN_UP else table * np.nan
        return last[u.tobytes()]

    def slopes(u: Array) -> Array:
        # Extra rows hold still the directions that change nothing, where SciPy would wander off.
        table = (both(u)[:, 1:] - both(u)[:, :1]) / (step * unit)
        _, strengths, directions = np.linalg.svd(np.r_[table, 0 * bundle.T], full_matrices=False)
        idle = directions * (strengths <= IDLE * strengths[0])[:, None]
        return np.r_[table, (strengths[0] or 1) * idle]

    with np.errstate(all="ignore"):
        first = both(start - shift)
        if np.isnan(first).any():
            return End(np.inf, start)
        unit = np.abs(first).max() or 1.0
        result = least_squares(
            lambda u: np.r_[both(u)[:, 0] / unit, 0 * u],
            start - shift,
            slopes,
            (lower - shift, np.inf),
            gtol=_FLAT,
            **limits,
        )
    return End(2 * result.cost * unit**2, result.x + shift)
