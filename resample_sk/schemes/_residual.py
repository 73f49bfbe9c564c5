"""Schemes that keep X fixed and rebuild y from a regressor's residuals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._data.design import Design
from .._format import public
from .._typing import Array
from .._validation import check_choice
from ._base import Scheme, refuse_clusters
from ._errors import error_scales, fit_and_residuals, in_use, regressor_of
from ._plan import Blocks, BootstrapPlan, Family, positions
from ._resamples import Resamples
from ._sample import Sample

_ADJUSTMENTS = [None, "leverage", "out_of_fold"]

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

    It assumes that the model is right and that all errors, within a stratum, are alike. With
    ``sample_weight``, their variance may instead go as 1 / weight: the likelier reading is used.

    Parameters
    ----------
    adjust : {None, "leverage", "out_of_fold"}, default=None
        A fit's own residuals are too small. ``"leverage"`` divides them by ``sqrt(1 - h)``, for
        least squares and ridge. ``"out_of_fold"`` takes them from 10-fold cross-validation, for
        any regressor.

    See Also
    --------
    Wild : For errors whose spread differs from row to row.

    Notes
    -----
    The new response is ``y*_i = fitted_i + e*_i``, with ``e*_i`` drawn from the centred residuals.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, section V.7.
    """

    adjust: str | None = None

    def _check(self) -> None:
        check_choice("adjust", self.adjust, _ADJUSTMENTS)

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design, model = sample.design, regressor_of(sample, "residual")
        refuse_clusters(design, "residual", "Use scheme='wild' or scheme='paired'.")
        fitted, residuals = fit_and_residuals(model, self.adjust)
        scales = error_scales(residuals, model.sample_weight)
        errors = residuals / scales
        pools = [errors[in_use(rows, model.sample_weight)] for rows in design.strata]
        centred = [pool - pool.mean(axis=0) for pool in pools]
        draw = partial(_draw_residuals, design, fitted, scales, centred)
        make = Blocks(draw, sample.seed, fitted.size)
        return BootstrapPlan(
            design,
            n_resamples,
            make,
            facts={"noise": "residuals", "adjust": self.adjust},
            family=Family.RESIDUAL,
        )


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

    See Also
    --------
    Residual : For errors that are all alike.

    Notes
    -----
    The new response is ``y*_i = fitted_i + v_g e_i``, where ``e_i`` is the residual of row i and
    ``v_g``, the multiplier of its cluster, has mean 0 and variance 1.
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
        fitted, residuals = fit_and_residuals(model, self.adjust)
        multipliers = _MULTIPLIERS[self.distribution]
        make = Blocks(partial(self._draw, design, fitted, residuals), sample.seed, fitted.size)
        return BootstrapPlan(
            design,
            n_resamples,
            make,
            facts={"noise": "residuals", "adjust": self.adjust, "multipliers": multipliers},
            family=Family.WILD,
        )

    def _draw(
        self, design: Design, fitted: Array, residuals: Array, rng: np.random.Generator, size: int
    ) -> Resamples:
        values, chances = _MULTIPLIERS[self.distribution]
        multipliers = design.per_row(rng.choice(values, size=(size, design.n_units), p=chances))
        multipliers = multipliers.reshape(multipliers.shape + (1,) * (fitted.ndim - 1))
        return Resamples(design, size, y=fitted + multipliers * residuals)


def _draw_residuals(
    design: Design,
    fitted: Array,
    scales: Array,
    pools: list[Array],
    rng: np.random.Generator,
    size: int,
) -> Resamples:
    noise = [
        pool.take(positions(rng, len(pool), (size, len(rows))), axis=0)
        for rows, pool in zip(design.strata, pools)
    ]
    if len(noise) == 1:
        return Resamples(design, size, y=fitted + scales * noise[0])
    order = np.argsort(np.concatenate(design.strata))
    return Resamples(design, size, y=fitted + scales * np.concatenate(noise, axis=1)[:, order])
