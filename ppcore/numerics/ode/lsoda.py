"""The only file that calls SciPy's ODE solvers, in one of two ways.

`in_one_call` is fast, and gives up where the solver stalls. `step_by_step` looks at each step, and
so can tell why: a species has died out, the solution blows up or leaves the model's domain, or it
slides along a jump.

A rate that is undefined is given as HUGE, "the wall": LSODA rejects a step that meets it, but would
accept a NaN.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any

import mpmath as mp
import numpy as np

from ...expressions.precise import precisely
from ...expressions.program import Array, Program, run, to_numpy
from ...expressions.scalar import define, scalar_code
from ..accuracy import HUGE
from ..extinction import TINY, by_continuity, underflows
from .coordinates import Flow, Ode, Problem, flow_for
from .sliding import refuse_leaving_zero, refuse_sliding

#: A step below this share of the solver's clock is a stall. Old SciPy prints if it gets to 1e-16.
STALL = 1e-13
#: After meeting the wall a step grows back through that size, in fewer steps than this.
STALLS = 50
#: Before 1.17, SciPy also prints pages if one step fails ten times, so we stop it sooner.
RETRIES = 7
#: A logarithm's error must not grow with its size, so its relative tolerance is LSODA's least.
LOG_TOLERANCE = 1e-13
#: A species has died out once its logarithm is below this, which no rate can undo.
DEAD = -1e30
#: A state may pass zero by this many times its absolute tolerance through the solver's error.
OVERSHOOT = 1e5
#: A run on a fresh clock has gone nowhere if it adds less than this share to the time so far.
NOWHERE = 1e-9
#: At a stall, a variable that would change this many-fold in such a run is dying or blowing up.
RUNAWAY = 1e6
#: Sliding is looked for after this many steps. They are stuck if they cover under 1/RUNAWAY.
LOOK_EVERY = 256
#: LSODA cannot aim at a time that is nearer than this share of the whole run.
NEAREST = 1e-40

Rates = Callable[[Array, float], Any]


class Stalled(ArithmeticError):
    """The solver's steps have shrunk to nothing, or the rates have no value."""


class Exhausted(ValueError):
    """The solver has done all the work that it was allowed."""


@dataclass
class Accuracy:
    """How well to solve, and for how long to try."""

    #: The relative error allowed in one step.
    tolerance: float
    #: For each variable, the size below which its error is absolute. A logarithm needs none.
    floors: Array
    #: How many evaluations of the rates are left.
    effort: float

    def tolerances(self, logged: Any) -> tuple[Array, Array]:
        """The relative and the absolute tolerance of each y."""
        absolute = np.maximum(self.tolerance * np.where(logged, 1, self.floors), 1 / HUGE**2)
        return np.where(logged, LOG_TOLERANCE, self.tolerance), absolute


def in_one_call(
    rates: Rates,
    first: Array,
    times: Array,
    accuracy: Accuracy,
    logged: Any,
    jumps: bool = False,
    explicit: bool = False,
    **options: Any,
) -> Array:
    """y at the `times`, a row for each. The `options` are those of `odeint`.

    To get over a jump in a rate the solver may need tiny steps, so with `jumps` they are no stall.
    LSODA can keep to such steps after the jump, which an `explicit` method does not.
    """
    from scipy.integrate import ODEintWarning, odeint, solve_ivp  # slow to import

    times, left, last, retries, stalls = times - times[0], accuracy.effort, 0.0, 0, 0
    shortest, nearly = 0 if jumps else STALL, float(times[-1]) * (1 - STALL)
    most_retries, most_stalls = (
        (RETRIES, 0) if _prints_failures() and not jumps else (math.inf, STALLS)
    )
    trial = rates if "Dfun" in options else _wary(rates, logged)

    def watched(y: Array, t: float) -> Any:
        nonlocal left, last, retries, stalls
        if (left := left - 1) < 0:
            raise Exhausted
        if t != last:
            retries = retries + 1 if t < last else 0
            stalls = stalls + 1 if abs(t - last) < shortest * t and t < nearly else 0
            if retries > most_retries or stalls > most_stalls:
                raise Stalled
            last = t
        return trial(y, t)

    def defined(y: Array) -> bool:
        with np.errstate(all="ignore"):
            return bool(np.isfinite(y).all() and np.abs(rates(y, 0.0)).max() < HUGE)

    if not defined(first):
        raise Stalled
    options["rtol"], options["atol"] = accuracy.tolerances(logged)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", ODEintWarning)
            if explicit:
                span = times[[0, -1]]
                ys = solve_ivp(
                    partial(_time_first, watched), span, first, t_eval=times, **options
                ).y
                ys = np.transpose(ys)
            else:
                ys = odeint(watched, first, times, tcrit=times[-1:], mxstep=10**9, **options)
    except ODEintWarning:
        raise Stalled from None
    finally:
        accuracy.effort = left
    # At a blow-up LSODA may report success, though its clock stopped short or it passed the wall.
    if not (len(ys) == len(times) and last >= nearly and np.isfinite(ys).all() and defined(ys[-1])):
        raise Stalled
    return ys


def _time_first(rates: Rates, t: float, y: Array) -> Any:
    return rates(y, t)


def _wary(rates: Rates, logged: Any) -> Rates:
    """The rates, but ones that fail the step if a logarithm's rate has leapt by its end.

    In a deep trough the steps grow long, and one may land far beyond the next outbreak. LSODA's
    Jacobian by differences is then so wrong that it would accept the step.
    """
    picked, last, known, wrong = np.flatnonzero(logged).tolist(), 0.0, math.inf, None

    def checked(y: Array, t: float) -> Any:
        nonlocal last, known, wrong
        values = rates(y, t)
        if t != last:
            size, usual = sum([abs(values[i]) for i in picked]), known + 1 / abs(t - last)
            # The wall itself would shrink the step so far that it looked like a stall.
            wrong = None if size <= RUNAWAY * usual else np.where(logged, 2 * usual, 0)
            known, last = size if wrong is None else known, t
        return values if wrong is None else wrong

    return checked if picked else rates


@cache
def _prints_failures() -> bool:
    import scipy

    return bool(np.lib.NumpyVersion(scipy.__version__) < "1.17.0")


@lru_cache(maxsize=128)
def scalar_rates(program: Program) -> Callable[..., Rates]:
    """From the program's constants to its outputs as a function of y, for one case."""
    steps, outputs = scalar_code(program)
    state = "".join(f"x{i}, " for i in range(len(program.state)))
    body = [f"{state}= y.tolist()", *steps, f"return {', '.join(outputs)},"]
    return define(
        [
            f"def f({', '.join(f'p{i}' for i in range(len(program.params)))}):",
            "def rates(y, t):",
            "    try:",
            *(f"        {line}" for line in body),
            "    except (ArithmeticError, ValueError):",
            f"        return ({HUGE},) * {len(outputs)}",
            "return rates",
        ]
    )


def scalar_jacobian(problem: Problem, constants: list[float]) -> Rates:
    """The matrix for Newton's method inside the solver, as a function of y."""
    size, fast = len(problem.slopes.state), scalar_rates(problem.slopes)(*constants)

    def jacobian(y: Array, t: float) -> Array:
        block = np.array(fast(y[:size], t))
        if block[0] == HUGE:  # as for √x at 0; Newton's method can do without that entry
            block = np.nan_to_num(run(problem.slopes, y[:size], constants), posinf=0, neginf=0)
        matrix = np.zeros((len(y), len(y)))
        for i in range(0, len(y), size):
            matrix[i : i + size, i : i + size] = block.reshape(size, size)
        return matrix

    return jacobian


class _Rates:
    """The rates of y, with ln|x| for logarithms, even where floating point loses them."""

    def __init__(self, flow: Flow, arguments: tuple[Any, ...], signs: Array) -> None:
        self.flow, self.signs, self.arguments = flow, signs, arguments
        self.logged, self._present = np.array(flow.logged), ~np.array(flow.absent)
        self._plain, self._constants = to_numpy(flow.growth), np.array(arguments)
        self._continued = by_continuity(flow.growth, arguments)
        self._last: Any = np.zeros(len(signs))
        self.strayed = False

    def states(self, y: Array) -> Array:
        return np.where(self.logged, self.signs * np.exp(y), y * self._present)

    def at(self, y: Array) -> Any:
        """The rates, which are not finite where the model is undefined."""
        state, flow = self.states(y), self.flow
        if min(y.tolist()) < math.log(TINY) and underflows(flow.growth, self.arguments, state):
            with mp.workdps(30):
                point = list(map(mp.mpf, y.tolist()))
                values = [*map(float, precisely(flow.rates, point, (*self.signs, *self.arguments)))]
        else:
            values = self._plain(*state, *self._constants)
        return values if math.isfinite(sum(values)) else self._continued(state)

    def __call__(self, y: Array, _: float) -> Any:
        # LSODA would accept a NaN. The last true rates let it end the step, which is then judged.
        if math.isfinite(sum(values := self.at(y))):
            self._last = values
        elif np.abs(self.states(y)).max() > 1 / TINY:  # an overflow, which a shorter step may avoid
            return np.full(len(y), HUGE)
        else:
            self.strayed = True
        return self._last

    def defined(self, y: Array) -> bool:
        return bool(np.isfinite([*y, *self.at(y)]).all())


def step_by_step(
    ode: Ode,
    arguments: tuple[Any, ...],
    start: Array,
    times: Array,
    accuracy: Accuracy,
    visited: list[tuple[float, Array, Array]] | None = None,
) -> Array:
    """The states at `times`, NaN from where the solution ceases to exist.

    A species that dies out in finite time is in logarithms too, so its death stalls the solver
    as a blow-up does. Each stall and each death starts a new run, with a fresh clock.

    After each step the time, x and ln|x| are added to `visited`. Its first entry is the start's,
    whose logarithms may lie below those of any float.
    """
    from scipy.integrate import LSODA  # slow to import

    states = np.full((len(times), len(start)), np.nan)
    states[0], now, looked, done, steps = start, times[0], -math.inf, 1, 0
    signs, span, first = np.sign(start), times[-1] - times[0], None
    rates = _Rates(flow_for(ode, signs, arguments, roots=True), arguments, signs)

    def look_for_sliding(y: Array, time: float, stuck: bool) -> None:
        state = rates.states(y)
        sizes = np.maximum(np.abs(state), accuracy.floors)
        refuse_sliding(ode.program, arguments, state, sizes, time, stuck)

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda")  # a failure is handled as a stall
        y = np.where(rates.logged, visited[0][2] if visited else np.log(np.abs(start)), start)
        while done < len(times) and rates.defined(y):
            ahead = (times - now).clip(NEAREST * span)
            rtol, atol = accuracy.tolerances(rates.logged)
            trial = partial(_time_first, _wary(rates, rates.logged))
            solver = LSODA(trial, 0, y, ahead[-1], first, rtol=rtol, atol=atol)
            stalled = outside = False
            lowest = np.where(rates.logged | (y < 0), -np.inf, 0)
            while done < len(times) and not (stalled or outside):
                steps, accuracy.effort = steps + 1, accuracy.effort - 2  # LSODA's usual cost
                if accuracy.effort < 0:
                    raise Exhausted
                before, rates.strayed = solver.t, False
                stalled = bool(solver.step()) or solver.t - before <= STALL * before
                t, y = solver.t, solver.y.copy()
                if outside := rates.strayed and not rates.defined(y):
                    t, y = _edge(rates, solver.dense_output(), before, t)
                for i in np.flatnonzero(y < lowest).tolist() if ode.jumps else ():
                    refuse_leaving_zero(ode.program, arguments, rates.states(y), i, now + t)
                    lowest[i] = -np.inf
                if visited and not outside:
                    logs = np.where(rates.logged, y, np.log(np.abs(state := rates.states(y))))
                    visited.append((now + t, state, logs))
                if t >= ahead[done]:
                    reached = int(ahead.searchsorted(t, "right"))
                    states[done:reached] = rates.states(
                        solver.dense_output()(ahead[done:reached]).T
                    )
                    done = reached
                if stalled or steps % LOOK_EVERY == 0:
                    look_for_sliding(y, now + t, not stalled and now + t - looked < span / RUNAWAY)
                    looked = looked if stalled else now + t
                    stalled |= bool((rates.logged & (y < DEAD)).any())

            # LSODA's own first step is a share of the run. On a stiff model near rest it fails.
            if t == 0 and stalled and not first:
                first = min(NEAREST * ahead[-1], (atol / np.abs(rates.at(y))).min())
                continue
            first = None
            now, dead = now + t, rates.logged & (y < DEAD)
            if outside:  # it may have stepped just past a zero at which the rate fades out
                dead = ~rates.logged & (signs >= 0) & (y < 0) & (y > -OVERSHOOT * atol)
                y[dead] = 0
                if not dead.any() or (np.array(rates.at(y))[dead] < 0).any():
                    break
            elif t <= NOWHERE * (now - times[0]):
                speeds = t * np.array(rates.at(y)) / np.where(rates.logged, 1, y)
                dead = rates.logged & (speeds < -RUNAWAY)
                if not dead.any() or (speeds[y != 0] > RUNAWAY).any():
                    look_for_sliding(y, now, stuck=True)
                    break
            if dead.any():
                y[dead] = 0
                signs = np.where(rates.logged & ~dead, signs, np.sign(y))
                flow = flow_for(ode, signs, arguments, roots=True)
                y = np.where(flow.logged & ~rates.logged, np.log(np.abs(y)), y)
                rates = _Rates(flow, arguments, signs)
    states[np.logical_or.accumulate(~np.isfinite(states).all(axis=1))] = np.nan
    return states


def _edge(rates: _Rates, path: Any, inside: float, outside: float) -> tuple[float, Array]:
    """The last time in a step at which the model is defined, and y just after."""
    while inside < (middle := (inside + outside) / 2) < outside:
        inside, outside = (middle, outside) if rates.defined(path(middle)) else (inside, middle)
    return inside, path(outside)
