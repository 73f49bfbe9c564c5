"""From each unit's influence on a bootstrap statistic to that statistic's accuracy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import after_bootstrap as words
from ..._inference import columns, internal_error
from ..._typing import Array
from .question import Question


@dataclass
class Deviations:
    """A row for each unit, such that the uncorrected covariance is D'D, and their internal error.

    Attributes
    ----------
    variances
        The internal (Monte Carlo) variance of each entry.
    residuals
        Columns that are correlated as the components' internal errors are.
    freedom
        How many independent directions the internal errors have.
    """

    values: Array
    variances: Array
    residuals: Array
    freedom: float

    @classmethod
    def from_batches(cls, values: Array, freedom: float) -> Deviations:
        """Axis 1 holds the deviations from all the resamples, and then those from each batch."""
        batches, count = values[:, 1:], values.shape[1] - 1
        errors = (batches - batches.mean(axis=1, keepdims=True)) / np.sqrt(count * (count - 1))
        residuals = errors.reshape(-1, values.shape[2])
        return cls(values[:, 0], np.sum(errors**2, axis=1), residuals, freedom)


def answer(
    kind: str, question: Question, found: Deviations, sizes: Array, cheaper: str | None = None
) -> dict[str, Any]:
    """The state of an ``AfterBootstrapResult``.

    ``sizes`` turns deviations into influence values. ``cheaper`` names a way that would need fewer
    resamples, for the warning that there are too few.
    """
    run, design, names = question.run, question.run.design, np.array(question.names)
    variance, noise = np.sum(found.values**2, axis=0), np.sum(found.variances, axis=0)
    variance[np.isnan(question.value)] = np.nan
    spread, typical = _typical_variances(question, noise)
    freedom = np.minimum(found.freedom, internal_error.effective_count(found.variances))
    swamped = internal_error.swamped(variance, noise, freedom) & (noise > 1e-14 * spread)
    count = len(run.replicates)
    needed = internal_error.resamples_needed(count, variance, noise, freedom, typical)
    needed = np.where(swamped, needed, count).astype(np.int64)
    residuals = np.nan_to_num(found.residuals)
    scale = np.sqrt(columns.divide(noise, np.sum(residuals**2, axis=0)))
    notes = words.swamped(names[swamped], count, needed[swamped].max(initial=0), design, cheaper)
    return {
        "title": f"{kind} of the {question.title}, {count:,} resamples",
        "of": question.title,
        "value": question.value,
        "deviations": np.where(np.isnan(question.value), np.nan, found.values),
        "variances": found.variances,
        "noise_root": residuals * np.nan_to_num(scale),
        "sizes": sizes[:, None],
        "swamped": swamped,
        "needed": needed,
        "shape": question.shape,
        "names": question.names,
        "labels": run.study.labels,
        "unit_name": design.unit_name,
        "notes": notes + words.undefined(names[np.isnan(variance)], design),
    }


def _typical_variances(question: Question, noise: Array) -> tuple[Array, Array]:
    """The variance of the scores, and the variance that such a statistic usually has.

    A percentile varies as the estimate does. For normal data, the variance of a standard error is
    that of its scores divided by n, and that of a bias or a shape is divided by n^2.
    """
    n, functional = question.run.design.n_units, question.functional
    if question.is_own:
        spread = noise * len(question.values) / n
    else:
        spread = columns.mean(functional.scores(question.values) ** 2)
    if question.is_location:
        return spread, np.resize(question.run.se**2, len(spread))
    return spread, spread / n ** (2 if question.is_small else 1)
