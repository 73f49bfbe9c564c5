"""Running a bootstrap, and the finished run from which intervals and diagnostics work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._checks.table import bootstrap_notes
from .._data.design import Design
from .._inference import columns, intervals
from .._inference.spread import Spread
from .._run.task import Arrays
from .._study.study import Evaluation, Jackknife, Study
from .._typing import Array, BoolArray
from ..schemes._base import Scheme
from ..schemes._deletion import at_most
from ..schemes._fingerprint import fingerprint, has_fingerprint
from ..schemes._names import bootstrap_plan
from ..schemes._plan import BootstrapPlan, Family

MAX_DELETIONS = 200


@dataclass(eq=False)
class BootstrapRun:
    """The replicates of a finished bootstrap, with the means to resample further.

    Every array is flat: it has one column for each component of the statistic.

    Attributes
    ----------
    open_study
        Returns the study. A loaded result makes its study again only if something needs it.
    raw_replicates
        The statistic of each resample, before any scaling to the size of the data.
    fingerprint
        A digest of the first resamples, which tells whether a plan that is made again is the same.
    simulates_y
        Whether the resamples hold new values of y, drawn from the fitted model.
    default_method
        The interval that "auto" stands for. None leaves the choice to the table of methods.
    trials
        As ``Study.trials``.
    notes
        The warnings that the run calls for.
    extras, engine
        The study's outputs besides the statistic, and the engine that ran. They are not saved.
    """

    open_study: Callable[[], Study]
    scheme: Scheme
    family: Family
    spread: Spread
    names: list[str]
    estimate: Array
    raw_replicates: Array
    n_failed: int
    fingerprint: Array
    simulates_y: bool
    default_method: str | None
    trials: Array | None
    notes: list[str]
    extras: Arrays = field(default_factory=dict)
    engine: str = ""
    known_plan: BootstrapPlan | None = None
    _done: dict[Any, Any] = field(default_factory=dict, init=False)

    @cached_property
    def study(self) -> Study:
        return self.open_study()

    @property
    def plan(self) -> BootstrapPlan:
        if self.known_plan is None:
            plan = bootstrap_plan(self.scheme, self.study, len(self.raw_replicates))
            if not has_fingerprint(plan, self.fingerprint):
                raise ValueError(
                    "The resamples of this saved result cannot be made again: this numpy, or the "
                    "scheme, now draws other random numbers. Open it with the numpy that saved "
                    "it, or run it again."
                )
            self.known_plan = plan
        return self.known_plan

    @property
    def design(self) -> Design:
        return self.plan.design

    @cached_property
    def replicates(self) -> Array:
        """The replicates as they would be for resamples of the data's own size."""
        return self.spread.rescaled(self.estimate, self.raw_replicates)

    @cached_property
    def se(self) -> Array:
        return columns.root_sum_of_squares(self.spread.deviations(self.raw_replicates))

    @cached_property
    def finite_se(self) -> Array:
        """The standard error of the finite replicates, which is a scale even where se is not."""
        if not np.isinf(self.se).any():
            return self.se
        finite = columns.finite(self.raw_replicates)
        return columns.root_sum_of_squares(self.spread.deviations(finite))

    @cached_property
    def bias(self) -> Array:
        return self.spread.bias(self.estimate, self.raw_replicates)

    @cached_property
    def tolerance(self) -> Array:
        """How far apart two values may be, and still be equal but for rounding."""
        return intervals.rounding(self.estimate, self.replicates)

    @cached_property
    def is_at_bound(self) -> BoolArray:
        """The components that are proportions of a known number of trials, and are 0 or 1."""
        if self.trials is None:
            return np.zeros(len(self.estimate), dtype=bool)
        return (self.trials > 0) & (np.minimum(self.estimate, 1 - self.estimate) < 1e-12)

    def once(self, key: Any, compute: Callable[[], Any]) -> Any:
        """The value of ``compute()``, which is called only the first time that a key is used."""
        if key not in self._done:
            self._done[key] = compute()
        return self._done[key]

    def jackknife(self, most: int = MAX_DELETIONS) -> Jackknife:
        """The jackknife that matches the design, by blocks if there are over ``most`` units."""
        return self.study.jackknife(at_most(most, self.design), self.design)

    def without(self, resamples: slice) -> BootstrapRun:
        """The run as if these resamples had failed. It shares all further work with this one."""
        raw_replicates = self.raw_replicates.copy()
        raw_replicates[resamples] = np.nan
        run = replace(self, open_study=lambda: self.study, raw_replicates=raw_replicates)
        run._done = self._done
        return run

    def with_values(self, study: Study, estimate: Array, raw_replicates: Array) -> BootstrapRun:
        """The run of another statistic on the same resamples."""
        return replace(
            self,
            open_study=lambda: study,
            names=study.names,
            estimate=estimate,
            raw_replicates=raw_replicates,
            trials=study.trials,
            default_method=study.default_interval,
            notes=[str(note) for note in self.notes],
            extras={},
        )


def run_bootstrap(study: Study, scheme: Scheme, plan: BootstrapPlan) -> BootstrapRun:
    """Evaluate the study on the plan's resamples, and check what it found."""
    return checked_run(study, scheme, plan, study.run(plan))


def checked_run(
    study: Study, scheme: Scheme, plan: BootstrapPlan, found: Evaluation
) -> BootstrapRun:
    run = unchecked_run(study, scheme, plan, found)
    run.notes += bootstrap_notes(study, plan, found)
    return run


def unchecked_run(
    study: Study, scheme: Scheme, plan: BootstrapPlan, found: Evaluation
) -> BootstrapRun:
    return BootstrapRun(
        open_study=lambda: study,
        scheme=scheme,
        family=plan.family,
        spread=plan.spread,
        names=study.names,
        estimate=columns.mean(found.values) if study.is_out_of_bag else study.estimate,
        raw_replicates=found.values,
        n_failed=found.failures.n_failed,
        fingerprint=fingerprint(plan),
        simulates_y=plan.resamples(0, 1).y is not None,
        default_method=study.default_interval,
        trials=study.trials,
        notes=[],
        extras={name: array for name, array in found.arrays.items() if name != "values"},
        engine=found.engine,
        known_plan=plan,
    )
