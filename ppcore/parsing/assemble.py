"""From definitions in any order to a system."""

import sys
import warnings
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from itertools import islice, pairwise

import sympy as sp

from ..expressions.advice import without_values
from ..expressions.functions import CONSTANTS, function
from ..expressions.grammar import Node, tree
from ..expressions.limits import MAX_EXPONENT, MAX_FULL_EXPONENT, MAX_LISTED, MAX_WARNINGS
from ..expressions.measure import Size, measure
from ..expressions.products import factors
from ..expressions.reader import Builder, symbol
from ..expressions.tokens import BRACKETS, FormulaError, Token
from ..systems.impulsive import ImpulsiveModel
from ..systems.map import Map
from ..systems.model import Model
from . import seasons
from .clock import Clock
from .doubts import second_readings, unused_values
from .equations import with_equations
from .helpers import Helpers
from .rules import check_definitions
from .starts import Starts
from .statements import Statement

AnySystem = Model | Map | ImpulsiveModel


class ReadingWarning(UserWarning):
    """A text was read in one way, though its author may have meant another."""


def assemble(found: list[Statement], doubts: Iterable[FormulaError] = ()) -> AnySystem:
    """The system, its variables in the order of their equations, and any lags last.

    The `doubts` that arose in translating the text are given as warnings, with those found here.
    """
    clock = Clock(with_equations(found))
    clock.doubts += doubts
    check_definitions(clock)
    found = [s._replace(formula=clock.without_time(s)) for s in clock.found] + clock.lag_equations()
    trees = _trees(found, clock)
    rows = {s.key: s.name for s in found if s.kind in ("rate", "next")}
    starts = {s.key for s in found if s.kind == "start"}
    values = [s.key for s in found if s.kind in ("value", "start")]
    constants = [key for key in values if not any(trees[key].names())]
    ordered = {key: trees[key] for key in _in_order(trees, rows)}
    sizes = _sizes(ordered)
    clock.doubts += second_readings(found, trees, clock)

    builder = Builder()
    numbers = {key: size.value for key, size in sizes.items() if size.value is not None}
    numbers |= {key: _float(builder.build(trees[key], symbol, MAX_EXPONENT)) for key in constants}
    params = {key: numbers[key] for key in constants if key not in starts}
    varying = {key: node for key, node in ordered.items() if not (key in params or key in starts)}
    formulas, full = _formulas(varying, rows, builder)
    equations = {name: formulas.pop(key) for key, name in rows.items()}
    rates = [full[key] for key in rows]
    if clock.first_use_of_time and not clock.seasonal:
        clock.first_use_of_time.fail(seasons.period_advice(rates, params, clock.name))
    system: AnySystem
    if clock.seasonal:
        period, place = sizes["every "].value or 0, trees["every "].token
        if period <= 0:
            place.fail("the period must be a positive number, or a formula in parameters")
        if clock.first_use_of_time and (problem := seasons.cut_wave(rates, params, period)):
            clock.doubts.append(place.error(problem))
        reset = {s.name: formulas.pop(s.key) for s in found if s.kind == "jump"}
        del formulas["every "]
        system = ImpulsiveModel(equations, reset, params, where=formulas, period=full["every "])
    else:
        system = (Map if clock.discrete else Model)(equations, params, where=formulas)

    start = Starts(found, numbers, clock)
    unused = unused_values(found, numbers, clock, start.sources)
    for doubt in (*clock.doubts[:MAX_WARNINGS], *start.assumptions(), *unused):
        warnings.warn(str(doubt), ReadingWarning, stacklevel=4)
    return system.with_start(start.state)


def _sizes(ordered: Mapping[str, Node]) -> dict[str, Size]:
    """Hold each formula to the limits, as it is written and with its helpers written out."""
    sizes: dict[str, Size] = {}
    for key, node in ordered.items():
        measure(node, {}, MAX_EXPONENT)
        size = measure(node, sizes, MAX_FULL_EXPONENT)
        sizes[key] = size._replace(depth=size.depth + 1) if any(node.names()) else Size(size.value)
    return sizes


def _formulas(
    ordered: Mapping[str, Node], rows: Collection[str], builder: Builder
) -> tuple[dict[str, sp.Expr], dict[str, sp.Expr]]:
    """Each formula in SymPy: as the system keeps it, and with its helpers written out."""
    full: dict[str, sp.Expr] = {}
    formulas: dict[str, sp.Expr] = {}
    late: set[str] = set()  # helpers that need a new value, and so cannot come before the rows
    position = {key: i for i, key in enumerate(rows)}

    def meaning(key: str, name: str) -> sp.Expr:
        ahead = name in late or position.get(name, -1) > position.get(key, -1)
        return full[name] if ahead else symbol(name)

    for key, node in ordered.items():
        uses = {token.text for token in node.names()}
        # Analyses write helpers out, so that form must be within the limits too.
        written_out = builder.build(
            node,
            lambda name: full[name] if name in full else symbol(name),
            MAX_FULL_EXPONENT if uses & full.keys() else MAX_EXPONENT,
        )
        if key not in rows and any(name in rows or name in late for name in uses):
            late.add(key)
        elif uses & full.keys():
            formulas[key] = builder.build(node, partial(meaning, key), MAX_FULL_EXPONENT)
        else:
            formulas[key] = written_out
        full[key] = written_out
    return formulas, full


def _trees(found: list[Statement], clock: Clock) -> dict[str, Node]:
    """Each formula's tree, with the helpers that have arguments written in."""
    names = clock.names | clock.indexed | {s.name for s in found if s.kind == "next"}
    names |= {s.key for s in found if s.kind == "start"}
    names |= {"t"} if clock.first_use_of_time else set()
    try:
        trees = {
            s.key: tree(s.formula, names | set(s.arguments), clock.helpers - set(s.arguments))
            for s in found
        }
    except FormulaError as error:
        # Equations are often pasted with no parameters at all, so name the rest in one go.
        missing = _missing(found, names | clock.helpers)
        if not (error.problem.startswith("unknown name") and 1 < len(missing) <= MAX_LISTED):
            raise
        problem = f"{error.problem} (the names with no value are {', '.join(missing)})"
        raise FormulaError(problem, error.text, error.column, error.line) from None
    helpers = Helpers({s.name: (s.arguments, trees.pop(s.key)) for s in found if s.arguments})
    return {key: helpers.write_in(node) for key, node in trees.items()}


def _missing(found: list[Statement], names: Collection[str]) -> list[str]:
    missing: dict[str, Token] = {
        token.text: token
        for s in found
        for token, after in pairwise(s.formula)
        if token.kind == "name" and token.text not in names
        if token.text not in (*CONSTANTS, "t", *s.arguments)
        if (token.text, after.text) != ("e", "^")
        if not (after.text in BRACKETS and function(token.text))
    }
    listed: dict[str, str] = {}
    for name, token in islice(missing.items(), MAX_LISTED + 1):
        for piece in without_values(factors(name, names), names) or [name]:
            listed.setdefault(
                piece, token.typed if piece == name else f"{piece} (in {token.typed})"
            )
    return list(listed.values())


def _float(value: sp.Expr) -> float:
    return float(value.p / value.q if value.is_Rational else value.evalf(2 * sys.float_info.dig))


def _in_order(trees: Mapping[str, Node], rows: Mapping[str, str]) -> list[str]:
    """Each definition after those that it uses, and otherwise as written."""
    done: dict[str, None] = {}
    for start in trees:
        path = {start: trees[start].names()}  # a stack, as chains may be too long to recurse on
        while path:
            key = next(reversed(path))
            token = next((t for t in path[key] if t.text in trees and t.text not in done), None)
            if token is None:
                done[path.popitem()[0]] = None
            elif token.text not in path:
                path[token.text] = trees[token.text].names()
            elif token.text in rows:
                token.fail(
                    f"the new value of {rows[token.text]} is needed to compute itself; solve the "
                    "equations for the new values first"
                )
            else:
                token.fail(
                    f"{token.text} is defined in terms of itself; give a constant a value, or a "
                    "variable an equation"
                )
    return list(done)
