"""The cells of a data file, however it was saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from itertools import accumulate, zip_longest
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..parsing.files import to_text
from ..systems.trajectory import Trajectory
from .cells import plain

MAX_BYTES = 10_000_000
MAX_ROWS = 100_000
#: A space stands for any run of blanks.
_SEPARATORS = ("\t", ";", ",", "|", " ")
_COMMENTS = ("#", "%", "//")
_DOCUMENTS = (b"PK\x03\x04", b"%PDF-", b"{\\rtf", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
#: How many lines may stand above the header.
_PREAMBLE = 500
#: The rows of a workbook's sheet that are not empty, each with its number.
Rows = list[tuple[int, list[Any]]]


class Sheet(NamedTuple):
    """Columns of cells under their names."""

    names: list[str]
    columns: list[list[Any]]
    #: Where each row is, for an error to name.
    places: list[str]
    separator: str = ""
    #: What the reader should know of how it was read.
    notes: tuple[str, ...] = ()


def read_sheet(source: Any, wanted: set[str]) -> Sheet:
    """The table in a file or a mapping of columns. The `wanted` names help to find its header."""
    is_path = isinstance(source, str | PathLike)
    sheet = _from_file(source, wanted) if is_path else _from_mapping(source)
    if len(sheet.places) > MAX_ROWS:
        raise ValueError(f"the data has over {MAX_ROWS:,} rows; thin it, or take averages")
    return sheet


def _from_mapping(source: Any) -> Sheet:
    if isinstance(source, Trajectory):
        source = {"time": source.t} | {x: source[x] for x in source.variables}
    elif isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
    if not hasattr(source, "items") or getattr(source, "ndim", 2) != 2:
        raise ValueError(
            'data must be a file\'s path or a mapping of columns, such as {"t": [0, 1, 2], '
            f'"x": [5, 8, 9]}}, not a {type(source).__name__}'
        )
    pairs = list(source.items())
    index = getattr(source, "index", None)  # a DataFrame may hold its times there
    if index is not None and (index.name or index.dtype.kind in "fM"):
        pairs.insert(0, (index.name or "", index))
    for name, values in pairs:
        if np.ndim(values) != 1:
            raise ValueError(f"the column {name!r} must be a list, with one value for each time")
        if len(values) != len(pairs[0][1]):
            raise ValueError(
                f"the column {name!r} has {len(values)} values, but {pairs[0][0]!r} has "
                f"{len(pairs[0][1])}; give NaN for each that is missing"
            )
    places = [f"row {i + 1}" for i in range(len(pairs[0][1]) if pairs else 0)]
    return Sheet([str(k) for k, _ in pairs], [list(v) for _, v in pairs], places)


def _from_file(path: str | PathLike[str], wanted: set[str]) -> Sheet:
    """The table in a text file or a workbook."""
    if "\n" in str(path):
        raise ValueError("data must be a file's path, not its text; save the text in a file")
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot open {path}: {error.strerror}; check the name") from None
    too_large = ValueError(
        f"{path} is too large, as the limit is {MAX_BYTES // 10**6} MB, for a workbook when it "
        "is unpacked; keep only the rows and columns to fit"
    )
    if len(data) > MAX_BYTES:
        raise too_large
    if not data.startswith(_DOCUMENTS):
        return _from_text(to_text(data)[0].replace("\ufeff", ""), wanted)
    try:
        sheets = _workbook(data)
    except ImportError:
        raise
    except Exception:  # a damaged file can raise almost anything inside the library
        raise ValueError(
            f"{path} is neither plain text nor an .xlsx workbook that can be read; save it as CSV "
            "or as .xlsx, with no password"
        ) from None
    if sheets is None:
        raise too_large
    return _from_workbook(sheets, wanted)


def _workbook(data: bytes) -> dict[str, Rows] | None:
    """The visible sheets; None if they unpack to over `MAX_BYTES`, or spread over so many cells."""
    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_BYTES:
        return None
    import openpyxl  # slow to import, and seldom needed

    sheets: dict[str, Rows] = {}
    room = MAX_BYTES
    with warnings.catch_warnings(action="ignore"):  # about styles and drawings that it skips
        saved, typed = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets
            for values in (True, False)
        )
        for sheet, formulas in zip(saved, typed, strict=True):
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # many programs save a wrong size
            formulas.reset_dimensions()
            for n, (cells, texts) in enumerate(zip(sheet.rows, formulas.values, strict=True), 1):
                if (room := room - len(cells) - 1) < 0:
                    return None
                row = list(map(_value, cells, texts))
                if any(value != "" for value in row):
                    sheets.setdefault(sheet.title, []).append((n, row))
    return sheets


def _value(cell: Any, formula: Any) -> Any:
    """A formula whose result was never saved stays as text, and is not taken as missing."""
    if cell.value is not None:
        return cell.value
    return formula if formula and cell.data_type == "n" else ""


def _from_workbook(sheets: dict[str, Rows], wanted: set[str]) -> Sheet:
    """The table of the first sheet that has the most of the wanted names."""
    tops = {
        title: [[str(value).strip() for value in row] for _, row in rows[:_PREAMBLE]]
        for title, rows in sheets.items()
    }
    at, title = _header(tops, wanted)
    rows = [(n, row) for n, row in sheets[title][at + 1 :] if not _is_comment(str(row[0]))]
    columns = zip_longest(tops[title][at], *(row for _, row in rows), fillvalue="")
    table = [column for column in columns if any(value != "" for value in column)]
    others = [repr(other) for other in sheets if other != title]
    note = (
        f"Read the sheet {title!r}, and not {', '.join(others[:10])}. To fit another, pass "
        "pandas.read_excel(path, sheet_name=...)."
    )
    places = [f"row {n}" for n, _ in rows]
    notes = (note,) if others else ()
    return Sheet([c[0] for c in table], [list(c[1:]) for c in table], places, notes=notes)


def _from_text(text: str, wanted: set[str]) -> Sheet:
    lines = _lines(text)
    top = [line for _, line in lines[:_PREAMBLE]]
    readings = {mark: [_split(_uncommented(line), mark) for line in top] for mark in _SEPARATORS}
    comments = {i for i, line in enumerate(top) if _is_comment(line)}
    at, separator = _header(readings, wanted, comments)
    names = readings[separator][at]
    rows = [(n, _split(line, separator)) for n, line in lines[at + 1 :] if not _is_comment(line)]
    rows = [(n, row) for n, row in rows if any(row)]
    # R gives its row names no heading. Unquoted, the spare cell could be half of a decimal comma.
    if all(len(row) == len(names) + 1 for _, row in rows) and any(row[-1] for _, row in rows):
        quoted = dict(lines)[rows[0][0]].startswith('"')
        names = [""] * (quoted or separator != ",") + names
    for n, row in rows:
        if any(row[len(names) :]) or (separator == " " and len(row) < len(names)):
            raise ValueError(
                f"line {n} has {len(row)} cells, but the header has {len(names)}; give each "
                "column one cell, with NA for a missing value and no comma inside a number"
            )
    columns = [[row[j] if j < len(row) else "" for _, row in rows] for j in range(len(names))]
    return Sheet(names, columns, [f"line {n}" for n, _ in rows], separator)


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers. A quoted cell may hold line breaks."""
    text = re.sub(r"\r\n?", "\n", text)
    found = re.findall(r'(?:(?<![^\n\t;,])"(?:[^"]|""){0,2000}+"(?![^\n\t;,])|.)*+\n?', text)
    numbers = accumulate((line.count("\n") for line in found), initial=1)
    pairs = zip(numbers, found, strict=False)
    return [(n, line.rstrip("\n").replace("\n", " ")) for n, line in pairs if line.strip()]


def _header(
    readings: dict[str, list[list[str]]], wanted: set[str], comments: Collection[int] = ()
) -> tuple[int, str]:
    """The header's row, and its separator or sheet: the words that best suit the numbers below."""
    found, loosely = [], set(map(plain, wanted))
    for rank, (reading, rows) in enumerate(readings.items()):
        body = [i for i, row in enumerate(rows) if any(row) and i not in comments]
        for i, row in enumerate(rows):
            below = next((rows[k] for k in body if k > i), [])
            if min(len(row), len(below)) > 1 and _figures(row) < sum(map(bool, row)) / 2:
                named = (len(loosely & {*map(plain, row)}), len(wanted & {*row}))
                fits = 0 <= len(below) - len(row) <= 1
                merit = (*named, _figures(below) > 0, fits, i not in comments, -rank, -i)
                found.append((merit, i, reading))
    if not found:
        raise ValueError(
            "this file has no table with a header; it needs a line of names, such as "
            '"year, hare, lynx", and below it a line for each time'
        )
    return max(found)[1:]


def _figures(row: list[str]) -> int:
    return sum(bool(re.fullmatch(r"[-+−.,]*\d[-+\d.,:/ eETZ]*", cell)) for cell in row)


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(_COMMENTS) and not line.startswith("#N/A")


def _uncommented(line: str) -> str:
    """NumPy writes its header as a comment."""
    return re.sub(r"^ *[#%]+ *", "", line)


def _split(line: str, separator: str) -> list[str]:
    line = re.sub(r'\s+# [^"]*$', "", line)
    if separator == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell of absurd length
        cells = [line]
    return [cell.strip() for cell in cells]
