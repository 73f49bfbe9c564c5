"""Randomized labels as weights, so that the batched solvers can fit them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._data import rows as containers
from ..._data.data import Data
from ..._data.design import Design
from ..._fit.fitter import Fitter
from ..._run.capture import captured
from ..._typing import Array, IntArray
from ...schemes._plan import Plan
from ...schemes._resamples import Resamples
from .target import Target


def case_counts(resamples: Resamples, population: Target) -> Array:
    """How often each resample holds each row with each label."""
    cases = _cases(resamples)
    return Resamples(Design((len(population.y),)), len(cases), drawn=cases).row_weights()


def as_weights(fitter: Fitter, plan: Plan, population: Target) -> tuple[Fitter, Plan]:
    """Restate a run with randomized labels so that a batched solver can fit it, if there is one.

    The data are stacked once for each class. Drawing a row with a random label is then the same as
    drawing one row of the stack, which only changes the rows' weights.
    """
    if (
        population.rows is None
        or fitter.options.engine == "refit"
        or isinstance(fitter.solver, str)
    ):
        return fitter, plan
    X, y, weights = (
        None if values is None else containers.take(values, population.rows)
        for values in (fitter.data.X, fitter.data.y, fitter.sample_weight)
    )
    data = Data(X, y, sample_weight=weights)
    with captured():  # the full fit has given the same warnings
        copies = Fitter(fitter.estimator, None, data, fitter.seed, fitter.options, fitter.config)
    if isinstance(copies.solver, str):
        return fitter, plan
    return copies, replace(plan, make=_OfCases(plan, copies.design, population.y))


@dataclass(frozen=True)
class _OfCases:
    plan: Plan
    design: Design
    y: IntArray

    def __call__(self, start: int, stop: int) -> Resamples:
        cases = _cases(self.plan.resamples(start, stop))
        y = np.broadcast_to(self.y, (len(cases), len(self.y)))
        return Resamples(self.design, len(cases), drawn=cases, y=y)


def _cases(resamples: Resamples) -> IntArray:
    if resamples.labels is None:
        return resamples.drawn
    return resamples.drawn + resamples.design.n_rows * resamples.labels
