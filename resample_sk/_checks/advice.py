"""What a bootstrap's summary says besides its numbers."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from .._inference import columns
from .._methods.run import Run
from .._typing import Array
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


def no_variation(estimate: Array, replicates: Array) -> list[str]:
    spans = np.fmax.reduce(replicates, axis=0) - np.fmin.reduce(replicates, axis=0)
    if not np.all(spans <= 1e-12 * np.abs(estimate)):
        return []
    return [
        "Every resample gives the same value, so the standard error is 0. Either the data are "
        "constant, or the statistic ignores what this scheme varies, as a model that memorises "
        "ignores weights. If the data do vary, use scheme='paired' and check the statistic."
    ]


def hints(run: Run, method: str, mc_error: Array) -> list[str]:
    """Remarks that are worth reading but call for no warning."""
    found = []
    relative = columns.divide(mc_error, run.se)
    if np.any(relative > 0):
        found.append(f"Another seed would change se by about {np.nanmedian(relative):.1%}.")
    if method == "bca" and (jackknife := run.jackknife()).plan.deletions.counts.max() == 1:
        deviations = jackknife.plan.deletions.deviations(jackknife.influence)
        units, labels = jackknife.plan.deleted[:, 0], run.study.labels
        name = run.design.unit_name
        found += remarks.dominance(deviations, run.names, units, labels, name, "jackknife")
    return found + _other_centre(run) + _better_method(run, method)


def _other_centre(run: Run) -> list[str]:
    makes_values = run.plan.resamples(0, 1).values is not None
    if not makes_values or not np.any(np.abs(run.bias) > run.se / 4):
        return []
    return [
        "This bias includes any gap between the estimate and the statistic's value in the law "
        "that is simulated from. Unless the two are equal, use only se and the percentile interval."
    ]


def _better_method(run: Run, method: str) -> list[str]:
    """Follows the coverage table in docs/validation.md."""
    design, valid = run.design, run.plan.intervals
    is_smooth = run.study.why_rough() is None
    if is_smooth and design.clustered and design.n_units < FEW_UNITS and method != "t":
        return [
            f"With {design.n_units} clusters these intervals tend to be too short; the "
            "jackknife's, with method='uncorrected', cover better."
        ]
    if method in ("studentized", "calibrated") or "studentized" not in valid:
        return []
    if run.plan.serial:
        return ["Block intervals tend to be too short; method='studentized' covers better."]
    if is_smooth and design.n_units < FEW_UNITS:
        return [
            f"With {design.n_units} {design.unit_name}s these intervals tend to be too short; "
            "method='studentized' covers better."
        ]
    return []
