"""Inputs that go wrong, or take far too much work or memory, without one of a fit's guards."""

import tracemalloc

import numpy as np
import pytest

import ppcore as pp
from ppcore.fitting import files, problem
from ppcore.fitting.data import read_data
from ppcore.fitting.estimate import _judge, _polish
from ppcore.fitting.search import search
from ppcore.schemes import nsfd

T = np.arange(12.0)
GROWTH = pp.Map({"x": "R*x"}, {"R": 1})
LOGISTIC = pp.Model({"N": "r*N*(1 - N/K)"}, {"r": 1, "K": 1})


def noise(size, deviation):
    return np.random.default_rng(0).normal(0, deviation, size)


@pytest.fixture(scope="module")
def grown():
    return pp.fit(GROWTH, {"t": T, "x": 10 * 1.2**T + noise(12, 1)})


def test_a_similar_label_that_is_as_common_is_no_typing_error():
    table = {"t": [0, 1] * 2, "site": ["pond 1"] * 2 + ["pond 2"] * 2, "x": [1, 2, 3, 4]}
    assert not read_data(table, ("x",), rows={"site": "pond 1"}).doubts


def test_a_total_of_rounded_values_is_still_a_total():
    table = {"t": [0, 1, 2, None], "x": [33.33, 33.33, 33.33, 100]}
    assert read_data(table, ("x",)).t.tolist() == [0, 1, 2]


def test_too_many_rows_are_refused():
    with pytest.raises(ValueError, match="over 100,000 rows"):
        files.read_sheet({"t": np.arange(100_001)}, set())


def test_values_whose_squares_overflow_name_the_units():
    with pytest.raises(ValueError, match="check the units"):
        pp.fit(GROWTH, {"t": T, "x": 1e200 * 1.2**T})


def test_months_written_to_four_decimals_are_whole_steps():
    monthly = pp.discretize(pp.Model({"x": "r*x"}, {"r": 1}), "euler", 1 / 12)
    result = pp.fit(monthly, {"t": (T / 12).round(4), "x": 1.05**T})
    assert result.params == {"r": pytest.approx(0.6)}


def test_a_harvest_is_no_step_though_the_guess_stands_still_without_it():
    harvested = pp.Map({"x": "R*x - h*x^2"}, {"R": 1, "h": 0.5})
    counts = harvested.with_params(R=1.5, h=0.01).orbit([2], 11)["x"]
    assert pp.fit(harvested, {"t": T, "x": counts}).params == pytest.approx({"R": 1.5, "h": 0.01})


def test_data_far_below_zero_frees_the_sign_of_a_hidden_start():
    fed = pp.Map({"x": "R*x", "y": "x"}, {"R": 1})
    result = pp.fit(fed, {"t": T, "y": [3, *(-5 * 0.7 ** T[:-1])]})
    assert [result.params["R"], *result.start] == pytest.approx([0.7, -5, 3])


def test_a_map_that_is_unlike_its_ode_is_searched_itself():
    turn, t = 2 * np.arctan(0.5), np.arange(0, 321, 2)  # Kahan's angle in a step, for k = h = 1
    spring = pp.discretize(pp.Model({"x": "-k*y", "y": "k*x"}, {"k": 1}), "kahan", 1)
    result = pp.fit(spring, {"t": t, "x": np.cos(turn * t), "y": np.sin(turn * t)})
    assert result.params == {"k": pytest.approx(1)}


@pytest.mark.filterwarnings("ignore::ppcore.fitting.ConvergenceWarning")
def test_values_that_fit_only_roughly_are_not_offered_as_a_rival():
    t, counts = [*range(8), 30], [*10.0 ** np.arange(7, -1, -1), 1]
    result = pp.fit(GROWTH, {"t": t, "x": counts}, scale="log")
    assert np.log(result.params["R"]) == pytest.approx(np.polyfit(t, np.log(counts), 1)[0], 1e-5)
    assert "fit as well" not in repr(result)


def test_a_descent_that_stops_short_of_the_minimum_has_not_converged(grown):
    found = grown._found
    assert "still falling" in _judge(grown._problem, found.values + found.errors).failure


def test_long_chaos_is_not_fitted_by_a_steady_state_through_its_middle():
    logistic = pp.Map({"x": "r*x*(1 - x)"}, {"r": 1})
    counts = [0.2]
    while len(counts) < 200:
        counts.append(3.9 * counts[-1] * (1 - counts[-1]))
    with pytest.warns(UserWarning, match="chaos"):
        assert pp.fit(logistic, {"n": range(200), "x": counts}).params["r"] == pytest.approx(3.9)


def test_an_exact_fit_ends_the_search():
    exact = pp.fit(GROWTH, {"t": T, "x": 1.2**T})._problem
    assert len(search(exact, exact.guess).ends) == 1


@pytest.mark.filterwarnings("ignore::ppcore.fitting.ConvergenceWarning")
def test_the_last_descent_on_a_long_series_keeps_to_the_limit_on_work(monkeypatch):
    monkeypatch.setattr(problem, "_LIMIT", 1)
    ricker = pp.Map({"x": "x*exp(r*(1 - x/K))"}, {"r": 2.75, "K": 20})
    counts = ricker.orbit([3], 150)["x"]
    chaotic = pp.fit(ricker, {"t": range(151), "x": counts})._problem
    before = chaotic.work
    _polish(chaotic, chaotic.guess * 1.01)
    assert chaotic.work - before < 20 * 150  # so many runs of the map


def test_a_shortening_too_slight_to_matter_is_not_mentioned():
    short = pp.discretize(LOGISTIC, "nsfd", 0.02)
    result = pp.fit(short, {"t": T, "N": 100 / (1 + 9 * np.exp(-T / 2))})
    assert result.notes == ()


def test_weak_correlations_are_left_out():
    apart = pp.Map({"x": "R*x", "y": "y"}, {"R": 1})
    result = pp.fit(apart, {"t": T, "x": 1.2**T + noise(12, 0.1), "y": 5 + noise(12, 0.1)})
    assert "R with start of x" in repr(result) and "with start of y" not in repr(result)


def test_draws_follow_a_curved_valley():
    model = pp.parse("S' = -b*S*I; I' = b*S*I - g*I; b = 1; g = 1")
    t, cases = np.arange(8), [17, 36, 45, 73, 94, 141, 201, 312]
    result = pp.fit(model, {"t": t, "I": cases}, scale="log", start={"S": 5e6, "I": 20})
    with pytest.warns(UserWarning, match="only a rough guide"):  # as a few stay outside it
        systems = result.sample(200)
    curves = np.array([system.solve(system.start, t)["I"] for system in systems])
    excess = (np.sum(np.log(curves / cases) ** 2, 1) / result.sum_of_squares - 1) * result.freedom
    assert np.quantile(excess, 0.9) < 40  # straight draws give 500


def test_the_band_of_many_replicates_needs_little_memory():
    t = np.repeat(np.arange(5), 4000)
    result = pp.fit(GROWTH, {"t": t, "x": 1.5**t + noise(len(t), 0.1)})
    tracemalloc.start()
    result.band()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 120e6


def test_a_far_forecast_is_thinned():
    result = pp.fit(GROWTH, {"t": T, "x": 10 * 0.8**T + noise(12, 0.1)})
    assert len(result.band(until=10_000)[0].t) < 2500


def test_a_band_finds_the_equilibria_for_few_draws(monkeypatch):
    counts = {"t": T, "N": 100 / (1 + 9 * np.exp(-T / 2)) + noise(12, 1)}
    result, calls, bound = pp.fit(pp.discretize(LOGISTIC, "nsfd", 0.5), counts), [], nsfd.rate_bound
    monkeypatch.setattr(nsfd, "rate_bound", lambda model: calls.append(model) or bound(model))
    result.band()
    assert 0 < len(calls) < 300
