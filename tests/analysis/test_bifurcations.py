import re
from math import log, sqrt

import numpy as np
import pytest

import ppcore as pp

LOGISTIC = pp.Map({"x": "r*x*(1 - x)"}, {"r": 2})
PREY = {"N": "r*N*(1 - N/K) - alpha*N*P", "P": "alpha*gamma*N*P - c*P"}
LV = pp.Model(PREY, {"r": 0.5, "K": 2500, "alpha": 0.05, "gamma": 0.01, "c": 0.2})
CENTRE = pp.Model({"x": "a*x - x*y", "y": "x*y - c*y"}, {"a": 0.6, "c": 0.4})


def flow(*rates):
    return pp.Model(dict(zip("xyz", rates, strict=False)), {"p": 0})


def step(*rows):
    return pp.Map(dict(zip("xyz", rows, strict=False)), {"p": 0})


def turn(cubic, cos="0.6", sin="0.8"):
    gain = f"(p + {cubic}*(x^2 + y^2))"
    return step(f"{gain}*({cos}*x - {sin}*y)", f"{gain}*({sin}*x + {cos}*y)")


def spin(cubic):
    return flow(*(f"(p - 1 + {cubic}*(x^2 + y^2))*{v}" for v in ("x - y", "y + x")))


HOLLING = flow("x*(1 - x/p) - x*y/(1 + x)", "y*(x/(1 + x) - 1/3)")
LORENZ = flow("10*(y - x)", "x*(p - z) - y", "x*y - 8/3*z")
CASES = {
    "fold of a flow": (flow("1 - p - x^2"), (0, 2), [1], [("fold", 1, None)]),
    "fold of a map": (step("x^2 + p"), (0, 1), [0], [("fold", 0.25, None)]),
    "harvest": (flow("x*(1 - x/2500) - p"), (10, 900), [2500], [("fold", 625, None)]),
    "invasion": (step("p*x*(1 - x)"), (0.5, 2), [0], [("transcritical", 1, None)]),
    "huge capacity": (step("p*x*(1 - x/1e9)"), (0.5, 2), [0], [("transcritical", 1, None)]),
    "from inside": (step("p*x*(1 - x)"), (2, 0.5), [0.5], [("transcritical", 1, None)]),
    "curved branches": (
        flow("(x - p^2)*(x - 2*exp(1 - p) + p)"),
        (0.3, 1.7),
        [0.09],
        [("transcritical", 1, None)],
    ),
    "soft pitchfork": (flow("(p - 1)*x - x^3"), (0, 2), [0], [("pitchfork", 1, True)]),
    "hard pitchfork": (flow("(p - 1)*x + x^3"), (0, 2), [0], [("pitchfork", 1, False)]),
    "from a prong": (flow("(p - 1)*x - x^3"), (2, 0), [1], [("pitchfork", 1, True)]),
    "Lorenz at rest": (LORENZ, (0.5, 2), [0, 0, 0], [("pitchfork", 1, True)]),
    "Lorenz": (LORENZ, (2, 30), [1.6, 1.6, 1], [("hopf", 470 / 19, False)]),
    "Ricker": (step("x*exp(p*(1 - x))"), (1, 3), [1], [("flip", 2, True)]),
    "hard flip": (step("-p*x - x^3"), (0.5, 1.5), [0], [("flip", 1, False)]),
    "linear flip": (step("-p*x"), (0.5, 1.5), [0], [("degenerate", 1, None)]),
    "terms that cancel": (step("-p*x + x^2 - x^3"), (0.5, 1.5), [0], [("degenerate", 1, None)]),
    "twin flips": (
        step("p*x*(1 - x)", "p*y*(1 - y)"),
        (2, 4),
        [0.5, 0.5],
        [("degenerate", 3, None)],
    ),
    "Hénon": (step("1 - p*x^2 + y", "0.3*x"), (0.1, 1), [1.2, 0.4], [("flip", 0.3675, True)]),
    "soft circle": (turn(-1), (0.5, 1.5), [0, 0], [("neimark-sacker", 1, True)]),
    "hard circle": (turn(1), (0.5, 1.5), [0, 0], [("neimark-sacker", 1, False)]),
    "resonance": (turn(-1, "0", "1"), (0.5, 1.5), [0, 0], [("degenerate", 1, None)]),
    "delayed": (step("p*x*(1 - y)", "x"), (1.5, 2.2), [0.3, 0.3], [("neimark-sacker", 2, True)]),
    "soft Hopf": (spin(-1), (0, 2), [0, 0], [("hopf", 1, True)]),
    "hard Hopf": (spin(1), (0, 2), [0, 0], [("hopf", 1, False)]),
    "linear Hopf": (spin(0), (0, 2), [0, 0], [("degenerate", 1, None)]),
    "enrichment": (
        HOLLING,
        (5, 0.3),
        [0.5, 1.3],
        [("hopf", 2, True), ("transcritical", 0.5, None)],
    ),
    "narrow window": (
        step("((p - 2)^2 - 1.000001)*x + x^3"),
        (1, 3.1),
        [0],
        [("flip", 1.999, True), ("flip", 2.001, True)],
    ),
    "neutral saddle": (step("p*x", "0.5*y"), (1.5, 3), [0, 0], []),
    "neutral saddle of a flow": (flow("p*x", "-y"), (0.5, 3), [0, 0], []),
    "bead on a hoop": (flow("y", "(p - 1)*x - x^3"), (0, 2), [0, 0], [("pitchfork", 1, None)]),
    "centre meets saddle": (flow("y", "1 - p - x^2"), (0, 2), [1, 0], [("fold", 1, None)]),
    "invaded centre": (
        flow("x*(1 - y - z)", "y*(x - 1)", "z*(p*x - 1 - z)"),
        (0.5, 2),
        [1, 1, 0],
        [("transcritical", 1, None)],
    ),
    "almost together": (
        flow("x*(p - 1 - x)", "y*(p - 1.00001 - y)"),
        (0, 2),
        [0, 0],
        [("transcritical", 1, None), ("transcritical", 1.00001, None)],
    ),
    "almost resonant": (
        turn(-1, "cos(1.57)", "sin(1.57)"),
        (0.5, 1.5),
        [0, 0],
        [("neimark-sacker", 1, True)],
    ),
    "almost Bautin": (spin(1e-6), (0, 2), [0, 0], [("hopf", 1, False)]),
    "slow but not at rest": (
        flow("x*(1e-4*(p - 1) + (p - 1)^3 - x)"),
        (0, 2.9),
        [0],
        [("transcritical", 1, None)],
    ),
    "steep multiplier": (
        step("x*exp(365*(0.0001 - (p - 1)^2))/(1 + x)"),
        (0, 2.9),
        [0],
        [("transcritical", 0.99, None), ("transcritical", 1.01, None)],
    ),
    "fast invader": (
        pp.ImpulsiveModel(
            {"x": "x*(1 - x - y/2)", "y": "y*(2*x - p - y)"}, {}, {"p": 1}, period=200
        ),
        (4, 0.5),
        [1, 0],
        [("transcritical", 2, None)],
    ),
    "season that overflows": (
        pp.parse("x' = 2.5*(1 + 0.9*sin(2*pi*t/365))*x*(1 - x/100) - p*x; every 365; p = 1"),
        (3, 1),
        [0],
        [("transcritical", 2.5, None)],
    ),
    "touch": (flow("-(p - 1)^2*x - x^2"), (0, 2.1), [0], []),
    "pole": (step("x/(p - 1)/100 + x^2"), (0.995, 1.006), [0], []),
    "pole in a model with a kink": (flow("x/(p - 1) + max(x - 5, 0)"), (0.5, 1.6), [0], []),
    "line at a value that no float hits": (
        flow("x*(p^2 - 2)", "x + x^2 - y"),
        (0.5, 1.6),
        [0, 0],
        [("degenerate", sqrt(2), None)],
    ),
}


@pytest.mark.parametrize("system, span, at, expected", CASES.values(), ids=CASES)
def test_known_bifurcations(system, span, at, expected):
    found = pp.bifurcations(system, {"p": span}, at)
    assert [(b.kind, b.supercritical) for b in found] == [(k, s) for k, _, s in expected]
    assert [b.value for b in found] == pytest.approx([v for _, v, _ in expected], rel=1e-10)


EXCLUSION = flow("x*(1 - (x + p*y)/10)", "y*(1 - (y + p*x)/10)")
THRESHOLD = flow("x*(1 - x/4) - x*y", "y*(x - 1) + y*max(y - 0.75/p, 0)")
ODD, BORDER = "degenerate", "border-collision"
#: Each happens at p = 1, on the way from 0.5 to 1.6.
REASONS = {
    "exclusion": (EXCLUSION, [10, 0], ODD, "line of equilibria"),
    "from coexistence": (EXCLUSION, [6.6, 6.6], ODD, "line of equilibria"),
    "tent": (step("min(p*x, p*(1 - x))"), [0], ODD, "line of equilibria"),
    "fifth order": (flow("(p - 1)*x - x^5"), [0], ODD, "third order"),
    "flat fold": (flow("1 - p - (x - 2)^4"), [2.8], ODD, "zero speed"),
    "slow crossing": (flow("(p - 1)^3*x - x^2"), [0], ODD, "zero speed"),
    "two invaders": (flow("x*(p - 1 - x)", "y*(p - 1 - y)"), [0, 0], ODD, "second eigenvalue"),
    "Bogdanov–Takens": (flow("y", "1 - p - x^2 - x*y"), [0.7, 0], ODD, "second eigenvalue"),
    "fold and Hopf": (
        flow("1 - p - x^2", "-x*y - z", "y - x*z"),
        [0.7, 0, 0],
        ODD,
        "second eigenvalue",
    ),
    "1:3": (turn(-1, "(-1/2)", "sqrt(3)/2"), [0, 0], ODD, "1:3"),
    "1:4": (turn(-1, "0", "1"), [0, 0], ODD, "1:4"),
    "centre": (flow("x*(1 - y) + (p - 1)*x*(x - 1)", "y*(x - 1)"), [1, 1], ODD, "centre"),
    "rough": (flow("(p - 1)*x - x^1.5"), [0], ODD, "not smooth"),
    "on a kink": (flow("(p - 1)*x - x*abs(x)"), [0], ODD, "not smooth"),
    "threshold": (
        step("x*exp(1.8*(1 - x)) - 0.9*max(x - 1/p, 0)"),
        [1],
        BORDER,
        "from −0.8 to −1.7",
    ),
    "focus": (THRESHOLD, [1, 0.75], BORDER, "from −0.125 + 0.857i to 0.25 + 0.707i"),
    "kink in the parameter": (flow("x*(2*heaviside(p - 1) - 1)"), [0], BORDER, "from −1 to 1"),
    "corner": (flow("1 - p - abs(x - 2)"), [2.5], BORDER, "turns back"),
    "corner with a tiny jump": (
        flow("p - x + 30*max(x - 1, 0) + 2e-5*heaviside(x - 1)", "1 - y"),
        [0.5, 1],
        BORDER,
        "from −1 to 29",
    ),
    "jump": (flow("p - x - 3*heaviside(x - 1)"), [0.5], BORDER, "ceases to exist"),
    "stages": (pp.discretize(flow("1 - x - 2*max(x - 1/p, 0)"), "euler", 1), [1], BORDER, "to −2"),
    "reset": (
        pp.ImpulsiveModel({"x": "1 - x"}, {"x": "x - 5*max(x - 1/p, 0)"}, {"p": 1}),
        [1],
        BORDER,
        "from 0.368 to −1.47",
    ),
}


@pytest.mark.parametrize("system, at, kind, reason", REASONS.values(), ids=REASONS)
def test_a_crossing_with_no_name_says_why(system, at, kind, reason):
    (find,) = pp.bifurcations(system, {"p": (0.5, 1.6)}, at)
    assert (find.kind, find.supercritical) == (kind, None) and reason in find.reason
    assert find.value == pytest.approx(1, rel=1e-5 if "speed" in reason else 1e-8)


#: With q of length 1, x + iy is √2 times Kuznetsov's z, so a cubic term counts twice.
COEFFICIENTS = {
    "logistic": (step("p*x*(1 - x)"), (2, 3.2), [0.5], 9),
    "in thousands": (step("p*x*(1 - x/1000)"), (2, 3.2), [500], 9e-6),
    "Ricker": (step("x*exp(p*(1 - x))"), (1, 3), [1], 2 / 3),
    "hard flip": (step("-p*x - x^3"), (0.5, 1.5), [0], -1),
    "slanted flip": (step("-p*x + x^3", "x"), (0.5, 1.5), [0, 0], 1 / 2),
    "circle": (turn(-0.3), (0.5, 1.5), [0, 0], -0.6),
    "delayed": (step("p*x*(1 - y)", "x"), (1.5, 2.2), [0.3, 0.3], -1),
    "Hopf": (
        flow("(p - 1 + x^2 + y^2)*x - 5*y", "(p - 1 + x^2 + y^2)*y + 5*x"),
        (0, 2),
        [0, 0],
        2 / 5,
    ),
    "Brusselator": (flow("1 - (p + 1)*x + x^2*y", "p*x - x^2*y"), (1, 3), [1, 1], -1 / 2),
    "season": (
        pp.ImpulsiveModel({"x": "0"}, {"x": "x*exp(p*(1 - x))"}, {"p": 1}),
        (1, 3),
        [1],
        2 / 3,
    ),
    "fold": (step("x^2 + p"), (0, 1), [0], None),
    "pitchfork": (flow("(p - 1)*x - x^3"), (0, 2), [0], None),
    "linear": (spin(0), (0, 2), [0, 0], None),
}


@pytest.mark.parametrize("system, span, at, expected", COEFFICIENTS.values(), ids=COEFFICIENTS)
def test_normal_form_coefficients(system, span, at, expected):
    (find,) = pp.bifurcations(system, {"p": span}, at)
    assert find.coefficient == (expected and pytest.approx(expected, rel=1e-6, abs=0))


def test_a_flip_has_one_coefficient_from_either_side():
    (down,) = pp.bifurcations(LOGISTIC, {"r": (3.2, 2.5)}, [0.8], period=2)
    assert down.coefficient == pytest.approx(9, rel=1e-6)


def test_a_short_step_has_the_coefficient_of_its_model():
    # Over a step h, the amplitude's cubic term is h·ω·l₁, and here ω = 1.
    model = flow("1 - (p + 1)*x + x^2*y", "p*x - x^2*y")
    (find,) = pp.bifurcations(pp.discretize(model, "nsfd2", 0.01), {"p": (1, 3)}, [1, 1])
    assert find.coefficient == pytest.approx(-0.01 / 2, rel=1e-3)


def test_a_cycle_meets_a_kink():
    # The 2-cycle is (p, 1.5p) until 1.5p reaches the ceiling 3; its multiplier jumps from 0 to 3.
    rows = step("min(1.5*x, max(p, p + 2*(x - 3)) + 100*max(2.5 - x, 0))")
    (find, *_) = pp.bifurcations(rows, {"p": (1.8, 2.2)}, [1.8], period=2)
    assert (find.kind, find.value) == (BORDER, pytest.approx(2, rel=1e-8))


@pytest.mark.parametrize(
    "system, at, note",
    [
        (
            flow("x*(1 - x) - 2.25*p*x*y/(x + y)", "0.9*x*y/(x + y) - 0.5*y"),
            [0.5, 0.4],
            r"ends at p = 1, in \(0, 0\), where the system has no Jacobian",
        ),
        (flow("sqrt(1 - p) + 1 - x"), [1.7], "ends at p = 1, in 1.*no value"),
        (flow("p - x - 3*heaviside(x - 1)"), [0.5], "ends at p = 1, where it meets a jump.*slide"),
        (flow("1 - p - sqrt(x)"), [0.25], "ends at p = 1, in 0"),
    ],
)
def test_a_branch_that_ends_says_where_and_why(system, at, note):
    assert re.search(note, pp.bifurcations(system, {"p": (0.5, 1.6)}, at).note)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("power", [3, 5])
def test_the_branch_goes_on_after_a_very_slow_crossing(power):
    found = pp.bifurcations(flow(f"(p - 1)^{power}*x - x^2"), {"p": (0.5, 1.6)}, [0])
    assert ([b.value for b in found], found.note) == ([pytest.approx(1, rel=1e-4)], "")


def test_an_end_at_zero_is_said_to_be_there():
    assert "ends at p = 0, in 0" in pp.bifurcations(flow("p - sqrt(x)"), {"p": (1, -1)}, [1]).note


def test_a_fold_too_sharp_to_follow_is_not_called_a_jump():
    # The harvest takes 100 to below the threshold 20 at p = 0.8, and a season is very long.
    model = pp.parse("N' = 0.5*N*(N/20 - 1)*(1 - N/100); p = 0.1; every 365: N -> (1 - p)*N")
    with pytest.warns(UserWarning, match=r"lost after p = 0\.(8|7999)"):
        assert pp.bifurcations(model, {"p": (0.7, 0.95)}, [30]) == []


def test_a_cycle_doubles_and_is_born():
    (up,) = pp.bifurcations(LOGISTIC, {"r": (3.2, 3.6)}, [0.8], period=2)
    (down,) = pp.bifurcations(LOGISTIC, {"r": (3.2, 2.5)}, [0.8], period=2)
    (three,) = pp.bifurcations(LOGISTIC, {"r": (3.835, 3.7)}, [0.5], period=3)
    assert [(b.kind, b.supercritical) for b in (up, down)] == [("flip", True)] * 2
    assert three.kind == "fold"
    values = [b.value for b in (up, down, three)]
    assert values == pytest.approx([1 + sqrt(6), 3, 1 + sqrt(8)], rel=1e-10)


def test_a_cycle_is_found_from_near_the_fixed_point():
    (flip,) = pp.bifurcations(LOGISTIC, {"r": (3.2, 3.6)}, [0.68], period=2)
    assert flip.value == pytest.approx(1 + sqrt(6), rel=1e-10)


def test_an_attracting_cycle_is_found_from_far_away():
    (flip,) = pp.bifurcations(LOGISTIC, {"r": (3.2, 2.5)}, [0.1], period=2)
    assert flip.value == pytest.approx(3, rel=1e-10)


def test_a_repelling_cycle_is_found_where_orbits_escape():
    found = pp.bifurcations(LOGISTIC, {"r": (4.2, 3.2)}, [0.75], period=2)
    assert [b.value for b in found] == pytest.approx([1 + sqrt(6)], rel=1e-10)


@pytest.mark.parametrize("span", [(0.5, 1.5), (1e-3, 1e3)])
def test_eulers_focus_is_lost_at_one_over_theta(span):
    (find,) = pp.bifurcations(pp.discretize(LV, "euler", 1), {"h": span}, [400, 8])
    assert (find.kind, find.supercritical) == ("neimark-sacker", True)
    assert [find.value, *find.state] == pytest.approx([20 / 21, 400, 8.4], rel=1e-11)


@pytest.mark.parametrize("at", [[2500, 0], [400, 8.4]])
def test_predators_die_out_on_both_branches(at):
    (find,) = pp.bifurcations(LV, {"c": (0.2, 2)}, at)
    assert find.kind == "transcritical" and find.state[1] == 0
    assert [find.value, find.state[0]] == pytest.approx([1.25, 2500], rel=1e-10)


def test_an_absent_species_flips_with_its_own_rate():
    ricker = step("x*exp(1 - x - y)", "y*(2 - exp(p)) + x*y^2")
    (find,) = pp.bifurcations(ricker, {"p": (0.5, 2)}, [1, 0])
    assert (find.kind, find.value) == ("flip", pytest.approx(log(3), rel=1e-10))


def test_a_lasting_centre_is_no_bifurcation():
    assert pp.bifurcations(CENTRE, {"a": (0.1, 3)}, [0.4, 0.1]) == []
    assert pp.bifurcations(pp.discretize(CENTRE, "kahan", 1), {"h": (0.1, 3)}, [0.4, 0.6]) == []
    shear = pp.discretize(CENTRE, "symplectic_euler", 1)
    (find,) = pp.bifurcations(shear, {"h": (0.1, 5)}, [0.4, 0.6])
    assert (find.kind, find.value) == ("flip", pytest.approx(2 / sqrt(0.24), rel=1e-10))


def test_the_safe_scheme_changes_where_its_model_does():
    safe = pp.discretize(HOLLING.with_params(p=5), "nsfd", 10)
    (find,) = pp.bifurcations(safe, {"p": (1, 5)}, [0.5, 0.75])
    assert (find.kind, find.value) == ("neimark-sacker", pytest.approx(2, rel=1e-10))
    assert [safe.with_params(p=p).equilibria()[1].stable for p in (1.99, 2.01)] == [True, False]
    assert pp.bifurcations(safe, {"h": (1e-3, 1e3)}, [0.5, 1.35]) == []


def test_a_lost_branch_is_reported():
    with pytest.warns(UserWarning, match="lost after p = 1"):
        found = pp.bifurcations(flow("1 - (1 - p)*x"), {"p": (0, 2)}, [1])
    assert found == [] and "lost" in repr(found)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"over": {"q": (1, 2)}}, "no parameter 'q'"),
        ({"over": {"r": (2, 2)}}, "two different"),
        ({"over": {"r": (2, np.nan)}}, "finite"),
        ({"over": {}}, "one parameter"),
        ({"at": [1, 2]}, "needs 1 value"),
        ({"period": 0}, "at least 1"),
        ({"period": 2}, "no cycle of period 2"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        pp.bifurcations(LOGISTIC, **{"over": {"r": (2, 4)}, "at": [0.5]} | options)
