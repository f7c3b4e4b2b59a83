"""The graph's operations as LLVM instructions, each on several cases at once.

No fast-math flag is set, so NaN and infinity behave as in NumPy, and so does rounding.
"""

import math
import platform
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils

from .graph import Routine

DOUBLE, INT32, INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
#: Whether the processor has a fused multiply-add.
_FUSED = platform.machine() in ("arm64", "aarch64") or binding.get_host_cpu_features().get("fma")
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}
#: Adding this rounds a small float to a whole number, and leaves that number in the low bits.
_ROUND = 1.5 * 2**52
# ln 2 in two parts; the first has 21 trailing zeros, so that its small multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10


class Vectors:
    """Emits instructions on vectors of `width` doubles."""

    def __init__(self, builder: ir.IRBuilder, width: int) -> None:
        self.builder, self.width = builder, width
        self.type, self._bits = ir.VectorType(DOUBLE, width), ir.VectorType(INT64, width)

    def number(self, value: float) -> Any:
        return ir.Constant(self.type, [value] * self.width)

    def run(self, routine: Routine, inputs: list[Any]) -> list[Any]:
        values = dict(zip(routine.inputs, inputs, strict=True))
        for node in routine.body:
            by_constant = node.op == "div" and not node.args[1].depth and self.width > 1 and _FUSED
            operands = (values.get(arg, arg.value) for arg in node.args)
            values[node] = self("div_by_constant" if by_constant else node.op, *operands)
        return [values[node] for node in routine.outputs]

    def __call__(self, op: str, *operands: Any) -> Any:
        """The result of one operation. A comparison gives 1.0 or 0.0."""
        b = self.builder
        args = [a if isinstance(a, ir.Value) else self.number(a) for a in operands]
        if op in _COMPARISONS:
            return b.uitofp(b.fcmp_ordered(_COMPARISONS[op], *args), self.type)
        match op:
            case "add" | "sub" | "mul" | "div" | "neg":
                return getattr(b, f"f{op}")(*args)
            case "ne":
                return b.uitofp(b.fcmp_unordered("!=", *args), self.type)
            case "where":
                return b.select(b.fcmp_unordered("!=", args[0], self.number(0)), *args[1:])
            case "min" | "max":
                first = b.fcmp_ordered("<" if op == "min" else ">", *args)
                return b.select(b.or_(first, b.fcmp_unordered("uno", args[0], args[0])), *args)
            case "div_by_constant":
                # A reciprocal, which leaves the loop, and one fused correction round as x/y does.
                x, y = args
                inverse = self("div", 1, y)
                rough = self("mul", x, inverse)
                exact = self("fma", self("fma", self("neg", rough), y, x), inverse, rough)
                return b.select(b.fcmp_unordered("uno", exact, exact), rough, exact)
            case "abs" | "sqrt" | "fma" | "fmuladd":
                name = f"llvm.{'fabs' if op == 'abs' else op}.v{self.width}f64"
                return self._call(name, args)
            case "scale":
                power = b.and_(b.bitcast(args[0], self._bits), self._whole(2047 << 52))
                return b.bitcast(b.sub(self._whole(2046 << 52), power), self.type)
            case "log2":  # of a power of two: move its exponent into the low bits of 2⁵²
                power = b.lshr(b.bitcast(args[0], self._bits), self._whole(52))
                shifted = b.bitcast(b.or_(power, self._whole(1075 << 52)), self.type)
                return self("sub", shifted, 2.0**52 + 1023)
            case "exp" | "expm1" if self.width > 1:
                return self._exp(args[0], op == "expm1")
        result = self.number(0)
        for lane in map(INT32, range(self.width)):  # the C library takes one number at a time
            value = self._call(op, [b.extract_element(arg, lane) for arg in args])
            result = b.insert_element(result, value, lane)
        return result

    def _whole(self, value: int) -> Any:
        return ir.Constant(self._bits, [value] * self.width)

    def _call(self, name: str, args: list[Any]) -> Any:
        kind = ir.FunctionType(args[0].type, [arg.type for arg in args])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, args)

    def _exp(self, x: Any, less_one: bool) -> Any:
        """eˣ = 2ᵏ·eʳ with |r| ≤ ½ ln 2, where 13 terms of Taylor's series reach rounding error.

        Population models are full of exponentials, and Numba has no vector form of them.
        """
        b, lowest = self.builder, -40 if less_one else -750
        x = self("where", self("gt", x, 710), 710, x)  # the result is settled beyond these
        x = self("where", self("lt", x, lowest), lowest, x)
        k = self("sub", self("fmuladd", x, 1 / math.log(2), _ROUND), _ROUND)
        r = self("fmuladd", k, -_LN2_LOW, self("fmuladd", k, -_LN2_HIGH, x))
        square = self("mul", r, r)
        even, odd = 1 / math.factorial(12), 1 / math.factorial(13)
        for n in (10, 8, 6, 4, 2):  # two short chains run side by side
            even = self("fmuladd", even, square, 1 / math.factorial(n))
            odd = self("fmuladd", odd, square, 1 / math.factorial(n + 1))
        rest = self("fmuladd", self("fmuladd", odd, r, even), square, r)  # eʳ − 1

        def two_to(power: Any) -> Any:
            bits = b.bitcast(self("add", power, _ROUND + 1023), self._bits)
            return b.bitcast(b.shl(bits, self._whole(52)), self.type)

        # 2ᵏ comes in two factors, as it may be out of range when eˣ is not.
        half = self("sub", self("fmuladd", k, 0.5, _ROUND), _ROUND)
        one = self("sub", 1, two_to(self("neg", self("min", k, 100)))) if less_one else 1
        scaled = self("mul", self("add", rest, one), two_to(half))
        return self("mul", scaled, two_to(self("sub", k, half)))
