"""RidgeCV, which chooses its penalty by the leave-one-out error."""

from __future__ import annotations

import numpy as np

from ...._typing import Array, Estimator
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import check_settings
from ..stacks import exceeds, some, times, transposed
from ..weights import spans
from .base import Traits
from .linear import LinearModel, LinearSolution
from .moments import Moments

_TILE_CELLS = 2**16
_MAX_CONDITION = 1e7
_TIE = 1e-9
"""Rounding decides between two penalties whose errors are this close."""


class RidgeCV(LinearModel):
    """All the copies of a row are left out together, as they are when the estimator is refitted.

    A row of weight w, residual r and leverage h has the leave-one-out residual ``r / (1 - w h)``.
    In the eigenvectors of the features' scatter, every penalty gives r and h by a matrix product.
    """

    takes_weights = False
    keeps_sparse = False

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        check_settings(
            fitted,
            ("alphas", "fit_intercept", "gcv_mode"),
            alpha_per_target=[False],
            cv=[None],
            scoring=[None],
            store_cv_results=[False, None],
            store_cv_values=["deprecated"],
        )
        super().__init__(fitted, matrix, block, traits)
        self._alphas = np.ravel(fitted.alphas).astype(float)
        self.unit = 1e-2 * block.y[0].std(axis=1) + np.finfo(float).tiny

    def fit(self, matrix: ModelMatrix, block: Block) -> LinearSolution:
        moments = Moments.of(matrix, block, self.has_intercept)
        is_finite = np.isfinite(np.einsum("bij->b", moments.scatter))
        sizes, axes = np.linalg.eigh(np.where(is_finite[:, None, None], moments.scatter, 0))
        inverses = 1 / (sizes[:, None] + self._alphas[:, None])  # (B, alphas, p)
        rotated = times(moments.products, axes)[:, None] * inverses[:, :, None]
        errors = self._errors(matrix, block, moments, axes, inverses, rotated)

        best, each = np.argmin(np.nan_to_num(errors, nan=np.inf), axis=1), np.arange(len(block))
        coef, least = times(rotated[each, best], transposed(axes)), errors[each, best]
        rivals = (errors <= least[:, None] * (1 + _TIE)) & (
            self._alphas != self._alphas[best, None]
        )
        condition = (inverses[:, :, 0] / inverses[:, :, -1]).max(axis=1)
        needs_refit = rivals.any(axis=1) | ~np.isfinite(errors.sum(axis=1))
        needs_refit |= ~is_finite | exceeds(np.abs(condition), _MAX_CONDITION)
        counts = block.counts
        n_rows = np.where(
            (counts % 1 == 0).all(axis=1), counts.sum(axis=1), (counts > 0).sum(axis=1)
        )
        chosen = {"alpha_": self._alphas[best], "best_score_": -least / n_rows}
        return self.solution(matrix, coef, moments.level(coef), needs_refit, **chosen)

    def _errors(
        self,
        matrix: ModelMatrix,
        block: Block,
        moments: Moments,
        axes: Array,
        inverses: Array,
        rotated: Array,
    ) -> Array:
        """The weighted sum of squared leave-one-out residuals, of shape (B, alphas).

        `rotated`, of shape (B, alphas, K, p), holds the coefficients along the eigenvectors `axes`.
        """
        _, n_alphas, n_targets, p = rotated.shape
        to_axes = transposed(axes) @ matrix.A
        to_axes[:, :, :1] = -transposed(axes) @ moments.means[:, :, None]
        of_mean = self.has_intercept / moments.total[:, None, None]
        errors, width = np.zeros((len(block), n_alphas)), max(p, n_alphas * n_targets)
        for rows in spans(block.n_rows, max(1, _TILE_CELLS // width)):
            for part in spans(len(block), max(1, _TILE_CELLS // (width * block.n_rows))):
                weights = some(block.model_weights, part)[:, None, rows]
                features = times(some(to_axes, part), some(matrix.Z, part)[:, :, rows])
                y = some(block.y, part)[:, :, rows] - some(moments.y_means, part)[:, :, None]
                residuals = y[:, None] - rotated[part] @ features[:, None]
                leverage = some(inverses, part) @ features**2 + some(of_mean, part)
                residuals /= (1 - weights * leverage)[:, :, None]
                errors[part] += np.einsum("bakn,bakn->ba", residuals * weights[:, None], residuals)
        return errors / n_targets

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        n, p = traits.n_rows, traits.n_features
        ours = traits.gram_cost + 0.15 * p**2 + n * (2e-2 + 3e-3 * p + 1e-4 * p * traits.n_terms)
        return ours, 900 + n * p * (2e-2 + 2e-4 * min(n, p))

    @classmethod
    def floats(cls, traits: Traits) -> tuple[int, int]:
        return 8 * traits.n_terms**2, 2 + traits.n_outputs
