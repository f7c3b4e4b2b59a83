"""Tokens to a tree, by recursive descent. Nothing is computed, so a mistake is found at once."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple, NoReturn

from . import advice
from .functions import CONSTANTS, YIELDING, function
from .limits import MAX_LENGTH, MAX_NESTING, TOO_LONG
from .tokens import BRACKETS, Token

TOO_DEEP = f"brackets, functions and powers may nest at most {MAX_NESTING} deep"


class Node(NamedTuple):
    """An operation on its arguments.

    It is ``"number"``, ``"name"``, ``"pi"``, a function, ``"()"``, ``"^"``, ``"+"`` or ``"*"``
    of many, or ``"-"`` or ``"/"`` of one (the negative and the reciprocal). A ``"call"`` is of
    a helper with arguments, which its token names.
    """

    op: str
    token: Token
    args: tuple["Node", ...] = ()

    def names(self) -> Iterator[Token]:
        if self.op == "name":
            yield self.token
        for arg in self.args:
            yield from arg.names()

    def __str__(self) -> str:
        """The formula with all its signs, for advice."""
        op, parts = self.op, [str(arg) for arg in self.args]
        if not parts:
            return self.token.letters
        if op in ("+", "*", "^"):
            return op.join(parts).replace("*/", "/").replace("+-", "-")
        if op in ("-", "/"):
            return op + parts[0]
        name = {"()": "", "call": self.token.text}.get(op, op)
        return f"{name}({', '.join(parts)})"


def tree(tokens: Sequence[Token], names: Collection[str], helpers: Collection[str] = ()) -> Node:
    """The tree of a formula that may use `names` and call `helpers`. Its last token is an end."""
    length = 0
    for token in tokens:
        length += len(token.typed)
        if length > MAX_LENGTH:
            token.fail(TOO_LONG)
    match_brackets(tokens)
    grammar = _Grammar(tokens, names, helpers)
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
    def __init__(
        self, tokens: Sequence[Token], names: Collection[str], helpers: Collection[str]
    ) -> None:
        self.tokens, self.names, self.helpers, self.at, self.depth = tokens, names, helpers, 0, 0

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
        while (sign := self.accept("*", "/")) or self.factor_follows():
            factor = self.signed(self.power) if sign else self.unsigned_factor()
            if sign and sign.text == "/":
                if self.factor_follows():
                    above = Node("*", first, tuple(factors))
                    self.two_readings("slash", "{0}/({1}*{2})", "({0}/{1})*{2}", above, factor)
                factor = Node("/", sign, (factor,))
            factors.append(factor)
        return Node("*", first, tuple(factors)) if factors[1:] else factors[0]

    def factor_follows(self) -> bool:
        """Whether a factor follows with no sign before it."""
        return self.next.kind == "name" or self.next.text in (*BRACKETS, "√")

    def unsigned_factor(self) -> Node:
        """A factor with no sign before it, unless it may be an argument, an index or a label."""
        before, token, *inside = self.tokens[self.at - 1 : self.at + 4]
        letter = re.search("[eE](?=[-+])", before.text) if before.kind == "number" else None
        if letter and letter[0] in self.names:  # 2e-3x
            terms = f"{before.text[: letter.start()]}*{before.text[letter.start() :]}"
            before.fail(f"this has two readings; write {before.text}*... or {terms}*...")
        if token.text in BRACKETS:
            if token.typed not in BRACKETS and token.typed.isnumeric():  # a fraction such as ½
                token.fail(f"an operator is missing; put * or + before {token.typed}")
            kinds = [")" if t.text in BRACKETS.values() else t.kind for t in inside]
            label = token.spaced and kinds == ["number", "name", ")"] and not inside[1].spaced
            if label or kinds[:2] == ["number", ")"]:
                token.fail(
                    "this may be a factor, an index or an equation's number; put * before a "
                    "factor, and # before a remark"
                )
            if kinds[:2] == ["name", ")"] and before.kind == "name":
                name, held = before.letters, inside[0].letters
                token.fail(
                    f"this may be a product or a function; write {name}*{held}, or define "
                    f"{name}({held}) = ..."
                )
        return self.power()

    def two_readings(self, sign: str, wide: str, narrow: str, *parts: Node) -> NoReturn:
        """Refuse the factors that follow, which the `sign` may or may not reach over."""
        token, rest = self.next, []
        while self.factor_follows():
            rest.append(self.nested(token, self.unsigned_factor))
        texts = *map(str, parts), "*".join(map(str, rest))
        token.fail(
            f"it is not clear how far the {sign} reaches; write {wide.format(*texts)} or "
            f"{narrow.format(*texts)}"
        )

    def signed(self, rule: Callable[[], Node]) -> Node:
        first, negative = self.next, False
        while sign := self.accept("+", "-"):
            negative ^= sign.text == "-"
        return Node("-", first, (rule(),)) if negative else rule()

    def power(self) -> Node:
        first = self.next
        is_e = first.text in ("e", "np.e") and self.tokens[self.at + 1].text == "^"
        if is_e and first.text not in self.names:
            self.at += 2
            return Node("exp", first, (self.exponent(first, Node("name", first)),))
        base = self.atom()
        if not (sign := self.accept("^")):
            return base
        exponent = self.exponent(sign, base)
        if is_e and sign.typed != "**" and any(exponent.names()):
            first.fail(
                "the model has an e of its own, so this has two readings; write exp(...) for the "
                "exponential, or (e)^(...) for a power of your e"
            )
        return Node("^", sign, (base, exponent))

    def exponent(self, sign: Token, base: Node) -> Node:
        if self.next.text in BRACKETS and sign.typed not in ("^", "**", ".^", "e"):
            raised = self.atom()  # a run of superscripts
            if self.next.text == "^":
                self.next.fail("this power of a power has two readings; add brackets")
            return raised
        node = self.nested(sign, lambda: self.signed(self.power))
        if self.factor_follows() and node.op != "()":
            # Nobody means x^(2*y) by x^2 y, but e^r (1 - x) is how a pasted exponential looks.
            parted = self.next.spaced or (node.op == "number" and self.next.text in BRACKETS)
            if node.args or not parted or base.token.text == "e":
                self.two_readings("power", "{0}^({1}*{2})", "{0}^({1})*{2}", base, node)
        return node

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
            elif self.factor_follows():
                self.two_readings("root", "sqrt({0}*{1})", "sqrt({0})*{1}", node)
            return Node("sqrt", token, (node,))
        if token.kind != "name":
            advice.unexpected(self.tokens, self.at - 1)
        if token.text in self.helpers:
            if self.next.text not in BRACKETS:
                token.fail(f"{token.letters} has arguments; write {token.letters}(...)")
            return self.call("call", token)
        if self.next.text in BRACKETS and (called := function(token.text)):
            if token.text in self.names and token.text.lower() in YIELDING:
                token.fail(
                    f"the model has a {token.text} of its own; put * before the bracket to "
                    "multiply by it, or rename it to call the function"
                )
            return self.call(called, token)
        if token.text in self.names:
            return Node("name", token)
        if token.text == "np.e":
            return Node("exp", token, (Node("number", token.standing_for("1", "number")),))
        if token.text in CONSTANTS:
            return Node("pi", token)
        if function(token.text):
            name = token.text
            token.fail(
                f"{name} is a function; write {name}(...), and {name}(...)^2 for its square, or "
                "give a parameter of this name a value"
            )
        advice.unknown(self.tokens, self.at - 1, self.names)

    def call(self, name: str, token: Token) -> Node:
        self.at += 1
        arguments, commas = [self.nested(token, self.sum)], []
        while name in ("min", "max", "^", "call") and self.accept(","):
            commas.append(self.at - 1)
            arguments.append(self.nested(token, self.sum))
        self.close()
        if name in ("min", "max") and not commas:
            token.fail(f"{name} needs two or more values; write {name}(a, b)")
        if name == "^" and len(commas) != 1:
            token.fail(f"{token.text} needs two values; write {token.text}(a, b), or a^b")
        for comma in commas if commas[1:] and name != "call" else ():
            advice.check_comma(self.tokens, comma)
        return Node(name, token, tuple(arguments))

    def close(self) -> None:
        if not self.accept(*BRACKETS.values()):
            advice.unexpected(self.tokens, self.at)
