"""A measure of fixed predictions, and the weighted sums over rows that it is computed from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._inference import columns
from ..._typing import Array, IntArray
from ...schemes._resamples import Resamples


@dataclass(frozen=True, eq=False)
class Cells:
    """Groups of rows that a measure does not tell apart, such as those of a confusion matrix."""

    of_row: IntArray
    size: int

    @cached_property
    def narrow(self) -> Array:
        """``of_row`` in the smallest integers that hold it, so that more of it stays in cache."""
        return self.of_row.astype(np.min_scalar_type(self.size))

    @cached_property
    def members(self) -> sparse.csc_matrix:
        """Whether each row is in each cell: shape (size, n_rows)."""
        n = len(self.of_row)
        return sparse.csc_matrix((np.ones(n), self.of_row, np.arange(n + 1)), (self.size, n))


class Block:
    """Some resamples with the user's weights. Each sum is computed once, for all the measures."""

    def __init__(self, resamples: Resamples, sample_weight: Array | None) -> None:
        self.resamples, self.sample_weight = resamples, sample_weight
        self._totals: dict[Cells, Array] = {}

    @cached_property
    def weights(self) -> Array:
        """The weight of each row in each resample: shape (B, n_rows)."""
        counts = self.resamples.row_weights()
        return counts if self.sample_weight is None else counts * self.sample_weight

    def means(self, values: Array) -> Array:
        """The mean of one value for each row, in each resample."""
        # Unlike a matrix product, this rounds in the same way for any size of block.
        return columns.divide(np.einsum("bn,n->b", self.weights, values), self._total_weight)

    def totals(self, cells: Cells) -> Array:
        """The weight of each cell in each resample: shape (B, cells.size)."""
        if cells not in self._totals:
            self._totals[cells] = self._tally(cells)
        return self._totals[cells]

    @cached_property
    def _total_weight(self) -> Array:
        return self.weights.sum(axis=1)

    def _tally(self, cells: Cells) -> Array:
        resamples = self.resamples
        is_drawn = resamples.drawn is not None and resamples.scales is None
        rows = resamples.row_matrix() if is_drawn else None
        if rows is None:
            return np.ascontiguousarray((cells.members @ self.weights.T).T)
        # Every row is in range, and "wrap" is the quickest mode.
        drawn = cells.narrow.take(rows, mode="wrap").astype(np.intp)
        if len(rows) > 1:
            drawn += cells.size * np.arange(len(rows))[:, None]
        weights = None if self.sample_weight is None else self.sample_weight.take(rows).ravel()
        return np.bincount(drawn.ravel(), weights, len(rows) * cells.size).reshape(len(rows), -1)


@dataclass(frozen=True)
class Measure:
    """One number, or one curve, of the weighted rows.

    Attributes
    ----------
    of_block : callable
        Its value for each resample of a ``Block``, and NaN where it is not defined.
    trials : float or ndarray
        For a share between 0 and 1, how many independent trials stand behind it; otherwise NaN.
        A share of exactly 0 or 1 takes its confidence limit from this number.
    is_vectorised : bool
        False if it calls the user's function, and so must be given one resample at a time.
    takes_weights : callable
        Tells whether the rows may have weights that are not whole numbers.
    """

    of_block: Callable[[Block], Array]
    trials: float | Array = np.nan
    is_vectorised: bool = True
    takes_weights: Callable[[], bool] = lambda: True

    def then(self, function: Callable[[Array], Array]) -> Measure:
        """A function of this measure, which is no longer a share."""
        of_block = self.of_block
        return Measure(
            lambda block: function(of_block(block)), np.nan, self.is_vectorised, self.takes_weights
        )


def mean_of(values: Array) -> Measure:
    """The mean of one value for each row, such as a loss."""
    return Measure(lambda block: block.means(values))


def of_rows(
    function: Callable[[IntArray, Array | None], float], takes_weights: Callable[[], bool]
) -> Measure:
    """Any ``function(rows, weights)``: rows come with their repeats, and weights may be None."""

    def of_block(block: Block) -> Array:
        rows, weights = block.resamples.rows(0)
        if block.sample_weight is not None:
            weights = block.sample_weight[rows] * (1 if weights is None else weights)
        return np.array([function(rows, weights)])

    return Measure(of_block, is_vectorised=False, takes_weights=takes_weights)
