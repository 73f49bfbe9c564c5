"""The studentized and calibrated intervals, which resample within each resample."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._checks import limits as words
from ..._inference import columns, intervals
from ..._typing import Array
from ..._validation import check_choice
from ..inner import inner_levels, inner_se
from ..run import BootstrapRun
from .limits import Limits


def studentized(
    run: BootstrapRun, se: Any = "jackknife", n_inner: int | None = None, transform: Any = None
) -> Limits:
    if not callable(se):
        check_choice("se", se, ["jackknife", "bootstrap"])
    scale, inverse = _checked_transform(transform, run.estimate)
    centre, values = scale(run.estimate), scale(run.replicates)
    outer, inner = inner_se(run, se, n_inner, scale)
    negligible = 1e-8 * np.nan_to_num(outer)
    pivots = np.where((inner > negligible) & np.isfinite(values), (values - centre) / inner, np.nan)
    on_scale = intervals.studentized(centre, outer, pivots)
    rises = scale(run.estimate + 1e-6 * run.finite_se) >= centre
    limits = Limits(run, lambda level: inverse(on_scale(np.where(rises, level, 1 - level))))
    total = columns.count(run.replicates)
    lost = total - columns.count(pivots)
    undefined = ~(outer > run.tolerance * (transform is None)) | (lost > total / 2)
    # A pivot with no standard error is infinite. A few such move a limit by a few ranks at most.
    if (doubtful := (lost > 0.005 * total) & ~undefined).any():
        limits.notes.append(words.lost_pivots(limits.names(doubtful), lost[doubtful].max()))
    return limits.or_percentile(undefined, "studentized", words.NO_INNER_SE)


def calibrated(run: BootstrapRun, n_inner: int = 499) -> Limits:
    """The percentile whose limit, within the resamples, has the coverage asked for."""
    levels = np.where(np.isnan(run.replicates), np.nan, inner_levels(run, n_inner))
    limits = Limits.at_percentiles(run, columns.Quantiles(levels))
    return limits.unless_degenerate("calibrated percentile")


def _checked_transform(transform: Any, estimate: Array) -> tuple[Any, Any]:
    if transform is None:
        return np.asarray, np.asarray
    is_pair = isinstance(transform, tuple | list) and len(transform) == 2
    if is_pair and all(map(callable, transform)):
        scale, inverse = transform
        if np.allclose(inverse(scale(estimate)), estimate, rtol=1e-6, atol=1e-300):
            return scale, inverse
    raise ValueError(
        "transform must be a monotone function and its inverse, such as (numpy.log, numpy.exp), "
        "both defined at the estimate."
    )
