"""LogisticRegression, binary or multinomial, with a ridge penalty or none."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from inspect import signature
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import helmert
from sklearn.utils.class_weight import compute_class_weight

from ...._typing import Array, BoolArray, Estimator
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import NotBatchable, check_settings
from .base import Traits
from .glm import GeneralisedLinearModel
from .likelihood import Loss

_BALANCES_BY_WEIGHT = "sample_weight" in signature(compute_class_weight).parameters
"""Before scikit-learn 1.7, ``class_weight="balanced"`` counts rows and ignores their weights."""


class Binomial(Loss):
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

    def curvatures(
        self, scores: Array, y: Array, weights: Array
    ) -> Iterator[tuple[int, int, Array]]:
        """p (1 - p) is 1 / (2 + odds + 1 / odds)."""
        inverse = np.exp(scores[:, 0], out=scores[:, 0])
        inverse += 1 / inverse
        inverse += 2
        yield 0, 0, np.divide(weights, inverse, out=inverse)

    def is_degenerate(self, y: Array, weights: Array) -> BoolArray:
        return _lacks_a_class(y, weights, (-1, 1))


class Multinomial(Loss):
    """The scores sum to zero over the classes, as scikit-learn's do."""

    def __init__(self, n_classes: int) -> None:
        self.contrasts = helmert(n_classes).T

    def residuals(self, scores: Array, y: Array, weights: Array) -> Array:
        observed = y[:, None] == np.arange(len(self.contrasts))[:, None]
        residuals = np.subtract(observed, _softmax(scores), out=scores)
        residuals *= weights[:, None]
        return residuals

    def curvatures(
        self, scores: Array, y: Array, weights: Array
    ) -> Iterator[tuple[int, int, Array]]:
        probabilities, columns = _softmax(scores), self.contrasts.T.astype(scores.dtype)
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


def class_totals(y: Array, weights: Array, classes: Iterable[int]) -> Array:
    """The weight of each class in each resample, of shape (B, K)."""
    members = np.stack([y == label for label in classes], axis=-1).astype(float)
    return weights @ members[0] if len(y) == 1 else (weights[:, None] @ members)[:, 0]


def _lacks_a_class(y: Array, weights: Array, classes: Iterable[int]) -> BoolArray:
    return ~(class_totals(y, weights, classes).min(axis=1) > 0)


class ClassWeights:
    """Applies an estimator's ``class_weight`` to the rows of each resample."""

    def __init__(self, fitted: Estimator) -> None:
        setting, classes = fitted.class_weight, fitted.classes_
        self.is_balanced, self._n_classes = setting == "balanced", len(classes)
        self._fixed = None
        if setting and not self.is_balanced:
            self._fixed = compute_class_weight(setting, classes=classes, y=classes)

    def __call__(self, block: Block) -> Array:
        """The weight of each row's loss, of shape (B, n)."""
        if self._fixed is not None:
            return block.model_weights * self._fixed[block.y]
        if not self.is_balanced:
            return block.model_weights
        counted = block.model_weights if _BALANCES_BY_WEIGHT else block.counts
        totals = class_totals(block.y, counted, range(self._n_classes))
        factors = totals.mean(axis=1, keepdims=True) / totals
        if len(block.y) == 1:
            return block.model_weights * factors.take(block.y[0], axis=1)
        return block.model_weights * np.take_along_axis(factors, block.y, axis=1)


class Logistic(GeneralisedLinearModel):
    """Penalises against the summed loss, and leaves the intercept alone."""

    link = "logit"

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        n_classes = len(fitted.classes_)
        if fitted.solver == "liblinear":
            raise NotBatchable("LogisticRegression(solver='liblinear') penalises the intercept")
        free = ("C", "class_weight", "fit_intercept", "intercept_scaling", "max_iter", "n_jobs")
        check_settings(
            fitted,
            (*free, "random_state", "tol", "verbose", "warm_start"),
            dual=[False],
            l1_ratio=[None, 0],
            multi_class=["deprecated", "auto", "ovr" if n_classes == 2 else "multinomial"],
            penalty=["deprecated", "l2", None],
            solver=["lbfgs", "newton-cg", "newton-cholesky"],
        )
        self._alpha = 0.0 if getattr(fitted, "penalty", "l2") is None else 1 / fitted.C
        self._class_weights = ClassWeights(fitted)
        self.takes_weights = not self._class_weights.is_balanced
        loss = Binomial() if n_classes == 2 else Multinomial(n_classes)
        super().__init__(fitted, matrix, block, traits, loss)

    def strength(self, total_weight: Array) -> Array:
        return np.array([self._alpha])

    def row_weights(self, block: Block) -> Array:
        return self._class_weights(block)
