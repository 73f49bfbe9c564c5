"""The named tuples that an ``ErrorResult`` returns."""

from __future__ import annotations

from typing import NamedTuple

from .._format import public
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
