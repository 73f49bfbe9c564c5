"""LinearRegression and Ridge, by the normal equations in a white basis."""

import numpy as np

from ..._typing import Array, BoolArray, Estimator, IntArray
from .basis import MAX_CONDITION, Basis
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


class _NormalEquations(Solver):
    """Minimises the weighted sum of squared residuals plus `alpha` times that of ``coef_``."""

    def __init__(
        self, model: Estimator, problem: Problem, alpha: float, max_condition: float
    ) -> None:
        (n, p), n_targets = problem.X.shape, problem.y.shape[1]
        super().__init__(model, problem, order=p + 1, per_row=1 + n_targets)
        self._alpha = alpha
        self._weight = problem.weigh(np.ones(n))
        penalty = alpha * self._columns.full.scale**2
        mean = self._columns.mean if self._has_intercept else None
        self._basis = basis = Basis(problem.X, mean, self._weight, penalty[0])
        self._max_inflation = min(MAX_INFLATION, max_condition / basis.condition)
        if self._has_intercept and problem.with_std and not problem.with_mean:
            self._check_offsets()  # The scaler rounds the data before they are centred.

        self._y_centre = self._has_intercept * (self._weight @ problem.y) / self._weight.sum()
        self._y = (problem.y - self._y_centre).T
        spread = np.sqrt(self._y**2 @ self._weight / self._weight.sum())
        self._unit = 1e-2 * spread + 1e-6 * np.abs(self._y_centre) + np.finfo(float).tiny

        self._grams = Grams(basis.Z, problem.sample_weight)
        self._moments = plain_sums(self._cross_products, n_targets * len(basis.Z), n)
        self._penalty = basis.penalties(penalty)
        self._root = inverse_roots(self._grams(None) + self._penalty)
        self._theta = solve_with(self._root, self._right_sides(None, None))[0]

    def _cross_products(self, rows: Rows) -> Array:
        products = (self._y[:, rows] * self._weight[rows])[:, None] * self._basis.Z[:, rows]
        return products.reshape(-1, products.shape[-1])

    def _right_sides(self, weights: Weights | None, y: Array | None) -> Array:
        """Z W y, of shape (B, K, q)."""
        Z, (n_targets, n) = self._basis.Z, self._y.shape
        if y is None:
            sums = weighted_sums(self._cross_products, self._moments, weights)
            return sums.T.reshape(-1, n_targets, len(Z))
        y = y.reshape(len(y), n, n_targets).transpose(0, 2, 1)
        y = np.subtract(y, self._y_centre[:, None], order="C")
        if weights is not None:
            y *= dense(weights)[:, None]
        if self._problem.sample_weight is not None:
            y *= self._weight
        return (y.reshape(-1, n) @ Z.T).reshape(-1, n_targets, len(Z))

    def _fit(self, weights: Weights | None, y: Array | None, scaling: Scaling) -> Solution:
        if y is None and (change := self._rank_one_change(weights)):
            theta, hard = self._update(*change, weights, scaling)
        else:
            theta, hard = self._refit(weights, y, scaling)
        slopes, level = self._basis.to_raw(theta)
        level += self._y_centre
        if y is None:
            hard = hard | self._lost_an_outlier(theta)
        return slopes, level, hard

    def _rank_one_change(self, weights: Weights | None) -> tuple[IntArray, Array] | None:
        """The row and the relative change of its weight, if that is all that each fit changes."""
        if not isinstance(weights, Reweighting) or not (weights.base > 0).all():
            return None
        if self._alpha and (self._problem.with_std or (weights.base != 1).any()):
            return None
        single = weights.single_changes()
        return None if single is None else (single[0], single[1] / weights.base)

    def _refit(
        self, weights: Weights | None, y: Array | None, scaling: Scaling
    ) -> tuple[Array, BoolArray]:
        stack = self._grams(weights)
        if self._alpha and self._problem.with_std:
            stack += self._basis.penalties(self._alpha * scaling.scale**2)
        elif self._alpha:
            stack += self._penalty
        roots = self._root if weights is None else inverse_roots(stack)
        size = mean_eigenvalue(stack)
        if isinstance(weights, Reweighting):
            size = np.maximum(size, weights.base)  # Down-dating keeps the full data's rounding.
        inflation = size * mean_inverse_eigenvalue(roots)
        hard = exceeds(inflation, self._max_inflation)
        doubtful = ~hard & self._may_truncate(inflation * stack.shape[1] ** 2, scaling)
        if doubtful.any():
            hard[doubtful] = self._truncates(roots, scaling, doubtful)
        return solve_with(roots, self._right_sides(weights, y)), hard

    def _update(
        self, rows: IntArray, amounts: Array, weights: Weights | None, scaling: Scaling
    ) -> tuple[Array, BoolArray]:
        """Change one row's weight by Sherman and Morrison's formula (Efron 1980, eq. 3.12)."""
        z = self._basis.Z[:, rows].T
        change = amounts * self._weight[rows]
        direction = solve_with(self._root, z)
        stretch = 1 + change * np.einsum("bi,bi->b", z, direction)
        residuals = self._y[:, rows].T - z @ self._theta.T
        theta = self._theta + np.einsum("bk,b,bi->bki", residuals, change / stretch, direction)
        condition = np.maximum(stretch, 1 / np.abs(stretch))
        hard = exceeds(condition, self._max_inflation)
        if (~hard & self._may_truncate(condition, scaling)).any():
            hard |= self._refit(weights, None, scaling)[1]
        return theta, hard

    def _lost_an_outlier(self, theta: Array) -> BoolArray:
        """Whether a fit is so much smaller than the full one that it is mostly rounding error."""
        centre = np.zeros_like(self._theta)
        if self._has_intercept:
            centre[:, 0] = self._y_centre / self._basis.to_level[0]
        theta = theta + centre
        full = np.einsum("ki,ki->k", self._theta, self._theta)
        return (np.einsum("bki,bki->bk", theta, theta) * MAX_INFLATION**2 < full).any(axis=1)

    def _deletion_cost(self) -> float:
        p = self.X.shape[1]
        return 2 * factor_cost(p) if self._alpha and self._problem.with_std else 1 + 1e-3 * p**2

    def _may_truncate(self, condition: Array, scaling: Scaling) -> BoolArray:
        """Whether scikit-learn might drop a singular value, given bounds on `condition` here."""
        return np.zeros(len(condition), dtype=bool)

    def _truncates(self, roots: Array, scaling: Scaling, which: BoolArray) -> BoolArray:
        """Whether it does, for the resamples that `_may_truncate` could not clear."""
        return which[which]


class LeastSquaresSolver(_NormalEquations):
    """LinearRegression, which drops singular values that are small in the units that it sees."""

    def __init__(self, model: Estimator, problem: Problem) -> None:
        check_settings(model, ("copy_X", "fit_intercept", "n_jobs", "tol"), positive=[False])
        super().__init__(model, problem, 0.0, MAX_CONDITION)
        # The floor is above older releases' cut-off, and keeps their SVD accurate enough.
        floor = max(1e-9, 4 * len(self.X) * np.finfo(float).eps)
        self._cutoff = max(1.01 * getattr(model, "tol", 0), floor)
        values = singular_values((self._columns.full.scale.T * self._basis.to_slopes)[None])[0]
        self._seen_condition = (values[0] / values[-1]) ** 2
        self._fit_full_data()

    def _scaling(self, weights: Weights | None) -> Scaling:
        """Without a scaler the columns need no watching: a constant one is a loss of rank."""
        scaled = self._problem.with_mean or self._problem.with_std
        return self._columns.scaling(weights if scaled or not self._has_intercept else None)

    def _may_truncate(self, condition: Array, scaling: Scaling) -> BoolArray:
        if self._problem.with_std:
            ratio = scaling.variance_ratio
            condition = condition * ratio.max(axis=1) / ratio.min(axis=1)
        return condition * self._seen_condition * self._cutoff**2 > 1

    def _truncates(self, roots: Array, scaling: Scaling, which: BoolArray) -> BoolArray:
        scale = scaling.scale[which] if self._problem.with_std else scaling.scale
        reciprocals = singular_values(roots[which] @ self._basis.to_slopes.T * scale[:, None])
        return reciprocals[:, -1] <= self._cutoff * reciprocals[:, 0]

    def _costs(self) -> tuple[float, float]:
        n, p = self.X.shape
        return self._gram_cost() + factor_cost(p), 300 + n * p * (1e-2 + 2e-4 * p)


class RidgeSolver(_NormalEquations):
    """Ridge, with the solvers that are exact."""

    def __init__(self, model: Estimator, problem: Problem) -> None:
        free = ("alpha", "copy_X", "fit_intercept", "max_iter", "random_state", "tol")
        check_settings(model, free, positive=[False], solver=["auto", "cholesky", "svd"])
        alphas = np.ravel(model.alpha)
        if (alphas != alphas[0]).any():
            raise NotBatchable("Ridge has a different alpha for each target")
        # Ridge solves the raw normal equations, and loses digits by their condition number.
        super().__init__(model, problem, float(alphas[0]), max_condition=1e7)
        self._fit_full_data()

    def _costs(self) -> tuple[float, float]:
        n, p = self.X.shape
        real = 400 + n * p * (5e-3 + 2e-5 * min(n, p)) + 1e-5 * min(n, p) ** 3
        return self._gram_cost() + factor_cost(p), real
