"""From the ``statistic`` argument to the statistic that is read from each fit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._fit.fitter import Fitter
from ..._fit.full_fit import FullFit
from ..._fit.known.composites import name_of, unwrap
from ..._validation import check_storage
from ..statistic import Values
from .attribute import Attribute
from .coefficients import CoefficientsAsGiven, CoefficientsByColumn
from .function import Function, count_arguments
from .importance import PermutationImportance
from .predictions import Predictions, Transformed


def check_statistic(statistic: Any) -> None:
    """Refuse an argument of the wrong type, before anything is fitted."""
    if not isinstance(statistic, str) and not callable(statistic):
        raise TypeError(
            "statistic must be 'auto', the name of a fitted attribute such as 'coef_', "
            f"f(estimator) or f(estimator, X, y); got {statistic!r}."
        )
    if callable(statistic):
        count_arguments(statistic)


def check_size(statistic: Any, full: FullFit, n_resamples: int) -> None:
    """Refuse too many replicates of an attribute, before a name is made for each of its entries."""
    if isinstance(statistic, str):
        names = ("coef_", "feature_importances_") if statistic == "auto" else (statistic,)
        cure = "Use fewer resamples, or a statistic with fewer components."
        check_storage(
            "the replicates", n_resamples, next(filter(None, map(full.size_of, names)), 0), cure
        )


def choose_statistic(statistic: Any, fitter: Fitter) -> Values:
    """By default the coefficients, or else the importances, or else the predictions."""
    full = fitter.full
    if callable(statistic):
        return Function(statistic, full)
    if statistic == "permutation_importance":
        return PermutationImportance(fitter)
    wants_intercept = statistic == "intercept_" and full.has("intercept_")
    if full.has("coef_") and (statistic in ("auto", "coef_") or wants_intercept):
        kind = CoefficientsAsGiven if full.table is None else CoefficientsByColumn
        return kind(full, statistic)
    if statistic != "auto":
        return Attribute(full, statistic)
    if full.has("feature_importances_"):
        return Attribute(full, "feature_importances_", all_columns=True)
    return _at_training_rows(fitter)


def _at_training_rows(fitter: Fitter) -> Predictions:
    method = _response_method(fitter)
    found = Predictions(fitter, method, fitter.data.X)
    if not found.size or (method != "transform" and not np.isfinite(found.estimate).all()):
        raise ValueError(
            f"The estimator's {method} is empty or not finite for the full data. "
            "Name a fitted attribute as the statistic, or pass f(estimator)."
        )
    if method == "transform" and found.shape[1:] == (fitter.full.outputs.kept.sum(),):
        return Transformed(fitter, method, fitter.data.X)
    return found


def _response_method(fitter: Fitter) -> str:
    methods = {
        "regressor": ["predict"],
        "classifier": ["predict_proba", "decision_function"],
        "other": ["predict_proba", "decision_function", "transform", "score_samples"],
    }[fitter.kind]
    for method in methods:
        if hasattr(fitter.fitted, method):
            return method
    is_numeric = np.asarray(getattr(fitter.fitted, "classes_", 0)).dtype.kind in "biuf"
    if hasattr(fitter.fitted, "predict") and is_numeric and not hasattr(fitter.fitted, "labels_"):
        return "predict"
    raise ValueError(
        f"statistic='auto' finds no coefficients, importances or numeric predictions in "
        f"{name_of(unwrap(fitter.fitted)[1])}. Name a fitted attribute, or pass f(estimator)."
    )
