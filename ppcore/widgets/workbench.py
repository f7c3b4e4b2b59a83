"""The workbench: paste equations, and get a verdict on a run, a report and an explorer."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import ipywidgets as ipw

from ..analysis.compare import compare
from ..analysis.consistency import consistency
from ..analysis.largest_step import largest_step
from ..analysis.modified import limit_notice
from ..display import number
from ..expressions.writer import write
from ..parsing import AnySystem, ReadingWarning, given_step, parse, step_size
from ..parsing.doubts import STEP_ADVICE
from ..schemes import RECOMMENDED, SCHEMES, AnyScheme, as_scheme, discretize, step_name
from ..systems.equilibrium import IncompleteEquilibriaWarning
from ..systems.map import Map
from ..systems.model import Model
from . import defaults, page
from .explorer import explore

__all__ = ["workbench"]

EXAMPLE = """\
# Prey N and predators P. Replace this with your own model.
dN/dt = r*N*(1 - N/K) - a*N*P
dP/dt = b*N*P - c*P
r = 1, K = 10, a = 0.5, b = 0.25, c = 0.5
"""
#: The choice of scheme that opens a box for difference equations.
OWN = "own"
NOTE = (
    "The workbench needs Python running behind it, so it is not live on this page. "
    "To use it, run this notebook in JupyterLab with ppcore installed."
)
_STYLE = """<style>
.pp-workbench textarea, .pp-workbench .pp-text { font-family: var(--jp-code-font-family, monospace);
  font-size: var(--jp-code-font-size, 13px); line-height: 1.4; }
.pp-workbench .widget-html-content { line-height: 1.5; min-width: 0; }
.pp-workbench h3 { margin: 0.8em 0 0.3em; }
.pp-workbench .pp-text { margin: 0; padding: 0.5em; overflow-x: auto; white-space: pre;
  background: var(--jp-layout-color2, #8882); }
.pp-workbench :is(.pp-problem, .pp-differs) { border-left: 4px solid #d55e00; padding-left: 0.6em; }
.pp-workbench .pp-agrees { border-left: 4px solid #009e73; padding-left: 0.6em; }
</style>"""


def workbench(
    text: str = EXAMPLE, *, scheme: str | Map = "euler", h: float | None = None
) -> "Workbench":
    """A box for equations, with the checks of a scheme and an explorer beneath it.

    It says whether the scheme follows the ODE over the run that the explorer first draws, and
    whether it keeps positivity and the equilibria. It also writes out the ``"nsfd2"`` scheme.

    It needs a running kernel. On a page without one it shows a short note.

    Parameters
    ----------
    text
        The equations to start with, as `parse` reads them. A mistake is shown, not raised.
    scheme
        The scheme to check first: a name, difference equations or a `Map`, as for `discretize`.
    h
        The step to check first. By default it is the step that the text gives, or else 1.

    Examples
    --------
    >>> bench = workbench("dN/dt = r*N*(1 - N/K);  r = 4, K = 50", h=0.6)
    >>> bench.system.variables, bench.comparison.agrees, bench.report.consistent
    (('N',), False, False)
    >>> bench.text = "dN/dt = -2*(N"
    >>> print(bench.error)
    line 1, column 12: this bracket is never closed; add a ')'
        dN/dt = -2*(N
                   ^
    """
    if not isinstance(text, str):
        raise ValueError(f"give the equations as text, not as a {type(text).__name__}")
    own = isinstance(scheme, Map) or (isinstance(scheme, str) and "=" in scheme)
    # This refuses a bad name or step. A scheme of one's own is checked against the model.
    discretize(Model({"x": "-x"}), "euler" if own else scheme, 1 if h is None else h)
    return Workbench(text, scheme, h)


class Workbench(ipw.VBox):
    """What `workbench` returns.

    Attributes
    ----------
    text
        What is in the box. Setting it updates the rest.
    error
        Why that text or the step cannot be read; empty if they can.
    system, comparison, report, safe, explorer
        What the last readable text gave: the model or map, the result of `compare` for the
        explorer's first run, the `consistency` report, the ``"nsfd2"`` map and the explorer. One
        that could not be made is None.
    """

    def __init__(self, text: str, scheme: str | Map, h: float | None) -> None:
        self.error = ""
        self.system: Any = None
        self.comparison: Any = None
        self.report: Any = None
        self.safe: Any = None
        self.explorer: Any = None
        self._asked: tuple[str, ...] = ()
        #: The step in the last text, which goes into the Step box only when it changes.
        self._text_step: float | None = None
        self._keep_step = h is not None
        self._map: Any = scheme if isinstance(scheme, Map) else None
        self._box = ipw.Textarea(
            text,
            description="Equations",
            rows=min(max(text.count("\n") + 2, 6), 20),
            continuous_update=False,
            layout={"width": "auto"},
        )
        titles = [(each.title[0].upper() + each.title[1:], name) for name, each in SCHEMES.items()]
        titles += [("Your map", "map")] * bool(self._map) + [("Your own equations", OWN)]
        chosen = "map" if self._map else scheme if scheme in SCHEMES else OWN
        self._scheme = ipw.Dropdown(options=titles, value=chosen, description="Scheme")
        self._own = ipw.Textarea(
            scheme if chosen == OWN else "",
            description="Your scheme",
            placeholder="(N[n+1] - N[n])/h = r*N[n]*(1 - N[n+1]/K)",
            rows=4,
            continuous_update=False,
            layout={"width": "auto", "display": None if chosen == OWN else "none"},
        )
        self._step = ipw.Text(
            write(h or 1),
            description="Step",
            continuous_update=False,
            layout={"width": "14em"},
        )
        button = ipw.Button(description="Check", button_style="primary")
        self._status, self._results = ipw.HTML(), ipw.VBox()
        controls = ipw.HBox([self._scheme, self._step, button], layout={"flex_flow": "row wrap"})
        inputs = [self._box, controls, self._own]
        super().__init__([ipw.HTML(_STYLE), *inputs, self._status, self._results])
        self.add_class("pp-workbench")
        button.on_click(self._update)
        for control in (self._box, self._scheme, self._own, self._step):
            control.observe(self._update, "value")
        if not os.environ.get(page.PUBLISHING):  # the book would not show the results
            self._update()

    @property
    def text(self) -> str:
        return self._box.value

    @text.setter
    def text(self, text: str) -> None:
        self._box.value = text

    def _update(self, event: Any = None) -> None:
        if self._inputs() == self._asked:  # clicking the button also leaves the box, which has run
            return
        self._own.layout.display = None if self._scheme.value == OWN else "none"
        try:
            with warnings.catch_warnings(record=True, action="always") as heard:
                system = parse(self.text)
            self._take_step(given_step(system))
            self._scheme.disabled = self._step.disabled = not isinstance(system, Model)
            h = step_size(self._step.value) if isinstance(system, Model) else 1.0
            scheme = self._chosen(system) if isinstance(system, Model) else "euler"
        except ValueError as error:
            self.error, self._asked = str(error), self._inputs()
            stale = "<p>The results below are from before this change.</p>" * bool(self.system)
            self._status.value = _problem(self.error) + stale
            return
        self.error, self._asked, self._status.value = "", (), "Working…"
        doubts = [str(w.message) for w in heard if w.category is ReadingWarning]
        doubts = [doubt for doubt in doubts if not (self._text_step and STEP_ADVICE in doubt)]
        try:
            with warnings.catch_warnings(action="ignore", category=IncompleteEquilibriaWarning):
                self._show(system, scheme, h)  # the report has the same warning
            self._asked = self._inputs()
        finally:
            stopped = "Stopped. Press Check to try again."
            self._status.value = "".join(map(_problem, doubts)) if self._asked else stopped

    def _inputs(self) -> tuple[str, ...]:
        return self.text, self._scheme.value, self._own.value, self._step.value

    def _take_step(self, step: float | None) -> None:
        if step and step != self._text_step and not self._keep_step:
            self._step.unobserve(self._update, "value")
            self._step.value = write(step)
            self._step.observe(self._update, "value")
        self._text_step, self._keep_step = step, False

    def _chosen(self, model: Model) -> AnyScheme:
        if self._scheme.value in SCHEMES:
            return self._scheme.value
        if self._scheme.value == OWN and "=" not in self._own.value:
            raise ValueError("type your scheme's difference equations, one for each variable")
        return as_scheme(model, self._own.value if self._scheme.value == OWN else self._map)

    def _show(self, system: AnySystem, scheme: AnyScheme, h: float) -> None:
        self.system = system
        self.comparison = self.report = self.safe = self.explorer = None
        old, self._results.children = self._results.children, ()
        for widget in old:
            widget.layout.close()
            widget.close()
        self._section("As it was read", lambda: [_maths(system), _values(system)])
        if isinstance(system, Model):
            self._section("Does the run follow the ODE?", lambda: self._judge(system, scheme, h))
            self._section("Positivity and equilibria", lambda: self._report(system, scheme, h))
            self._section("A scheme that keeps both", lambda: self._safe(system, h))
        else:
            self._section("Fixed points", lambda: [_markdown(system.equilibria(warn=False))])
        self._section("Explorer", lambda: self._explore(system, scheme, h))

    def _section(self, title: str, make: Callable[[], list[ipw.Widget]]) -> None:
        try:
            widgets = make()
        except ValueError as error:
            widgets = [ipw.HTML(_problem(str(error)))]
        except Exception as error:  # in a callback it would go to a log that nobody sees
            widgets = [ipw.HTML(_problem(f"ppcore failed here: {error!r}"))]
        self._results.children += (ipw.HTML(f"<h3>{title}</h3>"), *widgets)

    def _judge(self, model: Model, scheme: Any, h: float) -> list[ipw.Widget]:
        start, time = _first_run(model)
        self.comparison = compare(model, scheme, h, start, time)
        verdict = _markdown(self.comparison)
        verdict.add_class("pp-agrees" if self.comparison.agrees else "pp-differs")
        words = f"The run starts at {_listed(zip(model.variables, start, strict=True))}"
        words += ", which is our guess." if model.start is None else "."
        if self.comparison.agrees is False and not limit_notice(model, scheme):
            with contextlib.suppress(ValueError):  # it could not tell
                step = largest_step(model, scheme, start, time)
                found = f"The largest step that follows the ODE is about {number(step, 2)}."
                words += f" {found if step else 'No step was found that follows the ODE.'}"
        words += " The explorer below draws this run, and judges it again when you move a slider."
        return [verdict, ipw.HTML(f"<p>{escape(words)}</p>")]

    def _report(self, model: Model, scheme: AnyScheme, h: float) -> list[ipw.Widget]:
        self.report = consistency(model, scheme, h)
        return [_markdown(self.report)]

    def _safe(self, model: Model, h: float) -> list[ipw.Widget]:
        self.safe = discretize(model, RECOMMENDED.name, h, step=step_name(model))
        words = (
            f'This is "{RECOMMENDED.name}". It keeps populations non-negative, and has the '
            "model's equilibria, each with its kind. To do so it shortens a step that is too long. "
            "Its cycles may still differ from the model's, so choose it above to check its run."
        )
        source = f'<pre class="pp-text" style="user-select: all">{escape(self.safe.latex())}</pre>'
        return [
            _maths(self.safe),
            ipw.HTML(f"<p>{escape(words)}</p><p>Click its LaTeX to select it:</p>{source}"),
        ]

    def _explore(self, system: AnySystem, scheme: AnyScheme, h: float) -> list[ipw.Widget]:
        if not isinstance(system, Model):
            self.explorer = explore(system)
        else:
            first = scheme if self.comparison or self.report else "euler"
            second = RECOMMENDED.name if self.safe and first != RECOMMENDED.name else None
            offered: Any = list(dict.fromkeys([first, "euler", "rk4", second or first]))
            if first not in SCHEMES:
                own = discretize(system, first, h, step=step_name(system))
                offered = {"Your scheme": own} | {SCHEMES[name].title: name for name in offered[1:]}
            start, time = _first_run(system)
            self.explorer = explore(system, start, h=h, time=time, schemes=offered, compare=second)
        return [self.explorer]

    def __repr__(self) -> str:
        return "Workbench: equations in; a verdict, a report and an explorer out"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        # Jupyter prefers the live view. A saved notebook and the book fall back on the note.
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        return {  # in full, as ipywidgets 7 has no such method to extend
            "application/vnd.jupyter.widget-view+json": view,
            "text/html": f"<p><em>{NOTE}</em></p>",
            "text/plain": repr(self),
        }


def _problem(message: str) -> str:
    """A message that wraps, then any line and caret, which must not."""
    words, _, line = message.partition("\n")
    caret = f'<pre class="pp-text">{escape(line)}</pre>' * bool(line)
    words = f'<p class="tex2jax_ignore mathjax_ignore">{escape(words)}</p>'
    return f'<div class="pp-problem" role="alert">{words}{caret}</div>'


def _output(data: dict[str, str]) -> ipw.Output:
    return ipw.Output(outputs=({"output_type": "display_data", "data": data, "metadata": {}},))


def _maths(system: AnySystem) -> ipw.Output:
    return _output({"text/latex": system._repr_latex_(), "text/plain": repr(system)})


def _markdown(result: Any) -> ipw.Output:
    return _output({"text/markdown": result._repr_markdown_(), "text/plain": repr(result)})


def _values(system: AnySystem) -> ipw.HTML:
    starts = () if system.start is None else zip(system.variables, system.start, strict=True)
    return ipw.HTML(escape(_listed([*system.params.items(), *((f"{x}(0)", v) for x, v in starts)])))


def _listed(values: Iterable[tuple[str, float]]) -> str:
    return ", ".join(f"{name} = {number(value)}" for name, value in values)


def _first_run(model: Model) -> tuple[Any, float]:
    """The start and the time that an explorer would choose."""
    scales = defaults.scales(model)
    return scales.start if model.start is None else model.start, scales.time
