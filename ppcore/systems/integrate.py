"""Accurate solutions of an ODE, as the reference that every map is compared with."""

import warnings
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..expressions.algebra import per_capita
from ..expressions.program import Array, Program, inline, to_numpy

MAX_STEPS = 2_000_000


def integrate(program: Program, arguments: tuple[Any, ...], start: Array, times: Array) -> Array:
    """The states at `times`, NaN from where the solution ceases to exist."""
    scale = float(np.abs(start).max()) or 1.0
    states = _lsoda(program, arguments, start, times, 1e-14 * scale, MAX_STEPS)
    if states is None:
        raise ValueError(
            f"the solver needs over {MAX_STEPS:,} steps; shorten t, or smooth any jump in the rates"
        )
    if -1e-10 * scale < np.nanmin(states) < 0:
        # So slight a dip may be the solver's own error: ask for relative accuracy alone.
        finer = _lsoda(program, arguments, start, times, 1e-140 * scale, 50_000)
        if finer is not None and np.isfinite(finer).all():
            return finer
    return states


@lru_cache(maxsize=128)
def _in_logs(program: Program, signs: tuple[float, ...]) -> tuple[Program, tuple[bool, ...]]:
    """Follow ln x where x' = x·g and x > 0: it cannot turn negative and stays accurate near 0."""
    rates, logged = [], []
    for x, rate, sign in zip(program.state, inline(program), signs, strict=True):
        growth = per_capita(rate, x)
        logged.append(growth is not None and sign > 0)
        absent = growth is not None and sign == 0
        rates.append(growth if logged[-1] else sp.S.Zero if absent else rate)
    return replace(program, steps=(), outputs=tuple(rates)), tuple(logged)


def _lsoda(
    program: Program,
    arguments: tuple[Any, ...],
    start: Array,
    times: Array,
    floor: float,
    max_steps: int,
) -> Array | None:
    from scipy.integrate import LSODA  # slow to import, and a map never needs it

    program, flags = _in_logs(program, tuple(np.sign(start)))
    rates, logged, constants = to_numpy(program), np.array(flags), np.array(arguments)
    states = np.full((len(times), len(start)), np.nan)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda")  # a failure is reported as an escape
        solver = LSODA(
            lambda _, y: rates(*np.where(logged, np.exp(y), y), *constants),
            times[0],
            np.where(logged, np.log(start), start),
            times[-1],
            rtol=np.where(logged, 1e-13, 1e-11),
            atol=np.where(logged, 1e-11, floor),
        )
        done, stalled = 1, 0
        for _ in range(max_steps):
            before = solver.t
            if done == len(times) or solver.step() or not np.isfinite(solver.y).all():
                break
            stalled = stalled + 1 if solver.t - before <= 4 * np.spacing(abs(before)) else 0
            if stalled > 100:
                break
            if solver.t >= times[done]:
                reached = int(np.searchsorted(times, solver.t, side="right"))
                states[done:reached] = solver.dense_output()(times[done:reached]).T
                done = reached
        else:
            return None
        states = np.where(logged, np.exp(states), states)
    states[0] = start
    states[np.logical_or.accumulate(~np.isfinite(states).all(axis=1))] = np.nan
    return states
