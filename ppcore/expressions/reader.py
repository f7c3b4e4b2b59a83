"""Read a formula into SymPy: tokens, a tree, a check of its size, and only then algebra.

No user text is ever evaluated.
"""

from collections.abc import Callable, Collection
from fractions import Fraction

import sympy as sp

from .grammar import FUNCTIONS, Node, tree
from .limits import MAX_BITS, MAX_EXPONENT, MAX_LENGTH, MAX_NUMBER, Effort, Exhausted, bits
from .measure import NOT_REAL, OUT_OF_RANGE, ZERO_DIVISION, measure, too_high
from .tokens import FormulaError, Token, tokenise

__all__ = ["Builder", "FormulaError", "read", "symbol"]


def symbol(name: str) -> sp.Symbol:
    """The one SymPy symbol that stands for `name` everywhere in the package."""
    return sp.Symbol(name, real=True)


def read(text: str, names: Collection[str]) -> sp.Expr:
    """Read a formula in which only `names` (and pi) may appear.

    >>> read("λ·N² − e^N", ["N", "lambda"])
    N**2*lambda - exp(N)
    """
    if len(text) > MAX_LENGTH:
        problem = f"a formula may have at most {MAX_LENGTH:,} characters; use helpers"
        raise FormulaError(problem, text, MAX_LENGTH)
    end = Token("end", "", text, len(text.rstrip()), len(text.rstrip()), None)
    node = tree([*tokenise(text), end], set(names))
    measure(node, {}, MAX_EXPONENT)
    return Builder().build(node, symbol, MAX_EXPONENT)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    # Taken exactly, (x/2500)^0.667 is a root of a 570-digit number, and more decimals hang SymPy.
    if exponent.is_Rational and exponent.q > 12:
        exponent = sp.Float(exponent.p / exponent.q)
    return base**exponent


_OPERATIONS: dict[str, Callable[..., sp.Expr]] = {
    "+": sp.Add,
    "*": sp.Mul,
    "-": lambda x: -x,
    "/": lambda x: 1 / x,
    "^": _power,
    **{name: symbolic for name, (symbolic, _) in FUNCTIONS.items()},
}


class Builder:
    """Turns measured trees into SymPy, all within one allowance of effort."""

    def __init__(self) -> None:
        self.effort = Effort()
        self.vetted: set[sp.Basic] = set()

    def build(self, node: Node, meaning: Callable[[str], sp.Expr], limit: int) -> sp.Expr:
        """The formula, given the `meaning` of each name and a limit on exponents."""
        op, token, args = node
        if op == "name":
            return meaning(token.text)
        if op == "number":
            return sp.Rational(Fraction(token.text))
        if op == "pi":
            return sp.pi
        values = [self.build(arg, meaning, limit) for arg in args]
        if op == "()":
            return values[0]
        try:
            return self.effort.step(lambda: self._vet(_OPERATIONS[op](*values), token, limit))
        except FormulaError:
            raise
        except (Exhausted, RecursionError, MemoryError, OverflowError):
            token.fail("this takes too much algebra to read; simplify it, or use smaller numbers")
        except Exception:  # SymPy has many ways to say that it cannot compare or evaluate
            token.fail(NOT_REAL)

    def _vet(self, value: sp.Expr, token: Token, limit: int) -> sp.Expr:
        """Catch what shows only once terms have cancelled or merged, as in 1/(x − x)."""
        if value in self.vetted:
            return value
        for arg in value.args:
            self._vet(arg, token, limit)
        if value.is_Rational:
            if bits(value) > MAX_BITS:
                token.fail("this number has too many digits; round it, or rescale the model")
            if abs(value.p) > value.q * (int(MAX_NUMBER) + 1):
                token.fail(OUT_OF_RANGE)
        elif value is sp.zoo or value is sp.nan:
            token.fail(ZERO_DIVISION if token.text == "/" else NOT_REAL)
        elif value.is_Pow and value.exp.is_Number and abs(float(value.exp)) > limit:
            token.fail(too_high(limit))
        elif value.is_number:
            number = complex(value)
            if number.imag:
                token.fail(NOT_REAL)
            if not abs(number) <= MAX_NUMBER or (not number and isinstance(value, sp.exp)):
                token.fail(OUT_OF_RANGE)
        self.vetted.add(value)
        return value
