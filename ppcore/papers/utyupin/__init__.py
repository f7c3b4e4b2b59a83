"""Utyupin and Nedorezov: About a continuous-discrete model of predator-prey system dynamics."""

from .model import MEANS, START, season_map

__all__ = ["MEANS", "START", "season_map"]
