"""The penalised log-likelihoods of a generalised linear model on a block of resamples."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...._typing import Array, BoolArray, IntArray
from ..stacks import (
    MAX_INFLATION,
    exceeds,
    inverse_roots,
    mean_eigenvalue,
    mean_inverse_eigenvalue,
    own_grams,
    sandwich,
    some,
    times,
    transposed,
)
from ..weights import grams, spans

_TILE_BYTES = 2**18
"""How much of the linear scores is worked on at a time, so that it stays in cache."""

_MAX_ROUGH_INFLATION = 30
_MAX_ROUGH_CELLS = 2**22


class Loss(ABC):
    """A negative log-likelihood that is convex in the linear scores.

    Scores have shape (B, K, m), and may be overwritten. Weights have shape (B, m), and so do
    responses, unless one row of them serves all. The arrays may be float32.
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
    def curvatures(
        self, scores: Array, y: Array, weights: Array
    ) -> Iterator[tuple[int, int, Array]]:
        """For each pair of contrasts a <= b, the loss's weighted second derivatives, (B, m)."""

    @abstractmethod
    def is_degenerate(self, y: Array, weights: Array) -> BoolArray:
        """Whether the responses alone rule out a fit."""


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """An `Objective` for Newton's method, whose coordinates are d contrasts by r basis columns.

    Any array may have a single entry for all B resamples along its first axis.

    Attributes
    ----------
    Z, to_scores : ndarray of shape (B, q, n) and (B, r, q)
        The scores of a contrast are ``theta @ to_scores @ Z``.
    weights, y : ndarray of shape (B, n)
    penalties : ndarray of shape (B, r, r)
        The penalty on a contrast is ``theta @ penalties @ theta / 2``.
    mass : ndarray of shape (B,)
        The total weight of each resample, over that of the full data.
    """

    loss: Loss
    Z: Array
    to_scores: Array
    weights: Array
    y: Array
    penalties: Array
    mass: Array
    scale: float
    reach: float

    @cached_property
    def rough(self) -> Likelihoods | None:
        """The same in float32, which is three times as quick; None if that would not pay."""
        if self.Z.dtype == np.float32 or self.Z.size > _MAX_ROUGH_CELLS or len(self.mass) < 16:
            return None
        Z, weights, y = (x.astype(np.float32) for x in (self.Z, self.weights, self.y))
        return replace(self, Z=Z, weights=weights, y=y)

    def gradients(self, theta: Array, which: IntArray) -> Array:
        return self.from_sums(self.residual_sums(self.slopes(theta, which), which), theta, which)

    def from_sums(self, sums: Array, theta: Array, which: IntArray) -> Array:
        """The gradients, given the `residual_sums`."""
        contrasts = self.loss.contrasts
        gradients = times(sums, transposed(some(self.to_scores, which)))
        if len(contrasts) > 1:
            gradients = contrasts.T @ gradients
        gradients -= times(theta.reshape(gradients.shape), some(self.penalties, which))
        return gradients.reshape(theta.shape)

    def slopes(self, theta: Array, which: IntArray) -> Array:
        """What each output's scores are in terms of Z, of shape (B, K, q)."""
        contrasts = self.loss.contrasts
        theta = theta.reshape(len(theta), contrasts.shape[1], -1)
        theta = theta if len(contrasts) == 1 else contrasts @ theta
        return times(theta, some(self.to_scores, which))

    def residual_sums(self, slopes: Array, which: IntArray) -> Array:
        """The products of the weighted residuals with Z, of shape (B, K, q)."""
        sums, slopes = np.zeros(slopes.shape), slopes.astype(self.Z.dtype, copy=False)
        for part, rows in self._tiles(slopes):
            Z, y, weights = (
                some(x[..., rows], which[part]) for x in (self.Z, self.y, self.weights)
            )
            residuals = self.loss.residuals(times(slopes[part], Z), y, weights)
            sums[part] += times(residuals, transposed(Z))
        return sums

    def curvature_grams(self, slopes: Array, which: IntArray) -> dict[tuple[int, int], Array]:
        """For each pair of contrasts a <= b, ``Z W Z'`` with the curvatures in W."""
        Z, y, weights = (some(x, which) for x in (self.Z, self.y, self.weights))
        scores = times(slopes.astype(Z.dtype, copy=False), Z)
        return {
            (a, b): grams(Z[0], w) if len(Z) == 1 else own_grams(Z, w)
            for a, b, w in self.loss.curvatures(scores, y, weights)
        }

    def hessians(self, theta: Array, which: IntArray) -> Array:
        """The negated Hessians, of shape (B, d * r, d * r)."""
        d, to_scores = self.loss.contrasts.shape[1], some(self.to_scores, which)
        blocks = {}
        for (a, b), stack in self.curvature_grams(self.slopes(theta, which), which).items():
            blocks[a, b] = blocks[b, a] = sandwich(to_scores, stack.astype(float, copy=False))
            if a == b:
                blocks[a, a] += some(self.penalties, which)
        if d == 1:
            return blocks[0, 0]
        return np.block([[blocks[a, b] for b in range(d)] for a in range(d)])

    def roots(self, theta: Array, which: IntArray) -> Array:
        stack = self.hessians(theta, which)
        roots = inverse_roots(stack)
        size = np.maximum(mean_eigenvalue(stack), self.mass[which])
        limit = _MAX_ROUGH_INFLATION if self.Z.dtype == np.float32 else MAX_INFLATION
        roots[exceeds(size * mean_inverse_eigenvalue(roots), limit)] = np.nan
        return roots

    def _tiles(self, slopes: Array) -> Iterator[tuple[slice, slice]]:
        n, cells = self.Z.shape[2], _TILE_BYTES // self.Z.itemsize
        n_rows = min(n, cells // 8)
        for part in spans(len(slopes), max(1, cells // (n_rows * slopes.shape[1]))):
            for rows in spans(n, n_rows):
                yield part, rows
