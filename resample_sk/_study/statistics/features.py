"""Reading and replacing one column of X, in whatever container the user passed."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from ..._data import rows
from ..._messages import listing
from ..._typing import Array, BoolArray, IntArray


@dataclass(frozen=True, eq=False)
class Feature:
    """One column of a table.

    Attributes
    ----------
    values
        Floats if the column holds numbers, and otherwise objects.
    dtype
        The column's own type, if the table is a data frame.
    """

    name: str
    position: int
    values: Array
    dtype: Any = None

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype != object

    @property
    def is_time(self) -> bool:
        name = str(self.dtype).lower()
        return name.startswith(("date", "time", "duration", "period"))

    @cached_property
    def is_observed(self) -> BoolArray:
        return ~_missing(self.values)

    @cached_property
    def levels(self) -> list[Any]:
        """The distinct values: in the order of a pandas column's categories, or else sorted."""
        found = set(self.values[self.is_observed].tolist())
        if str(self.dtype) == "category":
            return [level for level in self.dtype.categories.tolist() if level in found]
        return sorted(found, key=lambda level: (isinstance(level, str), level))

    @property
    def is_binary(self) -> bool:
        """Whether it holds both 0 and 1, or False and True, and nothing else."""
        return self.levels == [0, 1]

    def has(self, level: Any) -> BoolArray:
        """Which rows have this value."""
        found = np.zeros(len(self.values), dtype=bool)
        found[self.is_observed] = self.values[self.is_observed] == level
        return found


def as_table(X: Any) -> Any:
    """X, if it has rows and columns. A list of rows becomes an array."""
    if isinstance(X, list):
        X = np.array(X, dtype=object)
        if all(isinstance(value, Real) for value in X.flat):
            X = X.astype(float)
    if len(X.shape) != 2:
        raise ValueError(
            f"X must be a table with a column for each feature; got shape {X.shape}. For text or "
            "other records, put the features of interest in the columns of a data frame."
        )
    return X


def feature_names(X: Any) -> list[str]:
    return rows.column_names(X) or [f"x{j}" for j in range(X.shape[1])]


def position_of(X: Any, key: Any) -> int:
    """Where a column is, given its name or its position. A frame's own labels come first."""
    names = feature_names(X)
    is_number = isinstance(key, Integral) and not isinstance(key, bool)
    if (isinstance(key, str) or is_number) and str(key) in names:
        return names.index(str(key))
    if is_number and -len(names) <= key < len(names):
        return int(key) % len(names)
    raise ValueError(
        f"{key!r} is not a column of X. Use one of {listing(names, 40)}, or a position from 0 to "
        f"{len(names) - 1}."
    )


def feature_at(X: Any, position: int) -> Feature:
    dtype = None
    if rows.is_pandas(X):
        column = X.iloc[:, position]
        dtype = column.dtype
        values = column.to_numpy(dtype=float if str(dtype) in ("float64", "float32") else object)
    elif rows.library(X) == "polars":
        column = X.to_series(position)
        values, dtype = _objects(column.to_list()), column.dtype
    elif rows.library(X) == "pyarrow":
        column = X.column(position)
        values, dtype = _objects(column.to_pylist()), column.type
    else:
        values = X[:, [position]].toarray()[:, 0] if sparse.issparse(X) else X[:, position]
    if values.dtype.kind != "f":
        values = values.astype(object)
    if values.dtype != object or (str(dtype) != "category" and _are_numbers(values)):
        values = np.where(_missing(values), np.nan, values).astype(float)
    return Feature(feature_names(X)[position], position, values, dtype)


def stacked(X: Any, which: IntArray, columns: list[tuple[Feature, Array]]) -> Any:
    """A new table of these rows of X, in which some features have the values given."""
    table = rows.take(X, which)
    if rows.is_pandas(table):
        table = table.reset_index(drop=True)
    for feature, values in columns:
        table = _with_column(table, feature, values)
    return table


def _with_column(table: Any, feature: Feature, values: Array) -> Any:
    """A frame's column keeps its type, except that numbers become doubles if they must."""
    j, dtype = feature.position, feature.dtype
    if rows.is_pandas(table):
        keeps_type = not feature.is_numeric or _are_whole(values, dtype)
        series = sys.modules["pandas"].Series(values, dtype=values.dtype)
        table.isetitem(j, series.astype(dtype) if keeps_type else series)
        return table
    if rows.library(table) == "polars":
        series, name = sys.modules["polars"].Series, table.columns[j]
        if not feature.is_numeric:
            return table.with_columns(series(name, values.tolist(), dtype))
        numbers = series(name, values, nan_to_null=table.to_series(j).null_count() > 0)
        return table.with_columns(numbers.cast(dtype) if _are_whole(values, dtype) else numbers)
    if rows.library(table) == "pyarrow":
        dtype = dtype if not feature.is_numeric or _are_whole(values, dtype) else None
        column = sys.modules["pyarrow"].array(values.tolist(), dtype, from_pandas=True)
        return table.set_column(j, table.column_names[j], column)
    if sparse.issparse(table):
        column = type(table)(values.astype(float)[:, None])
        return sparse.hstack([table[:, :j], column, table[:, j + 1 :]], format=table.format)
    if feature.is_numeric and table.dtype != object and not _are_whole(values, table.dtype):
        table = table.astype(float, copy=False)
    table[:, j] = values
    return table


def _are_whole(values: Array, dtype: Any) -> bool:
    """Whether a column of integers can hold these values. Encoders may tell 1 from 1.0."""
    name = str(dtype).lower()
    if not name.startswith(("int", "uint")):
        return False
    limits = np.iinfo(name.partition("[")[0])
    return bool(
        np.all((values == np.round(values)) & (values >= limits.min) & (values <= limits.max))
    )


def _objects(values: list[Any]) -> Array:
    return np.fromiter(values, dtype=object, count=len(values))


def _are_numbers(values: Array) -> bool:
    """Integers too long for a float to hold, such as hashes, are labels and not numbers."""
    present = values[~_missing(values)]
    kinds = set(map(type, present))
    if not all(issubclass(kind, Real | Decimal) and kind is not bool for kind in kinds):
        return False
    is_whole = all(issubclass(kind, Integral) for kind in kinds)
    return not is_whole or np.abs(present).max(initial=0) <= 2**53


def _missing(values: Array) -> BoolArray:
    if values.dtype != object:
        return np.isnan(values)
    gaps = (
        value is None
        or type(value).__name__ in ("NAType", "NaTType")
        or (isinstance(value, float | np.floating) and value != value)
        for value in values
    )
    return np.fromiter(gaps, dtype=bool, count=len(values))
