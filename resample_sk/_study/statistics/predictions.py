"""What a model predicts, or transforms, at fixed rows."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.arrays import dense, finite
from ..._fit.columns.schema import Schema
from ..._fit.fits import Fits
from ..._fit.fitter import Fitter
from ..._fit.one_fit import Refit
from ..._typing import Array
from .. import values
from ..statistic import Values


class Predictions(Values):
    """The numbers that ``predict``, ``predict_proba`` or another method gives for the rows X."""

    def __init__(self, fitter: Fitter, method: str, X: Any) -> None:
        self.method, self.X, self._is_training = method, X, X is fitter.data.X
        full = fitter.full_as_fits.respond(method, containers.snapshot(X, "X"))[0].astype(float)
        self.shape, self.estimate = full.shape, full.ravel()
        # A transformer may hand the missing values of X on, which is no failure.
        self.passed_on = np.isnan(self.estimate) & (method == "transform")
        if method not in ("predict", "predict_proba", "decision_function"):
            self.why_not_batched = f"it does not compute {method}"

    @cached_property
    def names(self) -> list[str]:  # type: ignore[override]
        return values.indexed_names(self.method, self.shape)

    def key(self) -> Any:
        return self.method, None if self._is_training else self.X

    def values(self, fits: Fits) -> Array:
        found = fits.respond(self.method, self.X).astype(float, copy=False)
        found = found.reshape(len(fits), len(self.estimate))
        finite(found[:, ~self.passed_on] if self.passed_on.any() else found)
        return found


class Transformed(Predictions):
    """The output of ``transform``, with each refit's columns matched to the full fit's."""

    def values(self, fits: Fits) -> Array:
        return np.array([self._of(fits.refit(b), fits.full.outputs) for b in range(len(fits))])

    def _of(self, refit: Refit, outputs: Schema) -> Array:
        found = dense(refit.model.transform(refit.cut(self.X))).astype(float)
        finite(found[~np.isnan(found)] if self.passed_on.any() else found)
        return outputs.place(refit.model).arrange(found)[:, outputs.kept].ravel()
