"""The result of `stability_conditions`, and how it reads."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy as sp

from ...display import Markdown, number
from ...expressions.latex import latex, name_to_latex
from ...expressions.program import Array
from ...expressions.reader import symbol


@dataclass(frozen=True, eq=False, repr=False)
class StabilityConditions:
    """When a fixed point is a sink, in SymPy formulas.

    Attributes
    ----------
    state
        The fixed point, at the present parameter values.
    equilibrium
        Its formula for each variable x, or the symbol ``x_star`` where none was found.
    conditions
        Inequalities, all of which hold exactly when it is a sink.
    where
        Formulas for the names that long conditions use: the coefficients of the Jacobian's
        characteristic polynomial (the model's, for Euler, Heun, RK4, Kahan and both NSFDs).
    step
        The step's symbol, or None.
    step_limit
        The step at which a condition first fails, at the present parameter values: 0 if one
        fails however small the step, inf if none ever does, and None if that was not found.
    step_bound
        The formula for `step_limit`, or None. At other values another condition may fail first.
    holds
        For a map, whether the conditions hold at its own step and parameter values. None if a
        model and a scheme were given, since they have no step.
    notice
        If the scheme tends to another ODE as the step shrinks, a text that shows it; else empty.
    """

    state: Array
    equilibrium: Mapping[str, sp.Expr]
    conditions: tuple[sp.Basic, ...]
    where: Mapping[str, sp.Expr]
    step: sp.Symbol | None
    step_limit: float | None
    step_bound: sp.Expr | None
    holds: bool | None
    notice: Markdown
    _own_step: float | None
    _stars: Mapping[str, sp.Symbol]

    def _blocks(self, show: Callable[[sp.Expr], str]) -> list[str | list[tuple[str, str, str]]]:
        """Sentences, and between them lists of (left side, sign, right side)."""
        point = []
        for (name, formula), value in zip(self.equilibrium.items(), self.state, strict=True):
            star = self._stars.get(name, symbol(f"{name}_star"))
            right = ("≈", show(sp.Float(value, 6))) if formula == star else ("=", show(formula))
            point.append((show(star), *right))
        blocks: list[str | list[tuple[str, str, str]]] = ["The fixed point", point]
        signs = f"while each parameter {'and coordinate ' * bool(self._stars)}keeps its sign"
        if not self.conditions or self.conditions == (sp.false,):
            ever = "never" if self.conditions else "always"
            return [*blocks, f"is {ever} a sink, {signs}."]
        blocks += [f"is a sink, {signs}, exactly when"]
        blocks += [[("0", "<", self._by_powers(c.args[0], show)) for c in self.conditions]]
        if self.where:
            blocks += ["where", [(show(symbol(k)), "=", show(v)) for k, v in self.where.items()]]
        if self.holds is not None:
            at = f"step, {self.step} = {number(self._own_step)}," if self._own_step else "values"
            verdict = "hold, so it is a sink" if self.holds else "fail, so it is not a sink"
            blocks += [f"At the map's own {at} they {verdict}."]
        if self.step_limit is None:
            return blocks
        verdict = {0: "fail at every small step", math.inf: "hold at every step"}.get(
            self.step_limit, f"hold for steps below {number(self.step_limit)}"
        )
        sentence = f"At the present parameter values they {verdict}"
        if self.step_bound is None:
            return [*blocks, f"{sentence}."]
        bound = (show(self.step), "<", show(self.step_bound))
        return [*blocks, f"{sentence}, that is for", [bound]]

    def _by_powers(self, expr: sp.Expr, show: Callable[[sp.Expr], str]) -> str:
        """A sum with the step's lowest power first, so that small steps can be read off."""
        if not (self.step and expr.is_Add and expr.has(self.step)):
            return show(expr)
        constant, rest = expr.as_independent(self.step, as_Add=True)
        terms = sorted(
            sp.Add.make_args(rest), key=lambda term: term.as_coeff_exponent(self.step)[1]
        )
        texts = [show(term) for term in (constant, *terms) if term != 0]
        return " + ".join(texts).replace("+ - ", "- ").replace("+ -", "- ")

    def __repr__(self) -> str:
        return "\n".join(
            block if isinstance(block, str) else "\n".join(f"    {' '.join(r)}" for r in block)
            for block in filter(None, [self.notice, *self._blocks(str)])
        )

    def latex(self) -> str:
        """The conditions, and the names that they use, as a LaTeX ``aligned`` environment."""
        rows = [
            ("0", "<", self._by_powers(c.args[0], self._typeset)) for c in self.conditions if c.args
        ]
        rows += [(name_to_latex(k), "=", self._typeset(v)) for k, v in self.where.items()]
        return _aligned(
            rows or [("", "", rf"\text{{{'never' if self.conditions else 'always'} a sink}}")]
        )

    def _typeset(self, formula: sp.Expr) -> str:
        stars = {
            self._stars.get(name, symbol(f"{name}_star")): f"{name_to_latex(name)}^{{*}}"
            for name in self.equilibrium
        }
        return latex(formula, stars)

    def _repr_markdown_(self) -> str:
        blocks = filter(None, [self.notice.markdown, *self._blocks(self._typeset)])
        return "\n\n".join(b if isinstance(b, str) else f"$$\n{_aligned(b)}\n$$" for b in blocks)


def _aligned(rows: list[tuple[str, str, str]]) -> str:
    lines = " \\\\[4pt]\n".join(f"{a} &{sign} {b}" for a, sign, b in rows).replace("≈", r"\approx")
    return f"\\begin{{aligned}}\n{lines}\n\\end{{aligned}}"
