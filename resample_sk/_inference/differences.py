"""Numerical derivatives, and the delta method."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._typing import Array
from . import columns

STENCIL = (1.0, -1.0, 0.5, -0.5)
"""The multiples of the step at which a function is evaluated."""


def derivatives(changes: Sequence[Array], step: float) -> tuple[Array, Array, Array]:
    """From f(step * s) - f(0) for s in STENCIL: f', f'', and how far the two slopes differ.

    Central differences at a step and its half are combined so that their error is of fourth order.
    """
    up, down, half_up, half_down = changes
    wide, narrow = (up - down) / (2 * step), (half_up - half_down) / step
    curvature = (16 * (half_up + half_down) - (up + down)) / (3 * step**2)
    return (4 * narrow - wide) / 3, curvature, narrow - wide


def infinitesimal_bias(
    of_units: Sequence[Array], of_strata: Sequence[Array], stratum_sizes: Array, step: float
) -> tuple[Array, Array]:
    """The bias by Efron (1980), eq. 6.37, and how much it differs between the step and its half.

    For each multiple in STENCIL, ``of_units`` holds the change in the statistic when one unit's
    weight moves, and ``of_strata`` the change when a whole stratum's weights move. The second is
    subtracted because the counts within a stratum of n units have the covariance I - 1/n.
    """
    sums = [
        columns.total(units) - np.sum(strata / stratum_sizes[:, None], axis=0)
        for units, strata in zip(of_units, of_strata)
    ]
    wide, narrow = sums[0] + sums[1], 4 * (sums[2] + sums[3])
    return derivatives(sums, step)[1] / 2, np.abs(wide - narrow) / (2 * step**2)


def rounding_in_se(estimate: Array, n_units: int, step: float) -> Array:
    """The most that rounding could add to a standard error made from differences at this step."""
    return 1e3 * np.finfo(float).eps * np.sqrt(n_units) / step * np.abs(estimate)


def positive_jackknife(changes: Array, n: Array) -> tuple[Array, Array]:
    """The slopes and the bias, from the changes when each of n units is counted twice.

    See Efron (1980), section VI.3.
    """
    slopes = (n + 1) / n * changes
    return slopes, columns.total((n + 1) / n * slopes)


def covariance_root(covariance: Array) -> Array | None:
    """R such that R'R is the covariance; None unless that is symmetric and positive semi-definite.

    It is found on the scale of correlations, so that the columns' units do not matter.
    """
    if not np.isfinite(covariance).all() or np.diag(covariance).min() < 0:
        return None
    scales = np.sqrt(np.diag(covariance))
    units = np.where(scales > 0, scales, 1)
    correlations = covariance / np.outer(units, units)
    sizes, axes = np.linalg.eigh(correlations)
    if not np.allclose(correlations, correlations.T) or sizes.min() <= -1e-8:
        return None
    return np.sqrt(np.maximum(sizes, 0))[:, None] * axes.T * scales


def along(
    function: Callable[[Array], Array], point: Array, directions: Array
) -> tuple[Array, Array]:
    """The first and second derivatives along each row of ``directions``."""
    step, value = 0.01, function(point)
    changes = [
        np.array([function(point + step * s * direction) - value for direction in directions])
        for s in STENCIL
    ]
    return derivatives(changes, step)[:2]


def carried_through(
    function: Callable[[Array], Array], point: Array, changes: Array
) -> tuple[Array, Array]:
    """J d for each row d of ``changes``, and the sum of d' H d / 2 over the rows.

    J and H are the function's first and second derivatives at the point.
    """
    scores, directions = principal_parts(changes)
    gradients, curvatures = along(function, point, directions)
    return scores @ gradients, curvatures.sum(axis=0) / 2


def principal_parts(centred: Array) -> tuple[Array, Array]:
    """Orthonormal scores and their directions, whose product is the centred data.

    Steps along these directions stay close to data that could have been seen. A step in one column
    alone need not: it can make the variance implied by two raw moments negative.
    """
    scales = np.linalg.norm(centred, axis=0)
    left, singular, right = np.linalg.svd(
        centred / np.where(scales > 0, scales, 1), full_matrices=False
    )
    return left, singular[:, None] * right * scales
