"""A block of resamples, as row weights and responses."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._typing import Array, IntArray
from ...schemes._resamples import Resamples
from .weights import Reweighting, RowTerms, Weights, dense, plain_sums, weighted_sums


@dataclass(frozen=True, eq=False)
class Block:
    """B resamples of n rows.

    Throughout the batched engine, an array has the resamples along its first axis. That axis has
    length 1 if the array is the same for all of them.

    Attributes
    ----------
    weights : ndarray of shape (B, n), Reweighting or None
        How many times each row is repeated, not necessarily a whole number; None for once.
    y : ndarray of shape (B, K, n) or (B, n)
        A regressor's K targets, or a classifier's labels as positions in ``classes_``.
    sample_weight : ndarray of shape (n,) or None
        The user's weights, which only the final model gets.
    has_new_y : bool
        Whether ``y`` was simulated, and so is not that of the data.
    resamples : Resamples or None
        The same resamples as the scheme drew them, for work that needs the order of the rows.
    totals : dict
        Sums over all the rows of the data, which every block of a solver shares.
    """

    weights: Weights | None
    y: Array
    sample_weight: Array | None
    has_new_y: bool = False
    resamples: Resamples | None = None
    totals: dict[Hashable, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.y if self.weights is None else self.weights)

    @property
    def n_rows(self) -> int:
        return self.y.shape[-1]

    @cached_property
    def counts(self) -> Array:
        """How many times each row is repeated, of shape (B, n)."""
        return np.ones((1, self.n_rows)) if self.weights is None else dense(self.weights)

    @cached_property
    def model_weights(self) -> Array:
        """The weight that the final model gives each row, of shape (B, n)."""
        return self.counts if self.sample_weight is None else self.counts * self.sample_weight

    def rows(self, b: int) -> IntArray:
        """The rows of resample b, with repeats."""
        if self.resamples is not None:
            return self.resamples.rows(b)[0]
        return np.repeat(np.arange(self.n_rows), self.counts[b % len(self.counts)].astype(np.intp))

    def sums(self, terms: RowTerms, n_terms: int, key: Hashable) -> Array:
        """The sum of each term over each resample's rows, of shape (B, n_terms).

        `key` names the terms, so that their sums over all the data are computed only once.
        """
        if isinstance(self.weights, np.ndarray):
            return weighted_sums(terms, np.empty(n_terms), self.weights).T
        total = self.total(key, lambda: plain_sums(terms, n_terms, self.n_rows))
        return weighted_sums(terms, total, self.weights).T

    def total(self, key: Hashable, compute: Callable[[], Array]) -> Array:
        """Something that depends on the data alone, computed the first time it is asked for."""
        if key not in self.totals:
            self.totals[key] = compute()
        return self.totals[key]

    @property
    def is_sparse(self) -> bool:
        """Whether each resample differs from the data in a few rows, as a jackknife's do."""
        return isinstance(self.weights, Reweighting)
