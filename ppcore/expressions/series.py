"""Power series in a step h, whose coefficients are found only when they are asked for.

A coefficient is a polynomial in *parts*: formulas with no h, such as a rate or its derivative. No
part is multiplied out, so the size of a series does not grow with that of the formulas.
"""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from itertools import combinations_with_replacement
from typing import Any

import mpmath as mp
import sympy as sp

from .algebra import exact
from .effort import factored
from .pieces import JUMPS, KINKS
from .program import Program, with_jacobian

#: Each term's rational factor, under the sorted numbers of its parts. SymPy's own polynomials
#: cannot gain a variable once they are made.
Polynomial = dict[tuple[int, ...], Any]
ONE: Polynomial = {(): sp.QQ(1)}

#: The products of two terms that are allowed: a few seconds' worth.
MAX_PRODUCTS = 500_000
#: Parts are evaluated to this many digits at a random point. Two that agree there to half as many
#: are the same, and a polynomial whose terms cancel that far is zero.
DIGITS = 60
#: That point's coordinates lie in this range, where logarithms are real and no term is lost.
DRAWN = (0.5, 1.5)
#: A formula is taken to be zero if this many coefficients in a row are.
MAX_ZEROS = 8
#: Factoring is tried up to this `expanded_size`; beyond it the result is no easier to read.
MAX_FACTORED = 200


class NoSeries(ValueError):
    """A formula has no power series, or its series is too large to compute."""


class Parts:
    """Arithmetic on polynomials, and what their parts stand for."""

    def __init__(self, state: tuple[sp.Symbol, ...]) -> None:
        self.state, self.products = state, 0
        self.formulas: list[sp.Expr] = []
        self.values: list[Any] = []
        draw = random.Random(0).uniform
        self._drawn = cache(lambda _: sp.Float(draw(*DRAWN), DIGITS))
        self.polynomial = cache(self._polynomial)

    @mp.workdps(DIGITS)
    def _polynomial(self, expr: sp.Expr) -> Polynomial:
        """A formula that has no h, as a number times one part."""
        if expr.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise NoSeries("a formula has no value when the step is 0")
        number, part = expr.as_coeff_Mul()
        factor = sp.QQ.convert(number if number.is_Rational else exact(float(number)))
        if part == 1 or not factor:
            return {(): factor} if factor else {}
        # A corner counts as a symbol, as its value at one point says nothing of its other side.
        free = part.free_symbols | {k for k in part.atoms(*KINKS) if k.has(*self.state)}
        point = {each: self._drawn(each) for each in sorted(free, key=sp.default_sort_key)}
        value = mp.mpmathify(sp.N(part.xreplace(point), DIGITS))
        same = (i for i, other in enumerate(self.values) if _cancel([value, -other]))
        if (index := next(same, len(self.values))) == len(self.values):
            self.formulas.append(part)
            self.values.append(value)
        return {(index,): factor}

    def dot(self, pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
        """The sum of the products, within the allowance of work."""
        total: Polynomial = {}
        for a, b in pairs:
            self.products += len(a) * len(b)
            if self.products > MAX_PRODUCTS:
                raise NoSeries("its formulas are too large; ask for fewer terms")
            for first, c in a.items():
                for second, d in b.items():
                    parts = tuple(sorted(first + second))
                    total[parts] = total[parts] + c * d if parts in total else c * d
        return {parts: c for parts, c in total.items() if c}

    def slope(self, p: Polynomial, x: sp.Symbol) -> Polynomial:
        """The derivative by a variable."""
        slope = cache(lambda part: self.polynomial(_derivative(self.formulas[part], x)))
        return self.dot(
            ({parts[:i] + parts[i + 1 :]: c}, slope(part))
            for parts, c in p.items()
            for i, part in enumerate(parts)
        )

    @mp.workdps(DIGITS)
    def is_zero(self, p: Polynomial) -> bool:
        """Whether it is, given what its parts stand for."""
        products = (math.prod(self.values[i] for i in parts) for parts in p)
        pairs = zip(products, p.values(), strict=True)
        return _cancel([mp.mpf(c.numerator) * value / c.denominator for value, c in pairs])

    def in_names(self, p: Polynomial, name: Callable[[int], sp.Expr]) -> sp.Expr:
        """A long polynomial in SymPy, with a name for each part."""
        # The terms differ already, and SymPy would take seconds to sort thousands of them.
        terms = []
        for parts, c in p.items():
            powers = [name(part) ** count for part, count in Counter(parts).items()]
            terms.append(sp.Mul(*[sp.QQ.to_sympy(c)] * (c != 1), *powers, evaluate=False))
        return sp.Add(*terms, evaluate=False)

    def formula(self, p: Polynomial) -> sp.Expr:
        """A polynomial in SymPy, factored if that is shorter."""
        terms = ((sp.QQ.to_sympy(c), *(self.formulas[i] for i in parts)) for parts, c in p.items())
        total = sp.Add(*(sp.Mul(*term) for term in terms))
        # Functions and roots are hidden, or SymPy would rewrite exp(x/5000) as a huge power.
        opaque = total.atoms(sp.Function, *KINKS, sp.Pow)
        hidden = {f: sp.Dummy() for f in opaque if not (f.is_Pow and f.exp.is_Integer)}
        short = factored(total.xreplace(hidden), MAX_FACTORED)
        short = total if short is None else short.xreplace({v: k for k, v in hidden.items()})
        return min(short, total, key=sp.count_ops)


class Series(Parts):
    """The series, for small h > 0, of formulas in a program's names."""

    def __init__(self, program: Program, h: sp.Symbol) -> None:
        super().__init__(program.state)
        self.h = h
        #: The steps that depend on h, and the others, which are written out.
        self.steps: dict[sp.Symbol, sp.Expr] = {}
        self.constants: dict[sp.Symbol, sp.Expr] = {}
        for name, value in program.steps:
            value = value.xreplace(self.constants)
            (self.steps if value.has(h, *self.steps) else self.constants)[name] = value
        #: Steps whose lower powers are known to cancel, with the first that does not.
        self.starts = {h: 1}
        self.coefficient, self.lowest = cache(self._coefficient), cache(self._lowest)
        self.without_power, self.stage = cache(self._without_power), cache(self._stage)

    def _varies(self, expr: sp.Expr) -> bool:
        return any(s == self.h or s in self.steps for s in expr.free_symbols)

    def _coefficient(self, expr: sp.Expr, k: int) -> Polynomial:
        """That of hᵏ."""
        if k < self.lowest(expr):
            return {}
        if not self._varies(expr):
            return {} if k else self.polynomial(expr.xreplace(self.constants))
        if expr.is_Symbol:
            return (
                self.coefficient(self.steps[expr], k) if expr != self.h else ONE if k == 1 else {}
            )
        names = sorted(expr.free_symbols & {self.h, *self.steps}, key=sp.default_sort_key)
        if all(map(self.stage, names)) and not expr.has(*KINKS):
            return self.dot(self._taylor(expr, names, k))
        if expr.is_Add:
            return self.dot((ONE, self.coefficient(term, k)) for term in self._split(expr))
        if _is_product(expr):
            a, b = self._split(expr)
            powers = range(self.lowest(a), k - self.lowest(b) + 1)
            firsts = ((j, self.coefficient(a, j)) for j in powers)
            return self.dot((first, self.coefficient(b, k - j)) for j, first in firsts if first)
        power, rest = self.without_power(expr)
        if rest != expr:
            return self.coefficient(rest, k - power)
        if k == 0:
            arguments = (self.formula(self.coefficient(u, 0)) for u in expr.args)
            return self.polynomial(expr.func(*arguments))
        return self.dot(  # the chain rule, as h·d/dh multiplies the coefficient of hᵏ by k
            (self.dot([(inner, constant(j, k))]), self.coefficient(_partial(expr, i), k - j))
            for i, u in enumerate(expr.args)
            for j in range(1, k + 1)
            if (inner := self.coefficient(u, j))
        )

    def _stage(self, name: sp.Symbol) -> tuple[sp.Symbol, sp.Symbol] | None:
        """For a step that tends to a variable: that variable, and a name for their difference."""
        for x in self.state if name in self.steps and not self.lowest(name) else ():
            if self.is_zero(self.coefficient(self.steps[name] - x, 0)):
                return x, self._named(self.steps[name] - x, start=1)
        return None

    def _taylor(
        self, expr: sp.Expr, names: list[sp.Symbol], k: int
    ) -> Iterator[tuple[Polynomial, Polynomial]]:
        """Taylor's terms for a function of stages, whose derivatives are then single parts."""
        stages = [found for name in names if (found := self.stage(name))]
        # Every stage's rates become the same formula, which is then differentiated only once.
        slots = [sp.Symbol(f"stage {i}", real=True) for i in range(len(names))]
        whole = expr.xreplace(dict(zip(names, slots, strict=True)))
        limits = {slot: x for slot, (x, _) in zip(slots, stages, strict=True)}
        for size in range(k + 1):
            for chosen in combinations_with_replacement(range(len(names)), size):
                slope = whole
                for i in chosen:
                    slope = _derivative(slope, slots[i])
                if slope != 0 and (
                    moves := self.coefficient(sp.Mul(*(stages[i][1] for i in chosen)), k)
                ):
                    repeats = math.prod(map(math.factorial, Counter(chosen).values()))
                    yield self.polynomial(slope.xreplace(limits) / repeats), moves

    def _split(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """A sum or a product as two. All that has no h stays together, to make one part."""
        if expr.is_Pow:
            return expr.base, expr.base ** (expr.exp - 1)
        fixed = [arg for arg in expr.args if not self._varies(arg)] or expr.args[:1]
        return expr.func(*fixed), expr.func(*(arg for arg in expr.args if arg not in fixed))

    def _named(self, expr: sp.Expr, start: int) -> sp.Symbol:
        name = sp.Dummy(real=True)
        self.steps[name], self.starts[name] = expr, start
        return name

    def first_power(self, expr: sp.Expr) -> int:
        """The lowest power of h whose coefficient is not zero."""
        powers = range(self.lowest(expr), self.lowest(expr) + MAX_ZEROS)
        return next((k for k in powers if not self.is_zero(self.coefficient(expr, k))), 0)

    def _lowest(self, expr: sp.Expr) -> int:
        """No lower power of h appears."""
        if expr in self.starts or not self._varies(expr):
            return self.starts.get(expr, 0)
        if expr in self.steps:
            return self.lowest(self.steps[expr])
        if expr.is_Add or _is_product(expr):
            parts = list(map(self.lowest, self._split(expr)))
            return min(parts) if expr.is_Add else sum(parts)
        return self.without_power(expr)[0]

    def _without_power(self, expr: sp.Expr) -> tuple[int, sp.Expr]:
        """A power or a function as hᵏ times one whose arguments have values at h = 0."""
        u, *others = expr.args
        if (expr.is_Pow or isinstance(expr, JUMPS)) and (first := self.first_power(u)):
            power = first * expr.exp if expr.is_Pow else sp.S.Zero
            if power.is_Integer:
                return int(power), expr.func(self._named(u * self.h**-first, start=0), *others)
        elif all(self.lowest(arg) >= 0 or self.first_power(arg) >= 0 for arg in expr.args):
            return 0, expr
        raise NoSeries(f"{expr} is not smooth at {self.h} = 0")


def constant(top: int, bottom: int = 1) -> Polynomial:
    """A fraction as a polynomial."""
    return {(): sp.QQ(top, bottom)}


def _cancel(terms: list[Any]) -> bool:
    return bool(abs(mp.fsum(terms)) * 10 ** (DIGITS // 2) <= mp.fsum(terms, absolute=True))


def _is_product(expr: sp.Expr) -> bool:
    return bool(expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 1))


@lru_cache(maxsize=4096)
def _derivative(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return with_jacobian(Program((x,), (), (), (expr,))).outputs[1]


def _partial(expr: sp.Expr, i: int) -> sp.Expr:
    """The derivative by argument i, away from any jump."""
    if expr.is_Pow:
        return expr * sp.log(expr.base) if i else expr.exp * expr.base ** (expr.exp - 1)
    return sp.S.Zero if isinstance(expr, JUMPS) else expr.fdiff(i + 1)
