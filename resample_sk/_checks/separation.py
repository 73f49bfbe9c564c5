"""Warning of a logistic model whose probabilities depend on where its solver stopped."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import LogisticRegression

from .._fit.columns.estimability import is_unpenalised
from .._fit.columns.linear_guard import features_of
from .._fit.known.composites import unwrap
from .._study.error.metrics import Judge


def separation_notes(judge: Judge) -> Iterator[str]:
    predictor, final = judge.predictor, unwrap(judge.predictor.fitted)[1]
    if not (isinstance(final, LogisticRegression) and is_unpenalised(final)):
        return
    features, rows = (
        features_of(predictor.fitted, predictor.data.X),
        np.flatnonzero(judge.target.weights),
    )
    probabilities = predictor.full("predict_proba")[rows]
    if features.is_checkable and features.separates(rows, judge.target.y[rows], probabilities):
        yield (
            "The classes are separated, so an unpenalised logistic model has no finite "
            "coefficients, and its predictions and their error depend on where the solver stopped. "
            "Add a penalty (a finite C)."
        )
