"""Gathering the facts for the remarks under a bootstrap's summary."""

from __future__ import annotations

import numpy as np

from ..._checks import advice
from ..._study.plain.study import PlainStudy
from ..._typing import Array
from ...schemes._plan import Family
from .classical import acceleration_of
from .expanded import DRAWS_ROWS, expansion_of
from .interval import Interval
from .linear_form import may_be_linear
from .table import best_method, valid_methods

# The methods that make some allowance for a small sample.
_ALLOWING = "expanded", "restricted", "satterthwaite", "stretched", "t", "studentized", "calibrated"


def hints(interval: Interval, null: Array | None) -> list[str]:
    inference = interval.inference
    run, method, names = inference.run, inference.method, inference.limits.names
    se_error = run.spread.mc_error(run.raw_replicates)
    found = advice.another_seed(run.se, se_error, interval.relative_mc_error())
    found += advice.outermost(*interval.at_outermost())
    if null is not None:
        is_beyond, by_t = inference.unresolved(null)
        found += advice.unresolved(names(is_beyond), by_t[is_beyond])
    if inference.takes_binomial_limits:
        found += advice.binomial(names(run.is_at_bound))
    if method in ("bca", "expanded") and run.family in DRAWS_ROWS:
        found += advice.dominant_unit(run.study, run.jackknife())
    found += advice.other_centre(run.plan, run.bias, run.se)
    if run.study.why_rough() or run.study.default_interval:
        return found
    is_plain = isinstance(run.study, PlainStudy) and run.trials is None and not run.design.clustered
    if method == "expanded" and run.family is Family.ROWS and is_plain:
        acceleration = np.where(expansion_of(run).is_rough, 0, acceleration_of(run)[0])
        return found + advice.skewed(run.design.n_rows, acceleration, advice.STUDENTIZED)
    if method == "expanded" and run.design.clustered and may_be_linear(run.study):
        return found + advice.few_clusters_decide(run.design, expansion_of(run).freedom)
    better = next((m for m in (best_method(run), *valid_methods(run)) if m in _ALLOWING), None)
    if method in _ALLOWING or better is None:
        return found
    return found + advice.too_short(run.design, run.family is Family.BLOCKS, better)
