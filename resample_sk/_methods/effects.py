"""Marginal effects and partial dependence, on the resamples of a finished bootstrap."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._study.model import ModelStudy
from .._typing import Estimator
from .run import BootstrapRun, run_bootstrap


def run_on_same_resamples(
    run: BootstrapRun, request: dict[str, Any], models: list[Estimator | None] | None
) -> BootstrapRun:
    """The bootstrap of another statistic of the same refits. ``models`` are those, if kept."""
    assert isinstance(run.study, ModelStudy)
    study, plan = run.study.with_statistic(request), run.plan
    if plan.resamples(0, 1).values is not None and request.get("X") is None:
        raise ValueError(
            f"{run.scheme!r} makes new rows, so a refit has no resample of the training rows to "
            "average over. Use scheme='paired', or give marginal_effects the rows as X."
        )
    found = run_bootstrap(study if models is None else study.reading(models), run.scheme, plan)
    return replace(found, open_study=lambda: study)
