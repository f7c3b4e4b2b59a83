import numpy as np
import pytest
from scipy.optimize import brentq

import ppcore as pp

RM = pp.parse("N' = N*(1 - N/K) - N*P/(1 + N); P' = N*P/(1 + N) - P/2; K = 4; N(0) = 2; P(0) = 1")
LV = pp.parse("x' = x*(1 - y); y' = y*(x - 1); x(0) = 3; y(0) = 1")
DECAY = pp.parse("x' = -x; x(0) = 1")
LOGISTIC = pp.parse("N' = N*(1 - N); N(0) = 0.1")


def decay_error(h, time):
    n = np.arange(int(time / h + 1e-9) + 1)
    return np.abs((1 - h) ** n - np.exp(-h * n)).max()


def test_a_cycle_against_eulers_by_a_plain_loop():
    N, P, lowest = 2.0, 1.0, []
    for _ in range(40_000):
        eaten = N * P / (1 + N)
        N, P = N + 0.1 * (N * (1 - N / 10) - eaten), P + 0.1 * (eaten - P / 2)
        lowest.append(N)
    result = pp.compare(RM.with_params(K=10), "euler", 0.1)
    assert result.map.low[0] == pytest.approx(min(lowest[20_000:]), rel=1e-4)
    assert result.error == pytest.approx(1 - min(lowest[20_000:]) / 2.49851e-5, rel=1e-4)
    assert result.agrees is False and "N falls 36 times too low" in repr(result)
    assert "| lowest N |" in result._repr_markdown_()


@pytest.mark.parametrize("h, time", [(0.1, 0.3), (0.1, 5), (0.7, 5)])
def test_the_error_up_to_a_time(h, time):
    result = pp.compare(DECAY, "euler", h, time=time)
    assert result.error == pytest.approx(decay_error(h, time)) and result.model is None
    assert result.agrees is (h < 0.5)


def test_a_peak_between_two_steps_counts():
    # One step takes y to 2. The solution is t·exp(−t), whose peak of 1/e is half way there.
    result = pp.compare(pp.parse("x' = -x; y' = x - y"), "euler", 2, [1, 0], time=2)
    assert result.error == pytest.approx((2 - 2 * np.exp(-2)) * np.e)


def test_no_more_digits_are_claimed_than_a_fate_has():
    assert "at most 0.001 %" in pp.compare(RM, "rk4", 0.01).reason


def test_a_step_longer_than_the_run_is_still_judged():
    assert pp.compare(DECAY, "euler", 0.9, time=0.1).error == pytest.approx(np.exp(-0.9) - 0.1)


@pytest.mark.parametrize("time", [None, 20])
def test_going_negative_never_agrees(time):
    result = pp.compare(DECAY, "euler", 1.01, time=time, tolerance=0.9)
    assert result.error < 0.9 and result.agrees is False and "below zero" in result.reason


def test_a_harvest_does_not_hide_another_species_going_negative():
    model = pp.parse("N' = -0.1; P' = -P; N(0) = 0.1; P(0) = 1")
    assert pp.compare(model, "euler", 0.01, time=3).agrees
    assert "P goes below zero" in pp.compare(model, "euler", 1.01, time=3, tolerance=1).reason


def test_other_kinds_or_other_survivors_are_infinitely_far():
    assert pp.compare(LOGISTIC, "euler", 2.2).error == np.inf
    allee = pp.parse("N' = N*(N - 0.5)*(1 - N); N(0) = 2")  # one step lands on 0.2
    result = pp.compare(allee, "euler", 0.6)
    assert result.error == np.inf and "N dies out" in result.reason


def test_it_says_when_it_cannot_tell():
    for result in (
        pp.compare(LV, "rk4", 0.1),
        pp.compare(pp.parse("x' = x^2"), "rk4", 0.1, [1], 2),
    ):
        assert result.agrees is None and np.isnan(result.error) and "not clear" in repr(result)


def test_a_shortened_step_is_judged_on_its_own_clock(recwarn):
    error = pp.compare(LOGISTIC, "nsfd2", 1000, time=10).error
    assert not recwarn
    orbit = pp.discretize(LOGISTIC, "nsfd2", 1000).orbit([0.1], 100)
    t, N = orbit.t[orbit.t <= 10], orbit["N"][orbit.t <= 10]
    exact = 1 / (1 + 9 * np.exp(-t))
    assert len(t) > 3 and error == pytest.approx(np.abs(N - exact).max() / exact[-1])


def test_the_largest_step_up_to_a_time():
    exact = brentq(lambda h: decay_error(h, 5) - 0.05, 0.01, 0.9)
    assert pp.largest_step(DECAY, "euler", time=5) == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(
    "model, scheme, expected",
    [
        (RM, "euler", 0.0247),
        (LOGISTIC, "euler", 2),  # where the map flips
        (DECAY, "euler", 1),  # beyond it the orbit goes negative
        (LOGISTIC, "nsfd", np.inf),
        (LV, "euler", 0),
        (LV, "rk4", 0),
        (LV, "heun", 0),
        (pp.parse("x' = y; y' = -x; x(0) = 1; y(0) = 0"), "rk4", 0),
    ],
)
def test_the_largest_step_in_the_long_run(model, scheme, expected):
    assert pp.largest_step(model, scheme) == pytest.approx(expected, rel=0.02)


def test_a_scheme_that_keeps_closed_orbits_has_a_step():
    assert pp.largest_step(LV, "kahan") > 0.1


def test_an_accurate_scheme_has_the_range_of_chaos():
    lorenz = pp.parse("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z")
    assert pp.compare(lorenz, "rk4", 0.01, [1, 1, 1]).error < 0.08
    assert pp.compare(lorenz, "rk4", 0.02, [1, 1, 1]).agrees is not False


def test_chaos_just_over_the_tolerance_gets_no_verdict():
    lorenz = pp.parse("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z")
    error = pp.compare(lorenz, "rk4", 0.01, [1, 1, 1]).error
    result = pp.compare(lorenz, "rk4", 0.01, [1, 1, 1], tolerance=0.9 * error)
    assert result.agrees is None and "chance" in result.reason


def test_a_model_may_have_its_own_h():
    assert pp.compare(pp.parse("x' = -h*x; h = 1"), "euler", 0.1, [1], 5).error == pytest.approx(
        decay_error(0.1, 5)
    )


@pytest.mark.parametrize(
    "options, message",
    [
        ({"h": 0}, "positive"),
        ({"time": -1}, "positive"),
        ({"tolerance": 0}, "positive"),
        ({"tolerance": "5 %"}, "real numbers"),
        ({"x0": [1, 2]}, "needs 1"),
        ({"scheme": "eular"}, "euler"),
        ({"model": pp.parse("x[n+1] = x")}, "ODE"),
        ({"model": pp.parse("x' = -x")}, "needs a start"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        pp.compare(**{"model": DECAY, "scheme": "euler", "h": 0.1} | options)
