"""An ODE in the coordinates in which a solver handles it best.

A species whose rate vanishes with it is followed as y = ln(x/x₀). It then keeps its sign and its
relative accuracy however far it falls. A species that is absent stays exactly zero.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from ...expressions.algebra import per_capita
from ...expressions.pieces import JUMPS
from ...expressions.precise import without_cancellation
from ...expressions.program import Array, Program, inline, run, with_jacobian
from ...expressions.reader import symbol

_ZERO_AT_ZERO = (expm1, log1p, sp.tanh, sp.sinh, sp.sin, sp.tan, sp.atan)
_CONTINUOUS = (sp.exp, sp.log, sp.cos, sp.cosh, sp.asin, sp.acos, *_ZERO_AT_ZERO)


class Problem(NamedTuple):
    """An ODE in y. Its constants are the starts x₀, then the parameters.

    `slopes` is the Jacobian of the first block of rates, in the first block of y. Any further
    blocks are variational equations, for which the same matrix serves in Newton's method.
    """

    rates: Program
    slopes: Program
    #: Which of y are logarithms, and whether a rate jumps.
    logged: tuple[bool, ...]
    jumps: bool


@dataclass(frozen=True)
class Ode:
    """A program of rates. Its first `species` variables may be followed in logarithms.

    The others, such as integrals, may have starts that depend on the species' starts.
    """

    program: Program
    species: int

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        return inline(without_cancellation(self.program))

    @cached_property
    def jumps(self) -> bool:
        """Whether a rate jumps somewhere."""
        return sp.Tuple(*self.rates).has(*JUMPS)

    @cached_property
    def continuous(self) -> bool:
        """Whether no rate can jump, as even u/abs(u) does."""
        return all(isinstance(f, _CONTINUOUS) for f in sp.Tuple(*self.rates).atoms(sp.Function))

    @cached_property
    def singular(self) -> bool:
        """Whether a root, a logarithm or a denominator is of something that can die out."""
        formulas, state = sp.Tuple(*self.rates), self.program.state
        powers = [p for p in formulas.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
        inner = sp.Tuple(*(part.args[0] for part in (*powers, *formulas.atoms(sp.log))))
        zeros = [{x: sp.S.Zero} for x in state] + [dict.fromkeys(state, sp.S.Zero)]
        return any(u in (0, sp.nan, sp.zoo) for gone in zeros for u in inner.xreplace(gone))

    @cached_property
    def rooted(self) -> tuple[bool, ...]:
        """For each variable, whether a rate takes a root of it."""
        bases = [p.base for p in sp.Tuple(*self.rates).atoms(sp.Pow) if not p.exp.is_Integer]
        return tuple(any(per_capita(u, x) is not None for u in bases) for x in self.program.state)

    @cached_property
    def exponents(self) -> Program:
        """A program for the exponents that depend on the parameters alone."""
        found = {power.exp for power in sp.Tuple(*self.rates).atoms(sp.Pow)}
        fixed = [e for e in found if not (e.is_number or e.has(*self.program.state))]
        return Program((), self.program.params, (), tuple(sp.ordered(fixed)))


@lru_cache(maxsize=256)
def ode_of(program: Program, species: int | None = None) -> Ode:
    """The `Ode` of a program, kept so that its properties are worked out once."""
    return Ode(program, len(program.state) if species is None else species)


@dataclass(frozen=True)
class Flow:
    """An ODE with a choice of the variables that are in logarithms, and of those that stay 0."""

    ode: Ode
    logged: tuple[bool, ...]
    absent: tuple[bool, ...]

    @cached_property
    def growth(self) -> Program:
        """The rates of y, in terms of x."""
        rates = list(self.ode.rates)
        for i, x in enumerate(self.ode.program.state):
            if self.absent[i]:
                rates[i] = sp.S.Zero
            elif self.logged[i]:
                rates[i] = sp.Add(*(_per_head(term, x) for term in sp.Add.make_args(rates[i])))
        return replace(self.ode.program, steps=(), outputs=tuple(rates))

    @cached_property
    def states(self) -> Program:
        """x in terms of y, with the constants of a `Problem`."""
        size = len(self.logged)  # the spaces keep these names apart from any user's
        ys, starts = (tuple(symbol(f"{name} {i}") for i in range(size)) for name in ("y", "start"))
        values = (
            x0 if absent else x0 * sp.exp(y) if logged else y
            for y, x0, logged, absent in zip(ys, starts, self.logged, self.absent, strict=True)
        )
        return Program(ys, starts + self.ode.program.params, (), tuple(values))

    @cached_property
    def rates(self) -> Program:
        """The rates of y, in terms of y."""
        steps = tuple(zip(self.growth.state, self.states.outputs, strict=True))
        return replace(self.states, steps=steps, outputs=self.growth.outputs)

    @cached_property
    def problem(self) -> Problem:
        full = with_jacobian(self.rates)
        slopes = replace(full, outputs=full.outputs[len(self.logged) :])
        return Problem(self.rates, slopes, self.logged, self.ode.jumps)

    @cached_property
    def variational(self) -> Problem:
        """The ODE, followed by that of ∂y/∂x₀ for each of the species."""
        rates, size, species = self.rates, len(self.logged), self.ode.species
        full = with_jacobian(replace(rates, state=rates.state + rates.params[:species]))
        matrix = sp.Matrix(size, size + species, full.outputs[size:])
        steps = list(full.steps)
        for (i, j), entry in matrix.todok().items():
            matrix[i, j] = symbol(f"slope {i} {j}")
            steps.append((matrix[i, j], entry))
        tangents = sp.Matrix(size, species, lambda i, j: symbol(f"y {i} {j}"))
        growth = matrix[:, :size] * tangents + matrix[:, size:]
        state, outputs = rates.state + tuple(tangents.T), rates.outputs + tuple(growth.T)
        whole = Program(state, rates.params, tuple(steps), outputs)
        return self.problem._replace(rates=whole, logged=self.logged + (False,) * len(tangents))

    def enter(self, starts: Array) -> Array:
        """The first y. Here and in `leave`, the last axis is the variables'."""
        return np.where(self.logged, 0.0, starts)

    def leave(self, ys: Array, starts: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self.absent, 0.0, np.where(self.logged, starts * np.exp(ys), ys))


def patterns(ode: Ode, starts: Array, params: Any) -> Array:
    """All that the choice of coordinates depends on, with a column for each case.

    These are the starts' signs, and then whether each exponent is a root's, larger, or neither.
    """
    powers = run(ode.exponents, (), params) if ode.exponents.outputs else ()
    kinds = [np.where(power >= 1, 1, np.where(power > 0, 0.5, -1)) for power in powers]
    return np.array(np.broadcast_arrays(*np.sign(starts), *kinds))


@lru_cache(maxsize=512)
def choose(ode: Ode, pattern: tuple[float, ...], roots: bool = False) -> Flow:
    """The coordinates for a case with this pattern.

    A species whose rate is like a root of it can die out in finite time, which in logarithms is a
    blow-up. It is put in logarithms only with `roots`, for a solver that can go on from there.
    """
    state, rates = ode.program.state, dict(zip(ode.program.state, ode.rates, strict=True))
    signs = dict(zip(state, pattern, strict=False))
    powers = dict(zip(ode.exponents.outputs, pattern[len(state) :], strict=True))
    orders = {x: _order(rate, x, powers) for x, rate in rates.items()}
    factors = {x for x, rate in rates.items() if per_capita(rate, x) is not None}

    absent = {x for x in state if signs[x] == 0}
    while arriving := {
        x
        for x in absent - factors
        if not orders[x] > 0 and rates[x].xreplace(dict.fromkeys(absent, sp.S.Zero)) != 0
    }:
        absent -= arriving
    vanishing = {x for x in state if signs[x] > 0 and (orders[x] > 0 if roots else orders[x] >= 1)}
    logged = ((factors | vanishing) - absent) & set(state[: ode.species])
    return Flow(ode, tuple(x in logged for x in state), tuple(x in absent for x in state))


def flow_for(ode: Ode, start: Array, params: Any, roots: bool = False) -> Flow:
    """The coordinates for one case."""
    return choose(ode, tuple(patterns(ode, start, params).tolist()), roots)


def flow_for_any(ode: Ode) -> Flow:
    """Coordinates that suit every case: those of a negative start."""
    return choose(ode, (-1.0,) * (len(ode.rates) + len(ode.exponents.outputs)))


def _order(part: sp.Expr, x: sp.Symbol, powers: dict[sp.Expr, float]) -> float:
    """The power of x as which a formula visibly vanishes when x does."""
    if part.is_Pow:
        power = float(part.exp) if part.exp.is_number else powers.get(part.exp, 0)
        return power * _order(part.base, x, powers)
    if part.is_Add or part.is_Mul or isinstance(part, _ZERO_AT_ZERO):
        orders = [_order(arg, x, powers) for arg in part.args]
        return sum(orders) if part.is_Mul else min(orders)
    return float(part == x)


def _per_head(term: sp.Expr, x: sp.Symbol) -> sp.Expr:
    found = per_capita(term, x)
    return sp.powsimp(term / x, combine="exp") if found is None else found
