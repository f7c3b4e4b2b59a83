"""XPPAUT's formulas. Names have no case, and powers and comparisons bind alike, from the left."""

from collections.abc import Iterable, Iterator
from itertools import accumulate

from ..expressions.grammar import match_brackets
from ..expressions.limits import MAX_LENGTH, TOO_LONG
from ..expressions.tokens import Token, tokenise
from .lines import nesting
from .statements import Statement

_FUNCTIONS = "exp ln log log10 sqrt abs min max heav sin cos tan atan sinh cosh tanh".split()  # noqa: SIM905
#: What the plain grammar lacks, as helpers of its own. No file can use such names.
_HELPERS = {
    "sign": "heav(a) - heav(-a)",
    ">=": "heav(a - b)",
    "<=": "heav(b - a)",
    "<": "1 - heav(a - b)",
    ">": "1 - heav(b - a)",
    "if": "a*b + (1 - a)*c",
}
_MAY_BE_UNDEFINED = ("/", "^", "ln", "log", "log10", "sqrt", "exp")
_REFUSED = {
    **dict.fromkeys(("delay", "del_shft"), "delays"),
    **dict.fromkeys(("ran", "normal", "poisson"), "random numbers (noise)"),
    **dict.fromkeys(("sum", "shift"), "sums and shifts over arrays"),
    **dict.fromkeys(("&", "|", "not", "=", "!"), "logical operators and tests of equality"),
    "[": "arrays",
}


class Formulas:
    """The definitions of a file but for its starts, and the names of its parameters."""

    def __init__(self, found: list[Statement], params: set[str]) -> None:
        self.found, self.params = found, params
        self.added_helpers: dict[str, Statement] = {}
        self.defined = {s.name.lower(): s for s in found}
        self.order = {name: i for i, name in enumerate(self.defined)}
        for s in found:
            if (last := self.defined[s.name.lower()]) is not s:
                last.first.fail(
                    f"{s.name} is defined on line {s.first.line} too, and names have no case; "
                    "keep one"
                )
            if s.name.lower() in ("t", "pi", "sign", "if", *_FUNCTIONS):
                s.first.fail(f"{s.name} is one of XPPAUT's own words; rename it")
        self.equations = [s for s in found if s.kind in ("rate", "next")]

    def translated(self, starts: list[Statement]) -> list[Statement]:
        """The plain definitions, without the formulas that only the output needs."""
        needed = {*self.params, *self.words_reached(t for s in self.equations for t in s.formula)}
        kept = []
        for s in self.found:
            if s.kind in ("rate", "next") or s.name.lower() in needed:
                self.check_order(s)
                match_brackets(s.formula)
                if len(s.formula) > MAX_LENGTH:
                    s.first.fail(TOO_LONG)
                kept.append(s._replace(formula=self.rewrite(iter(s.formula), s)))
        names = {key: s.name for key, s in self.defined.items()}
        starts = [s._replace(name=names.get(s.name.lower(), s.name)) for s in starts]
        return [*kept, *starts, *self.added_helpers.values()]

    def words_reached(self, tokens: Iterable[Token], through: bool = True) -> dict[str, Token]:
        """Each word that the tokens lead to, through functions and perhaps fixed quantities."""
        words: dict[str, Token] = {}
        pending = list(tokens)
        while pending:
            token = pending.pop()
            if (word := token.text.lower()) not in words:
                words[word] = token
                s = self.defined.get(word)
                if s and (s.kind == "function" or (through and s.kind == "value")):
                    pending += [t for t in s.formula if t.text.lower() not in s.arguments]
        return words

    def varies(self, words: dict[str, Token]) -> bool:
        return any(s.name.lower() in words for s in self.equations)

    def check_order(self, s: Statement) -> None:
        """Refuse a quantity for which XPPAUT would use a stale value."""
        if s.kind != "value":
            return
        words = self.words_reached(s.formula, through=False)
        once = s.first.text == "!"
        if once and self.varies(words):
            s.first.fail("XPPAUT computes this only at the start; remove the ! if it is to vary")
        for word, token in words.items():
            other = self.defined.get(word)
            if not other or other.kind != "value" or word in self.params or other.first.text == "!":
                continue
            if once or self.order[word] > self.order[s.name.lower()]:
                token.fail(
                    f"XPPAUT computes {s.name} before {other.name}, and so from a stale value; "
                    f"define {other.name} {'with a !' if once else 'first'}"
                )

    def rewrite(self, tokens: Iterator[Token], s: Statement) -> list[Token]:
        """The tokens up to the end or to a closing bracket, inclusive."""
        items: list[list[Token]] = []  # signs, and whole operands
        for token in tokens:
            last = items[-1] if items else [token.end()]
            if token.text == "(":
                group = [token, *self.rewrite(tokens, s)]
                called = len(last) == 1 and last[0].kind == "name"
                items[len(items) - called :] = [last * called + group]
            elif token.text == "=" and last[0].text in ("<", ">"):
                items[-1] = [last[0]._replace(text=last[0].text + "=")]
            else:
                items.append([token])
            if token.text == ")":
                break
        out: list[list[Token]] = []
        rest = items[::-1]
        while rest:
            item = self.operand(rest, s)
            after_value = out and out[-1][-1].ends_value
            if after_value and (item[1:] or item[0].kind in ("name", "number")):
                item[0].fail("an operator is missing; put * before this")
            if len(item) > 1 or item[0].text not in ("^", "<", ">", "<=", ">="):
                out.append(item)
                continue
            sign, right = item[0], self.operand(rest, s)
            if not (after_value and right[-1].ends_value and right[0].text != ")"):
                sign.fail("this needs a value on each side; put a negative one in brackets")
            if sign.text != "^":
                out[-1] = self.call(sign, out[-1], right)
            else:  # typed as **, for which the model's own e is never Euler's number
                base = _bracketed(sign, out[-1]) if out[-1][1:] else out[-1]
                out[-1] = [*base, sign._replace(typed="**"), *right]
        return [token for item in out for token in item]

    def operand(self, rest: list[list[Token]], s: Statement) -> list[Token]:
        """The next item, with its name spelt as it is defined."""
        first, *group = rest.pop()
        word, other = first.text.lower(), self.defined.get(first.text.lower())
        if word in s.arguments:
            name, is_function = word, False
        elif other:
            name, is_function = other.name, other.kind == "function"
        elif word in _REFUSED:
            first.fail(f"{_REFUSED[word]} ({first.typed}) are not supported")
        elif word == "t":
            first.fail(
                "a dependence on the time t is not supported in an .ode file; make time a variable "
                "of another name, or write the model as plain text, with every for its seasons"
            )
        elif first.kind != "name":
            if first.text in "{}]" and first.text:
                first.fail("XPPAUT has round brackets only; write ( and )")
            return [first, *group]
        elif word == "if" and [item[0].text.lower() for item in rest[-2:]] == ["else", "then"]:
            return self.choice(first, s, group, rest.pop()[1:], rest.pop()[1:])
        elif word == "sign" and group:
            return self.call(first._replace(text=word), group)
        elif word == "pi" or word in _FUNCTIONS:
            name, is_function = word, word != "pi"
        elif group:
            first.fail(f"the function {first.typed} is not supported, and the file defines none")
        else:
            first.fail(f"unknown name {first.typed!r}; give it a value, as in par {first.typed}=1")
        if is_function != bool(group):
            mend = "put its arguments in brackets" if is_function else "put * before the bracket"
            first.fail(f"{first.typed} is {'' if is_function else 'not '}a function; {mend}")
        return [first.standing_for(name, "name"), *group]

    def choice(
        self, word: Token, s: Statement, test: list[Token], *branches: list[Token]
    ) -> list[Token]:
        """if(…)then(…)else(…), for which both branches will be computed."""
        depths = accumulate(map(nesting, test))
        outer = [t.text[0] for t, depth in zip(test, depths, strict=True) if depth == 1]
        if outer not in (["(", "<", ")"], ["(", ">", ")"]):
            word.fail("this if is not supported; its condition must be one comparison")
        for words in map(self.words_reached, branches):
            if words.keys() & _MAY_BE_UNDEFINED and (s.arguments or self.varies(words)):
                word.fail(
                    "this if is not supported, as a branch may be undefined where it is not "
                    "chosen; write the formula with heav, min or max"
                )
        return self.call(word._replace(text="if"), test, *branches)

    def call(self, word: Token, *arguments: list[Token]) -> list[Token]:
        """A call of one of the `_HELPERS`, which is defined where it is first needed."""
        name = f"{word.text} "
        head = word._replace(kind="name", text=name, letters=name)
        body = [word.standing_for(t.text, t.kind) for t in tokenise(_HELPERS[word.text])]
        names = ("a", "b", "c")[: len(arguments)]
        self.added_helpers.setdefault(
            name, Statement("function", name, head, [*body, word.end()], arguments=names)
        )
        listed = [token for argument in arguments for token in (word.standing_for(","), *argument)]
        return [head, *_bracketed(word, listed[1:])]


def _bracketed(place: Token, tokens: list[Token]) -> list[Token]:
    return [place.standing_for("("), *tokens, place.standing_for(")")]
