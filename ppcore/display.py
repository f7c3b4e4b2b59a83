"""Numbers and tables that read well in a terminal, a notebook and the book."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np


def number(value: Any, digits: int = 6) -> str:
    """A real or complex number, or a point, to so many significant digits.

    >>> number([400.0, 8.4]), number(0.96 - 0.287054j, 3), number(float("inf"))
    ('(400, 8.4)', '0.96 − 0.287i', '∞')
    """
    if np.ndim(value):
        return bracketed([number(v, digits) for v in value])
    value = complex(value)
    # A part below the last digit shown is rounding, which differs between processors.
    floor = 10.0**-digits * abs(value) if value.imag else 0
    real, imag = (0.0 if abs(part) < floor else part for part in (value.real, value.imag))
    text = f"{real + 0.0:.{digits}g}"
    if imag and not np.isnan(imag):
        size = f"{abs(imag):.{digits}g}i"
        text = f"{text} {'+-'[imag < 0]} {size}" if real else "-" * (imag < 0) + size
    return text.replace("-", "−").replace("inf", "∞")


def bracketed(entries: Sequence[str]) -> str:
    """The entries of a point, or its variables' names."""
    return entries[0] if len(entries) == 1 else f"({', '.join(entries)})"


class Markdown(str):
    """Text that a `Table` passes on as Markdown. Never wrap a user's text in it."""


def escape(text: str) -> str:
    """Text that Markdown will show as it is."""
    return re.sub(r"([\\`*_\[\]<>|$&~{}])", r"\\\1", " ".join(text.split()))


class Table:
    """Rows of text and numbers under a header.

    >>> import ppcore as pp
    >>> pp.Table(["h", "stable"], [[0.5, True], [1.0, False]])
    h    stable
    0.5  yes
    1    no
    """

    def __init__(
        self, header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 6
    ) -> None:
        self.rows = [[_cell(value, digits) for value in row] for row in (header, *rows)]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows)

    def _repr_markdown_(self) -> str:
        lines = [[c if isinstance(c, Markdown) else escape(c) for c in row] for row in self.rows]
        lines.insert(1, [":--"] * len(lines[0]))
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return str(value).replace("-", "−")
    return "–" if value is None else number(value, digits)
