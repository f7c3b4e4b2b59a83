"""The one driver of the ODE solver. Each caller brings its own `Accuracy`, and nothing else.

The rules are the same for all. Species are followed in logarithms (`coordinates`). The solver first
runs in one call, on LSODA or on the compiled `radau`. If it stalls where a species may have died
out, the case is solved again step by step (`lsoda`), and the other species go on.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from ...expressions.program import Array, Program, to_numpy
from ...kernels.compiler import try_compiling
from ..scales import natural_sizes
from . import lsoda
from .coordinates import Flow, Ode, Problem, choose, flow_for, ode_of, patterns
from .coordinates import flow_for_any as flow_for_any
from .lsoda import OVERSHOOT, Accuracy, Exhausted, Stalled, in_one_call, step_by_step
from .lsoda import STALL as STALL
from .sliding import Sliding, refuse_leaving_zero

#: The relative error in one step of a solution that serves as a reference.
REFERENCE = 1e-11
#: The evaluations of the rates that such a solution may take: about a minute, step by step.
MOST_EFFORT = 4_000_000
#: A variable's relative error is controlled down to this share of its usual size.
DEPTH = 1e-3
#: For a second try with relative error alone: the floor that takes its place, and the effort.
NO_FLOOR, SECOND_EFFORT = 1e-126, 100_000
_UNIT_TIME = np.arange(2.0)


def usual_floors(program: Program, arguments: tuple[Any, ...], start: Array) -> Array:
    """Floors for an `Accuracy`, from the sizes that the formulas and the start suggest."""
    sizes = natural_sizes(program, arguments)
    if start.any():
        sizes = (sizes * min(1, np.abs(start / sizes).max())).clip(abs(start), abs(start).max())
    return DEPTH * sizes


def reference(program: Program, arguments: tuple[Any, ...], start: Array, times: Array) -> Array:
    """The accurate solution that every map is compared with; NaN where it has ceased to exist."""
    ode, floors = ode_of(program), usual_floors(program, arguments, start)
    try:
        states = path(ode, arguments, start, times, Accuracy(REFERENCE, floors, MOST_EFFORT))
    except Exhausted:
        raise ValueError(
            f"the solver needs over {MOST_EFFORT // 2:,} steps; shorten t, or smooth any jump in "
            "the rates"
        ) from None
    if -OVERSHOOT * REFERENCE < np.nanmin(states / floors) < 0:  # perhaps the solver's own error
        strict = Accuracy(REFERENCE, NO_FLOOR * floors, SECOND_EFFORT)
        with suppress(ValueError):
            finer = path(ode, arguments, start, times, strict)
            return finer if np.isfinite(finer).all() else states
    return states


def path(
    ode: Ode, arguments: tuple[Any, ...], start: Array, times: Array, accuracy: Accuracy
) -> Array:
    """One case's states at the `times`, a row for each; NaN where the solution has ceased to exist.

    It raises `Sliding` at a jump that holds it, and `Exhausted` if the effort runs out.
    """
    if ode.continuous and not ode.singular and len(times) > 1:
        flow = flow_for(ode, start, arguments)
        rates = lsoda.scalar_rates(flow.rates)(*start.tolist(), *map(float, arguments))
        with suppress(Stalled):
            ys = in_one_call(rates, flow.enter(start), times, accuracy, flow.logged)
            if np.isfinite(states := flow.leave(ys, start)).all():
                return states
    return step_by_step(ode, arguments, start, times, accuracy)


def bundle(
    ode: Ode, arguments: tuple[Any, ...], starts: Array, times: Array, accuracy: Accuracy
) -> Array:
    """Nearby cases, each a column, as one ODE. It raises `Stalled` if any ceases to exist.

    The cases take the same steps, so differences between them are smooth, and give derivatives
    that are far more accurate than the tolerance.
    """
    (size, cases), kinds = starts.shape, patterns(ode, starts, arguments)
    # Cases that differ in their pattern get the coordinates of a negative start, which suit all.
    flow = choose(ode, tuple(np.where(np.ptp(kinds, axis=1), -1, kinds[:, 0]).tolist()))
    # A root survives an overshoot of zero if it is taken of zero instead.
    rooted = np.array(ode.rooted) & ~np.array(flow.logged) & (starts >= 0).all(axis=1)
    lowest, slopes = np.tile(np.where(rooted, 0, -np.inf), cases), np.empty((cases, size))
    formulas, constants = to_numpy(flow.rates), (*starts, *arguments)

    def many(y: Array, _: float) -> Array:
        for i, value in enumerate(formulas(*y.reshape(cases, size).T, *constants)):
            slopes[:, i] = value
        return slopes.flatten()

    rates = many if cases > 1 else lsoda.scalar_rates(flow.rates)(*np.hstack(constants).tolist())
    held = (lambda y, t: rates(np.maximum(y, lowest), t)) if rooted.any() else rates
    banded = {"ml": size - 1, "mu": size - 1} if cases > 1 and not ode.jumps else {}
    tiled = replace(accuracy, floors=np.tile(accuracy.floors, cases))
    first, logged = flow.enter(starts.T).ravel(), flow.logged * cases
    try:
        ys = in_one_call(held, first, times, tiled, logged, ode.jumps, ode.jumps, **banded)
        states = flow.leave(ys.reshape(-1, cases, size), starts.T)
        below = states < -OVERSHOOT * accuracy.tolerance * accuracy.floors
        if (below & rooted).any() or not np.isfinite(states).all():
            raise Stalled
        return np.where(rooted, states.clip(0), states).swapaxes(1, 2)
    except Stalled:
        if not ode.singular:
            raise
    finally:
        accuracy.effort = tiled.effort
    states = np.empty((len(times), size, cases))
    for i, case in enumerate(np.transpose(np.broadcast_arrays(*constants))):
        states[..., i] = step_by_step(ode, tuple(case[size:]), case[:size], times, accuracy)
        if np.isnan(states[-1, 0, i]):
            raise Stalled
    return states


def ends(ode: Ode, starts: Array, params: Array, tries: Sequence[Accuracy], backend: str) -> Array:
    """The states at time 1, NaN where there is none. Everything has a column for each case.

    A case that fails with one `Accuracy` is solved with the next.
    """
    found, last = np.full(starts.shape, np.nan), tries[-1]
    for cases, flow in _groups(ode, starts, params):
        first, own = starts.T[cases], [replace(t, floors=t.floors.T[cases]) for t in tries]
        constants = np.hstack([first, params.T[cases]])
        ys = _finish(flow.problem, flow.enter(first), constants, own, backend)
        found[:, cases] = states = flow.leave(ys, first).T
        for i, k in np.argwhere((states < 0) & (first.T >= 0) & ode.jumps):
            try:
                refuse_leaving_zero(ode.program, params[:, cases[k]], states[:, k], i, 1)
            except Sliding:
                found[:, cases[k]] = np.nan
        if not ode.singular:
            continue
        dying = np.array(ode.rooted) & ~np.array(flow.logged) & ~np.array(flow.absent)
        gone = (OVERSHOOT * last.tolerance * own[-1].floors > states.T) & dying
        for case in cases[np.isnan(states[0]) | gone.any(axis=1)]:
            arguments, accuracy = tuple(params[:, case]), replace(last, floors=last.floors[:, case])
            found[:, case] = np.nan
            with suppress(ValueError):
                rows = step_by_step(ode, arguments, starts[:, case], _UNIT_TIME, accuracy)
                found[:, case] = rows[1]
    return found


def variations(
    ode: Ode, starts: Array, tangents: Array, params: Array, tries: Sequence[Accuracy], backend: str
) -> Array:
    """The derivatives of the `ends` by the species' starts, from the variational equations.

    The `tangents` are those of the starts, in the same shape: (variables, species, cases).
    """
    (size, species, _), found = tangents.shape, np.full(tangents.shape, np.nan)
    # An absent species' growth per head is needed too, so it is followed as a negative one is.
    for cases, flow in _groups(ode, np.where(starts == 0, -1, starts), params):
        first, logged = starts.T[cases], np.array(flow.logged)
        y = flow.enter(np.concatenate([first[:, None], tangents.T[cases]], axis=1))
        largest = np.abs(first[:, :species]).max(axis=1, keepdims=True)
        own = []
        for accuracy in tries:
            floors = np.where(logged, 1, accuracy.floors.T[cases])
            slopes = floors / np.where(largest > 0, largest, 1)
            own.append(replace(accuracy, floors=np.hstack([floors, *[slopes] * species])))
        constants = np.hstack([first, params.T[cases]])
        y = _finish(flow.variational, y.reshape(len(y), -1), constants, own, backend)
        y = y.reshape(len(y), 1 + species, size)
        with np.errstate(all="ignore"):
            by_log = np.exp(y[:, :1]) * (np.eye(species, size) + first[:, None] * y[:, 1:])
        found[..., cases] = np.where(logged, by_log, y[:, 1:]).T
    return found


def _groups(ode: Ode, starts: Array, params: Array) -> Iterator[tuple[Any, Flow]]:
    """The finite cases, grouped by their coordinates."""
    groups: dict[tuple[float, ...], list[int]] = {}
    kinds = patterns(ode, starts, params).T.tolist()
    for case in np.flatnonzero(np.isfinite(starts).all(axis=0)).tolist():
        groups.setdefault(tuple(kinds[case]), []).append(case)
    return ((np.array(cases), choose(ode, pattern)) for pattern, cases in groups.items())


def _finish(
    problem: Problem, firsts: Array, constants: Array, tries: Sequence[Accuracy], backend: str
) -> Array:
    """y at time 1, NaN where every try stalls. Here a case is a row."""
    found, logged, jumps = np.full(firsts.shape, np.nan), problem.logged, problem.jumps
    compiled = try_compiling(
        lambda: import_module(".radau", __name__).prepare(problem), problem, backend
    )
    for accuracy in tries:
        left = np.flatnonzero(np.isnan(found[:, 0]) & np.isfinite(firsts).all(axis=1))
        if compiled and left.size:
            floors = accuracy.tolerances(logged)[1][left]
            found[left] = compiled(firsts[left], constants[left], accuracy.tolerance, floors)
            continue
        for case in left:
            values, own = constants[case].tolist(), replace(accuracy, floors=accuracy.floors[case])
            rates = lsoda.scalar_rates(problem.rates)(*values)
            slopes = lsoda.scalar_jacobian(problem, values)
            with suppress(Stalled, Exhausted):
                ys = in_one_call(rates, firsts[case], _UNIT_TIME, own, logged, jumps, Dfun=slopes)
                found[case] = ys[1]
    return found
