"""Systems that are defined by formulas."""

from collections.abc import Mapping
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from ..expressions.algebra import exact
from ..expressions.latex import latex, name_to_latex
from ..expressions.pieces import JUST_PRESENT, kinks
from ..expressions.precise import jacobian_at
from ..expressions.program import Array, Program, Step, inline, run, with_jacobian
from ..expressions.reader import FormulaError, read, symbol
from ..expressions.writer import write
from ..numerics.scales import natural_sizes
from . import checks
from .base import System
from .equilibrium import Roots
from .roots import find_roots

Formulas = Mapping[str, Any]


class SymbolicSystem(System):
    """The part that `Model` and `Map` share: formulas, for analyses that do algebra."""

    #: Each variable's formula and each helper's, as written.
    rows: dict[str, sp.Expr]
    helpers: dict[str, sp.Expr]
    #: The formulas as shown, and as run. They differ only if a scheme guards against overflow.
    shown: Program
    program: Program

    def __init__(
        self,
        equations: Formulas,
        params: Mapping[str, float] | None = None,
        *,
        where: Formulas | None = None,
    ) -> None:
        params, where = {} if params is None else params, where or {}
        checks.mapping(equations, "equations", '{"x": "r*x"}, or read text with pp.parse', least=1)
        checks.mapping(params, "parameters", '{"r": 0.5}')
        new = [f"{name}_next" for name in equations if self.discrete]
        checks.names((*equations, *params, *where, *new))

        known = [*equations, *params]
        helpers, rows = {}, {}
        for name, formula in where.items():
            helpers[name] = read_equation(name, formula, known)
            known.append(name)
        for i, (name, formula) in enumerate(equations.items()):
            rows[name] = read_equation(name, formula, known + new[:i])
        steps: list[Step] = [(symbol(name), value) for name, value in helpers.items()]
        steps += zip(map(symbol, new), rows.values(), strict=False)
        outputs = tuple(map(symbol, new) if new else rows.values())
        state, constants = tuple(map(symbol, equations)), tuple(map(symbol, params))
        program = Program(state, constants, tuple(steps), outputs)
        self._set(
            _variables=tuple(equations),
            _params={k: checks.real(v, f"parameter {k}") for k, v in params.items()},
            rows=rows,
            helpers=helpers,
            shown=program,
            program=program,
        )

    @property
    def equations(self) -> Mapping[str, sp.Expr]:
        """Each variable's rate or next value, in SymPy, with helper definitions written out.

        A map from ``"nsfd2"`` is too large for that, so its step and correction are only named.
        """
        return MappingProxyType(dict(zip(self.variables, inline(self.shown), strict=True)))

    @property
    def symbols(self) -> Mapping[str, sp.Symbol]:
        """The SymPy symbol of each variable and parameter."""
        return MappingProxyType({name: symbol(name) for name in (*self.variables, *self.params)})

    def jacobian(self, at: Any = None) -> Any:
        """The Jacobian: a SymPy matrix, or a NumPy array of its values at the state `at`."""
        if at is None:
            return sp.Matrix(inline(self.shown)).jacobian(self.program.state)
        return self.jacobian_at(checks.state(at, self.variables, "at"))

    def _latex_lines(self) -> list[str]:
        state: dict[sp.Symbol, str] = {}
        lines, names = [], {*self.variables, *self._params, *self.helpers}
        for name in self.variables:
            text = name_to_latex(name)
            if self.discrete:
                stem = text[:-1] + "," if "_{" in text else text + "_{"
                state |= {symbol(name): stem + "n}", symbol(f"{name}_next"): stem + "n+1}"}
            else:
                state[symbol(name)] = text
        for name, value in self.helpers.items():  # a helper that varies is set like a population
            if value.has(*state):
                state[symbol(name)] = name_to_latex(name)
        for name, row in self.rows.items():
            left = state.get(symbol(f"{name}_next")) if self.discrete else None
            left = left or rf"\frac{{d{state[symbol(name)]}}}{{dt}}"
            lines.append(f"{left} &= {latex(row, state, names)}")
        for name, row in self.helpers.items():
            lines.append(f"{name_to_latex(name)} &= {latex(row, state, names)}")
        return lines

    def __repr__(self) -> str:
        left = "{}[n+1]" if self.discrete else "d{}/dt"
        lines = [f"{left.format(name)} = {write(row)}" for name, row in self.rows.items()]
        lines += [f"{name} = {write(value)}" for name, value in self.helpers.items()]
        return "\n".join([*lines, *value_lines(self, "{}[0]" if self.discrete else "{}(0)")])

    def _identity(self) -> tuple[Any, ...]:
        program = self.program
        return *super()._identity(), program.state, frozenset(program.steps), program.outputs

    def sizes(self, arguments: tuple[Any, ...] | None = None) -> Array:
        return natural_sizes(self.program, arguments or self.arguments())

    def evaluate(self, state: Any, arguments: tuple[Any, ...] | None = None) -> Array:
        return run(self.program, state, arguments or self.arguments())

    def linearise(
        self, state: Any, arguments: tuple[Any, ...] | None = None
    ) -> tuple[Array, Array]:
        size, arguments = len(self.variables), arguments or self.arguments()
        values = run(with_jacobian(self.program), state, arguments)
        slopes = values[size:]
        if self.has_kinks() and not all(map(np.all, state)):
            inside = [np.where(x == 0, JUST_PRESENT, x) for x in state]
            sided = run(with_jacobian(self.program), inside, arguments)[size:]
            with np.errstate(invalid="ignore"):  # exact zeros and infinities stay
                jump = np.abs(sided - slopes)
            slopes = np.where((jump > JUST_PRESENT**0.5) & (jump < np.inf), sided, slopes)
        return values[:size], slopes.reshape(size, size, *values.shape[1:])

    def has_kinks(self) -> bool:
        """Whether the formulas that the user wrote have a min, max, abs or step."""
        return bool(kinks(self.program))

    def jacobian_at(self, state: Any) -> Array:
        return jacobian_at(self.program, np.asarray(state, dtype=float), self.arguments())

    def roots(self) -> Roots:
        return find_roots(self.residual(), self.arguments())

    def residual(self) -> Program:
        """A program whose outputs all vanish exactly at the equilibria."""
        return self.program


def value_lines(system: System, first: str) -> list[str]:
    """The lines of text that give the parameters and the start, whose left side is `first`."""
    start = () if system.start is None else zip(system.variables, system.start, strict=True)
    groups = system.params.items(), [(first.format(name), value) for name, value in start]
    return [", ".join(f"{k} = {write(v)}" for k, v in group) for group in groups if group]


def read_equation(name: str, formula: Any, names: list[str]) -> sp.Expr:
    """The formula for `name`, given as text, SymPy or a number, in which only `names` appear."""
    if isinstance(formula, str):
        try:
            return read(formula, names)
        except FormulaError as error:
            problem = f"in the equation for {name}: {error.problem}"
            raise FormulaError(problem, error.text, error.column) from None
    if isinstance(formula, sp.Expr):
        if unknown := sorted({s.name for s in formula.free_symbols} - set(names)):
            raise ValueError(
                f"in the equation for {name}: unknown name {unknown[0]!r}; "
                "give it a value as a parameter"
            )
        others = {s: symbol(s.name) for s in formula.free_symbols if s != symbol(s.name)}
        return formula.xreplace(others)  # even an idle swap would have SymPy do its algebra again
    if isinstance(formula, Real):
        return exact(checks.real(formula, f"the equation for {name}"))
    raise ValueError(f"the equation for {name} must be text or a SymPy expression")
