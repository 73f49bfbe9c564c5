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
    return type(data).__module__.partition(".")[0]


def is_pandas(data: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def has_rows(data: Any) -> bool:
    if isinstance(data, str | bytes | Mapping | set):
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
    if isinstance(data, np.ma.MaskedArray) or is_pandas(data):
        return data.copy()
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
    return _safe_indexing(data, rows)


def take_columns(data: Any, columns: IntArray) -> Any:
    if isinstance(data, list):
        return np.asarray(data)[:, columns]
    if is_pandas(data):  # a kernel's columns are rows, whose repeated names would be refused
        return data.to_numpy()[:, columns]
    return _safe_indexing(data, columns, axis=1)


def as_floats(data: Any) -> Array:
    """The values as floats. Raises ValueError or TypeError if they are not numbers."""
    if sparse.issparse(data):
        raise TypeError("the data are sparse")
    if is_pandas(data):
        return np.asarray(data.to_numpy(dtype=float, na_value=np.nan))
    return np.asarray(np.asarray(data), dtype=float)


def widened(data: Any) -> Any:
    """The data, with any single-precision numbers in double precision."""
    if is_pandas(data) and data.ndim == 2:
        narrow = [name for name, dtype in data.dtypes.items() if _is_narrow(dtype)]
        return data.astype(dict.fromkeys(narrow, float)) if narrow else data
    if library(data) == "polars":
        polars = sys.modules["polars"]
        if isinstance(data, polars.DataFrame):
            return data.cast({polars.Float32: polars.Float64})
        return data.cast(polars.Float64) if data.dtype == polars.Float32 else data
    return data.astype(float) if _is_narrow(getattr(data, "dtype", None)) else data


def _is_narrow(dtype: Any) -> bool:
    return str(dtype).lower() in ("float16", "float32")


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
