"""The fit to all the data, against which every resample's fit is read."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._data import rows as containers
from .._data.arrays import dense, finite
from .._data.data import Data
from .._typing import Array, BoolArray, Estimator
from .columns.coefficients import coefficient_table, in_full_classes, same_classes
from .columns.linear_guard import LinearGuard
from .columns.schema import Placement, Schema
from .known import components
from .known.composites import unwrap
from .one_fit import Refit


class FullFit:
    """The fitted estimator, its training data, and the columns in which results are laid out.

    The columns are traced when first needed, since predictions and losses do not need them.
    """

    def __init__(self, fitted: Estimator, data: Data) -> None:
        self.fitted, self.data = fitted, data
        self.final = unwrap(fitted)[1]

    @cached_property
    def schema(self) -> Schema:
        """The columns that reach the final model; bare positions, if they cannot be traced."""
        schema, final = Schema(self.fitted, _names(self.data.X)), self.final
        name = next((n for n in ("coef_", "feature_importances_") if hasattr(final, n)), None)
        width = None if name is None else (np.shape(getattr(final, name)) or (1,))[-1]
        if width is None or width == schema.kept.sum():
            return schema
        return Schema(self.fitted, [f"feature{j}" for j in range(width)], traced=False)

    @cached_property
    def outputs(self) -> Schema:
        """The columns that ``transform`` returns."""
        return Schema(self.fitted, _names(self.data.X), outputs=True)

    @cached_property
    def candidates(self) -> Schema:
        """The columns that a fit may use or drop. The final step may itself be the selector."""
        return self.outputs if hasattr(self.final, "get_support") else self.schema

    @cached_property
    def guard(self) -> LinearGuard | None:
        """Finds the coefficients that a resample cannot estimate, if the model is linear."""
        is_linear = hasattr(self.final, "coef_")
        return LinearGuard(self.fitted, self.data, self.schema) if is_linear else None

    def coefficients(self, refit: Refit, placement: Placement) -> tuple[Array, Array]:
        """A refit's intercepts and coefficients, in the full fit's classes and columns."""
        final = unwrap(refit.model)[1]
        assert self.guard is not None
        intercept, coef = map(finite, coefficient_table(final))
        if not same_classes(refit.model, self.fitted):
            intercept, coef = in_full_classes(intercept, coef, final, self.final)
        coef = placement.arrange(coef)
        lost, intercept_lost = self.guard.check(refit, placement)
        coef[:, lost] = np.nan
        return intercept + (np.nan if intercept_lost else 0), coef

    def columns_in_use(self, refit: Refit, placement: Placement) -> BoolArray:
        """Which of the candidates a refit keeps, and gives a coefficient other than 0."""
        if self.candidates is not self.schema:
            return self.candidates.place(refit.model).present
        if (coef := getattr(unwrap(refit.model)[1], "coef_", None)) is None:
            return placement.present
        sizes = np.abs(np.atleast_2d(dense(coef))).max(axis=0).astype(float)
        return placement.arrange(sizes, signed=False) > 0

    def align(self, model: Estimator, placement: Placement) -> None:
        """Give the components of a refit's final step the order and signs of the full fit's."""
        final, reference, kept = unwrap(model)[1], self.final, self.schema.kept
        if not components.is_alignable(final) or type(final) is not type(reference):
            return
        if placement.in_place:
            components.align(final, *components.match(final, reference))
        else:
            shared = placement.present & kept
            own, theirs = placement.sources[shared], np.flatnonzero(shared[kept])
            match = components.match(final, reference, own, theirs, placement.signs[shared])
            components.align(final, *match)


def _names(X: Any) -> list[str]:
    shape = X.shape if hasattr(X, "shape") else np.shape(X[:1])
    return containers.column_names(X) or [f"x{j}" for j in range(shape[1] if shape[1:] else 0)]
