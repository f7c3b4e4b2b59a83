import math
import pickle

import numpy as np
import pytest

import ppcore as pp
from ppcore.schemes.nsfd import step_taken
from ppcore.systems.equilibrium import IncompleteEquilibriaWarning
from tests.schemes.textbook import TEXTBOOK, random_model

pytestmark = pytest.mark.filterwarnings(
    "ignore::ppcore.systems.equilibrium.IncompleteEquilibriaWarning"
)

STEPS = np.geomspace(1e-3, 1e3, 7)
DON = pp.Model(
    {"N": "r*N*(1 - N/K) - alpha*N*P", "P": "alpha*gamma*N*P - c*P"},
    {"r": 0.5, "K": 2500, "alpha": 0.05, "gamma": 0.01, "c": 0.2},
)
SIR = pp.Model({"S": "-S*I/2", "I": "S*I/2 - I/10", "R": "I/10"})


def check_guarantee(model):
    safe, size = pp.discretize(model, "nsfd", 1), len(model.variables)
    smooth = [point for point in model.equilibria() if np.isfinite(point.eigenvalues).all()]
    expected = [(tuple(point.state), point.kind) for point in smooth]
    starts = 10 ** np.random.default_rng(1).uniform(-6, 6, (size, 100))
    for h in STEPS:
        stepper = safe.with_params(h=h)
        assert {(tuple(point.state), point.kind) for point in stepper.equilibria()} >= {*expected}
        for state, _ in expected:
            assert stepper.evaluate(state) == pytest.approx(state, rel=1e-9, abs=1e-12)
        states = starts
        for _ in range(20):
            # Every species moves the way its rate points, so nothing else is fixed.
            moves, rates = stepper.evaluate(states) - states, model.evaluate(states)
            assert (moves * rates >= -1e-12 * states * abs(rates)).all()
            assert (moves > -0.5000001 * states).all()
            states = states + moves


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_models_keep_signs_equilibria_and_kinds(name):
    check_guarantee(pp.Model(TEXTBOOK[name][0]))


@pytest.mark.parametrize(
    ("size", "seed"), [(n, seed) for n in (1, 2, 3) for seed in range(4)] + [(4, 1), (5, 0), (6, 2)]
)
def test_random_models_keep_signs_equilibria_and_kinds(size, seed):
    check_guarantee(random_model(size, seed))


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_huge_step_still_reaches_the_sink(name):
    equations, start, sink = TEXTBOOK[name]
    orbit = pp.discretize(pp.Model(equations), "nsfd", 1e3).orbit(start, 1500, backend="numpy")
    assert orbit.negative_at is None
    assert orbit.states[-1] == pytest.approx(sink, abs=1e-6)


@pytest.mark.parametrize("name", TEXTBOOK)
def test_first_order_convergence(name):
    equations, start, _ = TEXTBOOK[name]
    model = pp.Model(equations)
    end = model.solve(start, [0, 0.25]).states[-1]
    coarse, fine = (
        abs(pp.discretize(model, "nsfd", 0.25 / n).orbit(start, n).states[-1] - end).max()
        for n in (250, 500)
    )
    assert coarse / fine == pytest.approx(2, rel=0.15)


def test_the_map_is_differentiable_where_species_are_absent():
    model = pp.Model(TEXTBOOK["virus"][0])
    safe, free = pp.discretize(model, "nsfd", 10), np.array([4.0, 0, 0])
    expected = np.eye(3) + step_taken(safe, free) * model.jacobian(free)
    for direction in ([0, 1, 0], [0, 0, 1], [-1, 1, 5], [1, 5, 1]):
        slope = (safe.evaluate(free + 1e-7 * np.array(direction)) - free) / 1e-7
        assert slope == pytest.approx(expected @ direction, abs=1e-5)


def test_q_has_its_closed_form_and_follows_the_parameters():
    # At the focus, |λ|²/|Re λ| = 2 det/|trace| = 2(αγK − c).
    safe = pp.discretize(DON, "nsfd", 1e3)
    assert safe.constants == {"q": pytest.approx(2.1)}
    assert "2.1" in safe.latex() and "q = 2.1" in repr(safe)
    richer = pickle.loads(pickle.dumps(safe)).with_params(K=250_000)
    assert richer.constants["q"] == pytest.approx(2 * (125 - 0.2))
    assert richer.equilibria().nearest([400, 10]).stable
    assert richer == pp.discretize(DON.with_params(K=250_000), "nsfd", 1e3)


def test_the_guarantee_survives_a_sweep():
    safe = pp.discretize(pp.Model({"N": "s - k*N^3"}, {"s": 8, "k": 1}), "nsfd", 1)
    k = np.array([1e-3, 1, 1e6])
    diagram = pp.orbit_diagram(safe, [0], over={"k": k, "h": [10, 1e3]}, transient=300, keep=1)
    np.testing.assert_allclose(diagram.states[:, :, 0, 0].T, [2 / np.cbrt(k)] * 2)


@pytest.mark.parametrize("name", ["Rosenzweig-MacArthur", "competition", "virus"])
def test_the_critical_step_of_a_sink_is_infinite(name):
    equations, _, sink = TEXTBOOK[name]
    assert pp.critical_step(pp.Model(equations), "nsfd", at=sink) == math.inf


@pytest.mark.parametrize("h", [1e-300, 1e-12, 1e12, 1e300])
def test_extreme_steps(h):
    orbit = pp.discretize(DON, "nsfd", h).orbit([1e100, 1e-100], 50)
    assert (orbit.states > 0).all() and orbit.escaped_at is None


@pytest.mark.parametrize("rate", ["b*x - d*x", "-d*tanh(x)"])
def test_underflow_never_turns_negative(rate):
    safe = pp.discretize(pp.Model({"x": rate}, {"b": 10.4, "d": 10.6}), "nsfd", 1e3)
    tiny = np.arange(200.0)[None] * 5e-324
    assert ((safe.evaluate(tiny) >= 0) & (safe.evaluate(tiny) <= tiny)).all()
    assert 0 <= safe.orbit([1], 2000)["x"].min() < 1e-300


@pytest.mark.parametrize("name", ["Rosenzweig-MacArthur", "Ivlev", "competition"])
def test_an_absent_species_stays_absent_and_the_other_moves_on(name):
    orbit = pp.discretize(pp.Model(TEXTBOOK[name][0]), "nsfd", 5).orbit([0, 5], 3)
    assert (orbit["x"] == 0).all() and (np.diff(orbit["y"]) < 0).all()


@pytest.mark.parametrize("n", [1, 1.5, 2])
def test_an_exponent_that_is_a_parameter(n):
    eaten = "y*x^n/(1 + x^n)"
    check_guarantee(pp.Model({"x": f"x*(1 - x/2) - {eaten}", "y": f"{eaten} - y/2"}, {"n": n}))


def test_a_rate_with_a_kink():
    uptake = "N*min(R, S)"
    rates = {"R": f"1 - R - {uptake}", "S": f"2 - S - {uptake}", "N": f"{uptake} - N/2"}
    check_guarantee(pp.Model(rates))


def test_models_with_no_stable_eigenvalue():
    growth = pp.discretize(pp.Model({"x": "x"}), "nsfd", 1e3)
    assert growth.constants["q"] == 0 and growth.equilibria()[0].kind == "source"
    inflow = pp.discretize(pp.Model({"x": "2"}), "nsfd", 10)
    assert inflow.orbit([0], 2)["x"] == pytest.approx([0, 20, 40])


def test_a_linear_total_is_kept():
    orbit = pp.discretize(SIR, "nsfd", 1e3).orbit([0.99, 0.01, 0], 200)
    assert orbit.states.sum(axis=1) == pytest.approx(1, abs=1e-13)
    assert orbit["I"][-1] < 1e-9 and orbit.negative_at is None


def test_a_numerical_search_is_owned_up_to():
    with pytest.warns(IncompleteEquilibriaWarning, match="may change its kind"):
        safe = pp.discretize(pp.Model({"x": "exp(-x) - x"}), "nsfd", 1)
    assert "numerical search" in repr(safe)


def test_the_users_names_are_left_alone():
    params = {"q": 3, "phi": 2, "g_x": 1, "h": 1}
    safe = pp.discretize(pp.Model({"x": "h*x*(phi - g_x*x) + q"}, params), "nsfd", 9, step="dt")
    assert safe.params == {**params, "dt": 9} and safe.constants == {"q_0": pytest.approx(4)}
    assert safe.orbit([0], 99)["x"][-1] == pytest.approx(3)
    with pytest.raises(ValueError, match="name the step differently"):
        pp.discretize(DON, "nsfd", 1, step="q")


@pytest.mark.parametrize(
    ("equations", "term"),
    [
        ({"x": "x*(1 - x) - H"}, "-H"),
        ({"x": "1 - x - H*y", "y": "1 - y"}, "-H*y"),
        ({"x": "1 - x - y/10^15", "y": "1 - y"}, "-y/1000000000000000"),
        ({"x": "x*(1 - H/x)"}, "-H/x"),
        ({"x": "ln(x)"}, "log(x)"),
        ({"x": "y^0.01 - H", "y": "-y"}, "-H"),
        ({"x": "(y - 1.37)^2 - H/100 - x", "y": "1 - y"}, "-H/100"),
    ],
)
def test_a_model_that_can_go_negative_is_refused_by_term(equations, term):
    with pytest.raises(ValueError, match="takes from x") as error:
        pp.discretize(pp.Model(equations, {"H": 0.1}), "nsfd", 1)
    assert term in str(error.value)


@pytest.mark.parametrize("scheme", ["nsfd", "nsfd2"])
@pytest.mark.parametrize(
    ("inflow", "level"),
    [("exp(y) - exp(y/2) - exp(y/3) + 2", 1), ("exp(y)/(1 + exp(y)) - 1/4", 0.25)],
)
def test_a_gain_that_overflows_is_not_taken_for_a_leak(scheme, inflow, level):
    model = pp.Model({"x": f"{inflow} - x", "y": "-y"})  # the inflow is least at y = 0
    assert pp.discretize(model, scheme, 0.5).orbit([0, 1], 200)["x"][-1] == pytest.approx(level)


def test_a_loss_that_only_tends_to_zero_with_the_population_is_no_leak():
    pp.discretize(pp.Model({"x": "x*ln(x) - x^2"}), "nsfd2", 1)


def test_values_that_let_it_go_negative_are_refused_later_too():
    safe = pp.discretize(pp.Model({"x": "s - H - x"}, {"s": 2, "H": 1}), "nsfd", 1)
    with pytest.raises(ValueError, match="term -H"):
        safe.with_params(H=3)
    with pytest.raises(ValueError, match="H = 3"):
        pp.orbit_diagram(safe, [1], over={"H": [1, 3]}, transient=0, keep=1)


@pytest.mark.parametrize("rate", ["2/(1 + x) - 1", "(y - 1)^2 - x", "y*(1 - x)^3", "-min(x, y)"])
def test_losses_that_stop_in_time_are_accepted(rate):
    safe = pp.discretize(pp.Model({"x": rate, "y": "2 - y"}), "nsfd", 1e3)
    for start in ([0, 1], [50, 3], [1e-9, 50]):
        assert (safe.orbit(start, 30).states >= 0).all()


def test_a_gain_that_a_negative_parameter_turns_into_a_loss_is_refused():
    safe = pp.discretize(
        pp.Model({"x": "a/(1 + x) + y/(1 + x^2) + 1 - x", "y": "-y"}, {"a": 1}), "nsfd", 1
    )
    assert safe.with_params(a=-0.5).orbit([0, 0], 50).negative_at is None
    safe = pp.discretize(pp.Model({"x": "a/(1 + x) + 1/(1 + x^2) - x"}, {"a": 1}), "nsfd", 1)
    with pytest.raises(ValueError, match="minus sign"):
        safe.with_params(a=-0.5)


def test_a_pole_is_not_mistaken_for_a_fast_equilibrium():
    rates = {"x": "x*(1 - x) - 5*x*y/(1 + b*x)", "y": "5*x*y/(1 + b*x) - 0.4*y"}
    assert pp.discretize(pp.Model(rates, {"b": 2.48}), "nsfd", 1).constants["q"] < 10


def test_step_taken_refuses_other_maps_and_shapes():
    with pytest.raises(ValueError, match="nsfd"):
        step_taken(pp.discretize(DON, "euler", 1), [1, 1])
    with pytest.raises(ValueError, match="N, P"):
        step_taken(pp.discretize(DON, "nsfd", 1), [1, 1, 1])
