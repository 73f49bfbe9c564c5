"""The statistics of the cases, written for many resamples at once, or as functions of means."""

import numpy as np


def correlation(x, y, axis=-1):
    x, y = x - x.mean(axis, keepdims=True), y - y.mean(axis, keepdims=True)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def slope(x, y, axis=-1):
    x = x - x.mean(axis, keepdims=True)
    return (x * y).sum(axis) / (x * x).sum(axis)


def ratio(x, y, axis=-1):
    return y.sum(axis) / x.sum(axis)


def difference(x, y, axis=-1):
    return x.mean(axis) - y.mean(axis)


def auc(events, others, axis=-1):
    return (events[..., :, None] > others[..., None, :]).mean(axis=(-2, -1))


def moments(x, y=None):
    """The columns of whose means the statistics below are functions."""
    return np.column_stack([x, x * x] if y is None else [x, x * x, y, y * y, x * y])


def mean_of(m):
    return m[0]


def variance_of(m):
    return m[1] - m[0] ** 2


def correlation_of(m):
    return (m[4] - m[0] * m[2]) / np.sqrt(variance_of(m) * variance_of(m[2:]))


def ratio_of(m):
    return m[2] / m[0]


def pipeline_prediction(frame, y, rows, axis=-1):
    """The prediction at age 1, dose 0.5 and site "b" of a Pipeline fitted to these rows.

    The Pipeline imputes the mean, scales, one-hot encodes and fits least squares. A test holds this
    function to the real one, which would take hours here.
    """
    age, dose, site = (frame[name].to_numpy() for name in frame)
    dose = dose[rows]
    dose = np.where(np.isnan(dose), np.nanmean(dose, axis=-1, keepdims=True), dose)
    columns = [np.ones_like(dose), age[rows], dose, (site == "b")[rows], (site == "c")[rows]]
    across = np.stack(columns, axis=-2)
    theta = np.linalg.solve(across @ across.swapaxes(-1, -2), across @ y[rows][..., None])
    return theta[..., 0] @ [1, 1, 0.5, 1, 0]
