"""Shapes of a distribution of replicates that no sampling distribution should have."""

from __future__ import annotations

import numpy as np
from scipy.special import stdtrit

from .._typing import Array, BoolArray

_FEWEST = 20  # replicates; fewer show no shape
_TAIL = 0.005
_GAP = 6  # between two groups, in standard deviations within the wider
_GAP_TO_STRAYS = 40  # the same, if one group has fewer than _SMALLEST_GROUP replicates
_SMALLEST_GROUP = 5


def lie_to_one_side(estimate: Array, replicates: Array, rounding: float) -> BoolArray:
    """For each component, whether the estimate is far out in a tail of the replicates.

    At most 0.5% of them may reach it, and its distance from their mean must exceed Student's
    one-sided 0.5% point, with Bonferroni's correction for the number of components.
    """

    def fewest_on_a_side(values: Array, centre: Array) -> Array:
        below, above = values <= centre + rounding, values >= centre - rounding
        return np.minimum(below.sum(axis=0), above.sum(axis=0))

    # The first few replicates clear nearly every component, however many there are.
    head = replicates[: 2 * _FEWEST + len(replicates) // 20]
    far = (fewest_on_a_side(head, estimate) <= _TAIL * len(replicates)) & ~np.isnan(estimate)
    for j in np.flatnonzero(far):
        values = replicates[np.isfinite(replicates[:, j]), j]
        if len(values) < _FEWEST or fewest_on_a_side(values, estimate[j]) > _TAIL * len(values):
            far[j] = False
        else:
            limit = stdtrit(len(values) - 1, 1 - _TAIL / len(estimate))
            far[j] = abs(values.mean() - estimate[j]) > limit * values.std(ddof=1)
    return far


def in_two_groups(replicates: Array, rounding: float) -> BoolArray:
    """For each component, whether the widest gap parts the replicates into two tight groups.

    A group of repeated values does not count: a median, a count and a lasso's zero are discrete.
    """
    ordered = np.sort(np.where(np.isfinite(replicates), replicates, np.nan), axis=0)
    if len(ordered) < _FEWEST:
        return np.zeros(ordered.shape[1], dtype=bool)
    steps = np.nan_to_num(np.diff(ordered, axis=0))
    widest = steps.max(axis=0)
    split = (widest > rounding) & (widest > 0.25 * steps.sum(axis=0))
    for j in np.flatnonzero(split):
        values = ordered[~np.isnan(ordered[:, j]), j]
        groups = np.split(values, [np.argmax(steps[:, j]) + 1])
        needed = _GAP if min(map(len, groups)) >= _SMALLEST_GROUP else _GAP_TO_STRAYS
        is_continuous = all(np.sum(np.diff(g) <= rounding) <= len(g) / 5 for g in groups)
        is_far = widest[j] > needed * max(group.std() for group in groups)
        split[j] = len(values) >= _FEWEST and is_continuous and is_far
    return split


def are_mirrored(estimate: Array, replicates: Array) -> BoolArray:
    """For each component, whether all replicates are near the estimate, but some with a minus."""
    is_near = np.abs(np.abs(replicates) - np.abs(estimate)) < 0.25 * np.abs(estimate)
    is_flipped = np.sign(replicates) == -np.sign(estimate)
    return np.all(is_near | np.isnan(replicates), axis=0) & np.any(is_flipped, axis=0)
