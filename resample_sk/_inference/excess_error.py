"""Estimates of prediction error, and their standard errors."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._typing import Array, IntArray


def ratio(top: Array, bottom: Array) -> Array:
    """NaN, without a warning, where there is nothing to average."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(bottom != 0, top / bottom, np.nan)


def mean_of_known(values: Array) -> Array:
    """The mean along the first axis of whatever is not NaN."""
    return ratio(np.nansum(values, axis=0), np.sum(~np.isnan(values), axis=0))


def point632(apparent: Array, leave_one_out: Array) -> Array:
    """Efron's (1983) .632 estimate."""
    return 0.368 * apparent + 0.632 * leave_one_out


def point632_plus(apparent: Array, leave_one_out: Array, no_information: Array) -> Array:
    """Efron and Tibshirani's (1997) .632+ estimate.

    Entry 0 of each argument is for all the rows, and any others for parts of them. The parts share
    the whole's rate of overfitting, so that they still average to the whole.
    """
    capped = leave_one_out if leave_one_out[0] <= no_information[0] else no_information
    gap = capped[0] - apparent[0]
    rate = gap / (no_information[0] - apparent[0]) if gap > 0 else 0.0
    extra = (capped - apparent) * 0.368 * 0.632 * rate / (1 - 0.368 * rate)
    return point632(apparent, leave_one_out) + extra


@dataclass(frozen=True)
class Units:
    """How rows add up to independent units, within strata.

    Attributes
    ----------
    weights
        Of the rows.
    unit_of_row
        None if each row is a unit.
    stratum_of_unit
        None if there is one stratum.
    """

    weights: Array
    unit_of_row: IntArray | None = None
    stratum_of_unit: IntArray | None = None

    def shares(self, losses: Array) -> Array:
        """Each row's weight in a mean of those losses that are not NaN."""
        weights = self.weights * ~np.isnan(losses)
        return ratio(weights, weights.sum())

    def mean(self, losses: Array) -> float:
        return float(np.sum(self.shares(losses) * np.nan_to_num(losses)))

    def influence(self, losses: Array) -> Array:
        """What each unit adds to the error of the mean loss, scaled so that the squares sum to
        an unbiased estimate of its variance."""
        shares = self.shares(losses)
        terms = self._by_unit(shares * np.nan_to_num(losses - self.mean(losses)))
        counted = self._by_unit(shares) > 0
        strata = np.zeros(len(terms), int) if self.stratum_of_unit is None else self.stratum_of_unit
        sizes = np.bincount(strata, counted)
        centres = np.bincount(strata, terms) / np.maximum(sizes, 1)
        scales = np.sqrt(sizes / np.maximum(sizes - 1, 1))
        influence = counted * (terms - centres[strata]) * scales[strata]
        return influence if counted.sum() > 1 else np.full(len(terms), np.nan)

    def naive_se(self, losses: Array) -> float:
        """The standard error of the mean loss, were the units' losses independent."""
        return float(np.sqrt(np.sum(self.influence(losses) ** 2)))

    def _by_unit(self, values: Array) -> Array:
        return values if self.unit_of_row is None else np.bincount(self.unit_of_row, values)


def leave_one_out_se(direct: Array, blocks: Iterable[tuple[Array, Array]]) -> Array:
    """The delta-method SE of the leave-one-out bootstrap error (Efron and Tibshirani 1997).

    A unit moves the estimate directly, by its own loss, and indirectly, by changing the fits that
    predict the others. Their D_i is the sum of the two, once the part of its covariance term that
    is known exactly has been moved to the first.

    The indirect part comes from the resamples, with a Monte Carlo error that grows with the number
    of units. What that adds on average is subtracted; what is left is shrunk by its own noise
    towards 0, and is never allowed to lower the standard error.

    Parameters
    ----------
    direct : ndarray of shape (m, n_units)
        The direct influence on each of m estimates.
    blocks : iterable of ndarrays of shape (B, n_units) and (m, B)
        For a few resamples at a time: each unit's count, and by how much the resample's
        out-of-bag losses exceed their rows' averages, in its share of each estimate.
    """
    indirect, monte_carlo = np.zeros(direct.shape), np.zeros(len(direct))
    for counts, surplus in blocks:
        extra = counts - 1
        indirect += surplus @ extra
        monte_carlo += surplus**2 @ np.einsum("bi,bi->b", extra, extra)
    naive = np.sum(direct**2, axis=1)
    added = np.sum((direct + indirect) ** 2, axis=1) - monte_carlo - naive
    relative = ratio(monte_carlo, naive)
    noise = (2 * relative**2 + 4 * relative) / direct.shape[1]
    return np.sqrt(naive + np.fmax(added / (1 + noise), 0))
