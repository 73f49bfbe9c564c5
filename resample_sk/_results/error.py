"""The named values that the error classes return, and their summary."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._format import public
from .._methods.error.report import Report
from .._typing import Array


@public("resample_sk")
class ClassError(NamedTuple):
    """The mean loss within one class: on the training rows, its excess, and their sum."""

    apparent: float
    excess: float
    error: float


@public("resample_sk")
class CorrectedScore(NamedTuple):
    """A score on the training rows, its optimism, and ``apparent - optimism``."""

    apparent: float
    optimism: float
    corrected: float


@public("resample_sk")
class CalibrationCurve(NamedTuple):
    """How often the second class occurs at each predicted probability.

    Attributes
    ----------
    predicted : ndarray of shape (n_points,)
        Probabilities of ``classes_[1]``.
    apparent, corrected : ndarray of shape (n_points,)
        The smoothed frequency on the training rows, and that less its optimism.
    """

    predicted: Array
    apparent: Array
    corrected: Array


def class_errors(report: Report) -> dict[Any, ClassError]:
    pairs = zip(report.apparent[1:].tolist(), report.error[1:].tolist())
    return {k: ClassError(a, e - a, e) for k, (a, e) in zip(report.labels or [], pairs)}


def corrected_scores(report: Report) -> dict[str, CorrectedScore]:
    return {name: CorrectedScore(a, a - c, c) for name, (a, c) in report.scores.items()}


def error_table(report: Report, title: str, warnings: list[str]) -> dict[str, Any]:
    """The arguments of the ``Summary``, as plain data."""
    index = [report.loss, *(f"class {label}" for label in report.labels or []), *report.scores]
    scores = np.reshape(list(report.scores.values()), (-1, 2))
    apparent, corrected = np.r_[report.apparent, scores[:, 0]], np.r_[report.error, scores[:, 1]]
    columns = {"apparent": apparent, "excess": corrected - apparent, "corrected": corrected}
    remarks = [f"The corrected error has a standard error of {report.se:.3g}.", *report.remarks]
    if report.scores:
        remarks.append("A score keeps its own sign: its excess is minus its optimism.")
    return {
        "title": title,
        "index": index,
        "columns": columns,
        "by_row": True,
        "remarks": remarks,
        "warnings": [str(note) for note in warnings],
    }
