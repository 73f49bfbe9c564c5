"""Harrell's concordance index for right-censored survival times."""

import numpy as np

from .._typing import Array, IntArray
from . import columns


def concordance(y: Array, risks: Array, weights: Array) -> Array:
    """The share of comparable pairs in which the row with the higher risk fails first.

    A pair is comparable if one row has an event while the other is still under observation, which
    includes being censored at that very time. A tie in risk counts half, and a pair weighs the
    product of its rows' weights.

    Parameters
    ----------
    y : ndarray of shape (n, 2)
        1 for an event and 0 for censoring; and the time.
    risks : ndarray of shape (B, n)
    weights : ndarray of shape (m, B, n)

    Returns
    -------
    ndarray of shape (m, B)
        NaN where no pair is comparable.
    """
    places = 2 * _ranks(y[:, 1]) + (y[:, 0] == 0)  # at one time, events come before censoring
    values = np.empty(weights.shape[:2])
    for b, risk in enumerate(risks):
        lower, later = _later_rows(places, _ranks(risk), weights[:, b])
        events = weights[:, b] * y[:, 0]
        values[:, b] = columns.divide(np.sum(events * lower, 1), np.sum(events * later, 1))
    return values


def _later_rows(places: IntArray, ranks: IntArray, weights: Array) -> tuple[Array, Array]:
    """For each row, the weight of the later rows that have a lower rank, and of all later rows.

    Two places first differ in one binary digit, where the later has a 1. Counting the pairs digit
    by digit takes O(n log^2 n) steps, and no table of pairs.
    """
    n = len(places)
    lower, later = np.zeros(weights.shape), np.zeros(weights.shape)
    sums = np.zeros((len(weights), n + 1))
    for digit in range(int(places.max()).bit_length()):
        is_late, start = (places >> digit) & 1, (places >> (digit + 1)) * n
        order = np.argsort(start + ranks)
        keys = (start + ranks)[order]
        np.cumsum((weights * is_late)[:, order], axis=1, out=sums[:, 1:])
        early = np.flatnonzero(is_late == 0)
        first, below, level, last = (
            sums[:, np.searchsorted(keys, start[early] + offset)]
            for offset in (0, ranks[early], ranks[early] + 1, n)
        )
        lower[:, early] += (below + level) / 2 - first
        later[:, early] += last - first
    return lower, later


def _ranks(values: Array) -> IntArray:
    """0 for the least value, 1 for the next, and so on."""
    return np.unique(values, return_inverse=True)[1]
