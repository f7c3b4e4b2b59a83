"""The Numba engine; `interpreted` says what an engine does.

A kernel's loop is a Numba intrinsic, built straight from the graph with explicit vectors. It is
then vectorised whatever the model, and compiles without type inference on each operation.
"""

from contextlib import suppress
from functools import reduce
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from ..expressions.program import Array
from .graph import FLUSH, TINY, Code
from .interpreted import Flags
from .vector import DOUBLE, INT64, Vectors

_kernels: dict[tuple[Code, int], Any] = {}
# The address of the work array and its number of columns; the number of cases; the first and last
# step; the address of `out`, or 0, and the distance between its cases.
_SIGNATURE = numba.void(*[numba.int64] * 7)


def threads() -> int:
    """The number of threads that Numba has been told it may use."""
    with suppress(ValueError):  # asking for the number would start a pool that cannot fork
        numba.threading_layer()
        return numba.get_num_threads()
    return vars(numba.config)["NUMBA_NUM_THREADS"]


def width(code: Code, cases: int) -> int:
    """How many cases advance together: enough to keep the processor busy, if registers allow."""
    return 1 if cases <= 2 else 32 if len(code.step.body) < 150 else 16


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
        target = (0, 0) if out is None else (out.ctypes.data, out.strides[0] // 8)
        phase = first % FLUSH
        kernel(work.ctypes.data, work.shape[1], used, phase, phase + last - first, *target)
        rows[:] = work[:height, :used]
        return work[-1, :used] < 0

    return advance


def _compile(code: Code, lanes: int) -> Any:
    @intrinsic
    def loop(typing, work, columns, cases, first, last, out, stride):  # type: ignore[no-untyped-def]
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            _emit(code, Vectors(builder, lanes), *args)
            return context.get_dummy_value()

        return _SIGNATURE, generate

    def kernel(work, columns, cases, first, last, out, stride):  # type: ignore[no-untyped-def]
        loop(work, columns, cases, first, last, out, stride)

    return numba.njit(_SIGNATURE, nogil=True)(kernel)


def _emit(code: Code, v: Vectors, *args: Any) -> None:
    """For each block of cases: load it, take all the steps in registers, and store it."""
    work, columns, cases, first, last, out, stride = args
    b, size, height = v.builder, code.size, len(code.step.outputs)
    mask = ir.IntType(v.width)
    recording = b.icmp_signed("!=", out, INT64(0))
    work, out = (b.inttoptr(address, DOUBLE.as_pointer()) for address in (work, out))
    rows = [cgutils.alloca_once(b, v.type) for _ in range(height)]
    # `lost` is 0 until a case escapes and NaN ever after, even if the orbit comes back.
    lost, least = cgutils.alloca_once(b, v.type), cgutils.alloca_once(b, v.type)
    shown = [cgutils.alloca_once(b, v.type) for _ in range(size)]

    def lesser(x: Any, y: Any) -> Any:
        """y, if x is NaN."""
        return b.select(b.fcmp_ordered("<", x, y), x, y)

    with cgutils.for_range_slice(b, INT64(0), cases, INT64(v.width)) as (case, _):

        def cell(row: int) -> Any:
            address = b.gep(work, [b.add(b.mul(columns, INT64(row)), case)])
            return b.bitcast(address, v.type.as_pointer())

        inputs = [b.load(cell(i), align=8) for i in range(len(code.step.inputs))]
        for row, value in zip(rows, inputs, strict=False):
            b.store(value, row)
        b.store(v("sub", inputs[0], inputs[0]), lost)
        b.store(v.number(0), least)
        left = b.sub(cases, case)
        real = b.select(b.icmp_signed("<", left, INT64(v.width)), left, INT64(v.width))

        with cgutils.for_range(b, last, first) as step:
            new = v.run(code.step, [*map(b.load, rows), *inputs[height:]])
            for row, value in zip(rows, new, strict=True):
                b.store(value, row)
            due = b.icmp_signed("==", b.urem(step.index, INT64(FLUSH)), INT64(FLUSH - 1))
            with b.if_then(due, likely=False):
                for row, x in zip(rows, new, strict=True):
                    b.store(v("mul", x, v("ge", v("abs", x), TINY)), row)
                escaped = b.fcmp_unordered("uno", b.load(lost), v.number(0))
                all_gone = b.icmp_signed("==", b.bitcast(escaped, mask), mask(-1))
                with b.if_then(b.and_(all_gone, b.not_(recording))):
                    step.do_break()
            state, gone = [b.load(row) for row in rows[:size]], b.load(lost)
            for x in state:
                gone = v("fmuladd", x, 0, gone)
            b.store(gone, lost)
            if height == size:  # a Lyapunov run has no use for the flag
                low = v("sub", reduce(lesser, state), gone)
                b.store(lesser(low, b.load(least)), least)

            with b.if_then(recording):
                offset = b.mul(b.sub(step.index, first), INT64(size))
                for slot, x in zip(shown, state, strict=True):
                    b.store(v("sub", x, gone), slot)
                with cgutils.for_range(b, real if v.width > 1 else INT64(1)) as lane:
                    start = b.add(b.mul(b.add(case, lane.index), stride), offset)
                    for i, slot in enumerate(shown):
                        value = b.load(b.gep(b.bitcast(slot, DOUBLE.as_pointer()), [lane.index]))
                        b.store(value, b.gep(out, [b.add(start, INT64(i))]))

        for i, row in enumerate(rows):
            b.store(v("sub", b.load(row), b.load(lost)), cell(i), align=8)
        b.store(b.load(least), cell(len(inputs)), align=8)
