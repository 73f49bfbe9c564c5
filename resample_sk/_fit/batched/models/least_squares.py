"""LinearRegression and Ridge: squared error with an L2 penalty, by the normal equations."""

from __future__ import annotations

import numpy as np

from ...._typing import Array, BoolArray, Estimator, IntArray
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
    some,
    times,
    transposed,
)
from ..weights import Reweighting
from .base import Traits
from .basis import Basis, Whitening
from .linear import TOLERANCE, LinearModel, LinearSolution

_SHARE_OF_STANDARD_ERROR = 0.05
"""How far from the optimum scikit-learn may be, where it iterates or computes in float32."""


class _NormalEquations(LinearModel):
    """Minimises the weighted sum of squared residuals plus `alpha` times that of ``coef_``."""

    def _prepare(
        self,
        matrix: ModelMatrix,
        block: Block,
        alpha: float,
        max_condition: float,
        may_be_collinear: bool = False,
    ) -> None:
        grams, weights = matrix.grams(block), block.model_weights[0]
        self._alpha = alpha
        self._whitening = white = Whitening(
            matrix, grams[0], self.has_intercept, alpha, may_be_collinear
        )
        max_condition = min(max_condition, white.max_condition)
        self._max_inflation = min(MAX_INFLATION, max_condition / white.condition)
        if self.has_intercept and (self.traits.has_steps or len(white.null)):
            self.check_offsets(matrix, white.spread, white.condition)

        self._y_centre = self.has_intercept * (block.y[0] @ weights) / weights.sum()
        self._y = block.y - self._y_centre[:, None]
        spread = np.sqrt(self._y[0] ** 2 @ weights / weights.sum())
        self.unit = 1e-2 * spread + 1e-6 * np.abs(self._y_centre) + np.finfo(float).tiny

        basis = white.basis(matrix)
        self._root = inverse_roots(sandwich(basis.to_scores, grams) + basis.penalties(alpha))
        self._theta = solve_with(self._root, self._right_sides(matrix, block, basis))[0]

    def fit(self, matrix: ModelMatrix, block: Block) -> LinearSolution:
        basis = self._whitening.basis(matrix)
        if change := self._rank_one_change(matrix, block):
            theta, needs_refit = self._update(*change, matrix, block, basis)
            coef, level = basis.model(theta)
        else:
            grams = matrix.grams(block)
            roots, needs_refit = self._factorise(grams, block, basis)
            theta = solve_with(roots, self._right_sides(matrix, block, basis))
            coef, level = basis.model(theta)
            if len(self._whitening.null):
                needs_refit = needs_refit | self._shorten(coef, level, matrix, basis, grams, roots)
        if not block.has_new_y:
            needs_refit = needs_refit | self._lost_an_outlier(theta, basis)
        level += self._y_centre
        return self.solution(matrix, coef, level, needs_refit, **self._others(len(coef)))

    def _right_sides(self, matrix: ModelMatrix, block: Block, basis: Basis) -> Array:
        """The weighted products of y with the white features, of shape (B, K, r)."""
        if block.has_new_y:
            sums = matrix.sums(block, block.y - self._y_centre[:, None])
        else:
            sums = matrix.sums(block, self._y, "centred y")
        return times(sums, transposed(basis.to_scores))

    def _factorise(self, grams: Array, block: Block, basis: Basis) -> tuple[Array, BoolArray]:
        """The inverse roots of the normal equations, and those that cannot be trusted."""
        stack = sandwich(basis.to_scores, grams)
        if self._alpha:
            stack += basis.penalties(self._alpha)
        roots, size = inverse_roots(stack), mean_eigenvalue(stack)
        if isinstance(block.weights, Reweighting):
            size = np.maximum(size, block.weights.base)  # Subtracting rows keeps their rounding.
        inflation = size * mean_inverse_eigenvalue(roots)
        needs_refit = exceeds(inflation, self._max_inflation)
        doubtful = ~needs_refit & self._may_truncate(inflation * stack.shape[1] ** 2, basis)
        if len(which := np.flatnonzero(doubtful)):
            needs_refit[which] = self._truncates(roots[which] @ some(basis.to_coef, which))
        return roots, needs_refit

    def _shorten(
        self,
        coef: Array,
        level: Array,
        matrix: ModelMatrix,
        basis: Basis,
        grams: Array,
        roots: Array,
    ) -> BoolArray:
        """Among the equally good fits to collinear features, move to the shortest, in place.

        Returns the resamples whose features are less collinear than those of the full data.
        """
        means = grams[:, :1] / grams[:, :1, :1]

        def scores_of(directions: Array) -> Array:
            slopes = directions @ matrix.A
            if self.has_intercept:
                slopes[:, :, 0] = 0
                slopes[:, :, :1] = -slopes @ transposed(means)
            return slopes

        # What the other coordinates cannot mimic of the full data's null directions is null here.
        null = self._whitening.null * basis.stretch[:, None]
        null = np.broadcast_to(null, (max(len(null), len(grams)), *null.shape[1:]))
        mimicked = solve_with(roots, scores_of(null) @ grams @ transposed(basis.to_scores))
        null = null - mimicked @ basis.to_coef
        left = scores_of(null)
        unexplained = np.abs(np.einsum("bkq,bkq->b", left @ grams, left))
        null = inverse_roots(null @ transposed(null)) @ null
        removed = coef @ transposed(null) @ null
        coef -= removed
        level += (removed @ matrix.A[:, :, 1:] @ transposed(means[:, :, 1:]))[..., 0]
        return exceeds(unexplained, 1e-22)

    def _rank_one_change(self, matrix: ModelMatrix, block: Block) -> tuple[IntArray, Array] | None:
        """The row and the relative change of its weight, if that is all that each fit changes."""
        weights = block.weights
        if not isinstance(weights, Reweighting) or not (weights.base > 0).all() or block.has_new_y:
            return None
        if self.traits.has_steps or len(self._whitening.null):
            return None
        if self._alpha and (weights.base != 1).any():
            return None
        single = weights.single_changes()
        return None if single is None else (single[0], single[1] / weights.base)

    def _update(
        self, rows: IntArray, amounts: Array, matrix: ModelMatrix, block: Block, basis: Basis
    ) -> tuple[Array, BoolArray]:
        """Change one row's weight by Sherman and Morrison's formula (Efron 1980, eq. 3.12)."""
        z = matrix.Z[0][:, rows].T @ basis.to_scores[0].T
        change = amounts if block.sample_weight is None else amounts * block.sample_weight[rows]
        direction = solve_with(self._root, z)
        stretch = 1 + change * np.einsum("bi,bi->b", z, direction)
        residuals = self._y[0][:, rows].T - z @ self._theta.T
        theta = self._theta + np.einsum("bk,b,bi->bki", residuals, change / stretch, direction)
        condition = np.maximum(stretch, 1 / np.abs(stretch))
        needs_refit = exceeds(condition, self._max_inflation)
        if (~needs_refit & self._may_truncate(condition, basis)).any():
            needs_refit |= self._factorise(matrix.grams(block), block, basis)[1]
        return theta, needs_refit

    def _lost_an_outlier(self, theta: Array, basis: Basis) -> BoolArray:
        """Whether a fit is so much smaller than the full one that it is mostly rounding error."""
        centre = np.zeros_like(self._theta)
        if self.has_intercept:
            centre[:, 0] = self._y_centre / basis.to_scores[0, 0, 0]
        theta = theta + centre
        full = np.einsum("ki,ki->k", self._theta, self._theta)
        return (np.einsum("bki,bki->bk", theta, theta) * MAX_INFLATION**2 < full).any(axis=1)

    def tolerance(
        self, ours: LinearSolution, matrix: ModelMatrix, block: Block, size: Array
    ) -> float | Array:
        if not (self.traits.is_sparse or self.traits.is_single_precision):
            return TOLERANCE
        residuals, weights = block.y - matrix.scores(ours.coef, ours.level), block.model_weights[0]
        variance = residuals[0] ** 2 @ weights / weights.sum()
        standard_error = np.sqrt(variance / block.n_rows)  # at least, of each feature's effect
        return np.clip(_SHARE_OF_STANDARD_ERROR * standard_error / size, TOLERANCE, 1e-3)

    @classmethod
    def deletion_cost(cls, traits: Traits) -> float:
        q = traits.n_terms
        return 3 * factor_cost(q) if traits.has_steps else 1 + 1e-3 * q**2

    def _others(self, n_fits: int) -> dict[str, Array]:
        return {}

    def _may_truncate(self, condition: Array, basis: Basis) -> BoolArray:
        """Whether scikit-learn might drop a singular value, given bounds on `condition` here."""
        return np.zeros(len(condition), dtype=bool)

    def _truncates(self, inverse: Array) -> BoolArray:
        """Whether it does, given matrices whose singular values are the features' reciprocals."""
        return np.zeros(len(inverse), dtype=bool)


class LeastSquares(_NormalEquations):
    """LinearRegression, which drops singular values that are small in the units that it sees."""

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        check_settings(fitted, ("copy_X", "fit_intercept", "n_jobs", "tol"), positive=[False])
        super().__init__(fitted, matrix, block, traits)
        self._prepare(matrix, block, 0.0, np.inf, may_be_collinear=True)
        self._rank, is_collinear = len(self._whitening.root), len(self._whitening.null) > 0
        self.notices_constant_features = self.has_intercept and not traits.has_steps
        if is_collinear and 2 * self._rank > traits.n_rows:
            raise NotBatchable("the columns are linearly dependent, and the rows are few")
        if is_collinear and fitted.coef_.dtype == np.float32:
            raise NotBatchable("the columns are linearly dependent, which float32 blurs")
        # The floor is above the cut-off of older releases, and keeps their SVD accurate enough.
        floor = max(1e-9, 4 * traits.n_rows * traits.eps)
        if traits.is_single_precision and hasattr(fitted, "tol"):
            floor = min(floor, 1e-3)
        self._cutoff = max(1.01 * getattr(fitted, "tol", 0), floor) * (10 if is_collinear else 1)
        values = singular_values(self._whitening.root[None])[0]
        self._seen_condition = (values[0] / values[-1]) ** 2

    def _may_truncate(self, condition: Array, basis: Basis) -> BoolArray:
        rescaled = (basis.stretch.max(axis=1) / basis.stretch.min(axis=1)) ** 2
        return condition * rescaled * self._seen_condition * self._cutoff**2 > 1

    def _truncates(self, inverse: Array) -> BoolArray:
        reciprocals = singular_values(inverse)
        return reciprocals[:, self._rank - 1] <= self._cutoff * reciprocals[:, 0]

    def _others(self, n_fits: int) -> dict[str, Array]:
        return {} if self.traits.is_sparse else {"rank_": np.full(n_fits, self._rank)}

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        n, p = traits.n_rows, traits.n_features
        return traits.gram_cost + factor_cost(p), 300 + n * p * (1e-2 + 2e-4 * p)


class Ridge(_NormalEquations):
    """Ridge, with the solvers that are exact on dense features."""

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        free = ("alpha", "copy_X", "fit_intercept", "max_iter", "random_state", "tol")
        check_settings(fitted, free, positive=[False], solver=["auto", "cholesky", "svd"])
        alphas = np.ravel(fitted.alpha)
        if (alphas != alphas[0]).any():
            raise NotBatchable("Ridge has a different alpha for each target")
        super().__init__(fitted, matrix, block, traits)
        # Ridge solves the raw normal equations, and loses digits by their condition number.
        self._prepare(matrix, block, float(alphas[0]), 1e5 if traits.is_single_precision else 1e7)

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        n, p = traits.n_rows, traits.n_features
        real = 400 + n * p * (5e-3 + 2e-5 * min(n, p)) + 1e-5 * min(n, p) ** 3
        return traits.gram_cost + factor_cost(p), real
