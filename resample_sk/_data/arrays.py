"""Turning what an estimator or a statistic returns into plain arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .._validation import check_storage


def dense(values: Any) -> Array:
    if sparse.issparse(values):
        n_rows, n_columns = values.shape
        check_storage("the statistic", n_rows, n_columns, "Choose a smaller statistic.")
        return values.toarray()
    return np.asarray(values)


def finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ValueError("the statistic is not finite (NaN or infinity)")
    return values
