"""Turning the refits' out-of-bag values into replicates of their mean."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._inference import columns, out_of_bag
from .._run.options import Options
from .._run.task import Arrays
from .._typing import Array
from ..schemes._plan import Plan
from .study import Evaluation, Study

# How many refits' terms are kept whole, for the covariance between the units.
_KEPT_CELLS, _FEWEST_KEPT, _MOST_KEPT = 2**25, 30, 500


def run_out_of_bag(study: Study, plan: Plan, label: str, options: Options | None) -> Evaluation:
    """Run a study whose statistic gives each refit's "values", and each unit's "terms" in them.

    The replicates that come back have the mean of those values. Replicate b counts each unit's mean
    term as often as resample b holds the unit, and is widened for the covariance between units.
    """
    sums = np.zeros((plan.design.n_units, len(study.names)))
    n_unseen = np.zeros((len(sums), 1))
    n_kept = int(np.clip(_KEPT_CELLS // sums.size, _FEWEST_KEPT, _MOST_KEPT))
    chunks: dict[int, Arrays] = {}

    def add(chunk: slice, arrays: Arrays) -> None:
        terms = arrays["terms"]
        sums[:] += np.nansum(terms, axis=0, dtype=float)
        n_unseen[:] += np.sum(~np.isnan(terms[..., :1]), axis=0)
        chunks[chunk.start] = {**arrays, "terms": terms[: max(0, n_kept - chunk.start)].copy()}

    found = study.stream(plan, add, label, options)
    ordered = [chunks[start] for start in sorted(chunks)]
    arrays = {name: np.concatenate([chunk[name] for chunk in ordered]) for name in ordered[0]}
    values, terms = arrays["values"], arrays.pop("terms")
    has_value = ~np.isnan(values[:, 0])
    between = out_of_bag.between_units(
        terms[has_value[: len(terms)]], columns.divide(sums, n_unseen)
    )
    effects = sums / max(has_value.sum(), 1)
    shifts = _resampled(effects, plan)
    shifts[~has_value] = np.nan
    shifts = (shifts - columns.mean(shifts)) * out_of_bag.widening(effects, between)
    return replace(found, arrays={**arrays, "values": columns.mean(values) + shifts})


def _resampled(effects: Array, plan: Plan) -> Array:
    """The sum of the effects over each resample, scaled as if its counts had a variance of 1.

    Those of the ordinary bootstrap do, but resamples that the user has given need not.
    """
    parts = [(counts @ effects, counts.var(axis=1)) for _, counts in plan.unit_counts()]
    sums, variances = map(np.concatenate, zip(*parts))
    return columns.divide(sums, np.sqrt(variances.mean()))
