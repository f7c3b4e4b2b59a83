from math import inf, sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ppcore as pp
from ppcore.papers import don

CENTRE = pp.Model({"x": "a*x - x*y", "y": "x*y - c*y"}, {"a": 0.9, "c": 0.1})  # ω = 0.3
DECAY = pp.Model({"x": "-k*x"}, {"k": 1})


@pytest.mark.parametrize(
    "scheme, expected",
    [
        ("euler", 0),
        ("heun", 0),
        ("rk4", sqrt(8) / 0.3),
        ("symplectic_euler", 2 / 0.3),
        ("kahan", inf),
    ],
)
def test_a_centre(scheme, expected):
    assert pp.critical_step(CENTRE, scheme, at=[0.1, 0.9]) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("k", [1e-40, 1e-9, 1, 1e9, 1e40])
def test_decay_at_any_rate(k):
    euler, heun, rk4 = (
        k * pp.critical_step(DECAY.with_params(k=k), scheme, at=[0])
        for scheme in ("euler", "heun", "rk4")
    )
    assert [euler, heun] == pytest.approx([2, 2], rel=1e-14)
    assert rk4**3 - 4 * rk4**2 + 12 * rk4 == pytest.approx(24, rel=1e-14)


@given(r=st.floats(0.1, 5), theta=st.floats(0.01, 3))
def test_dons_bound_for_a_focus_and_a_node(r, theta):
    model = don.LOTKA_VOLTERRA.with_params(r=r, alpha=(theta + 0.2) / 25)
    T, alpha = r * 0.2 / (theta + 0.2), model.params["alpha"]
    bound = 1 / theta if 4 * theta > T else 4 / (T + sqrt(T * (T - 4 * theta)))
    at = [20 / alpha, (r - T) / alpha]
    assert pp.critical_step(model, "euler", at=at) == pytest.approx(bound, rel=1e-6)


def test_an_unstable_point_has_no_safe_step():
    assert pp.critical_step(don.RICKER, "rk4", at=[2400, 0]) == 0


def test_a_point_on_a_continuum():
    sir = pp.Model({"S": "-S*I", "I": "S*I - I"})
    assert pp.critical_step(sir, "euler", at=[0.5, 0]) == pytest.approx(4)


def test_no_equilibrium_is_an_error():
    with pytest.raises(ValueError, match="no equilibrium"):
        pp.critical_step(pp.Model({"x": "1 + x^2"}), "euler", at=[0])


@pytest.mark.parametrize(("u", "v"), [(1, 1), (1e9, 1e-9), (1e-9, 1e9)])
def test_a_rough_state_picks_the_same_equilibrium_in_any_units(u, v):
    model = pp.Model({"x": "x*(1.1 - x/u - y/v/10)", "y": "y*(x/u - 1)"}, {"u": u, "v": v})
    # At (u, v) the eigenvalues solve λ² + λ + 0.1 = 0. The saddle (1.1u, 0) is nearer in x alone.
    expected = 4 / (1 + 0.6**0.5)
    assert pp.critical_step(model, "euler", at=[1.08 * u, v]) == pytest.approx(expected)
    assert pp.critical_step(model, "nsfd2", at=[1.08 * u, v]) == float("inf")


SLOW_PREDATOR = don.LOTKA_VOLTERRA.with_params(alpha=0.03, c=0.25)  # θ = 0.5


def test_with_no_state_it_is_the_least_over_the_stable_equilibria():
    assert pp.critical_step(SLOW_PREDATOR, "euler") == pytest.approx(2)
    allee = pp.Model({"x": "x*(x - 1)*(4 - x)"})  # slopes −4 and −12
    assert pp.critical_step(allee, "euler") == pytest.approx(1 / 6)
    with pytest.raises(ValueError, match=r"no stable equilibrium.*at=\(0.1, 0.9\)"):
        pp.critical_step(CENTRE, "euler")


def test_a_far_state_that_picks_an_unstable_equilibrium_is_mentioned():
    with pytest.warns(UserWarning, match="far from every equilibrium.*833"):
        assert pp.critical_step(SLOW_PREDATOR, "euler", at=[400, 8]) == 0
