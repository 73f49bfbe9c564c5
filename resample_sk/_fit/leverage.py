"""The diagonal of the hat matrix, for least squares and ridge."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression, Ridge, RidgeCV

from .._data.arrays import dense
from .._typing import Array, Estimator
from .known.composites import name_of, unwrap


def leverage(fitted: Estimator, X: Any, sample_weight: Array | None) -> Array:
    steps, final = unwrap(fitted)
    penalty = getattr(final, "alpha_", getattr(final, "alpha", 0.0))
    is_smoother = isinstance(final, LinearRegression | Ridge | RidgeCV) and np.size(penalty) == 1
    if not is_smoother or getattr(final, "positive", False):
        raise ValueError(
            f"adjust='leverage' is defined for least squares and ridge, not for {name_of(final)} "
            "as it is set. Use adjust='out_of_fold'."
        )
    for step in steps:
        X = step.transform(X)
    X = dense(X).astype(float)
    weights = np.ones(len(X)) if sample_weight is None else sample_weight
    if final.fit_intercept:
        X -= np.average(X, axis=0, weights=weights)
    X *= np.sqrt(weights)[:, None]
    if not penalty:  # the units of the columns then make no difference
        X /= np.where(X.any(axis=0), np.linalg.norm(X, axis=0), 1)
    left, singular, _ = np.linalg.svd(X, full_matrices=False)
    used = singular > 1e-10 * singular[0]
    shrinkage = singular[used] ** 2 / (singular[used] ** 2 + penalty)
    return left[:, used] ** 2 @ shrinkage + final.fit_intercept * weights / weights.sum()
