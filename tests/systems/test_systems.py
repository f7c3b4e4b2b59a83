import pickle

import numpy as np
import pytest
import sympy as sp

import ppcore as pp

LV = pp.Model(
    {"N": "r*N*(1 - N/K) - alpha*N*P", "P": "alpha*gamma*N*P - c*P"},
    params={"r": 0.5, "K": 2500, "alpha": 0.05, "gamma": 0.01, "c": 0.2},
)
EULER = pp.discretize(LV, "euler", 1)


@pytest.mark.parametrize("name", ["N", "S", "I", "E", "beta", "gamma", "lambda", "pi", "x0", "t0"])
def test_any_name_is_ordinary(name):
    as_variable = pp.Model({name: f"-{name}"}).solve([1], [0, 1])
    as_parameter = pp.Map({"u": f"{name}*u"}, {name: 3}).orbit([1], 2)
    assert as_variable[name][-1] == pytest.approx(np.exp(-1), rel=1e-9)
    assert as_parameter["u"].tolist() == [1, 3, 9]


def test_text_is_never_run(tmp_path):
    with pytest.raises(ValueError):
        pp.Model({"x": f"open({str(tmp_path / 'made')!r}, 'w')"})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: pp.Model({"x": "k*x"}), "unknown name 'k'"),
        (lambda: pp.Model({"x": "x"}, {"x": 1}), "two meanings"),
        (lambda: pp.Model({}), "mapping"),
        (lambda: pp.Model({"x": "r*x"}, {"r": np.nan}), "finite"),
        (lambda: pp.Model({"x": "r*x"}, {"r": "1"}), "real numbers"),
        (lambda: pp.Map({"x": "y_next", "y": "x"}), "later row"),
        (lambda: LV.with_params(q=1), "no parameter 'q'"),
        (lambda: LV.solve([1], 1), "needs 2 value"),
        (lambda: LV.solve([1, 1], [0, 2, 1]), "increasing"),
        (lambda: EULER.orbit([1, np.nan], 1), "finite"),
        (lambda: EULER.orbit([1, 1], -1), "whole number"),
        (lambda: EULER.orbit([1, 1], 1)["Q"], "no variable 'Q'"),
        (lambda: EULER.with_params(h=0), "must be positive"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("system", [LV, EULER, pp.Map({"x": "x/2"})])
def test_systems_are_immutable_values(system):
    assert pickle.loads(pickle.dumps(system)) == system
    assert hash(system.with_params()) == hash(system)
    with pytest.raises(AttributeError, match="immutable"):
        system.variables = ()
    with pytest.raises(TypeError):
        system.params["r"] = 1


def test_with_params_leaves_nothing_stale():
    assert EULER.equilibria()[1].state.tolist() == [400, 8.4]
    changed = EULER.with_params(alpha=0.04, h=0.5)
    assert changed.equilibria()[1].state.tolist() == [500, 10]
    assert changed.orbit([1, 1], 2).t.tolist() == [0, 0.5, 1]
    assert EULER.params["alpha"] == 0.05


def test_a_later_row_sees_the_new_value():
    orbit = pp.Map({"x": "x + y", "y": "x_next + y"}).orbit([0, 1], 3)
    assert orbit.states.tolist() == [[0, 1], [1, 2], [3, 5], [8, 13]]


def test_solve_matches_the_logistic_curve():
    t = np.linspace(0, 40, 9)
    solution = LV.solve([10, 0], t)
    assert solution["N"] == pytest.approx(2500 / (1 + 249 * np.exp(-t / 2)), rel=1e-8)
    assert not solution["P"].any() and solution.negative_at is None


def test_solve_keeps_tiny_populations_accurate():
    assert pp.Model({"x": "-x"}).solve([1], [0, 200])["x"][1] == pytest.approx(
        np.exp(-200), rel=1e-7, abs=0
    )


def test_solve_flags_a_blow_up_and_a_negative_state():
    blown = pp.Model({"x": "x^2"}).solve([1], [0, 0.5, 0.9, 1.1, 2])
    assert blown.escaped_at == 3 and np.isnan(blown["x"][3:]).all()
    assert blown["x"][:3] == pytest.approx([1, 2, 10], rel=1e-7)
    assert pp.Model({"x": "-1"}).solve([1], [0, 0.5, 1.5]).negative_at == 2


def test_solve_copes_with_stiffness():
    stiff = pp.Model({"x": "-1e8*(x - y)", "y": "-y"}).solve([0, 1], [0, 1])
    assert stiff.states[1] == pytest.approx([np.exp(-1)] * 2, rel=1e-6)


def test_the_jacobian_in_symbols_and_numbers():
    assert LV.jacobian([400, 8.4]) == pytest.approx(np.array([[-0.08, -20], [0.0042, 0]]))
    s = LV.symbols
    assert sp.expand(LV.jacobian()[1, 1] - s["alpha"] * s["gamma"] * s["N"] + s["c"]) == 0


def test_latex_reads_as_a_modeller_writes():
    assert r"r N \left(1 - \frac{N}{K}\right) - \alpha N P" in LV._repr_latex_()
    assert r"N_{n+1} &= N_{n} + \frac{h" in pp.discretize(LV, "heun", 1)._repr_latex_()


def test_the_time_step_follows_swept_arguments():
    swept = np.array([0.5, 2.0])
    stepper = pp.discretize(pp.Model({"N": "r*N*(1 - N)"}, {"r": 1}), "nsfd", h=0.1)
    assert stepper.time_step(stepper.arguments({"h": swept})).tolist() == [0.5, 2]
    assert stepper.time_step(stepper.arguments({"r": swept})) == stepper.time_step() == 0.1
    for period, lengths in (("T", [0.5, 2]), ("2*T", [1, 4]), (3, 3)):
        seasons = pp.ImpulsiveModel({"N": "-N"}, {"N": "2*N"}, {"T": 1}, period=period)
        assert np.array_equal(seasons.time_step(seasons.arguments({"T": swept})), lengths)
