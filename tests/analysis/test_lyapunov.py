import math

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

import ppcore as pp

LOGISTIC = pp.Map({"x": "r*x*(1 - x)"}, {"r": 4})
HENON = pp.Map({"x": "1 - a*x^2 + y", "y": "b*x"}, {"a": 1.4, "b": 0.3})
LINEAR = pp.Map({"x": "a*x + b*y", "y": "c*x + d*y"}, {"a": 2, "b": 1, "c": 1, "d": 1})
RICKER = pp.Map(
    {"N": "N*exp(r*(1 - N/K) - P)", "P": "c*N*(1 - exp(-P))"}, {"r": 1, "K": 49, "c": 0.01}
)


def delayed(size):
    """Baier and Klein's generalised Hénon map, whose Jacobian has determinant ±b."""
    rows = {"x0": f"a - x{size - 2}^2 - b*x{size - 1}"}
    return pp.Map(rows | {f"x{i}": f"x{i - 1}" for i in range(1, size)}, {"a": 1.76, "b": 0.1})


@pytest.fixture(params=["numpy", "numba"])
def backend(request):
    if request.param == "numba":
        pytest.importorskip("numba")
    return request.param


@pytest.fixture(params=[1, 40], ids=["few", "many"])
def exponents(request, backend):
    """`lyapunov` on each engine: floats, arrays, the scalar kernel and the vector one."""

    def run(map, x0, steps, transient=0, count=None):
        name, value = next(iter(map.params.items()))
        over = {name: [value] * request.param}
        rows = pp.lyapunov(map, x0, steps, transient, over, count, backend=backend)
        assert_array_equal(rows, rows[[0] * len(rows)])
        return rows[0]

    return run


def by_qr(map, x0, steps):
    frame, total = np.eye(len(x0)), 0
    for state in map.orbit(x0, steps - 1, backend="numpy").states:
        frame, stretch = np.linalg.qr(map.jacobian(state) @ frame)
        total += np.log(np.abs(np.diag(stretch)))
    return np.sort(total / steps)[::-1]


def test_known_chaotic_maps(exponents):
    assert_allclose(exponents(LOGISTIC, [0.2], 5000), [math.log(2)], atol=1e-3)
    found = exponents(HENON, [0, 0], 20_000, 100)
    assert_allclose(found, [0.419, -1.623], atol=0.01)
    assert found.sum() == pytest.approx(math.log(0.3), abs=1e-12)


@pytest.mark.parametrize("size", [3, 5])
def test_more_variables_against_qr(exponents, size):
    map, start = delayed(size), [0.1] * size
    found = exponents(map, start, 2000)
    assert_allclose(found, by_qr(map, start, 2000), atol=4e-3)
    assert found.sum() == pytest.approx(math.log(0.1), abs=1e-10)
    assert_allclose(exponents(map, start, 2000, count=1), found[:1], atol=4e-3)
    assert_array_equal(exponents(map, start, 10, count=2), exponents(map, start, 10)[:2])


@pytest.mark.parametrize("steps", [1, 10])
@pytest.mark.parametrize(
    ("entries", "sizes"),
    [
        ((2, 1, 1, 1), [(3 + 5**0.5) / 2, (3 - 5**0.5) / 2]),
        ((0.5, 0, 0, -3), [3, 0.5]),
        ((0.5, 100, 0, 0.25), [0.5, 0.25]),
        ((1, -30, 0.1, 1), [2, 2]),  # a focus: 1 ± √3 i
        ((1, 2, 2, 4), [5, 0]),
        ((0, 0, 0, 0), [0, 0]),
    ],
)
def test_a_short_run_of_a_linear_map_is_exact(exponents, steps, entries, sizes):
    map = LINEAR.with_params(**dict(zip("abcd", entries, strict=True)))
    expected = [math.log(size) if size else -math.inf for size in sizes]
    assert_allclose(exponents(map, [1, 0], steps), expected, atol=1e-12)
    assert_allclose(exponents(map, [1, 0], steps, count=1), expected[:1], atol=1e-12)


@pytest.mark.parametrize("steps", [1, 10])
def test_a_short_run_of_a_diagonal_map_is_exact(exponents, steps):
    pair = pp.Map({"x": "r*x*(1 - x)", "y": "4*y*(1 - y)"}, {"r": 2.8})
    states = pair.orbit([0.2, 0.3], steps + 2).states[3:]
    expected = np.sort(np.log(np.abs([2.8, 4] * (1 - 2 * states))).mean(axis=0))[::-1]
    assert_allclose(exponents(pair, [0.2, 0.3], steps, 3), expected, atol=1e-12)


def test_an_invariant_axis_does_not_hide_an_invader(exponents):
    map = RICKER.with_params(r=0.5, c=0.1)  # P would multiply by c·K = 4.9
    assert_allclose(exponents(map, [10, 0], 3000), np.log([4.9, 0.5]), atol=5e-3)
    assert exponents(map, [10, 0], 3000, count=1) == exponents(map, [10, 0], 3000)[0]
    assert_allclose(exponents(map, [10, 0], 1, 200), np.log([4.9, 0.5]), atol=1e-12)


def test_two_cohorts_that_never_meet_keep_their_own_exponents(exponents):
    # One cohort settles where the slope is 2 − r; the empty one would multiply by r. With an odd
    # number of steps, the eigenvalues of the Jacobians' product would give their mean twice.
    cohorts = pp.Map({"young": "r*old*(1 - old)", "old": "young"}, {"r": 2.5})
    assert_allclose(exponents(cohorts, [0.6, 0], 2001), np.log([2.5, 0.5]) / 2, atol=1e-3)


def test_a_superstable_orbit_gives_minus_infinity(exponents):
    for start, transient in ((0.5, 0), (0.2, 0), (0.2, 100)):  # 0.2 stalls one bit short of ½
        assert exponents(LOGISTIC.with_params(r=2), [start], 100, transient) == -math.inf
    assert exponents(HENON.with_params(a=1, b=0), [0, 0], 100).tolist() == [-math.inf] * 2
    assert_allclose(exponents(RICKER, [49, 0], 100), [math.log(0.49), -math.inf])
    assert exponents(LOGISTIC.with_params(r=1e-20), [0.5], 9, 1) == pytest.approx(math.log(1e-20))


def test_an_orbit_that_stalls_beside_a_superstable_point_gives_minus_infinity():
    newton = pp.Map({"x": "(x + 2/x)/2"})  # no float is √2
    assert pp.lyapunov(newton, [1], 100, 100) == -math.inf


def test_a_fixed_point_on_a_kink_is_not_taken_for_superstable():
    kinked = pp.Map({"x": "1 + max(0.9*(x - 1), -0.5*(x - 1))", "y": "y/1e9"})
    assert not np.isneginf(pp.lyapunov(kinked, [1, 0], 10)).any()


@pytest.mark.parametrize("size", [3, 5])
def test_the_largest_exponent_of_a_very_short_run_is_the_first_of_all(size):
    map, start = delayed(size), [0.1] * size
    for steps in range(1, 6):
        assert pp.lyapunov(map, start, steps, count=1) == pp.lyapunov(map, start, steps)[0]


def test_a_singular_jacobian_leaves_the_other_exponent(exponents):
    found = exponents(HENON.with_params(a=2, b=0), [0.3, 0], 5000)
    assert_allclose(found, [math.log(2), -math.inf], atol=2e-3)


def test_a_singular_jacobian_in_the_transient_does_no_harm(exponents):
    assert exponents(LOGISTIC, [0.5], 10, 2) == pytest.approx(math.log(4))  # ½ → 1 → 0


@pytest.mark.parametrize("size", [1e-250, 1e250])
def test_products_stay_in_range(exponents, size):
    # The clock keeps the Jacobian from being seen as constant.
    rows = {"x": "s*(2*x + y) + t*x^2", "y": "s*(x + y)", "t": "t + 1"}
    found = exponents(pp.Map(rows, {"s": size}), [0, 0, 0], 900)
    expected = sorted([0, *(math.log(size) + sign * math.acosh(1.5) for sign in (1, -1))])
    assert_allclose(found, expected[::-1], atol=1e-3)


@pytest.mark.parametrize("transient", [0, 100])
def test_an_escape_is_nan_and_spares_the_rest(backend, transient):
    over = {"a": [0.2, 3] * 20, "b": [0.3, 0.1, 0.2]}
    found = pp.lyapunov(HENON, [0, 0], 200, transient, over, backend=backend)
    assert found.shape == (40, 3, 2) and np.isnan(found[1::2]).all()
    assert_allclose(found[::2].sum(axis=-1), np.log([over["b"]] * 20), atol=1e-9)


def test_corners_and_jumps_have_slopes_on_either_side(backend):
    x, y = sp.symbols("x y")
    rows = {"x": abs(sp.sqrt(x) - 6) + sp.sign(y) - y, "y": (x - 4) / 8 + 1}
    # At the fixed point (4, 1) the Jacobian is [[−1/4, −1], [1/8, 0]], a focus with |μ|² = 1/8.
    found = pp.lyapunov(pp.Map(rows), [4, 1], 10, backend=backend)
    assert_allclose(found, [math.log(1 / 8) / 2] * 2)


def test_no_sweep_and_no_parameters(backend):
    tent = pp.Map({"x": "1.5*min(x, 1 - x)"})
    assert_allclose(pp.lyapunov(tent, 0.2, 50, backend=backend), [math.log(1.5)], strict=True)


def test_an_orbit_diagram_leaves_as_a_frame():
    linear = pp.Map({"x": "a*x + b"}, {"a": 1, "b": 0})
    table = pp.orbit_diagram(linear, [1], {"a": [2, 3], "b": [0, -5]}, 0, keep=2).to_frame()
    assert list(table) == ["a", "b", "x", "escaped", "negative"]
    assert list(table.x) == [2, 4, -3, -11, 3, 9, -2, -11]
    assert list(table.a) == [2] * 4 + [3] * 4 and list(table.negative) == list(table.b < 0)
