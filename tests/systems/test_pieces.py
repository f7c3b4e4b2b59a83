"""Models with kinks and jumps."""

import itertools

import numpy as np
import pytest

import ppcore as pp
from ppcore.expressions.program import run

HALF = np.array([[1, 0.3, 0.7], [0.7, 1, 0.3], [0.3, 0.7, 1]])
CONTENT = np.array([[0.1, 0.2, 0.15], [0.15, 0.1, 0.2], [0.2, 0.15, 0.1]])
SUPPLY = np.array([7, 9, 8])


def states(found):
    return np.array([point.state for point in found])


def liebig():
    growth = {
        f"g{i}": f"min({', '.join(f'R{j}/({k} + R{j})' for j, k in enumerate(row))})"
        for i, row in enumerate(HALF)
    }
    rates = {f"N{i}": f"N{i}*(g{i} - 1/4)" for i in range(3)}
    for j, row in enumerate(CONTENT):
        eaten = "".join(f" - {c}*g{i}*N{i}" for i, c in enumerate(row))
        rates[f"R{j}"] = f"({SUPPLY[j]} - R{j})/4{eaten}"
    return pp.Model(rates, where=growth)


def test_liebigs_law_against_each_choice_of_limiting_resources():
    expected = []
    for count in range(4):
        for present, limits in itertools.product(
            map(list, itertools.combinations(range(3), count)),
            map(list, itertools.permutations(range(3), count)),
        ):
            N, used = np.zeros(3), SUPPLY[limits] - HALF[present, limits] / 3
            N[present] = np.linalg.solve(CONTENT[np.ix_(limits, present)], used)
            R = SUPPLY - CONTENT @ N
            if np.allclose((R / (HALF[present] + R)).min(axis=1), 0.25):
                expected.append([*N, *R])
    found = liebig().equilibria()
    assert found.complete and (len(found), sum(p.feasible for p in found)) == (15, 5)
    assert states(found) == pytest.approx(np.array(sorted(expected)))


@pytest.mark.parametrize(
    "text, expected",
    [
        ("x' = x*(1 - x) - max(x - 0.4, 0)/4", [0, (0.75 + 0.9625**0.5) / 2]),
        ("x' = abs(abs(x - 2) - 1) - 1/2", [0.5, 1.5, 2.5, 3.5]),
        ("x' = max(0, x*(1 - x)) - 0.3*x", [0, 0.7]),
        ("x' = x*(1 - x) - 0.21*step(x - 0.2)", [0, 0.3, 0.7]),
        ("x' = x*(1 - x) - 0.21*step(x - 0.3)", [0, 0.3, 0.7]),
        ("x[n+1] = min(1.5*x, 1.5*(1 - x))", [0, 0.6]),
    ],
)
@pytest.mark.filterwarnings("ignore:The rates jump")
def test_each_equilibrium_lies_in_its_own_piece(text, expected):
    found = pp.parse(text).equilibria()
    assert found.complete and states(found)[:, 0] == pytest.approx(expected)


def test_a_piece_that_is_not_algebraic_is_searched():
    harvested = pp.parse("x[n+1] = x*exp(1.8*(1 - x)) - 0.9*max(x - 0.6, 0)")
    with pytest.warns(UserWarning, match="numerical search"):
        origin, x = states(harvested.equilibria())[:, 0]
    assert origin == 0 and x * np.exp(1.8 * (1 - x)) - 0.9 * (x - 0.6) == pytest.approx(x)


def test_the_end_of_a_segment_of_equilibria_is_not_isolated():
    with pytest.warns(UserWarning, match="continuum"):
        assert not pp.parse("x[n+1] = min(x, 1 - x)").equilibria()


def test_eigenvalues_on_a_kink_are_those_on_which_the_feasible_sides_agree():
    assert np.isnan(pp.parse("x' = 1 - x - 3*max(x - 1, 0)").equilibria()[0].eigenvalues).all()
    guarded = pp.parse("x' = max(0, x*(1 - x)) - 0.3*x")
    assert guarded.equilibria()[0].eigenvalues == pytest.approx([0.7])


def test_a_kink_broadcasts():
    program = pp.Model({"x": "max(0, p)"}, {"p": 1}).program
    assert run(program, [0], [np.array([-1, 2])]).tolist() == [[0, 2]]


@pytest.mark.parametrize(
    "text, start, when",
    [
        ("N' = N*(1 - N) - 0.3*step(N - 0.5)", [0.1], "2.197"),  # ln 9
        ("N' = 1e12*(1 - 2*step(N - 3e12))", [1e12], "2 "),
        ("x' = 1 - 2*step(x - y); y' = 1/2", [0, 2], "4 "),
        ("x' = -x/abs(x)", [1], "1 "),
        ("x' = x - 2*step(x)", [1], "0.693"),
    ],
)
def test_sliding_is_recognised(text, start, when):
    with pytest.raises(ValueError, match=f"t = {when}.*sliding.*tanh"):
        pp.parse(text).solve(start, 50)


def test_a_jump_that_is_crossed_is_no_sliding():
    # The orbit is made of parabolas, and has the period 4√2.
    bouncing = pp.parse("x' = y; y' = 1 - 2*step(x)").solve([1, 0], [0, 20 * 2**0.5])
    assert bouncing.states[1] == pytest.approx([1, 0], abs=1e-7)


def test_a_balance_on_a_jump_is_mentioned_but_not_listed():
    with pytest.warns(UserWarning, match="jump at 0.5.*sliding"):
        found = pp.parse("N' = N*(1 - N) - 0.3*step(N - 0.5)").equilibria()
    assert states(found).tolist() == [[0]]


@pytest.mark.parametrize("times", [50, [0, 50], [0, 5000]])
def test_a_step_over_a_jump_at_zero_does_not_grow_into_an_escape(times):
    # The harvest takes the last of the stock, and below zero the rate fades out.
    with pytest.raises(ValueError, match="sliding"):
        pp.parse("x' = x*(1 - x) - 0.3*step(x)").solve([1], times)
    assert pp.parse("x' = -step(x) - 1/2").solve([3], times)["x"][-1] < -23.9


def test_a_kink_at_an_irrational_point_is_seen():
    found = pp.parse("x' = 2 - x^2 - 3*max(x^2 - 2, 0)").equilibria()
    assert len(found) == 2 and all(np.isnan(point.eigenvalues).all() for point in found)


# A population is often kept from going negative by max(0, ...), which puts its absence on a kink.
FLOORED = pp.parse("x[n+1] = max(0, r*x*(1 - x)); r = 0.5")


def test_a_floored_species_can_invade():
    r = np.linspace(1.001, 1.01, 20)
    assert pp.fates(FLOORED, [1e-12], {"r": r}).high[:, 0] == pytest.approx(1 - 1 / r)
    slow = pp.parse("x' = 1 - x; y' = max(0, 1e-4*y) - 0.8e-4*y - y^2")
    assert pp.fate(slow, [0.5, 1e-15]).high == pytest.approx([1, 2e-5])


def test_a_floored_species_invades_where_it_would_with_no_floor():
    (found,) = pp.bifurcations(FLOORED, {"r": (0.5, 2.5)}, at=[0])
    assert found.value == pytest.approx(1)


@pytest.mark.parametrize("backend", ["numpy", "auto"])
@pytest.mark.parametrize(
    "text, start, multipliers",
    [
        ("x[n+1] = max(0, 0.5*x*(1 - x))", [0.3], [0.5]),
        ("x[n+1] = 0.5*abs(x)", [0.3], [0.5]),
        (
            "x[n+1] = 2.8*x*(1 - x - y); y[n+1] = max(0, fed); fed = 0.7*x*y",
            [0.3, 0.1],
            [0.8, 0.45],
        ),
        (
            "x[n+1] = max(0, x*(0.5 - y*z)); y[n+1] = 0.3*y + x*x; z[n+1] = 0.2*z + x*y",
            [1, 0, 0],
            [0.5],
        ),
    ],
)
def test_the_exponent_of_a_floored_species(text, start, multipliers, backend):
    found = pp.lyapunov(pp.parse(text), start, 5000, count=len(multipliers), backend=backend)
    assert np.exp(found) == pytest.approx(multipliers, rel=2e-3)


@pytest.mark.parametrize(
    "text, multiplier",
    [
        ("N' = -N; every 1: N -> max(0, 4*N - N^2)", 4 / np.e),
        ("N' = max(0, 3*N*(1 - N)) - 2*N; every 1", np.e),
    ],
)
def test_a_floored_species_in_a_season(text, multiplier):
    origin = pp.parse(text).equilibria(warn=False).nearest([0])
    assert origin.kind == "source" and origin.eigenvalues == pytest.approx([multiplier], rel=1e-5)


def test_the_exponents_of_a_floored_flow():
    dying = pp.parse("x' = max(0, 1.5*x) - 2*x")
    assert pp.lyapunov(dying, [1], time=3000) == pytest.approx([-0.5])
    absent = pp.parse("x' = x*(1 - x) - x*y; y' = max(0, 2*x*y) - y")
    assert pp.lyapunov(absent, [0.5, 0], time=200, transient=50) == pytest.approx([1, -1])
