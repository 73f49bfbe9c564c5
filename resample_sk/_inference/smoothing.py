"""Smoothers of curves, whose windows stay where they are while the rows are reweighted."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from . import columns


def span_for(n: float) -> float:
    """The share of n rows in each window: two thirds up to 81 rows, and 2 / n^(1/4) beyond.

    Windows shrink faster than the rate of n^(-1/5) that minimises the error, so that the
    smoother's bias becomes small beside its standard error, which a confidence band needs.
    """
    return min(2 / 3, 2 / n**0.25)


def running_means(curves: Array, grid: Array, spreads: Array) -> Array:
    """Average each row along the grid, with weights whose standard deviation is about ``spreads``.

    It takes two passes of a flat window, so its cost is in proportion to the number of points.
    """
    order, reach = np.argsort(grid), np.sqrt(1.5) * spreads
    first = np.searchsorted(grid[order], grid - reach, "left")
    last = np.searchsorted(grid[order], grid + reach, "right")
    for _ in range(2):
        sums = np.pad(curves[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
        curves = (sums[:, last] - sums[:, first]) / (last - first)
    return curves.round(10)  # so that ties stay exact


class LocalLines:
    """At each grid point, a weighted least-squares line with tricube weights (Cleveland 1979).

    Parameters
    ----------
    grid : ndarray of shape (n_points,)
    x, counts : ndarray of shape (m,)
        Where the rows lie, and how many lie there.
    span : float
        The share of the rows that each window reaches.
    """

    def __init__(self, grid: Array, x: Array, counts: Array, span: float) -> None:
        offsets = x[:, None] - grid
        distances = np.abs(offsets)
        nearest = np.argsort(distances, axis=0, kind="stable")
        wanted = np.floor(span * counts.sum() + 1e-9)
        last = np.argmax(np.cumsum(counts[nearest], axis=0) >= wanted, axis=0)
        reach = np.take_along_axis(distances, nearest, axis=0)[last, np.arange(len(grid))]
        relative = np.minimum(np.nan_to_num(columns.divide(distances, reach), nan=1.0), 1)
        kernel = (1 - relative**3) ** 3 * (counts[:, None] > 0)
        # With many ties, all the rows of a window can lie at its edge, where the weight is 0.
        kernel = np.where(kernel.any(axis=0), kernel, distances <= reach)
        self._powers = np.array([kernel, kernel * offsets, kernel * offsets**2])
        self._least_variance = (1e-3 * reach) ** 2

    def effective_sizes(self, counts: Array) -> Array:
        """At each grid point, the number of rows whose plain mean is as precise as the curve."""
        kernel, first, _ = self._powers
        total, x, xx = counts @ self._powers
        x, variance = x / total, xx / total - (x / total) ** 2
        tilt = np.where(variance > self._least_variance, columns.divide(x, variance), 0)
        row_weights = (kernel - tilt * (first - x * kernel)) / total
        return 1 / (counts @ row_weights**2)

    def __call__(self, weights: Array, sums: Array) -> Array:
        """The curves, from the rows' weight and weighted sum of y at each x: both (B, m)."""
        total, x, xx = weights @ self._powers
        y, xy = sums @ self._powers[:2]
        x, xx, y, xy = (columns.divide(moment, total) for moment in (x, xx, y, xy))
        variance = xx - x**2
        slope = np.where(variance > self._least_variance, columns.divide(xy - x * y, variance), 0)
        return y - slope * x
