"""The right fate of an orbit, from SciPy or from a plain loop, and never from ppcore."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

#: A plain loop drops this many steps, and then looks at as many.
STEPS = 20_000
#: An exponent this near to 0 is a closed curve's, and one above the second is chaos. Between them,
#: or where an orbit is still settling, the loop cannot tell, and another value is drawn.
FLAT, CHAOTIC = 2e-4, 0.01
#: Nor can it tell if the orbit nearly repeats, to this share. It may then be in thin bands of weak
#: chaos, or creep round its curve too slowly for the loop to see the extremes.
CREEPS = 1e-3


class Truth(NamedTuple):
    """The right fate, before the units are put in. A period of None is not checked."""

    kind: str
    low: Any
    high: Any
    period: float | None = None
    length: int | None = None


def rest(*state: float, length: int | None = None) -> Truth:
    return Truth("equilibrium", state, state, length=length)


def solve(rates: Any, start: Any, events: list[Any]) -> Any:
    """Up to the first of the `events`, noting the others on the way."""
    events[0].terminal = True
    return solve_ivp(rates, (0, 1e6), start, "DOP853", events=events, rtol=1e-11, atol=1e-13)


def turn(growth: Any, prey: float, predators: float) -> Truth:
    """One turn from the predators' peak, where the prey are at their equilibrium."""

    def rates(_: float, logs: Any) -> Any:
        return growth(math.exp(min(logs[0], 50)), math.exp(min(logs[1], 50)))

    def crosses(_: float, logs: Any) -> float:
        return logs[0] - math.log(prey)

    state, period, seen = np.log([prey, predators]), 0.0, []
    for crosses.direction in (1, -1):  # type: ignore[attr-defined]
        half = solve(rates, state, [crosses, lambda t, logs: rates(t, logs)[0]])
        state, period = half.y[:, -1], period + half.t[-1]
        seen += [state, *half.y_events[1]]
    return Truth("cycle", np.exp(np.min(seen, axis=0)), np.exp(np.max(seen, axis=0)), period)


def looped(step: Any, jacobian: Any, start: tuple[float, float]) -> Truth | None:
    """The fate of a map of the plane, from its period or its largest exponent."""
    state, u, v, exponent, states = start, 0.6, 0.8, 0.0, []
    for _ in range(STEPS):
        state = step(*state)
    for _ in range(STEPS):
        a, b, c, d = jacobian(*state)
        state, u, v = step(*state), a * u + b * v, c * u + d * v
        norm = math.hypot(u, v) or 1e-300
        u, v, exponent = u / norm, v / norm, exponent + math.log(norm) / STEPS
        states.append(state)
    orbit = np.array(states)
    ends = orbit.min(axis=0), orbit.max(axis=0)
    misses = abs(orbit[-2:-202:-1] / state - 1).max(axis=1)
    returns = np.flatnonzero(misses < 1e-9)
    if returns.size and exponent < -10 * FLAT:
        return Truth("cycle" if returns[0] else "equilibrium", *ends, length=int(returns[0]) + 1)
    if exponent > CHAOTIC:
        return Truth("chaos", *ends)
    steady = np.allclose(np.ptp(orbit[STEPS // 2 :], axis=0), np.ptp(orbit, axis=0), 1e-3, 0)
    curve = abs(exponent) < FLAT and steady and misses.min() > CREEPS
    return Truth("cycle", *ends) if curve else None
