"""A fast epidemic multiplies beyond all reason in a year, which must not spoil the answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppcore as pp

pytestmark = pytest.mark.filterwarnings("ignore:This list comes from a numerical search")

CONTACT = "c = b*(1 + 0.05*cos(2*pi*t))*S*I; every 1; m = 0.02, g = 73, b = 1250"
SIR = pp.parse(f"S' = m - c - m*S; I' = c - (g + m)*I; {CONTACT}")
SEIR = pp.parse(f"S' = m - c - m*S; E' = c - (36 + m)*E; I' = 36*E - (g + m)*I; {CONTACT}")


@pytest.mark.parametrize(("b", "invasion"), [(500, np.exp(500 - 73.02)), (1250, np.inf)])
def test_the_disease_free_state_is_a_saddle(b, invasion):
    point = SIR.with_params(b=b).equilibria().nearest([1, 0])
    assert point.kind == "saddle"
    assert_allclose(point.eigenvalues.real, [invasion, np.exp(-0.02)], rtol=1e-7)


def test_a_multiplier_lost_in_rounding_leaves_a_saddle():
    assert SEIR.equilibria().nearest([1, 0, 0]).kind == "saddle"


def test_a_lone_species_is_a_source():
    point = pp.parse("N' = 1000*N*(1 - N); every 1: N -> N/2").equilibria().nearest([0])
    assert (point.kind, point.eigenvalues[0].real) == ("source", np.inf)


def test_a_fixed_point_in_a_deep_trough_is_found():
    # A logistic season and a cull make a Beverton–Holt map, here with the growth exp(10).
    _, point = pp.parse("N' = 100*N*(1 - N); every 1: N -> N*exp(-90)").equilibria()
    assert_allclose(point.state, np.expm1(10) / np.expm1(100), rtol=1e-8)
    assert_allclose(point.eigenvalues, np.exp(-10), rtol=1e-5)


@pytest.mark.parametrize("high", [100, 1250])
def test_the_threshold_is_transcritical_however_wide_the_range(high):
    (found,) = pp.bifurcations(SIR, over={"b": (50, high)}, at=[1, 0])
    assert (found.kind, found.value) == ("transcritical", pytest.approx(73.02))


@pytest.mark.parametrize("pace", [1e-150, 1e150])
def test_eigenvalues_of_any_size(pace):
    (point,) = pp.Model({"x": "k*(y - x)", "y": "-k*(x + y)"}, {"k": pace}).equilibria()
    assert_allclose(point.eigenvalues / pace, [-1 + 1j, -1 - 1j])


def test_the_disease_free_state_is_found_in_any_units():
    people = pp.parse(f"S' = 5e7*m - c/5e7 - m*S; I' = c/5e7 - (g + m)*I; {CONTACT}")
    assert_allclose(people.equilibria()[-1].state, [5e7, 0])


def test_a_moving_branch_goes_on_where_its_multiplier_overflows():
    text = "S' = 1 - b*S*I - S; I' = b*S*I - 100*I; every 1: S -> (1 - p)*S; b = 1000, p = 0.5"
    found = pp.bifurcations(pp.parse(text), over={"p": (0.9, 0.001)}, at=[0.07, 0])
    assert (list(found), found.note) == ([], "")


def test_a_fixed_point_far_below_every_start_is_found():
    _, point = pp.parse("N' = 500*N*(1 - N); every 1: N -> N*exp(-300)").equilibria()
    assert_allclose(point.state, np.expm1(200) / np.expm1(500), rtol=1e-7)
