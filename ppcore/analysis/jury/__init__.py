"""Stability conditions as formulas."""

from .conditions import stability_conditions

__all__ = ["stability_conditions"]
