"""The user's function of a fitted estimator."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._fit.columns import alignment
from ..._fit.columns.coefficients import same_classes
from ..._fit.columns.schema import Schema
from ..._fit.findings import ReadByPosition
from ..._fit.fits import Fits
from ..._fit.full_fit import FullFit
from ..._fit.known import components
from ..._fit.one_fit import Refit
from ..._typing import Array, Estimator
from .. import values
from ..statistic import Values
from .uses import uses_of


class Function(Values):
    """``f(estimator)``, or ``f(estimator, X, y)`` with the resample.

    The function gets each refit with its components aligned. If it reads columns or classes by
    position, and a refit's are not the full fit's, that is reported.
    """

    why_not_batched = "the statistic reads a fitted estimator"

    def __init__(self, function: Callable[..., Any], full: FullFit) -> None:
        self.function, self.full = function, full
        self.n_arguments = count_arguments(function)
        self.takes_weights = "sample_weight" in values.parameters(function)
        self.needs_weights = "sample_weight" in values.required(function)
        name = values.function_name(function)
        self.reference = values.Reference(self._of_full_fit(full.fitted), name)
        self.shape, self.estimate = self.reference.shape, self.reference.estimate
        self.uses = uses_of(self._of_full_fit, full.fitted)

    @property
    def names(self) -> list[str]:  # type: ignore[override]
        return self.reference.names

    @property
    def schemas(self) -> list[Schema]:
        """The columns that the function reads by position."""
        return [self.full.columns_before(position) for position in sorted(self.uses.columns)]

    @property
    def reads_coefficients(self) -> bool:
        """Whether it reads the coefficients of a linear model whose columns we can follow."""
        return "coef_" in self.uses.names and self.full.guard is not None

    def key(self) -> Any:
        return self.function

    def values(self, fits: Fits) -> Array:
        return np.array([self._of(fits, b) for b in range(len(fits))])

    def _of(self, fits: Fits, b: int) -> Array:
        refit = fits.refit(b)
        if refit.is_like_full:
            return self.reference.read(self._call(refit.model, refit, self._weights(fits, b)))
        model = alignment.aligned(self.full, refit.model, self.uses.n_steps)
        value = self._call(model, refit, self._weights(fits, b))
        if not self._is_comparable(model, refit):
            ReadByPosition.report("What the statistic function takes from the model")
        return self.reference.read(value)

    def _is_comparable(self, model: Estimator, refit: Refit) -> bool:
        """Whether all that the function reads by position stands where it does in the full fit."""
        uses, full = self.uses, self.full
        if uses.reads_classes and not same_classes(model, full.fitted):
            return False
        found = alignment.match(full, model, -1) if uses.reads_components else None
        if found and not components.is_aligned(*found):
            return False
        for schema in self.schemas:
            placement = schema.place(model)
            placement.report_unmatched()
            has_same_meanings = not placement.origin_moved and np.all(placement.signs > 0)
            if not (has_same_meanings if uses.matches_by_name else placement.in_place):
                return False
        if full.guard is None or not self.reads_coefficients:
            return True
        return not full.guard.check(refit, full.schema.place(refit.model))[0].any()

    def _of_full_fit(self, model: Estimator) -> Any:
        data = self.full.data
        rows = np.arange(data.n_rows)
        given = (data.X, data.y) if self.n_arguments > 1 else (None, None)
        X, y = (None if part is None else containers.take(part, rows) for part in given)
        return self._call(model, Refit(model, rows, X, y), data.sample_weight)

    def _weights(self, fits: Fits, b: int) -> Array | None:
        if not self.takes_weights:
            return None
        (rows, drawn), own = fits.resamples.rows(b), fits.full.data.sample_weight
        return drawn if own is None else own[rows] * (1 if drawn is None else drawn)

    def _call(self, model: Estimator, refit: Refit, weights: Array | None) -> Any:
        if weights is None and self.needs_weights:
            weights = np.ones(len(refit.rows))
        extra = {"sample_weight": weights} if self.takes_weights and weights is not None else {}
        data = (refit.X, refit.y) if self.n_arguments > 1 else ()  # perhaps cut only now
        return self.function(*(model, *data)[: self.n_arguments], **extra)


def count_arguments(function: Callable[..., Any]) -> int:
    """How many of (estimator, X, y) the function wants."""
    names, needed = (
        [name for name in found if name != "sample_weight"]
        for found in (values.parameters(function), values.required(function))
    )
    if len(needed) > 3:
        raise TypeError(
            f"statistic must be f(estimator) or f(estimator, X, y); it needs {', '.join(needed)}."
        )
    if len(needed) > 1 or names[1:2] in (["X"], ["args"]):
        return 3 if len(names) > 2 else 2
    return 1
