"""Warnings about a text that was read: numbers with a second reading, and values with no use."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from ..expressions.advice import similar
from ..expressions.grammar import Node
from ..expressions.limits import MAX_EXPONENT, MAX_WARNINGS
from ..expressions.measure import measure
from ..expressions.numerals import AMBIGUOUS, ORIGINS, filled, matches
from ..expressions.tokens import FormulaError, Token
from .clock import Clock
from .equations import RATE
from .lines import without_comments
from .statements import Statement

#: What a text may call its step. The first two are usual, and get no warning.
STEP_NAMES = ("h", "dt", "Deltat", "Delta_t", "deltat", "delta_t", "step")
STEP_ADVICE = "if it is the step, give it as h where you choose the scheme"
START_NAME = re.compile(r"(\w+?)_?(?:0|1|ini\w*|start)|(?:initial|init|start)_?(\w+)")


def second_readings(
    found: list[Statement], trees: Mapping[str, Node], clock: Clock
) -> Iterator[FormulaError]:
    """A warning with both readings for each such place in the definitions."""
    text = without_comments("\n".join({t.source for s in found for t in (s.first, *s.formula)}))
    origins = {name: bool(re.search(sign, text)) for name, sign in ORIGINS.items()}
    for s in found:
        value = s.kind in ("value", "start")
        constant = value and all(token.kind != "name" for token in s.formula)
        applies = origins | {"anywhere": True, "value": value, "equation": not constant}
        applies["LaTeX"] &= not constant  # nobody means 10¹·2 by 10^12
        yield from _patterns(s, applies, clock)
        if value and not any(trees[s.key].names()):
            unsigned = {after for before, after in pairwise(s.formula) if before.ends_value}
            yield from _ranges(trees[s.key], unsigned, whole=True)


def _patterns(s: Statement, applies: Mapping[str, bool], clock: Clock) -> Iterator[FormulaError]:
    found = {}
    for scope, pattern, taken, other in AMBIGUOUS:
        names = clock.variables if scope == "equation" else clock.names
        for places, groups in matches(pattern, s.formula) if applies[scope] else ():
            if "name" not in groups or groups["name"] in names:
                problem = f"this is read as {taken}, so write that if you mean it; for {other}"
                found[places[0]] = s.formula[places[0]].error(filled(problem, groups))
    yield from found.values()


def _ranges(node: Node, unsigned: set[Token], whole: bool) -> Iterator[FormulaError]:
    """Warnings for each 0.3–0.7 in a constant, of which this node may be the `whole`."""
    bracketed = node.op == "()" and node.token in unsigned
    op, first, terms = node.args[0] if bracketed else node
    if op == "+" and len(terms) == 2 and terms[1].op == "-":
        ends = terms[0], terms[1].args[0]
        low, high = (measure(end, {}, MAX_EXPONENT).value or 0 for end in ends)
        dash = terms[1].token.typed == "–"
        if bracketed and (low < high or (dash and not terms[1].token.spaced)):
            yield node.token.error(
                f"this is read as a product with {ends[0]} minus {ends[1]}, so put * before the "
                "bracket if you mean that; if it is a range, remove it"
            )
            return
        if low < high and (dash or (whole and all(end.op == "number" for end in ends))):
            yield first.error(
                f"this is read as a subtraction, so write {low - high:.15g} if you mean that; if "
                "it is a range, choose one number in it"
            )
    for arg in node.args:
        yield from _ranges(arg, unsigned, whole and node.op == "()")


def unused_values(
    found: list[Statement], numbers: Mapping[str, float], clock: Clock, starts: set[str]
) -> Iterator[FormulaError]:
    """A warning for each, given the constants' `numbers` and the values that are `starts`."""
    used = set().union(*(s.mentions for s in found)) & clock.names
    steps = [name for name in STEP_NAMES[:2] if name not in used and numbers.get(name, 0) > 0]
    known = {*used, *starts, *(() if clock.discrete else steps[:1])}
    unused: list[tuple[Statement, str]] = []
    for s in found:
        if s.kind != "value" or s.name in known or s.for_output:
            continue
        guess = _guess(s, used, s.name in numbers, clock)
        # A helper may be there only to be looked at, as a total or R0 is.
        if not s.mentions & clock.names or (guess and s.name not in ("R0", "R_0")):
            unused.append((s, guess or "check that no term is missing from the equations"))
    for s, guess in unused[:MAX_WARNINGS]:
        yield s.first.error(
            f"no formula uses {s.first.typed}; {guess}. If it is not needed, remove it"
        )
    if rest := [s for s, _ in unused[MAX_WARNINGS:]]:
        yield rest[0].first.error(f"no formula uses {', '.join(s.name for s in rest)}")


def _guess(s: Statement, used: set[str], constant: bool, clock: Clock) -> str:
    if RATE.fullmatch(s.name) or (s.name[0] == "d" and s.name[1:] in clock.names):
        return "if it is a rate, write it as the other rates are written"
    if not constant:
        return ""
    match = START_NAME.fullmatch(s.name)
    stem = (match[1] or match[2]).lower() if match else ""
    if x := next((x for x in clock.variables if x.lower() == stem), None):
        return f"if it is the start of {x}, write {x}(0) = ..., and give each variable a start"
    if s.name in STEP_NAMES and not clock.discrete:
        return STEP_ADVICE
    close = similar(s.name, sorted(used - s.mentions))
    return f"if you meant {close!r}, correct the name and keep one value" if close else ""
