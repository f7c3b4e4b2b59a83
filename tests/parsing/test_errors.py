import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ppcore as pp
from ppcore.expressions import limits
from ppcore.expressions.reader import FormulaError
from tests.parsing.test_code import MATLAB, PYTHON, R

# A ‸ stands before the character that the caret must point at.
MISTAKES = [
    ("x' = x‸(2)", "put * before a factor"),
    ("x' = -x  ‸(1a)", "equation's number"),
    ("x' = r‸(x)\nr = 1", "write r*x, or define r(x)"),
    ("x' = x ‸2", "operator is missing"),
    ("x' = 1‸½*x", "put * or + before ½"),
    ("x' = -‸xy", "give each factor a value"),
    ("x' = ‸asin(x)\na = 1", "the functions are exp"),
    ("x' = r\nr = 0.5 ‸d^-1, d = 2", "may be a unit"),
    ("x' = r\nr = 0.5 ‸(1/d), d = 2", "may be a unit"),
    ("x' = 1‸,2*x", "write 1.2"),
    ("x' = (1‸,2)*x", "write 1.2"),
    ("x' = max(x, 0‸,5)", "write 0.5"),
    ("x' = r\r\n\r\nr = 0‸,5", "write 0.5 for a decimal"),
    ("x' = K\nK = 2‸,500", "2.500 for a decimal, or 2500"),
    ("x' = K\nK = 1.000‸,5", "write one number"),
    ("x' = K\nK = 2\u2009‸500", "join them"),
    ("x' = K\nK = ‸2₅", "only a name can have a subscript"),
    ("x' = r\nr = 0.1‸–0.5", "range"),
    ("x' = r\nr = 5‸%", "percentage"),
    ("x' = r\nr = 5 ‸per day", "start a comment with #"),
    ("x' = r\nr = ‸inf", "finite"),
    ("x' = r\nr =‸", "stops short"),
    ("x' = ‸r*x", "such as r = 1"),
    ("x' = ‸r*x*(1 - x/K) - β*e^x*sin(x)", "no value are r, K, β)"),
    ("x' = ‸k*x\nK = 1", "did you mean 'K'?"),
    ("x' = ‸alpah*x\nα = 1", "did you mean 'alpha'?"),
    ("x' = -‸х", "cyrillic"),
    ("N' = -‸Ν", "greek capital letter nu"),
    ("x' = ‸e*x", "such as e = 1"),
    ("x' = e*‸e^(-x)\ne = 0.3", "write exp(...)"),
    ("x' = ‸√x^3", "write sqrt(...)"),
    ("x' = x²‸^3", "add brackets"),
    ("x' = ‸sin x", "write sin(...)"),
    ("x' = ‸floor(x)", "the functions are exp"),
    ("x' = ‸max(x)", "two or more"),
    ("x' = ‸|x|", "abs(...)"),
    ("x' = x*‸(1 - x\nr = 1", "never closed"),
    ("x' = a\na = ‸(1, b = 2", "never closed"),
    ("x' = x*(1 - x‸]", "write ')'"),
    ("x' = x‸)", "closes nothing"),
    ("x' = x * ‸/ 2", "something is missing"),
    ("x' = x +‸ # more to come", "stops short"),
    ("x' = x -\n  ‸- x^2", "keep only one"),
    ("x' = x\n  + 1/2‸x", "write 1/(2*x) or (1/2)*x"),
    ("x' = x ‸± 1", "plus-minus sign"),
    (r"\frac{dx}{dt} &= \frac{\alpha x}{1 + ‸q} \\ \alpha &= 1", "unknown name 'q'"),
    ("$$\n\\dot x = \\frac‸{x + 1\n$$", "never closed"),
    (r"\dot x = ‸\int_0^1 x", r"\int is not read"),
    (r"\dot x = ‸\begin{pmatrix} x \end{pmatrix}", r"\begin{pmatrix} is not read"),
    (r"\dot x = ‸\begin{cases} x & x > 0 \end{cases}", "step(...)"),
    (r"\dot x = ‸\tan^{-1}(x)", "inverse"),
    (r"\dot x = 1/2‸\pi", "1/(2*π) or (1/2)*π"),
    (r"\dot x &= r \\ r &= 5‸%", "percentage"),
    (r"\dot x &= r \\ d &= 1 \\ r &= 2\,\mathrm{‸d}^{-1}", "may be a unit"),
    (r"\dot x = 2‸\frac{1}{2}x", "put + or"),
    (r"\dot x = e^x‸x", "e^(x*x) or e^(x)*x"),
    (r"‸\ddot x = -x", "first derivatives"),
    ("def f(t, x):\n    dxdt = x\n    ‸if x > 1:\n        dxdt = 0", "no = here"),
    ("x' = y‸'\ny' = 1", "a rate cannot appear"),
    ("x' = x\n‸dx/dt = 1", "already has an equation, on line 1"),
    ("x' = α\nα = 1, ‸alpha = 1", "already has a value, on line 2"),
    ("‸x = 5\nx' = x", "x is a variable"),
    ("x' = x\ny' = 1\n‸x(0) = 5", "add y(0) = ..."),
    ("x' = x\n‸x(1) = 5", "a start is at time 0"),
    ("x' = x\n‸y(0) = 5", "y has no equation"),
    ("x' = x\nx(0) = 5, ‸x(0) = 6", "already has a start"),
    ("x' = x\n‸x -> 2*x", "a jump needs a period"),
    ("x' = x\nevery ‸x", "positive number"),
    ("x' = x\nevery ‸0", "positive number"),
    ("x' = x\nevery 1\n‸every 2", "one period"),
    ("x' = r\nr = 1\nevery 1: ‸r -> 2", "only a variable can jump"),
    ("x[n+1] = x\n‸every 1", "belong to an ODE"),
    ("x' = a\na = b ‸= 1", "a = 1, b = 1"),
    ("x' = x\n‸Parameters:", "start a comment with #"),
    ("x' = x\n‸y[n+1] = y", "an ODE or a map"),
    ("dx/dt = x\n‸dy/dx = y", "time is called t"),
    ("x' = sin(‸t)", "every 2*pi"),
    ("x[k+1] = x/‸k", "cannot depend on the index"),
    ("x' = -‸x(t - 1)", "delays"),
    ("x[n+1] = ‸x[n-101]", "at most 100 steps"),
    ("x[n+1] = ‸x[n-d]\nd = 2", "a whole number"),
    ("x[n+1] = ‸x[t]", "the present value is x[n]"),
    ("x[n+1] = 1; y[n+1] = ‸x(n+1); n = 2", "a product or an index"),
    ("x[n+1] = x - ‸x[n+1]", "solve the equations"),
    ("x[n+1] = y[n+1]\ny[n+1] = ‸x[n+1]", "solve the equations"),
    ("x' = a\na = 2*b\nb = ‸a", "in terms of itself"),
    ("‸x_n+1 = x_n", "write x[n+1]"),
    ("‸x'' = -x", "first derivatives"),
    ("‸d²x/dt² = -x", "first derivatives"),
    ("x' = ‸f(x, x)\nf(u) = u", "as in f(u)"),
    ("x' = f(x)\nf(u) = ‸f(u)", "in terms of itself"),
    ("‸dN = r*N*dt\nr = 1, dt = 0.1", "a rate or a step's change"),
    ("r = 1\n‸x = r*x", "there are no equations"),
    ("‸2*x' = x", "cannot tell"),
    ("x' = x‸/(a - b)\na = 1, b = 1", "divides by zero"),
    ("x' = x*‸sqrt(a)\na = -1", "not a real number"),
    ("x' = x‸^m\nm = 1e9", "at most 10,000"),
    ("x' = b‸^50\nb = a^50\na = x^50", "at most 10,000"),
    ("x' = 2‸^a\na = x + 1e9 - x", "too much algebra"),
]


@pytest.mark.parametrize(("marked", "advice"), MISTAKES)
def test_a_mistake_gets_its_line_a_caret_and_a_suggestion(marked, advice):
    text = marked.replace("‸", "")
    number, line = next((i, s) for i, s in enumerate(marked.splitlines(), 1) if "‸" in s)
    with pytest.raises(ValueError) as caught:
        pp.parse(text)
    problem, shown, caret = str(caught.value).split("\n")
    assert problem.startswith(f"line {number}, column {line.index('‸') + 1}: ")
    assert advice in problem
    assert shown == "    " + line.replace("‸", "")
    assert caret == "    " + " " * line.index("‸") + "^"


@pytest.mark.parametrize(
    ("text", "blank"),
    [
        ("\tx' =\t2@", "\t    \t "),
        ("\ufeffx\u0307 = 2@", "     "),  # a mark and a dot that take no room
        ("兔' = 2@", "       "),  # a character that takes two columns
    ],
)
def test_the_caret_lines_up_on_a_screen(text, blank):
    with pytest.raises(ValueError, match=re.escape(f"\n    {blank}^") + "$"):
        pp.parse(text)


def test_a_long_line_is_cut_round_the_caret_and_cannot_command_a_terminal():
    with pytest.raises(ValueError) as caught:
        pp.parse("x' = " + "x + " * 200 + "@" + " + x" * 5 + " # \x1b[2J" + "." * 200)
    _, shown, caret = str(caught.value).split("\n")
    assert shown[caret.index("^")] == "@"
    assert len(shown) < 130
    assert "\x1b" not in shown


@pytest.mark.parametrize("text", ["", " \n", "# only a comment", None, b"x' = x", {"x": "x"}])
def test_nothing_to_read(text):
    with pytest.raises(ValueError, match="equations"):
        pp.parse(text)


def chain(pattern, length):
    steps = (f"a{i + 1} = " + pattern.replace("@", f"a{i}") for i in range(length))
    return "\n".join([f"x' = a{length}", "a0 = x", *steps])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x' = x\n" + "#" * limits.MAX_TEXT, "line 2.*at most 50,000 characters"),
        ("x' = x" + "\n+x" * 5001, "at most 10,000 characters"),
        (chain("@", 2000), "at most 2,000 definitions"),
        (chain("1 + 1/@", 1500), "at most 40 deep"),
        (chain("@ + @*x + @*x*x", 20), "at most 100,000 names"),
        (chain("@^2", 20), "at most 10,000"),
        ("x' = " + "f(" * 30 + "x" + ")" * 30 + "\nf(u) = u*(1 + u)", "at most 20,000 names"),
        (
            "x' = f0(x)"
            + "".join(f"\nf{i}(u) = -f{i + 1}(u)" for i in range(600))
            + "\nf600(u) = u",
            "at most 40 deep",
        ),
        (r"\dot x = " + "{" * 2000 + "x" + "}" * 2000, "at most 40 deep"),
    ],
    ids=lambda value: value[:30],
)
def test_limits_on_a_whole_model(text, message):
    with pytest.raises(ValueError, match=message):
        pp.parse(text)


def test_text_is_never_run(tmp_path):
    with pytest.raises(ValueError):
        pp.parse(f"x' = __import__('pathlib').Path({str(tmp_path / 'made')!r}).touch()")
    assert not list(tmp_path.iterdir())


PIECES = """x y r e t n α x' y′ dx/dt x[n+1] y_{n+1} x[n] (t) _n _next = = + - − * · / ^ ** ² ⁻ ₁ ₙ
    ½ √ ( ) [ ] { } , ; . # % \\ ' 0 1 2 99 0.5 1e300 1e-300 exp log sqrt abs max tan pi and
    every -> : f(u) x(0) x[n-1] step dxdt \\frac \\dot \\sqrt \\sin \\over \\left
    \\text \\\\ & $ | _ return c( import"""
soup = st.lists(st.sampled_from([*PIECES.split(), " ", "\n", "\r"]), max_size=14).map("".join)
formulas = st.recursive(
    st.sampled_from("x y r -x 0 1 -1 2 12 99 0.5 0.123456789 1e9 1e300 1e-300 pi".split()),  # noqa: SIM905
    lambda parts: (
        st.builds("({}{}{})".format, parts, st.sampled_from("+-*/^"), parts)
        | st.builds("max({}, {})".format, parts, parts)
        | st.builds(
            "{}({})".format, st.sampled_from(["exp", "log", "sqrt", "abs", "tan", "cosh"]), parts
        )
    ),
    max_leaves=8,
)
SAMPLE = "dN/dt = r·N*(1 − N/K) - α*N*P²\nP′ = e^(-N)*P(t)  # death\nr = ½, K = 2.5e3; α = 1"
LATEX = r"\begin{cases} \frac{dN}{dt} &= r\ln N - \sqrt[3]{N^2} \\ r &= 2 \end{cases}"
PASTE = "f <- function(t, y, p) {\n N <- y[1]\n dN <- r*N\n list(c(dN))\n}\np <- c(r = 1, N = 2)"
ODE = "par a=1 b\nf(u)=if(u>a)then(u)else(b)\nw=-f(X)^2^a\nx'=w*sign(x)\nx(0)=1\n@ meth=d\ndone"


def edits(sample):
    return st.builds(
        lambda at, cut, new: sample[:at] + new + sample[at + cut :],
        st.integers(0, len(sample)),
        st.integers(0, 3),
        st.text(st.characters(exclude_categories=()), max_size=2) | soup,
    )


texts = st.one_of(
    st.text(),
    soup,
    st.sampled_from([SAMPLE, LATEX, PASTE, PYTHON[5], R[2], MATLAB[3]]).flatmap(edits),
    st.builds("{} = {}\nr = 2".format, st.sampled_from(["x'", "x[n+1]"]), soup),
    st.builds(
        "x' = {}\ny = {}\nr = 3".format, formulas, formulas.map(lambda f: f.replace("y", "x"))
    ),
)


@pytest.mark.filterwarnings("ignore::ppcore.ReadingWarning")
@settings(max_examples=500)
@given(texts)
def test_any_text_gives_a_system_or_a_value_error(text):
    try:
        system = pp.parse(text)
    except FormulaError as error:
        assert error.text in text
        assert 0 <= error.column <= len(error.text)
        assert str(error).encode().count(b"\n") == 2
    except ValueError as error:
        assert str(error).startswith("there are no equations")
    else:
        assert system.variables
        assert system.latex()


@pytest.mark.filterwarnings("ignore::ppcore.ReadingWarning")
@settings(max_examples=200)
@given(edits(ODE))
def test_so_does_any_ode_file(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.ode"
    path.write_bytes(text.encode(errors="replace"))
    try:
        assert pp.load(path).start is not None
    except ValueError as error:
        assert isinstance(error, FormulaError) or re.search("no equations|text", str(error))
