"""The sums of squares and products that a penalised regression is solved from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...._typing import Array
from ..block import Block
from ..matrix import ModelMatrix
from ..stacks import sandwich, times, transposed


@dataclass(frozen=True)
class Moments:
    """Weighted moments of B resamples, about their means if the model has an intercept.

    Attributes
    ----------
    total : ndarray of shape (B,)
        The sum of the weights.
    means, y_means : ndarray of shape (B, p) and (B, K)
        The origin of the features, less the matrix's centre, and that of the targets.
    scatter, products : ndarray of shape (B, p, p) and (B, K, p)
        The sums of products of the features with each other, and with the targets.
    """

    total: Array
    means: Array
    y_means: Array
    scatter: Array
    products: Array

    @classmethod
    def of(cls, matrix: ModelMatrix, block: Block, has_intercept: bool) -> Moments:
        y_centre = has_intercept * block.y.mean(axis=2)  # so that a large y loses no digits
        key = None if block.has_new_y else "y less its mean"
        sums = matrix.sums(block, block.y - y_centre[:, :, None], key)
        if not has_intercept:
            grams = matrix.grams(block)
            products = times(sums, transposed(matrix.A))
            return cls(
                grams[:, 0, 0], -matrix.centre, y_centre, sandwich(matrix.A, grams), products
            )
        total, means, scatter = matrix.moments(block)
        products = times(sums[:, :, 1:], transposed(matrix.A[:, :, 1:]))
        products = products - sums[:, :, :1] * means[:, None]
        return cls(total, means, y_centre + sums[:, :, 0] / total[:, None], scatter, products)

    def level(self, coef: Array) -> Array:
        """The fitted value at the matrix's centre, of shape (B, K), for coef of shape (B, K, p)."""
        return self.y_means - np.einsum("...kp,...p->...k", coef, self.means)
