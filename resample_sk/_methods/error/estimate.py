"""What the bootstrap, cross-validation and jackknife estimates of error have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks.error import error_notes, undefined_score_notes
from ..._inference.excess_error import block_jackknife_se
from ..._run.task import Arrays
from ..._study.error.scores import RowScore
from ..._study.error.study import ErrorStudy
from ..._study.error.survival import CONCORDANCE
from ..._study.study import Evaluation
from ..._typing import Array
from ...schemes._plan import Plan


class ErrorEstimate(ABC):
    """A finished run of an ``ErrorStudy``, from which an ``ErrorResult`` is made.

    Attributes
    ----------
    plan, found
        The resamples, and which of them failed.
    description
        The method, in words for a title.
    mean_losses : ndarray of shape (n_losses, 1 + n_classes)
        The estimate of each mean loss on new data: over all the rows, and then in each class.
    """

    plan: Plan
    found: Evaluation
    description: str
    mean_losses: Array
    label = "refits"
    scored_sets = "refits"

    def __init__(self, study: ErrorStudy) -> None:
        self.study, self.metrics = study, study.metrics
        self.apparent_losses = self.metrics.target.means(self.metrics.apparent_losses)

    @property
    def errors(self) -> Array:
        """The apparent error and the corrected error, each of shape (1 + n_classes,)."""
        if self.metrics.is_by_pairs:
            return 1 - np.array(self.scores[CONCORDANCE])[:, None]
        return np.array([self.apparent_losses[0], self.metrics.within_range(self.mean_losses)[0]])

    @cached_property
    def scores(self) -> dict[str, tuple[float, float]]:
        """The apparent and the corrected value of each score."""
        metrics, scores = self.metrics, {}
        mean_losses = metrics.within_range(self.mean_losses)
        for name, score in metrics.scores.items():
            if isinstance(score, RowScore):
                place = metrics.losses.index(score.loss)
                pair = map(score.of_error, (self.apparent_losses[place, 0], mean_losses[place, 0]))
                apparent, corrected = pair
            else:
                apparent, corrected = metrics.apparent(score), self._corrected(name)
            scores[name] = float(apparent), float(corrected)
        return scores

    @cached_property
    def engine_reason(self) -> str | None:
        return None if self.found.engine == "batched" else self.study.fitter.engine_reason

    def drop_solver(self) -> None:
        """Free the batched solver's copies of the data, for a caller that keeps many runs."""
        self.engine_reason  # noqa: B018 (only the fitter that ran knows it)
        self.study = ErrorStudy.from_state(self.study.state(), self.study.options)

    @property
    @abstractmethod
    def se(self) -> float:
        """The standard error of the corrected error."""

    @abstractmethod
    def _corrected(self, name: str) -> float:
        """The corrected value of a score that is not a function of a mean loss."""

    @abstractmethod
    def _replicates_of(self, name: str) -> list[Array]:
        """The sets of values that such a score is corrected by; NaN where it is not defined."""

    @abstractmethod
    def details(self) -> dict[str, Any]:
        """What only this method has for the result to save, as plain data."""

    def notes(self) -> list[str]:
        """What to warn of."""
        notes = error_notes(self.study, self.plan, self.found, self.label)
        for name in self.metrics.set_scores:
            for values in self._replicates_of(name):
                notes += undefined_score_notes(name, self.scores[name][0], values, self.scored_sets)
        return list(dict.fromkeys(notes))

    def remarks(self) -> list[str]:
        """What to mention under the summary, without a warning."""
        return []

    def _concordance_se(self, responses: Arrays, counts: Array) -> float:
        """The standard error of the concordance of pooled predictions, were they independent."""
        metrics, design = self.metrics, self.study.design
        score = metrics.set_scores[CONCORDANCE]

        def on_units(kept: Array) -> Array:
            views = [metrics.view(counts * design.per_row(units)) for units in kept]
            return score(metrics.target, responses, views)[:, 0]

        return block_jackknife_se(on_units, design.n_units)
