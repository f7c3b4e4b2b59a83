"""A scheme's difference equations, as papers print them: new values may stand on either side."""

import re
import warnings
from collections.abc import Collection, Iterator
from typing import NamedTuple

import sympy as sp

from ..expressions.reader import symbol
from ..expressions.tokens import BRACKETS, FormulaError, Token
from ..systems.model import Model
from . import token_lines
from .assemble import ReadingWarning, assemble
from .clock import Clock
from .statements import DEFINING, Kind, Statement, spelling, split_definitions, statement

#: A definition whose left side is one name, perhaps with arguments or a start's index.
_ONE_NAME = re.compile(r"[^\W\d]\w*(\((\w+,)*\w+\))?")
_SIDE = "side_of_a_row_"
#: The "n = 0, 1, 2, …" or "h > 0" that papers print after the rows.
_RANGE = re.compile(
    r"(\bfor )?\b\w ?= ?0, ?1,( ?\d,?){0,3} ?(\.\.\.|…|\\[lc]?dots)"
    r"|(?<=,) ?(\\q?quad )?\w ?(>=?|≥|\\geq?) ?0"
)


class Written(NamedTuple):
    """A scheme before it is solved. The new value of x is ``x_next``."""

    #: Each row's left and right side.
    rows: list[tuple[sp.Expr, sp.Expr]]
    #: The helper formulas, each after those that it uses, and the names that were given numbers.
    #: Those are kept exact, as an order may rest on a constant such as 1 − 1/√2.
    helpers: dict[str, sp.Expr]
    values: dict[str, sp.Expr]
    step: str


def read_scheme(text: str, model: Model, steps: Collection[str]) -> Written:
    """The rows in a text. Its step is the first of the names `steps` with which it can be read."""
    text = _RANGE.sub(lambda found: " " * len(found[0]), text)
    definitions = [_joined_delta(tokens) for tokens in split_definitions(token_lines(text))]
    if not definitions:
        raise ValueError("the scheme has no rows; add one for each variable, as in x[n+1] = ...")
    index = _index(definitions, model, steps)
    words = {token.text for tokens in definitions for token in tokens}
    # The likeliest name comes first, as its error is the one to show. It may be in a product, rΔt.
    likely = words | {name for name in steps if name[1:] and any(name in word for word in words)}
    errors = []
    for step in sorted((s for s in steps if s != index), key=lambda name: name not in likely):
        try:
            return _read(
                [list(_indexed(d, model, index, step)) for d in definitions], model, index, step
            )
        except FormulaError as error:
            errors.append(error)
    raise errors[0]


def _read(definitions: list[list[Token]], model: Model, index: str, step: str) -> Written:
    first, found, sides = definitions[0][0], list[Statement](), list[Statement]()
    value = re.compile(rf"({'|'.join(model.variables)})(_next|_{index}|_?\({index}\))?")
    for tokens in _without_step_argument(definitions, step):
        signs = [i for i, token in enumerate(tokens) if token.text in DEFINING]
        left = tokens[: signs[0]] if len(signs) == 1 else []
        if not left or (
            _ONE_NAME.fullmatch(spelling(left)) and not value.fullmatch(spelling(left))
        ):
            found.append(statement(tokens))
            continue
        right = tokens[len(left) + 1 :] or [tokens[-1].end()]
        if tokens[len(left)].text == "->":  # x → f(x)
            if spelling(left) not in model.variables:
                left[0].fail("an arrow goes from one variable to its new value; write = here")
            left = [left[0].standing_for(f"{left[0].text}_next", "name")]
        if re.fullmatch(r"\w+'|\(*d ?\w+\)*/\(*d ?t\)*", spelling(left)):
            left[0].fail(f"this is a rate, not a step; write the new value as x[{index}+1]")
        for side in (left, right):
            sides.append(
                Statement("value", f"{_SIDE}{len(sides)}", side[0], [*side, side[-1].end()])
            )
    found = [s for s in found if s.kind != "start"]
    for s in found:
        is_number = not any(token.kind == "name" for token in s.formula)
        if s.name in model.variables or s.kind not in ("value", "function"):
            s.first.fail(f"a row needs a new value, as in {model.variables[0]}[{index}+1] = ...")
        if s.name in (*model.params, step) and not is_number:
            s.first.fail(f"{s.name} has a meaning already; give this formula another name")

    def placeholder(kind: Kind, name: str, clock: str | None) -> Statement:
        return Statement(kind, name, first, [first.standing_for("0", "number"), first.end()], clock)

    defined = {s.name for s in found}
    given = [name for name in {**model.params, **model.helpers, step: 0} if name not in defined]
    clock = Clock(
        [placeholder("next", name, index) for name in model.variables]
        + [placeholder("value", name, index if name in model.helpers else None) for name in given]
        + found
    )
    timeless = [
        s._replace(formula=[*map(_plain, clock.without_time(s))], clock=None, for_output=True)
        for s in (*clock.found[len(model.variables) + len(given) :], *sides)
    ]
    for name, (token, *_) in clock.lags.items():
        token.fail(
            f"this is an earlier value of {name}, and only one-step schemes are read; use only the "
            f"indices {index} and {index}+1"
        )
    # The sides and constants are read as the rates of a model, whose variables are the names.
    names = [*model.variables, *(f"{x}_next" for x in model.variables), *given]
    constants = [s.name for s in timeless[: len(found)] if _is_constant(s, clock)]
    rates = [*constants, *(side.name for side in sides)]
    read = assemble(
        [placeholder("rate", name, "no time") for name in names]
        + [s._replace(kind="rate") if s.name in rates else s for s in timeless]
    )
    assert isinstance(read, Model)
    for doubt in clock.doubts:
        warnings.warn(str(doubt), ReadingWarning, stacklevel=2)
    formulas = [read.rows[side.name] for side in sides]
    rows = list(zip(formulas[::2], formulas[1::2], strict=True))
    inherited = {name: value for name, value in model.helpers.items() if name in given}
    used = sp.Tuple(*inherited.values())
    if clash := [name for name in defined & model.helpers.keys() if used.has(symbol(name))]:
        raise ValueError(f"the model's formulas use its own {clash[0]}; rename yours")
    return Written(rows, inherited | read.helpers, {c: read.rows[c] for c in constants}, step)


def _is_constant(s: Statement, clock: Clock) -> bool:
    return s.kind == "value" and not {t.text for t in s.formula} & (clock.names | clock.helpers)


def _plain(token: Token) -> Token:
    """A name that is read as it stands, however it was typed."""
    return token._replace(letters=token.text) if token.kind == "name" else token


def _index(definitions: list[list[Token]], model: Model, steps: Collection[str]) -> str:
    """The n of x[n+1], or the t of x(t+h)."""
    pattern = rf"([\w^])\(+([^\W\d]\w*)\+(?:1|{'|'.join(steps)})\)"
    taken = {*model.variables, *model.helpers, *(tokens[0].text for tokens in definitions), "h"}
    found = [each for tokens in definitions for each in re.findall(pattern, spelling(tokens))]
    free = [name for _, name in found if name not in taken and name not in model.params]
    # A parameter's letter is the index only if no other can be, as in x[k+1] = x[k]/k.
    shared = [name for before, name in found if name not in taken and before != "^"]
    return [*free, *shared, "n"][0]


def _joined_delta(tokens: list[Token]) -> list[Token]:
    """With Δ t as the one name that Δt is."""
    joined: list[Token] = []
    for token in tokens:
        if joined and joined[-1].letters.endswith("Δ") and token.letters.startswith("t"):
            before = joined.pop()
            token = before._replace(
                text=before.text + token.text, letters=before.letters + token.letters
            )
        joined.append(token)
    return joined


def _indexed(tokens: list[Token], model: Model, index: str, step: str) -> Iterator[Token]:
    """With x^n written as x_n, and x^{n+1}, x^{(n+1)} and x(t+h) as x_next."""
    endings = {f"({index}+{step})": "_next"}
    if index not in {*model.symbols, *model.helpers}:
        for form in ("^{}", "^({})", "^(({}))"):
            endings |= {form.format(f"({index}+1)"): "_next", form.format(index): f"_{index}"}
    at = 0
    while at < len(tokens):
        token, at = tokens[at], at + 1
        stem = token.text.removesuffix("_")
        for length in range(2, 9) if token.kind == "name" and tokens[at:] else ():
            after = spelling(tokens[at : at + length])
            if stem.endswith(model.variables) and after in endings:
                letters = token.letters.removesuffix("_") + endings[after]
                token, at = token._replace(text=stem + endings[after], letters=letters), at + length
                break
            if after == f"({index}+1)" and not stem.endswith((*model.symbols, *model.helpers)):
                token.fail(
                    f"only a variable has a new value; use {', '.join(model.variables)}. Write a "
                    "stage, such as a predictor, with no index"
                )
        yield token


def _without_step_argument(definitions: list[list[Token]], step: str) -> list[list[Token]]:
    """With φ for φ(h), as papers write both. A φ that has another argument too stays a function."""

    def argument(tokens: list[Token], at: int) -> str | None:
        bracket = tokens[at + 1 :] and tokens[at + 1].text in BRACKETS
        return spelling(tokens[at + 1 : at + 4]) if bracket else None

    for name in {tokens[0].text for tokens in definitions if tokens[0].kind == "name"}:
        uses = [{i: argument(d, i) for i, t in enumerate(d) if t.text == name} for d in definitions]
        if {each for use in uses for each in use.values()} <= {None, f"({step})"}:
            definitions = [
                [t for i, t in enumerate(d) if not any(use.get(i - k) for k in (1, 2, 3))]
                for d, use in zip(definitions, uses, strict=True)
            ]
    return definitions
