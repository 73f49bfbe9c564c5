"""PoissonRegressor."""

from collections.abc import Iterator

import numpy as np

from ..._typing import Array, BoolArray, Estimator
from .glm import GLMSolver
from .likelihood import Family
from .problem import Problem, check_settings


class _Poisson(Family):
    def residuals(self, scores: Array, y: Array, weights: Array) -> Array:
        mean = np.exp(scores[:, 0], out=scores[:, 0])
        # The cap keeps a row of no weight out of the sums even if its mean overflows.
        np.minimum(mean, 1e300, out=mean)
        np.subtract(y, mean, out=mean)
        mean *= weights
        return scores

    def curvatures(self, scores: Array, weights: Array) -> Iterator[tuple[int, int, Array]]:
        mean = np.exp(scores[:, 0], out=scores[:, 0])
        np.minimum(mean, 1e300, out=mean)
        mean *= weights
        yield 0, 0, mean

    def is_degenerate(self, y: Array, weights: Array) -> BoolArray:
        return (y < 0).any(axis=1) | ~(np.einsum("...n,...n->...", weights, y) > 0)


class PoissonSolver(GLMSolver):
    """Penalises against the mean loss, so the penalty grows with the weight of the resample."""

    _link = "log"

    def __init__(self, model: Estimator, problem: Problem) -> None:
        free = ("alpha", "fit_intercept", "max_iter", "tol", "verbose", "warm_start")
        check_settings(model, free, solver=["lbfgs", "newton-cg", "newton-cholesky"])
        self._alpha = float(model.alpha)
        super().__init__(model, problem, _Poisson())

    def _strength(self, total_weight: Array) -> Array:
        return self._alpha * total_weight
