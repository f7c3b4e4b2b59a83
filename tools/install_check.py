"""Install the package as a user would, from a wheel and from a git URL, and use it.

Each goes into a new environment outside the checkout, with only its declared dependencies. The
git URL installs the last commit, not the working tree.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from typing import Any

from . import ROOT

MODEL = "dN/dt = r*N*(1 - N/K)\nr = 1, K = 50\n"
USE = """
from importlib.resources import files
from importlib.util import find_spec

import ppcore as pp

assert "site-packages" in pp.__file__, pp.__file__
assert files("ppcore").joinpath("py.typed").is_file()
assert not any(map(find_spec, ["sphinx", "numba", "otter"])), "more than the package needs"
pp.plots.use_style()
explorer = pp.explore(pp.parse(open("model.txt").read()))
assert "function" in explorer._esm
assert "text/html" in explorer._repr_mimebundle_()[0]
"""


def check(requirement: str, folder: Path, sources: list[str]) -> None:
    """Install into a new environment in `folder`, and run what the README promises."""
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}

    def run(program: str, *arguments: Any, status: int = 0) -> None:
        command = [scripts / program, *arguments]
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
        )
        if done.returncode != status:
            sys.exit(f"{command} gave {done.returncode}, not {status}:\n{done.stdout}{done.stderr}")

    run("python", "-m", "pip", "install", "--constraint", ROOT / "requirements.txt", requirement)
    (folder / "model.txt").write_text(MODEL, encoding="utf-8")
    run("ppcore", "reproduce", *sources)
    run("ppcore", "check", "model.txt", "--scheme", "nsfd", "--step", "3")
    run("ppcore", "check", "model.txt", "--scheme", "euler", "--step", "3", status=1)
    run("ppcore", "check", "missing.txt", status=2)
    run("python", "-c", USE)
    print(f"Installed and used: {requirement}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build = [sys.executable, "-m", "build", "--quiet", "--outdir", name, str(ROOT)]
        subprocess.run(build, cwd=folder, check=True)  # the wheel is made from the source archive
        check(str(next(folder.glob("*.whl"))), folder / "wheel", [])
        check(f"git+{ROOT.as_uri()}", folder / "git", ["exercise"])


if __name__ == "__main__":
    main()
