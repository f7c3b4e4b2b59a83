"""Engines that need no compiler: generated Python, on floats or on NumPy arrays.

An engine advances `rows`, which has a column per case, in place from step `first` to step `last`.
It writes the states to `out` (case, step, variable) if that is given, and returns which cases were
negative on the way. A case that has escaped is NaN in `rows` and in `out`.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..expressions.program import Array
from .graph import FLUSH, FUNCTIONS, TINY, Code, Node, Routine

Flags = NDArray[np.bool_]
#: From the first and last step, the rows and the constants: the states passed, and the new rows.
Loop = Callable[..., tuple[Any, Any]]

_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_SIGNS |= {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_FORMS = {op: f"{{0}} {sign} {{1}}" for op, sign in _SIGNS.items()} | {"neg": "-{0}"}
_FLOAT_FORMS = _FORMS | {
    "where": "{1} if {0} else {2}",
    "min": "{0} if {0} < {1} or {0} != {0} else {1}",  # the built-in would drop a NaN
    "max": "{0} if {0} > {1} or {0} != {0} else {1}",
    "scale": "ldexp(2.0, -frexp({0})[1])",
}
# math.pow refuses a negative base where ** would give a complex number.
_FLOAT_NAMES = {n: getattr(math, n) for n in (*FUNCTIONS, "pow", "log2", "ldexp", "frexp")}
_ARRAY_NAMES = {n: getattr(np, n) for n in (*FUNCTIONS, "pow", "where", "divide")} | {
    "min": np.minimum,
    "max": np.maximum,
    # The power of two that brings x to between 1 and 2, and the logarithm of such a power.
    "scale": lambda x: ((2046 << 52) - (np.asarray(x).view(np.int64) & 2047 << 52)).view(float),
    "log2": lambda x: (x.view(np.int64) >> 52) - 1023.0,
}


def _statements(routine: Routine, forms: dict[str, str]) -> tuple[list[str], list[str]]:
    """Lines of Python, and the outputs' names. Names are reused, so that arrays stay in cache."""
    names = {node: f"x{i}" for i, node in enumerate(routine.inputs)}
    last_use: dict[Node, Node | None] = {arg: node for node in routine.body for arg in node.args}
    last_use |= dict.fromkeys(routine.inputs + routine.outputs)
    lines: list[str] = []
    spare: list[str] = []
    for node in routine.body:
        args = [names.get(arg, f"({arg.value})") for arg in node.args]
        spare += [names[a] for a in dict.fromkeys(node.args) if a.args and last_use[a] is node]
        names[node] = spare.pop() if spare else f"t{len(lines)}"
        text = forms[node.op].format(*args) if node.op in forms else f"{node.op}({', '.join(args)})"
        lines.append(f"{names[node]} = {text}")
    return lines, [names.get(node, f"({node.value})") for node in routine.outputs]


def _define(arguments: list[str], lines: list[str], names: dict[str, Any]) -> Any:
    # The source holds only numbers and generated names, never text that a user typed.
    scope = {**names, "nan": math.nan, "inf": math.inf}
    exec("\n    ".join([f"def run({', '.join(arguments)}):", *lines]), scope)
    return scope["run"]


@lru_cache(maxsize=256)
def _function(routine: Routine) -> Callable[..., list[Any]]:
    lines, outputs = _statements(routine, _FORMS | {"div": "divide({0}, {1})"})
    inputs = [f"x{i}" for i in range(len(routine.inputs))]
    return _define(inputs, [*lines, f"return [{', '.join(outputs)}]"], _ARRAY_NAMES)


def evaluate(routine: Routine, inputs: Sequence[Any], cases: int) -> Array:
    """The outputs, a row each, for inputs that are numbers or have a value per case."""
    result = np.empty((len(routine.outputs), cases))
    for i, value in enumerate(_function(routine)(*inputs)):
        result[i] = value
    return result


@lru_cache(maxsize=256)
def loop(code: Code, floats: bool) -> Loop:
    """The code's loop over steps, for Python floats or for NumPy's arrays and scalars."""
    lines, outputs = _statements(code.step, _FLOAT_FORMS if floats else _FORMS)
    inputs = [f"x{i}" for i in range(len(code.step.inputs))]
    rows = inputs[: len(outputs)]
    lines += [
        f"{', '.join(rows)} = {', '.join(outputs)}",
        f"if n % {FLUSH} == {FLUSH - 1}:",
        *(f"    {x} = {x} * (abs({x}) >= {TINY})" for x in rows),
        *(f"states.append({x})" for x in rows[: code.size]),
    ]
    lines = [
        "states = []",
        "for n in range(first, last):",
        *("    " + line for line in lines),
        f"return states, [{', '.join(rows)}]",
    ]
    return _define(["first", "last", *inputs], lines, _FLOAT_NAMES if floats else _ARRAY_NAMES)


def case_by_case(code: Code) -> Loop:
    """A loop like NumPy's that takes each case alone, on floats; quicker when there are few."""
    quick, careful = loop(code, True), loop(code, False)

    def run(first: int, last: int, *inputs: Array) -> tuple[Any, Any]:
        results = []
        for case in np.array(inputs).T:
            try:
                results.append(quick(first, last, *case.tolist()))
            except (ArithmeticError, ValueError):  # where NumPy gives an infinity or a NaN
                results.append(careful(first, last, *case))
        states, rows = zip(*results, strict=True)
        return np.array(states, dtype=float).T, np.array(rows, dtype=float).T

    return run


def advance(
    run: Loop, size: int, rows: Array, fixed: Any, first: int, last: int, out: Array | None
) -> Flags:
    """The engine around a loop. Only cases that have not escaped are stepped."""
    negative = np.zeros(rows.shape[1], dtype=bool)
    live: Any = slice(None)
    if (gone := np.isnan(rows[0])).any():
        live = np.flatnonzero(~gone)
        fixed = [values[live] if np.ndim(values) else values for values in fixed]
        if out is not None:
            out[gone] = np.nan
    passed, new = run(first, last, *rows[:, live], *fixed)
    states, new = np.asarray(passed).reshape(last - first, size, -1), np.array(new)
    lowest = states.min()
    if not (np.isfinite(lowest) and np.isfinite(states.max())):
        escaped = np.logical_or.accumulate(~np.isfinite(states).all(axis=1), axis=0)
        states = np.where(escaped[:, None], np.nan, states)
        new[:, escaped[-1]] = np.nan
    if not lowest >= 0:
        negative[live] = (states < 0).any(axis=(0, 1))
    rows[:, live] = new
    if out is not None:
        for i in range(size):
            out[live, :, i] = states[:, i].T
    return negative
