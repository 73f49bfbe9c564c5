"""Newton's method on a stack of convex problems, each with its own pace and its own end."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ...._typing import Array, BoolArray, IntArray
from ..stacks import solve_with

_MAX_STEPS = 80
_ROUNDING = 1e-11
"""A relative step below this that no longer shrinks is rounding error."""

_ROUGH_ERROR = 3e-7
"""The relative error down to which the rough objective is followed."""

_MAX_ROUGH_STEPS = 12
_ROUGH_HESSIAN = 1e-5
"""The relative error of a Hessian of the rough objective."""


class Objective(Protocol):
    """B concave functions of Q coordinates, in which their Hessians are roughly minus identity."""

    @property
    def scale(self) -> float:
        """The length of a large move."""

    @property
    def reach(self) -> float:
        """A move of length d changes a Hessian by a factor of about exp(reach * d) at most."""

    @property
    def rough(self) -> Objective | None:
        """The same functions, computed more quickly to about six digits."""

    def gradients(self, theta: Array, which: IntArray) -> Array:
        """The gradients of the functions `which`, each at its row of `theta`."""

    def roots(self, theta: Array, which: IntArray) -> Array:
        """The inverse roots of their negated Hessians; NaN for those that are near singular."""


def maximise(
    objective: Objective,
    start: Array,
    root: Array,
    wanted: BoolArray,
    tolerance: float,
    first_gradients: Array | None = None,
) -> tuple[Array, BoolArray]:
    """The maximisers of the `wanted` functions, of shape (B, Q), and which were not found.

    All begin at `start`, with the Hessian whose inverse root is `root`. `first_gradients` may
    give approximate gradients there.
    """
    search = _Search(objective, start, root, len(wanted))
    active = np.flatnonzero(wanted)
    if first_gradients is not None:
        search.first_step(first_gradients[active], active)
    if objective.rough is not None:
        search.run(objective.rough, active, _ROUGH_ERROR, _MAX_ROUGH_STEPS)
        search.forget_the_last_step()
    found = search.run(objective, active, tolerance, _MAX_STEPS)
    return search.theta, ~found


class _Search:
    """The state of each problem's iteration.

    A Hessian costs several gradients, so each problem keeps the one it has for as long as its
    steps shrink fast. Only a Hessian of its own, taken near the end, shows that a maximum exists
    and is unique, so no problem finishes without one.
    """

    def __init__(self, objective: Objective, start: Array, root: Array, n_problems: int) -> None:
        self.objective, self.start, self.root = objective, start, root
        self.slow = min(0.25, 0.004 * len(start))
        self.theta = np.tile(start, (n_problems, 1))
        self.roots = np.tile(root, (n_problems, 1, 1))
        self.anchor = np.full_like(self.theta, np.inf)  # Where each Hessian was taken.
        self.last_step, self.last_gain = np.zeros_like(self.theta), np.zeros(n_problems)
        self.rate = np.ones(n_problems)  # By how much the steps shrink, as far as is known.
        self.hessian_error = np.zeros(n_problems)

    def first_step(self, gradients: Array, which: IntArray) -> None:
        self._move(solve_with(self.root[None], gradients), gradients, which)

    def forget_the_last_step(self) -> None:
        """The next step mends the rough objective's rounding, and says nothing about the rate."""
        lost = ~np.isfinite(self.theta.sum(axis=1))
        self.theta[lost], self.roots[lost], self.anchor[lost] = self.start, self.root, np.inf
        self.last_step[:], self.last_gain[:], self.rate[lost] = 0, 0, 1

    def run(
        self, objective: Objective, active: IntArray, tolerance: float, limit: int
    ) -> BoolArray:
        """Iterate until the relative error is below `tolerance`. Returns which got there."""
        found = np.zeros(len(self.theta), dtype=bool)
        for _ in range(limit):
            if not len(active):
                break
            gradients = objective.gradients(self.theta[active], active)
            overshot = self._take_back(gradients, active)
            on = active[~overshot]
            error = self._step(gradients[~overshot], on)
            found[on] = error <= tolerance
            active = np.sort(np.concatenate([active[overshot], on[error > tolerance]]))
        return found

    def _take_back(self, gradients: Array, which: IntArray) -> BoolArray:
        """Where the slope along the last step has turned steeply down, take half of it back."""
        last_step = self.last_step[which]
        overshot = ~(_dot(gradients, last_step) >= -0.6 * self.last_gain[which])
        overshot &= _length(last_step) > _ROUNDING * self.objective.scale
        back = which[overshot]
        self.last_step[back] /= 2
        self.last_gain[back] /= 2
        self.theta[back] -= self.last_step[back]
        return overshot

    def _step(self, gradients: Array, on: IntArray) -> Array:
        """Take a step, and return the relative error that is left; NaN if there is no maximum."""
        scale, reach = self.objective.scale, self.objective.reach
        step, last_length = self._solve(gradients, on), _length(self.last_step[on])
        length = _length(step)
        rate = np.where(last_length > 0, length / last_length, 0)
        drift = reach * _length(self.theta[on] - self.anchor[on])
        stale = ((rate > self.slow) & (drift > self.slow)) | ((length < 1e-3 * scale) & (drift > 2))
        if stale.any():
            self._renew(on[stale])
            step[stale], drift[stale] = self._solve(gradients[stale], on[stale]), 0
            length = _length(step)
        self._move(step, gradients, on)

        known = np.where(last_length > 0, np.minimum(1, 3 * rate), self.rate[on])
        self.rate[on] = np.where(stale, 1, known)
        bound = drift + reach * length + self.hessian_error[on]
        error = length / scale * np.minimum(self.rate[on], bound)
        error[(length < _ROUNDING * scale) & (rate > 0.5)] = 0
        return np.where(np.isfinite(length), np.where(drift <= 2, error, np.inf), np.nan)

    def _renew(self, which: IntArray) -> None:
        self.anchor[which] = self.theta[which]
        if self.objective.rough is not None:
            self.roots[which] = roots = self.objective.rough.roots(self.theta[which], which)
            self.hessian_error[which] = _ROUGH_HESSIAN
            which = which[np.isnan(roots[:, 0, 0])]
        if len(which):
            self.roots[which] = self.objective.roots(self.theta[which], which)
            self.hessian_error[which] = 0

    def _move(self, step: Array, gradients: Array, which: IntArray) -> None:
        step *= np.minimum(1, self.objective.scale / _length(step))[:, None]
        self.theta[which] += step
        self.last_step[which], self.last_gain[which] = step, _dot(gradients, step)

    def _solve(self, gradients: Array, which: IntArray) -> Array:
        """The steps of the problems `which`. Solving for all is quicker than copying most."""
        if 3 * len(which) < len(self.roots):
            return solve_with(self.roots[which], gradients[:, None])[:, 0]
        padded = np.zeros((len(self.roots), 1, self.roots.shape[1]))
        padded[which, 0] = gradients
        return solve_with(self.roots, padded)[which, 0]


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("bi,bi->b", a, b)


def _length(a: Array) -> Array:
    return np.sqrt(_dot(a, a))
