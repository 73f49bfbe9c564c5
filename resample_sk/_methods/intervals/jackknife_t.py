"""The standard error and degrees of freedom that a jackknife gives a t interval."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._inference import columns
from ..._inference.least_squares import Clusters, hansen_adjustment
from ..._study.study import Jackknife, Study
from ..._typing import Array, BoolArray
from .linear_form import linear_form

_MANY_UNITS, _MANY_CELLS = 1000, 2**22


class Scale(NamedTuple):
    """The limits are the estimate, plus ``se`` times a quantile of t on ``freedom`` degrees."""

    se: Array
    freedom: Array


def by_kurtosis(jackknife: Jackknife) -> Scale:
    """The jackknife's own standard error, with degrees of freedom estimated from its tails."""
    deletions = jackknife.plan.deletions
    deviations = deletions.deviations(jackknife.influence)
    return Scale(columns.root_sum_of_squares(deviations), deletions.estimated_freedom(deviations))


def with_hansen(scale: Scale, study: Study, jackknife: Jackknife) -> tuple[Scale, BoolArray]:
    """Hansen's scale in place of ``scale`` where it applies, and those components.

    It needs least squares, and deletions that leave out each unit of one stratum exactly once.
    """
    plan, applies = jackknife.plan, np.zeros(len(scale.se), dtype=bool)
    if len(plan.design.strata) > 1 or plan.deletions.counts.sum() != plan.design.n_units:
        return scale, applies
    if _is_large(study) or (form := linear_form(study)) is None:
        return scale, applies
    deleted = plan.deleted
    units = deleted.ravel() if isinstance(deleted, np.ndarray) else np.concatenate(deleted)
    codes = np.zeros(plan.design.n_units, dtype=np.intp)
    codes[units] = np.repeat(np.arange(len(deleted)), plan.deletions.counts)
    clusters = Clusters(plan.design.per_row(codes))
    adjustment, freedom = hansen_adjustment(form.basis, form.directions, clusters)
    changes = jackknife.replicates - jackknife.estimate
    applies = form.is_linear & (adjustment > 1e-6) & np.isfinite(changes).all(axis=0)
    se = columns.divide(columns.root_sum_of_squares(changes), adjustment)
    return Scale(
        np.where(applies, se, scale.se), np.where(applies, freedom, scale.freedom)
    ), applies


def _is_large(study: Study) -> bool:
    """Hansen's scale takes several copies of the design, and with many units it changes little."""
    design = study.design
    return design.n_units > _MANY_UNITS and design.n_rows * study.n_parameters > _MANY_CELLS
