"""The natural sizes of any system's variables."""

from typing import Any

from ..expressions.program import Array
from .base import System


def sizes_of(system: System, arguments: tuple[Any, ...] | None = None) -> Array:
    """The size that the formulas suggest for each variable."""
    return system.sizes(arguments)
