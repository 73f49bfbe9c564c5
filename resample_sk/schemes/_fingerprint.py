"""Checking that a saved result's resamples have been made again faithfully.

A result keeps its seed and not its resamples. numpy does not promise that a seed gives the same
random numbers in every version, so the result also keeps a few sums over its first resamples.
"""

from __future__ import annotations

import numpy as np

from .._typing import Array
from ._plan import Plan

_MAX_RESAMPLES = 8
_ENTRIES = 64
# Unequal weights tell apart resamples, such as lists of labels, whose plain sums would be equal.
_WEIGHTS = np.sqrt(np.arange(2, _ENTRIES + 1))


def fingerprint(plan: Plan) -> Array:
    """A weighted sum of the steps between the first entries of each of the first resamples."""
    count = min(plan.n_resamples, _MAX_RESAMPLES, max(1, 2**17 // plan.design.n_rows))
    steps = _steps(plan, count)
    return np.array([[own @ _WEIGHTS[: len(own)] for own in part] for part in steps], ndmin=2)


def has_fingerprint(plan: Plan, saved: Array) -> bool:
    """Whether the plan makes the resamples that ``saved`` was taken from."""
    if saved.ndim == 1:  # format 1 saved the unweighted sums of the first resample alone
        found = np.array([part[0].sum() for part in _steps(plan, 1)])
    else:
        found = fingerprint(plan)
    return found.shape == saved.shape and bool(np.allclose(found, saved, rtol=1e-5, atol=0))


def _steps(plan: Plan, count: int) -> list[list[Array]]:
    first = plan.resamples(0, count)
    parts = [getattr(first, name) for name in ("drawn", "weights", "y", "values")]
    return [
        [np.abs(np.diff(np.ravel(one)[:_ENTRIES])) for one in part]
        for part in parts
        if part is not None
    ]
