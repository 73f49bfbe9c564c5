"""Blocks of row weights, and sums over the rows under each weight vector of a block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from ..._typing import Array, IntArray

Rows: TypeAlias = slice | IntArray
RowTerms: TypeAlias = Callable[[Rows], Array]
"""Makes the terms that m rows add to some sums, of shape (n_terms, m), when they are needed."""

_TABLE_SIZE = 2**18
"""How many numbers a table of per-row terms holds at a time, so that it stays in cache."""

_FEW = 24
"""So few weight vectors cannot repay the writing of a large table."""


@dataclass(frozen=True)
class Reweighting:
    """B weight vectors that differ from a constant in few rows: ``base[b] + delta[b]``.

    Attributes
    ----------
    base : ndarray of shape (B,)
    delta : csr_array of shape (B, n)
        -1 at a deleted row, +1 at a doubled one, or any change that leaves the weight >= 0.
    """

    base: Array
    delta: csr_array

    def __len__(self) -> int:
        return len(self.base)

    def __getitem__(self, part: slice) -> "Reweighting":
        return Reweighting(self.base[part], self.delta[part])

    def single_changes(self) -> tuple[IntArray, Array] | None:
        """The one row that each vector changes and by how much, or None if any changes more."""
        n_changed = np.diff(self.delta.indptr)
        if n_changed.max() > 1:
            return None
        rows, amounts = np.zeros(len(self), dtype=np.intp), np.zeros(len(self))
        rows[n_changed == 1], amounts[n_changed == 1] = self.delta.indices, self.delta.data
        return rows, amounts


Weights: TypeAlias = Array | Reweighting


def dense(weights: Weights) -> Array:
    """The weights written out, of shape (B, n)."""
    if isinstance(weights, Reweighting):
        return weights.base[:, None] + weights.delta.toarray()
    return weights


def spans(total: int, step: int) -> Iterator[slice]:
    """Cut ``range(total)`` into slices of nearly equal length, none longer than `step`."""
    count = -(-total // step)
    return (slice(k * total // count, (k + 1) * total // count) for k in range(count))


def _rows_at_a_time(n_terms: int) -> int:
    """Enough for BLAS to be quick, few enough for the table to stay in cache or in bounds."""
    return max(1, min(max(_TABLE_SIZE // n_terms, 1024), 16 * _TABLE_SIZE // n_terms))


def _few_rows(n_terms: int) -> int:
    """For a product with few weight vectors, which waits on memory unless it stays in cache."""
    return max(512, _TABLE_SIZE // 8 // n_terms)


def plain_sums(terms: RowTerms, n_terms: int, n_rows: int) -> Array:
    """The sum of each term over all rows, of shape (n_terms,)."""
    total = np.zeros(n_terms)
    for rows in spans(n_rows, _rows_at_a_time(n_terms)):
        total += terms(rows).sum(axis=1)
    return total


def weighted_sums(terms: RowTerms, total: Array, weights: Weights | None) -> Array:
    """The sums under each weight vector, of shape (n_terms, B), given the `plain_sums`.

    None stands for one vector of ones.
    """
    if weights is None:
        return total[:, None]
    if not isinstance(weights, Reweighting) or _is_crowded(weights.delta):
        return _dense_sums(terms, len(total), dense(weights))
    return total[:, None] * weights.base + _changes_of_sums(terms, len(total), weights)


def _changes_of_sums(terms: RowTerms, n_terms: int, weights: Reweighting) -> Array:
    if single := weights.single_changes():
        rows, amounts = single
        return terms(rows) * amounts
    delta = weights.delta
    changes = np.zeros((len(weights), n_terms))
    for part in spans(delta.nnz, _rows_at_a_time(n_terms)):
        size = part.stop - part.start
        bounds = np.clip(delta.indptr - part.start, 0, size)
        amounts = csr_array((delta.data[part], np.arange(size), bounds), (len(weights), size))
        changes += amounts @ terms(delta.indices[part]).T
    return changes.T


def _is_crowded(delta: csr_array) -> bool:
    """Whether so many rows change that a dense product is quicker, and small enough."""
    n_vectors, n_rows = delta.shape
    many = delta.nnz > 2 * max(n_rows, n_vectors)
    return many and n_vectors * n_rows < min(50 * delta.nnz, 2**22)


def _dense_sums(terms: RowTerms, n_terms: int, weights: Array) -> Array:
    step = _few_rows(n_terms) if len(weights) <= _FEW else _rows_at_a_time(n_terms)
    first, *others = spans(weights.shape[1], step)
    sums = terms(first) @ weights[:, first].T
    for rows in others:
        sums += terms(rows) @ weights[:, rows].T
    return sums


@cache
def _band_positions(q: int) -> IntArray:
    """Where entry (i, j) of a symmetric matrix is, if band d holds (k, k + d mod q) at place k."""
    i, j = np.indices((q, q))
    low, high = np.minimum(i, j), np.maximum(i, j)
    wraps = high - low > q // 2
    return q * np.where(wraps, q - high + low, high - low) + np.where(wraps, high, low)


def grams(columns: Array, weights: Array, weight: Array | None = None) -> Array:
    """``columns @ diag(weight * w) @ columns.T`` for each w in `weights`, of shape (B, q, q).

    A table of the rows' outer products turns the whole block into one matrix product. It pays
    unless the block is tiny or the matrices are large enough to keep BLAS busy one by one.
    """
    q, n = columns.shape
    if len(weights) < 4 or q > 128:
        return _grams_one_by_one(columns, weights, weight)
    n_bands = q // 2 + 1
    # For a few vectors, each band of the table is used as soon as it is made.
    together = 1 if len(weights) <= _FEW and n > _few_rows(q) else n_bands
    step = _few_rows(q) if together == 1 else _rows_at_a_time(q * n_bands)
    sums = np.zeros((len(weights), n_bands * q), columns.dtype)
    for rows in spans(n, step):
        ring = np.concatenate([columns[:, rows], columns[: n_bands - 1, rows]])
        weighted = ring[:q] if weight is None else ring[:q] * weight[rows]
        table, counts = np.empty((together, *weighted.shape), columns.dtype), weights[:, rows]
        for first in range(0, n_bands, together):
            for d, band in enumerate(table, first):
                np.multiply(weighted, ring[d : d + q], out=band)
            sums[:, first * q : (first + together) * q] += (
                counts @ table.reshape(together * q, -1).T
            )
    return sums.take(_band_positions(q), axis=1)


def _grams_one_by_one(columns: Array, weights: Array, weight: Array | None) -> Array:
    q, n = columns.shape
    stack = np.zeros((len(weights), q, q))
    for rows in spans(n, _few_rows(q)):
        part = columns[:, rows]
        weighted = part if weight is None else part * weight[rows]
        for gram, w in zip(stack, weights):
            gram += (weighted * w[rows]) @ part.T
    return stack


def reweighted_grams(
    columns: Array, total: Array, weights: Reweighting | None, weight: Array | None
) -> Array:
    """As `grams`, by adding the changed rows to `total`, the Gram matrix of all the data."""
    if weights is None:
        return total.copy()
    if _is_crowded(weights.delta):
        return grams(columns, dense(weights), weight)
    stack = _changes_of_grams(columns, weights, weight)
    stack += weights.base[:, None, None] * total
    return stack


def _changes_of_grams(columns: Array, weights: Reweighting, weight: Array | None) -> Array:
    def weighted(rows: IntArray, amounts: Array) -> Array:
        return amounts if weight is None else amounts * weight[rows]

    if single := weights.single_changes():
        z = columns[:, single[0]].T.copy()
        return np.einsum("bi,bj->bij", z * weighted(*single)[:, None], z)
    delta, q = weights.delta, len(columns)
    stack = np.zeros((len(weights), q, q))
    for gram, start, stop in zip(stack, delta.indptr, delta.indptr[1:]):
        for part in spans(stop - start, max(512, _TABLE_SIZE // q)):
            rows, amounts = delta.indices[start:stop][part], delta.data[start:stop][part]
            z = columns[:, rows]
            gram += (z * weighted(rows, amounts)) @ z.T
    return stack
