import pickle
import sys

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import ppcore as pp
from ppcore.systems.equilibrium import IncompleteEquilibriaWarning

# With deaths -b·N·N₀ through the season, where N₀ is the size at its start, this is Ricker's map.
RICKER = pp.ImpulsiveModel(
    {"N": "-b*N*first", "first": "0"}, {"N": "exp(r)*N", "first": "exp(r)*N"}, {"r": 1.5, "b": 1}
)
HARVEST = pp.ImpulsiveModel(
    {"N": "r*N*(1 - N/K)"}, {"N": "(1 - E)*N"}, {"r": 1, "K": 100, "E": 0.3, "T": 2}, period="T"
)


def harvested(N, r=1, K=100, E=0.3, T=2):
    return (1 - E) * K * N * np.exp(r * T) / (K + N * np.expm1(r * T))


def equilibria(model):
    with pytest.warns(IncompleteEquilibriaWarning, match="numerical search"):
        return model.equilibria()


@pytest.fixture(params=["numpy", "numba"])
def backend(request):
    if request.param == "numba":
        pytest.importorskip("numba")
    return request.param


@pytest.mark.parametrize("start", [1e-200, 0.01, 50, 1e9, -1])
def test_an_orbit_follows_the_closed_form(backend, start):
    orbit = HARVEST.orbit([start], 2, backend=backend)
    expected = [start, harvested(start), harvested(harvested(start))]
    np.testing.assert_allclose(orbit["N"], expected, rtol=1e-9)
    assert list(orbit.t) == [0, 2, 4]
    assert orbit.negative_at == (0 if start < 0 else None)


def test_a_sweep_may_vary_the_period_and_the_reset(backend):
    over = {"T": np.linspace(0.5, 3, 6), "E": [0.1, 0.6]}
    diagram = pp.orbit_diagram(HARVEST, [5], over, transient=0, keep=1, backend=backend)
    T, E = np.meshgrid(*over.values(), indexing="ij")
    np.testing.assert_allclose(diagram["N"][..., 0], harvested(5, E=E, T=T), rtol=1e-9)


@pytest.mark.parametrize("state", [[1.0, -2.0], [0.0, 0.0]])
def test_a_linear_flow_has_the_matrix_exponential_for_its_jacobian(backend, state):
    model = pp.ImpulsiveModel(
        {"u": "-u + 5*v", "v": "-5*u - v"}, {"u": "2*u + total"}, integrals={"total": "v"}
    )
    flow = expm(np.array([[-1, 5, 0], [-5, -1, 0], [0, 1, 0]]))[:, :2]
    expected = np.array([[2, 0, 1], [0, 1, 0]]) @ flow
    after, jacobian = model.for_job(backend, 1).linearise(state)
    np.testing.assert_allclose(jacobian, expected, atol=1e-9)
    np.testing.assert_allclose(after, expected @ state, atol=1e-9)


def test_a_flow_may_have_kinks(backend):
    # u falls at unit speed until it is 1, and then decays.
    model = pp.ImpulsiveModel({"u": "-min(1, abs(u))"}, {}, period=2)
    after, jacobian = model.for_job(backend, 1).linearise([1.5])
    np.testing.assert_allclose([after[0], jacobian[0, 0]], np.exp(-1.5), rtol=1e-7)


def test_a_function_that_the_solver_lacks_is_refused():
    with pytest.raises(ValueError, match="cannot compute"):
        pp.ImpulsiveModel({"u": sp.besselj(0, sp.Symbol("u"))}, {})


def test_a_very_stiff_flow_is_solved(backend):
    model = pp.ImpulsiveModel({"u": "-1e9*(u - v)", "v": "-v"}, {})
    end = model.orbit([5, 1], 1, backend=backend).states[1]
    np.testing.assert_allclose(end, np.exp(-1) / np.array([1 - 1e-9, 1]), rtol=1e-9)


def test_an_integral_of_pure_rounding_error_does_not_stall_the_solver(backend):
    model = pp.ImpulsiveModel(
        {"u": "1"}, {"u": "u + noise"}, integrals={"noise": "sin(u)^2 + cos(u)^2 - 1"}
    )
    assert model.orbit([1], 1, backend=backend)["u"][1] == pytest.approx(2)


def test_an_absent_species_stays_absent_however_fast_it_would_grow(backend):
    model = pp.ImpulsiveModel(
        {"prey": "prey - prey*old", "young": "prey*old - young", "old": "young - old"}, {}
    )
    orbit = model.orbit([1e9, 0, 0], 3, backend=backend)
    assert not orbit.states[:, 1:].any()
    assert orbit["prey"][-1] == pytest.approx(1e9 * np.exp(3))
    assert orbit.collapsed_at is None


@pytest.mark.parametrize("rate", ["N*(1e4 - N)", "-N*ln(N)", "-sqrt(N)"])
def test_zero_stays_zero_where_the_formulas_are_awkward(rate):
    assert not pp.ImpulsiveModel({"N": rate}, {"N": "2*N"}).orbit([0], 2).states.any()


def test_a_blow_up_spoils_only_its_own_case(backend):
    model = pp.ImpulsiveModel({"u": "a*u^2"}, {}, {"a": 1})
    diagram = pp.orbit_diagram(model, [1], {"a": [-1, 2, 0.5]}, 0, 1, backend=backend)
    assert list(diagram.escaped) == [False, True, False]
    np.testing.assert_allclose(diagram["u"][:, 0], [0.5, np.nan, 2], rtol=1e-9)


@pytest.mark.parametrize(
    ("flow", "reset"),
    [("1 + u^2", "u"), ("sqrt(u - 2)", "u"), ("-3 - ln(u)^2", "u"), ("-u", "ln(u - 1)")],
)
def test_a_season_without_an_end_is_an_escape(backend, flow, reset):
    orbit = pp.ImpulsiveModel({"u": flow}, {"u": reset}).orbit([1], 3, backend=backend)
    assert orbit.escaped_at == 1
    assert np.isnan(orbit.states[1:]).all()


def test_a_season_that_needs_too_many_steps_is_given_up():
    model = pp.ImpulsiveModel({"u": "1e9*v", "v": "-1e9*u"}, {})
    assert model.orbit([1, 0], 100).escaped_at == 1


def test_a_collapse_is_flagged():
    orbit = pp.ImpulsiveModel({"N": "-500*N"}, {}).orbit([1], 3)
    assert (orbit.collapsed_at, orbit.escaped_at) == (2, None)
    assert "collapsed at row 2" in repr(orbit)


def test_a_season_from_inside_has_the_integrals_so_far():
    model = pp.ImpulsiveModel({"N": "-N"}, {"N": "9*N"}, integrals={"lived": "N"}, period=3)
    season = model.season([2], [0.5, 1, 3])
    np.testing.assert_allclose(season["N"], 2 * np.exp(-season.t), rtol=1e-9)
    np.testing.assert_allclose(season["lived"], 2 - season["N"], rtol=1e-9)
    assert model.season([2]).t[-1] == 3
    assert model.season([2], [0]).states.tolist() == [[2, 0]]


def test_a_season_from_inside_keeps_what_came_before_a_blow_up():
    season = pp.ImpulsiveModel({"u": "u^2"}, {}).season([2], [0, 0.25, 0.4, 0.6, 1])
    np.testing.assert_allclose(season["u"], [2, 4, 10, np.nan, np.nan], rtol=1e-8)


def test_tracking_keeps_the_digits_of_a_small_difference():
    model = pp.ImpulsiveModel(
        {"u": "-u", "v": "-v + 29*gap"}, {"u": "gap"}, where={"gap": "u - v"}, track="gap"
    )
    assert model.orbit([2, 1], 1)["u"][1] == pytest.approx(np.exp(-30), rel=1e-8, abs=0)


def test_fixed_points_and_multipliers():
    empty, stock = equilibria(HARVEST)
    growth = 0.7 * np.exp(2)
    assert (empty.kind, stock.kind) == ("source", "sink")
    assert stock.state[0] == pytest.approx(100 * (growth - 1) / np.expm1(2), rel=1e-9)
    assert [empty.eigenvalues[0], stock.eigenvalues[0]] == pytest.approx([growth, 1 / growth])
    assert not equilibria(HARVEST.with_params(E=0.9))[0].feasible


def test_a_continuum_is_reported_and_a_neutral_point_is_not_judged():
    found = equilibria(pp.ImpulsiveModel({"N": "-N"}, {"N": "exp(1)*N"}))
    assert found.continuum
    [origin] = equilibria(pp.ImpulsiveModel({"u": "v", "v": "-u"}, {}))
    assert origin.kind == "non-hyperbolic"


def test_rickers_flip_is_located_and_supercritical():
    [flip] = pp.bifurcations(RICKER, over={"r": (1.5, 2.3)}, at=[1.5, 1.5])
    assert (flip.kind, flip.supercritical) == ("flip", True)
    assert flip.value == pytest.approx(2, abs=1e-8)


def test_the_exponent_at_a_fixed_point_is_the_log_of_its_multiplier(backend):
    exponents = pp.lyapunov(HARVEST, [50], 5, 30, over={"E": [0.1, 0.3]}, backend=backend)
    np.testing.assert_allclose(exponents[:, 0], -np.log([0.9, 0.7]) - 2, rtol=1e-7)


def test_it_is_an_immutable_value():
    before = HARVEST.orbit([5], 1)["N"][1]
    other = pickle.loads(pickle.dumps(HARVEST.with_params(T=1)))
    assert other.orbit([5], 1)["N"][1] == pytest.approx(harvested(5, T=1))
    assert HARVEST.orbit([5], 1)["N"][1] == before
    assert other != HARVEST
    assert {other.with_params(T=2)} == {HARVEST}
    with pytest.raises(AttributeError, match="immutable"):
        HARVEST.period = 3


def test_it_shows_its_formulas():
    model = pp.ImpulsiveModel({"N": "-N"}, {"N": "I*N"}, integrals={"I": "1 + N"}, period=2)
    for line in (r"\frac{dN}{dt} &= - N", r"I &= \int_0^{2} \left(1 + N\right)\,dt", "N^+ &= I N"):
        assert line in model._repr_latex_()
    assert "at t = 2: N → I*N" in repr(model)


def test_without_numba_a_large_job_runs_and_a_demand_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    assert HARVEST.orbit([harvested(1e9)], 500).escaped_at is None
    with pytest.raises(ValueError, match=r"ppcore\[fast\]"):
        HARVEST.orbit([5], 1, backend="numba")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"flow": {}}, "give the flow"),
        ({"flow": "dx/dt = -x"}, "give the flow"),
        ({"reset": None}, "give the reset"),
        ({"reset": {"y": "x"}}, "not a variable"),
        ({"reset": {"x": "Y*x"}}, "unknown name 'Y'"),
        ({"flow": {"x": "__import__('os')"}}, "unknown name"),
        ({"params": {"x": 1}}, "two meanings"),
        ({"params": {"a": np.nan}}, "finite"),
        ({"flow": {"x": "-I"}, "integrals": {"I": "x"}}, "only the reset"),
        ({"flow": {"x": "g"}, "integrals": {"I": "x"}, "where": {"g": "I"}}, "only the reset"),
        ({"period": 0}, "positive"),
        ({"period": "T"}, "not a parameter"),
        ({"period": "T", "params": {"T": -1}}, "positive"),
        ({"track": "x"}, "one of the helpers"),
        ({"track": "g", "where": {"g": "x^2"}}, "linear"),
    ],
)
def test_a_bad_definition_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        pp.ImpulsiveModel(**{"flow": {"x": "-x"}, "reset": {"x": "2*x"}} | changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: HARVEST.with_params(T=0), "positive"),
        (lambda: HARVEST.with_params(q=1), "no parameter"),
        (lambda: pp.orbit_diagram(HARVEST, [1], {"T": [1, -1]}), "positive"),
        (lambda: HARVEST.orbit([1, 2], 3), "needs 1 value"),
        (lambda: HARVEST.orbit([1], 3, backend="fortran"), "no backend"),
        (lambda: HARVEST.season([1], [0, 3]), "from 0 to the period"),
        (lambda: HARVEST.season([1], [1, 0.5]), "increasing"),
        (lambda: HARVEST.season([1], []), "increasing"),
    ],
)
def test_a_bad_call_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9, 1e15])
def test_the_search_finds_the_same_points_in_any_units(unit):
    """Logistic growth for a year, then a fixed catch: the fixed points solve a quadratic."""
    model = pp.parse(f"N' = N*(1 - N/K); every 1: N -> N - K/10; K = {unit}")
    expected = np.sort(np.roots([np.e - 1, (np.e - 1) / 10 + 1 - np.e, 0.1])) * unit
    assert [point.state[0] for point in equilibria(model)] == pytest.approx(expected, 1e-7, 0)


def test_steps_that_add_up_to_just_under_a_season_are_no_stall():
    # At rest the first step is a tenth of the time scale, and each is four times the last.
    pytest.importorskip("numba")
    exact = np.array([(4**steps - 1) / 30 for steps in range(3, 9)])
    rates = np.outer(exact, 1 + 2e-16 * np.arange(-3, 9)).ravel()
    model = pp.ImpulsiveModel({"u": "k*(1 - u)"}, {}, {"k": 1})
    assert (pp.orbit_diagram(model, [1], {"k": rates}, 0, 1, backend="numba")["u"] == 1).all()


@pytest.mark.parametrize("size", [1e-3, 1e-8, 1e-14, 1e-20])
def test_a_tiny_quantity_that_touches_zero_is_accurate(backend, size):
    model = pp.ImpulsiveModel(
        {"x": "-x", "y": "a*sin(40*t)"},
        {"x": "total"},
        {"a": size},
        integrals={"total": "a*sin(40*t)"},
    )
    end = model.orbit([1, 0], 1, backend=backend).states[1]
    assert end == pytest.approx([size * (1 - np.cos(40)) / 40] * 2, rel=1e-6, abs=0)


def test_a_dwindling_variable_keeps_its_digits():
    orbit = pp.parse("x' = y - 40*x; y' = -30*y; every 1").orbit([1, 1], 1)
    assert orbit["x"][1] == pytest.approx((np.exp(-30) + 9 * np.exp(-40)) / 10, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("N' = N^2; every 1: N -> N/50", [0, 0.98]),  # just short of a blow-up at N = 1
        ("N' = N*(1 - N) - 1/4; every 1", [0.5]),
        ("N' = -N^2; every 1", [0]),
        ("N' = N*(1 - N); every 1: N -> N*exp(-1)", [0]),
        ("N' = -N/(1 + N); every 1", [0]),
    ],
)
def test_a_steep_or_a_flat_fixed_point_is_found_once(text, expected):
    found = equilibria(pp.parse(text))
    assert not found.continuum
    assert [point.state[0] for point in found] == pytest.approx(expected, rel=1e-4, abs=0)


def test_a_tiny_threshold_for_invasion_is_found():
    text = "x' = x*(1 - x) - x*y; y' = y*(2*x*y/(1e-5 + y) - 0.5 - y); every 1"
    y = np.sort(np.roots([3, 1e-5 - 1.5, 0.5e-5]))[0]  # as 2(1 − y)y = (1/2 + y)(1e-5 + y)
    assert equilibria(pp.parse(text)).nearest([1 - y, y]).state == pytest.approx([1 - y, y], 1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "N' = N*(1 - N) - 1/4; every 1",
        "N' = N*(1 - N/1e6) - 1e6/4; P' = 1 - P; every 2",
        "N' = N*(1 - N); every 1: N -> N - tanh(1/4)",  # the largest harvest that can go on
    ],
)
def test_a_fold_is_not_hyperbolic(text):
    assert [e.kind for e in pp.parse(text).equilibria(warn=False)] == ["non-hyperbolic"]


def test_a_slow_season_is_no_fold():
    slow = pp.parse("N' = 1e-6*N*(1 - N); every 1")
    assert [e.kind for e in slow.equilibria(warn=False)] == ["source", "sink"]


@pytest.mark.parametrize("harvest", ["0.3*step(x)", "1.9*x*step(x - 0.4)"])
def test_sliding_in_a_season_is_no_escape(harvest):
    model = pp.parse(f"x' = x*(1 - x) - {harvest}; every 10")
    with pytest.raises(ValueError, match="sliding"):
        model.orbit([1], 5)
    assert "slides" in pp.fate(model, [1]).reason


def test_a_season_may_cross_a_jump_at_zero():
    assert pp.parse("x' = -1 - step(x); every 1").orbit([1], 1)["x"][1] == pytest.approx(-0.5)


def test_a_harvest_may_stop_at_zero():
    orbit = pp.parse("x' = -step(x); y' = -y; every 2").orbit([1, 1], 2)
    assert orbit.states[-1] == pytest.approx([0, np.exp(-4)], abs=1e-9)
