"""A finished bootstrap, and the further resampling that some intervals need, each done once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._data.design import Design
from .._inference import columns, intervals
from .._inference.jackknife import Deletions
from .._inference.spread import Spread
from .._study.nested import inner_bootstrap
from .._study.study import Study
from .._typing import Array
from ..schemes._deletion import DeleteBlocks, DeletionPlan, DeletionScheme, at_most, describe
from ..schemes._plan import BootstrapPlan, Plan, listed
from ..schemes._resamples import Resamples

MAX_DELETIONS = 200
_SERIES_BLOCKS = 10

Transform = Callable[[Array], Array]


@dataclass(frozen=True)
class Jackknife:
    plan: DeletionPlan
    estimate: Array
    replicates: Array

    @cached_property
    def influence(self) -> Array:
        return self.plan.deletions.influence(self.estimate, self.replicates)


class Run:
    """The flat view of a ``BootstrapResult`` that intervals and diagnostics work from."""

    def __init__(self, result: Any) -> None:
        self._result = result
        self._done: dict[Any, Any] = {}
        self.estimate: Array = result._estimate
        self.names: list[str] = result.names
        self.replicates: Array = result._spread.rescaled(self.estimate, result._replicates)

    @property
    def se(self) -> Array:
        return self._result._se

    @property
    def bias(self) -> Array:
        return self._result._bias

    @property
    def study(self) -> Study:
        return self._result._study

    @property
    def plan(self) -> BootstrapPlan:
        return self._result._plan

    @cached_property
    def design(self) -> Design:
        return self.plan.design

    @property
    def simulates_y(self) -> bool:
        return self._result._saved["simulates_y"]

    @cached_property
    def tolerance(self) -> Array:
        return intervals.rounding(self.estimate, self.replicates)

    def once(self, key: Any, compute: Callable[[], Any]) -> Any:
        if key not in self._done:
            self._done[key] = compute()
        return self._done[key]

    def jackknife(self, most: int = MAX_DELETIONS) -> Jackknife:
        """The jackknife that matches the design, by blocks if there are over ``most`` units."""
        scheme = at_most(most, self.design)
        return self.once(repr(scheme), partial(self._jackknife, scheme))

    def _jackknife(self, scheme: DeletionScheme) -> Jackknife:
        study = self.study
        plan = scheme._plan(study, self.design)
        tight = study.prepared(plan, tight=True)
        replicates = _values(tight, plan, "jackknife")
        return Jackknife(plan, tight.of_all_rows(), replicates)

    def inner_se(self, se: Any, n_inner: int | None, scale: Transform) -> tuple[Array, Array]:
        """The standard error of ``scale(statistic)``: for the data, and for each resample."""
        return self.once((se, n_inner, scale), partial(self._inner_se, se, n_inner, scale))

    def _inner_se(self, se: Any, n_inner: int | None, scale: Transform) -> tuple[Array, Array]:
        study, plan = self.study, self.plan
        if callable(se):
            return self._given_se(study.with_statistic(se), scale)
        if se == "bootstrap":
            inner = inner_bootstrap(plan, n_inner or 100, study.seed)
            nested = study.prepared(plan).nested(inner, partial(_bootstrap_se, scale))
            return _bootstrap_se(scale, self.replicates), _values(nested, plan, "inner SEs")
        scheme = at_most(n_inner or MAX_DELETIONS, self.design)
        if plan.serial:
            scheme = DeleteBlocks(min(n_inner or _SERIES_BLOCKS, self.design.n_units), False)
        deleted = scheme._deleted(self.design, study.seed)
        inner = listed(Resamples(self.design, len(deleted), changed=deleted))
        reduce = partial(_jackknife_se, describe(self.design, deleted), scale)
        nested = study.prepared(plan, tight=True).nested(inner, reduce)
        return nested.of_all_rows(), _values(nested, plan, "inner SEs")

    def _given_se(self, errors: Study, scale: Transform) -> tuple[Array, Array]:
        if errors.estimate.shape != self.estimate.shape or errors.estimate.min() < 0:
            raise ValueError(
                f"se must return {len(self.estimate)} standard error(s), one for each component "
                f"of the statistic, none negative; got {errors.estimate}."
            )
        each = _values(errors, self.plan, "inner SEs")
        step = 1e-6 * np.where(self.se > 0, self.se, 1)

        def stretch(at: Array) -> Array:
            return np.abs(scale(at + step) - scale(at - step)) / ((at + step) - (at - step))

        return errors.estimate * stretch(self.estimate), each * stretch(self.replicates)

    def inner_levels(self, n_inner: int) -> Array:
        """For each resample, the share of its own resamples that fall below the estimate."""
        inner = inner_bootstrap(self.plan, n_inner, self.study.seed)
        # A tolerance from all the replicates would make saved work useless to a longer run.
        tolerance = intervals.rounding(self.estimate, self.replicates[:32])
        reduce = partial(_share_below, self.estimate, tolerance)
        nested = self.study.prepared(self.plan).nested(inner, reduce)
        collect_all = partial(_values, nested, self.plan, "inner bootstraps")
        return self.once(("levels", n_inner), collect_all)


def _values(study: Study, plan: Plan, label: str) -> Array:
    """Failures leave NaN, which each interval method accounts for and reports."""
    return study.run(plan, label, study.options.tolerant()).values


def fingerprint(plan: Plan) -> Array:
    """Enough of the first resample to tell whether it has been made again faithfully."""
    first = plan.resamples(0, 1)
    parts = [getattr(first, name) for name in ("drawn", "weights", "y", "values")]
    return np.array([np.abs(np.diff(np.ravel(p[0])[:64])).sum() for p in parts if p is not None])


def _bootstrap_se(scale: Transform, replicates: Array) -> Array:
    return columns.root_sum_of_squares(Spread().deviations(_finite(scale(replicates))))


def _jackknife_se(deletions: Deletions, scale: Transform, replicates: Array) -> Array:
    values = _finite(scale(replicates))
    influence = deletions.influence(np.fmax.reduce(values, axis=0), values)
    return columns.root_sum_of_squares(deletions.deviations(influence))


def _share_below(estimate: Array, tolerance: Array, replicates: Array) -> Array:
    repeats = replicates.shape[1] // len(estimate)
    return intervals.share_below(
        np.tile(estimate, repeats), replicates, np.tile(tolerance, repeats)
    )


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.nan)
