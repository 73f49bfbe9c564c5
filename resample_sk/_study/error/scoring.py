"""From the ``scoring=`` argument to scores.

A name that we have a formula for is computed for many fits at once. Any other scorer is called.
"""

from __future__ import annotations

import operator
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
from sklearn.metrics import get_scorer, get_scorer_names

from ..._fit.fitter import Fitter
from ..._format import portable
from ..._inference import calibration, confusion, scores
from .losses import at_own_precision, make_loss, require_probabilities
from .predictions import Predictor
from .scores import Formula, RowScore, Scorer, SetScore
from .survival import CONCORDANCE, concordance_score
from .target import Target

_CALIBRATION = {
    "calibration_intercept": calibration.calibration_intercept,
    "calibration_slope": calibration.calibration_slope,
}
# Our own names. The positive class is the second of ``classes_``, whatever its label.
_DIAGNOSTIC = {
    "sensitivity": confusion.sensitivity,
    "specificity": confusion.specificity,
    "ppv": confusion.ppv,
    "npv": confusion.npv,
}
# scikit-learn's names. The positive class is the one labelled 1.
_OF_THE_POSITIVE_CLASS: dict[str, Any] = {
    "precision": scores.precision,
    "recall": scores.recall,
    "f1": scores.f1,
}
_OVER_CLASSES = {"balanced_accuracy": scores.recall, "f1_macro": scores.f1}


def _negative_root(error: Any) -> Any:
    return -np.sqrt(error)


def _explained(variance: float, error: Any) -> Any:
    return 1 - error / variance


_MEAN_LOSSES: dict[str, tuple[str, Any]] = {
    "accuracy": ("zero_one", partial(_explained, 1.0)),
    "neg_mean_squared_error": ("squared_error", operator.neg),
    "neg_mean_absolute_error": ("absolute_error", operator.neg),
    "neg_brier_score": ("brier", operator.neg),
    "neg_log_loss": ("log_loss", operator.neg),
}


def named_scorers(scoring: Any) -> dict[str, Any]:
    """Each scorer, or its name in scikit-learn, under the name that its score is to have."""
    if scoring is None:
        return {}
    if isinstance(scoring, dict):
        named = dict(scoring)
    else:
        given = list(scoring) if isinstance(scoring, list | tuple) else [scoring]
        given = sorted(scoring) if isinstance(scoring, set) else given
        named = {scorer if isinstance(scorer, str) else "score": scorer for scorer in given}
        if len(named) < len(given):
            raise ValueError("Two scorers have one name. Pass a dict of names and scorers.")
    for scorer in named.values():
        _check_scorer(scorer)
    return named


def _check_scorer(scorer: Any) -> None:
    if isinstance(scorer, str):
        if scorer not in (valid := [*_CALIBRATION, CONCORDANCE, *_DIAGNOSTIC, *get_scorer_names()]):
            raise ValueError(f"scoring={scorer!r} is not known. Use one of {', '.join(valid)}.")
    elif not callable(scorer):
        raise ValueError(
            f"scoring takes a scorer's name, a scorer, or a list or dict of those; got {scorer!r}."
        )
    elif _is_metric(scorer):
        raise ValueError(
            "scoring takes scorers, called as f(estimator, X, y), and this looks like a metric, "
            "f(y_true, y_pred). Wrap it in sklearn.metrics.make_scorer."
        )


def _is_metric(function: Any) -> bool:
    try:
        signature(function).bind_partial(None, None, None)
    except TypeError:
        return True
    except ValueError:  # a built-in with no signature
        pass
    return False


def portable_scoring(scoring: Any) -> Any:
    """``scoring``, with each lambda in it, also within a list or dict, marked to be pickled."""
    if isinstance(scoring, dict):
        return {name: portable_scoring(scorer) for name, scorer in scoring.items()}
    if isinstance(scoring, list | tuple):
        return type(scoring)(map(portable_scoring, scoring))
    return portable(scoring)


def make_score(
    name: str, scorer: Any, fitter: Fitter, predictor: Predictor, out_of_bag: bool
) -> RowScore | SetScore:
    """The score for one entry of ``named_scorers``.

    ``out_of_bag`` says that it will be computed on small sets of rows, as those left out are.
    """
    if not isinstance(scorer, str):
        return Scorer(name, portable(scorer), predictor)
    target = predictor.target
    if scorer == CONCORDANCE:
        return concordance_score(predictor)
    if scorer in _CALIBRATION:
        require_two_classes(repr(scorer), fitter, target)
        return Formula(_CALIBRATION[scorer], "predict_proba", by_optimism=True)
    if scorer in _DIAGNOSTIC:
        return _diagnostic(scorer, target)
    known: Any = getattr(fitter.fitted, "classes_", target.labels)
    if target.n_classes and target.n_classes > len(known):
        # The test set holds a class that the model has never seen.
        return Scorer(name, get_scorer(scorer), predictor)
    if scorer in ("neg_brier_score", "neg_log_loss") and target.y.ndim > 1:
        return Scorer(name, get_scorer(scorer), predictor)  # its own rule for several labels
    if scorer in _MEAN_LOSSES:
        loss, of_error = _MEAN_LOSSES[scorer]
        return RowScore(at_own_precision(make_loss(loss, fitter, target), predictor), of_error)
    fast: RowScore | Formula | None = None
    if scorer in _OVER_CLASSES and target.n_classes:
        fast = Formula(partial(scores.macro, _OVER_CLASSES[scorer], target.n_classes), "predict")
    elif target.n_classes == 2:
        fast = _for_two_classes(scorer, fitter, target)
    elif target.labels is None and target.y.ndim == 1:
        fast = _for_one_output(scorer, fitter, target, out_of_bag)
    return fast or Scorer(name, get_scorer(scorer), predictor)


def require_two_classes(what: str, fitter: Fitter, target: Target) -> None:
    if target.n_classes != 2:
        raise ValueError(f"{what} needs a classifier of two classes. Choose another measure.")
    require_probabilities(what, fitter, target)


def _diagnostic(name: str, target: Target) -> Formula:
    if target.n_classes != 2:
        raise ValueError(
            f"{name!r} needs a classifier of two classes. For more, use 'recall_macro' or "
            "'precision_macro'; for a regression, 'r2'."
        )
    # Predictions that tell nothing have a ppv equal to the prevalence. Their sensitivity depends
    # on how often they are positive, and so is found by shuffling.
    prevalence = float(np.average(target.y, weights=target.weights))
    chance = {"ppv": prevalence, "npv": 1 - prevalence}.get(name)
    return Formula(partial(scores.of_class, _DIAGNOSTIC[name]), "predict", chance=chance)


def _for_two_classes(name: str, fitter: Fitter, target: Target) -> Formula | None:
    ranks = [m for m in ("decision_function", "predict_proba") if hasattr(fitter.fitted, m)]
    second_is_positive = target.decode(np.arange(2))[1] == 1
    if name == "roc_auc" and ranks:
        return Formula(scores.roc_auc, ranks[0], chance=0.5)
    if name == "average_precision" and ranks and second_is_positive:
        prevalence = float(np.average(target.y, weights=target.weights))
        return Formula(scores.average_precision, ranks[0], chance=prevalence)
    is_tallied = name in _OF_THE_POSITIVE_CLASS and second_is_positive
    return Formula(_OF_THE_POSITIVE_CLASS[name], "predict") if is_tallied else None


def _for_one_output(
    name: str, fitter: Fitter, target: Target, out_of_bag: bool
) -> RowScore | Formula | None:
    squared = make_loss("squared_error", fitter, target)
    if name == "neg_root_mean_squared_error":
        return RowScore(squared, _negative_root)
    if name != "r2" or np.ptp(target.y[target.weights > 0]) == 0:
        return None
    if not out_of_bag:
        return Formula(scores.r2, "predict")
    # The variance of y among a few rows is too noisy to divide by, so use that of all the rows.
    squares = (target.y - target.means(target.y)) ** 2
    variance = target.means(squares)[0]
    return RowScore(squared, partial(_explained, variance), squares / variance)
