"""Measures of how well one fixed score ranks the positive rows above the negative ones.

The scores do not change from one resample to the next, so they are sorted only once. Rows of one
class that no row of the other class comes between are interchangeable, and are merged into a cell.
Every measure is then a function of ``totals``, the weight of each cell in each resample, which has
shape (B, n_cells).
"""

from __future__ import annotations

import numpy as np

from .._typing import Array, BoolArray
from . import columns

_ROUNDING = 1e-12


class Ranking:
    """The rows, grouped into cells: first the negative cells, then the positive, highest first.

    Parameters
    ----------
    is_positive, scores : ndarray of shape (n,)
        Both classes must occur.
    merge_positives : bool
        Whether neighbouring positive rows may share a cell. That leaves the ROC curve as it is,
        but precision changes with every positive row.

    Attributes
    ----------
    cell_of_row : ndarray of shape (n,)
    n_cells : int
    """

    def __init__(self, is_positive: BoolArray, scores: Array, merge_positives: bool) -> None:
        distinct, rank = np.unique(-scores, return_inverse=True)
        has_negative, has_positive = (
            np.bincount(rank[rows], minlength=len(distinct)) > 0
            for rows in (~is_positive, is_positive)
        )
        continues = ~has_positive[1:] & ~has_positive[:-1]
        if merge_positives:
            continues |= ~has_negative[1:] & ~has_negative[:-1]
        step = np.r_[0, np.cumsum(~continues)][rank]  # each row's step along the curve
        steps, self.cell_of_row = np.unique(step + len(step) * is_positive, return_inverse=True)
        self.n_cells, self._n_negative = len(steps), np.searchsorted(steps, len(step))
        negative, positive = steps[: self._n_negative], steps[self._n_negative :] - len(step)
        # For each positive cell, how many negative cells score at least as high.
        self._negatives_not_below = np.searchsorted(negative, positive, "right")
        # The ROC curve crosses each negative cell from a foot to a top, which differ if it is tied
        # with a positive cell. Each is given as a number of cells: all the negative ones, and the
        # positive ones found so far. A last entry stands for the end of the curve.
        self._foot, self._top = (
            np.r_[len(negative) + np.searchsorted(positive, negative, side), len(steps)]
            for side in ("left", "right")
        )
        self._has_ties = not np.array_equal(self._foot, self._top)

    def roc_auc(self, totals: Array) -> Array:
        """The chance that a positive row outscores a negative one, a tie counting half."""
        negative, positive = self._split(totals)
        found = running_sums(positive)
        foot, top = (
            found.take(ends[:-1] - self._n_negative, 1) for ends in (self._foot, self._top)
        )
        missed = found[:, -1:] - (foot + top) / 2  # counting these makes a perfect score exactly 1
        pairs = negative.sum(axis=1) * found[:, -1]
        return 1 - columns.divide(np.einsum("bc,bc->b", negative, missed), pairs)

    def average_precision(self, totals: Array) -> Array:
        """The precision at each positive row's score, averaged over those rows."""
        negative, positive = self._split(totals)
        false = running_sums(negative).take(self._negatives_not_below, 1)
        impurity = np.nan_to_num(columns.divide(false, false + np.cumsum(positive, axis=1)))
        return 1 - columns.divide(np.sum(positive * impurity, axis=1), positive.sum(axis=1))

    def roc_curve(self, rates: Array, totals: Array) -> Array:
        """The true positive rate at each false positive rate: shape (B, len(rates)).

        Tied scores give a sloping line. At a vertical step the curve takes the top.
        """
        k, sums = self._n_negative, running_sums(totals)
        negatives = sums[:, k, None]
        allowed = rates * negatives
        cell = _search(sums[:, : k + 1], allowed * (1 + _ROUNDING), "right") - 1  # which passes it
        reached = _at(sums, self._foot[cell])
        if self._has_ties:
            before, after = _at(sums, cell), _at(sums, cell + 1)
            share = np.maximum(allowed - before, 0) / np.where(after > before, after - before, 1)
            reached = reached + share * (_at(sums, self._top[cell]) - reached)
        return columns.divide(reached - negatives, (sums[:, -1:] - negatives) * (negatives > 0))

    def precision_recall_curve(self, recalls: Array, totals: Array) -> Array:
        """The precision at the highest threshold that reaches each recall: (B, len(recalls)).

        This is the step function whose area is the average precision.
        """
        false, found = map(running_sums, self._split(totals))
        wanted = np.maximum(recalls * (1 - _ROUNDING), _ROUNDING) * found[:, -1:]
        n_cells = np.maximum(_search(found, wanted, "left"), 1)
        hits = _at(found, n_cells)
        called = hits + _at(false, self._negatives_not_below[n_cells - 1])
        return columns.divide(hits, called * (hits > 0))

    def _split(self, totals: Array) -> tuple[Array, Array]:
        return totals[:, : self._n_negative], totals[:, self._n_negative :]


def running_sums(values: Array) -> Array:
    """Along the last axis, entry i is the sum of the first i values."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1), np.result_type(values, np.intp))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def _search(rising: Array, values: Array, side: str) -> Array:
    """``searchsorted``, row by row."""
    if rising.dtype.kind == "i":  # or else numpy would convert every row to floats
        values = (np.floor if side == "right" else np.ceil)(values).astype(rising.dtype)
    return np.array([row.searchsorted(own, side) for row, own in zip(rising, values)])


def _at(values: Array, places: Array) -> Array:
    """``take_along_axis``, without its overhead."""
    return values.take(places + np.arange(0, values.size, values.shape[1])[:, None])
