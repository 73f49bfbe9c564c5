"""LogisticRegression of two classes with an L1 penalty, by the proximal Newton method."""

from __future__ import annotations

import numpy as np

from ...._typing import Array, Estimator, IntArray
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import NotBatchable, check_settings
from ..stacks import factor_cost, sandwich, some, times, transposed
from .base import Traits
from .coordinate_descent import minimise
from .elastic_net import SHARE_OF_STANDARD_ERROR, check_converges
from .linear import LinearModel, LinearSolution, coefficients_of
from .logistic import Binomial, ClassWeights

_MAX_STEPS = 25
_LAST_STEP = 1e-5
"""In standard errors. The error that is left after a step is about its square."""


def l1_ratio_of(fitted: Estimator) -> float:
    """The share of the penalty that is L1, which ``penalty`` decides if it is set."""
    penalty = getattr(fitted, "penalty", "deprecated")
    if penalty in ("deprecated", "elasticnet"):
        return float(fitted.l1_ratio or 0) if np.isfinite(fitted.C) else 0.0
    return float(penalty == "l1")


class SparseLogistic(LinearModel):
    """Penalises against the summed loss. The liblinear solver penalises the intercept too.

    Each step minimises the penalty plus a quadratic approximation of the loss. The unknowns are the
    intercept, if there is one, and then the coefficients.
    """

    link = "logit"
    takes_weights = False
    keeps_sparse = False

    @classmethod
    def applies_to(cls, fitted: Estimator) -> bool:
        return l1_ratio_of(fitted) > 0

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        free = ("C", "class_weight", "fit_intercept", "intercept_scaling", "l1_ratio", "max_iter")
        check_settings(
            fitted,
            (*free, "n_jobs", "penalty", "random_state", "tol", "verbose", "warm_start"),
            dual=[False],
            multi_class=["deprecated", "auto", "ovr"],
            solver=["liblinear", "saga"],
        )
        if len(fitted.classes_) > 2:
            raise NotBatchable("an L1 penalty is batched for two classes only")
        check_converges(fitted)
        super().__init__(fitted, matrix, block, traits)
        self._loss, self._class_weights = Binomial(), ClassWeights(fitted)
        ratio, first = l1_ratio_of(fitted), int(self.has_intercept)
        shares = np.ones(first + traits.n_features)
        shares[:first] = (fitted.solver == "liblinear") / fitted.intercept_scaling
        self._l1, self._l2 = shares * ratio / fitted.C, np.diag(shares * (1 - ratio) / fitted.C)
        self._start = self._unknowns(fitted)

    def _unknowns(self, real: Estimator) -> Array:
        coef, intercept = coefficients_of(real)
        return np.r_[intercept[: self.has_intercept], coef[0]]

    def _to_scores(self, matrix: ModelMatrix) -> Array:
        """The scores are ``unknowns @ to_scores @ Z``."""
        constant = np.zeros((len(matrix.A), int(self.has_intercept), matrix.A.shape[2]))
        constant[:, :, 0] = 1
        return np.concatenate([constant, matrix.A], axis=1)

    def _derivatives(
        self, unknowns: Array, which: IntArray, matrix: ModelMatrix, block: Block, weights: Array
    ) -> tuple[Array, Array]:
        """The log-likelihood's gradient, and the loss's Hessian, for some of the resamples."""
        matrix = ModelMatrix(some(matrix.Z, which), some(matrix.A, which), matrix.is_varying)
        to_scores, y = self._to_scores(matrix), self._loss.encode(some(block.y, which))
        weights, scores = some(weights, which), times(times(unknowns[:, None], to_scores), matrix.Z)
        [(_, _, curvatures)] = self._loss.curvatures(scores.copy(), y, weights)
        sums = times(self._loss.residuals(scores, y, weights), transposed(matrix.Z))
        hessians = sandwich(to_scores, matrix.grams(block, curvatures))
        return times(sums, transposed(to_scores))[:, 0], hessians

    def fit(self, matrix: ModelMatrix, block: Block) -> LinearSolution:
        weights, unknowns = self._class_weights(block), np.tile(self._start, (len(block), 1))
        hopeless = self._loss.is_degenerate(self._loss.encode(block.y), weights)
        left, failed = np.flatnonzero(~hopeless), np.ones(len(block), dtype=bool)
        for _ in range(_MAX_STEPS):
            if not len(left):
                break
            old = unknowns[left]
            gradients, hessians = self._derivatives(old, left, matrix, block, weights)
            slopes = gradients + np.einsum("bij,bj->bi", hessians, old)
            unknowns[left], lost = minimise(hessians + self._l2, slopes, self._l1, old)
            step = unknowns[left] - old
            is_done = np.einsum("bi,bij,bj->b", step, hessians, step) <= _LAST_STEP**2
            failed[left[is_done & ~lost]] = False
            left = left[~is_done & ~lost]
        coef = unknowns[:, None, int(self.has_intercept) :]
        level = times(unknowns[:, None], self._to_scores(matrix)[:, :, :1])[:, 0]
        return self.solution(matrix, coef, level, failed)

    def disagreement(
        self, real: Estimator, ours: LinearSolution, matrix: ModelMatrix, block: Block
    ) -> str | None:
        """The gap between the two fits' scores is measured in standard errors."""
        unknowns = np.r_[ours.intercept[0, : self.has_intercept], ours.coef[0, 0]]
        weights, only = self._class_weights(block), np.zeros(1, dtype=np.intp)
        hessian = self._derivatives(unknowns[None], only, matrix, block, weights)[1][0]
        gap, size = self._unknowns(real) - unknowns, np.sum(weights**2 / block.counts.clip(1))
        errors = np.sqrt(abs(gap @ hessian @ gap) * weights.sum() / size)
        if errors <= SHARE_OF_STANDARD_ERROR:
            return None
        return f"a real fit stops {errors:.2g} standard errors short of the optimum (lower its tol)"

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        n, p = traits.n_rows, traits.n_features
        step = 0.02 * n + traits.gram_cost + 2 * factor_cost(p) + 0.05 * p**2
        return 5 * step, 800 + n * p * 0.15

    @classmethod
    def floats(cls, traits: Traits) -> tuple[int, int]:
        return 12 * traits.n_terms**2, 7
