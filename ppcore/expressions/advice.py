"""What to tell someone whose formula cannot be read."""

import difflib
import unicodedata
from collections.abc import Collection, Sequence
from typing import NoReturn

from .tokens import BRACKETS, Token

_SIGNS = {
    ",": "a comma separates definitions, or the values in min and max; write a decimal as 0.5",
    "'": "a rate cannot appear in a formula; write out the formula that it stands for",
    "|": "bars are not read; write abs(...)",
    "%": "write a percentage as a fraction, such as 0.05, and start a comment with #",
    "\\": "LaTeX is not read; write plain text, such as alpha*N/(1 + N)",
    "$": "LaTeX is not read; write plain text, such as alpha*N/(1 + N)",
    "=": "a formula has no = in it; give the right-hand side alone",
    "<": "a formula cannot hold a condition; use min(...) or max(...)",
    ">": "a formula cannot hold a condition; use min(...) or max(...)",
    ".": "this point belongs to no number; remove it, or write * to multiply",
    "?": "a symbol may have been lost in saving; type it again, and save the text as UTF-8",
    "\ufffd": "a symbol was lost in saving; type it again, and save the text as UTF-8",
}
_PASS_FOR_LATIN = "АВЕКМНОРСТУХаекорсухіѕ" + "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο"  # Cyrillic, then Greek


def check_comma(tokens: Sequence[Token], at: int) -> None:
    """Refuse a comma that may be a decimal point or a thousands separator."""
    if not 0 < at < len(tokens) - 1:
        return
    before, comma, after = tokens[at - 1 : at + 2]
    if before.kind == after.kind == "number" and before.touches(comma) and comma.touches(after):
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
    if token.text == ",":
        check_comma(tokens, at)
    if before.kind == token.kind == "number":
        token.fail("two numbers stand together; join them into one, or put * between them")
    if token.kind != "sign" or token.text in (*BRACKETS, "√"):
        left = "..." * (before.kind == "sign") + before.typed
        right = token.typed + ("..." + BRACKETS.get(token.text, "")) * (token.kind == "sign")
        if token.text == "(" and token.typed != "(":  # a fraction such as ½
            token.fail(f"an operator is missing; put * or + before {token.typed}")
        remark = ", and start a comment with #" * (token.line is not None and len(right) > 2)
        remark *= not before.touches(token)
        token.fail(f"an operator is missing; to multiply, write {left}*{right}{remark}")
    if token.text in _SIGNS:
        token.fail(_SIGNS[token.text])
    if token.text in ("*", "/", "^", *BRACKETS.values()):
        token.fail(f"something is missing before {token.typed!r}; add a number or a name")
    token.fail(f"{_described(token.text[0])} cannot be read; use + - * / ^ and brackets")


def unknown(
    tokens: Sequence[Token], at: int, names: Collection[str], functions: Collection[str]
) -> NoReturn:
    """Refuse a name that has no meaning."""
    token, name = tokens[at], tokens[at].text
    problem = f"unknown name {token.typed!r}"
    if factors := _factors(name, names):
        token.fail(f"{problem}; to multiply, write {'*'.join(factors)}")
    if name.endswith("_next") and name.removesuffix("_next") in names:
        token.fail(f"{problem}; only a later row of a map can use an earlier row's new value")
    if name.lower() in ("inf", "infinity", "nan", "oo"):
        token.fail(f"{problem}; every number must be finite, so write a large one instead")
    mend = f"give it a value as a parameter, such as {token.typed} = 1"
    if tokens[at + 1].text == "(" and name[1:]:
        token.fail(f"{problem}; the functions are {', '.join(functions)}")
    if odd := [c for c in token.typed if c in _PASS_FOR_LATIN]:
        token.fail(f"{problem}, with {_described(odd[0])}; retype it in Latin letters, or {mend}")
    if name in ("e", "E"):
        token.fail(f"{problem}; {mend}, or write exp(1) for Euler's number")
    if name == "t":
        token.fail(f"{problem}; a model cannot depend on time, but if t is a constant, {mend}")
    close = [other for other in names if other.lower() == name.lower()]
    close = close or difflib.get_close_matches(name, names, 1, cutoff=0.7)
    token.fail(f"{problem}; " + (f"did you mean {close[0]!r}? If not, " if close else "") + mend)


def _factors(name: str, names: Collection[str]) -> list[str] | None:
    """Known names that spell `name` when run together."""
    splits: dict[int, list[str]] = {0: []}
    for stop in range(1, len(name) + 1):
        for start in list(splits):
            if name[start:stop] in names:
                splits[stop] = [*splits[start], name[start:stop]]
                break
    return splits.get(len(name))


def _described(char: str) -> str:
    if char.isascii() and char.isprintable():
        return repr(char)
    return f"{char!r} ({unicodedata.name(char, f'U+{ord(char):04X}').lower()})"
