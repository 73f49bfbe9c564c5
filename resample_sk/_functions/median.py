"""Exact inference for a median, with no sampling."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._data import rows
from .._inference import median
from .._typing import Array
from .._validation import check_level


class MedianInterval(NamedTuple):
    """Two order statistics, and the exact chance that they enclose the population's median."""

    low: float
    high: float
    coverage: float


class MedianBootstrap(NamedTuple):
    """The sample median, and its exact bootstrap distribution."""

    estimate: float
    se: float
    bias: float
    values: Array
    probabilities: Array


MedianInterval.__module__ = MedianBootstrap.__module__ = "resample_sk"


def median_interval(x: Any, confidence_level: float = 0.95) -> MedianInterval:
    """The narrowest central pair of order statistics that covers the median (Efron 1980, 10.3).

    Parameters
    ----------
    x : array-like of shape (n,)
        Independent values. If their law has ties, the coverage is at least that reported.
    confidence_level : float, default=0.95
        The least coverage to accept.

    Returns
    -------
    MedianInterval
        The named triple ``(low, high, coverage)``.

    See Also
    --------
    median_bootstrap : The median's standard error and bias.

    Notes
    -----
    The k-th smallest and k-th largest of n values enclose the median with probability
    ``1 - 2 P(Binomial(n, 1/2) < k)``. The largest k that reaches ``confidence_level`` is used.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eq. 10.3.
    """
    level, ordered = check_level(confidence_level), _ordered(x)
    coverages = median.central_coverages(len(ordered))
    k = int(np.sum(coverages >= level - 1e-12))
    if not k:
        raise ValueError(
            f"Even the whole range of {len(ordered)} values covers the median with chance only "
            f"{coverages[0]:.4f}. Lower confidence_level, or get at least "
            f"{int(np.ceil(1 - np.log2(1 - level)))} values."
        )
    return MedianInterval(float(ordered[k - 1]), float(ordered[-k]), float(coverages[k - 1]))


def median_bootstrap(x: Any) -> MedianBootstrap:
    """The bootstrap of the median over all possible resamples (Efron 1980, eq. 10.11).

    Parameters
    ----------
    x : array-like of shape (n,)
        Independent values.

    Returns
    -------
    MedianBootstrap
        ``estimate``, ``se`` and ``bias``, and the distinct ``values`` that a resample's median can
        take with their ``probabilities``. For even n, values whose chance is below 1e-30 are left
        out.

    See Also
    --------
    median_interval : An exact interval for the median.
    bootstrap : Monte Carlo resampling, for any statistic.

    Notes
    -----
    For odd n, a resample's median is at most the k-th smallest value with probability
    ``P(Binomial(n, k / n) >= (n + 1) / 2)``.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eq. 10.11.
    """
    ordered = _ordered(x)
    estimate = float(np.median(ordered))
    values, chances = median.bootstrap_distribution(ordered)
    bias = float(chances @ (values - estimate))
    se = float(np.sqrt(chances @ (values - estimate - bias) ** 2))
    return MedianBootstrap(estimate, se, bias, values, chances)


def _ordered(x: Any) -> Array:
    values = rows.as_floats(x)
    if values.ndim == 0 or values.size != len(values) or len(values) < 2:
        raise ValueError(f"x must be one column of at least two rows; got shape {values.shape}.")
    if not np.isfinite(values).all():
        raise ValueError("x holds NaN or infinity. Drop those values.")
    return np.sort(values.ravel())
