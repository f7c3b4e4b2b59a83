"""Orbits and orbit diagrams, on every engine. Maps are shared, as compiling is the cost."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

import ppcore as pp

LOGISTIC = pp.Map({"x": "r*x*(1 - x)"}, {"r": 4})
PREY = pp.Model(
    {"N": "r*N*(1 - N/K) - a*N*P/(1 + b*N)", "P": "e*a*N*P/(1 + b*N) - d*P"},
    {"r": 2.65, "K": 49, "a": 0.5, "b": 0.02, "e": 0.2, "d": 1.06},
)
EULER = pp.discretize(PREY, "euler", 0.1)
x, y, p = sp.symbols("x y p")
#: Each value of p picks a function with a way to leave the real numbers.
FAULTS = pp.Map(
    {
        "x": sp.Piecewise(
            (sp.exp(x), sp.Eq(p, 0)),
            (1 / x, sp.Eq(p, 1)),
            (sp.log(x), sp.Eq(p, 2)),
            (x**y, sp.Eq(p, 3)),
            (sp.Min(1, sp.sqrt(x)), sp.Eq(p, 4)),
            (sp.Max(1, sp.sqrt(x)), sp.Eq(p, 5)),
            (1 / (1 + sp.exp(x)), sp.Eq(p, 6)),
        ),
        "y": 0.5,
    },
    {"p": 0},
)


@pytest.fixture(params=["numpy", "numba"])
def backend(request):
    if request.param == "numba":
        pytest.importorskip("numba")
    return request.param


@pytest.fixture(params=[1, 40], ids=["few", "many"])
def copies(request):
    """A few cases run on floats or a scalar kernel, and many on arrays or vectors."""
    return request.param


def test_the_logistic_map_follows_its_closed_form(backend):
    expected = np.sin(2.0 ** np.arange(16) * math.asin(math.sqrt(0.2))) ** 2
    assert_allclose(LOGISTIC.orbit([0.2], 15, backend=backend)["x"], expected, atol=1e-10)


def test_an_orbit_matches_a_loop_by_hand(backend):
    n, q, rows = 30.0, 2.0, [(30.0, 2.0)]
    for _ in range(3000):
        eaten = 0.5 * n * q / (1 + 0.02 * n)
        n, q = n + 0.1 * (2.65 * n * (1 - n / 49) - eaten), q + 0.1 * (0.2 * eaten - 1.06 * q)
        rows.append((n, q))
    orbit = EULER.orbit([30, 2], 3000, backend=backend)
    assert_allclose(orbit.states, rows, rtol=1e-9)
    assert_allclose(orbit.t, np.arange(3001) / 10)
    assert EULER.orbit([30, 2], 0, backend=backend).states.tolist() == [[30, 2]]


def test_engines_agree_to_the_bit_even_in_chaos(backend):
    steps = np.linspace(0.01, 1.2, 75)
    diagram = pp.orbit_diagram(EULER, [30, 2], {"h": steps}, 700, 130, backend=backend)
    assert diagram.escaped.any() and not diagram.escaped.all()
    for i, h in enumerate(steps):
        for engine in ("numpy", backend):
            orbit = EULER.with_params(h=h).orbit([30, 2], 830, backend=engine)
            assert_array_equal(diagram.states[i], orbit.states[701:])
        assert diagram.escaped[i] == (orbit.escaped_at is not None)
        assert diagram.negative[i] == (orbit.negative_at is not None)


def test_a_grid_has_the_first_parameter_first(backend):
    over = {"r": np.linspace(0.5, 1, 90), "K": np.linspace(10, 20, 50)}  # more than one tile
    diagram = pp.orbit_diagram(EULER, [5, 0], over, 0, 1, backend=backend)
    r, k = np.meshgrid(*over.values(), indexing="ij")
    assert diagram.states.shape == (90, 50, 1, 2) and diagram.escaped.shape == (90, 50)
    assert_allclose(diagram["N"][..., 0], 5 + 0.5 * r * (1 - 5 / k))
    assert "90 values of r × 50 values of K" in repr(pickle.loads(pickle.dumps(diagram)))


@pytest.mark.parametrize(
    ("fault", "start"), [(0, 1000), (1, 0), (2, 0), (2, -1), (3, -1), (4, -1), (5, -1), (7, 1)]
)
def test_whatever_is_not_a_real_number_is_an_escape(backend, copies, fault, start):
    diagram = pp.orbit_diagram(FAULTS, [start, 0.5], {"p": [fault] * copies}, 0, 3, backend=backend)
    assert np.isnan(diagram.states).all() and diagram.escaped.all()
    assert (diagram.negative == (start < 0)).all()  # log 0 = −inf is an escape, not a negative


def test_an_orbit_does_not_come_back_from_infinity(backend, copies):
    flip = FAULTS.with_params(p=1)  # 0 → inf → 0
    assert flip.orbit([0, 0.5], 5000, backend=backend).escaped_at == 1
    assert np.isnan(flip.orbit([0, 0.5], 5000, backend=backend).states[1:]).all()
    diagram = pp.orbit_diagram(flip, [0, 0.5], {"p": [1] * copies}, 99, 1, backend=backend)
    assert np.isnan(diagram.states).all()


def test_an_overflow_within_a_step_is_harmless(backend):
    orbit = FAULTS.with_params(p=6).orbit([1000, 0], 2, backend=backend)
    assert orbit["x"].tolist() == [1000, 0, 0.5]


def test_one_diverging_value_leaves_the_rest_whole(backend, copies):
    values = [2.5, 5, 2] * copies
    diagram = pp.orbit_diagram(LOGISTIC, [0.2], {"r": values}, 200, 3, backend=backend)
    assert_allclose(diagram["x"], [[0.6] * 3, [np.nan] * 3, [0.5] * 3] * copies)
    assert diagram.escaped.tolist() == diagram.negative.tolist() == [False, True, False] * copies


def test_equilibria_and_empty_axes_stay_exact(backend, copies):
    steps = {"h": np.linspace(1, 2, copies)}  # (49, 0) repels, and 49·(1/49) is not 1
    assert (pp.orbit_diagram(EULER, [49, 0], steps, backend=backend).states == [49, 0]).all()
    assert (pp.orbit_diagram(EULER, [0, 3], steps, backend=backend)["N"] == 0).all()


def test_a_dying_species_does_not_stick_among_the_subnormals(backend, copies):
    diagram = pp.orbit_diagram(LOGISTIC, [0.2], {"r": [0.9] * copies}, 7000, 1, backend=backend)
    assert (diagram.states == 0).all()
    assert LOGISTIC.with_params(r=0.9).orbit([0.2], 6000, backend=backend)["x"][-1] > 0


def test_every_operation_matches_sympy(backend, copies):
    smooth = (sp.exp, sp.log, sp.sqrt, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan)
    formulas = [f(x * p) for f in (*smooth, sp.sinh, sp.cosh, sp.tanh)]
    formulas += [abs(x - p), sp.sign(x - p), sp.Heaviside(x - p), sp.Min(x, p, 0.4), sp.Max(x, p)]
    formulas += [
        x**p,
        p**x,
        x**7,
        x**20,
        x**-3,
        x ** sp.Rational(-3, 2),
        -x / 3,
        p / x**2 / (1 + x),
    ]
    formulas += [sp.Piecewise((x, (x > p) & (p >= 0.3)), (2, (x <= 0.2) | sp.Ne(x, p)), (3, True))]
    formulas += [sp.pi * p, -x - p, x]
    rows = {"x": x} | {f"v{i}": formula for i, formula in enumerate(formulas)}
    every, start = pp.Map(rows, {"p": 1}), [0.5] + [0] * len(formulas)
    for value in (0.25, 0.375, 0.5, 1.5):
        found = pp.orbit_diagram(every, start, {"p": [value] * copies}, 0, 1, backend=backend)
        expected = [float(formula.subs({x: 0.5, p: value})) for formula in formulas]
        assert_allclose(found.states[-1, 0, 1:], expected, rtol=1e-14)


def test_exponentials_are_right_to_the_last_digits_over_their_range(backend):
    both = pp.Map(
        {"x": "min(exp(p + x), top)", "y": "min(expm1(p + y), top)"}, {"p": 0, "top": 1e308}
    )
    tiny = np.geomspace(1e-300, 1, 500)
    values = np.r_[np.linspace(-760, 709, 5001), np.linspace(-3, 3, 5001), tiny, -tiny, -1e300]
    found = pp.orbit_diagram(both, [0, 0], {"p": values}, 0, 1, backend=backend).states[:, 0]
    assert_allclose(found[:, 0], [math.exp(v) for v in values], rtol=5e-16, atol=1e-323)
    assert_allclose(found[:, 1], [math.expm1(v) for v in values], rtol=5e-16)
    over = {"p": [709.7, 710, 1e300] * 11}
    assert (pp.orbit_diagram(both, [0, 0], over, 0, 1, backend=backend).states == 1e308).all()


def test_helpers_new_values_and_no_parameters(backend):
    fibonacci = pp.Map({"a": "total", "b": "a_next + b"}, where={"total": "a + b"})
    assert fibonacci.orbit([0, 1], 3, backend=backend).states[-1].tolist() == [8, 13]


def test_derived_constants_follow_the_sweep(backend):
    growth = pp.Model({"N": "r*N*(1 - N/K)"}, {"r": 1, "K": 10})
    over = {"r": np.linspace(0.5, 3, 7), "h": np.linspace(0.1, 4, 6)}
    for scheme in ("nsfd", "leslie"):
        map = pp.discretize(growth, scheme, 1)
        diagram = pp.orbit_diagram(map, [1], over, 0, 1, backend=backend)
        for (i, j), found in np.ndenumerate(diagram["N"][..., 0]):
            one = pp.discretize(growth.with_params(r=over["r"][i]), scheme, over["h"][j])
            assert found == pytest.approx(one.evaluate([1.0])[0], rel=1e-13)


def test_a_function_with_no_operation_runs_on_numpy():
    halve = pp.Map({"x": sp.floor(x / p)}, {"p": 2})
    assert halve.orbit([13], 3)["x"].tolist() == [13, 6, 3, 1]
    assert pp.orbit_diagram(halve, [13], {"p": [2, 3]}, 0, 2)["x"].tolist() == [[6, 3], [4, 1]]
    with pytest.raises(ValueError, match='backend="auto"'):
        halve.orbit([13], 3, backend="numba")


def test_a_fraction_of_huge_whole_numbers_is_one_float():
    share = sp.Rational(10**400 + 1, 3 * 10**400)
    assert pp.Map({"x": share * sp.Symbol("x")}).orbit([3], 1)["x"][1] == pytest.approx(1)
