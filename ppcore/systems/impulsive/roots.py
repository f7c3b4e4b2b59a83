"""Fixed points of a season map, by a bounded and seeded search.

Newton's method works on the logarithms of the variables' sizes. There a population map is nearly
linear over many decades, so a few starts find thresholds and large equilibria alike.
"""

import itertools
from functools import lru_cache

import numpy as np

from ...expressions.program import Array
from ..equilibrium import Roots
from ..newton import distinct
from .advance import TOLERANCE, advance, linearise
from .lsoda import solve
from .season import Season

ROUGH = 1e-6
ITERATIONS = 20
MAX_FACES = 15
MAX_GUESSES = 40


@lru_cache(maxsize=128)
def fixed_points(season: Season, arguments: tuple[float, ...]) -> Roots:
    """The fixed points that the search reaches, with and without each species."""
    params = np.array(arguments, dtype=float)[:, None]
    zero = np.zeros((len(season.state), 1))
    origin = [] if advance(season, zero, params, solve)[0].any() else [zero[:, 0]]
    rough = _search(season, params, _starts(len(zero)))
    # A threshold for invasion lies close to a fixed point from which the invader is absent.
    invasions = [
        np.where(np.arange(len(point)) == i, share * np.abs(point).max(), point)
        for point in rough
        for i in np.flatnonzero(point == 0)
        for share in (1e-7, 1e-5, 1e-3, 0.1)
    ]
    rough += _search(season, params, invasions[:MAX_GUESSES])
    # Sinks and saddles tend to alternate, so look between each two points of the same signs.
    between = [
        np.sign(a) * np.abs(a) ** share * np.abs(b) ** (1 - share)
        for a, b in itertools.combinations(distinct(rough, 1e-2), 2)
        if (np.sign(a) == np.sign(b)).all()
        for share in (0.2, 0.4, 0.6, 0.8)
    ]
    rough += _search(season, params, between[:MAX_GUESSES])
    found = _newton(season, params, rough, TOLERANCE, 1e-8)

    # Close to an origin that is only just stable, everything looks fixed.
    found = [(point, flat) for point, flat in found if not flat or np.abs(point).max() > 1e-3]
    continuum = distinct((point for point, flat in found if flat), 1e-3)
    if len(continuum) < 3:
        return Roots(origin + distinct((point for point, _ in found), 1e-6), False, [])
    return Roots(origin + distinct((p for p, flat in found if not flat), 1e-6), False, continuum)


def _starts(size: int) -> list[Array]:
    """Starts of every size with all species present, and with some absent."""
    random = np.random.default_rng(0)
    levels = np.ones((size, 1)) * np.r_[10.0 ** np.arange(-4, 6), -0.1, -3, -100]
    scattered = 10 ** random.uniform(-1.5, 3.5, (size, 12))
    subsets = (s for k in range(1, size) for s in itertools.combinations(range(size), k))
    faces = [np.isin(range(size), subset) for subset in itertools.islice(subsets, MAX_FACES)]
    edges = [face[:, None] * np.array([0.01, 1, 30, 1000]) for face in faces]
    return list(np.hstack([levels, scattered, *edges]).T)


def _search(season: Season, params: Array, starts: list[Array]) -> list[Array]:
    guesses = np.reshape(starts, (-1, len(season.state))).T
    # The image of a guess shows which variables stay zero, and what signs the others want.
    images = advance(season, guesses, params.repeat(guesses.shape[1], 1), solve, ROUGH)[0]
    guesses = np.where(guesses == 0, images, np.abs(guesses) * np.sign(images))
    guesses = guesses[:, np.isfinite(guesses).all(axis=0) & guesses.any(axis=0)]
    return distinct((p for p, _ in _newton(season, params, list(guesses.T), ROUGH, 1e-2)), 1e-2)


def _newton(
    season: Season, params: Array, guesses: list[Array], tolerance: float, close: float
) -> list[tuple[Array, bool]]:
    """Each point reached, and whether it has the multiplier 1."""
    found: list[tuple[Array, bool]] = []
    for _ in range(ITERATIONS):
        # Guesses that have met go on as one.
        known = [point for point, _ in found]
        guesses = distinct(known + guesses, 3 * close)[len(distinct(known, 3 * close)) :]
        if not guesses:
            break
        states = np.array(guesses).T
        images, slopes = linearise(season, states, params.repeat(len(guesses), 1), solve, tolerance)
        moves = map(_step, guesses, images.T, np.moveaxis(slopes, -1, 0))
        guesses = []
        for point, distance, flat in filter(None, moves):
            if distance < close:
                found.append((point, flat))
            else:
                guesses.append(point)
    return found


def _step(point: Array, image: Array, jacobian: Array) -> tuple[Array, float, bool] | None:
    """Newton's next point, how far off the last was, and whether the system was singular."""
    live = point != 0
    if not (np.isfinite(image).all() and image.any()):
        return None
    if (np.sign(image) != np.sign(point)).any():
        return image, np.inf, False
    with np.errstate(all="ignore"):
        residual = np.log(image[live] / point[live])
        matrix = jacobian[np.ix_(live, live)] * point[live] / image[live, None] - np.eye(live.sum())
    if not np.isfinite(np.c_[matrix, residual]).all():
        return None
    left, values, right = np.linalg.svd(matrix)
    regular = values > 1e-7
    step = -right.T[:, regular] @ ((left.T @ residual)[regular] / values[regular])
    distance = max(np.abs(step).max(), np.abs(residual).max())
    moved = point.copy()
    moved[live] *= np.exp(step / max(1, np.abs(step).max() / 5))
    stuck = not regular.any() and distance > 1e-3
    if stuck or not 1e-14 < np.abs(moved).max() < 1e14:
        return None
    return moved, distance, not regular.all()
