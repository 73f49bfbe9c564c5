"""Telling whether a solver that reports success has stopped short of its optimum."""

from __future__ import annotations

import numpy as np
from sklearn import linear_model

from .._fit.known.composites import name_of, unwrap
from .._inference import columns
from .._run.loop import Options, collect
from .._study.model import ModelProblem
from .._study.statistics.readers import Coefficients
from .._typing import Array
from ..schemes._plan import whole

# Their tol bounds the mean gradient, which says little where there are many rows or columns alike.
_BY_GRADIENT = (
    linear_model.LogisticRegression,
    linear_model.PoissonRegressor,
    linear_model.GammaRegressor,
    linear_model.TweedieRegressor,
)


def stopping_notes(problem: ModelProblem, se: Array) -> list[str]:
    """The refits then stop at much the same place, and their spread is not the optimum's.

    Unless a batched solver has vouched for the fit, this takes one more, solved tightly.
    """
    model, final = problem.model, unwrap(problem.model.fitted)[1]
    if type(final) not in _BY_GRADIENT or final.solver not in ("lbfgs", "newton-cg"):
        return []
    has_warned = np.max(final.n_iter_) >= final.max_iter
    if has_warned or model.is_well_posed or not isinstance(problem.measure.reader, Coefficients):
        return []
    if problem.measure.guard_notes(model):  # there is then no one optimum
        return []
    loose = _of_all_the_data(problem, tight=False) if model.is_prefit else problem.estimate
    gaps = np.abs(_of_all_the_data(problem, tight=True) - loose)
    # A coefficient that the optimum holds at 0 may have no spread but rounding.
    ratios = np.nan_to_num(columns.divide(gaps, se)) * (gaps > 1e-6 * np.nanmax(np.abs(loose)))
    worst = int(np.argmax(ratios))
    if ratios[worst] <= 1:
        return []
    return [
        f"{name_of(final)} stops short of its optimum, by {ratios[worst]:.1f} standard errors for "
        f"{problem.names[worst]!r}. So do the refits, which can make the standard errors far too "
        "small. Lower its tol, to 1e-8 say, or use solver='newton-cholesky'."
    ]


def _of_all_the_data(problem: ModelProblem, tight: bool) -> Array:
    plan = whole(problem.design)
    return collect(problem.task(plan, tight), plan, Options(may_fail=1.0))[0]["values"][0]
