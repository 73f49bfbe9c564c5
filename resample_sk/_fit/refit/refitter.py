"""Fitting a fresh copy of the estimator to one resample."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np
from joblib import parallel_config
from sklearn import config_context
from sklearn.base import clone
from sklearn.utils import get_tags

from ..._data import rows as containers
from ..._data.data import Data
from ..._data.fit_params import WHOLE
from ..._run.capture import captured
from ..._typing import Array, Estimator, IntArray
from ...schemes._resamples import Resamples
from ..known import inner_cv as known
from ..known import settings, splitters
from ..known.composites import (
    everything_in,
    fit_library,
    is_ours,
    members,
    name_of,
    runs_foreign_code,
    with_defaults,
)
from ..known.tolerances import tighten
from ..one_fit import Refit
from . import inner_cv, responses, weighting
from .copies import Copier, Unfitted
from .inner_cv import SplitLog

_LARGE_BYTES = 2**25


class Refitter:
    """Fits the estimator to a resample so that the refit means what the full fit means.

    It differs from ``clone(estimator).fit(X[rows], y[rows])`` in that it seeds what has no seed,
    keeps units together in inner splits, and resamples whatever else belongs to the rows.

    Parameters
    ----------
    tight_as
        The full fit, if the differences between refits are small and must be exact. Solvers then
        run to many more digits, in double precision, and each row stays in its inner fold.

    Attributes
    ----------
    template
        The unfitted model of which every refit is a copy.
    classes
        The full fit's classes, for the resamples that give a new y as positions in them.
    """

    def __init__(
        self, estimator: Estimator, data: Data, seed: int, tight_as: Estimator | None = None
    ) -> None:
        self.template, self.data, self.seed = with_defaults(clone(estimator)), data, seed
        self.pairwise = get_tags(estimator).input_tags.pairwise
        self.classes: Array | None = None
        _check_square(estimator, data, self.pairwise)
        parts = list(everything_in(self.template))
        for part in parts:
            settings.forbid_overwriting(part)
        if tight_as is not None:
            tighten(self.template, tight_as)
        self._copier = Copier(self.template, data.n_rows, seed)
        self._is_foreign = any(map(runs_foreign_code, parts))
        self._resamples_itself = is_ours(estimator) and "loss" in vars(estimator)
        self._routing = weighting.routing_is_on()
        self._pins_folds = tight_as is not None
        if tight_as is not None:
            self._widen(is_safe=all(containers.library(part) == "sklearn" for part in parts))

    def __call__(self, resamples: Resamples, b: int) -> Refit:
        """Fit resample b."""
        rows, weights = resamples.rows(b)
        X, y = self._training_set(resamples, b, rows)
        number = None if resamples.numbers is None else int(resamples.numbers[b])
        unfitted = self._copier.copy(rows, number)
        shares = {} if weights is None else {key: weights for key, _ in members(self.template)}
        if unfitted.splitting:
            shares.update(self._guard_splits(unfitted, rows))
        model = self._fit(unfitted, X, y, rows, shares)
        return Refit(model, rows, X, y, resamples.values is not None, self.pairwise)

    @property
    def is_random(self) -> bool:
        """Whether the seed makes any difference to a fit."""
        return self._copier.is_random

    def final_model(self, number: int | None) -> Estimator:
        """An unfitted copy of a Pipeline's last step, seeded as in the refit with this number."""
        return self._copier.last_step(number)

    def lacks_a_class(self, resamples: Resamples, b: int) -> bool:
        """Whether resample b of a classifier's data is missing one of the classes."""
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
        X = self._rows_of(X, rows)
        return containers.take_columns(X, rows) if self.pairwise else X, y

    def _rows_of(self, X: Any, rows: IntArray) -> Any:
        """A copy of the rows. To save memory, a scikit-learn model reads a large X in place."""
        is_large = type(X) is np.ndarray and X.nbytes > _LARGE_BYTES
        may_share = is_large and not self._is_foreign and fit_library(self.template) == "sklearn"
        if not (may_share and np.array_equal(rows, np.arange(len(X)))):
            return containers.take(X, rows)
        view = X.view()
        view.flags.writeable = False
        return view

    def _decoded(self, y: Array) -> Array:
        return y if self.classes is None else self.classes[y]

    def _fit(
        self, unfitted: Unfitted, X: Any, y: Any, rows: IntArray, shares: dict[str, Array]
    ) -> Estimator:
        """Fit a copy. ``shares`` holds weights for the members with these prefixes."""
        model = unfitted.model
        params = self._params(rows)
        if self._is_foreign:
            # It may overwrite its input, which the statistic reads afterwards.
            X, y = (v if v is None else containers.snapshot(v, "X") for v in (X, y))
        if self.data.renumber:
            X, y = containers.renumbered(X), containers.renumbered(y)
            params.update({name: containers.renumbered(params[name]) for name in self._per_row})
        own = self.data.sample_weight
        params = weighting.addressed(model, None if own is None else own[rows], params)
        with self._copier.streams_for(unfitted):
            if shares:
                weighting.fit_weighted(model, X, y, params, shares)
            elif y is None and self._takes_no_y:
                model.fit(X, **params)
            else:
                model.fit(X, y, **params)
        if unfitted.splitting:
            inner_cv.remove_guards(model)
        return model

    def _params(self, rows: IntArray) -> dict[str, Any]:
        params = self.data.params_for(rows)
        if self.data.groups is not None and self._takes_groups:
            params["groups"] = containers.take(self.data.groups, rows)
        elif self._resamples_itself and _has_copies(rows):
            params["groups"] = rows
        return params

    @cached_property
    def _takes_groups(self) -> bool:
        return weighting.takes_groups(self.template)

    @cached_property
    def _takes_no_y(self) -> bool:
        try:
            signature(self.template.fit).bind_partial("X", "y")
        except TypeError:
            return True
        return False

    @cached_property
    def _per_row(self) -> list[str]:
        return [name for name in self.data.params if self.data.role(name) != WHOLE]

    def _widen(self, is_safe: bool) -> None:
        """Move to double precision, unless the model turns out to need single."""
        narrow = self.data
        X, y = containers.widened(narrow.X), containers.widened(narrow.y)
        if X is narrow.X and y is narrow.y:
            return
        self.data = replace(narrow, X=X, y=y)
        try:
            if not is_safe:
                self._trial([])
        except Exception:
            self.data = narrow

    # ---- inner splits

    @property
    def guarded_parts(self) -> list[Estimator]:
        """The parts of the template whose ``cv`` is replaced."""
        return [self._copier.original.splitting[place][1] for place in self._guarded]

    @cached_property
    def split_logs(self) -> list[SplitLog]:
        """What the ``cv`` of each of those does in a fit to all the data."""
        return self._trial(self._guarded)[1]

    @cached_property
    def _guarded(self) -> list[int]:
        parts = enumerate(part for _, part in self._copier.original.splitting)
        return [place for place, part in parts if known.is_understood(part) or self._obeys(place)]

    def _obeys(self, place: int) -> bool:
        """Whether a class that we do not know takes the usual splitter for its integer ``cv``."""
        with suppress(Exception):
            alone = Refitter(self.template, replace(self.data, groups=None, strata=None), self.seed)
            guarded, (log,) = alone._trial([place])
            return bool(log.calls) and responses.are_same(guarded, alone._trial([])[0], self.data.X)
        return False

    def _trial(self, places: list[int]) -> tuple[Estimator, list[SplitLog]]:
        """A silent fit to all the data, with these splitting parts guarded."""
        everyone, rows = Resamples(self.data.layout.design, 1), np.arange(self.data.n_rows)
        unfitted = self._copier.copy(rows, None)
        logs = [inner_cv.guard(unfitted.splitting[place][1], rows, self.data) for place in places]
        routing = self._routing or weighting.routing_is_on()
        # Other processes would write to their own copies of the logs.
        with (
            captured(),
            parallel_config("sequential"),
            config_context(enable_metadata_routing=routing),
        ):
            return self._fit(unfitted, *self._training_set(everyone, 0, rows), rows, {}), logs

    def _guard_splits(self, unfitted: Unfitted, rows: IntArray) -> dict[str, Array]:
        """Guard every inner ``cv`` that needs it. Returns weights for parts that need those."""
        is_clustered, has_copies = self.data.layout.design.clustered, _has_copies(rows)
        is_whole = np.array_equal(rows, np.arange(self.data.n_rows))
        if is_whole and not is_clustered and not self._pins_folds:
            return {}
        weights = {}
        for number, place in enumerate(self._guarded):
            prefix, part = unfitted.splitting[place]
            if splitters.is_positional(part.cv):
                if not is_whole:
                    inner_cv.guard(part, rows, self.data)
            elif known.leaves_one_out(part) and not is_clustered and prefix is not None:
                if has_copies:
                    weights[prefix] = inner_cv.copies_as_weights(rows)
            elif self._pins_folds:
                inner_cv.guard(part, rows, self.data, self.split_logs[number])
            elif has_copies or is_clustered:
                inner_cv.guard(part, rows, self.data)
        return weights


def _has_copies(rows: IntArray) -> bool:
    return bool(np.bincount(rows).max() > 1)


def _check_square(estimator: Estimator, data: Data, pairwise: bool) -> None:
    if pairwise and (shape := np.shape(data.X)) != (data.n_rows, data.n_rows):
        raise ValueError(
            f"{name_of(estimator)} takes a precomputed kernel or distances, so X must be a square "
            f"matrix; got shape {shape}."
        )


def _with_new_values(X: Any, y: Any, values: Array) -> tuple[Any, Any]:
    """X and y from a table of new numbers: the columns of X, and then those of y if it has them."""
    n_features = np.shape(X)[1]
    table = values.reshape(containers.count(X), -1)
    if table.shape[1] > n_features:
        y = containers.like(y, table[:, n_features:].reshape(np.shape(y)))
    return containers.like(X, table[:, :n_features]), y
