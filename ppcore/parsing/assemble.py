"""From definitions in any order to a system."""

from collections.abc import Collection, Mapping
from functools import partial
from itertools import pairwise

import sympy as sp

from ..expressions.grammar import Node, tree
from ..expressions.limits import MAX_EXPONENT, MAX_FULL_EXPONENT
from ..expressions.measure import Size, measure
from ..expressions.reader import Builder, symbol
from ..expressions.tokens import BRACKETS, FormulaError, Token
from ..systems.map import Map
from ..systems.model import Model
from .clock import find_clock
from .statements import Statement


def assemble(found: list[Statement]) -> Model | Map:
    """The system, its variables in the order of their equations."""
    clock = find_clock(found)
    _check_names(found)
    # An equation is filed under the name of its result, which only a map's formulas can mention.
    suffix = {"value": "", "next": "_next", "rate": "'"}
    trees = _trees({s.name + suffix[s.kind]: clock.strip(s.formula) for s in found}, clock.names)
    rows = {s.name + suffix[s.kind]: s.name for s in found if s.kind != "value"}
    uses = {key: {token.text for token in node.names()} for key, node in trees.items()}
    constants = [key for key in trees if key not in rows and not uses[key]]
    order = _in_order(trees, rows)

    sizes: dict[str, Size] = {}
    for key in order:
        measure(trees[key], {}, MAX_EXPONENT)
        size = measure(trees[key], sizes, MAX_FULL_EXPONENT)
        sizes[key] = size._replace(depth=size.depth + 1) if uses[key] else Size(size.value)

    builder = Builder()
    params = {key: _float(builder.build(trees[key], symbol, MAX_EXPONENT)) for key in constants}
    full: dict[str, sp.Expr] = {}
    formulas: dict[str, sp.Expr] = {}
    late: set[str] = set()  # helpers that need a new value, and so cannot come before the rows
    position = {key: i for i, key in enumerate(rows)}

    def meaning(key: str, name: str) -> sp.Expr:
        ahead = name in late or position.get(name, -1) > position.get(key, -1)
        return full[name] if ahead else symbol(name)

    for key in (key for key in order if key not in params):
        # Analyses write helpers out, so that form must be within the limits too.
        written_out = builder.build(
            trees[key],
            lambda name: full[name] if name in full else symbol(name),
            MAX_FULL_EXPONENT if uses[key] & full.keys() else MAX_EXPONENT,
        )
        if key not in rows and any(name in rows or name in late for name in uses[key]):
            late.add(key)
        elif uses[key] & full.keys():
            formulas[key] = builder.build(trees[key], partial(meaning, key), MAX_FULL_EXPONENT)
        else:
            formulas[key] = written_out
        full[key] = written_out
    equations = {name: formulas.pop(key) for key, name in rows.items()}
    return (Map if clock.discrete else Model)(equations, params, where=formulas)


def _trees(formulas: Mapping[str, list[Token]], names: Collection[str]) -> dict[str, Node]:
    try:
        return {key: tree(tokens, names) for key, tokens in formulas.items()}
    except FormulaError as error:
        # Equations are often pasted with no parameters at all, so name the rest in one go.
        missing = {
            token.text: token.typed
            for tokens in formulas.values()
            for token, after in pairwise(tokens)
            if token.kind == "name" and token.text not in names and token.text != "pi"
            if after.text not in BRACKETS and (token.text, after.text) != ("e", "^")
        }
        if not (error.problem.startswith("unknown name") and 1 < len(missing) <= 30):
            raise
        problem = f"{error.problem} (the names with no value are {', '.join(missing.values())})"
        raise FormulaError(problem, error.text, error.column, error.line) from None


def _float(value: sp.Expr) -> float:
    return float(value.p / value.q if value.is_Rational else value.evalf(30))


def _check_names(found: list[Statement]) -> None:
    seen: dict[str, Statement] = {}
    for s in found:
        earlier = seen.setdefault(s.name, s)
        if earlier is s:
            continue
        if earlier.kind == s.kind:
            what = "a value" if s.kind == "value" else "an equation"
            s.first.fail(f"{s.name} already has {what}, on line {earlier.first.line}; keep one")
        value, equation = (s, earlier) if s.kind == "value" else (earlier, s)
        value.first.fail(
            f"{s.name} is a variable, with its equation on line {equation.first.line}, and a model "
            "holds no starting values; remove this, or rename it"
        )
    for s in found:
        if s.kind == "next" and (clash := seen.get(f"{s.name}_next")):
            clash.first.fail(f"{clash.name} is the new value of {s.name}; rename this variable")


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
                token.fail(f"{token.text} is defined in terms of itself; give it a value")
    return list(done)
