"""Find the zeros of a system of formulas: exactly where possible, else by a bounded search.

Each equation is factored, and each choice of one factor per equation is a branch. A branch with
kinks is split into its smooth pieces. An algebraic piece is solved exactly; any other, or one that
is too much work, goes to Newton's method. What they find is kept if it suits the whole system.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from ..expressions.algebra import degree, exact, per_capita
from ..expressions.effort import Exhausted, factored
from ..expressions.pieces import JUMPS, KINKS, kinks, options
from ..expressions.program import Array, Program, inline, run
from ..expressions.reader import symbol
from ..numerics.newton import distinct
from ..numerics.polynomial import MAX_ROOT, Solver, Symbols
from .equilibrium import Roots
from .search import condensed, confirmed, on_continuum, search

#: The most choices of factors that are solved one by one: the subsets of ten species.
MAX_BRANCHES = 1024
#: Parts are searched one by one while their number times that of the variables is at most this.
MAX_SEARCHED = 32
#: A longer formula takes too long to factor, and a higher power too long to solve exactly.
MAX_OPERATIONS = 400
MAX_POWER = 12

Equations = tuple[sp.Expr, ...]


def find_roots(residual: Program, arguments: tuple[Any, ...], known: Sequence[Array] = ()) -> Roots:
    """The real zeros of a program's outputs, among which are the `known` ones.

    A state at which the outputs are 0/0 or 0·∞ counts if they tend to zero there.
    """
    roots = _find(residual, tuple(map(float, arguments)))
    return roots._replace(states=distinct([*known, *roots.states]))


@lru_cache(maxsize=512)
def _find(residual: Program, arguments: tuple[float, ...]) -> Roots:
    points, unsolved = _solve(residual, arguments)
    points = confirmed(residual, arguments, distinct(points))
    if not unsolved:
        return Roots(points, True, [])
    # Newton's method is quick on a line or plane.
    cost = sum(1 if flat else len(residual.state) for flat in unsolved.values())
    if cost > MAX_SEARCHED:
        unsolved = {residual: False}
    found = [search(residual, arguments, part) for part in unsolved]
    # A line or plane hides no isolated point, unless it is one of poles or leaves its piece.
    complete = all(flat and some for flat, some in zip(unsolved.values(), found, strict=True))
    points = distinct(itertools.chain(points, *found))
    columns = np.reshape(points, (-1, len(residual.state))).T
    flags = np.zeros(len(points), dtype=bool)
    for part in unsolved:
        if not flags.all():
            flags[~flags] = on_continuum(residual, part, arguments, columns[:, ~flags])
    isolated = condensed(residual, arguments, list(columns.T[~flags]))
    return Roots(isolated, complete, list(columns.T[flags]))


def _solve(
    residual: Program, arguments: tuple[float, ...]
) -> tuple[list[Array], dict[Program, bool]]:
    """Exact candidates, and the parts left to search: for each, whether it is a line or plane."""
    values = dict(zip(residual.params, map(exact, arguments), strict=True))
    program = _simple_powers(residual, values)
    if (branches := branches_of(program)) is None:
        return [], {residual: False}
    solver, poles = Solver(residual.state, values), _distant_poles(program, arguments)
    points: list[Array] = []
    unsolved: dict[Program, bool] = {}
    done = 0
    try:
        for branch in branches:
            for piece in _pieces(branch, solver):
                solved = solver.solve(piece, poles)
                if solved is None or solved.infinite:
                    part = replace(residual, steps=(), outputs=piece)
                    unsolved[part] = solved is not None and solved.flat
                else:
                    points += solved.points
            done += 1
    except Exhausted:
        unsolved |= {replace(residual, steps=(), outputs=b): False for b in branches[done:]}
    return points, unsolved


def _pieces(equations: Equations, solver: Solver) -> Iterator[Equations]:
    """Smooth systems, with the absent species taken out, among whose zeros are all of these."""
    state = solver.state
    absent = tuple(e for e in equations if e in state)
    variants = [tuple(_without(e, absent, state) for e in equations)]
    if variants[0] == equations:
        bent = {e: bends for e in equations if (bends := _bends(e, state))}
        if not bent:
            yield equations
            return
        solver.spend(200)
        solved = solver.solve(tuple(sp.S.Zero if e in bent else e for e in equations))
        if solved is not None and not (solved.points or solved.infinite):
            return
        kink = min(bent.values(), key=len)[0]
        variants = [tuple(_chosen(e, kink, side) for e in equations) for side, _ in options(kink)]
    for variant in variants:
        # The solver needs no factors of a ratio of polynomials.
        rows = [
            [new] if new == old or _is_ratio(new, state) else factors_of(new, state)
            for new, old in zip(variant, equations, strict=True)
        ]
        for branch in itertools.product(*rows):
            yield from _pieces(branch, solver)


@lru_cache(maxsize=4096)
def _without(equation: sp.Expr, absent: Symbols, state: Symbols) -> sp.Expr:
    """The equation with some species at zero, if that is defined and makes it simpler to solve."""
    if math.isfinite(degree(equation, state)):
        return equation
    try:
        reduced = equation.xreplace(dict.fromkeys(absent, sp.S.Zero))
    except ValueError:  # the least of numbers that are not real
        return equation
    return equation if reduced.has(sp.nan, sp.zoo, sp.oo, -sp.oo) else reduced


@lru_cache(maxsize=4096)
def _bends(equation: sp.Expr, state: Symbols) -> list[sp.Expr]:
    """The kinks to split. A jump with a third value at the threshold is left to the search."""
    found = [k for k in kinks(Program(state, (), (), (equation,))) if k.has(*state)]
    return [k for k in found if not isinstance(k, JUMPS) or k.args[1:] == (1,)]


@lru_cache(maxsize=4096)
def _chosen(equation: sp.Expr, kink: sp.Expr, side: sp.Expr) -> sp.Expr:
    return equation.xreplace({kink: side})


def _is_ratio(part: sp.Expr, state: Symbols) -> bool:
    """Whether it is made of the variables by arithmetic and kinks alone."""
    if part.is_Add or part.is_Mul or isinstance(part, KINKS):
        return all(_is_ratio(arg, state) for arg in part.args)
    if part.is_Pow and part.exp.is_Integer:
        return _is_ratio(part.base, state)
    return part.is_Atom or not part.has(*state)


def _simple_powers(residual: Program, values: dict[sp.Symbol, Any]) -> Program:
    """Put in an exponent such as 2 or 1/2 that parameters give, so that x^n is algebraic."""

    def fill(formula: sp.Expr) -> sp.Expr:
        powers = [p for p in formula.atoms(sp.Pow) if not p.exp.is_Number]
        known = {p: sp.S(p.exp.xreplace(values)) for p in powers if not p.exp.atoms(sp.Pow)}
        simple = {p: n for p, n in known.items() if n.is_Rational and n.q <= MAX_ROOT}
        return formula.xreplace({p: p.base**n for p, n in simple.items() if abs(n) <= MAX_POWER})

    return residual.rewritten(fill)


@lru_cache(maxsize=128)
def _denominators(residual: Program) -> Program:
    """A program for those denominators that are polynomials in the variables."""
    bases = {power.base for power in residual.formulas.atoms(sp.Pow) if power.exp.is_negative}
    bases = {b for b in bases if b.free_symbols <= {*residual.state, *residual.params}}
    polynomials = [base for base in bases if 0 < degree(base, residual.state) < math.inf]
    return replace(residual, steps=(), outputs=tuple(sorted(polynomials, key=sp.default_sort_key)))


def _distant_poles(residual: Program, arguments: tuple[float, ...]) -> list[sp.Expr]:
    """Denominators such as 1 + b·x, which cannot give 0/0 as species die out."""
    below = _denominators(residual)
    origin = run(below, np.zeros(len(residual.state)), arguments)
    return list(itertools.compress(below.outputs, origin))


@lru_cache(maxsize=128)
def branches_of(residual: Program) -> list[Equations] | None:
    """Every choice of one factor per equation; None if they are too long or too many."""
    rows, state = inline(residual), residual.state
    species = sum(per_capita(row, x) is not None for row, x in zip(rows, state, strict=True))
    if 2**species > MAX_BRANCHES or any(_operations(row) > MAX_OPERATIONS for row in rows):
        return None
    factors = [factors_of(row, state) for row in rows]
    return None if math.prod(map(len, factors)) > MAX_BRANCHES else [*itertools.product(*factors)]


@lru_cache(maxsize=4096)
def _operations(part: sp.Expr) -> int:
    """Counted without walking a shared stage twice."""
    return sum(map(_operations, part.args)) + max(len(part.args) - 1, int(part.is_Function))


@lru_cache(maxsize=4096)
def factors_of(expr: sp.Expr, state: Symbols) -> list[sp.Expr]:
    """Formulas one of which vanishes wherever `expr` does, or tends to zero."""
    if expr == 0:
        return [expr]
    # Hide functions and fractional powers, or SymPy would rewrite exp(x/5000) as a huge power.
    hidden: dict[sp.Expr, sp.Symbol] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        if part.is_Symbol or part.is_Rational:
            return part
        if part.is_Float:
            return exact(float(part))
        if isinstance(part, expm1):
            return hide(sp.exp(part.args[0])) - 1
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(hide, part.args))
        return hidden.setdefault(part, sp.Symbol(f"hidden {len(hidden)}"))

    numerator, denominator = sp.together(hide(expr)).as_numer_denom()
    shown = {name: part for part, name in hidden.items()}
    found: list[sp.Expr] = []
    for visible in sp.Mul.make_args(numerator):
        whole = factored(visible)
        for factor in sp.Mul.make_args(visible if whole is None else whole):
            base = factor.as_base_exp()[0].xreplace(shown)
            if isinstance(base, sp.exp):
                found += _unbounded(base.args[0], state)
            elif not base.is_number:
                found += _unwrap(base, state)
    found += _unbounded(denominator.xreplace(shown), state)
    return list(dict.fromkeys(found))


def _unbounded(expr: sp.Expr, state: Symbols) -> list[sp.Expr]:
    """Formulas one of which vanishes wherever `expr` is infinite."""
    inner = [p.base for p in expr.atoms(sp.Pow) if p.exp.is_negative]
    inner += [logarithm.args[0] for logarithm in expr.atoms(sp.log)]
    inner = sorted((e for e in inner if e.has(*state)), key=sp.default_sort_key)
    return [factor for e in inner for factor in factors_of(e, state)]


def _unwrap(factor: sp.Expr, state: Symbols) -> list[sp.Expr]:
    """Undo a one-to-one function: exp(u) − 1 vanishes where u does."""
    constant, varying = factor.as_independent(*state, as_Add=True)
    scale, core = varying.as_independent(*state, as_Add=False)
    target = -constant / scale if scale != 0 else sp.nan
    if isinstance(core, sp.exp) and target.is_positive:
        return factors_of(core.args[0] - sp.log(target), state)
    if isinstance(core, sp.log | log1p) and target.is_number:
        return factors_of(core.args[0] + int(isinstance(core, log1p)) - sp.exp(target), state)
    return [factor]


def balanced_jumps(program: Program, arguments: tuple[Any, ...]) -> list[Array]:
    """States on a jump that are no equilibria, but where a blend of the two sides' rates is 0."""
    found = []
    for blended in _blends(program):
        found += [p[:-1] for p in find_roots(blended, arguments).states if 0 < p[-1] < 1]
    return [p for p in distinct(found) if not confirmed(program, arguments, [p])]


@lru_cache(maxsize=128)
def _blends(program: Program) -> list[Program]:
    """For each jump, the rates with one more unknown for the blend, and the threshold's formula."""
    if not any(isinstance(kink, JUMPS) for kink in kinks(program)):
        return []
    rates, share = inline(program), symbol("share above")
    blends = []
    for jump in kinks(replace(program, steps=(), outputs=rates)):
        if isinstance(jump, JUMPS) and jump.has(*program.state):
            (above, threshold), (below, _) = options(jump)
            # A step the other way round is the same jump.
            both = {jump: below + share * (above - below)}
            both[jump.func(-threshold, *jump.args[1:])] = above - share * (above - below)
            outputs = (*(rate.xreplace(both) for rate in rates), threshold)
            blends.append(Program((*program.state, share), program.params, (), outputs))
    return blends
