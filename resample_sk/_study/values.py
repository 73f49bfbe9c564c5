"""Reading what a user's function returns, and how it wants to be called."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._data import rows
from .._data.arrays import dense
from .._messages import listing
from .._typing import Array


def numeric(value: Any) -> Array:
    """The value as an array of floats, with NaN where it is masked."""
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
    """The statistic of the full data, which gives every replicate its shape, order and names."""

    def __init__(self, value: Any, name: str) -> None:
        array, self._keys = numeric(value), keys_of(value)
        self.shape, self.estimate = array.shape, array.ravel()
        self._name, self._axes = name, [*map(list, value.axes)] if rows.is_pandas(value) else None
        self._inner = {
            key: part.axes for key, part in _entries(value).items() if rows.is_pandas(part)
        }
        if not np.isfinite(self.estimate).all():
            check_finite(self.estimate, self.names)

    @cached_property
    def names(self) -> list[str]:
        if self._keys is not None and len(self.shape) == 1:
            return [str(key) for key in self._keys]
        if self._axes is not None:
            return [f"{row}, {column}" for row in self._axes[0] for column in self._axes[1]]
        return indexed_names(self._name, self.shape)

    def read(self, value: Any) -> Array:
        """A replicate as a vector, matched by label if it has any. An absent label gets NaN.

        A value that is itself NaN is an error. An infinite one is a value like any other.
        """
        if isinstance(value, float) and not self.shape:
            return not_nan(np.array([value]))
        if self._inner:
            value = self._inner_aligned(value)
        if self._axes is not None and rows.is_pandas(value):
            if [*map(list, value.axes)] != self._axes:
                not_nan(numeric(value))
                axes = dict(zip(("index", "columns"), self._axes))
                return self._flat(numeric(value.reindex(**axes)))
        elif self._keys is not None and isinstance(value, Mapping):
            found = dict(zip(value, not_nan(numeric(value))))
            absent = np.full(self.shape[1:], np.nan)
            return self._flat(np.array([found.get(key, absent) for key in self._keys]))
        return not_nan(self._flat(numeric(value)))

    def _inner_aligned(self, value: Any) -> Any:
        """Put the pandas objects inside a dict, list or tuple in the order of the full data's."""
        parts = _entries(value)
        for key in parts.keys() & self._inner.keys():
            if not all(own.equals(full) for own, full in zip(parts[key].axes, self._inner[key])):
                parts[key] = parts[key].reindex(**dict(zip(("index", "columns"), self._inner[key])))
        return parts if isinstance(value, Mapping) else list(parts.values())

    def _flat(self, array: Array) -> Array:
        if array.shape != self.shape:
            raise ValueError(f"the statistic has shape {array.shape}, not {self.shape}")
        return array.ravel()


@dataclass(frozen=True)
class Entries:
    """The numbers in a container of any kind and depth, each with a name.

    Attributes
    ----------
    shape
        The container's shape if it is rectangular, and otherwise the number of its entries.
    is_labelled
        Whether the names are all the container's own labels, rather than positions.
    """

    names: list[str]
    values: Array
    shape: tuple[int, ...]
    is_labelled: bool

    @staticmethod
    def of(value: Any, name: str, prefix_labels: bool = False) -> Entries:
        """Positions are named ``name[0]`` and so on; labels too, if ``prefix_labels``."""
        if rows.is_pandas(value) and value.ndim == 2:
            value = dict(value.iterrows())
        elif (labels := rows.column_names(value)) is not None:
            value = {label: np.squeeze(value[label]) for label in labels}
        keys = keys_of(value)
        if keys is None and not _is_nested(value):
            array = numeric(value)
            return Entries(indexed_names(name, array.shape), array.ravel(), array.shape, False)
        if keys is None:
            names = indexed_names(name, (len(value),))
        else:
            names = [f"{name}[{key}]" if prefix_labels else str(key) for key in keys]
        items = value.values() if isinstance(value, Mapping) else value
        parts = [Entries.of(item, own, True) for item, own in zip(items, names)]
        flat = np.concatenate([part.values for part in parts])
        is_rectangular = len({part.shape for part in parts}) == 1
        return Entries(
            [own for part in parts for own in part.names],
            flat,
            (len(parts), *parts[0].shape) if is_rectangular else flat.shape,
            keys is not None and all(part.is_labelled or not part.shape for part in parts),
        )

    def in_order_of(self, reference: Entries) -> Array:
        """The values under the reference's names, with NaN for a label that is absent."""
        if self.names == reference.names:
            return self.values
        if not reference.is_labelled and set(self.names) != set(reference.names):
            raise ValueError(f"the statistic has shape {self.shape}, not {reference.shape}")
        found = dict(zip(self.names, self.values))
        return np.array([found.get(name, np.nan) for name in reference.names])


def _is_nested(value: Any) -> bool:
    """Whether a sequence holds labelled containers, or arrays that differ in shape."""
    is_sequence = isinstance(value, list | tuple) or getattr(value, "dtype", None) == "O"
    if not is_sequence or not rows.has_rows(value):
        return False
    if any(keys_of(item) is not None or _is_nested(item) for item in value):
        return True
    return len({np.shape(item) for item in value}) > 1


def check_finite(estimate: Array, names: list[str]) -> None:
    """Refuse a statistic that is not finite for the full data."""
    if not np.isfinite(estimate).all():
        raise ValueError(
            "The statistic is not finite on the full data, for "
            f"{listing(np.array(names)[~np.isfinite(estimate)])}. Drop or fill missing values, or "
            "use a statistic that ignores them."
        )


def not_nan(values: Array) -> Array:
    """The values of one replicate; or an error, which counts it as failed, if any is NaN."""
    if np.isnan(values).any():
        raise ValueError("the statistic is not finite (NaN)")
    return values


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
