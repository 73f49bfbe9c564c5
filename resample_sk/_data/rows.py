"""Counting, cutting and copying the rows of whatever container the user passed."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import _safe_indexing

from .._typing import Array, IntArray


def library(data: Any) -> str:
    """The top-level package that defines the object's class."""
    return type(data).__module__.partition(".")[0]


def is_pandas(data: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def is_masked(data: Any) -> bool:
    """Whether it is a masked array that hides some of its values."""
    if not isinstance(data, np.ma.MaskedArray):
        return False
    return bool(np.ma.flatten_mask(data.mask).any() if data.dtype.names else data.mask.any())


def refuse_masked(data: Any, name: str) -> None:
    if is_masked(data):
        raise ValueError(
            f"{name} is a masked array, and the values under its mask would be used as data. Drop "
            "the masked rows, or turn the gaps into NaN with .filled(np.nan) and impute them."
        )


def has_rows(data: Any) -> bool:
    """Whether it is an array, a table or a sequence; not a scalar, a string, a set or a dict."""
    if isinstance(data, str | bytes | Mapping | set | type):
        return False
    if hasattr(data, "shape"):
        return len(data.shape) > 0
    return hasattr(data, "__len__") or hasattr(data, "__array__")


def count(data: Any) -> int:
    return int(data.shape[0]) if hasattr(data, "shape") else len(data)


def snapshot(data: Any, name: str) -> Any:
    """A copy that ``take`` can cut, and that later changes to the original do not reach."""
    if not has_rows(data):
        raise TypeError(
            f"{name} must be an array, list, sparse matrix or data frame with one entry for each "
            f"row; got {type(data).__name__}."
        )
    if sparse.issparse(data):
        return data.copy() if data.format in ("csr", "csc") else data.tocsr()
    if is_masked(data) or is_pandas(data):
        return data.copy()
    if library(data) == "pandas" and getattr(data, "nlevels", 1) > 1:  # a MultiIndex
        return data.to_frame(index=False, allow_duplicates=True)
    if isinstance(data, np.ndarray):
        return np.array(data, order="C")
    if library(data) == "polars":
        return data.clone()
    if library(data) == "pyarrow":
        return data
    if hasattr(data, "__array__"):
        return np.array(np.asarray(data))
    return [row.copy() if isinstance(row, list | dict | np.ndarray) else row for row in data]


def take(data: Any, rows: IntArray) -> Any:
    """A new container of the same kind, holding these rows."""
    if isinstance(data, np.ndarray):
        taken = data.take(rows, axis=0)
        return np.asarray(taken) if isinstance(taken, np.memmap) else taken
    if isinstance(data, list):
        return [data[row] for row in rows.tolist()]
    if is_pandas(data) or library(data) == "pyarrow":
        return data.take(rows)
    return _safe_indexing(data, rows)


def renumbered(data: Any) -> Any:
    """A pandas object with the index 0 to n - 1; anything else as it is."""
    return data.reset_index(drop=True) if is_pandas(data) else data


def take_columns(data: Any, columns: IntArray) -> Any:
    """Some columns of a precomputed kernel or distance matrix."""
    if isinstance(data, list):
        return np.asarray(data)[:, columns]
    if is_pandas(data):  # a kernel's columns are rows, whose repeated names would be refused
        return data.to_numpy()[:, columns]
    return _safe_indexing(data, columns, axis=1)


def as_floats(data: Any) -> Array:
    """The values as floats. Raises ValueError or TypeError if they are not numbers."""
    if sparse.issparse(data):
        raise TypeError("the data are sparse")
    refuse_masked(data, "The data")
    if is_pandas(data):
        return np.asarray(data.to_numpy(dtype=float, na_value=np.nan))
    return np.asarray(np.asarray(data), dtype=float)


def widened(data: Any) -> Any:
    """The data with any single-precision numbers in double precision, in the same container.

    If there are none, it is the very same object.
    """
    if is_pandas(data) and data.ndim == 2:
        wider = {name: float for name, dtype in data.dtypes.items() if _is_narrow(dtype)}
        return data.astype(wider) if wider else data
    if library(data) == "polars":
        polars = sys.modules["polars"]
        if isinstance(data, polars.DataFrame):
            return (
                data.cast({polars.Float32: polars.Float64})
                if polars.Float32 in data.dtypes
                else data
            )
        return data.cast(polars.Float64) if data.dtype == polars.Float32 else data
    if library(data) == "pyarrow":
        return _widened_arrow(data)
    if isinstance(data, list):
        if data and isinstance(data[0], list | np.ndarray | np.floating):
            items = [widened(item) for item in data]
            return data if all(a is b for a, b in zip(items, data)) else items
        return data
    dtype: Any = getattr(data, "dtype", None)
    if getattr(dtype, "names", None):
        fields = [(name, float if _is_narrow(dtype[name]) else dtype[name]) for name in dtype.names]
        return data.astype(fields) if any(_is_narrow(dtype[name]) for name in dtype.names) else data
    return data.astype(float) if _is_narrow(dtype) else data


def _widened_arrow(data: Any) -> Any:
    arrow = sys.modules["pyarrow"]
    narrow = (arrow.float16(), arrow.float32())
    if not hasattr(data, "schema"):
        return data.cast(arrow.float64()) if data.type in narrow else data
    fields = [f.with_type(arrow.float64()) if f.type in narrow else f for f in data.schema]
    return data if fields == list(data.schema) else data.cast(arrow.schema(fields))


def _is_narrow(dtype: Any) -> bool:
    names = ("float16", "float32", "float[pyarrow]", "halffloat[pyarrow]", "sparse[float32")
    return str(dtype).lower().startswith(names)


def like(data: Any, values: Array) -> Any:
    """New numbers in a container like ``data``, with its names."""
    if is_pandas(data):
        names = {"columns": data.columns} if data.ndim == 2 else {"name": data.name}
        return type(data)(values, index=data.index, **names)
    if library(data) == "polars":
        if values.ndim == 1:
            return type(data)(data.name, values)
        return type(data)(values, schema=data.columns, orient="row")
    return values


def column_names(data: Any) -> list[str] | None:
    names = getattr(data, "column_names" if library(data) == "pyarrow" else "columns", None)
    return None if names is None else [str(name) for name in names]
