"""Utyupin and Nedorezov: About a continuous-discrete model of predator-prey system dynamics."""

from . import properties, regimes  # noqa: F401  (they register the claims, in this order)
from .model import MEANS, SOURCE, START, season_map, with_pulse

__all__ = ["MEANS", "SOURCE", "START", "season_map", "with_pulse"]
