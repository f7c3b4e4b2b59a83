"""The five sources: each one's models, parameter sets and claims."""

from importlib import import_module
from types import ModuleType

#: The modules, in the book's order. Each has a ``SOURCE`` that holds its claims and figures.
SOURCES = ("exercise", "don", "bairagi", "seno", "utyupin")
__all__ = ["SOURCES", *SOURCES]


def __getattr__(name: str) -> ModuleType:
    if name in SOURCES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"there is no source {name!r}; choose from {', '.join(SOURCES)}")
