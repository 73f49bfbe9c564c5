"""Fitting a fresh copy of the estimator to one resample."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.feature_selection import mutual_info_classif, mutual_info_regression
from sklearn.frozen import FrozenEstimator
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

from ..._data import rows as containers
from ..._data.data import Data
from ..._typing import Array, Estimator, IntArray
from ...schemes._plan import Stream
from ...schemes._resamples import Resamples
from ..known.composites import everything_in, is_estimator, is_ours, members, name_of
from ..one_fit import Refit
from . import inner_cv, weighting
from .tighten import tighten

_COPY_FLAGS = ("copy", "copy_X", "copy_x")


class Refitter:
    def __init__(
        self, estimator: Estimator, data: Data, seed: int, tight_as: Estimator | None = None
    ) -> None:
        """``tight_as``, the full fit, asks for fits whose small differences can be trusted.

        Solvers are then run to many more digits, and each row stays in its inner fold.
        """
        self._keeps_folds = tight_as is not None
        self.template, self.data, self.seed = clone(estimator), data, seed
        self.pairwise = get_tags(estimator).input_tags.pairwise
        self.classes: Array | None = None
        parts = list(everything_in(self.template))
        if tight_as is not None:
            tighten(self.template, tight_as)
            if all(containers.library(part) == "sklearn" for part in parts):
                X, y = containers.widened(data.X), containers.widened(data.y)
                self.data = replace(data, X=X, y=y)
        _check_square(estimator, data, self.pairwise)
        self._unseeded = [part for part in parts if _is_unseeded(part)]
        self._splitting = inner_cv.splitting_members(self.template)
        self._frozen = _frozen_in(self.template)
        self._takes_groups = data.groups is not None and has_fit_parameter(estimator, "groups")
        self._resamples_itself = is_ours(estimator) and "loss" in vars(estimator)
        for part in filter(is_estimator, parts):  # we predict from our one copy of X, many times
            for flag in _COPY_FLAGS:
                if vars(part).get(flag) is False:
                    setattr(part, flag, True)
        self._is_flat = containers.library(estimator) == "sklearn" and all(
            isinstance(value, str | int | float | None) for value in vars(self.template).values()
        )

    def __call__(self, resamples: Resamples, b: int) -> Refit:
        rows, weights = resamples.rows(b)
        X, y = self._training_set(resamples, b, rows)
        number = None if resamples.numbers is None else int(resamples.numbers[b])
        model = self._fit(X, y, rows, weights, number)
        return Refit(model, rows, X, y, resamples.values is not None, self.pairwise)

    @property
    def is_random(self) -> bool:
        """Whether the seed makes any difference to a fit."""
        return bool(self._unseeded)

    def lacks_a_class(self, resamples: Resamples, b: int) -> bool:
        if self.classes is None:
            return False
        y = self._training_set(resamples, b, resamples.rows(b)[0])[1]
        return np.shape(y)[1:] in ((), (1,)) and len(np.unique(y)) < len(self.classes)

    def _training_set(self, resamples: Resamples, b: int, rows: IntArray) -> tuple[Any, Any]:
        X, y = self.data.X, self.data.y
        if resamples.values is not None:
            X, y = _with_new_values(X, y, resamples.values[b])
        if resamples.y is not None:
            y = self._decoded(resamples.y[b])
        y = None if y is None else containers.take(y, rows)
        if resamples.labels is not None:
            y = self._decoded(resamples.labels[b])
        X = containers.take(X, rows)
        return containers.take_columns(X, rows) if self.pairwise else X, y

    def _decoded(self, y: Array) -> Array:
        return y if self.classes is None else self.classes[y]

    def _fit(
        self, X: Any, y: Any, rows: IntArray, weights: Array | None, number: int | None
    ) -> Estimator:
        model, unseeded, splitting = self._fresh()
        if unseeded:
            entropy = [self.seed, Stream.ESTIMATOR, 0 if number is None else number + 1]
            seeds = np.random.SeedSequence(entropy).generate_state(len(unseeded)) >> 1
            for part, seed in zip(unseeded, seeds.tolist()):
                _seed(part, seed)
        shares = {} if weights is None else {prefix: weights for prefix, _ in members(model)}
        if splitting:
            shares.update(self._guard_splits(splitting, rows, y))
        own = self.data.sample_weight
        params = self.data.params_for(rows)
        if self._takes_groups:
            params["groups"] = containers.take(self.data.groups, rows)
        elif self._resamples_itself and _has_copies(rows):
            params["groups"] = rows
        params = weighting.addressed(model, None if own is None else own[rows], params)
        if shares:
            weighting.fit_weighted(model, X, y, params, shares)
        else:
            model.fit(X, y, **params)
        return model

    def _fresh(self) -> tuple[Estimator, list[Any], list[tuple[str | None, Estimator]]]:
        """A new unfitted model, with its own unseeded and splitting parts."""
        if self._is_flat:
            model = object.__new__(type(self.template))
            vars(model).update(vars(self.template))
            return model, [model] * len(self._unseeded), [("", model)] * len(self._splitting)
        # Copied together, the lists keep pointing into the new model. That spares a search of it.
        parts = self.template, self._unseeded, self._splitting
        return deepcopy(parts, {id(frozen): frozen for frozen in self._frozen})

    def _guard_splits(
        self, splitting: list[tuple[str | None, Estimator]], rows: IntArray, y: Any
    ) -> dict[str, Array]:
        """Set every inner ``cv``. Returns weights for the members that need those instead."""
        clusters, weights = self.data.layout.design.unit_of_row, {}
        has_copies = _has_copies(rows)
        is_whole = np.array_equal(rows, np.arange(self.data.n_rows))
        for prefix, member in splitting:
            if inner_cv.is_positional(member.cv):
                if not is_whole:
                    inner_cv.keep_together(member, rows, y, clusters)
            elif inner_cv.leaves_one_out(member) and clusters is None and prefix is not None:
                if has_copies:
                    weights[prefix] = inner_cv.copies_as_weights(rows)
            elif self._keeps_folds:
                inner_cv.keep_together(member, np.arange(self.data.n_rows), self.data.y, clusters)
                inner_cv.keep_together(member, rows, y, clusters)
            elif has_copies or clusters is not None:
                inner_cv.keep_together(member, rows, y, clusters)
        return weights


def _has_copies(rows: IntArray) -> bool:
    return bool(np.bincount(rows).max() > 1)


def _check_square(estimator: Estimator, data: Data, pairwise: bool) -> None:
    if pairwise and (shape := np.shape(data.X)) != (data.n_rows, data.n_rows):
        raise ValueError(
            f"{name_of(estimator)} takes a precomputed kernel or distances, so X must be a square "
            f"matrix; got shape {shape}."
        )


def _seed(part: Any, seed: int) -> None:
    if "random_state" in vars(part):
        part.random_state = seed
    else:
        part.score_func = partial(part.score_func, random_state=seed)


def _is_unseeded(part: Any) -> bool:
    """A ``RandomState`` counts as unseeded: all its copies would repeat one stream."""
    if vars(part).get("score_func") in (mutual_info_classif, mutual_info_regression):
        return True
    if "random_state" not in vars(part) or isinstance(part.random_state, Integral | str):
        return False
    return is_estimator(part) or getattr(part, "shuffle", True)


def _frozen_in(template: Estimator) -> list[Estimator]:
    """The parts that ``clone`` would share rather than copy."""
    values = template.get_params(deep=True).values()
    return [value for value in values if isinstance(value, FrozenEstimator)]


def _with_new_values(X: Any, y: Any, values: Array) -> tuple[Any, Any]:
    """The values are the columns of X, and then those of y if there is room for them."""
    n_features = np.shape(X)[1]
    table = values.reshape(containers.count(X), -1)
    if table.shape[1] > n_features:
        y = containers.like(y, table[:, n_features:].reshape(np.shape(y)))
    return containers.like(X, table[:, :n_features]), y
