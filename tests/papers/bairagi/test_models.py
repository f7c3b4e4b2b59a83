import numpy as np
import pytest

import ppcore as pp
from ppcore.papers import bairagi

HABITAT, COMPETITION = bairagi.HABITAT_RULES.solve(1), bairagi.COMPETITION_RULES.solve(1)
SEQUENTIAL, PRINTED = bairagi.EPIDEMIC_RULES.solve(1), bairagi.EPIDEMIC_PRINTED
MAPS = [
    (HABITAT, bairagi.HABITAT, "tau", "habitat"),
    (COMPETITION, bairagi.COMPETITION, "h", "competition"),
    (SEQUENTIAL, bairagi.EPIDEMIC, "h", "epidemic"),
    (PRINTED, bairagi.EPIDEMIC, "h", "epidemic"),
]
each_map = pytest.mark.parametrize(("made", "model", "step", "name"), MAPS)


def radius(made, state):
    return np.abs(np.linalg.eigvals(made.jacobian(state))).max()


def test_one_habitat_step_is_equation_11():
    r, k, h, theta, d, a, t, x, y = 2.65, 898, 0.0437, 0.215, 1.06, 0.045 * 0.55, 0.7, 300, 60
    x *= (1 + 2 * r * t) * (w := 1 + h * a * x) / ((1 + r * t + r * t * x / k) * w + t * a * y)
    y *= (1 + (h + 2 * t * theta) * a * x) / ((1 + t * d) * (1 + h * a * x) + t * theta * a * x)
    assert HABITAT.with_params(tau=t).orbit([300, 60], 1).states[1] == pytest.approx([x, y])


def test_the_cases_are_those_of_table_2():
    found = [[case["m1"], case["e1"]] for case in bairagi.EPIDEMIC_CASES.values()]
    assert np.round(found, 4).tolist() == [[0.6, 1.0667], [0.18, 0.3111], [1.6, 1.0667]]
    assert [bairagi.EPIDEMIC.params[name] for name in "bdg"] == [40 / 3, 10, 0.4]


@each_map
def test_maps_converge_at_first_order(made, model, step, name):
    start = bairagi.STARTS[name]
    exact = model.solve(start, [0, 0.2]).states[-1]
    ends = [made.with_params(**{step: 0.2 / n}).orbit(start, n).states[-1] for n in (200, 400)]
    coarse, fine = (np.linalg.norm(end - exact) for end in ends)
    assert coarse / fine == pytest.approx(2, abs=0.05)


@each_map
def test_a_huge_step_keeps_signs_and_absent_species(made, model, step, name):
    made, start = made.with_params(**{step: 1e6}), bairagi.STARTS[name]
    assert (made.orbit(start, 50).states > 0).all()
    assert not made.orbit([*start[:-1], 0], 50).states[:, -1].any()


@pytest.mark.parametrize("tau", [0.01, 1, 100])
def test_the_habitat_map_changes_between_the_printed_digits_of_c1(tau):
    for c, stable in ((0.12265, False), (0.12275, True)):
        point = bairagi.HABITAT.with_params(c=c).equilibria().nearest([160, 70]).state
        assert (radius(HABITAT.with_params(c=c, tau=tau), point) < 1) == stable


@pytest.mark.parametrize(
    ("values", "point", "limit"),
    [
        (bairagi.EPIDEMIC_CASES["E2"], [14 / 45, 248 / 387, 0], 45 / 17),  # 1/(1 − 2e₁)
        ({"m1": 4}, [1 / 4, 0, 5 / 2], 5 / 4),  # 1/(θm₁ − 2g)
    ],
)
def test_only_the_printed_epidemic_map_loses_stability(values, point, limit):
    assert radius(PRINTED.with_params(**values, h=limit), point) == pytest.approx(1)
    assert radius(PRINTED.with_params(**values, h=2 * limit), point) > 1
    assert all(radius(SEQUENTIAL.with_params(**values, h=h), point) < 1 for h in (limit, 1e6))


def test_rk4_stands_in_for_the_habitat_cycle():
    model = bairagi.HABITAT.with_params(c=0)
    orbit = pp.discretize(model, "rk4", 0.1, step="tau").orbit([300, 60], 300)
    assert orbit.states == pytest.approx(model.solve([300, 60], orbit.t).states, rel=2e-3)


def test_every_figure_of_the_slides_is_listed():
    sizes = {1: 1, 2: 4, 3: 2, 4: 6}
    expected = [f"Figure {i}.{j + 1}" for i, size in sizes.items() for j in range(size)]
    assert list(bairagi.SOURCE.figures) == expected
