"""The curves of ``bootstrap_curve``. To add one, write its function and list it in ``KINDS``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._inference import columns, confusion, smoothing
from ..._inference.ranking import running_sums
from ..._typing import Array, IntArray
from .measure import Block, Cells, Measure
from .predictions import Predictions, Unsuitable
from .vectorised import ranked

_HUNDREDTHS = np.arange(1, 100) / 100
_N_CALIBRATION_POINTS = 50
_MOST_BINS = 2000
_FEWEST_ROWS = 5
_FEWEST_FALSE_POSITIVES = 2


def _roc(data: Predictions, grid: Array) -> Measure:
    ranking, cells = ranked(data, merge_positives=True)
    # The curve ends at (1, 1) whatever the data, so that point has no binomial limit.
    trials = np.where(grid < 1, data.trials(data.is_positive), np.nan)
    return Measure(lambda block: ranking.roc_curve(grid, block.totals(cells)), trials)


def _precision_recall(data: Predictions, grid: Array) -> Measure:
    ranking, cells = ranked(data, merge_positives=False)
    # Where the precision is 1, the rows called positive are just the positives that are recalled.
    trials = np.maximum(grid * data.trials(data.is_positive), 1)
    return Measure(lambda block: ranking.precision_recall_curve(grid, block.totals(cells)), trials)


def _calibration(data: Predictions, grid: Array) -> Measure:
    x, is_weighed = data.probabilities, data.is_weighed
    bins = _bins(x)
    cells, counts = _by_class(data, bins), np.bincount(bins, is_weighed)
    span = smoothing.span_for(data.trials())
    lines = smoothing.LocalLines(grid, np.bincount(bins, x) / np.bincount(bins), counts, span)
    is_inside = (x[is_weighed].min() <= grid) & (grid <= x[is_weighed].max())
    if not is_inside.any():
        raise Unsuitable(
            f"needs a grid within the probabilities, which run from {x.min():.3g} to "
            f"{x.max():.3g}. Leave grid out."
        )

    def of_block(block: Block) -> Array:
        negative, positive = np.split(block.totals(cells), 2, axis=1)
        return np.where(is_inside, np.clip(lines(negative + positive, positive), 0, 1), np.nan)

    return Measure(of_block, lines.effective_sizes(counts) * data.trials() / counts.sum())


def _net_benefit(data: Predictions, grid: Array) -> Measure:
    if grid.max() >= 1:
        raise Unsuitable("is not defined at a threshold of 1. Use a grid below 1.")
    thresholds, place = np.unique(grid, return_inverse=True)
    n_above = len(thresholds) - np.searchsorted(thresholds, data.probabilities, "right")
    cells = _by_class(data, n_above, len(thresholds) + 1)

    def of_block(block: Block) -> Array:
        totals = block.totals(cells)
        false, true = (
            columns.divide(running_sums(part)[:, len(thresholds) - place], totals.sum(1)[:, None])
            for part in np.split(totals, 2, axis=1)
        )
        return confusion.net_benefit(grid, true, false)

    return Measure(of_block)


def _bins(x: Array) -> IntArray:
    """One bin for each distinct value; or, of very many, narrow bins that hold few rows each."""
    distinct, bins = np.unique(x, return_inverse=True)
    if len(distinct) <= _MOST_BINS:
        return bins
    half = _MOST_BINS // 2
    edges = np.r_[distinct[:: -(-len(distinct) // half)], np.linspace(x.min(), x.max(), half)]
    return np.unique(np.searchsorted(np.sort(edges), x), return_inverse=True)[1]


def _by_class(data: Predictions, bins: IntArray, n_bins: int | None = None) -> Cells:
    """The negative rows of each bin, and then the positive ones."""
    n_bins = n_bins or int(bins.max()) + 1
    return Cells(bins + n_bins * data.is_positive, 2 * n_bins)


def _inner_range(data: Predictions) -> tuple[float, float]:
    """The range of the probabilities without the few most extreme, which are too few to judge."""
    ordered = np.sort(data.probabilities[data.is_weighed])
    margin = _FEWEST_ROWS - 1 if len(ordered) > 2 * _FEWEST_ROWS else 0
    return ordered[margin], ordered[-1 - margin]


def least_rate(data: Predictions) -> float:
    """The smallest false positive rate for which the ROC curve's band can be trusted.

    Below it the threshold lies at or beyond the highest negative score, which no resample exceeds.
    """
    return _FEWEST_FALSE_POSITIVES / data.trials(~data.is_positive)


def _rate_grid(data: Predictions) -> Array:
    return _HUNDREDTHS[min(least_rate(data), 0.5) <= _HUNDREDTHS]


def _calibration_grid(data: Predictions) -> Array:
    return np.unique(np.linspace(*_inner_range(data), _N_CALIBRATION_POINTS))


def _threshold_grid(data: Predictions) -> Array:
    """Hundredths, or a finer step if the probabilities are below 0.1, as for a rare event."""
    top = max(_inner_range(data)[1], 1e-6)
    grid = np.arange(1, 100) / 10 ** (2 + np.floor(-np.log10(top)))
    return grid[grid <= top]


@dataclass(frozen=True)
class Kind:
    """A kind of curve.

    Attributes
    ----------
    point : str
        What the names of the components call a grid point, as in "fpr=0.1".
    x_label, y_label : str
        The axes of its plot.
    """

    measure: Callable[[Predictions, Array], Measure]
    point: str
    x_label: str
    y_label: str
    default_grid: Callable[[Predictions], Array] = field(default=lambda data: _HUNDREDTHS.copy())


KINDS = {
    "roc": Kind(_roc, "fpr", "False positive rate", "True positive rate", _rate_grid),
    "precision_recall": Kind(_precision_recall, "recall", "Recall", "Precision"),
    "calibration": Kind(
        _calibration, "predicted", "Predicted probability", "Observed frequency", _calibration_grid
    ),
    "net_benefit": Kind(
        _net_benefit, "threshold", "Threshold probability", "Net benefit", _threshold_grid
    ),
}


def checked_grid(grid: Any) -> Array:
    wanted = "grid must be a 1-D array of distinct numbers from 0 to 1, such as [0.1, 0.2]"
    try:
        points = np.array(grid, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{wanted}; got {grid!r}.") from None
    is_valid = points.ndim == 1 and 0 < len(points) == len(np.unique(points))
    if not is_valid or not np.all((points >= 0) & (points <= 1)):
        raise ValueError(f"{wanted}; got {np.array2string(points, threshold=8)}.")
    return points


def point_names(point: str, grid: Array) -> list[str]:
    """A name for each grid point, with as few digits as keep the names distinct."""
    for digits in range(3, 18):
        if len(set(names := [f"{point}={x:.{digits}g}" for x in grid])) == len(grid):
            break
    return names
