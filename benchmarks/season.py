"""The cost of a season of Utyupin and Nedorezov's model: ``python -m benchmarks.season``.

Every contender solves the same seasons, and must agree with the others before it is timed.
"""

import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import ppcore as pp
from ppcore.papers import utyupin

MODEL = utyupin.season_map("end-of-season")
VALUES = np.linspace(1.2, 1.4, 16)
SEASONS = 8
AGREEMENT = 1e-6


def by_hand(state: Any, c1: float) -> list[float]:
    """The usual way: ``solve_ivp`` on ln x, ln z and the hunger per head, to a like accuracy."""
    a1, b1, _, W0, k, q, a20, a21, b2, Y1, Y20, s, p, h, delta = MODEL.params.values()

    def rates(t: float, y: Any) -> list[float]:
        x, z = np.exp(y[:2])
        hunger = y[2] * z
        return [
            -a1 - b1 * x - c1 * hunger * z,
            -a20 - a21 * hunger - b2 * z,
            q * (W0 - y[2]) - k * c1 * hunger * x,
            hunger,
        ]

    start = [*np.log(state[:2]), W0 - state[2] / state[1], 0]
    end = solve_ivp(rates, (0, h), start, "LSODA", rtol=1e-12, atol=1e-18).y[:, -1]
    x, z = np.exp(end[:2])
    fertility = Y20 * np.exp(-s * end[3] / h) * delta * c1 * end[2] * x * z**2
    return [Y1 * x, fertility * z, p * z * (W0 - end[2])]


def sweep_by_hand() -> Any:
    states: list[Any] = [utyupin.START] * len(VALUES)
    for _ in range(SEASONS):
        states = list(map(by_hand, states, VALUES))
    return np.array(states)


def sweep(backend: str) -> Any:
    over = {"c1": VALUES}
    return pp.orbit_diagram(MODEL, utyupin.START, over, SEASONS - 1, 1, backend=backend).states[
        :, 0
    ]


def orbits(backend: str) -> Any:
    models = (MODEL.with_params(c1=c1) for c1 in VALUES)
    return np.array([m.orbit(utyupin.START, SEASONS, backend=backend).states[-1] for m in models])


def seconds(work: Callable[[], Any]) -> float:
    """Processor time, summed over threads, so that a second core is not counted as a gain."""
    before = time.process_time()
    work()
    return time.process_time() - before


def main() -> None:
    contenders: dict[str, Callable[[], Any]] = {
        "`solve_ivp` (LSODA), written by hand": sweep_by_hand,
        "ppcore on SciPy, an orbit": lambda: orbits("numpy"),
        "ppcore on SciPy, a sweep": lambda: sweep("numpy"),
    }
    start_up = None
    if find_spec("numba"):
        start_up = seconds(lambda: MODEL.orbit(utyupin.START, 1, backend="numba"))
        contenders["ppcore on Numba, an orbit"] = lambda: orbits("numba")
        contenders["ppcore on Numba, a sweep"] = lambda: sweep("numba")
    results = [work() for work in contenders.values()]
    gaps = [np.abs(result / results[0] - 1).max() for result in results]
    if not np.max(gaps) < AGREEMENT:
        raise SystemExit(f"the contenders disagree: {dict(zip(contenders, gaps, strict=True))}")

    costs = [min(seconds(work) for _ in range(2)) for work in contenders.values()]
    print(f"| Solver | CPU ms a season | Gain | Relative difference after {SEASONS} seasons |")
    print("|:--|--:|--:|--:|")
    for name, cost, gap in zip(contenders, costs, gaps, strict=True):
        each = 1e3 * cost / (SEASONS * len(VALUES))
        print(f"| {name} | {each:.2f} | {costs[0] / cost:.1f}× | {f'{gap:.0e}' if gap else '–'} |")
    if start_up:
        print(f"\nNumba's first season took {start_up:.1f} s. Its solver is then kept on disk.")


if __name__ == "__main__":
    main()
