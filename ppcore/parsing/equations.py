"""Find the equations in a text that has no dx/dt or x[n+1], as when it is pasted from a program."""

import re
from itertools import pairwise

from ..expressions.functions import CONSTANTS, function
from ..expressions.tokens import BRACKETS, GREEK
from .statements import FORMS, Statement, spelling

RATE = re.compile(r"d_?(\w+?)_?dt|(\w+?)_?dot")


def with_equations(found: list[Statement]) -> list[Statement]:
    """The definitions, some of which are rates or next values."""
    if not found:
        raise ValueError(f"there are no equations; {FORMS}")
    if any(s.kind in ("rate", "next") for s in found):
        return found
    if changed := _recurrences(found) or _rates(found):
        return changed
    suspect = next((s for s in found if any(t.kind == "name" for t in s.formula)), found[0])
    suspect.first.fail(f"there are no equations; {FORMS}")


def _recurrences(found: list[Statement]) -> list[Statement]:
    """Read x[n] = … as a map, if some formula has an x[n-1]."""
    lagged = {
        match[1]
        for s in found
        for i, (token, after) in enumerate(pairwise(s.formula))
        if token.kind == "name" and after.text in BRACKETS
        if (match := re.fullmatch(r"\((\w+)-[0-9]+\)", spelling(s.formula[i + 1 : i + 6])))
    } - {s.name for s in found}
    changed = []
    for s in found:
        stem, _, index = s.name.rpartition("_")
        if s.kind == "value" and s.clock in lagged:
            s = s._replace(kind="next", step=0)
        elif s.kind == "value" and not s.clock and stem and index in lagged:
            s = s._replace(kind="next", name=stem, clock=index, step=0)
        changed.append(s)
    return changed if changed != found else []


def _rates(found: list[Statement]) -> list[Statement]:
    """Read dNdt = … and dN <- … as rates. One that other formulas use is a helper too."""
    uses = {
        s.name: {t.text for t in s.formula if t.kind == "name" and not function(t.text)}
        - {*CONSTANTS}
        for s in found
        if s.kind == "value" and not s.clock
    }
    used = {t.text for s in found for t in s.formula}
    constants = {name for name in uses if not uses[name]}
    rates = {name: m[1] or m[2] for name in uses if (m := RATE.fullmatch(name))}
    for s in found:
        name, variable = s.name, s.name[1:]
        taken = name in rates or variable in (*rates.values(), "t")
        if name not in uses or name[0] != "d" or taken:
            continue
        short = variable in GREEK or re.fullmatch(r"[A-Z]\w*|[^\W\d_][\d_]*", variable)
        varies = uses[name] - constants
        if name in constants and (name in used or variable in uses):
            continue  # a parameter, such as a death rate dP
        if variable in used or (short and varies):
            if "dt" in uses[name]:
                s.first.fail(
                    f"this may be a rate or a step's change; write d{variable}/dt = ... without "
                    f"dt, or {variable}[n+1] = {variable} + ..."
                )
            rates[name] = variable
        elif name not in used and variable.isidentifier() and (short or varies):
            s.first.fail(f"if this is a rate, write d{variable}/dt; if not, rename it")
    rates = {name: variable for name, variable in rates.items() if variable.isidentifier()}
    changed = []
    for s in found:
        if s.kind == "value" and s.name in rates:
            if s.name in used:
                changed.append(s)
                s = s._replace(formula=[s.first._replace(text=s.name), s.first.end()])
            s = s._replace(kind="rate", name=rates[s.name])
        changed.append(s)
    return changed if rates else []
