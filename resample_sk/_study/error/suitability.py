"""Explaining why one of scikit-learn's scorers cannot score a model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._fit.fitter import Fitter
from ..._fit.known.composites import name_of
from .survival import CONCORDANCE
from .target import Target

# Scorers, by the start of their names.
_OF_RANKS = ("roc_auc", "average_precision", "top_k_accuracy")
_OF_ONE_CLASS = ("average_precision", "f1", "jaccard", "precision", "recall")
_OF_CLASSIFIERS = (
    *_OF_RANKS, *_OF_ONE_CLASS, "accuracy", "balanced_accuracy", "matthews_corrcoef",
    "neg_brier_score", "neg_log_loss",
)  # fmt: skip
_OF_REGRESSORS = ("r2", "explained_variance", "neg_m", "neg_root", "d2_absolute")


def why_unsuitable(scorer: Any, fitter: Fitter, target: Target) -> str | None:
    """For a named scorer that has failed on the full fit: the cause and the cure, if known."""
    if not isinstance(scorer, str):
        return None
    who = name_of(fitter.fitted)
    if target.is_survival and scorer != CONCORDANCE:
        return "cannot judge censored survival times. Use 'concordance', or a scorer of your own."
    if target.labels is None:
        is_misplaced = scorer.startswith(_OF_CLASSIFIERS)
        return f"is for classifiers, and {who} is not one. Use 'r2'." if is_misplaced else None
    if scorer.startswith(_OF_REGRESSORS):
        return f"is for regression, and {who} predicts classes. Use 'accuracy' or 'roc_auc'."
    if len(np.unique(target.y)) == 1:
        return "needs two classes, and y has one class only. Pass rows of both classes."
    has_scores = any(hasattr(fitter.fitted, m) for m in ("decision_function", "predict_proba"))
    if scorer.startswith(_OF_RANKS) and not has_scores:
        return (
            f"ranks the rows by their scores, and {who} gives only hard labels: it has neither "
            "predict_proba nor decision_function. Use 'balanced_accuracy'."
        )
    if target.n_classes > 2 and scorer in ("roc_auc", *_OF_ONE_CLASS):
        instead = "roc_auc_ovr" if scorer.startswith(_OF_RANKS) else f"{scorer}_macro"
        return f"is for two classes, and y has {target.n_classes}. Use {instead!r}."
    if target.n_classes == 2 and scorer in _OF_ONE_CLASS and 1 not in target.labels.tolist():
        labels = target.labels.tolist()
        method = ", response_method='predict_proba'" * scorer.startswith(_OF_RANKS)
        return (
            f"takes the label 1 as the positive class, and the labels are {labels}. Pass "
            f"make_scorer({scorer}_score, pos_label={labels[1]!r}{method}) instead."
        )
    return None
