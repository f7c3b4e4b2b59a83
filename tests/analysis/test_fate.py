import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import ppcore as pp

RM = pp.parse("N' = N*(1 - N/K) - N*P/(1 + N); P' = N*P/(1 + N) - P/2; K = 4; N(0) = 2; P(0) = 1")
LV = pp.parse("x' = x*(1 - y); y' = y*(x - 1); x(0) = 3; y(0) = 1")
RICKER = pp.parse("x[n+1] = x*exp(r*(1 - x)); r = 2; x(0) = 0.5")
ALLEE = pp.parse("u' = u*(u - 0.3)*(1 - u) - u*v; v' = v*(u - 0.7)")
LORENZ = pp.parse("x' = 10*(y - x); y' = x*(r - z) - y; z' = x*y - 8/3*z; r = 28")
RATIO = pp.parse("N' = N*(1 - N) - 2.4*N*P/(N + P); P' = 0.9*N*P/(N + P) - 0.5*P")


def scipy_cycle(K, end):
    """The period, troughs and peaks of RM's last turn, from SciPy's events, in logarithms."""

    def rates(_, y):
        N, P = np.exp(y)
        return 1 - N / K - P / (1 + N), N / (1 + N) - 0.5

    events = [lambda t, y, i=i: rates(t, y)[i] for i in (0, 1)]
    run = solve_ivp(
        rates, (0, end), np.log([2, 1]), "DOP853", events=events, rtol=1e-11, atol=1e-11
    )
    ends = np.exp([np.sort(run.y_events[i][-2:, i]) for i in (0, 1)]).T
    return run.t_events[1][-1] - run.t_events[1][-3], *ends


@pytest.mark.parametrize("K, end", [(3.02, 5000), (4, 600), (10, 300)])
def test_a_cycle_has_six_digits(K, end):
    found, expected = pp.fate(RM.with_params(K=K)), scipy_cycle(K, end)
    assert (found.kind, found.extinct, found.negative, found.length) == ("cycle", (), False, None)
    assert_allclose(np.r_[found.period, found.low, found.high], np.hstack(expected), rtol=1e-6)


@pytest.mark.parametrize("size, pace", [(1, 1), (1e-9, 1e6), (1e12, 1e-7)])
def test_a_circle_in_any_units(size, pace):
    gain = "(1 - (x^2 + y^2)/s^2)"
    rates = {"x": f"k*({gain}*x - y)", "y": f"k*({gain}*y + x)"}
    found = pp.fate(pp.Model(rates, {"s": size, "k": pace}), [size / 10, 0])
    assert found.negative and found.period == pytest.approx(2 * np.pi / pace, rel=1e-7)
    assert_allclose([-found.low, found.high], size, rtol=1e-6)


def test_a_stiff_cycle_has_its_asymptotic_period():
    found = pp.fate(pp.parse("x' = y; y' = 1000*(1 - x^2)*y - x"), [2, 0])
    dorodnitsyn = (3 - 2 * np.log(2)) * 1000 + 3 * 2.338107 / 10
    assert found.period == pytest.approx(dorodnitsyn, rel=1e-5)


@pytest.mark.parametrize(
    "system, start, state, extinct",
    [
        (RM.with_params(K=2.99), None, [1, 2 - 2 / 2.99], ()),
        (RM.with_params(K=2.9999), None, [1, 2 - 2 / 2.9999], ()),
        (RM.with_params(K=0.9), None, [0.9, 0], ("P",)),
        (RM.with_params(K=1), None, [1, 0], ("P",)),
        (pp.parse("x[n+1] = x/(1 + x)"), [1], [0], ("x",)),
        (RM, [2, 0], [4, 0], ("P",)),
        (RM, [1, 1.5], [1, 1.5], ()),
        (pp.parse("N' = N*(1 - N/100) - N*P; P' = N*P - 0.1*P"), [100, 0.1], [0.1, 0.999], ()),
        (LORENZ.with_params(r=22), [1, 1, 1], [-(56**0.5), -(56**0.5), 21], ()),
        (RATIO, [0.5, 0.5], [0, 0], ("N", "P")),
        (pp.discretize(RATIO, "euler", 0.3), [0.5, 0.5], [0, 0], ("N", "P")),
        (pp.parse("x' = -sqrt(x); y' = 1 - y"), [1, 0], [0, 1], ("x",)),
        (pp.parse("x' = -x^2"), [1], [0], ("x",)),
        (pp.parse("N' = N*(1 - N); every 1: N -> N/2"), [5], [(np.e / 2 - 1) / (np.e - 1)], ()),
    ],
)
def test_equilibria(system, start, state, extinct):
    found = pp.fate(system, start)
    assert (found.kind, found.extinct, found.period) == ("equilibrium", extinct, None)
    assert_allclose([found.low, found.high], [state] * 2, rtol=1e-7)


def test_an_epidemic_stops_at_its_final_size():
    found = pp.fate(pp.parse("S' = -3e-7*S*I; I' = 3e-7*S*I - 0.1*I; R' = 0.1*I"), [1e6, 1, 0])
    S, _, R = found.low
    assert found.extinct == ("I",) and np.log(S / 1e6) == pytest.approx(-3e-6 * R, rel=1e-6)


def test_a_species_may_die_out_beside_a_cycle():
    text = "N' = N*(1 - N/4) - N*(P + Q)/(1 + N); P' = N*P/(1 + N) - P/2; Q' = N*Q/(1 + N) - 0.51*Q"
    found = pp.fate(pp.parse(text), [2, 1, 1])
    assert (found.extinct, found.period) == (("Q",), pytest.approx(18.43629))


def test_rickers_regimes():
    found = pp.fates(RICKER, over={"r": [1.9, 2.3, 2.6, 2.8, 3.13]})
    assert list(found.kind) == ["equilibrium", "cycle", "cycle", "chaos", "cycle"]
    assert list(found.length) == [1, 2, 4, 0, 3] and found[2].period == 4
    assert found.high[3, 0] == pytest.approx(np.exp(1.8) / 2.8, rel=1e-4)  # the hump's top


def test_the_logistic_maps_doublings_are_where_they_should_be():
    r = np.linspace(2.6, 3.54, 300)
    found = pp.fates(pp.parse("x[n+1] = r*x*(1 - x); r = 3"), [0.3], {"r": r})
    expected = np.select([r < 3, r < 1 + 6**0.5], [1, 2], 4)
    assert (found.length == expected).all() and len(set(found.attractor)) == 3


def test_bands_of_chaos_are_no_cycle():
    r = np.linspace(3.571, 4, 400)
    found = pp.fates(pp.parse("x[n+1] = r*x*(1 - x); y[n+1] = x; r = 3"), [0.3, 0], {"r": r})
    x, exponents = np.full(len(r), 0.3), 0
    for n in range(20_000):
        x = r * x * (1 - x)
        exponents += (n >= 10_000) * np.log(np.abs(r * (1 - 2 * x))) / 10_000
    assert (found.kind[exponents > 0.01] == "chaos").all()
    assert (found.length[exponents < -0.01] > 1).all()


def test_a_tiny_closed_orbit_is_no_equilibrium():
    assert pp.fate(LV, [1.0001, 1]).period == pytest.approx(2 * np.pi)
    assert pp.fate(pp.discretize(RM, "euler", 1e-17)).kind == "undecided"


def test_a_maps_closed_curve_is_a_cycle():
    # It turns by one radian and pulls the radius to 1, so its curve is the unit circle.
    where = {"g": "(x^2 + y^2)^(-1/4)"}
    turn = pp.Map({"x": "g*(x*cos(1) - y*sin(1))", "y": "g*(x*sin(1) + y*cos(1))"}, where=where)
    found = pp.fate(turn, [0.2, 0])
    assert (found.kind, found.length) == ("cycle", None)
    assert_allclose([found.period, *found.high], [2 * np.pi, 1, 1], rtol=1e-3)


def test_chaos_in_a_flow():
    found = pp.fate(LORENZ, [1, 1, 1])
    assert found.kind == "chaos" and 44 < found.high[2] < 48


@pytest.mark.parametrize(
    "system, start, words",
    [
        (
            pp.parse(
                "x' = x*(1 - x - 0.8*y - 1.3*z); y' = y*(1 - 1.3*x - y - 0.8*z);"
                "z' = z*(1 - 0.8*x - 1.3*y - z)"
            ),
            [0.1, 0.2, 0.3],
            "saddles",
        ),
        (pp.discretize(LV, "rk4", 0.1), None, "shrinking"),
        (pp.parse("x' = x*(1 - y - 1e-7*x); y' = y*(x - 1)"), [3, 1], "neither"),
        (pp.parse("a' = b; b' = -a; c' = sqrt(2)*d; d' = -sqrt(2)*c"), [1, 0, 1, 0], "neither"),
    ],
    ids=["heteroclinic", "a scheme's slow spiral", "a model's slow spiral", "torus"],
)
def test_what_is_none_of_these_is_undecided(system, start, words):
    found = pp.fate(system, start)
    assert found.kind == "undecided" and words in found.reason


@pytest.mark.parametrize("text", ["x' = x^2", "x' = 1", "x' = -1 - sqrt(x)", "x[n+1] = 2*x"])
def test_escapes(text):
    found = pp.fate(pp.parse(text), [1])
    assert found.kind == "escape" and np.isnan(found.high).all()


@pytest.mark.parametrize("backend", ["numpy", "auto"])
def test_basins_agree_with_scipy(backend):
    over = {"u": np.linspace(0.01, 1.2, 7), "v": np.linspace(0.005, 0.5, 6)}
    found = pp.fates(ALLEE, over=over, backend=backend)

    def coexist(u, v):
        rates = lambda _, y: (y[0] * ((y[0] - 0.3) * (1 - y[0]) - y[1]), y[1] * (y[0] - 0.7))  # noqa: E731
        return solve_ivp(rates, (0, 300), [u, v], rtol=1e-7, atol=1e-10).y[0, -1] > 0.3

    expected = np.array([[coexist(u, v) for v in over["v"]] for u in over["u"]])
    assert (found.extinct.any(axis=2) == ~expected).all()
    assert [len(np.unique(found.attractor[side])) for side in (expected, ~expected, ...)] == [
        1,
        1,
        2,
    ]


def test_two_attractors_of_one_kind_get_two_numbers_at_each_parameter():
    model = pp.parse("x' = (x - a)*(x - 2*a)*(3*a - x); a = 1")
    found = pp.fates(model, over={"a": [1, 1.1], "x": [0.5, 1.5, 2.5, 9]})
    assert found.attractor.tolist() == [[0, 0, 1, 1]] * 2


def test_the_step_may_be_an_axis():
    # Euler's scheme on the logistic equation is the logistic map with r = 1 + h.
    found = pp.fates(
        pp.discretize(pp.parse("N' = N*(1 - N)"), "euler", 1), [0.1], {"h": [1, 2.2, 4]}
    )
    assert list(found.kind) == ["equilibrium", "cycle", "escape"] and found.period[1] == 4.4
    assert list(found.negative) == [False, False, True]
    assert len(found.to_frame()) == 3


def test_a_seeded_family_in_real_units():
    """Rosenzweig and MacArthur's model has a closed form for each regime."""
    rng = np.random.default_rng(0)
    rates = {"N": "r*N*(1 - N/K) - a*N*P/(H + N)", "P": "e*a*N*P/(H + N) - d*P"}
    model = pp.Model(rates, dict.fromkeys("rKaHed", 1))
    for _ in range(12):
        r, H, e = 10 ** rng.uniform([-4, -6, -5], [3, 9, 0])
        d, rest, K = (
            r * rng.uniform(0.2, 2),
            H * rng.uniform(0.3, 2),
            H * 10 ** rng.uniform(-1, 1.2),
        )
        a = d * (H + rest) / (e * rest)
        found = pp.fate(model.with_params(r=r, K=K, a=a, H=H, e=e, d=d), [K / 2, r * H / a])
        assert found.kind == ("cycle" if H + 2 * rest < K else "equilibrium")
        assert found.extinct == ("P",) * bool(rest > K)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: pp.fate(ALLEE), r"u\(0\) = 1"),
        (lambda: pp.fate("x' = 1"), "a map or a model"),
        (lambda: pp.fate(RM, [1]), "needs 2"),
        (lambda: pp.fates(RM), "over must name"),
        (lambda: pp.fates(RM, over={"Q": [1]}), "'Q'"),
        (lambda: pp.fates(ALLEE, over={"u": [1]}), "needs a start"),
        (lambda: pp.fates(RM, over={"K": np.ones(10**6), "N": np.ones(10**6)}), "smaller grid"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_corner_does_not_multiply_a_maps_period():
    model = pp.parse(
        "x' = x*(1 - x/10) - min(x, 2)*y; y' = y*(min(x, 2) - 1); x(0) = 8; y(0) = 0.1"
    )
    for h in (0.03, 0.05):
        period = pp.fate(pp.discretize(model, "rk4", h)).period
        assert period == pytest.approx(pp.fate(model).period, rel=1e-3)


def test_sliding_is_named():
    assert "slides" in pp.fate(pp.parse("x' = x*(1 - x) - 1.9*x*step(x - 0.4)"), [1]).reason


def test_a_trough_below_every_float_is_no_escape():
    assert pp.fate(RM.with_params(K=620)).kind == "cycle"


def test_close_equilibria_get_their_own_numbers():
    model = pp.parse("x' = -(x - 100)*(x - 100.5)*(x - 101)")
    assert list(pp.fates(model, over={"x": [99, 100.4, 100.6, 102]}).attractor) == [0, 0, 1, 1]


def test_a_species_lost_to_rounding_is_not_extinct():
    pair = pp.parse("H[n+1] = H*exp(2.3*(1 - H) - P); P[n+1] = 30*H*(1 - exp(-P))")
    found = pp.fate(pair, [0.5, 0.5])
    assert (found.kind, found.extinct) == ("undecided", ()) and "rounding" in found.reason


def test_a_sharp_cycle_has_one_loop_at_every_step():
    euler = pp.discretize(RM.with_params(K=5), "euler", 0.1)
    periods = pp.fates(euler, over={"h": np.linspace(0.38, 0.44, 40)}).period
    assert np.nanmax(periods) < 1.2 * np.nanmin(periods)


def test_a_grid_may_span_many_decades():
    K = np.array([1e-18, 1e-9, 1, 1e60])
    found = pp.fates(pp.parse("N' = r*N*(1 - N/K); K = 1; r = 1"), [1e-20], {"r": [1, 50], "K": K})
    assert (found.kind == "equilibrium").all()
    assert_allclose(found.high[..., 0], [K, K], rtol=1e-9)


@pytest.mark.parametrize("c, loops", [(2.5, 1), (3.5, 2)])
def test_a_doubled_cycle_has_two_loops_at_long_steps_too(c, loops):
    def rates(_, u):
        return -u[1] - u[2], u[0] + 0.2 * u[1], 0.2 + u[2] * (u[0] - c)

    events = solve_ivp(rates, (0, 400), [1, 1, 1], events=lambda _, u: u[1], rtol=1e-8).t_events[0]
    rossler = pp.Model({"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, {"c": c})
    steps = {"h": np.linspace(0.05, 0.3, 20)}
    found = pp.fates(pp.discretize(rossler, "rk4", 1), [1, 1, 1], steps)
    assert_allclose(found.period, events[-1] - events[-1 - 2 * loops], rtol=1e-3)


def test_deep_troughs_do_not_multiply_a_maps_period():
    r = np.linspace(1.1, 1.22, 20)  # weak chaos begins near 1.23
    found = pp.fates(pp.parse("x[n+1] = x*exp(r*(1 - x[n-3])); r = 1"), [0.5] * 4, {"r": r})
    x = [np.full(len(r), 0.5)] * 4
    for _ in range(30_000):
        x.append(x[-1] * np.exp(r * (1 - x[-4])))
    outbreaks = (np.diff(np.array(x[-20_000:]) > 1, axis=0).sum(axis=0)) / 2
    assert_allclose(found.period, 20_000 / outbreaks, rtol=0.01)


def test_an_irregular_orbit_that_keeps_growing_is_not_chaos():
    found = pp.fate(pp.parse("x[n+1] = 3.9*x*(1 - x); total[n+1] = total + x"), [0.3, 0])
    assert found.kind == "undecided" and "still changing" in found.reason


def test_a_long_transient_is_not_chaos():
    # For r > 4 almost every orbit of the logistic map leaves, here after about a million steps.
    assert pp.fate(pp.parse("x[n+1] = 4.000000000001*x*(1 - x)"), [0.3]).kind == "escape"


def test_a_few_slow_turns_are_not_chaos():
    found = pp.fates(pp.discretize(RM, "euler", 0.01), over={"K": np.geomspace(20, 300, 100)})
    assert "cycle" in found.kind and "chaos" not in found.kind


def test_thin_bands_of_chaos_in_a_flow():
    # Rössler's period doublings end near c = 4.204.
    rossler = pp.parse("x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - 4.21)")
    assert pp.fate(rossler, [1, 1, 1]).kind == "chaos"


def test_a_small_cycle_round_a_stable_equilibrium():
    # The circles of radius 0.01 and 0.02 are cycles, and the outer one attracts, very weakly.
    where = {"q": "((x - 1)^2 + (y - 1)^2)/0.01^2", "g": "-1e-5*(q - 1)*(q - 4)"}
    model = pp.Model({"x": "g*(x - 1) - (y - 1)", "y": "g*(y - 1) + (x - 1)"}, where=where)
    found = pp.fate(model, [1.025, 1])
    assert found.kind == "cycle" and found.high == pytest.approx(1.02, abs=1e-5)


def test_points_that_alternate_have_no_shorter_turn():
    assert pp.fate(pp.parse("x[n+1] = 3.5*x*(1 - x); y[n+1] = x"), [0.3, 0]).period == 4


def test_a_very_short_step_has_the_models_cycle():
    assert pp.fate(pp.discretize(RM, "euler", 1e-4)).period == pytest.approx(18.43629, rel=1e-4)


def test_a_curve_with_corners_is_decided():
    model = pp.parse("x' = x*(1 - x/10) - min(x, 2)*y; y' = y*(min(x, 2) - 1)")
    steps = {"h": np.linspace(0.002, 0.02, 12)}
    assert (pp.fates(pp.discretize(model, "euler", 1), [8, 0.1], steps).kind == "cycle").all()


def test_a_cycle_that_touches_zero_is_one_attractor():
    circle = pp.parse("x' = g*(x - 1) - y; y' = g*y + x - 1; g = 1 - (x - 1)^2 - y^2")
    assert (pp.fates(circle, [1, 0.1], {"x": np.linspace(0.1, 2, 30)}).attractor == 0).all()


def test_a_clock_that_overflows_is_no_escape():
    assert pp.fate(pp.parse("x' = -exp(-1/x)"), [1]).kind != "escape"  # it tends to 0, as 1/log t


@pytest.mark.parametrize("row", ["max(0, x + 3.2*x*(1 - x))", "x*exp(20*(1 - x))"])
def test_a_map_that_lands_on_zero_says_so(row):
    assert "became exactly zero" in pp.fate(pp.Map({"x": row}), [0.3]).reason
