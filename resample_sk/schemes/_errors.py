"""A regressor's residuals, as stand-ins for its errors."""

from __future__ import annotations

import numpy as np

from .._typing import Array, IntArray
from ._sample import FittedModel, Sample


def regressor_of(sample: Sample, scheme: str) -> FittedModel:
    model = sample.model
    if model is not None and model.kind == "regressor":
        return model
    if model is None:
        problem = "a plain statistic has none. Use BootstrapSE around a regressor, or"
    elif model.kind == "classifier":
        problem = "a classifier has none. Use scheme='parametric', scheme='stratified' or"
    else:
        problem = f"{type(model.fitted).__name__} is not a regressor. Use"
    raise ValueError(
        f"The {scheme} scheme needs a regressor's residuals, and {problem} scheme='paired'."
    )


def fit_and_residuals(model: FittedModel, adjust: str | None) -> tuple[Array, Array]:
    """The fitted values and the residuals, with the adjustment that ``Residual`` describes."""
    y, fitted = model.target(), model.expected()
    if adjust == "out_of_fold":
        residuals = y - model.out_of_fold(10)
        if np.isnan(residuals).any():
            raise ValueError(
                "adjust='out_of_fold' needs a prediction for every row from a fit without it, but "
                "some folds failed. Let encoders ignore unknown levels, or use scheme='paired'."
            )
        return fitted, residuals
    residuals = y - fitted
    if adjust == "leverage":
        room = 1 - model.leverage()  # none for a row that the fit passes through
        factors = np.where(room > 1e-10, np.maximum(room, 1e-10) ** -0.5, 0)
        return fitted, (residuals.T * factors).T
    return fitted, residuals


def in_use(rows: IntArray, sample_weight: Array | None) -> IntArray:
    """Leave out rows of weight 0: the fit ignored them, so their residuals say nothing."""
    if sample_weight is None or not sample_weight[rows].any():
        return rows
    return rows[sample_weight[rows] > 0]


def error_scales(residuals: Array, sample_weight: Array | None) -> Array:
    """The relative size of each row's error, shaped to multiply the residuals.

    Weights may state precision, so that variance goes as 1 / weight, or only importance. Take
    whichever gives the residuals the higher normal likelihood.
    """
    scales = np.ones(len(residuals))
    if sample_weight is not None and (used := sample_weight > 0).any():
        precisions = sample_weight[used] / np.exp(np.log(sample_weight[used]).mean())
        squares = residuals[used].reshape(used.sum(), -1) ** 2
        with np.errstate(all="ignore"):
            if np.nansum(np.log(precisions @ squares / squares.sum(axis=0))) < 0:
                scales[used] = precisions**-0.5
    return scales.reshape(-1, *[1] * (residuals.ndim - 1))
