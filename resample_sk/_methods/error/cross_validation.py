"""The cross-validated estimate of prediction error."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks.error import pooling_remarks, split_notes, untested_remarks
from ..._inference import columns
from ..._run.task import Arrays
from ..._study.error.folds import Folds, held_out_rows
from ..._study.error.held_out import HeldOut
from ..._study.error.metrics import NEG_ERROR, Metrics
from ..._study.error.study import ErrorStudy
from ..._study.error.survival import CONCORDANCE
from ..._typing import Array, BoolArray, IntArray
from .estimate import ErrorEstimate


class CrossValidatedErrorEstimate(ErrorEstimate):
    """The mean over the rows of each row's held-out loss (Efron 1980, eq. 7.23).

    Parameters
    ----------
    keeps_repeats
        Whether to keep the held-out predictions of each repeat, in ``pool.repeats``.
    """

    scored_sets = "test sets"

    def __init__(self, study: ErrorStudy, folds: Folds, keeps_repeats: bool = False) -> None:
        super().__init__(study)
        self.folds, self.plan = folds, folds.plan
        self.description = f"{folds.name} cross-validation"
        self._statistic = HeldOut(self.metrics, folds.largest)
        self._totals = np.zeros(self.metrics.apparent_losses.shape)
        self._times = np.zeros(len(self.metrics.target.y), dtype=np.intp)
        self._pools = keeps_repeats or bool(self.metrics.set_scores)
        self.pool = _Pool(self._statistic, keeps_repeats)
        self.found = study.with_statistic(self._statistic).stream(self.plan, self._add, self.label)
        self.pool.end_repeat()
        self.losses = columns.divide(self._totals, self._times)
        self.mean_losses = self.metrics.target.known_means(self.losses)

    def _add(self, chunk: slice, arrays: Arrays) -> None:
        rows, bounds = held_out_rows(self.plan.resamples(chunk.start, chunk.stop))
        losses = arrays["losses"][self._statistic.used(np.diff(bounds))]
        known = ~np.isnan(losses[:, 0])
        for total, values in zip(self._totals, losses[known].T):
            np.add.at(total, rows[known], values)  # in order, whatever the chunks are
        np.add.at(self._times, rows[known], 1)
        if self._pools:
            self.pool.add(rows, bounds, arrays)

    @property
    def se(self) -> float:
        if self.metrics.is_by_pairs:
            return self._concordance_se(self.pool.responses, self._times > 0)
        return self.metrics.target.units(self.study.design).naive_se(self.losses[0])

    def _corrected(self, name: str) -> float:
        return _weighted_mean(self.pool.scored[name])

    def _replicates_of(self, name: str) -> list[Array]:
        return [np.array([value for value, _ in self.pool.scored[name]])]

    def details(self) -> dict[str, Any]:
        losses = self.losses[0]
        if self.metrics.is_by_pairs:  # the concordance has no value for a single row
            losses = np.full(len(losses), np.nan)
        n_tested = int(np.sum(self._times > 0))
        return {"kind": "cross-validation", "losses": losses, "n_tested": n_tested}

    def notes(self) -> list[str]:
        return [*split_notes(self.folds), *super().notes()]

    def remarks(self) -> list[str]:
        return [*untested_remarks(self._times), *pooling_remarks(self.metrics)]


@dataclass(frozen=True)
class Repeat:
    """The held-out losses and responses of one repeat of cross-validation.

    Attributes
    ----------
    is_tested
        The rows that have them.
    set_scores
        The repeat's value of each score that is not a function of a mean loss.
    """

    metrics: Metrics
    is_tested: BoolArray
    losses: Array
    responses: Arrays
    set_scores: dict[str, float]

    def score(self, name: str | None, sets: BoolArray | None = None) -> Array:
        """The score on each of some sets of rows, of shape (B, n), or else on all the rows."""
        metrics = self.metrics
        if name is NEG_ERROR and metrics.is_by_pairs:
            return self.score(CONCORDANCE, sets) - 1
        if sets is None and name in self.set_scores:
            return np.array([self.set_scores[name]])
        rows = self.is_tested[None] if sets is None else sets & self.is_tested
        if name not in metrics.set_scores:
            totals = (rows * metrics.target.weights) @ self.losses.T
            return metrics.scores_of_losses(totals, rows)[name]
        if (score := metrics.set_scores[name]).needs_model:
            return np.full(len(rows), np.nan)
        return score(metrics.target, self.responses, [metrics.view(1.0 * own) for own in rows])[
            :, 0
        ]


class _Pool:
    """Gathers the held-out predictions of one repeat, and scores them together.

    A repeat ends when a row is about to be tested for the second time.

    Attributes
    ----------
    scored
        For each score that is not a function of a mean loss: its value and the weight of the rows,
        for each repeat, or for each test set if it cannot be pooled.
    """

    def __init__(self, statistic: HeldOut, keeps_repeats: bool) -> None:
        self.metrics = metrics = statistic.metrics
        full = metrics.predictor.full
        self.responses = {method: np.zeros_like(full(method))[None] for method in statistic.pooled}
        self.scored: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._losses = np.zeros(metrics.apparent_losses.shape)
        self._is_tested = np.zeros(len(metrics.target.y), dtype=bool)
        self._of_folds: dict[str, list[tuple[float, float]]] = {n: [] for n in statistic.by_fold}
        self.repeats: list[Repeat] | None = [] if keeps_repeats else None

    def add(self, rows: IntArray, bounds: IntArray, arrays: Arrays) -> None:
        for b, own in enumerate(np.split(rows, bounds[1:-1])):
            if np.isnan(arrays["losses"][b, 0, 0]):
                continue
            if self._is_tested[own].any():
                self.end_repeat()
            self._is_tested[own] = True
            self._losses[:, own] = arrays["losses"][b, : len(own)].T
            for method, pooled in self.responses.items():
                pooled[0, own] = arrays[method][b, : len(own)]
            for name, values in self._of_folds.items():
                values.append((arrays[f"score {name}"][b], self.metrics.target.weights[own].sum()))

    def end_repeat(self) -> None:
        metrics, tested = self.metrics, self._is_tested
        weights, scores = tested * metrics.target.weights, {}
        for name, score in metrics.set_scores.items():
            if score.needs_model:
                scored, self._of_folds[name] = self._of_folds[name], []
            else:
                value = score(metrics.target, self.responses, [metrics.view(1.0 * tested)])[0, 0]
                scored = [(value, float(weights.sum()))]
            self.scored[name] += scored
            scores[name] = _weighted_mean(scored)
        if self.repeats is not None:
            responses = {method: pooled.copy() for method, pooled in self.responses.items()}
            self.repeats.append(
                Repeat(metrics, tested.copy(), self._losses.copy(), responses, scores)
            )
        tested[:] = False


def _weighted_mean(scored: list[tuple[float, float]]) -> float:
    """The mean of the values that are not NaN, from pairs of a value and its weight."""
    values, weights = np.reshape(scored, (-1, 2)).T
    known = ~np.isnan(values)
    return float(columns.divide(values[known] @ weights[known], weights[known].sum()))
