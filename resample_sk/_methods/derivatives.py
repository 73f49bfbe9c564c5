"""Derivatives of a statistic with respect to the weights of its rows (Efron 1980, VI.3 to VI.6)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._checks.derivatives import has_corners, has_jumps, smoothness_notes
from .._checks.failures import failure_notes
from .._checks.model import study_notes
from .._checks.schemes import design_notes
from .._inference import columns, differences
from .._inference.differences import STENCIL, derivatives
from .._run.failures import FailureLog
from .._study.model import ModelStudy
from .._study.study import Study
from .._typing import Array, BoolArray
from ..schemes._base import require_weights
from ..schemes._plan import Plan, Stream, generator, listed
from ..schemes._resamples import Resamples

_FINE_STEP, _WIDE_STEP = 0.01, 0.25
_N_COPIES = 8
_N_PROBES = 20


@dataclass(frozen=True)
class Linearisation:
    """A statistic as a linear function of the weights, near the data's own.

    Attributes
    ----------
    slopes
        What each unit adds to the estimate, to first order. They sum to 0 within each stratum.
    bias
        From the second derivatives. It is NaN where they cannot be trusted.
    root
        D, such that the covariance is D'D, where the slopes themselves would overstate it.
    """

    estimate: Array
    slopes: Array
    bias: Array
    engine: str
    notes: list[str]
    root: Array | None = None


def infinitesimal(study: Study) -> Linearisation:
    """The infinitesimal jackknife, by differences in each unit's weight."""
    is_exact, design = _is_batchable(study), study.design
    if not is_exact:
        require_weights(study, "The infinitesimal jackknife")
    if reason := study.why_rough():
        raise _not_smooth(reason)
    reweighter, step = _Reweighter(study, is_exact), _step(study)
    weights = [1 + step * multiple for multiple in STENCIL]
    changes = [reweighter.of_units(weight) for weight in weights]
    slopes, _, slope_gaps = derivatives(changes, step)
    rounding = differences.rounding_in_se(reweighter.estimate, design.n_units, step)
    jumps = _jumps(reweighter, slopes, slope_gaps, rounding)
    of_strata = [reweighter.of_strata(weight) for weight in weights]
    bias, bias_gap = differences.infinitesimal_bias(changes, of_strata, design.stratum_sizes, step)
    if is_exact and step > _FINE_STEP:  # a row of high leverage bends too much for the wider step
        changes = [reweighter.of_units(1 + _FINE_STEP * multiple) for multiple in STENCIL]
        slopes = derivatives(changes, _FINE_STEP)[0]
    se = columns.root_sum_of_squares(slopes)
    corners = has_corners(se, bias_gap, rounding * design.n_units**0.5 / step)
    notes = smoothness_notes(study.names, jumps, corners)
    return reweighter.result(slopes, np.where(corners | jumps, np.nan, bias), notes)


def positive(study: Study) -> Linearisation:
    """The positive jackknife, which counts each unit twice in turn and so needs no weights."""
    design = study.design
    if design.stratified:
        raise ValueError(
            "Doubling a row shifts the shares of the strata, so method='positive' takes no strata. "
            "Use the infinitesimal jackknife."
        )
    reweighter = _Reweighter(study)
    n = design.stratum_sizes[design.stratum_codes][:, None]
    return reweighter.result(*differences.positive_jackknife(reweighter.of_units(2.0), n), [])


def gradient(study: Study) -> Array:
    """Each unit's slope, or NaN for a component that is not smooth.

    A statistic that takes no weights is given several copies of every row, and one unit at a time
    then gets more or fewer of them.
    """
    reason = study.why_rough()
    if not reason and (_is_batchable(study) or not study.why_no_weights()):
        found = infinitesimal(study)
        return np.where(np.isnan(found.bias), np.nan, found.slopes)
    if not reason:
        reweighter = _Reweighter(study)
        base = reweighter.of_units(_N_COPIES, _N_COPIES, count=1)
        if np.all(np.abs(base) <= 1e-7 * np.abs(reweighter.estimate) + 1e-12):
            changes = [reweighter.of_units(_N_COPIES + 2 * s, _N_COPIES) - base for s in STENCIL]
            return derivatives(changes, 2 / _N_COPIES)[0]
        reason = "this one takes no weights, and changes when every row is repeated"
    raise ValueError(
        f"The delta method needs the statistic's derivative in the rows' weights, but {reason}. "
        "Use jackknife_after_bootstrap('bias')."
    )


class _Reweighter:
    """Finds how the statistic changes under other weights, and keeps count of the failures."""

    def __init__(self, study: Study, is_exact: bool = False) -> None:
        self.design = study.design
        plan = self._each_unit(2.0)
        self.study: Study = study.prepared(plan, tight=True)
        if is_exact and isinstance(study, ModelStudy):
            self.study = study.batched(plan)
        self.estimate = self.study.of_all_rows()
        self._failures, self._n_evaluated = FailureLog(), 0
        self._notes = [*design_notes(self.design), *study_notes(study, plan)]

    def changes(self, plan: Plan) -> Array:
        """The statistic of each of the plan's resamples, less the estimate."""
        found = self.study.run(plan, "reweightings")
        self._failures.add(found.failures)
        self._n_evaluated += plan.n_resamples
        return found.values - self.estimate

    def of_units(self, weight: float, base: float = 1.0, count: int | None = None) -> Array:
        """Each of the first ``count`` units has this weight in turn, and the others ``base``."""
        return self.changes(self._each_unit(weight, base, count))

    def of_strata(self, weight: float) -> Array:
        """All the units of each stratum have this weight in turn."""
        strata = self.design.strata
        resamples = Resamples(self.design, len(strata), changed=strata, changed_to=weight)
        return self.changes(listed(resamples))

    def result(self, slopes: Array, bias: Array, notes: list[str]) -> Linearisation:
        for units in self.design.strata:
            slopes[units] -= columns.mean(slopes[units])
        failed = failure_notes(self._failures, self._n_evaluated, "reweightings")
        notes = [*self._notes, *failed, *notes]
        return Linearisation(self.estimate, slopes, bias, self.study.engine, notes)

    def _each_unit(self, weight: float, base: float = 1.0, count: int | None = None) -> Plan:
        units = np.arange(count or self.design.n_units)[:, None]
        resamples = Resamples(self.design, len(units), changed=units, changed_to=weight, base=base)
        return listed(resamples)


def _step(study: Study) -> float:
    """How far to move a weight.

    Second differences are summed over n units, so rounding sets a floor to the step that rises
    with n. A solver whose precision is not known gets the widest step.
    """
    if isinstance(study, ModelStudy) and not study.has_precise_solver:
        return _WIDE_STEP
    return float(np.clip(study.design.n_units / 5000, _FINE_STEP, _WIDE_STEP))


def _jumps(reweighter: _Reweighter, slopes: Array, slope_gaps: Array, rounding: Array) -> BoolArray:
    """The components that change in jumps. It is an error if no other component changes at all."""
    se = columns.root_sum_of_squares(slopes)
    jumps, is_flat = has_jumps(se, slope_gaps, rounding), se <= rounding
    if is_flat.any():  # one that is flat under small changes, but not under large ones, jumps too
        rng = generator(reweighter.study.seed, Stream.PROBE)
        weights = rng.exponential(size=(_N_PROBES, len(slopes)))
        changes = reweighter.changes(
            listed(Resamples(reweighter.design, _N_PROBES, weights=weights))
        )
        jumps |= is_flat & (np.nanmax(np.abs(changes), axis=0) > rounding)
    if jumps.any() and np.all(jumps | is_flat):
        raise _not_smooth("its slope depends on the size of the step")
    return jumps


def _is_batchable(study: Study) -> bool:
    return isinstance(study, ModelStudy) and study.is_batchable


def _not_smooth(reason: str) -> ValueError:
    return ValueError(
        f"The infinitesimal jackknife needs a smooth statistic, but {reason}. Use the "
        "bootstrap: BootstrapSE or bootstrap()."
    )
