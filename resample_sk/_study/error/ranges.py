"""The values that each named score can take."""

from __future__ import annotations

from typing import Any

import numpy as np

# By the start of the name, so that "f1" also covers "f1_macro". The first match wins.
_RANGES = {
    (-np.inf, 0.0): ("neg_",),
    (-np.inf, 1.0): ("r2", "explained_variance", "d2_"),
    (-1.0, 1.0): ("matthews_corrcoef",),
    (0.0, 1.0): (
        "accuracy", "average_precision", "balanced_accuracy", "concordance", "f1", "jaccard",
        "npv", "ppv", "precision", "recall", "roc_auc", "sensitivity", "specificity",
        "top_k_accuracy",
    ),
}  # fmt: skip


def score_range(scorer: Any) -> tuple[float, float]:
    """The least and the greatest value of a scorer. Only one given by its name has known bounds."""
    name = scorer if isinstance(scorer, str) else ""
    found = (bounds for bounds, starts in _RANGES.items() if name.startswith(starts))
    return next(found, (-np.inf, np.inf))
