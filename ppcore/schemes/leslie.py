"""Leslie's construction, with Seno's reversed-time extension, for rates x·(r + G − L).

With the gains G and losses L held fixed over a step, and φ = (e^{rh} − 1)/r,

    x' = x (e^{rh} + φ G) / (1 + φ L).

Without gains this is Leslie's map, and without losses it is Seno's equation for a predator.
Losses are taken at the old state. Gains are taken at the new values of the species that feed x,
except between species that feed each other, where neither can go first.

References: Leslie, Biometrika 45 (1958) 16–31; Seno, J. Difference Equ. Appl. 13 (2007) 1155–1170.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from graphlib import TopologicalSorter
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1
from sympy.utilities.iterables import strongly_connected_components

from ..expressions.algebra import Helpers
from ..expressions.reader import symbol
from ..systems.model import Model
from ..systems.scheme import Rows, Scheme
from .leslie_form import ABSENT, EITHER, GAIN, LOSS, Growth, Sides, growths, refuse, sides

Graph = dict[sp.Symbol, set[sp.Symbol]]
#: From r and h: e^{rh}, 1 and φ, all three divided by the larger of the first two.
Weights = Callable[[sp.Expr, sp.Symbol], tuple[sp.Expr, sp.Expr, sp.Expr]]
#: A rate of 0 is computed as this, where (1 − e^{−rh})/r is h to every digit.
LEAST_RATE = sp.Float(1e-150)
#: e^{−700} is near the least float. A denominator of 0 would turn an absent species into 0/0.
MAX_DECAY = 700
#: A parameter at 0 is set to this, and the others are moved by this share, to see a term's sign.
NUDGE = 1e-3


def _shown_weights(r: sp.Expr, h: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The weights as they are shown, going by the sign with which r was written."""
    if r == 0:
        return sp.S.One, sp.S.One, h
    dies = all(part.could_extract_minus_sign() for part in sp.Add.make_args(r))
    size = -r if dies else r
    decay = sp.exp(-(size * h))
    phi = (1 - decay) / size
    return (decay, sp.S.One, phi) if dies else (sp.S.One, decay, phi)


def _guarded_weights(r: sp.Expr, h: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The weights as they are computed: accurate for r of either sign, tiny, zero or huge."""
    if r == 0:
        return sp.S.One, sp.S.One, h
    size = sp.Max(sp.Abs(r), LEAST_RATE)
    floor = sp.exp(-sp.Min(h * sp.Max(r, 0), MAX_DECAY))
    return sp.exp(h * sp.Min(r, 0)), floor, -expm1(-size * h) / size


def _feeders(species: tuple[Growth, ...], sorting: Sides) -> Graph:
    """For each species, the others that its gains depend on."""
    state = {growth.x for growth in species}
    return {
        growth.x: (_total(growth, row, GAIN).free_symbols & state) - {growth.x}
        for growth, row in zip(species, sorting, strict=True)
    }


def _one_way(feeders: Graph) -> Graph:
    """The feeders that the species does not feed in return, even through others."""
    links = [(x, y) for x, others in feeders.items() for y in others]
    loops = strongly_connected_components((list(feeders), links))
    return {x: feeders[x] - set(loop) for loop in loops for x in loop}


def _total(growth: Growth, row: tuple[int, ...], side: int) -> sp.Expr:
    terms = (term for term, found in zip(growth.terms, row, strict=True) if found == side)
    return sp.Add(*(_positive(side * t.coefficient, t.shape - t.base) for t in terms))


def _positive(coefficient: sp.Expr, shape: sp.Expr) -> sp.Expr:
    """The product, as c(1 − e^{−x}) rather than −c(e^{−x} − 1)."""
    flip = shape.is_Add and coefficient.could_extract_minus_sign()
    return (-coefficient) * (-shape) if flip else coefficient * shape


@lru_cache(maxsize=128)
def _plan(model: Model) -> tuple[Sides, Graph]:
    """The side of each term, and the species whose new values each row uses."""
    species = growths(model.program)
    ((present, _),) = sides(model, model.params)
    for growth, row in zip(species, present, strict=True):
        if EITHER in row:
            term = growth.terms[row.index(EITHER)].value
            refuse(f"the term {term} in the growth of {growth.x} is neither a gain nor a loss")
    # A term that is switched off goes where it would be if it were just switched on.
    ((nearby, _),) = sides(model, {k: (1 - NUDGE) * v or NUDGE for k, v in model.params.items()})
    sorting = tuple(
        tuple(side or (GAIN if near == GAIN else LOSS) for side, near in zip(*rows, strict=True))
        for rows in zip(present, nearby, strict=True)
    )
    now, later = (_one_way(_feeders(species, each)) for each in (present, sorting))
    return sorting, {x: now[x] | later[x] for x in now}


def _build(weights: Weights, model: Model, h: sp.Symbol) -> tuple[Rows, Rows]:
    species, (sorting, waits) = growths(model.program), _plan(model)
    state = [growth.x for growth in species]
    named = Helpers({*model.symbols, *model.helpers, h.name})
    in_order = all(waits[x] <= set(state[:i]) for i, x in enumerate(state))
    order = TopologicalSorter({x: sorted(waits[x], key=state.index) for x in state})
    new: dict[sp.Symbol, sp.Expr] = {}
    rows = {}
    for x in state if in_order else order.static_order():
        growth, row = species[state.index(x)], sorting[state.index(x)]
        top, bottom, phi = weights(growth.rate, h)
        if growth.terms and phi != h:
            phi = named(f"phi_{x}", phi, always=True)
        gains = _total(growth, row, GAIN).xreplace({y: new[y] for y in waits[x]})
        rows[x] = sp.Mul(x, top + phi * gains, 1 / (bottom + phi * _total(growth, row, LOSS)))
        if in_order:
            new[x] = symbol(f"{x}_next")
        elif any(x in others for others in waits.values()):  # needed by a row listed before it
            new[x] = rows[x] = named(f"{x}_new", rows[x], always=True)
    return {x.name: rows[x] for x in state}, named.where


def _check(model: Model, values: Mapping[str, Any]) -> None:
    """Refuse values for which `discretize` would build other rows than it did for `model`."""
    species, (sorting, waits) = growths(model.program), _plan(model)
    for found, example in sides(model, values):
        feeders = _feeders(species, found)
        now = _one_way(feeders)
        for growth, built, row in zip(species, sorting, found, strict=True):
            moved = any(side not in (ABSENT, old) for side, old in zip(row, built, strict=True))
            if moved or now[growth.x] != waits[growth.x] & feeders[growth.x]:
                changes = ", ".join(
                    f"{k} = {v:g}" for k, v in example.items() if v != model.params[k]
                )
                raise ValueError(
                    f"with {changes} the gains and losses of {growth.x} change places or order, "
                    "so Leslie's scheme gives a different map; keep to values of one sign, or "
                    "change the model and discretize it again"
                )


LESLIE = Scheme(
    "leslie",
    "Leslie–Seno",
    partial(_build, _shown_weights),
    keeps_equilibria=True,
    positive=True,
    check=_check,
    guarded=partial(_build, _guarded_weights),
)
