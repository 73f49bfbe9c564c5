"""What a study reads from a block of fits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from .._fit.fits import Fits
from .._run.task import Arrays
from .._typing import Array


class Statistic(ABC):
    """Reads named arrays from ``Fits``, without knowing which engine made them.

    Attributes
    ----------
    why_not_batched
        Why it needs real refits, as a clause; None if a batched solver's fits will do.
    """

    why_not_batched: str | None = None

    @cached_property
    def missing(self) -> dict[str, Any]:
        """The outputs of one failed resample, which also fix each output's shape and type."""
        return {}

    @cached_property
    def cost(self) -> float:
        """Roughly how many microseconds it takes to read one batched fit; infinite if unknown."""
        return 0.0

    @abstractmethod
    def key(self) -> Any:
        """Everything but the fits that its outputs depend on, to tell checkpoints apart."""

    @abstractmethod
    def read(self, fits: Fits) -> Arrays:
        """The outputs, with the fits along the first axis. It raises if a fit cannot be read."""


class Values(Statistic):
    """A statistic with named components, whose flat vector is the output "values".

    Attributes
    ----------
    shape, names, estimate
        The shape of the full fit's value, a name for each component, and the value as a vector.
    follows_columns
        Whether the components may belong to the columns that reach the final model, which then
        have to be the same in every refit. It is False if only predictions are read.
    is_out_of_bag, curve, remarks
        As for a ``Study``.
    """

    shape: tuple[int, ...]
    names: list[str]
    estimate: Array
    follows_columns = True
    is_out_of_bag = False
    curve: dict[str, Any] | None = None
    remarks: tuple[str, ...] = ()

    @cached_property
    def missing(self) -> dict[str, Any]:
        return {"values": np.full(len(self.estimate), np.nan)}

    @cached_property
    def cost(self) -> float:
        return 0.02 * len(self.estimate)

    def read(self, fits: Fits) -> Arrays:
        return {"values": self.values(fits)}

    @abstractmethod
    def values(self, fits: Fits) -> Array:
        """A row for each fit. NaN marks a component that its resample cannot estimate."""


class Together(Statistic):
    """Several statistics, read in order from the same fits."""

    def __init__(self, *parts: Statistic) -> None:
        self.parts = parts
        self.why_not_batched = next(filter(None, (part.why_not_batched for part in parts)), None)

    @cached_property
    def missing(self) -> dict[str, Any]:
        return {name: value for part in self.parts for name, value in part.missing.items()}

    @cached_property
    def cost(self) -> float:
        return sum(part.cost for part in self.parts)

    def key(self) -> Any:
        return [part.key() for part in self.parts]

    def read(self, fits: Fits) -> Arrays:
        return {name: values for part in self.parts for name, values in part.read(fits).items()}
