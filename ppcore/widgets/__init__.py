"""Widgets that run in Jupyter, and in the published book with no kernel."""

from .explorer import Explorer, explore

__all__ = ["Explorer", "explore"]
