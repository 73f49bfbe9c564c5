"""The study of a function of another study's statistic."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from .._data.design import Design
from .._run.task import Batch, Task
from .._typing import Array
from ..schemes._deletion import DeletionScheme
from ..schemes._plan import Plan
from ..schemes._resamples import Resamples
from ..schemes._sample import FittedModel
from .derivation import Derivation, derivation_from
from .study import Jackknife, Study


class DerivedStudy(Study):
    """It maps what its parent finds, so it needs no work that the parent has already done.

    What the parent knows of its own statistic, such as that it is a proportion, is not passed on.
    """

    def __init__(self, parent: Study, derivation: Derivation, estimate: Array) -> None:
        """``estimate`` is the parent's, as its result has it."""
        self.parent, self.derivation, self._old_estimate = parent, derivation, estimate
        self.design, self.labels = parent.design, parent.labels
        self.seed, self.options = parent.seed, parent.options
        self.n_parameters, self.is_out_of_bag = parent.n_parameters, parent.is_out_of_bag
        self.shape, self.names = derivation.shape, derivation.names
        self.estimate = derivation.at(estimate)
        if self.is_out_of_bag or parent.curve is not None:
            self.default_interval = parent.default_interval
        if parent.curve is not None and derivation.keeps_layout:
            kept = parent.curve.keys() & {"grid", "x_label", "is_categorical"}
            self.curve = {"y_label": "", **{name: parent.curve[name] for name in kept}}

    def jackknife(self, scheme: DeletionScheme, design: Design | None = None) -> Jackknife:
        found = self.parent.jackknife(scheme, design)
        estimate, replicates = self.derivation.at(found.estimate), self.derivation(found.replicates)
        return replace(found, estimate=estimate, replicates=replicates)

    def _task(self, plan: Plan, tight: bool) -> Task:
        return DerivedTask(self.parent._task(plan, tight), self.derivation)

    def with_statistic(self, statistic: Any) -> Study:
        return self.parent.with_statistic(statistic)

    def why_rough(self) -> str | None:
        return self.parent.why_rough()

    @property
    def model(self) -> FittedModel | None:
        return self.parent.model

    @property
    def classes(self) -> Array | None:
        return self.parent.classes

    def why_no_weights(self) -> str | None:
        return self.parent.why_no_weights()

    def numeric(self, scheme: str) -> list[Array]:
        return self.parent.numeric(scheme)

    def state(self) -> dict[str, Any]:
        own = {"parent": self.parent.state(), "estimate": self._old_estimate}
        return {"kind": "derived", **own, **self.derivation.arguments()}

    @classmethod
    def from_state(cls, state: dict[str, Any], parent: Study) -> DerivedStudy:
        estimate = state["estimate"]
        return cls(parent, derivation_from(state, estimate, parent.shape, parent.names), estimate)


@dataclass(frozen=True, eq=False)
class DerivedTask:
    """The parent's task, with its values mapped."""

    task: Task
    derivation: Derivation

    @property
    def width(self) -> int:
        return max(self.task.width, len(self.derivation.names))

    @property
    def engine(self) -> str:
        return self.task.engine

    def block_size(self, sparse: bool) -> int | None:
        return self.task.block_size(sparse)

    def solver_cost(self, plan: Plan) -> float | None:
        cost = getattr(self.task, "solver_cost", None)
        return cost and cost(plan)

    def key(self) -> Any:
        return self.task.key(), self.derivation.arguments()

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        batch = self.task(resamples, strict)
        return Batch(
            {"values": self.derivation(batch.arrays["values"], batch.failures)}, batch.failures
        )
