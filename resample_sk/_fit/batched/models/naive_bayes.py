"""GaussianNB, from the mean and variance of each feature within each class."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.special import expit, softmax

from ...._typing import Array, BoolArray, Estimator
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import check_settings
from ..stacks import times
from ..weights import spans
from .base import Model, Solution, Traits

_TILE_CELLS = 2**17
# A variance is found by subtraction. As a share of the mean square, below the first of these it is
# rounding error in a constant, and below the second it has too few digits left.
_CONSTANT, _IMPRECISE = 1e-13, 1e-7


@dataclass(frozen=True, eq=False)
class ClassDensities(Solution):
    """B models of K classes and p features.

    Attributes
    ----------
    offsets : ndarray of shape (B, K, p)
        The class means less the matrix's centre, which keeps their digits.
    theta, var, class_count, class_prior, epsilon : ndarray
        scikit-learn's attributes of those names, with the models along the first axis.
    """

    offsets: Array
    theta: Array
    var: Array
    class_count: Array
    class_prior: Array
    epsilon: Array
    needs_refit: BoolArray

    def __getitem__(self, part: slice) -> ClassDensities:
        return ClassDensities(*(getattr(self, field.name)[part] for field in fields(self)))

    def attributes(self, b: int) -> dict[str, Any]:
        names = "theta", "var", "class_count", "class_prior", "epsilon"
        return {f"{name}_": getattr(self, name)[b].copy() for name in names}

    def respond(self, method: str, matrix: ModelMatrix) -> Array:
        scores = self._log_densities(matrix)
        is_binary = scores.shape[1] == 1
        if method == "predict":
            return (scores[:, 0] > 0).astype(np.intp) if is_binary else scores.argmax(axis=1)
        if method != "predict_proba":
            raise AttributeError(f"GaussianNB has no batched method {method!r}.")
        if is_binary:
            return np.stack([expit(-scores[:, 0]), expit(scores[:, 0])], axis=-1)
        with np.errstate(under="ignore"):
            return softmax(scores, axis=1).transpose(0, 2, 1)

    def _log_densities(self, matrix: ModelMatrix) -> Array:
        """The log of prior times density, (B, K, n). For two classes, their log ratio."""
        slopes, curvatures = self.offsets / self.var, -0.5 / self.var
        level = np.log(self.class_prior) - np.sum(np.log(self.var) + slopes * self.offsets, 2) / 2
        if level.shape[1] == 2:
            slopes, curvatures, level = (np.diff(a, axis=1) for a in (slopes, curvatures, level))
        scores = matrix.scores(slopes, level)
        n_fits, (n, p) = len(scores), (scores.shape[2], slopes.shape[2])
        is_shared = len(matrix.A) == len(matrix.Z) == 1
        for rows in spans(n, max(1, _TILE_CELLS // p)):
            for part in spans(n_fits, n_fits if is_shared else max(1, _TILE_CELLS // (p * n))):
                scores[part, :, rows] += times(curvatures[part], matrix[part].centred(rows) ** 2)
        return scores


class NaiveBayes(Model):
    """Each variance is raised by ``var_smoothing`` times the largest variance of any feature."""

    takes_weights = False  # the largest variance ignores weights
    keeps_sparse = False

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        check_settings(fitted, ("priors", "var_smoothing"))
        super().__init__(fitted, matrix, block, traits)
        self._n_classes, self._smoothing = len(fitted.classes_), float(fitted.var_smoothing)
        self._priors = None if fitted.priors is None else np.array(fitted.class_prior_, dtype=float)

    def fit(self, matrix: ModelMatrix, block: Block) -> ClassDensities:
        members = [block.model_weights * (block.y == k) for k in range(self._n_classes)]
        each = [_mean_and_variance(matrix, block, weights) for weights in members]
        sizes, offsets, var = (np.stack(values, axis=1) for values in zip(*each))
        overall = self._overall_variance(matrix, block)
        shares = var / (var + offsets**2 + np.finfo(float).tiny)
        var = np.where(shares < _CONSTANT, 0, var)
        epsilon = np.broadcast_to(self._smoothing * overall.max(axis=1), len(sizes))
        var += epsilon[:, None, None]
        is_imprecise = (shares >= _CONSTANT) & (shares < _IMPRECISE)
        needs_refit = (is_imprecise | ~(var > 0)).any(axis=(1, 2)) | ~(sizes > 1e-8).all(axis=1)
        var[needs_refit], offsets[needs_refit], sizes[needs_refit] = 1, 0, 1
        priors = sizes / sizes.sum(axis=1, keepdims=True) if self._priors is None else self._priors
        theta, priors = offsets + matrix.centre[:, None], np.broadcast_to(priors, sizes.shape)
        return ClassDensities(offsets, theta, var, sizes, priors, epsilon, needs_refit)

    def _overall_variance(self, matrix: ModelMatrix, block: Block) -> Array:
        """A row with a fractional weight is given to the estimator once."""
        counts = block.counts
        if not np.array_equal(counts, np.rint(counts)):
            counts = np.where((counts % 1 == 0).all(axis=1, keepdims=True), counts, counts > 0)
        return _mean_and_variance(matrix, block, counts)[2]

    def disagreement(
        self, real: Estimator, ours: ClassDensities, matrix: ModelMatrix, block: Block
    ) -> str | None:
        gaps = (
            np.abs(real.theta_ - ours.theta[0]) / np.sqrt(ours.var[0]),
            np.abs(real.var_ / ours.var[0] - 1),
            np.abs(real.class_prior_ - ours.class_prior[0]),
        )
        worst = np.max([gap.max() for gap in gaps])
        if worst <= (1e-3 if self.traits.is_single_precision else 1e-8):
            return None
        return f"its means or variances differ from a real fit's by {worst:.1e} of their size"

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        n, p, n_classes = traits.n_rows, traits.n_features, max(2, traits.n_outputs)
        return (1 + n_classes) * (traits.gram_cost + 3e-3 * n), 600 + n * (0.1 + 1e-2 * p)

    @classmethod
    def floats(cls, traits: Traits) -> tuple[int, int]:
        return 6 * traits.n_terms**2, 3 + 2 * max(2, traits.n_outputs)


def _mean_and_variance(matrix: ModelMatrix, block: Block, weights: Array) -> tuple[Array, ...]:
    """The total weight (B,), and the features' means less the centre and variances, (B, p)."""
    total, means, scatter = matrix.moments(block, weights)
    return total, means, np.einsum("bii->bi", scatter) / total[:, None]
