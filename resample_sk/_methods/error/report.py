"""What every estimate of prediction error comes to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..._checks.separation import separation_notes
from ..._study.error.metrics import Metrics
from ..._study.error.scores import RowScore, SetScore
from ..._typing import Array


@dataclass
class Report:
    """
    Attributes
    ----------
    apparent, error : ndarray of shape (1 + n_classes,)
        For all the rows, and then for each class.
    scores
        Each score's apparent and corrected value.
    notes, remarks
        What to warn of, and what only to mention under the summary.
    """

    loss: str
    labels: list[object] | None
    apparent: Array
    error: Array
    se: float
    scores: dict[str, tuple[float, float]]
    engine: str
    n_failed: int
    notes: list[str]
    remarks: list[str]

    @classmethod
    def of(
        cls,
        metrics: Metrics,
        errors: Array,
        corrected: Callable[[str, SetScore], float],
        se: float,
        engine: str,
        n_failed: int,
    ) -> Report:
        """``errors`` has a row for each of the judge's losses."""
        target = metrics.target
        apparent, errors = target.means(metrics.apparent_losses), within_range(metrics, errors)
        scores = {}
        for name, score in metrics.scores.items():
            if isinstance(score, RowScore):
                place = metrics.losses.index(score.loss)
                pair = score.of_error(apparent[place, 0]), score.of_error(errors[place, 0])
            else:
                pair = metrics.apparent(score), corrected(name, score)
            scores[name] = float(pair[0]), float(pair[1])
        labels = target.decode(np.arange(target.n_classes)).tolist() if target.n_classes else None
        name, notes = (
            metrics.losses[0].name,
            [*separation_notes(metrics), *_undefined_apparent(scores)],
        )
        return cls(name, labels, apparent[0], errors[0], se, scores, engine, n_failed, notes, [])


def within_range(metrics: Metrics, errors: Array) -> Array:
    """A correction can overshoot what a loss is able to be."""
    least, most = np.array([(loss.least, loss.most) for loss in metrics.losses]).T
    return np.clip(errors, least[:, None], most[:, None])


def pooling_remarks(metrics: Metrics) -> Iterator[str]:
    if pooled := [str(name) for name, score in metrics.set_scores.items() if not score.needs_model]:
        yield f"Scored on the pooled held-out predictions: {', '.join(pooled)}."
    if any(name.startswith(("roc_auc", "average_precision")) for name in pooled):
        yield "Pooling lowers a score of ranks, most for leave-one-out with a weak model."


def undefined_scores(name: str, values: Array, what: str) -> Iterator[str]:
    n_undefined, total = int(np.isnan(values).sum()), len(values)
    if n_undefined:
        outcome = "so it is NaN" if n_undefined == total else "which are left out of it"
        yield (
            f"The score {name!r} is not defined in {n_undefined:,} of {total:,} {what}, {outcome}. "
            f"{_why_undefined(name)}"
        )


def _undefined_apparent(scores: dict[str, tuple[float, float]]) -> Iterator[str]:
    for name, (apparent, _) in scores.items():
        if np.isnan(apparent):
            yield f"The score {name!r} is not defined for the full fit. {_why_undefined(name)}"


def _why_undefined(name: str) -> str:
    if str(name).startswith("calibration_"):
        return (
            "Probabilities that separate the classes, or are all equal, have no calibration line. "
            "Use CrossValidatedExcessError, or scoring='neg_brier_score'."
        )
    return (
        "As a rule the rows scored were too few, or lacked a class. Stratify, or choose a score "
        "that single rows can give."
    )
