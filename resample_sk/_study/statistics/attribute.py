"""A fitted attribute of the final model."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np

from ..._fit.columns import alignment
from ..._fit.columns.coefficients import fitted_attribute, same_classes
from ..._fit.columns.schema import Placement
from ..._fit.findings import ReadByPosition
from ..._fit.fits import Fits
from ..._fit.full_fit import FullFit
from ..._fit.known import columns as known
from ..._fit.known import components
from ..._fit.known.columns import Layout
from ..._fit.known.composites import name_of, unwrap
from ..._typing import Array, Estimator
from .. import values
from ..statistic import Values


class Attribute(Values):
    """An attribute of the final model, or else of the whole estimator.

    One that is known to have an entry for each column is named and matched by the columns. With
    ``all_columns``, that includes the columns that a selector dropped from the full fit.
    """

    why_not_batched = "only coefficients and predictions are batched, not this statistic"

    def __init__(self, full: FullFit, name: str, all_columns: bool = False) -> None:
        self.name, final = name, full.final
        self.of_final = full.has(name)
        if not self.of_final and fitted_attribute(full.fitted, name) is None:
            others = [a for a in vars(final) if a.endswith("_") and not a.startswith("_")]
            raise ValueError(
                f"statistic={name!r} is not an attribute of the fitted {name_of(final)}. Use "
                "'auto', 'permutation_importance', a function, or one of "
                f"{', '.join(map(repr, others))}."
            )
        value = getattr(final if self.of_final else full.fitted, name)
        self.reference = values.Reference(value, name)
        self.shape, self.estimate = self.reference.shape, self.reference.estimate
        self.schema = full.outputs if known.has_attributes_by_output(final) else full.schema
        self.layout = self._layout(final, is_labelled=values.keys_of(value) is not None)
        self.schemas = [] if self.layout is None else [self.schema]
        self.by_column = self.layout not in (None, Layout.OTHER)
        if self.by_column:
            self.columns = slice(None) if all_columns else self.schema.kept
            self._name_by_column(final)
        else:
            self.names = self.reference.names

    def key(self) -> Any:
        return self.name, self.names

    def values(self, fits: Fits) -> Array:
        return np.array([self._of(fits.estimator(b), fits.full) for b in range(len(fits))])

    def _layout(self, final: Estimator, is_labelled: bool) -> Layout | None:
        """For an unknown class, an axis as long as the columns may run over them, or may not."""
        width = self.schema.kept.sum()
        layout = known.layout_of(final, self.name)
        if not self.of_final or is_labelled or width not in self.shape:
            return None
        if layout is None:
            return None if known.is_known(final) else Layout.OTHER
        return layout if self.shape[-1] == width else Layout.OTHER

    def _name_by_column(self, final: Estimator) -> None:
        labels = np.array(self.schema.names)[self.columns].tolist()
        rows = values.indexed_names("", self.shape[:-1])
        if self.layout is Layout.SQUARE and len(self.shape) == 2:
            rows = [f"[{label}]" for label in labels]
        self.names = [label + row for row in rows for label in labels]
        self.shape = (*self.shape[:-1], len(labels))
        self.estimate = self._arranged(final, self.schema.as_in_full_fit)

    def _of(self, model: Estimator, full: FullFit) -> Array:
        if not self.of_final:
            return self.reference.read(getattr(model, self.name))
        final = unwrap(model)[1]
        if (found := alignment.match(full, model, -1)) and components.can_align(*found):
            final = copy(final)
            components.align(final, *found)
        if self.layout is None:
            return self.reference.read(getattr(final, self.name))
        placement = self.schema.place(model)
        placement.report_unmatched()
        if not self.by_column:
            if not placement.in_place:
                ReadByPosition.report(self.name)
            return self.reference.read(getattr(final, self.name))
        arranged = self._arranged(final, placement)
        if arranged.shape != self.estimate.shape:
            lacks = "" if same_classes(model, full.fitted) else ", since it lacks a class"
            raise ValueError(f"the refit's {self.name} has another shape{lacks}")
        return arranged

    def _arranged(self, final: Estimator, placement: Placement) -> Array:
        found = values.not_nan(values.numeric(getattr(final, self.name)))
        if self.layout is Layout.SQUARE:
            found = self._last_axis(np.swapaxes(found, -1, -2), placement)
            found = np.swapaxes(found, -1, -2)
        return self._last_axis(found, placement).ravel()

    def _last_axis(self, found: Array, placement: Placement) -> Array:
        arranged = placement.arrange(found, self.layout in (Layout.SIGNED, Layout.SQUARE))
        if self.name != "feature_importances_":  # a dropped column has no mean, not a mean of 0
            arranged[..., ~placement.present] = np.nan
        if self.layout is Layout.ONE_SIDED or (
            self.layout is Layout.SIGNED and placement.origin_moved
        ):
            arranged[..., placement.signs < 0] = np.nan
        return arranged[..., self.columns]
