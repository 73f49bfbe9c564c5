"""What every interval method returns: confidence limits at any level."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..._checks import limits as words
from ..._inference import columns, intervals
from ..._inference.intervals import Limit
from ..._typing import Array, BoolArray
from ..run import BootstrapRun

Levels = tuple[float | None, float | None]


@dataclass
class Limits:
    """One method's confidence limits for one run.

    Attributes
    ----------
    limit
        Takes a level for each component, and returns the limits.
    percentile
        Takes the same levels, and says at which percentiles of the replicates the limits are read.
        It is None for a method that uses only the standard error.
    notes
        The warnings that hold at every level.
    """

    run: BootstrapRun
    limit: Limit
    percentile: Limit | None = np.asarray
    notes: list[str] = field(default_factory=list)

    @classmethod
    def at_percentiles(cls, run: BootstrapRun, percentile: Limit) -> Limits:
        """Limits that are quantiles of the replicates, at adjusted levels."""
        quantiles = columns.Quantiles(run.replicates)
        return cls(run, lambda level: quantiles(percentile(level)), percentile)

    @property
    def resolution(self) -> Array | float:
        """The smallest tail area that the replicates can tell from none."""
        return 0.0 if self.percentile is None else 1 / (columns.count(self.run.replicates) + 1)

    def names(self, where: BoolArray) -> list[str]:
        return [name for name, chosen in zip(self.run.names, where) if chosen]

    def notes_at(self, levels: Levels, method: str, slack: float = 1) -> list[str]:
        """The method's notes, and one more if a limit lies beyond the outermost replicate.

        An adjusted percentile is itself an estimate, so it may lie ``slack`` times further out.
        """
        if self.percentile is None:
            return self.notes
        run, k = self.run, len(self.run.estimate)
        called = np.array([self.percentile(np.full(k, level)) for level in levels if level])
        tail = np.minimum(called, 1 - called).min(axis=0)
        asked = min(min(level, 1 - level) for level in levels if level)
        beyond = (np.minimum(asked, slack * tail) < self.resolution * (1 - 1e-9)) & (run.se > 0)
        if not beyond.any():
            return self.notes
        usable = columns.count(run.replicates)[beyond] / len(run.replicates)
        in_tail = np.clip(tail[beyond], 1e-12, asked)
        needed = np.ceil((np.ceil((1 - 1e-9) / in_tail) - 1) / usable).max()
        return [*self.notes, words.too_few_resamples(self.names(beyond), needed, method)]

    def or_percentile(self, where: BoolArray, title: str, reason: str) -> Limits:
        """Use the percentile interval for these components, with a warning."""
        where = where & (columns.count(self.run.replicates) > 1)
        if not where.any():
            return self
        own, own_percentile = self.limit, self.percentile or np.asarray
        plain = columns.Quantiles(self.run.replicates)
        return Limits(
            self.run,
            lambda level: np.where(where, plain(level), own(level)),
            lambda level: np.where(where, level, own_percentile(level)),
            [*self.notes, words.undefined(title, self.names(where), reason)],
        )

    def unless_degenerate(self, title: str) -> Limits:
        """Use the percentile interval where the replicates do not surround the estimate."""
        run = self.run
        below = intervals.share_below(run.estimate, run.replicates, run.tolerance)
        tied = intervals.share_tied(run.estimate, run.replicates, run.tolerance) > 0.5
        one_sided = ((below == 0) | (below == 1)) & ~tied
        limits = self.or_percentile(tied, title, words.TIED)
        return limits.or_percentile(one_sided, title, words.ONE_SIDED)


TITLES = {name: name for name in ("normal", "percentile", "basic", "studentized", "tilting", "t")}
TITLES |= {"bc": "BC", "bca": "BCa", "calibrated": "calibrated percentile"}
