"""The infinitesimal jackknife for the mean of a bagged ensemble (Wager, Hastie and Efron 2014).

With t_b the value of member b of B, and N_bi the count of unit i in that member's sample,

    V = sum_i cov(N_i, t)^2 - sum_i var(N_i) var(t) / B.

The second term is what the first would be, on average, if t did not depend on the sample at all.
For s of n rows drawn without replacement, V is multiplied by (1 - s / n)^-2.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Array, IntArray

_BLOCK_CELLS = 2**21


@dataclass(frozen=True)
class MonteCarlo:
    """What decides the error that a finite number of members leaves in V.

    Attributes
    ----------
    total, total_of_squares
        The sum over the units of var(N_i), and of its square.
    """

    n_members: int
    total: float
    total_of_squares: float

    def bias(self, member_variance: Array | float) -> Array:
        """The second term of V."""
        return np.multiply(self.total / self.n_members, member_variance)

    def error(self, variance: Array | float, member_variance: Array | float) -> Array:
        """The standard deviation of V over ensembles with other seeds, if it is truly ``variance``.

        Each covariance is taken to have its own normal error, of variance var(N_i) var(t) / B.
        """
        each = member_variance / self.n_members
        typical = self.total_of_squares / self.total
        return np.sqrt(2 * self.total_of_squares * each**2 + 4 * typical * each * variance)

    def members_for(self, relative_error: float, ratio: float) -> float:
        """The B at which ``error`` is this share of V, if V is ``ratio`` times var(t)."""
        linear = 2 * self.total_of_squares / self.total
        root = np.sqrt(linear**2 + 2 * self.total_of_squares * relative_error**2)
        return float((linear + root) / (ratio * relative_error**2))

    def corrected(self, uncorrected: Array, member_variance: Array) -> Array:
        """V, from its first term. A V below its own Monte Carlo error is raised to that error.

        Such a V cannot be told from 0, and may be negative; the error is a size that it may have.
        """
        return np.maximum(uncorrected - self.bias(member_variance), self.error(0, member_variance))


class Counts:
    """How often each unit is in each member's sample: small integers, a row for each member."""

    def __init__(self, counts: IntArray, stratum_codes: IntArray) -> None:
        self.counts, self.stratum_codes = counts, stratum_codes
        self.n_members, self.n_units = counts.shape

    @cached_property
    def monte_carlo(self) -> MonteCarlo:
        variances = np.concatenate([np.mean(block**2, axis=0) for block in self._centred()])
        return MonteCarlo(self.n_members, float(variances.sum()), float(variances @ variances))

    def covariances(self, deviations: Array) -> Array:
        """cov(N_i, t), a row for each unit, from the members' values less their mean."""
        return np.vstack([block.T @ deviations for block in self._centred()]) / self.n_members

    def sum_of_squares(self, deviations: Array) -> Array:
        """The first term of V for each column, by whichever order of products is cheaper."""
        B, n, m = self.n_members, self.n_units, deviations.shape[1]
        if B * (n / 2 + m) < n * m:
            return np.einsum("bj,bj->j", self._gram @ deviations, deviations) / B**2
        products = (block.T @ deviations for block in self._centred())
        return sum(np.einsum("ij,ij->j", part, part) for part in products) / B**2

    @cached_property
    def _gram(self) -> Array:
        return np.asarray(sum(block @ block.T for block in self._centred()))

    @cached_property
    def _stratum_means(self) -> Array:
        totals = [np.bincount(self.stratum_codes, row) for row in self.counts]
        return np.array(totals) / np.bincount(self.stratum_codes)

    def _centred(self) -> Iterator[Array]:
        """The counts of some units at a time, centred within strata and over the members."""
        step = max(1, _BLOCK_CELLS // self.n_members)
        for start in range(0, self.n_units, step):
            units = slice(start, start + step)
            block = self.counts[:, units] - self._stratum_means[:, self.stratum_codes[units]]
            block -= block.mean(axis=0)
            yield block


def covariance_root(slopes: Array, deviations: Array, monte_carlo: MonteCarlo) -> Array:
    """D, such that D'D is the covariance matrix of several means, with V on its diagonal.

    ``slopes`` are the covariances with the counts. The Monte Carlo term is subtracted from their
    Gram matrix, and any negative eigenvalues that this leaves are set to 0.
    """
    member_variance = np.mean(deviations**2, axis=0)
    variance = monte_carlo.corrected(np.sum(slopes**2, axis=0), member_variance)
    scales = np.where(member_variance > 0, np.sqrt(member_variance), 1)
    _, singular, basis = np.linalg.svd(deviations / scales, full_matrices=False)
    reduced = slopes / scales @ basis.T
    noise = monte_carlo.bias(singular**2 / len(deviations))
    sizes, axes = np.linalg.eigh(reduced.T @ reduced - np.diag(noise))
    # The floor keeps a direction for a column that has no positive eigenvalue in it.
    root = np.sqrt(np.maximum(sizes, 1e-12 * np.abs(sizes).max()))[:, None] * (axes.T @ basis)
    lengths = np.linalg.norm(root, axis=0)
    return root * np.sqrt(variance) / np.where(lengths > 0, lengths, 1)
