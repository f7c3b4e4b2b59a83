"""Straight-line programs: the one form from which every kind of code is generated.

Keeping named stages, rather than substituting them, stops a four-stage scheme and its Jacobian
from swelling to thousands of terms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.printing.numpy import NumPyPrinter

from .reader import symbol

Array = NDArray[np.float64]
Step = tuple[sp.Symbol, sp.Expr]
#: The largest integer up to which floats are exact.
_EXACT = 2**53


@dataclass(frozen=True)
class Program:
    """Compute each step in turn from the state and parameters, then the outputs."""

    state: tuple[sp.Symbol, ...]
    params: tuple[sp.Symbol, ...]
    steps: tuple[Step, ...]
    outputs: tuple[sp.Expr, ...]

    @property
    def formulas(self) -> sp.Tuple:
        """Those of the steps, then the outputs, as one expression to search."""
        return sp.Tuple(*(value for _, value in self.steps), *self.outputs)

    def rewritten(self, rewrite: Callable[[sp.Expr], sp.Expr]) -> "Program":
        """The program with each of its formulas rewritten."""
        steps = tuple((name, rewrite(value)) for name, value in self.steps)
        return Program(self.state, self.params, steps, tuple(map(rewrite, self.outputs)))


def inline(program: Program) -> tuple[sp.Expr, ...]:
    """The outputs as formulas in the state and parameters alone."""
    known: dict[sp.Symbol, sp.Expr] = {}
    for name, value in program.steps:
        known[name] = value.xreplace(known)
    return tuple(output.xreplace(known) for output in program.outputs)


@lru_cache(maxsize=256)
def with_jacobian(program: Program) -> Program:
    """The program with its Jacobian, row by row, appended to its outputs (forward mode)."""
    size = len(program.state)
    gradients = {x: [sp.Integer(x == y) for y in program.state] for x in program.state}

    def gradient(value: sp.Expr) -> list[sp.Expr]:
        parts = [(_diff(value, s), row) for s, row in gradients.items() if value.has(s)]
        return [sp.Add(*(part * row[j] for part, row in parts)) for j in range(size)]

    steps: list[Step] = []
    for name, value in program.steps:
        steps.append((name, value))
        row = gradient(value)
        for j, entry in enumerate(row):
            if not entry.is_Atom:
                row[j] = symbol(f"d {name}/{j} of {len(program.steps)}")  # no user's name
                steps.append((row[j], entry))
        gradients[name] = row
    entries = tuple(entry for output in program.outputs for entry in gradient(output))
    return Program(program.state, program.params, tuple(steps), program.outputs + entries)


def _diff(value: sp.Expr, by: sp.Symbol) -> sp.Expr:
    # SymPy leaves the slope of x^m as m*x^m/x, which is NaN on the axis x = 0.
    slope = _slope(value, by)
    if any(not power.exp.is_number for power in slope.atoms(sp.Pow)):
        slope = sp.powsimp(slope, combine="exp", deep=True)
    return slope


def _slope(value: sp.Expr, by: sp.Symbol) -> sp.Expr:
    """SymPy's derivative, without its visit to each term of a long sum."""
    parts = value.args
    if value.is_Add:
        return sp.Add(*(_slope(part, by) for part in parts if part.has(by)))
    if value.is_Mul:
        varying = [i for i, part in enumerate(parts) if part.has(by)]
        return sp.Add(*(sp.Mul(*parts[:i], _slope(parts[i], by), *parts[i + 1 :]) for i in varying))
    if isinstance(value, sp.Min | sp.Max):
        sign = 1 if isinstance(value, sp.Max) else -1
        step = partial(sp.Heaviside, evaluate=False)
        leads = {a: [step(sign * (a - b)) for b in parts if b != a] for a in parts}
        return sp.Add(*(sp.Mul(_slope(a, by), *leads[a]) for a in parts if a.has(by)))
    return sp.diff(value, by).replace(sp.DiracDelta, lambda *_: sp.S.Zero)  # off the jump itself


@lru_cache(maxsize=256)
def canonical(program: Program) -> Program:
    """The same program, ready to print as code.

    The names become x0…, p0… and t0…, so nothing a user typed reaches generated source, and
    shared subexpressions are computed once.
    """
    state = tuple(symbol(f"x{i}") for i in range(len(program.state)))
    params = tuple(symbol(f"p{i}") for i in range(len(program.params)))
    names = dict(zip(program.state + program.params, state + params, strict=True))
    local = [symbol(f"s{i}") for i in range(len(program.steps))]
    names |= {old: new for (old, _), new in zip(program.steps, local, strict=True)}
    values = [_renamed(v, names) for v in (*(v for _, v in program.steps), *program.outputs)]
    shared, values = sp.cse(values, sp.numbered_symbols("c", real=True), order="none")
    pending = dict(shared) | dict(zip(local, values, strict=False))
    renamed: dict[sp.Symbol, sp.Symbol] = {}
    steps: list[Step] = []

    def place(value: sp.Expr) -> sp.Expr:
        for name in sorted(value.free_symbols & pending.keys(), key=str):
            if name in pending:
                formula = place(pending.pop(name))
                renamed[name] = symbol(f"t{len(steps)}")
                steps.append((renamed[name], formula))
        huge = {n: sp.Float(n, 17) for n in value.atoms(sp.Rational) if max(abs(n.p), n.q) > _EXACT}
        return _renamed(value, renamed | huge)

    outputs = tuple(place(value) for value in values[len(local) :])
    return Program(state, params, tuple(steps), outputs)


def _renamed(value: sp.Expr, names: dict[Any, Any]) -> sp.Expr:
    """`xreplace`, without SymPy's slow attempts to compare the arguments of each min and max."""
    if kinks := value.atoms(sp.Min, sp.Max, sp.Heaviside):
        names = dict(names)
        for part in dict.fromkeys(filter(kinks.__contains__, sp.postorder_traversal(value))):
            names[part] = part.func(*(arg.xreplace(names) for arg in part.args), evaluate=False)
    return value.xreplace(names)


class _Printer(NumPyPrinter):
    """SymPy simplifies a step's argument for seconds, and in 1.13 min and max do not broadcast."""

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        return f"heaviside({', '.join(map(self._print, expr.args))})"

    def _print_Min(self, expr: sp.Expr) -> str:
        return f"reduce(minimum, [{', '.join(map(self._print, expr.args))}])"

    def _print_Max(self, expr: sp.Expr) -> str:
        return f"reduce(maximum, [{', '.join(map(self._print, expr.args))}])"

    def _print_Derivative(self, expr: sp.Expr) -> str:
        raise ValueError(
            "this needs the Jacobian, and a formula has a function with no derivative, such as "
            "floor; use a smooth one, or min, max, abs or step"
        )


@lru_cache(maxsize=256)
def to_numpy(program: Program) -> Callable[..., list[Any]]:
    """A function of the state, then the parameters, each a NumPy scalar or array."""
    return to_function(program, _Printer, [{"reduce": reduce}, "numpy"])


def to_function(program: Program, printer: Any, modules: list[Any]) -> Callable[..., list[Any]]:
    """The program as Python, written by a SymPy printer, with its functions from `modules`."""
    code = canonical(program)
    return sp.lambdify(
        code.state + code.params,
        list(code.outputs),
        modules=modules,
        printer=printer({"fully_qualified_modules": False}),
        cse=lambda outputs: (code.steps, outputs),
        docstring_limit=0,
    )


def run(program: Program, state: Any, params: Any) -> Array:
    """The outputs along the first axis; the state's rows and the parameters broadcast."""
    inputs = [np.asarray(value, dtype=float) for value in (*state, *params)]
    result = np.empty((len(program.outputs), *np.broadcast_shapes(*(v.shape for v in inputs))))
    with np.errstate(all="ignore"):
        for i, value in enumerate(to_numpy(program)(*inputs)):
            result[i] = value
    return result
