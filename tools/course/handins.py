"""Read what students handed in, without running or changing any of it."""

import ast
import hashlib
import io
import json
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ppcore.course.draw import canonical

from .build import LAST_HEADING
from .master import Master, find_draw

MAX_BYTES = 100_000_000
PLACEHOLDER = "_Type your answer here, replacing this text._"


@dataclass
class HandIn:
    #: The path within the folder of hand-ins.
    file: str
    fingerprint: str = ""
    student_id: str = ""
    course_name: str = ""
    #: The source of each code cell, under a label by which a student can find it.
    code: list[tuple[str, str]] = field(default_factory=list)
    written: dict[str, str] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    gradable: bool = False
    #: For each question, the hint from each hidden test; "" for a pass.
    hints: dict[str, list[str]] = field(default_factory=dict)


def read_folder(folder: Path, master: Master, course_name: str) -> list[HandIn]:
    """One hand-in for each file, in subfolders too, with any reason for doubting it."""
    handins = []
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        if path.is_dir() or _is_litter(relative.parts):
            continue
        # A name that is not valid Unicode could not be written to the gradebook.
        handin = HandIn(_printable(relative.as_posix()))
        try:
            _read(handin, path, master)
        except ValueError as error:
            handin.reasons.append(str(error))
        handins.append(handin)
    owners: dict[str, list[str]] = {}
    for handin in (h for h in handins if h.gradable):
        owners.setdefault(canonical(handin.student_id), []).append(handin.file)
    for handin in (h for h in handins if h.gradable):
        others = [file for file in owners[canonical(handin.student_id)] if file != handin.file]
        if not canonical(handin.student_id):
            handin.reasons.insert(0, 'no student ID: the notebook needs student_id = "..."')
        elif others:
            more = f" and {len(others) - 3} more" * (len(others) > 3)
            handin.reasons.append(f"duplicate ID: also in {', '.join(others[:3])}{more}")
        if canonical(handin.course_name) != canonical(course_name):
            handin.reasons.append(
                f"wrong course: made for {handin.course_name!r}, but graded for {course_name!r}"
            )
    return handins


def _printable(text: str) -> str:
    return text.encode("utf-8", "backslashreplace").decode()


def _is_litter(parts: tuple[str, ...]) -> bool:
    """Whether a system or an editor left the file there."""
    named = {"__MACOSX", ".ipynb_checkpoints", ".git", "Thumbs.db", "desktop.ini"}
    hidden = parts[-1].startswith(".") and not parts[-1].endswith(".ipynb")
    return hidden or parts[-1].startswith("._") or bool(named & set(parts))


def _read(handin: HandIn, path: Path, master: Master) -> None:
    try:
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            raise ValueError(f"not an ordinary file of at most {MAX_BYTES // 10**6} MB")
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"the file cannot be read: {error.strerror}") from None
    handin.fingerprint = "sha-" + hashlib.sha256(data).hexdigest()[:10]
    cells = _cells(_unzip(data, master.name) if data.startswith(b"PK") else data, path.suffix)
    question, draw, count = "", None, 0
    for kind, source in cells:
        if kind == "code":
            count += bool(source.strip())
            handin.code.append((f"code cell {count}" + f" ({question})" * bool(question), source))
            handin.student_id = _literal(source, "student_id", handin.student_id)
            handin.course_name = _literal(source, "course_name", handin.course_name)
            draw = find_draw(source) or draw
        elif heading := re.match(r"## Question (\d+)\. ", source):
            question = f"q{heading[1]}"
        elif source.startswith(LAST_HEADING):
            question = ""
        elif answer := source.replace(PLACEHOLDER, "").strip():
            handin.written[question] = f"{handin.written.get(question, '')}\n\n{answer}".strip()
    if draw is None:
        handin.reasons.append("the cell that draws the parameters is missing or broken")
    elif (named := re.search(r"\('(.*?)'", ast.unparse(draw))) and named[1] != master.name:
        raise ValueError(f"wrong assignment: this is {named[1]!r:.40}, not {master.name!r}")
    elif ast.dump(draw) != ast.dump(master.draw):
        handin.reasons.append("the parameters' cell was edited, or is from another edition")
    handin.gradable = True


def _unzip(data: bytes, name: str) -> bytes:
    """The notebook in an archive, such as one that otter-grader exports."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            found = [
                member
                for member in archive.infolist()
                if member.filename.endswith(".ipynb")
                and not _is_litter(PurePosixPath(member.filename).parts)
            ]
            found = [m for m in found if PurePosixPath(m.filename).stem == name] or found
            if len(found) == 1 and found[0].file_size <= MAX_BYTES:
                return archive.read(found[0])
    except Exception as error:  # each kind of damage or encryption raises its own type
        raise ValueError(f"corrupt file: the zip cannot be opened ({error})") from None
    raise ValueError(f"the zip should hold one notebook of a usual size, but has {len(found)}")


def _cells(data: bytes, suffix: str) -> list[tuple[str, str]]:
    """Each cell's type and source. Nothing else in the file matters, so nothing else is checked."""
    what = "corrupt file" if suffix.lower() == ".ipynb" else "not a notebook"
    if not data.strip():
        raise ValueError(f"{what}: it is empty")
    try:
        cells = json.loads(data, strict=False)["cells"]
        sources = [(cell["cell_type"], "".join(cell["source"])) for cell in cells]
    except UnicodeDecodeError:
        problem = "it is not Unicode text"
    except json.JSONDecodeError as error:
        problem = f"it is not valid JSON from line {error.lineno}"
    except (KeyError, TypeError, ValueError, RecursionError):
        problem = "it has no list of cells"
    else:
        if all(kind in ("code", "markdown", "raw") for kind, _ in sources):
            return [(kind, _printable(text).replace("\r\n", "\n")) for kind, text in sources]
        problem = "a cell is of no known type"
    raise ValueError(f"{what}: {problem}; save it from Jupyter as an .ipynb file")


def _literal(source: str, name: str, default: str) -> str:
    """The last text or whole number that a cell assigns to a name."""
    for text in reversed(re.findall(rf"(?m)^{name}[ \t]*=(.{{1,200}})$", source)):
        try:
            value = ast.literal_eval(text.strip())
        except (SyntaxError, ValueError, TypeError):
            continue
        if canonical(value):
            return _printable(str(value)).strip()
    return default
