"""What the checks of a finished run look at."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._fit.findings import OtherColumns, OtherOrder, ReadByPosition
from .._inference import columns
from .._run.failures import FailureLog
from .._run.options import Options
from .._study.study import Study
from .._typing import Array
from ..schemes._plan import listed
from ..schemes._resamples import Resamples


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
        """For a bootstrap, the standard error of each component, from its finite replicates."""
        finite = columns.finite(self.replicates)
        return columns.root_sum_of_squares(self.plan.spread.deviations(finite))

    @property
    def columns_moved(self) -> bool:
        """Whether refits were found to have other columns, which explains any further symptom."""
        moves = OtherColumns, OtherOrder, ReadByPosition
        return any(kind in moves for kind, _ in self.failures.warned)

    @cached_property
    def lowest(self) -> Array:
        return np.fmin.reduce(self.replicates, axis=0)

    @cached_property
    def highest(self) -> Array:
        return np.fmax.reduce(self.replicates, axis=0)

    @cached_property
    def rounding(self) -> float:
        return rounding_of(self.estimate)


def rounding_of(estimate: Array) -> float:
    """A difference between two values of the statistic that may be mere rounding error."""
    return 1e-12 + 1e-9 * float(np.max(np.abs(estimate[np.isfinite(estimate)]), initial=0))


def values_of(study: Study, resamples: Resamples) -> Array:
    """The statistic of a few more resamples; NaN where it fails."""
    return study.run(listed(resamples), "checks", Options.for_checks()).values
