"""What "nsfd2" does where the Jacobian alone would not shorten its step."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ppcore as pp

#: The rate, the range of its parameter, and where its slope vanishes. The capacity is 1.
FAMILIES = {
    "logistic": ("q*N*(1 - N)", (0.01, 100), lambda q: 0.5 + 0 * q),
    "theta-logistic": ("N*(1 - N^q)", (0.1, 100), lambda q: (1 + q) ** (-1 / q)),
    "Gompertz": ("-q*N*ln(N)", (0.01, 100), lambda q: np.exp(-1) + 0 * q),
    "Allee": ("N*(N/q - 1)*(1 - N)", (0.01, 0.95), lambda q: (1 + q + (1 - q + q * q) ** 0.5) / 3),
    "food-limited": ("N*(1 - N)/(1 + q*N)", (0.1, 30), lambda q: ((1 + q) ** 0.5 - 1) / q),
    "levelling off": ("N*(1 - N)/(1 + q*N^2)", (0.1, 30), lambda q: ((1 + q) ** 0.5 - 1) / q),
}
CASES = 1000


def spread(random, low, high):
    return np.exp(random.uniform(np.log(low), np.log(high), CASES))


def highest(model, params, start, h, steps=200):
    """Each case's greatest value of each variable, and its last."""
    stepper = pp.discretize(model, "nsfd2", 1)
    arguments, top, state = stepper.arguments({**params, "h": h}), start, start
    for _ in range(steps):
        top = np.maximum(top, state := stepper.evaluate(state, arguments))
    return top, state


@pytest.mark.parametrize("name", FAMILIES)
def test_one_species_reaches_its_capacity_and_passes_it_by_under_five_percent(name):
    (rate, span, flat), random = FAMILIES[name], np.random.default_rng(0)
    q, h = spread(random, *span), spread(random, 10, 1e12)
    start = random.uniform(q if name == "Allee" else 0, 1, CASES)
    start[::2] = (flat(q) * (1 + random.choice([-1, 0, 1], CASES) * spread(random, 1e-15, 1e-3)))[
        ::2
    ]
    top, last = highest(pp.Model({"N": rate}, {"q": 0.5}), {"q": q}, start[None], h)
    assert top.max() < 1.05
    assert last == pytest.approx(1, abs=1e-3)


def test_an_epidemic_does_not_pass_its_endemic_level():
    sis = pp.Model({"I": "R*S*I - I", "S": "I - R*S*I"}, {"R": 2})
    random = np.random.default_rng(1)
    R, shares = 1 + spread(random, 0.01, 100), np.r_[np.full(500, 0.5), random.random(500)]
    start = shares * (1 - 1 / R)
    top, last = highest(sis, {"R": R}, np.array([start, 1 - start]), spread(random, 0.1, 1e9))
    assert (top[0] < 1.05 * (1 - 1 / R)).all()
    assert last.sum(axis=0) == pytest.approx(1, rel=1e-12)


def test_prey_do_not_pass_their_capacity():
    rates = {"N": "N*(1 - N) - N*P/(a + N)", "P": "e*P*(N/(a + N) - d)"}
    random = np.random.default_rng(2)
    spans = {"a": (0.03, 3), "e": (0.01, 10), "d": (0.05, 0.9)}
    params = {name: spread(random, *span) for name, span in spans.items()}
    start = np.array([np.r_[np.full(500, 0.5), random.random(500)], spread(random, 1e-9, 3)])
    top, _ = highest(
        pp.Model(rates, dict.fromkeys(spans, 1)), params, start, spread(random, 1, 1e9)
    )
    assert top[0].max() < 1.05


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_the_budworm_stays_in_its_basin(backend):
    budworm = pp.discretize(pp.parse("x' = 0.5*x*(1 - x/10) - x^2/(1 + x^2)"), "nsfd2", 1)
    sweep = pp.orbit_diagram(
        budworm, [0.26], {"h": np.geomspace(1, 1e4, 999)}, 300, 1, backend=backend
    )
    assert sweep.states == pytest.approx(4 - 11**0.5)


@pytest.mark.parametrize("inflow", [0, 1e-3, 0.02])
def test_the_budworm_stays_in_its_basin_from_any_start(inflow):
    budworm = pp.Model({"x": "b + 0.5*x*(1 - x/10) - x^2/(1 + x^2)"}, {"b": 1})
    _, low, edge, high = np.sort(np.roots([-0.05, 0.5, inflow - 1.05, 0.5, inflow]))
    random = np.random.default_rng(3)
    start = np.r_[random.uniform(0.2, 0.35, 500), 12 * random.random(500) ** 2]
    _, last = highest(budworm, {"b": inflow}, start[None], spread(random, 1, 1e6))
    assert last[0] == pytest.approx(np.where(start < edge, low, high))


def test_an_inflow_into_a_tiny_population_is_not_taken_for_births():
    fed = pp.discretize(pp.parse("S' = 0.3*(7 - S) + 0.1*X - S*X; X' = X*(S - 1)"), "nsfd2", 0.1)
    assert (
        fed.step_taken(np.c_[np.geomspace(1e-300, 1e-3, 999), np.linspace(0, 1, 999)]) == 0.1
    ).all()


def test_nor_is_the_rounding_error_of_an_inflow():
    fed = pp.discretize(pp.parse("S' = a*X/(b + S + X); X' = -X; a = 0.3; b = 7"), "nsfd2", 0.1)
    states = np.c_[np.geomspace(1e-300, 1e-3, 999), np.linspace(0.1, 1, 999)]
    assert (fed.step_taken(states) == 0.1).all()


def test_steep_rates_do_not_stall_the_step():
    steep = pp.discretize(pp.Model({"x": "x*(1 - exp(100*(x - 1)))"}), "nsfd2", 10)
    with pytest.warns(UserWarning, match="shortened its steps"):
        assert steep.orbit([0.5], 30)["x"][-1] > 0.5 * 1.01**30


def test_the_step_has_a_jacobian_where_that_of_the_rates_is_singular():
    epidemic = pp.discretize(pp.parse("S' = -S*I; I' = S*I - I"), "nsfd2", 5)
    assert np.isfinite(epidemic.linearise(np.array([2.0, 0]))[1]).all()


def test_a_burst_that_the_trial_follows_well_is_not_cut():
    model = pp.parse("x' = 0.1 - x + x^2*y; y' = 0.9 - x^2*y")
    x = np.array([2.2, 3.36])
    jacobian = model.jacobian(x)
    tau = 0.75 / np.trace(jacobian)
    whole = x + np.linalg.solve(np.eye(2) / tau - jacobian / 2, model.evaluate(x))
    assert pp.discretize(model, "nsfd2", 0.25).evaluate(x) == pytest.approx(whole, rel=1e-12)


def test_fast_rates_that_are_idle_at_the_start():
    def rates(_, x):
        slow, fast = 0.04 * x[0] - 1e4 * x[1] * x[2], 3e7 * x[1] ** 2
        return -slow, slow - fast, fast

    robertson = pp.parse("A' = -0.04*A + 1e4*B*C; B' = 0.04*A - 1e4*B*C - 3e7*B^2; C' = 3e7*B^2")
    with pytest.warns(UserWarning, match="solve"):
        orbit = pp.discretize(robertson, "nsfd2", 1000).orbit([1, 0, 0], 200)
    exact = solve_ivp(rates, orbit.t[[0, -1]], [1, 0, 0], "Radau", orbit.t, rtol=1e-8, atol=1e-14).y
    assert (abs(orbit.states - exact.T) < 0.05 * exact.max(axis=1)).all()


def test_an_ordinary_step_is_still_kahans():
    model = pp.Model({"x": "x - x*y", "y": "x*y - y"})
    ours, kahan = (pp.discretize(model, s, 0.2).orbit([3, 1], 500) for s in ("nsfd2", "kahan"))
    assert ours.states == pytest.approx(kahan.states, rel=1e-9)
    assert (ours.t == kahan.t).all()


def test_a_trial_that_ends_where_the_rates_have_no_value_is_cut():
    orbit = pp.discretize(pp.parse("N' = N*(sqrt(2 - N) - 1)"), "nsfd2", 9).orbit([0.52], 99)
    assert orbit["N"][-1] == pytest.approx(1)


def test_a_cut_step_has_a_jacobian_where_a_species_is_absent():
    stepper = pp.discretize(pp.parse("N' = N*(1 - N - P); P' = P*(N - 0.5)"), "nsfd2", 100)
    differences = (stepper.evaluate([0.45 + 1e-7, 0]) - stepper.evaluate([0.45, 0])) / 1e-7
    assert stepper.linearise(np.array([0.45, 0]))[1][:, 0] == pytest.approx(differences, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("S' = -S*X/(0.001 + S); X' = S*X/(0.001 + S) - 0.01*X", [10, 0.01]),
        ("x' = y^2 - sqrt(x); y' = -y", [1, 1]),
    ],
)
def test_a_clock_that_nearly_stops_is_reported(text, start):
    with pytest.warns(UserWarning, match=r"5,000 steps of 0\.1.*model\.solve"):
        pp.discretize(pp.parse(text), "nsfd2", 0.1).orbit(start, 5000)
