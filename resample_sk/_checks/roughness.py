"""Telling whether the jackknife suits a statistic."""

from __future__ import annotations

import numpy as np

from .._inference import columns
from .._messages import listing
from .._run.options import Options
from .._study.model import ModelStudy
from .._study.study import Study
from .._typing import Array
from ..schemes._deletion import DeletionPlan
from ..schemes._plan import Stream, generator, listed
from ..schemes._resamples import Resamples
from .inner_splits import moving_fold_notes
from .outcome import Outcome

_MAX_DISTINCT = 12
_N_PROBES = 32
_MAX_MISFIT = 0.35


def is_not_smooth(outcome: Outcome) -> list[str]:
    """The jackknife is inconsistent for a statistic that changes in jumps."""
    study, deletions = outcome.study, outcome.plan.deletions
    if np.all(deletions.counts**2 >= deletions.sizes[deletions.strata]):
        return []  # deleting this many at a time is consistent for a median too
    reason = study.why_rough() or _probe(study, outcome.plan, outcome.estimate, outcome.replicates)
    if not reason and isinstance(study, ModelStudy):
        return moving_fold_notes(study.fitter)
    if not reason:
        return []
    return [
        f"The jackknife needs a smooth statistic, but {reason}. Its standard error and bias can "
        "then be far off, however many rows there are. Use the bootstrap (BootstrapSE or "
        "bootstrap()), or DeleteD(d) with d well above sqrt(n)."
    ]


def _probe(study: Study, plan: DeletionPlan, estimate: Array, replicates: Array) -> str | None:
    """Catch a function of a few order statistics, under whatever name.

    Its replicates take only a few values. So do those of a mean of binary data; but for that,
    deleting many rows has the summed effect of deleting each, and for a median it has not.
    """
    if np.isinf(replicates).any():
        return None
    design, some = plan.design, np.sort(replicates[:: len(replicates) // 1000 + 1], axis=0)
    distinct = 1 + np.sum(np.diff(some, axis=0) > 1e-9 * (some[-1] - some[0]), axis=0)
    few = distinct <= min(_MAX_DISTINCT, len(some) // 2)
    is_model = study.model is not None and not callable(getattr(study, "argument", None))
    if is_model or not few.any() or not plan.sparse or len(replicates) != design.n_units:
        return None
    rng = generator(study.seed, Stream.PROBE)
    deleted = np.hstack(
        [[rng.permutation(s)[: len(s) // 4] for _ in range(_N_PROBES)] for s in design.strata]
    )
    if deleted.shape[1] < 2:
        return None
    probes = listed(Resamples(design, _N_PROBES, changed=deleted))
    found = study.run(probes, "checks", Options.for_checks()).values - estimate
    n = design.stratum_sizes[design.stratum_codes]
    each = (replicates - estimate) * ((n - 1) / (n - n // 4))[:, None]
    summed = np.array([each[units].sum(axis=0) for units in deleted])
    misfit, size = (columns.mean((v - columns.mean(v)) ** 2) for v in (found - summed, found))
    noise = (1e-12 * estimate) ** 2
    rough = few & (misfit > _MAX_MISFIT**2 * size + noise)
    if not rough.any():
        return None
    names = listing(np.array(study.names)[rough])
    return f"{names} moves in jumps, as a median does, or is at a turning point"
