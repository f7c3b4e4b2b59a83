"""Expected values come from Seno's printed maps, exact solutions and the ODE solver."""

import math
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ppcore as pp

VALUES = {"r": 0.8, "b": 1.3, "c": 0.2, "delta": 0.3}
LV = pp.Model({"H": "r*H - b*H*P", "P": "c*b*H*P - delta*P"}, VALUES)
LOGISTIC = pp.Model({"N": "(r - beta*N)*N"}, {"r": 1, "beta": 0.5})
CHAIN = pp.Model({"x": "x*(1 - x - y)", "y": "y*(4*x - 1 - z)", "z": "z*(2*y - 0.5)"})
MUTUAL = pp.Model({"x": "x*(1 - x + y/2)", "y": "y*(1 - y + x/4)"})
SIR = pp.Model({"S": "-beta*S*I", "I": "beta*S*I - gamma*I"}, {"beta": 0.5, "gamma": 0.2})
OTHERS = [
    CHAIN,
    MUTUAL,
    SIR,
    pp.Model({"N": "r*N*(N/A - 1)*(1 - N/K)"}, {"r": 0.5, "A": 0.2, "K": 2}),
    pp.Model({"N": "N*(1 - N/3 - P)", "P": "P*(1 - P/N)/2"}),
    pp.Model(
        {"N": "N*(1 - N/3) - N^m*P/(1 + N^m)", "P": "P*(N^m/(1 + N^m) - 0.3 - P/9)"}, {"m": 2}
    ),
]


def leslie(model, h=0.7):
    return pp.discretize(model, "leslie", h)


def step(stepper, state):
    return stepper.orbit(state, 1).states[1]


def phi(r, h):
    return math.expm1(r * h) / r if r else h


def map_18(x, y, h, loss, gain, r=0.8, delta=0.3):
    x = math.exp(r * h) * x / (1 + phi(r, h) * loss(x, y))
    return x, math.exp(-delta * h) * y * (1 + phi(delta, h) * gain(x))


def map_11(x, y, h, r=0.8, delta=0.3):
    return map_18(x, y, h, lambda x, y: 1.3 * y, lambda x: 0.26 * x, r, delta)


@pytest.mark.parametrize(
    ("equations", "more"),
    [
        ({"H": "r*H - b*H*P", "P": "c*b*H*P - delta*P"}, {}),
        ({"H": "-H*(b*P - r)", "P": "delta*P*(c*b*H/delta - 1)"}, {}),
        ({"H": "0.8*H - 1.3*P*H", "P": "P*(-0.3 + 0.26*H)"}, {}),
        ({"P": "P*(c*b*H - delta)", "H": "H*(r - b*P)"}, {}),
        ({"P": "P*(s + u*H)", "H": "H*(r + v*P)"}, {"s": -0.3, "u": 0.26, "v": -1.3}),
        ({"H": "H*(r + 2*P - (b + 2)*P)", "P": "c*b*((H + 1)*P - P) - delta*P"}, {}),
        ({"H": "r*(H + 1) - r - b*H*P", "P": "c*b*H*P - delta*P"}, {}),
    ],
)
def test_map_11_however_it_is_written(equations, more):
    stepper, start = leslie(pp.Model(equations, VALUES | more)), {"H": 2, "P": 0.4}
    for h in (0.01, 0.7, 20):
        orbit = stepper.with_params(h=h).orbit([start[name] for name in equations], 1)
        assert_allclose([orbit["H"][1], orbit["P"][1]], map_11(2, 0.4, h), rtol=1e-13)


@pytest.mark.parametrize(
    ("loss_text", "gain_text", "loss", "gain"),
    [
        ("5*Y", "X^12/(1 + X^12)", lambda x, y: 5 * y, lambda x: x**12 / (1 + x**12)),
        ("5*Y", "1/(1 + (2/X)^m)", lambda x, y: 5 * y, lambda x: x**3 / (8 + x**3)),
        ("X/7 + Y", "X", lambda x, y: x / 7 + y, lambda x: x),  # map (23)
        ("Y^m", "1 - exp(-X)", lambda x, y: y**3, lambda x: 1 - math.exp(-x)),
        ("Y - Y^2 + Y^3", "1 - 1/(1 + X)", lambda x, y: y - y**2 + y**3, lambda x: x / (1 + x)),
        ("Y/(1 + X)", "log(1 + X)", lambda x, y: y / (1 + x), math.log1p),
    ],
)
def test_map_18(loss_text, gain_text, loss, gain):
    rates = {"X": f"X*(r - ({loss_text}))", "Y": f"Y*({gain_text} - delta)"}
    stepper = leslie(pp.Model(rates, VALUES | {"m": 3}))
    assert_allclose(step(stepper, [1.1, 0.4]), map_18(1.1, 0.4, 0.7, loss, gain), rtol=1e-13)


def test_map_2_for_four_competitors():
    rng = np.random.default_rng(1)
    r, b, x = rng.uniform(0.5, 2, 4), rng.uniform(0.1, 1, (4, 4)), rng.uniform(0.1, 1, 4)
    losses = [" - ".join(f"{b[i, j]}*N{j}" for j in range(4)) for i in range(4)]
    model = pp.Model({f"N{i}": f"N{i}*({r[i]} - {losses[i]})" for i in range(4)})
    expected = np.exp(0.7 * r) * x / (1 + np.expm1(0.7 * r) / r * (b @ x))
    assert_allclose(step(leslie(model), x), expected, rtol=1e-13)


@pytest.mark.parametrize("r", [-2, -1e-9, 0, 1e-300, 1e-9, 3])
def test_logistic_is_exact_for_any_rate(r):
    exact = [0.3 * math.exp(r * t) / (1 + phi(r, t) * 0.5 * 0.3) for t in 0.7 * np.arange(4)]
    for stepper in (leslie(LOGISTIC).with_params(r=r), leslie(LOGISTIC.with_params(r=r))):
        assert_allclose(stepper.orbit([0.3], 3)["N"], exact, rtol=1e-13)


def test_sweep_of_a_rate_through_zero():
    rates = np.linspace(-1, 1, 5)
    capacity = leslie(pp.Model({"N": "r*N*(1 - N/K)"}, {"r": 1, "K": 2}))
    found = pp.orbit_diagram(capacity, [0.5], {"r": rates}, transient=0, keep=1).states.ravel()
    assert_allclose(found, 2 / (1 + 3 * np.exp(-0.7 * rates)), rtol=1e-13)
    grid = pp.orbit_diagram(leslie(LV), [2, 0.4], {"r": rates, "delta": rates}, 0, 1).states
    expected = [[map_11(2, 0.4, 0.7, r, delta) for delta in rates] for r in rates]
    assert_allclose(grid[:, :, 0], expected, rtol=1e-13)


def test_no_intrinsic_rate_gives_the_step_itself():
    s = 0.9 / (1 + 0.7 * 0.5 * 0.1)
    i = math.exp(-0.14) * 0.1 * (1 + phi(0.2, 0.7) * 0.5 * s)
    assert_allclose(step(leslie(SIR), [0.9, 0.1]), [s, i], rtol=1e-13)


@pytest.mark.parametrize("h", [800, 1e6])
def test_huge_steps(h):
    stepper = leslie(LV, h * 10)
    assert_allclose(step(stepper, [2, 0.4]), [2 * 0.8 / (1.3 * 0.4), 0.2 * 2 * 0.8 / 0.3])
    assert step(stepper, [0, 0]).tolist() == [0, 0]
    assert_allclose(step(stepper.with_params(r=-1), [2, 0]), 0)
    assert leslie(LOGISTIC, h).orbit([0], 2)["N"].tolist() == [0, 0, 0]
    assert leslie(LOGISTIC, h).evaluate([0]).tolist() == [0]  # with no 0/0 on the way
    assert_allclose(step(leslie(LOGISTIC, h), [1e-9]), [2])
    assert stepper.orbit([2, 0], 3).escaped_at is not None  # lone prey really do overflow


@pytest.mark.parametrize("model", [LV, *OTHERS])
def test_first_order_and_fixed_points(model):
    start, stepper = [0.9, 0.4, 0.7][: len(model.variables)], leslie(model)
    exact = model.solve(start, [0, 1]).states[-1]
    ends = [stepper.with_params(h=1 / n).orbit(start, n).states[-1] for n in (400, 800)]
    coarse, fine = np.linalg.norm(ends - exact, axis=1)
    assert math.log2(coarse / fine) == pytest.approx(1, abs=0.03)
    for point in model.equilibria(warn=False):
        if point.feasible:
            assert_allclose(step(stepper, point.state), point.state, atol=1e-12)


@given(st.floats(1e-3, 30), st.lists(st.floats(1e-3, 1e3) | st.just(0.0), min_size=3, max_size=3))
def test_positive_stays_positive_and_zero_stays_zero(h, start):
    states = leslie(CHAIN).with_params(h=h).orbit(start, 3).states
    assert (np.sign(states) == np.sign(start)).all()


@pytest.mark.parametrize("model", [CHAIN, MUTUAL])
def test_order_of_the_rows_does_not_matter(model):
    backwards = pp.Model(dict(reversed(list(model.equations.items()))))
    start = np.array([0.9, 0.4, 0.7][: len(model.variables)])
    assert_allclose(step(leslie(backwards), start[::-1])[::-1], step(leslie(model), start))


def test_coefficient_may_reach_zero_and_come_back():
    off = leslie(LV).with_params(c=0)
    assert step(off, [2, 0.4])[1] == pytest.approx(0.4 * math.exp(-0.21))
    on = leslie(LV.with_params(b=0, c=0)).with_params(b=1.3, c=0.2)
    assert_allclose(step(on, [2, 0.4]), map_11(2, 0.4, 0.7))


def test_coefficient_changing_sign_is_refused_not_stale():
    with pytest.raises(ValueError, match="c = -1 .* P .* discretize it again"):
        leslie(LV).with_params(c=-1)
    with pytest.raises(ValueError, match="c = -0.5"):
        pp.orbit_diagram(leslie(LV), [2, 0.4], {"c": np.r_[np.linspace(0, 1, 600), -0.5]})
    rivals = step(leslie(LV.with_params(c=-1)), [2, 0.4])
    assert rivals[1] == pytest.approx(math.exp(-0.21) * 0.4 / (1 + phi(-0.3, 0.7) * 1.3 * 2))


def test_many_values_are_checked_in_little_memory():
    stepper = leslie(LV)
    tracemalloc.start()
    stepper.arguments({"c": np.linspace(1, 2, 20_000)})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_a_large_product_is_not_multiplied_out():
    loss = "*".join(f"({k} + x^{k} + y)" for k in range(1, 11))
    stepper = leslie(pp.Model({"x": f"x*(1 - {loss}/3628800)", "y": "-y"}))
    assert len(repr(stepper)) < 1000
    expected = 0.5 / (1 + 0.7 * (math.prod(1 + (0.5**k + 0.1) / k for k in range(1, 11)) - 1))
    assert step(stepper, [0.5, 0.1])[0] == pytest.approx(expected)


def test_change_in_the_order_of_updates_is_refused():
    model = pp.Model({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + x/4)"}, {"a": 0.5})
    with pytest.raises(ValueError, match="a = 0 .* order"):
        leslie(model).with_params(a=0)


def test_critical_steps():
    assert pp.critical_step(LV, "leslie", at=[1, 1]) == math.inf
    assert pp.critical_step(LV, "leslie", at=[0, 0]) == 0
    steep = pp.Model({"X": "X*(1 - 5*Y)", "Y": "Y*(X^12/(1 + X^12) - 0.5)"})
    # Condition (19) is 6(1 − w²)(1 − w) = 4, with w = exp(−h/2).
    expected = -2 * math.log(np.sort(np.roots([6, -6, -6, 2]))[1])
    assert pp.critical_step(steep, "leslie", at=[1, 0.2]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("equations", "reason"),
    [
        ({"x": "1 - x"}, "x is not a factor"),
        ({"x": "y", "y": "-x"}, "x is not a factor"),
        ({"S": "-S*I", "I": "S*I - I", "R": "I"}, "no rate depends on R"),
        ({"x": "-x*log(x)"}, "no intrinsic rate"),
        ({"x": "x*sin(x)"}, "neither a gain nor a loss"),
    ],
)
def test_says_why_a_model_does_not_fit(equations, reason):
    with pytest.raises(ValueError, match=reason):
        leslie(pp.Model(equations))


def test_reads_as_the_paper_and_pickles():
    stepper = leslie(LV)
    text = stepper.latex()
    assert r"\phi_{P} &= \frac{1 - e^{- \delta h}}{\delta}" in text
    assert text.count("H_{n+1}") == 2 and "max" not in text
    copy = pickle.loads(pickle.dumps(stepper)).with_params(r=0)
    assert_allclose(step(copy, [2, 0.4]), map_11(2, 0.4, 0.7, r=0))


def test_helper_names_do_not_clash():
    model = pp.Model(
        {"P": "P*(H_new*H - 0.3)", "H": "H*(0.8 - phi_H*P)"}, {"H_new": 0.26, "phi_H": 1.3}
    )
    assert_allclose(step(leslie(model), [0.4, 2])[::-1], map_11(2, 0.4, 0.7))
