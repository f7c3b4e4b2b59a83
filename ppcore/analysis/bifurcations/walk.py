"""Steps along a curve of equilibria, round its corners, up to where it ends.

A kink is known by a jump in the Jacobian, and not from the formulas. So cycles, the stages of a
scheme and season maps need nothing of their own.
"""

from collections.abc import Iterator
from enum import Enum

import numpy as np

from ...expressions.program import Array
from ...numerics.accuracy import HUGE, MARGIN
from ...numerics.newton import Flags
from ...systems.symbolic import SymbolicSystem
from .continuation import SMALLEST, STEADY, TURN, Point

#: The most steps on a curve.
MAX_STEPS = 3000
#: The longest step along a straight line, as a share of each coordinate's size.
LONGEST = 0.2
#: The longest step of a size that grows exponentially with the parameter, in its logarithm.
LONGEST_LOG = 4.0
#: The most that the direction may turn in a step, in radians. A guess misses by half of that.
MOST_TURN = 0.12
#: The share of itself by which a test may miss its forecast: too little to pass zero and return.
SURPRISE = 0.3
#: A step this short strides over a turning point. Shorter ones meet a pitchfork's other branch.
STRIDE_OVER = 3e-3
#: The least angle between the two sides of a corner. With less, it is the way that we came.
SHARPEST = 3e-3
#: Halvings of a gap, after which a smooth change is a millionth of what it was.
HALVINGS = 20
#: After those halvings, a jump has kept between these multiples of its size.
KEPT = (1 / 3, 100)
#: A step that fails is cut by this factor, and one that succeeds is doubled.
CUT = 3

_LOST = "was lost after {{value}}, near {{state}}, where {}; nothing beyond was searched."


class Why(Enum):
    """The reasons for which a branch ends, each with its note."""

    FOLD = "ends at {value}."
    LINE = "ends at {value}, in a whole line of equilibria."
    JUMP = "ends at {value}, where it meets a jump in the equations at {state}."
    SINGULAR = "ends at {value}, in {state}, where the system has no Jacobian."
    UNDEFINED = "ends at {value}, in {state}; beyond it the formulas have no value."
    INFEASIBLE = ""
    INFINITY = "was lost after {value}, where it runs off to infinity."
    UNSOLVED = _LOST.format("the solver cannot finish a season")
    EXTREME = _LOST.format("its size is at the limit of floating-point numbers")
    LOST = _LOST.format("the steps made no more progress")


#: The endings after which the branch may go on.
DOUBTFUL = (Why.UNSOLVED, Why.EXTREME, Why.LOST)


class End(Exception):
    """The curve goes no further than this point."""

    def __init__(self, why: Why, point: Point) -> None:
        self.why, self.point = why, point


def walk(point: Point) -> Iterator[tuple[Point | None, Point]]:
    """Points up to an end of the range, so close that no test can change sign twice unseen.

    Each comes after the corner that was turned on the way to it, or None.
    """
    curve, tolerances = point.curve, point.curve.tolerances
    low, high, shortest = curve.low, curve.high, tolerances.shortest_step
    leap = MARGIN * shortest
    step, before, upright, crawl = tolerances.fine_step, None, 0.0, 0
    for _ in range(MAX_STEPS):
        direction, logged = curve.unit(point.tangent), _exponential(before, point)
        edge = high if direction[-1] > 0 else low
        room, longest = abs(edge - point.place[-1]), tolerances.stride * curve.span
        straight = LONGEST / curve.length(direction * ~logged) if logged.any() else LONGEST
        step = min(step, straight, LONGEST_LOG, longest / np.abs(direction[-1]))
        if last := step * abs(direction[-1]) >= room:
            step = room / abs(direction[-1])
        growth, corner = np.where(logged, np.exp(step * direction / point.place), 1), None
        guess = np.where(logged, point.place * growth, point.place + step * direction)
        guess[-1] = edge if last else guess[-1]
        # Rounding errors must stay floats below, and the squares in a Jacobian above.
        if not all(SMALLEST / tolerances.rounding < abs(x) < HUGE for x in guess[logged]):
            raise End(Why.EXTREME, point)
        scale, curve.scale = curve.scale, curve.scale * growth
        onward = direction * growth
        new = curve.correct(guess, onward, last or any(logged)) if room else None
        inside = new and low <= new.place[-1] <= high
        if not (new and inside and _foreseen(before, point, new, guess, onward, step, logged)):
            curve.scale = scale
            if room < 2 * leap * scale[-1] and (
                step < shortest or not np.isfinite(curve.linearise(guess[:-1], edge)[0]).all()
            ):
                return  # the end itself is singular, as K = 0 is
            if step >= shortest:
                step /= CUT
                continue
            step, last = leap, False
            corner, new = _leap(point, step)
        yield corner, new
        if last or not low < new.place[-1] < high:
            return
        upright = upright + step if new.upright else 0
        crawl = crawl + 1 if step < tolerances.fine_step and point.counts == new.counts else 0
        if upright > 2 * LONGEST or crawl > tolerances.crawl:
            raise _end(new)
        before, point, step = None if corner else point, new, 2 * step
        curve.rescale(point.place)
    raise _end(point)


def _exponential(before: Point | None, point: Point) -> Flags:
    """The variables whose rate of change with the parameter has kept in proportion to them."""
    if before is None:
        return np.zeros(len(point.place), dtype=bool)
    slopes = point.tangent / point.tangent[-1] / (before.tangent / before.tangent[-1])
    growth = np.log(point.place / before.place)
    steady = np.abs(np.log(slopes) - growth) < MOST_TURN * np.abs(growth)
    return steady & (np.abs(point.place) >= point.curve.scale) & (np.abs(growth) > LONGEST / 4)


def _foreseen(
    before: Point | None,
    point: Point,
    new: Point,
    guess: Array,
    direction: Array,
    step: float,
    logged: Flags,
) -> bool:
    """Whether the new point, its direction and its tests are about what the last two foretold."""
    length, unit, tolerances = point.curve.length, point.curve.unit, point.curve.tolerances
    turn = length(unit(new.tangent) - unit(direction))
    if length(new.place - guess) > MOST_TURN / 2 * step + tolerances.rounding or turn > MOST_TURN:
        return False
    if np.isnan(new.slopes[:, -1]).any() and np.isfinite(new.eigenvalues).all():
        return False  # the formulas end just beyond it, so it has no direction
    turned, crossed = (changes := point.signs * new.signs < 0)[[TURN, STEADY]]
    if changes.any() and step > LONGEST:  # a crossing is located along a straight line
        return False
    # What looks like a crossing of two branches may be a leap over the gap between them.
    if crossed and not turned and step > tolerances.fine_step and new.tangent[:-1].any():
        return False
    if before is None or (abs(new.heading) < 2 * MOST_TURN and step < STRIDE_OVER):
        return True
    ratio = step / length(point.place - before.place)
    if logged.any():
        ratio = (new.place - point.place)[-1] / (point.place - before.place)[-1]
    surprise = np.abs(new.tests - point.tests - (point.tests - before.tests) * ratio)
    allowed = SURPRISE * np.maximum(np.abs(point.tests), np.abs(new.tests)) + MARGIN * new.floors
    return not (surprise > allowed)[STEADY:].any()


def _leap(point: Point, reach: float) -> tuple[Point | None, Point]:
    """Get past whatever stops the steps within `reach`: the corner, if it is one, and a point."""
    curve = point.curve
    direction = curve.unit(point.tangent)
    near, far = point.place, point.place + reach * direction
    old, new = (np.column_stack(curve.equations(place)) for place in (near, far))
    if not np.isfinite(new[:, 0]).all():
        raise _end(point)
    beyond, units = curve.point(far, direction), np.r_[1, curve.scale[:-1], 0]
    rows = np.nan_to_num(np.abs([old, new]) * np.r_[1, curve.scale]).max(axis=(0, 2))[:, None]

    def gap(a: Array, b: Array) -> float:
        return float(np.nan_to_num(np.abs(a - b) * units / rows).max())

    # Keep the half that changes more. A smooth change dwindles, a jump stays and a pole grows.
    whole = gap(old, new)
    for _ in range(HALVINGS):
        middle = (near + far) / 2
        here = np.column_stack(curve.equations(middle))
        if gap(old, here) > gap(here, new):
            far, new = middle, here
        else:
            near, old = middle, here
    corner = curve.point((near + far) / 2, direction, point.slopes)
    kinked = not curve.smooth and KEPT[0] * whole < gap(old, new) < KEPT[1] * whole
    if kinked and (np.abs(new[:, :1]) > MARGIN * reach * rows).any():
        raise End(Why.JUMP, corner)
    for distance in reach * MARGIN ** np.arange(3):
        onward = curve.unit(beyond.tangent)
        for way in (onward, direction, -onward):
            if found := curve.correct(corner.place + distance * way, way):
                length = curve.length(move := found.place - corner.place)
                backwards = curve.length(move / length + direction) < (SHARPEST if kinked else 1)
                # A point further off than a whole step is on another branch.
                if length < min(CUT * MARGIN * distance, LONGEST) and not backwards:
                    return corner if kinked else None, curve.point(found.place, move, found.slopes)
    raise _end(point)


def _end(point: Point) -> End:
    """Why the steps came to a halt here."""
    curve, state, slopes = point.curve, point.place[:-1], point.tangent[:-1]
    fine = curve.tolerances.fine_step
    if (fading := (np.abs(state) < fine * curve.ruler.largest) & (state * slopes < 0)).any():
        place = point.place - point.tangent * np.median((state / slopes)[fading])
        place[:-1][fading] = 0
        if np.isnan((limit := curve.point(place, point.tangent)).excess).any():
            return End(Why.SINGULAR, limit)
    ahead = fine * curve.unit(point.tangent)
    ahead[-1] = fine * curve.scale[-1] * np.sign(ahead[-1])
    if not np.isfinite(curve.equations(point.place + ahead)[0]).all():
        formulas = isinstance(curve.system, SymbolicSystem)
        return End(Why.UNDEFINED if formulas else Why.UNSOLVED, point)
    growing = ((np.abs(state) >= curve.ruler.largest) & (state * slopes > 0)).any()
    return End(Why.INFINITY if growing and abs(point.heading) < MARGIN * fine else Why.LOST, point)
