"""``n_resamples="auto"``: drawing resamples until another seed would change the answer little."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import limits as words
from .._inference import columns
from .._study.study import Evaluation, Study
from .._validation import check_count
from ..schemes._base import Scheme
from ..schemes._fingerprint import fingerprint, has_fingerprint
from ..schemes._names import bootstrap_plan
from ..schemes._plan import BootstrapPlan, Plan
from ..schemes._resamples import Resamples
from .intervals.interval import Inference
from .run import BootstrapRun, checked_run, run_bootstrap, unchecked_run

COUNTS = 1_999, 3_999, 7_999, 15_999, 31_999
TOLERANCE = 0.02


def check_n_resamples(n_resamples: Any) -> int:
    """The most resamples that the argument can lead to."""
    if not isinstance(n_resamples, str):
        return check_count("n_resamples", n_resamples, 2)
    if n_resamples != "auto":
        raise ValueError(f"n_resamples must be an integer or 'auto'; got {n_resamples!r}.")
    return COUNTS[-1]


def bootstrap_study(
    study: Study, scheme: Scheme, n_resamples: int | str, plan: BootstrapPlan | None = None
) -> BootstrapRun:
    """Run as many resamples as the user's ``n_resamples`` asks for.

    ``plan``, if the caller has made it already, is the one for ``check_n_resamples(n_resamples)``.
    """
    if not isinstance(n_resamples, str):
        return run_bootstrap(study, scheme, plan or bootstrap_plan(scheme, study, n_resamples))
    return _until_settled(study, scheme)


def _until_settled(study: Study, scheme: Scheme) -> BootstrapRun:
    earlier = None
    for count in COUNTS:
        plan = bootstrap_plan(scheme, study, count)
        found = _extended(study, plan, earlier)
        if plan.n_resamples != count:  # the scheme has a number of its own
            return checked_run(study, scheme, plan, found)
        se_error, limit_error = _mc_errors(unchecked_run(study, scheme, plan, found))
        if max(se_error, limit_error) <= TOLERANCE:
            break
        earlier = plan, found
    run = checked_run(study, scheme, plan, found)
    if se_error > TOLERANCE:
        run.notes.append(words.unsettled(count, se_error))
    return run


def _mc_errors(run: BootstrapRun) -> tuple[float, float]:
    """The largest relative Monte Carlo error of a standard error, and of a default 95% limit.

    The estimate for one limit is itself noisy, so of many limits the worst tenth is passed over.
    """
    of_se = columns.divide(run.spread.mc_error(run.raw_replicates), run.finite_se)
    interval = Inference(run, "auto", "two-sided", False, {}).interval(0.95)
    of_limits = interval.relative_mc_error()
    of_limits = of_limits[~np.isnan(of_limits)]
    worst = np.quantile(of_limits, 0.9, method="higher") if len(of_limits) else 0.0
    return float(np.nan_to_num(of_se).max()), float(worst)


def _extended(
    study: Study, plan: BootstrapPlan, earlier: tuple[BootstrapPlan, Evaluation] | None
) -> Evaluation:
    """Evaluate the plan, without repeating the refits of a shorter plan that it begins with.

    A batched solver starts afresh, since its last digits depend on where a run is cut. So does an
    out-of-bag statistic, whose replicates are made from the whole run at once.
    """
    if earlier is None or study.is_out_of_bag:
        return study.run(plan)
    shorter, done = earlier
    start = shorter.n_resamples
    is_solved = study.model is not None and "batched" in (done.engine, study.prepared(plan).engine)
    last = max(0, start - 8)
    if is_solved or not has_fingerprint(_rest(plan, last), fingerprint(_rest(shorter, last))):
        return study.run(plan)
    more = study.prepared(plan).run(_rest(plan, start))
    done.failures.add(more.failures)
    arrays = {name: np.concatenate([old, more.arrays[name]]) for name, old in done.arrays.items()}
    return replace(done, arrays=arrays)


def _rest(plan: Plan, start: int) -> Plan:
    return Plan(plan.design, plan.n_resamples - start, _From(plan, start))


@dataclass(frozen=True)
class _From:
    """Makes a plan's resamples from number ``first`` on."""

    plan: Plan
    first: int

    def __call__(self, start: int, stop: int) -> Resamples:
        return self.plan.resamples(self.first + start, self.first + stop)
