"""The uncertainty of predictions, from the refits of a bootstrap."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._checks import shifts
from .._checks.predictions import failed_to_predict, offsets_left_out, too_few_for_level
from .._data import rows
from .._data.layout import check_length
from .._inference import columns, intervals, prediction
from .._run.options import Options
from .._run.task import Arrays
from .._study.model import ModelStudy
from .._study.statistics.predictions import Predictions
from .._typing import Array, Estimator
from .._validation import check_choice
from ..schemes._plan import Family, Stream, generator
from .run import BootstrapRun

_PIECE_CELLS = 2**24
_MIN_DRAWS = 4000  # of a new observation, at each row


class Predictor:
    """Reads predictions from the refits of a finished bootstrap.

    ``models`` are the refits, if they were kept; otherwise the same resamples are fitted again.
    ``params`` are the offsets of the rows to be predicted. The warnings that an answer calls for
    are added to ``notes``.
    """

    def __init__(
        self, run: BootstrapRun, models: list[Estimator | None] | None, params: dict[str, Any]
    ) -> None:
        assert isinstance(run.study, ModelStudy)
        self.fitter, self.model = run.study.fitter, run.study.model
        self.run, self.models, self.plan = run, models, run.plan
        self.params = {name: rows.snapshot(values, name) for name, values in params.items()}
        self.notes = offsets_left_out(self.fitter.data.offsets(), params)

    def se(self, X: Any) -> Array:
        deviations = self.plan.spread.deviations
        parts = [
            columns.root_sum_of_squares(deviations(replicates)).reshape(full.shape)
            for full, replicates in self._pieces(X)
        ]
        return np.concatenate(parts)

    def interval(self, X: Any, levels: Any, kind: str) -> list[Array]:
        """The limits at the two ``levels``, for the mean response or for a new observation."""
        check_choice("kind", kind, ["confidence", "prediction"])
        if kind == "confidence":
            limit_of = partial(self._for_mean, levels[0])
        elif self.model.kind == "regressor":
            residuals, variance = self.run.once("residuals", self._residuals)
            count = columns.count(residuals).min()
            self.notes += too_few_for_level(count, "out-of-bag residuals", levels[0])
            limit_of = partial(self._for_observation, residuals, variance)
        else:
            raise ValueError(
                "kind='prediction' is for a regressor's new observations. For class probabilities "
                "use kind='confidence'."
            )
        parts = []
        for full, replicates in self._pieces(X):
            limit = limit_of(full.ravel(), replicates)
            parts.append([limit(np.full(full.size, level)).reshape(full.shape) for level in levels])
        return [*map(np.concatenate, zip(*parts))]

    def _for_mean(self, tail: float, full: Array, replicates: Array) -> intervals.Limit:
        spread, design = self.plan.spread, self.plan.design
        if self.run.family in (Family.RANDOM_HALVES, Family.DESIGNED_HALVES):
            se = columns.root_sum_of_squares(spread.deviations(replicates))
            return intervals.student(full, se, design.n_units - len(design.strata))
        self.notes += too_few_for_level(columns.count(replicates).min(), "resamples", tail)
        if self.run.simulates_y:
            self.notes += shifts.simulated_from_the_fit(full, replicates, ["predict"] * len(full))
        return columns.Quantiles(spread.rescaled(full, replicates))

    def _for_observation(
        self, residuals: Array, variance: Array, full: Array, replicates: Array
    ) -> intervals.Limit:
        usable = replicates[~np.isnan(replicates).any(axis=1)]
        bagged = usable.mean(axis=0)
        # Out-of-bag residuals are errors of the refits' mean, so they are added to that mean.
        centres = bagged if self._has_out_of_bag else full
        errors = self.plan.spread.scale * (usable - bagged)
        rng, n_draws = generator(self.fitter.seed, Stream.PROBE), max(len(errors), _MIN_DRAWS)
        return prediction.new_observation(centres, errors, residuals, variance, n_draws, rng)

    def _pieces(self, X: Any) -> Iterator[tuple[Array, Array]]:
        """The full fit's and the refits' predictions, for a bounded number of rows at a time."""
        X, n_resamples = rows.snapshot(X, "X"), self.plan.n_resamples
        n = rows.count(X)
        for name, values in self.params.items():
            check_length(name, values, n)
        width = len(self._predictions(X, 0, min(n, 1)).estimate)
        step = max(1, _PIECE_CELLS // (width * max(n_resamples, _MIN_DRAWS)))
        if self.models is None:  # each piece costs all the refits again, so pieces are larger
            step = max(step, 8 * _PIECE_CELLS // (width * n_resamples))
        has_failed = np.isnan(self.run.raw_replicates).all(axis=1) & (self.run.n_failed > 0)
        for start in range(0, n, step):
            predictions = self._predictions(X, start, min(start + step, n))
            found = self._study(predictions).run(self.plan, options=self._options)
            self.notes += failed_to_predict(found.failures, self.run.n_failed, n_resamples)
            full, values = predictions.estimate.reshape(predictions.shape), found.values
            values[has_failed] = np.nan
            inner = max(1, _PIECE_CELLS // (width * _MIN_DRAWS))
            for first in range(0, len(full), inner):
                cells = slice(first * width, (first + inner) * width)
                yield full[first : first + inner], values[:, cells]

    def _predictions(self, X: Any, start: int, stop: int) -> Predictions:
        some = np.arange(start, stop)
        params = {name: rows.take(values, some) for name, values in self.params.items()}
        return Predictions(self.fitter, self.model.expectation_method, rows.take(X, some), params)

    def _study(self, predictions: Predictions) -> ModelStudy:
        return ModelStudy(self.fitter, predictions, kept=self.models)

    @property
    def _options(self) -> Options:
        """Predictions are not checkpointed, and kept models are not worth sending to workers."""
        options = replace(self.fitter.options, memory=None)
        return options if self.models is None else Options(options.on_failure, n_jobs=1)

    @cached_property
    def _has_out_of_bag(self) -> bool:
        """Whether refits miss some rows. In a time series, a missed row's neighbours reveal it."""
        return self.plan.resamples(0, 1).drawn is not None and not self.plan.serial

    def _residuals(self) -> tuple[Array, Array]:
        """The held-out residuals, and the usual variance of the refits' predictions.

        A row's residual is its y less the mean prediction of the refits that did not see it. The
        usual variance is the one that nine rows in ten stay below.
        """
        model, plan = self.model, self.plan
        y = model.target().reshape(plan.design.n_rows, -1)
        counts, sums, squares = np.zeros((3, *y.shape))

        def add(chunk: slice, arrays: Arrays) -> None:
            gaps = y - arrays["values"].reshape(-1, *y.shape)
            used = ~np.isnan(gaps)
            if self._has_out_of_bag:
                used &= plan.resamples(chunk.start, chunk.stop).row_weights()[..., None] == 0
            for total, terms in ((counts, used), (sums, gaps), (squares, gaps**2)):
                total += np.sum(terms, axis=0, where=used)

        self._study(model.expectation).stream(plan, add, options=self._options.tolerant())
        residuals, variances = prediction.mean_and_variance(counts, sums, squares)
        if not self._has_out_of_bag:
            residuals = y - model.out_of_fold(10).reshape(y.shape)
        counted = slice(None) if model.sample_weight is None else model.sample_weight > 0
        usual = columns.Quantiles(variances[counted] * plan.spread.scale**2)(0.9)
        return residuals[counted], np.nan_to_num(usual)
