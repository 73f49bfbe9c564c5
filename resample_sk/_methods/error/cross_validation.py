"""The cross-validated estimate of prediction error."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._checks.failures import failure_notes
from ..._checks.inner_splits import leak_notes
from ..._fit.fitter import Fitter
from ..._inference import columns
from ..._run.task import Arrays
from ..._study.error.folds import held_out_rows, make_folds
from ..._study.error.held_out import HeldOut
from ..._study.error.metrics import Metrics
from ..._study.error.scores import SetScore
from ..._study.model import ModelStudy
from ..._typing import Array, IntArray
from ...schemes._base import design_notes
from .report import Report, pooling_remarks, undefined_scores


def cross_validated_error(
    fitter: Fitter, loss: Any, scoring: Any, cv: Any
) -> tuple[Report, Array, str]:
    """The report (Efron 1980, eq. 7.23), each row's mean held-out loss, and the folds' name."""
    metrics = Metrics(fitter, loss, scoring)
    folds, target = make_folds(cv, fitter, metrics.target), metrics.target
    plan, measure = folds.plan, HeldOut(metrics, folds.largest)
    totals, times = np.zeros(metrics.apparent_losses.shape), np.zeros(len(target.y), dtype=np.intp)
    pool = _Pool(measure)

    def add(chunk: slice, arrays: Arrays) -> None:
        rows, bounds = held_out_rows(plan.resamples(chunk.start, chunk.stop))
        losses = arrays["losses"][measure.used(np.diff(bounds))]
        known = ~np.isnan(losses[:, 0])
        for total, values in zip(totals, losses[known].T):
            np.add.at(total, rows[known], values)  # in order, whatever the chunks are
        np.add.at(times, rows[known], 1)
        if metrics.set_scores:
            pool.add(rows, bounds, arrays)

    found = ModelStudy(fitter, measure).stream(plan, add, "refits")
    failures = found.failures
    pool.close()
    losses = columns.divide(totals, times)
    se = target.units(fitter.design).naive_se(losses[0])
    report = Report.of(
        metrics, target.known_means(losses), pool.score, se, found.engine, failures.n_failed
    )
    report.notes += [*design_notes(fitter.design), *folds.notes, *leak_notes(fitter, plan)]
    report.notes += [*failure_notes(failures, plan.n_resamples, "refits"), *pool.notes]
    if untested := int(np.sum(times == 0)):
        report.remarks.append(f"{untested:,} rows have no held-out loss, and are left out.")
    report.remarks += pooling_remarks(metrics)
    return report, losses[0], folds.name


class _Pool:
    """Gathers held-out predictions, and scores them whenever a row is about to come again."""

    def __init__(self, measure: HeldOut) -> None:
        self.measure, self.metrics = measure, measure.metrics
        full = self.metrics.predictor.full
        self.responses = {method: np.zeros_like(full(method))[None] for method in measure.pooled}
        self.counts = np.zeros(len(self.metrics.target.y))
        self.values: dict[str, list[tuple[float, float]]] = {n: [] for n in self.metrics.set_scores}
        self.notes: list[str] = []

    def add(self, rows: IntArray, bounds: IntArray, arrays: Arrays) -> None:
        weights = self.metrics.target.weights
        for b, own in enumerate(np.split(rows, bounds[1:-1])):
            if np.isnan(arrays["losses"][b, 0, 0]):
                continue
            if self.counts[own].any():
                self.close()
            self.counts[own] = 1
            for method, pooled in self.responses.items():
                pooled[0, own] = arrays[method][b, : len(own)]
            for name in self.measure.by_fold:
                self.values[name].append((arrays[f"score {name}"][b], weights[own].sum()))

    def close(self) -> None:
        metrics = self.metrics
        for name, score in metrics.set_scores.items():
            if not score.needs_model:
                value = score(metrics.target, self.responses, [metrics.view(self.counts)])[0, 0]
                self.values[name].append((value, float(self.counts @ metrics.target.weights)))
        self.counts[:] = 0

    def score(self, name: str, score: SetScore) -> float:
        values, weights = np.array(self.values[name]).T
        known = ~np.isnan(values)
        if known.any() or not np.isnan(self.metrics.apparent(score)):
            self.notes += undefined_scores(name, values, "test sets")
        return float(columns.divide(values[known] @ weights[known], weights[known].sum()))
