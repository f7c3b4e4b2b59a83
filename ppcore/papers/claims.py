"""A claim as data: where a source makes it, what it says, how to recompute it, and a verdict."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import sympy as sp

from ..display import Markdown, Table, escape

Verdict = Literal["reproduced", "sharpened", "corrected", "not reproduced"]
VERDICTS: tuple[Verdict, ...] = ("reproduced", "sharpened", "corrected", "not reproduced")


class Finding(NamedTuple):
    """What a recomputation found.

    Attributes
    ----------
    text
        The result in plain words, with every number in it computed.
    printed
        Whether the statement holds as printed.
    amended
        Whether the corrected or sharper statement in `text` holds; None if there is none.
    """

    text: str
    printed: bool
    amended: bool | None = None


@dataclass(frozen=True)
class Claim:
    """One statement of a source.

    Attributes
    ----------
    where
        Its place in the source.
    printed
        The statement, paraphrased, with its formulas and numbers as printed.
    verdict
        ``"reproduced"``, ``"sharpened"``, ``"corrected"`` or ``"not reproduced"``.
    shown
        The label of the book's section that shows it.
    recompute
        Returns the `Finding`.
    """

    where: str
    printed: str
    verdict: Verdict
    shown: str
    recompute: Callable[[], Finding]

    def supported_by(self, finding: Finding) -> bool:
        """Whether a finding bears out the verdict."""
        if bool(finding.printed) != (self.verdict in ("reproduced", "sharpened")):
            return False
        if finding.amended is None:
            return self.verdict in ("reproduced", "not reproduced")
        return bool(finding.amended) and self.verdict != "reproduced"


@dataclass(frozen=True)
class Source:
    """A source's claims and figures.

    Attributes
    ----------
    title
        A short name for the work.
    figures
        For each of its figures, the label of the book's redrawing and what it shows.
    claims
        Its claims, in the order in which they were registered.
    """

    title: str
    figures: dict[str, tuple[str, str]] = field(default_factory=dict)
    claims: list[Claim] = field(default_factory=list, repr=False)

    def claim(
        self, where: str, printed: str, verdict: Verdict, shown: str
    ) -> Callable[[Callable[[], Finding]], Callable[[], Finding]]:
        """Register the decorated function as the recomputation of a claim."""

        def register(recompute: Callable[[], Finding]) -> Callable[[], Finding]:
            self.claims.append(Claim(where, printed, verdict, shown, recompute))
            return recompute

        return register

    def table(self) -> Table:
        """Recompute the claims, and set each beside its finding."""
        return claims_table((claim, claim.recompute()) for claim in self.claims)


def claims_table(results: Iterable[tuple[Claim, Finding]]) -> Table:
    """Claims beside their findings, each linked to where the book shows it."""
    rows = [
        [
            Markdown(f"[{escape(claim.where)}](#{claim.shown})"),
            claim.printed,
            finding.text,
            Markdown(f"**{claim.verdict}**")
            if claim.supported_by(finding)
            else f"NO LONGER SUPPORTED: {claim.verdict}",
        ]
        for claim, finding in results
    ]
    return Table(["Where", "Printed", "Recomputed", "Verdict"], rows)


def vanishes(value: Any) -> bool:
    """Whether a formula, or every entry of a matrix, is zero for all values of its symbols."""
    entries = value if isinstance(value, sp.MatrixBase) else [value]
    return all(sp.cancel(entry) == 0 or sp.simplify(entry) == 0 for entry in entries)
