"""SplineTransformer. Its knots move with the resample, so each gets a basis of its own."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import BSpline

from ...._typing import Array, Estimator
from ..settings import NotBatchable, check_settings
from ..weights import Rows
from .base import Step
from .columns import Column, Table, values_of
from .quantiles import quantiles
from .terms import Mapping, Output, is_varying
from .training import Training
from .variables import Inputs

_MAX_KEPT_BYTES = 32 * 2**20


class Spline(Step):
    real_cost = 2500.0

    def __init__(self, fitted: Estimator) -> None:
        check_settings(
            fitted,
            ("degree", "handle_missing", "include_bias", "knots", "n_knots", "order"),
            extrapolation=["constant", "continue", "linear", "periodic"],
            sparse_output=[False],
        )
        if fitted.degree < (2 if fitted.extrapolation == "linear" else 1):
            raise NotBatchable(f"SplineTransformer(degree={fitted.degree}) is not batched")
        super().__init__(fitted)
        self._coefficients = fitted.bsplines_[0].c
        self._width = self._coefficients.shape[1] - (not fitted.include_bias)
        self._kept: list[dict[bytes, Array]] = [{} for _ in fitted.bsplines_]

    def fit_transform(self, table: Table, training: Training) -> Table:
        columns = training.as_in_full_fit(table).complete()
        knots = [self._knots(j, column, training) for j, column in enumerate(columns)]
        training.learnt[self] = {
            "bsplines_": lambda b: [self._spline(t[b % len(t)]) for t in knots]
        }
        mappings = [
            self._mapping(j, column, knots[j], training) for j, column in enumerate(columns)
        ]
        return Table([Column({(Output(m, k),): 1.0}) for m in mappings for k in range(self._width)])

    def _knots(self, j: int, column: Column, training: Training) -> Array:
        """The knots of column j, with those beyond its ends, of shape (B, n_knots + 2 degree)."""
        fitted, degree, full = self.fitted, self.fitted.degree, self.fitted.bsplines_[j].t
        if not isinstance(fitted.knots, str):
            return full[None]
        if fitted.knots == "quantile":
            base = quantiles(column, np.linspace(0, 1, fitted.n_knots).tolist(), training)
        else:
            low, high = quantiles(column, [0, 1], training).T
            base = np.linspace(low, high, fitted.n_knots, axis=1)
        steps, period = np.diff(base, axis=1), base[:, -1:] - base[:, :1]
        is_tied = ~(steps > 1e-6 * np.ptp(full)).all(axis=1)
        training.refit_where(is_tied, "a spline's knots coincide")
        if fitted.extrapolation == "periodic":
            before, after = base[:, -degree - 1 : -1] - period, base[:, 1 : degree + 1] + period
        else:
            before = base[:, :1] - steps[:, :1] * np.arange(degree, 0, -1)
            after = base[:, -1:] + steps[:, -1:] * np.arange(1, degree + 1)
        return np.where(is_tied[:, None], full, np.hstack([before, base, after]))

    def _mapping(self, j: int, column: Column, knots: Array, training: Training) -> Mapping:
        """Uniform knots on a fixed column recur from block to block, so their bases are kept."""
        is_fixed = not is_varying(list(column.terms)) and not any(
            map(np.ndim, column.terms.values())
        )
        n_bytes = 8 * training.inputs.n_rows * self.fitted.n_features_out_
        room = _MAX_KEPT_BYTES // n_bytes if is_fixed else 0

        def compute(inputs: Inputs, rows: Rows) -> Array:
            x = values_of([column], inputs, rows)[:, 0]
            kept = self._kept[j] if inputs is training.inputs else {}
            bases = np.empty((max(len(x), len(knots)), self._width, x.shape[1]))
            for b, basis in enumerate(bases):
                own = knots[b % len(knots)]
                if (found := kept.get(key := own.tobytes())) is None:
                    found = self._basis(own, x[b % len(x)])
                    if len(kept) < room:
                        found = kept[key] = np.ascontiguousarray(found)
                basis[:] = found
            return bases

        return Mapping(compute, training.inputs)

    def _spline(self, knots: Array) -> BSpline:
        extrapolate = self.fitted.extrapolation in ("periodic", "continue")
        return BSpline.construct_fast(
            knots.copy(), self._coefficients, self.fitted.degree, extrapolate
        )

    def _basis(self, knots: Array, x: Array) -> Array:
        """The splines at x, of shape (width, len(x))."""
        spline, how = self._spline(knots), self.fitted.extrapolation
        low, high = knots[self.fitted.degree], knots[-self.fitted.degree - 1]
        if how == "periodic":
            x = low + (x - low) % (high - low)
        inside = x if how in ("periodic", "continue") else np.clip(x, low, high)
        values = spline(inside)
        if how == "linear" and len(beyond := np.flatnonzero(x != inside)):
            values[beyond] += (x - inside)[beyond, None] * spline(inside[beyond], nu=1)
        return values.T[: self._width]
