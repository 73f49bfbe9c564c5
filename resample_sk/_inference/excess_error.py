"""Estimates of prediction error, and their standard errors."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from .._typing import Array, IntArray
from . import columns


def point632(apparent: Array, leave_one_out: Array) -> Array:
    """Efron's (1983) .632 estimate."""
    return 0.368 * apparent + 0.632 * leave_one_out


def point632_plus(apparent: Array, leave_one_out: Array, no_information: Array) -> Array:
    """Efron and Tibshirani's (1997) .632+ estimate.

    Entry 0 of each argument is for all the rows, and any others for parts of them. The parts share
    the whole's rate of overfitting, so that they still average to the whole.
    """
    capped = leave_one_out if leave_one_out[0] <= no_information[0] else no_information
    gap = capped[0] - apparent[0]
    rate = gap / (no_information[0] - apparent[0]) if gap > 0 else 0.0
    extra = (capped - apparent) * 0.368 * 0.632 * rate / (1 - 0.368 * rate)
    return point632(apparent, leave_one_out) + extra


def error_limits(
    centre: float, se: float, level: float, freedom: float, n_units: int, is_rate: bool
) -> Array:
    """``centre +- t se``. For an error rate it leaves room for mistakes that were never seen.

    With no mistakes the standard error is 0, but a rate up to ``1 - tail^(1/n)`` is still likely.
    """
    tail = (1 - level) / 2
    quantile = stats.t.isf(tail, freedom) if np.isfinite(freedom) else stats.norm.isf(tail)
    limits = centre + quantile * se * np.array([-1, 1])
    if is_rate:
        limits[1] = np.maximum(limits[1], 1 - tail ** (1 / n_units))
    return limits


def block_jackknife_se(score: Callable[[Array], Array], n_units: int, most: int = 100) -> float:
    """The jackknife standard error of a score, leaving out each of at most ``most`` blocks.

    ``score`` takes a row for each block, which marks the units that remain.
    """
    n_blocks = min(most, n_units)
    blocks = np.random.RandomState(0).permutation(n_units) % n_blocks  # the rows may be sorted
    values = score(blocks != np.arange(n_blocks)[:, None])
    return float(np.sqrt((n_blocks - 1) * columns.mean((values - columns.mean(values)) ** 2)))


@dataclass(frozen=True)
class Units:
    """How rows add up to independent units, within strata.

    Attributes
    ----------
    weights
        The weight of each row.
    unit_of_row
        None if each row is a unit.
    stratum_of_unit
        None if there is one stratum.
    """

    weights: Array
    unit_of_row: IntArray | None = None
    stratum_of_unit: IntArray | None = None

    def shares(self, losses: Array) -> Array:
        """Each row's weight in a mean of those losses that are not NaN."""
        weights = self.weights * ~np.isnan(losses)
        return columns.divide(weights, weights.sum())

    def mean(self, losses: Array) -> float:
        return float(np.sum(self.shares(losses) * np.nan_to_num(losses)))

    def influence(self, losses: Array) -> Array:
        """What each unit adds to the error of the mean loss, scaled so that the squares sum to
        an unbiased estimate of its variance."""
        shares = self.shares(losses)
        terms = self.totals(shares * np.nan_to_num(losses - self.mean(losses)))
        counted = self.totals(shares) > 0
        strata = np.zeros(len(terms), int) if self.stratum_of_unit is None else self.stratum_of_unit
        sizes = np.bincount(strata, counted)
        centres = np.bincount(strata, terms) / np.maximum(sizes, 1)
        scales = np.sqrt(sizes / np.maximum(sizes - 1, 1))
        influence = counted * (terms - centres[strata]) * scales[strata]
        return influence if counted.sum() > 1 else np.full(len(terms), np.nan)

    def naive_se(self, losses: Array) -> float:
        """The standard error of the mean loss, were the units' losses independent."""
        return float(np.sqrt(np.sum(self.influence(losses) ** 2)))

    def totals(self, values: Array) -> Array:
        """Sum over the rows of each unit."""
        return values if self.unit_of_row is None else np.bincount(self.unit_of_row, values)


@dataclass(frozen=True)
class Influence:
    """The influence of each unit on m leave-one-out bootstrap errors (Efron and Tibshirani 1997).

    Their D_i is ``direct + indirect``. The part of its covariance term that is known exactly is
    counted in ``direct``.

    Attributes
    ----------
    direct, indirect : ndarray of shape (m, n_units)
        The influence through the unit's own loss, and through the fits that predict the others.
    monte_carlo : ndarray of shape (m,)
        What the resamples' noise adds on average to the squares of ``indirect``. It grows with the
        number of units.
    """

    direct: Array
    indirect: Array
    monte_carlo: Array

    @classmethod
    def of(cls, direct: Array, blocks: Iterable[tuple[Array, Array]]) -> Influence:
        """Each block is for a few resamples: the units' counts, shape (B, n_units), and by how much
        the out-of-bag losses exceed their rows' averages, as a share of each estimate, (m, B)."""
        indirect, monte_carlo = np.zeros(direct.shape), np.zeros(len(direct))
        for counts, surplus in blocks:
            extra = counts - 1
            indirect += surplus @ extra
            monte_carlo += surplus**2 @ np.einsum("bi,bi->b", extra, extra)
        return cls(direct, indirect, monte_carlo)

    @property
    def _squares(self) -> Array:
        return np.sum((self.direct + self.indirect) ** 2, axis=1)

    def se(self) -> Array:
        """The delta method's standard error of each estimate, less its Monte Carlo part.

        What the indirect part then adds is shrunk by its own noise, and is never negative.
        """
        naive = np.sum(self.direct**2, axis=1)
        added, relative = (
            self._squares - self.monte_carlo - naive,
            columns.divide(self.monte_carlo, naive),
        )
        noise = (2 * relative**2 + 4 * relative) / self.direct.shape[1]
        return np.sqrt(naive + np.fmax(added / (1 + noise), 0))

    def denoised(self) -> Array:
        """The sum, with the indirect part shrunk by the share of the whole that is noise."""
        trust = np.fmax(1 - columns.divide(self.monte_carlo, self._squares), 0)
        return np.nan_to_num(self.direct + trust[:, None] * self.indirect)
