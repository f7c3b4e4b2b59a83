"""One season and its reset, for many cases at once. Each case is a column."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...expressions.program import Array, run, with_jacobian
from ...numerics import ode
from ...numerics.accuracy import MARGIN
from ...numerics.ode import Accuracy
from .season import Season, holding

#: The relative error allowed in one step of the solver.
TOLERANCE = 1e-12
#: The evaluations of the rates that a season may take. A search, at a tolerance above ROUGH, meets
#: many hopeless seasons, and makes do with two tries and a twentieth as many evaluations.
EFFORT, ROUGH = 100_000, 1e-8
#: A quantity's relative error is controlled until it is this many times smaller than its size.
FINER = 100
#: A variable that is not in logarithms may dwindle, so it is first given this share of its size.
DWINDLED = 1e-20
#: The size of a quantity that is 0 and at rest, as a share of the largest variable.
UNKNOWN_SIZE = 1e-10


class Solver(NamedTuple):
    """A season, and how to solve it."""

    season: Season
    backend: str = "numpy"
    tolerance: float = TOLERANCE

    def advance(self, state: Array, params: Array) -> tuple[Array, Array]:
        """The next states, NaN where a season has no end, and what was followed, at that end."""
        start = run(self.season.enter, state, params)
        tries = self._tries(*_floors(self.season, start, params))
        ends = ode.ends(self.season.unit_flow, start, params, tries, self.backend)
        after = run(self.season.leave, ends, params)
        after[:, ~(np.isfinite(after).all(axis=0) & np.isfinite(ends).all(axis=0))] = np.nan
        return after, ends

    def linearise(self, state: Array, params: Array) -> tuple[Array, Array]:
        """The next states and their Jacobians. An absent species' column is NaN if it overflows."""
        after, slopes = self.variations(state, params)
        lost = np.isfinite(after[0]) & np.isnan(slopes).all(axis=(0, 1))
        for case in np.flatnonzero(lost):
            if (held := (state[:, case] == 0) & self.season.per_head).any():
                still = self._replace(season=holding(self.season, tuple(held.tolist())))
                columns = still.variations(state[:, [case]], params[:, [case]])[1]
                slopes[:, ~held, case] = columns[:, ~held, 0]
        return after, slopes

    def variations(self, state: Array, params: Array) -> tuple[Array, Array]:
        """The same, but a whole Jacobian is NaN if any column overflows."""
        season, (after, ends) = self.season, self.advance(state, params)
        (size, cases), followed = state.shape, len(ends)
        start, tangents = np.split(run(with_jacobian(season.enter), state, params), [followed])
        # The variational equations would miss the moving of a jump or of the time of a death, and
        # would blend the two sides of a kink.
        died = (ends[:size] == 0) & (state != 0) & np.c_[list(season.flow.rooted[:size])]
        on_kink = (state == 0) & np.c_[list(season.kinked_at_zero)]
        kinked = (died | on_kink).any(axis=0) | season.switches_on_state
        start[:, np.isnan(after[0]) | kinked] = np.nan

        # Having solved the season once, we know how large each quantity is.
        scale, sizes = _scale(state), np.abs([start, ends])
        least = np.where(sizes > 0, sizes, np.inf).min(axis=0)
        least = np.where(np.isfinite(least), least, scale)
        tries, tangents = self._tries(least, least + scale), tangents.reshape(-1, size, cases)
        tangents = ode.variations(season.unit_flow, start, tangents, params, tries, self.backend)
        resets = run(with_jacobian(season.leave), ends, params)[size:]
        with np.errstate(all="ignore"):
            slopes = np.einsum("ikc,kjc->ijc", resets.reshape(size, followed, cases), tangents)
        if kinked.any():
            slopes[..., kinked] = self._differences(state[:, kinked], params[:, kinked])
        return after, slopes

    def _differences(self, state: Array, params: Array) -> Array:
        """Central differences. Their spacing is on the short side, so as seldom to span a kink."""
        size, share = len(state), self.tolerance ** (1 / 3) / MARGIN
        steps = share * np.where(state != 0, np.abs(state), ode.DEPTH * _scale(state))
        back = steps * (state != 0)  # the rates may not be defined below zero
        moves = np.eye(size)[:, None, :, None] * np.array([steps, -back])
        starts = (state[:, None, None] + moves).reshape(size, -1)
        after = self.advance(starts, np.tile(params, 2 * size))[0]
        up, down = after.reshape(moves.shape).swapaxes(0, 1)
        return (up - down) / (steps + back)

    def _tries(self, *floors: Array) -> list[Accuracy]:
        if self.tolerance < ROUGH:
            return [Accuracy(self.tolerance, floor, EFFORT) for floor in floors]
        return [Accuracy(self.tolerance, floor, EFFORT // 20) for floor in (floors[0], floors[-1])]


def inside(season: Season, state: Array, arguments: tuple[float, ...], times: Array) -> Array:
    """The followed quantities of one case, a row for each of the `times`, which begin at 0."""
    start = run(season.enter, state, arguments)
    rows = np.where(times[:, None] == 0, start, np.nan)
    for floors in _floors(season, start[:, None], np.c_[list(arguments)]):
        accuracy = Accuracy(TOLERANCE, floors[:, 0], EFFORT)
        with suppress(ode.Exhausted):
            rows = ode.path(season.flow, arguments, start, times, accuracy)
        if np.isfinite(rows).all():
            break
    return rows


def _scale(state: Array) -> Array:
    largest = np.abs(state).max(axis=0)
    return np.where(largest > 0, largest, 1.0)


def _floors(season: Season, start: Array, params: Array) -> list[Array]:
    """Ever laxer sizes below which each quantity's relative error is not controlled.

    The first keeps a dwindling quantity accurate, and so positive. The second is for one that
    touches zero. The last is the largest variable's, as no solver can follow a rate that is all
    rounding error to relative accuracy.
    """
    rates = np.nan_to_num(np.abs(run(season.unit_flow.program, start, params)))
    count, scale = len(season.state), _scale(start[: len(season.state)])
    with np.errstate(all="ignore"):
        paces = rates / scale
        own = np.c_[list(season.per_head)] & (start[:count] != 0)
        paces[:count] = np.where(own, rates[:count] / np.abs(start[:count]), paces[:count])
        size = np.maximum(np.abs(start), rates / paces[: season.moving].max(axis=0, initial=1))
        size = np.where(size > 0, size, UNKNOWN_SIZE * scale)
        strict = size.copy()
        strict[: season.moving] *= DWINDLED  # an integral only gathers, but these may dwindle
        return [each / FINER for each in np.broadcast_arrays(strict, size, scale)]
