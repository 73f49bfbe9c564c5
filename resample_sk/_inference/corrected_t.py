"""An interval for the true score of a fitted model, from its scores on held-out rows.

The variance is after Nadeau and Bengio's (2003) corrected resampled t test, taken from the
out-of-bag scores of a bootstrap. Those scores are too low to centre the interval on, because each
refit sees only 63% of the rows, so the centre comes from cross-validation.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from .._typing import Array
from . import columns

# The variance between fewer repeats is too noisy to be multiplied up.
_MIN_REPEATS = 5


def out_of_bag_ratio(rows_out: Array, n_rows: int) -> float:
    """How many rows are out of bag for each one that is in it: about 0.368 / 0.632."""
    mean = columns.mean(rows_out)
    return float(columns.divide(mean, n_rows - mean))


def corrected_variance(out_of_bag: Array, ratio: float) -> float:
    """``(ratio + 1/B) var(out_of_bag)``: the variance of the mean of B out-of-bag scores.

    For a model that is the same in every resample, ``ratio var(out_of_bag)`` is the usual variance
    of a score on n test rows. A model that changes with its rows adds to it.
    """
    scores = _known(out_of_bag)
    return float((ratio + 1 / len(scores)) * scores.var(ddof=1)) if len(scores) > 1 else np.nan


def estimation_errors(out_of_bag: Array, ratio: float) -> Array:
    """Draws of the joint error of k models' scores, from their out-of-bag scores, of shape (k, B).

    Each resample gives a draw and its negative, scaled to the corrected variance.
    """
    deviations = np.nan_to_num(out_of_bag - columns.mean(out_of_bag.T)[:, None])
    return np.sqrt(ratio) * np.hstack([deviations, -deviations])


@dataclass(frozen=True)
class HeldOutScore:
    """One score of one model on rows that its refits did not see. NaN marks an undefined value.

    Attributes
    ----------
    centre
        The estimate of the true score.
    out_of_bag : ndarray of shape (B,)
        The score of each bootstrap refit on its out-of-bag rows.
    cross_validated : ndarray of shape (R,)
        The score in each repeat of cross-validation, which has ``n_folds`` folds.
    subsampled : ndarray of shape (2, B)
        How much a repeat's score changes if only one resample's out-of-bag rows are scored. Each
        column is for one resample, and two different repeats.
    ratio
        As from ``out_of_bag_ratio``.
    n_units
        How many independent units the score rests on.
    """

    centre: float
    out_of_bag: Array
    cross_validated: Array
    subsampled: Array
    ratio: float
    n_folds: int
    n_units: int

    def __sub__(self, other: HeldOutScore) -> HeldOutScore:
        """The paired difference from another model's score on the same resamples."""
        paired = ("centre", "out_of_bag", "cross_validated", "subsampled")
        differences = {name: getattr(self, name) - getattr(other, name) for name in paired}
        return replace(self, **differences, n_units=min(self.n_units, other.n_units))

    @property
    def variances(self) -> Array:
        """Two estimates of the variance of the centre about the true score.

        They agree for a model that does not change with its rows. Otherwise each row also affects
        the predictions for the others, which adds to the variance, and both tend to be too large.
        The first is so for a smooth loss, which is far less stable in a fit to 63% of the rows. The
        second is so for a rough score or a random model. It is the variance that independent
        predictions would give, plus that effect, of which a change of folds shows 2 / (K - 1).
        """
        repeats = _known(self.cross_validated)
        between = repeats.var(ddof=1) if len(repeats) > 1 else 0.0
        naive = corrected_variance(self.subsampled[0], self.ratio)
        by_bootstrap = corrected_variance(self.out_of_bag, self.ratio)
        by_bootstrap += max(self._instability(naive), -by_bootstrap / 2)
        by_folds = naive + (self.n_folds - 1) / 2 * between
        if len(repeats) < _MIN_REPEATS:
            by_folds = np.nan
        return np.array([by_bootstrap, by_folds]) + between / max(len(repeats), 1)

    def _instability(self, naive: float) -> float:
        """What to add to the bootstrap's variance, given how a change of folds moves predictions.

        A smooth model's move by at most 1 / (K - 1) of the naive variance, and the bootstrap misses
        about twice that. Any more is noise in the model, such as a small forest's. The bootstrap
        counts it ``1 + ratio`` times, although the repeats average it away.
        """
        moved = corrected_variance(self.subsampled[0] - self.subsampled[1], self.ratio) / 2
        if np.isnan(moved):
            return 0.0
        smooth = min(moved, naive / (self.n_folds - 1))
        return 2 * smooth - (1 + self.ratio) * (moved - smooth)

    @property
    def se(self) -> float:
        """The root of the smaller variance."""
        return float(np.sqrt(np.fmin(*self.variances)))

    @property
    def freedom(self) -> int:
        return max(1, min(len(_known(self.out_of_bag)), self.n_units) - 1)

    def limits(self, level: float, least: float, most: float) -> tuple[float, float]:
        """The interval, for a score that lies between ``least`` and ``most``.

        A score's spread shrinks as it nears a bound. So between two bounds the interval is
        Wilson's, and below an upper bound it is symmetric in the log of the distance from it.
        """
        tail = (1 - level) / 2
        quantile = stats.t.isf(tail, self.freedom)
        if np.isnan(self.se + self.centre):
            return np.nan, np.nan
        margins = quantile * np.sqrt(self.variances)
        measured_at = np.array([columns.mean(self.out_of_bag), self.centre])
        if np.isfinite(least):
            span = most - least
            shares = np.clip((measured_at - least) / span, 0, 1)
            spreads = np.round(shares * (1 - shares), 12)
            k = np.fmin(*columns.divide((margins / span) ** 2, spreads))
            if np.isnan(k):  # the score is at a bound in every resample, and shows no spread
                k = stats.norm.isf(tail) ** 2 / self.n_units
            low, high = _wilson(shares[1], k)
            return least + span * low, least + span * high
        if np.isfinite(most) and self.centre < most:
            factor = np.exp(np.fmin(*columns.divide(margins, most - measured_at)))
            return most - (most - self.centre) * factor, most - (most - self.centre) / factor
        return self.centre - quantile * self.se, min(self.centre + quantile * self.se, most)


def _wilson(share: float, k: float) -> tuple[float, float]:
    """Wilson's interval for a share of n trials, where k is the squared quantile over n."""
    middle, half = share + k / 2, np.sqrt(k * share * (1 - share) + k**2 / 4)
    return max((middle - half) / (1 + k), 0.0), min((middle + half) / (1 + k), 1.0)


def _known(values: Array) -> Array:
    return values[~np.isnan(values)]
