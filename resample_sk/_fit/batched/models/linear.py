"""A block of fitted linear models, and what the models that make one have in common."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import expit, softmax

from ...._typing import Array, BoolArray, Estimator
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import NotBatchable
from .base import Model, Solution, Traits

TOLERANCE = 1e-8
"""How closely a direct solver must agree with scikit-learn, relative to the size of the fit."""


@dataclass(frozen=True, eq=False)
class LinearSolution(Solution):
    """B linear models with K outputs each; K is 1 for one target or two classes.

    Attributes
    ----------
    coef, intercept : ndarray of shape (B, K, p) and (B, K)
        As the final estimator would report them.
    level : ndarray of shape (B, K)
        The score at the matrix's centre. Unlike the intercept, it loses no digits to columns far
        from zero.
    link : {"identity", "log", "logit"}
        "logit" marks a classifier.
    shapes : pair of tuples
        Those of scikit-learn's ``coef_`` and ``intercept_``.
    others : dict
        Any other fitted attributes, each with the models along its first axis.
    """

    coef: Array
    intercept: Array
    level: Array
    needs_refit: BoolArray
    link: str
    shapes: tuple[tuple[int, ...], tuple[int, ...]]
    others: dict[str, Array] = field(default_factory=dict)

    def __getitem__(self, part: slice) -> LinearSolution:
        arrays = {n: getattr(self, n)[part] for n in ("coef", "intercept", "level", "needs_refit")}
        return replace(self, others={n: v[part] for n, v in self.others.items()}, **arrays)

    def attributes(self, b: int) -> dict[str, Any]:
        coef_shape, intercept_shape = self.shapes
        intercept = self.intercept[b].copy() if intercept_shape else self.intercept[b, 0]
        others = {name: values[b] for name, values in self.others.items()}
        return {"coef_": self.coef[b].reshape(coef_shape).copy(), "intercept_": intercept, **others}

    def respond(self, method: str, matrix: ModelMatrix) -> Array:
        scores = matrix.scores(self.coef, self.level).transpose(0, 2, 1)
        is_flat = self.coef.shape[1] == 1 if self.link == "logit" else len(self.shapes[0]) == 1
        if is_flat:
            scores = scores[..., 0]
        match self.link, method:
            case ("identity", "predict") | ("logit", "decision_function"):
                return scores
            case "log", "predict":
                with np.errstate(over="ignore", under="ignore"):
                    return np.exp(scores)
            case "logit", "predict":
                return (scores > 0).astype(np.intp) if is_flat else scores.argmax(axis=-1)
            case "logit", "predict_proba" if is_flat:
                both = np.empty((*scores.shape, 2))
                np.subtract(1, expit(scores, out=both[..., 1]), out=both[..., 0])
                return both
            case "logit", "predict_proba":
                with np.errstate(under="ignore"):
                    return softmax(scores, axis=-1)
        raise AttributeError(f"A model with the {self.link} link has no method {method!r}.")


class LinearModel(Model):
    """A model whose outputs are a function of ``intercept_ + coef_ @ features``.

    Attributes
    ----------
    link : {"identity", "log", "logit"}
    has_intercept : bool
    unit : float or ndarray of shape (K,)
        The natural size of each output, against which a difference counts as small.
    notices_constant_features : bool
        Whether it asks for a refit by itself where a feature is constant in a resample.
    """

    link = "identity"
    unit: float | Array = 1.0
    notices_constant_features = False

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        super().__init__(fitted, matrix, block, traits)
        self.has_intercept = bool(getattr(fitted, "fit_intercept", True))
        self._shapes = np.shape(fitted.coef_), np.shape(fitted.intercept_)

    def solution(
        self, matrix: ModelMatrix, coef: Array, level: Array, needs_refit: Any, **others: Array
    ) -> LinearSolution:
        """Package coefficients (B, K, p) and the scores at ``matrix.centre`` (B, K)."""
        at_centre = np.einsum("...kp,...p->...k", coef, matrix.centre)
        level = level if self.has_intercept else at_centre
        intercept = level - at_centre
        needs_refit = needs_refit | ~np.isfinite(intercept.sum(axis=1))
        if needs_refit.any():
            coef[needs_refit] = intercept[needs_refit] = level[needs_refit] = 0
        return LinearSolution(coef, intercept, level, needs_refit, self.link, self._shapes, others)

    def disagreement(
        self, real: Estimator, ours: LinearSolution, matrix: ModelMatrix, block: Block
    ) -> str | None:
        """Compare each coefficient by what it adds to the output, so that units do not matter."""
        coef, intercept = coefficients_of(real)
        total, means, scatter = matrix.moments(block)
        middle = np.abs(matrix.centre[0] + means[0])
        spread = np.sqrt(np.abs(scatter[0].diagonal()) / total[0])
        spread = spread if self.has_intercept else np.hypot(spread, middle)
        size = np.abs(ours.coef[0]) @ spread + self.unit
        reach = size + np.abs(ours.coef[0]) @ middle + np.abs(ours.intercept[0])
        gaps = np.maximum(
            (np.abs(coef - ours.coef[0]) * spread).max(axis=1) / size,
            np.abs(intercept - ours.intercept[0]) / reach,
        )
        if (gaps <= self.tolerance(ours, matrix, block, size)).all():
            return None
        return f"its coefficients differ from a real fit's by {gaps.max():.1e} of their size"

    def tolerance(
        self, ours: LinearSolution, matrix: ModelMatrix, block: Block, size: Array
    ) -> float | Array:
        """The gap that `disagreement` allows in each output, as a share of its `size`."""
        return 1e-4 if self.traits.is_single_precision else TOLERANCE

    def check_offsets(self, matrix: ModelMatrix, spread: Array, condition: float) -> None:
        """Refuse features so far from zero that rounding them moves the fit by the tolerance."""
        offset = np.max(np.abs(matrix.centre[0]) / spread, where=spread > 0, initial=0)
        allowed = 1e-3 if self.traits.is_single_precision else TOLERANCE
        if 5 * self.traits.eps * offset * np.sqrt(condition) > allowed:
            raise NotBatchable("scikit-learn loses digits to columns so far from zero")


def coefficients_of(real: Estimator) -> tuple[Array, Array]:
    """A real model's coefficients and intercepts, of shape (K, p) and (K,)."""
    coef = np.atleast_2d(real.coef_).astype(float)
    return coef, np.zeros(len(coef)) + real.intercept_
