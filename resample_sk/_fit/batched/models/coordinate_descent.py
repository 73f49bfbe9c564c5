"""Minimising a stack of quadratics, each with an L1 penalty."""

from __future__ import annotations

import numpy as np

from ...._typing import Array, BoolArray
from ..stacks import exceeds, inverse_roots, mean_inverse_eigenvalue, solve_with

_MAX_ROUNDS = 40
_SWEEPS = 2
_MAX_INFLATION = 1e6
_MARGIN = 1e-7
"""A coefficient at 0 whose gradient is this near the penalty may have a second solution."""


def minimise(
    hessians: Array, slopes: Array, penalties: Array, start: Array
) -> tuple[Array, BoolArray]:
    """The x that minimises ``x' H x / 2 - slopes' x + penalties' |x|``, for each H of a stack.

    Coordinate descent finds which entries of x are 0, and the signs of the others. Given those, the
    minimum solves a linear system. It is accepted if it meets the conditions for an optimum, so the
    answer is exact.

    Parameters
    ----------
    hessians : ndarray of shape (B, p, p)
    slopes : ndarray of shape (B, p)
    penalties, start : ndarray of shape (p,) or (B, p)

    Returns
    -------
    x : ndarray of shape (B, p)
    failed : ndarray of shape (B,)
        Where no minimum was found, or it is not unique.
    """
    hessians = np.broadcast_to(hessians, (len(slopes), *hessians.shape[1:]))
    scale = np.sqrt(np.einsum("bii->bi", hessians))
    scale = np.where(scale > 0, scale, 1)  # the problem is solved with a unit diagonal
    problem = [hessians / scale[:, None] / scale[:, :, None], slopes / scale, penalties / scale]
    found, failed = np.zeros(slopes.shape), np.ones(len(slopes), dtype=bool)
    x, left = start * scale, np.arange(len(slopes))
    for _ in range(_MAX_ROUNDS):
        x = _descend(x, *problem)
        exact, is_optimal, is_unique = _solve_with_signs(np.sign(x), *problem)
        found[left[is_optimal]] = exact[is_optimal]
        failed[left[is_optimal & is_unique]] = False
        again = ~is_optimal & np.isfinite(x.sum(axis=1))
        if not again.any():
            break
        x = _towards(x, exact, problem[2])[again]
        left, problem = left[again], [part[again] for part in problem]
    return found / scale, failed


def _descend(x: Array, hessians: Array, slopes: Array, penalties: Array) -> Array:
    """A few sweeps of coordinate descent, in place."""
    for _ in range(_SWEEPS):
        for j in range(x.shape[1]):
            free = x[:, j] + slopes[:, j] - np.einsum("bi,bi->b", hessians[:, j], x)
            x[:, j] = free - np.clip(free, -penalties[:, j], penalties[:, j])
    return x


def _solve_with_signs(
    signs: Array, hessians: Array, slopes: Array, penalties: Array
) -> tuple[Array, BoolArray, BoolArray]:
    """The minimum if x has these signs; whether it is optimal; and whether it is the only one."""
    is_free = penalties == 0
    active = (signs != 0) | is_free
    system = np.where(active[:, None] & active[:, :, None], hessians, np.eye(signs.shape[1]))
    roots = inverse_roots(system)
    x = solve_with(roots, (active * (slopes - penalties * signs))[:, None])[:, 0] * active
    pull = np.abs(slopes - np.einsum("bij,bj->bi", hessians, x))
    is_optimal = np.where(active, (x * signs > 0) | is_free, pull <= (1 + _MARGIN) * penalties)
    is_tied = ~active & (pull >= (1 - _MARGIN) * penalties)
    is_singular = exceeds(mean_inverse_eigenvalue(roots), _MAX_INFLATION)
    return x, is_optimal.all(axis=1), ~is_tied.any(axis=1) & ~is_singular


def _towards(x: Array, target: Array, penalties: Array) -> Array:
    """Move towards the target until an entry reaches 0, which can only lower the objective."""
    crosses = (x * target < 0) & (penalties > 0)
    share = np.where(crosses, x / (x - target), 1).min(axis=1, keepdims=True)
    moved = x + share * (target - x)
    return np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, x)
