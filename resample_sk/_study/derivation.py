"""Functions of a statistic: the user's own, and weighted sums of its components."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._data import rows
from .._messages import listing
from .._run.failures import FailureLog
from .._typing import Array, BoolArray
from . import values


class Derivation(ABC):
    """A map from the flat vector of a statistic to that of a new one.

    Attributes
    ----------
    shape, names
        Those of the new statistic.
    keeps_layout
        Whether each new component stands in the place of an old one.
    """

    shape: tuple[int, ...]
    names: list[str]
    keeps_layout = False

    @abstractmethod
    def __call__(self, vectors: Array, failures: FailureLog | None = None) -> Array:
        """A row for each row of ``vectors``. What depends on a NaN is NaN.

        A row that cannot be mapped is NaN too, and is counted in ``failures``.
        """

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """Plain data, from which ``derivation_from`` makes it again."""

    def at(self, vector: Array) -> Array:
        return self(vector[None])[0]


def derivation_from(
    arguments: dict[str, Any], estimate: Array, shape: tuple[int, ...], names: list[str]
) -> Derivation:
    """The derivation that ``derive`` or ``contrast`` was asked for, of a given statistic."""
    if "weights" in arguments:
        return Contrast(arguments["weights"], arguments["names"], shape, names)
    return Function(arguments["function"], arguments["names"], estimate, shape, names)


class Function(Derivation):
    """The user's function, which is called with one value of the statistic at a time."""

    def __init__(
        self,
        function: Callable[[Any], Any],
        given_names: Any,
        estimate: Array,
        shape: tuple[int, ...],
        names: list[str],
    ) -> None:
        if not callable(function):
            raise TypeError(
                f"function must take the statistic and return numbers, as numpy.exp does; got "
                f"{function!r}. For a weighted sum of components, use contrast."
            )
        self.function, self._old_shape = function, shape
        self._reach = 10 * (np.abs(np.nan_to_num(estimate)) + 1)
        value = self._call(estimate)
        self.shape, self._keys = _numbers(value).shape, values.keys_of(value)
        self.keeps_layout = self.shape == shape and self._keys is None
        self.names = self._named(given_names, names)
        is_bad = ~np.isfinite(self.at(estimate)) & ~self._depends_on_gaps(estimate)
        if is_bad.any():
            raise ValueError(
                f"The function is not finite at the estimate, for "
                f"{listing(np.array(self.names)[is_bad])}: it returned {_shown(value)}. Apply it "
                "only to the components where it is defined."
            )

    def arguments(self) -> dict[str, Any]:
        return {"function": self.function, "names": self.names}

    def __call__(self, vectors: Array, failures: FailureLog | None = None) -> Array:
        gaps = np.isnan(vectors)
        if isinstance(self.function, np.ufunc) and self.keeps_layout:  # each component alone
            with np.errstate(all="ignore"):
                return np.where(gaps, np.nan, self.function(vectors)).astype(float)
        found = np.full((len(vectors), len(self.names)), np.nan)
        for b in np.flatnonzero(~gaps.all(axis=1)):
            try:
                value = self._call(vectors[b])
            except Exception as error:
                if failures is not None:
                    failures.fail(error)
                continue
            found[b] = self._read(value)
            if gaps[b].any():
                found[b, self._depends_on_gaps(vectors[b])] = np.nan
        return found

    def _call(self, vector: Array) -> Any:
        with np.errstate(all="ignore"):
            return self.function(vector.reshape(self._old_shape).copy()[()])

    def _read(self, value: Any) -> Array:
        """The value as a vector, in the order of the estimate's labels if it has any."""
        array, keys = _numbers(value), values.keys_of(value)
        if array.shape != self.shape or {*(keys or ())} != {*(self._keys or ())}:
            raise ValueError(
                f"The function must always return the same shape and labels. At the estimate that "
                f"was {self._keys or self.shape}, but for a replicate it returned {_shown(value)}, "
                f"of shape {array.shape}."
            )
        if keys is not None and self._keys is not None and keys != self._keys:
            array = array[[keys.index(key) for key in self._keys]]
        return array.ravel()

    def _depends_on_gaps(self, vector: Array) -> BoolArray:
        """The outputs that change when numbers are put in place of the NaNs.

        A comparison or a ``max`` would otherwise turn a missing value into a number.
        """
        depends, gaps = np.zeros(len(self.names), dtype=bool), np.isnan(vector)
        for filling in (self._reach, -self._reach) if gaps.any() else ():
            with suppress(Exception):  # the function need not be defined there
                filled = self._read(self._call(np.where(gaps, filling, vector)))
                depends |= filled != self._read(self._call(vector))
        return depends

    def _named(self, given: Any, old: list[str]) -> list[str]:
        if given is not None:
            names = [str(name) for name in given] if rows.has_rows(given) else [str(given)]
            if len(names) != (size := int(np.prod(self.shape))):
                raise ValueError(
                    f"names must have one entry for each of the {size} number(s) that the "
                    f"function returns; got {len(names)}."
                )
            return names
        if self.keeps_layout:
            return list(old)
        if self._keys is not None:
            inner = values.indexed_names("", self.shape[1:])
            return [f"{key}{index}" for key in self._keys for index in inner]
        return values.indexed_names(values.function_name(self.function), self.shape)


class Contrast(Derivation):
    """Weighted sums of the components, as a matrix with a row for each sum."""

    def __init__(
        self, weights: Any, labels: list[str] | None, shape: tuple[int, ...], names: list[str]
    ) -> None:
        if rows.is_pandas(weights):
            weights = weights.to_dict() if weights.ndim == 1 else weights.to_dict("index")
        if not isinstance(weights, Mapping):
            matrix = _as_matrix(weights, shape, len(names))
        elif weights and all(isinstance(one, Mapping) for one in weights.values()):
            labels = [str(label) for label in weights]
            matrix = np.array([_by_name(one, names) for one in weights.values()])
        else:
            matrix = _by_name(weights, names)
        self.shape, self.matrix = matrix.shape[:-1], np.atleast_2d(matrix)
        if not np.isfinite(self.matrix).all() or not self.matrix.any(axis=1).all():
            raise ValueError(
                f"Each contrast needs finite weights that are not all 0; got {_shown(weights)}."
            )
        self.names = labels or [_formula(row, names) for row in self.matrix]
        self._weights = matrix

    def arguments(self) -> dict[str, Any]:
        return {"weights": self._weights, "names": self.names}

    def __call__(self, vectors: Array, failures: FailureLog | None = None) -> Array:
        """A component whose weight is 0 may be missing or infinite, and does no harm."""
        is_finite = np.isfinite(vectors)
        found = np.where(is_finite, vectors, 0) @ self.matrix.T
        with np.errstate(invalid="ignore"):
            for b, j in zip(*np.nonzero(~is_finite @ (self.matrix != 0).T)):
                used = self.matrix[j] != 0
                found[b, j] = vectors[b, used] @ self.matrix[j, used]
        return found


def _by_name(weights: Mapping[Any, Any], names: list[str]) -> Array:
    row = np.zeros(len(names))
    for name, weight in weights.items():
        if (count := names.count(str(name))) != 1:
            fault = "names several components" if count else "is not a component"
            raise ValueError(f"{name!r} {fault}. The components are {listing(names, 40)}.")
        try:
            row[names.index(str(name))] = float(weight)
        except (TypeError, ValueError) as error:
            raise TypeError(f"The weight of {name!r} must be a number; got {weight!r}.") from error
    return row


def _as_matrix(weights: Any, shape: tuple[int, ...], size: int) -> Array:
    try:
        matrix = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)
    if matrix.ndim in (1, 2) and matrix.shape[-1] == size and matrix.size:
        return matrix
    if matrix.shape == shape:
        return matrix.ravel()
    raise ValueError(
        f"weights must be {{name: weight}}, a dict of those, or a vector or matrix with a column "
        f"for each of the {size} components; got {_shown(weights)}."
    )


def _formula(row: Array, names: list[str]) -> str:
    """Such as "a - 2 b". A name with spaces in it is put in brackets."""
    terms = []
    for j in sorted(np.flatnonzero(row), key=lambda j: row[j] < 0):
        name = f"({names[j]})" if " " in names[j] else names[j]
        size = "" if abs(row[j]) == 1 else f"{abs(row[j]):.4g} "
        terms.append(f"{'-' if row[j] < 0 else '+'} {size}{name}")
    shown = terms if len(terms) <= 4 else [*terms[:3], f"... ({len(terms)} terms)"]
    return " ".join(shown).removeprefix("+ ")


def _numbers(value: Any) -> Array:
    try:
        return values.numeric(value)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"The function must return a real number, or an array, dict or Series of them; it "
            f"returned the {type(value).__name__} {_shown(value)}."
        ) from error


def _shown(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 80 else f"{text[:77]}..."
