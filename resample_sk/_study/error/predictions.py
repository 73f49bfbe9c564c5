"""The responses of the full fit and of refits, in one numeric form."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._fit.fitter import Model
from ..._fit.refit.refitter import Refit
from ..._run.task import Arrays
from ..._typing import Array, IntArray
from ..statistics.predictions import respond
from .target import Target


class Predictor:
    """Asks a fit once for each response method. Classes become positions in ``classes_``."""

    def __init__(self, model: Model, target: Target) -> None:
        self.fitted, self.data, self.target = model.fitted, model.data, target
        self.whole = Refit(model.fitted, np.arange(0), None, None)
        self._may_overwrite = model.is_prefit
        self._full: Arrays = {}
        self._native: dict[str, tuple[int, ...]] = {}

    def full(self, method: str) -> Array:
        """The full fit's response at its own rows."""
        if method not in self._full:
            X = containers.snapshot(self.data.X, "X") if self._may_overwrite else self.data.X
            response = respond(self.whole, X, method, self.fitted)
            self._native[method] = response.shape[1:]
            self._full[method] = self._numeric(method, response)
        return self._full[method]

    def of_refit(
        self, refit: Refit, methods: Iterable[str], rows: IntArray | None = None
    ) -> Arrays:
        """The responses at some rows, or at all, as a block of one fit."""
        X = self.data.X if rows is None else containers.take(self.data.X, rows)
        responses = {method: respond(refit, X, method, self.fitted) for method in methods}
        return {method: self._numeric(method, r)[None] for method, r in responses.items()}

    def shaped(self, method: str, block: Array) -> Array:
        """A batched response, without the axis that a y of one column adds."""
        return block.reshape(*block.shape[:2], *self.full(method).shape[1:])

    def native(self, method: str, response: Array) -> Any:
        """A copy of one fit's response, as the estimator itself would give it."""
        values = self.target.decode(response) if method == "predict" else np.array(response)
        classes = getattr(self.fitted, "classes_", None)
        if method == "predict_proba" and isinstance(classes, list):
            ends = np.cumsum([len(labels) for labels in classes])
            if values.shape[1] == ends[-1]:  # it gave a matrix for each output
                return np.split(values, ends[:-1], axis=1)
        return values.reshape(len(values), *self._native[method])

    def _numeric(self, method: str, response: Array) -> Array:
        values = self.target.encode(response) if method == "predict" else response.astype(float)
        if not np.isfinite(values).all():
            raise ValueError(f"{method} gave values that are not finite (NaN or infinity)")
        return values
