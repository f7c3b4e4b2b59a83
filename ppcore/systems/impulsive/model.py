"""Continuous–discrete models: a flow through the season, and a jump at its end."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import sympy as sp

from ...expressions.latex import latex, name_to_latex
from ...expressions.program import Array, Program, run
from ...expressions.reader import symbol
from ...expressions.scalar import scalar_code
from ...expressions.writer import write
from ...kernels.compiler import check_backend
from .. import checks
from ..equilibrium import NEARBY, Equilibria, Equilibrium, Roots
from ..iterate import Iterated
from ..symbolic import Formulas, value_lines
from ..trajectory import Trajectory
from .advance import TOLERANCE, Solver, inside
from .formulas import Typed, read_season
from .roots import fixed_points, season_sizes, with_invaders
from .season import Season

#: From this many seasons on, a job repays the wait for the compiled solver.
WORTH_COMPILING = 500
#: A multiplier this near to modulus 1 cannot be told from it: a season has about 1,000 steps.
NEUTRAL = 1000 * TOLERANCE
#: A double fixed point has half the digits, so its multiplier may seem this far from 1.
BESIDE_A_FOLD = NEUTRAL**0.5


@dataclass(frozen=True, eq=False, repr=False)
class SeasonOrbit(Trajectory):
    """The states just after each reset."""

    @property
    def collapsed_at(self) -> int | None:
        """The first row in which a variable has fallen to zero, or below the least float."""
        fallen = (self.states[1:] == 0) & (self.states[:-1] != 0)
        return None if (row := self._first(fallen)) is None else row + 1

    def __repr__(self) -> str:
        text, row = super().__repr__(), self.collapsed_at
        return text if row is None else text.replace("), ", f"), collapsed at row {row}, ", 1)


class ImpulsiveModel(Iterated):
    """An ODE that runs for a season, after which the state jumps.

    As a dynamical system it is the *season map*, from just after one jump to just after the next,
    and every analysis of maps works on it. A season whose solution blows up, or defeats the
    solver, counts as an escape. The solver's relative tolerance is 10⁻¹² a step.

    Parameters
    ----------
    flow
        Each variable's rate during the season. The order of the keys is the order of the state.
        In any formula, ``t`` is the time since the season began, unless the model has its own.
    reset
        The values after the jump, in terms of those just before it and the integrals. A variable
        that is left out does not jump.
    params
        The parameters' values.
    integrals
        Named formulas to integrate over each season, for the reset to use.
    where
        Named helper formulas that the others, and later helpers, may use.
    period
        The season's length: a positive number, or a formula in the parameters.
    track
        The name of a helper that is a small difference of large variables. The solver then
        follows it by an equation of its own, and loses no digits in the subtraction.

    Examples
    --------
    Each adult that survives the year leaves ten young:

    >>> import ppcore as pp
    >>> moths = pp.ImpulsiveModel({"N": "-b*N^2"}, {"N": "Y*N"}, params={"b": 0.01, "Y": 10})
    >>> moths.season([100], [0, 0.25, 1])["N"].round(6)
    array([100.,  80.,  50.])
    >>> moths.orbit([100], 2)["N"].round(3)
    array([100.   , 500.   , 833.333])
    """

    _typed: Typed
    #: The season's formulas, in the form that the solvers take.
    definition: Season
    _backend = "numpy"

    def __init__(
        self,
        flow: Formulas,
        reset: Formulas,
        params: Mapping[str, float] | None = None,
        *,
        integrals: Formulas | None = None,
        where: Formulas | None = None,
        period: float | str | sp.Expr = 1.0,
        track: str | None = None,
    ) -> None:
        params, integrals, where = ({} if v is None else v for v in (params, integrals, where))
        typed, season = read_season(flow, reset, params, integrals, where, period, track)
        self._set(
            _variables=tuple(flow),
            _params={k: checks.real(v, f"parameter {k}") for k, v in params.items()},
            _typed=typed,
            definition=season,
        )
        self.arguments()
        # Refuse now a SymPy function for which there is no code.
        scalar_code(Program(season.followed, season.params, (), season.rates + season.reset))

    @property
    def period(self) -> float:
        """The season's length."""
        return float(self.time_step())

    @property
    def flow(self) -> Mapping[str, sp.Expr]:
        """Each variable's rate, in SymPy, with helper definitions written out."""
        return self._written_out(self.definition.rates)

    @property
    def reset(self) -> Mapping[str, sp.Expr]:
        """Each variable's value after the jump, in SymPy, with helper definitions written out."""
        return self._written_out(self.definition.reset)

    @property
    def helpers(self) -> Mapping[str, sp.Expr]:
        """The helper formulas, as they were written."""
        return MappingProxyType(self._typed.where)

    def season(self, x0: Any, t: Any = None) -> Trajectory:
        """One season from inside, up to the moment before the jump.

        The times `t` increase, between 0 and the period; by default there are 1,001. After the
        variables come columns for the tracked helper and for each integral so far.
        """
        start = checks.state(x0, self.variables)
        times = np.linspace(0, self.period, 1001) if t is None else checks.reals(t, "the times t")
        if times.ndim == 0:
            times = np.linspace(0, times, 1001)
        ordered = times.ndim == 1 and times.size and (np.diff(times) > 0).all()
        if not (ordered and times[0] >= 0 and times[-1] <= self.period * (1 + TOLERANCE)):
            raise ValueError(
                f"t must be a list of increasing times from 0 to the period, {self.period:g}; "
                "for later seasons, start from a row of orbit()"
            )
        stops, rows = np.unique(np.r_[0, times].clip(0, self.period), return_inverse=True)
        states = inside(self.definition, start, self.arguments(), stops)[rows[1:]]
        names = tuple(v.name for v in self.definition.followed)
        shown = len(names) - self.definition.hidden
        return Trajectory(names[:shown], times, states[:, :shown], False)

    def orbit(self, x0: Any, steps: int, *, backend: str = "auto") -> SeasonOrbit:
        """The start `x0`, and the state just after each of the next `steps` jumps.

        Besides the usual flags, the result has ``collapsed_at``: the first row in which a variable
        has fallen to zero. The backend ``"numpy"`` is SciPy's LSODA, ``"numba"`` is a compiled
        Radau method, and ``"auto"`` takes the second for 500 seasons or more.
        """
        orbit = super().orbit(x0, steps, backend=backend)
        if orbit.escaped_at and self.definition.switches_on_state:
            # Sliding along a jump defeats the solver, but it is no escape: `season` refuses it.
            self.season(orbit.states[orbit.escaped_at - 1], [self.period])
        return SeasonOrbit(orbit.variables, orbit.t, orbit.states, True)

    def jacobian(self, at: Any) -> Array:
        """The season map's Jacobian at a state, from the variational equations."""
        return self.jacobian_at(checks.state(at, self.variables, "at"))

    def _latex_lines(self) -> list[str]:
        state = {symbol(name): name_to_latex(name) for name in self.variables}
        end, typed = latex(self.definition.period), self._typed
        late = set(map(symbol, typed.integrals))  # helpers that need an integral come after it
        for name, row in typed.where.items():
            late |= {symbol(name)} if row.free_symbols & late else set()
        forms = [
            (typed.flow, r"\frac{{d{}}}{{dt}} &= {}"),
            ({k: v for k, v in typed.where.items() if symbol(k) not in late}, "{} &= {}"),
            (typed.integrals, r"{} &= \int_0^{{{end}}} {}\,dt"),
            ({k: v for k, v in typed.where.items() if symbol(k) in late}, "{} &= {}"),
            (typed.reset, "{}^+ &= {}"),
        ]
        lines, names = [], {*self.variables, *self._params, *typed.where, *typed.integrals}
        for rows, form in forms:
            if rows is typed.reset and not typed.integrals:  # whose limits show the period
                lines.append(rf"&\text{{every }} {end}")
            for name, row in rows.items():
                text = latex(row, state, names)
                text = rf"\left({text}\right)" if rows is typed.integrals and row.is_Add else text
                lines.append(form.format(name_to_latex(name), text, end=end))
        return lines

    def __repr__(self) -> str:
        typed = self._typed
        lines = [f"d{name}/dt = {write(row)}" for name, row in typed.flow.items()]
        lines += [f"{name} = {write(row)}" for name, row in typed.where.items()]
        lines += [f"{name} = integral of {write(row)}" for name, row in typed.integrals.items()]
        jumps = ", ".join(f"{name} → {write(row)}" for name, row in typed.reset.items())
        when = "at t =" if typed.integrals else "every"  # a model's text has no integrals
        lines.append(f"{when} {write(self.definition.period)}: {jumps}".removesuffix(": "))
        return "\n".join([*lines, *value_lines(self, "{}(0)")])

    def _identity(self) -> tuple[Any, ...]:
        return *super()._identity(), replace(self.definition, params=())

    def _written_out(self, rows: tuple[sp.Expr, ...]) -> Mapping[str, sp.Expr]:
        season = self.definition
        tracked = dict(zip(season.followed[: season.moving], season.starts, strict=False))
        pairs = zip(self.variables, rows, strict=False)
        return MappingProxyType({name: row.xreplace(tracked) for name, row in pairs})

    def time_step(self, arguments: tuple[Any, ...] | None = None) -> Any:
        period, params = self.definition.period, self.definition.params
        arguments = arguments or tuple(self._params.values())
        if period.is_Atom:
            return arguments[params.index(period)] if period.is_Symbol else float(period)
        return run(Program((), params, (), (period,)), (), arguments)[0]

    def arguments(self, over: Mapping[str, Any] | None = None) -> tuple[Any, ...]:
        arguments, period = super().arguments(over), self.definition.period
        lengths = np.asarray(self.time_step(arguments))
        if ((lengths <= 0) | np.isinf(lengths)).any():
            raise ValueError(f"the season's length {period} must be positive; use {period} > 0")
        return arguments

    def for_job(self, backend: str, work: float) -> Self:
        """A copy on the solver that suits a job of so many seasons."""
        check_backend(backend)
        small = backend == "auto" and work < WORTH_COMPILING
        return self._copy(_backend="numpy" if small else backend)

    def _cases(
        self, state: Any, arguments: tuple[Any, ...] | None
    ) -> tuple[Array, Array, tuple[int, ...]]:
        """The state and the parameters with a column for each case, and the cases' shape."""
        table = np.array(np.broadcast_arrays(*state, *(arguments or self.arguments())), dtype=float)
        flat = table.reshape(len(table), -1)
        return flat[: len(state)], flat[len(state) :], table.shape[1:]

    def evaluate(self, state: Any, arguments: tuple[Any, ...] | None = None) -> Array:
        states, params, shape = self._cases(state, arguments)
        after, _ = Solver(self.definition, self._backend).advance(states, params)
        return after.reshape(len(after), *shape)

    def linearise(
        self, state: Any, arguments: tuple[Any, ...] | None = None
    ) -> tuple[Array, Array]:
        states, params, shape = self._cases(state, arguments)
        after, slopes = Solver(self.definition, self._backend).linearise(states, params)
        return after.reshape(len(after), *shape), slopes.reshape(len(after), len(after), *shape)

    def sizes(self, arguments: tuple[Any, ...] | None = None) -> Array:
        return season_sizes(self.definition, arguments or self.arguments())[: len(self.variables)]

    def roots(self) -> Roots:
        return fixed_points(self.definition, self.arguments())

    def _equilibria(self) -> Equilibria:
        found = super()._equilibria()
        for i, point in enumerate(found):
            if np.isnan(point.eigenvalues).any():
                found[i] = point = with_invaders(self.definition, point, np.c_[[*self.arguments()]])
            if (np.abs(np.abs(point.eigenvalues) - 1) < NEUTRAL).any() or self._is_double(point):
                found[i] = replace(point, kind="non-hyperbolic")
        return found

    def _is_double(self, point: Equilibrium) -> bool:
        """Whether a multiplier's gap from 1 is only the solver's error, as at a fold.

        That error moves the point by a share NEUTRAL/gap, and the multiplier changes with it.
        """
        gap = np.abs(point.eigenvalues - 1).min()
        if not gap < BESIDE_A_FOLD:
            return False
        nearby = np.linalg.det(self.jacobian_at(NEARBY * point.state) - np.eye(len(point.state)))
        slope = abs(nearby / np.prod(point.eigenvalues - 1) - 1) * gap / (NEARBY - 1)
        return bool(gap < slope * NEUTRAL / gap)
