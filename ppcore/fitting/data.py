"""From a file or a mapping of columns to the observations that a fit compares with."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..expressions.program import Array
from ..systems.trajectory import column
from .cells import Cell, cell, days, numbers, plain
from .columns import TIME, choices, clocks, idle_clock, match, position
from .files import Sheet, read_sheet
from .labels import Labels, labelled, read_labels, spelling
from .margins import without_margins


@dataclass(frozen=True, eq=False)
class Data:
    """Observations in order of time; ``data["N"]`` is one variable's column.

    Attributes
    ----------
    variables
        The system's variables, and then any helper formulas that were observed.
    t
        The times as given, or days since the first if dates were given. They may repeat.
    values
        A row per time and a column per variable, with NaN for what was not observed.
    columns
        The name of each observed variable's column, or its label in a long table.
    time
        What to call the time.
    dated
        Whether the times were dates.
    """

    variables: tuple[str, ...]
    t: Array
    values: Array
    columns: dict[str, str]
    time: str
    dated: bool
    #: Where each row came from, and the columns that were not used.
    places: list[str]
    unused: list[str]
    #: For each series of totals, the time at which each row's interval begins.
    begins: dict[str, Array]
    #: The unused columns whose values repeat, as labels do.
    labels: dict[str, Labels]
    #: Whether a column of labels named the series.
    long: bool
    #: Sentences: which rows and columns were used, what was skipped, and what may be misread.
    used: str
    notes: Sequence[str]
    doubts: Sequence[str]

    @property
    def origin(self) -> float:
        """The time of the start: the first time, or the beginning of the first interval."""
        return float(min([self.t[0], *map(np.nanmin, self.begins.values())]))

    def interval(self, name: str) -> float:
        """The mean length of the intervals of a series of totals, and 1 for any other."""
        return float(np.nanmean(self.t - self.begins[name])) if name in self.begins else 1.0

    @property
    def likelier_time(self) -> str | None:
        """An unused column whose name suggests the time, if the time's own name does not."""
        if self.dated or TIME.fullmatch(plain(self.time)):
            return None
        return next((name for name in self.unused if TIME.fullmatch(plain(name))), None)

    def __getitem__(self, name: str) -> Array:
        return self.values[:, column(self.variables, name)]


def read_data(
    source: Any,
    variables: tuple[str, ...],
    columns: Any = None,
    time: Any = None,
    rows: Any = None,
    by: Any = None,
    helpers: Sequence[str] = (),
    summed: Any = (),
) -> Data:
    """The observations, for the arguments of `fit`."""
    if columns is not None and not (isinstance(columns, Mapping) and columns):
        raise ValueError('columns must map variables to columns, such as {"x": "Hare"}')
    if rows is not None and not isinstance(rows, Mapping):
        raise ValueError('rows must map columns to the labels to keep, such as {"Treatment": "A"}')
    if by is not None and not (isinstance(by, tuple | list) and len(by) == 2 and by[0] != by[1]):
        raise ValueError('by must name two columns, of labels and of values: ("Species", "Count")')
    if isinstance(summed, Mapping) or not isinstance(summed or (), Iterable):
        raise ValueError('summed must list the observed names that are totals, such as ["new"]')
    summed = [summed] if isinstance(summed, str) else list(dict.fromkeys(map(str, summed or ())))
    known = (*variables, *helpers)
    for argument, names in (("columns", columns or ()), ("summed", summed)):
        for x in (x for x in names if x not in known):
            raise ValueError(
                f"{argument} names what was observed, but there is no variable {x!r}, and no such "
                f"helper formula; choose from {', '.join(known)}. For counts of new cases, write "
                'their rate as a helper, as in "new = b*S*I", and pass summed=["new"]'
            )
    names = {x: str(name) for x, name in (columns or {x: x for x in (*variables, *summed)}).items()}
    headings = {str(k) for k in (*(by or names.values()), *(rows or ()), time) if k}
    sheet = without_margins(read_sheet(source, headings))
    chosen = _Selection(sheet, by or (), rows or {})
    chosen.find_series(names, columns is not None, time)
    if not chosen.found:
        chosen.find_series({x: x for x in helpers}, False, time)
    needed = summed if summed or chosen.found else (*helpers, *variables)
    if lost := [x for x in needed if x not in chosen.found]:
        offered = list(dict.fromkeys(chosen.labels[chosen.by[0]])) if by else sheet.names
        example = {lost[0]: offered[-1] if offered else "Hare"}
        raise ValueError(
            f"no {'label' if by else 'column'} is named after a variable or helper formula "
            f"({', '.join(lost)}); the data has {choices(offered) or 'none'}, so say which is "
            f"which, as in columns={example}. Use by= if a column of labels names the series, and "
            "summed= for totals over each interval, such as new cases"
        )
    chosen.find_times(time)
    return chosen.data(variables, summed)


class _Selection:
    """The rows and the columns of a sheet that hold the observations."""

    def __init__(self, sheet: Sheet, by: Sequence[Any], rows: Mapping[Any, Any]) -> None:
        self.sheet, self.by = sheet, [position(sheet.names, heading) for heading in by]
        self.kept = np.ones(len(sheet.places), bool)
        #: The columns of labels that choose the rows.
        self.labels = {j: read_labels(sheet.columns[j]) for j in self.by[:1]}
        #: For each series: its column of values, its column of times, and its name in the sheet.
        self.found: dict[str, int] = {}
        self.clocks: dict[str, int] = {}
        self.titles: dict[str, str] = {}
        self.doubts: list[str] = []
        for heading, label in rows.items():
            j = position(sheet.names, heading)
            self.labels[j] = read_labels(sheet.columns[j])
            self.kept = self._having(j, label)

    def _having(self, j: int, label: Any) -> Any:
        mask = self.kept.copy()
        mask[mask] = labelled(self.labels[j][mask], label, self.sheet.names[j], self.doubts)
        return mask

    def find_series(self, wanted: dict[str, str], required: bool, time: Any) -> None:
        if self.by:
            labels = self.labels[self.by[0]][self.kept]
            spelled = {x: spelling(labels, name) for x, name in wanted.items()}
            self.titles = {
                x: title or wanted[x] for x, title in spelled.items() if title or required
            }
            self.found = dict.fromkeys(self.titles, self.by[1])
        else:
            self.found = match(self.sheet.names, wanted, required, time)
            self.titles = {x: self.sheet.names[j] for x, j in self.found.items()}
        if len({(self.found[x], title) for x, title in self.titles.items()}) < len(self.found):
            raise ValueError("two variables would share a column; in columns, give each its own")

    def find_times(self, time: Any) -> None:
        names = self.sheet.names
        # rows= may also keep a stretch of the times themselves.
        several = {j for j, labels in self.labels.items() if len(set(labels[self.kept])) > 1}
        labels = {j for j in self.labels if not (j in several and TIME.fullmatch(plain(names[j])))}
        self.clocks = clocks(self.sheet, self.found, {*self.by, *labels}, time)
        if time is None and (idle := idle_clock(names, self.found, self.clocks)):
            example = {x: names[j] for x, j in self.clocks.items()} | {list(self.found)[-1]: idle}
            self.doubts.append(
                f"The column {idle!r} is not used. If a series was counted at those times, give "
                f"each series its column, as in time={example}."
            )

    def _cell(self, i: int, j: int) -> Cell:
        names, columns, places, *_ = self.sheet
        return cell(columns[j][i], f"{places[i]}, column {names[j] or j + 1!r}")

    def _records(self) -> dict[tuple[int, Cell], dict[str, Cell]]:
        """The values that were counted together, by their row and their time."""
        records: dict[tuple[int, Cell], dict[str, Cell]] = {}
        for x, j in self.found.items():
            mine = self._having(self.by[0], self.titles[x]) if self.by else self.kept
            for i in np.flatnonzero(mine).tolist():
                time, value = self._cell(i, self.clocks[x]), self._cell(i, j)
                if time.blank and not value.blank:
                    raise ValueError(
                        f"{time.place}: the time is missing; fill it in, or delete the row"
                    )
                if not time.blank:
                    records.setdefault((i, time), {})[x] = value
        if not records:
            raise ValueError("the data has no rows; give one for each time")
        return records

    def data(self, variables: tuple[str, ...], summed: Sequence[str]) -> Data:
        sheet, names, records = self.sheet, self.sheet.names, self._records()
        variables += tuple(x for x in self.found if x not in variables)
        times, absent = [time for _, time in records], Cell(np.nan, "")
        counts = [record.get(x, absent) for record in records.values() for x in variables]
        dates = days(times)
        flat = numbers(times * (dates is None) + counts, sheet.separator)
        t = flat[: len(times)] if dates is None else dates
        values = flat[-len(counts) :].reshape(len(times), -1)
        order = np.lexsort([*values.T, t])
        t, values, rows = t[order], values[order], np.array([i for i, _ in records])[order]
        entries = np.array(list(records.values()))[order]
        used = (*self.found.values(), *self.clocks.values(), *self.labels)
        unused = [j for j, name in enumerate(names) if name and j not in used]
        most = len(self.kept) // 2 + 1  # a label is on two rows or more, and some have none
        repeating = [j for j in unused if len(set(map(str, sheet.columns[j]))) <= most]
        clock = names[min(self.clocks.values())] or "row name"
        return Data(
            variables,
            t,
            values,
            {x: self.titles[x] for x, v in zip(variables, values.T, strict=True) if (v == v).any()},
            clock if dates is None else "days since the first date",
            dates is not None,
            [sheet.places[i] for i in rows],
            [names[j] for j in unused],
            {x: _begins(x, np.where([x in entry for entry in entries], t, np.nan)) for x in summed},
            {names[j]: read_labels(sheet.columns[j])[rows] for j in repeating},
            bool(self.by),
            self._described(rows),
            sheet.notes,
            list(dict.fromkeys(self.doubts)),
        )

    def _described(self, rows: Any) -> str:
        names = self.sheet.names
        series: dict[str, dict[str, None]] = {}
        for x, j in self.clocks.items():
            series.setdefault(names[j] or "the row names", {})[names[self.found[x]]] = None
        parts = (f"{choices(values)} at the times in {clock!r}" for clock, values in series.items())
        labels = {names[j]: dict.fromkeys(labels[rows]) for j, labels in self.labels.items()}
        where = " and ".join(
            f"{name} is {choices(kept, ' or ', 4)}" for name, kept in labels.items()
        )
        return (
            f"Used {len(set(rows))} of {len(self.kept)} rows{f', where {where}' * bool(where)}. "
            f"Columns used: {'; '.join(parts)}."
        )


def _begins(name: str, t: Array) -> Array:
    """When the interval that ends at each time begins. The first is as long as the second."""
    ends = np.unique(t[np.isfinite(t)])
    if len(ends) < 2:
        raise ValueError(f"the totals of {name} need at least two times, to show their interval")
    return np.r_[2 * ends[0] - ends[1], ends[:-1], np.nan][np.searchsorted(ends, t)]
