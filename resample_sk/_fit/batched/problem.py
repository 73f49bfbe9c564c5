"""Reads an estimator and its data into plain arrays, or says why they cannot be batched."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from ..._typing import Array, Estimator

MAX_ORDER = 1000
"""The most unknowns in one linear system: each such matrix takes 8 MB."""

_MAX_DATA_BYTES = 256 * 2**20


class NotBatchable(Exception):
    """The batched solvers cannot stand in for this fit. The message is a clause that says why."""


@dataclass(frozen=True)
class Problem:
    """The data, and what a scaler does to it before the final model sees it.

    `y` has shape (n, K) for a regressor, and holds positions in ``classes_`` for a classifier.
    """

    X: Array
    y: Array
    sample_weight: Array | None
    with_mean: bool
    with_std: bool

    def weigh(self, weights: Array) -> Array:
        """The weights that the final model gives to rows repeated `weights` times."""
        return weights if self.sample_weight is None else weights * self.sample_weight


def split_pipeline(fitted: Estimator) -> tuple[Estimator | None, Estimator]:
    """The scaler, if there is one, and the final model."""
    if type(fitted) is not Pipeline:
        return None, fitted
    *before, model = (step for _, step in fitted.steps)
    before = [step for step in before if step is not None and step != "passthrough"]
    if [type(step) for step in before] not in ([], [StandardScaler]):
        names = ", ".join(type(step).__name__ for step in before)
        raise NotBatchable(f"only one StandardScaler may come before the model, not {names}")
    return (before[0] if before else None), model


def check_settings(model: Estimator, free: Collection[str], **allowed: Collection[Any]) -> None:
    """Refuse a model unless each of its parameters is `free` or has an `allowed` value."""
    for name, value in model.get_params(deep=False).items():
        if name not in free and not any(_same(value, option) for option in allowed.get(name, ())):
            raise NotBatchable(f"{type(model).__name__}({name}={value!r}) has no batched solver")


def _same(value: Any, option: Any) -> bool:
    return value is option or (np.isscalar(value) and bool(value == option))


def read_problem(
    scaler: Estimator | None, model: Estimator, X: Any, y: Any, sample_weight: Array | None
) -> Problem:
    """The problem that `model`, after `scaler`, was fitted to."""
    if scaler is not None:
        check_settings(scaler, free=("copy", "with_mean", "with_std"))
    if not hasattr(model, "coef_"):
        raise NotBatchable(f"the {type(model).__name__} is not fitted")
    if model.coef_.dtype != np.float64:
        raise NotBatchable(f"the model was fitted in {model.coef_.dtype}, not float64")
    X = _read_features(X)
    y = _read_labels(y, model.classes_) if hasattr(model, "classes_") else _read_targets(y)
    if len(y) != len(X) or X.shape[1] != model.coef_.shape[-1]:
        raise NotBatchable("the model was fitted to data of another shape")
    if sample_weight is not None:
        sample_weight = _finite_floats(sample_weight, "sample_weight")
        if sample_weight.shape != (len(X),) or sample_weight.min() < 0 or not sample_weight.any():
            raise NotBatchable("sample_weight is not one weight >= 0 a row, with a positive sum")
    with_mean = scaler is not None and bool(scaler.with_mean)
    with_std = scaler is not None and bool(scaler.with_std)
    if with_mean and not getattr(model, "fit_intercept", True):
        raise NotBatchable("a model without an intercept follows a scaler that centres")
    return Problem(X, y, sample_weight, with_mean, with_std)


def _read_features(X: Any) -> Array:
    if issparse(X) or hasattr(X, "sparse"):
        raise NotBatchable("X is sparse")
    shape = np.shape(X)
    if len(shape) != 2:
        raise NotBatchable("X is not a table of numbers")
    if shape[1] >= MAX_ORDER or 8 * shape[0] * (shape[1] + 1) > _MAX_DATA_BYTES:
        raise NotBatchable(f"X, of shape {shape}, is too large for the memory set aside")
    X = np.asarray(X)
    if X.dtype.kind == "f" and X.dtype != np.float64:
        raise NotBatchable(f"X is {X.dtype}, so scikit-learn computes in lower precision")
    return _finite_floats(X, "X")


def _read_targets(y: Any) -> Array:
    y = _finite_floats(y, "y")
    if y.ndim not in (1, 2):
        raise NotBatchable("y is not a vector or a table")
    return y.reshape(len(y), -1)


def _read_labels(y: Any, classes: Array) -> Array:
    labels = np.asarray(y).ravel()
    positions = np.full(len(labels), -1)
    for position, label in enumerate(classes):
        positions[labels == label] = position
    if len(classes) < 2 or positions.min() < 0:
        raise NotBatchable("y does not consist of the model's two or more classes")
    return positions


def _finite_floats(values: Any, name: str) -> Array:
    try:
        floats = np.asarray(values).astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise NotBatchable(f"{name} is not numeric") from None
    if not np.isfinite(floats.sum()):
        raise NotBatchable(f"{name} has missing or infinite values")
    return floats
