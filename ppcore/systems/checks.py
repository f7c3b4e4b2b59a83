"""Input checks, made once at the boundary. Each error names the cause and the mend."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..expressions.program import Array


def reals(values: Any, what: str) -> Array:
    """Finite real numbers as a new float array."""
    try:
        array = np.asarray(values)
        has_text = array.dtype.kind == "O" and any(isinstance(v, str) for v in array.flat)
        if has_text or array.dtype.kind not in "iufO":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{what} must be given as real numbers, not {values!r:.80}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{what} must be finite; replace the NaN or infinity in {values!r:.80}")
    return array


def real(value: Any, what: str) -> float:
    """One finite real number."""
    array = reals(value, what)
    if array.ndim:
        raise ValueError(f"{what} must be one number, not {value!r:.80}")
    return float(array)


def state(values: Any, variables: Sequence[str], what: str = "the start") -> Array:
    """One finite number per variable."""
    array = np.atleast_1d(reals(values, what))
    if array.shape != (len(variables),):
        raise ValueError(
            f"{what} needs {len(variables)} value(s), one for each of {', '.join(variables)} "
            f"in that order, but got {values!r:.80}"
        )
    return array


def count(value: Any, what: str, least: int = 0) -> int:
    """A whole number, which may be written as a float such as 1e6."""
    number = real(value, what)
    if number != int(number) or number < least:
        raise ValueError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(number)


def name(text: Any) -> str:
    """A variable's or parameter's name."""
    if not (isinstance(text, str) and text.isidentifier()):
        raise ValueError(
            f"{text!r:.80} cannot be a name; use letters, digits and _, starting with a letter"
        )
    return text


def names(texts: Iterable[Any]) -> list[str]:
    """The names in a model, each of which has one meaning."""
    found = [name(text) for text in texts]
    if twice := [text for text, count in Counter(found).items() if count > 1]:
        raise ValueError(f"the name {twice[0]!r} has two meanings; rename one of them")
    return found


def mapping(given: Any, what: str, example: str, least: int = 0) -> None:
    """At `least` so many formulas or values, under their names."""
    if not isinstance(given, Mapping) or len(given) < least:
        raise ValueError(f"give the {what} as a mapping such as {example}")
