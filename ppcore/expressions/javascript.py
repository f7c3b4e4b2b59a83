"""Print a program as JavaScript, so that the browser runs the same formulas as Python."""

import json
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanAtom
from sympy.printing.jscode import JavascriptCodePrinter

from .program import Program, canonical


@lru_cache(maxsize=256)
def to_javascript(program: Program) -> str:
    """The body of a function of the arrays x (state), p (parameters) and out (to be filled).

    >>> from ppcore import Model
    >>> print(to_javascript(Model({"N": "-k*N^2"}, {"k": 1}).program))
    const x0 = x[0];
    const p0 = p[0];
    out[0] = -p0*Math.pow(x0, 2);
    """
    code, show = canonical(program), _Printer().doprint
    lines = [f"const {name} = x[{i}];" for i, name in enumerate(code.state)]
    lines += [f"const {name} = p[{i}];" for i, name in enumerate(code.params)]
    lines += [f"const {name} = {show(value)};" for name, value in code.steps]
    lines += [f"out[{i}] = {show(value)};" for i, value in enumerate(code.outputs)]
    return "\n".join(lines)


def formula(value: sp.Expr) -> str:
    """One formula, whose symbols keep their names. It is not for a user's formulas."""
    return _Printer().doprint(value)


class _Printer(JavascriptCodePrinter):
    """Where SymPy's JavaScript differs from NumPy, follow NumPy."""

    def __init__(self) -> None:
        functions = {name: f"Math.{name}" for name in ("expm1", "log1p")}
        super().__init__({"user_functions": functions})

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, BooleanAtom):
            return json.dumps(bool(expr))
        if isinstance(expr, sp.Float | sp.NumberSymbol) or expr is sp.nan:
            return json.dumps(float(expr))  # which spells NaN and Infinity as JavaScript does
        return super()._print(expr, **options)

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.exp == sp.Rational(1, 3):  # Math.cbrt would accept a negative base
            return f"Math.pow({self._print(expr.base)}, 1/3)"
        text = super()._print_Pow(expr)
        return f"({text})" if expr.exp == -1 else text

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        cases = "".join(f"{self._print(when)} ? {self._print(then)} : " for then, when in expr.args)
        return f"({cases}NaN)"

    def _print_Heaviside(self, expr: sp.Heaviside) -> str:
        x, middle = map(self._print, expr.args)
        return f"({x} > 0 ? 1 : {x} < 0 ? 0 : {middle})"

    def _print_re(self, expr: sp.Expr) -> str:
        return f"({self._print(expr.args[0])})"

    def _print_im(self, expr: sp.Expr) -> str:
        return "0"

    def _print_not_supported(self, expr: sp.Basic) -> str:
        raise ValueError(
            f"{type(expr).__name__} has no JavaScript form; write the formula with elementary "
            "functions"
        )
