"""What to tell someone whose formula cannot be read."""

import difflib
import unicodedata
from collections.abc import Collection, Sequence
from typing import NoReturn

from .functions import FUNCTIONS, LIBRARY, UNSUPPORTED, function
from .numerals import refuse_mistyped
from .products import factors, is_power
from .tokens import BRACKETS, Token

_CONDITION = "a formula cannot hold a condition; step(a - b) is 1 if a >= b, and 0 if not"
SIGNS = {
    ",": "a comma separates definitions, or the values in min and max; write a decimal as 0.5",
    "'": "a rate cannot appear in a formula; write out its formula, in brackets",
    "|": "bars are not read; write abs(...)",
    "%": "write a percentage as a fraction, such as 0.05, and start a comment with #",
    "\\": "LaTeX is read by pp.parse alone; here write plain text, such as alpha*N/(1 + N)",
    "->": "an arrow belongs in a jump, as in every 1: N -> 0.5*N",
    "=": "a formula has no = in it; give the right-hand side alone",
    "<": _CONDITION,
    ">": _CONDITION,
    ".": "this point belongs to no number; write * to multiply, or _ within a name",
    "?": "a symbol may have been lost in saving; type it again, and save the text as UTF-8",
    "\ufffd": "a symbol was lost in saving; type it again, and save the text as UTF-8",
}
DOTTED_NAME = "if it is a library, remove it and its point; within a name, write _ for the point"
EULERS_NUMBER = "If e is Euler's number, write exp(...) with its power in the brackets"
#: The least share of their letters that a name and its misspelling have in common.
SIMILAR = 0.7
_LATIN_LOOKALIKES = "АВЕКМНОРСТУХаекорсухіѕ" + "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο"  # Cyrillic, then Greek


def check_comma(tokens: Sequence[Token], at: int) -> None:
    """Refuse a comma that may be a decimal point or a thousands separator."""
    if not 0 < at < len(tokens) - 1:
        return
    before, comma, after = tokens[at - 1 : at + 2]
    if before.kind == after.kind == "number" and not (comma.spaced or after.spaced):
        refuse_mistyped(tokens, at)
        if "." in before.text + after.text:
            comma.fail("this comma is ambiguous; write one number, such as 2500.5")
        thousands = len(after.text) == 3 and before.text != "0"
        other = f", or {before.text}{after.text}" if thousands else ""
        comma.fail(
            f"this comma is ambiguous; write {before.text}.{after.text} for a decimal{other}"
        )


def unexpected(tokens: Sequence[Token], at: int) -> NoReturn:
    """Refuse a token that cannot stand where it does."""
    token, before = tokens[at], tokens[max(at - 1, 0)]
    refuse_mistyped(tokens, at)
    if token.text == ",":
        check_comma(tokens, at)
    if before.kind == token.kind == "number":
        token.fail("two numbers stand together; join them into one, or put * between them")
    if token.kind == "number":
        token.fail(
            f"an operator is missing; write *{token.typed} to multiply, or ^{token.typed} for a "
            "power"
        )
    if token.text in SIGNS:
        token.fail(SIGNS[token.text])
    if token.text in ("*", "/", "^", *BRACKETS.values()):
        token.fail(f"something is missing before {token.typed!r}; add a number or a name")
    token.fail(f"{_described(token.text[0])} cannot be read; use + - * / ^ and brackets")


def unknown(tokens: Sequence[Token], at: int, names: Collection[str]) -> NoReturn:
    """Refuse a name that has no meaning."""
    token, name = tokens[at], tokens[at].text
    refuse_mistyped(tokens, at)
    if name.startswith(LIBRARY):
        token.fail(f"{token.typed} is not read; the functions are {', '.join(FUNCTIONS)}")
    problem = f"unknown name {token.typed!r}"
    if tokens[at + 1].text == "." and not tokens[at + 1].spaced:
        token.fail(f"{problem}; {DOTTED_NAME}")
    if name.endswith("_next") and name.removesuffix("_next") in names:
        token.fail(f"{problem}; only a later row of a map can use an earlier row's new value")
    if name.lower() in ("inf", "infinity", "nan", "oo"):
        token.fail(f"{problem}; every number must be finite, so write a large one instead")
    mend = f"give it a value as a parameter, such as {token.typed} = 1"
    if name == "t":
        token.fail(
            f"{problem}; if it is the time, use an ImpulsiveModel, in which t is the time since "
            "the season began, or add a variable t whose rate is 1"
        )
    pieces = factors(name, names)
    remark = "start a comment with #, or " * (tokens[at - 1].kind == "number" and token.spaced)
    mend = f"{remark}if it is a factor, {mend}" if remark else mend
    if tokens[at + 1].text == "(" and (name in UNSUPPORTED or not any(map(name.count, names))):
        mend = f"if it is a factor, {mend}"
        if pieces and not without_values(pieces, names):
            mend = f"if it is {'*'.join(pieces)}, write that"
        token.fail(
            f"{problem}; {mend}. If not, define {token.typed}(x) = ..., as the functions are "
            + ", ".join(FUNCTIONS)
        )
    if odd := [c for c in token.typed if c in _LATIN_LOOKALIKES]:
        token.fail(f"{problem}, with {_described(odd[0])}; retype it in Latin letters, or {mend}")
    if name in ("e", "E"):
        token.fail(f"{problem}; {mend}. {EULERS_NUMBER}")
    if (stem := name.rpartition("_")[0]) in names and not name[-1].isdigit():
        token.fail(f"{problem}; if it is {stem} itself, write {stem}. If it is a constant, {mend}")
    recased = [p if p in names else p.swapcase() for p in pieces]
    close = "*".join(recased) if pieces and {*recased} <= {*names} else similar(name, names)
    mend = remark + _product_advice(pieces, names) if pieces else mend
    token.fail(f"{problem}; " + (f"did you mean {close!r}? If not, " if close else "") + mend)


def similar(name: str, names: Collection[str]) -> str | None:
    """The one of the `names` that a name may misspell."""
    close = [other for other in names if other.lower() == name.lower()]
    return next(iter(close or difflib.get_close_matches(name, names, 1, cutoff=SIMILAR)), None)


def without_values(pieces: list[str], names: Collection[str]) -> list[str]:
    """The factors that need a value, as those that are functions, powers or the time do not."""
    others = (p for p in dict.fromkeys(pieces) if p not in (*names, "t", "pi"))
    return [piece for piece in others if not (function(piece) or is_power(piece, names))]


def _product_advice(pieces: list[str], names: Collection[str]) -> str:
    formula = ""
    for piece in reversed(pieces):
        if function(piece) and piece not in names and formula:
            formula = f"{piece}({formula})"
        else:
            factor = f"{piece[:-1]}^{piece[-1]}" if is_power(piece, names) else piece
            formula = f"{factor}*{formula}" if formula else factor
    missing = without_values(pieces, names)
    mend = "write that"
    if missing:
        mend = f"give each factor a value, such as {', '.join(f'{m} = 1' for m in missing)}"
    euler = f". {EULERS_NUMBER}" * ("e" in missing)
    return f"if it is {formula}, {mend}. If it is one name, give it a value{euler}"


def _described(char: str) -> str:
    if char.isascii() and char.isprintable():
        return repr(char)
    return f"{char!r} ({unicodedata.name(char, f'U+{ord(char):04X}').lower()})"
