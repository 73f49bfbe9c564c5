"""What a model predicts, or transforms, at fixed rows."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.arrays import dense, finite
from ..._fit.columns.probe import some_rows
from ..._fit.columns.schema import Schema
from ..._fit.fits import Fits
from ..._fit.fitter import Fitter
from ..._fit.one_fit import Refit
from ..._typing import Array, BoolArray
from .. import values
from ..statistic import Values


class Predictions(Values):
    """The numbers that ``predict``, ``predict_proba`` or another method gives for the rows X.

    ``params`` holds the offsets of those rows, if they are new ones. A transform can be huge, so
    its shape is found from two rows: a run that is too large is refused before it is made.
    """

    follows_columns = False

    def __init__(
        self, fitter: Fitter, method: str, X: Any, params: dict[str, Any] | None = None
    ) -> None:
        self.method, self.X, self.params = method, X, params or {}
        self._is_training, self._full = X is fitter.data.X, fitter.full_as_fits
        # With a single row, some transformers drop an axis. Others give several rows for each.
        two_rows = self._full.respond(method, some_rows(X, 2))[0] if method == "transform" else None
        if two_rows is not None and len(two_rows) == 2:
            self.shape = (containers.count(X), *two_rows.shape[1:])
        else:
            self.shape = self._of_full_fit.shape
        if self.params:
            self.why_not_batched = f"it takes no {', '.join(self.params)} when it predicts"
        elif method not in ("predict", "predict_proba", "decision_function"):
            self.why_not_batched = f"it does not compute {method}"

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @cached_property
    def estimate(self) -> Array:  # type: ignore[override]
        return self._of_full_fit.ravel()

    @cached_property
    def names(self) -> list[str]:  # type: ignore[override]
        return values.indexed_names(self.method, self.shape)

    @cached_property
    def missing(self) -> dict[str, Any]:
        return {"values": np.broadcast_to(np.nan, self.size)}

    @cached_property
    def cost(self) -> float:
        return 0.02 * self.size

    @cached_property
    def passed_on(self) -> BoolArray:
        """Where a transformer hands the missing values of X on, which is no failure."""
        return np.isnan(self.estimate) & (self.method == "transform")

    def key(self) -> Any:
        return self.method, None if self._is_training else self.X, self.params

    def values(self, fits: Fits) -> Array:
        found = fits.with_params(self.params).respond(self.method, self.X)
        found = found.astype(float, copy=False).reshape(len(fits), self.size)
        finite(found[:, ~self.passed_on] if self.passed_on.any() else found)
        return found

    @cached_property
    def _of_full_fit(self) -> Array:
        fits = self._full.with_params(self.params)
        return fits.respond(self.method, self.X)[0].astype(float, copy=False)


class Transformed(Predictions):
    """The output of ``transform``, with each refit's columns matched to the full fit's."""

    @property
    def schemas(self) -> list[Schema]:
        return [self._full.full.outputs]

    def values(self, fits: Fits) -> Array:
        return np.array([self._of(fits.refit(b), fits.full.outputs) for b in range(len(fits))])

    def _of(self, refit: Refit, outputs: Schema) -> Array:
        found = dense(refit.model.transform(refit.cut(self.X))).astype(float)
        finite(found[~np.isnan(found)] if self.passed_on.any() else found)
        placement = outputs.place(refit.model)
        placement.report_unmatched()
        arranged = placement.arrange(found)
        if placement.origin_moved:  # a flipped column has been shifted too
            arranged[:, placement.signs < 0] = np.nan
        return arranged[:, outputs.kept].ravel()
