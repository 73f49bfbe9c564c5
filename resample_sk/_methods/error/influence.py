"""How each row or cluster moves the bootstrap's estimates of error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..._inference import columns
from ..._inference.excess_error import Influence
from ..._study.error.excess import out_of_bag
from ..._typing import Array

if TYPE_CHECKING:
    from .bootstrap import BootstrapErrorEstimate


class Influences:
    """The influence of each unit on the estimates of runs that share their resamples.

    It draws those resamples again, and refits nothing.
    """

    def __init__(self, runs: Sequence[BootstrapErrorEstimate]) -> None:
        self.runs, self.plan = runs, runs[0].plan
        self.units = runs[0].metrics.target.units(self.plan.design)
        self.losses = np.array([run.tally.row_means[0] for run in runs])

    @cached_property
    def each(self) -> Influence:
        """The influence on each run's leave-one-out estimate."""
        return Influence.of(self._direct(self.losses), self._surpluses())

    def se(self, against: int | None = None) -> Array:
        """The standard errors of the runs' estimates, or of their differences from one of them."""
        scales = np.array([[run.se_scale] for run in self.runs])

        def contrast(values: Array) -> Array:
            return values if against is None else values - values[against]

        blocks = ((counts, contrast(scales * surplus)) for counts, surplus in self._surpluses())
        se = Influence.of(contrast(scales * self._direct(self.losses)), blocks).se()
        if not self.runs[0].is_randomized:
            return se
        # Randomized labels hide the real ones, which still move the apparent error.
        own = self._direct(np.array([run.metrics.apparent_losses[0] for run in self.runs]))
        return np.fmax(se, np.linalg.norm(contrast(own), axis=1))

    def _direct(self, losses: Array) -> Array:
        return np.array([self.units.influence(row) for row in losses])

    def _surpluses(self) -> Iterator[tuple[Array, Array]]:
        """The counts, and by how much the out-of-bag losses exceed those rows' averages."""
        design, weights, sums = self.plan.design, self.units.weights, [r.tally for r in self.runs]
        usual = weights * np.nan_to_num(self.losses)
        masses = np.array([[weights @ tally.times_out] for tally in sums])
        totals = np.array([np.where(t.succeeded, t.resample_totals, np.nan) for t in sums])
        for chunk, counts in self.plan.unit_counts():
            unseen = out_of_bag(design.per_row(counts), design).astype(float)
            yield counts, np.nan_to_num(columns.divide(totals[:, chunk] - usual @ unseen.T, masses))
