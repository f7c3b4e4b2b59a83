"""Cut a text into definitions, and tell from each left-hand side what it defines."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from ..expressions import advice
from ..expressions.grammar import match_brackets
from ..expressions.limits import MAX_DEFINITIONS, MAX_TEXT
from ..expressions.tokens import BRACKETS, FormulaError, Token, tokenise

FORMS = "write dx/dt = ... for an ODE, x[n+1] = ... for a map, or r = 0.5 for a parameter"
_LINE_BREAK = re.compile("\r\n|[\n\r\v\f\x85\u2028\u2029]")
# After a value, % could be a percentage and // a division, so there they start no comment.
_COMMENT = re.compile(r"[#＃]|(?:^\ufeff?|(?<=;))\s*(?:%|//)")
_OPERATORS = ("+", "-", "*", "/", "^")
_JOINING_WORDS = ("and", "where", "with")

Kind = Literal["rate", "next", "value"]
_NAME, _CLOCK = r"(?P<name>[^\W\d]\w*?)", r"(?P<clock>[^\W\d]\w*)"
_LEFT_SIDES: list[tuple[Kind, re.Pattern[str]]] = [
    ("rate", re.compile(rf"\(?d ?\(?{_NAME}(\(\w+\))?\)*/\(?d ?{_CLOCK}\)?")),
    ("rate", re.compile(rf"\(?d/d ?{_CLOCK}\)?[ (]{_NAME}(\(\w+\))?\)?")),
    ("rate", re.compile(rf"{_NAME}'(\({_CLOCK}\))?")),
    ("next", re.compile(rf"{_NAME}_?\(({_CLOCK}\+1)\)")),
    ("next", re.compile(rf"{_NAME}_next")),
    ("value", re.compile(rf"{_NAME}(\({_CLOCK}\))?")),
]


class Statement(NamedTuple):
    """A rate, a next value or a plain value, and the name of time on its left, if any."""

    kind: Kind
    name: str
    clock: str | None
    first: Token
    formula: list[Token]


def statements(text: str) -> list[Statement]:
    """The definitions in a text, in the order written."""
    found = []
    for line in _lines(text):
        for tokens in _split(line):
            found.append(_statement(tokens))
            if len(found) > MAX_DEFINITIONS:
                tokens[0].fail(f"a model may have at most {MAX_DEFINITIONS:,} definitions; cut it")
    return found


def without_comments(text: str) -> str:
    """The text with each line cut off where its comment starts."""
    return "\n".join(map(_code, _LINE_BREAK.split(text)))


def _code(line: str) -> str:
    return _COMMENT.split(line, maxsplit=1)[0]


def _lines(text: str) -> Iterator[list[Token]]:
    """The tokens of each line, with those of the lines that continue it."""
    if len(text) > MAX_TEXT:
        *before, last = _LINE_BREAK.split(text[:MAX_TEXT])
        problem = f"a model may have at most {MAX_TEXT:,} characters; keep only its equations"
        rest = _LINE_BREAK.split(text[MAX_TEXT : MAX_TEXT + 200])[0]
        raise FormulaError(problem, last + rest, len(last), len(before) + 1)
    held: list[Token] = []
    depth = 0
    for number, source in enumerate(_LINE_BREAK.split(text), 1):
        tokens = tokenise(source, number, len(_code(source)))
        if not tokens:
            continue
        if held and _continues(held[-1], depth, tokens):
            held += tokens
        else:
            yield held
            held, depth = tokens, 0
        depth += sum(map(nesting, tokens))
        if held[-1].text == "\\" and held[1:]:
            held.pop()
    yield held


def nesting(token: Token) -> int:
    """1 for a bracket that opens, −1 for one that closes, else 0."""
    return (token.text in BRACKETS) - (token.text in BRACKETS.values())


def _continues(last: Token, depth: int, tokens: list[Token]) -> bool:
    if any(token.text == "=" for token in tokens):
        return False
    if last.text in _OPERATORS and tokens[0].text in _OPERATORS:
        tokens[0].fail("the line above ends with a sign too; keep only one of the two")
    return depth > 0 or last.text in (*_OPERATORS, "=") or tokens[0].text in _OPERATORS


def _split(line: list[Token]) -> Iterator[list[Token]]:
    """The definitions on a line, parted by commas, semicolons, words or just spaces."""
    if line and line[-1].text == ".":
        line = line[:-1]
    tokens: list[Token] = []
    depth, defined = 0, False
    for i, token in enumerate(line):
        after = line[i + 1] if i + 1 < len(line) else token.end()
        complete = defined and not depth and tokens[-1].ends_value
        joining = token.text in _JOINING_WORDS and after.kind == "name" and (complete or not tokens)
        if token.text == "," and not depth:
            advice.check_comma(line, i)
        parting = joining or token.text == ";" or (token.text == "," and depth <= 0)
        spaced = complete and token.kind == "name" and not tokens[-1].touches(token)
        if parting or (spaced and after.text == "="):
            if tokens:
                yield tokens
            tokens, depth, defined = [], 0, False
        if not parting:
            tokens.append(token)
            depth, defined = depth + nesting(token), defined or token.text == "="
    if tokens:
        yield tokens


def _statement(tokens: list[Token]) -> Statement:
    first = tokens[0]
    for token in tokens:
        if token.text in ("\\", "$"):
            advice.unexpected([token], 0)
    signs = [i for i, token in enumerate(tokens) if token.text == "="]
    if not signs:
        first.fail(f"there is no = here; {FORMS}, and start a comment with #")
    if signs[1:]:
        match_brackets(tokens)  # an open one hides the comma between two definitions
        tokens[signs[1]].fail("a definition has one =; part definitions by commas: a = 1, b = 1")
    formula = tokens[signs[0] + 1 :]
    if len(formula) == 3 and formula[1].typed == "–":
        low, dash, high = formula
        if low.kind == high.kind == "number" and low.touches(dash) and dash.touches(high):
            dash.fail("this may be a range or a difference; write one number")
    return Statement(*_left_side(tokens[: signs[0]], first), first, [*formula, tokens[-1].end()])


def spelling(tokens: list[Token]) -> str:
    """The tokens as one text with round brackets, and with a space only between words."""
    text = "".join(
        " " * (before.kind != "sign" != token.kind) + token.text
        for before, token in pairwise([tokens[0], *tokens])
    )
    return text.strip().translate(str.maketrans("[]{}", "()()"))


def _left_side(tokens: list[Token], first: Token) -> tuple[Kind, str, str | None]:
    # The patterns backtrack, so they are kept from long texts.
    text = spelling(tokens) if tokens and sum(len(token.text) for token in tokens) < 250 else ""
    text = re.sub(r"^([A-Za-z]+)\u0307(_?\d*)(?!\w)", r"\1\2'", unicodedata.normalize("NFD", text))
    text = unicodedata.normalize("NFC", text)
    for kind, pattern in _LEFT_SIDES if text.count("(") == text.count(")") else ():
        if (match := pattern.fullmatch(text)) and match["name"].isidentifier():
            return kind, match["name"], match.groupdict().get("clock")
    if re.fullmatch(r"\w+\(0\)", text):
        first.fail("a model holds no starting values; remove this, or put # before it")
    if "''" in text or "\u0308" in unicodedata.normalize("NFD", text) or text.startswith("d^"):
        first.fail("only first derivatives are read; add a variable, as in x' = v and v' = -x")
    if match := re.fullmatch(r"(\w+)_(\w)\+1", text):
        first.fail(f"the index needs brackets; write {match[1]}[{match[2]}+1]")
    if match := re.fullmatch(r"(\w+)\(\w+(,\w+)+\)", text):
        first.fail(f"a helper takes no arguments; write {match[1]} = ... and use it by name")
    first.fail(f"cannot tell what this defines; {FORMS}")
