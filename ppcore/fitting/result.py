"""What a fit gives, and what its reader should be told about it."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..display import Report, Table, Tabular, number
from ..expressions.program import Array
from ..systems import checks
from ..systems.base import System
from ..systems.trajectory import Trajectory
from . import notes, uncertainty
from .data import Data
from .estimate import Estimate
from .notes import listed, start_of
from .problem import Problem

#: A band is drawn at about this many times at most, which bounds the memory of its draws.
_MOST_POINTS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Report, Tabular):
    """A system fitted to data. `to_csv` and `to_frame` give the estimates and their errors.

    Attributes
    ----------
    system
        The system with the fitted parameters, and with the fitted start as its ``start``.
    params
        Each free parameter's estimate.
    errors
        Their standard errors; ``inf`` for one that the data cannot determine. They assume that the
        model is right, and that the residuals are independent and of one variance.
    start
        The state at the data's first time, or where the first interval of a total begins.
    start_errors
        Its standard errors, 0 where it was fixed.
    sum_of_squares
        The sum of the squared residuals.
    converged
        Whether the search ended at a minimum that fits the data better than a constant does.
    data
        The observations as they were read, with ``data.t`` and a column ``data["x"]``.
    residuals
        Observed less fitted, on the fit's scale, shaped as ``data.values``.
    trajectory
        The fitted solution, on the data's clock.
    scale
        ``"linear"``, ``"sqrt"`` or ``"log"``.
    notes
        The summary's remarks on how the data was read, and on what the fit cannot tell.
    """

    system: System
    params: dict[str, float]
    errors: dict[str, float]
    start: Array
    start_errors: Array
    sum_of_squares: float
    converged: bool
    data: Data
    residuals: Array
    trajectory: Trajectory
    scale: str
    notes: tuple[str, ...]
    _problem: Problem
    _found: Estimate

    @property
    def freedom(self) -> int:
        """The degrees of freedom: the count of values, less that of what they determine."""
        return self._found.freedom

    @property
    def covariance(self) -> Array:
        """The covariance matrix of `params`, in their order.

        A parameter that the data cannot determine has ``inf`` on the diagonal, and NaN beside it.
        """
        errors, factor = np.array([*self.errors.values()]), self._found.factor[: len(self.params)]
        matrix = np.where(np.isfinite(np.outer(errors, errors)), factor @ factor.T, np.nan)
        np.fill_diagonal(matrix, errors**2)
        return matrix

    @property
    def aic(self) -> float:
        """Akaike's information criterion, n ln(S/n) + 2k. The lower, the better the model.

        S is the sum of squares of n values, and k counts the fitted parameters, the fitted starts
        and the noise's variance. Compare only fits to the same values on the same scale.
        """
        n, k = len(self._found.residuals), len(self._found.values) + 1
        return float(n * np.log(max(self.sum_of_squares / n, sys.float_info.min)) + 2 * k)

    def sample(self, n: int, seed: int = 0) -> list[System]:
        """`n` systems, each with its ``start``, drawn from the fit's uncertainty.

        The draws are normal, with the covariance of the parameters and the start together, and
        are then corrected for the model's curvature. What the fit keeps positive stays so. It
        warns if the data determines the parameters too poorly for such draws.
        """
        values = self._draws(checks.count(n, "n", 1), checks.count(seed, "the seed"), 1, True)
        params, starts = self._problem.split(values)
        return [
            self.system.with_params(**{k: v[i] for k, v in params.items()}).with_start(start)
            for i, start in enumerate(starts.T)
        ]

    def predict(self, until: float | None = None) -> Trajectory:
        """The fitted value of each of ``data.variables``, up to the last time or to `until`.

        A summed one is a total over an interval as long as the data's, or since the start.
        """
        t, curves = self._curves(self._found.values[:, None], until, sys.maxsize)
        return Trajectory(self.data.variables, t, curves[..., 0], self.trajectory.discrete)

    def band(
        self, until: float | None = None, level: float = 0.95
    ) -> tuple[Trajectory, Trajectory]:
        """The lower and the upper edge of a confidence band about `predict`.

        At each time, it holds the true solution with about the probability `level`, if the model
        is right. It leaves out the noise, so new counts will scatter more widely.
        """
        if not 0 < (level := checks.real(level, "level")) < 1:
            raise ValueError(f"level must be between 0 and 1, such as 0.95, not {level:g}")
        stretch = uncertainty.stretch_for(level, max(1, self.freedom))
        count = uncertainty.SLOW_DRAWS if self._problem.motion.derives else uncertainty.BAND_DRAWS
        values = self._draws(count, 0, stretch, until is not None)
        t, curves = self._curves(values, until, _MOST_POINTS)
        low, high = uncertainty.edges(curves, level)
        names, discrete = self.data.variables, self.trajectory.discrete
        return Trajectory(names, t, low, discrete), Trajectory(names, t, high, discrete)

    def _draws(self, count: int, seed: int, stretch: float, warn: bool) -> Array:
        found, free = self._found, len(self.params)
        if not (self.converged and self.freedom):
            why = "has no more values than unknowns" if self.converged else "did not converge"
            raise ValueError(f"this fit {why}, so its uncertainty is not known; see its notes")
        values, usable = uncertainty.draws(self._problem, found, count, seed, stretch)
        vague = np.isinf(found.errors) | (found.errors > found.values) & self._problem.positive
        if warn and (not usable or (vague & ~found.at_zero)[:free].any()):
            warnings.warn(
                "The data determines the parameters so poorly that these draws are only a rough "
                "guide: they may vary too much or too little. Fix what you know, with free= or "
                "start=.",
                stacklevel=3,
            )
        return values

    def _curves(self, values: Array, until: float | None, most: int) -> tuple[Array, Array]:
        data, motion = self.data, self._problem.motion
        end = motion.times[-1]
        if until is not None:
            if checks.real(until, "until") < data.t[-1]:
                raise ValueError(f"until must not be before the data's last time, {data.t[-1]:g}")
            end = (until - data.origin) / motion.unit
        grid = motion.grid(end)
        grid = np.union1d(grid[:: 1 + len(grid) // most], [grid[-1], *motion.times[:most]])
        t, curves = data.origin + grid * motion.unit, self._problem.each(values, grid)
        for x, begins in data.begins.items():
            j, ends = data.variables.index(x), np.isfinite(begins)
            since = t - np.interp(t, data.t[ends], (data.t - begins)[ends])
            curves[:, j] -= np.transpose([np.interp(since, t, total) for total in curves[:, j].T])
        return t, curves

    def _rows(self) -> list[tuple[str, float, float]]:
        starts = map(start_of, self.system.variables)
        rows = [(name, value, self.errors[name]) for name, value in self.params.items()]
        return rows + list(zip(starts, self.start, self.start_errors, strict=True))

    def _columns(self) -> Iterable[tuple[str, Any]]:
        return zip(("name", "estimate", "error"), zip(*self._rows(), strict=True), strict=True)

    def _blocks(self) -> list[str | Table]:
        data, count = self.data, np.isfinite(self.residuals).sum()
        series = [x if x == name else f"{x} ({name})" for x, name in data.columns.items()]
        title = (
            f"Fitted to {count} values of {listed(series)} on the {self.scale} scale, with a sum "
            f"of squares of {number(self.sum_of_squares, 4)}. {data.used}"
        )
        fixed = [False] * len(self.params) + list(self.start_errors == 0)
        rows = [
            (name, number(value, 4), "fixed" if held else _error(error))
            for (name, value, error), held in zip(self._rows(), fixed, strict=True)
        ]
        table = Table(["name", "estimate", "standard error"], rows)
        return [title, table, notes.on_correlations(self._problem, self._found), *self.notes]


def report(problem: Problem, found: Estimate) -> tuple[Fit, list[str]]:
    """The result for the user, and those of its notes that deserve a warning."""
    system, data, motion = problem.system, problem.data, problem.motion
    free, start = problem.split(found.values)
    params = {name: float(value) for name, value in free.items()}
    # An error of exactly 0 is kept for what was fixed.
    errors = dict(zip(problem.names, found.errors.clip(sys.float_info.min).tolist(), strict=True))
    grid = motion.grid(motion.times[-1])
    states = problem.states(found.values[:, None], grid)[:, : len(start), 0]
    curve = Trajectory(system.variables, data.origin + grid * motion.unit, states, motion.discrete)
    fitted = system.with_params(**params).with_start(start)
    pooled = dict(notes.on_pooling(problem, found))
    remarks = [
        *notes.on_estimates(problem, found),
        *notes.on_solution(problem, found, fitted, curve),
    ]
    result = Fit(
        fitted,
        params,
        {name: errors[name] for name in params},
        start,
        np.array([errors.get(x, 0.0) for x in system.variables]),
        found.squares,
        not found.failure,
        data,
        problem.shaped(found.residuals),
        curve,
        problem.scale,
        (*remarks, *data.doubts, *pooled),
        problem,
        found,
    )
    return result, [*data.doubts, *filter(pooled.get, pooled)]


def _error(error: float) -> str:
    return "undetermined" if np.isinf(error) else number(float(f"{error:.2g}"))
