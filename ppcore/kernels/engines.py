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
from .compiler import check_backend as check_backend
from .compiler import try_compiling
from .graph import FUNCTIONS, Code
from .interpreted import Flags

#: The most cases that are advanced together, so that their arrays stay in cache.
TILE = 4096
#: The most cases that compiled code holds in registers at once. Fewer take just as long.
BLOCK = 32
# Compiled code needs no cache for a tile, and a larger one spreads the cost of the Python round it.
_NATIVE_TILE = 4 * TILE
# A solver takes each step slowly, and a small tile keeps the progress bar moving.
_SOLVER_TILE = 128
# Rough costs in seconds, from docs/performance.md's machine. They are fixed, not timed, so that a
# script makes the same choices on every run.
_FLOAT_OP, _ARRAY_CALL, _ARRAY_OP, _NATIVE_OP = 2e-8, 4e-7, 4e-10, 5e-11
_START_NUMBA, _COMPILE, _COMPILE_OP = 0.7, 0.1, 1e-3
# What a function such as exp, and a turn of the loop, cost in additions.
_FUNCTION_OPS, _LOOP_OPS = 5, 2
# A job runs in pieces, short enough that Ctrl-C seems instant. Python also keeps every state of a
# piece, so it has a limit on steps, and one on operations (floats) or on values (arrays).
_PIECE_SECONDS, _FLOAT_PIECE, _ARRAY_PIECE = 0.02, (1024, 2**20), (64, 2**16)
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


def for_code(code: Code, cases: int, steps: int, backend: str) -> Engine:
    """The engine for `steps` steps of each of `cases` cases."""
    slow = sum(node.op in (*FUNCTIONS, "pow") for node in code.step.body)
    ops = code.size + _LOOP_OPS + len(code.step.body) + (_FUNCTION_OPS - 1) * slow
    on_floats = _FLOAT_OP * cases
    on_arrays = _ARRAY_CALL * -(-cases // TILE) + _ARRAY_OP * cases
    prepare = partial(interpreted.evaluate, code.setup)
    cost = min(on_floats, on_arrays) * ops * steps

    def native() -> Engine:
        from . import compiled

        work = int(_PIECE_SECONDS / (_NATIVE_OP * ops))
        advance, threads = compiled.engine(code, cases), compiled.threads()
        return Engine(prepare, advance, lambda n: work // max(n, BLOCK) + 1, _NATIVE_TILE, threads)

    wanted = backend == "numba" or (backend == "auto" and _worth_compiling(code, cases, cost))
    if wanted and (engine := try_compiling(native, code, backend)):
        return engine
    if on_floats < on_arrays:
        run, (most, work), each = interpreted.case_by_case(code), _FLOAT_PIECE, ops
    else:
        run, (most, work), each = interpreted.loop(code, False), _ARRAY_PIECE, code.size
    advance = partial(interpreted.advance, run, code.size)
    return Engine(prepare, advance, lambda n: min(most, work // (n * each) + 1))


def _worth_compiling(code: Code, cases: int, cost: float) -> bool:
    """Whether this job, with the sizeable ones before it, costs more than compiling does."""
    compiled = sys.modules.get(f"{__package__}.compiled")
    if compiled and compiled.is_ready(code, cases):
        return True
    if cost < _SMALL:
        return False
    _spent[code] = _spent.get(code, 0) + cost
    wait = _COMPILE + _COMPILE_OP * len(code.step.body) + (0 if compiled else _START_NUMBA)
    return _spent[code] > wait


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
    tile = TILE if has_formulas else _SOLVER_TILE
    return Engine(lambda given, _: given, advance, lambda _: 1, tile)
