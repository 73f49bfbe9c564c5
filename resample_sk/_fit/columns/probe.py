"""Checking, on fixed rows, that a step of unknown class gives the same columns in every refit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._data import rows as containers
from ..._run.capture import captured
from ..._typing import Array, Estimator, IntArray

N_ROWS = 1000
_MAX_CELLS = 2**21


@dataclass(frozen=True, eq=False)
class Output:
    """What a step gave: the numbers, and the columns' labels if they came with any."""

    values: Array
    labels: list[str] | None


@dataclass(frozen=True, eq=False)
class Probe:
    """Some rows as they reach a step of the full fit, and what that step makes of them."""

    X: Any
    output: Output

    @staticmethod
    def of(step: Estimator, get_input: Callable[[], Any]) -> Probe | None:
        """None if the step cannot be tried by itself."""
        try:
            with captured():
                X = get_input()
        except Exception:
            return None
        output = output_of(step, X)
        return None if output is None else Probe(X, output)


def output_of(step: Estimator, X: Any) -> Output | None:
    """The step's transform of X. None if it fails, or is too large to compare."""
    try:
        with captured():
            output = transformed([step], X)
        labels = getattr(output, "columns", None)
        is_labelled = labels is not None and all(isinstance(label, str) for label in labels)
        if sparse.issparse(output):
            if np.prod(output.shape, dtype=float) > _MAX_CELLS:
                return None
            output = output.toarray()
        values = _numbers(output).reshape(containers.count(X), -1)
    except Exception:
        return None
    return Output(np.nan_to_num(values), containers.column_names(output) if is_labelled else None)


def transformed(steps: list[Estimator], X: Any) -> Any:
    """X after these fitted steps."""
    if steps:  # a step may work in place
        X = containers.snapshot(X, "X")
    for step in steps:
        X = step.transform(X)
    return X


def thinned(rows: IntArray, size: int) -> IntArray:
    """At most ``size`` of the rows, evenly spaced."""
    return rows if len(rows) <= size else rows[np.linspace(0, len(rows) - 1, size).astype(np.intp)]


def some_rows(X: Any, size: int = N_ROWS) -> Any:
    """At most ``size`` rows of X, evenly spaced."""
    return containers.take(X, thinned(np.arange(containers.count(X)), size))


def _numbers(table: Any) -> Array:
    """The table as floats. A column of text, which a later step will encode, becomes 0."""
    try:
        return containers.as_floats(table)
    except (TypeError, ValueError):
        cells = np.asarray(table, dtype=object)
    return np.column_stack([*map(_column_as_numbers, cells.reshape(len(cells), -1).T)])


def _column_as_numbers(column: Array) -> Array:
    try:
        return column.astype(float)
    except (TypeError, ValueError):
        return np.zeros(len(column))
