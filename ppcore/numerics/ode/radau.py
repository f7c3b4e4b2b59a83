"""A compiled stiff solver: Radau IIA collocation. This module needs Numba.

The method is that of Hairer and Wanner, Solving Ordinary Differential Equations II, Section IV.8.
The solver takes a model's rates as a pointer, so it is compiled once and then read from disk.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from ...expressions.program import Array, Program
from ...expressions.scalar import define, scalar_code
from .coordinates import Problem
from .lsoda import STALL

STAGES = 7
MAX_STEPS = 10_000
MAX_ITERATIONS = 12
#: The error estimate has order 8 and the method order 13, so the estimate may be this much larger.
SLACK = 100.0
#: Cases per call, few enough that Ctrl-C is soon obeyed.
BATCH = 32
#: It takes far fewer steps than LSODA, so each may have this many times the error.
FEWER_STEPS = 10
#: The first step, as a share of the run or of the fastest time scale.
FIRST_STEP = 0.1
#: The last step may be this much longer than planned, so that no tiny one is left.
STRETCH = 1.01
#: Newton's method stops when the error that is left in it is this share of the tolerance.
CONVERGED = 0.3
#: The next step is this share of the longest that should pass, or of one that Newton's failed on.
SAFETY, AFTER_FAILURE = 0.85, 0.3
#: How far the step may change from one to the next, and how much of that its trend may give.
CHANGE, TREND = (0.1, 4.0), (0.5, 1.5)

NODES = (1 + np.sort(np.polynomial.legendre.legroots([0] * (STAGES - 1) + [-1, 1]))) / 2
_POWERS = np.arange(1, STAGES + 1)
#: From the stages' increments to the coefficients of t, t², … of the polynomial through them.
TO_POLYNOMIAL = np.linalg.inv(NODES[:, None] ** _POWERS)
_lagrange = np.linalg.inv(np.polynomial.legendre.legvander(2 * NODES - 1, STAGES - 1))
_integrals = np.polynomial.legendre.legint(_lagrange, lbnd=-1, scl=0.5)
BUTCHER = np.polynomial.legendre.legval(2 * NODES - 1, _integrals).T.copy()
# In the eigenvectors of Butcher's matrix, Newton's system splits into one small system for the
# real eigenvalue, which comes first, and one for each complex pair.
_values, _vectors = np.linalg.eig(BUTCHER)
_kept = np.argsort(_values.imag)[STAGES // 2 :]
SHIFTS = _values[_kept]
SPLIT = np.linalg.inv(_vectors)[_kept]
JOIN = np.ascontiguousarray(_vectors[:, _kept] * np.where(SHIFTS.imag > 0, 2, 1))


def _compiled(function: Callable[..., Any]) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # there is nowhere to write the cache
        return numba.njit(function, **options)


@_compiled
def _factor(matrices: Any, pivots: Any, slopes: Any, h: float) -> None:
    """LU factors of I − h·shift·J for each shift, with the diagonal stored as its reciprocal."""
    size = pivots.shape[1]
    for s in range(len(SHIFTS)):
        for i in range(size):
            for j in range(size):
                slope = slopes[i * size + j]
                matrices[s, i, j] = -h * SHIFTS[s] * (slope if abs(slope) < np.inf else 0.0)
            matrices[s, i, i] += 1.0
        for k in range(size):
            best = 0.0
            pivots[s, k] = k
            for i in range(k, size):
                entry = abs(matrices[s, i, k].real) + abs(matrices[s, i, k].imag)
                if entry > best:
                    best, pivots[s, k] = entry, i
            row = pivots[s, k]
            for j in range(k, size):
                matrices[s, k, j], matrices[s, row, j] = matrices[s, row, j], matrices[s, k, j]
            unit = matrices[s, k, k] * (1 / best)
            matrices[s, k, k] = unit.conjugate() * (1 / best / (unit.real**2 + unit.imag**2))
            for i in range(k + 1, size):
                matrices[s, i, k] *= matrices[s, k, k]
                for j in range(k + 1, size):
                    matrices[s, i, j] -= matrices[s, i, k] * matrices[s, k, j]


@_compiled
def _substitute(matrices: Any, pivots: Any, sides: Any, count: int) -> None:
    """Solve the first `count` systems in place, for each block of their right-hand sides."""
    size = pivots.shape[1]
    for s in range(count):
        for b in range(0, sides.shape[1], size):
            for k in range(size):
                row = b + pivots[s, k]
                value = sides[s, row]
                sides[s, row], sides[s, b + k] = sides[s, b + k], value
                for i in range(k + 1, size):
                    sides[s, b + i] -= matrices[s, i, k] * value
            for k in range(size - 1, -1, -1):
                value = sides[s, b + k]
                for j in range(k + 1, size):
                    value -= matrices[s, k, j] * sides[s, b + j]
                sides[s, b + k] = value * matrices[s, k, k]


@_compiled
def _carry(system: Any, y: Any, p: Any, tolerance: float, floor: Any) -> bool:
    """Carry `y` from time 0 to 1 in place, and say whether it got there."""
    rates, jacobian, size, stall = system
    count, systems = len(y), len(SHIFTS)
    stages = np.zeros((STAGES, count))
    slopes, past = stages.copy(), stages.copy()
    point, rate, matrix = np.zeros(count), np.zeros(count), np.zeros(size * size)
    factors = np.empty((systems, size, size), np.complex128)
    sides, pivots = np.empty((systems, count), np.complex128), np.empty((systems, size), np.uint32)
    t, h, last, last_error, moved = 0.0, FIRST_STEP, 1.0, 0.0, True
    for step in range(MAX_STEPS):
        if moved:
            rates(y.ctypes, p.ctypes, rate.ctypes)
        if step == 0:
            jacobian(y.ctypes, p.ctypes, matrix.ctypes)
            for i in range(size):
                if FIRST_STEP < h * abs(matrix[i * size + i]) < np.inf:
                    h = FIRST_STEP / abs(matrix[i * size + i])
        final = t + STRETCH * h >= 1
        h = 1 - t if final else h
        if not h > stall * t:
            return False
        for s in range(STAGES):  # the first guess continues the last step's polynomial
            reach = 1 + NODES[s] * h / last
            for i in range(count):
                value, end = 0.0, 0.0
                for k in range(STAGES - 1, -1, -1):
                    value, end = (value + past[k, i]) * reach, end + past[k, i]
                stages[s, i] = value - end
        for i in range(size):  # Newton's method is quickest with the Jacobian from mid-step
            point[i] = y[i] + stages[STAGES // 2, i]
        jacobian(point.ctypes, p.ctypes, matrix.ctypes)
        _factor(factors, pivots, matrix, h)

        error, before = np.inf, np.inf
        for iteration in range(MAX_ITERATIONS):
            for s in range(STAGES):
                for i in range(count):
                    point[i] = y[i] + stages[s, i]
                rates(point.ctypes, p.ctypes, slopes[s].ctypes)
            for i in range(count):
                for k in range(systems):
                    sides[k, i] = 0
                for s in range(STAGES):
                    value = 0.0
                    for k in range(STAGES):
                        value += BUTCHER[s, k] * slopes[k, i]
                    value = h * value - stages[s, i]
                    for k in range(systems):
                        sides[k, i] += complex(SPLIT[k, s].real * value, SPLIT[k, s].imag * value)
            _substitute(factors, pivots, sides, systems)
            change = 0.0
            for i in range(count):
                total = 0.0
                for s in range(STAGES):
                    value = 0.0
                    for k in range(systems):
                        value += (JOIN[s, k] * sides[k, i]).real
                    stages[s, i] += value
                    total += abs(value)
                point[i] = floor[i] + tolerance * (abs(y[i]) + abs(y[i] + stages[-1, i])) / 2
                change += total / point[i]
            ratio = change / before if iteration else 1.0
            if change * ratio < CONVERGED and ratio <= 1:
                error = 0.0
                break
            if not change < (before if iteration > 1 else np.inf):
                break
            before = change

        if error == 0:
            # The polynomial's slope at the start, against the rate there, estimates the error.
            for i in range(count):
                value = h * rate[i]
                for s in range(STAGES):
                    value -= TO_POLYNOMIAL[0, s] * stages[s, i]
                sides[0, i] = SHIFTS[0] * value
            _substitute(factors, pivots, sides, 1)
            for i in range(count):
                error += (sides[0, i].real / (SLACK * point[i])) ** 2
        moved = error <= 1
        factor = SAFETY * error ** (-0.5 / (STAGES + 1)) if error < np.inf else AFTER_FAILURE
        if moved:
            for i in range(count):
                y[i] += stages[-1, i]
                for k in range(STAGES):
                    past[k, i] = 0.0
                    for s in range(STAGES):
                        past[k, i] += TO_POLYNOMIAL[k, s] * stages[s, i]
            if final:
                return True
            if error and last_error:  # Gustafsson's control: expect the steps' trend to go on
                trend = h / last * (last_error / error) ** (0.5 / (STAGES + 1))
                factor *= min(max(trend, TREND[0]), TREND[1])
            t, last, last_error = t + h, h, error
        h *= min(max(factor, CHANGE[0]), CHANGE[1])
    return False


@_compiled
def _carry_all(system: Any, ys: Any, ps: Any, tolerance: float, floors: Any) -> None:
    for case in range(len(ys)):
        if not _carry(system, ys[case], ps[case], tolerance, floors[case]):
            ys[case] = np.nan


@lru_cache(maxsize=64)
def _callback(program: Program) -> Any:
    steps, outputs = scalar_code(program)
    lines = [
        "def f(y, p, out):",
        *(f"x{i} = y[{i}]" for i in range(len(program.state))),
        *(f"p{i} = p[{i}]" for i in range(len(program.params))),
        *steps,
        *(f"out[{i}] = {output}" for i, output in enumerate(outputs)),
    ]
    pointer = numba.types.CPointer(numba.float64)
    return numba.cfunc(numba.void(pointer, pointer, pointer), error_model="numpy")(define(lines))


@lru_cache(maxsize=64)
def prepare(problem: Problem) -> Callable[..., Array]:
    """Compile a function for the solution at time 1, NaN where it stalls. A case is a row."""
    callbacks = _callback(problem.rates), _callback(problem.slopes)
    size, stall = len(problem.slopes.state), 0.0 if problem.jumps else STALL

    def solve(starts: Array, constants: Array, tolerance: float, floors: Array) -> Array:
        ends, threads = np.array(starts, order="C"), vars(numba.config)["NUMBA_NUM_THREADS"]
        constants, floors = map(np.ascontiguousarray, (constants, FEWER_STEPS * floors))
        system = *(callback.ctypes for callback in callbacks), size, stall
        batch, allowed = min(BATCH, max(4, -(-len(ends) // threads))), FEWER_STEPS * tolerance

        def work(first: int) -> None:
            part = slice(first, first + batch)
            _carry_all(system, ends[part], constants[part], allowed, floors[part])

        if len(ends) <= batch:
            work(0)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, range(0, len(ends), batch)))
        return ends

    no_cases = np.empty((0, 1))
    solve(no_cases, no_cases, 1.0, no_cases)  # Numba compiles at the first call
    return solve
