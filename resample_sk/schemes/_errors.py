"""A regressor's residuals as stand-ins for its errors, and when they are poor ones."""

from __future__ import annotations

import numpy as np

from .._typing import Array, IntArray
from ._sample import FittedModel, Sample

# Out-of-fold residuals this much wider than the fit's own mean that it overfits. For least squares
# that is about one coefficient to four rows, where standard errors come out 13% too small.
_OVERFIT_RATIO = 1.4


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


def fit_and_residuals(
    model: FittedModel, adjust: str | None, scheme: str
) -> tuple[Array, Array, tuple[str, ...]]:
    """The fitted values, the residuals, and notes if the residuals would mislead."""
    y, fitted = model.target(), model.expected()
    notes = _off_centre_notes(model, y - fitted)
    if adjust == "out_of_fold":
        residuals = y - model.out_of_fold(10)
        if np.isnan(residuals).any():
            raise ValueError(
                "adjust='out_of_fold' needs a prediction for every row from a fit without it, but "
                "some folds failed. Let encoders ignore unknown levels, or use scheme='paired'."
            )
        return fitted, residuals, notes
    residuals = y - fitted
    if adjust == "leverage":
        room = 1 - model.leverage()  # none for a row that the fit passes through
        factors = np.where(room > 1e-10, np.maximum(room, 1e-10) ** -0.5, 0)
        return fitted, (residuals.T * factors).T, notes
    return fitted, residuals, notes + _overfit_notes(model, residuals, scheme)


def _overfit_notes(model: FittedModel, residuals: Array, scheme: str) -> tuple[str, ...]:
    y = model.target()
    rows = in_use(np.arange(len(y)), model.sample_weight)
    held_out = (y - model.out_of_fold(5))[rows].reshape(len(rows), -1)
    if np.isnan(held_out).all():
        return ()
    own, honest = residuals[rows].reshape(len(rows), -1).std(axis=0), np.nanstd(held_out, axis=0)
    excess = honest - _OVERFIT_RATIO * own - 1e-8 * y.reshape(len(y), -1).std(axis=0)
    worst = np.argmax(excess)
    if excess[worst] <= 0:
        return ()
    return (
        f"The model overfits: its residuals have SD {own[worst]:.3g}, but {honest[worst]:.3g} out "
        "of fold. Noise built from its own residuals is too small, and so are the standard errors. "
        f"Use {scheme}(adjust='out_of_fold'), {scheme}(adjust='leverage') for a linear model, or "
        "scheme='paired'.",
    )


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


def _off_centre_notes(model: FittedModel, residuals: Array) -> tuple[str, ...]:
    n, weights = len(residuals), model.sample_weight
    shares = np.full(n, 1 / n) if weights is None else weights / weights.sum()
    table, y = residuals.reshape(n, -1), model.target().reshape(n, -1)
    mean = shares @ table
    excess = np.abs(mean) - 3.5 * np.sqrt(shares**2 @ (table - mean) ** 2) - 1e-6 * y.std(axis=0)
    if excess.max() <= 1e-12 * np.abs(y).max():
        return ()
    return (
        f"The residuals average {mean[np.argmax(excess)]:.3g}, not 0, as for a quantile or robust "
        "fit, or a model that lacks an intercept. This scheme makes errors that average 0, so its "
        "replicates are shifted, and so are the bias and the intervals. Use scheme='paired'.",
    )


def dispersion_notes(counts: Array, expected: Array) -> tuple[str, ...]:
    """Poisson counts have a variance equal to their mean; real counts often have far more."""
    terms = (counts - expected) ** 2 / np.maximum(expected, np.finfo(float).tiny)
    dispersion, error = terms.mean(), np.sqrt((2 + 1 / expected.mean()) / terms.size)
    if 2 / 3 < dispersion < 1.5 or abs(np.log(max(dispersion, 1e-300))) < 3.5 * error:
        return ()
    return (
        f"y varies {dispersion:.3g} times as much as Poisson counts would, so standard errors "
        f"from simulated counts are {dispersion**-0.5:.2g} times what they should be. Use "
        "scheme='paired'.",
    )
