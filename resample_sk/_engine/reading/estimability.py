"""Which coefficients of a linear model a resample says nothing about."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import linear_model
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ..._typing import Array, BoolArray, Estimator, IntArray
from .separation import is_separated

_MAX_DENSE_CELLS = 2**25
_NEGLIGIBLE = 1e-7  # of a singular value, against the largest, once columns have unit length


def is_unpenalised(model: Estimator) -> bool:
    if isinstance(model, linear_model.LogisticRegression):
        return getattr(model, "penalty", "") is None or getattr(model, "C", 1) >= 1e6
    if isinstance(model, LinearDiscriminantAnalysis):
        return not model.shrinkage and model.covariance_estimator is None
    if isinstance(model, linear_model.LinearRegression):
        return True
    is_linear = type(model).__module__.startswith("sklearn.linear_model")
    return is_linear and bool(np.all(np.equal(getattr(model, "alpha", 1), 0)))


class Features:
    """The matrix that the final model is fitted to, and what subsets of its rows can estimate."""

    def __init__(self, matrix: Any, has_intercept: bool) -> None:
        self.matrix = sparse.csr_array(matrix) if sparse.issparse(matrix) else matrix
        self.has_intercept = has_intercept
        self.varies = ~self._constant(np.arange(self.matrix.shape[0]))

    @property
    def fits_densely(self) -> bool:
        return np.prod(self.matrix.shape, dtype=float) <= _MAX_DENSE_CELLS

    def lost(self, rows: IntArray, unpenalised: bool) -> tuple[BoolArray, bool]:
        """The coefficients that these rows leave undetermined, and whether the intercept is."""
        if unpenalised and self.fits_densely:
            return self._touched(self._null_directions(rows), rows)
        lost, value = self._constant(rows) & self.varies, self._dense(rows[:1])[0]
        if not self.has_intercept:
            return lost & (value == 0), False
        return lost, bool(np.any(value[lost] != 0))

    @cached_property
    def collinear(self) -> BoolArray:
        """The columns that are combinations of the others, or constant, in all the rows."""
        return np.sum(self._basis[1] ** 2, axis=0) < 1 - 1e-8

    @property
    def rank(self) -> int:
        return len(self._basis[1])

    def separates(self, rows: IntArray, labels: IntArray, probabilities: Array) -> bool:
        """Whether a logistic likelihood has no maximum. ``probabilities`` are those of a fit."""
        basis = self._basis[0][rows] * np.sqrt(self.matrix.shape[0])
        if self.has_intercept:
            basis = np.column_stack([basis, np.ones(len(rows))])
        return is_separated(basis, labels, probabilities)

    def _constant(self, rows: IntArray) -> BoolArray:
        if sparse.issparse(self.matrix):
            chosen = self.matrix[np.unique(rows)]
            return (chosen.max(axis=0) - chosen.min(axis=0)).toarray().ravel() == 0
        first = self.matrix[rows[0]]
        constant = np.all(self.matrix[rows[:: len(rows) // 32 + 1]] == first, axis=0)
        if constant.any():
            constant[constant] = np.all(self.matrix[:, constant][rows] == first[constant], axis=0)
        return constant

    def _dense(self, rows: IntArray | slice) -> Array:
        chosen = self.matrix[rows]
        return np.asarray(chosen.toarray() if sparse.issparse(chosen) else chosen, dtype=float)

    @cached_property
    def _basis(self) -> tuple[Array, Array, Array, Array]:
        """The SVD, less its negligible part, of the centred columns scaled to unit length."""
        values = self._dense(slice(None))
        if self.has_intercept:
            values = (values - values.mean(axis=0)) * self.varies
        lengths = np.linalg.norm(values, axis=0)
        lengths[lengths == 0] = 1
        left, singular, right = np.linalg.svd(values / lengths, full_matrices=False)
        floor = max(_NEGLIGIBLE, 100 * np.finfo(np.result_type(self.matrix.dtype, "f4")).eps)
        used = singular > floor * singular[0]
        return left[:, used], right[used], singular[used], lengths

    def _null_directions(self, rows: IntArray) -> Array:
        """Changes of the scaled coefficients that all the rows notice, and these rows do not."""
        left, right, singular, _ = self._basis
        chosen = left.take(rows, axis=0)
        gram = chosen.T @ chosen
        if self.has_intercept:
            sums = chosen.sum(axis=0)
            gram -= np.outer(sums, sums) / len(rows)
        try:
            np.linalg.cholesky(gram - 1e-11 * np.eye(len(gram)))
        except np.linalg.LinAlgError:
            sizes, directions = np.linalg.eigh(gram)
            return (directions[:, sizes < 1e-11].T / singular) @ right
        return right[:0]

    def _touched(self, directions: Array, rows: IntArray) -> tuple[BoolArray, bool]:
        if not len(directions):
            return np.zeros(self.matrix.shape[1], dtype=bool), False
        directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        lost = np.abs(directions).max(axis=0) > 1e-6
        if not self.has_intercept:
            return lost, False
        # The intercept is the prediction at 0, which such a change leaves alone only by accident.
        row = self._dense(rows[:1])[0] / self._basis[3] * lost
        shifts, sizes = directions @ row, np.abs(directions) @ np.abs(row)
        return lost, bool(np.any(np.abs(shifts) > 1e-6 * sizes.max()))
