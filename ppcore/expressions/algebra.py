"""Small pieces of algebra that several layers share."""

from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from .program import Program, Step
from .reader import symbol


@lru_cache(maxsize=4096)
def exact(value: float) -> sp.Rational:
    """The simplest fraction that a float stands for.

    >>> exact(0.05), exact(20 / 21)
    (1/20, 20/21)
    """
    simple = Fraction(value).limit_denominator(10_000)
    return sp.Rational(simple if float(simple) == value else Fraction(repr(float(value))))


def needed(steps: Sequence[Step], formulas: Iterable[sp.Expr]) -> set[sp.Symbol]:
    """The names that the formulas use, directly or through the steps."""
    names = set(sp.Tuple(*formulas).free_symbols)
    for name, value in reversed(steps):
        if name in names:
            names |= value.free_symbols
    return names


def exact_values(program: Program, values: Iterable[float]) -> dict[sp.Symbol, sp.Expr]:
    """The parameters as fractions, but exponents as floats: SymPy hangs on 12^(1234567/10^7)."""
    exponents = needed(program.steps, (power.exp for power in program.formulas.atoms(sp.Pow)))
    pairs = zip(program.params, map(float, values), strict=True)
    return {s: sp.Float(exact(v), 40) if s in exponents and v % 1 else exact(v) for s, v in pairs}


def at_zero(expr: sp.Expr, *state: sp.Symbol, otherwise: sp.Expr | None = sp.S.Zero) -> sp.Expr:
    """The value with these variables at 0, taking exponents to be positive; else `otherwise`."""
    exponents = set().union(*(power.exp.free_symbols for power in expr.atoms(sp.Pow)))
    positive = {m: sp.Dummy(positive=True) for m in exponents - set(state)}
    try:
        value = expr.xreplace(positive | dict.fromkeys(state, sp.S.Zero)).xreplace({sp.zoo: sp.oo})
    except ValueError:  # min and max refuse an infinite argument
        return otherwise
    value = value.replace(lambda part: part.is_Pow and part.base == 0, lambda _: sp.S.Zero)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
        return otherwise
    return value.xreplace({dummy: m for m, dummy in positive.items()})


def fresh(name: str, taken: Collection[str]) -> sp.Symbol:
    """A symbol called `name`, or as near to that as the `taken` names allow."""
    while name in taken:
        name += "_0"
    return symbol(name)


class Helpers:
    """Gives each intermediate result a name, so that no formula grows."""

    def __init__(self, taken: Collection[str]) -> None:
        self.where: dict[str, sp.Expr] = {}
        self._taken = set(taken)

    def __call__(self, name: str, value: sp.Expr, always: bool = False) -> sp.Expr:
        if value.is_Atom and not always:  # so a structural zero drops out of what follows
            return value
        local = fresh(name, self._taken)
        self._taken.add(local.name)
        self.where[local.name] = value
        return local

    def each(self, name: str, values: Iterable[sp.Expr]) -> list[sp.Expr]:
        return [self(f"{name}_{i}", value) for i, value in enumerate(values, 1)]

    def fold(self, name: str, pick: Callable[..., sp.Expr], values: Iterable[sp.Expr]) -> sp.Expr:
        """The largest or least, two at a time: SymPy compares every pair that it is given."""
        first, *others = self.each(name, values)
        for i, value in enumerate(others, 1):
            first = self(f"{name}_upto_{i + 1}", pick(first, value))
        return first


def solve_linear(matrix: sp.Matrix, vector: sp.Matrix, named: Helpers) -> list[sp.Expr]:
    """The u for which matrix·u = vector. The diagonal gives the pivots."""
    size, entries = matrix.rows, matrix
    matrix = sp.Matrix(size, size, lambda i, j: named(f"m_{i + 1}_{j + 1}", entries[i, j]))
    if size <= 3:
        return list(matrix.adjugate() * vector / matrix.det())
    rows = matrix.row_join(vector)  # Cramer's rule grows factorially, so eliminate
    for k in range(size):
        for i in (i for i in range(size) if i != k and rows[i, k] != 0):
            for j in range(k + 1, size + 1):
                entry = rows[i, j] - rows[i, k] * rows[k, j] / rows[k, k]
                rows[i, j] = named(f"u_{k + 1}_{i + 1}_{j + 1}", entry)
    return [rows[i, size] / rows[i, i] for i in range(size)]


def per_capita(rate: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """`rate / x` if every term visibly has the factor x, else None."""
    if rate == 0:
        return rate
    if rate.is_Add:
        terms = [per_capita(term, x) for term in rate.args]
        return None if None in terms else sp.Add(*terms)
    if rate.is_Mul:
        for i, factor in enumerate(rate.args):
            if (rest := per_capita(factor, x)) is not None:
                return sp.Mul(*rate.args[:i], rest, *rate.args[i + 1 :])
        return None
    base, exponent = rate.as_base_exp()
    return rate / x if base == x and exponent.is_Number and exponent >= 1 else None


def degree(expr: sp.Expr, state: Collection[sp.Symbol]) -> float:
    """The degree as written, so that nothing need be expanded; inf if not a polynomial."""
    if not expr.has(*state):
        return 0
    if expr.is_Add or expr.is_Mul:
        degrees = [degree(part, state) for part in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return int(expr.exp) * degree(expr.base, state)
    return 1 if expr.is_Symbol else float("inf")
