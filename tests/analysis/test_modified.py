import math

import numpy as np
import pytest
import sympy as sp

import ppcore as pp
from ppcore.analysis.modified import modified, order

CYCLES = pp.parse("x' = x*(1 - y); y' = y*(x - 1)")
HOLLING = pp.parse("x' = x*(1 - x/K) - x*y/(1 + x); y' = x*y/(1 + x) - d*y; K = 4; d = 0.5")
IVLEV = pp.parse("x' = x*(1 - x^m) - y*(1 - exp(-x)); y' = y*(sqrt(x) - 1); m = 1.5")
DECAY = pp.parse("x' = -k*x; k = 3")
ORDERS = {"euler": 1, "heun": 2, "rk4": 4, "symplectic_euler": 1, "kahan": 2}
ORDERS |= {"leslie": 1, "nsfd": 1, "nsfd2": 2}
TYPED = """(x[n+1] - x[n])/p = x[n] - x[n+1]*(x[n]/K + y[n]/(1 + x[n]))
(y[n+1] - y[n])/p = x[n+1]*y[n]/(1 + x[n+1]) - d*y[n+1]; p = (1 - exp(-d*h))/d"""

#: Rosenbrock's two stages for decay, which are of second order only if g² − 2g + 1/2 = 0.
STAGES = "x[n+1] = x[n]*(1 - (1 - 2*g)*k*h)/(1 + g*k*h)^2; g = "


@pytest.mark.parametrize("scheme", ORDERS)
def test_the_orders_of_the_named_schemes(scheme):
    found = order(CYCLES, scheme)
    assert found == ORDERS[scheme] and type(found) is int


@pytest.mark.parametrize(
    ("model", "scheme", "expected"),
    [
        (DECAY, "(x[n+1] - x[n])/h = -k*(w*x[n] + (1 - w)*x[n+1]); w = 0.5", 2),
        (DECAY, "(x[n+1] - x[n])/h = -k*(w*x[n] + (1 - w)*x[n+1]); w = 0.50001", 1),
        (DECAY, STAGES + "1 - 1/sqrt(2)", 2),
        (DECAY, STAGES + "0.29", 1),
        (DECAY, "x[n+1] = x[n]*(1 - 3*h)", 1),
        (DECAY, "x[n+1] = x[n]*(1 - 3.0001*h)", 0),
        (DECAY, "x[n+1] = x[n]*(1 - k) + h", 0),
        (DECAY, "x[n+1] = x[n]*exp(-k*h)", math.inf),
        (DECAY.with_params(k=1e12), "rk4", 4),
        (DECAY.with_params(k=1e-12), "rk4", 4),
        (pp.parse("N' = r*N*(1 - N/K); r = 1e-3; K = 1e12"), "leslie", math.inf),
        (pp.parse("x' = 1 - min(x, 2); y' = 0"), "heun", 2),
    ],
)
def test_the_order_depends_on_the_model_and_its_values(model, scheme, expected):
    assert order(model, scheme) == expected


def test_eulers_first_term_pushes_outwards():
    found = modified(CYCLES, "euler", 0.1)
    assert found.params == {"h": 0.1}
    assert found.evaluate([3, 1]) == pytest.approx([0.3, 1.8])
    assert found.equilibria().nearest([1, 1]).eigenvalues == pytest.approx([0.05 + 1j, 0.05 - 1j])


def test_the_series_of_a_logarithm():
    found = modified(DECAY, "euler", 0.1, terms=5)
    x, k, h = (found.symbols[name] for name in "xkh")
    assert (
        sp.expand(found.equations["x"] - x * sp.log(1 - k * h).series(h, 0, 7).removeO() / h) == 0
    )


@pytest.mark.parametrize(
    ("model", "scheme", "terms", "expected"),
    [(CYCLES, name, 1, p + 1) for name, p in ORDERS.items()]
    + [(CYCLES, "euler", 3, 4), (CYCLES, "kahan", 2, 4), (HOLLING, "nsfd2", 2, 4)]
    + [(HOLLING, "rk4", 1, 5), (HOLLING, TYPED, 2, 3)]
    + [(IVLEV, "heun", 1, 3), (CYCLES, "nsfd", 2, 3)],
)
@pytest.mark.filterwarnings("ignore::ppcore.systems.equilibrium.IncompleteEquilibriaWarning")
def test_the_scheme_follows_it_to_more_orders(model, scheme, terms, expected):
    found, errors = modified(model, scheme, 1, terms), []
    for steps in {5: (4, 8), 4: (15, 30)}.get(expected, (50, 100)):
        orbit = pp.discretize(model, scheme, 1 / steps).orbit([2, 1.5], steps)
        flow = found.with_params(h=1 / steps).solve([2, 1.5], orbit.t)
        errors.append(abs(orbit.states - flow.states).max())
    # A symmetric scheme's odd terms are zero, so it gains one more order for nothing.
    gained = terms == 1 and scheme in ("kahan", "nsfd2")
    assert np.log2(errors[0] / errors[1]) == pytest.approx(expected + gained, abs=0.25)


def test_it_bifurcates_at_dons_critical_step():
    model = pp.parse("N' = N*(1 - N/5) - N*P; P' = N*P - P; N(0) = 2, P(0) = 1")
    found = modified(model, "euler", 0.1)
    (hopf,) = pp.bifurcations(found, over={"h": (0.01, 0.5)}, at=[1, 0.8])
    # Re λ̃ = Re λ − h Re(λ²)/2, with trace −0.2 and determinant 0.8.
    assert hopf.kind == "hopf" and hopf.value == pytest.approx(0.4 / (1.6 - 0.04))
    assert list(found.start) == [2, 1]


def test_a_misprint_gives_the_other_ode_and_an_exact_scheme_the_model():
    assert modified(DECAY, "x[n+1] = x[n]/(1 + 2*k*h)", 1).evaluate([1]) == pytest.approx(-6)
    assert modified(DECAY, "x[n+1] = x[n]*exp(-k*h)", 1).equations == DECAY.equations


def test_it_stays_right_at_values_where_the_order_is_lower():
    model = pp.Model({"x": "-x"}, {"w": 0.5})
    found = modified(model, "(x_next - x)/h = -w*x - (1 - w)*x_next", 0.1)
    assert found.with_params(w=1).evaluate([1]) == pytest.approx(-1 - 0.1 / 2 - 0.01 / 3)


def test_a_long_term_is_written_with_helper_formulas():
    assert any(name.startswith("u_") for name in modified(HOLLING, "rk4", 0.1).helpers)


def test_a_model_with_its_own_h():
    assert modified(pp.parse("x' = -h*x; h = 2"), "euler", 0.1).params == {"h": 2, "dt": 0.1}


@pytest.mark.parametrize(
    ("model", "scheme", "terms", "message"),
    [
        (DECAY, "x[n+1] = x[n]*(1 - k*h + h^1.5)", 1, "no expansion"),
        (DECAY, "x[n+1] = x[n]*(1 - k*h + h^2.5)", 1, "no expansion"),
        (DECAY, "x[n+1] = x[n]*(1 - k*h + h^2*log(h))", 1, "no expansion"),
        (DECAY, "x[n+1] = x[n]*(1 - k*h + exp(-1/h))", 1, "no expansion"),
        (DECAY, "x[n+1] = 2*x[n] + h", 1, "no expansion"),
        (pp.parse("x' = 1 - min(x, 2)"), "euler", 1, "corner"),
        (DECAY, "x[n+1] = max(0, x[n] - h*k*x[n])", 1, "corner"),
        (DECAY, "euler", 0, "terms"),
        (DECAY, "euler", 1000, "terms may be at most 12"),
        (pp.Map({"x": "x"}), "euler", 1, "pp.Model"),
    ],
)
def test_where_there_is_no_expansion(model, scheme, terms, message):
    with pytest.raises(ValueError, match=message):
        modified(model, scheme, 0.1, terms)
