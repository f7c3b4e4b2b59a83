"""Formulas that are small to type, but would keep SymPy or NumPy from an answer."""

import math

import pytest
import sympy as sp

import ppcore as pp
from ppcore.expressions.effort import MAX_SIZE, expanded_size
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
    total = " + ".join(f"{k}*{name}" for k, name in enumerate(NAMES, 1))
    assert len(read(f"tanh({total}) + sin({total}) + tan({total})", NAMES).args) == 3


@pytest.mark.parametrize(
    "text, message",
    [("a" * 38, "more than one way"), ("ab" * 45, "unknown name"), ("0e99999999", "out of range")],
)
def test_a_word_with_too_many_readings_or_digits_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text, ["a", "aa", "b"])


def test_a_function_of_a_huge_whole_number_has_a_value():
    assert pp.Model({"x": "log(1e40)*x"}).evaluate([1.0]) == pytest.approx([40 * math.log(10)])
