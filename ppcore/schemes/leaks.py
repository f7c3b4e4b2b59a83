"""Find where a model itself takes a population below zero, which no positive scheme can follow."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..display import number
from ..expressions.algebra import at_zero, exact_values
from ..expressions.program import Array, Program, inline, run
from ..expressions.signs import CANCELLED, non_negative, splits
from ..numerics.accuracy import DECADES
from ..systems.model import Model

#: The states that are sampled, and the decades that they span each way from 1, to cover any units.
SAMPLES, SPAN = 1500, 30
#: This share of their entries is 0, as a loss often shows only where some gain is absent.
ZEROS = 0.15
#: The widths, in logarithms, of the rounds that close in on a narrow leak.
WIDTHS = np.geomspace(1, 1e-4, 9)
#: A term with no value at 0, as x·ln x, is read at NEAR_ZERO, and tends to 0 if below VANISHED.
NEAR_ZERO, VANISHED = 10.0**-DECADES, 1e-20
#: Terms are cut off here, so that their sum is finite.
CUT_OFF = 10.0**DECADES


def inflows_proved(model: Model) -> bool:
    """Whether every inflow is proved non-negative, rather than only sampled."""
    values = exact_values(model.program, model.arguments())
    return all(non_negative(s.inflow.xreplace(values), factor=True) for s in splits(model.program))


def leak(model: Model) -> str:
    """How the model itself leaves the non-negative orthant, naming the term; empty if not."""
    for i, name in enumerate(model.variables):
        terms = _terms(model.program)[i][0]
        if found := _negative_sum(model, terms, face=i):
            values = zip(model.variables, found[0], strict=True)
            state = ", ".join(f"{x} = {number(value)}" for x, value in values)
            return f"at {state}, the term {found[1]} takes from {name} when there is none left"
    return ""


def refuse_leak(model: Model, scheme: str) -> None:
    """Refuse a model that itself leaves the non-negative orthant."""
    if problem := leak(model):
        raise ValueError(
            f'"{scheme}" needs a model that keeps non-negative states non-negative, but {problem}'
            f"{_values_note(model)}; make that term vanish with the population, or use another "
            "scheme"
        )


def check_inflows(scheme: str, model: Model, values: Mapping[str, Any]) -> None:
    """Refuse parameter values (numbers or arrays) at which the model leaks, cheaply for a sweep."""
    names, signed = _inflow_params(model.program)
    if not names or (signed and all(np.min(values[name]) >= 0 for name in names)):
        return
    # Of many values, try the ends of each parameter's range and a few cases between.
    columns = np.reshape(np.broadcast_arrays(*(values[name] for name in names)), (len(names), -1))
    between = np.linspace(0, columns.shape[1] - 1, 5).astype(int)
    picked = columns[:, [*columns.argmin(axis=1), *columns.argmax(axis=1), *between]]
    for case in np.unique(picked, axis=1).T:
        refuse_leak(model.with_params(**dict(zip(names, case, strict=True))), scheme)


@lru_cache(maxsize=128)
def _inflow_params(program: Program) -> tuple[list[str], bool]:
    """The parameters in the inflows, and whether it is enough that none of them is negative."""
    inflows = [at_zero(s.inflow, x) for s, x in zip(splits(program), program.state, strict=True)]
    names = [p.name for p in program.params if any(inflow.has(p) for inflow in inflows)]
    return names, all(map(non_negative, inflows))


def _values_note(model: Model) -> str:
    values = ", ".join(f"{name} = {number(value)}" for name, value in model.params.items())
    return f" (with {values})" if values else ""


def refuse_negative_inflow(model: Model) -> None:
    """Refuse a model, or parameter values, for which an inflow of "nsfd" can be negative."""
    refuse_leak(model, "nsfd")
    for name, (_, gains) in zip(model.variables, _terms(model.program), strict=True):
        if gains and (found := _negative_sum(model, gains, face=None)):
            raise ValueError(
                f'"nsfd" reads the term {found[1]} as a gain of {name}, but it is negative'
                f"{_values_note(model)}; write it with a minus sign and positive parameters"
            )


@lru_cache(maxsize=128)
def _terms(program: Program) -> list[tuple[Program, Program | None]]:
    """For each rate, its terms, and those of its inflow if that is not just its value at 0."""

    def terms(expr: sp.Expr) -> Program:
        return Program(program.state, program.params, (), sp.Add.make_args(expr))

    return [
        (terms(rate), terms(split.inflow) if split.inflow.has(x) else None)
        for x, rate, split in zip(program.state, inline(program), splits(program), strict=True)
    ]


@lru_cache(maxsize=16)
def _sample_states(size: int) -> Array:
    """Seeded non-negative states, from near 1 out to every size, with some entries at 0."""
    random = np.random.default_rng(0)
    decades = np.geomspace(0.5, SPAN, SAMPLES) * random.uniform(-1, 1, (size, SAMPLES))
    unit = 10 ** np.floor(decades)
    points = np.round(10**decades / unit) * unit * (random.random((size, SAMPLES)) > ZEROS)
    points[:, 0] = 1
    return points


def _negative_sum(model: Model, terms: Program, face: int | None) -> tuple[Array, sp.Expr] | None:
    """A state at which the terms have a negative sum, and the term most to blame."""
    points, arguments = _sample_states(len(terms.state)).copy(), model.arguments()
    if face is not None:
        points[face] = 0
    for width in WIDTHS:
        values = run(terms, points, arguments)
        if face is not None and np.isnan(values).any():  # as for x ln x: take the limit
            close = points + NEAR_ZERO * (np.arange(len(points)) == face)[:, None]
            limits = run(terms, close, arguments)
            counts = (abs(limits) > VANISHED) & close.all(axis=0) | np.isnan(limits)
            values = np.where(np.isnan(values), np.where(counts, limits, 0), values)
        values[np.isnan(values).all(axis=1)] = 0  # a term that has no value anywhere is no gain
        # One that overflows, or gives ∞/∞, may outweigh any loss, so such a state shows nothing.
        values = np.where((values < CUT_OFF).all(axis=0), values.clip(-CUT_OFF), 0)
        if not (values < 0).any():
            break
        size = np.abs(values).sum(axis=0)
        share = np.divide(values.sum(axis=0), size, out=np.ones_like(size), where=size > 0)
        if (bad := np.flatnonzero(share < -CANCELLED)).size:
            return points[:, bad[0]], terms.outputs[values[:, bad[0]].argmin()]
        # Gains and losses compete, so close in on the place where the losses do best.
        nudges = np.random.default_rng(0).normal(0, width, (len(points), 200))
        points = points[:, [share.argmin()]] * np.exp(nudges)
    return None
