"""Reading the columns of X, in whatever container, as numbers or as levels."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import issparse

from ...._data import rows as containers
from ...._typing import Array, IntArray
from ..settings import NotBatchable

Source: TypeAlias = tuple[Callable[[Any], Any], ...]
"""Functions that learn nothing and act row by row. Applied in turn to X, they give a table."""


class Inputs:
    """One X, and what has been read from it so far."""

    def __init__(self, X: Any) -> None:
        self.n_rows = containers.count(X)
        self._tables: dict[Source, Any] = {(): _checked(X)}
        self._read: dict[tuple[str, int], Array] = {}

    def table(self, source: Source) -> Any:
        if source not in self._tables:
            self._tables[source] = _checked(source[-1](self.table(source[:-1])))
        return self._tables[source]

    def column(self, variable: Variable) -> Any:
        table, j = self.table(variable.source), variable.position
        if containers.is_pandas(table):
            return table.iloc[:, j]
        if containers.library(table) == "polars":
            return table.to_series(j)
        return table.column(j) if containers.library(table) == "pyarrow" else table[:, j]

    def numbers(self, variable: Variable) -> Array:
        """The variable as floats or integers, with NaN for its gaps. An array is not copied."""
        table, key = self.table(variable.source), ("numbers", variable.number)
        if isinstance(table, np.ndarray) and table.dtype.kind in "fiu":
            return table[:, variable.position]
        if key not in self._read:
            try:
                self._read[key] = containers.as_floats(self.column(variable))
            except (TypeError, ValueError):
                raise NotBatchable("a column that is used as numbers is not numeric") from None
        return self._read[key]

    def codes(self, variable: Variable) -> IntArray:
        """Each row's position in the variable's levels, or -1 if it is not among them."""
        key = "codes", variable.number
        if key not in self._read:
            distinct, which = _factorised(self.column(variable))
            self._read[key] = np.array([*map(variable.code_of, distinct)], dtype=np.intp)[which]
        return self._read[key]


class Variable:
    """One column of a source, and what the training data hold in it.

    Attributes
    ----------
    must_be_complete, must_be_known : bool
        Whether some step would refuse a row with a gap here, or with a new level, or warn of it.
    markers : list
        Values that mark a gap, and so are among the levels even if no training row has them.
    """

    def __init__(self, training: Inputs, source: Source, position: int, number: int) -> None:
        self.training, self.source, self.position, self.number = training, source, position, number
        self.must_be_complete = self.must_be_known = self.is_numeric = False
        self.markers: list[Any] = []

    @cached_property
    def summary(self) -> tuple[float, float, bool]:
        """A centre and a scale for its numbers, and whether any is NaN."""
        values = self.training.numbers(self).astype(float)
        self.is_numeric, gaps = True, np.isnan(values)
        if has_gaps := bool(gaps.any()):
            values = values[~gaps]
        if not len(values):
            raise NotBatchable("a column has no values at all")
        first = values[0]  # Starting from a value leaves a constant column exactly zero.
        values -= first
        shift = values.mean()
        values -= shift
        spread = np.sqrt(values @ values / len(values))
        if not np.isfinite(spread):
            raise NotBatchable("a column has infinite or huge values")
        return first + shift, spread or 1.0, has_gaps

    @cached_property
    def levels(self) -> list[Any]:
        """Its distinct values in rising order, and then all three marks of a gap."""
        distinct = _factorised(self.training.column(self))[0]
        try:
            return [*sorted({*map(mark_or_value, distinct), *self.markers} - {*MARKS}), *MARKS]
        except TypeError:
            raise NotBatchable("a column mixes text and numbers") from None

    @cached_property
    def _codes(self) -> dict[Any, int]:
        return {level: code for code, level in enumerate(self.levels)}

    def code_of(self, value: Any) -> int:
        return self._codes.get(mark_or_value(value), -1)

    @cached_property
    def sizes(self) -> IntArray:
        """How many training rows have each level."""
        return np.bincount(self.training.codes(self), minlength=len(self.levels))

    def check(self, inputs: Inputs) -> None:
        """Refuse new rows unless the real steps would take them without a word."""
        if self.is_numeric:
            numbers = inputs.numbers(self)
            if np.isinf(numbers).any() or (self.must_be_complete and np.isnan(numbers).any()):
                raise NotBatchable("X has missing or infinite values")
        if self.must_be_known and not np.append(self.sizes, 0)[inputs.codes(self)].all():
            raise NotBatchable("X has a level that the training data lack")


MARKS = NONE, NAN, NA = ("gap", "None"), ("gap", "nan"), ("gap", "pandas.NA")
"""Stand-ins for the values that mark a gap, which cannot be compared or sorted."""


def mark_or_value(value: Any) -> Any:
    """The value as it appears among a variable's levels."""
    return _mark(value) or (value.item() if isinstance(value, np.generic) else value)


def _mark(value: Any) -> tuple[str, str] | None:
    if value is None:
        return NONE
    if type(value).__name__ == "NAType":
        return NA
    return NAN if isinstance(value, float | np.floating) and np.isnan(value) else None


def _factorised(column: Any) -> tuple[list[Any], IntArray]:
    """The distinct values, and which of them each row has. NaN may be listed several times."""
    values = np.asarray(column)
    if values.dtype != object:
        distinct, which = np.unique(values, return_inverse=True)
        return distinct.tolist(), which
    listed = values.tolist()
    places = {value: place for place, value in enumerate(dict.fromkeys(listed))}
    return list(places), np.fromiter(map(places.__getitem__, listed), np.intp, len(listed))


def _checked(table: Any) -> Any:
    if issparse(table) or hasattr(table, "sparse"):
        raise NotBatchable("X is sparse")
    is_frame = containers.is_pandas(table) or containers.library(table) in ("polars", "pyarrow")
    try:
        return table if is_frame else np.asarray(table)
    except ValueError:
        raise NotBatchable("X is not a table") from None


class Variables:
    """The variables that the steps have read from the training data."""

    def __init__(self, X: Any) -> None:
        self.training = Inputs(X)
        self._of_source: dict[Source, list[Variable]] = {}

    def of(self, source: Source) -> list[Variable]:
        if source not in self._of_source:
            shape, first = self.training.table(source).shape, len(self.all())
            self._of_source[source] = [
                Variable(self.training, source, j, first + j)
                for j in range(shape[1] if len(shape) == 2 else 0)
            ]
        return self._of_source[source]

    def all(self) -> list[Variable]:
        return [variable for variables in self._of_source.values() for variable in variables]

    def inputs(self, X: Any) -> Inputs:
        """New rows, which must have the training data's columns."""
        inputs = Inputs(X)
        for source in self._of_source:
            new, old = inputs.table(source), self.training.table(source)
            names, expected = containers.column_names(new), containers.column_names(old)
            if new.shape[1:] != old.shape[1:] or (names and expected and names != expected):
                raise NotBatchable("X has other columns than the training data")
        for variable in self.all():
            variable.check(inputs)
        return inputs

    @property
    def is_single_precision(self) -> bool:
        """Whether any of the numbers came in float32, in which scikit-learn may then compute."""
        used = (variable for variable in self.all() if variable.is_numeric)
        names = (getattr(self.training.column(variable), "dtype", "") for variable in used)
        return any(str(name).lower() in ("float16", "float32") for name in names)
