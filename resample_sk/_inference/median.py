"""Exact results for the median (Efron 1980, X.2 and X.3)."""

from __future__ import annotations

import numpy as np
from scipy import stats
from scipy.special import gammaln

from .._typing import Array

_WIDEST_GAP = 80  # of ranks between the two middle values; the chance falls as exp(-gap)


def central_coverages(n: int) -> Array:
    """The chance that the k-th smallest and k-th largest enclose the median (eq. 10.3)."""
    return 1 - 2 * stats.binom.cdf(np.arange(n // 2), n, 0.5)


def bootstrap_distribution(ordered: Array) -> tuple[Array, Array]:
    """The distinct values that a bootstrap median can take, and their chances (eq. 10.11)."""
    n = len(ordered)
    m = (n + 1) // 2
    edges = np.arange(n + 1) / n
    below, above = stats.binom.sf(m - 1, n, edges), stats.binom.cdf(m - 1, n, edges)
    # The chance that the m-th smallest draw is each rank, from whichever tail is exact.
    chances = np.where(edges[1:] <= 0.5, np.diff(below), -np.diff(above))
    values = ordered
    if n % 2 == 0:
        values, chances = _with_next(ordered, chances)
    distinct, which = np.unique(values, return_inverse=True)
    return distinct, np.bincount(which, chances)


def _with_next(ordered: Array, chances: Array) -> tuple[Array, Array]:
    """For even n, average the m-th smallest draw, of rank i, with the next, of rank j."""
    n, m = len(ordered), len(ordered) // 2
    ranks = np.flatnonzero(chances > 1e-30)
    i = np.repeat(ranks, _WIDEST_GAP)
    j = i + np.tile(np.arange(1, _WIDEST_GAP + 1), len(ranks))
    i, j = i[j < n], j[j < n]

    def log_extreme(count: Array) -> Array:
        """That m draws all fall among ``count`` ranks and include the last of them."""
        return m * np.log(count / n) + np.log1p(-((1 - 1 / count) ** m))

    log_ways = gammaln(n + 1) - 2 * gammaln(m + 1)
    apart = np.exp(log_ways + log_extreme(i + 1) + log_extreme(n - j))
    same = np.maximum(chances - np.bincount(i, apart, n), 0)[ranks]
    return np.r_[ordered[ranks], (ordered[i] + ordered[j]) / 2], np.r_[same, apart]
