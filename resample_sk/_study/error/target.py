"""The true values of y, in the numeric form in which losses and scores read them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._data import rows as containers
from ..._data.design import Design
from ..._data.target import class_positions, is_survival
from ..._fit.fitter import Fitter
from ..._inference import columns
from ..._inference.excess_error import Units
from ..._typing import Array, IntArray

_FEW_CLASSES = 4  # up to this many, a sum for each is quicker than bincount


@dataclass(frozen=True, eq=False)
class Target:
    """The cases to be predicted, with their weights. Normally each case is one row of the data.

    Attributes
    ----------
    y : ndarray of shape (n,) or (n, n_outputs)
        Floats; for a classifier, positions in ``labels``; for survival, the event and the time.
    rows
        The row of each case, if the cases are not simply the rows.
    survival_dtype
        The structured type of the user's y, if it is a survival target.
    """

    y: Array
    labels: Array | None
    weights: Array
    is_weighted: bool
    rows: IntArray | None = None
    survival_dtype: Any = None

    @classmethod
    def of(cls, fitter: Fitter) -> Target:
        y, n, weights = fitter.data.y, fitter.data.n_rows, fitter.sample_weight
        if y is None:
            raise ValueError("Prediction error requires y to be passed, but the target y is None.")
        survival_dtype = y.dtype if is_survival(y) else None
        if survival_dtype is not None:
            y = np.column_stack([y[field] for field in survival_dtype.names])
        y = y.toarray() if sparse.issparse(y) else y
        y = np.asarray(y) if fitter.kind == "classifier" else containers.as_floats(y)
        y, labels = y.reshape(n) if y.size == n else y, None
        if fitter.kind == "classifier":
            labels = _labels(y, getattr(fitter.fitted, "classes_", None))
            y = class_positions(y, labels)
        if weights is not None and not weights.any():
            raise ValueError("Every sample_weight is zero, so there is no error to average.")
        filled = np.ones(n) if weights is None else weights
        return cls(y, labels, filled, weights is not None, survival_dtype=survival_dtype)

    @property
    def is_survival(self) -> bool:
        return self.survival_dtype is not None

    @property
    def n_classes(self) -> int:
        """The number of classes of a classifier with one output, and otherwise 0."""
        return len(self.labels) if self.labels is not None and self.y.ndim == 1 else 0

    def encode(self, predictions: Any) -> Array:
        """What ``predict`` returned, in the form of ``y``; for survival, one risk a row."""
        shape = () if self.is_survival else self.y.shape[1:]
        values = np.asarray(predictions).reshape(-1, *shape)
        return values.astype(float) if self.labels is None else class_positions(values, self.labels)

    def decode(self, y: Array) -> Array:
        """A copy of true or predicted values, in the user's own form."""
        if self.is_survival and y.ndim == 2:
            return np.asarray(np.rec.fromarrays(list(y.T), dtype=self.survival_dtype))
        return np.array(y) if self.labels is None else self.labels[y.astype(np.intp, copy=False)]

    def relabelled(self, probabilities: Array) -> Target:
        """Every row once with each class, class after class, weighted by these probabilities."""
        n, n_classes = probabilities.shape
        y, rows = np.repeat(np.arange(n_classes), n), np.tile(np.arange(n), n_classes)
        return Target(y, self.labels, (self.weights * probabilities.T).ravel(), True, rows)

    def units(self, design: Design) -> Units:
        """The weights with the design's clusters and strata, as the formulas take them."""
        return Units(self.weights, design.unit_of_row, design.stratum_of_unit)

    def means(self, losses: Array, weights: Array | None = None) -> Array:
        """Average along the last axis: over all the cases, and then within each class."""
        weights = self.weights if weights is None else weights
        return columns.divide(self._totals(losses * weights), self._totals(weights))

    def known_means(self, losses: Array) -> Array:
        """As ``means``, leaving out NaN."""
        unknown = np.isnan(losses)
        return self.means(np.where(unknown, 0, losses), self.weights * ~unknown)

    def _totals(self, values: Array) -> Array:
        total = values.sum(axis=-1, keepdims=True)
        if not self.n_classes:
            return total
        if self.n_classes <= _FEW_CLASSES:
            each = [np.compress(self.y == k, values, -1).sum(-1) for k in range(self.n_classes)]
            return np.concatenate([total, np.stack(each, axis=-1)], axis=-1)
        cells = self.y + self.n_classes * np.arange(total.size)[:, None]
        by_class = np.bincount(cells.ravel(), values.ravel(), total.size * self.n_classes)
        return np.concatenate([total, by_class.reshape(*values.shape[:-1], -1)], axis=-1)


def _labels(y: Array, classes: Any) -> Array:
    """The model's classes, and after them any others that a test set holds."""
    if y.ndim > 1 or classes is None:
        return np.unique(
            np.concatenate([y.ravel(), *(classes if isinstance(classes, list) else [])])
        )
    known = np.isin(y, classes)
    return (
        np.concatenate([classes, np.unique(y[~known])])
        if 0 < known.sum() < len(y)
        else np.asarray(classes)
    )
