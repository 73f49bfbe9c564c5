"""Whether a y that is simulated from the fitted model varies as the real y does."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from ..schemes._errors import in_use
from ..schemes._plan import BootstrapPlan, Family, Plan
from ..schemes._sample import FittedModel, Sample

# Out-of-fold residuals this much wider than the fit's own mean that it overfits. For least squares
# that is about one coefficient to four rows, where standard errors come out 13% too small.
_OVERFIT_RATIO = 1.4


def simulation_notes(sample: Sample, plan: Plan) -> list[str]:
    """The warnings for a scheme that makes a new y from residuals, Poisson counts or labels."""
    noise = plan.facts.get("noise")
    if noise is None or (model := sample.model) is None:
        return []
    if noise == "labels":
        return _overconfidence_notes(model) + _frequency_notes(model)
    y, expected = model.target(), model.expected()
    if noise == "counts":
        rows, scales = in_use(np.arange(len(y)), model.sample_weight), plan.facts["scales"]
        return _dispersion_notes((y / scales)[rows], (expected / scales)[rows])
    notes = _off_centre_notes(model, y - expected)
    if plan.facts["adjust"] is None:
        is_wild = isinstance(plan, BootstrapPlan) and plan.family is Family.WILD
        notes += _overfit_notes(model, y - expected, "Wild" if is_wild else "Residual")
    return notes


def _overfit_notes(model: FittedModel, residuals: Array, scheme: str) -> list[str]:
    y = model.target()
    rows = in_use(np.arange(len(y)), model.sample_weight)
    held_out = (y - model.out_of_fold(5))[rows].reshape(len(rows), -1)
    if np.isnan(held_out).all():
        return []
    own, honest = residuals[rows].reshape(len(rows), -1).std(axis=0), np.nanstd(held_out, axis=0)
    excess = honest - _OVERFIT_RATIO * own - 1e-8 * y.reshape(len(y), -1).std(axis=0)
    worst = np.argmax(excess)
    if excess[worst] <= 0:
        return []
    return [
        f"The model overfits: its residuals have SD {own[worst]:.3g}, but {honest[worst]:.3g} out "
        "of fold. Noise built from its own residuals is too small, and so are the standard errors. "
        f"Use {scheme}(adjust='out_of_fold'), {scheme}(adjust='leverage') for a linear model, or "
        "scheme='paired'."
    ]


def _off_centre_notes(model: FittedModel, residuals: Array) -> list[str]:
    n, weights = len(residuals), model.sample_weight
    shares = np.full(n, 1 / n) if weights is None else weights / weights.sum()
    table, y = residuals.reshape(n, -1), model.target().reshape(n, -1)
    mean = shares @ table
    excess = np.abs(mean) - 3.5 * np.sqrt(shares**2 @ (table - mean) ** 2) - 1e-6 * y.std(axis=0)
    if excess.max() <= 1e-12 * np.abs(y).max():
        return []
    return [
        f"The residuals average {mean[np.argmax(excess)]:.3g}, not 0, as for a quantile or robust "
        "fit, or a model that lacks an intercept. This scheme makes errors that average 0, so its "
        "replicates are shifted, and so are the bias and the intervals. Use scheme='paired'."
    ]


def _dispersion_notes(counts: Array, expected: Array) -> list[str]:
    """Poisson counts have a variance equal to their mean; real counts often have far more."""
    terms = (counts - expected) ** 2 / np.maximum(expected, np.finfo(float).tiny)
    dispersion, error = terms.mean(), np.sqrt((2 + 1 / expected.mean()) / terms.size)
    if 2 / 3 < dispersion < 1.5 or abs(np.log(max(dispersion, 1e-300))) < 3.5 * error:
        return []
    return [
        f"y varies {dispersion:.3g} times as much as Poisson counts would, so standard errors "
        f"from simulated counts are {dispersion**-0.5:.2g} times what they should be. Use "
        "scheme='paired'."
    ]


def _frequency_notes(model: FittedModel) -> list[str]:
    probabilities, y = model.expected(), model.target()
    if y.ndim > 1:
        return []
    rows = in_use(np.arange(len(y)), model.sample_weight)
    probabilities, seen = (
        probabilities[rows],
        np.bincount(y[rows], minlength=probabilities.shape[1]),
    )
    expected, variance = probabilities.sum(axis=0), np.sum(probabilities * (1 - probabilities), 0)
    worst = np.argmax(excess := np.abs(seen - expected) - 3.5 * np.sqrt(variance) - 1)
    settings = model.fitted.get_params(deep=True).items()
    is_reweighted = any(k.endswith("class_weight") and v is not None for k, v in settings)
    if excess[worst] <= 0 and not (is_reweighted and np.abs(seen - expected).max() > 1):
        return []
    return [
        f"The model's probabilities give a class {expected[worst]:.0f} rows, but it has "
        f"{seen[worst]}, as happens with class_weight. Labels simulated from them are unlike the "
        "data, and so are the standard errors. Use scheme='paired'."
    ]


def _overconfidence_notes(model: FittedModel) -> list[str]:
    """Labels simulated from a model that memorises are hardly noisier than the data."""
    y, fitted, held_out = model.target(), model.expected(), model.out_of_fold(5)
    seen = ~np.isnan(held_out).any(axis=1)
    if not seen.any():
        return []
    own, honest = (np.mean(p.argmax(axis=1)[seen] != y[seen]) for p in (fitted, held_out))
    if honest <= 2 * own + 0.05:
        return []
    return [
        f"The model overfits: it misclassifies {own:.0%} of its own rows, but {honest:.0%} out of "
        "fold. Labels simulated from it vary too little, and standard errors are too small. Use "
        "scheme='paired'."
    ]
