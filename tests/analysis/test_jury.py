import math

import numpy as np
import pytest
import sympy as sp

import ppcore as pp
from ppcore.analysis.jury.algebra import jury
from ppcore.analysis.jury.closed_form import closed_form, defining_equations
from ppcore.expressions.algebra import exact_values
from ppcore.expressions.reader import read

DON = pp.Model(
    {"N": "r*N*(1 - N/K) - alpha*N*P", "P": "alpha*gamma*N*P - c*P"},
    {"r": 0.5, "K": 2500, "alpha": 0.05, "gamma": 0.01, "c": 0.2},
)
VIRUS = pp.Model(
    {"T": "s - T - b*T*V", "I": "b*T*V - d*I", "V": "c*I - c*V"}, {"s": 4, "b": 1, "d": 1, "c": 3}
)


def holds(found, values):
    known = {sp.Symbol(name, real=True): value for name, value in values.items()}
    known |= {sp.Symbol(name, real=True): v.xreplace(known) for name, v in found.where.items()}
    return all(condition.xreplace(known) for condition in found.conditions)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_jury_conditions_against_roots(size):
    for a in np.random.default_rng(size).uniform(-1.5, 1.5, (500, size)):
        assert (min(jury(a)) > 0) == (abs(np.roots([1, *a])).max() < 1)


def test_dons_focus_needs_a_step_below_one_over_theta():
    found, s = pp.stability_conditions(DON, "euler"), DON.symbols
    assert sp.cancel(found.step_bound - 1 / (s["alpha"] * s["gamma"] * s["K"] - s["c"])) == 0
    assert found.step_limit == pytest.approx(20 / 21)
    assert found.equilibrium["N"] == s["c"] / (s["alpha"] * s["gamma"])
    assert r"h &< \frac{1}{K \alpha \gamma - c}" in found._repr_markdown_()


@pytest.mark.parametrize(
    ("model", "scheme"),
    [(DON, name) for name in ("euler", "heun", "kahan", "symplectic_euler", "leslie", "nsfd")]
    + [(VIRUS, "euler"), (VIRUS, "nsfd"), (VIRUS, "nsfd2")],
)
def test_the_formulas_agree_with_multipliers_at_other_values(model, scheme):
    found, random = pp.stability_conditions(model, scheme), np.random.default_rng(0)
    stepper, outcomes = pp.discretize(model, scheme, 1), set()
    for _ in range(30):
        values = {
            k: float(f"{v * 10 ** random.uniform(-0.7, 0.5):.3g}")
            for k, v in stepper.params.items()
        }
        at = [
            f.xreplace({stepper.symbols[k]: v for k, v in values.items()})
            for f in found.equilibrium.values()
        ]
        sink = abs(np.linalg.eigvals(stepper.with_params(**values).jacobian(at))).max() < 1
        assert holds(found, values) == sink
        outcomes.add(bool(sink))
    assert outcomes == {True, False}


def test_a_hand_made_map():
    logistic = pp.Map({"x": "r*x*(1 - x)"}, {"r": 2})
    r = logistic.symbols["r"]
    found = pp.stability_conditions(logistic)
    assert found.conditions == (r - 1 > 0, 3 - r > 0) and found.step_limit is None
    assert pp.stability_conditions(logistic, at=[0]).conditions == (1 - r > 0,)


def test_a_hand_made_map_with_a_step_and_rows_in_sequence():
    rows = {"x": "x*(1 + t*r)/(1 + t*(r*x/K + y))", "y": "y*(1 + t*x_next)/(1 + t)"}
    found = pp.stability_conditions(pp.Map(rows, {"r": 1, "K": 5, "t": 2}), step="t")
    assert found.step_limit == math.inf and "every step" in str(found)


def test_a_centre_is_never_a_sink():
    cycles = pp.Model({"x": "a*x - x*y", "y": "x*y - y"}, {"a": 1})
    for scheme in ("euler", "kahan", "nsfd", "nsfd2"):
        found = pp.stability_conditions(cycles, scheme)
        assert found.conditions == (sp.false,) and "never" in str(found)


def test_an_equilibrium_with_no_formula_keeps_a_name():
    found = pp.stability_conditions(pp.Model({"x": "a*cos(x) - 2*x"}, {"a": 1}), "euler")
    assert found.equilibrium["x"].name == "x_star"
    assert found.step_limit == pytest.approx(2 / (2 + math.sin(found.state[0])))


def test_more_species_if_the_jacobian_falls_into_blocks():
    chain = {f"x{i}": f"{'1' if i == 0 else f'x{i - 1}'} - {i + 1}*k*x{i}" for i in range(4)}
    model = pp.Model(chain, {"k": 1, "h": 5})
    found = pp.stability_conditions(model, "euler")
    assert found.step.name == "dt" and found.step_bound == 1 / (2 * model.symbols["k"])
    with pytest.raises(ValueError, match="up to three"):
        pp.stability_conditions(pp.Model(chain | {"x0": "1 + x3 - x0"}, {"k": 1}), "euler")


@pytest.mark.filterwarnings("ignore:some algebra was given up")
def test_running_out_of_time_is_said_plainly():
    with pytest.raises(ValueError, match="could not find .* seconds="):
        pp.stability_conditions(VIRUS, "rk4", seconds=0.01)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((DON,), {}, "a model and a scheme"),
        ((DON, "rk5"), {}, "no scheme"),
        ((DON, "euler", [1]), {}, "2 value"),
        ((DON, "euler"), {"seconds": 0}, "positive"),
        ((pp.Map({"x": "x/2"}), "euler"), {}, "needs no scheme"),
        ((pp.Map({"x": "x/2"}),), {"step": "t"}, "no parameter"),
        ((pp.Model({"x": "(1 - x)*(x - 2)"}), "euler"), {}, "at="),
        ((pp.Model({"x": "1"}), "euler"), {}, "no isolated"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        pp.stability_conditions(*arguments, **options)


def test_the_equilibrium_is_the_right_one_in_tiny_units():
    model = pp.Model({"x": "x*(x/a - 1)*(1 - x/K)"}, {"a": 1e-15, "K": 3e-15})
    for at, name in ((1e-15, "a"), (3e-15, "K")):
        assert str(pp.stability_conditions(model, "euler", at=[at]).equilibrium["x"]) == name


@pytest.mark.parametrize(
    ("rows", "formulas"),
    [
        ({"x": "x*exp(a - x - y)", "y": "y*x"}, ["1", "a - 1"]),
        ({"x": "a*x/(1 + x^2.37)"}, ["(a - 1)^(100/237)"]),
        ({"x": "a*x*exp(-y)", "y": "x*(1 - exp(-y))"}, ["a*log(a)/(a - 1)", "log(a)"]),
        ({"x": "a/(1 + x)"}, ["(sqrt(4*a + 1) - 1)/2"]),
    ],
)
def test_formulas_for_a_fixed_point_owe_nothing_to_the_clock(rows, formulas):
    stepper = pp.Map(rows, {"a": 1.5})
    a, expected = stepper.symbols["a"], [read(text, ["a"]) for text in formulas]
    state = np.array([float(formula.subs(a, 1.5)) for formula in expected])
    values = {a: sp.Rational(3, 2)}
    found = closed_form(defining_equations(stepper, state, values), state, values)
    for x, formula in zip(stepper.program.state, expected, strict=True):
        assert float(found[x].subs(a, 1.7)) == pytest.approx(float(formula.subs(a, 1.7)))


@pytest.mark.filterwarnings("error")
def test_equations_that_sympy_would_work_on_for_minutes_are_left_unsolved():
    rows = {"x": "a - x^3 - x*y^3 - b*x", "y": "b - y^3 - y*x^3 - a*y"}
    model = pp.Model(rows, {"a": 3, "b": 1})
    state, values = model.equilibria()[-1].state, {model.symbols["a"]: 3, model.symbols["b"]: 1}
    assert closed_form(defining_equations(model, state, values), state, values) == {}


def test_lamberts_function_is_sought_only_in_a_short_equation():
    def formula(rate):
        model = pp.Model({"x": rate}, {"a": 1.5, "b": 0.5, "c": 0.3, "d": 0.7})
        state, values = model.roots().states[0], exact_values(model.program, model.arguments())
        return closed_form(defining_equations(model, state, values), state, values)

    assert "LambertW(a/b)" in str(formula("a*exp(-x) - b*x"))
    assert formula("a*exp(-b*x) - x + (a + b + c + d)^3") == {}  # it would fill a page


def test_conditions_too_long_to_read_keep_their_named_coefficients():
    assert list(pp.stability_conditions(VIRUS, "euler").where) == ["a1", "a2", "a3"]


def test_a_map_is_judged_at_its_own_step():
    for h, sink in ((0.9, True), (1, False)):
        assert pp.stability_conditions(pp.discretize(DON, "euler", h)).holds is sink
    assert pp.stability_conditions(DON, "euler").holds is None
    backward = pp.Map({"x": "x/(1 - h*r)"}, {"r": 1, "h": 3})  # the multiplier is −1/2
    found = pp.stability_conditions(backward)
    assert found.holds and "h = 3, they hold" in str(found) and "every small step" in str(found)


def test_the_conditions_in_latex():
    text = pp.stability_conditions(pp.Map({"x": "r*x*(1 - x)"}, {"r": 2})).latex()
    assert text == "\\begin{aligned}\n0 &< r - 1 \\\\[4pt]\n0 &< 3 - r\n\\end{aligned}"


def test_a_logarithm_in_the_equilibrium_leaves_the_bound_written_out():
    model = pp.parse("x' = x*(1 - x/2) - y*(1 - exp(-x)); y' = y*(1 - exp(-x) - m); m = 0.6")
    found = pp.stability_conditions(model, "euler")
    assert not found.where
    rate = model.equilibria(warn=False).nearest(found.state).eigenvalues[0]
    bound = found.step_bound.subs(model.symbols["m"], 0.6)
    assert float(bound) == pytest.approx(-2 * rate.real / abs(rate) ** 2)
