"""Replicates that are missing, or that do not vary."""

from __future__ import annotations

import numpy as np

from .._inference import columns
from .._messages import listing
from .outcome import Outcome


def gaps(outcome: Outcome) -> list[str]:
    """Components that some resamples could not estimate, although their fits did not fail."""
    replicates, study = outcome.replicates, outcome.study
    missing = len(replicates) - outcome.failures.n_failed - columns.count(replicates)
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
        "level or a class, or lose rank. Those values are NaN, and the rest understate the "
        f"uncertainty. {cure}"
    ]


def no_variation(outcome: Outcome) -> list[str]:
    """Every component has the same value in every resample."""
    replicates = outcome.replicates
    spans = np.fmax.reduce(replicates, axis=0) - np.fmin.reduce(replicates, axis=0)
    if not np.all(spans <= 1e-12 * np.abs(outcome.estimate)):
        return []
    return [
        "Every resample gives the same value, so the standard error is 0. Either the data are "
        "constant, or the statistic ignores what this scheme varies, as a model that memorises "
        "ignores weights. If the data do vary, use scheme='paired' and check the statistic."
    ]
