"""The Numba engine; `interpreted` says what an engine does.

A kernel's loop is a Numba intrinsic, built straight from the graph with explicit vectors. It is
then vectorised whatever the model, and compiles without type inference on each operation.
That needs private parts of Numba, so import this only through `compiler.try_compiling`.
"""

from contextlib import suppress
from functools import reduce
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from ..expressions.program import Array
from .graph import FLUSH, TINY, Code
from .interpreted import Flags
from .operations import run
from .vector import DOUBLE, INT64, Slot, Vector

_kernels: dict[tuple[Code, int], Any] = {}
# The address of the work array and its number of columns; the number of cases; the first and last
# step; the address of `out`, or 0, and its three strides.
_SIGNATURE = numba.void(*[numba.int64] * 9)
# The features of the processor that Numba compiles for, which NUMBA_CPU_FEATURES can change.
_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2]
#: The doubles in a register. ARM's hold two, but there are enough of them to use in pairs.
REGISTER = 8 if "+avx512f" in _FEATURES else 4
# So few cases are quicker one by one, and a graph of so many operations is large; see `width`.
_FEW_CASES, _LARGE_GRAPH = 2, 250


def threads() -> int:
    """The number of threads that Numba has been told it may use."""
    with suppress(ValueError):  # asking for the number would start a pool that cannot fork
        numba.threading_layer()
        return numba.get_num_threads()
    return vars(numba.config)["NUMBA_NUM_THREADS"]


def width(code: Code, cases: int) -> int:
    """How many cases advance together.

    Four registers to a value keep the processor busy while a result is awaited. A large graph
    has enough work of its own to overlap, and would only run out of registers.
    """
    return 1 if cases <= _FEW_CASES else REGISTER * (4 if len(code.step.body) < _LARGE_GRAPH else 2)


def is_ready(code: Code, cases: int) -> bool:
    return (code, width(code, cases)) in _kernels


def engine(code: Code, cases: int) -> Any:
    """The engine's `advance`, compiled now unless it has been already."""
    lanes = width(code, cases)
    if not is_ready(code, cases):
        _kernels[code, lanes] = _compile(code, lanes)
    kernel = _kernels[code, lanes]

    def advance(rows: Array, fixed: Array, first: int, last: int, out: Array | None) -> Flags:
        height, used = rows.shape
        # The rows, the constants and each case's least value; the last case fills spare columns.
        work = np.zeros((height + len(fixed) + 1, -(-used // lanes) * lanes))
        work[:height, :used], work[height:-1, :used] = rows, fixed
        work[:, used:] = work[:, used - 1 : used]
        target = (0, 0, 0, 0) if out is None else (out.ctypes.data, *(s // 8 for s in out.strides))
        phase = first % FLUSH
        kernel(work.ctypes.data, work.shape[1], used, phase, phase + last - first, *target)
        rows[:] = work[:height, :used]
        return work[-1, :used] < 0

    return advance


def _compile(code: Code, lanes: int) -> Any:
    @intrinsic
    def loop(typing, work, columns, cases, first, last, out, a, b, c):  # type: ignore[no-untyped-def]
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            _emit(builder, code, lanes, *args)
            return context.get_dummy_value()

        return _SIGNATURE, generate

    def kernel(work, columns, cases, first, last, out, a, b, c):  # type: ignore[no-untyped-def]
        loop(work, columns, cases, first, last, out, a, b, c)

    return numba.njit(_SIGNATURE, nogil=True)(kernel)


def _emit(b: ir.IRBuilder, code: Code, lanes: int, *args: Any) -> None:
    """For each block of cases: load it, take all the steps in registers, and store it."""
    work, columns, cases, first, last, out, per_case, per_step, per_variable = args
    size, height, kind = code.size, len(code.step.outputs), ir.VectorType(DOUBLE, lanes)
    recording = b.icmp_signed("!=", out, INT64(0))
    work, out = (b.inttoptr(address, DOUBLE.as_pointer()) for address in (work, out))

    with cgutils.for_range_slice(b, INT64(0), cases, INT64(lanes)) as (case, _):

        def cell(row: int) -> Any:
            address = b.gep(work, [b.add(b.mul(columns, INT64(row)), case)])
            return b.bitcast(address, kind.as_pointer())

        inputs = [Vector(b, b.load(cell(i), align=8)) for i in range(len(code.step.inputs))]
        rows = [Slot(x) for x in inputs[:height]]
        # `lost` is 0 until a case escapes and NaN ever after, even if the orbit comes back.
        lost, least = Slot(inputs[0] * 0), Slot(inputs[0].like(0))
        left = b.sub(cases, case)
        real = b.select(b.icmp_signed("<", left, INT64(lanes)), left, INT64(lanes))

        with cgutils.for_range(b, last, first) as step:
            new = run(code.step, [*map(Slot.get, rows), *inputs[height:]])
            for row, x in zip(rows, new, strict=True):
                row.set(x)
            due = b.icmp_signed("==", b.urem(step.index, INT64(FLUSH)), INT64(FLUSH - 1))
            with b.if_then(due, likely=False):
                for row, x in zip(rows, new, strict=True):
                    row.set(x * (abs(x) >= TINY).indicator())
                with b.if_then(b.not_(b.or_(lost.get().equals(0).any(), recording))):
                    step.do_break()
            state = [row.get() for row in rows[:size]]
            for x in state:
                lost.set(x.fma(0, lost.get()))
            if height == size:  # a Lyapunov run has no use for the flag
                least.set(least.get().at_most(reduce(Vector.at_most, state) - lost.get()))

            with b.if_then(recording):
                shown = [Slot(x - lost.get()) for x in state]
                offset = b.mul(b.sub(step.index, first), per_step)
                with cgutils.for_range(b, real if lanes > 1 else INT64(1)) as lane:
                    start = b.add(b.mul(b.add(case, lane.index), per_case), offset)
                    for i, slot in enumerate(shown):
                        place = b.add(start, b.mul(INT64(i), per_variable))
                        b.store(b.load(slot.lane(lane.index)), b.gep(out, [place]))

        for i, row in enumerate(rows):
            b.store((row.get() - lost.get()).value, cell(i), align=8)
        b.store(least.get().value, cell(len(inputs)), align=8)
