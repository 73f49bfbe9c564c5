"""LinearDiscriminantAnalysis, from the class means and the pooled covariance of each resample."""

from __future__ import annotations

from functools import cache

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ...._typing import Array, BoolArray, Estimator
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import NotBatchable, check_settings
from ..stacks import (
    MAX_INFLATION,
    exceeds,
    factor_cost,
    inverse_roots,
    mean_eigenvalue,
    mean_inverse_eigenvalue,
    sandwich,
    singular_values,
    solve_with,
    times,
    transposed,
)
from ..weights import Reweighting
from .base import Traits
from .basis import Basis, Whitening
from .linear import LinearModel, LinearSolution

_MAX_SQUARED_CONDITION = 1e7
"""The "lsqr" and "eigen" solvers form the covariance, and lose digits by its condition number."""

_MAX_RAW_CONDITION = 2e8
"""The "lsqr" solver also works in the units that it is given."""


class Discriminant(LinearModel):
    """Class k scores ``(m_k - o)' inv(S) (x - o - (m_k - o) / 2) + log(prior_k)``.

    The "svd" solver takes for o the prior-weighted mean of the class means m_k, and pools S by
    the sizes of the classes. The others take the origin, and pool by the priors.
    """

    link = "logit"

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        free = ("n_components", "priors", "store_covariance", "tol")
        solvers = ["svd", "lsqr", "eigen"]
        check_settings(fitted, free, covariance_estimator=[None], shrinkage=[None], solver=solvers)
        if block.sample_weight is not None:
            raise NotBatchable("LinearDiscriminantAnalysis takes no sample_weight")
        self._method, self._tol = fitted.solver, float(fitted.tol)
        self._priors = None if fitted.priors is None else np.array(fitted.priors_, dtype=float)
        if self._priors is not None and abs(self._priors.sum() - 1) > 1e-12:
            raise NotBatchable("the priors do not sum to exactly 1")
        self._pools_by_priors = self._priors is not None and self._method != "svd"
        self.keeps_sparse = not self._pools_by_priors
        self._classes = np.arange(len(fitted.classes_))
        self._lost_degrees = len(self._classes) * (self._method == "svd" and _svd_is_unbiased())

        super().__init__(fitted, matrix, block, traits)
        self._whitening = white = Whitening(matrix, matrix.grams(block)[0] / block.n_rows, True, 0)
        self._to_features = np.linalg.inv(white.root * white.spread)
        self._members = self._members_of(block.y)
        self._class_sizes = np.bincount(block.y[0])
        self._max_inflation = min(MAX_INFLATION, white.max_condition / white.condition)
        self.check_offsets(matrix, white.spread, white.condition)  # The class means are rounded.

    def _members_of(self, y: Array) -> BoolArray:
        return y[:, None] == self._classes[:, None]

    def fit(self, matrix: ModelMatrix, block: Block) -> LinearSolution:
        basis = self._whitening.basis(matrix)
        to_white, to_coef = basis.to_scores[:, 1:], basis.to_coef[:, 1:]
        if block.has_new_y:
            sums = matrix.sums(block, self._members_of(block.y))
        else:
            sums = matrix.sums(block, self._members, "classes")
        sizes, means = sums[:, :, 0], times(sums, transposed(to_white)) / sums[:, :, :1]
        total = sizes.sum(axis=1)
        priors = sizes / total[:, None] if self._priors is None else self._priors + 0 * sizes
        covariance, size = self._pool(matrix, block, to_white, sizes, means, priors)
        roots = inverse_roots(covariance)
        inflation = size * mean_inverse_eigenvalue(roots)

        centre = to_white[:, :, 0]
        if self._method == "svd":
            origin = np.einsum("bk,bkp->bp", priors, means)
        else:
            origin = centre - (to_coef @ matrix.centre[:, :, None])[..., 0]
        offsets = means - origin[:, None]
        directions = solve_with(roots, offsets)
        distances = np.einsum("bkp,bkp->bk", directions, offsets)
        level = np.log(priors) - distances / 2 + (directions @ (centre - origin)[..., None])[..., 0]

        needs_refit = exceeds(inflation, self._max_inflation)
        needs_refit |= (sizes < 1e-6 * self._class_sizes).any(axis=1)
        needs_refit |= total <= len(self._classes) * (1 + 1e-9)
        if self._method == "svd":
            needs_refit |= self._drops_a_column(covariance, roots, needs_refit)
            needs_refit |= self._drops_a_discriminant(directions, offsets, priors)
        else:
            needs_refit |= self._loses_digits(roots, inflation, distances, basis)
        if len(self._classes) == 2:
            directions, level = np.diff(directions, axis=1), np.diff(level, axis=1)
        return self.solution(matrix, times(directions, to_coef), level, needs_refit, priors_=priors)

    def _pool(
        self,
        matrix: ModelMatrix,
        block: Block,
        to_white: Array,
        sizes: Array,
        means: Array,
        priors: Array,
    ) -> tuple[Array, Array]:
        """The covariance within classes, and the size of the moments it is a difference of."""
        total, weights = sizes.sum(axis=1), None
        if self._pools_by_priors:
            shares = np.take_along_axis(priors * total[:, None] / sizes, block.y, axis=1)
            weights, sizes = shares * block.counts, priors * total[:, None]
        moments = sandwich(to_white, matrix.grams(block, weights))
        size = mean_eigenvalue(moments)
        if isinstance(block.weights, Reweighting):
            size = np.maximum(size, block.weights.base * block.n_rows)
        covariance = transposed(means * -sizes[:, :, None]) @ means
        covariance += moments
        divisor = total - self._lost_degrees
        covariance /= divisor[:, None, None]
        return covariance, size / divisor

    def _drops_a_column(self, covariance: Array, roots: Array, known: BoolArray) -> BoolArray:
        """Whether the correlations within classes have an eigenvalue below the square of tol."""
        floor = max(1.01 * self._tol, 1e-6) ** 2
        traces = roots.shape[1] ** 2 * mean_inverse_eigenvalue(roots) * mean_eigenvalue(covariance)
        drops = ~known & (self._whitening.eigenvalues[0] / traces <= floor)
        if drops.any():
            within = self._to_features @ covariance[drops] @ self._to_features.T
            sd = np.sqrt(np.einsum("bii->bi", within))
            drops[drops] = singular_values(within / sd[:, None] / sd[:, :, None])[:, -1] <= floor
        return drops

    def _drops_a_discriminant(self, directions: Array, offsets: Array, priors: Array) -> BoolArray:
        """Whether the class means lie, to within tol, in fewer dimensions than they might."""
        rank = min(offsets.shape[1] - 1, offsets.shape[2])
        if rank == 1 and self._tol < 0.5:
            return np.zeros(len(offsets), dtype=bool)
        root = np.sqrt(priors)[:, :, None]
        between = singular_values((root * directions) @ (root * offsets).transpose(0, 2, 1))
        return between[:, rank - 1] <= (1.01 * self._tol) ** 2 * between[:, 0]

    def _loses_digits(
        self, roots: Array, inflation: Array, distances: Array, basis: Basis
    ) -> BoolArray:
        """Whether "lsqr" or "eigen" would be inaccurate. Both square the distance to the origin."""
        loses = exceeds(inflation * self._whitening.condition, _MAX_SQUARED_CONDITION)
        loses |= exceeds(distances.max(axis=1), MAX_INFLATION * 10)
        if self._method == "lsqr":
            # Products of traces bound the condition number of the covariance that lsqr sees.
            seen = times(roots, basis.to_coef[:, 1:])
            variances = (self._whitening.spread / basis.stretch) ** 2
            condition = np.einsum("bij,bij->b", seen, seen) * variances.sum(axis=1)
            loses |= exceeds(condition, _MAX_RAW_CONDITION)
        return loses

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        n, p = traits.n_rows, traits.n_features
        batched = traits.gram_cost + 1e-4 * n * p * (1 + traits.n_outputs) + 2 * factor_cost(p)
        return batched, 700 + n * p * (2e-2 + 2e-4 * p)

    @classmethod
    def floats(cls, traits: Traits) -> tuple[int, int]:
        return 6 * (traits.n_terms + traits.n_outputs) ** 2, 3 + 2 * traits.n_outputs


@cache
def _svd_is_unbiased() -> bool:
    """Whether the "svd" solver divides by n - K, as it did before scikit-learn 1.9, or by n."""
    probe = LinearDiscriminantAnalysis().fit([[0.0], [2.0], [4.0], [6.0]], [0, 0, 1, 1])
    return bool(probe.coef_[0, 0] < 3)  # The means are 4 apart; the variance is 2 or 1.
