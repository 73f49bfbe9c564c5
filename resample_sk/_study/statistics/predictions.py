"""A refit's predictions, in the full fit's columns."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..._data import rows as containers
from ..._fit.batched import LinearFits
from ..._fit.known import components as alignment
from ..._fit.known.composites import unwrap
from ..._fit.refit.refitter import Refit
from ..._run.task import Arrays
from ..._typing import Array, Estimator
from ..._validation import check_storage
from ...schemes._resamples import Resamples


def respond(refit: Refit, X: Any, method: str, fitted: Estimator) -> Array:
    """Call a response method. A class that the resample lacks has probability 0."""
    model = refit.model
    response = getattr(model, method)(refit.cut(X))
    classes = getattr(fitted, "classes_", None)
    if method == "predict_proba" and isinstance(response, list):  # one matrix for each output
        own = model.classes_
        return np.hstack([_in_columns(*parts) for parts in zip(response, own, fitted.classes_)])
    if method == "predict_proba" and isinstance(classes, np.ndarray):
        return _in_columns(response, model.classes_, classes)
    if method == "predict_proba" and alignment.is_alignable(final := unwrap(model)[1]):
        return response[:, np.argsort(alignment.match(final, unwrap(fitted)[1])[0])]
    if method == "decision_function" and not same_classes(model, fitted):
        raise ValueError("its decision function is not comparable with the full fit's")
    return dense(response)


def same_classes(model: Estimator, fitted: Estimator) -> bool:
    classes = getattr(fitted, "classes_", None)
    return not isinstance(classes, np.ndarray) or len(model.classes_) == len(classes)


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


class Responses:
    """Measures a numeric response method at some rows; by default, the training rows."""

    def __init__(self, fitted: Estimator, method: str, X: Any, is_training: bool = False) -> None:
        self.fitted, self.method, self.X, self.is_training = fitted, method, X, is_training
        whole = Refit(fitted, np.arange(0), None, None)
        self.full = respond(whole, containers.snapshot(X, "X"), method, fitted).astype(float)
        self.missing = {"values": np.full(self.full.size, np.nan)}
        # A transformer may hand the missing values of X on, which is no failure.
        self.passed_on = np.isnan(self.full.ravel()) & (method == "transform")
        self.cost = 0.02 * self.full.size
        is_linear = method in ("predict", "predict_proba", "decision_function")
        self.why_not_batched = None if is_linear else f"it does not compute {method}"

    def key(self) -> Any:
        return self.method, None if self.is_training else self.X

    def of(self, refit: Refit) -> Array:
        values = respond(refit, self.X, self.method, self.fitted)
        values = values.astype(float).reshape(self.full.size)
        finite(values[~self.passed_on])
        return values

    def one(self, refit: Refit, resamples: Resamples, b: int) -> dict[str, Any]:
        return {"values": self.of(refit)}

    def many(self, fits: LinearFits, resamples: Resamples, X: Array) -> Arrays:
        at = X if self.is_training else containers.as_floats(self.X)
        return {"values": fits.respond(at, self.method).reshape(len(resamples), -1)}


def _in_columns(probabilities: Array, own: Array, classes: Array) -> Array:
    if len(own) == len(classes):
        return np.asarray(probabilities)
    places = {label: j for j, label in enumerate(classes.tolist())}
    aligned = np.zeros((len(probabilities), len(classes)))
    aligned[:, [places[label] for label in own.tolist()]] = probabilities
    return aligned
