"""What the reader of a fit should be told about it."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from ..display import number
from ..systems.base import System
from ..systems.map import Map
from ..systems.trajectory import Trajectory
from .columns import choices
from .estimate import POOR, Estimate
from .labels import pooling
from .motion import Clocked, Seasons, Steps
from .problem import FINE_TOLERANCE, Problem

#: A share of a step or a period that is too small to mention.
_SLIGHT = 5e-3
#: The summary names up to three correlations: the strongest, and others that are above this.
_STRONG = 0.5


def unknowns(problem: Problem) -> np.ndarray:
    """What to call each unknown."""
    return np.array([name if name in problem.free else start_of(name) for name in problem.names])


def on_correlations(problem: Problem, found: Estimate) -> str:
    """A sentence on the estimates that are most strongly correlated, or "" if there are none."""
    names, deviations, pairs = unknowns(problem), found.deviations, {}
    for i, j in combinations(np.flatnonzero(np.isfinite(found.errors) & (deviations > 0)), 2):
        pairs[i, j] = found.factor[i] / deviations[i] @ found.factor[j] / deviations[j]
    ranked = sorted(pairs, key=lambda pair: -round(abs(pairs[pair]), 3))
    strong = ranked[:1] + [pair for pair in ranked[1:3] if abs(pairs[pair]) > _STRONG]
    texts = [
        f"{names[i]} with {names[j]} ({pairs[i, j]:+.2f})".replace("-", "−") for i, j in strong
    ]
    return f"Strongest correlations: {listed(texts)}." if texts and not found.failure else ""


def on_pooling(problem: Problem, found: Estimate) -> Iterable[tuple[str, bool]]:
    """A sentence for each column of labels whose rows were pooled, and whether it is a warning."""
    data, residuals = problem.data, problem.shaped(found.residuals)
    for heading, labels in data.labels.items():
        series = zip(problem.seen.T, residuals.T, strict=True)
        kinds = {pooling(heading, labels[seen], data.t[seen], r[seen]) for seen, r in series}
        names, (x, title) = list(dict.fromkeys(sorted(labels))), next(iter(data.columns.items()))
        pooled = f"The rows with {heading} {choices(names, most=6)} were pooled"
        if True in kinds:
            mend = f"To fit one of them, pass rows={ {heading: names[0] or names[1]} }."
            if not data.long and len(data.columns) == 1:
                mend += (
                    f" If they are different variables, pass by={(heading, title)} and give "
                    f"each its label, as in columns={ {x: names[0] or names[1]} }."
                )
            yield f"{pooled} into one curve, but they look like different series. {mend}", True
        elif False in kinds:
            yield f"{pooled} as replicates.", False


def on_estimates(problem: Problem, found: Estimate) -> Iterable[str]:
    """Why the estimates may not be trusted. A failure to converge comes first."""
    names = unknowns(problem)
    if found.failure:
        yield (
            f"The fit did not converge: {found.failure}. Do not rely on these values; try a "
            "better guess, fewer free parameters or a shorter series."
        )
        if not np.isfinite(found.errors).any():
            return
    if (unknown := np.isinf(found.errors)).all() and len(found.residuals) == len(names):
        yield "There are no more values than unknowns, so the errors cannot be estimated."
    elif unknown.any():
        yield (
            f"The data cannot determine {listed(names[unknown])}: other values fit as well. Fix "
            "what you know, with free= or start=, or observe more."
        )
    if found.rival is not None:
        values = [f"{k} = {number(v, 3)}" for k, v in zip(names, found.rival, strict=True)]
        yield f"Far outside the standard errors, these fit as well: {listed(values)}."
    if found.at_zero.any():
        advice = " A parameter that is guessed positive stays so; guess 0 to allow either sign."
        advice *= bool(found.at_zero[: len(problem.free)].any())
        yield f"The fit holds {listed(names[found.at_zero])} at zero.{advice}"
    vague = (found.errors > np.abs(found.values)) & ~unknown & ~found.at_zero & problem.bounded
    if vague.any():
        yield f"The data says little about {listed(names[vague])}: the error exceeds the estimate."


def on_solution(
    problem: Problem, found: Estimate, fitted: System, curve: Trajectory
) -> Iterable[str]:
    """How well the solution fits, and how it was matched to the data."""
    data, motion = problem.data, problem.motion
    if (left := found.squares / problem.variation) > POOR:
        yield (
            f"The fit explains only {max(0, 1 - left):.0%} of the data's variance. The model may "
            "not suit the data, or this may be a false minimum."
        )
    if hidden := [x for x in data.variables if x not in data.columns]:
        unused = f" Columns not used: {listed(data.unused[:10])}." if data.unused else ""
        yield f"Not observed: {listed(hidden)}.{unused}"
    if other := data.likelier_time:
        yield f"The times are taken from {data.time!r}. If that is wrong, pass time={other!r}."
    yield from data.notes
    for x in data.begins:
        lengths = [number(v, 4) for v in np.nanquantile(data.t - data.begins[x], [0, 1])]
        yield (
            f"Each value of {x} is a total since the row before, over an interval of "
            f"{' to '.join(dict.fromkeys(lengths))}. The start is at time {number(data.origin)}."
        )
    for x in data.variables[len(fitted.variables) :]:
        if x not in data.begins:
            yield f"{x} is taken at each time. For totals over each interval, pass summed={[x]}."
    if isinstance(motion, Steps) and "h" in fitted.params and not motion.system.origin:
        yield (
            f"The map's h = {number(motion.unit)} is its step. To fit it, list it in free=."
            if motion.step
            else "The map's h is not its step here, so time is counted in steps."
        )
    if data.dated:
        yield "Time is in days since the first date, so rates are per day."
    lowest = -100 * FINE_TOLERANCE * problem.sizes[: len(fitted.variables)]
    below = (curve.states < lowest).any(axis=0) & problem.populations
    if below.any():
        yield f"The fitted {listed(np.array(fitted.variables)[below])} goes below zero."
    if isinstance(motion, Seasons) and _SLIGHT < data.origin / motion.unit % 1 < 1 - _SLIGHT:
        yield (
            f"A period is taken to begin at the first time, {number(data.origin)}. If it began "
            "earlier, add a row with that time and no values."
        )
    if isinstance(fitted, Map) and fitted.origin and fitted.origin.scheme.shortened:
        share = np.mean(fitted.step_taken(curve.states[:-1])) / fitted.time_step()
        if isinstance(motion, Clocked):
            yield "The orbit is interpolated at the data's times, on the scheme's own clock."
        elif share < 1 - _SLIGHT:
            yield (
                f"The scheme's steps cover only {share:.0%} of h, but the fit counts each as a "
                "whole h. So the fitted rates are too fast for the ODE."
            )


def start_of(variable: str) -> str:
    return f"start of {variable}"


def listed(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last
