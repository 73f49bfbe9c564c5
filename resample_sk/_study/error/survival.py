"""The score of a survival model."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..._data import rows as containers
from ..._inference.concordance import concordance
from ..._typing import Array
from .predictions import Predictor
from .scores import Formula

CONCORDANCE = "concordance"

_ROWS_TO_CHECK = 200


def concordance_score(predictor: Predictor) -> Formula:
    """Harrell's concordance between a survival model's predictions and the order of the events."""
    target = predictor.target
    if not target.is_survival:
        raise ValueError(
            "'concordance' needs a survival target: a structured array of an event flag and a "
            "time, as sksurv.util.Surv makes. For a classifier use 'roc_auc'."
        )
    function = _concordance_of_times if _predicts_times(predictor) else concordance
    return Formula(function, "predict", chance=0.5)


def _predicts_times(predictor: Predictor) -> bool:
    """Whether a higher prediction means a longer life, according to the model's own ``score``.

    By scikit-survival's convention ``predict`` gives a risk. A few models predict a time instead,
    and their ``score`` is then one minus the concordance of their predictions.
    """
    y, data = predictor.target.y, predictor.data
    rows = np.unique(np.r_[np.flatnonzero(y[:, 0])[:20], : min(len(y), _ROWS_TO_CHECK)])
    as_risks = concordance(
        y[rows], predictor.full("predict")[None, rows], np.ones((1, 1, len(rows)))
    )
    with suppress(Exception):  # a model with no usable score follows the convention
        own = predictor.fitted.score(containers.take(data.X, rows), containers.take(data.y, rows))
        return bool(abs(own - (1 - as_risks[0, 0])) < min(1e-3, abs(own - as_risks[0, 0])))
    return False


def _concordance_of_times(y: Array, times: Array, weights: Array) -> Array:
    return concordance(y, -times, weights)
