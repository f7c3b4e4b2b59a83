"""The numerical search, on flat zeros, real units and many species."""

from math import log

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import ppcore as pp
from ppcore.systems import roots

ALLEE = "x{0}' = x{0}*(4*x{0}^1.5/(1 + x{0}^1.5) - 1 - x{0} - tanh(x{1})/99)"


def searched(system):
    with pytest.warns(UserWarning, match="numerical search"):
        found = (pp.parse(system) if isinstance(system, str) else system).equilibria()
    assert not found.continuum
    return found


@pytest.mark.parametrize(
    "text, state",
    [
        ("x' = -x + tanh(y); y' = -y + tanh(x)", [0, 0]),
        ("x' = exp(x - 1) - x", [1]),
        ("x' = exp(x/1e9 - 1) - x/1e9", [1e9]),
        ("x' = sin(x - 2) - (x - 2) + (y - 1); y' = 1 - y", [2, 1]),
        ("x' = tanh(x - 2) - (x - 2) + (x - 2)^3/3", [2]),
        ("x[n+1] = atan(x)", [0]),
    ],
)
def test_a_flat_zero_is_one_point(text, state):
    (point,) = searched(text)
    assert point.state == pytest.approx(state, rel=1e-12, abs=0)
    assert point.kind == "non-hyperbolic"


def test_a_flat_origin_has_no_ghosts():
    origin, sink = searched("x' = x*(1 - exp(-x))^3 - y*x; y' = -y + x^4.5")
    x = brentq(lambda x: (1 - np.exp(-x)) ** 3 - x**4.5, 0.1, 1)
    assert not origin.state.any() and sink.stable and sink.state == pytest.approx([x, x**4.5])


@pytest.mark.parametrize("k, q", [(1, 1), (1e-6, 1e-15), (1e-12, 1e-24), (1e12, 1e24)])
def test_a_chemostat_in_any_units(k, q):
    rates = {"S": "0.3*(10*k - S) - q*B*(1 - exp(-S/k))", "B": "B*(1 - exp(-S/k)) - 0.3*B"}
    sink, washout = searched(pp.Model(rates, {"k": k, "q": q}))
    S = -k * log(0.7)
    assert sink.stable and sink.state == pytest.approx([S, (10 * k - S) / q], rel=1e-10, abs=0)
    assert washout.state == pytest.approx([10 * k, 0], rel=1e-10, abs=0)


def test_a_tail_that_underflows_is_no_zero():
    (origin,) = searched("x' = x*exp(-x) + y^1.3; y' = -y - x*exp(-x^2)")
    assert not origin.state.any()


@pytest.mark.parametrize("size, losers, seed", [(20, 0, 1), (12, 5, 1), (12, 4, 3)])
def test_a_food_web_s_stable_state_is_found(size, losers, seed):
    random = np.random.default_rng(seed)
    effects = random.normal(0, 0.08, (size, size)).round(3)
    np.fill_diagonal(effects, -1)
    growth = (-effects @ random.uniform(0.5, 2, size) - 3 * (np.arange(size) < losers)).round(3)
    rows = ["".join(f" + ({a})*x{j}" for j, a in enumerate(row)) for row in effects]
    model = pp.Model({f"x{i}": f"x{i}*({growth[i]}{row})" for i, row in enumerate(rows)})
    (sink,) = (point for point in searched(model) if point.stable and point.feasible)
    end = solve_ivp(lambda _, x: x * (growth + effects @ x), [0, 300], np.ones(size), rtol=1e-9)
    assert sink.state == pytest.approx(end.y[:, -1], abs=1e-4) and (sink.state == 0).sum() == losers


def test_zeros_fifteen_decades_apart():
    found = searched("x' = x*(1 - x/1e9)*(x - 1e-6) - 1e-9*x*tanh(x)")
    assert [point.state[0] for point in found] == pytest.approx([0, 1e-6, 1e9], 1e-6, 0)


def test_a_smooth_switch_leaves_the_origin_an_equilibrium():
    origin, held = searched("N' = N*(1 - N) - 0.3*(1 + tanh(100*(N - 0.5)))/2")
    assert (origin.state[0], origin.kind, held.kind) == (0, "source", "sink")


def test_no_far_point_of_a_continuum_is_called_isolated():
    neutral = pp.parse("x' = x*(exp(-x - y) - 0.5); y' = y*(exp(-x - y) - 0.5)*(2 + tanh(x))")
    with pytest.warns(UserWarning, match="continuum"):
        assert [point.state.tolist() for point in neutral.equilibria()] == [[0, 0]]


@pytest.mark.parametrize(
    "text, rate, brackets",
    [
        ("x' = cosh(x - 1) - 1.00001", lambda x: np.cosh(x - 1) - 1.00001, [(0, 1), (1, 2)]),
        ("x' = ln(x - 5) + x", lambda x: log(x - 5) + x, [(5.001, 6)]),
    ],
)
def test_zeros_close_to_each_other_or_to_the_edge_of_the_domain(text, rate, brackets):
    expected = [brentq(rate, *bracket) for bracket in brackets]
    assert [point.state[0] for point in searched(text)] == pytest.approx(expected, rel=1e-9)


def test_a_high_power_is_left_to_the_search():
    origin, _, top = searched("x' = 2.5*x^n/(1 + x^n) - x; n = 60")
    assert (origin.state[0], top.state[0]) == (0, pytest.approx(2.5))


def test_a_long_formula_is_left_to_the_search():
    model = pp.parse("x' = x*(1 - x/3) - x*y/(1 + x); y' = x*y/(1 + x) - y/2")
    stepper = pp.discretize(model, "rk4", 1)
    assert roots.branches_of(stepper.residual()) is None
    assert searched(stepper).nearest([1, 1]).state == pytest.approx([1, 4 / 3])


def test_many_branches_share_one_search(monkeypatch):
    calls, search = [], roots.search
    monkeypatch.setattr(roots, "search", lambda *given: calls.append(given) or search(*given))
    rates = {
        f"x{i}": f"x{i}*(exp(-x{i} - x{(i + 1) % 4}/3) - 1/2 + tanh(x{i})/9)" for i in range(4)
    }
    assert len(searched(pp.Model(rates))) == 2**4 and len(calls) == 1


@pytest.mark.parametrize(
    "text, count",
    [
        ("x' = x*exp(x) + 0.2", 2),
        # Each species is absent, at its threshold or at its capacity.
        ("; ".join(ALLEE.format(i, (i + 1) % 4) for i in range(4)), 3**4),
    ],
)
def test_negative_zeros_and_every_mix_of_states_are_found(text, count):
    assert len(searched(text)) == count
