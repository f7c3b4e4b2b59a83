import pickle

import numpy as np
import pytest

import ppcore as pp
from ppcore.papers.bairagi import DECAY, HABITAT, HABITAT_RULES, LOGISTIC, Rules

SQUARE = {"x": {"x^2": "x*x_next"}}


def test_no_rules_give_euler():
    made = Rules(HABITAT, {}, step="tau").solve(0.1)
    euler = pp.discretize(HABITAT, "euler", 0.1, step="tau")
    assert made.orbit([300, 60], 20).states == pytest.approx(euler.orbit([300, 60], 20).states)


@pytest.mark.parametrize("h", [0.01, 1, 7])
def test_the_right_denominator_makes_a_map_exact(h):
    decay = Rules(DECAY, {}, phi="(1 - exp(-k*h))/k").solve(h).orbit([2], 3)
    assert decay["x"] == pytest.approx(2 * np.exp(-h * np.arange(4)))
    growth = Rules(LOGISTIC, SQUARE, phi="(exp(r*h) - 1)/r").solve(h).orbit([0.4], 3)
    assert growth["x"] == pytest.approx(50 / (1 + 124 * np.exp(-3 * h * np.arange(4))))


def test_an_inflow_is_kept():
    chemostat = pp.Model({"x": "a - k*x"}, params={"a": 2, "k": 3})
    assert Rules(chemostat, {"x": {"x": "x_next"}}).solve(1).orbit([0], 1)["x"][1] == 0.5


def test_orbits_carry_true_times_after_pickling_and_a_new_step():
    made = pickle.loads(pickle.dumps(HABITAT_RULES.solve(0.1))).with_params(tau=0.5)
    assert made.orbit([300, 60], 2).t.tolist() == [0, 0.5, 1]
    assert made.params["h"] == 0.0437


def test_the_step_stays_positive():
    made = HABITAT_RULES.solve(0.1)
    for attempt in (
        lambda: HABITAT_RULES.solve(0),
        lambda: made.with_params(tau=-1),
        lambda: pp.orbit_diagram(made, [300, 60], {"tau": [-1, 1]}),
    ):
        with pytest.raises(ValueError, match="tau must be positive"):
            attempt()


@pytest.mark.parametrize(
    ("model", "rules", "options", "message"),
    [
        (LOGISTIC, {"x": {"x^2": "x_next"}}, {}, "cannot replace"),
        (LOGISTIC, {"x": {"x^3": "x^2*x_next"}}, {}, "has no term"),
        (LOGISTIC, {"x": {"x^2": "x_next^2"}}, {}, "not linear"),
        (LOGISTIC, {"y": {}}, {}, "no variable 'y'"),
        (LOGISTIC, {"x": "x_next"}, {}, "by equation"),
        (LOGISTIC, {"x": {"x": "__import__('os')"}}, {}, "unknown name"),
        (LOGISTIC, SQUARE, {"phi": 2}, "phi as text"),
        (LOGISTIC, SQUARE, {"phi": "2*h"}, "for small steps"),
        (LOGISTIC, SQUARE, {"phi": "1 + h"}, "for small steps"),
        (HABITAT, {}, {}, "its own 'h'"),
        (HABITAT, {"x": {"y": "y_next"}}, {"step": "tau"}, "later row"),
        (pp.Map({"x": "x/2"}), {}, {}, "pp.Model"),
    ],
)
def test_bad_rules_are_refused(model, rules, options, message):
    with pytest.raises(ValueError, match=message):
        Rules(model, rules, **options).solve(1)


def test_rules_show_themselves():
    rules = Rules(LOGISTIC, SQUARE)
    assert r"x^{2} &\to x_{n} x_{n+1}" in rules._repr_latex_()
    assert repr(rules) == "(x_next - x)/h = r*x - r*x*x_next/K"
