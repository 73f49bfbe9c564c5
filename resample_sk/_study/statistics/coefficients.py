"""The intercepts and coefficients of a linear model."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from ..._data.arrays import finite
from ..._data.levels import Levels
from ..._fit.columns.coefficients import own_labels, same_classes
from ..._fit.columns.probe import transformed
from ..._fit.findings import ReadByPosition
from ..._fit.fits import Fits
from ..._fit.full_fit import FullFit
from ..._fit.known.composites import unwrap
from ..._fit.one_fit import Refit
from ..._typing import Array, BoolArray, Estimator
from ..statistic import Values
from ..values import Entries, check_finite, numeric


class Coefficients(Values):
    """``which`` is "auto" (the intercepts, then the coefficients), "coef_" or "intercept_"."""

    def __init__(self, full: FullFit, which: str) -> None:
        self.which, self.schema = which, full.schema
        self.schemas = [] if which == "intercept_" else [full.schema]
        self.has_intercept = full.has("intercept_") and getattr(full.final, "fit_intercept", True)

    def key(self) -> Any:
        return self.which

    @abstractmethod
    def positions(self) -> dict[str, Array]:
        """Where ``coef_`` and ``intercept_`` are in the flat vector, each in its own shape.

        An intercept that was not fitted has the position -1.
        """


class CoefficientsByColumn(Coefficients):
    """Coefficients that follow the model's input columns, and are named and matched by them."""

    def __init__(self, full: FullFit, which: str) -> None:
        super().__init__(full, which)
        final, table = full.final, full.table
        assert table is not None
        self.is_transposed, self.coef_shape = table.is_transposed, np.shape(final.coef_)
        self.intercept_shape = np.shape(getattr(final, "intercept_", 0.0))
        intercept, coef = table.read(final)
        self.n_rows = len(coef)
        self.estimate = self._flat(intercept, self.schema.as_in_full_fit.arrange(coef))
        suffixes = table.suffixes(final)
        names = [[name + suffix for name in self.schema.names] for suffix in suffixes]
        intercepts = [f"intercept{suffix}" for suffix in suffixes]
        self.names = self._flat(np.array(intercepts, object), np.array(names, object)).tolist()
        shapes = {"coef_": self.coef_shape, "intercept_": self.intercept_shape}
        self.shape = shapes.get(which, self.estimate.shape)

    def values(self, fits: Fits) -> Array:
        return self._flat(*fits.coefficients())

    def positions(self) -> dict[str, Array]:
        places = np.arange(len(self.estimate))
        if self.which != "auto":
            return {self.which: places.reshape(self.shape)}
        first = self.n_rows if self.has_intercept else 0
        coef = places[first:].reshape(self.n_rows, -1)[:, self.schema.kept]
        intercept = places[:first] if first else np.full(self.n_rows, -1)
        return {
            "coef_": (coef.T if self.is_transposed else coef).reshape(self.coef_shape),
            "intercept_": self._intercepts(intercept).reshape(self.intercept_shape),
        }

    def _flat(self, intercept: Array, coef: Array) -> Array:
        """From arrays of shape (..., rows) and (..., rows, columns) to the components asked for."""
        if self.which == "intercept_":
            return self._intercepts(intercept)
        if self.which == "coef_":
            coef = coef[..., self.schema.kept]
            coef = np.swapaxes(coef, -1, -2) if self.is_transposed else coef
        flat = coef.reshape(*coef.shape[:-2], -1)
        with_intercept = self.which == "auto" and self.has_intercept
        return np.concatenate([intercept, flat], axis=-1) if with_intercept else flat

    def _intercepts(self, by_row: Array) -> Array:
        """A model may have a single intercept for all its rows."""
        return by_row[..., : int(np.prod(self.intercept_shape))]


class CoefficientsAsGiven(Coefficients):
    """Coefficients of any shape or container, which may not follow the model's input columns.

    They keep the labels that the model gives them, and each refit's are matched by those. Without
    labels they are numbered, and read by position.
    """

    why_not_batched = "the coefficients do not follow the columns"

    def __init__(self, full: FullFit, which: str) -> None:
        super().__init__(full, which)
        self.has_feature_names = own_labels(full.fitted, full.data.X) is not None
        wanted = ["intercept_"] * bool(self.has_intercept) + ["coef_"]
        self.attributes = wanted if which == "auto" else [which]
        self.parts = [self._entries(full.final, name) for name in self.attributes]
        self.is_labelled = self.parts[-1].is_labelled
        self.names = [name for part in self.parts for name in part.names]
        self.estimate = np.concatenate([part.values for part in self.parts])
        self.shape = self.estimate.shape if which == "auto" else self.parts[0].shape
        check_finite(self.estimate, self.names)
        self.levels = Levels(transformed(unwrap(full.fitted)[0], full.data.X), self.names)

    def values(self, fits: Fits) -> Array:
        refits = [fits.refit(b) for b in range(len(fits))]
        found = np.array([self._of(refit.model, fits.full) for refit in refits])
        return np.where([self._lost(refit, fits.full) for refit in refits], np.nan, found)

    def positions(self) -> dict[str, Array]:
        found, start = {"intercept_": np.array(-1)} if self.which == "auto" else {}, 0
        for name, part in zip(self.attributes, self.parts):
            found[name] = start + np.arange(len(part.names)).reshape(part.shape)
            start += len(part.names)
        return found

    def _lost(self, refit: Refit, full: FullFit) -> BoolArray:
        """The coefficients whose labels name a level or a column that the resample lacks."""
        guard = full.guard_of_inputs if self.is_labelled else None
        constant = set() if guard is None else guard.made_constant(refit)
        return self.levels.lost(refit.rows) | np.array([name in constant for name in self.names])

    def _of(self, model: Estimator, full: FullFit) -> Array:
        if not same_classes(model, full.fitted):
            return np.full(len(self.estimate), np.nan)
        placement, final = self.schema.place(model), unwrap(model)[1]
        placement.report_unmatched()
        has_same_meanings = not placement.origin_moved and np.all(placement.signs > 0)
        if not (has_same_meanings if self.is_labelled else placement.in_place):
            ReadByPosition.report(self.attributes[-1])
        found = [self._entries(final, name) for name in self.attributes]
        for own in found:
            finite(own.values)
        return np.concatenate([own.in_order_of(part) for own, part in zip(found, self.parts)])

    def _entries(self, final: Estimator, attribute: str) -> Entries:
        value = getattr(final, attribute)
        if attribute == "intercept_":
            return Entries.of(value, "intercept", prefix_labels=True)
        if self.has_feature_names:
            value = dict(zip(final.feature_names_, numeric(value), strict=True))
        return Entries.of(value, "coef_")
