"""The text of a model file, however it was saved."""

import re
from itertools import product
from pathlib import Path

from ..expressions.limits import MAX_TEXT
from .formats import refuse_by_name
from .lines import without_comments

#: A character takes at most four bytes, and a byte-order mark may come first.
MAX_BYTES = 4 * (MAX_TEXT + 1)
#: UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CODE_PAGES = {
    "cp1252": "Western",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "cp936": "Simplified Chinese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
}
_DOCUMENTS = (b"PK\x03\x04", b"%PDF-", b"{\\rtf", b"\xd0\xcf\x11\xe0")
_NOT_TEXT = "this is not plain text; save it again as text, in a .txt or .csv file"


def read_file(name: str, encoding: str | None = None) -> tuple[str, str]:
    """What `decode` makes of a file."""
    if Path(name).is_dir():
        raise ValueError("this is a folder; name a text file that holds the equations")
    try:
        with open(name, "rb") as file:
            return decode(file.read(MAX_BYTES + 1), encoding)
    except FileNotFoundError:
        raise ValueError("there is no such file; check the name") from None


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """A model's text, and a note for the user if its formulas depend on a choice of code page.

    >>> decode("x′ = −x".encode("utf-16-be"))
    ('x′ = −x', '')
    """
    if len(data) > MAX_BYTES and not data.startswith(_DOCUMENTS):
        refuse_by_name(data[:MAX_TEXT].decode("ascii", "replace"))
        raise ValueError(
            f"this is too large, as a model may have at most {MAX_TEXT:,} characters; "
            "keep only the equations"
        )
    text, note = to_text(data, encoding)
    if not text.strip():
        raise ValueError("this is empty; write equations in it, such as dx/dt = -x")
    return text, note


def to_text(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text of any file, such as a table of counts, and a note if a code page was guessed."""
    if data.startswith(_DOCUMENTS):
        raise ValueError(_NOT_TEXT)
    note = ""
    if encoding := encoding or _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except LookupError:
            raise ValueError(f"there is no encoding {encoding!r}; try one like cp1252") from None
        except UnicodeError:
            raise ValueError(f"this is not {encoding} text; save it as UTF-8") from None
    else:
        text, note = _decode_bytewise(data)
    text = text.removeprefix("\ufeff").rstrip("\x1a")  # Ctrl+Z ends a DOS file
    if re.search("[\0-\x08\x0e-\x1a]", text):
        raise ValueError(_NOT_TEXT)
    return text, note


def _wide_encoding(data: bytes) -> str | None:
    for encoding in _WIDE:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding.rpartition("-")[0]  # the mark gives the order
    # A model has an = and a table a new line, whose zero bytes show the order if no mark does.
    for char, encoding in product("=\n", _WIDE):
        sign = char.encode(encoding)
        if any(data.startswith(sign, at) for at in range(0, min(len(data), MAX_BYTES), len(sign))):
            return encoding
    return None


def _decode_bytewise(data: bytes) -> tuple[str, str]:
    """UTF-8, or else a Windows code page. How the comments were saved makes no difference."""
    text = data.decode("utf-8", "replace")
    if "\ufffd" not in without_comments(text) or "\ufffd".encode() in data:
        return text, ""
    page = _code_page(data)
    note = (
        f"this is not UTF-8, so it was read as {_CODE_PAGES[page]} ({page}); if it looks wrong, "
        "save it as UTF-8 or name its encoding"
    )
    return data.decode(page, "replace"), note


def _code_page(data: bytes) -> str:
    def formulas(page: str) -> str:
        return without_comments(data.decode(page, "replace"))

    for page in ("cp936", "cp932", "cp949", "cp950"):  # nothing else makes sense in these
        if re.fullmatch(r"[\0-\x7fΑ-ω−－·×÷²³′’\s]*", formulas(page)):
            return page
    # An accented letter that is a name by itself is a Greek letter in another code page.
    letter = "[À-ÖØ-öø-ÿ]"
    greek = re.search(rf"(?<![^\W\d])d?{letter}(?![A-Za-z]|{letter})", formulas("cp1252"))
    return "cp1253" if greek else "cp1252"
