"""The task that refits a model on each resample, or on a block at once, and measures the fits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from sklearn import config_context

from .._fit.batched import LinearFits, Reweighting, Solver
from .._fit.refit.refitter import Refit, Refitter
from .._run.task import Arrays, Batch, one_by_one
from .._typing import Array, Estimator
from ..schemes._plan import Plan
from ..schemes._resamples import Resamples


class Measure(Protocol):
    """What to take from each refit."""

    @property
    def missing(self) -> dict[str, Any]:
        """The outputs of one failed resample, which also fix every output's shape and type."""

    @property
    def why_not_batched(self) -> str | None:
        """Why it needs a real estimator rather than coefficients, if it does."""

    @property
    def cost(self) -> float:
        """Rough microseconds to measure one fit of a block; infinite if that runs unknown code."""

    def key(self) -> Any:
        """All that decides its answers, besides the estimator and the training data."""

    def one(self, refit: Refit, resamples: Resamples, b: int) -> dict[str, Any]:
        """Measure the fit to resample b. An exception, as for a non-finite value, is a failure."""

    def many(self, fits: LinearFits, resamples: Resamples, X: Array) -> Arrays:
        """Measure a block of fits. X is the training data, as floats."""


@dataclass(frozen=True, eq=False)
class ModelTask:
    refitter: Refitter
    measure: Measure
    config: dict[str, Any]
    solver: Solver | None = None
    prefit: Estimator | None = None
    """The user's own fit, if there is one: it decides the order and signs of the outputs."""

    @property
    def engine(self) -> str:
        return "refit" if self.solver is None else "batched"

    @property
    def width(self) -> int:
        return sum(np.size(value) for value in self.measure.missing.values())

    def block_size(self, sparse: bool) -> int | None:
        if self.solver is None:
            return None
        return self.solver.sparse_block_size if sparse else self.solver.block_size

    def solver_cost(self, plan: Plan) -> float | None:
        """Rough microseconds for one of the plan's resamples, if a solver takes them."""
        if self.solver is None:
            return None
        n_changed = len(plan.resamples(0, 1).changed_rows()[0]) if plan.sparse else None
        return self.solver.cost(n_changed) + self.measure.cost

    def key(self) -> Any:
        refitter = self.refitter
        data, estimator = refitter.data.state(), refitter.template
        seed = refitter.seed if refitter.is_random else None
        return estimator, data, seed, self.measure.key(), self.engine, self.config, self.prefit

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        if self.solver is None:
            return self._refit(resamples, strict)
        fits = self.solver.solve(_weights(resamples), resamples.y)
        with np.errstate(all="ignore"):
            arrays = self.measure.many(fits, resamples, self.solver.X)
        hard = np.flatnonzero(fits.hard | _overflowed(arrays))
        if not len(hard):
            return Batch(arrays)
        redone = self._refit(resamples, strict, hard.tolist())
        for name, values in redone.arrays.items():
            arrays[name] = np.array(arrays[name], dtype=values.dtype)
            arrays[name][hard] = values
        return Batch(arrays, redone.trouble)

    def _refit(self, resamples: Resamples, strict: bool, which: list[int] | None = None) -> Batch:
        # The full fit has had the same parameters validated.
        with config_context(**{**self.config, "skip_parameter_validation": True}):
            return one_by_one(self._evaluate, self.measure.missing, resamples, strict, which)

    def _evaluate(self, resamples: Resamples, b: int) -> dict[str, Any]:
        try:
            return self.measure.one(self.refitter(resamples, b), resamples, b)
        except (ValueError, IndexError) as error:
            if not self.refitter.lacks_a_class(resamples, b):
                raise
            raise ValueError(
                f"the resample lacks a class (scheme='stratified' keeps them all), and gave "
                f"{type(error).__name__}: {error}"
            ) from error


def _weights(resamples: Resamples) -> Array | Reweighting | None:
    if resamples.changed is not None:
        rows, bounds = resamples.changed_rows()
        change = np.full(len(rows), resamples.changed_to - resamples.base)
        delta = sparse.csr_array((change, rows, bounds), (len(resamples), resamples.design.n_rows))
        return Reweighting(np.full(len(resamples), resamples.base), delta)
    is_whole = resamples.drawn is None and resamples.weights is None
    return None if is_whole and resamples.y is not None else resamples.row_weights()


def _overflowed(arrays: Arrays) -> Array:
    """Leave it to the real estimator to say whether an infinite value is a failure."""
    infinite = [np.isinf(a).reshape(len(a), -1).any(axis=1) for a in arrays.values()]
    return np.any(infinite, axis=0)
