"""A fitted attribute of the final model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._data.arrays import finite
from ..._fit.columns.schema import Placement, Schema
from ..._fit.fits import Fits
from ..._fit.full_fit import FullFit
from ..._fit.known.composites import name_of, unwrap
from ..._typing import Array, Estimator
from .. import values
from ..statistic import Values

_NOT_BY_COLUMN = (  # even if they happen to have as many entries as there are columns
    "explained_variance", "singular_values_", "weights_", "class", "priors_", "intercept", "n_",
    "x_weights_", "x_loadings_", "x_rotations_", "y_", "mixing_", "scalings_", "dual_coef_",
)  # fmt: skip


class Attribute(Values):
    """An attribute of the final model. One with an entry for each column follows the columns."""

    why_not_batched = "only coefficients and predictions are batched, not this statistic"

    def __init__(self, fitted: Estimator, schema: Schema, name: str, all_columns: bool) -> None:
        self.fitted, self.schema, self.name = fitted, schema, name
        self.of_final = hasattr(unwrap(fitted)[1], name)
        if not self.of_final and not hasattr(fitted, name):
            final = unwrap(fitted)[1]
            known = [a for a in vars(final) if a.endswith("_") and not a.startswith("_")]
            raise ValueError(
                f"statistic={name!r} is not an attribute of the fitted {name_of(final)}. Use "
                f"'auto', a function, or one of {', '.join(map(repr, known))}."
            )
        self.reference = values.Reference(self._get(fitted), name)
        self.shape, self.estimate = self.reference.shape, self.reference.estimate
        self.by_column = self.of_final and self.shape[-1:] == (schema.kept.sum(),)
        self.by_column &= not name.startswith(_NOT_BY_COLUMN)
        self.is_square = name in ("covariance_", "precision_") and len(self.shape) == 2
        self.columns = slice(None) if all_columns else schema.kept
        self.names = self.reference.names
        if self.by_column:
            self.estimate = self._arranged(fitted, schema.place(fitted))
            labels = np.array(schema.names)[self.columns].tolist()
            rows = values.indexed_names("", self.shape[:-1])
            if self.is_square:
                rows = [f"[{label}]" for label in labels]
            self.names = [label + row for row in rows for label in labels]
            self.shape = (*self.shape[:-1], len(labels))

    def _get(self, model: Estimator) -> Any:
        return getattr(unwrap(model)[1] if self.of_final else model, self.name)

    def _arranged(self, model: Estimator, placement: Placement) -> Array:
        found = finite(values.numeric(self._get(model)))
        is_signed = self.name not in ("feature_importances_", "var_", "scale_")
        if self.is_square:
            found = placement.arrange(found.T)[..., self.columns].T
        arranged = placement.arrange(found, is_signed)
        if self.name != "feature_importances_":  # a dropped column has no scale, not one of 0
            arranged[..., ~placement.present] = np.nan
        return arranged[..., self.columns].ravel()

    def key(self) -> Any:
        return self.name, self.names

    def values(self, fits: Fits) -> Array:
        return np.array([self._of(fits.estimator(b), fits.full) for b in range(len(fits))])

    def _of(self, model: Estimator, full: FullFit) -> Array:
        placement = self.schema.place(model)
        full.align(model, placement)
        if not self.by_column:
            return self.reference.read(self._get(model))
        return self._arranged(model, placement).reshape(self.estimate.shape)
