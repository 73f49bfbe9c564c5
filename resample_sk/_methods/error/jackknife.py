"""The jackknife's estimate of excess error."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._data.design import Design
from ..._fit.fits import Fits
from ..._fit.fitter import Fitter
from ..._inference import columns
from ..._run.task import Arrays
from ..._study.error.excess import Excess
from ..._study.error.folds import leave_one_out
from ..._study.error.metrics import Metrics
from ..._study.error.scores import SetScore, View
from ..._typing import Array
from ...schemes._base import design_notes
from ...schemes._resamples import Resamples
from .report import Report, pooling_remarks, undefined_scores
from .tally import Tally, tally


def jackknife_error(fitter: Fitter, loss: Any, scoring: Any) -> Report:
    """n - 1 times the mean excess error of the fits that lack a unit (Efron 1980, eq. 7.20).

    That equals their error on what they lack, less their error on all the rows (eq. 7.22). Scores
    take this second form, which does not multiply the jumps of a rough score by n - 1. With
    strata, each adds the same term for its own units.
    """
    metrics, design = Metrics(fitter, loss, scoring), fitter.design
    plan = replace(leave_one_out(design), notes=design_notes(design))
    measure = _DeletedExcess(metrics, design)
    sums = tally(fitter, measure, plan, "refits")
    factor, notes = design.n_units - 1, list(sums.notes)

    def corrected(name: str, score: SetScore) -> float:
        values = sums.kept[f"optimism of {name}"][sums.succeeded]
        if not np.isnan(metrics.apparent(score)):
            notes.extend(undefined_scores(name, values, "refits"))
        if score.needs_model:
            return metrics.apparent(score) - factor * columns.mean(values)
        return metrics.apparent(score) + measure.pooled_score(score, sums) - columns.mean(values)

    kept_share = 1 - 1 / design.stratum_sizes[design.stratum_codes]
    terms = kept_share[:, None, None] * sums.kept["excess"]
    excess = design.n_units * terms[sums.succeeded].mean(axis=0)
    errors = metrics.target.means(metrics.apparent_losses) + excess
    se = metrics.target.units(design).naive_se(sums.row_means[0])
    report = Report.of(metrics, errors, corrected, se, sums.engine, sums.n_failed)
    report.notes += notes
    report.remarks += pooling_remarks(metrics)
    return report


class _DeletedExcess(Excess):
    """Scores each refit on all the rows, and keeps its responses at the rows that it lacks."""

    def __init__(self, metrics: Metrics, design: Design) -> None:
        super().__init__(metrics, design, metrics.target, "optimism")
        sizes = design.cluster_sizes(np.arange(design.n_units))
        self.used = np.arange(sizes.max()) < sizes[:, None]
        for method in metrics.scored_methods:
            shape = metrics.predictor.full(method).shape[1:]
            self.missing[method] = np.full((sizes.max(), *shape), np.nan)

    def key(self) -> Any:
        return "deleted", self.metrics.key()

    def _measure(self, responses: Arrays, fits: Fits) -> Arrays:
        resamples = fits.resamples
        outputs = super()._measure(responses, fits)
        for method in self.metrics.scored_methods:
            rows, used = resamples.changed_rows()[0], self.used[resamples.changed[:, 0]]
            outputs[method] = np.full((len(resamples), *self.missing[method].shape), np.nan)
            outputs[method][used] = responses[method][np.nonzero(used)[0], rows]
        return outputs

    def _sample_weights(self, sample: View, resamples: Resamples) -> Array:
        """The rest of a stratum makes up the weight that it loses."""
        design = self.design
        if not design.stratified:
            return sample.masses
        strata = design.stratum_codes[resamples.changed]
        sizes, own = design.stratum_sizes[strata], design.per_row(design.stratum_codes) == strata
        return sample.masses * np.where(own, sizes / np.maximum(sizes - 1, 1), 1)

    def _optimism(self, score: SetScore, responses: Arrays, sample: View, fits: Fits) -> Array:
        """Only the score on all the rows, where the pooled responses will give the other term."""
        if score.needs_model:
            return super()._optimism(score, responses, sample, fits)
        return score(self.population, responses, [self.metrics.view(np.ones(sample.counts.shape))])[
            0
        ]

    def pooled_score(self, score: SetScore, sums: Tally) -> float:
        rows, responses = self.design.rows_of(np.arange(self.design.n_units)), {}
        for method in score.methods:
            responses[method] = np.empty_like(self.metrics.predictor.full(method))[None]
            responses[method][0, rows] = np.nan_to_num(sums.kept[method][self.used])
        return score(self.population, responses, [self.metrics.view(sums.times_out)])[0, 0]
