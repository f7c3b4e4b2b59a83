"""What the browser's reader takes from Python, as JavaScript, so that it cannot drift."""

import json
import keyword
import re
import sys
import unicodedata
from typing import Any

import sympy as sp

from .. import palette
from ..expressions import advice, functions, grammar, limits, measure, numerals, products, tokens
from ..expressions.javascript import formula, to_javascript
from ..expressions.reader import symbol
from ..parsing import doubts, formats, starts
from ..parsing.equations import RATE
from ..parsing.lines import COMMENT, JOINING_WORDS, LINE_BREAK
from ..parsing.statements import FORMS, LEFT_SIDES, UNITS, XPPAUT
from ..schemes import RECOMMENDED, SCHEMES
from ..systems.scheme import Scheme
from .examples import EXAMPLES
from .settings import MAX_STEPS
from .spec import COLOURS, declared, label

#: The most variables that the page takes: the search looks at each of the 2ⁿ faces.
MAX_VARIABLES = 6
SHOWN = (SCHEMES["euler"], SCHEMES["rk4"], RECOMMENDED)


class _Code(str):
    """JavaScript that goes in as it stands."""


def tables() -> str:
    """The text of the module that the page's scripts import as ``tables.js``."""
    greek = {chr(c): name for c in range(0x391, 0x3CA) if (name := tokens.spell(chr(c))).isascii()}
    parts = {
        "BRACKETS": _table(tokens.BRACKETS),
        "CHARACTERS": _table(_characters()),
        "SPELLINGS": _table(tokens.SPELLINGS),
        "SIGN_ADVICE": _table(advice.SIGNS),
        "FUNCTIONS": _table({name: _function(name) for name in functions.FUNCTIONS}),
        "LEFT_SIDES": [(kind, _regex(each, whole=True)) for kind, each in LEFT_SIDES],
        "MISTYPED": [(_regex(each), mend) for each, mend in numerals.MISTYPED.items()],
        "AMBIGUOUS": [(scope, _regex(each), *rest) for scope, each, *rest in numerals.AMBIGUOUS],
        "ORIGINS": [(name, _regex(sign)) for name, sign in numerals.ORIGINS.items()],
        "FORMATS": [(_regex(re.compile(each, re.M)), how) for each, how in formats.FORMATS.items()],
        "PATTERNS": {
            "token": _regex(tokens.TOKEN),
            "comment": _regex(COMMENT),
            "lineBreak": _regex(LINE_BREAK),
            "xppaut": _regex(XPPAUT),
            "rate": _regex(RATE, whole=True),
            "startName": _regex(doubts.START_NAME, whole=True),
            "uncut": _regex(products.UNCUT),
        },
        "WORDS": {
            "greek": tokens.GREEK,
            "spelt": _table(greek),
            "letters": _table({name: label(name) for name in greek.values()}),
            "aliases": _table(functions.ALIASES),
            "yielding": functions.YIELDING,
            "unsupported": functions.UNSUPPORTED,
            "whole": products.WHOLE_WORDS,
            "constants": functions.CONSTANTS,
            "steps": doubts.STEP_NAMES,
            "joining": JOINING_WORDS,
            "units": UNITS,
            "reserved": keyword.kwlist,
        },
        "LIMITS": {
            "text": limits.MAX_TEXT,
            "length": limits.MAX_LENGTH,
            "word": limits.MAX_WORD,
            "definitions": limits.MAX_DEFINITIONS,
            "nesting": limits.MAX_NESTING,
            "exponent": limits.MAX_EXPONENT,
            "fullExponent": limits.MAX_FULL_EXPONENT,
            "pieces": limits.MAX_PIECES,
            "called": limits.MAX_CALLED,
            "number": limits.MAX_NUMBER,
            "warnings": limits.MAX_WARNINGS,
            "listed": limits.MAX_LISTED,
            "unknown": products.MAX_UNKNOWN,
            "similar": advice.SIMILAR,
            "reproduction": starts.REPRODUCTION_NUMBERS,
            "run": products.MAX_RUN,
        },
        "MESSAGES": {
            "forms": FORMS,
            "dottedName": advice.DOTTED_NAME,
            "eulersNumber": advice.EULERS_NUMBER,
            "tooDeep": grammar.TOO_DEEP,
            "outOfRange": measure.OUT_OF_RANGE,
            "notReal": measure.NOT_REAL,
            "zeroDivision": measure.ZERO_DIVISION,
        },
        "SCHEMES": [_scheme(scheme) for scheme in SHOWN],
        "EXAMPLES": [example._asdict() for example in EXAMPLES],
        "SPECIES": palette.SPECIES,
        "COLOURS": COLOURS,
        "MOST_STEPS": MAX_STEPS,
        "MOST_VARIABLES": MAX_VARIABLES,
    }
    return "".join(f"export const {name} = {_literal(value)};\n" for name, value in parts.items())


def _literal(value: Any) -> str:
    if isinstance(value, _Code):
        return value
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_literal(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_literal, value)) + "]"
    return json.dumps(value, default=float)


def _table(mapping: dict[str, Any]) -> _Code:
    """A Map, since a user's name must not find what every object inherits."""
    return _Code(f"new Map({_literal(list(mapping.items()))})")


def _regex(pattern: str | re.Pattern[str], whole: bool = False) -> _Code:
    """The same pattern, in which a word may be in any alphabet, as it may in Python."""
    pattern = re.compile(pattern)
    text = pattern.pattern.replace("(?P<", "(?<").replace(r"[^\W\d]", r"[\p{L}\p{Nl}\p{No}_]")
    text = text.replace(r"[\w", r"[\p{L}\p{N}_").replace(r"\w", r"[\p{L}\p{N}_]")
    flags = "u" + "g" * (not whole) + "i" * bool(pattern.flags & re.IGNORECASE)
    flags += "m" * bool(pattern.flags & re.MULTILINE)
    return _Code(f'new RegExp({json.dumps(f"^(?:{text})$" if whole else text)}, "{flags}")')


def _characters() -> dict[str, tuple[str, str]]:
    """Each character that the browser could not make plain by normalising letters alone."""

    def usual(char: str) -> tuple[str, str]:
        flat = unicodedata.normalize("NFKC", char)
        return "", flat if char.isalpha() and len(flat) <= 3 else char

    everything = map(chr, range(sys.maxunicode + 1))
    assigned = (c for c in everything if unicodedata.category(c) not in ("Cn", "Co", "Cs"))
    return {char: plain for char in assigned if (plain := tokens.plain(char)) != usual(char)}


def _function(name: str) -> dict[str, _Code]:
    """The value and the slope of a function of one argument."""
    x = symbol("x")
    value = functions.FUNCTIONS[name][0](x)
    pair = {"value": value, "slope": sp.diff(value, x).replace(sp.DiracDelta, lambda _: sp.S.Zero)}
    return {key: _Code(f"(x) => {formula(each)}") for key, each in pair.items()}


def _scheme(scheme: Scheme) -> dict[str, Any]:
    sizes, core = range(1, MAX_VARIABLES + 1), scheme.outline and scheme.outline.core
    cores = [[core(n, False), core(n, True)] for n in sizes] if core else []
    return declared(scheme) | {
        "key": scheme.name,
        "label": scheme.title,
        "colour": palette.SCHEMES[scheme.name],
        "positive": scheme.positive,
        "stages": scheme.stages,
        "cores": [
            [_Code(f"(x, p, out) => {{\n{to_javascript(half)}\n}}") for half in halves]
            for halves in cores
        ],
    }
