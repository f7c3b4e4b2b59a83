"""Whole models from text, as people type, paste and save it."""

from ..expressions.reader import FormulaError, read
from ..systems.map import Map
from ..systems.model import Model
from .assemble import assemble
from .statements import statements

__all__ = ["parse"]


def parse(text: str) -> Model | Map:
    """A `Model` or a `Map` from its equations, as typed.

    The text is never evaluated, and nothing ambiguous in it is guessed at.

    Parameters
    ----------
    text
        Definitions in any order: ``dN/dt = …`` or ``N' = …`` for an ODE, ``x[n+1] = …`` for a
        map, and ``r = 0.5`` for a parameter. Any other name that is given a formula is a helper.
        ``#`` starts a comment. The variables take the order of their equations.

    Raises
    ------
    ValueError
        With the line, a caret under the trouble and a suggestion.

    Examples
    --------
    >>> import ppcore as pp
    >>> pp.parse("N′ = ρ·N − N²/K;  ρ = ½, K = 100  # logistic")
    dN/dt = N*rho - N**2/K
    rho = 0.5, K = 100
    >>> pp.parse("x[n+1] = 4x*(1 - x)")
    Traceback (most recent call last):
    ppcore.expressions.tokens.FormulaError: line 1, column 11: an operator is missing; to multiply, write 4*x
        x[n+1] = 4x*(1 - x)
                  ^
    """  # noqa: E501
    if not isinstance(text, str):
        raise ValueError(
            f"give the equations as text, not as a {type(text).__name__}; for a file, pass "
            'Path(name).read_text(encoding="utf-8")'
        )
    return assemble(statements(text))


def step_size(text: str) -> float:
    """A step as typed on a command line or in a box, such as 0.1 or 1/12."""
    try:
        step = float(read(text, ()))
    except FormulaError:
        step = 0
    if step <= 0:
        raise ValueError(f"the step must be a positive number such as 0.1, not {text!r:.40}")
    return step
