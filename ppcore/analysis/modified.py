"""The order of a scheme, and the modified equation: the model that the scheme really solves.

Reference: Hairer, Lubich and Wanner, Geometric Numerical Integration, chapter IX.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from ..display import Markdown
from ..expressions.algebra import Helpers
from ..expressions.pieces import kinks
from ..expressions.precise import as_typed, precisely
from ..expressions.program import Program
from ..expressions.reader import symbol
from ..expressions.series import ONE, NoSeries, Polynomial, Series, constant
from ..expressions.signs import CANCELLED
from ..expressions.writer import write
from ..schemes import SCHEMES, AnyScheme, as_scheme, map_of
from ..systems import checks
from ..systems.map import Map
from ..systems.model import Model
from ..systems.scheme import Scheme

#: The order is read from one step of each of these sizes. They are far below any model's time
#: scale, and the digits are enough to see an error of order 10.
TINY_STEPS, DIGITS = (1e-30, 1e-31), 400
#: An error that keeps this share of itself from one of those steps to the next does not vanish.
STALLED = 0.9
#: The states at which that is done: so many, within this many decades of the model's own sizes.
STATES, DECADES = 16, 2
#: The most terms. The series seldom converges, and each term is several times as long as the last.
MAX_TERMS = 12
#: A term with more products than this is written with helper formulas, u_1, u_2 and so on.
MAX_WRITTEN = 12


def order(model: Model, scheme: AnyScheme) -> Any:
    """The order of accuracy: over a fixed time, the error falls as this power of the step.

    It is measured at the model's present parameter values, from the error of one tiny step in
    400-digit arithmetic, at 16 seeded positive states. So it does not see a corner or a jump in the
    rates, where an orbit that crosses it may have a larger error.

    Parameters
    ----------
    model, scheme
        As for `discretize`.

    Returns
    -------
    int
        0 if the scheme does not tend to this model as the step shrinks. For a scheme that is
        exact, as far as the tenth order can tell, it is ``math.inf``.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Model({"x": "r*x*(1 - x)"}, params={"r": 2})
    >>> pp.order(logistic, "rk4"), pp.order(logistic, "(x[n+1] - x[n])/h = r*x[n]*(1 - x[n+1])")
    (4, 1)
    """
    power = _error_power(model, as_scheme(model, scheme))
    if math.isfinite(power) and not power.is_integer():
        raise ValueError(
            f"there is no expansion in whole powers of the step: the error falls as its power "
            f"{power:.3g}. Check the scheme for a root or a logarithm of the step"
        )
    return power if math.isinf(power) else int(power)


def modified(model: Model, scheme: AnyScheme, h: float, terms: int = 1) -> Model:
    """The modified equation: an ODE that the scheme follows more closely than it does the model.

    For a scheme of order p it is dx/dt = f + hᵖ fₚ + hᵖ⁺¹ fₚ₊₁ + …, and each term makes the scheme
    follow it to one more order. If the scheme tends to another ODE, the first term gives that ODE.
    The terms are helper formulas: ``f0_x`` is the model's rate for x, and ``f1_x`` multiplies h.

    ``"nsfd2"`` is taken where it shortens nothing, and the q of ``"nsfd"`` becomes a parameter.

    Parameters
    ----------
    model, scheme, h
        As for `discretize`. The step is a parameter of the result, called ``h``, or ``dt`` if the
        model has an ``h`` of its own.
    terms
        How many powers of h to add.

    Raises
    ------
    ValueError
        If there is no expansion in powers of h, as when a rate has a corner or a jump.

    Examples
    --------
    >>> import ppcore as pp
    >>> pp.modified(pp.Model({"x": "r*x"}, params={"r": 2}), "euler", h=0.1, terms=2)
    dx/dt = f0_x + f1_x*h + f2_x*h**2
    f0_x = r*x
    f1_x = -r**2*x/2
    f2_x = r**3*x/3
    r = 2, h = 0.1
    """
    recipe = as_scheme(model, scheme)
    stepper = map_of(model, recipe, h)
    if (count := checks.count(terms, "terms", least=1)) > MAX_TERMS:
        raise ValueError(f"terms may be at most {MAX_TERMS}; the first one or two explain the most")
    first = order(model, recipe)
    for formulas in (model.program, _smooth(stepper)) if first else ():
        for kink in (k for k in kinks(formulas) if k.free_symbols - set(stepper.program.params)):
            raise ValueError(
                f"there is no expansion in powers of the step, because {write(kink)} has a corner "
                "or a jump; use a smooth formula, or one side of it"
            )
    return _expanded(stepper, 1 if math.isinf(first) else first + count)


def limit_notice(model: Model, scheme: AnyScheme) -> Markdown:
    """What a report must say first if the scheme does not tend to this model, with its own ODE."""
    recipe = as_scheme(model, scheme)
    if recipe in SCHEMES.values() or _error_power(model, recipe) > 0:
        return Markdown()
    words = "This scheme does not solve your model, so check it for a misprint. As the step shrinks"
    try:
        limit = _expanded(map_of(model, recipe), 1)
    except ValueError:
        words += ", it does not tend to your ODE, and no other was found."
        return Markdown(words, f"**{words}**")
    words += ", it tends to another ODE:"
    rows = (f"    d{name}/dt = {write(rate)}" for name, rate in limit.equations.items())
    return Markdown("\n".join([words, *rows]), f"**{words}**\n\n$$\n{limit.latex()}\n$$")


def _smooth(stepper: Map) -> Program:
    """The map as it is at small steps, with no guards and nothing left in outline."""
    assert stepper.origin
    model, scheme, step = stepper.origin
    if not scheme.outline:
        return stepper.shown
    rows, where = scheme.outline.unshortened(model, symbol(step))
    return Map(rows, stepper.params, where=where).program


@lru_cache(maxsize=64)
@mp.workdps(DIGITS)
def _error_power(model: Model, scheme: Scheme) -> float:
    """The least power of h as which the error falls, over the states where there is a value."""
    stepper, values = map_of(model, scheme), model.arguments()
    program = _smooth(stepper) if scheme.outline else stepper.program
    constants = stepper.constants.values()

    def advance(x: Any, h: float) -> Any:
        return np.array(precisely(program, x, (*values, h, *constants)))

    decades = np.random.default_rng(0).uniform(-DECADES, DECADES, (STATES, len(model.variables)))
    powers = []
    for state in model.sizes() * 10**decades:
        x = np.array([as_typed(value) for value in state])
        rates = np.array(precisely(model.program, list(x), values))
        if all(map(mp.isfinite, (*rates, *advance(x, TINY_STEPS[0])))):
            powers.append(_power_at(x, rates, advance))
    if not powers:
        raise ValueError(
            "the scheme or the model has no value at small steps and positive states; check for a "
            "division by a parameter that is 0"
        )
    return min(powers)


def _power_at(x: Any, rates: Any, advance: Callable[[Any, float], Any]) -> float:
    """0 if (x[n+1] − x[n])/h stays away from the rates, instead of closing in as h shrinks."""
    ends = {h: advance(x, h) for h in TINY_STEPS}
    coarse, fine = (abs((end - x) / as_typed(h) - rates) for h, end in ends.items())
    floor = CANCELLED * abs(rates) + x * mp.mpf(10) ** (-DIGITS // 2)
    if ((fine > floor) & (fine > STALLED * coarse)).any():
        return 0.0
    # One step and two half steps differ by a multiple of h^(p + 1), so no exact solution is needed.
    coarse, fine = (max(abs(advance(advance(x, h / 2), h / 2) - ends[h]) / x) for h in ends)
    if fine * TINY_STEPS[1] > mp.mpf(10) ** -DIGITS:  # above rounding, even in (eʰ − 1)/h
        return round(float(mp.log10(coarse / fine)), 3) - 1
    return math.inf


def _expanded(stepper: Map, count: int) -> Model:
    """The modified equation, with so many powers of h from h⁰ on."""
    assert stepper.origin
    model, h, program = stepper.model(), symbol(stepper.origin.step), _smooth(stepper)
    series, rows = Series(program, h), dict.fromkeys(model.variables, sp.S.Zero)
    params = {**stepper.params, **stepper.constants}
    named = Helpers({*model.variables, *params})
    helper = cache(lambda i: named(f"u_{len(named.where) + 1}", series.formulas[i]))
    try:
        for k, field in enumerate(itertools.islice(_fields(series, program, model), count)):
            for (name, rate), term in zip(model.equations.items(), field, strict=True):
                if k == 0 and term == series.polynomial(rate):
                    formula = rate
                else:
                    long = len(term) > MAX_WRITTEN
                    formula = series.in_names(term, helper) if long else series.formula(term)
                rows[name] += h**k * (named(f"f{k}_{name}", formula) if count > 1 else formula)
    except NoSeries as problem:
        raise ValueError(f"no expansion in powers of {h} was found, because {problem}") from None
    return Model(rows, params, where=named.where).with_start(model.start)


def _fields(series: Series, program: Program, model: Model) -> Iterator[list[Polynomial]]:
    """f₀, f₁, …, such that the solution of dx/dt = Σ hᵏ fₖ has the map's series after a time h."""
    for x, new in zip(program.state, program.outputs, strict=True):
        if series.first_power(new) or not series.is_zero(series.coefficient(new - x, 0)):
            raise NoSeries(f"a step of length 0 does not leave {x} where it is")
    # The solution is x + Σ hⁱ/i! dⁱx/dtⁱ. For each row, found[i, k] is the part of dⁱx/dtⁱ that has
    # hᵏ. So found[1, k] is fₖ, and the chain rule gives each derivative from the one before.
    rows: list[dict[tuple[int, int], Polynomial]] = [{} for _ in program.state]
    slope = cache(lambda row, i, k, x: series.slope(rows[row][i, k], x))
    for n in itertools.count(1):
        for row, (found, rate) in enumerate(zip(rows, model.equations.values(), strict=True)):
            known = [(ONE, series.coefficient(program.outputs[row], n))]
            for i in range(2, n + 1):
                found[i, n - i] = series.dot(
                    (slope(row, i - 1, k, x), other[1, n - i - k])
                    for k in range(n - i + 1)
                    for x, other in zip(program.state, rows, strict=True)
                    if other[1, n - i - k]
                )
                known.append((constant(-1, math.factorial(i)), found[i, n - i]))
            # A sum that only comes to the model's rate, or to zero, is replaced by that.
            expected = series.polynomial(rate) if n == 1 else {}
            same = series.is_zero(series.dot([*known, (constant(-1), expected)]))
            found[1, n - 1] = expected if same else series.dot(known)
        yield [found[1, n - 1] for found in rows]
