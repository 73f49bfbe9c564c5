"""The columns that pass from step to step, for all the resamples of a block at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ...._typing import Array, IntArray
from ..settings import NotBatchable
from ..stacks import times
from ..weights import Rows
from .terms import ONE, Indicator, IsLevel, IsNaN, Term, Value, evaluate, product
from .variables import MARKS, NAN, Inputs, Source, Variable

Number: TypeAlias = float | Array
"""One number for all the resamples, or one for each."""

_MAX_PRODUCTS = 20_000


@dataclass(frozen=True, eq=False)
class Column:
    """A numeric column, as a sum of terms whose coefficients depend on the resample.

    Columns add, subtract and multiply, with each other and with a `Number`. An operation with a
    number keeps the attributes below.

    Attributes
    ----------
    gap : IsNaN, IsLevel or None
        The rows in which the column is NaN. The terms mean nothing there.
    shift : ndarray of shape (B,) or None
        After a selector: how many places the column is from the one that the full fit chose.
    sign : ndarray of shape (B,) or None
        After a decomposition: -1 where the column points against the full fit's component.
    stored : Number or None
        The share of its entries that are stored, if it is part of a sparse matrix.
    """

    terms: dict[Term, Number]
    gap: Indicator | None = None
    shift: IntArray | None = None
    sign: Array | None = None
    stored: Number | None = None

    __array_ufunc__ = None  # so that array * column is a column

    @staticmethod
    def of(indicator: Indicator) -> Column:
        return Column({(indicator,): 1.0})

    def __add__(self, other: Column | Number) -> Column:
        terms = dict(self.terms)
        for term, coefficient in (
            other.terms if isinstance(other, Column) else {ONE: other}
        ).items():
            terms[term] = terms[term] + coefficient if term in terms else coefficient
        return Column(terms) if isinstance(other, Column) else replace(self, terms=terms)

    def __sub__(self, other: Column | Number) -> Column:
        return self + other * -1.0

    def __mul__(self, other: Column | Number) -> Column:
        if not isinstance(other, Column):
            return replace(self, terms={term: c * other for term, c in self.terms.items()})
        if len(self.terms) * len(other.terms) > _MAX_PRODUCTS:
            raise NotBatchable("the products of its columns have too many terms")
        terms: dict[Term, Number] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                multiple, term = product(left, right)
                if multiple:
                    coefficient = a * b if multiple == 1 else multiple * a * b
                    terms[term] = terms[term] + coefficient if term in terms else coefficient
        return Column(terms)

    def __truediv__(self, other: Number) -> Column:
        return self * (1 / other)

    def where_observed(self) -> Column:
        """The column with 0 in its gaps."""
        return self if self.gap is None else self * (Column({ONE: 1.0}) - Column.of(self.gap))

    @property
    def has_gaps(self) -> bool:
        """Whether it is NaN in any training row."""
        return self.gap is not None and self.gap.occurs

    def numeric(self) -> Column:
        return self


@dataclass(frozen=True, eq=False)
class RawColumn:
    """A variable that no step has yet read as numbers or as levels, perhaps with its gaps filled.

    Attributes
    ----------
    marker
        The level that marks a gap, if an imputer has filled them.
    fill : ndarray of shape (B,) or None
        What it filled them with in each resample: numbers, or objects.
    """

    variable: Variable
    marker: object = None
    fill: Array | None = None

    def numeric(self) -> Column:
        variable = self.variable
        centre, scale, _ = variable.summary
        column = Column({ONE: centre, (Value(variable),): scale}, gap=IsNaN(variable))
        if self.fill is None:
            return column
        gap, fill = self.gap(self.marker), self.fill.astype(float)
        if isinstance(gap, IsLevel):
            variable.must_be_complete = True
            n_nan = IsNaN(variable).at(variable.training, slice(None)).sum()
            if n_nan != (variable.sizes[gap.code] if self.marker in MARKS else 0):
                raise NotBatchable("a column has two kinds of gap")
        return column + Column.of(gap) * (fill - (centre + scale * gap.value))

    def values(self, inputs: Inputs, rows: Rows) -> Array:
        """The very numbers of X, and the fills, of shape (B, m): `numeric` rounds them."""
        values = inputs.numbers(self.variable)[rows].astype(float)[None]
        if self.fill is None:
            return values
        is_gap = self.gap(self.marker).at(inputs, rows) > 0
        return np.where(is_gap, self.fill.astype(float)[:, None], values)

    def gap(self, marker: object) -> Indicator:
        """The rows of a numeric variable that hold this marker."""
        if marker == NAN:
            return IsNaN(self.variable)
        return IsLevel(self.variable, self.variable.code_of(marker))


@dataclass(frozen=True, eq=False)
class Table:
    """The input or output of a step.

    Attributes
    ----------
    source : Source or None
        How to get the real table from X, for as long as no step has learnt anything.
    """

    columns: Sequence[Column | RawColumn]
    source: Source | None = None

    def numeric(self) -> list[Column]:
        """The columns as numbers, for a step that lets NaN through."""
        return [column.numeric() for column in self.columns]

    def complete(self) -> list[Column]:
        """The columns as numbers, for a step that refuses NaN."""
        columns = self.numeric()
        for column in columns:
            if column.has_gaps:
                raise NotBatchable("X has missing values that no imputer fills")
            if column.gap is not None:
                column.gap.variable.must_be_complete = True
                column.gap.variable.must_be_known |= isinstance(column.gap, IsLevel)
        return [column if column.gap is None else replace(column, gap=None) for column in columns]

    @property
    def is_sparse(self) -> bool:
        return any(isinstance(c, Column) and c.stored is not None for c in self.columns)


def terms_of(columns: Sequence[Column]) -> list[Term]:
    """All their terms, with the constant first."""
    return list(dict.fromkeys([ONE, *(term for column in columns for term in column.terms)]))


def coefficients(columns: Sequence[Column], terms: Sequence[Term]) -> Array:
    """The columns' coefficients on these terms, of shape (B, p, t). Other terms are left out."""
    places = {term: j for j, term in enumerate(terms)}
    n_resamples = max((np.size(c) for column in columns for c in column.terms.values()), default=1)
    table = np.zeros((n_resamples, len(columns), len(terms)))
    for i, column in enumerate(columns):
        for term, coefficient in column.terms.items():
            if (j := places.get(term)) is not None:
                table[:, i, j] = coefficient
    return table


def combinations(weights: Array, columns: Sequence[Column]) -> list[Column]:
    """The k columns ``weights @ columns``, for weights of shape (B, k, p)."""
    terms = terms_of(columns)
    table = times(weights, coefficients(columns, terms))
    return [Column(dict(zip(terms, rows))) for rows in table.transpose(1, 2, 0)]


def values_of(columns: Sequence[Column], inputs: Inputs, rows: Rows = slice(None)) -> Array:
    """The columns written out at m rows, in shape (B, p, m)."""
    terms = terms_of(columns)
    return times(coefficients(columns, terms), evaluate(terms, inputs, rows))
