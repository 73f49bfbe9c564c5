"""One fitted estimator, with the rows that it was fitted to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._data import rows as containers
from .._typing import Estimator, IntArray


@dataclass(frozen=True)
class Refit:
    """A fitted copy, and the resample that it was fitted to."""

    model: Estimator
    rows: IntArray
    X: Any
    y: Any
    has_new_X: bool = False
    pairwise: bool = False

    def cut(self, X: Any) -> Any:
        """X as the model expects it: a precomputed kernel keeps only the training columns."""
        return containers.take_columns(X, self.rows) if self.pairwise else X
