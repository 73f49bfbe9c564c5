"""The diagonal of the hat matrix."""

from __future__ import annotations

import numpy as np

from .._typing import Array


def hat_diagonal(X: Array, weights: Array, penalty: float, has_intercept: bool) -> Array:
    """The leverages of weighted ridge regression, whose intercept is not penalised.

    With U D V' the SVD of the centred and weighted X, the leverage of row i is
    ``sum_j U_ij^2 d_j^2 / (d_j^2 + penalty)``, plus ``w_i / sum(w)`` for the intercept.
    """
    if has_intercept:
        X = X - np.average(X, axis=0, weights=weights)
    X = X * np.sqrt(weights)[:, None]
    if not penalty:  # the units of the columns then make no difference
        X /= np.where(X.any(axis=0), np.linalg.norm(X, axis=0), 1)
    left, singular, _ = np.linalg.svd(X, full_matrices=False)
    used = singular > 1e-10 * singular[0]
    shrinkage = singular[used] ** 2 / (singular[used] ** 2 + penalty)
    return left[:, used] ** 2 @ shrinkage + has_intercept * weights / weights.sum()
