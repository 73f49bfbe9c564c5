"""The uncertainty of predictions, from the refits of a bootstrap."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._checks import shifts
from .._checks.failures import failure_notes
from .._data import rows
from .._inference import columns, intervals
from .._inference.prediction import new_observation
from .._messages import announce
from .._run.failures import FailureLog
from .._run.options import Options
from .._run.task import Arrays
from .._study.model import ModelStudy
from .._study.statistics.predictions import Predictions
from .._typing import Array, Estimator
from .._validation import check_choice
from ..schemes._plan import Stream, generator
from .base import ConfidenceInterval, levels_of
from .bootstrap import BootstrapResult

_PIECE_CELLS = 2**24
_MIN_DRAWS = 4000


class Predictor:
    def __init__(self, result: BootstrapResult, models: list[Estimator | None] | None) -> None:
        assert isinstance(result._study, ModelStudy)
        self.fitter, self.model = result._study.fitter, result._study.model
        self.result, self.models, self.plan = result, models, result._plan
        self.failed = np.isnan(result._replicates).all(axis=1) & (result.n_failed > 0)
        self.notes: list[str] = []

    def se(self, X: Any) -> Array:
        deviations = self.plan.spread.deviations
        parts = [
            columns.root_sum_of_squares(deviations(replicates)).reshape(full.shape)
            for full, replicates in self._pieces(X)
        ]
        announce(self.notes)
        return np.concatenate(parts)

    def interval(self, X: Any, confidence_level: float, kind: str) -> ConfidenceInterval:
        levels = np.array(levels_of(confidence_level, "two-sided"))
        check_choice("kind", kind, ["confidence", "prediction"])
        if kind == "prediction" and self.model.kind != "regressor":
            raise ValueError(
                "kind='prediction' is for a regressor's new observations. For class probabilities "
                "use kind='confidence'."
            )
        if kind == "prediction":
            residuals, variance = self.result._run_again.once("residuals", self._residuals)
            self._check_enough(columns.count(residuals).min(), "out-of-bag residuals", levels[0])
            limit_of = partial(self._for_observation, residuals, variance)
        else:
            limit_of = partial(self._for_mean, levels[0])
        parts = []
        for full, replicates in self._pieces(X):
            limit = limit_of(full.ravel(), replicates)
            parts.append([limit(np.full(full.size, level)).reshape(full.shape) for level in levels])
        announce(self.notes)
        return ConfidenceInterval(*map(np.concatenate, zip(*parts)))

    def _for_mean(self, tail: float, full: Array, replicates: Array) -> intervals.Limit:
        spread, design = self.plan.spread, self.plan.design
        if self.plan.intervals[0] == "t":
            se = columns.root_sum_of_squares(spread.deviations(replicates))
            return intervals.student(full, se, design.n_units - len(design.strata))
        self._check_enough(columns.count(replicates).min(), "resamples", tail)
        if self.result._run_again.simulates_y:
            names = ["predict"] * len(full)
            self.notes += shifts.simulated_from_the_fit(full, replicates, names)
        return columns.Quantiles(spread.rescaled(full, replicates))

    def _for_observation(
        self, residuals: Array, variance: Array, full: Array, replicates: Array
    ) -> intervals.Limit:
        usable = replicates[~np.isnan(replicates).any(axis=1)]
        bagged = usable.mean(axis=0)  # what the out-of-bag residuals are residuals of
        centres = bagged if self._has_out_of_bag else full
        errors = self.plan.spread.scale * (usable - bagged)
        rng = generator(self.fitter.seed, Stream.PROBE)
        return new_observation(
            centres, errors, residuals, variance, max(len(errors), _MIN_DRAWS), rng
        )

    def _check_enough(self, count: int, what: str, tail: float) -> None:
        if (count + 1) * tail < 1 - 1e-9:
            self.notes.append(
                f"{count} {what} are too few for this confidence level, which needs "
                f"{np.ceil(1 / tail - 1e-9) - 1:.0f}, so the interval is too narrow. Get more, or "
                "lower the level."
            )

    def _pieces(self, X: Any) -> Iterator[tuple[Array, Array]]:
        """The full fit's and the refits' predictions, for a bounded number of rows at a time."""
        model, X = self.model, rows.snapshot(X, "X")
        method, n = model.expectation_method, rows.count(X)
        width = len(Predictions(self.fitter, method, rows.take(X, np.arange(min(n, 1)))).estimate)
        step = max(1, _PIECE_CELLS // (width * max(self.plan.n_resamples, _MIN_DRAWS)))
        if self.models is None:  # each piece costs all the refits again
            step = max(step, 8 * _PIECE_CELLS // (width * self.plan.n_resamples))
        for start in range(0, n, step):
            some = rows.take(X, np.arange(start, min(start + step, n)))
            predictions = Predictions(self.fitter, method, some)
            found = self._study(predictions).run(self.plan, options=self._options)
            self._note(found.failures)
            full, values = predictions.estimate.reshape(predictions.shape), found.values
            values[self.failed] = np.nan
            inner = max(1, _PIECE_CELLS // (width * _MIN_DRAWS))
            for first in range(0, len(full), inner):
                cells = slice(first * width, (first + inner) * width)
                yield full[first : first + inner], values[:, cells]

    def _study(self, predictions: Predictions) -> ModelStudy:
        return ModelStudy(self.fitter, predictions, kept=self.models)

    @property
    def _options(self) -> Options:
        """Predictions are not checkpointed, and kept models are not worth sending to workers."""
        options = replace(self.fitter.options, memory=None)
        return options if self.models is None else Options(options.on_failure, n_jobs=1)

    def _note(self, failures: FailureLog) -> None:
        """Only failures to predict are news: the rest was said when the models were fitted."""
        if failures.n_failed > self.result.n_failed:
            self.notes += failure_notes(failures, self.plan.n_resamples)[:1]

    @cached_property
    def _has_out_of_bag(self) -> bool:
        """In a series a row may be left out, but its neighbours give it away."""
        return self.plan.resamples(0, 1).drawn is not None and not self.plan.serial

    def _residuals(self) -> tuple[Array, Array]:
        """Each row's y less its prediction by refits that did not see it; and the variance of
        those refits that nine rows in ten stay within."""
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
        residuals = columns.divide(sums, counts)
        variances = columns.divide(squares - sums * residuals, counts - 1) * plan.spread.scale**2
        if not self._has_out_of_bag:
            residuals = y - model.out_of_fold(10).reshape(y.shape)
        rows = slice(None) if model.sample_weight is None else model.sample_weight > 0
        return residuals[rows], np.nan_to_num(columns.Quantiles(variances[rows])(0.9))
