"""Each refit's losses and responses on its test rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._fit.batched import LinearFits
from ..._fit.refit.refitter import Refit
from ..._run.task import Arrays
from ..._typing import Array, IntArray
from ...schemes._resamples import Resamples
from .folds import held_out_by, held_out_rows
from .metrics import Judge, or_refit


class HeldOut:
    """Measures test sets of up to ``largest`` rows. Smaller ones are padded with NaN.

    Responses come back only if a score needs them pooled. A scorer that needs the model itself
    scores each test set on the spot.
    """

    def __init__(self, judge: Judge, largest: int) -> None:
        self.judge, self.largest, self.why_not_batched = judge, largest, judge.why_not_batched
        self.cost = judge.cost(largest)
        scores, self.pooled = judge.set_scores, judge.scored_methods
        self.by_fold = {name: score for name, score in scores.items() if score.needs_model}
        shapes = {method: judge.predictor.full(method).shape[1:] for method in self.pooled}
        self.missing: dict[str, Any] = {
            "losses": np.full((largest, len(judge.losses)), np.nan),
            **{method: np.full((largest, *shape), np.nan) for method, shape in shapes.items()},
            **{f"score {name}": np.nan for name in self.by_fold},
        }

    def key(self) -> Any:
        return "held out", self.judge.key(), self.largest

    def one(self, refit: Refit, resamples: Resamples, b: int) -> dict[str, Any]:
        judge, rows = self.judge, held_out_by(resamples, b)
        responses = judge.predictor.of_refit(refit, judge.methods, rows)
        padded = self._measure(responses, rows, np.array([len(rows)]))
        outputs = {name: values[0] for name, values in padded.items()}
        for name, score in self.by_fold.items():
            view = judge.view(np.bincount(rows, minlength=len(judge.target.y)))
            outputs[f"score {name}"] = score(judge.target, {}, [view], refit)[0, 0]
        return outputs

    def many(self, fits: LinearFits, resamples: Resamples, X: Array) -> Arrays:
        rows, bounds = held_out_rows(resamples)
        sizes, shaped = np.diff(bounds), self.judge.predictor.shaped
        responses = {m: shaped(m, _own_rows(fits, X, rows, sizes, m)) for m in self.judge.methods}
        return or_refit(lambda: self._measure(responses, rows, sizes), self.missing, len(sizes))

    def _measure(self, responses: Arrays, rows: IntArray, sizes: IntArray) -> Arrays:
        """The test sets lie end to end, as if one fit had predicted them all."""
        losses = self.judge.row_losses(self.judge.target.y[rows], responses)[0].T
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


def _own_rows(fits: LinearFits, X: Array, rows: IntArray, sizes: IntArray, method: str) -> Array:
    """Each fit's response at its own test rows, copying only a bounded part of X at a time."""
    which, step = np.repeat(np.arange(len(sizes)), sizes), max(1, 2**20 // X.shape[1])
    parts = [slice(start, start + step) for start in range(0, len(rows), step)]
    return np.concatenate([fits.respond_rows(X[rows[p]], which[p], method) for p in parts])[None]
