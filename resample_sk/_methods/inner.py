"""Resampling within each resample of a finished bootstrap. Each such run is made only once."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._inference import columns, intervals
from .._inference.jackknife import Deletions
from .._inference.spread import Spread
from .._study.nested import inner_bootstrap
from .._study.study import Study
from .._typing import Array
from ..schemes._deletion import DeleteBlocks, at_most, describe
from ..schemes._names import deleted_units
from ..schemes._plan import Plan, listed
from ..schemes._resamples import Resamples
from .run import MAX_DELETIONS, BootstrapRun

_SERIES_BLOCKS = 10

Transform = Callable[[Array], Array]


def inner_se(
    run: BootstrapRun, se: Any, n_inner: int | None, scale: Transform
) -> tuple[Array, Array]:
    """The standard error of ``scale(statistic)``: for the data, and for each resample."""
    return run.once((se, n_inner, scale), partial(_inner_se, run, se, n_inner, scale))


def inner_levels(run: BootstrapRun, n_inner: int) -> Array:
    """For each resample, the share of its own resamples that fall below the estimate."""
    inner = inner_bootstrap(run.plan, n_inner, run.study.seed)
    # The tolerance is part of a checkpoint's key. Taken from the first replicates only, it is the
    # same for a longer run, which can then use the saved work.
    tolerance = intervals.rounding(run.estimate, run.replicates[:32])
    reduce = partial(_share_below, run.estimate, tolerance)
    nested = run.study.prepared(run.plan).nested(inner, reduce)
    return run.once(("levels", n_inner), partial(_values, nested, run.plan, "inner bootstraps"))


def _inner_se(
    run: BootstrapRun, se: Any, n_inner: int | None, scale: Transform
) -> tuple[Array, Array]:
    study, plan, design = run.study, run.plan, run.design
    if callable(se):
        return _given_se(run, study.with_statistic(se), scale)
    if se == "bootstrap":
        inner = inner_bootstrap(plan, n_inner or 100, study.seed)
        nested = study.prepared(plan).nested(inner, partial(_bootstrap_se, scale))
        return _bootstrap_se(scale, run.replicates), _values(nested, plan, "inner SEs")
    scheme = at_most(n_inner or MAX_DELETIONS, design)
    if plan.serial:
        scheme = DeleteBlocks(min(n_inner or _SERIES_BLOCKS, design.n_units), False)
    deleted = deleted_units(scheme, design, study.seed)
    inner = listed(Resamples(design, len(deleted), changed=deleted))
    reduce = partial(_jackknife_se, describe(design, deleted), scale)
    nested = study.prepared(plan, tight=True).nested(inner, reduce)
    return nested.of_all_rows(), _values(nested, plan, "inner SEs")


def _given_se(run: BootstrapRun, errors: Study, scale: Transform) -> tuple[Array, Array]:
    """The user's own standard errors, carried to the new scale by the delta method."""
    if errors.estimate.shape != run.estimate.shape or errors.estimate.min() < 0:
        raise ValueError(
            f"se must return {len(run.estimate)} standard error(s), one for each component "
            f"of the statistic, none negative; got {errors.estimate}."
        )
    each = _values(errors, run.plan, "inner SEs")
    step = 1e-6 * np.where(run.finite_se > 0, run.finite_se, 1)

    def slope(at: Array) -> Array:
        return np.abs(scale(at + step) - scale(at - step)) / ((at + step) - (at - step))

    return errors.estimate * slope(run.estimate), each * slope(run.replicates)


def _values(study: Study, plan: Plan, label: str) -> Array:
    """Failures leave NaN, which each interval method accounts for and reports."""
    return study.run(plan, label, study.options.tolerant()).values


def _bootstrap_se(scale: Transform, replicates: Array) -> Array:
    return columns.root_sum_of_squares(Spread().deviations(columns.finite(scale(replicates))))


def _jackknife_se(deletions: Deletions, scale: Transform, replicates: Array) -> Array:
    values = columns.finite(scale(replicates))
    influence = deletions.influence(np.fmax.reduce(values, axis=0), values)
    return columns.root_sum_of_squares(deletions.deviations(influence))


def _share_below(estimate: Array, tolerance: Array, replicates: Array) -> Array:
    repeats = replicates.shape[1] // len(estimate)
    return intervals.share_below(
        np.tile(estimate, repeats), replicates, np.tile(tolerance, repeats)
    )
