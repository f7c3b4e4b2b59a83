"""How often `fate` and `fates` are right: ``python -m benchmarks.accuracy``.

An answer is right if its kind, length and extinct species are, and its period and extremes are
within a tolerance.
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.random import Generator

import ppcore as pp

from .families import FAMILIES, Trial
from .truths import Truth

#: For each family: the models given to `fate`, and the cells of the one grid given to `fates`.
SINGLES, CELLS = 10, 32
#: The relative error allowed to a single fate, to a grid's cell, and to a map's closed curve, whose
#: extremes are only sampled.
SINGLE, CELL, CURVE = 1e-5, 2e-3, 1e-2
#: A run sees only part of a chaotic attractor, so its extremes may miss by this share of the peak.
CHAOS = 0.05


def known(trial: Trial) -> tuple[float, Truth]:
    while True:
        value, truth = trial.draw()
        if truth:
            return value, truth


def verdict(trial: Trial, found: Any, truth: Truth, tolerance: float) -> str:
    if found.kind == "undecided":
        return "undecided"
    right = np.array([truth.low, truth.high]) * trial.sizes
    extinct = tuple(x for x, peak in zip(found.variables, right[1], strict=True) if peak == 0)
    if (found.kind, found.length, found.extinct) != (truth.kind, truth.length, extinct):
        return "wrong"
    allowed = tolerance * right
    if truth.kind == "chaos":
        allowed = CHAOS * right[1]
    elif truth.kind == "cycle" and not (truth.period or truth.length):
        allowed = CURVE * right
    close = (abs(np.array([found.low, found.high]) - right) <= allowed).all()
    if truth.period:
        close &= math.isclose(found.period * trial.rate, truth.period, rel_tol=tolerance)
    return "right" if close else "wrong"


def singles(family: Any, rng: Generator) -> Iterable[str]:
    for _ in range(SINGLES):
        trial = family(rng)
        system, (value, truth) = trial.system, known(trial)
        start = dict(zip(system.variables, trial.start, strict=True))
        if trial.name in start:
            start[trial.name] = value
        else:
            system = system.with_params(**{trial.name: value})
        yield verdict(trial, pp.fate(system, [*start.values()]), truth, SINGLE)


def grid(family: Any, rng: Generator) -> Iterable[str]:
    trial = family(rng)
    values, truths = zip(*(known(trial) for _ in range(CELLS)), strict=True)
    found = pp.fates(trial.system, trial.start, {trial.name: values})
    return [verdict(trial, found[i], truth, CELL) for i, truth in enumerate(truths)]


VERDICTS = ("right", "undecided", "wrong")
HEADER = ["Family", "`fate`: cases", *VERDICTS, "`fates`: cells", *VERDICTS]


def row(title: str, counts: Iterable[Counter[str]]) -> list[str]:
    return [title, *(str(n) for c in counts for n in (c.total(), *(c[v] for v in VERDICTS)))]


def rows(seed: int = 0) -> Iterable[list[str]]:
    totals: list[Counter[str]] = [Counter(), Counter()]
    for index, family in enumerate(FAMILIES):
        rng = np.random.default_rng([seed, index])
        counts = [Counter(singles(family, rng)), Counter(grid(family, rng))]
        totals = [total + count for total, count in zip(totals, counts, strict=True)]
        yield row(str(family.__doc__), counts)
    yield row("**All**", totals)


if __name__ == "__main__":
    print("|", " | ".join(HEADER), "|\n" + "|---" * len(HEADER) + "|")
    for cells in rows():
        print("|", " | ".join(cells), "|", flush=True)
