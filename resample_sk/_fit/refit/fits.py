"""The ``Fits`` of real estimators, each fitted to one resample."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.arrays import dense
from ..._data.target import class_positions
from ..._typing import Array, BoolArray, IntArray
from ...schemes._resamples import Resamples
from ..columns.coefficients import same_classes
from ..columns.schema import Placement
from ..fits import Fits
from ..full_fit import FullFit
from ..known.offsets import is_offset, with_offsets
from ..known.regressors import why_nan
from ..one_fit import Refit


@dataclass(frozen=True, eq=False)
class RefittedFits(Fits):
    """``params`` holds the offsets of the new rows that ``respond`` will be asked about."""

    full: FullFit
    resamples: Resamples
    refits: list[Refit]
    params: dict[str, Any] | None = None

    def __getitem__(self, part: slice) -> RefittedFits:
        return replace(self, resamples=self.resamples[part], refits=self.refits[part])

    def refit(self, b: int) -> Refit:
        return self.refits[b]

    def coefficients(self) -> tuple[Array, Array]:
        intercepts, coefs = zip(*map(self.full.coefficients, self.refits, self._placements))
        return np.array(intercepts), np.array(coefs)

    def columns_in_use(self) -> BoolArray:
        return np.array([*map(self.full.columns_in_use, self.refits, self._placements)])

    def with_params(self, params: dict[str, Any]) -> RefittedFits:
        if unknown := [name for name in params if not is_offset(self.full.fitted, name)]:
            raise TypeError(f"The model takes no {', '.join(unknown)} when it predicts.")
        return replace(self, params=params) if params else self

    def respond(self, method: str, X: Any, labels: Array | None = None) -> Array:
        data = self.full.data
        offsets = self.params or (data.offsets() if X is data.X else {})
        return np.array([self._respond(r, method, X, offsets, labels) for r in self.refits])

    def respond_at(
        self, method: str, rows: IntArray, bounds: IntArray, labels: Array | None = None
    ) -> Array:
        data, parts = self.full.data, []
        for refit, (start, stop) in zip(self.refits, pairwise(bounds)):
            X, offsets = containers.take(data.X, rows[start:stop]), data.offsets(rows[start:stop])
            parts.append(self._respond(refit, method, X, offsets, labels))
        return np.concatenate(parts)

    @cached_property
    def _placements(self) -> list[Placement]:
        return [self.full.schema.place(refit.model) for refit in self.refits]

    def _respond(
        self, refit: Refit, method: str, X: Any, offsets: dict[str, Any], labels: Array | None
    ) -> Array:
        model, fitted = refit.model, self.full.fitted
        response = getattr(with_offsets(model, offsets), method)(refit.cut(X))
        if method == "predict" and labels is not None:
            return class_positions(dense(response), labels)
        if method == "predict_proba":
            return self._in_full_classes(response, model)
        if method == "decision_function" and not same_classes(model, fitted):
            raise ValueError("its decision function is not comparable with the full fit's")
        if (reason := why_nan(self.full.final)) and np.isnan(dense(response)).any():
            raise ValueError(reason)
        return dense(response)

    def _in_full_classes(self, probabilities: Any, model: Any) -> Array:
        """Probabilities in the full fit's columns. A class that the resample lacks gets 0."""
        classes: Any = getattr(self.full.fitted, "classes_", None)
        if isinstance(probabilities, list):  # one matrix for each output
            return np.hstack([*map(_in_columns, probabilities, model.classes_, classes)])
        if isinstance(classes, np.ndarray):
            return _in_columns(probabilities, model.classes_, classes)
        return self.full.in_full_components(dense(probabilities), model)


def _in_columns(probabilities: Array, own: Array, classes: Array) -> Array:
    if len(own) == len(classes):
        return np.asarray(probabilities)
    places = {label: j for j, label in enumerate(classes.tolist())}
    aligned = np.zeros((len(probabilities), len(classes)))
    aligned[:, [places[label] for label in own.tolist()]] = probabilities
    return aligned
