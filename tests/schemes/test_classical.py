import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ppcore as pp

ORDERS = {"euler": 1, "heun": 2, "rk4": 4, "symplectic_euler": 1, "kahan": 2}
PAIR = pp.Model(
    {"x": "x*(r - k*x - b*y)", "y": "y*(d*x - c)"}, {"r": 1, "k": 0.2, "b": 1, "c": 0.5, "d": 1}
)
STABILITY = {
    "euler": lambda z: 1 + z,
    "heun": lambda z: 1 + z + z**2 / 2,
    "rk4": lambda z: 1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24,
    "kahan": lambda z: (2 + z) / (2 - z),
}
sizes = st.floats(0.1, 3)


@pytest.mark.parametrize("scheme, order", ORDERS.items())
def test_order_of_convergence(scheme, order):
    # An epidemic without recovery: the infected follow the logistic curve.
    model = pp.Model({"S": "-S*I", "I": "S*I"})
    infected = 1 / (1 + 9 * np.exp(-2))
    errors = [
        abs(pp.discretize(model, scheme, 2 / n).orbit([0.9, 0.1], n)["I"][-1] - infected)
        for n in (100, 200)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize("scheme", STABILITY)
@given(h=sizes, r=sizes, k=sizes, c=sizes)
def test_multipliers_follow_the_stability_function(scheme, h, r, k, c):
    point = [c, r - k * c]
    rates = np.roots([1, k * c, c * point[1]]).astype(complex)
    if np.abs(h * rates - 2).min() > 0.01:  # clear of Kahan's pole
        step = pp.discretize(PAIR, scheme, 1).with_params(h=h, r=r, k=k, c=c)
        expected = np.poly(STABILITY[scheme](h * rates))
        assert np.poly(step.jacobian(point)) == pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("scheme", ORDERS)
@given(h=st.floats(0.01, 0.5), x=sizes)
def test_an_absent_species_stays_absent(scheme, h, x):
    assert not pp.discretize(PAIR, scheme, h).orbit([x, 0], 3)["y"].any()


@pytest.mark.parametrize("scheme", ["symplectic_euler", "kahan"])
@given(h=st.floats(0.01, 0.3), x=sizes, y=sizes)
def test_area_is_kept_in_log_coordinates(scheme, h, x, y):
    step = pp.discretize(PAIR.with_params(k=0), scheme, h)
    old, new = step.orbit([x, y], 1).states
    assert np.linalg.det(step.jacobian(old)) == pytest.approx(new.prod() / old.prod())


def test_kahan_solves_its_linear_system_in_five_dimensions():
    names = "abcde"
    model = pp.Model({v: f"{v}*(1 - {v} - 2*{names[i - 1]})" for i, v in enumerate(names)})
    x = np.linspace(0.1, 0.9, 5)
    move = np.linalg.solve(np.eye(5) - model.jacobian(x) / 4, x * (1 - x - 2 * np.roll(x, 1)) / 2)
    assert pp.discretize(model, "kahan", 0.5).orbit(x, 1).states[1] == pytest.approx(x + move)


def test_a_model_may_have_its_own_h():
    model = pp.Model({"x": "-h*x"}, {"h": 3})
    with pytest.raises(ValueError, match='step="dt"'):
        pp.discretize(model, "euler", 0.1)
    step = pp.discretize(model, "euler", 0.1, step="dt")
    assert step.params == {"h": 3, "dt": 0.1}
    assert step.orbit([1], 1)["x"][1] == pytest.approx(0.7)


def test_stage_names_avoid_the_models_own():
    model = pp.Model({"x": "-k1_x*x_2*x"}, {"k1_x": 2, "x_2": 0.5})
    assert pp.discretize(model, "heun", 0.5).orbit([1], 1)["x"][1] == 0.625


@pytest.mark.parametrize(
    "model, scheme, h, message",
    [
        (PAIR, "eulr", 1, "choose from euler"),
        (PAIR, "euler", 0, "must be positive"),
        (PAIR, "euler", np.nan, "finite"),
        (PAIR, "euler", [1, 2], "one number"),
        (pp.Map({"x": "x"}), "euler", 1, "not to a Map"),
        (pp.Model({"x": "x/(1 + x)"}), "kahan", 1, "quadratic"),
        (pp.Model({"x": "x"}), "symplectic_euler", 1, "two or more"),
    ],
)
def test_a_refusal_says_why(model, scheme, h, message):
    with pytest.raises(ValueError, match=message):
        pp.discretize(model, scheme, h)
