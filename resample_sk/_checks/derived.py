"""What can go wrong when a function is applied to a result."""

from __future__ import annotations

import numpy as np

from .._messages import listing
from .._run.failures import FailureLog
from .._typing import Array


def undefined(old: Array, new: Array, names: list[str], failures: FailureLog) -> list[str]:
    """Gaps that were already in the ``old`` replicates have been reported, and are not counted."""
    is_lost = ~np.isfinite(new) & np.isfinite(old).all(axis=1, keepdims=True)
    if not is_lost.any() and not failures.n_failed:
        return []
    count = max(int(is_lost.any(axis=1).sum()), failures.n_failed)
    which = f", for {listing(np.array(names)[is_lost.any(axis=0)])}" if is_lost.any() else ""
    error = f" The first error was {failures.first_error.rstrip('.')}." if failures.n_failed else ""
    return [
        f"The function is not finite at {count:,} of {len(new):,} replicates{which}.{error} Those "
        "that are NaN are left out, which can bias the result. Use a function that is defined "
        "wherever the statistic can fall."
    ]


def fixed_proportions(names: Array) -> list[str]:
    """For the proportions of 0 or 1 on which a function or a difference depends."""
    if not len(names):
        return []
    return [
        f"The proportion is 0 or 1 for {listing(names)}, so it is the same in every resample, and "
        "these intervals leave its error out. That is no evidence of certainty. Its own result has "
        "an exact binomial limit; work out what that limit would give here."
    ]


def lost_in_noise(names: Array) -> list[str]:
    """For the outputs of an after-bootstrap result that its Monte Carlo error swamps."""
    if not len(names):
        return []
    return [
        f"Internal error swamps the standard error of {listing(names)}, which is NaN. Raise "
        "n_resamples to n_resamples_needed."
    ]
