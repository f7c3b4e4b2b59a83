"""Read each rate as x·(r + gains − losses), the form that Leslie's construction needs.

Which terms are gains depends on the parameters' values, not on how the rate was typed: the
terms are evaluated at states spread over forty decades.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..expressions.algebra import at_zero, per_capita
from ..expressions.effort import factored
from ..expressions.program import Array, Program, inline, run
from ..expressions.signs import CANCELLED
from ..systems.model import Model

GAIN, LOSS, ABSENT, EITHER = 1, -1, 0, 2
#: A product that would multiply out to more terms than this is kept as one term.
MAX_TERMS = 200
#: Parameter values are sorted this many at a time, so that a grid needs little memory.
BLOCK = 500
#: The sizes at which terms are sampled: in any units, and more closely at ordinary ones.
WIDE, ORDINARY = np.geomspace(1e-20, 1e20, 21), np.geomspace(1.1e-3, 1.1e4, 29)
#: A species this rare counts as absent beside any of those, yet gives no 0/0.
RARE = 1e-60
Sides = tuple[tuple[int, ...], ...]


class Term(NamedTuple):
    """A part of the growth rate per head: coefficient·(shape − base), nothing in an empty world."""

    coefficient: sp.Expr
    shape: sp.Expr
    base: sp.Expr

    @property
    def value(self) -> sp.Expr:
        return self.coefficient * (self.shape - self.base)


class Growth(NamedTuple):
    """One species' growth rate per head: its intrinsic rate, plus the terms."""

    x: sp.Symbol
    rate: sp.Expr
    terms: tuple[Term, ...]


def refuse(problem: str) -> NoReturn:
    raise ValueError(f'Leslie\'s scheme does not fit this model: {problem}; try "nsfd2" or "rk4"')


@lru_cache(maxsize=128)
def growths(program: Program) -> tuple[Growth, ...]:
    """Each species' growth rate per head, or a ValueError that says why it has none."""
    state, rates = program.state, inline(program)
    found = []
    for x, rate in zip(state, rates, strict=True):
        growth = _per_head(rate, x)
        if growth is None:
            idle = len(state) > 1 and not any(other.has(x) for other in rates)
            refuse(
                f"it needs d{x}/dt = {x}·(a growth rate per head), but {x} is not a factor of "
                f"{rate}" + f" (no rate depends on {x}, so you can leave it out)" * idle
            )
        intrinsic, terms = sp.S.Zero, []
        for shape, coefficient in _expand(growth, state).items():
            base = at_zero(shape, *state, otherwise=None)
            if base is None:
                if len(shape.free_symbols & set(state)) < 2:
                    refuse(f"{x} has no intrinsic rate, as {shape} has no value at zero")
                base = sp.S.Zero  # a ratio of two species, as in Leslie and Gower's predator
            intrinsic += coefficient * base
            if shape != 1:
                terms.append(Term(coefficient, shape, base))
        found.append(Growth(x, intrinsic, tuple(terms)))
    return tuple(found)


def _per_head(rate: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    # SymPy would merge x·x^(m − 1) back into x^m, so a stand-in holds the two apart.
    rest = sp.Dummy()
    powers = {p: x * rest ** (p.exp - 1) for p in rate.atoms(sp.Pow) if p.base == x}
    split = {p: value for p, value in powers.items() if not p.exp.is_number}
    growth = per_capita(rate.xreplace(split), x)
    if growth is None and rate.is_rational_function(x):  # hidden, as in (1 + x)^2 − 1
        growth = None if (product := factored(rate)) is None else per_capita(product, x)
    return None if growth is None else growth.xreplace({rest: x})


def _expand(expr: sp.Expr, state: tuple[sp.Symbol, ...]) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each shape. Denominators and sums of parameters stay as they are."""
    if not expr.has(*state):
        return {sp.S.One: expr}
    if expr.is_Add:
        pairs = [pair for part in expr.args for pair in _expand(part, state).items()]
    elif expr.is_Mul or (expr.is_Pow and expr.base.is_Add and expr.exp in range(2, 7)):
        factors = expr.args if expr.is_Mul else [expr.base] * int(expr.exp)
        parts = [_expand(factor, state) for factor in factors]
        if math.prod(map(len, parts)) > MAX_TERMS:
            return {expr: sp.S.One}
        pairs = [(sp.S.One, sp.S.One)]
        for part in parts:
            pairs = [(s * t, c * d) for s, c in pairs for t, d in part.items()]
    else:
        return {expr: sp.S.One}
    total: dict[sp.Expr, sp.Expr] = {}
    for shape, coefficient in pairs:
        total[shape] = total.get(shape, sp.S.Zero) + coefficient
    return {shape: coefficient for shape, coefficient in total.items() if coefficient != 0}


def sides(model: Model, values: Mapping[str, Any]) -> Iterator[tuple[Sides, dict[str, float]]]:
    """Each way in which these parameter values sort the terms, with values that give it."""
    columns = [column.ravel() for column in np.broadcast_arrays(0, *values.values())]
    seen = set()
    for first in range(0, len(columns[0]), BLOCK):
        block = [column[first : first + BLOCK, None] for column in columns]
        tables = [_sort(growth, model.program, block) for growth in growths(model.program)]
        for i in np.unique(np.vstack([block[0].T, *tables]), axis=1, return_index=True)[1]:
            found = tuple(tuple(table[:, i].tolist()) for table in tables)
            if found not in seen:
                seen.add(found)
                yield found, {k: float(c[i, 0]) for k, c in zip(values, block[1:], strict=True)}


def _sort(growth: Growth, program: Program, block: Sequence[Array]) -> NDArray[np.int_]:
    """The side of each term (rows) for each case (columns)."""
    if not growth.terms:
        return np.zeros((0, len(block[0])), dtype=int)
    outputs = tuple(t.coefficient * part for t in growth.terms for part in (t.shape, t.base))
    samples = _samples(len(program.state))
    raw = run(Program(program.state, program.params, (), outputs), samples, block[1:])
    raw = raw.reshape(len(outputs), len(block[0]), -1)
    with np.errstate(all="ignore"):
        values, noise = raw[::2] - raw[1::2], CANCELLED * (np.abs(raw[::2]) + np.abs(raw[1::2]))
        each, whole = _side(values, noise), _side(values.sum(axis=0), noise.sum(axis=0))
    # Where the terms add up to a pure gain or a pure loss, they stay together, as in the paper.
    result = np.where((each != ABSENT) & (np.abs(whole) == 1), whole, each)
    for i, term in enumerate(growth.terms):
        # Crowding, −βx, gives the exact logistic map whatever the sign of β, so it never moves.
        if term.shape == growth.x and term.coefficient.as_coeff_Mul()[0] < 0:
            result[i] = LOSS
    return result


def _side(values: Array, noise: Array) -> NDArray[np.int_]:
    gains, losses = (values > noise).any(axis=-1), (values < -noise).any(axis=-1)
    return np.where(gains & losses, EITHER, gains.astype(int) - losses)


@lru_cache
def _samples(size: int) -> Array:
    """States with equal entries, with one species all but alone, and at random."""
    alone = [np.where(row[:, None], WIDE, RARE) for row in np.eye(size, dtype=bool)]
    scattered = 10 ** np.random.default_rng(0).uniform(-6, 6, (size, 30))
    return np.hstack([np.tile(np.r_[WIDE, ORDINARY], (size, 1)), *alone, scattered])
