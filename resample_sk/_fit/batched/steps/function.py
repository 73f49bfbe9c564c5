"""FunctionTransformer and frozen steps, which learn nothing and are checked to act row by row."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...._data import rows as containers
from ...._run.capture import captured
from ...._typing import Array, Estimator, IntArray
from ..settings import NotBatchable
from ..weights import Rows
from .base import Step
from .columns import Column, RawColumn, Table, values_of
from .terms import Mapping, Output
from .training import Training
from .variables import Inputs

_MAX_CHECKED_ROWS = 2000


class RowFunction(Step):
    """On the data as they come it is applied once. After a fitted step, once for each resample."""

    takes_weights = True
    real_cost = 200.0

    def __init__(self, fitted: Estimator) -> None:
        super().__init__(fitted)
        self._apply = _Apply(fitted)
        self._is_identity = vars(fitted).get("func", "") is None

    def fit_transform(self, table: Table, training: Training) -> Table:
        table = training.as_in_full_fit(table)
        if self._is_identity:
            return table if not self.fitted.validate else Table(table.complete())
        if table.source is not None:
            if training.is_full_fit:
                check_row_by_row(self._apply, training.inputs.table(table.source))
            return training.table((*table.source, self._apply))
        if table.is_sparse:
            raise NotBatchable(f"{self._apply.name} is given a sparse matrix")
        columns = table.complete()
        if training.is_full_fit:
            check_row_by_row(self._apply, values_of(columns, training.inputs)[0].T)
        mapping = Mapping(partial(self._outputs, table, columns), training.inputs)
        is_clear = np.isfinite(mapping.at_training).all(axis=(1, 2))
        training.refit_where(~is_clear, f"{self._apply.name} is not finite, or jumps, at some row")
        n_outputs = mapping.at_training.shape[1]
        return Table([Column({(Output(mapping, k),): 1.0}) for k in range(n_outputs)])

    def _outputs(self, table: Table, columns: list[Column], inputs: Inputs, rows: Rows) -> Array:
        """Of shape (B, k, m). NaN where our rounding of the inputs might decide the output."""
        raw = [column for column in table.columns if isinstance(column, RawColumn)]
        if len(raw) == len(columns):
            exact = np.broadcast_arrays(*(column.values(inputs, rows) for column in raw))
            return self._of_stack(np.stack(exact, axis=1))
        values = values_of(columns, inputs, rows)
        nudge = 1e-13 * np.abs(values).max(axis=2, keepdims=True)
        outputs, lower, higher = (self._of_stack(values + sign * nudge) for sign in (0, -1, 1))
        size = np.abs(outputs).max(axis=2, keepdims=True)
        return np.where(
            np.abs(higher - outputs) + np.abs(lower - outputs) <= 1e-8 * size, outputs, np.nan
        )

    def _of_stack(self, values: Array) -> Array:
        n_resamples, n_columns, n_rows = values.shape
        stacked = values.transpose(0, 2, 1).reshape(-1, n_columns)
        outputs = containers.as_floats(self._apply(stacked))
        return outputs.reshape(n_resamples, n_rows, -1).transpose(0, 2, 1)


class _Apply:
    """The transformer as a function of a table, which it cannot change."""

    def __init__(self, fitted: Estimator) -> None:
        self.fitted, self.name = fitted, type(fitted).__name__

    def __call__(self, table: Any) -> Any:
        with captured() as caught, np.errstate(all="ignore"):
            try:
                output = self.fitted.transform(containers.snapshot(table, "X"))
            except Exception as error:
                raise NotBatchable(
                    f"{self.name} raises {type(error).__name__} on our rows"
                ) from error
        if caught:
            raise NotBatchable(f"{self.name} gives a warning")
        return output


def check_row_by_row(apply: _Apply, table: Any) -> None:
    """Refuse a function whose output for a row depends on which other rows it is given."""
    whole = apply(table)
    if containers.library(whole) == "scipy":
        raise NotBatchable(f"{apply.name} gives a sparse matrix")
    if containers.has_rows(whole) and containers.count(whole) == containers.count(table):
        trials = (
            (containers.take(table, rows), containers.take(whole, rows)) for rows in _trials(table)
        )
        if all(_are_equal(apply(part), expected) for part, expected in trials):
            return
    raise NotBatchable(f"{apply.name} does not act on each row alone")


def _trials(table: Any) -> Iterator[IntArray]:
    """A resample; single rows; and the rows with each column's gaps and extremes, among few others.

    A function that fills, clips or pools by what it sees in the table treats those otherwise.
    """
    n, rng = containers.count(table), np.random.default_rng(0)
    yield rng.integers(n, size=min(n, _MAX_CHECKED_ROWS))
    yield rng.integers(n, size=1)
    cells = np.asarray(table).reshape(n, -1)
    gaps, lowest, highest = [], [], []
    for column in cells.T:
        try:
            numbers = column.astype(float)
        except (TypeError, ValueError):
            texts = column.astype(str)
            is_gap = np.isin(texts, ["None", "nan", "<NA>"])
            _, codes, sizes = np.unique(texts, return_inverse=True, return_counts=True)
            numbers = np.where(is_gap, np.nan, sizes[codes])
        gaps += np.flatnonzero(np.isnan(numbers))[:1].tolist()
        lowest.append(np.where(np.isnan(numbers), np.inf, numbers).argmin())
        highest.append(np.where(np.isnan(numbers), -np.inf, numbers).argmax())
    yield from (np.array([row]) for row in list(dict.fromkeys(gaps))[:8])
    for rows in (lowest, highest):
        yield np.array(rows[:1])
        yield np.repeat(np.array([*rows, *gaps]), 20)


def _are_equal(found: Any, expected: Any) -> bool:
    if containers.column_names(found) != containers.column_names(expected):
        return False
    found, expected = np.asarray(found), np.asarray(expected)
    if found.shape != expected.shape:
        return False
    for ours, theirs in zip(found.reshape(len(found), -1).T, expected.reshape(len(found), -1).T):
        try:
            a, b = ours.astype(float), theirs.astype(float)
        except (TypeError, ValueError):
            if not np.array_equal(ours.astype(str), theirs.astype(str)):
                return False
            continue
        rtol = 1e-5 if found.dtype == np.float32 else 1e-11
        size = np.max(np.abs(b), where=np.isfinite(b), initial=0)
        if not np.allclose(a, b, rtol=0, atol=rtol * size, equal_nan=True):
            return False
    return True
