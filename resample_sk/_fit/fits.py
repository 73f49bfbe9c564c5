"""A block of fitted models, with one face whichever engine made them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from .._typing import Array, BoolArray, Estimator, IntArray
from ..schemes._resamples import Resamples
from .full_fit import FullFit
from .known.offsets import with_offsets
from .one_fit import Refit


class Fits(ABC):
    """The fits to B consecutive resamples. Every array has the fits along its first axis.

    Attributes
    ----------
    full
        The fit to all the data, in whose columns and classes everything is laid out.
    resamples
        The resamples that were fitted.
    """

    full: FullFit
    resamples: Resamples

    def __len__(self) -> int:
        return len(self.resamples)

    @abstractmethod
    def __getitem__(self, part: slice) -> Fits:
        """Some of the fits."""

    @abstractmethod
    def coefficients(self) -> tuple[Array, Array]:
        """The intercepts, of shape (B, K), and the coefficients, of shape (B, K, p).

        The p columns are those of ``full.schema``. A column that a selector dropped has 0, and a
        coefficient that the resample cannot estimate is NaN.
        """

    @abstractmethod
    def columns_in_use(self) -> BoolArray:
        """Which of ``full.candidates`` each fit keeps, and gives a coefficient other than 0."""

    @abstractmethod
    def respond(self, method: str, X: Any, labels: Array | None = None) -> Array:
        """What ``predict``, ``predict_proba`` or another method of each fit gives for the rows X.

        Probabilities are in the full fit's classes. Given ``labels``, which begin with those
        classes, a classifier's predictions come as positions in them.

        If X is ``full.data.X`` itself, the predictions include the rows' offsets: the per-row fit
        parameters that the model also takes when it predicts.
        """

    @abstractmethod
    def respond_at(
        self, method: str, rows: IntArray, bounds: IntArray, labels: Array | None = None
    ) -> Array:
        """As ``respond``, but fit b answers only for the data's ``rows[bounds[b]:bounds[b + 1]]``.

        The answers lie end to end, in the order of ``rows``.
        """

    @abstractmethod
    def refit(self, b: int) -> Refit:
        """Fit b as a real estimator, with the resample that it was fitted to."""

    def estimator(self, b: int) -> Estimator:
        """Fit b as a real estimator."""
        return self.refit(b).model

    def estimator_at(self, b: int, rows: IntArray) -> Estimator:
        """Fit b as a scorer needs it: its predictions for these rows include their offsets."""
        return with_offsets(self.estimator(b), self.full.data.offsets(rows))

    def with_params(self, params: dict[str, Any]) -> Fits:
        """The same fits, whose ``respond`` passes these offsets of new rows to the model."""
        if params:
            raise TypeError(f"The model takes no {', '.join(params)} when it predicts.")
        return self
