"""Maps given by formulas, including those that a scheme makes from a model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
import sympy as sp

from ..expressions.export import to_code
from ..expressions.latex import latex, name_to_latex
from ..expressions.program import Array, Program, run
from ..expressions.writer import write
from ..numerics.accuracy import HALF_DIGITS
from . import checks
from .equilibrium import Equilibria, Roots
from .iterate import Iterated
from .model import Model
from .roots import find_roots
from .scheme import Scheme
from .symbolic import SymbolicSystem

#: A step that moves a state by less than this share of itself moves it by rounding error alone.
AT_REST = 1e-14


class Origin(NamedTuple):
    """How a map was made. The model's parameter values are those it had at the time."""

    model: Model
    scheme: Scheme
    step: str


class Map(SymbolicSystem, Iterated):
    """A discrete dynamical system, written once as formulas.

    Parameters
    ----------
    equations
        Each variable's next value, as text or SymPy. A later row may use an earlier row's new
        value, as ``x_next``.
    params
        The parameters' values.
    where
        Named helper formulas that the equations, and later helpers, may use.

    Examples
    --------
    >>> import ppcore as pp
    >>> logistic = pp.Map({"x": "r*x*(1 - x)"}, params={"r": 4})
    >>> logistic.orbit([0.1], 3)["x"].round(4)
    array([0.1   , 0.36  , 0.9216, 0.289 ])
    """

    discrete = True
    #: The model and scheme that made it, if any did.
    origin: Origin | None = None

    def made_by(self, origin: Origin, program: Program) -> Self:
        """This map as a scheme's, run by `program`. Parameters after the step become constants."""
        params = {name: self._params[name] for name in (*origin.model.params, origin.step)}
        made = self._copy(origin=origin, program=program, _params=params)
        return made.with_start(origin.model.start)

    @property
    def constants(self) -> Mapping[str, float]:
        """What a scheme has computed from the parameters, such as the q of ``"nsfd"``."""
        names, size = (name.name for name in self.program.params), len(self._params)
        return dict(list(zip(names, map(float, self.arguments()), strict=True))[size:])

    def step_taken(self, states: Any) -> Array:
        """The model time that one step covers, from a state or from each row of states.

        It is the step h, unless the scheme shortens it, and 1 for a map that no scheme made.

        Examples
        --------
        >>> import ppcore as pp
        >>> stepper = pp.discretize(pp.Model({"N": "N*(4 - N)"}), "nsfd", h=1000)
        >>> stepper.step_taken([[4], [2.5]]).round(6)
        array([0.25, 0.2 ])
        """
        points = np.atleast_1d(checks.reals(states, "the states"))
        if points.ndim > 2 or points.shape[-1] != len(self.variables):
            raise ValueError(f"each state needs one value for each of {', '.join(self.variables)}")
        if self.origin and self.origin.scheme.shortened:
            return run(self.step_program(), points.T, self.arguments())[0]
        return np.full(points.shape[:-1], self.time_step())[()]

    def code(self, language: str) -> str:
        """The source of a function ``step`` that makes one step, and does not need this package.

        In ``"python"``, with NumPy, it is used as ``x, dt = step(x)``. In ``"c"``,
        ``double step(double x[])`` updates x and returns dt. In ``"r"``, ``step(x)`` returns
        ``list(x, dt)``. The dt add up to the times of `orbit`. A name that the language reserves
        or cannot spell is changed.
        """
        clock, step = self.clock(), self.symbols[self.origin.step] if self.origin else sp.S.One
        dt = clock.outputs[0] if clock else step
        return to_code(self.program, self.arguments(), dt, language, len(self.constants))

    def step_program(self) -> Program:
        """The program for the step φ that a scheme takes in place of h."""
        steps = self.program.steps[: -len(self.variables)]
        return replace(self.program, steps=steps, outputs=(steps[-1][0],))

    def clock(self) -> Program | None:
        return self.step_program() if self.origin and self.origin.scheme.true_clock else None

    def jacobian_at(self, state: Any) -> Array:
        if self.origin and self.origin.scheme.keeps_centres:
            # At rest it is R(φJ), which needs no second derivatives: they may be infinite there.
            rates, slopes = self.model().linearise(state)
            step = self.step_taken(state)
            if np.isfinite(slopes).all() and (abs(step * rates) <= AT_REST * abs(state)).all():
                return self.origin.scheme.amplify(step * slopes)
        return super().jacobian_at(state)

    def _latex_lines(self) -> list[str]:
        if self.origin and self.origin.scheme.outline:
            model, step = self.origin.model, self.symbols[self.origin.step]
            return self.origin.scheme.outline.latex(model, step)
        values = [
            f"{name_to_latex(k)} &= {latex(sp.Float(v, 6))}" for k, v in self.constants.items()
        ]
        return super()._latex_lines() + values

    def __repr__(self) -> str:
        if self.origin and self.origin.scheme.outline:  # its helper formulas are not for reading
            _, scheme, step = self.origin
            return f"{scheme.title} with {step} = {write(self.time_step())}, for\n{self.model()!r}"
        constants = self.origin and self.origin.scheme.constants
        note = f"  # {constants.explain(self.model())}" if constants else ""
        values = [
            f"{name} = {write(float(f'{value:.12g}'))}{note}"
            for name, value in self.constants.items()
        ]
        return "\n".join([super().__repr__(), *values])

    def model(self) -> Model:
        """The model behind a discretised map, at the map's present parameter values."""
        assert self.origin
        model = self.origin.model
        return model.with_params(**{name: self._params[name] for name in model.params})

    def time_step(self, arguments: tuple[Any, ...] | None = None) -> Any:
        values = dict(zip(self._params, arguments or self._params.values(), strict=False))
        return values[self.origin.step] if self.origin else 1.0

    def _identity(self) -> tuple[Any, ...]:
        return *super()._identity(), self.origin and self.origin.step

    def arguments(self, over: Mapping[str, Any] | None = None) -> tuple[Any, ...]:
        arguments = super().arguments(over)
        if not self.origin:
            return arguments
        model, scheme, step = self.origin
        values = dict(zip(self._params, arguments, strict=True))
        check_step(values.pop(step), step)
        if scheme.check and over and over.keys() - {step}:
            scheme.check(model, values)
        if not scheme.constants:
            return arguments
        columns = np.broadcast_arrays(*values.values()) if values else []
        shape = columns[0].shape if values else ()
        cases = [tuple(float(c[i]) for c in columns) for i in np.ndindex(shape)]
        known = {c: _derived(scheme, model, tuple(values), c) for c in dict.fromkeys(cases)}
        constants = np.array([known[case] for case in cases]).T
        return arguments + tuple(row.reshape(shape)[()] for row in constants)

    def sizes(self, arguments: tuple[Any, ...] | None = None) -> Array:
        if not self.origin:
            return super().sizes(arguments)
        model = self.origin.model  # its parameters come first
        return model.sizes((arguments or self.arguments())[: len(model.params)])

    def has_kinks(self) -> bool:
        return self.origin.model.has_kinks() if self.origin else super().has_kinks()

    def roots(self) -> Roots:
        if not self.origin:
            return super().roots()
        roots = self.model().roots()
        if self.origin.scheme.keeps_equilibria:
            return roots
        return find_roots(
            self.residual(), self.arguments(), known=[*filter(self.keeps, roots.states)]
        )

    def keeps(self, state: Array) -> bool:
        """Whether an equilibrium of the model is a fixed point, or else a point with no value."""
        assert self.origin
        _, scheme, step = self.origin
        if scheme.keeps_equilibria or scheme.stages:
            return True
        # A short step would hide how far it moves, so one as long as the time scale is tried too.
        rate = np.nan_to_num(abs(np.diag(self.model().jacobian_at(state))), posinf=0).max()
        for h in (self.time_step(), 1 / (rate or 1)):
            ends, slopes = self.linearise(state, self.arguments({step: h}))
            reach = abs(state) + np.nan_to_num(abs(slopes), posinf=0) @ abs(state)
            if (abs(ends - state) > HALF_DIGITS * reach).any():
                return False
        return True

    def _equilibria(self) -> Equilibria:
        if not (self.origin and self.origin.scheme.keeps_centres):
            return super()._equilibria()
        # A short step leaves a multiplier too near 1 to place, but its eigenvalue tells the side.
        points = []
        for point in self.model().equilibria(warn=False):
            z = self.step_taken(point.state) * point.eigenvalues
            multipliers = self.origin.scheme.amplify(z[:, None, None]).ravel()
            order = np.argsort(-abs(multipliers), kind="stable")
            points.append(replace(point, eigenvalues=multipliers[order]))
        return Equilibria(points, self.variables, self.roots(), discrete=True)

    def residual(self) -> Program:
        # At a fixed point each new value equals the old one, which uncouples the rows.
        program, size = self.program, len(self.variables)
        same = dict(zip(program.outputs, program.state, strict=True))
        moves = (
            row.xreplace(same) - x
            for (_, row), x in zip(program.steps[-size:], program.state, strict=True)
        )
        return replace(program, steps=program.steps[:-size], outputs=tuple(moves))


def check_step(value: Any, name: str) -> Array:
    """One or many step sizes."""
    steps = checks.reals(value, f"the step {name}")
    if (steps <= 0).any():
        raise ValueError(f"the step {name} must be positive, not {steps.min():g}; use {name} > 0")
    return steps


@lru_cache(maxsize=4096)
def _derived(
    scheme: Scheme, model: Model, names: tuple[str, ...], values: tuple[float, ...]
) -> tuple[float, ...]:
    assert scheme.constants
    changed = model.with_params(**dict(zip(names, values, strict=True)))
    return tuple(scheme.constants.compute(changed).values())
