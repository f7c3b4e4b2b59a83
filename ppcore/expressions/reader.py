"""Read one formula into SymPy by recursive descent, so that no user text is ever evaluated."""

import difflib
import re
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import NamedTuple, NoReturn

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

MAX_LENGTH = 5_000
MAX_NESTING = 40
MAX_EXPONENT = 100

FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    **{f.__name__: f for f in (sp.exp, expm1, sp.log, log1p, sp.sqrt)},
    **{f.__name__: f for f in (sp.sin, sp.cos, sp.tan, sp.atan, sp.sinh, sp.cosh, sp.tanh)},
    **{"ln": sp.log, "abs": sp.Abs, "min": sp.Min, "max": sp.Max},
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|\S)"
)


class FormulaError(ValueError):
    """A formula that cannot be read, with the column at which the trouble starts."""

    def __init__(self, problem: str, text: str, column: int) -> None:
        super().__init__(problem, text, column)
        self.problem, self.text, self.column = problem, text, column

    def __str__(self) -> str:
        start = max(0, self.column - 60)
        shown = self.text[start : self.column + 40]
        return f"{self.problem}\n    {shown}\n    {' ' * (self.column - start)}^"


def symbol(name: str) -> sp.Symbol:
    """The one SymPy symbol that stands for `name` everywhere in the package."""
    return sp.Symbol(name, real=True)


def read(text: str, names: Collection[str]) -> sp.Expr:
    """Read a formula in which only `names` (and pi) may appear.

    >>> read("lambda*N^2", ["N", "lambda"])
    N**2*lambda
    """
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"a formula may have at most {MAX_LENGTH} characters", text, MAX_LENGTH)
    return _Reader(text, names).formula()


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


class _Reader:
    def __init__(self, text: str, names: Collection[str]) -> None:
        self.text, self.names, self.depth = text, names, 0
        found = [_Token(m.lastgroup or "", m[0], m.start()) for m in _TOKEN.finditer(text)]
        self.rest = [_Token("end", "", len(text)), *reversed(found)]

    def fail(self, problem: str, token: _Token) -> NoReturn:
        raise FormulaError(problem, self.text, token.column)

    def accept(self, *signs: str) -> _Token | None:
        return self.rest.pop() if self.rest[-1].text in signs else None

    def formula(self) -> sp.Expr:
        first = self.rest[-1]
        value = self.sum()
        if self.rest[-1].kind != "end":
            self.unexpected(self.rest[-1])
        if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I):
            self.fail("this divides by zero or is not a real number; check its constants", first)
        return value

    def unexpected(self, token: _Token) -> NoReturn:
        if token.kind in ("name", "number") or token.text == "(":
            self.fail(f"an operator is missing; to multiply, put * before {token.text!r}", token)
        if token.text == ")":
            self.fail("this bracket closes nothing; remove it or add a '('", token)
        self.fail(f"{token.text!r} cannot stand here; use + - * / ^ and round brackets", token)

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while sign := self.accept("+", "-"):
            terms.append(self.product() if sign.text == "+" else -self.product())
        return sp.Add(*terms)

    def product(self) -> sp.Expr:
        factors = [self.signed()]
        while sign := self.accept("*", "/"):
            factors.append(self.signed() if sign.text == "*" else 1 / self.signed())
        return sp.Mul(*factors)

    def signed(self) -> sp.Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"a formula may nest at most {MAX_NESTING} deep; simplify it", self.rest[-1])
        sign = self.accept("+", "-")
        value = self.signed() if sign else self.power()
        self.depth -= 1
        return -value if sign and sign.text == "-" else value

    def power(self) -> sp.Expr:
        base = self.atom()
        if not (sign := self.accept("^", "**")):
            return base
        exponent = self.signed()
        if exponent.is_Rational and abs(exponent) > MAX_EXPONENT:
            self.fail(f"an exponent may be at most {MAX_EXPONENT} in size", sign)
        value = base**exponent
        if any(max(abs(n.p), n.q).bit_length() > 2_000 for n in value.atoms(sp.Rational)):
            self.fail("this power is too large a number; rescale the model", sign)
        return value

    def atom(self) -> sp.Expr:
        token = self.rest[-1]
        if token.kind == "end":
            self.fail("the formula stops short; add a number or a name", token)
        self.rest.pop()
        if token.kind == "number":
            if len(token.text) > 100 or abs(int(token.text.lower().partition("e")[2] or 0)) > 300:
                self.fail("this number is out of range; rescale the model", token)
            return sp.Rational(Fraction(token.text))
        if token.text == "(":
            value = self.sum()
            self.close(token)
            return value
        if token.kind != "name":
            self.fail(f"expected a number, a name or '(', not {token.text!r}", token)
        if token.text in FUNCTIONS and (bracket := self.accept("(")):
            return self.call(token, bracket)
        if token.text in self.names:
            return symbol(token.text)
        if token.text == "pi":
            return sp.pi
        self.fail(f"unknown name {token.text!r}; {self.advice(token.text)}", token)

    def call(self, name: _Token, bracket: _Token) -> sp.Expr:
        arguments = [self.sum()]
        while name.text in ("min", "max") and self.accept(","):
            arguments.append(self.sum())
        self.close(bracket)
        return FUNCTIONS[name.text](*arguments)

    def close(self, bracket: _Token) -> None:
        if self.rest[-1].kind == "end":
            self.fail("this bracket is never closed; add a ')'", bracket)
        if not self.accept(")"):
            self.unexpected(self.rest[-1])

    def advice(self, name: str) -> str:
        if name in FUNCTIONS:
            return f"write {name}(...) with brackets"
        if self.rest[-1].text == "(":
            return f"the functions are {', '.join(FUNCTIONS)}"
        if name.endswith("_next"):
            return "only a later row of a map can use an earlier row's new value"
        for cut in range(1, len(name)):
            if name[:cut] in self.names and name[cut:] in self.names:
                return f"to multiply, write {name[:cut]}*{name[cut:]}"
        close = difflib.get_close_matches(name, self.names, 1)
        return (f"did you mean {close[0]!r}? If not, " if close else "") + (
            "give it a value as a parameter"
        )
