"""What some regressors are: models of counts, linear smoothers, or undefined out of range."""

from __future__ import annotations

import numpy as np
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import (
    LinearRegression,
    PoissonRegressor,
    Ridge,
    RidgeCV,
    TweedieRegressor,
)

from ..._typing import Estimator
from .composites import fit_library

# For each library, the settings that choose the Poisson likelihood.
_POISSON = {
    "sklearn": {"loss": "poisson", "criterion": "poisson"},
    "lightgbm": {"objective": "poisson"},
    "xgboost": {"objective": "count:poisson"},
    "glum": {"family": "poisson"},
}


def is_poisson(model: Estimator) -> bool:
    """Whether the model predicts the mean of a Poisson count."""
    if isinstance(model, TweedieRegressor):
        return model.power == 1
    settings = _POISSON.get(fit_library(model), {}).items()
    return isinstance(model, PoissonRegressor) or any(
        isinstance(own := getattr(model, name, None), str) and own == value
        for name, value in settings
    )


def ridge_penalty(model: Estimator) -> float | None:
    """The penalty of a fitted least-squares (0) or ridge model; None for any other model."""
    if not isinstance(model, LinearRegression | Ridge | RidgeCV) or getattr(
        model, "positive", False
    ):
        return None
    penalty = np.ravel(getattr(model, "alpha_", getattr(model, "alpha", 0.0)))
    return float(penalty[0]) if len(penalty) == 1 else None


def why_nan(model: Estimator) -> str | None:
    """Why the model is known to predict NaN for some rows, with the cure."""
    if isinstance(model, IsotonicRegression) and model.out_of_bounds == "nan":
        return (
            "IsotonicRegression predicts NaN outside the range of the rows that it was fitted to, "
            "and a resample often lacks the smallest or largest. Set out_of_bounds='clip'."
        )
    return None
