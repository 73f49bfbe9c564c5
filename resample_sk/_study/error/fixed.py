"""The scores of a fixed model on a test set, as a statistic of the test rows."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn import config_context

from ..._fit.fitter import Fitter
from ..._messages import listing
from ..._run.options import Options
from ..._run.task import Batch, one_by_one
from ..._typing import Array
from ...schemes._plan import Plan
from ...schemes._resamples import Resamples
from ...schemes._sample import FittedModel
from ..model import ModelStudy
from ..study import Study
from .predictions import Predictor
from .scores import Formula, RowScore, Scorer, View
from .scoring import make_score, named_scorers, portable_scoring
from .target import Target

_BLOCK_CELLS = 2**17


class ScoreStudy(Study):
    """The model predicts once. A resample only weights those predictions anew."""

    def __init__(self, fitter: Fitter, scoring: Any) -> None:
        self.fitter, self.scoring = fitter, scoring
        self.design, self.labels = fitter.design, fitter.data.layout.labels
        self.seed, self.options = fitter.seed, fitter.options
        with config_context(**fitter.config):
            self._scoring_task = _ScoreTask(fitter, scoring)
        self.names = [str(name) for name in self._scoring_task.scores]
        is_single = isinstance(scoring, str) or callable(scoring)
        self.shape: tuple[int, ...] = () if is_single else (len(self.names),)
        self.estimate = self._scoring_task.estimate()
        if not np.isfinite(self.estimate).all():
            bad = listing(np.array(self.names)[~np.isfinite(self.estimate)])
            raise ValueError(
                f"The score {bad} is not defined on this test set. As a rule it lacks a class, or "
                "the model separates the classes. Choose another score."
            )

    def numeric(self, scheme: str) -> list[Array]:
        raise ValueError(f"The {scheme} scheme makes new data. Use scheme='paired'.")

    def why_no_weights(self) -> str | None:
        for name, score in self._scoring_task.scores.items():
            if isinstance(score, Scorer) and not score.takes_weights():
                return f"the scorer {name!r} takes no sample_weight. Give it that argument."
        return None

    @property
    def model(self) -> FittedModel:
        return ModelStudy(self.fitter).model

    def _task(self, plan: Plan, tight: bool) -> _ScoreTask:
        return self._scoring_task

    def with_statistic(self, statistic: Any) -> ScoreStudy:
        return ScoreStudy(self.fitter, statistic)

    def state(self) -> dict[str, Any]:
        scoring = portable_scoring(self.scoring)
        return {"kind": "score", "model": self.fitter.state(), "scoring": scoring}

    @classmethod
    def from_state(cls, state: dict[str, Any], options: Options) -> ScoreStudy:
        return cls(Fitter.from_state(state["model"], options), state["scoring"])


class _ScoreTask:
    def __init__(self, fitter: Fitter, scoring: Any) -> None:
        self.target, self.config = Target.of(fitter), fitter.config
        self.predictor = predictor = Predictor(fitter, self.target)
        self.scores = {
            name: make_score(name, scorer, fitter, predictor, out_of_bag=False)
            for name, scorer in named_scorers(scoring).items()
        }
        self.responses = {
            method: predictor.full(method)[None]
            for score in self.scores.values()
            for method in score.methods
        }
        self.losses = {
            name: score.loss.of(self.target.y, self.responses[score.loss.method])[0]
            for name, score in self.scores.items()
            if isinstance(score, RowScore)
        }
        self.width, self.scoring = len(self.scores), scoring
        is_plain = any(isinstance(score, Scorer) for score in self.scores.values())
        self.engine = "refit" if is_plain else "batched"

    def estimate(self) -> Array:
        whole = np.ones((1, len(self.target.y)))
        return np.array(
            [
                score.apparent if isinstance(score, Scorer) else self._values(name, whole)[0]
                for name, score in self.scores.items()
            ]
        )

    def block_size(self, sparse: bool) -> int | None:
        return None if self.engine == "refit" else max(1, _BLOCK_CELLS // len(self.target.y))

    def key(self) -> Any:
        return self.predictor.fitted, self.predictor.data.state(), self.scoring, self.config

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        missing = {"values": np.full(self.width, np.nan)}
        if self.engine == "refit":
            with config_context(**{**self.config, "skip_parameter_validation": True}):
                return one_by_one(self._one, missing, resamples, strict)
        values = self._block(resamples)
        hard = np.flatnonzero(np.isnan(values).any(axis=1))
        redone = one_by_one(self._one, missing, resamples, strict, hard.tolist())
        values[hard] = redone.arrays["values"]
        return Batch({"values": values}, redone.failures)

    def _one(self, resamples: Resamples, b: int) -> dict[str, Any]:
        values = self._block(resamples[b : b + 1])[0]
        if np.isnan(values).any():
            bad = listing(name for name, value in zip(self.scores, values) if np.isnan(value))
            raise ValueError(
                f"the score {bad} is not defined for the resample; if that is for lack of a class, "
                "use scheme='stratified'"
            )
        return {"values": values}

    def _block(self, resamples: Resamples) -> Array:
        counts = resamples.row_weights()
        return np.column_stack([self._values(name, counts) for name in self.scores])

    def _values(self, name: str, counts: Array) -> Array:
        score, target = self.scores[name], self.target
        weights = counts * target.weights if target.is_weighted else counts
        if isinstance(score, RowScore):
            with np.errstate(invalid="ignore"):
                return score.of_error(np.sum(weights * self.losses[name], 1) / weights.sum(axis=1))
        if isinstance(score, Formula):
            return score.under(target, self.responses, weights[:, None])[:, 0]
        own = target.weights if target.is_weighted else None
        views = [
            View(row, own) if np.array_equal(row, row.round()) else View(row > 0, weighted)
            for row, weighted in zip(counts, weights)
        ]
        return score(target, self.responses, views, self.predictor.whole)[:, 0]
