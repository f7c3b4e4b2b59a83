"""The still picture of an explorer's first view."""

import contextlib
import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..display import number
from ..palette import FLOW
from ..plots.style import species_colour
from ..systems.trajectory import Trajectory
from .settings import Settings, listed
from .spec import colours, label


def still(settings: Settings) -> tuple[bytes, str]:
    """A small PNG with a row for each scheme on show, and its alt text."""
    view, plane = settings.view, settings.show[:2]
    keys = [key for key in (view.scheme, view.compare) if key]
    orbits = [settings.orbit(view, key) for key in keys]
    end, flow = view.time or orbits[0].t[-1], None
    if settings.model:
        with contextlib.suppress(ValueError):  # too much work for the solver: draw the map alone
            flow = settings.model.solve(view.x0, end)
    # Fixed margins, because a layout engine would draw everything twice.
    height = 2.7 * len(keys)
    figure = Figure(figsize=(6.4, height), dpi=130, facecolor="white")
    figure.set_layout_engine("none")
    margins = {"left": 0.1, "right": 0.97, "top": 1 - 0.35 / height, "bottom": 0.55 / height}
    grid = figure.subplots(
        len(keys), 2, squeeze=False, gridspec_kw={**margins, "wspace": 0.35, "hspace": 0.5}
    )
    values = ", ".join(f"{label(k)} = {number(view.values[k])}" for k in list(settings.sliders)[:3])
    sentences = []
    for (left, right), key, orbit in zip(grid, keys, orbits, strict=True):
        name, names = settings.choices[key].label, [label(x) for x in orbit.variables]
        title = f"{name[:1].upper()}{name[1:]}" + f" with {values}" * bool(values)
        left.set_title(title + " (the ODE in grey)" * bool(flow), loc="left", parse_math=False)
        shown = _until_failure(orbit)
        curves = [(flow.t, flow.states, FLOW)] if flow else []
        for t, states, colour in [*curves, (orbit.t[: len(shown)], shown, None)]:
            for i, x in ((i, names[i]) for i in settings.show):
                style = {"color": colour} if colour else {"color": species_colour(i), "label": x}
                left.plot(t[t <= end], states[t <= end, i], linewidth=1, **style)
        left.set(xlabel="time" if settings.model else "step", ylabel="population")
        left.legend(ncols=3, fontsize="small", handlelength=1, columnspacing=0.8)
        dots = {"color": colours(settings)[key], "markersize": 3 if len(shown) < 300 else 1.2}
        if len(names) == 1:
            right.plot(shown[:-1], shown[1:], "o", **dots)
            right.set(xlabel=f"{names[0]} now", ylabel=f"{names[0]} next")
        else:
            if flow:
                right.plot(*flow.states[:, plane].T, color=FLOW, linewidth=1)
            right.plot(*shown[:, plane].T, "o", **dots)
            right.set(xlabel=names[plane[0]], ylabel=names[plane[1]])
        if settings.log and (shown > 0).any(axis=0).all():
            left.set(yscale="log")
            right.set(xscale="log", yscale="log")
        sentences.append(f"{title}: {_fate(orbit)}.")
    canvas, output = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.quantize(48, Image.Quantize.FASTOCTREE).save(output, "PNG")
    plots = "Time series and " + ("phase plane" if len(plane) == 2 else "return map")
    over = ", over the solution of the ODE" * bool(flow)
    alt = f"{plots} of {listed(map(label, settings.system.variables))}{over}."
    return output.getvalue(), " ".join([alt, *sentences])


def _until_failure(orbit: Trajectory) -> np.ndarray:
    """Up to the first negative state: what follows is often too large to share an axis."""
    last = len(orbit.t) if orbit.negative_at is None else orbit.negative_at + 1
    return np.where(np.abs(orbit.states[:last]) < 1e100, orbit.states[:last], np.nan)


def _fate(orbit: Trajectory) -> str:
    if orbit.negative_at is not None:
        return f"the orbit goes negative at step {orbit.negative_at}, where the plot stops"
    if orbit.escaped_at is not None:
        return f"the orbit escapes at step {orbit.escaped_at}"
    start, end = (number(orbit.states[row], 3) for row in (0, -1))
    return f"the orbit runs from {start} to {end} in {len(orbit.t) - 1} steps"
