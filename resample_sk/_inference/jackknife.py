"""The jackknife's formulas, for deleting one unit or several, from one stratum or several."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._typing import Array, IntArray
from . import columns


@dataclass(frozen=True, eq=False)
class Deletions:
    """Replicate b lacks ``counts[b]`` of the ``sizes[strata[b]]`` units of its stratum.

    With one stratum and one unit at a time the formulas are Efron's (1980) 2.7, 3.2 and 3.13. In
    general n - 1 becomes (n - d) / d, and strata add up. ``shifts_shares`` says that the rest of a
    stratum was not weighted up to make good the loss.
    """

    strata: IntArray
    counts: IntArray
    sizes: IntArray
    shifts_shares: bool = False

    @cached_property
    def _factors(self) -> Array:
        return ((self.sizes[self.strata] - self.counts) / self.counts)[:, None]

    @cached_property
    def _members(self) -> sparse.csr_array:
        n = len(self.strata)
        return sparse.csr_array((np.ones(n), (self.strata, np.arange(n))), (len(self.sizes), n))

    def _stratum_sums(self, values: Array) -> Array:
        if len(self.sizes) > 1:
            return self._members @ values
        with np.errstate(invalid="ignore"):  # infinities of both signs give NaN
            return values.sum(axis=0, keepdims=True)

    def _stratum_means(self, values: Array) -> Array:
        """Each stratum's mean, a replicate counting for as many units as it deletes."""
        missing = np.isnan(values)
        weights = self.counts[:, None] * ~missing if missing.any() else self.counts[:, None]
        terms = values * weights
        terms[missing] = 0
        return columns.divide(self._stratum_sums(terms), self._stratum_sums(weights))

    def pseudovalues(self, estimate: Array, replicates: Array) -> Array:
        """n * estimate - (n - 1) * replicate."""
        return estimate - self._factors * (replicates - estimate)

    def bias(self, estimate: Array, replicates: Array) -> Array:
        """Quenouille's estimate of bias."""
        if self.shifts_shares:  # a shift of shares is no bias; over all the strata it cancels
            pooled = Deletions(0 * self.strata, self.counts, self.sizes.sum(keepdims=True))
            return pooled.bias(estimate, replicates)
        means = self._stratum_means(self._factors * (replicates - estimate))
        return np.where(columns.count(means) > 0, columns.total(means), np.nan)

    def influence(self, estimate: Array, replicates: Array) -> Array:
        """(n - 1) * (mean replicate - replicate): Efron (1992), eq. 2.3."""
        changes = estimate - replicates
        changes *= self._factors
        means = self._stratum_means(changes)
        with np.errstate(invalid="ignore"):
            changes -= means if len(self.sizes) == 1 else means[self.strata]
        return columns.infinite_where(changes, replicates)

    def deviations(self, influence: Array) -> Array:
        """D, such that the covariance is D'D."""
        present = self._stratum_sums((~np.isnan(influence)).astype(np.float32)).astype(float)
        present = np.where(present > 1, present, np.nan)
        deviations = influence / np.sqrt(self._factors)
        deviations /= np.sqrt(present if len(self.sizes) == 1 else present[self.strata])
        return deviations

    def degrees_of_freedom(self, influence: Array) -> Array:
        """One less than the number of units, or blocks. Strata combine by Satterthwaite's rule."""
        each = self._independent_counts - 1.0
        if len(self.sizes) == 1:
            return np.full(influence.shape[1], each[0, 0])
        squares = np.nan_to_num(columns.finite(self.deviations(influence))) ** 2
        return _satterthwaite(self._stratum_sums(squares), each)

    def estimated_freedom(self, deviations: Array) -> Array:
        """The degrees of freedom of the variance, given the tails of the influence values.

        In a stratum of n it is ``2 n / (kurtosis - 1)``, but at most n - 1.
        """
        n, deviations = self._independent_counts, columns.finite(deviations)
        squares = np.nan_to_num(columns.divide(deviations, columns.root_sum_of_squares(deviations)))
        squares **= 2
        variances = self._stratum_sums(squares)
        present = self._stratum_sums((~np.isnan(deviations)).astype(float))
        kurtosis = present * columns.divide(self._stratum_sums(squares**2), variances**2)
        return _satterthwaite(variances, np.fmin(n - 1, columns.divide(2 * n, kurtosis - 1)))

    @property
    def _independent_counts(self) -> Array:
        """A column with the number of units in each stratum, or of blocks if they are fewer."""
        return np.minimum(np.bincount(self.strata, minlength=len(self.sizes)), self.sizes)[:, None]

    def slopes(self, influence: Array) -> Array:
        """What each replicate's units add to the estimate, to first order."""
        return influence * (self.counts / self.sizes[self.strata])[:, None]

    def acceleration(self, influence: Array) -> Array:
        """BCa's a: a sixth of the skewness of the statistic's linear part. NaN if that is flat."""
        return skewness(columns.finite(self.slopes(influence))) / 6


def skewness(terms: Array) -> Array:
    """The skewness of a sum of independent terms with mean 0, estimated from one value of each."""
    return columns.total(columns.divide(terms, columns.root_sum_of_squares(terms)) ** 3)


def _satterthwaite(variances: Array, freedom: Array) -> Array:
    """The degrees of freedom of a sum of independent variances, one to a row."""
    used = freedom[:, 0] > 0
    shares = columns.divide(variances[used], variances[used].sum(axis=0))
    combined = 1 / np.sum(shares**2 / freedom[used], axis=0)
    return np.where(np.isnan(combined), freedom[used].sum(axis=0), combined)


def relative_influence(influence: Array) -> Array:
    """Influence in units of its own standard deviation (Efron 1992, eq. 2.4)."""
    influence = columns.finite(influence)
    variance = columns.divide(columns.total(influence**2), columns.count(influence) - 1)
    return influence / np.where(variance == 0, 1, np.sqrt(variance))


def efron_stein_variance(estimate: Array, singles: Array, pairs: Array) -> Array:
    """The jackknife variance less its upward bias (Efron and Stein 1981, eq. 5.1 and 5.7).

    ``pairs`` lacks units i < j, in the order of ``numpy.triu_indices``.
    """
    n = len(singles)
    i, j = np.triu_indices(n, 1)
    singles, pairs = singles - estimate, pairs - estimate
    q = (n - 2) * pairs - (n - 1) * (singles[i] + singles[j])
    return (n - 1) * singles.var(axis=0) - q.var(axis=0) / 2


def second_order_estimate(estimate: Array, singles: Array, pairs: Array) -> Array:
    """Extrapolate the means at sizes n, n - 1 and n - 2 to 1 / n = 0 (Efron 1980, II.3)."""
    n = len(singles)
    one, two = (singles - estimate).mean(axis=0), (pairs - estimate).mean(axis=0)
    return estimate - (n - 1) ** 2 * one + (n - 2) ** 2 * two / 2
