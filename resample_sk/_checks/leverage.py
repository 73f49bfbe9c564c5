"""Coefficients that only one row or cluster speaks for.

The fit passes through such a unit, so neither its residuals nor its weight changes anything, and a
resample without it has no estimate. A scheme that pools the errors of all the rows is not misled.
"""

from __future__ import annotations

import numpy as np

from .._messages import listing
from .._study.model import ModelStudy
from .._study.statistics.coefficients import Coefficients, CoefficientsAsGiven
from .._study.statistics.function import Function
from ..schemes._plan import BootstrapPlan, Family, Plan
from ..schemes._resamples import Resamples
from .outcome import Outcome, values_of
from .remarks import unit_label

_POOL_THE_ERRORS = (Family.RESIDUAL, Family.SIMULATED, Family.CUSTOM)


def resting_on_one_unit(study: ModelStudy, plan: Plan) -> list[str]:
    """For a statistic that reads the coefficients.

    If the plan leaves units out, and we can follow the columns, the missing replicates show it.
    """
    statistic = study.statistic
    if not isinstance(statistic, Coefficients) and not _is_function_of_coefficients(study):
        return []
    if isinstance(plan, BootstrapPlan):
        if plan.family in _POOL_THE_ERRORS:
            return []
        keeps_units = plan.family in (Family.WILD, Family.WEIGHTS)
    else:
        keeps_units = plan.resamples(0, 1).changed_to > 0
    is_shown = not isinstance(statistic, CoefficientsAsGiven) or statistic.is_labelled
    if is_shown and not keeps_units:
        return []
    found = _indispensable(study, plan)
    names = [name for _, lost in found for name in lost]
    return [_note(study, plan, names, *found[0])] if found else []


def read_indirectly(outcome: Outcome) -> list[str]:
    """For a function of a linear model's predictions, which may not involve those coefficients.

    It does if leaving the unit out changes it by over a standard error, or makes it fail.
    """
    study, plan = outcome.study, outcome.plan
    if not isinstance(study, ModelStudy) or not isinstance(study.statistic, Function):
        return []
    if plan.family in _POOL_THE_ERRORS or _is_function_of_coefficients(study):
        return []
    for unit, lost in _indispensable(study, plan):
        without = values_of(study, Resamples(plan.design, 1, changed=np.array([[unit]])))[0]
        moved = ~(np.abs(without - outcome.estimate) <= outcome.se + outcome.rounding)
        if moved.any():
            names = [study.names[j] for j in np.flatnonzero(moved)]
            return [_note(study, plan, names, unit, lost)]
    return []


def _is_function_of_coefficients(study: ModelStudy) -> bool:
    return isinstance(study.statistic, Function) and study.statistic.reads_coefficients


def _indispensable(study: ModelStudy, plan: Plan) -> list[tuple[int, list[str]]]:
    guard = study.fitter.full.guard_of_inputs
    return [] if guard is None else guard.resting_on_one_unit(plan.design)


def _note(study: ModelStudy, plan: Plan, names: list[str], unit: int, lost: list[str]) -> str:
    kind = plan.design.unit_name
    return (
        f"The estimate for {listing(dict.fromkeys(names))} rests on a single {kind}: without "
        f"{kind} {unit_label(study.labels, unit)}, the coefficient of {lost[0]!r} cannot be "
        f"estimated at all. One {kind} shows no variation, so the standard error and any interval "
        "or p-value for it mean nothing, and no resampling of these data can mend that. Merge rare "
        "levels, or do not interpret those numbers."
    )
