"""Rows of a table that are no observations: units under the header, and totals."""

import re
from contextlib import suppress

import numpy as np

from .cells import cell, holds_figures, is_figure, numbers, plain
from .columns import TIME, named
from .files import Sheet

#: What a row that sums up the others is often called.
_TOTAL = re.compile(r"(?i)\W*((grand |sub-?)?tota+l[es]?|sum(me|a)?|mean|average|gesamt)\b")
#: A total of rounded numbers may differ from their sum by this share.
_ROUNDED = 1e-3


def without_margins(sheet: Sheet) -> Sheet:
    """The sheet without those rows, and with a note for each kind."""
    columns, last = sheet.columns, len(sheet.places) - 1
    figures = [j for j in named(sheet.names) if holds_figures(columns[j])]
    if not figures or last < 1:
        return sheet
    first = [cell(columns[j][0], "") for j in figures]
    units = [] if any(map(is_figure, first)) or all(c.blank for c in first) else [0]
    clock = next((j for j in figures if TIME.fullmatch(plain(sheet.names[j]))), figures[0])

    def lacks_time(i: int) -> bool:
        return not is_figure(cell(columns[clock][i], ""))

    totals = set()
    for j in range(clock + 1):
        hits = [i for i, v in enumerate(columns[j]) if isinstance(v, str) and _TOTAL.match(v)]
        # In a column of labels, "total" may also be the name of a series.
        totals |= {i for i in hits if lacks_time(i) or hits == [last]}
    if last > 2 and not totals and lacks_time(last):
        cells = [cell(value, "") for value in columns[figures[-1]][len(units) :]]
        with suppress(ValueError):
            *parts, whole = numbers(cells, sheet.separator)
            if np.isclose(np.nansum(parts), whole, _ROUNDED, 0):
                totals = {last}

    kinds = {"units": units, "totals or means": sorted(totals - set(units))}
    notes = [
        f"Skipped as a row of {kind}: {', '.join(sheet.places[i] for i in rows[:10])}."
        for kind, rows in kinds.items()
        if rows
    ]
    kept = sorted(set(range(last + 1)) - totals - set(units))
    return sheet._replace(
        columns=[[values[i] for i in kept] for values in columns],
        places=[sheet.places[i] for i in kept],
        notes=(*sheet.notes, *notes),
    )
