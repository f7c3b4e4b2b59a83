"""Products, helpers, starts, lags and seasons."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import ppcore as pp
from ppcore.parsing import given_step

pytestmark = pytest.mark.filterwarnings("ignore:.*no formula uses")  # as VALUES serves every test
VALUES = "\nP' = -P\nr = 1.5, K = 10, a = 0.2, α = 0.3, k_1 = 2"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("rN(1 - N/K) - 2aNP", "r*N*(1 - N/K) - 2*a*N*P"),
        ("r N (1 - N)(N - a)", "r*N*(1 - N)*(N - a)"),
        ("αN²P + k₁N + k1P", "alpha*N^2*P + k_1*N + k_1*P"),
        ("aN/(1 + aN) - 3√N", "a*N/(1 + a*N) - 3*sqrt(N)"),
        ("Ne^(-aP) + rNexp(-P)", "N*exp(-a*P) + r*N*exp(-P)"),
        ("rN(t)[1 - N(t)] - aN(t)P(t)", "r*N*(1 - N) - a*N*P"),
        ("N^2 P + N^2(1 - N) + 2πN", "N^2*P + N^2*(1 - N) + 2*pi*N"),
        ("f(N) - f(P)\nf(N) = a*N/(1 + N)", "a*N/(1 + N) - a*P/(1 + P)"),
        ("g(P, N + 1)\ng(N, P) = N/P + f(N)\nf(u) = u*N", "P/(N + 1) + P*N"),
        ("heav(N - 0.5) + Heaviside(P)", "step(N - 0.5) + step(P)"),
    ],
)
def test_a_short_form_means_the_long_one(typed, meant):
    assert pp.parse(f"N' = {typed}{VALUES}") == pp.parse(f"N' = {meant}{VALUES}")


def test_a_large_model_is_read_with_nothing_in_sympys_cache():
    sympy.core.cache.clear_cache()
    sums = ("+".join(f"{i + j}.5*x{j}" for j in range(30)) for i in range(30))
    shares = ", ".join(f"x{j}/({j + 1} + x{j})" for j in range(30))
    rows = [f"x{i}' = tanh({inputs}) - g*x{i}" for i, inputs in enumerate(sums)]
    assert len(pp.parse("\n".join([*rows, f"g = min({shares})"])).variables) == 30


def test_a_defined_name_is_never_cut():
    assert pp.parse("N' = rN\nr = 2, rN = 3").equations["N"].name == "rN"


def test_the_step_is_1_from_0_on_and_has_no_slope():
    model = pp.parse("x[n+1] = x/2 + step(x - 1)")
    assert [model.orbit([x], 1)["x"][1] for x in (0.5, 1, 2)] == [0.25, 1.5, 2]
    assert model.jacobian([2]) == 0.5


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("N' = P; P' = N", None),
        ("P(0) = 2, N(0) = 5; N' = P; P' = N", [5, 2]),
        ("S' = -I; I' = S; I(0) = 1; S(0) = K - I(0); K = 100", [99, 1]),
        ("x[n+1] = x; x[0] = 0.2", [0.2]),
        ("x[n+1] = x[n-1]; x[0] = 0.2", [0.2, 0.2]),
        ("x[n+1] = x[n-1]; x[0] = 1; x[1] = 2", [2, 1]),
        ("x[n+1] = x[n-1]; x[0] = 1; x[-1] = 2", [1, 2]),
        ("N' = -N; N(0) = 3; every 1: N -> 2N", [3]),
    ],
)
def test_starts_are_read_and_written(text, start):
    for system in (pp.parse(text), pp.parse(repr(pp.parse(text)))):
        assert system == pp.parse(text)
        assert (system.start if start is None else system.start.tolist()) == start


@pytest.mark.parametrize(
    "text",
    [
        "N[t+1] = N[t]*exp(r*(1 - N[t-1]/K))",
        "N_{t+1} = N_t exp(r(1 - N_{t-1}/K))",
        "N(t) = N(t-1)*exp(r*(1 - N(t-2)/K))",
        "N[n+2] = N[n+1]*exp(r*(1 - N[n]/K))",
    ],
)
def test_a_lag_is_a_variable_that_comes_last(text):
    system = pp.parse(text + "\nr = 0.5, K = 10")
    assert system.variables == ("N", "N_lag1")
    assert system.orbit([4, 2], 1).states[1] == pytest.approx([4 * math.exp(0.4), 4])
    (found,) = pp.bifurcations(system, over={"r": (0.5, 1.5)}, at=[10, 10])
    assert (found.kind.lower(), found.value) == ("neimark-sacker", pytest.approx(1))


def test_a_subscript_that_looks_like_a_lag_is_a_subtraction_with_a_warning():
    with pytest.warns(pp.ReadingWarning, match=r"M\[t\] - 1.*M\[t-1\]"):
        system = pp.parse("M_{t+1} = M_t + r*M_t*(1 - M_t-1/K)\nr = 1, K = 2")
    assert system == pp.Map({"M": "M + r*M*(1 - M - 1/K)"}, {"r": 1, "K": 2})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("formula", ["x_n - 1", "x_{n}-1", "x[n]-1", "x_n-2*x_n^2", "x_n-0.5"])
def test_an_ordinary_subtraction_gets_no_warning(formula):
    assert pp.parse(f"x_{{n+1}} = {formula}").variables == ("x",)


def test_a_pulse_harvest_has_its_closed_form():
    system = pp.parse("N' = N*(1 - N/10)\nevery T: N -> (1 - p)N\nT = 2, p = 0.4")
    fixed = 10 * (0.6 * math.exp(2) - 1) / (math.exp(2) - 1)
    assert [e.state[0] for e in system.equilibria(warn=False)] == pytest.approx([0, fixed])
    (found,) = pp.bifurcations(system, over={"p": (0.4, 0.95)}, at=[0])
    assert found.value == pytest.approx(1 - math.exp(-2))


def test_jumps_happen_together_and_at_the_end_of_the_period():
    system = pp.parse("x' = 0; y' = 0\nevery 3: x → y + t, y → x")
    assert system.orbit([1, 2], 1).states[1] == pytest.approx([5, 1])


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_forced_model_agrees_with_scipy(backend):
    def rate(t, N):
        return (1 + 0.3 * math.cos(2 * math.pi * t)) * N - N**2 / 10

    if backend == "numba":
        pytest.importorskip("numba")
    system = pp.parse("N' = (1 + 0.3cos(2πt))N - N^2/10\nevery 1")
    expected = solve_ivp(rate, (0, 3), [5], t_eval=range(4), rtol=1e-11, atol=1e-11).y[0]
    assert system.orbit([5], 3, backend=backend)["N"] == pytest.approx(expected)
    assert system.season([5]).variables == ("N",)


def test_a_short_window_in_a_season_is_not_stepped_over():
    system = pp.parse("N' = -100*N*step(t - 0.61)*step(0.62 - t)\nevery 1")
    assert system.orbit([1], 1)["N"][1] == pytest.approx(math.exp(-1))


def test_the_jacobian_follows_a_threshold_that_is_crossed_in_the_season():
    system = pp.parse("x' = 1 + step(x - 1)\nevery 1")  # x becomes 1 + 2x
    assert system.jacobian([0.5]) == pytest.approx(np.array([[2]]), rel=1e-5)


def test_sliding_in_a_season_is_not_called_an_escape():
    system = pp.parse("x' = 1 - 2*step(x - 1)\nevery 3")
    for follow in (lambda: system.orbit([0], 2), lambda: system.season([0])):
        with pytest.raises(ValueError, match="sliding"):
            follow()


def test_a_period_that_cuts_a_wave_short_gets_a_warning():
    with pytest.warns(pp.ReadingWarning, match="length 12"):
        pp.parse("x' = cos(2*pi*t/12) - x\nevery 1")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("wave", ["cos(4*pi*t)", "sin(pi*t)", "cos(pi*t)^2", "cos(6.283*t)", "t"])
def test_a_period_that_fits_gets_none(wave):
    assert pp.parse(f"x' = {wave} - x\nevery 1").period == 1


@pytest.mark.filterwarnings("error")
def test_a_rate_that_jumps_only_by_rounding_gets_none():
    assert pp.parse("x' = x*sin(w*t); w = pi\nevery 1").period == 1


def test_more_waves_than_a_float_can_count():
    assert pp.parse("x' = sin(1e90*t) - x\nevery 1e250").period == 1e250


@pytest.mark.filterwarnings("error")
def test_a_start_that_is_a_value_stays_a_parameter_and_prints_without_a_warning():
    model = pp.parse("N' = -N; N₀ = 30")
    assert (model.params, model.start.tolist()) == ({"N0": 30}, [30])
    assert pp.parse(repr(model)).start.tolist() == [30]


def test_a_start_that_may_be_a_reproduction_number_gets_a_warning():
    with pytest.warns(pp.ReadingWarning, match="if it is a reproduction number"):
        pp.parse("S' = -S*I; I' = S*I - I; R' = I\nS0 = 99, I0 = 1, R0 = 2.5")


def test_every_unused_value_is_named_however_many_there_are():
    with pytest.warns(pp.ReadingWarning) as said:
        pp.parse("x' = -x\n" + "\n".join(f"unused{i} = 1" for i in range(9)))
    assert len(said) == 6
    assert all(f"unused{i}" in "".join(str(w.message) for w in said) for i in range(9))
    assert {w.filename for w in said} == {__file__}


def test_the_step_of_a_text():
    assert given_step(pp.parse("x' = -h*x; h = 2, dt = 0.1")) == 0.1
    with pytest.warns(pp.ReadingWarning, match="if it is the step"):
        assert given_step(pp.parse("x' = -x; Δt = 0.9")) == 0.9
    assert given_step(pp.parse("x' = -h*x; h = 2")) is None
