"""Confidence intervals for the error of the fitted model."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from ..._data.design import Design


def error_limits(
    centre: float, se: float, level: float, loss: Any, design: Design
) -> tuple[float, float]:
    """A symmetric interval, cut to what the loss can be. ``loss`` is a name, or a function."""
    tail = (1 - level) / 2
    quantile = stats.t.isf(tail, design.n_units - 1) if design.clustered else stats.norm.isf(tail)
    limits = centre + quantile * se * np.array([-1, 1])
    if loss == "zero_one":
        # Even no mistakes at all, whose standard error is 0, leave this much room for them.
        limits[1] = np.maximum(limits[1], 1 - tail ** (1 / design.n_units))
    if not callable(loss):
        limits = np.clip(limits, 0, 1 if loss == "zero_one" else np.inf)
    return float(limits[0]), float(limits[1])
