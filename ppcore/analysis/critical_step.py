"""The step at which a scheme first makes an equilibrium unstable."""

import math
import warnings
from functools import lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from ..display import number
from ..expressions.precise import precisely
from ..expressions.program import Array, with_jacobian
from ..expressions.signs import CANCELLED
from ..numerics.accuracy import HUGE, MARGIN
from ..schemes import AnyScheme, as_scheme, discretize, step_name
from ..systems import checks
from ..systems.equilibrium import describe, spectrum
from ..systems.map import Map
from ..systems.model import Model
from ..systems.scheme import Stability
from ..systems.search import polish
from .modified import limit_notice

#: A computed multiplier is placed inside or outside the unit circle only if it is this far from it.
CIRCLE_MARGIN = 1e-9
#: The steps that are scanned, in units of the fastest time scale: neighbours differ by 0.5 %.
SCAN = np.geomspace(1e-6, 1e6, 6001)
#: A state within this share of an equilibrium, in every variable, is taken to mean that one.
NEAR = 0.25
#: Enough digits to subtract the largest floats and keep a result near 1.
ALL_DIGITS = 350


def critical_step(model: Model, scheme: AnyScheme, at: Any = None) -> float:
    """The largest h* below which the equilibrium has no multiplier outside the unit circle.

    No orbit is simulated. For Euler, Heun, RK4 and Kahan the multipliers are R(hλ), and h* is a
    root of the polynomial ``|R(hλ)|² = 1``. A scheme that keeps every kind, as ``"nsfd2"`` does,
    has no such step at a stable point. For the other schemes the map's Jacobian is scanned over
    twelve decades of h around the model's own time scale, and the first crossing bisected.

    Parameters
    ----------
    model, scheme
        As for `discretize`.
    at
        A state; the equilibrium nearest to it is used. If it is left out, the result is the least
        over the stable equilibria that have no negative population.

    Returns
    -------
    float
        0.0 if no step will do, and inf if every step will.

    Warns
    -----
    UserWarning
        If the scheme tends to another ODE. And if `at` is far from every equilibrium, and the
        nearest is unstable while another is stable.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Model({"N": "r*N*(1 - N/K)"}, params={"r": 4, "K": 50})
    >>> pp.critical_step(logistic, "euler")
    0.5
    """
    recipe = as_scheme(model, scheme)
    stepper = discretize(model, recipe, 1, step=step_name(model))  # refuses one that does not fit
    notice = limit_notice(model, recipe)
    states = _stable_states(model) if at is None else [_nearest(model, at)]
    for state in states:
        if not stepper.keeps(state):
            raise ValueError(
                f"{notice}\nThe equilibrium {number(state)} is not a fixed point of this scheme, "
                "so it has no critical step. To follow the map's own fixed point as the step "
                "grows, use pp.bifurcations.".strip()
            )
    if notice:
        warnings.warn(notice, stacklevel=2)
    return min(first_unstable_step(stepper, state) for state in states)


def first_unstable_step(stepper: Map, state: Array) -> float:
    """`critical_step` for the scheme of this map, at an equilibrium that it keeps."""
    assert stepper.origin
    model, recipe = stepper.model(), stepper.origin.scheme
    rates = describe(model.jacobian_at, state, discrete=False).eigenvalues
    if np.isnan(rates).any():
        raise ValueError(
            f"the model is not differentiable at the equilibrium {state.tolist()}, so it has no "
            "multipliers there; choose another with at="
        )
    if (rates.real > 0).any() and not limit_notice(model, recipe):
        return 0.0
    if recipe.keeps_centres:
        return math.inf
    return first_step(stepper, state, rates, (len(rates), 0))


def beyond(excesses: Array, most: tuple[int, int]) -> Any:
    """Positive if more multipliers than the `most` lie inside the unit circle, or outside it.

    The last axis of `excesses` says how far each multiplier is outside.
    """
    (inside, outside), rising = most, np.sort(excesses)
    return np.hstack([-rising[..., inside:], rising[..., ::-1][..., outside:]]).max(axis=-1)


def first_step(
    stepper: Map, state: Array, rates: Any, most: tuple[int, int], *also: float
) -> float:
    """The first step at which the multipliers of an equilibrium go `beyond` the `most`.

    The `rates` are its eigenvalues in the model. A scan tries the steps `also` besides its own.
    """
    assert stepper.origin
    _, recipe, name = stepper.origin
    if recipe.stability:
        roots = [h for rate in rates for h in _course(recipe.stability, rate)[1].tolist()]
        for h in sorted([0.0, *roots]):
            just_after = h * (1 + MARGIN * CANCELLED)
            if beyond(exact_sides(recipe.stability, rates, just_after), most) > 0:
                return h
        return math.inf

    def excess(h: float) -> float:
        return beyond(spectrum(stepper.with_params(**{name: h}).jacobian_at, state, True)[1], most)

    steps = np.sort(np.append(SCAN / (np.abs(rates).max() or 1), also))
    suspects = steps[beyond(computed_sides(stepper, state, steps), most) > 0]
    high = next((h for h in suspects if excess(h) > CIRCLE_MARGIN), None)
    if high is None:
        return math.inf
    back = (SCAN[1] / SCAN[0]) ** 2
    low = high / back
    while excess(low) > 0:
        if low < steps[0]:
            return 0.0
        low, high = low / back, low
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if excess(middle) > 0 else (middle, high)
    # A modulus that creeps out from h = 0 only seems to cross where it outgrows rounding error.
    creeps = excess(low / 2) == 0 and 0 <= excess(2 * low) < CIRCLE_MARGIN / MARGIN
    return 0.0 if creeps else float(low)


def exact_sides(stability: Stability, rates: Any, h: float) -> Array:
    """−1, 0 or 1 for each R(hλ) inside, on or outside the unit circle, however small h is."""
    sides = []
    for sign, roots in (_course(stability, rate) for rate in rates):
        on_circle = np.isclose(roots, h, rtol=CANCELLED, atol=0).any()
        sides.append(0 if on_circle else sign * (-1) ** (roots < h).sum())
    return np.array(sides)


@lru_cache(maxsize=256)
def _course(stability: Stability, rate: complex) -> tuple[int, Array]:
    """The sign of |R(h·rate)|² − 1 at small h, and its positive roots, a double one twice."""
    h, unit = sp.Symbol("h"), 2.0 ** math.frexp(abs(rate))[1]  # which brings the roots near 1
    z = sp.Rational(rate.real / unit) + sp.I * sp.Rational(rate.imag / unit)

    def squared_modulus(coefficients: tuple[Any, ...]) -> sp.Poly:
        parts = [sp.expand(c * z**k).as_real_imag() for k, c in enumerate(coefficients)]
        real, imag = (sp.Poly(part[::-1], h, domain=sp.QQ) for part in zip(*parts, strict=True))
        return real**2 + imag**2

    top, bottom = map(squared_modulus, stability)
    excess = (top - bottom).terms_gcd()[1]
    roots = []
    for factor, power in excess.sqf_list()[1]:
        for low, high in factor.intervals(inf=0, sqf=True):
            roots += [factor.refine_root(low, high, eps=high / 10**25)[1]] * power
    return int(sp.sign(excess.TC())), np.array(roots, dtype=float) / unit


def computed_sides(stepper: Map, state: Array, steps: Array) -> Array:
    """For each step, −1, 0 or 1 for each multiplier inside, on or outside the unit circle."""
    assert stepper.origin
    name, size = stepper.origin.step, len(state)
    matrices = np.moveaxis(stepper.linearise(state, stepper.arguments({name: steps}))[1], -1, 0)
    rows, last = _sides(matrices), None
    # Rounding can fake a change, as in e^h·(1 − p) with p near 1, so each is checked in mpmath.
    for i, row in enumerate(rows.tolist()):
        if row != last and not math.isnan(row[0]):
            with mp.workdps(ALL_DIGITS):
                arguments = stepper.arguments({name: steps[i]})
                values = precisely(with_jacobian(stepper.program), [*map(mp.mpf, state)], arguments)
            (again,) = _sides(np.array(values[size:], float).reshape(1, size, size))
            last = rows[i] = row if np.isnan(again).any() else again.tolist()
    return rows


def _sides(matrices: Array) -> Array:
    finite = np.isfinite(matrices).all(axis=(1, 2))
    excess = np.full(matrices.shape[:2], np.nan)
    excess[finite] = np.sort(np.abs(np.linalg.eigvals(matrices[finite]))) - 1
    return np.where(np.abs(excess) < CIRCLE_MARGIN, 0, np.sign(excess))


def _stable_states(model: Model) -> list[Array]:
    points = [point for point in model.equilibria() if point.feasible]
    if states := [point.state for point in points if point.stable]:
        return states
    neutral = [number(p.state) for p in points if (p.eigenvalues.real <= 0).all()]
    mend = f"for the neutral one, pass at={neutral[-1]}" if neutral else "use pp.largest_step"
    raise ValueError(f"the model has no stable equilibrium with non-negative populations; {mend}")


def _nearest(model: Model, given: Any) -> Array:
    at, roots = checks.state(given, model.variables, "at"), model.roots()
    states = list(roots.states)
    if roots.continuum or not roots.complete:
        states += roots.continuum + polish(model.residual(), model.arguments(), at)
    if not states:
        raise ValueError("the model has no equilibrium, so no critical step; check its equations")
    state = nearest(states, at)
    unstable = (describe(model.jacobian_at, state, discrete=False).eigenvalues.real > 0).any()
    if unstable and _distances(states, at).min() >= NEAR:
        stable = [number(p.state) for p in model.equilibria(warn=False) if p.stable and p.feasible]
        if stable:
            warnings.warn(
                f"{number(at)} is far from every equilibrium. The nearest is {number(state)}, "
                "which is unstable, so its critical step is 0. For the stable one at "
                f"{stable[0]}, leave out at=",
                stacklevel=3,
            )
    return state


def _distances(states: list[Array], at: Array) -> Array:
    """How far each state is from `at`: the largest share of any variable's size."""
    sizes = np.abs([at, *(state for state in states if (state >= 0).all())]).max(axis=0)
    gaps = np.abs(np.array(states) - at)
    return (gaps / np.maximum(sizes, 1 / HUGE)).max(axis=1)


def nearest(states: list[Array], at: Array) -> Array:
    """The state that `at` approximates in every variable's own units; if none, the closest."""
    shares, gaps = _distances(states, at), np.linalg.norm(np.array(states) - at, axis=1)
    return states[(shares if shares.min() < NEAR else gaps).argmin()]
