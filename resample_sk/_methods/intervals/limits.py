"""What every interval method returns: confidence limits at any level."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr

from ..._checks import limits as words
from ..._inference import columns, intervals
from ..._inference.intervals import Limit
from ..._typing import Array, BoolArray
from ..run import BootstrapRun


def _normal_tail(score: Array) -> Array:
    return ndtr(-np.abs(score))


@dataclass
class Limits:
    """One method's confidence limits for one run. Most methods need give only ``limit``.

    Attributes
    ----------
    limit
        Takes a level for each component, and returns the limits.
    percentile
        Takes the same levels, and says at which percentiles of the replicates the limits are read.
        It is None for a method that uses only the standard error.
    notes
        The warnings that hold at every level.
    tail
        Roughly the one-sided p-value of a null that is so many standard errors from the estimate.
        It orders the nulls that lie beyond all the replicates.
    test
        ``test(null, alternative)`` gives the p-values, if that is quicker than inverting ``limit``.
    smallest_tail, patterns
        For a method with draws of its own: its smallest one-sided p-value, and the number of
        draws if it has listed all that there are.
    """

    run: BootstrapRun
    limit: Limit
    percentile: Limit | None = np.asarray
    notes: list[str] = field(default_factory=list)
    tail: Callable[[Array], Array] = _normal_tail
    test: Callable[[Array, str], Array] | None = None
    smallest_tail: float | None = None
    patterns: int | None = None

    @classmethod
    def at_percentiles(cls, run: BootstrapRun, percentile: Limit) -> Limits:
        """Limits that are quantiles of the replicates, at adjusted levels."""
        quantiles = columns.Quantiles(run.replicates)
        return cls(run, lambda level: quantiles(percentile(level)), percentile)

    @property
    def resolution(self) -> Array | float:
        """The smallest tail area that the replicates can tell from none."""
        if self.percentile is None:
            return 0.0
        return self.smallest_tail or 1 / (columns.count(self.run.replicates) + 1)

    def p_value(self, null: Array, alternative: str) -> Array:
        if self.test is not None:
            return self.test(null, alternative)
        return intervals.p_value(self.limit, null, alternative, self.resolution)

    def names(self, where: BoolArray) -> list[str]:
        return [name for name, chosen in zip(self.run.names, where) if chosen]

    def or_percentile(self, where: BoolArray, title: str, reason: str) -> Limits:
        """Use the percentile interval for these components, with a warning."""
        where = where & (columns.count(self.run.replicates) > 1)
        if not where.any():
            return self
        own, own_percentile = self.limit, self.percentile or np.asarray
        plain = columns.Quantiles(self.run.replicates)
        return replace(
            self,
            limit=lambda level: np.where(where, plain(level), own(level)),
            percentile=lambda level: np.where(where, level, own_percentile(level)),
            notes=[*self.notes, words.undefined(title, self.names(where), reason)],
        )

    def unless_degenerate(self, title: str, among: BoolArray | bool = True) -> Limits:
        """Use the percentile interval where the replicates do not surround the estimate."""
        run = self.run
        below = intervals.share_below(run.estimate, run.replicates, run.tolerance)
        tied = intervals.share_tied(run.estimate, run.replicates, run.tolerance) > 0.5
        one_sided = ((below == 0) | (below == 1)) & ~tied
        limits = self.or_percentile(tied & among, title, words.TIED)
        return limits.or_percentile(one_sided & among, title, words.ONE_SIDED)

    def with_binomial_limits(self) -> Limits:
        """Widen the interval of a proportion of 0 or 1 to the exact binomial limit.

        A smoothed proportion comes near 0 or 1 without reaching it, so at every point its interval
        is widened to the limit that no successes, or no failures, would give.
        """
        run, own = self.run, self.limit
        if run.trials is None:
            return self
        where = run.is_at_bound | run.study.is_smoothed
        exact = intervals.binomial_at_bound(run.estimate, run.trials)

        def limit(level: Array) -> Array:
            limits = own(level), exact(level)
            widest = np.where(level < 0.5, np.fmin(*limits), np.fmax(*limits))
            is_inner = (level < 0.5) == (run.estimate > 0.5)  # the limit away from the bound
            applies = run.is_at_bound | (where & is_inner & ~np.isnan(run.estimate))
            return np.where(applies, widest, limits[0])

        return replace(self, limit=limit, test=None)
