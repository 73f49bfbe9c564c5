"""SimpleImputer."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...._run.capture import captured
from ...._typing import Array, Estimator
from ..settings import NotBatchable, check_settings
from .base import Step
from .columns import Column, RawColumn, Table
from .quantiles import Observed, quantiles
from .terms import Indicator, IsLevel
from .training import Training
from .variables import MARKS, NAN, mark_or_value


class Imputer(Step):
    """An imputed column is the variable, plus its fill times the indicator of its gaps."""

    real_cost = 1500.0

    def __init__(self, fitted: Estimator) -> None:
        free = ("add_indicator", "copy", "fill_value", "keep_empty_features", "missing_values")
        check_settings(fitted, (*free, "strategy"))
        super().__init__(fitted)
        self._marker = mark_or_value(fitted.missing_values)
        self._is_numeric = fitted.strategy not in ("most_frequent", "constant")

    def fit_transform(self, table: Table, training: Training) -> Table:
        inputs = training.as_in_full_fit(table).columns
        gaps = [self._gap(column) for column in inputs]
        n_gaps = training.sums([Column({}) if gap is None else Column.of(gap) for gap in gaps])
        training.require_some(training.size[:, None] - n_gaps, "a column has no values at all")
        fills = [self._fill(j, *pair, training) for j, pair in enumerate(zip(inputs, gaps))]
        training.learnt[self] = {"statistics_": lambda b: [fill[b % len(fill)] for fill in fills]}

        outputs = [self._filled(*each) for each in zip(inputs, gaps, fills)]
        if self.fitted.add_indicator:
            marked = self.fitted.indicator_.features_
            training.require_some(n_gaps[:, marked], "a column has gaps of an unknown kind")
            for j, gap in enumerate(gaps):
                if gap is not None and j in marked:
                    outputs.append(Column.of(gap))
        return Table(outputs)

    def _gap(self, column: Column | RawColumn) -> Indicator | None:
        """The rows that are to be filled."""
        if isinstance(column, RawColumn) and column.fill is None:
            variable = column.variable
            if self._is_numeric and self._marker in MARKS:
                return column.gap(NAN)
            if self._marker not in variable.markers:
                variable.markers.append(self._marker)
            if (code := variable.code_of(self._marker)) < 0:
                raise NotBatchable("a column is both imputed and, as it is, encoded")
            return IsLevel(variable, code)
        if self._marker != NAN or self.fitted.strategy not in ("mean", "median", "constant"):
            raise NotBatchable("this SimpleImputer is batched only on columns as they come in X")
        return column.numeric().gap

    def _fill(
        self, j: int, column: Column | RawColumn, gap: Indicator | None, training: Training
    ) -> Array:
        """The statistic of column j in each resample."""
        strategy = self.fitted.strategy
        if strategy == "constant":
            return self.fitted.statistics_[j : j + 1]
        is_raw = isinstance(column, RawColumn) and column.fill is None
        if strategy == "mean":
            return training.means([replace(column.numeric(), gap=gap)])[1][:, 0]
        if strategy == "median" and not is_raw:
            return quantiles(column.numeric(), [0.5], training)[:, 0]
        assert isinstance(column, RawColumn)
        assert gap is not None
        if strategy == "median":
            return Observed(column.variable, gap, training).median()
        if strategy == "most_frequent":
            return _most_frequent(gap, training)
        return _by_function(strategy, gap, training)

    def _filled(
        self, column: Column | RawColumn, gap: Indicator | None, fill: Array
    ) -> Column | RawColumn:
        if isinstance(column, RawColumn) and column.fill is None:
            is_nan = self._is_numeric and self._marker in MARKS
            return RawColumn(column.variable, NAN if is_nan else self._marker, fill)
        if gap is None:
            return column
        return column.numeric().where_observed() + Column.of(gap) * fill.astype(float)


def _most_frequent(gap: Any, training: Training) -> Array:
    """Of tied levels the smallest, which is the first."""
    variable = gap.variable
    sizes = training.level_sizes(variable).copy()
    sizes[:, gap.code] = -1
    codes = sizes.argmax(axis=1)
    is_a_gap = codes >= len(variable.levels) - len(MARKS)
    training.refit_where(is_a_gap, "a column's most frequent value is another kind of gap")
    levels = np.empty(len(variable.levels), dtype=object)
    levels[: -len(MARKS)] = variable.levels[: -len(MARKS)]
    return levels[np.where(is_a_gap, 0, codes)]


def _by_function(function: Any, gap: Indicator, training: Training) -> Array:
    values = training.inputs.numbers(gap.variable).astype(float)
    is_observed, fills = gap.at(training.inputs, slice(None)) == 0, np.zeros(len(training.block))
    for b in np.flatnonzero(~training.needs_refit).tolist():
        rows = training.block.rows(b)
        with captured() as caught:
            try:
                fills[b] = function(values[rows[is_observed[rows]]])
            except Exception:  # the real refit will raise it again
                fills[b] = np.nan
        if caught:
            fills[b] = np.nan
    training.refit_where(~np.isfinite(fills), "the imputer's function fails or warns")
    return fills
