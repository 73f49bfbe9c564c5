"""The formulas of marginal effects, partial dependence and permutation importance.

``observed`` holds a feature's values in the training data, without gaps. A step never takes a row
outside their range, where the model may not be defined.
"""

from __future__ import annotations

import numpy as np
from scipy.stats.mstats import mquantiles

from .._typing import Array, IntArray


def tiny_step(x: Array, observed: Array) -> tuple[Array, Array]:
    """The ends of a step about each x that is small enough to give the derivative."""
    half = np.full(x.shape, 1e-5 * observed.std())
    if observed.min() > 0:  # the model may take its logarithm, which bends sharply near 0
        half = np.where(x > 0, np.clip(1e-4 * x, 1e-4 * half, half), half)
    return _within_range(x, half, observed)


def wide_step(x: Array, observed: Array) -> tuple[Array, Array]:
    """The ends of a step of one standard deviation, centred on each x."""
    return _within_range(x, observed.std(ddof=1) / 2, observed)


def _within_range(x: Array, half: Array, observed: Array) -> tuple[Array, Array]:
    low = np.maximum(x - half, np.minimum(x, observed.min()))
    return low, np.minimum(x + half, np.maximum(x, observed.max()))


def default_grid(observed: Array, n_points: int) -> Array:
    """The grid of scikit-learn's ``partial_dependence``.

    That is the distinct values if there are fewer than ``n_points``, and otherwise equal steps from
    the 5th to the 95th percentile; or over the whole range, if those two are equal.
    """
    distinct = np.unique(observed)
    if len(distinct) < n_points:
        return distinct
    low, high = mquantiles(observed, [0.05, 0.95])
    if not low < high:
        low, high = distinct[0], distinct[-1]
    return np.linspace(low, high, n_points)


def difference(after: Array, before: Array) -> Array:
    """``after - before``, or exactly 0 where that is mere rounding, as for a column left unused."""
    gap = after - before
    return np.where(np.abs(gap) <= 16 * np.finfo(float).eps * np.abs(before), 0, gap)


def importance(rises: Array, donors: IntArray, shares: Array, excess: Array) -> tuple[Array, Array]:
    """Each feature's mean rise in loss, and what each row adds to it beyond that mean.

    ``rises`` has shape (features, shuffles, rows, targets), ``donors[s, i]`` is the row whose value
    row i gets in shuffle s, and the rows' ``shares`` sum to 1. A row counts in three ways: by its
    own loss, by the loss of the row that gets its value, and by its relative ``excess`` in whatever
    the losses were divided by.
    """
    means = np.einsum("fsit,i->ft", rises, shares) / len(donors)
    own = shares * np.mean(rises - means[:, None, None], axis=3)
    as_donor = np.take_along_axis(own, np.argsort(donors)[None], axis=2)
    in_divisor = shares[:, None] * excess @ means.T / excess.shape[1]
    return means.mean(axis=1), np.mean(own + as_donor, axis=1).T - in_divisor
