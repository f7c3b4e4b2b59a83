"""Time in a model's text: N(t), x[n] and x[n+1] become the plain names N, x and x_next."""

import re
from collections.abc import Collection
from typing import NamedTuple, NoReturn

from ..expressions.grammar import function
from ..expressions.tokens import BRACKETS, Token
from .statements import FORMS, Statement, spelling


class Clock(NamedTuple):
    """The name of time or of the index, and the names that it may and may not be attached to."""

    name: str
    discrete: bool
    variables: Collection[str]
    names: Collection[str]

    def strip(self, tokens: list[Token]) -> list[Token]:
        """A formula's tokens with time taken out of them."""
        plain, at = [], 0
        while at < len(tokens):
            token, used = tokens[at], 1
            if token.kind == "name":
                token, used = self._reference(tokens[at : at + 7])
            plain.append(token)
            at += used
        return plain

    def _reference(self, tokens: list[Token]) -> tuple[Token, int]:
        """The name with which the tokens start, and how many of them it takes up."""
        token, name = tokens[0], tokens[0].text
        stem = name if name in self.names else name.removesuffix("_")
        if stem in self.variables and tokens[1].text in BRACKETS and not function(stem):
            closing = BRACKETS[tokens[1].text]
            used = next((i + 1 for i, t in enumerate(tokens) if t.text == closing), 0)
            index = spelling(tokens[1:used])[1:-1] if used else ""
            if found := self._indexed(token, stem, index, tokens[1].text):
                last = tokens[used - 1] if tokens[used - 1].line == token.line else token
                return token._replace(text=found, stop=last.stop), used
        if name in self.names:
            return token, 1
        stem, _, index = name.rpartition("_")
        if self.discrete and stem in self.variables and index == self.name:
            return token._replace(text=stem), 1
        if name == self.name:
            token.fail(
                f"a model cannot depend on {'the index' if self.discrete else 'time'} {name} "
                f"itself; if {name} is a constant, give it a value, such as {name} = 1"
            )
        return token, 1

    def _indexed(self, token: Token, stem: str, index: str, bracket: str) -> str | None:
        now = f"{stem}[{self.name}]" if self.discrete else f"{stem}({self.name})"
        if index == self.name:
            return stem
        if not re.fullmatch(rf"{re.escape(self.name)}[-+][\w.]+", index):
            if bracket == "(":
                return None  # a product that lacks its sign
            token.fail(f"this index cannot be read; write {now}, or put * before the bracket")
        if bracket == "(" and self.name in self.names:
            token.fail(
                f"{self.name} has a value, so this may be a product or an index; put * before the "
                "bracket, or use square brackets"
            )
        if not self.discrete or index != f"{self.name}+1":
            mend = f"add a variable that remembers it, as in old[{self.name}+1] = {now}"
            token.fail(f"delays are not read; {mend if self.discrete else f'write {now}'}")
        if f"{stem}_next" not in self.names:
            token.fail(f"{stem} has no equation, so it has no new value; write {now}")
        return f"{stem}_next"


def find_clock(found: list[Statement]) -> Clock:
    """The one kind of time in which all the equations run."""
    equations = [s for s in found if s.kind != "value"]
    if not equations:
        _no_equations(found)
    first = equations[0]
    discrete = first.kind == "next"
    name = next((s.clock for s in equations if s.clock), "n" if discrete else "t")
    for s in found:
        if s.kind not in ("value", first.kind):
            kinds = ("a rate", "a next value")
            s.first.fail(
                f"this gives {kinds[not discrete]}, but line {first.first.line} gives "
                f"{kinds[discrete]}; a system is an ODE or a map, so write all its equations alike"
            )
        if s.clock and s.clock != name:
            s.first.fail(
                f"a helper takes no arguments; write {s.name} = ... and use it by name"
                if s.kind == "value"
                else f"time is called {name} in another equation; write {name} for {s.clock}"
            )
    names = {s.name for s in found} | {f"{s.name}_next" for s in equations if discrete}
    return Clock(name, discrete, {s.name for s in found if s.kind != "value" or s.clock}, names)


def _no_equations(found: list[Statement]) -> NoReturn:
    if not found:
        raise ValueError(f"there are no equations; {FORMS}")
    for s in found:
        if match := re.fullmatch(r"d(\w+?)_?dt|(\w+?)_?dot", s.name):
            s.first.fail(f"there are no equations; for a rate, write d{match[1] or match[2]}/dt")
        if s.clock:
            s.first.fail(
                f"there are no equations; for a map, shift the index, so that this is "
                f"{s.name}[{s.clock}+1] in terms of {s.name}[{s.clock}]"
            )
    suspect = next((s for s in found if any(t.kind == "name" for t in s.formula)), found[0])
    suspect.first.fail(f"there are no equations; {FORMS}")
