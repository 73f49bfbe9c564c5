"""The leverage of each row in a fitted least-squares or ridge model."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.arrays import dense
from .._inference.leverage import hat_diagonal
from .._typing import Array, Estimator
from .known.composites import everything_in, is_sampler, name_of, unwrap
from .known.regressors import ridge_penalty


def leverage(fitted: Estimator, X: Any, sample_weight: Array | None) -> Array:
    """How much each row's own y counts in its prediction, with any transformers held fixed."""
    steps, final = unwrap(fitted)
    if (penalty := ridge_penalty(final)) is None or any(map(is_sampler, everything_in(fitted))):
        raise ValueError(
            f"adjust='leverage' is defined for least squares and ridge, not for {name_of(final)} "
            "as it is set. Use adjust='out_of_fold'."
        )
    for step in steps:
        X = step.transform(X)
    X = dense(X).astype(float)
    weights = np.ones(len(X)) if sample_weight is None else sample_weight
    return hat_diagonal(X, weights, penalty, final.fit_intercept)
