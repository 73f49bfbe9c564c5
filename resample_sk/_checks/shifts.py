"""Replicates that are shifted from the estimate, under the schemes that are known to cause it."""

from __future__ import annotations

import numpy as np

from .._inference import columns, intervals
from .._inference.spread import Spread
from .._messages import listing
from .._typing import Array
from .outcome import Outcome

_FEWEST = 20  # replicates; the SD of fewer is too uncertain to measure a shift by


def of_subsamples(outcome: Outcome) -> list[str]:
    """For a bootstrap whose resamples hold far fewer rows than the data."""
    if not outcome.plan.smaller:
        return []
    return _smaller_samples(outcome, "Use scheme='paired'.")


def of_large_deletions(outcome: Outcome) -> list[str]:
    """For a jackknife that leaves out over a fifth of the units at a time."""
    counts = outcome.plan.deletions.counts
    if counts.mean() <= 0.2 * outcome.plan.design.n_units or counts.max() == 1:
        return []
    return _smaller_samples(outcome, "Leave out fewer at a time, or use the bootstrap.")


def _smaller_samples(outcome: Outcome, cure: str) -> list[str]:
    """The spread of smaller samples is scaled up, which assumes that nothing else changes."""
    if not (shifted := _shifted(outcome.estimate, outcome.replicates, outcome.study.names, 0.75)):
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
    replicates = columns.finite(replicates)
    sd = columns.root_sum_of_squares(Spread().deviations(replicates))
    counts = columns.count(replicates)
    noise = 3 / np.sqrt(np.where(counts >= _FEWEST, counts, np.nan))
    gap = np.abs(columns.mean(replicates) - estimate) - intervals.rounding(estimate, replicates)
    return listing(dict.fromkeys(np.array(names)[(gap > (limit + noise) * sd) & (sd > 0)]))
