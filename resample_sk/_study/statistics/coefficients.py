"""The intercepts and coefficients of a linear model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._fit.columns.coefficients import coefficient_table, row_suffixes
from ..._fit.fits import Fits
from ..._fit.full_fit import FullFit
from ..._typing import Array
from ..statistic import Values


class Coefficients(Values):
    """``which`` is "auto" (the intercepts, then the coefficients), "coef_" or "intercept_"."""

    def __init__(self, full: FullFit, which: str) -> None:
        fitted, final, schema = full.fitted, full.final, full.schema
        self.schema, self.which = schema, which
        self.coef_shape = np.shape(final.coef_)
        self.intercept_shape = np.shape(getattr(final, "intercept_", 0.0))
        self.has_intercept = hasattr(final, "intercept_") and getattr(final, "fit_intercept", True)
        intercept, coef = coefficient_table(final)
        self.n_rows = len(coef)
        self.estimate = self._flat(intercept, schema.place(fitted).arrange(coef))
        suffixes = row_suffixes(final, self.n_rows)
        names = [[name + suffix for name in schema.names] for suffix in suffixes]
        intercepts = [f"intercept{suffix}" for suffix in suffixes]
        self.names = self._flat(np.array(intercepts, object), np.array(names, object)).tolist()
        shapes = {"coef_": self.coef_shape, "intercept_": self.intercept_shape}
        self.shape = shapes.get(which, self.estimate.shape)

    def _flat(self, intercept: Array, coef: Array) -> Array:
        """From (..., rows) and (..., rows, columns) to the components asked for."""
        if self.which == "intercept_":
            return intercept[..., : int(np.prod(self.intercept_shape))]
        if self.which == "coef_":
            coef = coef[..., self.schema.kept]
        flat = coef.reshape(*coef.shape[:-2], -1)
        with_intercept = self.which == "auto" and self.has_intercept
        return np.concatenate([intercept, flat], axis=-1) if with_intercept else flat

    def positions(self) -> dict[str, Array]:
        """Where ``coef_`` and ``intercept_`` are in the flat vector, each in its own shape."""
        places = np.arange(len(self.estimate))
        if self.which != "auto":
            return {self.which: places.reshape(self.shape)}
        first = self.n_rows if self.has_intercept else 0
        coef = places[first:].reshape(self.n_rows, -1)[:, self.schema.kept]
        intercept = places[:first] if first else np.full(self.n_rows, -1)
        return {
            "coef_": coef.reshape(self.coef_shape),
            "intercept_": intercept[: int(np.prod(self.intercept_shape))].reshape(
                self.intercept_shape
            ),
        }

    def key(self) -> Any:
        return self.which

    def values(self, fits: Fits) -> Array:
        return self._flat(*fits.coefficients())
