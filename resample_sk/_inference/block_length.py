"""Politis and White's (2004) block length, as corrected by Patton, Politis and White (2009)."""

from __future__ import annotations

import numpy as np

from .._typing import Array


def block_length(series: Array, stationary: bool) -> float:
    """The length that minimises the mean squared error of the variance of the series' mean.

    Lags count as quiet by the ordinary autocorrelation. ``arch`` scales each lag by the rows that
    overlap at it, so for a short series the two can stop at different lags.
    """
    n, x = len(series), series - series.mean()
    quiet_run = max(5, int(np.log10(n)))
    most = min(int(np.ceil(np.sqrt(n))) + quiet_run, n - 1)
    covariances = np.array([x[lag:] @ x[: n - lag] / n for lag in range(most + 1)])
    if np.ptp(series) == 0:
        return 1.0
    is_quiet = np.abs(covariances) < 2 * np.sqrt(np.log10(n) / n) * covariances[0]
    starts = (
        lag for lag in range(1, most + 2 - quiet_run) if is_quiet[lag : lag + quiet_run].all()
    )
    width = min(2 * next(starts, most), most)
    lags = np.arange(1, width + 1)
    tapered = np.minimum(1, 2 * (1 - lags / width)) * covariances[lags]
    slope, variance = 2 * lags @ tapered, covariances[0] + 2 * tapered.sum()
    longest = float(np.ceil(min(3 * np.sqrt(n), n / 3)))
    if variance == 0:
        return longest
    return min(float((slope / variance) ** 2 * n * (1 if stationary else 1.5)) ** (1 / 3), longest)
