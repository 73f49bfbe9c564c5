"""The responses of the full fit and of refits, in one numeric form."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._fit.fits import Fits
from ..._fit.fitter import Fitter
from ..._run.task import Arrays
from ..._typing import Array, IntArray
from .target import Target


class Predictor:
    """Gets predictions from fits, and caches the full fit's. Labels become their positions."""

    def __init__(self, fitter: Fitter, target: Target) -> None:
        self.fitted, self.data, self.target = fitter.fitted, fitter.data, target
        self.whole = fitter.full_as_fits
        self._full: Arrays = {}
        self._native: Arrays = {}  # of no rows, but with the estimator's own shape and type

    def full(self, method: str) -> Array:
        """The full fit's response at its own rows."""
        if method not in self._full:
            response = self.whole.respond(method, self.data.X)[0]
            self._native[method] = response[:0].copy()
            self._full[method] = _finite(method, self._encoded(method, response))
        return self._full[method]

    def dtype(self, method: str) -> Any:
        """The type of what the estimator's method returns."""
        self.full(method)
        return self._native[method].dtype

    def of_fits(self, fits: Fits, methods: Iterable[str]) -> Arrays:
        """Each fit's responses at all the rows."""
        X, labels = self.data.X, self.target.labels
        return {m: self._checked(m, fits.respond(m, X, labels)) for m in methods}

    def at_own_rows(
        self, fits: Fits, methods: Iterable[str], rows: IntArray, bounds: IntArray
    ) -> Arrays:
        """Each fit's responses at its own rows, end to end as if one fit had made them all."""
        labels = self.target.labels
        return {
            m: self._checked(m, fits.respond_at(m, rows, bounds, labels)[None]) for m in methods
        }

    def _checked(self, method: str, block: Array) -> Array:
        """A block of responses, without the axis that a y of one column adds."""
        full = self.full(method)
        if self._is_one_column(method):
            block = np.stack([1 - block, block], axis=-1)
        block = block.reshape(*block.shape[:2], *full.shape[1:])
        return _finite(method, block.astype(full.dtype, copy=False))

    def native(self, method: str, response: Array) -> Any:
        """A copy of one fit's response, as the estimator itself would give it."""
        if method == "predict":
            values = self.target.decode(response)
        elif self._is_one_column(method):
            values = response[:, 1].astype(self.dtype(method))
        else:
            values = response.astype(self.dtype(method))
        classes = getattr(self.fitted, "classes_", None)
        if method == "predict_proba" and isinstance(classes, list):
            ends = np.cumsum([len(labels) for labels in classes])
            if values.shape[1] == ends[-1]:  # it gave a matrix for each output
                return np.split(values, ends[:-1], axis=1)
        return values.reshape(len(values), *self._native[method].shape[1:])

    def _encoded(self, method: str, response: Array) -> Array:
        if method == "predict":
            return self.target.encode(response)
        if not self._is_one_column(method):
            return response.astype(float)
        says_second = self.full("predict") == 1
        if 0 < says_second.mean() < 1 and response[says_second].mean() < response.mean():
            raise ValueError(
                "predict_proba gives one column, which is not the probability of the second class. "
                "Make it return a column for each class, in the order of classes_."
            )
        return np.column_stack([1 - response, response]).astype(float)

    def _is_one_column(self, method: str) -> bool:
        """Whether a classifier of two classes gives only the probability of one of them."""
        is_flat = method == "predict_proba" and self._native[method].ndim == 1
        return is_flat and self.target.n_classes == 2


def _finite(method: str, values: Array) -> Array:
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise ValueError(f"{method} gave values that are not finite (NaN or infinity)")
    return values
