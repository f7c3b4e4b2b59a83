"""Step size in the Ricker and Lotka–Volterra models: Kekulthotuwage Don et al. (2023).

The claims are those of the preprint, arXiv:2303.00967. It gives no start, so `START` is ours.
"""

from . import theory, table, numerics  # noqa: F401, I001  (each registers its claims, in this order)
from .models import LOTKA_VOLTERRA, MODELS, RICKER, SOURCE, START, theta
from .table import check_table

__all__ = ["LOTKA_VOLTERRA", "MODELS", "RICKER", "SOURCE", "START", "check_table", "theta"]
