"""From bootstrap replicates to a standard error, a covariance and a bias."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._typing import Array
from . import columns


@dataclass(frozen=True)
class Spread:
    """How a scheme's replicates are read.

    Attributes
    ----------
    scale
        The standard error is this many times the replicates' standard deviation.
    exact
        The resamples are a complete design, not a random draw: the divisor is B, not B - 1.
    paired
        Resamples come in complementary pairs, and only their differences count (E80 VIII.4).
    """

    scale: float = 1.0
    exact: bool = False
    paired: bool = False

    def deviations(self, replicates: Array) -> Array:
        """D, such that the covariance is D'D (Efron 1980, eq. 5.6)."""
        with np.errstate(invalid="ignore"):
            if self.paired:
                deviations = (replicates[0::2] - replicates[1::2]) / 2
            else:
                # Subtracting one of them first gives equal replicates a spread of exactly 0.
                deviations = replicates - np.fmax.reduce(replicates, axis=0)
                deviations -= columns.mean(deviations)
        divisor = columns.count(deviations) - (0 if self.exact else 1)
        deviations *= self.scale * np.sqrt(columns.divide(1.0, divisor))
        return columns.infinite_where(deviations, replicates)

    def bias(self, estimate: Array, replicates: Array) -> Array:
        """Efron (1980), eq. 5.10. Bias, like variance, falls as 1 / n."""
        return self.scale**2 * columns.mean(replicates - estimate)

    def rescaled(self, estimate: Array, replicates: Array) -> Array:
        """The replicates as they would be for resamples of full size."""
        return replicates if self.scale == 1 else estimate + self.scale * (replicates - estimate)

    def mc_error(self, replicates: Array) -> Array:
        """The standard deviation of the standard error over reruns with other seeds."""
        deviations = columns.finite(self.deviations(replicates))
        se = columns.root_sum_of_squares(deviations)
        if self.exact:
            return 0 * se
        squares = (deviations / np.where(se > 0, se, 1)) ** 2
        return se * columns.root_sum_of_squares(squares - columns.mean(squares)) / 2


def range_se(replicates: Array) -> Array:
    """Half the distance from the 16th to the 84th percentile (Efron 1980, eq. 9.17)."""
    quantiles = columns.Quantiles(replicates)
    return (quantiles(0.84) - quantiles(0.16)) / 2
