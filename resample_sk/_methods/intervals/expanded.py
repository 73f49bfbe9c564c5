"""Bootstrap intervals that allow for a standard error which is noisy, and too small.

A bootstrap interval treats its standard error as known, and in small samples that standard error
is biased down. Each method here takes the jackknife's standard error where that is larger, and a
quantile of t on estimated degrees of freedom in place of the normal one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from ..._checks import limits as words
from ..._data.design import Design
from ..._inference import columns, intervals
from ..._study.study import Jackknife
from ..._typing import Array, BoolArray
from ...schemes._deletion import DeleteBlocks
from ...schemes._plan import Family
from ..run import MAX_DELETIONS, BootstrapRun
from .classical import acceleration_of
from .jackknife_t import Scale, by_kurtosis, with_hansen
from .limits import Limits

DRAWS_ROWS = Family.ROWS, Family.GIVEN

# For a smooth statistic the jackknife's standard error exceeds the bootstrap's by much only if a
# few units dominate, and that lowers the degrees of freedom too. So (ratio - 1) * df is bounded.
# The bound is looser for schemes that never drop a row, whose standard errors are smaller.
_MAX_EXCESS_OF_ROWS = 8
_MAX_EXCESS = 30
_MAX_DISTINCT = 12
_N_COMPARED = 200
_FEWEST_SERIES_BLOCKS = 5


@dataclass(frozen=True)
class Expansion:
    """The normal score z of a level becomes ``ratio`` times its quantile of t."""

    ratio: Array
    freedom: Array
    is_rough: BoolArray

    def score(self, level: Array) -> Array:
        return self.ratio * stdtrit(self.freedom, level)

    def tail(self, score: Array) -> Array:
        """The one-sided p-value of a distance of this many bootstrap standard errors."""
        return stdtr(self.freedom, -np.abs(score) / self.ratio)


def expanded(run: BootstrapRun) -> Limits:
    """BCa with expanded scores. A Bayesian bootstrap's own skew stands for the acceleration."""
    expansion = expansion_of(run)
    acceleration = acceleration_of(run)[0] if run.family in DRAWS_ROWS else 0.0
    z0 = intervals.bias_correction(run.estimate, run.replicates, run.tolerance)

    def percentile(level: Array) -> Array:
        return intervals.bca_percentile(z0, acceleration, expansion.score(level))

    limits = replace(Limits.at_percentiles(run, percentile), tail=expansion.tail)
    return limits.unless_degenerate("expanded BCa", ~run.is_at_bound)


def satterthwaite(run: BootstrapRun) -> Limits:
    """The t interval about the estimate."""
    expansion = expansion_of(run)
    se = expansion.ratio * run.se

    def test(null: Array, alternative: str) -> Array:
        return intervals.t_test(run.estimate - null, se, expansion.freedom, alternative)

    limits = Limits(run, intervals.student(run.estimate, se, expansion.freedom), None, test=test)
    if run.simulates_y:
        limits.notes += words.biased_fit(run.estimate, run.replicates, run.names)
    return limits


def stretched(run: BootstrapRun) -> Limits:
    """BCa with its arms stretched, for subsamples, whose tails are too short to read further out.

    A rough statistic gets the symmetric interval, which is valid even for an extreme.
    """
    expansion, acceleration = expansion_of(run), acceleration_of(run)[0]
    z0 = intervals.bias_correction(run.estimate, run.replicates, run.tolerance)
    bca = Limits.at_percentiles(run, partial(intervals.bca_level, z0, acceleration))
    symmetric = intervals.symmetric(run.estimate, run.replicates, run.tolerance)
    centre = bca.limit(np.full(len(z0), 0.5))

    def limit(level: Array) -> Array:
        level = np.where(level == 0.5, 0.5 + 1e-9, level)
        factor = expansion.score(level) / ndtri(level)
        with np.errstate(invalid="ignore"):
            smooth = centre + factor * (bca.limit(level) - centre)
        return np.where(expansion.is_rough | np.isinf(centre), symmetric(level), smooth)

    return Limits(run, limit, tail=expansion.tail)


def expansion_of(run: BootstrapRun) -> Expansion:
    scale, is_hansen, jumps = run.once("expansion", partial(_from_jackknife, run))
    ratio = columns.divide(scale.se, run.finite_se)
    bound = _MAX_EXCESS_OF_ROWS if run.family in DRAWS_ROWS else _MAX_EXCESS
    largest = np.where(is_hansen, np.inf, 1 + bound / scale.freedom)
    usual = _shortfall_of_strata(run.design)
    is_rough = jumps | ~(ratio < usual * largest) | np.isnan(scale.freedom)
    if run.family in DRAWS_ROWS:  # the noise of a jackknife by blocks must not widen large samples
        ratio = np.minimum(ratio, usual * np.sqrt(largest))
    plan = jackknife_of(run).plan
    plain_freedom = max(1, plan.n_resamples - len(np.unique(plan.deletions.strata)))
    return Expansion(
        np.where(is_rough, 1, np.maximum(ratio, 1)),
        np.where(is_rough, plain_freedom, scale.freedom),
        is_rough,
    )


def _shortfall_of_strata(design: Design) -> float:
    """The ratio that small strata cause by themselves: each shrinks its variance by (n - 1) / n."""
    sizes = design.stratum_sizes[design.stratum_sizes > 1]
    return float(np.sqrt(sizes.sum() / (sizes - 1).sum())) if design.stratified else 1.0


def jackknife_of(run: BootstrapRun) -> Jackknife:
    """For a time series it leaves out runs of rows, about three times as long as the blocks."""
    if run.family is not Family.BLOCKS:
        return run.jackknife()
    design = run.design
    count = np.sum(np.divide(design.sample_sizes, run.plan.facts["block_lengths"])) / 3
    count = max(_FEWEST_SERIES_BLOCKS, min(count, np.sqrt(design.n_rows), MAX_DELETIONS))
    return run.study.jackknife(DeleteBlocks(min(round(count), design.n_rows), False), design)


def _from_jackknife(run: BootstrapRun) -> tuple[Scale, BoolArray, BoolArray]:
    """The jackknife's scale, where that is Hansen's, and the components that move in jumps."""
    jackknife = jackknife_of(run)
    scale, is_hansen = by_kurtosis(jackknife), np.zeros(len(run.estimate), dtype=bool)
    if run.study.why_rough():
        return scale, is_hansen, ~is_hansen
    if run.family not in DRAWS_ROWS:
        scale, is_hansen = with_hansen(scale, run.study, jackknife)
    return scale, is_hansen, _moves_in_jumps(run, jackknife) & ~is_hansen


def _moves_in_jumps(run: BootstrapRun, jackknife: Jackknife) -> BoolArray:
    """Recognise a rough statistic, under whatever name, with no further evaluation of it.

    The influence values of a smooth statistic predict its replicates, and those of a tree do not.
    Those of a median do so roughly, but take only a few values. So do those of a proportion, but
    they predict its replicates almost exactly.
    """
    values, plan = np.sort(jackknife.replicates, axis=0), jackknife.plan
    distinct = 1 + np.sum(np.diff(values, axis=0) > run.tolerance, axis=0)
    few = distinct <= min(_MAX_DISTINCT, len(values) // 2)
    if run.family not in (*DRAWS_ROWS, Family.WEIGHTS, Family.SUBSAMPLES):
        return few
    count = min(_N_COMPARED, len(run.replicates))
    if plan.deletions.counts.max() > 1 or count < 50:
        return few
    weights = run.plan.resamples(0, count).row_weights()[:, plan.design.first_rows]
    slopes = np.nan_to_num(columns.finite(plan.deletions.slopes(jackknife.influence)))
    predicted = weights[:, plan.deleted[:, 0]] @ slopes
    agreement = columns.rank_correlation(predicted, run.replicates[:count])
    return ~(agreement > np.where(few, 0.97, 0.5))
