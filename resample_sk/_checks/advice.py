"""What a summary says besides its numbers: remarks that are worth reading, but are no warnings."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from .._data.design import Design
from .._inference import columns
from .._messages import listing
from .._study.study import Jackknife, Study
from .._typing import Array
from ..schemes._plan import BootstrapPlan
from . import remarks

FEW_UNITS = 50
_FEW_DEGREES = 6
_SKEWED = 0.02  # of the acceleration: a skewness of about 0.5 in 20 rows
STUDENTIZED = "for a mean, method='studentized' covers better"
BOOTSTRAP = "bootstrap() covers better"


def describe(scheme: Any) -> str:
    """The scheme's name, with the parameters that are not at their defaults."""
    shown = []
    for field in fields(scheme) if is_dataclass(scheme) else ():
        value = getattr(scheme, field.name)
        if isinstance(value, str | int | float) and value != field.default:
            shown.append(f"{field.name}={value!r}")
    return ", ".join([type(scheme).__name__, *shown])


def another_seed(se: Array, se_error: Array, limit_error: Array) -> list[str]:
    """``limit_error`` is the Monte Carlo error of each limit, over the width of its interval."""
    relative = columns.divide(se_error, columns.finite(se))
    changes = []
    if np.any(relative > 0):
        changes.append(f"se by about {np.nanmedian(relative):.1%}")
    if not np.isnan(larger := np.fmax.reduce(limit_error, axis=0)).all() and changes:
        changes.append(f"the limits by {np.nanmedian(larger):.1%} of the interval's width")
    return [f"Another seed would change {', and '.join(changes)}."] if changes else []


def outermost(names: list[str], needed: Array) -> list[str]:
    """For limits that a small-sample correction has carried to the end of the replicates."""
    if not names:
        return []
    scale = 10 ** np.floor(np.log10(needed.max()))
    count = np.ceil(needed.max() / scale) * scale
    cure = f"about {count:,.0f} resamples would do"
    if count > 1e6:
        cure = "that would take over 1,000,000 resamples"
    return [
        f"A limit of {listing(names)} is the outermost replicate. To read it further out, {cure}."
    ]


def unresolved(names: list[str], by_t: Array) -> list[str]:
    """For p-values at their floor. ``by_t`` is what the t distribution would give instead."""
    if not names:
        return []
    doubt = f" By the t distribution it could be as large as {by_t.max():.2g}."
    return [
        f"The p-value of {listing(names)} is the smallest that this many resamples can give."
        + (doubt if by_t.max() > 0.01 else "")
    ]


def binomial(names: list[str]) -> list[str]:
    if not names:
        return []
    return [f"The proportion is 0 or 1 for {listing(names)}, so it has an exact binomial limit."]


def dominant_unit(study: Study, jackknife: Jackknife) -> list[str]:
    plan = jackknife.plan
    if plan.deletions.counts.max() > 1:
        return []
    deviations = columns.finite(plan.deletions.deviations(jackknife.influence))
    units, unit_name = plan.deleted[:, 0], plan.design.unit_name
    return remarks.dominance([deviations], study.names, units, study.labels, unit_name, "jackknife")


def other_centre(plan: BootstrapPlan, bias: Array, se: Array) -> list[str]:
    makes_values = plan.resamples(0, 1).values is not None
    if not makes_values or not np.any(np.abs(bias) > se / 4):
        return []
    return [
        "This bias includes any gap between the estimate and the statistic's value in the law "
        "that is simulated from. Unless the two are equal, use only se and the percentile interval."
    ]


def large_correction(correction: Array, se: Array, is_centre: bool) -> list[str]:
    """``is_centre`` says whether a jackknife's intervals are about its corrected estimate."""
    if not np.any(np.abs(correction) > se):
        return []
    centre = "The intervals are about the estimate."
    if is_centre:
        centre = "The intervals are about it; method='uncorrected' centres them on the estimate."
    return [
        "bias_corrected is over a standard error from the estimate. For a penalised model, it aims "
        f"at the value without the penalty. {centre}"
    ]


def skewed(n_rows: int, acceleration: Array, cure: str) -> list[str]:
    """For a statistic without a model. It follows the coverage table in docs/validation.md."""
    if n_rows >= FEW_UNITS or not np.any(np.abs(acceleration) > _SKEWED):
        return []
    return [f"With {n_rows} rows and this much skew the interval may be too short; {cure}."]


def few_clusters_decide(design: Design, freedom: Array) -> list[str]:
    """For a bootstrap of least squares that draws or weights its clusters."""
    if not design.clustered or not np.any(freedom < _FEW_DEGREES):
        return []
    return [
        f"Only a few of the {design.n_units} clusters decide the answer, so these intervals may be "
        "too short; those of JackknifeBias and of scheme='wild' cover better."
    ]


def too_short(design: Design, is_serial: bool, better: str) -> list[str]:
    """For a method that makes no allowance for a small sample, where ``better`` does."""
    if not is_serial and design.n_units >= FEW_UNITS:
        return []
    size = "For a time series" if is_serial else f"With {design.n_units} {design.unit_name}s"
    return [f"{size} these intervals tend to be too short; method={better!r} covers better."]
