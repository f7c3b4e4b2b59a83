"""Choosing what runs a job: Python floats, NumPy, Numba, or the system's own methods."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..expressions.program import Array
from . import interpreted
from .graph import FUNCTIONS, Code
from .interpreted import Flags

BACKENDS = ("auto", "numpy", "numba")
#: The most cases that are advanced together, so that their arrays stay in cache.
TILE = 4096
# Rough costs in seconds, from docs/performance.md's machine. They are fixed, not timed, so that a
# script makes the same choices on every run.
_FLOAT_OP, _ARRAY_CALL, _ARRAY_OP, _NATIVE_OP = 2e-8, 4e-7, 4e-10, 5e-11
_START_NUMBA, _COMPILE, _COMPILE_OP = 0.7, 0.1, 1e-3
#: A job that is quicker than this without the compiler never waits for it.
_SMALL = 0.08
# The time that jobs above that size have spent without the compiler.
_spent: WeakKeyDictionary[Code, float] = WeakKeyDictionary()


@dataclass(frozen=True)
class Engine:
    """A way to advance some cases; `interpreted` describes the arguments of `advance`."""

    #: From the system's arguments and the number of cases, what `advance` takes as fixed.
    prepare: Callable[[tuple[Any, ...], int], Any]
    advance: Callable[[Array, Any, int, int, Array | None], Flags]
    #: For a number of cases, how many steps to take between looks at progress and Ctrl-C.
    span: Callable[[int], int]
    tile: int = TILE
    threads: int = 1


def check_backend(backend: Any) -> None:
    if not isinstance(backend, str) or backend not in BACKENDS:
        raise ValueError(f"there is no backend {backend!r}; choose from {', '.join(BACKENDS)}")
    if backend == "numba" and not _numba_works():
        raise ValueError(
            'backend="numba" needs Numba, which is missing or turned off; '
            'run pip install "ppcore[fast]", or use backend="auto"'
        )


def _numba_works() -> bool:
    try:
        import numba
    except ImportError:  # missing, or made for another version of NumPy
        return False
    return not vars(numba.config)["DISABLE_JIT"]


def for_code(code: Code, cases: int, steps: int, backend: str) -> Engine:
    """The engine for `steps` steps of each of `cases` cases."""
    ops = code.size + 2 + sum(5 if node.op in (*FUNCTIONS, "pow") else 1 for node in code.step.body)
    on_floats = _FLOAT_OP * cases
    on_arrays = _ARRAY_CALL * -(-cases // TILE) + _ARRAY_OP * cases
    prepare = partial(interpreted.evaluate, code.setup)
    cost = min(on_floats, on_arrays) * ops * steps
    if backend == "numba" or (backend == "auto" and _worth_compiling(code, cases, cost)):
        from . import compiled

        work = int(0.02 / (_NATIVE_OP * ops))
        advance = compiled.engine(code, cases)
        return Engine(prepare, advance, lambda n: work // max(n, 32) + 1, TILE, compiled.threads())
    if on_floats < on_arrays:
        run, span = interpreted.case_by_case(code), lambda n: min(1024, 2**20 // (n * ops) + 1)
    else:
        run, span = interpreted.loop(code, False), lambda n: min(64, 2**16 // (n * code.size) + 1)
    return Engine(prepare, partial(interpreted.advance, run, code.size), span)


def _worth_compiling(code: Code, cases: int, cost: float) -> bool:
    """Whether this job, with the sizeable ones before it, costs more than compiling does."""
    compiled = sys.modules.get(f"{__package__}.compiled")
    if compiled and compiled.is_ready(code, cases):
        return True
    if cost < _SMALL:
        return False
    _spent[code] = _spent.get(code, 0) + cost
    wait = _COMPILE + _COMPILE_OP * len(code.step.body) + (0 if compiled else _START_NUMBA)
    return _spent[code] > wait and _numba_works()


def for_method(
    step: Callable[..., Any], size: int, height: int, has_formulas: bool, backend: str
) -> Engine:
    """The engine for a system without code; `step(rows, arguments)` gives the next rows."""
    if has_formulas and backend == "numba":
        raise ValueError(
            f"Numba compiles formulas with abs, min, max, sign, Piecewise, {', '.join(FUNCTIONS)} "
            'and no other function; use backend="auto" for this map'
        )

    def run(first: int, last: int, *inputs: Any) -> tuple[Any, Any]:
        rows = step(np.array(inputs[:height]), inputs[height:])
        return rows[:size], rows

    advance = partial(interpreted.advance, run, size)
    # Without formulas a solver takes each step, slowly, and a small tile keeps progress moving.
    return Engine(lambda given, _: given, advance, lambda _: 1, TILE if has_formulas else 128)
