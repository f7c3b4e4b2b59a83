"""Tokens to a tree, by recursive descent. Nothing is computed, so a mistake is found at once."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from . import advice
from .limits import MAX_LENGTH, MAX_NESTING
from .tokens import BRACKETS, Token, plain_name

#: Each function for SymPy and for floats.
FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], Callable[..., Any]]] = {
    **{f.__name__: (f, getattr(math, f.__name__)) for f in (sp.exp, sp.log, sp.sqrt)},
    "abs": (sp.Abs, abs),
    "min": (sp.Min, min),
    "max": (sp.Max, max),
    **{
        f.__name__: (f, getattr(math, f.__name__))
        for f in (sp.sin, sp.cos, sp.tan, sp.atan, sp.sinh, sp.cosh, sp.tanh, expm1, log1p)
    },
    "log10": (lambda x: sp.log(x) / sp.log(10), math.log10),
    "log2": (lambda x: sp.log(x) / sp.log(2), math.log2),
}
ALIASES = {"ln": "log", "arctan": "atan", "minimum": "min", "maximum": "max"}
TOO_DEEP = f"brackets, functions and powers may nest at most {MAX_NESTING} deep"


class Node(NamedTuple):
    """An operation on its arguments.

    It is ``"number"``, ``"name"``, ``"pi"``, a function, ``"()"``, ``"^"``, ``"+"`` or ``"*"``
    of many, or ``"-"`` or ``"/"`` of one (the negative and the reciprocal).
    """

    op: str
    token: Token
    args: tuple["Node", ...] = ()

    def names(self) -> Iterator[Token]:
        if self.op == "name":
            yield self.token
        for arg in self.args:
            yield from arg.names()


def function(name: str) -> str | None:
    """The function that a name calls, in any mix of capitals."""
    name = ALIASES.get(name.lower(), name.lower())
    return name if name in FUNCTIONS else None


def tree(tokens: Sequence[Token], names: Collection[str]) -> Node:
    """The tree of a formula whose last token is an end, and in which only `names` may appear."""
    length = 0
    for token in tokens:
        length += token.stop - token.start
        if length > MAX_LENGTH:
            token.fail(f"a formula may have at most {MAX_LENGTH:,} characters; use helpers")
    match_brackets(tokens)
    grammar = _Grammar(tokens, names)
    node = grammar.sum()
    if grammar.next.kind != "end":
        advice.unexpected(tokens, grammar.at)
    return node


def match_brackets(tokens: Sequence[Token]) -> None:
    """Refuse brackets that do not pair up."""
    opened: list[Token] = []
    for token in tokens:
        if token.text in BRACKETS:
            opened.append(token)
            if len(opened) > MAX_NESTING:
                token.fail(f"{TOO_DEEP}; simplify the formula")
        elif token.text in BRACKETS.values():
            if not opened:
                token.fail("this bracket closes nothing; remove it, or add the one that opens it")
            if token.text != (wanted := BRACKETS[opened.pop().text]):
                token.fail(f"this is the wrong kind of bracket; write {wanted!r}")
    if opened:
        opened[-1].fail(f"this bracket is never closed; add a {BRACKETS[opened[-1].text]!r}")


class _Grammar:
    def __init__(self, tokens: Sequence[Token], names: Collection[str]) -> None:
        self.tokens, self.names, self.at, self.depth = tokens, names, 0, 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def accept(self, *signs: str) -> Token | None:
        token = self.tokens[self.at]
        if token.text not in signs:
            return None
        self.at += 1
        return token

    def nested(self, token: Token, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            token.fail(f"{TOO_DEEP}; simplify the formula")
        node = rule()
        self.depth -= 1
        return node

    def sum(self) -> Node:
        first, terms = self.next, [self.signed(self.product)]
        while self.next.text in ("+", "-"):
            terms.append(self.signed(self.product))
        return Node("+", first, tuple(terms)) if terms[1:] else terms[0]

    def product(self) -> Node:
        first, factors = self.next, [self.power()]
        while sign := self.accept("*", "/"):
            factor = self.signed(self.power)
            factors.append(factor if sign.text == "*" else Node("/", sign, (factor,)))
        return Node("*", first, tuple(factors)) if factors[1:] else factors[0]

    def signed(self, rule: Callable[[], Node]) -> Node:
        first, negative = self.next, False
        while sign := self.accept("+", "-"):
            negative ^= sign.text == "-"
        return Node("-", first, (rule(),)) if negative else rule()

    def power(self) -> Node:
        first = self.next
        is_e = first.text == "e" and self.tokens[self.at + 1].text == "^"
        if is_e and "e" not in self.names:
            self.at += 2
            return Node("exp", first, (self.exponent(first),))
        base = self.atom()
        if not (sign := self.accept("^")):
            return base
        exponent = self.exponent(sign)
        if is_e and sign.typed != "**" and any(exponent.names()):
            first.fail(
                "the model has an e of its own, so this has two readings; write exp(...) for the "
                "exponential, or (e)^(...) for a power of your e"
            )
        return Node("^", sign, (base, exponent))

    def exponent(self, sign: Token) -> Node:
        if self.next.text in BRACKETS and sign.typed not in ("^", "**", ".^", "e"):
            raised = self.atom()  # a run of superscripts
            if self.next.text == "^":
                self.next.fail("this power of a power has two readings; add brackets")
            return raised
        return self.nested(sign, lambda: self.signed(self.power))

    def atom(self) -> Node:
        token = self.next
        if token.kind == "end":
            token.fail("the formula stops short; add a number or a name")
        self.at += 1
        if token.kind == "number":
            return Node("number", token)
        if token.text in BRACKETS:
            node = self.nested(token, self.sum)
            self.close()
            return Node("()", token, (node,))
        if token.text == "√":
            bracket = self.accept(*BRACKETS)
            node = self.nested(token, self.sum if bracket else self.atom)
            if bracket:
                self.close()
            elif self.next.text == "^":
                token.fail("it is not clear how far this root reaches; write sqrt(...)")
            return Node("sqrt", token, (node,))
        if token.kind != "name":
            advice.unexpected(self.tokens, self.at - 1)
        if self.next.text in BRACKETS and (called := function(token.text)):
            return self.call(called, token)
        if name := self.resolve(token):
            return Node("name", token if name == token.text else token._replace(text=name))
        if token.text == "pi":
            return Node("pi", token)
        if called := function(token.text):
            token.fail(f"{called} is a function; write {called}(...), with any power after that")
        advice.unknown(self.tokens, self.at - 1, self.names, FUNCTIONS)

    def call(self, name: str, token: Token) -> Node:
        self.at += 1
        arguments, commas = [self.nested(token, self.sum)], []
        while name in ("min", "max") and self.accept(","):
            commas.append(self.at - 1)
            arguments.append(self.nested(token, self.sum))
        self.close()
        if name in ("min", "max") and not commas:
            token.fail(f"{name} needs two or more values; write {name}(a, b)")
        for comma in commas if commas[1:] else ():
            advice.check_comma(self.tokens, comma)
        return Node(name, token, tuple(arguments))

    def close(self) -> None:
        if not self.accept(*BRACKETS.values()):
            advice.unexpected(self.tokens, self.at)

    def resolve(self, token: Token) -> str | None:
        """The known name that a token spells. An exact match comes first, as α may differ from
        alpha in a mapping of parameters."""
        typed = token.typed
        if typed in self.names and not typed.isascii() and plain_name(typed) == token.text:
            return typed
        if token.text in self.names:
            return token.text
        stem = token.text.rstrip("0123456789")
        lowered = f"{stem}_{token.text[len(stem) :]}"
        if token.typed[-1] in "₀₁₂₃₄₅₆₇₈₉" and lowered in self.names:
            return lowered
        spelt = [
            name for name in self.names if not name.isascii() and plain_name(name) == token.text
        ]
        return spelt[0] if len(spelt) == 1 else None
