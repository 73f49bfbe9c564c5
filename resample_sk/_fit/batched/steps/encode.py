"""OneHotEncoder and OrdinalEncoder.

A resample that lacks a level would have other columns or codes, and goes to the real estimator.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...._typing import Array, Estimator
from ..settings import NotBatchable, check_settings
from .base import Step
from .columns import Column, RawColumn, Table
from .terms import IsLevel, Lookup
from .training import Training
from .variables import NAN, mark_or_value

_NO_POOLING: dict[str, Any] = {"min_frequency": [None], "max_categories": [None]}


class _Levels:
    """The indicator of each of an encoder's categories, in one raw and perhaps imputed column."""

    def __init__(self, column: Column | RawColumn, categories: Array, training: Training) -> None:
        if not isinstance(column, RawColumn):
            raise NotBatchable(
                "an encoder is batched only on columns that come from X or an imputer"
            )
        self.variable = variable = column.variable
        self.levels = [mark_or_value(category) for category in categories]
        self.codes = [variable.code_of(level) for level in self.levels]
        self.gap, self.is_fill = None, np.zeros((1, len(self.levels)), dtype=bool)
        sizes = training.level_sizes(variable)
        self.sizes = np.where(np.array(self.codes) < 0, 0, sizes[:, self.codes])
        if column.fill is not None:
            self.gap = IsLevel(variable, variable.code_of(column.marker))
            fills = column.fill.astype(object)
            self.is_fill = np.column_stack([fills == category for category in categories])
            self.sizes = self.sizes + self.is_fill * sizes[:, [self.gap.code]]
        is_new = np.abs(self.sizes.sum(axis=1) - training.size) > 1e-6
        if self.gap is not None:  # Rows outside the resample may have gaps even if it has none.
            is_new = is_new | (self.gap.occurs & ~self.is_fill.any(axis=1))
        training.refit_where(is_new, "a column has levels that its encoder does not know")

    def require_all(self, training: Training) -> None:
        training.require_some(self.sizes, "an encoder has levels that X lacks")

    def indicator(self, k: int) -> Column:
        terms: dict[Any, Any] = {}
        if self.codes[k] >= 0:
            terms[(IsLevel(self.variable, self.codes[k]),)] = 1.0
        if self.gap is not None:
            terms[(self.gap,)] = self.is_fill[:, k].astype(float)
        return Column(terms)


class OneHot(Step):
    takes_weights = True
    real_cost = 1500.0

    def __init__(self, fitted: Estimator) -> None:
        free = ("categories", "drop", "dtype", "feature_name_combiner", "handle_unknown")
        check_settings(fitted, (*free, "sparse_output"), **_NO_POOLING)
        super().__init__(fitted)

    def fit_transform(self, table: Table, training: Training) -> Table:
        fitted, outputs = self.fitted, []
        is_silent = fitted.drop is None and fitted.handle_unknown in (
            "ignore",
            "infrequent_if_exist",
        )
        for j, column in enumerate(table.columns):
            levels = _Levels(column, fitted.categories_[j], training)
            levels.variable.must_be_known |= not is_silent
            if isinstance(fitted.categories, str):
                levels.require_all(training)
            if min(levels.codes) < 0:  # A new row with such a level would not be recognised.
                levels.variable.must_be_known = True
            dropped = None if fitted.drop_idx_ is None else fitted.drop_idx_[j]
            for k, size in enumerate(levels.sizes.T):
                if k != dropped:
                    stored = size / training.size if fitted.sparse_output else None
                    outputs.append(replace(levels.indicator(k), stored=stored))
        return Table(outputs)


class Ordinal(Step):
    takes_weights = True
    real_cost = 1000.0

    def __init__(self, fitted: Estimator) -> None:
        free = ("categories", "dtype", "encoded_missing_value", "handle_unknown", "unknown_value")
        check_settings(fitted, free, **_NO_POOLING)
        super().__init__(fitted)

    def fit_transform(self, table: Table, training: Training) -> Table:
        pairs = zip(table.columns, self.fitted.categories_)
        return Table([self._codes(_Levels(*pair, training), training) for pair in pairs])

    def _codes(self, levels: _Levels, training: Training) -> Column:
        variable, for_nan = levels.variable, float(self.fitted.encoded_missing_value)
        variable.must_be_known = True
        if isinstance(self.fitted.categories, str):
            levels.require_all(training)
        numbers, gap = np.zeros(len(variable.levels)), None
        for k, (level, code) in enumerate(zip(levels.levels, levels.codes)):
            if level == NAN and np.isnan(for_nan):
                gap = IsLevel(variable, code)
            elif code >= 0:
                numbers[code] = for_nan if level == NAN else k
        column = Column({(Lookup(variable, tuple(numbers)),): 1.0}, gap=gap)
        if levels.gap is None:
            return column
        return column + Column.of(levels.gap) * levels.is_fill.argmax(axis=1).astype(float)
