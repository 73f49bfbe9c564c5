"""Scores of a block of fits under several weightings of the rows.

Each takes y of shape (n,), responses of shape (B, n) and weights of shape (m, B, n), and returns
shape (m, B), with NaN where the score is not defined. Two classes are 0 and 1.
"""

from collections.abc import Callable

import numpy as np

from .._typing import Array
from . import columns


def r2(y: Array, predicted: Array, weights: Array) -> Array:
    # Measured from a value that has weight, a constant y has no spread at all.
    spread = y - y[weights.argmax(axis=-1)][..., None]
    spread = (
        spread - columns.divide(np.sum(weights * spread, axis=-1), weights.sum(axis=-1))[..., None]
    )
    residual = np.sum(weights * (y - predicted) ** 2, axis=-1)
    return 1 - columns.divide(residual, np.sum(weights * spread**2, axis=-1))


def roc_auc(y: Array, scores: Array, weights: Array) -> Array:
    """The chance that a positive row outscores a negative one, a tie counting half."""
    positive, negative, first, last = _ranked(y, scores, weights)
    below = _running(negative)
    beaten = (_at(below, first) + _at(below, last + 1)) / 2
    return columns.divide(
        np.sum(positive * beaten, axis=-1), positive.sum(axis=-1) * below[..., -1]
    )


def average_precision(y: Array, scores: Array, weights: Array) -> Array:
    """The precision at each positive row's score, averaged over those rows."""
    positive, negative, _, last = _ranked(y, -scores, weights)
    found, called = (_at(_running(part), last + 1) for part in (positive, positive + negative))
    precision = np.nan_to_num(columns.divide(found, called))
    return columns.divide(np.sum(positive * precision, axis=-1), positive.sum(axis=-1))


def precision(y: Array, predicted: Array, weights: Array) -> Array:
    """0 if no row is called positive, as in scikit-learn."""
    hits, actual, called = _tallies(1, y, predicted, weights)
    return np.where((called == 0) & (actual > 0), 0, columns.divide(hits, called))


def recall(y: Array, predicted: Array, weights: Array, label: int = 1) -> Array:
    hits, actual, _ = _tallies(label, y, predicted, weights)
    return columns.divide(hits, actual)


def f1(y: Array, predicted: Array, weights: Array, label: int = 1) -> Array:
    hits, actual, called = _tallies(label, y, predicted, weights)
    return columns.divide(2 * hits, actual + called)


def macro(
    score: Callable[..., Array], n_classes: int, y: Array, predicted: Array, weights: Array
) -> Array:
    """The mean of ``recall`` or ``f1`` over the classes for which it is defined."""
    return columns.mean(np.array([score(y, predicted, weights, k) for k in range(n_classes)]))


def _tallies(label: int, y: Array, predicted: Array, weights: Array) -> list[Array]:
    """The weight of the rows that are of this class and called so, are of it, and are called so."""
    actual, called = y == label, predicted == label
    return [np.sum(weights * rows, axis=-1) for rows in (actual & called, actual, called)]


def _ranked(y: Array, scores: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    """In order of score: the two classes' weights, and where each row's ties begin and end."""
    order = np.argsort(scores, axis=-1)
    ranked, weights = np.take_along_axis(scores, order, axis=-1), _at(weights, order)
    places, n = np.arange(len(y)), len(y)
    rises = np.ones((len(scores), n + 1), dtype=bool)
    rises[:, 1:-1] = ranked[:, 1:] > ranked[:, :-1]
    first = np.maximum.accumulate(np.where(rises[:, :-1], places, 0), axis=-1)
    last = np.minimum.accumulate(np.where(rises[:, 1:], places, n)[:, ::-1], axis=-1)[:, ::-1]
    is_positive = y[order]
    return weights * is_positive, weights * (1 - is_positive), first, last


def _running(values: Array) -> Array:
    """Entry i is the sum of the first i values."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def _at(values: Array, places: Array) -> Array:
    return np.take_along_axis(values, places[None], axis=-1)
