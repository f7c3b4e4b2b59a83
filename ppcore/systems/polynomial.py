"""All real solutions of a polynomial system, from a Gröbner basis in exact arithmetic."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.polys.groebnertools import groebner
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from ..expressions.program import Array

DIGITS = 60


class Solutions(NamedTuple):
    """The real solutions, unless the complex ones are infinitely many (`flat`: a line or plane)."""

    points: list[Array]
    infinite: bool = False
    flat: bool = False


def real_solutions(
    equations: Sequence[sp.Expr], state: tuple[sp.Symbol, ...], values: Mapping[sp.Symbol, Any]
) -> Solutions | None:
    """Solve at the given parameter values; None if the equations are not polynomials."""
    ring, *unknowns = sp.ring([f"x{i}" for i in range(len(state))], sp.QQ, sp.grevlex)
    polynomials = []
    for equation in equations:
        if (terms := _terms(equation, state)) is None:
            return None
        numbers = {powers: _value(sp.S(c), values) for powers, c in terms}
        if not all(c.is_real for c in numbers.values()):
            return None
        polynomials.append(ring({powers: _rational(c) for powers, c in numbers.items()}))
    basis = groebner([p for p in polynomials if p], ring)
    if basis == [ring.one]:
        return Solutions([])
    if not all(any(0 < p.LM[i] == sum(p.LM) for p in basis) for i in range(len(state))):
        return Solutions([], infinite=True, flat=all(sum(p.LM) == 1 for p in basis))

    # Each coordinate is a root of its own polynomial; the basis tells which roots go together.
    partial: list[tuple[Any, ...]] = [()]
    for i, x in enumerate(unknowns):
        ready = [p for p in basis if p.degree(i) > 0 and not any(p.degrees()[i + 1 :])]
        roots = _real_roots(_eliminant(x, basis))
        partial = [(*head, root) for head in partial for root in roots]
        partial = [point for point in partial if all(_vanishes(p, point) for p in ready)]
    if any(abs(value) > 10**308 for point in partial for value in point):
        raise ValueError("an equilibrium is too large for floating point; rescale the model")
    return Solutions([np.array([float(v) for v in point]) for point in partial])


@lru_cache(maxsize=1024)
def _terms(equation: sp.Expr, state: tuple[sp.Symbol, ...]) -> list[Any] | None:
    if not equation.is_polynomial(*state):
        return None
    return sp.Poly(equation, *state, domain=sp.EX).terms()


def _value(coefficient: sp.Expr, values: Mapping[sp.Symbol, Any]) -> sp.Expr:
    """Powers are taken in floating point, as an exact 12^0.123456789 would never finish."""
    powers = [p for p in coefficient.atoms(sp.Pow) if not p.exp.is_number]
    return coefficient.xreplace({**values, **{p: p.evalf(DIGITS, subs=values) for p in powers}})


def _rational(value: sp.Expr) -> Any:
    return sp.QQ.convert(value if value.is_Rational else sp.Rational(str(value.evalf(DIGITS))))


def _eliminant(x: PolyElement, basis: list[PolyElement]) -> list[Any]:
    """The least polynomial in x alone that the equations imply, highest power first."""
    powers = [x.ring.one]
    while True:
        powers.append((powers[-1] * x).rem(basis))
        monomials = sorted({m for p in powers for m in p})
        rows = [[p.get(m, sp.QQ.zero) for p in powers] for m in monomials]
        null = DomainMatrix(rows, (len(rows), len(powers)), sp.QQ).nullspace()
        if null.shape[0]:
            return null.to_list()[0][::-1]


def _real_roots(coefficients: list[Any]) -> list[Any]:
    """Fractions that are the roots, or agree with them to DIGITS digits."""
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    polynomial = sp.Poly(coefficients, sp.Symbol("x"), domain=sp.QQ).sqf_part()
    return [_rational(root) for root in polynomial.real_roots(radicals=False)]


def _vanishes(polynomial: PolyElement, point: tuple[Any, ...]) -> bool:
    terms = []
    for powers, term in polynomial.terms():
        for value, power in zip(point, powers, strict=False):
            term *= value**power
        terms.append(term)
    return abs(sum(terms)) * 10 ** (DIGITS - 20) <= sum(map(abs, terms))
