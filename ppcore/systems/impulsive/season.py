"""A season's formulas, and the programs that run it."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations, compress

import sympy as sp

from ...expressions.algebra import per_capita
from ...expressions.pieces import JUMPS, kinks, options
from ...expressions.program import Program
from ...expressions.reader import symbol
from ...numerics.ode import Ode, ode_of


@dataclass(frozen=True)
class Season:
    """The formulas. What the solver follows is the state, the tracked helpers and the integrals."""

    state: tuple[sp.Symbol, ...]
    params: tuple[sp.Symbol, ...]
    followed: tuple[sp.Symbol, ...]
    #: How many of the followed quantities are not integrals.
    moving: int
    #: Each followed quantity's first value, in terms of the state.
    starts: tuple[sp.Expr, ...]
    rates: tuple[sp.Expr, ...]
    reset: tuple[sp.Expr, ...]
    period: sp.Expr
    #: How many of the integrals, the last, keep time for a forced model and are not shown.
    hidden: int = 0

    @cached_property
    def enter(self) -> Program:
        """From the state to the followed quantities, as the season begins."""
        return Program(self.state, self.params, (), self.starts)

    @cached_property
    def leave(self) -> Program:
        """From the followed quantities at the season's end to the state after the reset."""
        return Program(self.followed, self.params, (), self.reset)

    @cached_property
    def flow(self) -> Ode:
        """The ODE of the followed quantities."""
        return ode_of(Program(self.followed, self.params, (), self.rates), len(self.state))

    @cached_property
    def unit_flow(self) -> Ode:
        """The same, with time scaled so that every season ends at 1."""
        rates = tuple(self.period * rate for rate in self.rates)
        return ode_of(replace(self.flow.program, outputs=rates), len(self.state))

    @cached_property
    def per_head(self) -> tuple[bool, ...]:
        """For each variable, whether its rate has the form x·g."""
        pairs = zip(self.rates, self.state, strict=False)
        return tuple(per_capita(rate, x) is not None for rate, x in pairs)

    @cached_property
    def kinked_at_zero(self) -> tuple[bool, ...]:
        """For each variable, whether it is on a kink when absent, as x is in max(0, r·x)."""
        bends = kinks(Program((), (), (), self.rates + self.reset))
        borders = [a - b for bend in bends for (_, a), (_, b) in combinations(options(bend), 2)]
        return tuple(any(per_capita(u, x) is not None for u in borders) for x in self.state)

    @cached_property
    def switches_on_state(self) -> bool:
        """Whether a rate jumps when the state crosses a threshold."""
        steps = sp.Tuple(*self.rates).atoms(*JUMPS)
        return any(step.has(*self.followed[: self.moving]) for step in steps)


@lru_cache(maxsize=64)
def holding(season: Season, held: tuple[bool, ...]) -> Season:
    """The season with these species held still, and their growth per head as its last integrals."""
    rates = list(season.rates)
    for i in compress(range(len(held)), held):
        rates.append(per_capita(rates[i], season.state[i]))
        rates[i] = sp.S.Zero
    sums = tuple(symbol(f"growth {i}") for i in range(sum(held)))
    starts = season.starts + (sp.S.Zero,) * len(sums)
    return replace(season, followed=season.followed + sums, starts=starts, rates=tuple(rates))
