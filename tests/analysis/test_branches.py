from math import e, exp, sqrt
from unittest.mock import patch

import numpy as np
import pytest
from scipy.integrate import trapezoid

import ppcore as pp
from ppcore.analysis.bifurcations import walk
from ppcore.analysis.bifurcations.continuation import Curve

BUDWORM = pp.Model({"x": "r*x*(1 - x/10) - x^2/(1 + x^2)"}, {"r": 0.5})
FOLD, CROSS, FORK, BORDER, ODD = (
    "fold",
    "transcritical",
    "pitchfork",
    "border-collision",
    "degenerate",
)


def flow(*rates):
    return pp.Model(dict(zip("xyz", rates, strict=False)), {"p": 1})


def step(*rows):
    return pp.Map(dict(zip("xyz", rows, strict=False)), {"p": 1})


HOLLING = flow("x*(1 - x/p) - x*y/(1 + x)", "y*(x/(1 + x) - 1/3)")
#: A system, a range, the number of branches, and each bifurcation.
CASES = {
    "harvest": (flow("x*(1 - x/2500) - p"), (0, 900), 1, [(FOLD, 625)]),
    "isola": (flow("1 - (x - 2)^2 - (p - 3)^2"), (0, 10), 1, [(FOLD, 2), (FOLD, 4)]),
    "small isola": (
        flow("x*(0.0001 - (x - 2)^2 - (p - 3)^2)"),
        (0, 10),
        2,
        [(FOLD, 2.99), (FOLD, 3.01)],
    ),
    "isola in a range of many decades": (
        flow("x*(0.01 - (x - 2)^2 - ln(p)^2)"),
        (1e-6, 1e6),
        2,
        [(FOLD, exp(-0.1)), (FOLD, exp(0.1))],
    ),
    "a season's isola near an end of the range": (
        pp.ImpulsiveModel({"x": "x*(0.01 - (x - 2)^2 - (p - 0.5)^2)"}, {}, {"p": 1}),
        (0, 10),
        2,
        [(FOLD, 0.4), (FOLD, 0.6)],
    ),
    "nested isolas": (
        flow("(1 - (x - 3)^2 - (p - 3)^2)*(1.21 - (x - 3)^2 - (p - 3)^2)"),
        (0, 10),
        2,
        [(FOLD, 1.9), (FOLD, 2), (FOLD, 4), (FOLD, 4.1)],
    ),
    "close to a cusp": (
        flow("p - 1 + 0.0003*(x - 2) - (x - 2)^3"),
        (0, 2),
        1,
        [(FOLD, 1 - 2e-6), (FOLD, 1 + 2e-6)],
    ),
    "past a cusp": (flow("p - 1 - 0.0003*(x - 2) - (x - 2)^3"), (0, 2), 1, []),
    "broken crossing": (
        flow("(x - 2)^2 - (p - 1)^2 + 1e-6"),
        (0, 2),
        2,
        [(FOLD, 0.999), (FOLD, 1.001)],
    ),
    "near miss": (flow("(x - 2)^2 - (p - 1)^2 - 1e-6"), (0, 2), 2, []),
    "immigration": (flow("x*(p - 1 - x) + 1e-12"), (0, 2), 1, []),
    "rare prey": (flow("x*(1 - x) - x*y + 1e-9", "y*(p - y)"), (0.1, 2), 2, []),
    "inner crossing": (flow("(x - p)*(x - 2 + p^2)"), (0.2, 1.3), 2, [(CROSS, 1)]),
    "inner fork": (flow("(p - 1)*(x - 2) - (x - 2)^3"), (0, 2), 2, [(FORK, 1)]),
    "fork at zero": (flow("(p - 1)*x - x^3"), (0, 2), 2, [(FORK, 1)]),
    "hard fork": (flow("p*x + x^3 - x^5"), (-1, 1), 2, [(FOLD, -0.25), (FORK, 0)]),
    "toggle": (flow("p/(1 + y^2) - x", "p/(1 + x^2) - y"), (0.5, 5), 2, [(FORK, 2)]),
    "Lorenz": (
        flow("10*(y - x)", "x*(p - z) - y", "x*y - 8/3*z"),
        (0, 30),
        2,
        [(FORK, 1), ("hopf", 470 / 19)],
    ),
    "enrichment": (HOLLING, (0.1, 4), 3, [(CROSS, 0.5), ("hopf", 2)]),
    "from no capacity": (HOLLING, (0, 1e6), 3, [(CROSS, 0.5), ("hopf", 2)]),
    "twelve decades": (HOLLING, (1e-6, 1e6), 3, [(CROSS, 0.5), ("hopf", 2)]),
    "downwards": (HOLLING, (1000, 0.1), 3, [(CROSS, 0.5), ("hopf", 2)]),
    "narrow range": (HOLLING, (2 - 1e-6, 2 + 2e-6), 3, [("hopf", 2)]),
    "ends on them": (HOLLING, (0.5, 2), 3, []),
    "Euler": (
        pp.discretize(HOLLING, "euler", 0.5),
        (0.1, 4),
        3,
        [(CROSS, 0.5), ("neimark-sacker", 13 / 8)],
    ),
    "nsfd": (pp.discretize(HOLLING, "nsfd", 5), (0.1, 4), 3, [(CROSS, 0.5), ("neimark-sacker", 2)]),
    "nsfd2": (
        pp.discretize(HOLLING, "nsfd2", 5),
        (0.1, 4),
        3,
        [(CROSS, 0.5), ("neimark-sacker", 2)],
    ),
    "brief coexistence": (
        flow("x*(1 - x - 0.999*y)", "y*(p - y - 0.999*x)"),
        (0.1, 5),
        4,
        [(CROSS, 0.999), (CROSS, 1 / 0.999)],
    ),
    "exclusion": (
        flow("x*(1 - (x + p*y)/10)", "y*(1 - (y + p*x)/10)"),
        (0.5, 1.5),
        4,
        [(ODD, 1)] * 3,
    ),
    "food chain": (
        flow("x*(p - x - y)", "y*(x - 1 - z)", "z*(y - 2)"),
        (-1, 5),
        4,
        [(CROSS, 0), (CROSS, 1), (CROSS, 3)],
    ),
    "real units": (
        flow("p*(1e-5 - x) - 1e-15*y*(1 - exp(-x/1e-6))", "y*(1 - exp(-x/1e-6)) - p*y"),
        (0.1, 2),
        2,
        [(CROSS, 1 - exp(-10))],
    ),
    "epidemic": (
        flow("20 - p*x*y - 2e-5*x", "p*x*y - 0.1*y"),
        (1e-9, 1e-5),
        2,
        [(CROSS, 1e-7)],
    ),
    "Allee": (
        flow("x*(x - 0.2)*(1 - x) - x*y", "y*(x - p)"),
        (0.05, 1.5),
        4,
        [(CROSS, 0.2), ("hopf", 0.6), (CROSS, 1)],
    ),
    "group defence": (
        flow("x*(1 - x/3) - x*y/(1 + x^2)", "y*(x/(1 + x^2) - p)"),
        (0.05, 0.6),
        3,
        [("hopf", (3 - sqrt(6)) / 3 / (1 + (3 - sqrt(6)) ** 2 / 9)), (CROSS, 0.3), (FOLD, 0.5)],
    ),
    "ratio dependence": (
        flow("x*(1 - x) - p*x*y/(x + y)", "0.9*x*y/(x + y) - 0.5*y"),
        (1.2, 2.5),
        3,
        [("hopf", 99 / 56)],
    ),
    "Gompertz": (flow("x*ln(80/x) - p*x"), (0.1, 5), 2, []),
    "square root": (
        flow("x*(1 - x) - y*sqrt(x)", "y*(sqrt(x) - p)"),
        (0.2, 1.5),
        3,
        [("hopf", sqrt(1 / 3)), (CROSS, 1)],
    ),
    "tiny square root": (
        flow("x*(1 - 1e10*x) - y*sqrt(1e10*x)", "y*(sqrt(1e10*x) - p)"),
        (0.2, 1.5),
        3,
        [("hopf", sqrt(1 / 3)), (CROSS, 1)],
    ),
    "Brusselator": (flow("1 - (p + 1)*x + x^2*y", "p*x - x^2*y"), (0, 4), 1, [("hopf", 2)]),
    "to infinity": (flow("1 - (1 - p)*x"), (0, 2), 1, []),
    "none": (flow("-1 - p*x^2"), (0, 2), 0, []),
    "logistic map": (step("p*x*(1 - x)"), (0, 4), 2, [(CROSS, 1), ("flip", 3)]),
    "Ricker": (step("p*x*exp(-x)"), (0.1, 100), 2, [(CROSS, 1), ("flip", e**2)]),
    "Ricker with Allee": (
        step("p*x^2*exp(-x)"),
        (1, 30),
        2,
        [(FOLD, e), ("flip", exp(3) / 3)],
    ),
    "delay": (step("p*x*(1 - y)", "x"), (0.5, 3), 2, [(CROSS, 1), ("neimark-sacker", 2)]),
    "threshold": (
        step("x*exp(1.8*(1 - x)) - 0.9*max(x - p, 0)"),
        (0.6, 1.3),
        2,
        [(BORDER, 1)],
    ),
    "harmless kink": (flow("x*(1 - x) - 0.5*max(x - p, 0)"), (0.3, 1.5), 2, []),
    "corner fold": (flow("p - 1 - abs(x - 2)"), (0, 2), 1, [(BORDER, 1)]),
    "zigzag": (flow("p - x + 2*min(max(x - 2, 0), 1)"), (0, 4), 1, [(BORDER, 1), (BORDER, 2)]),
    "type I": (
        flow("x*(1 - x) - p*min(5*x, 1)"),
        (0.01, 0.4),
        2,
        [(BORDER, 0.16), (CROSS, 0.2), (FOLD, 0.25)],
    ),
    "Liebig": (
        flow("x*(min(y, z) - 1)", "p - y - x*min(y, z)", "3 - z - x*min(y, z)"),
        (0.2, 6),
        2,
        [(CROSS, 1)],
    ),
    "tent": (step("min(p*x, p*(1 - x))"), (0.5, 1.5), 2, [(ODD, 1)] * 2),
    "switch": (flow("p - x + heaviside(x - 2)"), (0, 3), 2, [(BORDER, 1), (BORDER, 2)]),
    "season": (
        pp.ImpulsiveModel({"x": "x*(1 - x/100)"}, {"x": "(1 - p)*x"}, {"p": 0.5}),
        (0.1, 0.9),
        2,
        [(CROSS, 1 - 1 / e)],
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("system, span, count, expected", CASES.values(), ids=CASES)
def test_known_diagrams(system, span, count, expected):
    diagram = pp.branches(system, {"p": span})
    found = [(b.kind, b.value) for b in diagram.bifurcations]
    assert found == [(kind, pytest.approx(value, rel=1e-9, abs=1e-13)) for kind, value in expected]
    assert len(diagram) == count


def test_an_s_shaped_branch_has_two_folds():
    diagram = pp.branches(BUDWORM, {"r": (0.3, 0.7)})
    turns = np.sort(np.roots([1, -5, 0, 5]))[:0:-1]  # where dr/dx = 0
    assert [b.kind for b in diagram.bifurcations] == ["fold", "fold"]
    values = turns / (1 + turns**2) / (1 - turns / 10)
    assert [b.value for b in diagram.bifurcations] == pytest.approx(values, rel=1e-10)
    empty, outbreak = diagram
    x = outbreak["x"]
    assert not empty["x"].any() and not empty.stable.any()
    assert outbreak.values == pytest.approx(x / (1 + x**2) / (1 - x / 10), rel=1e-10)
    assert (outbreak.stable == ((x > turns[0] + 1e-8) | (x < turns[1] - 1e-8))).all()


@pytest.mark.parametrize(
    "people, g, c, k", [(3.25e6, 0.922, 0.65923, 312), (1e9, 0.2, 0.02, 0.5), (2e4, 1.5, 3, 40)]
)
def test_treatment_that_saturates_among_very_few_adds_no_false_point(people, g, c, k):
    model = flow(f"p*x*({people} - x) - {g}*x - {c}*x/(1 + x/{k})")
    threshold = (g + c) / people
    diagram = pp.branches(model, {"p": (0.1335 * g / people, 2.88 * threshold)})
    assert [b.kind for b in diagram.bifurcations] == [FOLD, CROSS] and len(diagram) == 2
    assert diagram.bifurcations[1].value == pytest.approx(threshold, rel=1e-9)


def test_a_fast_season_is_followed_through_forty_decades():
    rate = "1.34*(1 + 0.64*sin(2*pi*t/365))*N*(1 - N/122) - m*N"
    diagram = pp.branches(pp.parse(f"N' = {rate}; every 365; m = 1"), {"m": (0, 2.89)})
    (crossing,), (_, positive) = diagram.bifurcations, diagram
    assert (crossing.kind, crossing.value, diagram.note) == (CROSS, pytest.approx(1.34), "")
    assert positive.values[[0, -1]] == pytest.approx([0, 1.34])
    # 1/N obeys a linear equation, whose periodic solution is a quadrature.
    t, k = np.linspace(0, 365, 20001), np.abs(positive.values - 1.2).argmin()
    phase, m = 2 * np.pi * t / 365, positive.values[k]
    growth = (1.34 - m) * t + 1.34 * 0.64 * 365 / (2 * np.pi) * (1 - np.cos(phase))
    crowding = trapezoid(1.34 * (1 + 0.64 * np.sin(phase)) * np.exp(growth), t) / 122
    assert positive["N"][k] == pytest.approx(np.expm1(growth[-1]) / crowding, rel=1e-6, abs=0)


@pytest.mark.parametrize("rate", ["x*(-p - ln(x))", "x*(p - ln(x))", "-p - ln(x)"])
def test_a_branch_that_outruns_the_floats_says_so(rate):
    with pytest.warns(UserWarning, match="limit of floating-point"):
        assert pp.branches(flow(rate), {"p": (0, 900)}).bifurcations == []


def test_a_wide_range_does_not_cut_an_exponential_branch_short():
    with pytest.warns(UserWarning, match="limit of floating-point"):
        _, growing = pp.branches(flow("x*(p - ln(x))"), {"p": (0, 9000)})
    assert growing["x"].max() > 1e140


def test_a_branch_that_only_crawls_is_soon_given_up():
    noisy = flow("1e9 + p - 1e9*x/(x + 1e-9) - x")  # half its digits cancel
    counted = patch.object(Curve, "rescale", autospec=True, side_effect=Curve.rescale)
    with counted as steps, pytest.warns(UserWarning, match="no more progress"):
        pp.bifurcations(noisy, {"p": (1, 2)}, [1])
    assert steps.call_count < walk.MAX_STEPS / 2


def test_an_endless_diagram_is_cut_off_and_said_to_be(monkeypatch):
    monkeypatch.setattr(walk, "MAX_STEPS", 100)
    monkeypatch.setattr("ppcore.analysis.bifurcations.diagram.MAX_BRANCHES", 2)
    with pytest.warns(UserWarning, match="was lost.*Only the first 2 branches"):
        assert len(pp.branches(flow("p - sin(x)"), {"p": (-2, 2)})) == 2


def test_a_loop_closes():
    (loop,) = pp.branches(CASES["isola"][0], {"p": (0, 10)})
    assert (loop.values[0], loop["x"][0]) == (loop.values[-1], loop["x"][-1])
    assert np.hypot(loop["x"] - 2, loop.values - 3) == pytest.approx(1, rel=1e-10)
    assert (loop.stable == (loop["x"] > 2 + 1e-8)).all()


def test_a_continuum_is_left_out_and_said_to_be():
    sir = flow("z - p*x*y", "p*x*y - y", "y - z")
    with pytest.warns(UserWarning, match="continuum"):
        assert pp.branches(sir, {"p": (0.5, 2)}) == []


def test_points_of_a_continuum_are_not_taken_for_branches():
    with pytest.warns(UserWarning, match="continuum"):
        diagram = pp.branches(flow("p*x*(1 - x - y)", "y*(1 - x - y)"), {"p": (0.5, 2)})
    assert not any(branch.states.all() for branch in diagram)


def test_a_scheme_has_branches_that_its_model_lacks():
    # Heun's fixed points for logistic growth include the roots of (hx)² − (h + 2)hx + h + 2.
    heun = pp.discretize(pp.Model({"x": "x*(1 - x)"}), "heun", 1)
    diagram = pp.branches(heun, {"h": (1, 3)})
    (extra,) = [b for b in diagram if np.ptp(b["x"]) > 0]
    y = extra.values * extra["x"]
    assert y**2 - (extra.values + 2) * (y - 1) == pytest.approx(0, abs=1e-9)
    found = [(b.kind, pytest.approx(b.value, rel=1e-9)) for b in diagram.bifurcations]
    assert found == [(FORK, 2), ("flip", sqrt(8)), ("flip", sqrt(8))]


def test_results_leave_as_frames():
    diagram = pp.branches(HOLLING, {"p": (0.1, 4)})
    table, finds = diagram.to_frame(), diagram.bifurcations.to_frame()
    assert list(table) == ["branch", "p", "x", "y", "stable"]
    inner = table[table.branch == 2]
    assert inner.y.to_numpy() == pytest.approx(1.5 * (1 - 0.5 / inner.p.to_numpy()), abs=1e-10)
    assert len(diagram[2].to_frame()) == len(inner)
    assert list(finds.kind) == [CROSS, "hopf"] and list(finds.p) == pytest.approx([0.5, 2])
    assert pp.branches(CASES["none"][0], {"p": (1, 2)}).to_frame().empty
