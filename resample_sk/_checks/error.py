"""What can be wrong with an estimate of prediction error, and the words that say so."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.model_selection import TimeSeriesSplit

from .._inference.corrected_t import HeldOutScore
from .._messages import listing
from .._study.error.folds import Folds
from .._study.error.metrics import Metrics
from .._study.error.study import ErrorStudy
from .._study.study import Evaluation
from .._typing import Array, IntArray
from ..schemes._plan import Plan
from .failures import failure_notes
from .fit_arguments import fit_notes
from .inner_splits import leak_notes
from .order import order_notes
from .schemes import scheme_notes
from .separation import separation_notes


def error_notes(study: ErrorStudy, plan: Plan, found: Evaluation, label: str) -> list[str]:
    """The warnings that every estimate of error shares. ``label`` names the plan's resamples."""
    return [
        *fit_notes(study.fitter),
        *separation_notes(study.fitter),
        *scheme_notes(study, plan),
        *order_notes(study.fitter, plan),
        *refit_notes(study, plan, found, label),
    ]


def refit_notes(study: ErrorStudy, plan: Plan, found: Evaluation, label: str) -> list[str]:
    """The warnings about the refits of one plan."""
    failed = failure_notes(found.failures, plan.n_resamples, label)
    return [*leak_notes(study.fitter, plan), *failed]


def split_notes(folds: Folds) -> list[str]:
    """Warn of splits that test a model on what it was trained on."""
    if not (folds.shares_rows or folds.divides_clusters):
        return []
    what = "the same rows" if folds.shares_rows else "rows of the same cluster"
    return [
        f"Some splits of cv train and test on {what}, so the error is too low. Use cv='auto', "
        "or splits that keep them apart."
    ]


def out_of_bag_notes(rows_out: Array, times_out: IntArray) -> list[str]:
    """Count the resamples with no out-of-bag row, and the rows that were never out of bag."""
    notes = []
    if full := int(np.sum(rows_out == 0)):
        notes.append(
            f"{full:,} of {len(rows_out):,} resamples have no out-of-bag row, and are "
            "left out of the estimates that need one. With so few rows or clusters, "
            "CrossValidatedExcessError makes better use of them."
        )
    if never := int(np.sum(times_out == 0)):
        notes.append(
            f"{never:,} of {len(times_out):,} rows were never out of bag, and are left "
            "out of the estimates that need that. Raise n_resamples, and merge any stratum of "
            "one row."
        )
    return notes


def untested_remarks(times_tested: IntArray) -> list[str]:
    untested = int(np.sum(times_tested == 0))
    return [f"{untested:,} rows have no held-out loss, and are left out."] if untested else []


def pooling_remarks(metrics: Metrics) -> list[str]:
    """Say which scores were computed from the predictions of several refits together."""
    pooled = [str(name) for name, score in metrics.set_scores.items() if not score.needs_model]
    remarks = [f"Scored on the pooled held-out predictions: {', '.join(pooled)}."] if pooled else []
    if any(name.startswith(("roc_auc", "average_precision", "concordance")) for name in pooled):
        remarks.append("Pooling lowers a score of ranks, most for leave-one-out with a weak model.")
    return remarks


def undefined_score_notes(name: str, apparent: float, values: Array, label: str) -> list[str]:
    """Count the resamples in which a score is not defined. ``label`` names them."""
    n_undefined, total = int(np.isnan(values).sum()), len(values)
    notes = []
    if np.isnan(apparent):
        notes.append(f"The score {name!r} is not defined for the full fit. {_why_undefined(name)}")
    if n_undefined and not (np.isnan(apparent) and n_undefined == total):
        outcome = "so it is NaN" if n_undefined == total else "which are left out of it"
        notes.append(
            f"The score {name!r} is not defined in {n_undefined:,} of {total:,} {label}, "
            f"{outcome}. {_why_undefined(name)}"
        )
    return notes


def _why_undefined(name: str) -> str:
    if str(name).startswith("calibration_"):
        return (
            "Probabilities that separate the classes, or are all equal, have no calibration line. "
            "Use CrossValidatedExcessError, or scoring='neg_brier_score'."
        )
    return (
        "As a rule the rows scored were too few, or lacked a class. Stratify, or choose a score "
        "that single rows can give."
    )


def nested_interval_notes(cv: Any) -> list[str]:
    if not isinstance(cv, TimeSeriesSplit):
        return []
    return [
        "The nested interval draws its own folds at random, so it trains on the future and is "
        "too low for a time series. Use method='naive', which follows cv."
    ]


def score_interval_notes(name: str, score: HeldOutScore, cv: Any) -> list[str]:
    """What makes the interval of one score, or of a difference in it, doubtful."""
    notes = []
    if isinstance(cv, TimeSeriesSplit):
        notes.append(
            "The width of a score's interval comes from resampling the rows as if they were "
            "independent, so it is too narrow for a series with autocorrelation. Pass whole "
            "periods as groups= to resample those instead."
        )
    if undefined := int(np.isnan(score.out_of_bag).sum()):
        notes.append(
            f"The interval of {name!r} leaves out {undefined:,} of {len(score.out_of_bag):,} "
            "resamples, which failed or whose out-of-bag rows do not define that score."
        )
    return notes


def constant_score_notes(name: str) -> list[str]:
    """For a scorer whose bounds are not known, and whose interval has no width."""
    return [
        f"The score {name!r} is the same in every resample, so its interval has no width. That "
        "is no evidence that it would be the same on new data. If scikit-learn has a name for "
        "the score, use that name, so that its bounds are known."
    ]


def no_interval_notes(error: Exception) -> list[str]:
    return [f"The scores have no intervals, because the refits for those failed: {error}"]


def outside_interval_remarks(
    estimates: Mapping[str, float], limits: Mapping[str, tuple[float, float]]
) -> list[str]:
    """Point out corrected values that their intervals, which are not centred on them, rule out."""
    outside = [
        name
        for name, (low, high) in limits.items()
        if estimates[name] < low - 1e-9 or estimates[name] > high + 1e-9
    ]
    if not outside:
        return []
    return [
        f"The estimate for {listing(outside)} lies outside its interval. Trust the interval: it "
        "rests on held-out rows alone, and so does not share a bias of the estimate."
    ]
