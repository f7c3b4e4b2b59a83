"""Continuation, and the names of what it finds."""

from .find import bifurcations

__all__ = ["bifurcations"]
