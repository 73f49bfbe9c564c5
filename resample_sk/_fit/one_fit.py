"""One fitted estimator, with the rows that it was fitted to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._data import rows as containers
from .._typing import Estimator, IntArray


@dataclass(frozen=True)
class Refit:
    """A fitted copy of the estimator, and the resample that it was fitted to.

    Attributes
    ----------
    rows, X, y
        The resample's rows in the data, with repeats, and its X and y.
    has_new_X
        Whether X was simulated, and so is not just those rows of the data.
    pairwise
        Whether X is a precomputed kernel or a matrix of distances.
    """

    model: Estimator
    rows: IntArray
    X: Any
    y: Any
    has_new_X: bool = False
    pairwise: bool = False

    @property
    def is_like_full(self) -> bool:
        """Whether it is known to have the full fit's columns, signs and classes, all estimable."""
        return False

    def cut(self, X: Any) -> Any:
        """A copy of X to predict from, since a model may overwrite its input.

        Of a precomputed kernel, it has only the columns of the training rows.
        """
        if self.pairwise:
            return containers.take_columns(X, self.rows)
        return containers.snapshot(X, "X")
