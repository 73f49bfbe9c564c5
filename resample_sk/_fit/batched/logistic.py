"""LogisticRegression, binary or multinomial, with a ridge penalty or none."""

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import helmert

from ..._typing import Array, BoolArray, Estimator
from .glm import GLMSolver
from .likelihood import Family
from .problem import NotBatchable, Problem, check_settings


class _Binomial(Family):
    """Responses are -1 and +1, which keeps the residuals of well-fitted rows accurate."""

    def encode(self, y: Array) -> Array:
        return 2.0 * y - 1

    def residuals(self, scores: Array, y: Array, weights: Array) -> Array:
        odds = scores[:, 0]
        odds *= y
        np.exp(odds, out=odds)
        odds += 1
        np.divide(weights, odds, out=odds)
        odds *= y
        return scores

    def curvatures(self, scores: Array, weights: Array) -> Iterator[tuple[int, int, Array]]:
        """p (1 - p) is 1 / (2 + 2 cosh(score))."""
        inverse = np.cosh(scores[:, 0], out=scores[:, 0])
        inverse += 1
        inverse *= 2
        yield 0, 0, np.divide(weights, inverse, out=inverse)

    def is_degenerate(self, y: Array, weights: Array) -> BoolArray:
        return _lacks_a_class(y, weights, (-1, 1))


class _Multinomial(Family):
    """The scores sum to zero over the classes, as scikit-learn's do."""

    def __init__(self, n_classes: int) -> None:
        self.contrasts = helmert(n_classes).T

    def residuals(self, scores: Array, y: Array, weights: Array) -> Array:
        observed = y[:, None] == np.arange(len(self.contrasts))[:, None]
        residuals = np.subtract(observed, _softmax(scores), out=scores)
        residuals *= weights[:, None]
        return residuals

    def curvatures(self, scores: Array, weights: Array) -> Iterator[tuple[int, int, Array]]:
        probabilities, columns = _softmax(scores), self.contrasts.T
        means = columns @ probabilities
        for a, b in combinations_with_replacement(range(len(columns)), 2):
            covariance = (columns[a] * columns[b]) @ probabilities
            covariance -= means[:, a] * means[:, b]
            covariance *= weights
            yield a, b, covariance

    def is_degenerate(self, y: Array, weights: Array) -> BoolArray:
        return _lacks_a_class(y, weights, range(len(self.contrasts)))


def _softmax(scores: Array) -> Array:
    """In place, over the middle axis."""
    scores -= scores.max(axis=1, keepdims=True)
    np.exp(scores, out=scores)
    scores *= 1 / scores.sum(axis=1, keepdims=True)
    return scores


def _lacks_a_class(y: Array, weights: Array, classes: Iterable[int]) -> BoolArray:
    totals = [np.einsum("...n,...n->...", weights, (y == label) * 1.0) for label in classes]
    return ~(np.min(totals, axis=0) > 0)


class LogisticSolver(GLMSolver):
    """Penalises against the summed loss, and leaves the intercept alone."""

    _link = "logit"

    def __init__(self, model: Estimator, problem: Problem) -> None:
        n_classes = len(model.classes_)
        if model.solver == "liblinear":
            raise NotBatchable("LogisticRegression(solver='liblinear') penalises the intercept")
        free = ("C", "fit_intercept", "intercept_scaling", "max_iter", "n_jobs", "random_state")
        check_settings(
            model,
            (*free, "tol", "verbose", "warm_start"),
            class_weight=[None],
            dual=[False],
            l1_ratio=[None, 0],
            multi_class=["deprecated", "auto", "ovr" if n_classes == 2 else "multinomial"],
            penalty=["deprecated", "l2", None],
            solver=["lbfgs", "newton-cg", "newton-cholesky"],
        )
        self._alpha = 0.0 if getattr(model, "penalty", "l2") is None else 1 / model.C
        super().__init__(model, problem, _Binomial() if n_classes == 2 else _Multinomial(n_classes))

    def _strength(self, total_weight: Array) -> Array:
        return np.array([self._alpha])
