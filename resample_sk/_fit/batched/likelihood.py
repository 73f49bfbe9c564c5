"""The penalised log-likelihoods of a generalised linear model on a block of resamples."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._typing import Array, BoolArray, IntArray
from .basis import Basis
from .stacks import MAX_INFLATION, exceeds, inverse_roots, mean_eigenvalue, mean_inverse_eigenvalue
from .weights import grams, spans

_TILE = 2**15
"""How many linear scores are worked on at a time, so that they stay in cache."""


class Family(ABC):
    """An exponential family with its canonical link.

    Scores have shape (B, K, m), and may be overwritten. Weights have shape (B, m), and so do
    responses, unless one row of them serves all.
    """

    contrasts: Array = np.ones((1, 1))
    """Orthonormal columns, of shape (K, d), that span the identifiable scores."""

    def encode(self, y: Array) -> Array:
        """Responses as the other methods want them."""
        return y

    @abstractmethod
    def residuals(self, scores: Array, y: Array, weights: Array) -> Array:
        """The weighted derivatives of the log-likelihood with respect to the scores."""

    @abstractmethod
    def curvatures(self, scores: Array, weights: Array) -> Iterator[tuple[int, int, Array]]:
        """For each pair of contrasts a <= b, the weighted covariances, of shape (B, m)."""

    @abstractmethod
    def is_degenerate(self, y: Array, weights: Array) -> BoolArray:
        """Whether the responses alone rule out a fit."""


@dataclass(frozen=True)
class Likelihoods:
    """An `Objective` for Newton's method, whose coordinates are d contrasts by q basis columns.

    `weights` has shape (B, n). `y` (B, n) and `penalty` (B, p), the weight of half of each
    squared raw slope, may have a single row for all.
    """

    family: Family
    basis: Basis
    weights: Array
    y: Array
    penalty: Array
    mass: Array
    """The total weight of each resample, over that of the full data."""
    scale: float
    reach: float

    def gradients(self, theta: Array, which: IntArray) -> Array:
        contrasts, to_slopes = self.family.contrasts, self.basis.to_slopes
        coef = self._per_output(theta)
        if len(self.y) == 1 and len(theta) > 16 and (theta == theta[0]).all():
            sums = self._shared_sums(coef[:1], which)
        else:
            sums = self._tiled_sums(coef, which)
        sums -= _times(_times(coef, to_slopes.T) * _take(self.penalty, which)[:, None], to_slopes)
        return (sums if len(contrasts) == 1 else contrasts.T @ sums).reshape(theta.shape)

    def _tiled_sums(self, coef: Array, which: IntArray) -> Array:
        """The gradients before the penalty, of shape (B, K, q), a tile at a time."""
        Z, sums = self.basis.Z, np.zeros_like(coef)
        n_rows = min(Z.shape[1], _TILE // 8)
        for part in spans(len(coef), max(1, _TILE // (n_rows * coef.shape[1]))):
            for rows in spans(Z.shape[1], n_rows):
                residuals = self.family.residuals(
                    _times(coef[part], Z[:, rows]),
                    _take(self.y[:, rows], which[part]),
                    _take(self.weights[:, rows], which[part]),
                )
                sums[part] += _times(residuals, Z[:, rows].T)
        return sums

    def _shared_sums(self, coef: Array, which: IntArray) -> Array:
        """The same at the start, where the resamples share their residuals."""
        Z, weights = self.basis.Z, _take(self.weights, which)
        residuals = self.family.residuals(_times(coef, Z), self.y, np.ones(self.y.shape))[0]
        sums = np.zeros((len(which), *coef.shape[1:]))
        for rows in spans(Z.shape[1], _TILE // 8):
            for k, residual in enumerate(residuals[:, rows]):
                sums[:, k] += weights[:, rows] @ (residual * Z[:, rows]).T
        return sums

    def hessians(self, theta: Array, which: IntArray) -> Array:
        """The negated Hessians, of shape (B, d * q, d * q)."""
        Z, d = self.basis.Z, self.family.contrasts.shape[1]
        scores = _times(self._per_output(theta), Z)
        penalties = self.basis.penalties(_take(self.penalty, which))
        blocks = {}
        for a, b, curvature in self.family.curvatures(scores, _take(self.weights, which)):
            blocks[a, b] = blocks[b, a] = grams(Z, curvature)
            if a == b:
                blocks[a, a] += penalties
        if d == 1:
            return blocks[0, 0]
        return np.block([[blocks[a, b] for b in range(d)] for a in range(d)])

    def roots(self, theta: Array, which: IntArray) -> Array:
        stack = self.hessians(theta, which)
        roots = inverse_roots(stack)
        size = np.maximum(mean_eigenvalue(stack), self.mass[which])
        roots[exceeds(size * mean_inverse_eigenvalue(roots), MAX_INFLATION)] = np.nan
        return roots

    def _per_output(self, theta: Array) -> Array:
        contrasts = self.family.contrasts
        theta = theta.reshape(len(theta), contrasts.shape[1], -1)
        return theta if len(contrasts) == 1 else contrasts @ theta


def _times(stack: Array, matrix: Array) -> Array:
    """``stack @ matrix`` as a single matrix product."""
    return (stack.reshape(-1, stack.shape[-1]) @ matrix).reshape(*stack.shape[:-1], -1)


def _take(values: Array, which: IntArray) -> Array:
    """The rows at rising positions, without a copy if they are adjacent or one serves all."""
    if len(values) == 1:
        return values
    adjacent = which[-1] - which[0] == len(which) - 1
    return values[which[0] : which[-1] + 1] if adjacent else values[which]
