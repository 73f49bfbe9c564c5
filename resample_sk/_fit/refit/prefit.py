"""Checks of the estimator itself, and of one that comes already fitted."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import is_classifier, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from ..._data import rows
from ..._messages import listing
from ..._typing import Array, Estimator
from ..known.composites import innermost, is_estimator, name_of

_SUPERVISED = ("decision_function", "predict_proba", "predict")
_UNSUPERVISED = ("transform", "score_samples")
_MAX_ROWS = 2000


def check_estimator(estimator: Estimator) -> None:
    if not is_estimator(estimator) or not hasattr(estimator, "fit"):
        raise TypeError(
            f"estimator must be a scikit-learn estimator, such as LinearRegression(); got "
            f"{estimator!r}. For a plain function of the data, use bootstrap() or jackknife()."
        )
    if isinstance(innermost(estimator)[1], FrozenEstimator):
        raise ValueError(
            "A FrozenEstimator is never refitted, so resampling would show no variation in it. "
            "Pass the fitted model itself with prefit=True; or, to score a fixed model on a test "
            "set, use bootstrap_score."
        )


def check_fitted_to(estimator: Estimator, X: Any) -> None:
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


def mismatch(
    given: Estimator, refitted: Estimator, refit: Callable[[int], Estimator], X: Any
) -> list[str]:
    """A note if a model answers otherwise than a refit does, by more than its own randomness."""
    if hasattr(given, "classes_") and str(given.classes_) != str(refitted.classes_):
        raise ValueError(
            f"prefit=True, but the model knows the classes {given.classes_}, and y has "
            f"{refitted.classes_}. Pass the data that it was fitted to, or use prefit=False."
        )
    theirs, ours = _response(given, X), _response(refitted, X)
    if theirs is None or ours is None:
        return []
    allowed = 1e-3 * ours.std()
    if _distance(theirs, ours) > allowed:
        allowed += 3 * max(_distance(_response(refit(n), X), ours) for n in range(2))
    if _distance(theirs, ours) <= allowed:
        return []
    return [
        "With prefit=True, the model's outputs differ from those of a refit to the data given, "
        "so it seems to have been fitted to other rows or weights. Bias, intervals and apparent "
        "error are then wrong. Pass its training data, or use prefit=False; to score it on a test "
        "set, use bootstrap_score."
    ]


def _response(model: Estimator, X: Any) -> Array | None:
    """Numbers that say what the model has learnt, if it gives any."""
    n = rows.count(X)
    X = rows.take(X, np.arange(0, n, n // _MAX_ROWS + 1))
    is_supervised = is_classifier(model) or is_regressor(model)
    for method in _SUPERVISED if is_supervised else _UNSUPERVISED:
        if not hasattr(model, method):
            continue
        response = getattr(model, method)(X)
        if method == "predict" and is_classifier(model) and np.ndim(response) == 1:
            response = np.asarray(response)[:, None] == model.classes_
        elif sparse.issparse(response):
            response = abs(response).sum(axis=1)
        try:
            values = rows.as_floats(np.hstack(response) if isinstance(response, list) else response)
        except (TypeError, ValueError):
            return None
        # The signs and order of components are arbitrary.
        return np.nan_to_num(np.sort(np.abs(values)) if method == "transform" else values)
    return None


def _distance(a: Array | None, b: Array) -> float:
    if a is None or a.size != b.size:
        return np.inf
    return float(np.sqrt(np.mean((a.ravel() - b.ravel()) ** 2)))
