"""The claims of Sections 1 and 2, which concern the model at any parameter values."""

import numpy as np
import sympy as sp

from ...display import number
from ...expressions.reader import symbol
from ...systems.impulsive import ImpulsiveModel
from ..claims import Finding, vanishes
from .model import PARAMS, SOURCE, START, season_map, with_pulse

x, z, W, m, theta, Theta = map(symbol, ("x", "z", "W", "m", "theta", "Theta"))
a1, b1, c1, W0, k, q, a20, a21, b2, Y1, Y20, s, _, h = map(symbol, PARAMS)

#: One well-fed predator and no prey: a start that the paper allows.
STARVING = (0.0, 1.0, 1.0)


def _capped(fertility: str = "Y20*exp(-s*Theta/h)*v", **params: float) -> ImpulsiveModel:
    """The model with a pulse that leaves no more food than the new predators can hold."""
    return with_pulse(fertility, "min(p*W, W0*Y2*z)", **params)


def _prey_level() -> float:
    """The fixed point of the prey alone, in closed form."""
    survival = sp.exp(-a1 * h)
    level = a1 * (Y1 * survival - 1) / (b1 * (1 - survival))
    return float(level.subs({symbol(name): value for name, value in PARAMS.items()}))


def _rates() -> sp.Matrix:
    """The rates of x, z and θ, in terms of those three."""
    flow = season_map("printed").flow
    return sp.Matrix([flow["x"], flow["z"], W0 * flow["z"] - flow["W"]]).subs(W, W0 * z - theta)


@SOURCE.claim(
    "Expression (2)",
    "With hxz/(1 + mx), feeding levels off as prey increase, but a predator's birth rate does "
    "not depend on how many predators there are.",
    "reproduced",
    "impulsive-model",
)
def _saturation() -> Finding:
    each = (h * x * z / (1 + m * x)) / z
    return Finding(
        "The rate per predator is hx/(1 + mx). It tends to h/m, and has no z in it.",
        sp.limit(each, x, sp.oo) == h / m and each.diff(z) == 0,
    )


@SOURCE.claim(
    "Equations (3), (4)",
    "Between pulses both populations only decrease.",
    "reproduced",
    "impulsive-season",
)
def _decrease() -> Finding:
    prey, predators, hunger = _rates()
    losses = [sp.Poly(-rate).coeffs() for rate in (prey, predators)]
    return Finding(
        "Every term is a loss while the hunger θ = W₀z − W is not negative, and it cannot turn "
        "negative during a season.",
        min(map(min, losses)) > 0 and vanishes(hunger.subs(theta, 0) - q * W0 * z),
    )


@SOURCE.claim(
    "Equation (6)",
    "dW/dt = kcxz − qW − (a₂ + b₂z)W, as each predator that dies takes W/z of food with it.",
    "reproduced",
    "impulsive-model",
)
def _gut() -> Finding:
    flow = season_map("printed").flow
    each = flow["W"] / z - W * flow["z"] / z**2
    return Finding(
        "The food per predator, w = W/z, then obeys dw/dt = kcx − qw: deaths do not change it.",
        vanishes(each - k * c1 * (W0 * z - W) * x + q * W / z),
    )


@SOURCE.claim(
    "Section 2, satiety",
    "θ measures satiety, and the predators' fertility falls as its mean falls.",
    "corrected",
    "impulsive-model",
)
def _satiety() -> Finding:
    young = season_map("printed").reset["z"]
    slope = sp.simplify(h * young.diff(Theta) / young)
    return Finding(
        "In the text we worked from the words are reversed: θ is hunger, and the formula for Y₂ "
        "falls as its mean rises.",
        slope == s,
        slope == -s,
    )


@SOURCE.claim(
    "Section 2, gut capacity",
    "W ≤ W₀z at all times.",
    "corrected",
    "impulsive-capacity",
)
def _capacity() -> Finding:
    _, predators, food = season_map("printed").orbit(STARVING, 1).states[1]
    return Finding(
        f"A season keeps it, but a pulse with Y₂ < p need not. From {number(STARVING)} one pulse "
        f"leaves z = {number(predators)} and W = {number(food, 3)}. A cap on W mends it.",
        food <= PARAMS["W0"] * predators,
        vanishes(_rates()[2].subs(theta, 0) - q * W0 * z)
        and _capped().reset["W"] == sp.Min(symbol("p") * W, W0 * _capped().reset["z"]),
    )


@SOURCE.claim(
    "Section 2, prey alone",
    "With a constant Y₁ > 1 and no predators, the prey settle at one positive level.",
    "corrected",
    "impulsive-prey",
)
def _prey_alone() -> Finding:
    model, level = season_map("printed"), _prey_level()
    ends = [model.orbit([x0, 0, 0], 20)["x"][-1] for x0 in (0.01, 500, 1e6)]
    slow = model.with_params(Y1=1.05).orbit([1e-6, 0, 0], 1)["x"]
    return Finding(
        f"It needs Y₁ > exp(a₁h), as the paper says later: with Y₁ = 1.05 even rare prey decline. "
        f"For Y₁ = 20 the level is {number(level, 7)}.",
        slow[1] > slow[0],
        np.allclose(ends, level, rtol=1e-8),
    )


@SOURCE.claim(
    "Section 2, boundedness",
    "Solutions stay non-negative and bounded, and a compact set attracts them.",
    "corrected",
    "impulsive-capacity",
)
def _bounded() -> Finding:
    escape = season_map("printed").orbit(STARVING, 5).escaped_at
    prey = PARAMS["Y1"] / (PARAMS["b1"] * PARAMS["h"])
    box = [prey, PARAMS["Y20"] * prey / (PARAMS["b2"] * PARAMS["h"])]
    orbits = [_capped().orbit(x0, 6) for x0 in (STARVING, START, (1e5, 1, 0), (1e-3, 700, 1))]
    return Finding(
        f"From {number(STARVING)}, W blows up in season {escape}. With W capped at the pulse it "
        f"is true: after two pulses x ≤ {number(box[0], 4)} and z ≤ {number(box[1], 4)}.",
        escape is None,
        all(o.negative_at is None and (o.states[2:, :2] <= box).all() for o in orbits),
    )


@SOURCE.claim(
    "Section 2, extinction",
    "If Y₁ < exp(a₁h), every solution tends to the origin.",
    "corrected",
    "impulsive-capacity",
)
def _extinction() -> Finding:
    escape = season_map("printed").with_params(Y1=0.5).orbit(STARVING, 5).escaped_at
    ends = [_capped(Y1=0.5).orbit(x0, 60).states[-1] for x0 in (STARVING, START, (1e-3, 700, 1))]
    return Finding(
        f"The solution from {number(STARVING)} blows up whatever Y₁ is. With W capped at the "
        "pulse it is true.",
        escape is None,
        np.abs(ends).max() < 1e-12,
    )


@SOURCE.claim(
    "Section 2, predators' extinction",
    "If Y₂(0) < 1 the predators die out, and if also Y₁ > exp(a₁h) the prey settle at one level.",
    "corrected",
    "impulsive-capacity",
)
def _barren() -> Finding:
    free, capped = (f("Y20", Y20=0.5).orbit(START, 60).states for f in (with_pulse, _capped))
    return Finding(
        f"With a constant Y₂ = 0.5 the predators persist at z = {number(free[-1, 1], 3)}, as a "
        "negative hunger makes their death rate negative. With W capped at the pulse it is true.",
        free[-1, 1] < 1e-6,
        capped[-1, 1] <= START[1] * 0.5**60 and np.isclose(capped[-1, 0], _prey_level()),
    )
