"""Is this scheme, at this step, dynamically consistent with this model?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...display import number
from ...schemes import RECOMMENDED, SCHEMES, AnyScheme, as_scheme, map_of
from ...schemes.leaks import leak
from ...systems.model import Model
from ...systems.scheme import Scheme
from ..critical_step import CIRCLE_MARGIN
from ..modified import limit_notice
from .kinds import compare_kinds
from .report import Consistency
from .search import negative_start, positivity_proved, spurious_points

#: An orbit that needs more steps than this to settle is slow enough to mention.
MANY_STEPS = 10_000


def consistency(model: Model, scheme: AnyScheme, h: float) -> Consistency:
    """Which of positivity, the equilibria and their stability a scheme keeps at the step h.

    Each failure comes with a witness, and the report says what was proved, what was only
    sampled, and what to use instead. Positivity is asked of every positive start, however
    large. Equilibria and fixed points with a negative coordinate count too, and are marked.

    It does not say how well an orbit is followed, or whether a cycle is kept: `compare` does.

    Parameters
    ----------
    model, scheme, h
        As for `discretize`. If the model has an ``h`` of its own, the step is called ``dt``.

    Returns
    -------
    Consistency
        With `positive`, `same_equilibria`, `same_stability` and `consistent`. Print it, or leave
        it as the last line of a notebook's cell.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Model({"N": "r*N*(1 - N/K)"}, params={"r": 4, "K": 50})
    >>> report = pp.consistency(logistic, "euler", h=0.6)
    >>> report.positive, report.same_equilibria, report.same_stability
    (False, True, False)
    >>> report.equilibria[-1].critical_step
    0.5
    >>> pp.consistency(logistic, "nsfd2", h=1000).consistent
    True
    """
    recipe = as_scheme(model, scheme)
    report, notice = _examine(model, recipe, h), limit_notice(model, recipe)
    advice = () if report.consistent or notice else tuple(_advice(model, recipe.name, h, report))
    return replace(report, notice=notice, notes=tuple(_notes(model, recipe, report)), advice=advice)


def _examine(model: Model, scheme: AnyScheme, h: float) -> Consistency:
    stepper = map_of(model, scheme, h)
    points = model.equilibria(warn=False)
    start = negative_start(stepper)
    spurious, settled = spurious_points(stepper)
    undefined = tuple(  # a scheme is not to blame where the model itself is 0/0
        p.state
        for p in points
        if np.isfinite(model.evaluate(p.state)).all()
        and not np.isfinite(stepper.evaluate(p.state)).all()
    )
    moved = tuple(p.state for p in points if not stepper.keeps(p.state))
    compared = tuple(compare_kinds(stepper, point) for point in points)
    exhaustive = not points.note and all(point.map_kind for point in compared)
    proved = {
        "positive": start is not None or positivity_proved(stepper),
        "same_equilibria": settled or bool(undefined or moved),
        "same_stability": exhaustive or not all(point.same for point in compared),
    }
    return Consistency(stepper, start, tuple(spurious), undefined, compared, proved, moved=moved)


def _notes(model: Model, recipe: Scheme, report: Consistency) -> Iterator[str]:
    roots = model.roots()
    if problem := leak(model):
        yield f"The model itself lets a population go negative: {problem}."
    if not roots.complete:
        yield "The model's equilibria come from a numerical search, which may have missed some."
    if roots.continuum:
        yield (
            "The model has a continuum of equilibria, whose stability is not compared. If a total "
            "is conserved, use it to remove one variable."
        )
    for point in report.equilibria:
        if any(np.array_equal(point.state, state) for state in report.moved):
            yield f"The map moves {number(point.state)}, so its kind is not compared."
        elif point.map_kind is None:
            yield f"There is no finite Jacobian at {number(point.state)}, so it is not compared."
        elif point.same and point.model_kind == "non-hyperbolic":
            yield f"At {number(point.state)} only the linearisations are known to agree."
    if recipe.constants:
        for name, value in report.map.constants.items():
            yield f"Here {name} = {number(value)}, {recipe.constants.explain(model)}."
    if recipe.true_clock:
        yield from _shortening(report)


def _shortening(report: Consistency) -> Iterator[str]:
    """What a scheme that shortens its steps does at the feasible equilibria that are stable."""
    stepper = report.map
    points = [
        p
        for p in stepper.model().equilibria(warn=False)
        if p.feasible and (p.eigenvalues.real <= 0).all()
    ]
    if not points:
        return
    steps = stepper.step_taken([p.state for p in points])
    point, step = points[steps.argmin()], steps.min()
    if step < stepper.time_step():
        yield (
            f"Near {number(point.state)} it shortens the step to {number(step, 3)}; an orbit's "
            ".t is the time that has really passed."
        )
        if point.stable and (count := 1 / (step * -point.eigenvalues[0].real)) > MANY_STEPS:
            yield (
                f"It takes about {count:.0e} steps to settle there. If that is too many, use "
                "model.solve, which copes with stiff models."
            )


def _advice(model: Model, scheme: str, h: float, report: Consistency) -> Iterator[str]:
    """Every suggestion has been tried on this model."""
    limit = min((p.kept_below for p in report.equilibria if p.kept_below is not None), default=0)
    if not report.same_stability and 0 < limit * (1 - CIRCLE_MARGIN) <= h:
        rest = "" if report.positive and report.same_equilibria else ", but may mend nothing else"
        yield f"A step below {number(limit)} gives every equilibrium in the table its kind{rest}."
    elif not report.same_stability and limit == 0:
        yield "With this scheme, a smaller step will not mend the stability."

    other = report if scheme == RECOMMENDED.name else _try(model, RECOMMENDED.name, h)
    if other and other.consistent:
        yield (
            f'Use the scheme "{RECOMMENDED.name}". At every step it is positive, has the same '
            "equilibria, and keeps the kind of each. To do so, it shortens a step that is too long."
        )
        yield from _shortening(other)
        return
    others = [name for name, each in SCHEMES.items() if each.keeps_equilibria]
    tried = {name: _try(model, name, h) for name in others if name != scheme}
    stable = {k: r for k, r in tried.items() if r and r.same_equilibria and r.same_stability}
    if best := next((name for name, each in stable.items() if each.positive), None):
        doubt = "" if all(stable[best].proved.values()) else ", though not all by proof"
        yield f'Use the scheme "{best}". At this step it passes all three checks{doubt}.'
        return
    if stable and not (report.same_equilibria and report.same_stability):
        names = " or ".join(f'"{name}"' for name in stable)
        yield f"At this step, {names} keeps the equilibria and their kinds, but is not positive."
    if leak(model):
        yield "No scheme that follows this model can be positive; if it must be, mend the model."


def _try(model: Model, scheme: str, h: float) -> Consistency | None:
    try:
        return _examine(model, scheme, h)
    except ValueError:  # the scheme does not fit the model
        return None
