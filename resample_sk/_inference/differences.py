"""Numerical derivatives, and the delta method."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._typing import Array

STENCIL = (1.0, -1.0, 0.5, -0.5)


def derivatives(changes: Sequence[Array], step: float) -> tuple[Array, Array, Array]:
    """From f(step * s) - f(0) for s in STENCIL: f', f'', and how far the two slopes differ.

    Central differences at a step and its half are combined so that their error is of fourth order.
    """
    up, down, half_up, half_down = changes
    wide, narrow = (up - down) / (2 * step), (half_up - half_down) / step
    curvature = (16 * (half_up + half_down) - (up + down)) / (3 * step**2)
    return (4 * narrow - wide) / 3, curvature, narrow - wide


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
