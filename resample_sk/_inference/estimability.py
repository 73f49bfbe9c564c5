"""Which coefficients of a linear model can be estimated from a subset of the rows.

Without a penalty, a coefficient is estimable unless some change of it, made together with changes
of the others, leaves every prediction in those rows as it was. A penalty makes the fit unique, but
a column that is constant in those rows still says nothing about its coefficient.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from .._typing import Array, BoolArray, IntArray
from .separation import is_separated

_MAX_WORK = 2**38  # rows x columns x the lesser of the two, for a decomposition
_SMALL_CELLS = 2**20
_MAX_SPARSE_COLUMNS = 2000
_NEGLIGIBLE = 1e-7  # of a singular value, against the largest, once columns have unit length
_NULL = 1e-11  # of an eigenvalue of a Gram matrix whose diagonal is about 1


class Features:
    """The matrix that a linear model is fitted to, and what subsets of its rows can estimate.

    Attributes
    ----------
    varies
        Which columns are not constant over all the rows.
    """

    @staticmethod
    def of(matrix: Any, has_intercept: bool) -> Features:
        """The kind of ``Features`` that suits the matrix: a large sparse one stays sparse."""
        stays_sparse = sparse.issparse(matrix) and np.prod(matrix.shape, dtype=float) > _SMALL_CELLS
        return (_SparseFeatures if stays_sparse else Features)(matrix, has_intercept)

    def __init__(self, matrix: Any, has_intercept: bool) -> None:
        self.matrix = sparse.csr_array(matrix) if sparse.issparse(matrix) else matrix
        self.has_intercept = has_intercept
        self.varies = ~self._constant(np.arange(self.matrix.shape[0]))

    @property
    def is_checkable(self) -> bool:
        """Whether its rank can be found at a bearable cost."""
        n, p = self.matrix.shape
        return n * p * min(n, p) <= _MAX_WORK

    def lost(self, rows: IntArray, unpenalised: bool) -> tuple[BoolArray, bool]:
        """The coefficients that these rows leave undetermined, and whether the intercept is."""
        if unpenalised and self.is_checkable:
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
        return is_separated(self._spanning(rows), labels, probabilities)

    def _spanning(self, rows: IntArray) -> Any:
        """These rows of independent columns, of about unit size, that span the model."""
        basis = self._basis[0][rows] * np.sqrt(self.matrix.shape[0])
        return np.column_stack([basis, np.ones(len(rows))]) if self.has_intercept else basis

    def _constant(self, rows: IntArray) -> BoolArray:
        if sparse.issparse(self.matrix):
            return _constant_columns(self.matrix[np.flatnonzero(np.bincount(rows))])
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
        """U, V' and the singular values of the centred columns of unit length; and their lengths.

        Directions with negligible singular values are left out.
        """
        values = np.array(self._dense(slice(None)), order="F")
        if self.has_intercept:
            values -= values.mean(axis=0)
            values *= self.varies
        lengths = np.sqrt(np.einsum("ij,ij->j", values, values))
        lengths[lengths == 0] = 1
        values /= lengths
        left, singular, right = linalg.svd(values, full_matrices=False, overwrite_a=True)
        del values
        floor = max(_NEGLIGIBLE, 100 * np.finfo(np.result_type(self.matrix.dtype, "f4")).eps)
        used = singular > floor * singular[0]
        return left[:, used], right[used], singular[used], lengths

    def _null_directions(self, rows: IntArray) -> Array:
        """The changes of the scaled coefficients that alter predictions, but none in these rows."""
        left, right, singular, _ = self._basis
        chosen = left.take(rows, axis=0)
        gram = chosen.T @ chosen
        if self.has_intercept:
            sums = chosen.sum(axis=0)
            gram -= np.outer(sums, sums) / len(rows)
        return (_null_space(gram) / singular) @ right

    def _touched(self, directions: Array, rows: IntArray) -> tuple[BoolArray, bool]:
        """Which coefficients these changes involve, and whether they move the intercept."""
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


class _SparseFeatures(Features):
    """Works from Gram matrices, which keep fewer digits but need no dense copy."""

    @property
    def is_checkable(self) -> bool:
        return self.matrix.shape[1] <= _MAX_SPARSE_COLUMNS

    @cached_property
    def _lengths(self) -> Array:
        """The columns' lengths before centring, which set the rounding error of a Gram matrix."""
        values = self.matrix.astype(float)
        lengths = np.sqrt(np.ravel(values.multiply(values).sum(axis=0)))
        return np.where(lengths == 0, 1, lengths)

    def _gram(self, rows: IntArray) -> Array:
        chosen = self.matrix[rows].astype(float)
        gram = (chosen.T @ chosen).toarray()
        if self.has_intercept:
            sums = np.ravel(chosen.sum(axis=0))
            gram -= np.outer(sums, sums) / len(rows)
        return gram / self._lengths / self._lengths[:, None]

    @cached_property
    def _basis(self) -> tuple[Any, Array, Array, Array]:
        sizes, directions = np.linalg.eigh(self._gram(np.arange(self.matrix.shape[0])))
        used = sizes > 10 * _NULL  # so that no resample falls below _NULL by chance
        return None, directions[:, used].T, np.sqrt(sizes[used]), self._lengths

    @cached_property
    def _unnoticed(self) -> Array:
        """The projection on the null space of the whole matrix."""
        right = self._basis[1]
        return np.eye(right.shape[1]) - right.T @ right

    def _null_directions(self, rows: IntArray) -> Array:
        return _null_space(self._gram(rows) + self._unnoticed)

    @cached_property
    def _independent(self) -> Any:
        n = self.matrix.shape[0]
        chosen = linalg.qr(self._basis[1], mode="r", pivoting=True)[1][: self.rank]
        scaled = self.matrix[:, chosen].multiply(np.sqrt(n) / self._lengths[chosen])
        ones = [sparse.csr_array(np.ones((n, 1)))] * self.has_intercept
        return sparse.csr_array(sparse.hstack([scaled, *ones]))

    def _spanning(self, rows: IntArray) -> Any:
        return self._independent[rows]


def indispensable_units(
    features: Features, rows: IntArray, units: IntArray, unpenalised: bool, most: int = 5
) -> list[tuple[int, BoolArray, bool]]:
    """Up to ``most`` units without which some coefficients are lost, each with what is lost.

    ``units`` gives the unit of each of the ``rows``. If nothing is lost without a set of units,
    none of them is indispensable, so halving the sets usually settles the matter in two steps.
    """
    found: list[tuple[int, BoolArray, bool]] = []
    everyone = np.flatnonzero(np.bincount(units))
    pending = [everyone[1::2], everyone[::2]] if len(everyone) > 1 else []
    already_lost = features.lost(rows, unpenalised)[0]
    while pending and len(found) < most:
        left_out = pending.pop()
        lost, intercept_lost = features.lost(rows[~np.isin(units, left_out)], unpenalised)
        lost &= ~already_lost
        if lost.any() and len(left_out) == 1:
            found.append((int(left_out[0]), lost, intercept_lost))
        elif lost.any():
            pending += [left_out[1::2], left_out[::2]]
    return found


def _constant_columns(chosen: Any) -> BoolArray:
    """The constant columns of a CSR matrix, whose storage is tidied in place.

    A constant column has either no stored entries or one in every row.
    """
    chosen.sum_duplicates()
    chosen.eliminate_zeros()
    counts = np.bincount(chosen.indices, minlength=chosen.shape[1])
    constant, full = counts == 0, np.flatnonzero(counts == chosen.shape[0])
    if len(full):
        values = chosen[:, full].toarray()
        constant[full] = np.all(values == values[0], axis=0)
    return constant


def _null_space(gram: Array) -> Array:
    """A basis of the null space, as rows. A Cholesky factor is a quick proof that it is empty."""
    try:
        np.linalg.cholesky(gram - _NULL * np.eye(len(gram)))
    except np.linalg.LinAlgError:
        sizes, directions = np.linalg.eigh(gram)
        return directions[:, sizes < _NULL].T
    return gram[:0]
