"""A statistic together with its data: the only thing that starts work on resamples."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from .._data.design import Design
from .._run import loop
from .._run.failures import FailureLog
from .._run.options import Options
from .._run.task import Arrays, Task
from .._typing import Array
from ..schemes._deletion import DeletionPlan, DeletionScheme
from ..schemes._names import jackknife_plan
from ..schemes._plan import Plan, whole
from ..schemes._sample import FittedModel
from .nested import NestedTask

_S = TypeVar("_S", bound="Study")


@dataclass(frozen=True)
class Evaluation:
    """What a study found on the resamples of one plan, and which engine ran."""

    arrays: Arrays
    failures: FailureLog
    engine: str

    @property
    def values(self) -> Array:
        """The statistic of each resample, as a row. It is NaN where the resample failed."""
        return self.arrays["values"]


@dataclass(frozen=True)
class Jackknife:
    """The statistic of all the data, and of the data without each of a plan's sets of units."""

    plan: DeletionPlan
    estimate: Array
    replicates: Array

    @cached_property
    def influence(self) -> Array:
        return self.plan.deletions.influence(self.estimate, self.replicates)


class Study(ABC):
    """Evaluates a statistic on the resamples of any plan. It also serves schemes as their sample.

    Attributes
    ----------
    design, labels
        The sampling units, and their labels if the user gave any.
    seed, options
        The number from which all randomness follows, and how to run.
    shape, names, estimate
        The statistic's shape, its components' names, and its value for all the data, as a vector.
    n_parameters
        How many coefficients a smooth model fits to each resample; 0 for anything else.
    remarks
        Sentences that say how the statistic was defined, to be printed under a summary.
    curve
        For a statistic that is a curve: plain data, with its "grid", "x_label" and "y_label".
    trials
        For each component that is a proportion, the number of independent trials behind it, and
        NaN for the others. It gives an estimate of 0 or 1 an exact binomial limit.
    is_smoothed
        Whether those proportions come from a smoother, as a calibration curve's do.
    default_interval
        The bootstrap interval that suits this statistic better than the scheme's default does.
    is_out_of_bag
        Whether the statistic is measured on the rows that a resample leaves out. It then has no
        value for all the data, and no jackknife: its estimate is the mean of the replicates.
    """

    design: Design
    labels: Any
    seed: int
    options: Options
    shape: tuple[int, ...]
    names: list[str]
    estimate: Array
    n_parameters: int = 0
    remarks: tuple[str, ...] = ()
    curve: dict[str, Any] | None = None
    trials: Array | None = None
    is_smoothed: bool = False
    default_interval: str | None = None
    is_out_of_bag: bool = False
    _prepared: Task | None = None

    def run(
        self, plan: Plan, label: str = "resamples", options: Options | None = None
    ) -> Evaluation:
        """Evaluate the statistic on every resample. ``label`` names them in messages."""
        task = self._prepared or self._task(plan, tight=False)
        return Evaluation(*loop.collect(task, plan, options or self.options, label), task.engine)

    def stream(
        self,
        plan: Plan,
        consume: Callable[[slice, Arrays], None],
        label: str = "resamples",
        options: Options | None = None,
    ) -> Evaluation:
        """As ``run``, but the outputs are not kept: ``consume`` gets them a chunk at a time."""
        task = self._prepared or self._task(plan, tight=False)
        failures = loop.run(task, plan, options or self.options, consume, label)
        return Evaluation({}, failures, task.engine)

    def prepared(self: _S, plan: Plan, *, tight: bool = False) -> _S:
        """The same study with its engine fixed, as the one that suits this plan.

        Values from different plans then share their rounding, and can be subtracted. ``tight``
        runs iterative solvers to many more digits, which small differences need.
        """
        return self._running(self._task(plan, tight))

    @property
    def engine(self) -> str:
        """The engine of a prepared study: "batched" or "refit"."""
        assert self._prepared is not None
        return self._prepared.engine

    def of_all_rows(self) -> Array:
        """The statistic of the data themselves, computed just as a replicate is."""
        return self.run(whole(self.design), options=Options(on_failure="raise")).values[0]

    def jackknife(self, scheme: DeletionScheme, design: Design | None = None) -> Jackknife:
        """The jackknife that an interval or a diagnostic needs. It is run only once.

        ``design`` replaces the study's own, for a scheme that has added strata. A deletion that
        fails leaves NaN, with no warning.
        """
        key = repr(scheme), design or self.design
        if key not in self._jackknives:
            plan = jackknife_plan(scheme, self, design)
            tight = self.prepared(plan, tight=True)
            replicates = tight.run(plan, "jackknife", self.options.tolerant()).values
            self._jackknives[key] = Jackknife(plan, tight.of_all_rows(), replicates)
        return self._jackknives[key]

    @cached_property
    def _jackknives(self) -> dict[Any, Jackknife]:
        return {}

    def nested(self: _S, inner: Plan, reduce: Callable[[Array], Array]) -> _S:
        """A study that resamples each resample by ``inner``, and gives ``reduce`` of the values.

        This study must have been prepared.
        """
        assert self._prepared is not None
        return self._running(NestedTask(self._prepared, inner, reduce))

    def _running(self: _S, task: Task) -> _S:
        study = copy(self)
        study._prepared, study._jackknives = task, {}
        return study

    @abstractmethod
    def _task(self, plan: Plan, tight: bool) -> Task:
        """What the loop evaluates on this plan's resamples."""

    @abstractmethod
    def with_statistic(self, statistic: Any) -> Study:
        """A study of another statistic of the same data."""

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """Plain data, with a "kind", from which ``study_from`` makes the study again."""

    def as_percentiles_vary(self, replicates: Array) -> Array:
        """The replicates, made to vary together as their percentiles do from sample to sample."""
        return replicates

    def why_rough(self) -> str | None:
        """Why the statistic is known not to be a smooth function of the data, as a clause."""
        return None

    @property
    def model(self) -> FittedModel | None:
        """The estimator's fit to all the data, as schemes see it. None for a plain statistic."""
        return None

    @property
    def classes(self) -> Array | None:
        """The class of each row, for schemes that keep the classes at their sizes."""
        model = self.model
        return model.target() if model is not None and model.kind == "classifier" else None

    @abstractmethod
    def why_no_weights(self) -> str | None:
        """Why the statistic cannot be given real-valued row weights, with the cure."""

    @abstractmethod
    def numeric(self, scheme: str) -> list[Array]:
        """Each independent sample as floats, or an error if new values cannot stand in for it."""
