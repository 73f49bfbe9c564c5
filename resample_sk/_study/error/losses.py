"""Losses of single rows, for many fits at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._data.target import class_positions
from ..._fit.fitter import Fitter
from ..._fit.known.composites import name_of
from ..._format import portable
from ..._typing import Array
from ..._validation import check_choice
from .predictions import Predictor
from .target import Target

NAMES = ("auto", "zero_one", "squared_error", "absolute_error", "brier", "log_loss")


@dataclass(frozen=True)
class Loss:
    """The loss of a single row.

    Attributes
    ----------
    of
        ``of(y, responses)`` takes shapes (n, ...) and (B, n, ...), and gives shape (B, n).
    method
        The estimator's method that gives the responses.
    least, most
        The bounds of the loss.
    """

    name: str
    of: Callable[..., Array]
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


def log_loss(y: Array, probabilities: Array, dtype: Any = np.float64) -> Array:
    """Clipped as in scikit-learn, at the precision of the ``dtype`` that the model predicts in.

    A probability of 0 so costs 36 in float64 and 16 in float32, and not infinity.
    """
    chances = probabilities[:, np.arange(len(y)), y]
    if dtype != np.float64 and probabilities.shape[2] == 2:  # scikit-learn reads one column
        chances = np.where(y == 1, chances, 1 - probabilities[..., 1])
    eps = float(np.finfo(dtype).eps)
    return -np.log(np.clip(chances, eps, 1 - eps))


def _no_loss(y: Array, predicted: Array) -> Array:
    return np.zeros(predicted.shape[:2])


# A survival model's error belongs to pairs of rows, so ``Metrics`` takes it from the concordance.
DISCORDANCE = Loss("1 - concordance", _no_loss, most=1.0)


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
    """The loss that the ``loss=`` argument stands for, if it suits the model and its target."""
    if callable(loss):
        name = getattr(loss, "__name__", "custom loss").replace("<lambda>", "custom loss")
        of = partial(_custom, portable(loss), target)
        return Loss(name, of, least=-np.inf, is_built_in=False)
    who = name_of(fitter.fitted)
    if target.is_survival:
        if loss != "auto":
            raise ValueError(
                f"{loss!r} cannot judge censored survival times. Use loss='auto' and the score "
                "'concordance', or a scorer of your own."
            )
        return DISCORDANCE
    if loss == "auto" and fitter.kind == "other":
        raise ValueError(f"{who} is neither a classifier nor a regressor, so choose a loss.")
    if loss == "auto":
        loss = "zero_one" if fitter.kind == "classifier" else "squared_error"
    chosen = _BUILT_IN[loss]
    if chosen.method == "predict_proba":
        return _of_probabilities(chosen, fitter, target)
    if loss == "zero_one" and fitter.kind == "regressor":
        raise ValueError(f"'zero_one' needs a classifier, not {who}. Use loss='squared_error'.")
    if loss != "zero_one" and target.labels is not None:
        if target.labels.dtype.kind not in "biuf":
            raise ValueError(f"{loss!r} needs classes that are numbers. Use 'zero_one' or 'brier'.")
        return Loss(loss, partial(_between_labels, chosen.of, target.labels.astype(float)))
    return chosen


def at_own_precision(loss: Loss, predictor: Predictor) -> Loss:
    """The same loss; but the log loss is clipped to suit a model that predicts in float32."""
    if not loss.is_built_in or loss.name != "log_loss":
        return loss
    dtype = predictor.dtype("predict_proba")
    is_coarse = dtype in (np.float16, np.float32)
    return replace(loss, of=partial(loss.of, dtype=dtype)) if is_coarse else loss


def _of_probabilities(loss: Loss, fitter: Fitter, target: Target) -> Loss:
    """The Brier score or log loss, for the outputs of this model."""
    require_probabilities(repr(loss.name), fitter, target)
    if target.y.ndim == 1:
        return loss
    classes = getattr(fitter.fitted, "classes_", None)
    if not isinstance(classes, list):  # it then numbers the outputs, each of which is 0 or 1
        classes = [np.arange(2)] * target.y.shape[1]
    return replace(loss, of=partial(_over_outputs, loss.of, target, classes))


def _over_outputs(
    of: Callable[..., Array],
    target: Target,
    classes: list[Array],
    y: Array,
    probabilities: Array,
    **options: Any,
) -> Array:
    """The mean loss over the outputs of a multilabel or multi-output classifier.

    The probabilities have a column for each class of each output, or one for each binary output.
    """
    if probabilities.shape[2] == len(classes):
        each = [np.stack([1 - p, p], axis=2) for p in np.moveaxis(probabilities, 2, 0)]
        classes = [np.arange(2)] * len(each)
    else:
        each = np.split(probabilities, np.cumsum([*map(len, classes)])[:-1], axis=2)
    outputs = map(class_positions, target.decode(y).T, classes)
    return np.mean([*map(partial(of, **options), outputs, each)], axis=0)


def require_probabilities(what: str, fitter: Fitter, target: Target) -> None:
    if target.labels is None:
        raise ValueError(
            f"{what} needs a classifier, not {name_of(fitter.fitted)}. Choose another measure."
        )
    if not hasattr(fitter.fitted, "predict_proba"):
        raise ValueError(
            f"{what} needs probabilities, and {name_of(fitter.fitted)} has no predict_proba. Wrap "
            "it in CalibratedClassifierCV."
        )


def _between_labels(of: Callable[..., Array], labels: Array, y: Array, predicted: Array) -> Array:
    return of(labels[y], labels[predicted])


def _custom(function: Callable[..., Any], target: Target, y: Array, predicted: Array) -> Array:
    """Call the user's loss once for each fit, with the arguments that a plain loop would pass."""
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
