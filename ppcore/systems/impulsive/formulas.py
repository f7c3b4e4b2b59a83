"""Read and check the formulas of an impulsive model."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from ...expressions.algebra import exact
from ...expressions.reader import symbol
from .. import checks
from ..symbolic import Formulas, read_equation
from .season import Season

Rows = dict[str, sp.Expr]
Rates = dict[sp.Symbol, sp.Expr]
#: The time since the season began, unless the model has a t of its own.
TIME = symbol("t")


class Typed(NamedTuple):
    """The formulas as they were typed, for display."""

    flow: Rows
    where: Rows
    integrals: Rows
    reset: Rows


def read_season(
    flow: Formulas,
    reset: Formulas,
    params: Mapping[str, float],
    integrals: Formulas,
    where: Formulas,
    period: float | str | sp.Expr,
    track: str | None,
) -> tuple[Typed, Season]:
    """The formulas as typed, and as the solver needs them. `ImpulsiveModel` says what each is."""
    checks.mapping(flow, "flow", '{"x": "-a*x"}', least=1)
    checks.mapping(reset, "reset", '{"x": "Y*x"}')
    checks.mapping(params, "parameters", '{"a": 0.5}')
    checks.mapping(integrals, "integrals", '{"eaten": "c*x*z"}')
    checks.mapping(where, "helpers", '{"hunger": "z - W"}')
    names = checks.names((*flow, *params, *integrals, *where))
    if stray := [name for name in reset if name not in flow]:
        raise ValueError(
            f"the reset sets {stray[0]!r}, which is not a variable; choose from {', '.join(flow)}"
        )
    if track is not None and not (isinstance(track, str) and track in where):
        raise ValueError(f"track must name one of the helpers in `where`, not {track!r:.80}")

    time = [] if "t" in names else ["t"]
    typed = Typed(
        {k: read_equation(k, v, names + time) for k, v in flow.items()},
        {k: read_equation(k, v, names[: names.index(k)] + time) for k, v in where.items()},
        {k: read_equation(k, v, names + time) for k, v in integrals.items()},
        {k: read_equation(k, v, names + time) for k, v in reset.items()},
    )
    helpers: dict[sp.Symbol, sp.Expr] = {}
    for name, row in typed.where.items():
        helpers[symbol(name)] = row.xreplace(helpers) if name != track else symbol(name)
    tracked = {symbol(track): typed.where[track].xreplace(helpers)} if track else {}
    rates, gathered = (
        {symbol(name): row.xreplace(helpers) for name, row in rows.items()}
        for rows in (typed.flow, typed.integrals)
    )
    for name, row in (rates | tracked | gathered).items():
        if row.free_symbols & gathered.keys():
            raise ValueError(
                f"the equation for {name} uses an integral, which only the reset may do; "
                "make it a variable that is reset to 0"
            )
    resets = tuple(typed.reset.get(x.name, x).xreplace(helpers) for x in rates)
    clock: dict[sp.Symbol, sp.Expr] = {}
    if time and any(row.has(TIME) for row in (*(rates | tracked | gathered).values(), *resets)):
        clock = {TIME: sp.S.One} | _switches(
            [*rates.values(), *gathered.values()], [*rates, *tracked]
        )
    own = {name: _own_rate(name, row, rates, clock) for name, row in tracked.items()}
    first = [row.xreplace(dict.fromkeys(clock, sp.S.Zero)) for row in tracked.values()]
    gathered |= clock
    return typed, Season(
        state=tuple(rates),
        params=tuple(map(symbol, params)),
        followed=(*rates, *own, *gathered),
        moving=len(rates) + len(own),
        starts=(*rates, *first, *[sp.S.Zero] * len(gathered)),
        rates=(*rates.values(), *own.values(), *gathered.values()),
        reset=resets,
        period=_period(period, params),
        hidden=len(clock),
    )


def _switches(rates: list[sp.Expr], state: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Integrals that make the solver stop wherever the time throws a switch.

    Two switches that open and close a short window cancel outside it, and a solver could step over
    both. Each alone cannot be missed, nor can the turn of a wave whose crest opens the window.
    """
    parts = {
        part
        for rate in rates
        for part in rate.atoms(sp.Heaviside, sp.Abs, sp.Min, sp.Max, sp.exp)
        if part.has(TIME) and not part.has(*state)
    }
    inner = {arg for part in parts for arg in part.args if arg.has(TIME)}
    switches = {part for part in parts if not isinstance(part, sp.exp)}
    switches |= {sp.Heaviside(slope) for arg in inner if (slope := _slope(arg)).has(TIME)}
    return {symbol(f"switch {i}"): 1 + w for i, w in enumerate(sorted(switches, key=str))}


def _slope(formula: sp.Expr) -> sp.Expr:
    return formula.diff(TIME).replace(sp.DiracDelta, lambda *_: sp.S.Zero)


def _period(period: float | str | sp.Expr, params: Mapping[str, float]) -> sp.Expr:
    if isinstance(period, str) and period.isidentifier() and period not in params:
        raise ValueError(f"the period {period!r:.80} is not a parameter; give it a value as one")
    if isinstance(period, str | sp.Expr):
        return read_equation("the period", period, list(params))
    if checks.real(period, "the period") <= 0:
        raise ValueError(f"the period is the season's length and must be positive, not {period}")
    return exact(float(period))


def _own_rate(name: sp.Symbol, formula: sp.Expr, rates: Rates, clock: Rates) -> sp.Expr:
    """A helper's rate by the chain rule. It stands in for a variable, and large terms cancel."""
    for x in reversed(rates):
        slope = formula.diff(x)
        if slope != 0 and not slope.has(*rates):
            rate = sp.Add(*(formula.diff(v) * value for v, value in (rates | clock).items()))
            rate = rate.xreplace({x: (name - formula.subs(x, 0)) / slope})
            return sp.collect(sp.expand_mul(rate), name)
    raise ValueError(
        f"{name} can be tracked only if it is linear in some variable, as z - W is; leave out track"
    )
