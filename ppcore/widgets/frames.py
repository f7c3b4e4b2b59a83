"""The frames of a map that has no formulas for the browser to run."""

import base64
from typing import Any

import numpy as np

from ..analysis.orbit_diagram import orbit_diagram
from ..expressions.program import Array
from ..systems.iterate import Iterated
from .settings import Settings

#: A root of this order squeezes any float64 into a float32, and keeps six digits.
ROOT = 9


def frames(settings: Settings) -> dict[str, Any]:
    """At each of the slider's stops, the orbit, a fixed point and its multipliers."""
    system, view, stops = settings.choices["map"].map, settings.view, settings.stops
    [name] = settings.sliders
    later = orbit_diagram(system, view.x0, {name: stops}, transient=0, keep=view.steps or 1).states
    orbits = np.concatenate([np.tile(view.x0, (len(stops), 1, 1)), later], axis=1)
    first = stops.index(view.values[name])
    points: dict[int, dict[str, Any] | None] = {}
    for i in (*range(first, len(stops)), *range(first - 1, -1, -1)):
        neighbour = points.get(i - 1 if i > first else i + 1)
        guesses = [neighbour["state"] if neighbour else settings.at, _centre(orbits[i]), view.x0]
        here = system.with_params(**{name: stops[i]})
        found = (_fixed_point(here, np.array(g)) for g in guesses if g is not None)
        points[i] = next(filter(None, found), None)
    packed = (np.sign(orbits) * np.abs(orbits) ** (1 / ROOT)).astype("<f4")
    return {
        "stops": stops,
        "root": ROOT,
        "orbits": base64.b64encode(packed.tobytes()).decode(),
        "points": [points[i] for i in range(len(stops))],
    }


def _centre(orbit: Array) -> Array:
    finite = orbit[np.isfinite(orbit).all(axis=1)]
    return finite[len(finite) // 2 :].mean(axis=0)


def _fixed_point(system: Iterated, state: Array) -> dict[str, Any] | None:
    """Newton's method, kept from stepping into negative populations."""
    for _ in range(25):
        image, matrix = system._linearise(state)
        if not (np.isfinite(image).all() and np.isfinite(matrix).all()):
            return None
        move = np.linalg.lstsq(np.eye(len(state)) - matrix, image - state)[0]
        room = 1e-7 * np.abs(state) + 1e-10 * np.abs(state).max()
        if (np.abs(move) <= room).all() and (np.abs(image - state) <= 100 * room).all():
            values = np.linalg.eigvals(matrix)
            multipliers = np.column_stack([values.real, values.imag]).tolist()
            return {"state": (state + move).tolist(), "multipliers": multipliers}
        state = np.where((state > 0) & (state + move < 0), state / 10, state + move)
    return None
