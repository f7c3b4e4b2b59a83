"""The evidence that an orbit ends at an equilibrium: Newton's method finds it, and it attracts."""

from typing import Any, NamedTuple

import numpy as np

from ...expressions.program import Array
from ...numerics.accuracy import ROUNDING
from ...numerics.newton import newton
from .runners import DEEP, Runner
from .stretch import Stretch

#: An orbit that moves by less than this share has stopped, and Newton's method has converged.
STILL = 1e-7
#: From a few per cent away, Newton's method needs no more turns than this.
TURNS = 6
#: An orbit is beside an equilibrium within this share. Late in the run the second will do, as a
#: spiral that closes ever more slowly would never reach the first.
NEAR = (1e-4, 0.03)
#: A variable that a turn of Newton's method takes below this share of its last values tends to 0.
#: Late in the run, halving will do: that is all it gives at a threshold, where the zero is double.
VANISHES = (0.01, 0.55)
#: So does one that is below this share of its size, as the eigenvalues will confirm or deny.
ZERO = ROUNDING / 10
#: An orbit is closing in if its distance is below this share of what it was a round before.
CLOSING = 0.8


class Rest(NamedTuple):
    """For each cell, the equilibrium beside it, and what is known of that."""

    state: Array
    #: The orbit ends there.
    ends: Any
    #: The orbit is beside it, but it is unstable.
    unstable: Any
    #: It is stable, and not merely neutral.
    stable: Any
    #: A map has made a species exactly zero.
    zeroed: Any


def resting(runner: Runner, stretch: Stretch, late: bool) -> Rest:
    """Whether these orbits, which hardly move, end at an equilibrium."""
    cells, sizes, now, before = stretch.cells, stretch.sizes, stretch.now, stretch.before
    peak = np.abs(now).max(axis=0)
    middle = np.where(peak < ZERO * sizes, 0, now.mean(axis=0))
    state, slopes, found = _newton(runner, stretch, middle, VANISHES[late] * peak)
    units = np.where(state == 0, sizes, np.abs(state))
    distance, earlier = ((np.abs(r - state).max(axis=0) / units).max(axis=0) for r in (now, before))
    still, beside = distance < STILL, found & (distance < NEAR[late])

    # A species that was never there cannot invade, so its direction does not count.
    absent, identity = (runner.starts[:, cells] == 0) & (peak == 0), np.eye(len(peak))[..., None]
    slopes = np.where(absent[:, None] | absent, 0, slopes)
    smooth = np.isfinite(slopes).all(axis=(0, 1))
    values = np.linalg.eigvals(np.where(smooth & beside, slopes, 0).T)
    pace, discrete = np.abs(values).max(axis=1), runner.system.discrete
    growth = np.abs(1 + values) - 1 if discrete else values.real
    error = STILL * pace + 10 * runner.noise * discrete  # the Jacobian is from a point so near
    stable = smooth & ((-error > growth.T).sum(axis=0) == (~absent).sum(axis=0))
    unstable = growth.max(axis=1) > error
    if not smooth.all():  # a huge multiplier, if the equilibrium itself has a value
        unstable |= np.isposinf(slopes * identity).any(axis=(0, 1))
    # With no Jacobian, as at 0/0, only a species that is far gone is known not to return.
    gone = ((state != 0) | (peak < DEEP * sizes)).all(axis=0)
    rising = ((state == 0) & (peak > np.abs(before).max(axis=0))).any(axis=0)
    closing = distance < CLOSING * earlier
    neutral = (
        (still | (late & closing & (distance < NEAR[False])))
        & ~unstable
        & ~rising
        & (smooth | gone)
    )
    # An orbit that sits exactly on an equilibrium stays, unless underflow put it there.
    lost = ((state == 0) & ~absent).any(axis=0)
    exact = (now[0] == now[1]).all(axis=0) & ~lost & (discrete | (now == before).all(axis=(0, 1)))
    ends = beside & ((stable & (still | closing)) | neutral | exact)
    if getattr(runner.system, "origin", None):  # a step so short that x + h·f rounds to x
        ends &= ~smooth | (pace > runner.noise) | (state == 0).all(axis=0)
    zeroed = discrete & ((peak == 0) & ~absent).any(axis=0)
    return Rest(state, ends, beside & unstable, stable, zeroed)


def _newton(
    runner: Runner, stretch: Stretch, state: Array, small: Array
) -> tuple[Array, Array, Any]:
    """The equilibria, the Jacobians of the change in the state there, and which were found."""
    system, cells, size = runner.system, stretch.cells, len(state)
    slopes, found = np.zeros((size, size, len(cells))), np.zeros(len(cells), bool)
    left, changes = np.arange(len(cells)), np.zeros(state.shape)

    def linearise(points: Array) -> tuple[Array, Array]:
        values, matrix = system.linearise(points, runner.sweep.arguments(cells[left]))
        if system.discrete:
            values, matrix = values - points, matrix - np.eye(size)[..., None]
        slopes[..., left] = matrix
        # Where species are absent 0/0 stands for a limit, and the orbit shows that it is at rest.
        changes[:, left] = np.where(np.isnan(values) & (points == 0).any(axis=0), 0, values)
        return changes[:, left], matrix

    for _ in range(TURNS):
        here, sizes = state.take(left, 1), stretch.sizes.take(left, 1)
        after = newton(linearise, here, scale=np.where(here == 0, sizes, 0), iterations=1)
        vanishes = np.abs(after.points) <= np.maximum(ZERO * sizes, small[:, left])
        slack = np.where(here == 0, ZERO * sizes, STILL * np.abs(here))
        finite = np.nan_to_num(slopes[..., left], posinf=0, neginf=0)
        explained = (np.abs(finite) * slack).sum(axis=1)
        explained += runner.noise * system.discrete * np.abs(here)
        still = (np.abs(after.points - here) <= slack) & (np.abs(changes[:, left]) <= explained)
        found[left] = (still & (vanishes == (here == 0))).all(axis=0)
        state[:, left] = np.where(vanishes, 0, after.points)
        if not (left := left[~found[left] & np.isfinite(state[:, left]).all(axis=0)]).size:
            break
    return state, slopes, found
