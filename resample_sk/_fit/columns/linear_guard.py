"""What can go wrong with the coefficients of a linear model, in the full fit and in refits."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from ..._data import rows as containers
from ..._data.arrays import dense
from ..._data.data import Data
from ..._messages import listing
from ..._typing import BoolArray, Estimator, IntArray
from ...exceptions import ResamplingWarning
from ..known.composites import everything_in, name_of, unwrap
from ..one_fit import Refit
from .estimability import Features, is_unpenalised
from .schema import Placement, Schema

_SEPARATED = (
    "The classes are separated: some combination of the features predicts some of them perfectly, "
    "so an unpenalised logistic model has no finite coefficients, and its numbers depend on where "
    "the solver stopped. Add a penalty (a finite C), or drop or merge the features responsible."
)


class LinearGuard:
    def __init__(self, fitted: Estimator, data: Data, schema: Schema) -> None:
        self._fitted, self._data, self._schema = fitted, data, schema

    @cached_property
    def _features(self) -> Features:
        return features_of(self._fitted, self._data.X)

    def __getstate__(self) -> dict[str, Any]:
        self._features  # noqa: B018 (made once here, rather than by every worker)
        return vars(self)

    def notes(self, is_well_posed: bool) -> list[str]:
        """What is doubtful about the full fit, unless a batched solver has vouched for it."""
        final = unwrap(self._fitted)[1]
        if is_well_posed or not is_unpenalised(final):
            return []
        features, notes = self._features, []
        if not features.is_checkable:
            return [
                f"{features.matrix.shape[1]:,} columns are too many to check for collinearity or "
                "separated classes, in the data or in a resample. With either, the standard errors "
                f"of an unpenalised {name_of(final)} mean nothing. Add a penalty."
            ]
        collinear = np.array(self._schema.names)[self._schema.kept][features.collinear]
        # PolynomialFeatures names its column of ones "1", and the intercept stands in for it.
        if names := listing(
            name for name in collinear if name.rpartition("__")[2] != "1" or not self._is_polynomial
        ):
            notes.append(
                f"The columns {names} are collinear or constant, so the data do not determine "
                f"their coefficients: the standard errors are only those of the solution that "
                f"{name_of(final)} happens to pick. Drop a column (OneHotEncoder(drop='first')), "
                "or add a penalty."
            )
        elif getattr(final, "rank_", features.rank) < features.rank:
            notes.append(
                f"{name_of(final)} took the columns to have rank {final.rank_}, not "
                f"{features.rank}, because their scales differ so much; its coefficients are not "
                "the least-squares ones. Put a StandardScaler before it."
            )
        everyone = self._used(np.arange(self._data.n_rows))
        whole = Refit(self._fitted, everyone, *self._rows_of_data(everyone))
        return [*notes, _SEPARATED] if _separated(whole, features, everyone) else notes

    def check(self, refit: Refit, placement: Placement) -> tuple[BoolArray, bool]:
        """The schema's columns that a refit cannot estimate, and whether its intercept is one."""
        steps, final = unwrap(refit.model)
        unpenalised, lost = is_unpenalised(final), np.zeros(len(placement.sources), dtype=bool)
        if self._schema.selects or refit.has_new_X:
            if _is_evidently_estimable(final, unpenalised):
                return lost, placement.origin_moved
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
            if not lost.any() and getattr(final, "rank_", 0) < self._solver_rank:
                lost, intercept_lost = ~lost, True
        if unpenalised and features.is_checkable and _separated(refit, features, rows):
            warnings.warn(_SEPARATED, ResamplingWarning, stacklevel=1)
        is_centred = bool(steps) and isinstance(steps[-1], StandardScaler) and steps[-1].with_mean
        return lost, not is_centred and (intercept_lost or placement.origin_moved)

    @property
    def _is_polynomial(self) -> bool:
        return any(isinstance(part, PolynomialFeatures) for part in everything_in(self._fitted))

    @cached_property
    def _solver_rank(self) -> int:
        """The rank that the full fit's solver found, if the columns have full rank."""
        rank = getattr(unwrap(self._fitted)[1], "rank_", 0)
        return rank if rank == self._features.matrix.shape[1] else 0

    def _used(self, rows: IntArray) -> IntArray:
        weights = self._data.sample_weight
        return rows if weights is None else rows[weights[rows] > 0]

    def _rows_of_data(self, rows: IntArray) -> tuple[Any, Any]:
        return containers.take(self._data.X, rows), containers.take(self._data.y, rows)


def _is_evidently_estimable(final: Estimator, unpenalised: bool) -> bool:
    """Spares transforming the resample again. A penalty takes a constant column's weight to 0."""
    sizes = np.abs(np.atleast_2d(dense(final.coef_))).max(axis=0)
    if unpenalised:
        return getattr(final, "rank_", None) == len(sizes)
    return bool(sizes.min() > 1e-10 * sizes.max())


def features_of(model: Estimator, X: Any) -> Features:
    """Scaling at the end changes nothing about what is estimable, and would hide the zeros."""
    steps, final = unwrap(model)
    has_intercept = getattr(final, "fit_intercept", True)
    if steps and isinstance(steps[-1], StandardScaler):
        has_intercept = steps.pop().with_mean or has_intercept
    if steps:
        X = containers.snapshot(X, "X")
    for step in steps:
        X = step.transform(X)
    is_ready = sparse.issparse(X) or (isinstance(X, np.ndarray) and X.dtype.kind == "f")
    return Features.of(X if is_ready else containers.as_floats(X), has_intercept)


def _separated(refit: Refit, features: Features, rows: IntArray) -> bool:
    final = unwrap(refit.model)[1]
    if not isinstance(final, LogisticRegression):
        return False
    labels = np.searchsorted(final.classes_, np.ravel(refit.y))
    return features.separates(rows, labels, refit.model.predict_proba(refit.X))
