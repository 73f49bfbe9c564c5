"""The Monte Carlo error of influence values found from B resamples (Efron 1992, section 6)."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri

from .._typing import Array, BoolArray, IntArray
from . import columns


class WeightedMeans:
    """The errors of some units' deleted-point values, as weighted means of the scores.

    Resample b adds ``weight[i, b] * (score[b] - mean[i]) / total[i]`` to unit i's (eq. 6.9).
    """

    def __init__(self, weights: Array, scores: Array) -> None:
        self.weights = weights.astype(float, copy=False)
        self.present, self.scores = (~np.isnan(scores)).astype(float), np.nan_to_num(scores)
        self.shares = np.nan_to_num(columns.divide(1.0, self.weights @ self.present))
        self.means = self.weights @ self.scores * self.shares

    def terms(self, coefficients: Array | float) -> Array:
        """What each resample adds to a linear combination of the units' values."""
        shares, weights = coefficients * self.shares, self.weights.T
        return self.scores * (weights @ shares) - self.present * (weights @ (shares * self.means))

    def centred_variances(self) -> Array:
        """Of each unit's value less the mean of them all: the diagonal of eq. 6.11."""
        scores, means, squares = self.scores, self.means, self.weights**2
        common = self.terms(1 / len(squares))
        own = squares @ scores**2 - 2 * means * (squares @ scores)
        own += means**2 * (squares @ self.present)
        shared = self.weights @ (scores * common) - means * (self.weights @ common)
        variances = own * self.shares**2 - 2 * shared * self.shares + np.sum(common**2, axis=0)
        return np.maximum(variances, 0)


def centred(values: Array, strata: list[IntArray]) -> Array:
    """Each unit's values less their mean in its stratum."""
    values = values.copy()
    for units in strata:
        values[units] -= columns.mean(values[units])
    return values


def quadratic_basis(slopes: Array, strata: list[IntArray]) -> Array:
    """For each column, it and its square, centred and made orthonormal: shape (2, n, k).

    Projecting on these is the smoothing of remark 11.
    """

    def unit_length(values: Array) -> Array:
        length = np.linalg.norm(values, axis=0)
        return values / np.where(length > 1e-8, length, np.inf)

    slopes = np.nan_to_num(centred(slopes, strata))
    line = unit_length(np.nan_to_num(columns.divide(slopes, np.abs(slopes).max(axis=0))))
    curve = centred(line**2, strata)
    return np.array([line, unit_length(curve - line * np.sum(line * curve, axis=0))])


def smoothed(values: Array, basis: Array) -> Array:
    return np.sum(basis * np.sum(basis * values, axis=1, keepdims=True), axis=0)


def effective_count(variances: Array) -> Array:
    """How many equal terms would have a sum of squares as variable as these (Satterthwaite)."""
    shares = columns.divide(variances, variances.sum(axis=0))
    return np.nan_to_num(1 / np.sum(shares**2, axis=0), nan=1.0)


def effective_rank(weights: Array) -> float:
    """In how many directions density ratios vary: about as many as their law has parameters."""
    weights = weights[:200] / weights[:200].sum(axis=1, keepdims=True)
    weights -= weights.mean(axis=0)
    return float(effective_count(np.linalg.eigvalsh(weights @ weights.T)))


def swamped(variance: Array, noise: Array, freedom: Array) -> BoolArray:
    """Whether noise is over half of the uncorrected variance, or could by chance be all of it."""
    return variance < noise * _clearance(freedom)


def resamples_needed(
    n_resamples: int, variance: Array, noise: Array, freedom: Array, typical: Array
) -> Array:
    """Roughly how many resamples would lift the variance well clear of its noise.

    Noise falls as 1 / B. Where it hides the true variance, that is taken to be the ``typical`` one
    for this many units, or the largest that could be hidden if that is less.
    """
    signal, hidden = variance - noise, noise * (2 * np.sqrt(2 / freedom) + 0.1)
    signal = np.where(signal > hidden, signal, np.minimum(typical, np.maximum(signal, 0) + hidden))
    needed = n_resamples * columns.divide(noise, signal) * 2 * (_clearance(freedom) - 1)
    needed = np.fmax(needed, 2 * n_resamples)
    unit = 10 ** np.floor(np.log10(needed))
    return np.ceil(needed / unit) * unit


def _clearance(freedom: Array) -> Array:
    return np.maximum(2.0, chdtri(freedom, 0.01) / freedom)
