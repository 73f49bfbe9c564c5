"""Inner splits that put copies of a row, or the rows of a cluster, on both sides."""

from __future__ import annotations

import numpy as np

from .._fit.fitter import Fitter
from .._fit.refit.leaks import Leak, find_leaks
from ..schemes._plan import Plan

# For each cause of a leak: where it is, and the cure.
_WORDS = {
    "nested tuning": (
        "the folds of {}, which lies inside another meta-estimator",
        "Tune everything in one search, or fix the inner parameters",
    ),
    "nested": (
        "the folds of {}, which lies inside another meta-estimator",
        "Move it out of that estimator",
    ),
    "sampler": (
        "the folds of {}, which comes after a sampler",
        "Put the sampler inside it, in a Pipeline with its estimator, or use class weights instead",
    ),
    "unknown cv": (
        "the folds of {}, whose cv cannot be replaced by a splitter",
        "Tune with GridSearchCV instead, or set its cv to a splitter such as KFold(5) if it can",
    ),
    "other rows": (
        "the folds of {}, which splits other rows than it is given",
        "Tune with GridSearchCV instead",
    ),
    "made in fit": (
        "the splits of {}, which the estimator makes inside its own fit",
        "Make it a step of a Pipeline, or fix its parameters",
    ),
    "made by its code": (
        "the splits that {} makes inside its own fit",
        "Fix what it chooses by them, and tune that with GridSearchCV",
    ),
    "clusters": (
        "the folds of {}, whose own splits or groups divide the clusters",
        "Give it GroupKFold and no groups of its own, or groups made of whole clusters",
    ),
    "our search": ("the resamples of {}", "Put the whole Pipeline inside that search"),
    "old encoder": ("the folds of {}", "Upgrade to scikit-learn 1.9"),
    "probability": ("the folds of {}(probability=True)", "Use CalibratedClassifierCV"),
    "early_stopping": ("the early-stopping split of {}", "Set early_stopping=False"),
    "n_iter_no_change": ("the early-stopping split of {}", "Set n_iter_no_change=None"),
}
_WITHOUT_COPIES = (
    " Or use a method that makes no copies: scheme='subsample', or CrossValidatedExcessError."
)


def leak_notes(fitter: Fitter, plan: Plan) -> list[str]:
    """Warn of inner splits that will put copies of a row, or one cluster, on both sides."""
    some = plan.resamples(0, min(plan.n_resamples, 8))
    has_copies = any(np.bincount(some.rows(b)[0]).max() > 1 for b in range(len(some)))
    if not has_copies and not fitter.design.clustered:
        return []
    return [
        f"{'Copies of a row' if has_copies and leak.cause != 'clusters' else 'Rows of a cluster'} "
        "will fall on both sides of an inner split, which favours overfitting in every refit. "
        f"They cannot be kept together in {_described(leak)}."
        + ("" if fitter.design.clustered else _WITHOUT_COPIES)
        for leak in find_leaks(fitter.refitter, fitter.fitted, fitter.hidden_splitters)
    ]


def moving_fold_notes(fitter: Fitter) -> list[str]:
    """Warn of inner splits in which leaving out one row deals other rows into new folds."""
    return [
        "The jackknife multiplies each change by n - 1, so its standard error and bias can be "
        f"far off: leaving out a row moves others across {_described(leak)}, or use BootstrapSE."
        for leak in find_leaks(fitter.refitter, fitter.fitted, fitter.hidden_splitters)
        if leak.cause != "clusters"
    ]


def _described(leak: Leak) -> str:
    place, cure = _WORDS[leak.cause]
    return f"{place.format(leak.name)}. {cure}"
