"""Whether the data, and each resample, determine the coefficients of a linear model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..._data import rows as containers
from ..._data.data import Data
from ..._data.design import Design
from ..._inference.estimability import Features, indispensable_units
from ..._typing import Array, BoolArray, Estimator, IntArray
from ..findings import SeparatedClasses
from ..known import linear
from ..known.composites import unwrap
from ..one_fit import Refit
from .coefficients import Table
from .probe import thinned, transformed
from .schema import Placement, Schema

_SMALLEST_SAMPLE = 2048


class LinearGuard:
    """Looks at the matrix that reaches a linear model, for lost rank and separated classes.

    If some of the rows have full rank and overlapping classes, then so have all of them. Questions
    about the full fit are therefore put to a small sample of the rows first, and an ordinary fit
    to a million rows costs no more to check than one to a few thousand.
    """

    def __init__(self, fitted: Estimator, data: Data, schema: Schema, table: Table) -> None:
        self._fitted, self._data, self._schema, self._table = fitted, data, schema, table
        self._final = unwrap(fitted)[1]
        self.is_unpenalised = linear.is_unpenalised(self._final)
        self.n_columns = int(schema.kept.sum())

    def __getstate__(self) -> dict[str, Any]:
        self._features  # noqa: B018 (made once here, rather than by every worker)
        return vars(self)

    # ---- the full fit

    @cached_property
    def collinear(self) -> list[str] | None:
        """The columns that are constant or collinear. None if there are too many to check."""
        for features, _, _ in self._samples():
            if not features.is_checkable:
                return None
            if not (found := features.collinear & ~self._ones).any():
                break
        return self._names[found].tolist()

    @property
    def rank(self) -> int:
        """The rank of the columns, if none is collinear."""
        is_absorbed = self._ones.any() and next(self._samples())[0].has_intercept
        return self.n_columns - int(self._ones.sum() if is_absorbed else 0)

    @cached_property
    def is_separated(self) -> bool:
        """Whether the model is an unpenalised logistic one that has no finite coefficients."""
        if not (self.is_unpenalised and linear.is_logistic(self._final)):
            return False
        for features, places, rows in self._samples():
            if not features.is_checkable:
                return False
            X, y = containers.take(self._data.X, rows), containers.take(self._data.y, rows)
            found = _separated(Refit(self._fitted, rows, X, y), features, places)
            if not found and not (features.collinear & ~self._ones).any():
                break
        return found

    def resting_on_one_unit(self, design: Design) -> list[tuple[int, list[str]]]:
        """A few of the units without which some coefficients cannot be estimated, with those."""
        rows = self._used(np.arange(self._data.n_rows))
        units = design.per_row(np.arange(design.n_units))[rows]
        if len(rows) > 4 * self._sample_size:
            halves = [thinned(rows[units % 2 == side], self._sample_size) for side in (0, 1)]
            if all(map(self._determine_everything, halves)):
                return []
        found = indispensable_units(self._features, rows, units, self.is_unpenalised)
        intercept = [] if _ends_by_centring(self._fitted) else ["intercept"]
        return [(unit, [*self._names[lost], *intercept * moves]) for unit, lost, moves in found]

    # ---- a refit

    def check(self, refit: Refit, placement: Placement) -> tuple[BoolArray, bool]:
        """The schema's columns that a refit cannot estimate, and whether its intercept is lost."""
        final = unwrap(refit.model)[1]
        unpenalised = linear.is_unpenalised(final)
        if self._schema.selects or refit.has_new_X:  # the refit's matrix is not rows of ours
            lost = np.zeros(len(placement.sources), dtype=bool)
            if _is_evidently_estimable(final, self._table.coef(final), unpenalised):
                return lost, placement.origin_moved and not _ends_by_centring(refit.model)
            features, rows = features_of(refit.model, refit.X), np.arange(len(refit.rows))
            by_rank = unpenalised and features.is_checkable and not self._features.collinear.any()
            unknown = features.collinear if by_rank else ~features.varies
            lost[placement.present] = unknown[placement.sources[placement.present]]
            if not by_rank:
                lost[self._schema.kept] &= self._features.varies
            intercept_lost = by_rank and bool(lost.any())
        else:
            features, rows = self._features, refit.rows
            lost, intercept_lost = features.lost(self._used(rows), unpenalised)
            if not lost.any() and self._solver_lost_rank(final):
                lost, intercept_lost = ~lost, True
        if unpenalised and features.is_checkable and _separated(refit, features, rows):
            SeparatedClasses.report()
        intercept_lost = intercept_lost or placement.origin_moved
        return lost, intercept_lost and not _ends_by_centring(refit.model)

    def made_constant(self, refit: Refit) -> set[str]:
        """The names of the columns that vary in the data, but not in the refit's rows."""
        if refit.has_new_X:
            return set()
        return set(self._names[self._features.lost(self._used(refit.rows), unpenalised=False)[0]])

    def _solver_lost_rank(self, final: Estimator) -> bool:
        """Whether a refit's solver dropped a direction that the full fit's solver kept."""
        rank = linear.solver_rank(final)
        return rank is not None and rank < self.n_columns == linear.solver_rank(self._final)

    # ---- the matrix

    @cached_property
    def _features(self) -> Features:
        return features_of(self._fitted, self._data.X)

    @cached_property
    def _names(self) -> Any:
        return np.array(self._schema.names, dtype=object)[self._schema.kept]

    @cached_property
    def _ones(self) -> BoolArray:
        """A polynomial's column of ones is constant, but harmless: the intercept replaces it."""
        return np.array([linear.is_column_of_ones(name, self._fitted) for name in self._names])

    @property
    def _sample_size(self) -> int:
        return max(_SMALLEST_SAMPLE, 16 * self.n_columns)

    def _samples(self) -> Iterator[tuple[Features, IntArray, IntArray]]:
        """Ever larger samples, and last all the data: the matrix, its rows, and the data's rows."""
        rows, size = self._used(np.arange(self._data.n_rows)), self._sample_size
        while 2 * size < len(rows):
            some = thinned(rows, size)
            yield self._features_at(some), np.arange(size), some
            size *= 16
        yield self._features, rows, rows

    def _features_at(self, rows: IntArray) -> Features:
        return features_of(self._fitted, containers.take(self._data.X, rows))

    def _determine_everything(self, rows: IntArray) -> bool:
        if not len(rows):
            return False
        features = self._features_at(rows)
        by_rank = self.is_unpenalised and features.is_checkable
        return not np.any((features.collinear if by_rank else ~features.varies) & ~self._ones)

    def _used(self, rows: IntArray) -> IntArray:
        weights = self._data.sample_weight
        return rows if weights is None else rows[weights[rows] > 0]


def features_of(model: Estimator, X: Any) -> Features:
    """The matrix that reaches the final model, but for any scaling at the end.

    Scaling changes nothing about what can be estimated, and centring would hide the zeros.
    """
    steps, final = unwrap(model)
    has_intercept = getattr(final, "fit_intercept", True)
    if steps and linear.only_rescales(steps[-1]):
        has_intercept = linear.centres(steps.pop()) or has_intercept
    X = transformed(steps, X)
    is_ready = sparse.issparse(X) or (isinstance(X, np.ndarray) and X.dtype.kind == "f")
    return Features.of(X if is_ready else containers.as_floats(X), has_intercept)


def _ends_by_centring(model: Estimator) -> bool:
    """The intercept is then the prediction at the mean, whatever the columns' origins are."""
    steps = unwrap(model)[0]
    return bool(steps) and linear.centres(steps[-1])


def _is_evidently_estimable(final: Estimator, coef: Array, unpenalised: bool) -> bool:
    """A test that needs no matrix. It uses that a penalty gives a constant column no weight."""
    sizes = np.abs(coef).max(axis=0)
    if unpenalised:
        return linear.solver_rank(final) == len(sizes)
    return bool(sizes.min() > 1e-10 * sizes.max())


def _separated(refit: Refit, features: Features, rows: IntArray) -> bool:
    final = unwrap(refit.model)[1]
    if not linear.is_logistic(final):
        return False
    labels = np.searchsorted(final.classes_, np.ravel(refit.y))
    return features.separates(rows, labels, refit.model.predict_proba(refit.X))
