"""The jackknife's estimate of excess error."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._checks.error import pooling_remarks
from ..._data.design import Design
from ..._fit.fits import Fits
from ..._inference import columns
from ..._run.task import Arrays
from ..._study.error.excess import Excess
from ..._study.error.folds import leave_one_out
from ..._study.error.metrics import Metrics
from ..._study.error.scores import SetScore, View
from ..._study.error.study import ErrorStudy
from ..._typing import Array
from ...schemes._resamples import Resamples
from .estimate import ErrorEstimate
from .tally import Tally


class JackknifeErrorEstimate(ErrorEstimate):
    """n - 1 times the mean excess error of the fits that lack one unit (Efron 1980, eq. 7.20).

    That equals their error on the unit that they lack, less their error on all the rows (eq. 7.22).
    Scores take this second form, which does not multiply the jumps of a rough score by n - 1. With
    strata, each stratum adds the same term for its own units.
    """

    description = "the jackknife"

    def __init__(self, study: ErrorStudy) -> None:
        super().__init__(study)
        design = study.design
        self.plan, self._statistic = leave_one_out(design), _DeletedExcess(self.metrics, design)
        self.tally = tally = Tally(study, self._statistic, self.plan, self.label)
        self.found = tally.found
        kept_share = 1 - 1 / design.stratum_sizes[design.stratum_codes]
        terms = kept_share[:, None, None] * tally.kept["excess"]
        excess = design.n_units * terms[tally.succeeded].mean(axis=0)
        self.mean_losses = self.apparent_losses + excess

    @property
    def se(self) -> float:
        if self.metrics.is_by_pairs:
            return self._concordance_se(self._pooled, self.tally.times_out)
        return self.metrics.target.units(self.study.design).naive_se(self.tally.row_means[0])

    def _corrected(self, name: str) -> float:
        metrics, score = self.metrics, self.metrics.set_scores[name]
        mean = columns.mean(self._replicates_of(name)[0])
        if score.needs_model:
            return metrics.apparent(score) - (self.study.design.n_units - 1) * mean
        held_out = score(metrics.target, self._pooled, [metrics.view(self.tally.times_out)])[0, 0]
        return metrics.apparent(score) + held_out - mean

    def _replicates_of(self, name: str) -> list[Array]:
        return [self.tally.kept[f"optimism of {name}"][self.tally.succeeded]]

    @cached_property
    def _pooled(self) -> Arrays:
        """Each row's responses under the refit that lacks it."""
        design, responses = self.study.design, {}
        rows = design.rows_of(np.arange(design.n_units))
        for method in self.metrics.scored_methods:
            responses[method] = np.empty_like(self.metrics.predictor.full(method))[None]
            responses[method][0, rows] = np.nan_to_num(
                self.tally.kept[method][self._statistic.used]
            )
        return responses

    def details(self) -> dict[str, Any]:
        return {"kind": "jackknife", "n_tested": int(np.sum(self.tally.times_out > 0))}

    def remarks(self) -> list[str]:
        return pooling_remarks(self.metrics)


class _DeletedExcess(Excess):
    """Scores each refit on all the rows, and keeps its responses at the rows that it lacks."""

    def __init__(self, metrics: Metrics, design: Design) -> None:
        super().__init__(metrics, design, metrics.target, optimism=metrics.set_scores)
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
        """Weight up the other units of the stratum that lost one, so that it keeps its share."""
        design = self.design
        if not design.stratified:
            return sample.masses
        strata = design.stratum_codes[resamples.changed]
        sizes, own = design.stratum_sizes[strata], design.per_row(design.stratum_codes) == strata
        return sample.masses * np.where(own, sizes / np.maximum(sizes - 1, 1), 1)

    def _views_for_optimism(self, score: SetScore, sample: View) -> list[View]:
        """For a score that can be pooled, only its value on all the rows is needed."""
        if score.needs_model:
            return super()._views_for_optimism(score, sample)
        return [self.metrics.view(np.ones(sample.counts.shape))]
