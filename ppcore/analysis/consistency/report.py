"""The result of `consistency`, and how it reads in a terminal and a notebook."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...display import Markdown, Report, Table, Tabular, bracketed, escape, number
from ...expressions.program import Array
from ...systems.equilibrium import Equilibrium
from ...systems.map import Map
from .kinds import Comparison
from .search import STARTS

#: The failures of one kind that a verdict names; the table has them all.
SHOWN = 2
SCOPE = (
    "This report looks at equilibria and positivity alone. To see whether this step follows the "
    "model's orbits and cycles, call pp.compare next, with the same model, scheme and step."
)


@dataclass(frozen=True, eq=False, repr=False)
class Consistency(Report, Tabular):
    """Which of a model's properties a scheme keeps at one step.

    `to_csv` and `to_frame` give `equilibria`, a row each.

    Attributes
    ----------
    map
        The map that was examined.
    negative_start
        A positive state that goes negative in one step, or None if none was found.
    spurious
        Fixed points of the map that are not equilibria of the model.
    undefined
        Equilibria of the model at which the map has no value.
    equilibria
        A `Comparison`, with its critical step, for each isolated equilibrium of the model.
    proved
        For ``"positive"``, ``"same_equilibria"`` and ``"same_stability"``: True if the verdict
        rests on a proof or a witness, and False if only on a search that found nothing.
    notes
        What the verdicts leave out, as sentences.
    advice
        What to use instead, as sentences.
    moved
        Equilibria of the model that are not fixed points of the map.
    notice
        If the scheme tends to another ODE as the step shrinks, a text that shows it; else empty.
    """

    map: Map
    negative_start: Array | None
    spurious: tuple[Equilibrium, ...]
    undefined: tuple[Array, ...]
    equilibria: tuple[Comparison, ...]
    proved: Mapping[str, bool]
    notes: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    moved: tuple[Array, ...] = ()
    notice: Markdown = field(default_factory=Markdown)
    _gap = "\n\n"

    @property
    def positive(self) -> bool:
        """Whether no positive state, however far from the equilibria, goes negative."""
        return self.negative_start is None

    @property
    def same_equilibria(self) -> bool:
        """Whether the map's real fixed points are the model's equilibria and no others."""
        return not (self.spurious or self.undefined or self.moved)

    @property
    def same_stability(self) -> bool:
        """Whether each isolated equilibrium keeps its kind."""
        return all(point.same for point in self.equilibria)

    @property
    def consistent(self) -> bool:
        """Whether all three hold, for a scheme that tends to this model."""
        return self.positive and self.same_equilibria and self.same_stability and not self.notice

    def _columns(self) -> list[tuple[str, Any]]:
        points = self.equilibria
        states = [(x, [p.state[i] for p in points]) for i, x in enumerate(self.map.variables)]
        return states + [(k, [getattr(p, k) for p in points]) for k in Comparison._fields[1:]]

    def _title(self) -> str:
        assert self.map.origin
        _, scheme, step = self.map.origin
        verdict = "consistent" if self.consistent else "not consistent"
        if self.consistent and not all(self.proved.values()):
            verdict = "consistent as far as was checked"
        title = scheme.title[0].upper() + scheme.title[1:]
        return f"{title} with {step} = {number(self.map.params[step])}: {verdict}"

    def _positivity(self) -> str:
        if (start := self.negative_start) is not None:
            end = number(self.map.evaluate(start), 4)
            return f"no. One step takes {bracketed(self.map.variables)} = {number(start)} to {end}."
        if self.proved["positive"]:
            return "yes, proved."
        return f"yes, but only sampled: none of {STARTS:,} starts went negative."

    def _fixed_points(self) -> str:
        if self.undefined:
            return f"no. The map has no value at the equilibrium {number(self.undefined[0])}."
        if self.moved:
            return f"no. The equilibrium {number(self.moved[0])} is not a fixed point of the map."
        if self.spurious:
            shown = [p for p in self.spurious if p.feasible][:SHOWN] or self.spurious[:1]
            found = " and ".join(_describe(p.kind, p.state, "a") for p in shown)
            return f"no. Spurious fixed points, where the model is not at rest, include {found}."
        if self.proved["same_equilibria"]:
            return "yes, proved."
        return "yes, but only sampled: a numerical search found no spurious fixed point."

    def _stability(self) -> str:
        changed = [point for point in self.equilibria if not point.same]
        changed.sort(key=lambda point: (bool((point.state < 0).any()), point.model_kind != "sink"))
        if changed:
            more = (
                f" Another {len(changed) - SHOWN} change too." if len(changed) > SHOWN + 1 else ""
            )
            return "no. " + " ".join(map(_change, changed[: SHOWN if more else None])) + more
        if self.proved["same_stability"]:
            return "yes, proved from the eigenvalues."
        if all(point.map_kind is None for point in self.equilibria):
            return "not checked, as there is no isolated equilibrium to compare."
        return "yes for the equilibria compared below, but not proved for any others."

    def _model_kind(self, point: Comparison) -> str:
        moved = any((point.state == state).all() for state in self.moved)
        return "no Jacobian" if point.critical_step is None and not moved else point.model_kind

    def _blocks(self) -> Iterator[str | Table]:
        yield self.notice
        yield Markdown(self._title(), f"**{escape(self._title())}**")
        verdicts = [
            ("Positive:", self._positivity()),
            ("Same equilibria:", self._fixed_points()),
            ("Same stability:", self._stability()),
        ]
        yield Markdown(
            "\n".join(_wrapped(text, f"  {label:17}") for label, text in verdicts),
            "\n".join(f"- **{label}** {escape(text)}" for label, text in verdicts),
        )
        if self.equilibria:
            header = [bracketed(self.map.variables), "model", "map", "critical step"]
            rows = [
                [_marked(p.state), self._model_kind(p), p.map_kind, _critical(p), p.kept_below]
                for p in sorted(self.equilibria, key=lambda p: bool((p.state < 0).any()))
            ]
            yield Table([*header, "same kind below"], rows)
        for note in self.notes:
            yield Markdown(_wrapped(note), escape(note))
        if self.advice:
            listed = "\n".join(_wrapped(sentence, "  - ") for sentence in self.advice)
            yield Markdown(
                f"What to do:\n{listed}", f"**What to do.** {escape(' '.join(self.advice))}"
            )
        yield Markdown(_wrapped(SCOPE), escape(SCOPE))


def _wrapped(text: str, label: str = "") -> str:
    """A paragraph for a terminal, which hangs from its label."""
    indent = " " * len(label)
    return textwrap.fill(
        text, 88, initial_indent=label, subsequent_indent=indent, break_on_hyphens=False
    )


def _marked(state: Array) -> str:
    return number(state) + (", not feasible" if (state < 0).any() else "")


def _critical(point: Comparison) -> str | float | None:
    return "0 (unstable)" if point.model_kind in ("saddle", "source") else point.critical_step


def _noun(kind: str | None) -> str:
    return f"{kind} point" if kind == "non-hyperbolic" else str(kind)


def _describe(kind: str, state: Array, article: str) -> str:
    mark = " (not feasible)" if (state < 0).any() else ""
    return f"{article} {_noun(kind)} at {number(state)}{mark}"


def _change(point: Comparison) -> str:
    fate = f"becomes a {_noun(point.map_kind)}"
    if point.map_kind == point.model_kind:
        fate = "gains or loses a stable direction"
    return f"{_describe(point.model_kind, point.state, 'The')} {fate}."
