"""Functions as they are written for solve_ivp, odeint, deSolve and ode45."""

import re

import pytest

import ppcore as pp
from tests.browser.corpus import FORMATS

pytestmark = pytest.mark.filterwarnings("error")

PYTHON = [
    "def rates(t, z):\n    '''Prey, then predators.'''\n    n, p = z\n"
    "    return [2*n - n*p, n*p - 3*p]",
    "def rates(z, t):\n    return np.array([2*z[0] - z[0]*z[1], z[0]*z[1] - 3*z[1]])",
    'def f(t: float, y: np.ndarray, a: float = 2.0) -> list[float]:\n    """Rates.\n\n'
    '    a, b = "the # rates" (\n    """\n    n = y[0]; p = y[1]\n    return (\n'
    "        a*n  # births\n        - n*p,\n        n*p - 3*p,\n    )",
    "from numpy import *\na = 2.\ndef dX_dt(X, t=0):\n"
    "    return array([a*X[0] - X[0]*X[1],\n                  X[0]*X[1] - 3*X[1]], dtype=float)",
    "f = lambda t, z: [2*z[0] - z[0]*z[1], z[0]*z[1] - 3*z[1]]",
    "def f(t, z, p):\n    a, m = p\n    (n, q) = z\n    return a*n - n*q, \\\n  n*q - m*q\n"
    "params = (2, 3)",
    "k = [2, 3]\ndef f(t, z, k):\n    return [k[0]*z[0] - z[0]*z[1], z[0]*z[1] - k[1]*z[1]]",
    "p = {'α': 2, 'm': 3}\ndef f(t, z, p):\n    return [p['α']*z[0] - z[0]*z[1], "
    "z[0]*z[1] - p['m']*z[1]]",
    "def f(t, z):\n    dz = np.zeros(2)\n    dz[0] = 2*z[0] - z[0]*z[1]\n"
    "    dz[1] = z[0]*z[1] - 3*z[1]\n    return dz",
    "def f(t, z):\n    prey, pred = z\n    dxdt = 2*prey - prey*pred\n"
    "    dydt = prey*pred - 3*pred\n    dzdt = [dxdt, dydt]\n    return dzdt",
    "def eaten(u, v):\n    return u*v\ndef f(t, z):\n    n, p = z\n"
    "    return np.array([4*n - 2*eaten(n, p), 2*eaten(n, p) - 6*p])/2",
    "```python\n@njit\ndef f(t, x, *, a=2):\n    x, y = x\n    dz = [0, 0]\n"
    "    dz[1] = x*y - 3*y\n    dz[0] = a*x - x*y\n    return dz\n```",
    "def rhs(self, t, z):\n    n, p = z\n    return [self.a*n - n*p, n*p - 3*p]\na = 2",
]
R = [
    "rates <- function(t, z, parms) {\n  list(c(2*z[1] - z[1]*z[2], z[1]*z[2] - 3*z[2]))\n}",
    "rates <- function(t, z, parms) {\n  both <- as.list(c(z, parms))\n  with(both, {\n"
    "    dn <- 2*n - n*p\n    dp <- n*p - 3*p\n    list(c(dn, dp))\n  })\n}",
    "f <- function(time, y, parms)\n{\n  with(as.list(c(y, parms)), {\n    dn <- r.max*n -\n"
    "      n*p\n    dp <- n*p - lambda*p\n    return(list(c(dn, dp), total = n + p))})}\n"
    "parms <- c(r.max = 730, lambda = 1095)/365",
    "f <- function(t, y, p) with(as.list(c(y, p)), list(c(a*n - n*q, n*q - 3L*q)))\n"
    "p <- c(a = 2)\nyini <- c(n = 1, q = 1)",
    "f = function(t, y, p) {\n a = p[[1]]; m = p[2]\n dy = numeric(2)\n"
    " dy[1] = a*y[1] - y[1]*y[2]\n dy[2] = y[1]*y[2] - m*y[2]\n list(dy)\n}\npars = c(2, 3)",
    "f <- function(t, y, p) list(c(p$a*y['n'] - y['n']*y['q'], y[1]*y[2] - p[['m']]*y[2]))\n"
    "state <- c(n = 1, q = 1); p <- list(a = 2, m = 3)",
    "rm(list = ls())\nf <- function(t, y, p) {\n dy <- rep(0, 2)\n dy[2] <- y[1]*y[2] - 3*y[2]\n"
    " dy[1] <- 2*y[1] - y[1]*y[2]\n list(dy)\n}\ntimes <- 0:100",
    "f <- function(t, y, p) with(as.list(y), {\n dn <- 2*N - N*P; dp <- N*P - 3*P\n"
    " list(c(dn, dp))})\ny <- c(N = 1, P = 2)",
]
MATLAB = [
    "clear all; close all; clc\nglobal a\na = 2;\nfunction dz = f(t, z)\n"
    "dz(1) = a*z(1,:) - z(1)*z(2);\ndz(2) = z(1)*z(2) - 3*z(2);\ndz = dz';\nendfunction",
    "rates = @(t, z) [2*z(1) - z(1)*z(2); z(1)*z(2) - 3*z(2)];",
    "a = 2; % births\nf = @(~,z) [a.*z(1) - z(1).*z(2)\n   z(1)*z(2) ...\n - 3*z(2)];",
    "function dz = rates(t, z)\n% Prey, then predators.\ndz = zeros(2,1);\n"
    "dz(1) = 2*z(1) - z(1)*z(2);\ndz(2,1) = z(1)*z(2) - 3*z(2);\nend",
    "k = [2 3]; tspan = [0 10];\nfunction dz = f(t, z, k)\n n = z(1); p = z(2);\n"
    " dz = [k(1)*n - n*p, n*p - k(2)*p]';\nend",
    "p.a = 2; p.m = 3;\nf = @(t, z) [p.a*z(1)-z(1)*z(2); -p.m*z(2) + z(1)*z(2)];",
]


@pytest.mark.parametrize(("ending", "space"), [("\n", " "), ("\r\n", "\u00a0")])
@pytest.mark.parametrize("text", PYTHON + R + MATLAB)
def test_each_is_the_same_model(text, ending, space):
    model = pp.parse(text.replace("\n", ending).replace(" ", space))
    assert isinstance(model, pp.Model)
    assert model.evaluate([5, 7]) == pytest.approx([2 * 5 - 35, 35 - 3 * 7])


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (PYTHON[0] + "\nz0 = [10, 5]", "n' = 2n - np; p' = np - 3p; n(0) = 10; p(0) = 5"),
        ("def f(t, N, r=2):\n  return r*N*(1 - N)\nN0 = 3", "N' = rN(1 - N); r = 2; N0 = 3"),
        ("def f(t, x):\n  dxdt = x\n  return -dxdt", "x' = -dxdt; dxdt = x"),
        ("f = @(t, y) -y(1)^2;\ny0 = [4];", "y_1' = -y_1^2; y_1(0) = 4"),
        (
            "def f(t, z):\n  dxdt = z[1]\n  dvdt = -z[0]\n  return [dxdt, dvdt]",
            "z_0' = dxdt; z_1' = dvdt; dxdt = z_1; dvdt = -z_0",
        ),
        ("def f(x):\n  x_next = x/2\n  return x_next", "x[n+1] = x/2"),
        ("dN <- r*N/K\nparms <- c(r = 730, K = 10)/365", "N' = r*N/K; r = 2; K = 10/365"),
        (
            "f <- function(t, y, p) {\n N <- y[1]; K <- 10L\n list(K*L - N)\n}\nL <- 3",
            "N' = K*L - N; K = 10; L = 3",
        ),
        (
            "import math\ne = 2\ndNdt = e*math.e**(-N) + np.pi*pi\npi = 3",
            "N' = e*exp(-N) + 4*atan(1)*pi; e = 2; pi = 3",
        ),
    ],
)
def test_a_function_gives_its_plain_model(text, plain):
    assert repr(pp.parse(text)) == repr(pp.parse(plain))


BODY = "f <- function(t, y, parms) {\n N <- y[1]; P <- y[2]\n @\n}\n"
RATES = "dN <- r*N\n dP <- K*P\n "


@pytest.mark.parametrize(
    ("body", "values", "words"),
    [
        (f"r <- parms[1]\n {RATES}list(c(dN, dP))", "c(K = 10, r = 0.5)", "in this place, K"),
        (f"r <- parms['K']\n {RATES}list(c(dN, dP))", "c(K = 10, r = 0.5)", "in this place, K"),
        (f"{RATES}list(c(dP, dN))", "c(r = 0.5, K = 10)", "by their order"),
        (f"{RATES}list(c(dN, dP))", "c(r = 0.5, K = 10); y <- c(P = 1, N = 2)", "by their order"),
        (f"{RATES}+ 0*N\n list(c(dN, dP))", "c(r = 0.5, K = 10)", "a new statement"),
        (f"{RATES}dQ <- N\n list(c(dN, dP))", "c(r = 0.5, K = 10)", "not returned"),
        (f"{RATES}list(c(dN, dP))", "c(r = 0.5, K = 10); w <- c(1, 2)", "no formula uses w"),
        (f"{RATES}list(c(dN, dP))", "c(r = 0.5, K = 10); w <- seq(1, 9)", "no formula uses w"),
    ],
)
def test_where_r_would_differ_the_names_hold_with_a_warning(body, values, words):
    with pytest.warns(pp.ReadingWarning, match=words):
        model = pp.parse(BODY.replace("@", body) + f"parms <- {values}")
    assert model.evaluate([2, 3, 4][: len(model.variables)])[:2].tolist() == [1, 30]


def test_a_result_that_is_filled_after_its_function_ends_is_not_used():
    with pytest.warns(pp.ReadingWarning, match="no formula uses dz"):
        pp.parse("function dz = f(t, z)\ndxdt = -x;\nend\ndz(1) = 2;")


def test_a_name_with_no_value_does_not_pass_for_a_product():
    with pytest.warns(pp.ReadingWarning, match=r"ab is read as a\*b"):
        pp.parse("def f(t, x, a, b, ab):\n  return a + b - ab*x\na = 2; b = 3")


@pytest.mark.parametrize("name", ["steady_state", "initial_guess", "minima"])
def test_not_every_vector_is_the_start(name):
    with pytest.warns(pp.ReadingWarning, match=f"no formula uses {name}"):
        assert pp.parse(f"{PYTHON[0]}\n{name} = [3, 2]").start is None


HEAD = "def f(t, z):\n  n, p = z\n  "
END = "\n  return [n, p]"
# A ‸ stands before the character that the caret must point at.
REFUSED = [
    (HEAD + "‸n = max(n, 0)" + END, "a new name"),
    (HEAD + "‸n += 1" + END, "only definitions"),
    (HEAD + "‸if n < 0:\n    return [0, 0]", "step(...)"),
    (HEAD + "return [‸n if p else 0, p]", "step(...)"),
    (HEAD + "‸z[0] = 0" + END, "changes z"),
    (HEAD + "return ‸[n*(1 - p), p", "never closed"),
    (HEAD + "‸return [2n, p]", "not valid Python"),
    ("import math\nv = (" + "1234, " * 2000 + ")\n‸w = c(v, v)", "at most 10,000"),
    (HEAD + "return ‸[n]", "each of the 2 variables"),
    (HEAD + "return ‸[n, p, n]", "each of the 2 variables"),
    (HEAD + "return ‸[n, p]*2", "write out each entry"),
    (HEAD + "return [n, sum(‸z)]", "write out each variable"),
    (HEAD + "return [n, ‸z[-1]]", "one whole number"),
    (HEAD + "return [n*t, p]\n‸t = 0", "t is the time"),
    ("‸t = 3\ndef f(time, z):\n  return [time*z[0]]", "t is the time"),
    ("def f(t, z):\n  w = [0, 0]\n  w[1] = w[0]\n  ‸w[0] = 1\n  return w", "before it is used"),
    ("w <- seq(1, 9)\n‸w[2] <- 5\nf <- function(t, y) list(w[1]*y[1])", "changes w"),
    ("f <- function(t, y) {\nu <- y/2\n‸with(as.list(u), list(-N))}", "only definitions"),
    ("f <- function(t, y) {\ndn <- -N\n‸list(dn)}\npop <- c(N = 1)", "name the variables"),
    (HEAD + END + "\nsol = ‸solve_ivp(f, (0, 9), [1, 1], rtol=1e-6)", "solve and plot"),
    (HEAD + END + "\nsol = odeint(‸f, start, t)", "solve and plot"),
    (HEAD + END + "\n‸plt.show()", "solve and plot"),
    (HEAD + END + "\n‸def g(t, z):\n  return [z[1], z[0]]", "keep one function"),
    ("‸from math import log10 as log\ndxdt = log(x)", "only definitions"),
    ("def f(t, z, p):\n  return [‸p[0]*z[0]]", "p has no values"),
    ("pop <- c(N = 5)\nf <- function(t, y, p) list(‸p[1]*y[1])", "p has no values"),
    ("def f(x, r):\n  return ‸r*x*(1 - x)", "rates or next values"),
    ("A = np.array([‸[1, 2], [3, 4]])\ndef f(t, z):\n  return [A[1]*z[0]]", "only definitions"),
    ("import math\nK = 2‸,500\ndxdt = K", "2500"),
    ("f <- function(t, y, p) {\n‸with(as.list(c(y, p/365)), {\ndN <- r*N\n})}", "only definitions"),
    ("dN <- r*N\nparms <- c(r = 1)\n‸parms['r'] <- 2", "changes parms"),
    ("dN <- r*N\nparms <- c(r = 1)\n‸parms <- parms/365", "changes parms"),
    ("library(deSolve)\nparms <- exp(‸c(r = 1))", "only definitions"),
    ("f = @(t, z) ‸[z(1) -z(2); z(1)];", "rows and columns"),
    ("f = @(t, z) z(1)^2‸^3;", "add brackets"),
]


@pytest.mark.parametrize(("marked", "words"), REFUSED, ids=lambda value: value[-30:])
def test_what_is_not_understood_is_refused(marked, words):
    number, line = next((i, s) for i, s in enumerate(marked.splitlines(), 1) if "‸" in s)
    with pytest.raises(ValueError, match=re.escape(words)) as caught:
        pp.parse(marked.replace("‸", ""))
    assert (caught.value.line, caught.value.column) == (number, line.index("‸"))


def test_code_is_never_run(tmp_path):
    with pytest.raises(ValueError):
        pp.parse(f"def f(t, x):\n  return x*open({str(tmp_path / 'made')!r}, 'w').write('a')")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("text", "name"), FORMATS, ids=lambda value: value[:20])
def test_other_formats_are_refused_by_name(text, name, tmp_path):
    (tmp_path / "model.xml").write_text(text * 4, encoding="utf-8")
    for read in (lambda: pp.parse(text), lambda: pp.load(tmp_path / "model.xml")):
        with pytest.raises(ValueError, match=f"this looks like {name}"):
            read()
