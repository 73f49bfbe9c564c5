"""Replicates that are missing or infinite, or that do not vary."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inference import columns
from .._messages import listing
from .._study.plain.study import PlainStudy
from ..schemes._plan import Family
from .outcome import Outcome


def gaps(outcome: Outcome) -> list[str]:
    """Components that some resamples could not estimate, although their fits did not fail."""
    replicates, study = outcome.replicates, outcome.study
    missing = np.maximum(len(replicates) - outcome.failures.n_failed - columns.count(replicates), 0)
    missing[np.isnan(outcome.estimate)] = 0
    if not missing.any():
        return []
    if outcome.label == "deletions":
        cure = "Merge rare levels."
    elif study.model is None:
        cure = "If a level that is absent should count as 0, return 0 for it."
    else:
        cure = "Merge rare levels, or keep rare classes with scheme='stratified'."
    return [
        f"{listing(np.array(study.names)[missing > 0])} could not be estimated in up to "
        f"{missing.max():,} of {len(replicates):,} resamples, which lack a level, a reference "
        "level or a class, lose rank, or make other columns. Those values are NaN, and the rest "
        f"understate the uncertainty. {cure}"
    ]


def infinite(outcome: Outcome) -> list[str]:
    """Infinite replicates are kept, as the most extreme ones."""
    if np.isfinite(outcome.lowest).all() and np.isfinite(outcome.highest).all():
        return []
    counts = np.isinf(outcome.replicates).sum(axis=0)
    if not counts.any():
        return []
    cure = "Use the percentile interval of a bootstrap, which counts them"
    if outcome.label == "resamples":
        cure = "Intervals from quantiles count them, and so may have an infinite limit"
    return [
        f"{listing(np.array(outcome.study.names)[counts > 0])} is infinite in up to "
        f"{counts.max():,} of {len(outcome.replicates):,} {outcome.label}, so its standard error "
        f"and bias are infinite. {cure}. For a finite standard error, use a statistic that stays "
        "finite, such as a difference in place of a ratio."
    ]


def no_variation(outcome: Outcome) -> list[str]:
    """Every component has the same value in every resample."""
    estimate, trials = outcome.estimate, outcome.study.trials
    counted = ~np.isnan(outcome.lowest)
    if trials is not None:  # a proportion of 0 or 1 gets an exact limit instead
        counted &= ~(np.isfinite(trials) & np.isin(estimate, (0, 1)))
    is_constant = outcome.highest <= outcome.lowest + 1e-12 * np.abs(estimate)
    is_constant &= np.isfinite(outcome.lowest)
    if not counted.any() or not np.all(is_constant[counted]):
        return []
    return [
        "Every resample gives the same value, so the standard error is 0 and every interval is a "
        "single point. That is no evidence of certainty: resampling cannot show a value that the "
        "sample lacks. Either the data are constant, or the statistic ignores what this scheme "
        "varies, as a model that memorises ignores weights. If the data do vary, use "
        "scheme='paired' and check the statistic."
    ]


def no_successes(outcome: Outcome) -> list[str]:
    """A sample of only zeros, or only ones."""
    study = outcome.study
    if not isinstance(study, PlainStudy) or study.paired:
        return []
    if outcome.label == "resamples" and outcome.plan.family in (Family.SIMULATED, Family.POOLED):
        return []
    for number, sample in enumerate(study.arrays):
        if (k := _all_or_none(sample)) is None:
            continue
        n = len(sample) if len(study.arrays) > 1 else outcome.plan.design.n_units
        start = "Every resample gives the same value, so the standard error is 0"
        if len(study.arrays) > 1:
            start = f"Sample {number} is the same in every resample, so the standard error omits it"
        return [
            f"{start}. That is no evidence of certainty: with {'only' if k else 'no'} successes in "
            f"{n:,} trials, the proportion may still be as {'low' if k else 'high'} as "
            f"{abs(k - 1 + 0.025 ** (1 / n)):.3g} (the exact 95% limit). Use an exact method, such "
            f"as scipy.stats.binomtest({k * n}, {n}).proportion_ci()."
        ]
    return []


def _all_or_none(sample: Any) -> int | None:
    """0 or 1, if the sample is a vector that holds only that value."""
    if len(getattr(sample, "shape", ())) != 1 or np.asarray(sample).dtype.kind not in "biuf":
        return None
    return next((k for k in (0, 1) if np.all(np.asarray(sample) == k)), None)
