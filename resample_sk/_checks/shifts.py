"""Noticing that the replicates do not vary about the estimate, and saying why."""

from __future__ import annotations

import numpy as np

from .._inference import columns, intervals
from .._inference.spread import Spread
from .._messages import listing
from .._typing import Array
from .outcome import Outcome

_FEWEST = 20  # replicates; the SD of fewer is no yardstick


def of_subsamples(outcome: Outcome) -> list[str]:
    if not outcome.plan.smaller:
        return []
    cure = "Use scheme='paired'."
    return smaller_samples(outcome.estimate, outcome.replicates, outcome.study.names, cure)


def of_large_deletions(outcome: Outcome) -> list[str]:
    counts = outcome.plan.deletions.counts
    if counts.mean() <= 0.2 * outcome.plan.design.n_units or counts.max() == 1:
        return []
    cure = "Leave out fewer at a time, or use the bootstrap."
    return smaller_samples(outcome.estimate, outcome.replicates, outcome.study.names, cure)


def smaller_samples(estimate: Array, replicates: Array, names: list[str], cure: str) -> list[str]:
    """For resamples much smaller than the data, whose spread is scaled up to its size."""
    if not (shifted := _shifted(estimate, replicates, names, 0.75)):
        return []
    return [
        f"On fewer rows, {shifted} moves well away from the estimate, as a penalised fit, a total "
        "or an extreme does. The spread of smaller samples then says little about the standard "
        f"error. {cure}"
    ]


def simulated_from_the_fit(estimate: Array, replicates: Array, names: list[str]) -> list[str]:
    """For a percentile interval, when y is simulated."""
    if not (shifted := _shifted(estimate, replicates, names, 0.5)):
        return []
    return [
        f"The interval of {shifted} is shifted by over half a standard error. y is simulated from "
        "the fit, so whatever shrinks or smooths the fit, as a penalty does, acts twice on the "
        "refits. Take intervals from scheme='paired'."
    ]


def _shifted(estimate: Array, replicates: Array, names: list[str], limit: float) -> str:
    """The components whose mean replicate is surely over ``limit`` SDs from the estimate."""
    sd = columns.root_sum_of_squares(Spread().deviations(replicates))
    counts = columns.count(replicates)
    noise = 3 / np.sqrt(np.where(counts >= _FEWEST, counts, np.nan))
    gap = np.abs(columns.mean(replicates) - estimate) - intervals.rounding(estimate, replicates)
    return listing(dict.fromkeys(np.array(names)[(gap > (limit + noise) * sd) & (sd > 0)]))
