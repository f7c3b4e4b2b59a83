"""Pack ppcore as a wheel, for students and for Gradescope, since no registry has it.

The standard builders fetch setuptools first, and the book has to build offline.
"""

import base64
import fnmatch
import hashlib
import tomllib
import zipfile
from pathlib import Path

from .. import ROOT


def write_wheel(folder: Path) -> Path:
    """Write the wheel into a folder, and return its path."""
    config = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    project = config["project"]
    patterns = ["*.py", *config["tool"]["setuptools"]["package-data"]["*"]]
    files = {
        path.relative_to(ROOT).as_posix(): path.read_bytes()
        for path in sorted((ROOT / "ppcore").rglob("*"))
        if any(fnmatch.fnmatch(path.name, pattern) for pattern in patterns)
    }
    metadata = [
        "Metadata-Version: 2.1",
        f"Name: {project['name']}",
        f"Version: {project['version']}",
        f"Summary: {project['description']}",
        f"Requires-Python: {project['requires-python']}",
        *(f"Requires-Dist: {need}" for need in project["dependencies"]),
    ]
    for extra, needs in project["optional-dependencies"].items():
        metadata += [f"Provides-Extra: {extra}"]
        metadata += [f'Requires-Dist: {need}; extra == "{extra}"' for need in needs]
    scripts = [f"{name} = {target}" for name, target in project["scripts"].items()]
    stem = f"{project['name']}-{project['version']}"
    for name, lines in {
        "METADATA": metadata,
        "WHEEL": ["Wheel-Version: 1.0", "Root-Is-Purelib: true", "Tag: py3-none-any"],
        "entry_points.txt": ["[console_scripts]", *scripts],
    }.items():
        files[f"{stem}.dist-info/{name}"] = "\n".join([*lines, ""]).encode()
    files |= {f"{stem}.dist-info/{p.name}": p.read_bytes() for p in ROOT.glob("LICEN[CS]E*")}
    record = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{stem}.dist-info/RECORD"] = "".join([*record, f"{stem}.dist-info/RECORD,,\n"]).encode()
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{stem}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
