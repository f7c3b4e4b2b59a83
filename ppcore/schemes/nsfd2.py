"""A second-order scheme that keeps positivity, totals, and the equilibria with their kinds.

It does so at every h by taking a shorter step, and promises nothing about cycles or accuracy:
`compare` judges those. With f the rates, J their Jacobian, a₁…aₙ the coefficients of J's
characteristic polynomial, and bᵢ the inflow, which is fᵢ with xᵢ set to 0:

    ρ = 2 max |aₖ|^(1/k)                        above every |λ|, in any units
    τ = 1 / max(1/h, ρ/1.5, −2Jᵢᵢ, −1.5fᵢ/xᵢ,   the step that is tried
                (fᵢ − bᵢ)/1.5xᵢ)
    m = x + τf                                  Euler's step, at least x/3
    c = τ(I − τJ/2)⁻¹f − τf                     what makes it of second order
    σ = min(1, 0.75mᵢ/(−cᵢ) where cᵢ < 0)       as much of c as keeps y positive
    y = m + σc                                  where the trial ends
    ε = |x + τ(f + f(y))/2 − y|                 its error, by the trapezoidal rule
    Wᵢ = max(xᵢ, yᵢ) + min(xᵢ, |yᵢ − xᵢ|)       the size that the error is set against
    κ = min(1, √(0.1Wᵢ/εᵢ))                     the share of it that is taken, but see PROGRESS
    x' = x + κτf + κ²σc                         after the time φ = κτ

With σ = κ = 1 this is the one-stage Rosenbrock method, which is Kahan's for quadratic rates. The
proofs are in the book, in book/own-model/guarantee.ipynb.

Reference: Celledoni, McLachlan, Owren and Quispel, Geometric properties of Kahan's method (2013).
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import chain, compress

import numpy as np
import sympy as sp

from ..expressions.algebra import Helpers, at_zero, per_capita
from ..expressions.latex import latex, name_to_latex
from ..expressions.program import Program, inline, run, with_jacobian
from ..expressions.reader import symbol
from ..systems.model import Model
from ..systems.scheme import Outline, Rows, Scheme
from .kahan import rosenbrock
from .leaks import VANISHED, check_inflows, refuse_leak

Vector = Sequence[sp.Expr]
Matrix = Sequence[Vector]
ZERO, ONE = sp.S.Zero, sp.S.One

#: A trial is cut if it misses the trapezoidal rule by more than this share of a population's size.
TOLERANCE = 0.1
#: In Euler's step a population loses at most this share, so that it stays positive. One that grows
#: by its own births gains at most that, so that it does not leap over a whole basin.
LOSS, GAIN = 1 / 1.5, 1.5
#: The most that τρ may be. Below 2, I − τJ/2 has an inverse.
REACH = 1.5
#: The correction takes at most this share of what Euler's step leaves, so that some is left.
ROOM = 0.75
#: An inflow is taken from a rate with this margin, so that no rounding error passes for births.
ROUNDED_UP = 1 + 1e-12
#: A step is never cut so far that no population changes by this share: steep rates would stall it.
PROGRESS = 0.02
#: Near underflow. Added under a root, it gives that a finite slope at 0.
TINY = 1e-300
#: Just below the largest float: a value that is not below it is infinite or NaN.
LARGEST = sp.Float(1e308)
#: A population this small stands for 0, and its cube does not yet underflow.
NEARLY_ABSENT = 1e-100
#: Meanwhile the other names take values in this range. Any will do that are not 0 or 1.
ORDINARY = (0.6, 0.9)


def _if_else(test: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    return sp.Piecewise((value, test), (otherwise, True))


def _dot(a: Vector, b: Vector) -> sp.Expr:
    return sp.Add(*(p * q for p, q in zip(a, b, strict=False) if p != 0 and q != 0))


def _characteristic(jacobian: Matrix, named: Helpers) -> list[sp.Expr]:
    """1, a₁, …, aₙ, by Berkowitz's method, which adds a row and a column at a time."""
    a = [ONE]
    for k, row in enumerate(jacobian):
        column, factors = [above[k] for above in jacobian[:k]], [row[k]]
        for j in range(k):
            if j:
                column = named.each(f"v_{k}_{j}", [_dot(above, column) for above in jacobian[:k]])
            factors.append(named(f"w_{k}_{j}", _dot(row, column)))
        a = [*a, ZERO]
        lower = [a[i] - _dot(a[:i][::-1], factors) for i in range(1, k + 2)]
        a = [ONE, *named.each(f"a_{k + 1}", lower)]
    return a


def _largest_share(
    name: str, most: sp.Expr, spare: Vector, changes: Vector, guards: Vector, named: Helpers
) -> sp.Expr:
    """The largest t ≤ `most` at which no guarded t·change takes more than there is to spare."""
    limits = []
    for i, (room, change, guard) in enumerate(zip(spare, changes, guards, strict=True), 1):
        test = named(f"{name}_test_{i}", _if_else(guard, most * change, room))
        binds = test < -room
        # Dividing only where it binds keeps 0/0 out of the step and of its Jacobian.
        divisor = named(f"{name}_by_{i}", _if_else(binds, change, ONE))
        limits.append(_if_else(binds, -room / divisor, most))
    return named.fold(name, sp.Min, limits)


def _trial(
    x: Vector, f: Vector, jacobian: Matrix, h: sp.Symbol, inflows: Vector, named: Helpers
) -> tuple[list[sp.Expr], sp.Expr]:
    """Where the trial step ends, and its length τ. An inflow that is not finite lifts GAIN."""
    a = _characteristic(jacobian, named)
    roots = [abs(a[1]), *((abs(a[k]) + TINY) ** (ONE / k) for k in range(2, len(a)))]
    rates = [
        1 / (4 * h),  # never zero, and never what shortens the step
        named.fold("root", sp.Max, roots) / REACH,
        -named.fold("diagonal", sp.Min, [row[i] for i, row in enumerate(jacobian)]),
    ]
    longest = named("longest", 1 / (2 * named.fold("rate", sp.Max, rates)))
    # Once a population is negative there is no sign to keep, and guarding one could stall the step.
    inside = named.fold("least", sp.Min, x) >= 0
    most, spare = named("most", sp.Min(h, longest)), named.each("spare", [LOSS * v for v in x])
    known = named.each("inflow", [_finite(b, LARGEST) for b in inflows])
    births = named.each("births", [v - ROUNDED_UP * b for v, b in zip(f, known, strict=True)])
    pairs = zip(f, births, strict=True)  # a gain is limited as a loss of matching size would be
    losses = named.each("loss", [sp.Min(v, -LOSS / GAIN * gain) for v, gain in pairs])
    rationed = _largest_share("tau", most, spare, losses, [v > 0 for v in x], named)
    tau = named("trial", _if_else(inside, rationed, most))

    # By Cayley and Hamilton, (I − zJ)⁻¹ is a polynomial in J. Using it needs no pivots, leaves an
    # absent species at exactly zero, and keeps linear totals however the aₖ are rounded.
    z, power, determinant = named("z", tau / 2), ONE, ONE
    euler = solved = named.each("e", [tau * rate for rate in f])
    for k in range(1, len(a)):
        power = named(f"z_{k}", power * z)
        determinant = named(f"D_{k}", determinant + a[k] * power)
        if k < len(x):
            terms = zip(jacobian, euler, strict=True)
            solved = named.each(f"u_{k}", [z * _dot(r, solved) + determinant * e for r, e in terms])
    scale = named("scale", 1 / determinant)
    m = named.each("m", [v + e for v, e in zip(x, euler, strict=True)])
    c = named.each("c", [scale * u - e for u, e in zip(solved, euler, strict=True)])
    room = named.each("room", [ROOM * v for v in m])
    share = _largest_share("share", ONE, room, c, [True] * len(x), named)
    sigma = named("sigma", _if_else(inside, share, ONE))
    return named.each("y", [p + sigma * q for p, q in zip(m, c, strict=True)]), tau


def _trusted(x: Vector, y: Vector, errors: Vector, named: Helpers) -> sp.Expr:
    """κ, from the trial's error in each population. It divides only where the trial is cut."""
    excesses, squares = [], []
    moves = named.each("change", [abs(new - old) for old, new in zip(x, y, strict=True)])
    for i, (old, new, move, error) in enumerate(zip(x, y, moves, errors, strict=True), 1):
        # Without the move, a burst that the trial follows well would be cut.
        size = named(f"size_{i}", sp.Max(old, new) + sp.Min(old, move))
        allowed = named(f"allowed_{i}", _if_else(size > 0, TOLERANCE * size + TINY, LARGEST))
        excesses.append(named(f"excess_{i}", error - allowed))
        fits = excesses[-1] < 0  # not if the rates are NaN at the trial's end
        below = named(f"below_{i}", _if_else(fits, ONE, named(f"e_{i}", _finite(error, LARGEST))))
        squares.append(named(f"above_{i}", _if_else(fits, ONE, allowed)) / below)
    whole = named.fold("worst", sp.Max, excesses) < 0
    floors = []
    for i, (old, change) in enumerate(zip(x, moves, strict=True), 1):
        move = named(f"move_{i}", _if_else(whole, ZERO, change))
        far = move > PROGRESS * old
        floors.append(
            _if_else(far, PROGRESS * old / named(f"by_{i}", _if_else(far, move, ONE)), ONE)
        )
    root = named("root_share", sp.sqrt(named.fold("square", sp.Min, squares) + TINY))
    cut = named("cut", sp.Max(root, named.fold("floor", sp.Min, floors)))
    inside = named.fold("lowest", sp.Min, x) >= 0
    # The test comes outermost, so that a compiled sweep skips all this while no trial is cut.
    return _if_else(whole, ONE, named("kept", _if_else(inside, cut, ONE)))


def _taken(
    x: Vector, f: Vector, y: Vector, tau: sp.Expr, g: Vector, named: Helpers
) -> tuple[list[sp.Expr], sp.Expr]:
    """The next state and φ, from the trial and the rates g at its end."""
    half, euler = named("half", tau / 2), named.each("euler", [tau * rate for rate in f])
    rests = named.each("r", [(a - b) + e / 2 for a, b, e in zip(x, y, euler, strict=True)])
    gaps = named.each("gap", [r + half * rate for r, rate in zip(rests, g, strict=True)])
    kappa = named("kappa", _trusted(x, y, named.each("error", [*map(abs, gaps)]), named))
    # As a weighted mean of x, m and y it cannot be rounded below zero, and is y itself if κ = 1.
    rest, square = named("rest", 1 - kappa), named("kappa_2", kappa**2)
    m = named.each("end", [v + e for v, e in zip(x, euler, strict=True)])
    mixed = named.each("mixed", [v + kappa * w for v, w in zip(x, m, strict=True)])
    return [rest * v + square * w for v, w in zip(mixed, y, strict=True)], kappa * tau


def _finite(value: sp.Expr, otherwise: sp.Expr = ZERO) -> sp.Expr:
    return _if_else(abs(value) < LARGEST, value, otherwise)


def _always_finite(formula: sp.Expr, program: Program) -> bool:
    """Whether it is a rational function with no pole among the non-negative states."""
    signs = {s: sp.Dummy(positive=True) for s in program.params}
    signs |= {s: sp.Dummy(nonnegative=True) for s in program.state}
    return all(
        part.is_Pow and part.exp.is_Integer and part.xreplace(signs).is_finite
        for part in formula.atoms(sp.Pow, sp.Function)
        if part.has(*program.state)
    )


def _vanishes(formula: sp.Expr, program: Program) -> Sequence[bool]:
    """For each variable, whether the formula tends to 0 with it."""
    size, alone = len(program.state), Program(program.state, program.params, (), (formula,))
    values = np.linspace(*ORDINARY, size + len(program.params))
    faces = np.where(np.eye(size), NEARLY_ABSENT, values[:size, None])
    return list(abs(run(alone, faces, values[size:])[0]) < VANISHED)


def _inflow(rate: sp.Expr, i: int, program: Program) -> sp.Expr:
    """The rate where variable i is 0, or LARGEST if it has no value there, as x/(1 − e⁻ˣ) has."""
    growth = per_capita(rate, program.state[i])
    if growth is not None and (_always_finite(growth, program) or _vanishes(rate, program)[i]):
        return ZERO
    return at_zero(rate, program.state[i], otherwise=LARGEST)


def _zero_on_axes(
    name: str, term: sp.Expr, program: Program, at: Vector, named: Helpers
) -> sp.Expr:
    """A term such as xy/(x + y) or x ln x, which tends to 0 with x, is 0 there and not 0/0."""
    there = term.xreplace(dict(zip(program.state, at, strict=True)))
    if _always_finite(term, program):
        return there
    vanishes = _vanishes(term, program)
    if not any(vanishes):
        return there
    least = named.fold(f"{name}_least", sp.Min, [*map(abs, compress(at, vanishes))])
    value = named(name, there)
    return named(
        f"{name}_kept", _finite(value, named(f"{name}_0", _if_else(least > 0, value, ZERO)))
    )


@lru_cache(maxsize=32)
def core(size: int, finish: bool = False) -> Program:
    """The trial for any model of this size, or what is taken of it: see `Outline.core`."""
    x, f, y, g, b = ([symbol(f"{letter}{i}") for i in range(size)] for letter in "xfygb")
    given = [[symbol(f"j{i}_{j}") for j in range(size)] for i in range(size)]
    h, named = symbol("h"), Helpers(())
    if finish:
        params, (new, step) = (*f, *y, h, *g), _taken(x, f, y, h, g, named)
    else:
        jacobian = [named.each(f"J_{i}", [*map(_finite, row)]) for i, row in enumerate(given)]
        params, (new, step) = (*f, *chain(*given), h, *b), _trial(x, f, jacobian, h, b, named)
    steps = tuple((symbol(name), value) for name, value in named.where.items())
    return Program(tuple(x), params, steps, (*new, step))


class Phi(sp.Function):
    """The step that is taken from a state."""


class Correction(sp.Function):
    """Entry i of κ²σc, from i and the state."""


def _build(model: Model, h: sp.Symbol) -> tuple[Rows, Rows]:
    """The rows in outline. Written out, they would be too large for SymPy to use."""
    refuse_leak(model, "nsfd2")
    x = model.program.state
    rates = enumerate(model.equations.items(), 1)
    return {name: symbol(name) + Phi(*x) * f + Correction(i, *x) for i, (name, f) in rates}, {}


def _computed(model: Model, h: sp.Symbol) -> tuple[Rows, Rows]:
    return _rows(model.program, h)


@lru_cache(maxsize=64)
def _rows(program: Program, h: sp.Symbol) -> tuple[Rows, Rows]:
    x, size = program.state, len(program.state)
    names = [s.name for s in (*x, *program.params, h)]
    named = Helpers([*names, *(f"{each}_next" for each in x)])
    rates = inline(program)
    # SymPy would differentiate |√x − 1| as a complex function.
    real = tuple(rate.replace(sp.Abs, lambda u: _if_else(u >= 0, u, -u)) for rate in rates)
    values = with_jacobian(Program(x, program.params, (), real)).outputs

    def rates_at(name: str, state: Vector) -> list[sp.Expr]:
        found = []
        for i, rate in enumerate(rates, 1):
            terms = enumerate(sp.Add.make_args(rate), 1)
            parts = [_zero_on_axes(f"{name}_{i}_{k}", t, program, state, named) for k, t in terms]
            found.append(named(f"{name}_{i}", sp.Add(*parts)))
        return found

    def slope(i: int, j: int) -> sp.Expr:
        """One that is infinite or undefined, as that of √x is at 0, is taken to be 0."""
        entry = values[size + size * i + j]
        local = named(f"J_{i + 1}_{j + 1}", entry)
        return local if _always_finite(entry, program) else named(f"K_{i}_{j}", _finite(local))

    jacobian = [[slope(i, j) for j in range(size)] for i in range(size)]
    f = rates_at("f", x)
    inflows = named.each("b", [_inflow(rate, i, program) for i, rate in enumerate(rates)])
    y, tau = _trial(x, f, jacobian, h, inflows, named)
    new, phi = _taken(x, f, y, tau, rates_at("g", y), named)
    named("phi", phi, always=True)
    return {each.name: row for each, row in zip(x, new, strict=True)}, named.where


def _latex(model: Model, h: sp.Symbol) -> list[str]:
    state = {symbol(name): name_to_latex(name) for name in model.variables}
    rates = r" \\ ".join(latex(rate, state) for rate in model.equations.values())
    names = ", ".join(state.values())
    return [
        r"\mathbf{x}_{n+1} &= \mathbf{x}_n + \kappa\tau\,\mathbf{f} + \kappa^2\sigma\,\mathbf{c},"
        rf" \quad \mathbf{{x}} = ({names})",
        rf"\mathbf{{f}} &= \begin{{pmatrix}} {rates} \end{{pmatrix}}, \quad"
        r" \mathbf{J} = \partial\mathbf{f}/\partial\mathbf{x}",
        r"\mathbf{c} &= \tau\,(\mathbf{I} - \tfrac12\tau\mathbf{J})^{-1}\mathbf{f}"
        r" - \tau\,\mathbf{f}",
        rf"1/\tau &= \max_i\left(1/{name_to_latex(h.name)},\ \tfrac43|a_i|^{{1/i}},"
        r"\ -2J_{ii},\ -\tfrac32 f_i/x_i,\ \tfrac23 g_i\right)",
        r"g_i &= \left(f_i - f_i|_{x_i = 0}\right)/x_i",
        r"\sigma &= \min_{c_i < 0}\left(1,\ \tfrac34 (x_i + \tau f_i)/|c_i|\right)",
        r"\kappa &= 1, \text{ or less where the rates curve strongly}",
        r"a_i &: \ \det(\mathbf{I} - z\mathbf{J}) = 1 + a_1 z + a_2 z^2 + \cdots",
    ]


NSFD2 = Scheme(
    "nsfd2",
    "NSFD2",
    _build,
    keeps_equilibria=True,
    check=partial(check_inflows, "nsfd2"),
    guarded=_computed,
    positive=True,
    keeps_kinds=True,
    multiplier=((2, 1), (2, -1)),
    true_clock=True,
    outline=Outline(_latex, rosenbrock, core),
)
