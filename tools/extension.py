"""The book's own Sphinx extension."""

from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from . import ROOT


def _bibliographies(app: Sphinx, config: Config) -> None:
    config.bibtex_bibfiles = sorted(str(p.relative_to(ROOT)) for p in ROOT.glob("book/**/*.bib"))


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """The book uses no Thebe, whose stock scripts are added twice and log an error."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename} {asset.attributes.get('body')}".lower()
        ]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _bibliographies)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
