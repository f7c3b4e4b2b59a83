"""Look for witnesses against a map: a start that goes negative, and spurious fixed points."""

import mpmath as mp
import numpy as np

from ...expressions.algebra import exact_values
from ...expressions.effort import LAST_RESORT, within
from ...expressions.precise import as_typed, precisely
from ...expressions.program import Array
from ...expressions.signs import stays_non_negative
from ...numerics.accuracy import MARGIN
from ...schemes.leaks import inflows_proved
from ...systems.equilibrium import Equilibrium, describe
from ...systems.map import Map
from ...systems.search import search
from ..critical_step import ALL_DIGITS

#: The starts that are tried. They spread ever further each way from a population's typical size,
#: from the first of these counts of decades to the second.
STARTS, DECADES = 20_000, (0.1, 30)
#: A change below this share of a population may be rounding error in one step.
STILL = 1e-9
#: At a spurious point the model is clearly in motion: its rates put an equilibrium over this share
#: of the state away, and one step of them would move the state by ten times that share.
MOVING = 1e-6


def typical_size(stepper: Map) -> Array:
    """Each population's largest value at a feasible equilibrium, or what its rates suggest."""
    model = stepper.model()
    states = [state for state in model.roots().states if (state >= 0).all()]
    size = np.max([np.zeros(len(stepper.variables)), *states], axis=0)
    return np.where(size > 0, size, model.sizes())


def negative_start(stepper: Map) -> Array | None:
    """A positive state, as ordinary as can be found, whose next state has a negative entry."""
    size = typical_size(stepper)[:, None]
    random = np.random.default_rng(0)
    decades = np.geomspace(*DECADES, STARTS) * random.uniform(-1, 1, (len(size), STARTS))
    starts = size * 10**decades
    ends = stepper.evaluate(starts)
    failed = (ends < -STILL * starts).any(axis=0) & np.isfinite(ends).all(axis=0)
    nearest = starts.T[failed][np.argsort(np.linalg.norm(decades[:, failed], axis=0))]
    for digits in (2, 4, 6):  # the start must fail as it is printed
        for start in nearest[:30]:
            rounded = np.array([float(f"{value:.{digits}g}") for value in start])
            if _goes_negative(stepper, rounded):
                return rounded
    return None


def _goes_negative(stepper: Map, start: Array) -> bool:
    """Whether it does in floating point, and would without rounding error too."""
    end = stepper.evaluate(start)
    if not (np.isfinite(end).all() and (end < 0).any()):
        return False
    worst = int((end / start).argmin())
    with mp.workdps(ALL_DIGITS):
        precise = precisely(stepper.program, [*map(as_typed, start)], stepper.arguments())[worst]
    return not precise >= end[worst] / 2  # NaN too: mpmath lacks a function, so trust the floats


def positivity_proved(stepper: Map) -> bool:
    """Whether the formulas show that no non-negative state goes negative."""
    assert stepper.origin
    scheme = stepper.origin.scheme
    if scheme.positive and scheme.shortened:  # it is, if the model is
        return inflows_proved(stepper.model())
    values = exact_values(stepper.program, stepper.arguments())
    return bool(within(LAST_RESORT, lambda: stays_non_negative(stepper.program, values)))


def spurious_points(stepper: Map) -> tuple[list[Equilibrium], bool]:
    """Fixed points that are not equilibria, the most harmful first, and whether that is settled."""
    assert stepper.origin
    if stepper.origin.scheme.keeps_equilibria:
        return [], True
    size = typical_size(stepper)
    # Such points have narrow basins, and starts are cheap where the species are few.
    found = search(stepper.residual(), stepper.arguments(), count=max(200, 2400 // len(size)))
    found = [point for point in found if _is_spurious(stepper, point)]
    settled = bool(found)
    if not found and len(size) == 1:  # small enough to solve exactly
        roots = stepper.roots()
        found = [point for point in roots.states if _is_spurious(stepper, point)]
        settled = roots.complete or bool(found)
    points = [describe(stepper.jacobian_at, point, discrete=True) for point in found]
    points.sort(key=lambda p: (not p.feasible, not p.stable, np.linalg.norm(p.state / size)))
    return points, settled


def _is_spurious(stepper: Map, point: Array) -> bool:
    """Whether the map stands still here although the model clearly moves."""
    rates, slopes = stepper.model().linearise(point)
    reach = np.abs(point) + MOVING * typical_size(stepper)
    moves = np.abs(rates) > MOVING * (np.abs(np.nan_to_num(slopes)) @ reach)
    moves &= stepper.time_step() * np.abs(rates) > MARGIN * MOVING * reach
    return bool(moves.any() and (np.abs(stepper.evaluate(point) - point) <= STILL * reach).all())
