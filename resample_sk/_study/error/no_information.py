"""The error that a fit would make if X told nothing about y (Efron and Tibshirani 1997)."""

from __future__ import annotations

import numpy as np

from ..._typing import Array
from .losses import Loss, absolute_error, squared_error
from .target import Target

_MAX_PAIRS = 2**27
_BLOCK_CELLS = 2**20


def no_information(loss: Loss, target: Target, response: Array, rng: np.random.Generator) -> Array:
    """Each row's mean loss over the predictions for all the rows, without an n x n table."""
    y, shares = target.y, target.weights / target.weights.sum()
    if loss.of in (squared_error, absolute_error):
        closed_form = _squared if loss.of is squared_error else _absolute
        columns = zip(y.reshape(len(y), -1).T, response.reshape(len(y), -1).T)
        return np.mean([closed_form(*pair, shares) for pair in columns], axis=0)
    values, value_of_row = _distinct(y)
    predictions, prediction_of_row = _distinct(response)
    if len(values) * len(predictions) > _MAX_PAIRS:
        return _sampled(loss, y, response, shares, rng)
    masses = np.bincount(prediction_of_row, shares)
    return _all_pairs(loss, values, predictions, masses)[value_of_row]


def _squared(y: Array, predicted: Array, shares: Array) -> Array:
    centre = shares @ predicted
    return (y - centre) ** 2 + shares @ (predicted - centre) ** 2


def _absolute(y: Array, predicted: Array, shares: Array) -> Array:
    centre, order = shares @ predicted, np.argsort(predicted)
    y, predicted, shares = y - centre, predicted[order] - centre, shares[order]
    below = np.searchsorted(predicted, y)
    mass, moment = (np.r_[0, np.cumsum(terms)] for terms in (shares, shares * predicted))
    return y * (2 * mass[below] - 1) + moment[-1] - 2 * moment[below]


def _distinct(values: Array) -> tuple[Array, Array]:
    distinct, inverse = np.unique(values, axis=0 if values.ndim > 1 else None, return_inverse=True)
    return distinct, inverse.ravel()


def _all_pairs(loss: Loss, values: Array, predictions: Array, masses: Array) -> Array:
    means = np.empty(len(values))
    step = max(1, _BLOCK_CELLS // predictions.size)
    for start in range(0, len(values), step):
        some = values[start : start + step]
        paired = np.concatenate([predictions] * len(some))
        losses = loss.of(np.repeat(some, len(predictions), axis=0), paired[None])
        means[start : start + step] = losses.reshape(len(some), -1) @ masses
    return means


def _sampled(
    loss: Loss, y: Array, response: Array, shares: Array, rng: np.random.Generator
) -> Array:
    """Pair the rows at random, in rounds that each use every row and every prediction once."""
    n_rounds, total = max(8, _MAX_PAIRS // 8 // len(y)), np.zeros(len(y))
    for _ in range(n_rounds):
        others = rng.permutation(len(y))
        total += loss.of(y, response[others][None])[0] * shares[others]
    return total * len(y) / n_rounds
