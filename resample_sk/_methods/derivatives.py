"""Derivatives of a statistic with respect to the weights of its rows (Efron 1980, VI.3 to VI.6)."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._checks.failures import failure_notes
from .._checks.model import study_notes
from .._inference import columns
from .._inference.differences import STENCIL, derivatives
from .._messages import listing
from .._run.failures import FailureLog
from .._study.model import ModelStudy
from .._study.study import Study
from .._typing import Array, BoolArray
from ..schemes._base import design_notes, require_weights
from ..schemes._plan import Plan, Stream, generator, listed
from ..schemes._resamples import Resamples

# A step's half must give nearly the same slope; across a jump it gives twice the slope, or none.
_MAX_DISAGREEMENT = 0.2
_MAX_BIAS_DOUBT = 0.05  # in standard errors
_FINE, _WIDE = 0.01, 0.25
_COPIES = 8


@dataclass
class Linearisation:
    """``slopes`` is what each unit adds to the estimate, to first order, centred in its stratum."""

    estimate: Array
    slopes: Array
    bias: Array
    engine: str
    notes: list[str] = field(default_factory=list)


class _Reweighter:
    """Evaluates the statistic with each unit's weight changed in turn."""

    def __init__(self, study: Study, exact: bool = False) -> None:
        self.design = study.design
        plan = self._each(2.0)
        self.study: Study = study.prepared(plan, tight=True)
        if exact and isinstance(study, ModelStudy):
            self.study = study.batched(plan)
        self.estimate = self.study.of_all_rows()
        self.failures, self.count = FailureLog(), 0
        self._notes = [*design_notes(self.design), *study_notes(study, plan)]

    def _each(self, weight: float, base: float = 1.0, count: int | None = None) -> Plan:
        units = np.arange(count or self.design.n_units)[:, None]
        resamples = Resamples(self.design, len(units), changed=units, changed_to=weight, base=base)
        return listed(resamples)

    def changes(self, plan: Plan) -> Array:
        found = self.study.run(plan, "reweightings")
        self.failures.add(found.failures)
        self.count += plan.n_resamples
        return found.values - self.estimate

    def of_units(self, weight: float, base: float = 1.0, count: int | None = None) -> Array:
        """Each of the first ``count`` units has this weight in turn, and the others ``base``."""
        return self.changes(self._each(weight, base, count))

    def of_strata(self, weight: float) -> Array:
        strata = self.design.strata
        resamples = Resamples(self.design, len(strata), changed=strata, changed_to=weight)
        return self.changes(listed(resamples))

    def result(self, slopes: Array, bias: Array) -> Linearisation:
        for units in self.design.strata:
            slopes[units] -= columns.mean(slopes[units])
        notes = self._notes + failure_notes(self.failures, self.count, "reweightings")
        return Linearisation(self.estimate, slopes, bias, self.study.engine, notes)


def infinitesimal(study: Study) -> Linearisation:
    exact = _is_batchable(study)
    if not exact:
        require_weights(study, "The infinitesimal jackknife")
    _refuse_rough(study.why_rough())
    reweighter = _Reweighter(study, exact)
    # Second differences are summed over n rows, so rounding sets a floor to the step that rises
    # with n. A solver that we cannot vouch for gets the widest step.
    is_precise = not isinstance(study, ModelStudy) or study.has_precise_solver
    step = np.clip(study.design.n_units / 5000, _FINE, _WIDE) if is_precise else _WIDE
    changes = [reweighter.of_units(1 + step * s) for s in STENCIL]
    slopes, _, gaps = derivatives(changes, step)
    rough, notes = _check_smooth(reweighter, slopes, gaps, step)
    bias, doubt = _bias(reweighter, changes, step)
    if exact and step > _FINE:  # a row of high leverage bends too much for the wider step
        slopes = derivatives([reweighter.of_units(1 + _FINE * s) for s in STENCIL], _FINE)[0]
    size = columns.root_sum_of_squares(slopes)
    kinked = (
        doubt > _MAX_BIAS_DOUBT * size + _rounding(reweighter, step) * len(slopes) ** 0.5 / step
    )
    if (kinked & ~rough).any():
        notes.append(
            f"The bias of {listing(np.array(study.names)[kinked & ~rough])} is NaN: its second "
            "derivative depends on the size of the step, as where a loss or a penalty has corners. "
            "The standard errors are not affected. For the bias, use the bootstrap."
        )
    linearisation = reweighter.result(slopes, np.where(kinked | rough, np.nan, bias))
    linearisation.notes += notes
    return linearisation


def _bias(reweighter: _Reweighter, changes: list[Array], step: float) -> tuple[Array, Array]:
    """Eq. 6.37, and how much it differs between the step and its half."""
    sizes = reweighter.design.stratum_sizes[:, None]
    # The multinomial covariance of the counts is I - 1/n within a stratum.
    sums = [
        columns.total(each) - np.sum(reweighter.of_strata(1 + step * s) / sizes, axis=0)
        for each, s in zip(changes, STENCIL)
    ]
    wide, narrow = sums[0] + sums[1], 4 * (sums[2] + sums[3])
    return derivatives(sums, step)[1] / 2, np.abs(wide - narrow) / (2 * step**2)


def _rounding(reweighter: _Reweighter, step: float) -> Array:
    """The most that rounding could add to a standard error."""
    relative = 1e3 * np.finfo(float).eps * np.sqrt(reweighter.design.n_units) / step
    return relative * np.abs(reweighter.estimate)


def gradient(study: Study) -> Array:
    """Each unit's slope, NaN near a corner. A statistic without weights gets copies of its rows."""
    reason = study.why_rough()
    if not reason and (_is_batchable(study) or not study.why_no_weights()):
        found = infinitesimal(study)
        return np.where(np.isnan(found.bias), np.nan, found.slopes)
    if not reason:
        reweighter = _Reweighter(study)
        base = reweighter.of_units(_COPIES, _COPIES, count=1)
        if np.all(np.abs(base) <= 1e-7 * np.abs(reweighter.estimate) + 1e-12):
            changes = [reweighter.of_units(_COPIES + 2 * s, _COPIES) - base for s in STENCIL]
            return derivatives(changes, 2 / _COPIES)[0]
        reason = "this one takes no weights, and changes when every row is repeated"
    raise ValueError(
        f"The delta method needs the statistic's derivative in the rows' weights, but {reason}. "
        "Use jackknife_after_bootstrap('bias')."
    )


def _is_batchable(study: Study) -> bool:
    return isinstance(study, ModelStudy) and study.is_batchable


def positive(study: Study) -> Linearisation:
    """Count each unit twice in turn (Efron 1980, VI.3). It needs no weights."""
    design = study.design
    if design.stratified:
        raise ValueError(
            "Doubling a row shifts the shares of the strata, so method='positive' takes no strata. "
            "Use the infinitesimal jackknife."
        )
    reweighter = _Reweighter(study)
    n = design.stratum_sizes[design.stratum_codes][:, None]
    slopes = (n + 1) / n * reweighter.of_units(2.0)
    return reweighter.result(slopes, columns.total((n + 1) / n * slopes))


def _check_smooth(
    reweighter: _Reweighter, slopes: Array, gaps: Array, step: float
) -> tuple[BoolArray, list[str]]:
    """The components that are not smooth, and a note of them."""
    study, size = reweighter.study, columns.root_sum_of_squares(slopes)
    noise = _rounding(reweighter, step)
    jumps = columns.root_sum_of_squares(gaps) > _MAX_DISAGREEMENT * size + noise
    flat = size <= noise
    if flat.any():  # flat for small changes, but not for large ones?
        weights = generator(study.seed, Stream.PROBE).exponential(size=(20, len(slopes)))
        plan = listed(Resamples(study.design, 20, weights=weights))
        flat &= np.nanmax(np.abs(reweighter.changes(plan)), axis=0) > noise
    if not (rough := jumps | flat).any():
        return rough, []
    if np.all(rough | (size <= noise)):
        _refuse_rough("its slope depends on the size of the step")
    return rough, [
        f"The statistic is not smooth in the weights for {listing(np.array(study.names)[rough])}"
        ", as at a Lasso's zeros, so their infinitesimal standard errors mean little, and their "
        "bias is NaN. Use the bootstrap for them."
    ]


def _refuse_rough(reason: str | None) -> None:
    if reason:
        raise ValueError(
            f"The infinitesimal jackknife needs a smooth statistic, but {reason}. Use the "
            "bootstrap: BootstrapSE or bootstrap()."
        )
