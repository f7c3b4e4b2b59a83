from math import log, sqrt

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import ppcore as pp
from ppcore.numerics import polynomial
from ppcore.papers import don


def flow(*rates):
    return pp.Model(dict(zip("xyz", rates, strict=False)))


def states(found):
    return np.array([point.state for point in found])


@pytest.mark.parametrize("model", don.MODELS.values())
def test_both_of_dons_models(model):
    found = model.equilibria()
    assert found.complete and states(found).tolist() == [[0, 0], [400, 8.4], [2500, 0]]
    assert [point.kind for point in found] == ["saddle", "sink", "saddle"]
    assert [point.oscillatory for point in found] == [False, True, False]
    assert found[1].eigenvalues[0] == pytest.approx(-0.04 + 1j * sqrt(206) / 50)


def test_infeasible_points_are_listed_and_marked():
    found = don.LOTKA_VOLTERRA.with_params(c=2).equilibria()
    assert [point.feasible for point in found] == [True, True, False]


@pytest.mark.parametrize(
    "system, kind",
    [
        (flow("-x"), "sink"),
        (flow("x", "2*y"), "source"),
        (flow("x", "-1e-6*y"), "saddle"),
        (flow("y", "-x"), "non-hyperbolic"),
        (flow("-x^3"), "non-hyperbolic"),
        (pp.Map({"x": "-x/2"}), "sink"),
        (pp.Map({"x": "-x"}), "non-hyperbolic"),
        (pp.Map({"x": "1e17*x", "y": "y/2"}), "saddle"),
    ],
)
def test_kinds(system, kind):
    (point,) = system.equilibria()
    assert point.kind == kind and point.stable == (kind == "sink")


@given(st.sets(st.integers(-40, 40), min_size=1, max_size=5))
def test_every_root_of_a_polynomial_is_found(zeros):
    rate = "*".join(f"(x - ({zero})/8)" for zero in zeros)
    assert states(flow(f"{rate}*(x^2 + 1)").equilibria())[:, 0].tolist() == sorted(
        zero / 8 for zero in zeros
    )


def test_a_pole_is_not_an_equilibrium():
    found = flow("x*(1 - x) - x*y", "y*(1 - y/x)").equilibria()
    assert found.complete and states(found).tolist() == [[0.5, 0.5], [1, 0]]


@pytest.mark.parametrize(
    "system, expected",
    [
        (flow("cos(x) - x"), [[0.7390851332151607]]),
        (flow("exp(x) - 1 - x"), [[0]]),
        (flow("tanh(x) - 1"), []),
        (flow("tanh(x)*(1e-8 - x) + x^3"), [[0], [1e-8], None]),
        (
            flow("x*(1 - x/3) - y*(1 - exp(-x))", "y*(0.8*(1 - exp(-x)) - 0.4)"),
            [[0, 0], [log(2), 2 * log(2) * (1 - log(2) / 3)], [3, 0]],
        ),
        (
            pp.Map({"N": "2*N*exp(-P/10)", "P": "N*(1 - exp(-P/10))"}),
            [[0, 0], [20 * log(2), 10 * log(2)]],
        ),
    ],
)
def test_a_numerical_search_says_so(system, expected):
    with pytest.warns(UserWarning, match="numerical search"):
        found = system.equilibria()
    assert not found.complete and not found.continuum and len(found) == len(expected)
    for point, state in zip(found, expected, strict=True):
        assert state is None or point.state == pytest.approx(state, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "model, isolated",
    [
        (flow("-x*y", "x*y - y/2", "y/2"), 0),
        (flow("-x*y^1.5", "x*y^1.5 - y"), 0),
        (flow("-x*(1 - exp(-y))", "x*(1 - exp(-y)) - y/2"), 0),
        (flow("x*(1 - x - y)", "2*y*(1 - x - y)"), 1),
    ],
)
def test_a_continuum_is_reported_not_listed(model, isolated):
    with pytest.warns(UserWarning, match="continuum"):
        found = model.equilibria()
    assert found.continuum and len(found) == isolated and "continuum" in repr(found)


def test_many_equilibria_are_not_a_continuum():
    with pytest.warns(UserWarning, match="numerical search"):
        found = flow("sin(x)").equilibria()
    turns = states(found) / np.pi
    assert not found.continuum and turns == pytest.approx(turns.round())


def test_a_hard_model_falls_back_to_true_roots(monkeypatch):
    monkeypatch.setattr(polynomial, "MAX_WORK", 20_000)
    hard = flow("x^5*y - 3*z^4 + x*y*z - 1", "y^5 + x^3*z^2 - 2*x + 1/3", "z^5*x - y^4 + x^2 - 7*z")
    with pytest.warns(UserWarning, match="numerical search"):
        x, y, z = states(hard.equilibria()).T
    assert len(x) and x**5 * y - 3 * z**4 + x * y * z == pytest.approx(1)
    assert z**5 * x - y**4 + x**2 == pytest.approx(7 * z)


def test_heun_has_fixed_points_of_its_own():
    # The extra ones solve h²x² − h(h + 2)x + h + 2 = 0.
    found = pp.discretize(flow("x*(1 - x)"), "heun", 3).equilibria()
    assert states(found)[:, 0] == pytest.approx(sorted([0, 1, *np.roots([9, -15, 5])]))


def test_a_whole_number_exponent_is_solved_exactly():
    switch = pp.Model({"x": "2.5*x^n/(1 + x^n) - x"}, {"n": 2})
    assert states(switch.equilibria())[:, 0].tolist() == [0, 0.5, 2]


def test_an_awkward_power_of_a_parameter_does_not_hang():
    (point,) = pp.Model({"x": "M^b - x"}, {"M": 12, "b": 0.123456789}).equilibria()
    assert point.state[0] == pytest.approx(12**0.123456789)


@pytest.mark.parametrize("b", [2.48, 0.356, 0.7, 3.3, 4.9, 1 / 3])
def test_a_pole_that_rounds_away_is_not_an_equilibrium(b):
    holling = pp.Model({"x": "x*(1 - x) - 5*x*y/(1 + b*x)", "y": "5*x*y/(1 + b*x) - y/2"}, {"b": b})
    assert states(holling.equilibria())[:, 0] == pytest.approx([0, 1 / (10 - b), 1])


def test_an_equilibrium_beyond_floating_point_is_an_error():
    with pytest.raises(ValueError, match="rescale"):
        flow("1e300*x - 1e-300*x^2").equilibria()


def test_the_list_leaves_as_a_file(tmp_path):
    flow("y", "-4*x").equilibria().to_csv(tmp_path / "centre.csv")
    names, row = (tmp_path / "centre.csv").read_text(encoding="utf-8").splitlines()
    assert names.startswith("x,y,kind,stable,feasible,eigenvalue 1 (real),eigenvalue 1 (imag)")
    assert [float(cell) for cell in row.split(",")[5:]] == pytest.approx([0, 2, 0, -2])


def test_a_function_with_no_derivative_is_refused_in_words():
    model = pp.Model({"x": sp.floor(sp.Symbol("x")) - 1})
    with pytest.raises(ValueError, match="function with no derivative"):
        model.equilibria()


def test_a_line_of_poles_does_not_make_the_list_incomplete():
    # The numerators vanish all along 1 + x + y = z = 0, where the rates have no value.
    eaten = "z/(1 + x + y)"
    found = flow(
        f"x*(1 - x - {eaten})", f"y*(2 - y - {eaten})", f"(x + y)*{eaten} - z/2"
    ).equilibria()
    expected = [[0, 0, 0], [0, 1, 2], [0, 2, 0], [1, 0, 0], [1, 2, 0]]
    assert found.complete and states(found).tolist() == expected


def test_a_slope_that_is_rounding_error_decides_nothing():
    assert [point.kind for point in flow("x^4 - 4*x^2 + 4").equilibria()] == ["non-hyperbolic"] * 2


def test_critical_damping_is_a_sink():
    assert flow("y", "-x - 2*y").equilibria()[0].stable
