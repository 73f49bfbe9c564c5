"""The intervals of the jackknives and the delta method, which are symmetric."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._inference import intervals
from ..._inference.intervals import Limit
from ..._typing import Array


@dataclass(frozen=True)
class Symmetric:
    """``centre`` plus ``se`` times a quantile of t, or of the normal law if ``freedom`` is None."""

    centre: Array
    se: Array
    freedom: Array | float | None

    @property
    def limit(self) -> Limit:
        if self.freedom is None:
            return intervals.normal(self.centre, self.se)
        return intervals.student(self.centre, self.se, self.freedom)

    def p_value(self, null: Array, alternative: str) -> Array:
        freedom = np.inf if self.freedom is None else self.freedom
        return intervals.t_test(self.centre - null, self.se, freedom, alternative)


@dataclass(frozen=True)
class Linearised:
    """What a symmetric interval is made from.

    Attributes
    ----------
    corrected
        The centre of Tukey's interval: for the jackknife, the bias-corrected estimate.
    freedom
        The degrees of freedom that the number of units gives.
    small_sample
        Returns a standard error and degrees of freedom that allow for the data's tails or leverage.
    """

    estimate: Array
    corrected: Array
    se: Array
    freedom: Array | float
    small_sample: Callable[[], tuple[Array, Array]]


METHODS: dict[str, Callable[[Linearised], Symmetric]] = {
    "satterthwaite": lambda of: Symmetric(of.estimate, *of.small_sample()),
    "t": lambda of: Symmetric(of.corrected, of.se, of.freedom),
    "normal": lambda of: Symmetric(of.corrected, of.se, None),
    "uncorrected": lambda of: Symmetric(of.estimate, of.se, of.freedom),
}
