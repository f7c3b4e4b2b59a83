"""Numbers and tables that read well in a terminal, a notebook and the book."""

import csv
import os
import re
from collections.abc import Iterable, Sequence
from typing import Any, Self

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
    floor = 10**-digits * abs(value) if value.imag else 0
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
    """Text that a notebook shows as `markdown`, by default itself. Escape a user's text first."""

    markdown: str

    def __new__(cls, text: str = "", markdown: str | None = None) -> Self:
        self = super().__new__(cls, text)
        self.markdown = text if markdown is None else markdown
        return self


def escape(text: str) -> str:
    """Text that Markdown will show as it is. Our calls are set as code, or they become links."""
    text = " ".join(text.split()).replace(" %", "\N{NO-BREAK SPACE}%")
    marks = r"\b(pp\.\w+)|[\\`*_\[\]<>|$&~{}]"
    return re.sub(marks, lambda found: f"`{found[0]}`" if found[1] else f"\\{found[0]}", text)


def _markdown(part: Any) -> str:
    if isinstance(part, Markdown):
        return part.markdown
    return escape(part) if isinstance(part, str) else part._repr_markdown_()


class Report:
    """A result that lists its `_blocks` once, for a terminal and a notebook alike."""

    #: What parts two blocks in a terminal.
    _gap = "\n"

    def _blocks(self) -> Iterable["str | Table | Report"]:
        """Its paragraphs and tables. Empty ones are left out."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._gap.join(filter(None, map(str, self._blocks())))

    def _repr_markdown_(self) -> str:
        return "\n\n".join(filter(None, map(_markdown, self._blocks())))


class Tabular:
    """A result that is a table. It names its columns, and so can leave as a frame or a file."""

    def _columns(self) -> Iterable[tuple[str, Any]]:
        """Each column's name and its values, unrounded."""
        raise NotImplementedError

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame."""
        try:
            import pandas as pd
        except ImportError:
            raise ImportError(
                "to_frame needs pandas; run pip install pandas, or use to_csv, which does not"
            ) from None
        columns = list(self._columns())
        frame = pd.DataFrame({i: values for i, (_, values) in enumerate(columns)})
        return frame.set_axis([name for name, _ in columns], axis="columns")  # names may repeat

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the table as comma-separated values, with every digit."""
        names, columns = zip(*self._columns(), strict=True)
        texts = [*names, *(v for c in columns if not isinstance(c, np.ndarray) for v in c)]
        # Excel needs a byte-order mark to see UTF-8, and other programs are better without one.
        encoding = "utf-8" if all(str(text).isascii() for text in texts) else "utf-8-sig"
        with open(path, "w", encoding=encoding, newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(_inert, names))
            writer.writerows(map(_inert, row) for row in zip(*columns, strict=True))


def _inert(value: Any) -> Any:
    """A cell that no spreadsheet will take for a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


class Table(Tabular):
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
        self._values = [list(row) for row in rows]
        self.rows = [[_cell(value, digits) for value in row] for row in (header, *self._values)]

    def _columns(self) -> Iterable[tuple[str, Any]]:
        return [(name, [row[i] for row in self._values]) for i, name in enumerate(self.rows[0])]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows)

    def _repr_markdown_(self) -> str:
        lines = [list(map(_markdown, row)) for row in self.rows]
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
