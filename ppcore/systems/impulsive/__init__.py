"""A flow through a season and a jump between seasons, with the solvers behind it."""

from .model import ImpulsiveModel, SeasonOrbit

__all__ = ["ImpulsiveModel", "SeasonOrbit"]
