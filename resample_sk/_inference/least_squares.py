"""Small-sample inference for least squares, by rows or by clusters.

Everything is written in an orthonormal basis Q of the design's columns. A coefficient, or any
linear combination of coefficients, is then ``d'Q'y`` for some direction d, and the hat matrix is
``H = QQ'``. No n x n matrix is formed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._typing import Array, IntArray
from . import columns

_SINGULAR = 1e-9
_MAX_PRODUCTS = 2e9


def orthonormal_basis(X: Array, intercept: Array | None) -> Array:
    """A basis for the columns of X and, unless it is None, the column ``intercept``."""
    if intercept is not None:
        constant = (intercept / np.linalg.norm(intercept))[:, None]
        centred = X - constant @ (constant.T @ X)
        varies = np.linalg.norm(centred, axis=0) > 1e-12 * np.linalg.norm(X, axis=0)
        return np.hstack([constant, orthonormal_basis(centred[:, varies], None)])
    X = X[:, X.any(axis=0)]
    if not X.shape[1]:
        return X
    left, singular, _ = np.linalg.svd(X / np.linalg.norm(X, axis=0), full_matrices=False)
    return left[:, singular > 1e-10 * singular[0]]


@dataclass(frozen=True, eq=False)
class Clusters:
    """The cluster of each row, numbered from 0. A row may be a cluster of its own."""

    codes: IntArray

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.codes)

    @cached_property
    def _members(self) -> sparse.csr_array:
        n = len(self.codes)
        return sparse.csr_array((np.ones(n), (self.codes, np.arange(n))))

    @cached_property
    def _rows_by_size(self) -> list[IntArray]:
        """For each size of cluster, a matrix that holds the rows of one cluster on each line."""
        order, starts = np.argsort(self.codes, kind="stable"), np.cumsum(self.sizes) - self.sizes
        return [
            order[starts[self.sizes == size, None] + np.arange(size)]
            for size in np.unique(self.sizes)
        ]

    def sums(self, values: Array) -> Array:
        return self._members @ values

    def left_out(self, basis: Array, values: Array) -> Array:
        """``(I - H_gg)^-1`` times each cluster's rows of ``values``, by the pseudo-inverse.

        This turns residuals into those of the fit that was made without the cluster.
        """
        found = np.empty(values.shape)
        for rows in self._rows_by_size:
            if rows.shape[1] == 1:
                axes, leverage = np.ones((len(rows), 1, 1)), np.sum(basis[rows] ** 2, axis=2)
            else:
                axes, singular, _ = np.linalg.svd(basis[rows], full_matrices=False)
                leverage = singular**2
            gains = np.where(1 - leverage > _SINGULAR, 1 / np.maximum(1 - leverage, _SINGULAR), 0)
            along = axes.swapaxes(1, 2) @ values[rows]
            found[rows] = values[rows] + axes @ ((gains - 1)[..., None] * along)
        return found


def hansen_adjustment(basis: Array, directions: Array, clusters: Clusters) -> tuple[Array, Array]:
    """Hansen's scale a and degrees of freedom K, for the component along each direction.

    Leaving out cluster g changes the estimate by ``c_g'y``. With ``L_gh = c_g'c_h``,
    ``a^2 = tr L / d'd`` and ``K = (tr L)^2 / tr(L^2)``. L is ``diag(s) - VV'``, where ``w_g`` is
    ``(I - H_gg)^-1 Q_g d``, ``s_g = w_g'w_g`` and ``V_g = Q_g'w_g``.
    """
    n_clusters, (rank, k) = len(clusters.sizes), directions.shape
    is_affordable = n_clusters * rank * min(n_clusters, rank) * k <= _MAX_PRODUCTS
    traces, traces_of_square = np.empty((2, k))
    step = max(1, 2**22 // len(basis))
    for start in range(0, k, step):
        some = clusters.left_out(basis, basis @ directions[:, start : start + step])
        for j, w in enumerate(some.T, start):
            s, V = clusters.sums(w**2), clusters.sums(basis * w[:, None])
            own = np.einsum("gr,gr->g", V, V)
            if is_affordable:
                shared = np.sum((V.T @ V if rank < n_clusters else V @ V.T) ** 2)
            else:  # an upper bound, which lowers K by at most the factor 1 - leverage
                shared = s @ own
            traces[j], traces_of_square[j] = np.sum(s - own), s @ (s - 2 * own) + shared
    scale = np.sqrt(columns.divide(traces.clip(0), np.sum(directions**2, axis=0)))
    return scale, columns.divide(traces**2, traces_of_square)


def restricted_terms(
    basis: Array, direction: Array, residuals: Array, clusters: Clusters, multipliers: Array
) -> tuple[float, Array]:
    """The restricted wild bootstrap-t (WCR-S) of one component, for every null at once.

    Let t be the data's cluster-robust t for some null. The replicate from each row of
    ``multipliers`` is then ``(n0 + n1 t) / sqrt(q0 + 2 q1 t + q2 t^2)``.

    Returns
    -------
    se : float
        The cluster-robust standard error on which t rests, with no small-sample factor.
    terms : ndarray of shape (5, n_draws)
        n0, n1, q0, q1 and q2.
    """
    length = np.linalg.norm(direction)
    x = basis @ (direction / length)  # the regressor, with the other columns partialled out
    size = np.linalg.norm(clusters.sums(x * residuals))
    others = basis - np.outer(x, direction / length)
    # Under the null the residuals are those of the full fit, plus t * size * x.
    parts = clusters.left_out(others, np.column_stack([residuals, size * x]))
    loadings = clusters.sums(basis * x[:, None])
    numerators, scores = [], []
    for part in parts.T:
        own, moves = clusters.sums(x * part), clusters.sums(basis * part[:, None])
        numerators.append(multipliers @ own)
        scores.append(multipliers * own - multipliers @ moves @ loadings.T)
    squares = [np.einsum("bg,bg->b", scores[i], scores[j]) for i, j in ((0, 0), (0, 1), (1, 1))]
    return float(size * length), np.array([*numerators, *squares])


def count_as_extreme(terms: Array, t: Array) -> IntArray:
    """How many replicates exceed each component's t in size. ``terms`` is (5, k, n_draws)."""
    n0, n1, q0, q1, q2 = terms
    t = t[:, None]
    return np.sum((n0 + n1 * t) ** 2 > t**2 * (q0 + t * (2 * q1 + t * q2)), axis=1)
