"""The normal, t, percentile, basic, BC and BCa intervals."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._checks import limits as words
from ..._checks import shifts
from ..._inference import columns, intervals
from ..._typing import Array, BoolArray
from ..run import BootstrapRun
from .limits import Limits


def normal(run: BootstrapRun) -> Limits:
    return Limits(run, intervals.normal(run.estimate - run.bias, run.se), None)


def student(run: BootstrapRun) -> Limits:
    freedom = run.design.n_units - len(run.design.strata)
    return Limits(run, intervals.student(run.estimate, run.se, freedom), None)


def percentile(run: BootstrapRun) -> Limits:
    limits = Limits(run, columns.Quantiles(run.replicates))
    if run.simulates_y:
        limits.notes += shifts.simulated_from_the_fit(run.estimate, run.replicates, run.names)
    return limits


def basic(run: BootstrapRun) -> Limits:
    return Limits(run, intervals.basic(run.estimate, run.replicates))


def symmetric(run: BootstrapRun) -> Limits:
    return Limits(run, intervals.symmetric(run.estimate, run.replicates, run.tolerance))


def bc(run: BootstrapRun) -> Limits:
    return _corrected(run, 0.0).unless_degenerate("BC")


def bca(run: BootstrapRun) -> Limits:
    acceleration, flat = acceleration_of(run)
    limits = _corrected(run, acceleration).unless_degenerate("BCa")
    flat &= intervals.share_tied(run.estimate, run.replicates, run.tolerance) <= 0.5
    if flat.any():
        limits.notes.append(words.no_acceleration(limits.names(flat)))
    return limits


def acceleration_of(run: BootstrapRun) -> tuple[Array, BoolArray]:
    """BCa's acceleration, and the components that no deletion moves, for which it is 0."""
    jackknife = run.jackknife()
    deletions, influence = jackknife.plan.deletions, jackknife.influence
    size = columns.root_sum_of_squares(deletions.slopes(influence))
    flat = ~(size > np.maximum(1e-6 * run.finite_se, run.tolerance * len(influence) ** 0.5))
    return np.where(flat | np.isinf(size), 0, deletions.acceleration(influence)), flat


def _corrected(run: BootstrapRun, acceleration: Array | float) -> Limits:
    z0 = intervals.bias_correction(run.estimate, run.replicates, run.tolerance)
    return Limits.at_percentiles(run, partial(intervals.bca_level, z0, acceleration))
