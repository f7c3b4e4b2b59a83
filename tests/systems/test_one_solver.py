"""A solution, a season, a fit and an exponent share one driver, so they must agree."""

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import ppcore as pp
from ppcore.numerics import ode

# Each flow, from (1, 1), with its closed form at t = 3.
FLOWS = {
    "x' = -sqrt(x); y' = -y": [0, np.exp(-3)],
    "x' = -x^m; y' = x; m = 0.25": [0, 1 + 4 / 7],
    "x' = -100*x; y' = y*(2 - y)": [np.exp(-300), 2 / (1 + np.exp(-6))],
    "x' = -x^m; y' = 2 - y; m = 2": [1 / 4, 2 - np.exp(-3)],
    "x' = -sqrt(x); y' = sqrt(x) - y*0": [0, 2],
    "x' = -30*x*ln(x/2); y' = -1": [2, -2],
    "x' = x^2; y' = -y": [np.nan, np.nan],
    "x' = -1 - sqrt(x); y' = 0": [np.nan, np.nan],
}


@pytest.mark.parametrize("text", FLOWS)
def test_every_caller_gives_the_closed_form(text):
    model, seasonal = pp.parse(text), pp.parse(f"{text}; every 3")
    accuracy = ode.Accuracy(1e-11, np.full(2, 1e-3), 10**5)
    try:
        flow, starts = ode.ode_of(model.program), np.ones((2, 3))
        fitted = ode.bundle(flow, model.arguments(), starts, np.array([0, 3]), accuracy)[1, :, 0]
    except ode.Stalled:
        fitted = [np.nan] * 2
    for end in (
        model.solve([1, 1], [0, 3]).states[1],
        seasonal.season([1, 1], [3]).states[0],
        seasonal.orbit([1, 1], 1, backend="numpy").states[1],
        fitted,
    ):
        assert_allclose(end, FLOWS[text], rtol=1e-7)


def test_the_compiled_solver_goes_on_after_a_death_too():
    pytest.importorskip("numba")
    orbit = pp.parse("x' = -sqrt(x); y' = -y; every 3").orbit([1, 1], 2, backend="numba")
    assert_allclose(orbit.states[1:], [[0, np.exp(-3)], [0, np.exp(-6)]], rtol=1e-8)
    assert orbit.collapsed_at == 1


def test_the_jacobian_knows_of_a_death():
    # All of x that is there at first passes to y.
    jacobian = pp.parse("x' = -sqrt(x); y' = sqrt(x); every 3").jacobian([1, 1])
    assert_allclose(jacobian, [[0, 0], [1, 1]], atol=1e-5)


def test_an_exponent_and_a_season_see_the_same_decay():
    text = "x' = x*(1 - x - y); y' = y*(x/2 - 1)"
    multipliers = np.linalg.eigvals(pp.parse(f"{text}; every 1").jacobian([1, 0]))
    exponents = pp.lyapunov(pp.parse(text), [0.5, 0.5], time=200, transient=100)
    assert_allclose([exponents, np.log(np.sort(multipliers)[::-1])], [[-0.5, -1]] * 2, rtol=1e-5)


def test_a_huge_start_is_followed():
    assert pp.parse("x' = -x^2").solve([1e160], [0, 1, 100])["x"][1:] == pytest.approx([1, 0.01])


def test_a_long_step_out_of_a_trough_does_not_miss_the_outbreak():
    def in_logs(_, y):
        N, P = np.exp(y.clip(max=50))
        return 1 - N / 620 - P / (1 + N), N / (1 + N) - 0.5

    start, times = np.array([620, 1e-80]), np.array([0, 10_000.0])
    exact = solve_ivp(in_logs, times, np.log(start), "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    model = pp.parse("N' = N*(1 - N/620) - N*P/(1 + N); P' = N*P/(1 + N) - P/2")
    flow = ode.ode_of(model.program)
    for tolerance in (1e-9, 1e-11):
        accuracy = ode.Accuracy(tolerance, np.ones(2), 10**6)
        ends = [way(flow, (), start, times, accuracy)[1] for way in (ode.path, ode.step_by_step)]
        ends.append(ode.bundle(flow, (), np.c_[start, start], times, accuracy)[1, :, 0])
        assert_allclose(np.log(ends), [exact] * 3, atol=0.05)


@pytest.mark.parametrize("K, d", [(100, 0.1), (300, 0.1), (100, 0.3), (200, 0.05)])
def test_deep_troughs_are_followed_either_way(K, d):
    def in_logs(_, y):
        N, P = np.exp(y.clip(max=50))
        return 1 - N / K - P, N - d

    exact = solve_ivp(in_logs, (0, 2000), np.log([K, 0.1]), "DOP853", rtol=1e-12, atol=1e-12)
    model = pp.Model({"N": "N*(1 - N/K) - N*P", "P": "N*P - d*P"}, {"K": K, "d": d})
    start, times = np.array([K, 0.1]), np.array([0, 2000.0])
    accuracy = ode.Accuracy(1e-11, np.ones(2), 10**6)
    slowly = ode.lsoda.step_by_step(
        ode.ode_of(model.program), model.arguments(), start, times, accuracy
    )
    for states in (model.solve(start, times).states, slowly):
        assert_allclose(states[1], np.exp(exact.y[:, -1]), rtol=1e-4)


@pytest.mark.skipif(
    np.lib.NumpyVersion(scipy.__version__) < "1.17.0", reason="it is stopped sooner"
)
def test_a_season_goes_on_after_a_step_that_overflowed():
    def in_logs(_, y):
        N, P = np.exp(y.clip(max=50))
        return 1 - N / 659 - P / (1 + N), N / (1 + N) - 0.5

    start = [1e-200, 1e-80]
    exact = solve_ivp(in_logs, (0, 2370), np.log(start), "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    model = pp.parse("N' = N*(1 - N/659) - N*P/(1 + N); P' = N*P/(1 + N) - P/2; every 2370")
    assert_allclose(np.log(model.orbit(start, 1).states[1]), exact, atol=0.01)
