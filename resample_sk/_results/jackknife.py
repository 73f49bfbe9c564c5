"""The result of a jackknife."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.utils import gen_batches

from .._format import public
from .._inference import columns, jackknife
from .._methods.derive import derived_run
from .._methods.intervals.jackknife_t import Scale, with_hansen
from .._methods.intervals.linear_form import may_be_linear
from .._methods.intervals.symmetric import Linearised
from .._methods.jackknife import JackknifeRun
from .._study.derivation import Derivation
from .._study.study import Jackknife
from .._typing import Array, IntArray
from ..schemes._names import jackknife_plan
from .base import ResampledResult
from .linear import LinearResult

# The fields of a run that a result saves as they are.
_SAVED_FIELDS = "scheme", "units", "estimate", "replicates", "n_failed", "notes"
_SLAB_CELLS = 2**21


@public("resample_sk")
class JackknifeResult(LinearResult, ResampledResult):
    """The result of ``jackknife``, which ``JackknifeBias`` keeps as ``result_``.

    Notes
    -----
    Let ``t_i`` be the statistic without unit i of n, and ``m`` the mean of those. The bias is
    ``(n - 1) (m - estimate)`` and the variance ``(n - 1) / n * sum((t_i - m)^2)`` (Efron 1980, eq.
    2.7 and 3.2). If d units are left out at a time, ``(n - d) / d`` takes the place of ``n - 1``.
    """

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

    @property
    def _singles_and_pairs(self) -> tuple[Array, Array, Array]:
        return self._estimate, self._replicates, self._jackknife.pairs

    def _derived(self, derivation: Derivation) -> JackknifeResult:
        return jackknife_result(derived_run(self._jackknife, self._replicates, derivation))

    def _finished_run(self) -> JackknifeRun:
        return self._jackknife

    @cached_property
    def _jackknife(self) -> JackknifeRun:
        return JackknifeRun(
            open_study=lambda: self._study,
            deletions=jackknife.Deletions(**self._saved["deletions"]),
            **{name: self._saved[name] for name in _SAVED_FIELDS},
        )

    @property
    def _deletions(self) -> jackknife.Deletions:
        return self._jackknife.deletions

    @property
    def _influence(self) -> Array:
        return self._deletions.influence(self._estimate, self._replicates)

    def _deviations(self) -> Array:
        return self._deletions.deviations(self._influence)

    def _by_slabs(self, formula: Callable[[Array, Array], Array]) -> Iterator[Array]:
        """Apply a formula to a few columns at a time, since the replicates can be very large."""
        n, width = self._replicates.shape
        for slab in gen_batches(width, max(1, _SLAB_CELLS // n)):
            yield formula(self._estimate[slab], self._replicates[:, slab])

    def _deviation_slabs(self) -> Iterator[Array]:
        return map(self._deletions.deviations, self._by_slabs(self._deletions.influence))

    @cached_property
    def _se(self) -> Array:
        return np.hstack([columns.root_sum_of_squares(slab) for slab in self._deviation_slabs()])

    @cached_property
    def _bias(self) -> Array:
        return np.hstack(list(self._by_slabs(self._deletions.bias)))

    @property
    def _units(self) -> IntArray | None:
        return self._saved["units"]

    @cached_property
    def _freedom(self) -> Array:
        influence = self._by_slabs(self._deletions.influence)
        return np.hstack([self._deletions.degrees_of_freedom(slab) for slab in influence])

    def _linearised(self) -> Linearised:
        corrected, freedom = self._estimate - self._bias, self._freedom
        return Linearised(self._estimate, corrected, self._se, freedom, lambda: self._small_sample)

    @cached_property
    def _small_sample(self) -> Scale:
        freedom = [self._deletions.estimated_freedom(slab) for slab in self._deviation_slabs()]
        scale = Scale(self._se, np.hstack(freedom))
        if self._saved["problem"]["kind"] == "plain" or not may_be_linear(self._study):
            return scale
        plan = jackknife_plan(self._saved["scheme"], self._study)
        return with_hansen(scale, self._study, Jackknife(plan, self._estimate, self._replicates))[0]

    def _more_columns(self) -> dict[str, Any]:
        return self._count_column()

    def _title(self) -> str:
        n, name = len(self._replicates), self._saved["unit_name"]
        if self._units is not None:
            return f"Jackknife, each of {n:,} {name}s left out"
        return f"Jackknife, {n:,} sets of {self._deletions.counts.mean():.3g} {name}s left out"


def jackknife_result(run: JackknifeRun, **more: Any) -> JackknifeResult:
    """The result of a run. ``more`` is any other state to save."""
    result = JackknifeResult()
    result._keep(
        run.study,
        kind="Jackknife",
        deletions={part.name: getattr(run.deletions, part.name) for part in fields(run.deletions)},
        unit_name=run.study.design.unit_name,
        **{name: getattr(run, name) for name in _SAVED_FIELDS},
        **more,
    )
    vars(result)["_jackknife"] = run
    return result
