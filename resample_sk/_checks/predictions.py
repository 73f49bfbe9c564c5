"""What can be wrong with the intervals of predictions."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._messages import listing
from .._run.failures import FailureLog
from .failures import failure_notes


def too_few_for_level(count: int, what: str, tail: float) -> list[str]:
    """Whether a quantile at this tail area would lie beyond the outermost of ``count`` values."""
    if (count + 1) * tail >= 1 - 1e-9:
        return []
    return [
        f"{count} {what} are too few for this confidence level, which needs "
        f"{np.ceil(1 / tail - 1e-9) - 1:.0f}, so the interval is too narrow. Get more, or "
        "lower the level."
    ]


def failed_to_predict(failures: FailureLog, n_failed_to_fit: int, n_resamples: int) -> list[str]:
    """Failures beyond those of fitting, which were reported when the models were fitted."""
    if failures.n_failed <= n_failed_to_fit:
        return []
    return [failure_notes(failures, n_resamples)[0]]


def offsets_left_out(fitted_with: Iterable[str], given: Iterable[str]) -> list[str]:
    """For predictions at new rows, by a model that was fitted with offsets."""
    if given or not (names := listing(fitted_with)):
        return []
    return [
        f"The model was fitted with the offset {names}, and these predictions leave it out. Pass "
        "it for the new rows too, by the keyword that the model's predict takes."
    ]
