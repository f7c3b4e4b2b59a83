"""Whole models from text, as people type, paste and save it."""

import os
import re
import warnings
from collections.abc import Iterator

from ..expressions.program import inline
from ..expressions.reader import FormulaError, read
from ..expressions.tokens import Token
from ..systems.model import Model
from .assemble import AnySystem, ReadingWarning, assemble
from .code import language_of
from .doubts import STEP_NAMES
from .files import read_file
from .formats import refuse_by_name
from .latex import is_latex, latex_lines
from .lines import check_length, plain_lines
from .pastes import pasted_lines
from .statements import split_definitions, statement
from .xppaut import xppaut_statements

__all__ = ["ReadingWarning", "load", "parse"]


def parse(text: str) -> AnySystem:
    """A `Model`, a `Map` or an `ImpulsiveModel` from its equations, as typed or pasted.

    The text is never evaluated, and nothing ambiguous in it is guessed at.

    Parameters
    ----------
    text
        Definitions in any order: ``dN/dt = …`` or ``N' = …`` for an ODE, ``x[n+1] = …`` for a
        map, and ``r = 0.5`` for a parameter. Any other name that is given a formula is a helper.
        ``#`` starts a comment. The variables take the order of their equations.
        ``N(0) = 5`` or ``N0 = 5`` is a start, ``every 1`` gives seasons, and
        ``every 1: N -> 0.6*N`` a jump. LaTeX is read too, and so are functions from
        Python, R and MATLAB.

    Raises
    ------
    ValueError
        With the line, a caret under the trouble and a suggestion.

    Warns
    -----
    ReadingWarning
        For text that has a second reading, such as ``x_n-1`` or ``2.5 × 10−7``, and for a value
        that no formula uses.

    Examples
    --------
    >>> import ppcore as pp
    >>> pp.parse("N′ = ρ·N − N²/K;  ρ = ½, K = 100  # logistic")
    dN/dt = N*rho - N**2/K
    rho = 0.5, K = 100
    >>> pp.parse("x[n+1] = x/2x")
    Traceback (most recent call last):
    ppcore.expressions.tokens.FormulaError: line 1, column 13: it is not clear how far the slash reaches; write x/(2*x) or (x/2)*x
        x[n+1] = x/2x
                    ^
    """  # noqa: E501
    if not isinstance(text, str):
        raise ValueError(
            f"give the equations as text, not as a {type(text).__name__}; for a file, use pp.load"
        )
    if re.fullmatch(r"[^=#\n]{1,200}\.(?:ode|txt|tex)", text):
        raise ValueError("there are no equations in a file's name; to read the file, use pp.load")
    return _read(text)


def load(path: str | os.PathLike[str], *, encoding: str | None = None) -> AnySystem:
    """What `parse` gives for the text in a file, or for XPPAUT's if its name ends in ``.ode``.

    The encoding is detected unless it is given. A `ReadingWarning` says if it had to be guessed.
    """
    if not isinstance(path, str | os.PathLike) or re.search("=.*\n|\0", name := os.fspath(path)):
        raise ValueError("give the name of a file; for the equations themselves, use pp.parse")
    try:
        text, note = read_file(name, encoding)
    except (ValueError, OSError) as error:
        raise ValueError(f"{name:.200}: {getattr(error, 'strerror', error)}") from None
    if note:
        warnings.warn(note, ReadingWarning, stacklevel=2)
    return _read(text, xppaut=name.lower().endswith(".ode"))


def _read(text: str, xppaut: bool = False) -> AnySystem:
    """Every form of text becomes definitions in the one grammar, and those become a system."""
    doubts: list[FormulaError] = []
    try:
        check_length(text)
        if xppaut:
            return assemble(xppaut_statements(text, doubts), doubts)
        language = language_of(text)
        lines = pasted_lines(text, language, doubts) if language else token_lines(text)
        return assemble(list(map(statement, split_definitions(lines))), doubts)
    except ValueError:
        if not xppaut or "<sbml" in text:  # XPPAUT's init looks like Berkeley Madonna's
            refuse_by_name(text)
        raise


def token_lines(text: str) -> Iterator[list[Token]]:
    """The tokens of each line of plain text or LaTeX."""
    check_length(text)
    return latex_lines(text) if is_latex(text) else plain_lines(text)


def given_step(system: AnySystem) -> float | None:
    """The step that an ODE's text gave, as a value h, dt, Δt or step that no formula uses."""
    if not isinstance(system, Model):
        return None
    used = {x.name for rate in inline(system.program) for x in rate.free_symbols}
    steps = (system.params.get(name, 0) for name in STEP_NAMES if name not in used)
    return next((step for step in steps if step > 0), None)


def step_size(text: str) -> float:
    """A step as typed on a command line or in a box, such as 0.1 or 1/12."""
    try:
        step = float(read(text, ()))
    except FormulaError:
        step = 0
    if step <= 0:
        raise ValueError(f"the step must be a positive number such as 0.1, not {text!r:.40}")
    return step
