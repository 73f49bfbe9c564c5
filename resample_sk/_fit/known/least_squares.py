"""Which of scikit-learn's models are ordinary least squares, and the columns that they fit."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression, Ridge

from ..._data.arrays import dense
from ..._typing import Array, Estimator
from .composites import unwrap

_MAX_CELLS = 2**25


def is_least_squares(fitted: Estimator) -> bool:
    """Whether the final model minimises the sum of squares, with no penalty and no constraint."""
    final = unwrap(fitted)[1]
    if not isinstance(final, LinearRegression | Ridge) or final.positive:
        return False
    return not np.any(getattr(final, "alpha", 0))


def design_matrix(fitted: Estimator, X: Any) -> tuple[Array, bool] | None:
    """The final model's columns, and whether it adds an intercept. None if they are too many."""
    steps, final = unwrap(fitted)
    for step in steps:
        X = step.transform(X)
    if np.prod(np.shape(X), dtype=float) > _MAX_CELLS:
        return None
    return dense(X).astype(float), bool(final.fit_intercept)
