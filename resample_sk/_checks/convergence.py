"""Telling whether a solver that reports success has stopped short of its optimum."""

from __future__ import annotations

import numpy as np
from sklearn import linear_model

from .._fit.known.composites import name_of
from .._inference import columns
from .._run.options import Options
from .._study.model import ModelStudy
from .._study.statistics.coefficients import Coefficients
from .._typing import Array
from ..schemes._plan import whole
from .model import guard_notes
from .outcome import Outcome

# Their tol bounds the mean gradient, which says little where there are many rows or columns alike.
_BY_GRADIENT = (
    linear_model.LogisticRegression,
    linear_model.PoissonRegressor,
    linear_model.GammaRegressor,
    linear_model.TweedieRegressor,
)


def stops_short(outcome: Outcome) -> list[str]:
    study = outcome.study
    if not isinstance(study, ModelStudy):
        return []
    return stopping_notes(study.with_statistic(study.statistic), outcome.se)


def stopping_notes(study: ModelStudy, se: Array) -> list[str]:
    """The refits then stop at much the same place, and their spread is not the optimum's.

    Unless a batched solver has vouched for the fit, this takes one more, solved tightly.
    """
    fitter, final = study.fitter, study.fitter.full.final
    if type(final) not in _BY_GRADIENT or final.solver not in ("lbfgs", "newton-cg"):
        return []
    has_warned = np.max(final.n_iter_) >= final.max_iter
    if has_warned or fitter.is_well_posed or not isinstance(study.statistic, Coefficients):
        return []
    if guard_notes(study):  # there is then no one optimum
        return []
    loose = _of_all_the_data(study, tight=False) if fitter.is_prefit else study.estimate
    gaps = np.abs(_of_all_the_data(study, tight=True) - loose)
    # A coefficient that the optimum holds at 0 may have no spread but rounding.
    ratios = np.nan_to_num(columns.divide(gaps, se)) * (gaps > 1e-6 * np.nanmax(np.abs(loose)))
    worst = int(np.argmax(ratios))
    if ratios[worst] <= 1:
        return []
    return [
        f"{name_of(final)} stops short of its optimum, by {ratios[worst]:.1f} standard errors for "
        f"{study.names[worst]!r}. So do the refits, which can make the standard errors far too "
        "small. Lower its tol, to 1e-8 say, or use solver='newton-cholesky'."
    ]


def _of_all_the_data(study: ModelStudy, tight: bool) -> Array:
    plan = whole(study.design)
    return study.prepared(plan, tight=tight).run(plan, options=Options(may_fail=1.0)).values[0]
