"""Fitting a fresh copy of the estimator to one resample."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np
from joblib import parallel_config
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from ..._data import rows as containers
from ..._data.data import Data
from ..._data.fit_params import WHOLE
from ..._run.capture import captured
from ..._typing import Array, Estimator, IntArray
from ...schemes._plan import Stream
from ...schemes._resamples import Resamples
from ..known import inner_cv as known
from ..known import seeds, settings, splitters
from ..known.composites import (
    everything_in,
    is_ours,
    last_step,
    members,
    name_of,
    on_same_rows,
    runs_foreign_code,
    with_defaults,
)
from ..known.tolerances import tighten
from ..one_fit import Refit
from . import inner_cv, responses, weighting
from .global_stream import GlobalStream
from .inner_cv import SplitLog


@dataclass
class _Unfitted:
    """An unfitted model, with those of its parts that are changed for each refit."""

    model: Estimator
    unseeded: list[Any]
    splitting: list[tuple[str | None, Estimator]]
    by_row: list[tuple[Estimator, str]]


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
        named = (
            (p, settings.setting_by_row(p, data.n_rows)) for _, p in on_same_rows(self.template)
        )
        self._unfitted = _Unfitted(
            self.template,
            unseeded=[part for part in parts if seeds.is_unseeded(part)],
            splitting=inner_cv.splitting_parts(self.template),
            by_row=[(part, name) for part, name in named if name is not None],
        )
        self._stream = GlobalStream(any(map(seeds.may_use_global_stream, parts)))
        self._frozen = _frozen_in(self.template)
        self._is_foreign = any(map(runs_foreign_code, parts))
        self._resamples_itself = is_ours(estimator) and "loss" in vars(estimator)
        self._routing = get_config()["enable_metadata_routing"]
        self._pins_folds = tight_as is not None
        if tight_as is not None:
            tighten(self.template, tight_as)
        self._is_flat = containers.library(estimator) == "sklearn" and all(
            isinstance(value, str | int | float | None) for value in vars(self.template).values()
        )
        if tight_as is not None:
            self._widen(is_safe=all(containers.library(part) == "sklearn" for part in parts))

    def __call__(self, resamples: Resamples, b: int) -> Refit:
        rows, weights = resamples.rows(b)
        X, y = self._training_set(resamples, b, rows)
        number = None if resamples.numbers is None else int(resamples.numbers[b])
        unfitted = self._copy()
        shares = (
            {} if weights is None else {prefix: weights for prefix, _ in members(self.template)}
        )
        if unfitted.splitting:
            shares.update(self._guard_splits(unfitted, rows))
        model = self._fit(unfitted, X, y, rows, shares, number)
        return Refit(model, rows, X, y, resamples.values is not None, self.pairwise)

    @property
    def is_random(self) -> bool:
        """Whether the seed makes any difference to a fit."""
        return bool(self._unfitted.unseeded or self._stream.is_used)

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

    def _copy(self) -> _Unfitted:
        """A copy of the template. This is several times as fast as ``clone``."""
        own = self._unfitted
        if not self._is_flat:
            return deepcopy(own, {id(frozen): frozen for frozen in self._frozen})
        model = object.__new__(type(self.template))
        vars(model).update(vars(self.template))
        return _Unfitted(model, [model] * len(own.unseeded), [("", model)] * len(own.splitting), [])

    def _fit(
        self,
        unfitted: _Unfitted,
        X: Any,
        y: Any,
        rows: IntArray,
        shares: dict[str, Array],
        number: int | None,
    ) -> Estimator:
        """Fit a copy. ``shares`` holds weights for the members with these prefixes."""
        model, stream = unfitted.model, nullcontext()
        if unfitted.unseeded or self._stream.is_used is not False:
            *numbers, last = self._seeds(number)
            for part, seed in zip(unfitted.unseeded, numbers):
                seeds.seed(part, seed)
            if self._stream.is_used is not False:
                stream = self._stream.seeded(last)
        for part, name in unfitted.by_row:
            settings.cut_setting(part, name, rows)
        params = self._params(rows)
        if self._is_foreign:  # it may overwrite them, and the statistic reads them afterwards
            X, y = containers.snapshot(X, "X"), y if y is None else containers.snapshot(y, "y")
        if self.data.renumber:
            X, y = containers.renumbered(X), containers.renumbered(y)
            params.update({name: containers.renumbered(params[name]) for name in self._per_row})
        own = self.data.sample_weight
        params = weighting.addressed(model, None if own is None else own[rows], params)
        with stream:
            if shares:
                weighting.fit_weighted(model, X, y, params, shares)
            elif y is None and self._takes_no_y:
                model.fit(X, **params)
            else:
                model.fit(X, y, **params)
        if unfitted.splitting:
            inner_cv.remove_guards(model)
        return model

    def _seeds(self, number: int | None) -> list[int]:
        """For resample ``number``: a seed for each unseeded part, and one for the global stream."""
        entropy = [self.seed, Stream.ESTIMATOR, 0 if number is None else number + 1]
        state = np.random.SeedSequence(entropy).generate_state(len(self._unfitted.unseeded) + 1)
        return (state >> 1).tolist()

    def final_model(self, number: int | None) -> Estimator:
        """An unfitted copy of a Pipeline's last step, seeded as in the refit with this number."""
        template = last_step(self.template)[1]
        model = deepcopy(template)
        for part, seed in zip(self._unfitted.unseeded, self._seeds(number)):
            if part is template:
                seeds.seed(model, seed)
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
        if has_fit_parameter(self.template, "groups"):
            return True
        is_routed = weighting.routing_is_on()
        return is_routed and bool(get_routing_for_object(self.template).consumes("fit", ["groups"]))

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
        return [self._unfitted.splitting[place][1] for place in self._guarded]

    @cached_property
    def split_logs(self) -> list[SplitLog]:
        """What the ``cv`` of each of those does in a fit to all the data."""
        return self._trial(self._guarded)[1]

    @cached_property
    def _guarded(self) -> list[int]:
        parts = enumerate(part for _, part in self._unfitted.splitting)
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
        unfitted, everyone = self._copy(), Resamples(self.data.layout.design, 1)
        rows = everyone.rows(0)[0]
        logs = [inner_cv.guard(unfitted.splitting[place][1], rows, self.data) for place in places]
        routing = self._routing or get_config()["enable_metadata_routing"]
        # Other processes would write to their own copies of the logs.
        with (
            captured(),
            parallel_config("sequential"),
            config_context(enable_metadata_routing=routing),
        ):
            return self._fit(unfitted, *self._training_set(everyone, 0, rows), rows, {}, None), logs

    def _guard_splits(self, unfitted: _Unfitted, rows: IntArray) -> dict[str, Array]:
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


def _frozen_in(template: Estimator) -> list[Estimator]:
    """The parts that ``clone`` would share rather than copy."""
    values = template.get_params(deep=True).values()
    return [value for value in values if isinstance(value, FrozenEstimator)]


def _with_new_values(X: Any, y: Any, values: Array) -> tuple[Any, Any]:
    """X and y from a table of new numbers: the columns of X, and then those of y if it has them."""
    n_features = np.shape(X)[1]
    table = values.reshape(containers.count(X), -1)
    if table.shape[1] > n_features:
        y = containers.like(y, table[:, n_features:].reshape(np.shape(y)))
    return containers.like(X, table[:, :n_features]), y
