"""The error of a cross-validation estimate, by nested cross-validation."""

import numpy as np

from .._typing import Array


def nested_estimate(
    inner: Array, outer: Array, outer_variance: Array, naive_se: float
) -> tuple[float, float]:
    """The centre of Bates, Hastie and Tibshirani's (2023) interval, and its standard error.

    Parameters
    ----------
    inner : ndarray of shape (n_repeats, K)
        The cross-validated error within all the folds but one.
    outer, outer_variance : ndarray of shape (n_repeats, K)
        That fold's mean loss under the fit without it, and the variance of that mean.
    naive_se : float
        The standard error that independent losses would give.
    """
    K = inner.shape[1]
    known = ~np.isnan(inner + outer + outer_variance)
    inner, outer, outer_variance = inner[known], outer[known], outer_variance[known]
    mse = (K - 1) / K * np.mean((inner - outer) ** 2 - outer_variance)
    se = np.clip(np.sqrt(max(mse, 0)), naive_se, np.sqrt(K) * naive_se)
    bias = (1 + (K - 2) / K) * (inner.mean() - outer.mean())
    return float(inner.mean() - bias), float(se)
