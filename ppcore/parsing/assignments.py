"""The statements of pasted code, each as definitions in the plain grammar.

Each is understood or refused. One that is not Python is left to the plain grammar, so that code
and typed definitions can be mixed.
"""

import ast
import re
from typing import Any

from ..expressions.grammar import match_brackets
from ..expressions.limits import MAX_DEFINITIONS, MAX_LENGTH, TOO_LONG
from .code import Code, Line
from .places import Placed, placed_at, text_of
from .vectors import MAKERS, NOT_UNDERSTOOD, Entry, Vectors

#: Functions that make a vector to be filled, and a range of numbers, whose entries are not read.
_BLANKS = ("zeros", "zeros_like", "empty", "empty_like", "numeric")
_RANGES = ("seq", "linspace", "arange")
#: Statements that change no value: a fresh workspace, output times, and a result made a column.
_IDLE = re.compile(
    r"clc|(?:clear|close)(?: all)?|rm\(list *= *ls\(\)\)|global [\w ,]+|@(?:\w+\.)?n?jit"
    r"|(?:t|times?|t_?span) *= *[\d.]+(?: *: *[\d.]+){1,2}|(\w+) *= *\1(?:\.?'|\(:\))"
)


class Assignments(Vectors):
    """The `lines` of the plain grammar that the statements have given so far."""

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self.lines: list[Placed] = []
        #: The entries that have names, which may be values or starts.
        self.keyed: list[Entry] = []
        #: Where each name is assigned.
        self.assigned: dict[str, Any] = {}
        self.ranges: set[str] = set()
        #: The name of a MATLAB function's result.
        self.output: str | None = None

    def define(self, name: str, at: int, formula: Placed, suffix: str = "") -> None:
        if suffix or text_of(formula).strip() != name:  # as c(r = r) only passes a value on
            self.lines.append(placed_at(f"{name}{suffix} = ", at) + formula)

    def pairs(self, tree: Any) -> list[tuple[Any, Any]]:
        """The target and the value of an assignment, or of each in a, b = 1, 2."""
        match tree:
            case ast.Assign([ast.Tuple(names)], ast.Tuple(values)) if len(names) == len(values):
                return list(zip(names, values, strict=True))
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                return [(target, value)]
        return []

    def is_pack(self, node: Any) -> bool:
        """Whether this only gathers names, as c(state, parms) does."""
        if self.called(node) in MAKERS:
            return not node.keywords and all(map(self.is_pack, node.args))
        formulas = self.assigned.keys() - self.known.keys()
        return isinstance(node, ast.Name) and self.code.source(node) not in formulas

    def is_for_with(self, name: str, value: Any) -> bool:
        """Whether this list is made to be handed to R's with."""
        handed = re.search(rf"with *\((?:as_list\()?{re.escape(name)}\b", self.code.text)
        return bool(handed and self.called(value) and self.is_pack(value))

    def statement(self, line: Line) -> None:
        tree, text = line.tree, self.code.text[line.start : line.stop]
        if _IDLE.fullmatch(text.strip()):
            return
        match tree:
            case ast.Import() | ast.Expr(ast.Constant(str())):
                return
            case ast.ImportFrom(_, names) if not any(name.asname for name in names):
                return
            case ast.Expr(call) if self.called(call) in ("library", "require"):
                return
            case ast.withitem(data) if self.is_pack(data):
                return
            case ast.Assign([ast.Name()], ast.Tuple()) if re.search(r"=[-\d .]*\d,\d|, *$", text):
                pass  # K = 2,500
            case ast.Assign([_]) | ast.AnnAssign() if pairs := self.pairs(tree):
                for target, value in pairs:
                    self.assign(target, value)
                return
            case ast.AugAssign() | ast.withitem():
                self.code.original.fail(line.start, f"this cannot be read, as {NOT_UNDERSTOOD}")
        if not tree and re.match(r"return\b|list\(|\[", text):
            match_brackets(self.code.original.tokens(self.code.placed(line.start, line.stop)))
            problem = f"this is not valid {self.code.language}; check its commas and its signs"
            self.code.original.fail(line.start, problem)
        if "=" not in text and not text.startswith("every"):
            self.code.original.fail(line.start, f"there is no = here, and {NOT_UNDERSTOOD}")
        self.lines.append(self.code.placed(line.start, line.stop))

    def assign(self, target: Any, value: Any) -> None:
        source, name = self.code.source, self.code.source(target)
        base, index = self.index(value) or (source(value), None)
        if index is not None or isinstance(target, ast.Tuple | ast.List):
            self.bind(base, name)
        unknown = base in self.arguments and base not in self.known
        if isinstance(target, ast.Tuple | ast.List):
            if not unknown:  # or else each name is a variable, or is given its value elsewhere
                entries = self.vector(value) or []
                if len(entries) != len(target.elts):
                    self.code.fail(target, "give as many values as there are names")
                for part, entry in zip(target.elts, entries, strict=True):
                    self.take(part, entry, entries)
        elif isinstance(target, ast.Subscript | ast.Attribute):
            self.assign_entry(target, value)
        elif isinstance(index, int) and base in self.known:
            self.take(target, self.entry(value, base, index), self.known[base])
        elif isinstance(index, int) and unknown and base != self.state:
            pass  # its value is given elsewhere
        elif isinstance(index, str) and base in self.known:
            self.take(target, Entry(self.formula(value), index), self.known[base])
        elif not self.is_for_with(name, value):
            self.assign_name(target, value)

    def assign_name(self, target: Any, value: Any) -> None:
        name, at = self.code.source(target), target.col_offset
        if self.called(value) in _RANGES:
            self.ranges.add(name)
        zeros = self.called(value) in _BLANKS or self.code.source(value).startswith("rep(0,")
        blank = zeros or name in self.ranges
        entries = [] if blank else self.vector(value)
        formula = self.formula(value) if entries is None else []
        again = name in re.findall(r"\w+", text_of(formula)) and text_of(formula) != name
        if again or self.known.get(name) or (blank and name in self.assigned):
            self.code.fail(target, f"this changes {name}; give the new value a new name")
        self.assigned[name] = target
        if entries is None:
            return self.define(name, at, formula)
        if sum(len(entry.formula) for entry in entries) > MAX_LENGTH:
            self.code.fail(target, TOO_LONG)
        self.keyed += [entry for entry in entries if entry.key]
        self.known[name] = [
            entry._replace(formula=placed_at(entry.key, entry.at)) if entry.key else entry
            for entry in entries
        ]

    def assign_entry(self, target: Any, value: Any) -> None:
        """Read dz[0] = … in a vector that is being filled, and p.r = … in MATLAB."""
        base, index = self.index(target) or ("", None)
        if base == self.output:
            self.known.setdefault(base, [])
            self.assigned.setdefault(base, target)
        if isinstance(index, int) and self.is_empty(base, index):
            entry, entries = Entry(self.formula(value)), self.known[base]
            entries += [Entry(placed_at("0", target.col_offset))] * (index + 1 - len(entries))
            entries[index] = entry
        elif base in (*self.known, *self.arguments):
            self.code.fail(target, f"this changes {base}; give each entry once, before it is used")
        elif isinstance(index, str):
            self.structures.add(base)
            self.define(index, target.col_offset, self.formula(value))
        else:  # x[n+1] = … and x[0] = … are in the plain grammar
            self.define(self.code.source(target), target.col_offset, self.formula(value))

    def is_empty(self, name: str, index: int) -> bool:
        """Whether a vector's entry is still to come, or is a 0 that nothing has used."""
        if name not in self.known or name in self.ranges or index > MAX_DEFINITIONS:
            return False
        if index >= len(self.known[name]):
            return True
        zero = re.fullmatch(r"0\.?0?", text_of(self.known[name][index].formula))
        return bool(zero) and name not in self.used

    def take(self, target: Any, entry: Entry, entries: list[Entry]) -> None:
        """Give a name the entry in its place, unless the vector has that name in another."""
        name = self.code.source(target)
        if name != entry.key and any(name == other.key for other in entries):
            self.code.warn(
                target,
                f"{name} is read as the entry that is named {name}, but {self.code.language} takes "
                f"the one in this place, {entry.key or text_of(entry.formula)}; put the entries in "
                "the order that you mean",
            )
        else:
            self.define(name, target.col_offset, entry.formula)
