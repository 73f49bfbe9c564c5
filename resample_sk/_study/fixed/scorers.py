"""The study behind ``bootstrap_score``: a fitted model predicts once, for all the resamples."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn import config_context

from ..._fit.fitter import Fitter
from ..._run.options import Options
from ..._typing import Array, IntArray
from ...schemes._sample import FittedModel
from ..error.predictions import Predictor
from ..error.scores import RowScore, Scorer, View
from ..error.scoring import make_score, named_scorers, portable_scoring
from ..error.target import Target
from ..model import ModelStudy
from .measure import Measure, mean_of, of_rows
from .metrics import NAMED, measure_of
from .predictions import Predictions
from .study import FixedStudy


class ScoreStudy(FixedStudy):
    """scikit-learn scorers of a fitted model on a test set."""

    def __init__(self, fitter: Fitter, scoring: Any) -> None:
        self.fitter, self.scoring = fitter, scoring
        self.seed, self.options = fitter.seed, fitter.options
        with config_context(**fitter.config):
            target = Target.of(fitter)
            predictor = Predictor(fitter, target)
            measures = {
                str(name): _measure(name, scorer, fitter, predictor)
                for name, scorer in named_scorers(scoring).items()
            }
        self.y_true = target.decode(target.y)
        self.sample_weight = target.weights if target.is_weighted else None
        source = fitter.fitted, fitter.data.state(), scoring
        self._measure(measures, fitter.data.layout, source, fitter.config)
        if isinstance(scoring, str) or callable(scoring):
            self.shape = ()

    @property
    def model(self) -> FittedModel:
        return ModelStudy(self.fitter).model

    def with_statistic(self, statistic: Any) -> ScoreStudy:
        return ScoreStudy(self.fitter, statistic)

    def state(self) -> dict[str, Any]:
        scoring = portable_scoring(self.scoring)
        return {"kind": "score", "model": self.fitter.state(), "scoring": scoring}

    @classmethod
    def from_state(cls, state: dict[str, Any], options: Options) -> ScoreStudy:
        return cls(Fitter.from_state(state["model"], options), state["scoring"])


def _measure(name: str, scorer: Any, fitter: Fitter, predictor: Predictor) -> Measure:
    """The measure that ``bootstrap_metric`` would take of the model's response, if there is one."""
    target = predictor.target
    score = make_score(name, scorer, fitter, predictor, out_of_bag=False)
    if isinstance(score, Scorer):
        return _by_calling(score)
    method = score.methods[0]
    responses = {method: predictor.full(method)[None]}
    if isinstance(score, RowScore) and not (scorer == "accuracy" and target.n_classes):
        return mean_of(score.loss.of(target.y, responses[method])[0]).then(score.of_error)
    if not isinstance(score, RowScore) and (scorer not in NAMED or target.is_survival):
        return Measure(lambda block: score.under(target, responses, block.weights[None])[0])
    metric, response = NAMED[scorer], responses[method][0]
    if scorer == "precision":  # the scorer gives 0 if no row is called positive
        metric = replace(metric, options={"zero_division": 0})
    response = response[:, 1] if method == "predict_proba" else response
    weights = target.weights if target.is_weighted else None
    data = Predictions(target.y, response, fitter.design, weights, is_trusted=True)
    return measure_of(name, metric, data)


def _by_calling(score: Scorer) -> Measure:
    predictor = score.predictor
    target, n = predictor.target, len(predictor.target.y)
    responses = {method: predictor.full(method)[None] for method in score.methods}

    def evaluate(rows: IntArray, weights: Array | None) -> float:
        counts = np.bincount(rows, minlength=n)
        each = None if weights is None else np.bincount(rows, weights, n) / np.maximum(counts, 1)
        return score(target, responses, [View(counts, each)], predictor.whole)[0, 0]

    return of_rows(evaluate, score.takes_weights)
