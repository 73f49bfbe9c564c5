"""Column-wise reductions that skip NaN, and give NaN silently where nothing is left."""

from __future__ import annotations

import numpy as np
from scipy.stats import rankdata

from .._typing import Array, IntArray


def count(values: Array) -> IntArray:
    return len(values) - np.isnan(values).sum(axis=0)


def finite(values: Array) -> Array:
    """The values, with NaN in place of any that are infinite."""
    return np.where(np.isinf(values), np.nan, values)


def infinite_where(deviations: Array, values: Array) -> Array:
    """Make the deviations infinite, in place, in each column whose values hold an infinity."""
    deviations[:, np.isinf(values).any(axis=0)] = np.inf
    return deviations


def divide(numerator: Array | float, denominator: Array | float) -> Array:
    """The quotient, or NaN where the denominator is not positive."""
    return numerator / np.where(np.greater(denominator, 0), denominator, np.nan)


def total(values: Array) -> Array:
    with np.errstate(invalid="ignore"):  # infinities of both signs give NaN
        sums = values.sum(axis=0)
        return np.nansum(values, axis=0) if np.isnan(sums).any() else sums


def mean(values: Array) -> Array:
    return divide(total(values), count(values))


def gram(deviations: Array) -> Array:
    """D'D. Each pair of columns is scaled as if it had no gaps, which keeps the diagonal's sums."""
    if (infinite := np.isinf(deviations).any(axis=0)).any():
        matrix = gram(np.where(infinite, np.nan, deviations))
        matrix[infinite, infinite] = np.inf
        return matrix
    missing = np.isnan(deviations)
    if not missing.any():
        return deviations.T @ deviations
    present, filled = (~missing).astype(float), np.where(missing, 0, deviations)
    shared = present.T @ present
    alone = np.sqrt(np.diag(shared))
    return divide(filled.T @ filled * np.outer(alone, alone), shared)


def root_sum_of_squares(deviations: Array) -> Array:
    return np.where(count(deviations) > 0, np.sqrt(total(deviations**2)), np.nan)


def rank_correlation(first: Array, second: Array) -> Array:
    """Spearman's correlation of each column with the same column of the other, on complete rows."""
    missing, centred = np.isnan(first) | np.isnan(second), []
    for values in first, second:
        scale = np.nan_to_num(mean(np.abs(finite(values)))) + np.finfo(float).tiny
        rounded = np.where(missing, np.inf, np.round(values / scale, 11))  # so that ties are exact
        ranks = np.where(missing, np.nan, rankdata(rounded, axis=0))
        centred.append(ranks - mean(ranks))
    sizes = root_sum_of_squares(centred[0]) * root_sum_of_squares(centred[1])
    return divide(total(centred[0] * centred[1]), sizes)


class Quantiles:
    """The (B + 1) a-th order statistic of each column, interpolated, as in R's ``boot.ci``."""

    def __init__(self, values: Array) -> None:
        self.sorted = np.sort(values, axis=0)  # NaN goes last
        self.count = count(values)
        self._last, self._columns = np.maximum(self.count - 1, 0), np.arange(values.shape[1])

    def __call__(self, level: Array | float) -> Array:
        """One level for all columns, or one for each."""
        rank = np.minimum(np.fmax((self.count + 1) * level - 1, 0), self._last)
        below = (rank + 1e-9).astype(int)
        low = self.sorted[below, self._columns]
        high = self.sorted[np.minimum(below + 1, self._last), self._columns]
        share = rank - below
        with np.errstate(invalid="ignore"):
            between = np.where((share <= 1e-9) | np.isinf(low), low, low + share * (high - low))
        return np.where((self.count > 1) & ~np.isnan(level), between, np.nan)
