"""Formulas that are small to type, but would keep SymPy or NumPy from an answer."""

import math

import pytest
import sympy as sp

import ppcore as pp
from ppcore.expressions import series
from ppcore.expressions.effort import MAX_SIZE, expanded_size, factored
from ppcore.expressions.reader import read

NAMES = [f"a{i}" for i in range(150)]


def test_the_size_of_a_tower_of_powers_is_found_at_once():
    tower = sp.Symbol("x")
    for _ in range(6):
        tower = (tower + 1) ** 99
    wide = (sp.Add(*sp.symbols("a:z")) ** 99 + 1) ** 10**7
    assert min(expanded_size(tower), expanded_size(wide)) > MAX_SIZE


def test_a_function_of_many_names_is_read():
    assert len(read(f"max({', '.join(NAMES)})", NAMES).args) == len(NAMES)


@pytest.mark.parametrize(
    "text, message",
    [("a" * 38, "more than one way"), ("ab" * 45, "unknown name"), ("0e99999999", "out of range")],
)
def test_a_word_with_too_many_readings_or_digits_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text, ["a", "aa", "b"])


def test_a_function_of_a_huge_whole_number_has_a_value():
    assert pp.Model({"x": "log(1e40)*x"}).evaluate([1.0]) == pytest.approx([40 * math.log(10)])


def test_only_a_short_sum_is_searched_for_multiples_of_pi():
    assert not read("sin(a0 + pi)", NAMES).has(sp.pi)
    assert read(f"sin({' + '.join(NAMES)} + pi)", NAMES).has(sp.pi)


@pytest.mark.filterwarnings("error")
def test_a_large_formula_is_not_factored_whatever_the_clock_says():
    x, y, z = sp.symbols("x y z")
    assert factored((x + y + z + 1) ** 50 + 1) is None


def test_a_series_that_takes_too_many_products_is_refused(monkeypatch):
    monkeypatch.setattr(series, "MAX_PRODUCTS", 100)
    with pytest.raises(ValueError, match="fewer terms"):
        pp.modified(pp.parse("x' = x*(1 - y); y' = y*(x - 1)"), "rk4", 0.1, terms=2)
