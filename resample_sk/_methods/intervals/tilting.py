"""The tilting interval, whose limits are the statistic of the data under tilted weights."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._checks import limits as words
from ..._inference import columns, tilting
from ..._typing import Array
from ...schemes._plan import listed
from ...schemes._resamples import Resamples
from ..run import BootstrapRun
from .limits import Limits

_ENLARGED_ROWS = 100_000


def tilted(run: BootstrapRun) -> Limits:
    if reason := run.study.why_rough():
        raise ValueError(f"Tilting needs a smooth statistic, but {reason}. Use method='bca'.")
    slopes, sums = run.once("tilting", partial(_slopes_and_sums, run))
    flat = ~slopes.any(axis=0)
    change = _Reweighted(run)

    def limit(levels: Array) -> Array:
        found = run.estimate.copy()
        for j in np.flatnonzero(~flat):
            gaps = run.replicates[:, j] - run.estimate[j]
            used = ~np.isnan(gaps)
            below = np.where(np.abs(gaps) <= run.tolerance[j], 0.5, gaps < 0)[used]
            tilt = tilting.solve(slopes[:, j], run.design.strata, sums[used, j], below, levels[j])
            found[j] += change(tilting.weights(slopes[:, j], run.design.strata, tilt))[j]
        return found

    limits = Limits(run, limit).unless_degenerate("tilting")
    return limits.or_percentile(flat, "tilting", words.NO_INFLUENCE)


def _slopes_and_sums(run: BootstrapRun) -> tuple[Array, Array]:
    """Each unit's influence, scaled to unit length, and its total in each resample."""
    jackknife = run.jackknife(most=run.design.n_units)
    slopes = np.zeros((run.design.n_units, len(run.estimate)))
    slopes[jackknife.plan.deleted[:, 0]] = jackknife.plan.deletions.slopes(jackknife.influence)
    slopes = np.nan_to_num(columns.finite(slopes))
    size = columns.root_sum_of_squares(slopes)
    slopes = np.where(size > 1e-6 * run.finite_se + run.tolerance, slopes / size, 0)
    return slopes, np.vstack([counts @ slopes for _, counts in run.plan.unit_counts()])


class _Reweighted:
    """How far given weights move the statistic.

    A statistic that takes no weights is given an enlarged sample, with each unit repeated in
    proportion. That is the same thing only if the statistic does not depend on the sample's size.
    """

    def __init__(self, run: BootstrapRun) -> None:
        self.run, design = run, run.design
        no_weights = run.study.why_no_weights()
        self.copies = int(np.clip(_ENLARGED_ROWS // design.n_rows, 8, 2000)) if no_weights else 0
        self.base = self._value(np.ones(design.n_units))
        if no_weights and self._depends_on_size():
            raise ValueError(
                "Tilting needs to weight the rows. Repeating them instead changes this statistic, "
                f"and {no_weights} Or use method='bca'."
            )

    def _depends_on_size(self) -> bool:
        """A resample is tried too, since a total may happen to be 0 for the data."""
        run = self.run
        b = int(np.argmin(np.isnan(run.replicates).sum(axis=1)))
        counts = run.plan.resamples(b, b + 1).row_weights()[0, run.design.first_rows]
        gaps = [self.base - run.estimate, self._value(counts) - run.replicates[b]]
        return bool(np.any(np.abs(gaps) > run.se / 2 + run.tolerance))

    def __call__(self, weights: Array) -> Array:
        return self._value(weights) - self.base

    def _value(self, weights: Array) -> Array:
        if self.copies:
            counts = np.empty(len(weights))
            for units in self.run.design.strata:
                order = units[np.argsort(weights[units])]  # so that rounding errors cancel
                counts[order] = np.diff(
                    np.round(np.cumsum(self.copies * weights[order])), prepend=0
                )
            weights = counts
        plan = listed(Resamples(self.run.design, 1, weights=weights[None]), fixed=False)
        study = self.run.study
        options = study.options.aside("raise")
        return study.prepared(plan, tight=True).run(plan, options=options).values[0]
