"""Values that floating point gets wrong: 0/0 where a species is absent, cancellation, underflow."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.printing.pycode import MpmathPrinter

from .algebra import exact
from .pieces import on_border
from .program import Array, Program, run, to_function, with_jacobian

#: On its way to a limit, a species may vanish as this power of another.
_FASTER = 10
#: Ever smaller sizes that stand in for an absent species. The last one's square is still a float.
_STAND_INS = np.array([1e-18, 1e-36, 1e-72, 1e-144])
#: A limit is taken at ε = 10⁻³⁶ and at its square, each with twice as many digits as ε has.
_DEPTHS = (36, 72)
#: A value tends to zero if squaring ε shrinks it to this share. Even 1/log(ε) is halved.
_SHRINKS = 0.75
#: Two limits are one if they agree to this. It lets a term as slow as ε^(1/9) count as gone.
_SAME_LIMIT = 1e-4
#: Past this, the argument of exp grows as its logarithm, or exp(exp(1/ε)) would never finish.
_HUGE_ARGUMENT = 1e30


@lru_cache(maxsize=256)
def without_cancellation(program: Program) -> Program:
    """The same program, with exp(u) − 1 and log(1 + u) in forms that keep a small u's digits."""

    def rewrite(part: sp.Expr) -> sp.Expr:
        if isinstance(part, sp.log) and part.args[0].as_coeff_Add()[0] == 1:
            return log1p(part.args[0] - 1)
        for term in part.args if part.is_Add else ():
            for power in sp.Mul.make_args(term):
                if isinstance(power, sp.exp) and -(times := term / power) in part.args:
                    return part - term + times + times * expm1(power.args[0])
        return part

    return program.rewritten(lambda f: sp.bottom_up(f, rewrite) if f.has(sp.exp, sp.log) else f)


def run_near(program: Program, states: Array, params: Any) -> Array:
    """`run`, but an output that is undefined where species are absent is taken from close by.

    It is quick, and right if the output has a limit there. Only `limit` tells whether it has.
    """
    values = run(program, states, params)
    columns, results = states.reshape(len(states), -1), values.reshape(len(values), -1)
    undefined = ~np.isfinite(results).all(axis=0) & (columns == 0).any(axis=0)
    if undefined.any():
        here = columns[:, None, undefined]
        stand_ins = _STAND_INS[:, None] * _least(here)
        closer = run(program, np.where(here == 0, stand_ins, here), params)
        shrinks = np.abs(closer[:, 1:]) < _SHRINKS * np.abs(closer[:, :-1])
        best = results[:, undefined]
        for value in np.where(shrinks, 0, closer[:, 1:]).swapaxes(0, 1)[::-1]:
            best = np.where(np.isfinite(best), best, value)
        results[:, undefined] = best
    return values


def precisely(program: Program, state: Sequence[Any], params: Sequence[Any]) -> list[Any]:
    """The outputs in mpmath's present precision, which never underflows; NaN if undefined."""
    try:
        values = _function(program)(*state, *map(as_typed, params))
        if not any(isinstance(value, mp.mpc) for value in values):
            return list(map(mp.mpf, values))
    except (ArithmeticError, TypeError, ValueError, NameError):  # or mpmath lacks a function
        pass
    return [mp.nan] * len(program.outputs)


def as_typed(value: float) -> Any:
    """The number that was meant by a float, in mpmath's present precision."""
    fraction = exact(float(value))
    return mp.mpf(fraction.p) / fraction.q


def limit(program: Program, state: Array, params: Sequence[Any]) -> Array:
    """The outputs at one state, free of rounding error and underflow: a 0 is truly zero.

    Where they are 0/0 or 0·∞ it is their limit as the absent species tend to zero from above, and
    NaN if that depends on the way there.

    >>> x, y = sp.symbols("x y")
    >>> rows = (x * y / (x + y), sp.sin(x) / x, x / (x + y), y**2 / x)
    >>> limit(Program((x, y), (), (), rows), np.zeros(2), ())
    array([ 0.,  1., nan, nan])
    """
    values = _along(program, state, params, None)
    return values if np.isfinite(values).all() else _approach(program, state, params)


def jacobian_at(program: Program, state: Array, params: Sequence[Any]) -> Array:
    """The Jacobian at one state. At 0/0 or on a kink it is the limit from all feasible sides.

    An entry that has no such limit is not finite.
    """
    size, linear = len(state), with_jacobian(program)
    values = run(linear, state, params)
    on_kink = on_border(program, state, params)
    if on_kink or (not np.isfinite(values).all() and (state == 0).any()):
        close = _approach(linear, state, params)
        close[size:][np.isnan(close[:size]).repeat(size)] = np.nan  # the row jumps
        values = np.where(np.isinf(values) | (np.isfinite(values) & (not on_kink)), values, close)
    return values[size:].reshape(size, size)


def _approach(program: Program, state: Array, params: Sequence[Any]) -> Array:
    absent = state == 0
    ways = [np.ones(len(state))] * 2
    for one in np.eye(len(state), dtype=bool)[absent] if absent.sum() > 1 else ():
        ways += [np.where(one, 1, _FASTER), np.where(one, _FASTER, 1)]
    # A coordinate that is not zero is approached from each side in turn, and most slowly.
    ways = [np.where(absent, way, (-1) ** i / 3) for i, way in enumerate(ways)]
    ends = np.array([_along(program, state, params, way) for way in ways])
    agreed = np.isclose(ends, ends[0], rtol=_SAME_LIMIT, atol=0).all(axis=0)
    return np.where(agreed, ends[0], np.nan)


def _along(program: Program, state: Array, params: Sequence[Any], way: Array | None) -> Array:
    """The outputs at the state, or as it is approached with these signed powers of a small ε."""
    rounds, least = [], float(_least(state))
    for depth in _DEPTHS:
        with mp.workdps(2 * depth):
            point = list(map(as_typed, state))
            for i, power in enumerate(() if way is None else way.tolist()):
                small = (i + 1) * mp.sign(power) * mp.mpf(10) ** -round(depth * abs(power))
                point[i] += small * (point[i] or least)
            rounds.append(precisely(program, point, params))
    return np.array([_limit_of(*pair) for pair in zip(*rounds, strict=True)])


def _least(states: Array) -> Array:
    """What an absent species is small beside: the least of those present, and 1."""
    return np.abs(states).min(axis=0, initial=1, where=states != 0)


def _limit_of(rough: Any, fine: Any) -> float:
    if not fine or abs(fine) < _SHRINKS * abs(rough):
        return 0.0
    if not abs(fine - rough) <= _SAME_LIMIT * abs(fine):
        return np.nan
    return float(fine) or math.ulp(0) * float(mp.sign(fine))


class _Printer(MpmathPrinter):
    def __init__(self, settings: dict[str, bool]) -> None:
        super().__init__(settings | {"allow_unknown_functions": True})

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        u, middle = map(self._print, expr.args)
        return f"({middle} if {u} == 0 else (1 + sign({u}))/2)"


@lru_cache(maxsize=256)
def _function(program: Program) -> Callable[..., list[Any]]:
    def bounded(name: str) -> Any:
        function, scale = getattr(mp, name), _HUGE_ARGUMENT / 100  # as log(1e30) is below 100
        return lambda u: function(
            scale * mp.sign(u) * mp.log(abs(u)) if abs(u) > _HUGE_ARGUMENT else u
        )

    growing = {name: bounded(name) for name in ("exp", "expm1", "sinh", "cosh")}
    return to_function(program, _Printer, [growing, "mpmath"])
