"""Newton's method on a stack of convex problems, each with its own pace and its own end."""

from typing import Protocol

import numpy as np

from ..._typing import Array, BoolArray, IntArray
from .stacks import solve_with

_MAX_STEPS = 80
_ROUNDING = 1e-11
"""A relative step below this that no longer shrinks is rounding error."""


class Objective(Protocol):
    """B concave functions of Q coordinates, in which their Hessians are roughly minus identity."""

    @property
    def scale(self) -> float:
        """The length of a large move."""

    @property
    def reach(self) -> float:
        """A move of length d changes a Hessian by a factor of about exp(reach * d) at most."""

    def gradients(self, theta: Array, which: IntArray) -> Array:
        """The gradients of the functions `which`, each at its row of `theta`."""

    def roots(self, theta: Array, which: IntArray) -> Array:
        """The inverse roots of their negated Hessians; NaN for those that are near singular."""


def maximise(
    objective: Objective,
    start: Array,
    root: Array,
    active: IntArray,
    n_problems: int,
    tolerance: float,
) -> tuple[Array, BoolArray]:
    """The maximisers, of shape (B, Q), and which were not found.

    A Hessian costs several gradients, so each problem keeps the one it has, at first the shared
    one of `root`, for as long as its steps shrink fast. Only a Hessian of its own, taken near
    the end, shows that a maximum exists and is unique, so no problem finishes without one.
    """
    order = len(start)
    slow = min(0.25, 0.004 * order)
    theta = np.tile(start, (n_problems, 1))
    roots = np.tile(root, (n_problems, 1, 1))
    anchor = np.full_like(theta, np.inf)  # Where each Hessian was taken.
    last_step, last_gain = np.zeros_like(theta), np.zeros(n_problems)
    failed = np.ones(n_problems, dtype=bool)

    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        gradient = objective.gradients(theta[active], active)
        last_length = _length(last_step[active])

        # Where the slope along the last step has turned steeply down, take half of it back.
        overshot = ~(_dot(gradient, last_step[active]) >= -0.6 * last_gain[active])
        overshot &= last_length > _ROUNDING * objective.scale
        back, on = active[overshot], active[~overshot]
        last_step[back] /= 2
        last_gain[back] /= 2
        theta[back] -= last_step[back]
        gradient, last_length = gradient[~overshot], last_length[~overshot]

        step = _steps(roots, gradient, on)
        length = _length(step)
        rate = np.where(last_length > 0, length / last_length, 0)
        drift = objective.reach * _length(theta[on] - anchor[on])
        small = length < 1e-3 * objective.scale
        stale = ((rate > slow) & (drift > slow)) | (small & (drift > 2))
        if stale.any():
            renewed = on[stale]
            anchor[renewed], drift[stale] = theta[renewed], 0
            roots[renewed] = objective.roots(theta[renewed], renewed)
            step[stale] = _steps(roots, gradient[stale], renewed)
            length = _length(step)

        step *= np.minimum(1, objective.scale / length)[:, None]
        theta[on] += step
        last_step[on], last_gain[on] = step, _dot(gradient, step)

        bound = drift + objective.reach * length
        error = length * np.minimum(1, np.where(stale, bound, np.minimum(3 * rate, bound)))
        stalled = (length < _ROUNDING * objective.scale) & (rate > 0.5)
        done = (drift <= 2) & ((error <= tolerance * objective.scale) | stalled)
        failed[on[done]] = False
        active = np.sort(np.concatenate([back, on[~done & np.isfinite(length)]]))
    return theta, failed


def _steps(roots: Array, gradients: Array, which: IntArray) -> Array:
    """The Newton steps of the problems `which`. Solving for all is quicker than copying most."""
    if 3 * len(which) < len(roots):
        return solve_with(roots[which], gradients[:, None])[:, 0]
    padded = np.zeros((len(roots), 1, roots.shape[1]))
    padded[which, 0] = gradients
    return solve_with(roots, padded)[which, 0]


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("bi,bi->b", a, b)


def _length(a: Array) -> Array:
    return np.sqrt(_dot(a, a))
