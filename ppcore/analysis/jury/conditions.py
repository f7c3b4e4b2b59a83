"""Stability conditions as formulas, through the Jury conditions."""

import math
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ...display import Markdown, number
from ...expressions.algebra import exact_values, fresh
from ...expressions.effort import expanded_size, within
from ...expressions.program import Array
from ...expressions.reader import symbol
from ...schemes import AnyScheme, map_of
from ...schemes.runge_kutta import EULER
from ...systems import checks
from ...systems.map import Map
from ...systems.model import Model
from ..critical_step import first_unstable_step, nearest
from ..modified import limit_notice
from . import algebra
from .algebra import SAME_VALUE, Formulas, Values
from .closed_form import closed_form, defining_equations
from .report import StabilityConditions


def stability_conditions(
    system: Model | Map,
    scheme: AnyScheme | None = None,
    at: Any = None,
    *,
    step: str | None = None,
    seconds: float = 10,
) -> StabilityConditions:
    """Inequalities in the parameters that hold if and only if a fixed point is a sink.

    They are the Jury conditions, for one to three species, or for more if the Jacobian falls into
    blocks of at most three. Each parameter is taken to keep the sign that it has now.

    Parameters
    ----------
    system, scheme
        A model and a scheme, as for `discretize`, or a map alone.
    at
        A state; the equilibrium nearest to it is used. It may be left out if just one feasible
        equilibrium has the most species present.
    step
        Which parameter of a hand-made map is the step; ``h`` if it has one.
    seconds
        A last resort: the processor time that SymPy may use for each stage. If it runs out, a
        warning or a ValueError says so.

    Examples
    --------
    >>> import ppcore as pp
    >>> model = pp.Model(
    ...     {"N": "r*N*(1 - N/K) - alpha*N*P", "P": "alpha*gamma*N*P - c*P"},
    ...     params={"r": 0.5, "K": 2500, "alpha": 0.05, "gamma": 0.01, "c": 0.2},
    ... )
    >>> pp.stability_conditions(model, "euler", at=[400, 8.4]).step_bound
    1/(K*alpha*gamma - c)
    """
    stepper = _as_map(system, scheme)
    if checks.real(seconds, "seconds") <= 0:
        raise ValueError(f"seconds must be positive, not {seconds}")
    if stepper.origin:
        step = stepper.origin.step
    elif step is None:
        step = "h" if "h" in stepper.params else None
    else:
        stepper.arguments({checks.name(step): 1})  # refuses an unknown name
    source = stepper.model() if stepper.origin else stepper
    state = _choose(source, at)
    if stepper.origin and not stepper.keeps(state):  # then the map has a fixed point of its own
        source, state = stepper, _choose(stepper, state if at is None else at)
    if not np.isfinite(source.jacobian_at(state)).all():
        raise ValueError(f"there is no Jacobian at {number(state)}; choose another with at=")
    values, h = exact_values(stepper.program, stepper.arguments()), symbol(step) if step else None

    equations = defining_equations(source, state, values)
    solved = closed_form(equations, state, values)
    stars = {}
    for x, value in zip(source.program.state, state, strict=True):
        # Radicals would swamp the conditions, so such a coordinate keeps a name.
        if x not in solved or any(not p.exp.is_Integer for p in solved[x].atoms(sp.Pow)):
            stars[x] = fresh(f"{x}_star", stepper.symbols)
            values[stars[x]] = sp.Float(value)
    point = {x: stars[x] if x in stars else solved[x] for x in source.program.state}

    named = within(seconds, partial(_named_tests, stepper, point, values, h), warn=False)
    if named is None:
        raise ValueError(
            f"SymPy could not find the conditions in {seconds:g} s; allow more with seconds=, "
            "put numbers for some parameters, or get the number from pp.critical_step"
        )
    tests, where = named
    short = within(seconds, partial(_written_out, tests, where, values, h))
    if short is not None and sp.count_ops(short) <= max(
        algebra.MAX_OPERATIONS, sp.count_ops([*tests, *where.values()])
    ):
        tests, where = short, {}
    tests = list(dict.fromkeys(test for test in tests if not test.is_positive))
    if any(test.is_nonpositive for test in tests):
        tests, where = [sp.S.Zero], {}

    limit, bound = None, None
    if h and not (stars and sp.Tuple(*equations.values()).has(h)):
        limit, bound = _first_failure(tests, where, values, h)  # the named coordinates stay put
    if limit is None and isinstance(source, Model) and tests != [0]:
        limit = first_unstable_step(stepper, state)
    numbers = values | {name: value.xreplace(values) for name, value in where.items()}
    holds = all(sp.N(test.xreplace(numbers)).is_positive for test in tests)
    return StabilityConditions(
        state=state,
        equilibrium={x.name: solved.get(x, point[x]) for x in point},
        conditions=tuple(
            sp.Gt(test, 0) if test.is_number else sp.Gt(test, 0, evaluate=False) for test in tests
        ),
        where={name.name: value for name, value in where.items()},
        step=h,
        step_limit=limit,
        step_bound=bound,
        holds=holds if scheme is None else None,
        notice=limit_notice(stepper.model(), stepper.origin.scheme)
        if stepper.origin
        else Markdown(),
        _own_step=stepper.params[step] if step and scheme is None else None,
        _stars={x.name: star for x, star in stars.items()},
    )


def _as_map(system: Any, scheme: AnyScheme | None) -> Map:
    if isinstance(system, Map) and scheme is None:
        return system
    if isinstance(system, Map):
        raise ValueError("a map needs no scheme; give the equilibrium as at=[…]")
    if not isinstance(system, Model) or scheme is None:
        raise ValueError('give a model and a scheme, as in (model, "euler"), or a pp.Map')
    return map_of(system, scheme)


def _choose(system: Model | Map, at: Any) -> Array:
    points = system.equilibria(warn=False)
    if not points:
        raise ValueError(f"no isolated equilibrium was found; check the equations. {points.note}")
    if at is not None:
        return nearest([point.state for point in points], checks.state(at, system.variables, "at"))
    ranks = [(point.feasible, np.count_nonzero(point.state)) for point in points]
    best = [point for point, rank in zip(points, ranks, strict=True) if rank == max(ranks)]
    if len(best) > 1:
        states = ", ".join(number(point.state) for point in best)
        raise ValueError(f"choose an equilibrium with at=, such as one of {states}")
    return best[0].state


def _named_tests(
    stepper: Map, point: Formulas, values: Values, h: sp.Symbol | None
) -> tuple[list[sp.Expr], Formulas]:
    """The conditions in terms of named coefficients of characteristic polynomials."""
    scheme = stepper.origin.scheme if stepper.origin else None
    keeps_kinds = scheme is not None and scheme.keeps_kinds
    stability = EULER.stability if keeps_kinds else scheme and scheme.stability
    program = stepper.model().program if stability else stepper.shown
    matrix = algebra.jacobian_at(program, point, discrete=not stability)
    if not all(sp.N(entry.xreplace(values)).is_real for entry in matrix):
        raise ValueError("the Jacobian has no formula at this equilibrium; choose another with at=")
    tests: list[sp.Expr] = []
    where: Formulas = {}
    for block in matrix.strongly_connected_components():
        if len(block) > 3:
            raise ValueError(
                f"the Jury conditions here go up to three species, but {len(block)} interact at "
                "this equilibrium; get the number from pp.critical_step or pp.bifurcations"
            )
        names = []
        for value in algebra.coefficients(matrix[block, block]):
            names.append(fresh(f"a{len(where) + 1}", {*stepper.symbols}))
            where[names[-1]] = algebra.tidy(value, values)
        found = (
            algebra.stepped_jury(stability, tuple(names), h) if stability else algebra.jury(names)
        )
        if keeps_kinds:  # a sink at every step, as under Euler's smallest, or at none
            found = [sp.Poly(test, h).terms()[-1][1] for test in found]
        tests += [algebra.essential(test, values, h) for test in found]
    return tests, where


def _written_out(
    tests: list[sp.Expr], where: Formulas, values: Values, h: sp.Symbol | None
) -> list[sp.Expr] | None:
    """The conditions in the parameters alone; None if they are too large to read that way."""
    full = [test.xreplace(where) for test in tests]
    if any(expanded_size(test) > 3 * algebra.MAX_OPERATIONS for test in full):
        return None
    return [algebra.essential(test, values, h) for test in full]


def _first_failure(
    tests: list[sp.Expr], where: Formulas, values: Values, h: sp.Symbol
) -> tuple[float | None, sp.Expr | None]:
    """The step at which a condition first fails at the present values, and its formula."""
    fixed = {name: value for name, value in values.items() if name != h}
    fixed |= {name: value.xreplace(fixed) for name, value in where.items()}
    limit, culprit = math.inf, None
    for test in tests:
        now = sp.S(test.xreplace(fixed))
        if not now.is_rational_function(h) or now.has(sp.zoo, sp.nan):
            return None, None
        parts = [sp.Poly(part, h) for part in sp.together(now).as_numer_denom()]
        if sp.prod(part.terms()[-1][1] for part in parts) <= 0:
            return 0.0, None
        for part in parts:
            z = np.roots(np.array([sp.N(c) for c in part.sqf_part().all_coeffs()], float))
            for root in z[(z.real > 0) & (abs(z.imag) < SAME_VALUE * abs(z))].real:
                if root < limit:
                    limit, culprit = float(root), test
    if culprit is None or any(value.has(h) for value in where.values()):
        return limit, None
    for factor in sp.Mul.make_args(culprit):
        base = factor.as_base_exp()[0]
        a = [algebra.tidy(c, values) for c in sp.Poly(base, h).all_coeffs()]
        roots = [-a[1] / a[0]] if len(a) == 2 else []
        if len(a) == 3:
            root = sp.sqrt(sp.factor(a[1] ** 2 - 4 * a[0] * a[2]))
            roots = [(-a[1] + sign * root) / (2 * a[0]) for sign in (1, -1)]
        for root in roots:
            if abs(complex(sp.N(root.xreplace(fixed))) - limit) < SAME_VALUE * limit:
                return limit, algebra.tidy(root, values) if len(a) == 2 else sp.factor_terms(root)
    return limit, None
