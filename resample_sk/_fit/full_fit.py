"""The fit to all the data, against which every resample's fit is read."""

from __future__ import annotations

from collections.abc import Sized
from functools import cached_property
from typing import Any

import numpy as np

from .._data import rows as containers
from .._data.arrays import finite
from .._data.data import Data
from .._typing import Array, BoolArray, Estimator
from .columns import alignment
from .columns.coefficients import Table, fitted_attribute, same_classes
from .columns.linear_guard import LinearGuard, features_of
from .columns.probe import some_rows, transformed
from .columns.schema import Placement, Schema
from .known.composites import unwrap
from .one_fit import Refit


class FullFit:
    """The fitted estimator, its training data, and the columns in which results are laid out.

    The columns are traced when first needed, since predictions and losses do not need them.
    """

    def __init__(self, fitted: Estimator, data: Data) -> None:
        self.fitted, self.data = fitted, data
        self.final = unwrap(fitted)[1]
        self._schemas: dict[int, Schema] = {}

    @cached_property
    def schema(self) -> Schema:
        """The columns that reach the final model; bare positions, if they cannot be traced."""
        by_importance = not self.has("coef_") and self.has("feature_importances_")
        schema = self._schema(-1, reads_codes=not by_importance)
        width = getattr(self.final, "n_features_in_", None)
        if width is None or width == schema.kept.sum():
            return schema
        return Schema(self.fitted, None, [f"feature{j}" for j in range(width)], stop=0)

    @cached_property
    def outputs(self) -> Schema:
        """The columns that ``transform`` returns."""
        return self._schema(None)

    def columns_before(self, position: int) -> Schema:
        """The columns that reach the step at this position. After the last come the outputs."""
        n_transformers = len(unwrap(self.fitted)[0])
        if position < 0 or position >= n_transformers:
            return self.outputs if position > n_transformers else self.schema
        if position not in self._schemas:
            self._schemas[position] = self._schema(position)
        return self._schemas[position]

    @cached_property
    def candidates(self) -> Schema:
        """The columns that a fit may use or drop. The final step may itself be the selector."""
        return self.outputs if hasattr(self.final, "get_support") else self.schema

    def has(self, attribute: str) -> bool:
        """Whether the final model has this fitted attribute."""
        return fitted_attribute(self.final, attribute) is not None

    def size_of(self, attribute: str) -> int:
        """Roughly how many numbers a fitted attribute of the final model holds; 0 if none."""
        value = fitted_attribute(self.final, attribute)
        if hasattr(value, "shape"):
            return int(np.prod(value.shape))
        return len(value) if isinstance(value, Sized) else int(value is not None)

    @cached_property
    def table(self) -> Table | None:
        """How to read ``coef_`` by column. None if there is none, or it may not follow them."""
        if not self.has("coef_"):
            return None
        names = [name for name, kept in zip(self.schema.names, self.schema.kept) if kept]
        return Table.of(self.fitted, self.data.X, names)

    @cached_property
    def guard(self) -> LinearGuard | None:
        """Finds the coefficients that cannot be estimated, if there is a ``table`` of them."""
        if self.table is None or not self.schema.starts_from_X:
            return None
        return LinearGuard(self.fitted, self.data, self.schema, self.table)

    @cached_property
    def guard_of_inputs(self) -> LinearGuard | None:
        """A guard that speaks only of the input columns, for any model with ``coef_``.

        None if the inputs are not a table of numbers.
        """
        if self.guard is not None or not self.has("coef_"):
            return self.guard
        try:
            width = features_of(self.fitted, some_rows(self.data.X)).matrix.shape[1]
        except Exception:
            return None
        is_traced = width == self.schema.kept.sum() and self.schema.starts_from_X
        return LinearGuard(self.fitted, self.data, self.schema, Table()) if is_traced else None

    def coefficients(self, refit: Refit, placement: Placement) -> tuple[Array, Array]:
        """A refit's intercepts and coefficients, in the full fit's classes and columns."""
        table, guard, (steps, final) = self.table, self.guard, unwrap(refit.model)
        assert table is not None
        placement.report_unmatched()
        intercept, coef = map(finite, table.read(final))
        if table.inputs is not None:
            own = None if placement.in_place else transformed(steps, some_rows(refit.X, 200))
            table.check(final, self.final, own)
        if not same_classes(refit.model, self.fitted):
            intercept, coef = table.in_full_classes(final, self.final)
        coef = placement.arrange(coef)
        if guard is None:
            return intercept, coef
        lost, intercept_lost = guard.check(refit, placement)
        coef[:, lost] = np.nan
        return intercept + (np.nan if intercept_lost else 0), coef

    def columns_in_use(self, refit: Refit, placement: Placement) -> BoolArray:
        """Which of the candidates a refit keeps, and gives a coefficient other than 0."""
        if self.candidates is not self.schema:
            return self.candidates.place(refit.model).present
        final = unwrap(refit.model)[1]
        if self.table is None or fitted_attribute(final, "coef_") is None:
            return placement.present
        return placement.arrange(np.abs(self.table.coef(final)).max(axis=0), signed=False) > 0

    def in_full_components(self, values: Array, model: Estimator) -> Array:
        """Put columns that stand for a refit's clusters, if they do, in the full fit's order."""
        found = alignment.match(self, model, -1)
        return values if found is None else values[:, np.argsort(found[0])]

    def _schema(self, stop: int | None, reads_codes: bool = True) -> Schema:
        return Schema(self.fitted, self.data.X, _names(self.data.X), stop, reads_codes)


def _names(X: Any) -> list[str]:
    shape = X.shape if hasattr(X, "shape") else np.shape(X[:1])
    return containers.column_names(X) or [f"x{j}" for j in range(shape[1] if shape[1:] else 0)]
