"""The statistics of the cases. Each works along one axis, so that many trials can share a call."""

import numpy as np


def mean(x, axis=0, weights=None):
    return x.mean(axis) if weights is None else weights @ x


def variance(x, axis=0, weights=None):
    return mean(x * x, axis, weights) - mean(x, axis, weights) ** 2


def covariance(x, y, axis=0, weights=None):
    return mean(x * y, axis, weights) - mean(x, axis, weights) * mean(y, axis, weights)


def correlation(x, y, axis=0, weights=None):
    spreads = variance(x, axis, weights) * variance(y, axis, weights)
    return covariance(x, y, axis, weights) / np.sqrt(spreads)


def slope(x, y, axis=0):
    return covariance(x, y, axis) / variance(x, axis)


def ratio(x, y, axis=0, weights=None):
    return mean(y, axis, weights) / mean(x, axis, weights)


def difference(x, y, axis=0, weights=(None, None)):
    return mean(x, axis, weights[0]) - mean(y, axis, weights[1])


def auc(events, others, axis=0):
    events, others = np.moveaxis(events, axis, 0), np.moveaxis(others, axis, 0)
    wins = sum(np.count_nonzero(event > others, axis=0) for event in events)
    return wins / (len(events) * len(others))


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
