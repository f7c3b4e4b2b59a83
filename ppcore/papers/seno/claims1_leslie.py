"""Section 1: Leslie's maps for competition and for one species."""

import numpy as np
import sympy as sp

from ...analysis.critical_step import critical_step
from ...display import number
from ...expressions.reader import symbol
from ...systems.model import Model
from ..claims import Finding
from .models import COMPETITION, LOGISTIC
from .source import PHI_H, SOURCE, R, beta, h, jacobian, leslie, r, rows, same

N, k = symbol("N"), symbol("k")
#: Equation (6) with Q = rN^k. Only the slope of Q at N* = 1 matters, so nothing is lost.
_POWER = Model({"N": "r*N*(1 - N^k)"}, params={"r": 1, "k": 1})


@SOURCE.claim(
    "Equation (2)",
    "Leslie's map for two competitors is Nᵢ exp(rᵢh)/(1 + φᵢ(bᵢ₁N₁ + bᵢ₂N₂)), with "
    "φᵢ = (exp(rᵢh) − 1)/rᵢ.",
    "reproduced",
    "leslie-competition",
)
def _competition_map() -> Finding:
    s, printed = COMPETITION.symbols, []
    for i in "12":
        growth = sp.exp(s[f"r{i}"] * h)
        crowding = s[f"b{i}1"] * s["N1"] + s[f"b{i}2"] * s["N2"]
        printed.append(growth * s[f"N{i}"] / (1 + (growth - 1) / s[f"r{i}"] * crowding))
    return Finding("The same map, for all parameters.", same(rows(COMPETITION), printed))


@SOURCE.claim(
    "Section 1, competition",
    "Map (2) behaves like the ODE (1), even at large steps.",
    "reproduced",
    "leslie-competition",
)
def _competition_outcomes() -> Finding:
    agree = []
    for b12, b21 in ((0.5, 0.4), (0.5, 1.2), (2, 0.4), (2, 1.2)):
        model = COMPETITION.with_params(b12=b12, b21=b21)
        for step in (0.1, 2, 20):
            pairs = zip(model.equilibria(), leslie(model, step).equilibria(), strict=True)
            agree += [flow.kind == stepped.kind for flow, stepped in pairs if flow.feasible]
    return Finding(
        "In all four outcomes of competition, at h = 0.1, 2 and 20, the kinds of equilibrium "
        f"agree in {sum(agree)} cases of {len(agree)}.",
        all(agree),
    )


@SOURCE.claim(
    "Equations (4), (5)",
    "The map N exp(rh)/(1 + φβN) follows the logistic equation exactly, for any h and either "
    "sign of r.",
    "reproduced",
    "leslie-logistic",
)
def _exact_logistic() -> Finding:
    (solution,) = leslie(LOGISTIC).equations.values()
    solves = same(solution.diff(h), (r - beta * solution) * solution) and solution.subs(h, 0) == N
    return Finding(
        "As a function of h it solves the ODE, and it starts from N.",
        solves and same(rows(LOGISTIC), [R * N / (1 + PHI_H * beta * N)]),
    )


@SOURCE.claim(
    "Equations (6), (7)",
    "For one species the map is consistent at N = 0, and at N* if 0 < d ln Q/d ln N ≤ 1 there.",
    "sharpened",
    "leslie-one-species",
)
def _one_species() -> Finding:
    multiplier = jacobian(_POWER, 1)[0]
    extinct = jacobian(LOGISTIC, 0)[0]
    limits = [critical_step(_POWER.with_params(k=slope), "leslie", [1]) for slope in (1, 2, 3)]
    return Finding(
        "With k for that slope, the multiplier is 1 − k(1 − exp(−rh)). It stays positive up to "
        f"k = 1, and stable up to k = 2. At k = 3 the critical step is {number(limits[2], 4)}/r.",
        same([multiplier, extinct], [1 - k * (1 - 1 / R), R]) and limits[0] == np.inf,
        limits[1] == np.inf and bool(np.isclose(limits[2], np.log(3))),
    )
