"""Each refit's losses and responses on its test rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._fit.fits import Fits
from ..._run.task import Arrays
from ..._typing import Array, IntArray
from ..statistic import Statistic
from .folds import held_out_rows
from .metrics import Metrics


class HeldOut(Statistic):
    """Reads each refit's losses on its test set, padded with NaN to ``largest`` rows.

    The predictions are returned too if a score needs them, so that they can be pooled over the
    folds. A scorer that needs the model itself cannot be pooled, and scores each test set here.
    """

    def __init__(self, metrics: Metrics, largest: int) -> None:
        self.metrics, self.largest, self.why_not_batched = metrics, largest, metrics.why_not_batched
        self.cost = metrics.cost(largest)
        scores, self.pooled = metrics.set_scores, metrics.scored_methods
        self.by_fold = {name: score for name, score in scores.items() if score.needs_model}
        shapes = {method: metrics.predictor.full(method).shape[1:] for method in self.pooled}
        self.missing: dict[str, Any] = {
            "losses": np.full((largest, len(metrics.losses)), np.nan),
            **{method: np.full((largest, *shape), np.nan) for method, shape in shapes.items()},
            **{f"score {name}": np.nan for name in self.by_fold},
        }

    def key(self) -> Any:
        return "held out", self.metrics.key(), self.largest

    def read(self, fits: Fits) -> Arrays:
        metrics, (rows, bounds) = self.metrics, held_out_rows(fits.resamples)
        responses = metrics.predictor.at_own_rows(fits, metrics.methods, rows, bounds)
        outputs = self._measure(responses, rows, np.diff(bounds))
        for name, score in self.by_fold.items():
            n, tests = len(metrics.target.y), np.split(rows, bounds[1:-1])
            view = metrics.view(np.array([np.bincount(test, minlength=n) for test in tests]))
            outputs[f"score {name}"] = score(metrics.target, {}, [view], fits)[0]
        return outputs

    def _measure(self, responses: Arrays, rows: IntArray, sizes: IntArray) -> Arrays:
        """The test sets lie end to end, as if one fit had predicted them all."""
        losses = self.metrics.row_losses(self.metrics.target.y[rows], responses)[0].T
        values = {"losses": losses, **{method: responses[method][0] for method in self.pooled}}
        outputs = {
            name: np.full((len(sizes), *self.missing[name].shape), np.nan) for name in values
        }
        used = self.used(sizes)
        for name, padded in outputs.items():
            padded[used] = values[name]
        return outputs

    def used(self, sizes: IntArray) -> Array:
        """Which places of the padded outputs hold a row."""
        return np.arange(self.largest) < sizes[:, None]
