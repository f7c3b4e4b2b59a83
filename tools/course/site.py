"""A Sphinx extension that builds the hand-outs, and offers them and ppcore for download.

``{handouts}`` is a table of the assignments, and ``{ppcore-wheel}`` says how to install ppcore.
"""

import os
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from . import DEFAULT_COURSE, master
from .build import build
from .wheel import write_wheel


class _Downloads(SphinxDirective):
    @property
    def folder(self) -> Path:
        """Where files wait to be copied. It is outside the site, which gets only those linked."""
        return Path(self.env.doctreedir) / "handouts"

    def link(self, path: Path) -> str:
        self.env.note_reread()  # what is offered follows the masters and the package
        relative = Path(os.path.relpath(path, self.env.srcdir)).as_posix()
        return f"{{download}}`{path.name} </{relative}>`"


class Handouts(_Downloads):
    def run(self) -> list[nodes.Node]:
        lines = ["| Assignment | Points | Hand-out |", "|:--|--:|:--|"]
        for assignment in map(master.load, master.names()):
            path = build(
                assignment, DEFAULT_COURSE, self.folder / assignment.name, autograder=False
            )
            points = sum(question.points for question in assignment.questions)
            title = assignment.title.removeprefix("Assignment ")
            lines.append(f"| {title} | {points:g} | {self.link(path)} |")
        return self.parse_text_to_nodes("\n".join(lines))


class Wheel(_Downloads):
    def run(self) -> list[nodes.Node]:
        path = write_wheel(self.folder)
        return self.parse_text_to_nodes(
            f"Download {self.link(path)}. Then, in the folder where it is, run:\n\n"
            f"```bash\npython -m pip install jupyterlab ./{path.name}\npython -m jupyterlab\n```"
        )


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("handouts", Handouts)
    app.add_directive("ppcore-wheel", Wheel)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
