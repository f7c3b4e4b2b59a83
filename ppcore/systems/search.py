"""Zeros of formulas by the multistart search, and the checks that they are zeros, and isolated.

Every size here is relative to a point's own coordinates or to the formulas' natural sizes, so the
search does the same in any units.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from ..expressions.algebra import per_capita
from ..expressions.precise import as_typed, limit, precisely, run_near, without_cancellation
from ..expressions.program import Array, Program, run, with_jacobian
from ..numerics.accuracy import EPSILON, MARGIN, ROUNDING
from ..numerics.multistart import Effort, multistart
from ..numerics.newton import SAME, Flags, Move, distinct, in_logarithms, newton, stay_positive
from ..numerics.scales import natural_sizes

#: Formulas are cheap, so the starts are many and reach far. Each move finds zeros the others miss.
EFFORT = Effort(200, decades=20, moves=(in_logarithms, stay_positive, np.add), rounds=12, swaps=800)
#: The most states in a round into which all invaders are let.
MAX_INVADED = 40
#: Newton's method is slow towards a flat zero, and from far away.
ITERATIONS, RETREATS = 80, 12
#: Below this share of its natural size, a coordinate that may cross zero is measured by that.
SMALL = 1e-6
#: The largest `_misfit` of a zero, and the relative nudge by which misfits are measured.
MISFIT, NUDGE = 1000 * ROUNDING, 1e-3
#: How far rounding scatters a flat zero, relatively: EPSILON^(1/10), for a zero of order ten.
CLOUD = 3e-2
#: Shares of its natural size at which a coordinate may stand for 0, as a zero is ever flatter.
SNAPS = (ROUNDING / MARGIN, MISFIT, SMALL, CLOUD)
#: A singular value of a Jacobian free of units is zero below FLAT, and surely not above STEEP.
FLAT, STEEP = 1e-9, 1e-6
#: Beyond this multiple of the natural sizes, rounding hides a point's neighbours on a continuum.
REMOTE = 1e3
#: Where to look between two zeros. It is off the middle, where symmetry may put a third.
BETWEEN = 0.3
#: The highest order of a zero whose cloud is condensed, and the digits and steps that this needs.
MAX_ORDER, DIGITS, SLOW_ITERATIONS = 20, 150, 200

Arguments = tuple[Any, ...]


def search(
    residual: Program,
    arguments: Arguments,
    part: Program | None = None,
    count: int = EFFORT.scattered,
) -> list[Array]:
    """The zeros that `count` starts for each move reach.

    With a `part`, such as one factor of each equation, only zeros of that are looked for.
    """
    part, sizes = part or residual, natural_sizes(residual, arguments)[:, None]
    growth, factored = _growth(part)

    def reach(starts: Array, move: Move) -> list[Array]:
        return _zeros(residual, arguments, _newton(part, arguments, sizes, starts, move))

    def invade(points: Array) -> list[Array]:
        """Letting every invader in leads towards a state that none can invade."""
        invades = (points == 0) & (run_near(growth, points, arguments) > 0)
        starts = np.where(factored, np.where(invades, sizes, points.clip(0)), points)
        return reach(starts[:, :MAX_INVADED], np.add)

    # The first starts try every subset of one or two species, and so need no further rounds.
    effort = EFFORT._replace(scattered=count, rounds=EFFORT.rounds if factored.sum() > 2 else 0)
    # If the part's equation is x = 0, then x must start there.
    needed = factored[:, 0] & [bool(row.is_number and row) for row in growth.outputs]
    found = multistart(reach, np.where(needed, 0, sizes[:, 0]), effort, follow=invade)
    return confirmed(residual, arguments, found)


def polish(residual: Program, arguments: Arguments, guess: Array) -> list[Array]:
    """The zero that Newton's method reaches from one guess, if any."""
    sizes = natural_sizes(residual, arguments)[:, None]
    end = _newton(residual, arguments, sizes, guess[:, None])
    return confirmed(residual, arguments, _zeros(residual, arguments, end))


@lru_cache(maxsize=256)
def _growth(residual: Program) -> tuple[Program, Flags]:
    """The equations with each species' own factor taken out, and which of them had one."""
    program = without_cancellation(residual)
    rows = [
        per_capita(row, x) if row != 0 else None
        for row, x in zip(program.outputs, program.state, strict=True)
    ]
    outputs = tuple(
        old if new is None else new for new, old in zip(rows, program.outputs, strict=True)
    )
    return replace(program, outputs=outputs), np.array([[row is not None] for row in rows])


def _newton(
    residual: Program, arguments: Arguments, sizes: Array, starts: Array, move: Move = np.add
) -> Array:
    """Where each start ends. A species that starts absent stays so, if its equation allows."""
    (growth, factored), size = _growth(residual), len(starts)
    program = with_jacobian(growth)

    def linearise(points: Array) -> tuple[Array, Array]:
        values, absent = run_near(program, points, arguments), factored & (points == 0)
        slopes = values[size:].reshape(size, size, -1)
        return np.where(absent, 0, values[:size]), np.where(absent[:, None], 0, slopes)

    floor = 0 if move is in_logarithms else SMALL * sizes[:, 0]
    return newton(
        linearise, starts, scale=floor, iterations=ITERATIONS, retreats=RETREATS, move=move
    ).points


def _zeros(residual: Program, arguments: Arguments, ends: Array) -> list[Array]:
    """The ends that seem to be zeros, with 0 for any coordinate that cannot be told from it."""
    ends = ends[:, np.isfinite(ends).all(axis=0)]
    sizes = natural_sizes(residual, arguments)[:, None]
    fits = _misfit(residual, arguments, ends) <= MISFIT
    # Newton's method stops short of 0 by rounding error, and far shorter if the zero is flat.
    for share in SNAPS:
        snapped = np.where(np.abs(ends) < share * sizes, 0.0, ends)
        good = (snapped != ends).any(axis=0)
        good[good] = _misfit(residual, arguments, snapped[:, good]) <= MISFIT
        both = good & fits  # they are two zeros unless what lies between fits too
        between = (snapped + BETWEEN * (ends - snapped))[:, both]
        good[both] = _misfit(residual, arguments, between) <= MISFIT
        ends, fits = np.where(good, snapped, ends), fits | good
    return distinct(ends.T[fits])


def confirmed(residual: Program, arguments: Arguments, points: list[Array]) -> list[Array]:
    """The points at which every equation vanishes or tends to zero, and not only by rounding."""
    if not points:
        return []
    program, columns = without_cancellation(residual), np.array(points).T
    values, changes = run(program, columns, arguments), _changes(program, arguments, columns)
    fits: Any = (np.abs(values) <= MISFIT * changes).all(axis=0) & (not _has_tails(program))
    for i in np.flatnonzero(~fits):
        left = np.abs(limit(program, points[i], arguments))
        fits[i] = (left <= MISFIT * changes[:, i]).all()
        if not fits[i] and not points[i].all() and _has_tails(program):
            # A simple zero may be closer to 0 than floats can tell, as for x − tanh(x − 50) − 1.
            slopes, rows, _ = _slopes(program, program, arguments, columns[:, [i]])
            simple = np.linalg.svd(slopes)[1].min() > STEEP
            fits[i] = simple and (left <= MARGIN / 2 * EPSILON * rows[0]).all()
    # Where nothing changes at all we may be far out on a tail, as of tanh x − 1.
    fits &= changes.any(axis=0) | (columns == 0).any(axis=0) | (not _has_tails(program))
    return list(columns.T[fits])


@lru_cache(maxsize=256)
def _has_tails(program: Program) -> bool:
    formulas = program.formulas
    smooth = formulas.atoms(sp.Function) - formulas.atoms(sp.Abs, sp.Heaviside)
    return bool(smooth) or any(p.exp.has(*program.state) for p in formulas.atoms(sp.Pow))


def _misfit(residual: Program, arguments: Arguments, points: Array) -> Array:
    """For each column, the worst equation's value beside its `_changes`."""
    if not points.size:
        return np.zeros(0)
    program = without_cancellation(residual)
    values = np.abs(run_near(program, points, arguments))
    with np.errstate(all="ignore"):
        return np.where(values == 0, 0, values / _changes(program, arguments, points)).max(axis=0)


def _changes(program: Program, arguments: Arguments, points: Array) -> Array:
    """The most that each equation changes with one coordinate, per relative change in that."""
    nudged = (1 + NUDGE * np.eye(len(points))[..., None]) * points[:, None]
    with np.errstate(all="ignore"):
        moves = run_near(program, nudged, arguments) - run_near(program, points, arguments)[:, None]
        return np.abs(np.nan_to_num(moves, posinf=0, neginf=0)).max(axis=1) / NUDGE


def _slopes(
    residual: Program, part: Program, arguments: Arguments, points: Array
) -> tuple[Array, Array, Array]:
    """Each column's Jacobian free of units, and the units of its equations and its coordinates."""
    size = len(points)
    units = np.where(points == 0, natural_sizes(residual, arguments)[:, None], np.abs(points))
    slopes = run_near(with_jacobian(without_cancellation(part)), points, arguments)[size:]
    with np.errstate(all="ignore"):
        slopes = (slopes.reshape(size, size, -1) * units).transpose(2, 0, 1)
        rows = np.abs(slopes).max(axis=2)
        return np.nan_to_num(slopes / rows[..., None], posinf=0, neginf=0), rows, units


def on_continuum(residual: Program, part: Program, arguments: Arguments, points: Array) -> Flags:
    """For each column, whether it is on a curve of zeros of both `residual` and its `part`."""
    size, sizes = len(points), natural_sizes(residual, arguments)[:, None]
    slopes, _, units = _slopes(residual, part, arguments, points)
    _, gains, right = np.linalg.svd(slopes)
    null = right * (gains < FLAT)[..., None]
    flat = null.any(axis=(1, 2))
    found = flat.copy()
    # Look along each direction in which the equations are flat, too far for a flat zero to reach.
    directions = np.c_[np.eye(size), -np.eye(size), np.random.default_rng(0).normal(size=(size, 3))]
    nudges = np.moveaxis(null.transpose(0, 2, 1) @ null @ directions, 1, 0)
    nudges[np.abs(nudges) < FLAT] = 0
    for distance in (CLOUD / 3, CLOUD):
        if not found.any():
            break
        moves, unit = distance * nudges[:, found], units[:, found, None]
        starts = points[:, found, None] + moves * unit
        ends = _newton(part, arguments, sizes, starts.reshape(size, -1))
        ends[np.abs(ends) < SNAPS[0] * np.broadcast_to(unit, starts.shape).reshape(size, -1)] = 0
        strayed = np.abs((ends.reshape(starts.shape) - starts) / unit).max(axis=0)
        # Beside an isolated zero Newton's method undoes the move, unless it is too short to tell.
        moved = np.abs(moves).max(axis=0)
        stayed = (strayed < moved / 2) & (moved > distance / MARGIN)
        fits = _misfit(residual, arguments, ends).reshape(stayed.shape) <= MARGIN * ROUNDING
        found[found] = (fits & stayed).any(axis=1)
    return found | (flat & (units > REMOTE * sizes).any(axis=0) & found.any())


def condensed(residual: Program, arguments: Arguments, points: list[Array]) -> list[Array]:
    """Isolated zeros, with one exact point for the cloud that rounding makes of a flat zero."""
    size = len(residual.state)

    def step(point: Array) -> tuple[Array, Array]:
        """Newton's equations, already solved in many digits: the Jacobian is nearly singular."""
        with mp.workdps(DIGITS):
            values = precisely(with_jacobian(residual), list(map(as_typed, point)), arguments)
            slopes = mp.matrix([values[size * i : size * (i + 1)] for i in range(1, size + 1)])
            try:
                move = np.array([float(v) for v in mp.lu_solve(slopes, values[:size])])
            except (ZeroDivisionError, TypeError):  # singular, or not defined
                move = np.zeros(size)
        return np.where(point == 0, 0, move), np.eye(size)

    kept, left = [], list(points)
    while left:
        point = left.pop(0)
        near: Any = np.isclose(np.reshape(left, (-1, size)), point, CLOUD, 0).all(axis=1)
        if near.any():
            sharp = newton(
                step, point, goal=EPSILON / 2, noise=0, iterations=SLOW_ITERATIONS
            ).points
            if np.allclose(sharp, point, CLOUD, 0) and confirmed(residual, arguments, [sharp]):
                point = sharp
            # From a point of the cloud, a step goes 1/m of the way to a zero of order m.
            units = np.abs(point) + (point == 0)
            for i in np.flatnonzero(near):
                gap, move = np.abs(np.array([left[i] - point, step(left[i])[0]]) / units).max(1)
                near[i] = gap <= MAX_ORDER * move + SAME
        kept.append(point)
        left = [other for other, same in zip(left, near, strict=True) if not same]
    return kept
