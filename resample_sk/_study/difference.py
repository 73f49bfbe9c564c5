"""The study of the difference between two studies of the same rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._run.failures import FailureLog
from .._run.task import Batch, Task
from .._typing import Array, IntArray
from ..schemes._plan import Plan
from ..schemes._resamples import Resamples
from ..schemes._sample import FittedModel
from .study import Study


class DifferenceStudy(Study):
    """Evaluates both studies on each resample, and subtracts the second from the first.

    Parameters
    ----------
    places : ndarray of shape (2, n_components)
        Where each component of the difference is in the first statistic and in the second.
    """

    remarks = ("Each estimate is a difference: a less b.",)

    def __init__(
        self,
        first: Study,
        second: Study,
        places: IntArray,
        shape: tuple[int, ...],
        names: list[str],
    ) -> None:
        self.first, self.second, self.places = first, second, places
        self.shape, self.names = shape, names
        self.design, self.labels = first.design, first.labels
        self.seed, self.options = first.seed, first.options
        self.n_parameters = first.n_parameters
        self.is_out_of_bag = first.is_out_of_bag or second.is_out_of_bag
        self.default_interval = first.default_interval or second.default_interval
        self.estimate = subtract(first.estimate, second.estimate, places)
        if first.curve is not None and names == first.names:
            kept = first.curve.keys() & {"grid", "x_label", "is_categorical", "outputs"}
            self.curve = {name: first.curve[name] for name in kept}
            self.curve["y_label"] = f"{first.curve['y_label']}, a less b"
            self.curve["reference"] = 0

    def _task(self, plan: Plan, tight: bool) -> Task:
        tasks = self.first._task(plan, tight), self.second._task(plan, tight)
        return _DifferenceTask(*tasks, self.places)

    def with_statistic(self, statistic: Any) -> Study:
        raise ValueError(
            "A comparison has two sets of data, so it cannot call a function of its own on them. "
            "Use se='jackknife' or se='bootstrap'."
        )

    def why_rough(self) -> str | None:
        return self.first.why_rough() or self.second.why_rough()

    @property
    def model(self) -> FittedModel | None:
        """The first study's, from which the resamples can be made again, if both have one."""
        return None if self.second.model is None else self.first.model

    @property
    def classes(self) -> Array | None:
        return self.first.classes

    def why_no_weights(self) -> str | None:
        return self.first.why_no_weights() or self.second.why_no_weights()

    def numeric(self, scheme: str) -> list[Array]:
        return self.first.numeric(scheme)

    def state(self) -> dict[str, Any]:
        layout = {"places": self.places, "shape": self.shape, "names": self.names}
        parts = {"first": self.first.state(), "second": self.second.state()}
        return {"kind": "difference", **parts, **layout}

    @classmethod
    def from_state(cls, state: dict[str, Any], first: Study, second: Study) -> DifferenceStudy:
        return cls(first, second, state["places"], state["shape"], state["names"])


def subtract(first: Array, second: Array, places: IntArray) -> Array:
    """The difference of the chosen components, which lie along the last axis."""
    return first[..., places[0]] - second[..., places[1]]


@dataclass(frozen=True, eq=False)
class _DifferenceTask:
    first: Task
    second: Task
    places: IntArray

    @property
    def width(self) -> int:
        return self.first.width + self.second.width

    @property
    def engine(self) -> str:
        return "batched" if self.first.engine == self.second.engine == "batched" else "refit"

    def block_size(self, sparse: bool) -> int | None:
        first, second = self.first.block_size(sparse), self.second.block_size(sparse)
        return first and second and min(first, second)

    def key(self) -> Any:
        return self.first.key(), self.second.key(), self.places

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        first, second = self.first(resamples, strict), self.second(resamples, strict)
        failures = FailureLog()
        failures.add(first.failures)
        failures.add(second.failures)
        failures.n_failed = min(failures.n_failed, len(resamples))  # both may fail on one
        values = subtract(first.arrays["values"], second.arrays["values"], self.places)
        return Batch({"values": values}, failures)
