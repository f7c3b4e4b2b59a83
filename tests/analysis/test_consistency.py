import math

import numpy as np
import pytest

import ppcore as pp

pytestmark = pytest.mark.filterwarnings("error")

LOGISTIC = pp.Model({"N": "r*N*(1 - N/K)"}, {"r": 1, "K": 1})
CYCLES = pp.Model({"x": "x - x*y", "y": "x*y - y"})
DON = pp.Model(
    {"N": "r*N*(1 - N/K) - alpha*N*P", "P": "alpha*gamma*N*P - c*P"},
    {"r": 0.5, "K": 2500, "alpha": 0.05, "gamma": 0.01, "c": 0.2},
)
VIRUS = pp.Model({"T": "4 - T - T*V", "I": "T*V - I", "V": "3*I - 3*V"})


def verdicts(report):
    return report.positive, report.same_equilibria, report.same_stability, report.consistent


def words(report):
    return " ".join(str(report).split())


@pytest.mark.parametrize(("h", "stable"), [(1e-6, True), (0.95, True), (0.96, False)])
def test_euler_on_the_focus(h, stable):
    report = pp.consistency(DON, "euler", h)
    assert verdicts(report) == (False, True, stable, False)
    assert all(type(verdict) is bool for verdict in verdicts(report))
    assert all(report.proved.values())
    assert [p.critical_step for p in report.equilibria] == pytest.approx([0, 20 / 21, 0])
    assert [p.kept_below for p in report.equilibria] == pytest.approx([2 / 0.2, 20 / 21, 2 / 0.5])
    assert '"nsfd2"' in words(report) and ("below 0.952381" in words(report)) != stable


@pytest.mark.parametrize("scheme", ["euler", "heun", "rk4", "symplectic_euler", "kahan"])
def test_witnesses_reproduce_and_kinds_match_the_maps_own(scheme):
    report, stepper = pp.consistency(VIRUS, scheme, 0.9), pp.discretize(VIRUS, scheme, 0.9)
    assert (report.negative_start > 0).all()
    assert stepper.orbit(report.negative_start, 1).negative_at == 1
    for point in report.spurious:
        assert stepper.orbit(point.state, 1).states[1] == pytest.approx(point.state, abs=1e-6)
        assert abs(VIRUS.evaluate(point.state)).max() > 1e-3
    for point in report.equilibria:
        outside = (abs(np.linalg.eigvals(stepper.jacobian(point.state))) > 1).sum()
        assert point.map_kind == ["sink", "saddle", "saddle", "source"][outside]


@pytest.mark.parametrize("size", [1e-9, 1, 1e12])
def test_heuns_spurious_points_in_any_units(size):
    # They are K(2 + h ± √(h² − 4))/(2h), real once h > 2.
    model = LOGISTIC.with_params(K=size)
    report = pp.consistency(model, "heun", 2.5)
    assert [p.state[0] / size for p in report.spurious] == pytest.approx([0.6, 1.2])
    assert not report.same_equilibria
    below = pp.consistency(model, "heun", 1.9)
    assert below.same_equilibria and below.proved["same_equilibria"]


def test_rk4_has_a_spurious_sink_below_its_critical_step():
    report = pp.consistency(LOGISTIC, "rk4", 2.75)
    assert report.same_stability and not report.same_equilibria
    assert report.spurious[0].stable and report.spurious[0].feasible


@pytest.mark.parametrize("h", [1e-3, 1e3])
def test_the_safe_scheme_is_proved(h):

    report = pp.consistency(DON, "nsfd", h)
    assert report.consistent and all(report.proved.values()) and not report.advice
    assert report.equilibria[1].critical_step == math.inf
    assert "q = 2.1" in words(report)


@pytest.mark.parametrize(
    ("h", "expected"),
    [(0.05, (True, True, True)), (0.1, (True, True, True)), (0.15, (False, True, True))]
    + [(0.2, (False, True, False))],
)
def test_decay_at_its_thresholds(h, expected):
    report = pp.consistency(pp.Model({"x": "-10*x"}), "euler", h)
    assert verdicts(report)[:3] == expected and all(report.proved.values())


@pytest.mark.parametrize(
    ("scheme", "kind"),
    [("euler", "source"), ("heun", "source"), ("rk4", "sink"), ("nsfd", "source")]
    + [(name, "non-hyperbolic") for name in ("kahan", "symplectic_euler", "leslie", "nsfd2")],
)
def test_a_centre_is_judged_even_at_a_tiny_step(scheme, kind):
    report = pp.consistency(CYCLES, scheme, 1e-4)
    assert report.equilibria[-1].map_kind == kind
    assert report.same_stability == (kind == "non-hyperbolic")
    assert ('Use the scheme "nsfd2"' in words(report)) == (scheme not in ("leslie", "nsfd2"))


def test_a_step_within_rounding_of_the_limit_is_told_the_limit():
    report = pp.consistency(pp.Model({"x": "-3*x"}), "euler", 0.6666666666666)
    assert "A step below 0.666667" in words(report)


def test_a_lost_saddle_counts():
    model = pp.Model({"x": "x", "y": "-4*y"})
    assert pp.consistency(model, "symplectic_euler", 0.49).same_stability
    report = pp.consistency(model, "symplectic_euler", 0.51)
    assert not report.same_stability
    assert report.equilibria[0].kept_below == pytest.approx(0.5)


def test_a_stiff_saddle_is_lost_at_its_slow_rate():
    report = pp.consistency(pp.Model({"x": "x", "y": "-1e-8*y"}), "euler", 1)
    assert report.equilibria[0].kept_below == pytest.approx(2e8)


@pytest.mark.parametrize("h", [1e-7, 1e-3])
def test_a_typed_scheme_that_creeps_off_a_centre_is_caught_at_any_step(h):
    # The multipliers are 1 ± ih, as Euler's are.
    text = "x[n+1] = x[n]*exp(h*(1 - y[n])); y[n+1] = y[n]*exp(h*(x[n] - 1))"
    centre = pp.consistency(CYCLES, text, h).equilibria[-1]
    assert (centre.map_kind, centre.same, centre.kept_below) == ("source", False, 0)


@pytest.mark.parametrize(("h", "kind"), [(1e-10, "sink"), (2, "non-hyperbolic"), (3, "source")])
def test_a_scheme_with_the_wrong_sign_has_its_own_kinds(h, kind):
    report = pp.consistency(pp.Model({"x": "x"}), "(x[n+1] - x[n])/h = -x[n]", h)
    assert report.equilibria[0].map_kind == kind


def test_many_changes_are_counted_and_left_to_the_table():
    model = pp.Model({"x": "x*(1 - x)", "y": "y*(1 - y)*(2 - y)*(3 - y)"})
    assert "Another 4 change too" in words(pp.consistency(model, "euler", 10))


def test_an_equilibrium_at_a_pole_of_the_map():
    report = pp.consistency(LOGISTIC, "kahan", 2)
    assert not report.same_equilibria and "no value at the equilibrium 0" in words(report)


def test_a_model_that_goes_negative_itself_is_not_sent_to_nsfd():
    spring = pp.Model({"x": "y", "y": "-x - h*y"}, {"h": 0.1})
    text = words(pp.consistency(spring, "euler", 1))
    assert "dt = 1" in text and "term -x" in text and "below 0.1" in text and "nsfd" not in text
    with pytest.raises(ValueError, match="term -x"):
        pp.consistency(spring, "nsfd", 1)


@pytest.mark.parametrize(
    ("equations", "caveat"),
    [({"S": "-S*I", "I": "S*I - I"}, "continuum"), ({"x": "exp(-x) - x"}, "numerical search")],
)
def test_what_is_not_proved_is_said(equations, caveat):
    report = pp.consistency(pp.Model(equations), "nsfd", 10)
    assert report.consistent and not report.proved["same_stability"]
    assert caveat in words(report) and "as far as was checked" in words(report)


def test_a_saturating_inflow_is_proved_positive():
    model = pp.Model({"x": "1 - exp(-y) - x", "y": "1 - y"})
    assert pp.consistency(model, "nsfd", 10).proved["positive"]


def test_names_stay_text_in_markdown():
    text = pp.consistency(pp.Model({"_a_": "-_a_", "__b__": "-_a_"}), "euler", 3)._repr_markdown_()
    assert r"\_\_b\_\_" in text and "__b__" not in text and "_a_" not in text


@pytest.mark.parametrize(
    "arguments",
    [(DON, "rk5", 1), (DON, "euler", 0), (DON, "euler", math.nan), (DON, "euler", [1, 2])]
    + [(pp.Map({"x": "x/2"}), "euler", 1), ("x' = x", "euler", 1)],
)
def test_bad_input(arguments):
    with pytest.raises(ValueError):
        pp.consistency(*arguments)


@pytest.mark.parametrize("model", [LOGISTIC, CYCLES, DON, VIRUS])
@pytest.mark.parametrize("h", [1e-12, 1, 1e4])
def test_nsfd2_is_consistent_by_proof(model, h):
    report = pp.consistency(model, "nsfd2", h)
    assert report.consistent and all(report.proved.values())
    assert all(point.kept_below == math.inf for point in report.equilibria)


def test_the_advice_says_what_the_safe_scheme_costs():
    assert "shortens the step to" not in words(pp.consistency(LOGISTIC, "euler", 0.1))
    assert "Near 1 it shortens the step to 0.5" in words(pp.consistency(LOGISTIC, "euler", 3))
    assert "steps to settle" not in words(pp.consistency(LOGISTIC, "euler", 3))
    stiff = pp.Model({"x": "1 - x", "y": "1e6*(x - y)"})
    assert "about 2e+06 steps" in words(pp.consistency(stiff, "nsfd2", 1))


@pytest.mark.parametrize("scheme", ["euler", "heun", "symplectic_euler", "leslie", "nsfd", "nsfd2"])
@pytest.mark.parametrize(("u", "v", "w"), [(1e12, 1e-12, 1), (1e-15, 1e-9, 1e-7)])
def test_the_report_is_the_same_in_any_units(scheme, u, v, w):
    rates = {"x": "w*x*(3 - x/u - y/v)", "y": "w*y*(x/u - 1)"}
    plain, scaled = (
        pp.consistency(pp.Model(rates, dict(zip("uvw", units, strict=True))), scheme, 2 / units[2])
        for units in ((1, 1, 1), (u, v, w))
    )
    assert verdicts(scaled) == verdicts(plain)
    for a, b in zip(plain.equilibria, scaled.equilibria, strict=True):
        assert b.map_kind == a.map_kind
        assert b.kept_below * w == pytest.approx(a.kept_below, rel=1e-6)


@pytest.mark.parametrize("scheme", ["euler", "rk4", "nsfd", "nsfd2"])
def test_an_extinction_state_with_no_jacobian_is_passed_over(scheme):
    model = pp.Model({"x": "x*(1 - x) - x*y/(x + y)/2", "y": "x*y/(x + y) - y/2"})
    report = pp.consistency(model, scheme, 0.01)
    assert report.same_stability and not report.undefined


def test_the_table_leaves_as_a_file(tmp_path):
    pp.consistency(LOGISTIC, "euler", 3).to_csv(tmp_path / "kinds.csv")
    header, _, sink = (tmp_path / "kinds.csv").read_text(encoding="utf-8").splitlines()
    assert header == "N,model_kind,map_kind,same,critical_step,kept_below"
    assert sink == "1.0,sink,source,False,2.0,2.0"
