"""The choice of starts, on basins that are given outright, and the sizes that place them."""

import numpy as np
import pytest
import sympy as sp

import ppcore as pp
from ppcore.numerics.multistart import Effort, multistart
from ppcore.numerics.scales import balanced_sizes


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_narrow_basin_between_two_zeros_is_found_in_a_later_round(unit):
    def reach(starts, _):
        logs = np.log10(starts[starts > 0] / unit)
        ends = np.where(np.abs(logs - 0.2) < 1e-6, 0.2, np.sign(logs))
        return list(unit * 10 ** ends[:, None])

    def found(effort):
        return sorted(np.log10(x[0] / unit) for x in multistart(reach, np.array([unit]), effort))

    assert found(Effort(20, 2)) == pytest.approx([-1, 1])
    assert found(Effort(20, 2, rounds=1, thresholds=20)) == pytest.approx([-1, 0.2, 1])


def test_every_subset_of_four_species_is_tried():
    found = multistart(lambda x, _: list(1.0 * (x.T != 0)), np.ones(4), Effort(1, 1, ladder=True))
    assert len([point for point in found if point.any()]) == 2**4 - 1


def test_a_guess_counts_only_where_the_formulas_settle_nothing():
    x, y, a, off = sp.symbols("x y a off")
    sizes = balanced_sizes([(sp.exp(a * x) + off * y, sp.S.One)], {x: 3, y: 7}, {a: 0.01, off: 0})
    assert sizes == pytest.approx([100, 7])


@pytest.mark.parametrize(
    "text", ["N' = N*(1 - N/K)", "N[n+1] = N*exp(1 - N/K)", "N' = N*(1 - N/K); every 1: N -> N"]
)
def test_each_kind_of_system_is_sized_by_its_capacity(text):
    assert pp.parse(f"{text}; K = 3e8").sizes() == pytest.approx([3e8])
