"""A function pasted from Python, R or MATLAB: its arguments are the state, its result the rates."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ..expressions.functions import function
from ..expressions.limits import MAX_WARNINGS
from ..expressions.products import factors
from ..expressions.tokens import FormulaError, Token
from .assignments import Assignments
from .code import Code, Line
from .places import Placed, text_of
from .vectors import NOT_UNDERSTOOD

_TIME = re.compile(r"_?t{1,2}_?|[Tt]imes?|_+")
_RATE = re.compile(r"d_?(\w+?)(?:_?dt)?|(\w+?)_?(?:dot|next)")
#: A name that is surely a rate's, even if its value is a variable, as in dxdt = z[1].
_SURE_RATE = re.compile(r"d\w+dt|d[A-Za-z]\d?")
#: The usual names of the start, and of the times at which output is wanted.
_START = re.compile(
    r"(?i)[uxyz]_?0|ics?|(?!\w*(par|guess|steady|final|min))\w*(state|start|ini)\w*"
)
_TIMES = re.compile(r"(?i)t_?(?:|s|t|span|eval|out|vec\w*|grid)|\w*time\w*")


@dataclass
class _Function:
    """Its first line, the statements before its result, and that result."""

    head: Any = None
    body: list[Line] = field(default_factory=list)
    result: Any = None


def pasted_lines(text: str, language: str, doubts: list[FormulaError]) -> Iterator[list[Token]]:
    """The tokens of each definition. What may be read in two ways is added to the `doubts`."""
    code = Code(text, language, doubts)
    paste = _Paste(code)
    variables = paste.read()
    lines = sorted(paste.lines, key=lambda line: line[0][1])
    lefts = " ".join(text_of(line).partition("=")[0] for line in lines)
    names = {*variables, *re.findall(r"\w+", lefts)}
    for tokens in map(code.original.tokens, lines):
        if paste.function:
            doubts += islice(_products(tokens, names, language), MAX_WARNINGS)
        yield tokens


def _products(tokens: list[Token], names: set[str], language: str) -> Iterator[FormulaError]:
    """A warning for each ab that has no value, as the plain grammar will read it as a*b."""
    others = {t.letters: t for t in tokens if t.kind == "name" and t.letters not in names}
    for name, token in others.items():
        if (pieces := factors(name, names)) and {*pieces} <= names and not function(name):
            yield token.error(
                f"{name} is read as {'*'.join(pieces)}, so write that if you mean it; in "
                f"{language} it is one name, which needs a value"
            )


def _functions(code: Code) -> tuple[list[Line], list[_Function]]:
    """The statements that are outside every function, and the functions."""
    outside: list[Line] = []
    functions: list[_Function] = []
    current: Any = None
    for line in code.lines():
        tree, output = line.tree, current and current.head.returns
        # Only a def needs the word return.
        short = current and not code.text.startswith("def ", current.head.col_offset)
        is_value = isinstance(tree, ast.Expr) and (short or code.source(tree).startswith("list("))
        if isinstance(tree, ast.FunctionDef):
            functions.append(current := _Function(tree))
        elif output and tree and code.source(tree) in ("end", "endfunction"):
            current = None
        elif tree and not output and (is_value or isinstance(tree, ast.Return)) and tree.value:
            functions += [] if current else [current := _Function()]
            current.result, current = tree.value, None
        elif current:
            current.body.append(line)
            for target in tree.targets if output and isinstance(tree, ast.Assign) else ():
                if code.source(name := getattr(target, "value", target)) == output:
                    current.result = name
        else:
            outside.append(line)
    return outside, functions


def _arguments(head: Any) -> dict[Any, Any]:
    """Each argument of a function, with its default or None."""
    given = head.args
    placed = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(placed) - len(given.defaults)) + given.defaults
    return dict(zip(placed + given.kwonlyargs, defaults + given.kw_defaults, strict=True))


class _Paste(Assignments):
    def read(self) -> list[str]:
        """Turn the whole program into `lines`, and return its variables."""
        outside, functions = _functions(self.code)
        models = [f for f in functions if not (f.head and self.code.calls(f.head))]
        if models[1:]:
            self.code.fail(
                models[1].head or models[1].result,
                "the model is already given above; keep one function, and those that it calls",
            )
        model = models[0] if models else _Function()
        for other in functions:
            if other is not model:
                self.helper(other)
        if model.head:
            self.function, self.output = model.head.name, model.head.returns
        for line in outside:
            self.statement(line)
        outer = {*self.assigned}
        unpacked = self.enter(model)
        for line in model.body:
            self.statement(line)
        rows = self.rates(model.result, outer, unpacked) if model.result else []
        for name in {self.time, "t"} & self.assigned.keys() if self.timed else ():
            self.code.fail(self.assigned[name], f"{name} is the time; remove or rename this value")
        for entry in self.keyed:
            self.define(entry.key, entry.at, entry.formula, "(0)" * (entry.key in rows))
        for name, entry in self.named.items():
            self.define(name, entry.formula[0][1], entry.formula)
        for name in sorted(self.known.keys() - self.used):
            if not any(entry.key for entry in self.known[name]) and not _TIMES.fullmatch(name):
                problem = f"no formula uses {name}; if it is not needed, remove it"
                self.code.warn(self.assigned[name], problem)
        return rows

    def helper(self, called: _Function) -> None:
        head, body, result = called.head, called.body, called.result
        if head.returns and result and len(body) == 1:
            body, result = [], body[0].tree.value
        if body or not result:
            self.code.fail(head, "a function that the model calls must be one formula; make it so")
        names = ", ".join(map(self.code.source, _arguments(head)))
        self.define(head.name, head.col_offset, self.formula(result), f"({names})")

    def enter(self, model: _Function) -> int:
        """Find the time, the state, its names and its start. Return its size if it is unpacked."""
        source, unpacked = self.code.source, 0
        given = _arguments(model.head) if model.head else {}
        self.arguments = [source(argument) for argument in given]
        first_two = [name for name in self.arguments if name != "self"][:2]
        if len(first_two) == 2 and any(map(_TIME.fullmatch, first_two)):
            self.time, self.state = first_two[:: 1 if _TIME.fullmatch(first_two[0]) else -1]
        for line in model.body:
            for target, value in self.pairs(line.tree):
                name, index = self.index(value) or (source(value), None)
                if name == self.state and isinstance(index, int) and isinstance(target, ast.Name):
                    if not _SURE_RATE.fullmatch(source(target)):
                        self.variables.setdefault(index, source(target))
                elif name == self.state and index is None and hasattr(target, "elts"):
                    names = enumerate(map(source, target.elts))
                    self.variables |= {i: name for i, name in names if name != "_"}
                    unpacked = len(target.elts)
        starts = [n for n in self.known if _START.fullmatch(n) and self.known[n]]
        starts += [n for n in self.known if re.fullmatch(rf"{self.state}(?:_?0)?", n)]
        if starts:
            self.used.add(starts[-1])
            self.start = self.known[starts[-1]]
        for name in (self.time, self.state, *self.variables.values()):
            if self.known.pop(name, None) is not None:
                del self.assigned[name]
        for argument, default in given.items():
            has_value = default and source(default) not in ("None", "NULL")
            if has_value and source(argument) not in (self.time, self.state):
                self.assign(argument, default)
        return unpacked

    def returned(self, result: Any) -> list[Placed]:
        if self.called(result) == "with":
            if len(result.args) != 2 or not self.is_pack(result.args[0]):
                self.code.fail(result, f"this cannot be read, as {NOT_UNDERSTOOD}")
            result = result.args[1]
        # After the rates, deSolve takes values that are only for output.
        listed = result.args if self.called(result) == "list" and self.code.language == "R" else []
        if len(listed) == 1 or (listed and self.vector(listed[0]) is not None):
            result = listed[0]
        entries = self.vector(result)
        return [self.formula(result)] if entries is None else [e.formula for e in entries]

    def rates(self, result: Any, outer: set[str], unpacked: int) -> list[str]:
        """Make the function's result the rates, and give the variables their names and starts."""
        rates, at = self.returned(result), result.col_offset
        if self.whole_state and (self.indexed or rates[1:]):
            self.code.fail(self.whole_state, "the state is not one number; write out each variable")
        if self.whole_state:
            self.variables = {0: self.state}
        places = {*self.variables, *self.indexed}
        names = [self.variable(i) for i in range(len(rates))]
        matches = [_RATE.fullmatch(text_of(rate)) for rate in rates]
        stems = [m[1] or m[2] for m in matches if m and re.search(rf"{m[0]} *=", self.code.text)]
        size = max(unpacked, len(self.start), *(i + 1 for i in places))
        state = {*map(self.variable, places), *(entry.key for entry in self.start if entry.key)}
        # Rates may name their variables, as dN and dNdt do in any text. If the text has none of
        # those variables, they name something else.
        words = {word for line in self.lines for word in re.findall(r"\w+", text_of(line))}
        met = not self.keyed or {*stems} & (words | state)
        if len(stems) == len(rates) and state <= {*stems} and met:
            self.check_returned(outer | set(map(text_of, rates)))
            names = stems
        elif not self.state:
            self.code.fail(
                result,
                "these may be rates or next values; for rates, give the function the time t and "
                "the state as its first two arguments, and for a map write x[n+1] = ...",
            )
        elif not places and not any(entry.key for entry in self.start):
            self.code.fail(result, f"name the variables in a start, {self.state} = c(N = 5, ...)")
        elif size > len(rates) or 0 < unpacked < len(rates):
            self.code.fail(result, f"give one rate for each of the {size} variables")
        else:
            for name, rate in zip(names, rates, strict=True):
                self.define(name, at, rate, "'")
        self.check_order(result, names)
        if self.start and not any(entry.key for entry in self.start):
            if len(self.start) != len(names):
                self.code.original.fail(self.start[0].formula[0][1], "give each variable one start")
            for name, entry in zip(names, self.start, strict=True):
                self.define(name, entry.formula[0][1], entry.formula, "(0)")
        return names

    def check_order(self, result: Any, names: list[str]) -> None:
        """Warn where the program would not pair the rates and variables as their names do."""
        keys = {i: entry.key for i, entry in enumerate(self.start) if entry.key in names}
        for i, name in (*self.variables.items(), *keys.items()):
            if names[i : i + 1] != [name]:
                problem = (
                    f"each rate and start is read by its name, but {self.code.language} pairs them "
                    f"by their order, in which {name} has another place; use one order throughout"
                )
                return self.code.warn(result, problem)

    def check_returned(self, accounted: set[str]) -> None:
        for name, target in self.assigned.items():
            once = len(re.findall(rf"\b{name}\b", self.code.text)) == 1
            if name not in accounted and _RATE.fullmatch(name) and once:
                problem = f"{name} is read as a rate, but it is not returned; return or remove it"
                self.code.warn(target, problem)
