"""All five sources' claims and figures together."""

from collections import Counter
from collections.abc import Mapping
from importlib import import_module

from ..display import Markdown, Table, escape
from . import SOURCES
from .claims import VERDICTS, Claim, Finding, Source, claims_table

__all__ = ["SOURCES", "by_verdict", "figures", "recompute", "source", "summary"]

Results = list[tuple[Claim, Finding]]


def source(name: str) -> Source:
    """The claims and figures of one of `SOURCES`."""
    if name not in SOURCES:
        raise ValueError(f"there is no source {name!r}; choose from {', '.join(SOURCES)}")
    return import_module(f".{name}", __package__).SOURCE


def recompute(name: str) -> Results:
    """Each claim of a source, with what its recomputation finds now."""
    return [(claim, claim.recompute()) for claim in source(name).claims]


def by_verdict(results: Results) -> Table:
    """One source's claims, with the plainly reproduced ones last."""
    return claims_table(sorted(results, key=lambda pair: -VERDICTS.index(pair[0].verdict)))


def summary(results: Mapping[str, Results]) -> Table:
    """How many claims of each source have each verdict."""
    counts = {name: Counter(claim.verdict for claim, _ in pairs) for name, pairs in results.items()}
    rows = [[source(name).title, *(count[v] for v in VERDICTS)] for name, count in counts.items()]
    if len(rows) > 1:
        rows.append(["All", *(sum(count[v] for count in counts.values()) for v in VERDICTS)])
    return Table(["source", *VERDICTS], rows)


def figures() -> Table:
    """Each figure of the sources, linked to its redrawing."""
    rows = [
        [name.capitalize(), Markdown(f"[{escape(figure)}](#{label})"), shows]
        for name in SOURCES
        for figure, (label, shows) in source(name).figures.items()
    ]
    return Table(["Source", "Figure", "What it shows"], rows)
