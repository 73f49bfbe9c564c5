"""What a scheme may ask about the data. A study supplies the answers."""

from __future__ import annotations

from typing import Any, Protocol

from .._data.design import Design
from .._typing import Array, Estimator, IntArray


class Sample(Protocol):
    @property
    def design(self) -> Design: ...

    @property
    def seed(self) -> int: ...

    @property
    def model(self) -> FittedModel | None:
        """None for a plain statistic."""

    @property
    def classes(self) -> Array | None:
        """The class of each row, as integers; None if the data have no classes."""

    @property
    def n_parameters(self) -> int:
        """How many coefficients a smooth model fits to each resample; 0 for anything else."""

    def why_no_weights(self) -> str | None:
        """Why the statistic cannot be given real-valued row weights, with the cure."""

    def numeric(self, scheme: str) -> list[Array]:
        """Each independent sample as floats, or an error if new values cannot stand in for it."""


class FittedModel(Protocol):
    """An estimator fitted to all the rows."""

    fitted: Estimator

    @property
    def kind(self) -> str:
        """One of "regressor", "classifier" and "other"."""

    @property
    def is_poisson(self) -> bool: ...

    @property
    def sample_weight(self) -> Array | None: ...

    def features(self) -> Any:
        """A copy of X."""

    def numeric_features(self) -> Array:
        """X as floats, less any columns with gaps; no columns if it is not all dense numbers."""

    def target(self) -> Array:
        """y as floats for a regressor, and as positions in ``classes_`` for a classifier."""

    def encode(self, y: Any) -> Array:
        """Other responses, in the form of ``target``."""

    def expected(self, without: IntArray | None = None) -> Array:
        """Each row's prediction or class probabilities, from the fit without some units."""

    def out_of_fold(self, n_folds: int) -> Array:
        """As ``expected``, each row's from a fit that did not see it."""

    def leverage(self) -> Array: ...
