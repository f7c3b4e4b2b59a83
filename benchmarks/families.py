"""Families of seeded models whose fates are known.

They are in real units, with sizes from 1e-6 to 1e9 and rates from 1e-4 to 1e3.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.random import Generator
from scipy.optimize import brentq

import ppcore as pp

from .truths import Truth, looped, rest, solve, turn


class Trial(NamedTuple):
    """A model with one parameter or start, `name`, left to vary."""

    system: Any
    start: Any
    name: str
    #: Draws a value, and gives it with its truth, which is None if that could not be told.
    draw: Callable[[], tuple[float, Truth | None]]
    sizes: Any
    rate: float = 1.0


def units(rng: Generator) -> list[float]:
    """Two sizes and a rate."""
    return (10 ** rng.uniform([-6, -6, -4], [9, 9, 3])).tolist()


def parsed(text: str, **values: float) -> Any:
    return pp.parse("\n".join([text, *(f"{name} = {float(x)!r}" for name, x in values.items())]))


def enrichment(rng: Generator, distances: tuple[float, float] = (-1, 0.3)) -> Trial:
    """Rosenzweig–MacArthur, either side of its Hopf point"""
    (n, p, r), e, d = units(rng), rng.uniform(0.5, 2), rng.uniform(0.25, 0.6)
    text = "N' = r*N*(1 - N/K) - a*N*P/(B + N); P' = b*N*P/(B + N) - m*P"
    model = parsed(text, r=r, K=n, a=r * n / p, B=n, b=e * r, m=e * d * r)
    x = d / (1 - d)

    def draw() -> tuple[float, Truth]:
        k = (1 + 2 * x) * (1 + 10 ** rng.uniform(*distances)) ** rng.choice([-1, 1])
        y = (1 - x / k) * (1 + x)
        if k < 1 + 2 * x:
            return k * n, rest(x, y) if k > x else rest(k, 0)

        def growth(u: float, v: float) -> list[float]:
            return [1 - u / k - v / (1 + u), e * (u / (1 + u) - d)]

        peak = brentq(lambda v: turn(growth, x, v).high[1] - v, 1.001 * y, 20 * k, rtol=1e-10)
        return k * n, turn(growth, x, peak)

    return Trial(model, rng.uniform(0.2, 3, 2) * [n, p], "K", draw, [n, p], r)


def near_hopf(rng: Generator) -> Trial:
    """The same, within 0.1 to 3 % of that point"""
    return enrichment(rng, (-3, -1.5))


def centre(rng: Generator) -> Trial:
    """Lotka–Volterra centres"""
    (n, p, r), d = units(rng), 10 ** rng.uniform(-1, 1)
    model = parsed("N' = r*N - a*N*P; P' = b*N*P - m*P", r=r, a=r / p, b=d * r / n, m=d * r)

    def draw() -> tuple[float, Truth]:
        peak = 1 + 10 ** rng.uniform(-2, 0.8)
        return peak * p, turn(lambda u, v: [1 - v, d * (u - 1)], 1, peak)

    return Trial(model, [n, p], "P", draw, [n, p], r)


def competition(rng: Generator) -> Trial:
    """Competition: coexistence, exclusion, bistability"""
    (n, p, r), b, start = units(rng), 2 ** rng.uniform(-1, 1), rng.uniform(0.01, 1.5, 2)
    text = "N' = r*N*(1 - (N + a*M)/K); M' = r*M*(1 - (M + b*N)/L)"
    model = parsed(text, r=r, K=n, L=p, a=n / p, b=b * p / n)

    def draw() -> tuple[float, Truth]:
        a = 2 ** rng.uniform(-1, 1)
        if a < 1 and b < 1:
            return a * n / p, rest((1 - a) / (1 - a * b), (1 - b) / (1 - a * b))
        # With equal rates, this decides whether the ratio of the two grows or shrinks for ever.
        first_wins = (b - 1) * start[0] > (a - 1) * start[1]
        return a * n / p, rest(1, 0) if first_wins else rest(0, 1)

    return Trial(model, start * [n, p], "a", draw, [n, p], r)


def allee(rng: Generator) -> Trial:
    """Predator and prey with an Allee effect"""
    (n, p, r), a = units(rng), rng.uniform(0.1, 0.4)
    d = (1 + a) / 2 + rng.uniform(0.03, 0.15)
    text = "N' = r*N*(N - A)*(K - N)/K^2 - a*N*P; P' = b*N*P - m*P"
    model = parsed(text, r=r, A=a * n, K=n, a=r / p, b=r / n, m=d * r)
    y = (d - a) * (1 - d)

    def rates(_: float, z: Any) -> list[float]:
        return [z[0] * ((z[0] - a) * (1 - z[0]) - z[1]), z[1] * (z[0] - d)]

    def decided(_: float, z: Any) -> float:
        return min(z[0] - a, math.hypot(z[0] - d, z[1] - y) - 1e-3)

    def draw() -> tuple[float, Truth]:
        v = rng.uniform(0.005, 0.4)
        dies = solve(rates, [0.9, v], [decided]).y[0, -1] < (a + d) / 2
        return v * p, rest(0, 0) if dies else rest(d, y)

    return Trial(model, [0.9 * n, p], "P", draw, [n, p], r)


def epidemic(rng: Generator) -> Trial:
    """SIR with births"""
    (n, _, g), m = units(rng), 10 ** rng.uniform(-4, -1)
    text = "S' = m*(N - S) - b*S*I/N; I' = b*S*I/N - (g + m)*I; R' = g*I - m*R"

    def draw() -> tuple[float, Truth]:
        r0 = 10 ** rng.uniform(-0.4, 1.2)
        i = m / (1 + m) * (1 - 1 / r0)
        return r0 * g * (1 + m), rest(1 / r0, i, i / m) if r0 > 1 else rest(1, 0, 0)

    model = parsed(text, m=m * g, N=n, b=g, g=g)
    return Trial(model, [0.9999 * n, 0.0001 * n, 0], "b", draw, [n] * 3, g)


def chemostat(rng: Generator) -> Trial:
    """Chemostat"""
    (s, x, r), k = units(rng), 10 ** rng.uniform(-4, 0)
    text = "S' = D*(F - S) - m*S*X/(Y*(K + S)); X' = m*S*X/(K + S) - D*X"

    def draw() -> tuple[float, Truth]:
        d = rng.uniform(0.02, 1.3)
        left = k * d / (1 - d)
        return d * r, rest(left, 1 - left) if 0 < left < 1 else rest(1, 0)

    return Trial(parsed(text, D=r, F=s, m=r, Y=x / s, K=k * s), [s, x / 100], "D", draw, [s, x], r)


def one_species(rng: Generator, text: str, span: Any, step: Any, jacobian: Any) -> Trial:
    """A map with the parameters r and K, and at most one lag."""
    n, start = units(rng)[0], rng.uniform(0.2, 0.5)
    model = parsed(text, r=1, K=n)
    size = len(model.variables)

    def draw() -> tuple[float, Truth | None]:
        r = rng.uniform(*span)
        end = looped(lambda x, y: (step(r, x, y), x), lambda *z: jacobian(r, *z), (start, start))
        return r, end and end._replace(low=end.low[:size], high=end.high[:size])

    return Trial(model, [start * n] * size, "r", draw, [n] * size)


def ricker(rng: Generator) -> Trial:
    """Ricker's map"""
    return one_species(
        rng,
        "N[n+1] = N*exp(r*(1 - N/K))",
        (1.5, 4),
        lambda r, x, _: x * math.exp(r * (1 - x)),
        lambda r, x, _: ((1 - r * x) * math.exp(r * (1 - x)), 0, 1, 0),
    )


def logistic(rng: Generator) -> Trial:
    """The logistic map"""
    return one_species(
        rng,
        "N[n+1] = r*N*(1 - N/K)",
        (2.8, 4),
        lambda r, x, _: r * x * (1 - x),
        lambda r, x, _: (r * (1 - 2 * x), 0, 1, 0),
    )


def delayed(rng: Generator) -> Trial:
    """The delayed logistic map"""
    return one_species(
        rng,
        "N[n+1] = r*N[n]*(1 - N[n-1]/K)",
        (1.9, 2.27),
        lambda r, x, y: r * x * (1 - y),
        lambda r, x, y: (r * (1 - y), -r * x, 1, 0),
    )


def parasitoid(rng: Generator) -> Trial:
    """Host and parasitoid"""
    (n, p, _), c = units(rng), rng.uniform(2.5, 3.2)
    text = "H[n+1] = H*exp(r*(1 - H/K) - a*P); P[n+1] = c*H*(1 - exp(-a*P))"

    def draw() -> tuple[float, Truth | None]:
        r = rng.uniform(0.5, 2.6)

        def step(x: float, y: float) -> tuple[float, float]:
            return x * math.exp(r * (1 - x) - y), -c * x * math.expm1(-y)

        def jacobian(x: float, y: float) -> tuple[float, ...]:
            g = math.exp(r * (1 - x) - y)
            return (1 - r * x) * g, -x * g, -c * math.expm1(-y), c * x * math.exp(-y)

        return r, looped(step, jacobian, (0.5, 0.5))

    model = parsed(text, r=1, K=n, a=1 / p, c=c * p / n)
    return Trial(model, [n / 2, p / 2], "r", draw, [n, p])


def euler(rng: Generator) -> Trial:
    """Euler's map of a predator and its logistic prey"""
    (n, p, r), d = units(rng), rng.uniform(0.25, 0.45)
    text = "N' = r*N*(1 - N/K) - a*N*P; P' = b*N*P - m*P"
    model = parsed(text, r=r, K=n, a=r / p, b=r / n, m=d * r)

    def draw() -> tuple[float, Truth | None]:
        h = rng.uniform(0.3, 1.3) / (1 - d)  # as a share of the critical step
        return h / r, looped(
            lambda x, y: (x + h * x * (1 - x - y), y + h * y * (x - d)),
            lambda x, y: (1 + h * (1 - 2 * x - y), -h * x, h * y, 1 + h * (x - d)),
            (0.4, 0.5),
        )

    return Trial(pp.discretize(model, "euler", 1 / r), [0.4 * n, 0.5 * p], "h", draw, [n, p])


def harvest(rng: Generator) -> Trial:
    """Logistic growth with a harvest each season"""
    (n, _, r), season = units(rng), rng.uniform(0.2, 2)
    model = parsed("N' = r*N*(1 - N/K)\nevery T: N -> (1 - p)*N", r=r, K=n, T=season / r, p=0.5)

    def draw() -> tuple[float, Truth]:
        p, gain = rng.uniform(0.02, 0.98), math.exp(season)
        return p, rest(max(0, ((1 - p) * gain - 1) / (gain - 1)), length=1)

    return Trial(model, [rng.uniform(0.01, 2) * n], "p", draw, [n])


FLOWS = (enrichment, near_hopf, centre, competition, allee, epidemic, chemostat)
FAMILIES = (*FLOWS, ricker, logistic, delayed, parasitoid, euler, harvest)
