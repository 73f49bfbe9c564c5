"""Warning of a logistic model whose probabilities depend on where its solver stopped."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import LogisticRegression

from .._fit.columns.estimability import is_unpenalised
from .._fit.columns.linear_guard import features_of
from .._fit.known.composites import unwrap
from .._study.error.metrics import Metrics


def separation_notes(metrics: Metrics) -> Iterator[str]:
    predictor, final = metrics.predictor, unwrap(metrics.predictor.fitted)[1]
    if not (isinstance(final, LogisticRegression) and is_unpenalised(final)):
        return
    features, rows = (
        features_of(predictor.fitted, predictor.data.X),
        np.flatnonzero(metrics.target.weights),
    )
    probabilities = predictor.full("predict_proba")[rows]
    if features.is_checkable and features.separates(rows, metrics.target.y[rows], probabilities):
        yield (
            "The classes are separated, so an unpenalised logistic model has no finite "
            "coefficients, and its predictions and their error depend on where the solver stopped. "
            "Add a penalty (a finite C)."
        )
