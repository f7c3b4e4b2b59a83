"""Mickens's procedure: replace a model's terms one by one, then solve for the new state."""

import itertools
from collections.abc import Mapping
from typing import Any

import sympy as sp

from ...expressions.algebra import per_capita
from ...expressions.export import to_code
from ...expressions.latex import latex, name_to_latex
from ...expressions.reader import read, symbol
from ...systems import checks
from ...systems.map import Map, check_step
from ...systems.model import Model
from ...systems.trajectory import column


class Rules:
    """Substitution rules that turn a model into a nonstandard finite-difference map.

    Parameters
    ----------
    model
        The ODE.
    rules
        For each variable's equation, a mapping from a term, without its constant factor, to its
        replacement. A replacement may use the new values, such as ``x_next``, of that variable
        and of earlier ones. A term with no rule is taken at the old state, as Euler takes it.
    step
        The name of the step among the map's parameters.
    phi
        The denominator that stands for the step in each difference quotient; by default the step.

    Examples
    --------
    >>> logistic = Model({"x": "r*x*(1 - x/K)"}, params={"r": 3, "K": 50})
    >>> rules = Rules(logistic, {"x": {"x^2": "x*x_next"}})
    >>> rules.solve(h=1).orbit([10], 3)["x"].round(2)
    array([10.  , 25.  , 40.  , 47.06])
    """

    def __init__(
        self,
        model: Model,
        rules: Mapping[str, Mapping[str, str]],
        *,
        step: str = "h",
        phi: str | None = None,
    ) -> None:
        if not isinstance(model, Model):
            raise ValueError("rules apply to a pp.Model (an ODE); pass the model itself")
        if not isinstance(rules, Mapping) or not all(
            isinstance(row, Mapping) and all(isinstance(t, str) for t in (*row, *row.values()))
            for row in rules.values()
        ):
            raise ValueError('give the rules as text, by equation: {"x": {"x^2": "x*x_next"}}')
        if checks.name(step) in model.symbols:
            raise ValueError(f'the model has its own {step!r}; pass another name, as step="tau"')
        if not isinstance(phi, str | None):
            raise ValueError('give phi as text, such as "(1 - exp(-k*h))/k"')
        for name in rules:
            column(model.variables, name)
        self._model, self._step = model, step
        self._phi = read(step if phi is None else phi, [*model.params, step])
        if phi is not None and not self._is_first_order():
            raise ValueError(f"phi must be close to {step} for small steps, and {phi!r} is not")
        self._rules = {name: self._read(name, rules.get(name, {})) for name in model.variables}
        self._rates = {name: self._substitute(name) for name in model.variables}

    def solve(self, h: float) -> Map:
        """The map with step `h`: each substituted equation, solved for its new value."""
        rows = {}
        for name, rate in self._rates.items():
            old, new = symbol(name), symbol(f"{name}_next")
            gain, loss = rate.xreplace({new: 0}), -rate.diff(new)
            if loss.has(new):
                raise ValueError(f"the equation for {name} is not linear in {new}; use {new} once")
            growth = per_capita(gain, old)
            top = old + self._phi * gain if growth is None else old * (1 + self._phi * growth)
            rows[name] = top / (1 + self._phi * loss)
        return _SteppedMap(rows, {**self._model.params, self._step: h}, self._step)

    def _is_first_order(self) -> bool:
        """Whether φ(h)/h is 1 at a tiny step, worked to enough digits to survive 1 − exp(−kh)."""
        values = {**self._model.params, self._step: 1e-20}
        precise = {symbol(name): sp.Float(value, 60) for name, value in values.items()}
        ratio = (self._phi / symbol(self._step)).xreplace(precise)
        return bool(ratio.is_real and abs(ratio - 1) < 1e-6)

    def _read(self, name: str, rules: Mapping[str, str]) -> dict[sp.Expr, sp.Expr]:
        variables, names = self._model.variables, list(self._model.symbols)
        known = {f"{v}_next": v for v in variables[: variables.index(name) + 1]}
        at_rest = {symbol(new): symbol(old) for new, old in known.items()}
        found = {}
        for left, right in rules.items():
            term, replacement = read(left, names), read(right, [*names, *known])
            if sp.cancel(replacement.xreplace(at_rest) - term) != 0:
                raise ValueError(
                    f"{right!r} cannot replace {left!r}; the two must be equal when the new state "
                    "is the old one"
                )
            found[term] = replacement
        return found

    def _substitute(self, name: str) -> sp.Expr:
        state, rules = [symbol(v) for v in self._model.variables], self._rules[name]
        parts, used = [], set()
        for part in _terms(self._model.equations[name], state):
            term = next((t for t in rules if t != 0 and not (part / t).has(*state)), None)
            parts.append(part if term is None else part / term * rules[term])
            used.add(term)
        if idle := [term for term in rules if term not in used]:
            raise ValueError(f"the equation for {name} has no term in {idle[0]}; drop that rule")
        return sp.Add(*parts)

    def _repr_latex_(self) -> str:
        plain = {symbol(v): name_to_latex(v) for v in self._model.variables}
        timed: dict[sp.Symbol, str] = {}
        for x, text in plain.items():
            stem = text[:-1] + "," if "_{" in text else text + "_{"
            timed |= {x: stem + "n}", symbol(f"{x}_next"): stem + "n+1}"}
        blocks = []
        for name, rules in self._rules.items():
            old, new = timed[symbol(name)], timed[symbol(f"{name}_next")]
            quotient = rf"\frac{{{new} - {old}}}{{{latex(self._phi)}}}"
            lines = [rf"\frac{{d{plain[symbol(name)]}}}{{dt}} &\to {quotient}"]
            lines += [rf"{latex(t, plain)} &\to {latex(r, timed)}" for t, r in rules.items()]
            blocks.append(" \\\\[2pt]\n".join(lines))
        return "$$\n\\begin{aligned}\n" + " \\\\[14pt]\n".join(blocks) + "\n\\end{aligned}\n$$"

    def __repr__(self) -> str:
        phi = self._phi if self._phi.is_Atom else f"({self._phi})"
        return "\n".join(f"({x}_next - {x})/{phi} = {rate}" for x, rate in self._rates.items())


class _SteppedMap(Map):
    """A map that knows its step, so that the step stays positive and orbits carry true times."""

    _step: str

    def __init__(self, rows: Mapping[str, sp.Expr], params: Mapping[str, float], step: str) -> None:
        super().__init__(rows, params)
        self._set(_step=step)
        self.arguments()

    def time_step(self, arguments: tuple[Any, ...] | None = None) -> Any:
        values = dict(zip(self._params, arguments or self._params.values(), strict=True))
        return values[self._step]

    def code(self, language: str) -> str:
        return to_code(self.program, self.arguments(), self.symbols[self._step], language)

    def arguments(self, over: Mapping[str, Any] | None = None) -> tuple[Any, ...]:
        check_step((over or {}).get(self._step, self.time_step()), self._step)
        return super().arguments(over)


def _terms(rate: sp.Expr, state: list[sp.Symbol]) -> list[sp.Expr]:
    """The terms of a rate multiplied out, leaving constants and denominators whole."""
    if rate.is_Add and rate.has(*state):
        return [term for part in rate.args for term in _terms(part, state)]
    if rate.is_Mul:
        choices = itertools.product(*(_terms(factor, state) for factor in rate.args))
        return [sp.Mul(*choice) for choice in choices]
    return [rate]
