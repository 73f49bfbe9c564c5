"""Confidence levels and p-values that hold for all the components at once.

Both rest on one distribution: that of the smallest p-value which a vector of replicates would get,
each component being ranked among its own replicates (Westfall and Young's min-P method).
"""

from __future__ import annotations

import numpy as np

from .._typing import Array


def tail_ranks(replicates: Array, alternative: str) -> Array:
    """Each replicate's rank, from 1, counted from the end or ends at which a limit lies.

    Tied values all get their innermost rank, and a missing value is infinitely far inside.
    """
    ranks = np.full(replicates.shape, np.inf)
    for j, column in enumerate(replicates.T):
        known = ~np.isnan(column)
        _, places, counts = np.unique(column[known], return_inverse=True, return_counts=True)
        below, above = np.cumsum(counts), np.cumsum(counts[::-1])[::-1]
        ends = {"greater": below, "less": above, "two-sided": np.minimum(below, above)}
        ranks[known, j] = ends[alternative][places] * (len(column) + 1) / (known.sum() + 1)
    return ranks


def pointwise_alpha(ranks: Array, alpha: float, sides: int) -> float:
    """The error rate for each interval at which ``alpha`` of the vectors leave some interval."""
    each, together = _error_rates(ranks.min(axis=1), sides)
    last = min(int(np.searchsorted(together, alpha, side="right")), len(each) - 1)
    found = np.interp(alpha, together[last - 1 : last + 1], each[last - 1 : last + 1])
    return float(np.clip(found, alpha / ranks.shape[1], alpha))


def step_down(ranks: Array, p_values: Array, sides: int) -> Array:
    """Romano and Wolf's adjusted p-values, with each component's own p-value as its statistic.

    The smallest is judged against all the components, the next against all but that one, and so on.
    """
    order = np.argsort(p_values)[: np.sum(~np.isnan(p_values))]
    adjusted, smallest = p_values.copy(), np.full(len(ranks), np.inf)
    for n_left, j in enumerate(order[::-1], 1):
        smallest = np.minimum(smallest, ranks[:, j])
        found = np.interp(p_values[j], *_error_rates(smallest, sides))
        adjusted[j] = np.clip(found, p_values[j], n_left * p_values[j])
    adjusted[order] = np.minimum(np.maximum.accumulate(adjusted[order]), 1)
    return adjusted


def holm(p_values: Array) -> Array:
    """Holm's adjusted p-values, which hold however the components depend on each other."""
    order = np.argsort(p_values)[: np.sum(~np.isnan(p_values))]
    adjusted, factors = p_values.copy(), np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(factors * p_values[order]), 1)
    return adjusted


def _error_rates(smallest_ranks: Array, sides: int) -> tuple[Array, Array]:
    """For limits at rank 0, 1, 2, ...: the error rate of one interval, and that of all together."""
    places = np.arange(len(smallest_ranks) + 1)
    outside = np.searchsorted(np.sort(smallest_ranks), places + 1e-9)
    return sides * places / len(places), outside / len(places)
