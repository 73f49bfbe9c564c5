"""Telling which columns of one matrix are which of another, from their values in the same rows."""

from __future__ import annotations

import numpy as np
from scipy.stats import rankdata

from .._typing import Array, BoolArray, IntArray

_ALIKE = 0.7  # the least correlation between two estimates of the same column
_IDENTICAL = 0.99  # above this, no other column is searched for


def match_columns(
    own: Array, reference: Array, expected: IntArray, is_vouched_for: BoolArray
) -> tuple[IntArray, bool]:
    """For each column of ``own``, its partner in ``reference`` or -1; and whether all is certain.

    Each column keeps its ``expected`` partner, unless it is an exact copy of another column. The
    result is certain if every column has a partner, which it equals or closely follows. A column
    that ``is_vouched_for`` by its name need not follow its partner, since an encoder may learn
    quite other values from another sample; but it must not merely renumber its partner's levels.
    """
    partners = expected.copy()
    is_equal = (partners >= 0) & np.all(own == reference[:, partners], axis=0)
    if not is_equal.all():
        _move_copies(own, reference, partners, is_equal)
    if own.shape != reference.shape or np.any(partners < 0):
        return partners, False
    if np.any(partners != expected) and np.any(np.ptp(own, axis=0) == 0):
        return partners, False  # constant columns may have moved too, unseen
    unequal = np.flatnonzero(~is_equal)
    likeness = _correlations(own[:, unequal], reference[:, partners[unequal]])
    return partners, all(
        _follows(own[:, j], reference, partners[j], is_vouched_for[j])
        for j in unequal[likeness < _IDENTICAL]
    )


def is_monotone_in(response: Array, score: Array, if_constant: bool) -> bool:
    """Whether the response is, but for rounding error, a monotone function of the score.

    ``if_constant`` is the answer if the score varies and the response does not.
    """
    if not (np.isfinite(response).all() and np.isfinite(score).all()):
        return False
    if np.ptp(response) <= 1e-12 * np.abs(response).max():
        return if_constant or bool(np.ptp(score) == 0)
    if np.ptp(score) == 0:
        return False
    order = np.argsort(score)
    steps, noise = np.diff(response[order]), 1e-5 * np.ptp(response)
    is_tie = np.diff(score[order]) <= 1e-5 * np.ptp(score)
    if np.any(np.abs(steps[is_tie]) > 0.01 * np.ptp(response)):
        return False
    rises, falls = np.all(steps[~is_tie] >= -noise), np.all(steps[~is_tie] <= noise)
    # With only a few distinct scores, columns in the wrong order can give a falling response.
    return bool(rises or (falls and np.sum(~is_tie) >= 8))


def _move_copies(own: Array, reference: Array, partners: IntArray, is_equal: BoolArray) -> None:
    """Pair each unequal column with its exact copy, if it has one. It works in place."""
    free = np.setdiff1d(np.flatnonzero(np.ptp(reference, axis=0)), partners[is_equal])
    copies = {reference[:, k].tobytes(): k for k in free}
    for j in np.flatnonzero(~is_equal):
        if (k := copies.pop(own[:, j].tobytes(), None)) is not None:
            partners[partners == k] = -1
            partners[j], is_equal[j] = k, True


def _follows(column: Array, reference: Array, k: int, is_vouched_for: bool) -> bool:
    """Whether a column is another estimate of ``reference[:, k]``."""
    partner = reference[:, k]
    levels, own_levels = np.unique(partner), np.unique(column)
    has_ties = len(levels) <= len(partner) / 2
    encodes_levels = has_ties and len(np.unique(partner + 1j * column)) == len(levels)
    if encodes_levels and np.array_equal(levels, own_levels):
        return False
    if is_vouched_for:
        return True
    with_each = _correlations(column[:, None], reference)
    if 1 - np.abs(np.delete(with_each, k)).max(initial=0) < 0.1 * (1 - with_each[k]):
        return False
    by_rank = _correlations(rankdata(column)[:, None], rankdata(partner)[:, None])[0]
    return bool(max(with_each[k], by_rank) >= (-0.5 if encodes_levels else _ALIKE))


def _correlations(a: Array, b: Array) -> Array:
    """The correlation of each column of a with that of b: 0 if one is constant, 1 if both are."""
    a, b = a - a.mean(axis=0), b - b.mean(axis=0)
    size_a, size_b = np.linalg.norm(a, axis=0), np.linalg.norm(b, axis=0)
    sizes = size_a * size_b
    found = np.sum(a * b, axis=0) / np.where(sizes > 0, sizes, 1)
    return np.where(size_a + size_b == 0, 1.0, found)
