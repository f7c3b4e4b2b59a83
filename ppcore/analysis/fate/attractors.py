"""Number the attractors of a grid, so that starts with the same fate share a number."""

from typing import Any

import numpy as np

from ...expressions.program import Array
from .result import Why

#: Two attractors are one if their extremes agree to this share, which depends on the evidence.
#: A curve's extremes are sampled, and a run sees only part of a chaotic attractor.
SAME = {Why.STABLE: 1e-5, Why.REPEATS: 1e-5, Why.RETURNS: 2e-3, Why.CHAOS: 0.1}
SAME_OTHERWISE = 0.02
#: An extreme below this share of the variable's peak counts as zero.
NEGLIGIBLE = 1e-3


def numbered(regimes: Any, ranges: Array, why: Any, parameters: Any) -> Any:
    """A number for each cell. Each argument has a column for each cell.

    Cells share a number if they have the same `regimes`, and the same rank among the attractors of
    that regime at their own `parameters`.
    """
    regime = _ranks(*regimes)
    groups = first = _ranks(regime, *parameters)
    if groups.max() + 1 < len(groups):
        ranges, chaos = np.nan_to_num(ranges), why == Why.CHAOS
        same = np.select([why == each for each in SAME], list(SAME.values()), SAME_OTHERWISE)
        peaks = np.abs(ranges).max(axis=0)
        tiny = np.finfo(float).tiny
        shapes = np.arcsinh(ranges / (NEGLIGIBLE * peaks + tiny))
        shapes = np.where(chaos, ranges / (peaks + tiny), shapes)
        for values in (*np.log(peaks + tiny), *shapes.reshape(-1, len(groups))):
            # Sort each group by this value, and cut it wherever there is a gap.
            order = np.lexsort((values, groups))
            gaps = np.diff(values[order]) > np.maximum(same[order][1:], same[order][:-1])
            groups = groups.copy()
            groups[order] = np.r_[0, np.cumsum(gaps | (np.diff(groups[order]) > 0))]
    least = np.full(first.max() + 1, len(groups))
    np.minimum.at(least, first, groups)
    return _ranks(regime, groups - least[first])


def _ranks(*keys: Any) -> Any:
    """For each cell, the position of its whole numbers `keys` among the different ones."""
    ranks = np.zeros(len(keys[0]), int)
    for key in keys:
        ranks = np.unique(ranks * (int(key.max()) + 1) + key, return_inverse=True)[1]
    return ranks
