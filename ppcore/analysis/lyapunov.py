"""Lyapunov exponents of a map."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..expressions.program import Array
from ..kernels import engines, interpreted
from ..kernels.job import Job
from ..kernels.tangent import Tangent, of_any, of_formulas
from ..systems import checks
from ..systems.iterate import Iterated, on_columns
from .sweep import Sweep, axes

Linearise = Callable[[Array, tuple[Any, ...]], tuple[Array, Array]]


def lyapunov(
    map: Iterated,
    x0: Any,
    steps: int = 5000,
    transient: int = 0,
    over: Mapping[str, Any] | None = None,
    count: int | None = None,
    *,
    backend: str = "auto",
) -> Array:
    """The `count` largest Lyapunov exponents per step, largest first.

    They are exact for a linear map, for a diagonal one and at a fixed point, however short the
    run. Elsewhere they are averages over the run, with an error of order 1/`steps` at best.

    Parameters
    ----------
    map
        A map, or any other discrete system.
    x0
        The start of every orbit.
    steps
        The number of steps to average over.
    transient
        The number of steps to take first.
    over
        A parameter's name and its values. Two names give a grid.
    count
        How many exponents to give; all, by default.
    backend
        ``"auto"``, ``"numpy"`` or ``"numba"``, as for `Map.orbit`.

    Returns
    -------
    numpy.ndarray
        An axis per swept parameter, then the exponents. They are NaN where the orbit escaped or
        met a point where the map has no Jacobian, and −inf where it is superstable. Divide by the
        step h for exponents per unit of time.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Map({"x": "r*x*(1 - x)"}, params={"r": 4})
    >>> pp.lyapunov(logistic, [0.2], transient=100, over={"r": [2, 2.5, 4, 5]}).round(2)
    array([[ -inf],
           [-0.69],
           [ 0.69],
           [  nan]])
    """
    sweep = Sweep(map, x0, {} if over is None else axes(over), backend)
    steps, transient = checks.count(steps, "steps", 1), checks.count(transient, "transient")
    size = len(map.variables)
    wanted = size if count is None else checks.count(count, "count", 1)
    if wanted > size:
        raise ValueError(f"a map of {size} variable(s) has {size} exponent(s); use count ≤ {size}")
    sweep.reserve(8 * wanted, "sweep fewer values")
    map = map._for_job(backend, sweep.cases * (transient + steps))
    # Estimates that lie within their error of each other can come out in either order, so all
    # are found, and sorted, unless that costs much and the error is small.
    carried = wanted if size > 2 and steps >= 1000 else size
    tangent, linearise, engine = _extend(map, carried, sweep.cases, steps, backend)
    settle = map._engine(sweep.cases, transient, backend) if transient else engine
    exponents = np.empty((sweep.cases, wanted))
    job = Job("Lyapunov exponents", sweep.cases, transient + steps)

    def work(cases: slice) -> None:
        state, arguments = sweep.tile(cases)
        if transient:
            job.advance(settle, state, arguments, 0, transient)
        rows = np.vstack([state, np.outer(tangent.start, np.ones(state.shape[1]))])
        job.advance(engine, rows, arguments, transient, transient + steps)
        rates = tangent.growth(rows[size:]).T / steps
        rates[np.isnan(rows[0]) | np.isnan(rates).any(axis=1)] = np.nan
        found = -np.sort(-rates)[:, :wanted]
        _sharpen(found, tangent, linearise, state, rows[:size], arguments)
        exponents[cases] = found

    job.run(work, engine)
    return exponents.reshape(*sweep.shape, wanted)


def _extend(
    map: Iterated, count: int, cases: int, steps: int, backend: str
) -> tuple[Tangent, Linearise, engines.Engine]:
    """The map with its tangent vectors, its linearisation, and what should run it."""
    program, size = map._formulas(), len(map.variables)
    if program and (tangent := of_formulas(program, count)):

        def linearise(state: Array, arguments: tuple[Any, ...]) -> tuple[Array, Array]:
            values = interpreted.evaluate(tangent.linearise, [*state, *arguments], state.shape[1])
            return values[:size], values[size:].reshape(size, size, -1)

        return tangent, linearise, engines.for_code(tangent.code, cases, steps, backend)

    general, own = of_any(size, count), partial(on_columns, map._linearise)
    move = interpreted.loop(general.code, False)

    def step(rows: Array, arguments: tuple[Any, ...]) -> Array:
        state, jacobian = own(rows[:size], arguments)
        entries = jacobian.reshape(size * size, -1)
        fixed = interpreted.evaluate(general.code.setup, entries, rows.shape[1])
        return np.array([*state, *move(0, 1, *rows, *fixed)[1][size:]])

    height = size + len(general.start)
    return general, own, engines.for_method(step, size, height, bool(program), backend)


def _sharpen(
    found: Array, tangent: Tangent, linearise: Linearise, start: Array, end: Array, arguments: Any
) -> None:
    """Improve the estimates, in place, for orbits that end where the Jacobian no longer changes."""

    def steady(a: Array, b: Array) -> Any:
        return (np.abs(a - b) <= 1e-8 * np.abs(b) + 1e-100).all(axis=0) | tangent.linear

    constant = steady(start, end) & tangent.coupled
    cases = np.flatnonzero((constant | (found[:, -1] < -10)) & ~np.isnan(end[0]))
    if not cases.size:
        return
    arguments, end = tuple(a[cases] if np.ndim(a) else a for a in arguments), end[:, cases]

    def logs_of_multipliers(state: Array) -> Array:
        """NaN unless the state is a fixed point with a Jacobian."""
        after, jacobian = linearise(state, arguments)
        still = steady(after, state) & np.isfinite(jacobian).all(axis=(0, 1))
        sizes = np.full(state.T.shape, np.nan)
        sizes[still] = np.abs(np.linalg.eigvals(np.moveaxis(jacobian[..., still], -1, 0)))
        return -np.sort(-np.log(sizes))[:, : found.shape[1]]

    exact, estimate = logs_of_multipliers(end), found[cases]
    # The run tells a multiplier that is exactly zero from a tiny one better than LAPACK can.
    estimate = np.where(constant[cases, None] & np.isfinite(exact + estimate), exact, estimate)
    if (tiny := exact < -15).any():
        # An orbit can stall one rounding error away from a superstable point. Its multiplier is
        # then all rounding error, and a few more such errors in the state make it much larger.
        estimate[tiny & (logs_of_multipliers(end * (1 + 1e-14)) > exact + 1)] = -np.inf
    found[cases] = -np.sort(-estimate)
