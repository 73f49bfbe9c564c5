"""Losses of single rows, for many fits at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._fit.fitter import Fitter
from ..._fit.known.composites import name_of
from ..._format import portable
from ..._typing import Array
from ..._validation import check_choice
from .target import Target

NAMES = ("auto", "zero_one", "squared_error", "absolute_error", "brier", "log_loss")

_EPS = np.finfo(float).eps


@dataclass(frozen=True)
class Loss:
    """``of(y, responses)`` takes shapes (n, ...) and (B, n, ...), and gives shape (B, n)."""

    name: str
    of: Callable[[Array, Array], Array]
    method: str = "predict"
    least: float = 0.0
    most: float = np.inf
    is_built_in: bool = True


def _by_row(losses: Array) -> Array:
    """Average over the outputs."""
    return losses if losses.ndim == 2 else losses.mean(axis=2)


def zero_one(y: Array, predicted: Array) -> Array:
    wrong = predicted != y
    return (wrong if y.ndim == 1 else wrong.any(axis=2)).astype(float)


def squared_error(y: Array, predicted: Array) -> Array:
    return _by_row((predicted - y) ** 2)


def absolute_error(y: Array, predicted: Array) -> Array:
    return _by_row(np.abs(predicted - y))


def brier(y: Array, probabilities: Array) -> Array:
    """Summed over the classes, and halved if there are two, as in scikit-learn."""
    n_classes = probabilities.shape[2]
    if n_classes == 2:
        return (probabilities[..., 1] - y) ** 2
    return np.sum((probabilities - (y[:, None] == np.arange(n_classes))) ** 2, axis=2)


def log_loss(y: Array, probabilities: Array) -> Array:
    """Clipped as in scikit-learn, so that a probability of 0 costs 36 and not infinity."""
    return -np.log(np.clip(probabilities[:, np.arange(len(y)), y], _EPS, 1 - _EPS))


_BUILT_IN = {
    loss.name: loss
    for loss in (
        Loss("zero_one", zero_one, most=1.0),
        Loss("squared_error", squared_error),
        Loss("absolute_error", absolute_error),
        Loss("brier", brier, "predict_proba"),
        Loss("log_loss", log_loss, "predict_proba"),
    )
}


def check_loss(loss: Any) -> None:
    if not callable(loss):
        try:
            check_choice("loss", loss, NAMES)
        except ValueError as error:
            others = "Or pass a function f(y_true, y_pred); scorers' names go in scoring=."
            raise ValueError(f"{error} {others}") from None


def make_loss(loss: Any, fitter: Fitter, target: Target) -> Loss:
    if callable(loss):
        name = getattr(loss, "__name__", "custom loss").replace("<lambda>", "custom loss")
        of = partial(_custom, portable(loss), target)
        return Loss(name, of, least=-np.inf, is_built_in=False)
    who = name_of(fitter.fitted)
    if loss == "auto" and fitter.kind == "other":
        raise ValueError(f"{who} is neither a classifier nor a regressor, so choose a loss.")
    if loss == "auto":
        loss = "zero_one" if fitter.kind == "classifier" else "squared_error"
    chosen = _BUILT_IN[loss]
    if chosen.method == "predict_proba":
        require_probabilities(repr(loss), fitter, target)
    elif loss == "zero_one" and fitter.kind == "regressor":
        raise ValueError(f"'zero_one' needs a classifier, not {who}. Use loss='squared_error'.")
    elif loss != "zero_one" and target.labels is not None:
        if target.labels.dtype.kind not in "biuf":
            raise ValueError(f"{loss!r} needs classes that are numbers. Use 'zero_one' or 'brier'.")
        return Loss(loss, partial(_between_labels, chosen.of, target.labels.astype(float)))
    return chosen


def require_probabilities(what: str, fitter: Fitter, target: Target) -> None:
    if not target.n_classes:
        raise ValueError(f"{what} needs a classifier with one output. Choose another measure.")
    if not hasattr(fitter.fitted, "predict_proba"):
        raise ValueError(
            f"{what} needs probabilities, and {name_of(fitter.fitted)} has no predict_proba. Wrap "
            "it in CalibratedClassifierCV."
        )


def _between_labels(of: Callable[..., Array], labels: Array, y: Array, predicted: Array) -> Array:
    return of(labels[y], labels[predicted])


def _custom(function: Callable[..., Any], target: Target, y: Array, predicted: Array) -> Array:
    """One call for each fit, so that the function sees what it would in a plain loop."""
    losses = np.empty(predicted.shape[:2])
    for row, predictions in zip(losses, predicted):
        values = np.asarray(function(target.decode(y), target.decode(predictions)), dtype=float)
        if values.shape not in (y.shape[:1], y.shape):
            raise ValueError(
                f"loss(y_true, y_pred) must return one loss for each of the {len(y)} rows; got "
                f"shape {values.shape}. For a metric of all the rows together, pass "
                "scoring=make_scorer(metric)."
            )
        row[:] = _by_row(values[None])[0]
    return losses
