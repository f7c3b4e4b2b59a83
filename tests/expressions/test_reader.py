import math
import pickle
import sys

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import ppcore as pp
from ppcore.expressions import limits
from ppcore.expressions.reader import FormulaError, read, symbol
from ppcore.expressions.writer import write

NAMES = ["x", "y", "alpha"]
x, y, alpha = map(symbol, NAMES)


def nested(pattern, times, core="x"):
    for _ in range(times):
        core = pattern.replace("@", core)
    return core


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("2**-1*x", x / 2),
        ("x/y*alpha", x * alpha / y),
        ("x/y/alpha", x / (y * alpha)),
        ("x - y - alpha", x - y - alpha),
        ("x - -y + +1", x + y + 1),
        ("x*-y", -x * y),
        ("0.1 + .2 + 3. + 1e-3 + 1E+2", sp.Rational(103301, 1000)),
        ("x*[1 + {y - 1}/2]", x * (1 + (y - 1) / 2)),
        ("α·x − y×x ÷ 2 – 1", alpha * x - y * x / 2 - 1),
        ("x² + y⁻¹ + x¹⁰", x**2 + 1 / y + x**10),
        ("1.5×10⁻³ + 1e−3 + ¾", sp.Rational(7525, 10000)),
        ("√x*y + √(x + y)^3", sp.sqrt(x) * y + (x + y) ** sp.Rational(3, 2)),
        ("e^x + e^(-y)*x + e⁻ˣ", sp.exp(x) + x * sp.exp(-y) + sp.exp(-x)),
        ("𝛼*𝑥 ＋ （ｙ）", alpha * x + y),
        ("al\u200bpha\u00a0*\u2009x\u2062y", alpha * x * y),
        ("ln(x) + Log(y) + log10(10) + π", sp.log(x) + sp.log(y) + 1 + sp.pi),
        ("np.exp(x).*y.^2", sp.exp(x) * y**2),
        ("max(0,5*x) + min(x, y, 1)", sp.Max(0, 5 * x) + sp.Min(x, y, 1)),
        ("x +\n  y", x + y),
    ],
)
def test_reads(text, expected):
    assert sp.expand(read(text, NAMES) - expected, log=True, factor=True) == 0


@pytest.mark.parametrize("name", ["N", "S", "I", "E", "O", "Q", "e", "pi", "beta", "gamma"])
def test_no_name_is_special(name):
    assert read(f"{name}^2 + lambda", [name, "lambda"]) == symbol(name) ** 2 + symbol("lambda")


@pytest.mark.parametrize("name", ["I", "E", "e", "oo", "nan", "__import__"])
def test_a_name_without_a_value_is_not_taken_for_a_constant(name):
    with pytest.raises(FormulaError, match="unknown name"):
        read(f"{name}*x", NAMES)


def test_a_model_takes_either_spelling_of_its_names():
    clean = pp.Model({"N": "alpha*N - k_1*N^2"}, {"alpha": 2, "k_1": 3})
    assert pp.Model({"N": "α·N − k₁·N²"}, clean.params) == clean
    assert read("alpha*µ", ["α", "μ"]) == symbol("α") * symbol("μ")
    assert read("α - alpha", ["α", "alpha"]) == symbol("α") - alpha


def test_letters_run_together_do_not_spell_a_greek_one():
    assert read("bη", ["b", "eta", "beta"]) == symbol("b") * symbol("eta")
    with pytest.raises(FormulaError, match="unknown name 'beta'"):
        read("beta", ["b", "eta"])


@pytest.mark.parametrize("power", [0.667, 0.123456789, 0.3333333333333333, 0.75])
def test_a_power_with_many_decimals(power):
    model = pp.Model({"x": f"(x/2500)^{power}"})
    assert model.evaluate([700])[0] == pytest.approx(0.28**power, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x" + "+x" * limits.MAX_LENGTH, "at most 10,000 characters"),
        ("1" * 101, "at most 100 characters"),
        (nested("(@)", 41), "at most 40 deep"),
        (nested("x^@", 41), "at most 40 deep"),
        ("√" * 41 + "x", "at most 40 deep"),
        ("x^101", "at most 100"),
        ("x^-1e9", "at most 100"),
        ("9^9^9^9", "at most 100"),
        ("(x^11)^10", "at most 100"),
        ("(1 + (1 + x)^50)^50", "at most 100"),
        ("x^100*x", "at most 100"),
        ("x^(y + 1e9 - y)", "at most 100"),
        ("1e999999999", "out of range"),
        ("0e999999999", "out of range"),
        ("1e-301", "out of range"),
        ("(10^100)^100", "out of range"),
        ("1e300*x*1e300", "out of range"),
        ("exp(1e300)", "out of range"),
        ("exp(-1e300)", "out of range"),
        ("sin(exp(exp(exp(10))))", "out of range"),
        ("exp(exp(exp(x - x + 100)))", "out of range"),
        ("((1.0000001^100)^100)^100", "too many digits"),
        ("2^(x + 1e9 - x)", "too much algebra"),
        ("(2^(1e9*x))^(1/x)", "too much algebra"),
        ("exp(x + 1e9*log(3))", "too much algebra"),
        ("exp(0.123456789*log(12*x))", "too much algebra"),
        ("x" + "*(1+1e-300)" * 900, "too much algebra"),
        (nested("cosh(sqrt(@))", 15), "too much algebra"),
        ("x/0", "divides by zero"),
        ("1/(x - x)", "divides by zero"),
        ("x/(0.1 + 0.2 - 0.3)", "divides by zero"),
        ("log(0)", "not a real number"),
        ("(-8)^(1/3)", "not a real number"),
        ("(x - x - 8)^(1/3)", "not a real number"),
        ("sqrt(-x^2)", "not a real number"),
    ],
    ids=lambda value: value[:30],
)
def test_refuses_what_is_past_a_limit(text, message, monkeypatch):
    monkeypatch.delattr(sys, "settrace")  # a debugger's
    profiler = sys.getprofile()
    with pytest.raises(FormulaError, match=message):
        read(text, NAMES)
    assert sys.getprofile() is profiler


def test_reads_what_is_at_a_limit():
    assert read(nested("(@)", 40), NAMES) == x
    assert read("(x^10)^10 + (y/10^6)^20", NAMES) == x**100 + y**20 / 10**120
    assert read("x" + "+x" * 4999, NAMES) == 5000 * x
    assert read("1e300*x + 1e-300", NAMES) == 10**300 * x + sp.Rational(1, 10**300)


def test_a_number_with_too_many_digits_to_read_is_written_short():
    assert read(write(x / 10**200), NAMES) == x / 10**200


def test_an_error_in_a_model_names_the_equation_and_pickles():
    with pytest.raises(FormulaError) as caught:
        pp.Model({"x": "x² − 2/"})
    assert str(pickle.loads(pickle.dumps(caught.value))) == (
        "in the equation for x: the formula stops short; add a number or a name\n"
        "    x² − 2/\n"
        "           ^"
    )


def combined(parts):
    def binary(a, b, sign):
        rule = {"+": lambda p, q: p + q, "-": lambda p, q: p - q, "*": lambda p, q: p * q}[sign]
        return f"({a[0]} {sign} {b[0]})", rule(a[1], b[1])

    return st.one_of(
        st.builds(binary, parts, parts, st.sampled_from("+-*")),
        st.builds(lambda a, b: (f"({a[0]}/(1 + {b[0]}²))", a[1] / (1 + b[1] ** 2)), parts, parts),
        parts.map(lambda a: (f"(-{a[0]})", -a[1])),
        parts.map(lambda a: (f"sin({a[0]})", math.sin(a[1]))),
        parts.map(lambda a: (f"(e^cos({a[0]}))", math.exp(math.cos(a[1])))),
        parts.map(lambda a: (f"abs({a[0]})", abs(a[1]))),
    )


LEAVES = [("x", 0.7), ("y", -1.3), ("α", 0.2), ("3", 3), ("0.25", 0.25), ("exp(1)", math.e)]


@settings(max_examples=100)
@given(st.recursive(st.sampled_from(LEAVES), combined, max_leaves=7))
def test_a_formula_has_the_value_of_its_parts_and_can_be_written_back(case):
    text, expected = case
    formula = read(text, NAMES)
    for each in (formula, read(write(formula), NAMES)):
        value = float(each.xreplace({x: sp.Float(0.7), y: sp.Float(-1.3), alpha: sp.Float(0.2)}))
        assert value == pytest.approx(expected, rel=1e-9, abs=1e-9)
