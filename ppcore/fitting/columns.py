"""Which column of a table holds each series, and which holds its times."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .cells import GLANCE, cell, holds_figures, is_figure, numbers, plain
from .files import Sheet

#: What pandas and R call a column of row names.
_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.\d+|rownames")
#: What a column of times is often called.
TIME = re.compile(r"t|(time|date|datetime|year|month|week|day|hour|minute|generation)s?")
#: What a column of labels is often called: those of different series, and those of replicates.
SERIES = re.compile(r"species|strain|treatment|site|study|experiment|group|country|region|location")
REPLICATE = re.compile(
    r"rep(l\w*|eat|etition)?|id|run|trial|sample|flask|tube|well|bottle|plate|tank|plot"
)
#: A column with fewer different numbers than this is more likely to hold labels than times.
_FEW = 4


def words(name: str) -> list[str]:
    """The words and the numbers in a column's name, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def named_as(kind: re.Pattern[str], name: str) -> bool:
    """Whether a word of a column's name is of this kind."""
    return any(map(kind.fullmatch, words(name)))


def choices(names: Collection[str], between: str = ", ", most: int = 30) -> str:
    """The first few names, in quotes."""
    shown = [repr(name) for name in names if name]
    return between.join(shown[:most] + ["…"] * (len(shown) > most))


def find(names: list[str], name: str, taken: Collection[int] = ()) -> list[int]:
    """The columns with this name; or else those, not `taken`, that have it in another spelling."""
    loose = [j for j, n in enumerate(names) if plain(n) == plain(name) and j not in taken]
    return [j for j, n in enumerate(names) if n == name] or loose


def position(names: list[str], name: Any, taken: Collection[int] = ()) -> int:
    """The one column with this name."""
    if len(hits := find(names, str(name), taken)) > 1:
        raise ValueError(
            f"{len(hits)} columns could be {name!r}, among {choices(names)}; rename one"
        )
    if not hits:
        raise ValueError(f"there is no column {name!r}; choose from {choices(names)}")
    return hits[0]


def match(names: list[str], wanted: dict[str, str], required: bool, time: Any) -> dict[str, int]:
    """The column of each wanted series that the table has."""
    # An exact name comes first, so that a variable T does not take the column t.
    clock = next(iter(named(names)), None) if time is None else None
    taken = {j for j, name in enumerate(names) if name in wanted.values()}
    taken |= {j for j, name in enumerate(names) if name == "t" and (j == clock or time == "t")}
    present = {x: name for x, name in wanted.items() if required or find(names, name, taken)}
    return {x: position(names, name, taken) for x, name in present.items()}


def clocks(sheet: Sheet, found: dict[str, int], labels: set[int], time: Any) -> dict[str, int]:
    """The column of times for each series. `labels` are the columns known to hold labels."""
    names, used = sheet.names, set(found.values())
    if isinstance(time, Mapping):
        if set(time) != set(found):
            raise ValueError(f"time must give a column for each of {', '.join(found)}")
        own = {x: position(names, time[x], used) for x in found}
    else:
        if time is None:
            main = _main_clock(sheet, used | labels)
        else:  # several series may each have a column with this name
            main = (find(names, str(time), used) or [position(names, time, used)])[0]
        own = {x: _own_clock(names, main, x, found) for x in found}
        if time is not None and all(names[j] != names[main] for j in own.values()):
            own = dict.fromkeys(found, main)
    for j in used.intersection(own.values()):
        raise ValueError(
            f"the column {names[j]!r} cannot be both the time and a variable; put the times "
            'in a column of their own, and name it as in time="year"'
        )
    units = {tuple(re.findall(r"(?i)[(\[](s|min|h|d|\w+s)[)\]]", names[j])) for j in own.values()}
    if len(units - {()}) > 1 and not isinstance(time, Mapping):
        both = choices([names[j] for j in own.values()])
        raise ValueError(f"the times in {both} have different units; convert them to one unit")
    return own


def idle_clock(names: list[str], found: dict[str, int], own: dict[str, int]) -> str | None:
    """The name of an unused column that may hold the times of one of several series."""
    used, main = [*found.values(), *own.values()], min(own.values())
    shared = len(set(found.values())) > len(set(own.values()))
    for j, name in enumerate(names):
        between = min(found.values()) < j < max(found.values()) and TIME.fullmatch(_stem(name))
        if j not in used and shared and name and (between or _form(name) == _form(names[main])):
            return name
    return None


def named(names: list[str]) -> list[int]:
    """The columns that have a heading."""
    return [j for j, name in enumerate(names) if not _UNNAMED.fullmatch(name)]


def _stem(name: str) -> str:
    """The word of a name that means a time, or else its first word. T is often a temperature."""
    stem = next(filter(TIME.fullmatch, words(name)), "".join(words(name)[:1]))
    return "T" if stem == "t" and name.startswith("T") else stem


def _form(name: str) -> tuple[str, bool]:
    """What twin columns share: a stem, and whether other words go with it. pandas adds numbers."""
    return _stem(name), sum(not word.isdigit() for word in words(name)) > 1


def _main_clock(sheet: Sheet, used: set[int]) -> int:
    """The first column. If that holds labels or a series, the one that looks like the time."""
    names = sheet.names
    spare = [j for j in named(names) if j not in used]
    if not spare:
        return 0  # nothing but the row names can be the time
    values = {j: list(map(str, sheet.columns[j])) for j in spare}
    hinted = [j for j in spare if TIME.fullmatch(_stem(names[j])) and "per" not in words(names[j])]
    timely = [j for j in hinted if TIME.fullmatch(plain(names[j]))] or hinted
    figures = [j for j in spare if holds_figures(sheet.columns[j])]
    if (first := named(names)[0]) in hinted:
        return first
    if first in figures:
        count = len(set(values[first]))
        few = count < min(_FEW, max((len(set(values[j])) for j in timely), default=2))
        if not (few or timely and _is_label(names[first])):
            return first
    # Of a year and a date, the date is the time: it alone tells all the rows' times apart.
    timely = list({_stem(names[j]): j for j in reversed(timely)}.values())[::-1]
    moments = len(set(zip(*(values[j] for j in timely), strict=True)))
    likely = [j for j in timely if len(set(values[j])) == moments][:1]
    if not timely:
        likely = [j for j in figures if not _is_label(names[j]) and _rises(sheet, j)]
    if len(likely) != 1:
        raise ValueError(
            f"it is not clear which of {choices([names[j] for j in spare])} holds the times; "
            'name the column of times, as in time="year"'
        )
    return likely[0]


def _is_label(name: str) -> bool:
    return named_as(SERIES, name) or named_as(REPLICATE, name)


def _rises(sheet: Sheet, j: int) -> bool:
    """Whether a column holds dates, or numbers that rise from row to row but for a new series."""
    cells = [c for value in sheet.columns[j][:GLANCE] if is_figure(c := cell(value, ""))]
    try:
        moves = np.diff(numbers(cells, sheet.separator))
    except ValueError:
        return True
    return bool(np.sum(moves > 0) > 3 * np.sum(moves < 0))


def _own_clock(names: list[str], main: int, x: str, found: dict[str, int]) -> int:
    """A column of times that is named after this series, or that stands beside it; else `main`."""
    column, spare = found[x], [j for j in named(names) if j not in found.values()]
    for series in (x, "".join(words(names[column]))):
        # The case of one letter counts, as time_s is in seconds and is not the time of S.
        pattern = re.escape(series) if len(series) == 1 else f"(?i:{re.escape(series)})"
        for j in spare:
            rest, count = re.subn(f"^{pattern}|{pattern}$", "", re.sub(r"[\W_]", "", names[j]))
            if count and TIME.fullmatch(_stem(rest)) and len(words(rest)) == 1:  # but not TN or TP
                return j
    for j in (j for j in spare if TIME.fullmatch(_stem(names[j]))):  # as time_pred for Predator
        tags = tuple(word for word in words(names[j]) if len(word) > 3 and word != _stem(names[j]))
        if plain(names[column]).startswith(tags):
            return j
    twins = [j for j in spare if _form(names[j]) == _form(names[main])]
    if len(twins) < 2 or 1 in np.diff(twins):
        return main
    if twins[0] > min(found.values()):  # each series comes before its times
        return next((j for j in twins if j > column), main)
    return max(j for j in twins if j < column)
