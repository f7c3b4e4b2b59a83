"""Walk along a curve of equilibria, and pin down where an eigenvalue crosses the boundary."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from ...expressions.program import Array
from .continuation import Curve, Point

MAX_STEPS = 3000
#: The places in `tests` of: the curve turns back, and a real eigenvalue passes rest or −1.
TURN, REST, FLIP = range(3)


class Lost(Exception):
    """The curve cannot be followed any further."""


def tests(curve: Curve, point: Point) -> Array:
    """Continuous functions along the curve, one of which changes sign at each bifurcation.

    After the three named above come the eigenvalues' distances past the boundary, in order.
    """
    values = point.eigenvalues
    excess = np.abs(values) - 1 if curve.rest else values.real

    def passes(target: float) -> float:
        below = np.count_nonzero((values.imag == 0) & (values.real < target))
        return (-1) ** below * np.abs(values - target).min()

    heading = point.tangent[-1] / np.diff(curve.ends)[0] / curve.length(point.tangent)
    return np.r_[heading, passes(curve.rest), passes(-1) if curve.rest else 1, np.sort(excess)]


def _rounding(curve: Curve, point: Point) -> Array:
    """How near to zero each test can be through rounding alone, as at a centre."""
    size = max(np.abs(point.eigenvalues).max(), curve.rest)
    error = (1e-12 if curve.exact else 1e-9) * size
    return np.r_[1e-7, error, error * curve.rest, np.full(len(point.eigenvalues), error)]


def walk(curve: Curve, point: Point) -> Iterator[Point]:
    """Points up to the end of the range, so close that no test can change sign twice unseen."""
    longest = 0.02 if curve.exact else 0.125
    step, values, trend = longest / (1000 if curve.exact else 8), tests(curve, point), None
    for _ in range(MAX_STEPS):
        direction = point.tangent / curve.length(point.tangent)
        guess = point.place + step * direction
        last = (guess[-1] - curve.ends[1]) * np.diff(curve.ends)[0] >= 0
        if last:
            step = (curve.ends[1] - point.place[-1]) / direction[-1]
            guess = np.r_[(point.place + step * direction)[:-1], curve.ends[1]]
        new = curve.correct(guess, direction, fixed=last)
        smooth = False
        if new:
            turn = curve.length(new.tangent / curve.length(new.tangent) - direction)
            strayed = curve.length(new.place - guess) > 0.05 * step + 1e-9
            new = None if strayed or (turn > 0.15 and step > 1e-7) else new
        if new:
            found = tests(curve, new)
            surprise = np.abs(found - values - step * trend) if trend is not None else 0
            allowed = 0.3 * np.maximum(np.abs(found), np.abs(values)) + 10 * _rounding(curve, new)
            # Stride over a turning point: creeping up on a pitchfork would meet its other branch.
            shortest = 3e-3 if abs(found[TURN]) < 0.3 else 1e-7
            smooth = step < shortest or bool((surprise <= allowed)[REST:].all())
        if not (new and smooth):
            if step < 1e-10:
                break
            step /= 3
            continue
        yield new
        if last or (new.place[-1] - curve.ends[1]) * np.diff(curve.ends)[0] >= 0:
            return
        point, values, trend = new, found, (found - values) / step
        step = min(2 * step, longest)
        curve.rescale(point.place[:-1])
    raise Lost


def brackets(curve: Curve, start: Point) -> Iterator[tuple[Point, list[tuple[int, Point]]]]:
    """Each point, with the tests that have changed sign and the last point before each did."""
    signs, seen = np.zeros(len(start.eigenvalues) + 3), [start] * (len(start.eigenvalues) + 3)

    def changes(point: Point) -> list[tuple[int, Point]]:
        values, changed = tests(curve, point), []
        for k in np.flatnonzero(np.abs(values) > _rounding(curve, point)):
            if signs[k] * values[k] < 0:
                changed.append((int(k), seen[k]))
            signs[k], seen[k] = np.sign(values[k]), point
        return changed

    changes(start)
    for point in walk(curve, start):
        yield point, changes(point)


def locate(curve: Curve, first: Point, second: Point, test: int) -> Point:
    """The point between two others at which a test is zero."""
    from scipy.optimize import brentq  # slow to import

    known = {0.0: first, 1.0: second}

    def at(t: float) -> Point:
        if t not in known:
            # Newton's method can fail on the very point at which two branches cross.
            tries = (curve.between(first, second, t + nudge) for nudge in (0, 1e-4, -1e-3))
            if (point := next(filter(None, tries), None)) is None:
                raise Lost
            known[t] = point
        return known[t]

    def root(tolerance: float) -> float:
        return brentq(lambda t: tests(curve, at(t))[test], 0, 1, xtol=tolerance)

    t = root(1e-3)
    values = at(t).eigenvalues
    nearest = values[np.abs(np.abs(values) - 1 if curve.rest else values.real).argmin()]
    if test == FLIP or (test > FLIP and (nearest.imag or (curve.rest and nearest.real < 0))):
        return at(root(1e-14 if curve.exact else 1e-10))

    # Where branches meet, Newton's method loses half its digits: interpolate from each side.
    nodes = t + 0.01 * np.array([-3, -2, -1, 1, 2, 3])
    points = [curve.between(first, second, node) for node in nodes]
    if not all(points):
        return at(root(1e-12))
    places = np.array([point.place for point in points if point])
    shifted = np.array([point.eigenvalues for point in points if point]) - curve.rest
    smallest = np.take_along_axis(shifted, np.abs(shifted).argmin(axis=1)[:, None], 1)[:, 0]
    fits = [Polynomial.fit(nodes, column, 5) for column in places.T]
    candidates = [Polynomial.fit(nodes, y.real, 5) for y in (shifted.prod(axis=1), smallest)]
    for function in (candidates[0], fits[-1].deriv() if test == TURN else candidates[1]):
        if function(nodes[0]) * function(nodes[-1]) < 0:
            t = brentq(function, nodes[0], nodes[-1], xtol=1e-15)
            break
    place = np.array([fit(t) for fit in fits])
    place[np.abs(place) < 1e-9 * np.abs(places).max(axis=0)] = 0
    eigenvalues = np.linalg.eigvals(curve.linearise(place[:-1], place[-1])[1])
    return Point(place, second.place - first.place, eigenvalues.astype(complex))
