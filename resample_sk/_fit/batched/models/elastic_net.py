"""Lasso and ElasticNet: squared error with an L1 and an L2 penalty, by coordinate descent."""

from __future__ import annotations

import numpy as np

from ...._typing import Array, Estimator
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import NotBatchable, check_settings
from ..stacks import factor_cost
from .base import Traits
from .coordinate_descent import minimise
from .linear import TOLERANCE, LinearModel, LinearSolution, coefficients_of
from .moments import Moments

SHARE_OF_STANDARD_ERROR = 0.25
"""How far short of the optimum scikit-learn may stop."""


def check_converges(fitted: Estimator) -> None:
    """Refuse a fit that took so many iterations that refits would run out of them, and warn."""
    if np.max(fitted.n_iter_) > fitted.max_iter / 2:
        raise NotBatchable("the fit to all the data took over half of max_iter")


class ElasticNet(LinearModel):
    """Penalises against half the mean squared error, and leaves the intercept alone."""

    takes_weights = False

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        free = ("alpha", "copy_X", "fit_intercept", "l1_ratio", "max_iter", "random_state")
        check_settings(
            fitted,
            (*free, "selection", "tol", "warm_start"),
            positive=[False],
            precompute=[False, True],
        )
        if not fitted.alpha * fitted.l1_ratio > 0:
            raise NotBatchable("coordinate descent without an L1 penalty is not batched")
        check_converges(fitted)
        super().__init__(fitted, matrix, block, traits)
        self._l1, self._l2 = fitted.alpha * fitted.l1_ratio, fitted.alpha * (1 - fitted.l1_ratio)
        self._start = coefficients_of(fitted)[0]
        self.unit = 1e-2 * block.y[0].std(axis=1) + np.finfo(float).tiny

    def fit(self, matrix: ModelMatrix, block: Block) -> LinearSolution:
        moments, p = Moments.of(matrix, block, self.has_intercept), self.traits.n_features
        total = moments.total[:, None, None]
        hessians, slopes = moments.scatter / total + self._l2 * np.eye(p), moments.products / total
        targets = [
            minimise(hessians, slopes[:, k], np.full(p, self._l1), start)
            for k, start in enumerate(self._start)
        ]
        coef = np.stack([coef for coef, _ in targets], axis=1)
        failed = np.any([failed for _, failed in targets], axis=0)
        return self.solution(matrix, coef, moments.level(coef), failed)

    def tolerance(
        self, ours: LinearSolution, matrix: ModelMatrix, block: Block, size: Array
    ) -> float | Array:
        residuals, weights = block.y - matrix.scores(ours.coef, ours.level), block.model_weights[0]
        variance = residuals[0] ** 2 @ weights / weights.sum()
        standard_error = np.sqrt(variance / block.n_rows)  # at least, of each feature's effect
        return np.maximum(SHARE_OF_STANDARD_ERROR * standard_error / size, TOLERANCE)

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        n, p = traits.n_rows, traits.n_features
        rounds = traits.n_outputs * (3 * factor_cost(p) + 0.05 * p**2)
        return traits.gram_cost + rounds, 500 + traits.n_outputs * n * p * 2e-2

    @classmethod
    def floats(cls, traits: Traits) -> tuple[int, int]:
        return 10 * traits.n_terms**2, 1 + traits.n_outputs
