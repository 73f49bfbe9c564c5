"""What a batched transformer provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._typing import Estimator
from .columns import Table
from .training import Training


class Step(ABC):
    """Fits one transformer to every resample of a block. It never changes once it is made.

    A subclass is made from the real transformer, fitted to all the data, and raises
    `NotBatchable` if it does not understand the settings. Its outputs are always the full fit's
    in number: a resample that would give others goes to the real estimator.

    Attributes
    ----------
    takes_weights : bool
        Whether it is right for row weights that are not whole numbers.
    is_selector : bool
        Whether its outputs are a choice of its inputs.
    real_cost : float
        Rough microseconds that scikit-learn takes for a small table.
    """

    takes_weights = False
    is_selector = False
    real_cost = 500.0

    def __init__(self, fitted: Estimator) -> None:
        self.fitted = fitted

    @abstractmethod
    def fit_transform(self, table: Table, training: Training) -> Table:
        """The output columns. The fitted attributes are left in ``training.learnt[self]``."""

    def estimator(self, learnt: dict[Any, dict[str, Any]], b: int) -> Estimator:
        """The real transformer, as if it had been fitted to resample b."""
        attributes = {
            name: values(b) if callable(values) else values[b % len(values)]
            for name, values in learnt.get(self, {}).items()
        }
        return filled(self.fitted, attributes)

    @property
    def selects(self) -> bool:
        """Whether it, or a step inside it, keeps other columns in other resamples."""
        return any(step.is_selector for step in self.walk())

    def walk(self) -> Iterator[Step]:
        """This step and all those inside it."""
        yield self


def filled(fitted: Estimator, attributes: dict[str, Any]) -> Estimator:
    """A shallow copy with other fitted attributes, each an array of its own in the same dtype."""
    copy = object.__new__(type(fitted))
    own = vars(copy)
    own.update(vars(fitted))
    for name, value in attributes.items():
        old = own.get(name)
        if isinstance(old, np.ndarray) and np.ndim(value) == old.ndim:
            own[name] = np.array(value, dtype=old.dtype)
        elif isinstance(old, np.number | int | float) and np.ndim(value) == 0:
            own[name] = type(old)(value)
        else:
            own[name] = value
    return copy
