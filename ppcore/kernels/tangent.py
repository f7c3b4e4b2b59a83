"""A map extended by tangent vectors, whose growth gives its Lyapunov exponents.

Variables that do not feed back on each other are split into blocks, as the exponents of a
block-triangular product are those of its blocks. A block of up to three carries a length, an area
and a volume, moved by the Jacobian's minors: there is no division, and a singular Jacobian gives
exactly zero. A larger one carries a frame, kept orthogonal by Gram–Schmidt. Each step scales every
vector by a power of two and counts the power, so nothing overflows and no logarithm is taken.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np
import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from ..expressions.pieces import JUST_PRESENT
from ..expressions.program import Array, Program, Step, with_jacobian
from ..expressions.reader import symbol
from .graph import TINY, Graph, Node, assemble, routine
from .lower import Lowered, Unsupported

Matrix = Sequence[Sequence[Node]]
# Up to this many variables in a block, carrying its minors is cheaper than carrying a frame.
_SMALL_BLOCK = 3
# The reciprocal of the plastic number: no simple fraction is near it.
_IRRATIONAL = 0.7548776662466927


class Tangent:
    """A map with enough vectors to give its `count` largest exponents."""

    def __init__(self, program: Program, count: int, kinked: bool = False) -> None:
        program = _with_real_arguments(program)
        lowered, size = Lowered(with_jacobian(program)), len(program.state)
        self._graph = lowered.graph
        self._rows, self._new = list(lowered.state), lowered.outputs[:size]
        entries = lowered.outputs[size:]
        self._inside: dict[sp.Symbol, Node] = {}
        if kinked:  # the Jacobian is taken on the side where an absent species is present
            g, states = self._graph, zip(program.state, lowered.state, strict=True)
            self._inside = {s: g("where", g("eq", x, 0), JUST_PRESENT, x) for s, x in states}
            entries = lowered.run(with_jacobian(program), self._inside)[size:]
        jacobian = [entries[i * size : (i + 1) * size] for i in range(size)]
        #: From the state and parameters, the new state and then the Jacobian, row by row.
        self.linearise = routine(lowered.state + lowered.params, [*self._new, *entries])
        #: The first values of the rows that follow the state.
        self.start: list[float] = []
        #: Whether the Jacobian is the same at every state.
        self.linear = not any(entry.depth for entry in entries)
        # For each block, whether it has a frame, and its vectors' rows.
        self._blocks: list[tuple[bool, list[slice]]] = []
        links = [(i, j) for i in range(size) for j in range(size) if jacobian[i][j].value != 0]
        for block in strongly_connected_components((list(range(size)), links)):
            part = [[jacobian[i][j] for j in block] for i in block]
            framed = len(block) > _SMALL_BLOCK
            self._blocks.append((framed, []))
            if count == 1 and len(block) == size > 2:
                self._along(lowered, program)
            else:
                (self._orthogonal if framed else self._volumes)(part, min(count, len(block)))
        #: Whether any variables feed back on each other.
        self.coupled = len(self._blocks) < size
        self.code = assemble(size, self._rows, lowered.params, self._new)

    def _vector(self, start: Array) -> list[Node]:
        """New rows for a vector, and one more for the powers of two taken out of it."""
        first = len(self.start)
        self._blocks[-1][1].append(slice(first, first + len(start)))
        self.start += [*start, 0.0]
        self._rows += [self._graph.input() for _ in range(len(start) + 1)]
        return self._rows[-len(start) - 1 : -1]

    def _keep(self, moved: list[Node]) -> tuple[list[Node], Node]:
        """Make `moved` the latest vector's next value; gives it rescaled, and the factor."""
        g = self._graph
        length = g.sum(g("abs", entry) for entry in moved) if moved[1:] else moved[0]
        scale = g("scale", length)
        vector = [g.product(entry, scale) for entry in moved]
        self._new += [*vector, g("sub", self._rows[-1], g("log2", scale))]
        return vector, scale

    def _along(self, lowered: Lowered, program: Program) -> None:
        """One vector, moved by a directional derivative, which is cheaper than the Jacobian."""
        size = len(program.state)
        vector = self._vector(_frame(size)[:, 0] if size > _SMALL_BLOCK else _direction(size))
        t, *v = (symbol(f"along {i}") for i in range(size + 1))  # no user's names
        line = tuple((x, x + t * dx) for x, dx in zip(program.state, v, strict=True))
        slope = with_jacobian(Program((t,), (), line + program.steps, program.outputs))
        given = {t: self._graph.number(0), **dict(zip(v, vector, strict=True))}
        self._keep(lowered.run(slope, given | self._inside)[size:])

    def _volumes(self, jacobian: Matrix, count: int) -> None:
        g, scaled = self._graph, jacobian
        for order in range(1, count + 1):
            sets = list(combinations(range(len(jacobian)), order))
            vector = self._vector(_direction(len(sets)))
            moved = []
            for *upper, last in sets:
                rows = [*(scaled[i] for i in upper), jacobian[last]]
                moved.append(g.dot((_minor(g, rows, columns) for columns in sets), vector))
            _, scale = self._keep(moved)
            if order == 1:  # scaling all rows of a minor but one keeps it in range
                scaled = [[g.product(entry, scale) for entry in row] for row in jacobian]

    def _orthogonal(self, jacobian: Matrix, count: int) -> None:
        g = self._graph
        earlier: list[tuple[list[Node], Node]] = []
        for column in _frame(len(jacobian)).T[:count]:
            vector = self._vector(column)
            moved = [g.dot(row, vector) for row in jacobian]
            for other, inverse in earlier:
                share = g.product(g.dot(moved, other), inverse)
                pairs = zip(moved, other, strict=True)
                moved = [g.sum([a], [g.product(share, b)]) for a, b in pairs]
            vector, _ = self._keep(moved)
            # TINY lets a vector that was mapped to zero drop out, and the others go on.
            earlier.append((vector, g("div", 1, g("add", g.dot(vector, vector), TINY))))

    def growth(self, rows: Array) -> Array:
        """The logarithms of the stretches so far, a row each, from the rows after the state."""
        logs = []
        for framed, vectors in self._blocks:
            before = first = 0.0
            for order, where in enumerate(vectors):
                vector, powers = rows[where], rows[where.stop] * np.log(2)
                if framed:
                    logs.append(np.log(np.linalg.norm(vector, axis=0)) + powers)
                    continue
                # In this norm a diagonal Jacobian stretches by exactly its largest entry.
                length = np.abs(vector / np.array(self.start[where])[:, None]).max(axis=0)
                first = first if order else powers
                total = np.log(length) + powers + order * first
                logs.append(np.where(np.isneginf(before), before, total - before))
                before = total
        return np.array(logs)


def _with_real_arguments(program: Program) -> Program:
    """Name what stands inside abs and sign; SymPy would differentiate |√x − 1| as complex."""
    steps: list[Step] = []

    def named(call: sp.Expr) -> sp.Expr:
        steps.append((symbol(f"inside {len(steps)}"), call.args[0]))
        return call.func(steps[-1][0])

    for name, value in program.steps:
        value = value.replace(lambda e: isinstance(e, sp.Abs | sp.sign), named)
        steps.append((name, value))
    return replace(program, steps=tuple(steps))


def _direction(size: int) -> Array:
    """Irrational proportions keep a vector out of the invariant subspaces of any natural model."""
    return np.array([_IRRATIONAL**k for k in range(size)])


def _frame(size: int) -> Array:
    """Orthonormal columns that are in general position, likewise."""
    return np.linalg.qr(np.sin(np.arange(1.0, size * size + 1) ** 2).reshape(size, size))[0]


def _minor(g: Graph, rows: Matrix, columns: tuple[int, ...]) -> Node:
    if len(rows) == 1:
        return rows[0][columns[0]]
    terms = [
        g.product(rows[0][j], _minor(g, rows[1:], columns[:k] + columns[k + 1 :]))
        for k, j in enumerate(columns)
    ]
    return g.sum(terms[::2], terms[1::2])


@lru_cache(maxsize=256)
def of_formulas(program: Program, count: int, kinked: bool) -> Tangent | None:
    """The extension of a map's formulas, or None if they have a function with no operation."""
    try:
        return Tangent(program, count, kinked)
    except Unsupported:
        return None


@lru_cache(maxsize=32)
def of_any(size: int, count: int) -> Tangent:
    """The extension for a system without code: a linear map whose parameters are its Jacobian."""
    state, entries = sp.symbols(f"x:{size}"), sp.symbols(f"j:{size * size}")
    rows = tuple(sp.Matrix(size, size, entries) * sp.Matrix(state))
    tangent = Tangent(Program(state, entries, (), rows), count)
    tangent.linear = False
    return tangent
