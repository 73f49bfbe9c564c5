"""The means and spreads of the columns in each resample: a StandardScaler for a whole block."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Array, BoolArray
from .problem import Problem
from .weights import Rows, Weights, plain_sums, weighted_sums

_MIN_VARIANCE_RATIO = 1e-6
"""Below this share of its variance in the full data, a column's variance is lost to rounding."""


@dataclass(frozen=True)
class Scaling:
    """The final model sees ``(x - origin) / scale``.

    Each array has a row for each resample, or one row for all.

    Attributes
    ----------
    origin, scale : ndarray of shape (B, p)
    variance_ratio : ndarray of shape (B, p)
        The variance of each column over that in the full data.
    degenerate : ndarray of shape (B,)
        Whether a column that varies in the full data is constant, or all but.
    """

    origin: Array
    scale: Array
    variance_ratio: Array
    degenerate: BoolArray


class Columns:
    """The columns of the full data, from which the `Scaling` of any resample follows."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        X = problem.X
        n, p = X.shape
        # Starting from a row of the data leaves a constant column exactly zero.
        deviations = X - X[0]
        shift = np.ones(n) @ deviations / n
        deviations -= shift
        sd = np.sqrt(np.einsum("ij,ij->j", deviations, deviations) / n)
        self.mean = X[0] + shift
        self.constant = sd == 0
        self.sd = np.where(self.constant, 1, sd)
        self.offset = np.where(self.constant, 0, self.mean / self.sd)
        self._sums = plain_sums(self._powers, 1 + 2 * p, n)
        self.full = self._scaling(None)

    def _powers(self, rows: Rows) -> Array:
        """Rows of 1, u and u squared, where u is a column in standard units."""
        X, p = self._problem.X[rows], len(self.mean)
        powers = np.empty((1 + 2 * p, len(X)))
        powers[0] = 1
        u = np.subtract(X.T, self.mean[:, None], out=powers[1 : 1 + p])
        u /= self.sd[:, None]
        np.square(u, out=powers[1 + p :])
        return powers

    def scaling(self, weights: Weights | None) -> Scaling:
        """What the scaler, if any, learns from rows repeated `weights` times."""
        return self.full if weights is None else self._scaling(weights)

    def _scaling(self, weights: Weights | None) -> Scaling:
        sums, p = weighted_sums(self._powers, self._sums, weights), len(self.mean)
        count = sums[0]
        first, second = sums[1 : 1 + p] / count, sums[1 + p :] / count
        ratio = second - first**2
        ratio[self.constant] = 1
        floor = _MIN_VARIANCE_RATIO * np.maximum(second, 1)
        origin, scale = np.zeros((1, p)), np.ones((1, p))
        if self._problem.with_mean:
            origin = self.mean + self.sd * first.T
        if self._problem.with_std:
            scale = self.sd * np.sqrt(ratio.T)
            # StandardScaler takes a spread below count * eps * mean for none.
            floor += np.outer(2 * np.finfo(float).eps * self.offset, count) ** 2
        return Scaling(origin, scale, ratio.T, ~(ratio > floor).all(axis=0))
