"""What a step may ask about the resamples that it is being fitted to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...._typing import Array, BoolArray
from ..block import Block
from ..settings import NotBatchable
from ..stacks import own_grams, sandwich, transposed
from ..weights import Rows, grams, spans, weighted_sums
from .columns import Column, RawColumn, Table, coefficients, terms_of
from .terms import ONE, IsLevel, Term, evaluate, is_varying, occurs
from .variables import Source, Variable, Variables

MIN_VARIANCE_RATIO = 1e-6
"""Below this share of its variance in the full data, a column's variance is lost to rounding."""

_FEW_LEVELS = 48


class Training:
    """A block of resamples on its way through the steps.

    Every summary has the resamples along its first axis, and counts a row as often as it is
    repeated. The user's ``sample_weight`` plays no part, since only the final model gets it.

    Attributes
    ----------
    is_full_fit : bool
        Whether this is the first pass, over the full data, in which the steps are checked.
    needs_refit : ndarray of shape (B,)
        The resamples that some step could not vouch for.
    changes_format : ndarray of shape (B,)
        Those that may come out dense where the full data come out sparse, or the reverse.
    learnt : dict
        For each step, its fitted attributes: an array over the resamples, or a function of b.
    needed : list
        For the full fit: the size of each set of rows, such as a level, that a resample must not
        miss altogether.
    wrote_out_counts : bool
        Whether some step has read `counts`, which a jackknife otherwise never writes out.
    """

    def __init__(self, variables: Variables, block: Block, is_full_fit: bool = False) -> None:
        self.variables, self.inputs = variables, variables.training
        self.block, self.is_full_fit = block, is_full_fit
        self.needs_refit = np.zeros(len(block), dtype=bool)
        self.changes_format = np.zeros(len(block), dtype=bool)
        self.learnt: dict[Any, dict[str, Array | Callable[[int], Any]]] = {}
        self.needed: list[float] = []
        self.wrote_out_counts = False

    def table(self, source: Source) -> Table:
        return Table([RawColumn(variable) for variable in self.variables.of(source)], source)

    def refit_where(self, where: BoolArray | np.bool_, reason: str) -> None:
        """Send resamples to the real estimator. If the full data are one, nothing is batched."""
        if self.is_full_fit and np.any(where):
            raise NotBatchable(reason)
        self.needs_refit |= where

    def require_some(self, sizes: Array, reason: str) -> None:
        """Refit the resamples with none of some set of rows, given the sets' sizes (B, k)."""
        self.refit_where(~(sizes > 1e-9).all(axis=1), reason)
        if self.is_full_fit:
            self.needed += sizes[0].tolist()

    def as_in_full_fit(self, table: Table) -> Table:
        """For a step whose outputs match the full fit's only if its inputs do."""
        columns = list(table.columns)
        for j, column in enumerate(columns):
            if isinstance(column, Column) and not (column.shift is None and column.sign is None):
                if column.shift is not None:
                    self.needs_refit |= column.shift != 0
                if column.sign is not None:
                    self.needs_refit |= column.sign != 1
                columns[j] = replace(column, shift=None, sign=None)
        return Table(columns, table.source)

    @property
    def counts(self) -> Array:
        """How many times each row is repeated, of shape (B, n)."""
        self.wrote_out_counts = True
        return self.block.counts

    @cached_property
    def size(self) -> Array:
        """The number of rows in each resample."""
        return self._term_sums([ONE], None)[:, 0]

    def sums(self, columns: Sequence[Column], factor: Array | None = None) -> Array:
        """The sum of each column, perhaps times a `factor` of shape (B, n), as (B, p)."""
        terms = [term for term in terms_of(columns) if occurs(term)]
        of_term = dict(zip(terms, self._term_sums(terms, factor).T))
        sums = np.zeros((len(columns), len(self.block)))
        for total, column in zip(sums, columns):
            for term, coefficient in column.terms.items():
                if term in of_term:
                    total += coefficient * of_term[term]
        return sums.T

    def _term_sums(self, terms: Sequence[Term], factor: Array | None) -> Array:
        def of_rows(rows: Rows) -> Array:
            return evaluate(terms, self.inputs, rows)[0]

        if factor is None and not is_varying(terms):
            return self.block.sums(of_rows, len(terms), tuple(terms))
        weights = self.counts if factor is None else self.counts * factor
        if is_varying(terms):
            return (evaluate(terms, self.inputs) @ weights[:, :, None])[..., 0]
        return weighted_sums(of_rows, np.empty(len(terms)), weights).T

    def means(self, columns: Sequence[Column]) -> tuple[Array, Array]:
        """How many values each column has, and their mean, both of shape (B, p)."""
        ones = [Column({ONE: 1.0}, gap=column.gap) for column in columns]
        sums = self.sums([_observed(column) for column in (*ones, *columns)])
        sizes = sums[:, : len(columns)]
        return sizes, sums[:, len(columns) :] / sizes

    def moments(self, columns: Sequence[Column]) -> tuple[Array, Array, Array]:
        """As `means`, and then the variances. One that is lost to rounding is 0."""
        constants = coefficients(columns, [ONE])[:, :, 0]
        varied = [_without_constant(column) for column in columns]
        n_products = sum(len(column.terms) ** 2 for column in varied)
        if n_products > 2 * len(terms_of(varied)) ** 2 and not any(c.has_gaps for c in columns):
            means, covariances = self.covariances(varied)
            sizes, variances = self.size[:, None] + 0 * means, np.einsum("bii->bi", covariances)
        else:
            squares = [replace(column * column, gap=column.gap) for column in varied]
            sizes, both = self.means([*varied, *squares])
            sizes, (means, second) = sizes[:, : len(columns)], np.hsplit(both, 2)
            variances = second - means**2
        is_lost = variances <= MIN_VARIANCE_RATIO * means**2
        return sizes, means + constants, np.where(is_lost, 0, variances)

    def covariances(self, columns: Sequence[Column]) -> tuple[Array, Array]:
        """The means (B, p) and covariances (B, p, p), with divisor n, of complete columns."""
        terms = [term for term in terms_of(columns) if occurs(term)]
        stack = np.zeros((len(self.counts), len(terms), len(terms)))
        for rows in spans(self.inputs.n_rows, 2**16):
            Z, counts = evaluate(terms, self.inputs, rows), self.counts[:, rows]
            varying = len(Z) > 1
            stack = stack + (own_grams(Z, counts) if varying else grams(Z[0], counts))
        stack /= stack[:, :1, :1]
        means, A = stack[:, :, :1], coefficients(columns, terms)
        stack = stack - means * transposed(means)
        return (A @ means)[..., 0], sandwich(A[:, :, 1:], stack[:, 1:, 1:])

    def level_sizes(self, variable: Variable) -> Array:
        """How many rows have each of the variable's levels, of shape (B, L)."""
        if variable not in self._level_sizes:
            present, n = np.flatnonzero(variable.sizes), self.inputs.n_rows
            if len(present) <= _FEW_LEVELS:
                found = self._term_sums(
                    [(IsLevel(variable, code),) for code in present.tolist()], None
                )
                sizes = np.zeros((len(found), len(variable.levels)))
                sizes[:, present] = found
            else:
                shape, codes = (n, len(variable.levels)), self.inputs.codes(variable)
                sizes = self.counts @ csr_array((np.ones(n), codes, np.arange(n + 1)), shape)
            self._level_sizes[variable] = sizes
        return self._level_sizes[variable]

    @cached_property
    def _level_sizes(self) -> dict[Variable, Array]:
        return {}


def _observed(column: Column) -> Column:
    return column.where_observed() if column.has_gaps else column


def _without_constant(column: Column) -> Column:
    """What is left is free of the offset that would cost a variance its digits."""
    return Column({term: c for term, c in column.terms.items() if term != ONE}, gap=column.gap)
