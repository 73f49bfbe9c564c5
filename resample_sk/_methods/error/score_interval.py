"""The refits behind the interval of a score: a bootstrap for its width, and folds for its centre.

Each error wrapper has made one of the two in its fit, so only the other is left to do.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.model_selection import PredefinedSplit, TimeSeriesSplit

from ..._checks.error import refit_notes
from ..._data import rows as containers
from ..._inference import columns
from ..._inference.corrected_t import HeldOutScore, out_of_bag_ratio
from ..._run.capture import captured
from ..._study.error.excess import Excess, out_of_bag
from ..._study.error.folds import random_folds
from ..._study.error.metrics import Scores
from ..._study.error.study import ErrorStudy
from ..._typing import Array
from ...schemes import Paired
from ...schemes._names import bootstrap_plan
from ...schemes._plan import Plan
from .cross_validation import CrossValidatedErrorEstimate, Repeat
from .tally import Tally

_N_FOLDS = 10
_MAX_REPEATS = 10
_MIN_RESAMPLES, _MAX_RESAMPLES = 10, 200


class HeldOutScores:
    """Every score of one model, out of bag and by cross-validation.

    Attributes
    ----------
    plan
        The resamples of the bootstrap.
    notes
        The warnings about the refits that were made for it.
    """

    def __init__(self, study: ErrorStudy, plan: Plan) -> None:
        self.study, self.plan = study, plan
        self.notes: list[str] = []
        self._n_folds = min(_N_FOLDS, study.design.n_units)
        self._out_of_bag: Scores = {}
        self._repeats: list[Repeat] = []
        self._given: dict[Any, float] = {}
        self._ratio, self._follows_cv = np.nan, False
        self._found: dict[Any, HeldOutScore] = {}

    @classmethod
    def after_bootstrap(
        cls, study: ErrorStudy, plan: Plan, measured: Scores, ratio: float
    ) -> HeldOutScores:
        """Add repeats of cross-validation, with at most two thirds as many refits as ``plan``.

        The bootstrap is run again if it did not measure every score out of bag.
        """
        scores = cls(study, plan)
        scores._out_of_bag, scores._ratio = measured, ratio
        if not measured or not measured.keys() >= study.metrics.scores.keys():
            scores._bootstrap()
        scores._cross_validate(int(np.clip(plan.n_resamples // 15, 1, _MAX_REPEATS)))
        return scores

    @classmethod
    def after_cross_validation(
        cls, study: ErrorStudy, estimates: dict[Any, float], n_refits: int, n_tested: int, cv: Any
    ) -> HeldOutScores:
        """Add a bootstrap with one and a half times as many refits as were made, within limits."""
        size = int(np.clip(1.5 * (n_refits + 1), _MIN_RESAMPLES, _MAX_RESAMPLES))
        scores = cls(study, bootstrap_plan(Paired(), study, size))
        scores._bootstrap()
        scores._ratio *= study.design.n_rows / n_tested
        scores._given, scores._follows_cv = estimates, _may_have_own_meaning(cv)
        return scores

    def _bootstrap(self) -> None:
        study, metrics = self.study, self.study.metrics
        statistic = Excess(metrics, study.design, metrics.target, out_of_bag=metrics.set_scores)
        tally = Tally(study, statistic, self.plan)
        self._out_of_bag = tally.out_of_bag_scores
        self._ratio = out_of_bag_ratio(tally.kept["n_out_of_bag"], study.design.n_rows)
        self.notes += refit_notes(study, self.plan, tally.found, "resamples")

    def _cross_validate(self, n_repeats: int) -> None:
        study, target = self.study, self.study.metrics.target
        folds = random_folds(self._n_folds, study.design, target, study.seed, n_repeats)
        run = CrossValidatedErrorEstimate(study, folds, keeps_repeats=True)
        self._repeats = run.pool.repeats or []
        self.notes += refit_notes(study, run.plan, run.found, "cross-validation refits")

    def __getitem__(self, name: Any) -> HeldOutScore:
        if name not in self._found:
            with captured():  # a scorer's own warnings about small sets of rows
                self._found[name] = self._score(name)
        return self._found[name]

    def _score(self, name: Any) -> HeldOutScore:
        bags = self._out_of_bag[name]
        repeats = np.array([r.score(name)[0] for r in self._repeats] or [self._given[name]])
        centre = float(columns.mean(repeats))
        score = self.study.metrics.set_scores.get(name)
        if not self._follows_cv and not (score and score.by_optimism):
            # A fit to all the rows is on average no worse than one to 63% of them. A lower score
            # from cross-validation is noise, or comes from pooling the predictions of its refits.
            centre = float(np.fmax(centre, columns.mean(bags)))
        sizes = self._ratio, self._n_folds, self._n_units(name)
        return HeldOutScore(centre, bags, repeats, self._subsampled(name, repeats), *sizes)

    def _subsampled(self, name: Any, whole: Array) -> Array:
        """Score the repeats in turn on the out-of-bag rows of each resample, less on all rows.

        The first half of the resamples are scored by the next repeat too.
        """
        size, n_repeats = self.plan.n_resamples, len(self._repeats)
        values = np.full((2, size), np.nan)
        if n_repeats < 2:
            return values
        for chunk, counts in self.plan.unit_counts():
            sets = out_of_bag(self.plan.design.per_row(counts), self.study.design)
            numbers = np.arange(size)[chunk]
            for shift, r in np.ndindex(2, n_repeats):
                own = ((numbers + shift) % n_repeats == r) & (numbers < size / (1 + shift))
                if own.any():
                    scores = self._repeats[r].score(name, sets[own])
                    values[shift, numbers[own]] = scores - whole[r]
        return values

    def _n_units(self, name: Any) -> int:
        """The rows or clusters that limit a score: those of the rarer class, or with an event."""
        metrics, design = self.study.metrics, self.study.design
        target = metrics.target
        units, counted = design.per_row(np.arange(design.n_units)), target.weights > 0
        kinds: list[Array] = [counted]
        if target.is_survival:
            kinds = [counted & (target.y[:, 0] == 1)]
        elif target.n_classes == 2 and name in metrics.set_scores:
            kinds = [counted & (target.y == label) for label in (0, 1)]
        return max(1, min(len(np.unique(units[rows])) for rows in kinds))


def _may_have_own_meaning(cv: Any) -> bool:
    """Whether the splits may ask a harder question than random ones, such as about the future."""
    if cv is None or np.isscalar(cv):
        return False
    return isinstance(cv, PredefinedSplit | TimeSeriesSplit) or containers.library(cv) != "sklearn"
