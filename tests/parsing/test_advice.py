"""Advice is tested by taking it: the mended text must be the model that its author meant."""

import re
import warnings

import pytest

import ppcore as pp
from tests.parsing.slips import followed, slips

pytestmark = pytest.mark.filterwarnings("ignore:.*no formula uses")
VALUES = "\ny' = -y\na = 2, b = 3, c = 5"


def problem(text):
    with pytest.raises(ValueError) as caught:
        pp.parse(text)
    return caught.value.problem


def rates(text):
    system = pp.parse(text)
    return system.evaluate([0.7, 1.3, 0.4][: len(system.variables)]).tolist()


@pytest.mark.parametrize(
    ("before", "unclear", "after", "readings"),
    [
        ("c*(1 - ", "x/ay", ")", ["c*(1 - x/(a*y))", "c*(1 - x*y/a)"]),
        ("", "ax/b(1 + y)", " - 1", ["a*x/(b*(1 + y)) - 1", "a*x*(1 + y)/b - 1"]),
        ("-", "1/2x^2 y", "/c", ["-1/(2*x^2*y*c)", "-x^2*y/(2*c)"]),
        ("", "a/b/cx", "", ["a/(b*c*x)", "a*x/(b*c)"]),
        ("", "x(t)/ay(t)", "", ["x/(a*y)", "x*y/a"]),
        ("x*", "e^-ay", "", ["x*exp(-a*y)", "x*y*exp(-a)"]),
        ("c/", "x^2y", "", ["c/x^(2*y)", "c/x^2*y"]),
        ("1 + ", "√ax", "", ["1 + sqrt(a*x)", "1 + x*sqrt(a)"]),
        ("", "abc", "*x; ab = 7, bc = 11", ["a*11*x", "7*c*x", "a*b*c*x"]),
    ],
)
def test_each_reading_is_offered_and_is_what_it_says(before, unclear, after, readings):
    offered = problem(f"x' = {before}{unclear}{after}{VALUES}").split("; write ")[1].split(" or ")
    got = [rates(f"x' = {before}{mend}{after}{VALUES}")[0] for mend in offered]
    assert sorted(got) == pytest.approx(sorted(rates(f"x' = {r}{VALUES}")[0] for r in readings))


@pytest.mark.filterwarnings("error:.*cuts short")
@pytest.mark.parametrize(
    ("wave", "period"),
    [
        ("cos(2*pi*t)", 1),
        ("cos(2πt/365)", 365),
        ("sin(2*pi*(t - a)/b)", 3),
        ("sin(pi*t) + cos(2*pi*t/3)", 6),
        ("f\nf = sin(-2πct)", 0.2),
    ],
)
def test_the_time_is_refused_with_the_period_of_its_waves(wave, period):
    text = f"x' = -x + {wave}{VALUES}"
    assert "t = 1" not in problem(text)
    mended = text + "\n" + re.search("every .*", problem(text))[0]
    assert pp.parse(mended).period == pytest.approx(period)


@pytest.mark.parametrize("trend", ["exp(-t)", "t*sin(t)", "sin(t) + sin(pi*t)"])
def test_a_trend_is_offered_a_clock(trend):
    text = f"x' = {trend}"
    clock = re.search("add the variable (.*)", problem(text))[1]
    assert pp.parse(f"{text}\n{clock}") == pp.Model({"x": trend, "t": 1})


def test_waves_whose_ratio_overflows_are_offered_no_period():
    assert "every T" in problem("x' = sin(1e200*t) + sin(1e-200*t)")


def test_advice_on_generated_slips_gives_the_model_that_was_meant():
    for text, meant, values in slips(150):
        with warnings.catch_warnings(action="error"):
            with pytest.raises((ValueError, pp.ReadingWarning)):
                pp.parse(text)
            for _ in range(8):
                try:
                    pp.parse(text)
                    break
                except (ValueError, pp.ReadingWarning) as said:
                    text = followed(text, str(said).split("\n")[0], values)
            assert pp.parse(text) == pp.parse(meant), text


def test_a_map_is_offered_a_counter():
    text = "x[n+1] = x/n"
    counter = re.search(r"add the variable (.*?)\. ", problem(text))[1]
    assert pp.parse(f"{text}\n{counter}").orbit([6, 1], 3)["x"].tolist() == [6, 6, 3, 1]


def test_a_value_for_a_variable_is_offered_as_its_start():
    left = re.search(r"write (\S+) =", problem("x' = -x\nx = 5"))[1]
    assert pp.parse(f"x' = -x\n{left} = 5").start == [5]


def test_both_forms_in_the_warning_about_a_lag_are_read_as_they_say():
    text = "x_{n+1} = 3*(1 - @/2)"
    with pytest.warns(pp.ReadingWarning) as said:
        kept = pp.parse(text.replace("@", "x_n-1"))
    minus, *lags = re.search(r"as (.*), so.*write (\S+) or (\S+)", str(said[0].message)).groups()
    assert pp.parse(text.replace("@", minus)) == kept
    for lag in lags:
        assert rates(text.replace("@", lag)) == pytest.approx([3 * (1 - 1.3 / 2), 0.7])
