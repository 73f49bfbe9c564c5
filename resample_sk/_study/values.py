"""Reading what a user's function returns, and how it wants to be called."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._data import rows
from .._data.arrays import dense, finite
from .._messages import listing
from .._typing import Array


def numeric(value: Any) -> Array:
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value)):
        value = [numeric(part) for part in value]
    if np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(float), np.nan)
    if rows.is_pandas(value):
        try:
            return rows.as_floats(value)
        except (TypeError, ValueError):
            pass
    try:
        array = dense(value)
        if array.dtype == object and not any(isinstance(v, str | None) for v in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "biuf" or not array.size:
        raise TypeError(
            f"The statistic must be a real number or a non-empty array of them; got "
            f"{type(value).__name__} {str(value)[:60]!r}. Return only the numbers that you want."
        )
    return array.astype(float)


def keys_of(value: Any) -> list[Any] | None:
    """The labels of a dict, Series or named tuple."""
    if isinstance(value, Mapping):
        return list(value)
    if rows.is_pandas(value) and value.ndim == 1:
        return list(value.index)
    return list(value._fields) if hasattr(value, "_fields") else None


def _entries(value: Any) -> dict[Any, Any]:
    if isinstance(value, Mapping):
        return dict(value)
    return dict(enumerate(value)) if isinstance(value, list | tuple) else {}


class Reference:
    """The statistic of the full data, against which every replicate is read."""

    def __init__(self, value: Any, name: str) -> None:
        array, self._keys = numeric(value), keys_of(value)
        self.shape, self.estimate = array.shape, array.ravel()
        self._axes = [*map(list, value.axes)] if rows.is_pandas(value) else None
        self._inner = {
            key: part.axes for key, part in _entries(value).items() if rows.is_pandas(part)
        }
        if self._keys is not None and array.ndim == 1:
            self.names = [str(key) for key in self._keys]
        elif self._axes is not None:
            self.names = [f"{row}, {column}" for row in self._axes[0] for column in self._axes[1]]
        else:
            self.names = indexed_names(name, self.shape)
        if not np.isfinite(self.estimate).all():
            bad = listing(np.array(self.names)[~np.isfinite(self.estimate)])
            raise ValueError(
                f"The statistic is not finite on the full data, for {bad}. Drop or fill missing "
                "values, or use a statistic that ignores them."
            )

    def read(self, value: Any) -> Array:
        """A replicate, flat. Labelled values are matched by label, and absent labels are NaN."""
        if isinstance(value, float) and not self.shape:
            return finite(np.array([value]))
        if self._inner:
            value = self._inner_aligned(value)
        if self._axes is not None and rows.is_pandas(value):
            if [*map(list, value.axes)] != self._axes:
                finite(numeric(value))
                axes = dict(zip(("index", "columns"), self._axes))
                return self._flat(numeric(value.reindex(**axes)))
        elif self._keys is not None and isinstance(value, Mapping):
            found = dict(zip(value, finite(numeric(value))))
            absent = np.full(self.shape[1:], np.nan)
            return self._flat(np.array([found.get(key, absent) for key in self._keys]))
        return finite(self._flat(numeric(value)))

    def _inner_aligned(self, value: Any) -> Any:
        """pandas objects inside a dict, list or tuple, in the order of the full data's."""
        parts = _entries(value)
        for key in parts.keys() & self._inner.keys():
            if not all(own.equals(full) for own, full in zip(parts[key].axes, self._inner[key])):
                parts[key] = parts[key].reindex(**dict(zip(("index", "columns"), self._inner[key])))
        return parts if isinstance(value, Mapping) else list(parts.values())

    def _flat(self, array: Array) -> Array:
        if array.shape != self.shape:
            raise ValueError(f"the statistic has shape {array.shape}, not {self.shape}")
        return array.ravel()


def indexed_names(name: str, shape: tuple[int, ...]) -> list[str]:
    if not shape:
        return [name]
    return [f"{name}[{', '.join(map(str, index))}]" for index in np.ndindex(shape)]


def function_name(function: Any) -> str:
    name = getattr(getattr(function, "func", function), "__name__", "<")
    return "statistic" if name.startswith("<") else name


def parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    """The parameters that are still free: none if the function does not say."""
    try:
        found = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}
    bound = function.keywords if isinstance(function, partial) else {}
    return {name: parameter for name, parameter in found.items() if name not in bound}


def required(function: Callable[..., Any]) -> list[str]:
    """The positional parameters that have no default."""
    return [
        name
        for name, p in parameters(function).items()
        if p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
    ]


def mentions(function: Any, *names: str) -> bool:
    """Whether the function's own code uses any of these attributes."""
    code = getattr(getattr(function, "func", function), "__code__", None)
    return code is not None and not set(code.co_names).isdisjoint(names)
