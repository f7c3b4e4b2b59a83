"""XPPAUT's .ode files, translated into the plain grammar by XPPAUT's own rules."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NoReturn

from ..expressions.limits import MAX_DEFINITIONS, TOO_MANY
from ..expressions.tokens import FormulaError, Token, tokenise
from .lines import LINE_BREAK
from .statements import MAX_LEFT, Kind, Statement, spelling
from .xppaut_formulas import Formulas

_NAME = r"(?P<name>[a-z_]\w*)"
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_LEFT_SIDES: list[tuple[Kind, str]] = [
    ("rate", rf"{_NAME}'"),
    ("rate", rf"d{_NAME}/d\w+"),
    ("next", rf"{_NAME}\(t\+1\)"),
    ("start", rf"{_NAME}\(0\)"),
    ("function", rf"{_NAME}\((?P<arguments>[a-z_]\w*(,[a-z_]\w*)*)\)"),
    ("value", rf"!?{_NAME}"),
]
#: XPPAUT knows a keyword by its first letters.
_IGNORED = ("a", "se", "on")  # extra output, and sets of values to choose from later
_REFUSED = {
    "b": "boundary conditions",
    "e": "exports to compiled code",
    "g": "global flags (events)",
    "m": "Markov chains",
    "op": "files of options",
    "so": "algebraic equations",
    "sp": "special sums over networks",
    "t": "tables",
    "v": "Volterra integral equations",
    "w": "Wiener processes (noise)",
}
_METHODS = "demragvbqsc582y"  # by first letter; d is discrete


def xppaut_statements(text: str, doubts: list[FormulaError]) -> list[Statement]:
    """The definitions in a file. What has no start or no value is 0."""
    found: list[Statement] = []
    method, params = None, set()
    output: set[str] = set()
    for tokens in _lines(text, doubts):
        first = tokens[0]
        is_keyword = first.kind == "name" and re.match(r"\s+[^\s=(/']", first.source[first.stop :])
        keyword = first.text.lower() if is_keyword else ""
        if first.text == "@":
            method = _options(tokens) or method
            doubts += _tabs(tokens[1:])
        elif keyword.startswith(("p", "n", "i")):
            values = list(_values("start" if keyword[0] == "i" else "value", tokens[1:]))
            found += values
            params |= {s.name.lower() for s in values if s.kind == "value"}
            doubts += _tabs(tokens[1:])
        elif keyword.startswith(_IGNORED):
            output |= {token.text.lower() for token in tokens[1:]}
        elif what := _REFUSED.get(keyword[:1]) or _REFUSED.get(keyword[:2]):
            _refuse(first, what)
        else:
            found.append(_definition(tokens))
        if len(found) > MAX_DEFINITIONS:
            first.fail(TOO_MANY)
    equations = [s for s in found if s.kind in ("rate", "next")]
    if not equations:
        raise ValueError("there are no equations; write x'=... or x(t+1)=...")
    discrete = method == "d" or any(s.kind == "next" for s in equations)
    starts = {s.name.lower(): s._replace(formula=_zero(s.first)) for s in equations}
    starts |= {s.name.lower(): s for s in found if s.kind == "start"}  # the last one holds
    found = [s for s in found if s.kind != "start"]
    if discrete:
        found = [s._replace(kind="next") if s.kind == "rate" else s for s in found]
    output |= {token.text.lower() for s in found for token in s.formula}
    found = [s._replace(for_output=s.name.lower() in output) for s in found]
    return Formulas(found, params).translated(
        [s._replace(kind="start", step=0) for s in starts.values()]
    )


def _tabs(tokens: list[Token]) -> Iterator[FormulaError]:
    """A warning for each item of a list that only a tab parts from the one before."""
    for before, token in pairwise(tokens):
        gap = token.source[before.stop : token.start] if token.line == before.line else ""
        if set(gap) == {"\t"} and before.ends_value and token.kind == "name":
            yield token.error(
                f"{token.typed} is read here, but XPPAUT drops an item that follows a tab; put a "
                "comma before it if you mean it, and remove it if not"
            )


def _refuse(token: Token, what: str) -> NoReturn:
    token.fail(f"{what} are not supported; remove them only if the model does not need them")


def _lines(text: str, doubts: list[FormulaError]) -> Iterator[list[Token]]:
    """The tokens of each line up to ``done``, with those of the lines that continue it."""
    held: list[Token] = []
    swallowed = False
    for number, source in enumerate(LINE_BREAK.split(text), 1):
        code = source.partition("#")[0]
        if re.match(r"\s*(?:d|do|don|done)(?:\s+[^\s=(].*|\s*)$", code, re.IGNORECASE):
            break
        for pattern, what in (
            (r"^#include\b", "included files (#include)"),
            (r'(?i)[^#"]*\bint *[{[]', "Volterra integrals"),
            (r'[^#"]*\[ *\d+ *\.\.', "arrays such as x[1..9]"),
        ):
            if re.match(pattern, source):
                _refuse(Token("sign", "", source, 0, 0, number), what)
        code = "" if re.match(r'\s*["%]', code) else code
        if swallowed and code.strip():
            problem = (
                "this line is read here, but XPPAUT takes it for part of the comment above, which "
                "has a \\; remove that \\ if you mean this line, and put # before the line if not"
            )
            doubts.append(FormulaError(problem, source, 0, number))
        swallowed = "\\" in source[len(code) :]
        if source.lstrip().startswith(('"', "%")):
            continue
        if code.lstrip().startswith("@") and re.search(r"(?i)\bmeth\w{0,9}=", source[len(code) :]):
            problem = "XPPAUT obeys an option even after #; remove the method, or the #"
            raise FormulaError(problem, source, len(code), number)
        held += tokenise(source, number, len(code))
        if held and held[-1].text == "\\":
            held.pop()
        elif held:
            yield held
            held = []
    if held:
        yield held


def _words(tokens: list[Token]) -> Iterator[list[Token]]:
    """The items of a list that is parted by commas or spaces."""
    word: list[Token] = []
    for token in tokens:
        if word and (
            token.text == "," or (token.spaced and "=" not in (token.text, word[-1].text))
        ):
            yield word
            word = []
        word += [token] * (token.text != ",")
    if word:
        yield word


def _options(tokens: list[Token]) -> str | None:
    """The first letter of the method, if it is set. Few other options bear on the model."""
    method = None
    for name, *rest in _words(tokens[1:]):
        if name.text.lower().startswith("fold"):
            _refuse(name, "variables that wrap round (fold)")
        if name.text.lower().startswith("meth"):
            letter = rest[1].text[0].lower() if rest[1:] else "?"
            if letter not in _METHODS:
                name.fail("this method is not known; write meth=discrete for a map, or remove it")
            if tokens[1].spaced and not any(token.spaced for token in rest):
                method = letter
            elif letter == "d":
                name.fail(
                    "XPPAUT ignores this, for its spacing; write @ meth=discrete for a map, or "
                    "remove it for an ODE"
                )
    return method


def _zero(place: Token) -> list[Token]:
    return [place.standing_for("0", "number"), place.end()]


def _number(tokens: list[Token], place: Token) -> list[Token]:
    if not (tokens and _NUMBER.fullmatch(spelling(tokens))):
        [*tokens, place][0].fail(
            "XPPAUT reads only a number here, and drops what follows it; write one number"
        )
    return [*tokens, tokens[-1].end()]


def _values(kind: Kind, tokens: list[Token]) -> Iterator[Statement]:
    for name, *rest in _words(tokens):
        if name.kind != "name" or (rest and rest[0].text != "="):
            name.fail("this is not a name and its value; write a list such as a=1, b=2")
        if rest[1:] and rest[1].spaced and not rest[0].spaced:
            rest[1].fail(f"after a space XPPAUT takes {name.text} to be 0; remove the space")
        formula = _number(rest[1:], rest[0]) if rest else _zero(name)
        yield Statement(kind, name.text, name, formula)


def _definition(tokens: list[Token]) -> Statement:
    first, at = tokens[0], next((i for i, t in enumerate(tokens) if t.text == "="), 0)
    left = spelling(tokens[:at]) if 0 < at < MAX_LEFT else ""
    if left == "0":
        _refuse(first, "algebraic equations")
    for kind, pattern in _LEFT_SIDES:
        if match := re.fullmatch(pattern, left, re.IGNORECASE):
            formula = [*tokens[at + 1 :], tokens[-1].end()]
            formula = _number(formula[:-1], tokens[at]) if kind == "start" else formula
            arguments = tuple(match["arguments"].lower().split(",")) if kind == "function" else ()
            clock = "t" if kind in ("rate", "next") else None
            return Statement(kind, match["name"], first, formula, clock, arguments=arguments)
    first.fail(
        "cannot tell what this defines; write x'=... for an equation or par a=1 for a parameter, "
        "end a line that goes on with \\, and start a comment with #"
    )
