"""Lyapunov exponents of an ODE, by the continuous QR method.

An orthonormal frame Q is carried along the solution. With M = QᵀJQ, the part of M below its
diagonal turns the frame, and the diagonal's averages are the exponents. Nothing grows or shrinks,
so a stiff model needs no more care than its solution does.
"""

from dataclasses import replace

import numpy as np

from ..expressions.pieces import JUMPS, JUST_PRESENT, kinks
from ..expressions.program import Array, to_numpy, with_jacobian
from ..numerics import ode
from ..numerics.accuracy import MARGIN
from ..progress import Progress
from ..systems.model import Model

#: The run is taken in this many legs. After each, the frame is made orthonormal again.
LEGS = 50
#: The relative error of one step. An average over a finite time is far less accurate.
TOLERANCE = 1e-8
#: The floor of the frame and of the exponents' sums, whose errors average out.
FRAME_FLOOR = 100


def flow_exponents(
    model: Model, start: Array, transient: float, time: float, progress: Progress
) -> Array:
    """All the exponents, largest first; NaN if the solution or its Jacobian ceases to exist."""
    program, size = model.program, len(start)
    if any(isinstance(k, JUMPS) and k.free_symbols - set(program.params) for k in kinks(program)):
        raise ValueError(
            "these rates jump, and the Jacobian does not show what a jump does to nearby "
            "solutions; smooth it, as with tanh"
        )
    # An absent species stays among the variables, as its exponent is its rate of invasion.
    flow = ode.flow_for(ode.ode_of(program), start, model.arguments())
    flow = replace(flow, absent=(False,) * size)
    logged, state = np.array(flow.logged), start.copy()
    state[logged] = np.log(np.abs(start[logged]))
    # Measuring the others by their own sizes makes the result independent of the units.
    units = np.nanmax(np.abs(model.solve(start, (transient + time) / LEGS).states), axis=0)
    present = units > 0  # the solver's rounding must not bring an absent species in
    units[logged | ~present] = 1
    ratios, below = units / units[:, None], np.tri(size, k=-1)
    linearise = to_numpy(with_jacobian(flow.rates))
    arguments = [*np.sign(start), *np.array(model.arguments())]
    kinked, noise = model.has_kinks(), np.where(logged, 0, MARGIN * TOLERANCE * units)

    def rates(y: Array, _: float) -> Array:
        point = y[:size] * present
        values = np.array(linearise(*point, *arguments))
        if kinked and (gone := (-noise < point) & (point <= 0)).any():
            values[size:] = linearise(*np.where(gone, JUST_PRESENT, point), *arguments)[size:]
        frame = y[2 * size :].reshape(size, size)
        turned = frame.T.dot((values[size:].reshape(size, size) * ratios).dot(frame))
        spin = turned * below
        return np.concatenate([values[:size], turned.diagonal(), frame.dot(spin - spin.T).ravel()])

    floors = np.r_[units / 100, np.full(size + size**2, FRAME_FLOOR)]
    flags = np.r_[logged, np.zeros(size + size**2, bool)]
    frame, ends = np.random.default_rng(0).normal(size=(size, size)), [np.r_[state, 0 * state]]
    for span in [transient / LEGS] * LEGS * (transient > 0) + [time / LEGS] * LEGS:
        first = np.r_[state, np.zeros(size), np.linalg.qr(frame)[0].ravel()]
        times, accuracy = np.array([0, span]), ode.Accuracy(TOLERANCE, floors, ode.MOST_EFFORT)
        try:
            _, y = ode.in_one_call(rates, first, times, accuracy, flags, flow.ode.jumps)
        except (ode.Stalled, ode.Exhausted):
            return np.full(size, np.nan)
        state, frame = y[:size], y[2 * size :].reshape(size, size)
        ends.append(y[: 2 * size])
        progress.advance()
    logs = np.transpose(ends[-LEGS - 1 :])[:size][logged]
    exponents = np.sum(ends[-LEGS:], axis=0)[size:] / time
    # In logarithms, a species that keeps dwindling or growing has the exponent 0, not its rate.
    early, _, late = np.array_split(logs, 3, axis=1)
    trending = (late.max(axis=1) < early.min(axis=1)) | (late.min(axis=1) > early.max(axis=1))
    drifts = sorted((logs[:, -1] - logs[:, 0])[trending] / time, key=abs, reverse=True)
    exponents[np.abs(exponents).argsort()[: len(drifts)]] += drifts
    return -np.sort(-exponents)
