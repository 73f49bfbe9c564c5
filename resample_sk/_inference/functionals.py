"""Bootstrap statistics: the functions of the replicates whose own accuracy is in question.

Each has a ``value``; its values ``under`` other weights for the replicates, a row of weights at a
time; and ``scores``, what each replicate adds to it, to first order (Efron 1992, eq. 5.17).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from .._typing import Array
from . import columns

_WINDOW = np.linspace(-1, 1, 21)


class Mean:
    def value(self, replicates: Array) -> Array:
        return columns.mean(replicates)

    def scores(self, replicates: Array) -> Array:
        return replicates - self.value(replicates)

    def under(self, weights: Array, replicates: Array) -> Array:
        centred, present = np.nan_to_num(self.scores(replicates)), ~np.isnan(replicates)
        weights = weights.astype(float, copy=False)
        return self.value(replicates) + columns.divide(weights @ centred, weights @ present)


class StandardDeviation:
    def value(self, replicates: Array) -> Array:
        squares = columns.total(Mean().scores(replicates) ** 2)
        return np.sqrt(columns.divide(squares, columns.count(replicates) - 1))

    def scores(self, replicates: Array) -> Array:
        value = self.value(replicates)
        return Mean().scores(Mean().scores(replicates) ** 2) / np.where(value > 0, 2 * value, 1)

    def under(self, weights: Array, replicates: Array) -> Array:
        centred, present = np.nan_to_num(Mean().scores(replicates)), ~np.isnan(replicates)
        weights = weights.astype(float, copy=False)
        total = weights @ present
        squares = weights @ centred**2 - columns.divide((weights @ centred) ** 2, total)
        freedom = total - columns.divide(weights**2 @ present, total)
        return np.sqrt(columns.divide(np.maximum(squares, 0), freedom))


class Percentiles:
    """Some percentiles of each component, level after level. Subclasses combine them."""

    def __init__(self, levels: Sequence[float]) -> None:
        self.levels = np.array(levels, dtype=float)

    def combine(self, percentiles: Array) -> Array:
        return percentiles.ravel()

    def chain(self, percentiles: Array, scores: Array) -> Array:
        """The scores of the combination, from those of its percentiles."""
        return np.hstack(list(scores))

    def value(self, replicates: Array) -> Array:
        return self.combine(_at(columns.Quantiles(replicates), self.levels))

    def scores(self, replicates: Array) -> Array:
        """An indicator over the density (eq. 5.14), which is read off on the normal scale."""
        quantiles, z = columns.Quantiles(replicates), ndtri(self.levels)
        width, percentiles = _half_width(len(replicates)), _at(quantiles, self.levels)
        rise = _at(quantiles, ndtr(z + width)) - _at(quantiles, ndtr(z - width))
        sparsity = rise / (2 * width) * (np.sqrt(2 * np.pi) * np.exp(z**2 / 2))[:, None]
        above = [np.heaviside(replicates - percentile, 0.5) for percentile in percentiles]
        return self.chain(percentiles, np.array([*map(Mean().scores, above)]) * sparsity[:, None])

    def under(self, weights: Array, replicates: Array) -> Array:
        if weights.dtype == bool:
            return np.array([self.value(replicates[used]) for used in weights])
        # Weights close to 1 move a percentile by a few ranks, whose spacing is mere chance. So the
        # move is averaged over nearby levels.
        nearby = ndtr(ndtri(self.levels)[:, None] + _half_width(len(replicates)) * _WINDOW)
        weights = np.vstack([np.ones(len(replicates)), weights])
        found = np.stack([_weighted(column, weights, nearby) for column in replicates.T], axis=-1)
        moves = (found[1:] - found[0]).mean(axis=2)
        percentiles = _at(columns.Quantiles(replicates), self.levels)
        return np.array([self.combine(percentiles + move) for move in moves])


class Length(Percentiles):
    """Of the central 90% percentile interval (Efron 1992, Table 1 and eq. 5.22)."""

    def __init__(self) -> None:
        super().__init__([0.05, 0.95])

    def combine(self, percentiles: Array) -> Array:
        return percentiles[1] - percentiles[0]

    def chain(self, percentiles: Array, scores: Array) -> Array:
        return scores[1] - scores[0]


class Shape(Percentiles):
    """The log of that interval's upper arm over its lower arm (Table 1 and eq. 5.23)."""

    def __init__(self) -> None:
        super().__init__([0.05, 0.5, 0.95])

    def combine(self, percentiles: Array) -> Array:
        lower, upper = np.diff(percentiles, axis=0)
        return np.log(columns.divide(np.where(upper > 0, upper, np.nan), lower))

    def chain(self, percentiles: Array, scores: Array) -> Array:
        lower, upper = columns.divide(
            np.diff(scores, axis=0), np.diff(percentiles, axis=0)[:, None]
        )
        return upper - lower


def _at(quantiles: columns.Quantiles, levels: Array) -> Array:
    return np.array([quantiles(level) for level in levels])


def _half_width(n_resamples: int) -> float:
    """In normal scores. At 1,000 resamples, the 5th percentile's window runs from 2.6% to 8.9%."""
    return 1.2 * n_resamples**-0.2


def _weighted(values: Array, weights: Array, levels: Array) -> Array:
    """The quantiles of one column under each row of weights."""
    order = np.argsort(values)[: np.sum(~np.isnan(values))]
    if not len(order):
        return np.full((len(weights), *levels.shape), np.nan)
    weights = weights[:, order]
    places = (np.cumsum(weights, axis=1) - weights / 2) / weights.sum(axis=1, keepdims=True)
    return np.array([np.interp(levels, row, values[order]) for row in places])
