"""Refusing an estimator that cannot be resampled, or a prefit one that belongs to other data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from ..._data import rows
from ..._messages import listing
from ..._typing import Estimator
from ..known.composites import innermost, is_estimator, name_of
from . import responses


def check_estimator(estimator: Estimator) -> None:
    """Refuse what is not an estimator, or would never change from one refit to the next."""
    if not is_estimator(estimator) or not hasattr(estimator, "fit"):
        raise TypeError(
            f"estimator must be a scikit-learn estimator, such as LinearRegression(); got "
            f"{estimator!r}. For a plain function of the data, use bootstrap() or jackknife()."
        )
    try:
        get_tags(estimator)
    except AttributeError as error:
        raise TypeError(
            f"{name_of(estimator)} has no scikit-learn tags. Let it inherit from BaseEstimator, "
            "after RegressorMixin or ClassifierMixin if it is a regressor or a classifier."
        ) from error
    if isinstance(innermost(estimator)[1], FrozenEstimator):
        raise ValueError(
            "A FrozenEstimator is never refitted, so resampling would show no variation in it. "
            "Pass the fitted model itself with prefit=True; or, to score a fixed model on a test "
            "set, use bootstrap_score."
        )


def check_fitted_to(estimator: Estimator, X: Any) -> None:
    """Refuse a prefit model that is unfitted, or was fitted to other columns than those of X."""
    try:
        check_is_fitted(estimator)
    except NotFittedError as error:
        raise NotFittedError(
            f"prefit=True, but this {name_of(estimator)} is not fitted (searches and "
            "cross-validation make unfitted clones). Fit it first, or use prefit=False."
        ) from error
    cure = "Pass the data that it was fitted to, or use prefit=False."
    expected, given = getattr(estimator, "feature_names_in_", None), rows.column_names(X)
    if expected is not None and given is not None and list(expected) != given:
        raise ValueError(
            f"prefit=True, but the model was fitted to the columns {listing(expected)}, and X has "
            f"{listing(given)}. {cure}"
        )
    shape = X.shape if hasattr(X, "shape") else np.shape(X[:1])
    if len(shape) == 2 and getattr(estimator, "n_features_in_", shape[1]) != shape[1]:
        raise ValueError(
            f"prefit=True, but the model was fitted to {estimator.n_features_in_} columns, and X "
            f"has {shape[1]}. {cure}"
        )


def differs(
    given: Estimator, refitted: Estimator, refit: Callable[[int], Estimator], X: Any
) -> bool:
    """Whether a prefit model differs from a refit to X by more than its own randomness.

    ``refit(number)`` makes another fit to the same data, with another seed.
    """
    if hasattr(given, "classes_") and str(given.classes_) != str(refitted.classes_):
        raise ValueError(
            f"prefit=True, but the model knows the classes {given.classes_}, and y has "
            f"{refitted.classes_}. Pass the data that it was fitted to, or use prefit=False."
        )
    return not responses.agree(given, refitted, refit, X)
