"""Schemes that keep X fixed and rebuild y from a regressor's residuals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._pickling import public
from .._typing import Array, IntArray
from .._validation import check_choice
from ._base import Scheme, design_notes, refuse_clusters
from ._design import Design
from ._plan import Blocks, BootstrapPlan
from ._resamples import Resamples
from ._sample import FittedModel, Sample

_ADJUSTMENTS = [None, "leverage", "out_of_fold"]

# Out-of-fold residuals this much wider than the fit's own mean that it overfits. For least squares
# that is about one coefficient to four rows, where standard errors come out 13% too small.
_OVERFIT_RATIO = 1.4

_ROOT5 = np.sqrt(5)
_MULTIPLIERS = {  # values and their chances: mean 0, variance 1
    "rademacher": ([-1.0, 1.0], None),
    "mammen": ([(1 - _ROOT5) / 2, (1 + _ROOT5) / 2], [0.5 + 0.5 / _ROOT5, 0.5 - 0.5 / _ROOT5]),
    "webb": ([sign * np.sqrt(size) for sign in (-1, 1) for size in (0.5, 1, 1.5)], None),
}


@public("resample_sk.schemes")
@dataclass
class Residual(Scheme):
    """Add resampled, centred residuals to the fitted values (Efron 1980, V.7).

    It assumes that the model is right and that all errors, within a stratum, are alike.

    Parameters
    ----------
    adjust : {None, "leverage", "out_of_fold"}, default=None
        A fit's own residuals are too small. ``"leverage"`` divides them by ``sqrt(1 - h)``, for
        least squares and ridge. ``"out_of_fold"`` takes them from 10-fold cross-validation, for
        any regressor.
    """

    adjust: str | None = None

    def _check(self) -> None:
        check_choice("adjust", self.adjust, _ADJUSTMENTS)

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design, model = sample.design, regressor_of(sample, "residual")
        refuse_clusters(design, "residual", "Use scheme='wild' or scheme='paired'.")
        fitted, residuals, notes = fit_and_residuals(model, self.adjust, "Residual")
        pools = [_in_use(rows, model.sample_weight) for rows in design.strata]
        centred = [residuals[pool] - residuals[pool].mean(axis=0) for pool in pools]
        make = Blocks(partial(_draw_residuals, design, fitted, centred), sample.seed, fitted.size)
        return BootstrapPlan(design, n_resamples, make, self, notes=design_notes(design) + notes)


@public("resample_sk.schemes")
@dataclass
class Wild(Scheme):
    """Multiply each row's own residual by a random sign or weight, one to a cluster.

    Errors may differ in spread from row to row, and be dependent within clusters.

    Parameters
    ----------
    distribution : {"rademacher", "mammen", "webb"}, default="rademacher"
        The multipliers: -1 or 1; two values that also keep the skewness; or six values, for a
        dozen clusters or fewer.
    adjust : {None, "leverage", "out_of_fold"}, default=None
        As for ``Residual``. For least squares, None tends to the HC0 sandwich and ``"leverage"``
        to HC2.
    """

    distribution: str = "rademacher"
    adjust: str | None = None

    def _check(self) -> None:
        check_choice("distribution", self.distribution, _MULTIPLIERS)
        check_choice("adjust", self.adjust, _ADJUSTMENTS)

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design, model = sample.design, regressor_of(sample, "wild")
        if design.stratified:
            raise ValueError(
                "The wild scheme leaves every residual on its own row, so strata mean nothing to "
                "it. Leave out strata, or use scheme='paired' or scheme='residual'."
            )
        fitted, residuals, notes = fit_and_residuals(model, self.adjust, "Wild")
        make = Blocks(partial(self._draw, design, fitted, residuals), sample.seed, fitted.size)
        return BootstrapPlan(design, n_resamples, make, self, notes=design_notes(design) + notes)

    def _draw(
        self, design: Design, fitted: Array, residuals: Array, rng: np.random.Generator, size: int
    ) -> Resamples:
        values, chances = _MULTIPLIERS[self.distribution]
        multipliers = design.per_row(rng.choice(values, size=(size, design.n_units), p=chances))
        multipliers = multipliers.reshape(multipliers.shape + (1,) * (fitted.ndim - 1))
        return Resamples(design, size, y=fitted + multipliers * residuals)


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
    """The fitted values, the residuals, and a note if the residuals flatter the model."""
    y, fitted = model.target(), model.expected()
    if adjust == "out_of_fold":
        residuals = y - model.out_of_fold(10)
        if np.isnan(residuals).any():
            raise ValueError(
                "adjust='out_of_fold' needs a prediction for every row from a fit without it, but "
                "some folds failed. Let encoders ignore unknown levels, or use scheme='paired'."
            )
        return fitted, residuals, ()
    residuals = y - fitted
    if adjust == "leverage":
        room = 1 - model.leverage()  # none for a row that the fit passes through
        factors = np.where(room > 1e-10, np.maximum(room, 1e-10) ** -0.5, 0)
        return fitted, (residuals.T * factors).T, ()
    return fitted, residuals, _overfit_notes(model, residuals, scheme)


def _overfit_notes(model: FittedModel, residuals: Array, scheme: str) -> tuple[str, ...]:
    y = model.target()
    rows = _in_use(np.arange(len(y)), model.sample_weight)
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


def _in_use(rows: IntArray, sample_weight: Array | None) -> IntArray:
    """Leave out rows of weight 0: the fit ignored them, so their residuals say nothing."""
    if sample_weight is None or not sample_weight[rows].any():
        return rows
    return rows[sample_weight[rows] > 0]


def _draw_residuals(
    design: Design, fitted: Array, pools: list[Array], rng: np.random.Generator, size: int
) -> Resamples:
    noise = [
        pool[rng.integers(len(pool), size=(size, len(rows)))]
        for rows, pool in zip(design.strata, pools)
    ]
    if len(noise) == 1:
        return Resamples(design, size, y=fitted + noise[0])
    order = np.argsort(np.concatenate(design.strata))
    return Resamples(design, size, y=fitted + np.concatenate(noise, axis=1)[:, order])
