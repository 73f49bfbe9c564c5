"""Delta-after-bootstrap and the better estimate of bias (Efron 1992, section 5 and remark 10)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._inference import projection
from ..._inference.internal_error import centred
from ..._run.options import Options
from ..._typing import Array
from ...schemes._plan import listed
from ...schemes._resamples import Resamples
from ..derivatives import gradient
from ..run import BootstrapRun
from .answer import Deviations, answer
from .question import Question, deleted_changes
from .unit_weights import counts_by_unit

_MOST_FOR_REGRESSION = 2000
_STEP = 0.25


def delta_after(question: Question) -> dict[str, Any]:
    design = question.run.design
    freedom = max(1, design.n_units - len(design.strata))
    found = _by_batches(question, freedom) if question.is_own else _by_scores(question, freedom)
    sizes = design.stratum_sizes[design.stratum_codes]
    return answer("Delta-after-bootstrap", question, found, sizes)


def _by_scores(question: Question, freedom: int) -> Deviations:
    run, plan = question.run, question.run.plan
    can_regress = plan.design.n_units <= min(plan.n_resamples / 3, _MOST_FOR_REGRESSION)
    project = projection.by_regression if can_regress else projection.by_covariance
    scores = projection.filled(question.functional.scores(question.values))
    if not question.is_bias:
        return Deviations(*project(plan.unit_counts, scores), freedom)
    # Eq. 5.21 subtracts the estimate's own slopes. Doing so before projecting removes their noise.
    slopes = centred(run.once("gradient", lambda: gradient(run.study)), plan.design.strata)
    linear = np.vstack([(counts - 1) @ np.nan_to_num(slopes) for _, counts in plan.unit_counts()])
    found = Deviations(*project(plan.unit_counts, scores - linear + linear.mean(axis=0)), freedom)
    found.values[np.isnan(slopes)] = np.nan
    return found


def _by_batches(question: Question, freedom: int) -> Deviations:
    """Central differences: giving a unit weight w multiplies a resample's chance by w^count."""
    under, design = question.functional.under, question.run.design
    found = []
    for units, counts in counts_by_unit(question.run.plan):
        up, down = (
            under((1 + s) ** counts.astype(float), question.values) for s in (_STEP, -_STEP)
        )
        found.append((units, up - down))
    slopes = np.zeros((design.n_units, *found[0][1].shape[1:]))
    for units, rises in found:
        slopes[units] = rises / (2 * _STEP)
    return Deviations.from_batches(centred(slopes, design.strata), freedom)


def better_bias(run: BootstrapRun) -> Array:
    """The mean replicate, less the statistic at the resamples' mean weights."""
    study, design = run.study, run.design
    if reason := study.why_rough():
        raise ValueError(
            f"better_bias needs a smooth statistic, but {reason}. Use bias, with scheme='balanced' "
            "to steady it."
        )
    weights = sum(counts.sum(axis=0) for _, counts in run.plan.unit_counts()) / len(run.replicates)
    if study.why_no_weights():
        # The weights are within about 1 / sqrt(B) of 1, where the linear part is all that counts.
        n = design.stratum_sizes[design.stratum_codes][:, None]
        slopes = np.nan_to_num(centred(-deleted_changes(run), design.strata)) * (n - 1) / n
        return run.bias - (weights - 1) @ slopes
    both = np.array([weights, np.ones(design.n_units)])
    plan = listed(Resamples(design, 2, weights=both))
    values = study.prepared(plan, tight=True).run(plan, options=Options("raise")).values
    return run.bias - (values[0] - values[1])
