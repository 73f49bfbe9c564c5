"""A statistic together with its data: what a result needs in order to resample again."""

from __future__ import annotations

from typing import Any, Protocol

from .._run.loop import Options, collect
from .._run.task import Task
from .._typing import Array
from ..schemes._plan import Plan, whole
from ..schemes._sample import Sample
from .error.fixed import ScoreProblem
from .model import ModelProblem
from .plain.study import PlainProblem


class Problem(Sample, Protocol):
    shape: tuple[int, ...]
    names: list[str]
    estimate: Array
    """The statistic of the full data, flat."""
    labels: Any
    """The units' labels, if the user gave any."""
    options: Options

    def task(self, plan: Plan, tight: bool = False, extras: bool = False) -> Task:
        """Evaluates the statistic, as "values". ``tight`` solves to many more digits."""

    def why_rough(self) -> str | None:
        """Why the statistic is known not to be a smooth function of the data."""

    def notes(self, plan: Plan) -> list[str]: ...

    def with_statistic(self, statistic: Any) -> Problem: ...

    def state(self) -> dict[str, Any]:
        """Plain data, with a "kind", from which ``problem_from`` makes it again."""


_KINDS: dict[str, Any] = {"model": ModelProblem, "plain": PlainProblem, "score": ScoreProblem}


def problem_from(state: dict[str, Any], options: Options) -> Problem:
    return _KINDS[state["kind"]].from_state(state, options)


def evaluate_whole(task: Task, problem: Problem) -> Array:
    """The full data's value by the same route as the replicates, so that differences are exact."""
    return collect(task, whole(problem.design), Options(on_failure="raise"))[0]["values"][0]
