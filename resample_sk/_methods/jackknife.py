"""Running a jackknife, and leaving out pairs for its second-order estimates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np

from .._checks.failures import failure_notes
from .._checks.pairing import blaming_unpaired_samples
from .._checks.table import jackknife_notes
from .._inference.jackknife import Deletions
from .._messages import announce
from .._study.study import Study
from .._typing import Array, IntArray
from .._validation import check_enumeration
from ..schemes._deletion import DeletionScheme
from ..schemes._names import jackknife_plan
from ..schemes._plan import listed
from ..schemes._resamples import Resamples


@dataclass(eq=False)
class JackknifeRun:
    """The replicates of a finished jackknife, as flat arrays.

    Attributes
    ----------
    open_study
        Returns the study. A loaded result makes its study again only if something needs it.
    units
        The unit that each replicate lacks, or None if each lacks several.
    notes, engine
        The warnings that the run calls for, and the engine that ran.
    """

    open_study: Callable[[], Study]
    scheme: DeletionScheme
    deletions: Deletions
    units: IntArray | None
    estimate: Array
    replicates: Array
    n_failed: int
    notes: list[str]
    engine: str = ""

    @cached_property
    def study(self) -> Study:
        return self.open_study()

    @property
    def influence(self) -> Array:
        return self.deletions.influence(self.estimate, self.replicates)

    def with_values(self, study: Study, estimate: Array, replicates: Array) -> JackknifeRun:
        """The run of another statistic on the same deletions."""
        notes = [str(note) for note in self.notes]
        return replace(
            self, open_study=lambda: study, estimate=estimate, replicates=replicates, notes=notes
        )

    @cached_property
    def pairs(self) -> Array:
        """The statistic without each pair of units, in the order of ``numpy.triu_indices``."""
        study, n = self.study, len(self.replicates)
        if self.units is None or len(self.deletions.sizes) > 1 or n < 3:
            raise ValueError(
                "Leaving out pairs is defined for scheme='delete_one' on one sample of at least "
                "three, without strata. Use se and bias_corrected instead."
            )
        check_enumeration("pairs to leave out", comb(n, 2), "With this many, use se and bias.")
        pairs = np.column_stack(np.triu_indices(n, 1))
        plan = listed(Resamples(study.design, len(pairs), changed=pairs))
        found = study.prepared(plan, tight=True).run(plan, "pairs")
        failures = found.failures
        if failures.n_failed:
            raise ValueError(
                f"Every pair is needed, but leaving out {failures.n_failed:,} of them failed, the "
                f"first with {failures.first_error}. Use se and bias_corrected instead."
            )
        announce(failure_notes(failures, len(pairs), "pairs"))
        return found.values


def run_jackknife(study: Study, scheme: DeletionScheme) -> JackknifeRun:
    """Evaluate the study without each of the scheme's sets of units, and check what it found."""
    plan = jackknife_plan(scheme, study)
    tight = study.prepared(plan, tight=True)
    with blaming_unpaired_samples(study):
        found = tight.run(plan, "deletions")
    estimate = tight.of_all_rows()
    return JackknifeRun(
        open_study=lambda: study,
        scheme=scheme,
        deletions=plan.deletions,
        units=plan.deleted[:, 0] if plan.deletions.counts.max() == 1 else None,
        estimate=estimate,
        replicates=found.values,
        n_failed=found.failures.n_failed,
        notes=jackknife_notes(tight, plan, found, estimate),
        engine=found.engine,
    )
