"""A model's average prediction over some rows, with one column changed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.arrays import finite
from ..._fit.fits import Fits
from ..._fit.fitter import Fitter
from ..._fit.known.composites import name_of
from ..._inference import columns
from ..._messages import listing
from ..._typing import Array, BoolArray, IntArray
from ..statistic import Values
from .features import Feature, as_table, feature_at, feature_names, stacked

_TABLE_CELLS, _TABLE_ROWS = 2**21, 2**17  # of X, in one call of the model
_KEPT_CELLS = 2**25  # of X, in the tables that are made only once
_ANSWER_CELLS = 2**20


@dataclass(frozen=True, eq=False)
class Change:
    """New values for one feature.

    Attributes
    ----------
    values
        One value for all the rows, or an array with one for each.
    factors
        What each row's prediction is multiplied by before the average is taken. A row with the
        factor 0 is left out of the average.
    is_level
        Whether the value is a level, which a fit can answer for only if its resample holds it.
    """

    feature: Feature
    values: Any
    factors: Array | float = 1.0
    is_level: bool = False


class Averages(Values):
    """The base of the statistics that are made of average predictions under some changes.

    A subclass calls ``_describe`` with its changes. Each fit's average is over its own resample of
    the training rows; or, if X is given, over those rows. Many changed copies of the rows are
    stacked into one table, because a call of a Pipeline costs far more than a row does.

    Attributes
    ----------
    outputs
        A label for each output of the model; empty if there is only one.
    """

    follows_columns = False

    def __init__(self, fitter: Fitter, method: str, X: Any = None) -> None:
        self.method, self.is_own_rows = method, X is None
        if X is not None and (offsets := fitter.data.offsets()):
            raise ValueError(
                f"The model needs the offset {listing(offsets)} for each row, and X has none. "
                "Leave X out, to average over the training rows with their own offsets."
            )
        self.training = training_table(fitter)
        self.X = self.training if X is None else _like_training(X, self.training)
        self.n_rows = containers.count(self.X)
        self.outputs: list[str] = []

    def _describe(self, fitter: Fitter, changes: list[Change], labels: list[str]) -> None:
        self.changes = changes
        self._kept: list[Any] | None = None
        found = self._combined(self._averages(fitter.full_as_fits))[0]
        self.outputs = _output_labels(fitter, len(found))
        self.shape, self.estimate = found.shape[not self.outputs :], found.ravel()
        self.names = [f"{label}[{output}]" for output in self.outputs for label in labels] or labels

    def _combined(self, averages: Array) -> Array:
        """From shape (fits, outputs, changes) to (fits, outputs, components)."""
        return averages

    def values(self, fits: Fits) -> Array:
        return self._combined(self._averages(fits)).reshape(len(fits), -1)

    @cached_property
    def cost(self) -> float:
        return 0.01 * self.n_rows * len(self.changes) * max(len(self.outputs), 1)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_kept": None}

    def _averages(self, fits: Fits) -> Array:
        in_resample = fits.resamples.row_weights()
        if (own := fits.full.data.sample_weight) is not None:
            in_resample = in_resample * own
        weights = in_resample if self.is_own_rows else np.ones((len(fits), self.n_rows))
        is_known = in_resample @ self._level_rows.T > 0
        parts = []
        for group, table in self._tables():
            if len(fits) == 1:
                parts.append(self._sums_of_one(fits, group, table, weights[0], is_known[0, group]))
            else:
                parts.append(self._sums(fits, group, table, weights))
        counted = weights @ (self._factors != 0).T
        averages = columns.divide(np.concatenate(parts, axis=2), counted[:, None])
        return np.where(is_known[:, None], averages, np.nan)

    def _sums(self, fits: Fits, group: slice, table: Any, weights: Array) -> Array:
        """The weighted sums of predictions, of shape (fits, outputs, changes in the group)."""
        factors = self._factors[group]
        fits = self._with_offsets(fits, np.arange(factors.size))
        step = max(1, _ANSWER_CELLS // (factors.size * max(len(self.outputs), 1)))
        parts = []
        for start in range(0, len(fits), step):
            some = slice(start, start + step)
            found = responses(fits[some], self.method, table)
            found = found.reshape(len(found), *factors.shape, -1).transpose(0, 3, 1, 2)
            parts.append(((found * factors) @ weights[some, None, :, None])[..., 0])
        return finite(np.concatenate(parts))

    def _sums_of_one(
        self, fits: Fits, group: slice, table: Any, weights: Array, is_known: BoolArray
    ) -> Array:
        """As ``_sums``, asking only about the rows that count, and the levels that the fit saw.

        An encoder may refuse the others.
        """
        shares = self._factors[group] * weights * is_known[:, None]
        cells = np.flatnonzero(shares)
        if not len(cells):
            return np.zeros((1, max(len(self.outputs), 1), len(shares)))
        asked = stacked(table, cells, [])
        found = responses(self._with_offsets(fits, cells), self.method, asked)[0]
        terms = found.T * shares.ravel()[cells]
        return finite(
            np.array([[np.bincount(cells // self.n_rows, t, len(shares)) for t in terms]])
        )

    def _with_offsets(self, fits: Fits, cells: IntArray) -> Fits:
        """The training rows take their offsets with them into the stacked table."""
        offsets = fits.full.data.offsets(cells % self.n_rows) if self.is_own_rows else {}
        return fits.with_params(offsets)

    @cached_property
    def _factors(self) -> Array:
        return np.array([np.broadcast_to(change.factors, self.n_rows) for change in self.changes])

    @cached_property
    def _level_rows(self) -> BoolArray:
        """For each change, the training rows of which a resample must hold at least one."""
        return np.array(
            [c.feature.has(c.values) if c.is_level else c.feature.is_observed for c in self.changes]
        )

    def _tables(self) -> Iterator[tuple[slice, Any]]:
        """Groups of changes, each with its table. Small tables are the same objects every time."""
        cells = self.n_rows * self.X.shape[1]
        step = max(1, min(_TABLE_CELLS // cells, _TABLE_ROWS // self.n_rows))
        groups = [slice(start, start + step) for start in range(0, len(self.changes), step)]
        tables = (changed_table(self.X, self.changes[group]) for group in groups)
        if self._kept is None and cells * len(self.changes) <= _KEPT_CELLS:
            self._kept = list(tables)
        return zip(groups, self._kept or tables)


def changed_table(X: Any, changes: list[Change]) -> Any:
    """One copy of X for each change, end to end."""
    n, new_columns = containers.count(X), []
    for feature in dict.fromkeys(change.feature for change in changes):
        given = feature_at(X, feature.position).values
        values = np.tile(given.astype(feature.values.dtype), (len(changes), 1))
        for copy, change in zip(values, changes):
            if change.feature is feature:
                copy[:] = change.values
        new_columns.append((feature, values.ravel()))
    return stacked(X, np.tile(np.arange(n), len(changes)), new_columns)


def responses(fits: Fits, method: str, X: Any) -> Array:
    """The answers, of shape (fits, rows, outputs). Of two classes, only the second is kept."""
    found = fits.respond(method, X).astype(float, copy=False)
    found = found.reshape(len(fits), containers.count(X), -1)
    return found[..., 1:] if method == "predict_proba" and found.shape[2] == 2 else found


def training_table(fitter: Fitter) -> Any:
    """The training X, if it has columns whose values can be changed."""
    if fitter.is_pairwise:
        raise ValueError(
            f"{name_of(fitter.fitted)} takes a precomputed kernel or distances, whose columns are "
            "not features. Compute the kernel inside the model."
        )
    return as_table(fitter.data.X)


def describe_response(fitter: Fitter, method: str, outputs: list[str]) -> str:
    """What the model's answer is, for a title or an axis."""
    if method == "predict":
        return "prediction"
    what = "predicted probability" if method == "predict_proba" else "decision function"
    return what if outputs else f"{what} of class {fitter.fitted.classes_[1]}"


def _output_labels(fitter: Fitter, n_outputs: int) -> list[str]:
    if n_outputs == 1:
        return []
    classes = getattr(fitter.fitted, "classes_", None)
    labels: Any
    if isinstance(classes, list):  # one array for each column of y
        labels = [f"{k}: {label}" for k, own in enumerate(classes) for label in own]
    else:
        labels = containers.column_names(fitter.data.y) if classes is None else classes
    is_fitting = labels is not None and len(labels) == n_outputs
    return [str(label) for label in (labels if is_fitting else range(n_outputs))]


def _like_training(X: Any, training: Any) -> Any:
    """The user's rows, which must have the columns of the training data."""
    X = as_table(X)
    expected, given = feature_names(training), feature_names(X)
    has_names = containers.column_names(X) and containers.column_names(training)
    if len(given) != len(expected) or (has_names and given != expected):
        raise ValueError(
            f"X must have the columns of the training data, in their order: "
            f"{listing(expected, 40)}; got {listing(given, 40)}."
        )
    if containers.library(X) != containers.library(training):
        raise TypeError(
            f"X must be of the same kind as the training data, a {type(training).__name__}; got a "
            f"{type(X).__name__}."
        )
    if not containers.count(X):
        raise ValueError("X has no rows. Pass the rows to average over, or None.")
    return X
