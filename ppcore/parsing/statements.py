"""Tell from each definition's left-hand side what it defines."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from ..expressions import advice
from ..expressions.grammar import match_brackets
from ..expressions.limits import MAX_DEFINITIONS, TOO_MANY
from ..expressions.tokens import Token
from .lines import DEFINING, joined_lines, nesting, split_line

FORMS = "write dx/dt = ... for an ODE, x[n+1] = ... for a map, or r = 0.5 for a parameter"
UNITS = "s h d y m g l L ms yr kg mg mM".split()  # noqa: SIM905

XPPAUT = re.compile(r"@|(?:p|par|param|params|i|init|aux|number) \w|done$", re.IGNORECASE)

#: Characters in a left-hand side. Its patterns backtrack, so they are kept from long texts.
MAX_LEFT = 250

Kind = Literal["rate", "next", "value", "function", "start", "period", "jump"]
_NAME, _CLOCK = r"(?P<name>[^\W\d]\w*?)", r"(?P<clock>[^\W\d]\w*)"
LEFT_SIDES: list[tuple[Kind, re.Pattern[str]]] = [
    ("rate", re.compile(rf"\(?d ?\(?{_NAME}(\(\w+\))?\)*/\(?d ?{_CLOCK}\)?")),
    ("rate", re.compile(rf"\(?d/d ?{_CLOCK}\)?[ (]{_NAME}(\(\w+\))?\)?")),
    ("rate", re.compile(rf"{_NAME}'(\({_CLOCK}\))?")),
    ("rate", re.compile(rf"d{_NAME}\.dt")),
    ("next", re.compile(rf"{_NAME}_?\({_CLOCK}\+(?P<index>[1-9][0-9]?)\)")),
    ("next", re.compile(rf"{_NAME}_next")),
    ("value", re.compile(rf"{_NAME}(\({_CLOCK}\))?")),
    ("function", re.compile(rf"{_NAME}\((?P<arguments>[^\W\d]\w*(,[^\W\d]\w*)+)\)")),
    ("start", re.compile(rf"{_NAME}_?\((?P<index>-?[0-9]+)\)")),
    ("jump", re.compile(rf"{_NAME}\^(\+|\(\+\))")),
]


class Statement(NamedTuple):
    """A definition, and what its left-hand side says."""

    kind: Kind
    name: str
    first: Token
    formula: list[Token]
    #: The name of time or of the index, if it is given.
    clock: str | None = None
    #: The k of x[n+k], or of the start x[k].
    step: int = 1
    arguments: tuple[str, ...] = ()
    #: Whether something that is left out of the model uses this value, as XPPAUT's aux does.
    for_output: bool = False

    @property
    def key(self) -> str:
        """The name of its result. Formulas can mention a value, a next value and a start."""
        ends = {"rate": "'", "next": "_next", "start": f"({self.step})", "period": " ", "jump": "+"}
        return self.name + ends.get(self.kind, "")

    @property
    def mentions(self) -> set[str]:
        """The names, numbers and signs in its formula, without its own arguments."""
        return {token.text for token in self.formula} - {*self.arguments}


def split_definitions(lines: Iterable[list[Token]]) -> Iterator[list[Token]]:
    """The tokens of each definition, in the order written."""
    for count, tokens in enumerate(t for line in joined_lines(lines) for t in split_line(line)):
        if count == MAX_DEFINITIONS:
            tokens[0].fail(TOO_MANY)
        yield tokens


def statement(tokens: list[Token]) -> Statement:
    """What some tokens define."""
    first = tokens[0]
    signs = [i for i, token in enumerate(tokens) if token.text in DEFINING]
    if first.text == "every" and not signs and tokens[1:]:
        return Statement("period", "every", first, [*tokens[1:], tokens[-1].end()])
    if signs[1:]:
        match_brackets(tokens)  # an open one hides the comma between two definitions
    left = _left_text(tokens[: signs[0]] if signs else tokens)
    if signs and (found := _left_side(left, first)):
        if signs[1:]:
            tokens[signs[1]].fail(
                "a definition has one =; put commas between definitions: a = 1, b = 1"
            )
        formula = tokens[signs[0] + 1 :]
        if len(formula) == 3 and formula[1].typed == "–":
            low, dash, high = formula
            if low.kind == high.kind == "number" and not (dash.spaced or high.spaced):
                dash.fail("this may be a range or a difference; write one number")
        if found.kind in ("value", "start"):
            _check_units(formula)
        if tokens[signs[0]].text == "->":
            if found.kind != "value" or found.clock:
                advice.unexpected(tokens, signs[0])
            found = found._replace(kind="jump")
        return found._replace(formula=[*formula, tokens[-1].end()])
    if first.text.lower() == "every":
        first.fail("write every T for seasons of length T, or every T: N -> ... for a jump")
    if XPPAUT.match(left):
        first.fail("this looks like XPPAUT's; save it in a file that ends in .ode, and load that")
    if not signs:
        first.fail(
            f"there is no = here; {FORMS}. Join a formula's lines with a sign, and start a "
            "comment with #"
        )
    if "''" in left or "\u0308" in unicodedata.normalize("NFD", left) or re.match(r"\(*d\^", left):
        first.fail("only first derivatives are read; add a variable, as in x' = v and v' = ...")
    if match := re.fullmatch(r"(\w+?)_?(\w)\+1", left):
        first.fail(
            f"the index needs brackets, as does each on the right; write {match[1]}[{match[2]}+1]"
        )
    first.fail(f"cannot tell what this defines; {FORMS}")


def _check_units(formula: list[Token]) -> None:
    """Refuse r = 0.5 d⁻¹ and r = 0.5 (1/d), which would be products if the model had a d."""
    words = [token for token in formula if token.kind == "name"]
    if words and all(word.text in UNITS for word in words):
        for before, token in pairwise(formula[: formula.index(words[0]) + 1]):
            if before.ends_value and token.spaced and (token is words[0] or nesting(token) > 0):
                token.fail("this may be a unit; start a comment with #, or put * before a factor")


def spelling(tokens: list[Token]) -> str:
    """The tokens as one text with round brackets, and with a space only between words."""
    text = "".join(
        " " * (before.kind != "sign" != token.kind) + token.text
        for before, token in pairwise([tokens[0], *tokens])
    )
    return text.strip().translate(str.maketrans("[]{}", "()()"))


def _left_text(tokens: list[Token]) -> str:
    text = spelling(tokens) if 0 < sum(len(token.text) for token in tokens) < MAX_LEFT else ""
    text = re.sub(r"^([A-Za-z]+)\u0307(_?\d*)(?!\w)", r"\1\2'", unicodedata.normalize("NFD", text))
    text = re.sub(r"^\(\((d.*)\)/\((d ?\w+)\)\)(?=(\w)?)", _unbracketed, text)  # a LaTeX fraction
    return unicodedata.normalize("NFC", text)


def _unbracketed(match: re.Match[str]) -> str:
    return f"{match[1]}/{match[2]}{' ' * bool(match[3])}"


def _left_side(text: str, first: Token) -> Statement | None:
    for kind, pattern in LEFT_SIDES if text.count("(") == text.count(")") else ():
        if (match := pattern.fullmatch(text)) and match["name"].isidentifier():
            parts = match.groupdict()
            arguments = tuple(parts["arguments"].split(",")) if kind == "function" else ()
            step = int(parts.get("index", 1))
            return Statement(kind, match["name"], first, [], parts.get("clock"), step, arguments)
    return None
