"""The chapter's measures, against closed forms and direct computation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import ppcore as pp
from ppcore.papers import seno


def leslie(model, h):
    return pp.discretize(model, "leslie", h)


def rates(_, z):
    return [z[0] * (1 - z[1]), z[1] * (0.01 * z[0] - 0.1)]


def flow(time, **options):
    return solve_ivp(rates, (0, time), seno.START, "DOP853", rtol=1e-11, atol=1e-12, **options)


def test_ode_period_is_the_first_return():
    returns = flow(30, events=lambda _, z: z[0] - 10).t_events[0]
    assert seno.period() == pytest.approx(returns[-1], rel=1e-7)


def test_map_period_by_counting_turns():
    prey = leslie(seno.LOTKA_VOLTERRA, 2).orbit(seno.START, 40_000)["H"]
    crossings = np.flatnonzero((prey[:-1] < 10) & (prey[1:] >= 10))
    assert seno.period(2) == pytest.approx(2 * np.diff(crossings).mean(), rel=1e-4)
    assert seno.period(1000) == pytest.approx(6000)  # an infinite step has period six


def test_distance_against_the_solver():
    orbit = leslie(seno.LOTKA_VOLTERRA, 0.5).orbit(seno.START, 200)
    expected = np.linalg.norm(orbit.states - flow(100, t_eval=orbit.t).y.T, axis=1)
    assert_allclose(seno.distance(0.5, 200), expected, atol=1e-4)


@pytest.mark.parametrize("h", [0.5, 20])
def test_limits_agree_with_long_plain_means(h):
    prey, predators = leslie(seno.LOTKA_VOLTERRA, h).orbit(seno.START, 50_000).states.T
    values = 0.01 * prey - 0.1 * np.log(prey) + predators - np.log(predators)
    found = seno.errors(h)
    assert found.energy[0] == pytest.approx(np.sqrt(np.mean((values / values[0] - 1) ** 2)), 1e-3)
    assert found.distance[0] == pytest.approx(seno.distance(h, 50_000).mean(), rel=5e-3)


def test_scaled_map_is_the_schemes_map():
    growth, survival = np.exp(2), np.exp(-0.2)
    units = np.array([0.1 * (1 - survival) * growth, growth - 1])
    scaled = seno.SCALED.with_params(R=growth, D=survival).orbit(units * seno.START, 20)
    assert_allclose(
        scaled.states, units * leslie(seno.LOTKA_VOLTERRA, 2).orbit(seno.START, 20).states
    )


@pytest.mark.parametrize("model", [seno.LOTKA_VOLTERRA, seno.STEEP])
def test_logarithms_give_the_same_orbit_and_keep_area(model):
    stepper, start = leslie(model, 1), np.array(seno.STEEP_START)
    logs = seno.in_logs(stepper)
    assert_allclose(np.exp(logs.orbit(np.log(start), 50).states), stepper.orbit(start, 50).states)
    for state in ([0.1, -1], [400, 3], [-400, -50]):
        assert np.linalg.det(logs.jacobian(state)) == pytest.approx(1)


def test_chaos_outlives_overflow_in_logarithms():
    stepper = leslie(seno.STEEP, 5)
    assert stepper.orbit(seno.STEEP_START, 1000).escaped_at is not None
    assert seno.in_logs(stepper).orbit(np.log(seno.STEEP_START), 10_000).escaped_at is None


def test_orbit_diagram_opens_at_the_flip():
    stepper = leslie(seno.STEEP, 1)
    (flip,) = pp.bifurcations(stepper, over={"h": (1, 3)}, at=[1, 0.2])
    assert flip.kind == "flip"
    assert 6 * np.expm1(-flip.value) * np.expm1(-flip.value / 2) == pytest.approx(4, rel=1e-8)
    sweep = {"h": flip.value + np.array([-0.01, 0.01])}
    prey = pp.orbit_diagram(stepper, [1 + 1e-6, 0.2], sweep, transient=2000, keep=1000)["X"]
    before, after = np.abs(prey - 1).max(axis=1)
    assert before < 1e-4 < 1e-2 < after


def test_node_threshold_is_a_double_root():
    rho = float(seno.node_threshold(3, r=0.7, delta=0.4))
    model = seno.LOGISTIC_PREY.with_params(r=0.7, delta=0.4, beta=rho * 0.007 / 0.4)
    matrix = leslie(model, 3).jacobian([40, 0.7 * (1 - rho)])
    assert np.trace(matrix) ** 2 == pytest.approx(4 * np.linalg.det(matrix))


@pytest.mark.parametrize("measure", [seno.errors, seno.period])
@pytest.mark.parametrize(("h", "reason"), [(0.001, "several turns"), (-1, "positive")])
def test_steps_that_cannot_be_averaged(measure, h, reason):
    with pytest.raises(ValueError, match=reason):
        measure(h)
