"""How well the probabilities of class 1 match how often it occurs.

The arguments are as in ``scores``: y of shape (n,), probabilities of shape (B, n), and weights of
shape (m, B, n).
"""

import numpy as np
from scipy.special import expit, logit

from .._typing import Array, BoolArray
from . import columns

_EDGE = 1e-12
_SPAN = 2 / 3


def calibration_intercept(y: Array, probabilities: Array, weights: Array) -> Array:
    """The intercept of ``recalibration``. It is 0 for a calibrated model."""
    return recalibration(y, probabilities, weights)[0]


def calibration_slope(y: Array, probabilities: Array, weights: Array) -> Array:
    """The slope of ``recalibration``. It is below 1 if the probabilities are too extreme."""
    return recalibration(y, probabilities, weights)[1]


def recalibration(y: Array, probabilities: Array, weights: Array) -> Array:
    """The intercept and slope of the logistic regression of y on the logit (Cox 1958).

    They are NaN where the probabilities separate the classes, or are all the same.
    """
    x = np.broadcast_to(logit(np.clip(probabilities, _EDGE, 1 - _EDGE)), weights.shape)
    line = np.full((2, *weights.shape[:-1]), np.nan)
    solvable = _overlap(y, x, weights)
    if solvable.any():
        line[:, solvable] = _logistic_lines(y, x[solvable], weights[solvable])
    return line


def _overlap(y: Array, x: Array, weights: Array) -> BoolArray:
    """Whether no threshold on x separates the classes, so that the regression has a solution."""
    classes = [(weights > 0) & (y == label) for label in (0, 1)]
    low = [x.min(axis=-1, where=rows, initial=np.inf) for rows in classes]
    high = [x.max(axis=-1, where=rows, initial=-np.inf) for rows in classes]
    return (low[1] < high[0]) & (low[0] < high[1])


def _logistic_lines(y: Array, x: Array, weights: Array) -> Array:
    """Newton's method from a flat line, halving any step that raises the deviance."""
    weights = weights / weights.sum(axis=1, keepdims=True)

    def deviance(line: Array) -> Array:
        scores = line[0][:, None] + line[1][:, None] * x
        return np.sum(weights * np.logaddexp(0, (1 - 2 * y) * scores), axis=1)

    line = np.array([logit(np.sum(weights * y, axis=1)), np.zeros(len(x))])
    current, length = deviance(line), np.ones(len(x))
    for _ in range(200):
        step, gain = _newton_step(y, x, weights, line)
        if not np.any(gain > 1e-15):
            break
        proposed = deviance(line + length * step)
        better = proposed <= current + 1e-14
        line = np.where(better, line + length * step, line)
        current, length = np.where(better, proposed, current), np.where(better, 1, length / 2)
    return np.where(gain <= 1e-15, line + step, np.nan)


def _newton_step(y: Array, x: Array, weights: Array, line: Array) -> tuple[Array, Array]:
    """The step, and the fall in deviance that it promises."""
    fitted = expit(line[0][:, None] + line[1][:, None] * x)
    curvature, residuals = weights * fitted * (1 - fitted), weights * (y - fitted)
    centre = columns.divide(np.sum(curvature * x, axis=1), curvature.sum(axis=1))
    centred = x - centre[:, None]
    pulls = residuals.sum(axis=1), np.sum(residuals * centred, axis=1)
    level = columns.divide(pulls[0], curvature.sum(axis=1))
    slope = columns.divide(pulls[1], np.sum(curvature * centred**2, axis=1))
    return np.array([level - slope * centre, slope]), level * pulls[0] + slope * pulls[1]


def calibration_curves(grid: Array, y: Array, probabilities: Array, weights: Array) -> Array:
    """How often class 1 occurs at each probability of the grid: shape (m, B, len(grid))."""
    curves = [lowess(grid, x, y, weights[:, b]) for b, x in enumerate(probabilities)]
    return np.stack(curves, axis=1)


def lowess(grid: Array, x: Array, y: Array, weights: Array) -> Array:
    """Cleveland's (1979) local lines through the nearest two thirds, without robustness steps.

    There is a curve for each row of ``weights``. It is NaN outside the range of the data.
    """
    order = np.argsort(x)
    x, y, weights = x[order], y[order], weights[:, order]
    pieces = np.array_split(grid, min(len(grid), 1 + len(grid) * len(x) // 2**20))
    return np.array(
        [
            np.concatenate([_local_lines(at, x[w > 0], y[w > 0], w[w > 0]) for at in pieces])
            for w in weights
        ]
    )


def _local_lines(at: Array, x: Array, y: Array, weights: Array) -> Array:
    """The height, at each point of ``at``, of the line fitted to its neighbours. x is sorted."""
    if not len(x):
        return np.full(len(at), np.nan)
    offsets = x - at[:, None]
    distances = np.abs(offsets)
    nearest = np.argsort(distances, axis=1, kind="stable")
    wanted = _SPAN * weights.sum() * (1 + 1e-9) - weights.min()  # a count is rounded down
    last, rows = np.argmax(np.cumsum(weights[nearest], axis=1) > wanted, axis=1), np.arange(len(at))
    reach = distances[rows, nearest[rows, last]][:, None]
    relative = np.minimum(np.nan_to_num(columns.divide(distances, reach), nan=1.0), 1)
    kernel = (1 - relative * relative * relative) ** 3
    is_empty = ~kernel.any(axis=1, keepdims=True)  # ties put every neighbour at the edge
    kernel = weights * np.where(is_empty, distances <= reach, kernel)
    kernel /= kernel.sum(axis=1, keepdims=True)
    centre = np.sum(kernel * offsets, axis=1)
    offsets -= centre[:, None]
    variance = np.sum(kernel * offsets**2, axis=1)
    can_tilt = np.sqrt(variance) > 1e-3 * (x[-1] - x[0])
    slope = np.where(can_tilt, columns.divide((kernel * offsets) @ y, variance), 0)
    return np.where((x[0] <= at) & (at <= x[-1]), kernel @ y - slope * centre, np.nan)
