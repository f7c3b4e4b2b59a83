"""States where species have died out: as equilibria, and along solutions and orbits."""

from math import exp, log

import numpy as np
import pytest

import ppcore as pp

RATIO = pp.Model(
    {"N": "N*(1 - N) - a*N*P/(N + P)", "P": "b*N*P/(N + P) - d*P"}, {"a": 1.2, "b": 0.9, "d": 0.5}
)
HERD = pp.parse("x' = x*(1 - x) - y*sqrt(x); y' = -0.4*y + y*sqrt(x)")


def states(found):
    return np.array([point.state for point in found])


@pytest.mark.parametrize(
    "system, expected",
    [
        (RATIO, [[0, 0], [7 / 15, 28 / 75], [1, 0]]),
        (HERD, [[0, 0], [0.16, 0.336], [1, 0]]),
        (pp.parse("N' = 0.3*N*ln(80/N)"), [[0], [80]]),
        (pp.parse("N[t+1] = N*exp(ln(7/N)/2)"), [[0], [7]]),
        (pp.parse("W' = 3*W^m - W; m = 2/3"), [[0], [27]]),
        (pp.parse("x' = (1 - x)*exp(-1/x)"), [[0], [1]]),
        (pp.parse("x' = (1 - x)*exp(-exp(1/x))"), [[0], [1]]),
    ],
)
def test_a_state_where_the_rates_tend_to_zero_is_listed(system, expected):
    found = system.equilibria()
    assert found.complete and states(found) == pytest.approx(np.array(expected), 1e-12, 0)


def test_it_has_no_eigenvalues_unless_the_jacobian_has_a_limit():
    origin = RATIO.equilibria()[0]
    assert np.isnan(origin.eigenvalues).all() and origin.kind == "non-hyperbolic"
    hassell_varley = pp.parse("N' = N*(1 - N/10) - N*P/(P^0.5 + N); P' = N*P/(P^0.5 + N) - 0.4*P")
    assert hassell_varley.equilibria()[-1].eigenvalues == pytest.approx([0.6, -1])


def test_survivors_rest_beside_species_whose_ratio_is_undefined():
    chain = pp.parse(
        """x' = x*(1 - x) - 0.8*x*y/(x + y)
        y' = 0.9*x*y/(x + y) - 0.2*y - 0.3*y*z/(y + z)
        z' = 0.5*y*z/(y + z) - 0.3*z"""
    )
    found = chain.equilibria()
    assert found.complete and len(found) == 4
    assert states(found)[[0, -1]].tolist() == [[0, 0, 0], [1, 0, 0]]


def test_the_search_lists_such_states_too():
    with pytest.warns(UserWarning):
        found = pp.parse("N' = N*ln(5/N) - N*P; P' = P*(N - 2)").equilibria()
    assert states(found) == pytest.approx(np.array([[0, 0], [2, log(2.5)], [5, 0]]), 1e-12, 0)


@pytest.mark.parametrize("start", [[0.5, 0.5], [0, 1], [0, 0]])
def test_both_species_die_out_at_length(start):
    solution = RATIO.with_params(a=2.4).solve(start, 4000)
    assert solution.escaped_at is None and solution.negative_at is None
    assert not solution.states[-1].any()


def test_the_predator_goes_on_after_a_herd_dies_out_in_finite_time():
    solution = HERD.solve([0.1, 1.5], [0, 0.49377, 0.49378, 10])
    assert solution["x"][1] > 0 and not solution["x"][2:].any()
    assert solution["y"][-1] == pytest.approx(1.332746 * exp(-0.4 * (10 - 0.493775)), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("m", [0.1, 0.5, 0.9])
def test_any_root_empties_on_time(m, unit):
    model = pp.Model({"x": "-u*(x/u)^m", "y": "1"}, {"m": m, "u": unit})
    t = np.array([0, 0.5, 0.9, 1.001, 3]) / (1 - m)
    solution = model.solve([unit, 0], t)
    exact = unit * (1 - (1 - m) * t).clip(0) ** (1 / (1 - m))
    assert solution["x"] == pytest.approx(exact, rel=1e-6, abs=0)
    assert solution["y"] == pytest.approx(t)


@pytest.mark.parametrize("rate", ["-min(sqrt(x), 1/2)", "1/(1 + sqrt(x)) - 1", "x*ln(x/2)"])
def test_a_hidden_root_or_a_logarithm_ends_at_zero(rate):
    solution = pp.Model({"x": rate}).solve([1], 2000)
    assert solution["x"][-1] == 0 and solution.negative_at is None


@pytest.mark.parametrize(
    "text, end",
    [
        ("x' = x^2; y' = -x*y", 1),
        ("x' = -x*y^2; y' = y^3", 0.5),
        ("x' = -sqrt(x); y' = 1/x", 2),
        ("x' = -1/x; y' = 0", 0.5),
        ("x' = -1 - sqrt(x); y' = 0", 2 - 2 * log(2)),
    ],
)
def test_a_blow_up_or_a_pole_is_still_an_escape(text, end, capfd):
    assert pp.parse(text).solve([1, 1], [0, 0.999 * end, 1.001 * end]).escaped_at == 2
    assert capfd.readouterr() == ("", "")


def test_a_tiny_variable_beside_a_huge_one_is_accurate():
    solution = pp.parse("S' = 1e-12 - S; B' = 0").solve([3e-12, 1e12], [0, 1])
    assert solution["S"][1] == pytest.approx(1e-12 * (1 + 2 / np.e), rel=1e-8, abs=0)


@pytest.mark.parametrize("scheme", ["euler", "rk4", "nsfd"])
def test_a_scheme_follows_both_species_to_zero(scheme):
    orbit = pp.discretize(RATIO.with_params(a=2.4), scheme, 0.3).orbit([0.5, 0.5], 20_000)
    assert orbit.escaped_at is orbit.negative_at is None and not orbit.states[-1].any()


def test_a_host_outlives_its_parasitoid():
    pair = pp.Map({"N": "N*exp(1 - N/5)*(1 - exp(-P))/P", "P": "N*P/100"})
    assert pair.orbit([1, 1], 400).states[-1] == pytest.approx([5, 0], 1e-12, 0)


def test_an_orbit_that_meets_a_pole_escapes():
    assert pp.Map({"x": "0*x", "y": "1/x"}).orbit([1, 1], 5).escaped_at == 2


def test_a_dwindling_parasitoid_does_not_spoil_its_host():
    pair = pp.Map({"N": "N*exp(1 - N/5)*(1 - exp(-P))/P", "P": "N*P/100"})
    N, P = 1.0, 1.0
    for _ in range(20):
        N, P = N * exp(1 - N / 5) * -np.expm1(-P) / P, N * P / 100
    assert pair.orbit([1, 1], 400).states[20] == pytest.approx([N, P], rel=1e-5, abs=0)


def test_the_solvers_error_does_not_make_a_dwindling_species_negative():
    assert pp.parse("x' = y - x; y' = -2*y").solve([1, 1], 200).negative_at is None
