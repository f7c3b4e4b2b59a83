"""Numbers and dates as people write them. What could be read in two ways is refused."""

import math
import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..expressions.program import Array

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", ".", "--"}
_DAYS = ["%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y %m", "%m %Y"]
_DAYS += ["%d %b %Y", "%b %d %Y", "%d %b %y", "%Y %b %d", "%b %Y"]
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
#: So many cells of a column are enough to tell what it holds.
GLANCE = 20


class Cell(NamedTuple):
    """A number, NaN if it is missing, or else text; and where to find it."""

    value: float | str
    place: str

    @property
    def blank(self) -> bool:
        return self.value != self.value

    def error(self, problem: str) -> ValueError:
        shown = repr(self.value[:40]) if isinstance(self.value, str) else f"{self.value:g}"
        return ValueError(f"{self.place}: {shown} {problem}")


def cell(value: Any, place: str) -> Cell:
    """What a file or a column holds, tidied."""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
        return Cell(float(value), place)
    return Cell(math.nan if (text := tidy(value)).casefold() in _MISSING else text, place)


def tidy(value: Any) -> str:
    """Text without invisible characters, and with the usual form of each other."""
    text = unicodedata.normalize("NFKC", re.sub("[²³¹]", r"^\g<0>", str(value)))
    return re.sub("[−–]", "-", re.sub("[\u200b-\u200f\u2060]", "", text)).strip().lstrip("'")


def plain(name: str) -> str:
    """A column's name without its case, its spacing or a unit in brackets."""
    name = re.sub(r"(?<=.)[(\[].*[)\]]\s*$", "", unicodedata.normalize("NFKC", name))
    return re.sub(r"[\s_.'\u200b-\u200f]+", "", name).casefold()


def is_figure(c: Cell) -> bool:
    """Whether a cell holds a number or a date."""
    if any(_number(c.value, mark) < math.inf for mark in ".,"):
        return True
    return bool(re.search(r"\d\d", str(c.value))) and any(_read([str(c.value)], f) for f in _FORMS)


def holds_figures(values: list[Any]) -> bool:
    """Whether a column holds numbers or dates, going by most of its first cells."""
    cells = [c for value in values[:GLANCE] if not (c := cell(value, "")).blank]
    return bool(cells) and sum(map(is_figure, cells)) >= len(cells) / 2


def numbers(cells: list[Cell], separator: str) -> Array:
    """The cells' values. One decimal mark serves for all, so any cell can show which it is."""
    point, comma = (np.array([_number(c.value, mark) for c in cells], float) for mark in ".,")
    for i in np.flatnonzero(np.isinf(point) & np.isinf(comma)):
        raise cells[i].error(
            "is not a finite number; correct it, write NA for a missing value, or begin a "
            "line of notes with #"
        )
    if np.isinf(point).any() and np.isinf(comma).any():
        odd, other = sorted((np.isinf(point), np.isinf(comma)), key=np.sum)
        example = cells[other.argmax()]
        raise cells[odd.argmax()].error(
            f"and {example.value!r} ({example.place}) have different decimal marks; use one"
        )
    if np.isinf(point).any() or np.isinf(comma).any():
        return comma if np.isinf(point).any() else point
    usual = "," if separator == ";" else "."
    for i in np.flatnonzero(np.abs(point - comma) > 0):
        if usual not in str(cells[i].value):
            raise cells[i].error(
                f"could be {point[i]:g} or {comma[i]:g}; save the file with commas between the "
                "columns, decimal points, and no mark between thousands"
            )
    return comma if usual == "," else point


def _number(value: float | str, mark: str) -> float:
    """The value with this decimal mark, or infinity if it has none."""
    if not isinstance(value, str):
        return value
    thousands = f"[ '’{',' if mark == '.' else '.'}]"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+|\d*)"
    if not re.fullmatch(rf"[-+]?(?=[{mark}]?\d){whole}(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?", value):
        return math.inf
    return float(re.sub(thousands, "", value).replace(mark, "."))


def days(cells: list[Cell]) -> Array | None:
    """Days since the earliest date, or None if the first cell is no date."""
    texts = [c.value if isinstance(c.value, str) else f"{c.value:.15g}" for c in cells]
    if all(re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d", text) for text in texts):
        texts = [f"{text[:4]}-{text[4:6]}-{text[6:]}" for text in texts]
    if min(_number(texts[0], mark) for mark in ".,") < math.inf:
        return None
    readings = [_read(texts, form) for form in _FORMS]
    if not (reached := max(map(len, readings))):
        return None
    if reached < len(texts):
        raise cells[reached].error("is not a date like those above it; write it in their form")
    first, *others = (dates for dates in readings if len(dates) == reached)
    for other in others:
        for c, one, two in zip(cells, first, other, strict=True):
            if one != two:
                raise c.error(
                    f"could be {one:%d %B} or {two:%d %B}; write dates as year-month-day, such "
                    f"as {one:%Y-%m-%d}"
                )
    start, end = min(first), max(first)
    if end.year - start.year > 50 and not re.search(r"\d{4}", texts[0]):
        raise cells[0].error("does not show its century; write years in full")
    return np.array([(date - start).total_seconds() / 86400 for date in first])


def _date(text: str, form: str) -> datetime:
    text = re.sub(r"(?i)\b([a-z]{3})[a-z]+", r"\1", text)  # a month by its first three letters
    return datetime.strptime(re.sub(r"[-/., 年月日]+", " ", text).strip(), form)


_FORMS: list[Callable[[str], datetime]] = [datetime.fromisoformat]
_FORMS += [partial(_date, form=day + clock) for clock in _CLOCKS for day in _DAYS]


def _read(texts: list[str], form: Callable[[str], datetime]) -> list[datetime]:
    """The dates, up to the first that is not of this form."""
    dates = []
    for text in texts:
        try:
            date = form(text)
        except ValueError:
            break
        dates.append(date if date.tzinfo else date.replace(tzinfo=UTC))
    return dates
