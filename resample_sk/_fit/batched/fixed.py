"""From the columns that leave the last step to the `ModelMatrix` that the final model reads."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

from ..._typing import Array, BoolArray
from .block import Block
from .matrix import ModelMatrix
from .settings import MAX_ORDER, NotBatchable
from .stacks import times
from .steps.columns import Column, coefficients, terms_of
from .steps.terms import Term, evaluate, is_varying, occurs
from .steps.training import MIN_VARIANCE_RATIO
from .steps.variables import Inputs
from .weights import Rows, grams, spans

_MAX_BYTES = 256 * 2**20
_RIDGE = 1e-10
"""Added to the terms' correlations before they are whitened, since dummies are collinear."""


def check_size(n_rows: int, n_terms: int) -> None:
    if n_terms > MAX_ORDER or 8 * n_rows * n_terms > _MAX_BYTES:
        raise NotBatchable(
            f"{n_rows:,} rows of {n_terms:,} columns are too large for the memory set aside"
        )


class FixedMatrix:
    """The terms at the training rows, made once. They are centred and, unless they vary, white.

    Attributes
    ----------
    n_terms : int
        How many the full fit's columns have. Every block's have as many, in the same order.
    full : ModelMatrix
        That of the full fit.
    """

    def __init__(self, columns: Sequence[Column], inputs: Inputs) -> None:
        terms, self._inputs = terms_of(columns), inputs
        self.is_varying = is_varying(terms)
        used = [j for j, term in enumerate(terms) if self.is_varying or occurs(term)]
        check_size(inputs.n_rows, len(used))
        self._Z = np.empty((1, len(used), inputs.n_rows))
        for rows in spans(inputs.n_rows, 8192):
            self._Z[:, :, rows] = evaluate([terms[j] for j in used], inputs, rows)
        self._means = np.zeros(len(terms))
        self._means[used[1:]] = self._Z[0, 1:].mean(axis=1)
        self._Z[0] -= self._means[used, None]
        self._from_Z = np.zeros((1, len(terms), len(used)))
        self._from_Z[0, used] = np.eye(len(used)) if self.is_varying else _whiten(self._Z[0])
        self._from_Z[0, 1:, 0] = self._means[1:]
        self.full, self.n_terms = self.at_training(columns), len(terms)

    def at_training(self, columns: Sequence[Column]) -> ModelMatrix:
        terms = terms_of(columns)
        Z = self.centred_terms(terms, self._inputs) if self.is_varying else self._Z
        return ModelMatrix(Z, times(coefficients(columns, terms), self._from_Z), self.is_varying)

    def centred_terms(
        self, terms: Sequence[Term], inputs: Inputs, rows: Rows = slice(None)
    ) -> Array:
        """A Z for any rows, which goes with `on_centred_terms`."""
        return evaluate(terms, inputs, rows, self._means)

    def on_centred_terms(self, columns: Sequence[Column]) -> Array:
        A = coefficients(columns, terms_of(columns))
        A[:, :, 0] += A @ self._means
        return A


def _whiten(Z: Array) -> Array:
    """Whiten centred rows in place, but the first. Returns the matrix that undoes it."""
    n, undo = Z.shape[1], np.eye(len(Z))
    covariance = grams(Z[1:], np.broadcast_to(1 / n, (1, n)))[0]
    if not np.isfinite(covariance).all():
        raise NotBatchable("the features are too large to square")
    sd = np.sqrt(covariance.diagonal())
    varies = sd > 0
    sd = np.where(varies, sd, 1)
    factor = np.linalg.cholesky(covariance / sd / sd[:, None] + _RIDGE * np.eye(len(sd)))
    root = solve_triangular(factor, np.diag(1 / sd), lower=True) if len(sd) else factor
    for rows in spans(n, 4096):
        Z[1:, rows] = root @ Z[1:, rows]
    undo[1:, 1:] = factor * (sd * varies)[:, None]
    return undo


class ConstantFeatures:
    """Finds the resamples in which one of the full fit's features is constant, or all but.

    Such a resample says nothing about that coefficient, which the refit's guard then marks.
    """

    def __init__(self, full: ModelMatrix, block: Block) -> None:
        self._Z, self._slopes = full.Z[0], full.A[0].copy()
        self._slopes[:, 0] = 0
        sums = self._sums(block)[0]
        sd = np.sqrt(sums[1 + len(self._slopes) :] / sums[0])
        varies = sd > 1e-13 * np.abs(full.centre[0])
        self._slopes = self._slopes[varies] / sd[varies, None]
        block.totals.pop("powers of the features")

    def __call__(self, block: Block) -> BoolArray:
        sums = self._sums(block)
        first, second = np.hsplit(sums[:, 1:] / sums[:, :1], 2)
        varies = second - first**2 > MIN_VARIANCE_RATIO * np.maximum(second, 1)
        return np.asarray(~varies.all(axis=1))

    def _sums(self, block: Block) -> Array:
        p = len(self._slopes)

        def powers(rows: Rows) -> Array:
            features = self._slopes @ self._Z[:, rows]
            table = np.vstack([self._Z[:1, rows], features, features**2])
            return table if block.sample_weight is None else table * (block.sample_weight[rows] > 0)

        return block.sums(powers, 1 + 2 * p, "powers of the features")
