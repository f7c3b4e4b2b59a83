"""Lyapunov exponents of a map or a model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..expressions.program import Array
from ..kernels import engines, interpreted
from ..kernels.job import Job
from ..kernels.tangent import Tangent, of_any, of_formulas
from ..numerics.accuracy import EPSILON, HALF_DIGITS, MARGIN
from ..numerics.extinction import TINY
from ..progress import Progress
from ..systems import checks
from ..systems.iterate import Iterated, on_columns
from ..systems.map import Map
from ..systems.model import Model
from .flow_exponents import LEGS, flow_exponents
from .sweep import Sweep, axes

Linearise = Callable[[Array, tuple[Any, ...]], tuple[Array, Array]]

#: An orbit with an exponent below this may have reached a superstable point, so we look.
STRONG = -10
#: A multiplier whose logarithm is below this is near √ε, and may be all rounding error.
ROUNDED = np.log(2 * MARGIN * HALF_DIGITS)
#: A few dozen rounding errors in the state, which show whether it is.
NUDGE = 50 * EPSILON
#: After this many steps the exponents are accurate enough to come out in order.
ORDERED = 1000


def lyapunov(
    map: Iterated | Model,
    x0: Any,
    steps: int = 5000,
    transient: float = 0,
    over: Mapping[str, Any] | None = None,
    count: int | None = None,
    *,
    time: float | None = None,
    backend: str = "auto",
) -> Array:
    """The `count` largest Lyapunov exponents, largest first: per step, or per unit of time.

    They are averages over the run, with an error of order 1/`steps` or 1/`time` at best. A map's
    are exact if it is linear or diagonal, and at a fixed point, however short the run.

    Parameters
    ----------
    map
        A map, a season map or a model.
    x0
        The start of every orbit.
    steps
        The number of a map's steps to average over.
    transient
        The number of steps to take first or, for a model, the time to let pass.
    over
        A parameter's name and its values. Two names give a grid.
    count
        How many exponents to give; all, by default.
    time
        The time to average over, which a model needs in place of `steps`.
    backend
        ``"auto"``, ``"numpy"`` or ``"numba"``, as for `Map.orbit`. A model runs on LSODA.

    Returns
    -------
    numpy.ndarray
        An axis per swept parameter, then the exponents. They are NaN where the orbit escaped or
        met a point with no Jacobian, and −inf where it is superstable. Divide a scheme's by the
        mean of its `Map.step_taken`, which is h for most, to compare them with its model's.
        A season's multipliers are known to about 10⁻¹², so an exponent below −25 a season says
        only that it is at least as low as that.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Map({"x": "r*x*(1 - x)"}, params={"r": 4})
    >>> pp.lyapunov(logistic, [0.2], transient=100, over={"r": [2, 2.5, 4, 5]}).round(2)
    array([[ -inf],
           [-0.69],
           [ 0.69],
           [  nan]])
    >>> growth = pp.Model({"N": "0.5*N*(1 - N/100)"})
    >>> pp.lyapunov(growth, [10], time=100, transient=50).round(6)
    array([-0.5])
    """
    sweep = Sweep(map, x0, {} if over is None else axes(over), backend)
    size = len(map.variables)
    wanted = size if count is None else checks.count(count, "count", 1)
    if wanted > size:
        raise ValueError(f"{size} variable(s) give {size} exponent(s); use count ≤ {size}")
    sweep.reserve(8 * wanted, "sweep fewer values")
    if isinstance(map, Model):
        return _of_model(sweep, transient, time)[..., :wanted]
    if time is not None:
        raise ValueError("a map advances in whole steps; give steps= in place of time=")
    steps, transient = checks.count(steps, "steps", 1), checks.count(transient, "transient")
    map = map.for_job(backend, sweep.cases * (transient + steps))
    # Estimates that lie within their error of each other can come out in either order, so all
    # are found, and sorted, unless that costs much and the error is small.
    carried = wanted if size > 2 and steps >= ORDERED else size
    tangent, linearise, engine = _extend(map, carried, sweep.cases, steps, backend)
    settle = map.engine(sweep.cases, transient, backend) if transient else engine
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


def _of_model(sweep: Sweep, transient: Any, time: Any) -> Array:
    if time is None:
        raise ValueError(
            "a model has no steps; give the time to average over, as time=1000, "
            "or make a map of it with pp.discretize"
        )
    time, transient = checks.real(time, "time"), checks.real(transient, "transient")
    if time <= 0 or transient < 0:
        raise ValueError("time must be positive, and transient must not be negative")
    starts = sweep.tile(slice(0, sweep.cases))[0].T
    with Progress(sweep.cases * LEGS * (1 + (transient > 0)), "Lyapunov exponents") as progress:
        found = [
            flow_exponents(sweep.system_at(case), start, transient, time, progress)
            for case, start in enumerate(starts)
        ]
    return np.reshape(found, (*sweep.shape, -1))


def _extend(
    map: Iterated, count: int, cases: int, steps: int, backend: str
) -> tuple[Tangent, Linearise, engines.Engine]:
    """The map with its tangent vectors, its linearisation, and what should run it."""
    program, size = map.formulas(), len(map.variables)
    kinked = isinstance(map, Map) and map.has_kinks()
    if program and (tangent := of_formulas(program, count, kinked)):

        def linearise(state: Array, arguments: tuple[Any, ...]) -> tuple[Array, Array]:
            values = interpreted.evaluate(tangent.linearise, [*state, *arguments], state.shape[1])
            return values[:size], values[size:].reshape(size, size, -1)

        return tangent, linearise, engines.for_code(tangent.code, cases, steps, backend)

    general, own = of_any(size, count), partial(on_columns, map.linearise)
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
        return (np.abs(a - b) <= HALF_DIGITS * np.abs(b) + TINY).all(axis=0) | tangent.linear

    constant = steady(start, end) & tangent.coupled
    cases = np.flatnonzero((constant | (found[:, -1] < STRONG)) & ~np.isnan(end[0]))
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
    if (tiny := exact < ROUNDED).any():
        # An orbit can stall one rounding error away from a superstable point. Its multiplier is
        # then all rounding error, and a few more such errors in the state make it much larger.
        estimate[tiny & (logs_of_multipliers(end * (1 + NUDGE)) > exact + 1)] = -np.inf
    found[cases] = -np.sort(-estimate)
