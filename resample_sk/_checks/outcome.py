"""What the checks of a finished run look at."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._inference import columns
from .._run.failures import FailureLog
from .._study.study import Study
from .._typing import Array


@dataclass(frozen=True, eq=False)
class Outcome:
    """A study, the plan that it ran, and what it found.

    Attributes
    ----------
    estimate, replicates
        The statistic of all the data, as a vector, and that of each resample, as a row.
    label
        What messages call the resamples: "resamples" or "deletions".
    was_refitted
        Whether the estimator's own ``fit`` made the replicates, rather than a batched solver.
    """

    study: Study
    plan: Any
    estimate: Array
    replicates: Array
    failures: FailureLog
    label: str = "resamples"
    was_refitted: bool = True

    @cached_property
    def se(self) -> Array:
        """The standard error of each component, for a bootstrap."""
        return columns.root_sum_of_squares(self.plan.spread.deviations(self.replicates))
