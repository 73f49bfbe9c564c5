"""Warning of a logistic model whose probabilities depend on where its solver stopped."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import LogisticRegression

from ..fitting.anatomy import unwrap
from ..reading.estimability import is_unpenalised
from ..reading.linear_guard import features_of
from .judge import Judge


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
