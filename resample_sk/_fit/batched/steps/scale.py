"""StandardScaler, MinMaxScaler, MaxAbsScaler and RobustScaler. All let NaN through."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import norm

from ...._typing import Array, Estimator
from ..settings import check_settings
from .base import Step
from .columns import Column, Table
from .quantiles import quantiles
from .training import MIN_VARIANCE_RATIO, Training

_EPS = np.finfo(float).eps


class Standard(Step):
    takes_weights = True

    def __init__(self, fitted: Estimator) -> None:
        check_settings(fitted, ("copy", "with_mean", "with_std"))
        super().__init__(fitted)

    def fit_transform(self, table: Table, training: Training) -> Table:
        fitted, columns = self.fitted, table.numeric()
        sizes, means, variances = training.moments(columns)
        training.refit_where(~(sizes > 0).all(axis=1), "a column has no values at all")
        learnt: dict[str, Any] = {"n_samples_seen_": partial(_n_samples_seen, sizes)}
        if fitted.mean_ is not None:
            learnt["mean_"] = means
        scales = np.ones_like(means)
        if fitted.with_std:
            # StandardScaler takes a spread below size * eps * mean for none, and divides by 1.
            floor = (sizes * means * _EPS) ** 2
            is_constant = (fitted.scale_ == 1) & (fitted.var_ < 0.5)
            varies = variances > 4 * floor + MIN_VARIANCE_RATIO * fitted.var_
            is_clear = np.where(is_constant, variances <= floor / 4, varies)
            training.refit_where(~is_clear.all(axis=1), "a column is all but constant")
            scales = np.where(is_constant, 1, np.sqrt(variances))
            learnt |= {"var_": variances, "scale_": scales}
        training.learnt[self] = learnt
        return _rescaled(columns, means * fitted.with_mean, scales)


def _n_samples_seen(sizes: Array, b: int) -> Any:
    """One number if all the columns have as many values."""
    own = sizes[b % len(sizes)].round().astype(np.int64)
    return own if np.ptp(own) else own[0]


class MinMax(Step):
    def __init__(self, fitted: Estimator) -> None:
        check_settings(fitted, ("copy", "feature_range"), clip=[False])
        super().__init__(fitted)

    def fit_transform(self, table: Table, training: Training) -> Table:
        columns, (bottom, top) = table.numeric(), self.fitted.feature_range
        low, high = _quantiles(columns, [0, 1], training)
        scales = _or_one(low, high, training) / (top - bottom)
        training.learnt[self] = {
            "data_min_": low,
            "data_max_": high,
            "data_range_": high - low,
            "scale_": 1 / scales,
            "min_": bottom - low / scales,
            "n_samples_seen_": training.size,
        }
        return _rescaled(columns, low - bottom * scales, scales)


class MaxAbs(Step):
    def __init__(self, fitted: Estimator) -> None:
        check_settings(fitted, ("copy",), clip=[False])
        super().__init__(fitted)

    def fit_transform(self, table: Table, training: Training) -> Table:
        columns = table.numeric()
        largest = np.abs(_quantiles(columns, [0, 1], training)).max(axis=0)
        is_lost = (largest < 1e-6 * self.fitted.max_abs_).any(axis=1)
        training.refit_where(is_lost, "a column is all but zero")
        scales = _or_one(0 * largest, largest, training)
        training.learnt[self] = {
            "max_abs_": largest,
            "scale_": scales,
            "n_samples_seen_": training.size,
        }
        return _rescaled(columns, 0 * scales, scales)


class Robust(Step):
    real_cost = 1500.0

    def __init__(self, fitted: Estimator) -> None:
        free = ("copy", "quantile_range", "unit_variance", "with_centering", "with_scaling")
        check_settings(fitted, free)
        super().__init__(fitted)

    def fit_transform(self, table: Table, training: Training) -> Table:
        fitted, columns = self.fitted, table.numeric()
        levels = np.divide(fitted.quantile_range, 100)
        low, high, medians = _quantiles(columns, [*levels, 0.5], training)
        learnt: dict[str, Any] = {"center_": medians} if fitted.with_centering else {}
        training.learnt[self] = learnt
        scales = np.ones_like(medians)
        if fitted.with_scaling:
            scales = _or_one(low, high, training)
            learnt["scale_"] = scales = scales / (
                np.ptp(norm.ppf(levels)) if fitted.unit_variance else 1
            )
        return _rescaled(columns, medians * fitted.with_centering, scales)


def _quantiles(columns: Sequence[Column], levels: Sequence[float], training: Training) -> Array:
    """Of shape (len(levels), B, p)."""
    found = np.broadcast_arrays(*(quantiles(column, levels, training) for column in columns))
    stacked = np.transpose(found, (2, 1, 0))
    training.refit_where(~np.isfinite(stacked).all(axis=(0, 2)), "a column has no values at all")
    return stacked


def _or_one(low: Array, high: Array, training: Training) -> Array:
    """The range, or 1 if it is 0. One that may be either, given our rounding, needs a refit."""
    ranges = high - low
    is_doubtful = (ranges > 0) & (ranges < 1e-7 * np.abs(high) + 1e-13)
    training.refit_where(is_doubtful.any(axis=1), "a column's range is lost to rounding")
    return np.where(ranges > 0, ranges, 1)


def _rescaled(columns: Sequence[Column], origins: Array, scales: Array) -> Table:
    return Table([(c - origin) / scale for c, origin, scale in zip(columns, origins.T, scales.T)])
