"""LinearDiscriminantAnalysis, from the class means and the pooled covariance of each resample."""

from functools import cache

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ..._typing import Array, BoolArray, Estimator
from .basis import Basis
from .problem import NotBatchable, Problem, check_settings
from .scaling import Scaling
from .solver import Solution, Solver
from .stacks import (
    MAX_INFLATION,
    exceeds,
    factor_cost,
    inverse_roots,
    mean_eigenvalue,
    mean_inverse_eigenvalue,
    singular_values,
    solve_with,
)
from .weights import Grams, Reweighting, Rows, Weights, dense, plain_sums, weighted_sums

_MAX_SQUARED_CONDITION = 1e7
"""The "lsqr" and "eigen" solvers form the covariance, and lose digits by its condition number."""

_MAX_RAW_CONDITION = 2e8
"""The "lsqr" solver also works in the units that it is given."""


class DiscriminantSolver(Solver):
    """Class k scores ``(m_k - o)' inv(S) (x - o - (m_k - o) / 2) + log(prior_k)``.

    The "svd" solver takes for o the prior-weighted mean of the class means m_k, and pools S by
    the sizes of the classes. The others take the origin, and pool by the priors.
    """

    _link = "logit"

    def __init__(self, model: Estimator, problem: Problem) -> None:
        free = ("n_components", "priors", "store_covariance", "tol")
        solvers = ["svd", "lsqr", "eigen"]
        check_settings(model, free, covariance_estimator=[None], shrinkage=[None], solver=solvers)
        if problem.sample_weight is not None:
            raise NotBatchable("LinearDiscriminantAnalysis takes no sample_weight")
        self._method, self._tol = model.solver, float(model.tol)
        self._priors = None if model.priors is None else np.array(model.priors_, dtype=float)
        if self._priors is not None and abs(self._priors.sum() - 1) > 1e-12:
            raise NotBatchable("the priors do not sum to exactly 1")
        self._pools_by_priors = self._priors is not None and self._method != "svd"
        self._keeps_sparse = not self._pools_by_priors
        self._classes = np.arange(len(model.classes_))
        self._lost_degrees = len(self._classes) * (self._method == "svd" and _svd_is_unbiased())

        n, p = problem.X.shape
        super().__init__(model, problem, order=p + len(self._classes), per_row=4)
        self._basis = Basis(problem.X, self._columns.mean, np.full(n, 1 / n), np.zeros(p))
        self._to_slopes = self._basis.to_slopes[:, 1:]
        self._to_raw = np.linalg.inv(self._to_slopes * self._columns.sd[:, None]).T
        self._grams = Grams(self._basis.Z[1:], None)
        self._sums = plain_sums(self._class_terms, len(self._classes) * (p + 1), n)
        self._class_sizes = np.bincount(problem.y)
        if not (problem.with_mean and self._method == "svd"):
            self._check_offsets()  # The class means, or the origin, are rounded far from zero.
        self._fit_full_data()

    def _class_terms(self, rows: Rows) -> Array:
        members = self._problem.y[rows] == self._classes[:, None]
        return (members[:, None] * self._basis.Z[:, rows]).reshape(-1, members.shape[1])

    def _class_sums(self, weights: Weights | None, y: Array | None) -> Array:
        """For each class its size, then its sums of the white columns: shape (B, K, 1 + p)."""
        Z = self._basis.Z
        if y is None:
            sums = weighted_sums(self._class_terms, self._sums, weights)
            return sums.T.reshape(-1, len(self._classes), len(Z))
        counts = 1.0 if weights is None else dense(weights)
        return np.stack([((y == k) * counts) @ Z.T for k in self._classes], axis=1)

    def _fit(self, weights: Weights | None, y: Array | None, scaling: Scaling) -> Solution:
        y = None if y is None else y.reshape(len(y), -1)
        sums = self._class_sums(weights, y)
        sizes, means = sums[:, :, 0], np.ascontiguousarray(sums[:, :, 1:] / sums[:, :, :1])
        total = sizes.sum(axis=1)
        priors = sizes / total[:, None] if self._priors is None else self._priors + 0 * sizes
        covariance, size = self._pool(weights, y, sizes, means, priors)
        roots = inverse_roots(covariance)
        inflation = size * mean_inverse_eigenvalue(roots)

        if self._method == "svd":
            origin = np.einsum("bk,bkp->bp", priors, means)
        else:
            origin = (scaling.origin - self._basis.centre) @ self._to_slopes
        offsets = means - origin[:, None]
        directions = solve_with(roots, offsets)
        distances = np.einsum("bkp,bkp->bk", directions, offsets)
        level = np.log(priors) - distances / 2 - (directions @ origin[:, :, None])[..., 0]

        hard = exceeds(inflation, MAX_INFLATION) | (sizes < 1e-6 * self._class_sizes).any(axis=1)
        hard |= total <= len(self._classes) * (1 + 1e-9)
        if self._method == "svd":
            hard |= self._drops_a_column(covariance, roots, scaling, hard)
            hard |= self._drops_a_discriminant(directions, offsets, priors)
        else:
            hard |= self._loses_digits(roots, inflation, distances, scaling)
        if self._flat:
            directions, level = np.diff(directions, axis=1), np.diff(level, axis=1)
        return directions @ self._to_slopes.T, level, hard

    def _pool(
        self, weights: Weights | None, y: Array | None, sizes: Array, means: Array, priors: Array
    ) -> tuple[Array, Array]:
        """The covariance within classes, and the size of the moments it is a difference of."""
        total = sizes.sum(axis=1)
        if self._pools_by_priors:
            labels = self._problem.y[None] if y is None else y.astype(np.intp)
            shares = np.take_along_axis(priors * total[:, None] / sizes, labels, axis=1)
            weights = shares if weights is None else shares * dense(weights)
            sizes = priors * total[:, None]
        moments = self._grams(weights)
        size = mean_eigenvalue(moments)
        if isinstance(weights, Reweighting):
            size = np.maximum(size, weights.base * len(self.X))
        covariance = (means * -sizes[:, :, None]).transpose(0, 2, 1) @ means
        covariance += moments
        divisor = total - self._lost_degrees
        covariance /= divisor[:, None, None]
        return covariance, size / divisor

    def _drops_a_column(
        self, covariance: Array, roots: Array, scaling: Scaling, hard: BoolArray
    ) -> BoolArray:
        """Whether the correlations within classes have an eigenvalue below the square of tol."""
        floor = max(1.01 * self._tol, 1e-6) ** 2
        inverse_trace = roots.shape[1] * mean_inverse_eigenvalue(roots)
        bound = self._basis.eigenvalues[0] / inverse_trace / scaling.variance_ratio.max(axis=1)
        drops = ~hard & (bound <= floor)
        if drops.any():
            within = self._to_raw @ covariance[drops] @ self._to_raw.T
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
        self, roots: Array, inflation: Array, distances: Array, scaling: Scaling
    ) -> BoolArray:
        """Whether "lsqr" or "eigen" would be inaccurate. Both square the distance to the origin."""
        loses = exceeds(inflation * self._basis.condition, _MAX_SQUARED_CONDITION)
        loses |= exceeds(distances.max(axis=1), MAX_INFLATION * 10)
        if self._method == "lsqr":
            # Products of traces bound the condition number of the covariance that lsqr sees.
            seen = (roots @ self._to_slopes.T) * scaling.scale[:, None]
            variances = scaling.variance_ratio * (self._columns.sd / scaling.scale) ** 2
            condition = np.einsum("bij,bij->b", seen, seen) * variances.sum(axis=1)
            loses |= exceeds(condition, _MAX_RAW_CONDITION)
        return loses

    def _costs(self) -> tuple[float, float]:
        n, p = self.X.shape
        batched = self._gram_cost() + 1e-4 * n * p * len(self._classes) + 2 * factor_cost(p)
        return batched, 700 + n * p * (2e-2 + 2e-4 * p)


@cache
def _svd_is_unbiased() -> bool:
    """Whether the "svd" solver divides by n - K, as it did before scikit-learn 1.9, or by n."""
    probe = LinearDiscriminantAnalysis().fit([[0.0], [2.0], [4.0], [6.0]], [0, 0, 1, 1])
    return bool(probe.coef_[0, 0] < 3)  # The means are 4 apart; the variance is 2 or 1.
