"""Scores of a block of fits, each with its own predictions, under several weightings of the rows.

Each function takes y of shape (n,), responses of shape (B, n) and weights of shape (m, B, n). It
returns shape (m, B), with NaN where the score is not defined. Two classes are coded 0 and 1.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._typing import Array
from . import columns, confusion
from .confusion import Confusion
from .ranking import running_sums


def r2(y: Array, predicted: Array, weights: Array) -> Array:
    """One less the ratio of the squared errors to the squared deviations of y from its mean."""
    # Subtracting a value that is in the sample makes the variance of a constant y exactly 0.
    shifted = y - y[weights.argmax(axis=-1)][..., None]
    mean = columns.divide(np.sum(weights * shifted, axis=-1), weights.sum(axis=-1))
    residual = np.sum(weights * (y - predicted) ** 2, axis=-1)
    return 1 - columns.divide(residual, np.sum(weights * (shifted - mean[..., None]) ** 2, axis=-1))


def roc_auc(y: Array, scores: Array, weights: Array) -> Array:
    """The chance that a positive row outscores a negative one, a tie counting half."""
    positive, negative, ties = _ranked(y, scores, weights)
    if ties is None:
        beaten = np.cumsum(negative, axis=-1)
    else:
        below = running_sums(negative)
        beaten = (_at(below, ties[0]) + _at(below, ties[1])) / 2
    pairs = positive.sum(axis=-1) * negative.sum(axis=-1)
    return columns.divide(np.einsum("mbn,mbn->mb", positive, beaten), pairs)


def average_precision(y: Array, scores: Array, weights: Array) -> Array:
    """The precision at each positive row's score, averaged over those rows."""
    positive, negative, ties = _ranked(y, -scores, weights)
    found, called = (
        np.cumsum(part, axis=-1) if ties is None else _at(running_sums(part), ties[1])
        for part in (positive, positive + negative)
    )
    precision = np.nan_to_num(columns.divide(found, called))
    return columns.divide(np.sum(positive * precision, axis=-1), positive.sum(axis=-1))


def of_class(
    formula: Callable[[Confusion], Array],
    y: Array,
    predicted: Array,
    weights: Array,
    label: int = 1,
) -> Array:
    """A formula of the confusion matrix of one class against the rest."""
    actual, called = y == label, predicted == label
    kinds = actual & called, actual & ~called, ~actual & called, ~actual & ~called
    return formula(Confusion(*(np.sum(weights * rows, axis=-1) for rows in kinds)))


recall = partial(of_class, confusion.sensitivity)
f1 = partial(of_class, confusion.f_score)


def precision(y: Array, predicted: Array, weights: Array) -> Array:
    """The ppv, except that it is 0 if no row is called positive, as in scikit-learn."""

    def formula(c: Confusion) -> Array:
        return np.where((c.called == 0) & (c.actual > 0), 0, confusion.ppv(c))

    return of_class(formula, y, predicted, weights)


def macro(
    score: Callable[..., Array], n_classes: int, y: Array, predicted: Array, weights: Array
) -> Array:
    """The mean of ``recall`` or ``f1`` over the classes for which it is defined."""
    return columns.mean(np.array([score(y, predicted, weights, k) for k in range(n_classes)]))


def _ranked(y: Array, scores: Array, weights: Array) -> tuple[Array, Array, list[Array] | None]:
    """The weights of the positive and of the negative rows, in order of score.

    The third value gives, for each place, where its run of equal scores starts and stops. It is
    None if no positive row is tied with another row, since the order alone then suffices.
    """
    order, n = np.argsort(scores, axis=-1), len(y)
    is_positive = (y == 1).take(order)
    order += n * np.arange(len(order))[:, None]  # one flat take is quicker than take_along_axis
    ranked = scores.take(order)
    weights = weights.reshape(len(weights), -1).take(order, axis=1)
    positive = weights * is_positive
    rises = np.ones((len(scores), n + 1), dtype=bool)
    rises[:, 1:-1] = ranked[:, 1:] > ranked[:, :-1]
    if np.all(rises[:, 1:-1] | ~(is_positive[:, 1:] | is_positive[:, :-1])):
        return positive, weights - positive, None
    places = np.arange(n)
    starts = np.maximum.accumulate(np.where(rises[:, :-1], places, 0), axis=-1)
    ends = np.minimum.accumulate(np.where(rises[:, 1:], places, n)[:, ::-1], axis=-1)[:, ::-1]
    return positive, weights - positive, [starts, ends + 1]


def _at(values: Array, places: Array) -> Array:
    return np.take_along_axis(values, places[None], axis=-1)
