"""What the final model of a Pipeline sees in each resample of a block."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ..._typing import Array
from .block import Block
from .stacks import own_grams, sandwich, some, times, transposed
from .weights import Rows, grams, reweighted_grams


@dataclass(frozen=True, eq=False)
class ModelMatrix:
    """The p features of resample b, at all n rows, are ``A[b] @ Z[b]``.

    As a rule Z is the same for all resamples, so that a sum over the rows is one matrix product
    for the whole block. Only steps such as splines give each resample a Z of its own.

    Attributes
    ----------
    Z : ndarray of shape (1, q, n) or (B, q, n)
        Its first row is 1. The other rows have mean 0 over the data, so that no digits are lost
        to columns far from zero.
    A : ndarray of shape (1, p, q) or (B, p, q)
    is_varying : bool
        Whether Z depends on the resample.
    """

    Z: Array
    A: Array
    is_varying: bool = False

    def __getitem__(self, part: slice) -> ModelMatrix:
        return ModelMatrix(some(self.Z, part), some(self.A, part), self.is_varying)

    @property
    def centre(self) -> Array:
        """A point in the midst of each resample's features, of shape (B, p)."""
        return self.A[:, :, 0]

    def centred(self, rows: Rows = slice(None)) -> Array:
        """The features less `centre`, written out in shape (B, p, m) for m rows."""
        return times(self.A[:, :, 1:], self.Z[:, 1:, rows])

    def scores(self, coef: Array, level: Array) -> Array:
        """``level + coef @ (features - centre)``, from (B, K, p) and (B, K) to (B, K, n)."""
        slopes = times(coef, self.A)
        slopes[:, :, 0] = level
        return times(slopes, self.Z)

    def grams(self, block: Block, weights: Array | None = None) -> Array:
        """``Z W Z'``, of shape (B, q, q). W holds the block's model weights, or else `weights`."""
        if self.is_varying:
            weights = block.model_weights if weights is None else weights
            return own_grams(self.Z, weights)
        Z, own = self.Z[0], block.sample_weight
        if weights is not None:
            return grams(Z, weights)
        if isinstance(block.weights, np.ndarray):
            return grams(Z, block.weights, own)
        total = block.total("gram", lambda: grams(Z, np.ones((1, block.n_rows)), own))
        return reweighted_grams(Z, total, block.weights, own)

    def sums(self, block: Block, values: Array, key: Hashable = None) -> Array:
        """``values W Z'``, from shape (B, K, n) to (B, K, q).

        If the values are the same in every block, a `key` that names them saves work.
        """
        if self.is_varying or len(values) > 1 or key is None:
            return times(values * block.model_weights[:, None], transposed(self.Z))
        Z, own = self.Z[0], block.sample_weight

        def products(rows: Rows) -> Array:
            weighted = values[0][:, rows] * (1.0 if own is None else own[rows])
            return (weighted[:, None] * Z[:, rows]).reshape(-1, weighted.shape[1])

        n_values = values.shape[1]
        return block.sums(products, n_values * len(Z), key).reshape(-1, n_values, len(Z))

    def moments(self, block: Block, weights: Array | None = None) -> tuple[Array, Array, Array]:
        """The total weight (B,), the features' means less `centre` (B, p), and their scatter.

        The scatter, of shape (B, p, p), is the weighted sum of products about the means.
        """
        stack, slopes = self.grams(block, weights), self.A[:, :, 1:]
        total, means = stack[:, 0, 0], stack[:, :1, 1:] / stack[:, :1, :1]
        scatter = stack[:, 1:, 1:] - stack[:, 1:, :1] * means
        return total, times(means, transposed(slopes))[:, 0], sandwich(slopes, scatter)
