"""The linear part of a function of the resamples' counts (Efron 1992, section 5 and remark 4).

Both estimates take centred scores, read the counts a block at a time, and return each unit's
slope, the Monte Carlo variance of that, and residuals that are correlated as its errors are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from .._typing import Array
from . import columns

Counts = Callable[[], Iterator[tuple[slice, Array]]]


def by_covariance(counts: Counts, scores: Array) -> tuple[Array, Array, Array]:
    """Eq. 5.18."""
    terms, slopes, squares = scores / len(scores), np.zeros(1), np.zeros(1)
    for part, block in counts():
        slopes = slopes + (block - 1).T @ terms[part]
        squares = squares + (block - 1).T ** 2 @ terms[part] ** 2
    return slopes, np.maximum(squares - slopes**2 / len(scores), 0), terms


def by_regression(counts: Counts, scores: Array) -> tuple[Array, Array, Array]:
    """Eq. 5.19, with the sandwich of eq. 6.11 adjusted for leverage."""
    gram, sums, products = np.zeros(1), np.zeros(1), np.zeros(1)
    for part, block in counts():
        gram, sums = gram + block.T @ block, sums + block.sum(axis=0)
        products = products + block.T @ scores[part]
    means = sums / len(scores)
    # A stratum's counts have a fixed sum, so the pseudo-inverse centres its slopes.
    inverse = np.linalg.pinv(gram - np.outer(sums, means), 1e-9, hermitian=True)
    slopes, variances, residuals = inverse @ products, np.zeros(products.shape), scores.copy()
    for part, block in counts():
        block = block - means
        pulls = block @ inverse
        residuals[part] -= block @ slopes
        leverage = np.sum(pulls * block, axis=1, keepdims=True) + 1 / len(scores)
        variances += pulls.T**2 @ (residuals[part] ** 2 / (1 - leverage))
    return slopes, variances, residuals


def filled(scores: Array) -> Array:
    """A resample that failed counts for nothing, and the rest for more."""
    return np.nan_to_num(scores * columns.divide(len(scores), columns.count(scores)))
