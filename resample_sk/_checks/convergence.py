"""A solver that reports success although it has stopped short of its optimum."""

from __future__ import annotations

import numpy as np

from .._fit.known import linear
from .._fit.known.composites import name_of
from .._inference import columns
from .._run.options import Options
from .._study.model import ModelStudy
from .._study.statistics.coefficients import Coefficients
from .._typing import Array
from ..schemes._plan import whole
from .estimability import undetermined
from .outcome import Outcome


def stops_short(outcome: Outcome) -> list[str]:
    """Compare the estimate with one more fit, solved to many more digits.

    Refits that stop short stop at much the same place, so their spread can be far too small.
    """
    study = outcome.study
    if not isinstance(study, ModelStudy) or not isinstance(study.statistic, Coefficients):
        return []
    full = study.fitter.full
    if not outcome.was_refitted or not linear.may_stop_short(full.final) or undetermined(full):
        return []
    loose = _of_all_the_data(study, tight=False) if study.fitter.is_prefit else study.estimate
    gaps = np.abs(_of_all_the_data(study, tight=True) - loose)
    # A coefficient that is 0 at the optimum may have no spread but rounding error.
    is_real = gaps > 1e-6 * np.nanmax(np.abs(loose))
    ratios = np.nan_to_num(columns.divide(gaps, outcome.se)) * is_real
    worst = int(np.argmax(ratios))
    if ratios[worst] <= 1:
        return []
    return [
        f"{name_of(full.final)} stops short of its optimum, by {ratios[worst]:.1f} standard errors "
        f"for {study.names[worst]!r}. So do the refits, which can make the standard errors far too "
        "small. Lower its tol, to 1e-8 say, or use solver='newton-cholesky'."
    ]


def _of_all_the_data(study: ModelStudy, tight: bool) -> Array:
    plan, bare = whole(study.design), study.with_statistic(study.statistic)
    return bare.prepared(plan, tight=tight).run(plan, "checks", Options.for_checks()).values[0]
