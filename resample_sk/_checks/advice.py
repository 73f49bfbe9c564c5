"""What a summary says besides its numbers: remarks that are worth reading, but are no warnings."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from .._inference import columns
from .._study.study import Jackknife, Study
from .._typing import Array
from ..schemes._plan import BootstrapPlan
from . import remarks

FEW_UNITS = 50


def describe(scheme: Any) -> str:
    """The scheme's name, with the parameters that are not at their defaults."""
    shown = []
    for field in fields(scheme) if is_dataclass(scheme) else ():
        value = getattr(scheme, field.name)
        if isinstance(value, str | int | float) and value != field.default:
            shown.append(f"{field.name}={value!r}")
    return ", ".join([type(scheme).__name__, *shown])


def another_seed(se: Array, mc_error: Array) -> list[str]:
    relative = columns.divide(mc_error, columns.finite(se))
    if not np.any(relative > 0):
        return []
    return [f"Another seed would change se by about {np.nanmedian(relative):.1%}."]


def dominant_unit(study: Study, jackknife: Jackknife) -> list[str]:
    plan = jackknife.plan
    if plan.deletions.counts.max() > 1:
        return []
    deviations = columns.finite(plan.deletions.deviations(jackknife.influence))
    units, unit_name = plan.deleted[:, 0], plan.design.unit_name
    return remarks.dominance(deviations, study.names, units, study.labels, unit_name, "jackknife")


def other_centre(plan: BootstrapPlan, bias: Array, se: Array) -> list[str]:
    makes_values = plan.resamples(0, 1).values is not None
    if not makes_values or not np.any(np.abs(bias) > se / 4):
        return []
    return [
        "This bias includes any gap between the estimate and the statistic's value in the law "
        "that is simulated from. Unless the two are equal, use only se and the percentile interval."
    ]


def corrected_centre(bias: Array, se: Array) -> list[str]:
    """For a jackknife interval about the bias-corrected estimate."""
    if not np.any(np.abs(bias) > se):
        return []
    return [
        "The intervals are about bias_corrected, which is over a standard error from the "
        "estimate. For a penalised model, it aims at the value without the penalty. "
        "method='uncorrected' gives intervals about the estimate."
    ]


def better_method(study: Study, plan: BootstrapPlan, method: str, valid: list[str]) -> list[str]:
    """It follows the coverage table in docs/validation.md."""
    design, is_smooth = plan.design, study.why_rough() is None
    if is_smooth and design.clustered and design.n_units < FEW_UNITS and method != "t":
        return [
            f"With {design.n_units} clusters these intervals tend to be too short; the "
            "jackknife's, with method='uncorrected', cover better."
        ]
    if method in ("studentized", "calibrated") or "studentized" not in valid:
        return []
    if plan.serial:
        return ["Block intervals tend to be too short; method='studentized' covers better."]
    if is_smooth and design.n_units < FEW_UNITS:
        return [
            f"With {design.n_units} {design.unit_name}s these intervals tend to be too short; "
            "method='studentized' covers better."
        ]
    return []
