"""The ``Fits`` of a batched solver."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..._data import rows as containers
from ..._typing import Array, BoolArray, IntArray
from ...schemes._resamples import Resamples
from ..fits import Fits
from ..full_fit import FullFit
from ..one_fit import Refit
from .linear import LinearFits
from .solver import Solver
from .weights import Reweighting


@dataclass(frozen=True, eq=False)
class BatchedFits(Fits):
    """The models of a block of resamples. ``X`` is the training data, as floats."""

    full: FullFit
    resamples: Resamples
    models: LinearFits
    X: Array

    @classmethod
    def solve(cls, solver: Solver, full: FullFit, resamples: Resamples) -> BatchedFits:
        return cls(full, resamples, solver.solve(_weights(resamples), resamples.y), solver.X)

    @property
    def needs_refit(self) -> BoolArray:
        """The resamples that the solver cannot vouch for, and the real estimator must fit."""
        return self.models.hard

    def __getitem__(self, part: slice) -> BatchedFits:
        names = "coef", "intercept", "hard", "slopes", "level"
        models = replace(self.models, **{name: getattr(self.models, name)[part] for name in names})
        return replace(self, resamples=self.resamples[part], models=models)

    def coefficients(self) -> tuple[Array, Array]:
        return self.models.intercept, self.models.coef

    def columns_in_use(self) -> BoolArray:
        return np.asarray(self.models.coef.any(axis=1))

    def respond(self, method: str, X: Any, labels: Array | None = None) -> Array:
        X = self.X if X is self.full.data.X else containers.as_floats(X)
        return self._as_asked(self.models.respond(X, method), method, labels)

    def respond_at(
        self, method: str, rows: IntArray, bounds: IntArray, labels: Array | None = None
    ) -> Array:
        which = np.repeat(np.arange(len(self)), np.diff(bounds))
        step = max(1, 2**20 // self.X.shape[1])  # only so many rows of X are copied at a time
        parts = [slice(start, start + step) for start in range(0, len(rows), step)]
        each = [self.models.respond_rows(self.X[rows[p]], which[p], method) for p in parts]
        return self._as_asked(np.concatenate(each), method, labels)

    def refit(self, b: int) -> Refit:
        raise NotImplementedError("A statistic that needs a real estimator is not batched.")

    def _as_asked(self, response: Array, method: str, labels: Array | None) -> Array:
        wants_labels = method == "predict" and labels is None and self.models.link == "logit"
        return self.full.fitted.classes_[response] if wants_labels else response


def _weights(resamples: Resamples) -> Array | Reweighting | None:
    if resamples.changed is not None:
        rows, bounds = resamples.changed_rows()
        change = np.full(len(rows), resamples.changed_to - resamples.base)
        delta = sparse.csr_array((change, rows, bounds), (len(resamples), resamples.design.n_rows))
        return Reweighting(np.full(len(resamples), resamples.base), delta)
    is_whole = resamples.drawn is None and resamples.weights is None
    return None if is_whole and resamples.y is not None else resamples.row_weights()
