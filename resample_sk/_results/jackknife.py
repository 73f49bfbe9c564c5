"""The result of a jackknife."""

from __future__ import annotations

from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from .._checks import remarks, shifts
from .._checks.failures import failure_notes
from .._checks.model import study_notes
from .._checks.roughness import rough_notes
from .._format import public
from .._inference import jackknife
from .._messages import announce
from .._study.study import Study
from .._typing import Array, IntArray
from .._validation import check_enumeration
from ..schemes._deletion import DeletionScheme
from ..schemes._plan import listed
from ..schemes._resamples import Resamples
from .base import ResampledResult
from .linear import LinearResult


@public("resample_sk")
class JackknifeResult(LinearResult, ResampledResult):
    """What ``jackknife`` returns, and ``JackknifeBias`` keeps as ``result_``."""

    _default_method = "t"

    @classmethod
    def _run(cls, study: Study, scheme: DeletionScheme) -> tuple[JackknifeResult, str]:
        """The result, and the engine that ran."""
        plan = scheme._plan(study)
        tight = study.prepared(plan, tight=True)
        estimate, found = tight.of_all_rows(), tight.run(plan, "deletions")
        failures = found.failures
        replicates, deletions = found.values, plan.deletions
        notes = [
            *study_notes(study, plan),
            *plan.notes,
            *failure_notes(failures, plan.n_resamples, "deletions"),
            *remarks.gap_notes(
                replicates, failures.n_failed, study.names, "Merge rare levels.", estimate
            ),
            *rough_notes(tight, plan, estimate, replicates),
        ]
        if deletions.counts.mean() > 0.2 * plan.design.n_units and deletions.counts.max() > 1:
            cure = "Leave out fewer at a time, or use the bootstrap."
            notes += shifts.smaller_samples(estimate, replicates, study.names, cure)
        result = cls()
        result._keep(
            study,
            kind="Jackknife",
            scheme=scheme,
            estimate=estimate,
            replicates=replicates,
            n_failed=failures.n_failed,
            deletions=dict(vars(deletions)),
            units=plan.deleted[:, 0] if deletions.counts.max() == 1 else None,
            unit_name=plan.design.unit_name,
            notes=notes,
        )
        return result, found.engine

    @property
    def pseudovalues(self) -> Array:
        """Tukey's ``n * estimate - (n - 1) * replicate``, a row for each replicate."""
        return self._stacked(self._deletions.pseudovalues(self._estimate, self._replicates))

    def efron_stein_variance(self) -> Any:
        """The jackknife variance less its upward bias (Efron and Stein 1981, eq. 5.7).

        It leaves out every pair of rows or clusters, so it costs n (n - 1) / 2 more evaluations.
        Like many unbiased estimates of a variance, it can be negative.
        """
        return self._shaped(jackknife.efron_stein_variance(*self._singles_and_pairs))

    def second_order_estimate(self) -> Any:
        """The estimate with its biases of order 1 / n and 1 / n^2 removed (Efron 1980, II.3).

        It uses the same pairs as ``efron_stein_variance``.
        """
        return self._shaped(jackknife.second_order_estimate(*self._singles_and_pairs))

    @cached_property
    def _singles_and_pairs(self) -> tuple[Array, Array, Array]:
        study, n = self._study, len(self._replicates)
        if self._units is None or len(self._deletions.sizes) > 1 or n < 3:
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
        return self._estimate, self._replicates, found.values

    @cached_property
    def _deletions(self) -> jackknife.Deletions:
        return jackknife.Deletions(**self._saved["deletions"])

    @property
    def _influence(self) -> Array:
        return self._deletions.influence(self._estimate, self._replicates)

    def _deviations(self) -> Array:
        return self._deletions.deviations(self._influence)

    @cached_property
    def _bias(self) -> Array:
        return self._deletions.bias(self._estimate, self._replicates)

    @property
    def _units(self) -> IntArray | None:
        return self._saved["units"]

    @property
    def _centre(self) -> Array:
        return self._estimate - self._bias

    @property
    def _freedom(self) -> Array:
        return self._deletions.degrees_of_freedom(self._influence)

    def _more_columns(self) -> dict[str, Any]:
        return self._count_column()

    def _title(self) -> str:
        n, name = len(self._replicates), self._saved["unit_name"]
        if self._units is not None:
            return f"Jackknife, each of {n:,} {name}s left out"
        return f"Jackknife, {n:,} sets of {self._deletions.counts.mean():.3g} {name}s left out"
