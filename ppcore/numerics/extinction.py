"""Going on where species have died out, although the formulas there are 0/0 or 0·∞."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from ..expressions.precise import limit, precisely, run_near, without_cancellation
from ..expressions.program import Array, Program, run, to_numpy

#: Below this a population's powers and products may underflow.
TINY = 1e-60
#: A step that cancellation has put out by more than this share is taken again.
SPOILED = 1e-6


def by_continuity(program: Program, arguments: tuple[Any, ...]) -> Callable[[Array], Array]:
    """A function for the outputs at a state where floating point leaves them undefined.

    They are NaN unless species that have died out, or nearly, are the only trouble.
    """
    program, safe = without_cancellation(program), set()

    def outputs(state: Array) -> Array:
        if not (np.abs(state).min() < TINY and np.isfinite(state).all()):
            return np.full(len(program.outputs), np.nan)
        # A limit is slow to check, so that is done once for each set of absent species.
        absent = tuple(np.flatnonzero(state == 0))
        if absent in safe and np.isfinite(values := run_near(program, state, arguments)).all():
            return values
        values = limit(program, state, arguments)
        if absent and np.isfinite(values).all():
            safe.add(absent)
        return values

    return outputs


def underflows(program: Program, arguments: tuple[Any, ...], state: Array) -> bool:
    """Whether a denominator or a logarithm would be lost if the tiny species here became 0."""
    return _is_singular(program, arguments, tuple(np.abs(state) < TINY))


@lru_cache(maxsize=256)
def _is_singular(program: Program, arguments: tuple[Any, ...], absent: tuple[bool, ...]) -> bool:
    formulas = program.formulas
    parts = [p for p in formulas.atoms(sp.Pow, sp.log) if not (p.is_Pow and p.exp.is_positive)]
    guarded = sp.Tuple(*formulas.atoms(sp.Piecewise)).atoms(sp.Pow, sp.log)
    parts = [p for p in parts if p not in guarded and p.free_symbols - set(program.params)]
    generic = np.where(absent, 0, np.exp(np.arange(1, len(absent) + 1) / -7))
    risky = replace(program, outputs=tuple(parts))
    return bool(parts) and not np.isfinite(run(risky, generic, arguments)).all()


def carry_on(program: Program, arguments: tuple[Any, ...], states: Array) -> None:
    """Redo a map's orbit from where species were so nearly gone that floating point failed."""
    if states.min() > TINY or not underflows(program, arguments, np.zeros(states.shape[1])):
        return
    tiny = np.abs(states[:-1]) < TINY
    changes = np.flatnonzero((tiny != np.r_[np.zeros_like(tiny[:1]), tiny[:-1]]).any(axis=1))
    first = next((row for row in changes if underflows(program, arguments, states[row])), None)
    if first is None:
        return
    if without_cancellation(program) != program:  # as in (1 − exp(−P))/P, it strikes sooner
        program = without_cancellation(program)
        redone = run(program, states[:first].T, arguments).T
        first = np.r_[np.isclose(redone, states[1 : first + 1], SPOILED, 0).all(axis=1), 0].argmin()
    plain, constants = to_numpy(program), np.array(arguments)
    continued = by_continuity(program, arguments)
    for row in range(first + 1, len(states)):
        before = states[row - 1]
        try:
            with np.errstate(all="ignore", under="raise"):
                after = np.array(plain(*before, *constants), dtype=float)
        except FloatingPointError:
            with mp.workdps(30):
                after = np.array(precisely(program, [*map(mp.mpf, before)], arguments), dtype=float)
        if not np.isfinite(after).all():
            after = continued(before)
        states[row] = np.where(np.abs(after) < np.finfo(float).tiny, 0, after)
        if (states[row] == before).all() or not np.isfinite(after).all():
            states[row:] = before if np.isfinite(after).all() else np.nan
            return
