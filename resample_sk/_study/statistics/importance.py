"""Permutation importance, on the rows that each refit did not see."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._data.arrays import finite
from ..._data.target import class_positions
from ..._fit.fits import Fits
from ..._fit.fitter import Fitter
from ..._fit.known.composites import name_of
from ..._inference.effects import difference
from ..._typing import Array, IntArray
from ...schemes._plan import Stream, generator
from ..statistic import Values
from .averages import training_table
from .features import Feature, feature_at, stacked

_N_SHUFFLES = 5
_TABLE_CELLS = 2**21


class PermutationImportance(Values):
    """How much a refit's score on its out-of-bag rows falls when a column is shuffled among them.

    The score is a classifier's accuracy, or a regressor's R^2 against the variance of all of y. The
    full fit has seen every row, so it has no such value: the estimate is the mean of the refits'.
    """

    follows_columns = False
    is_out_of_bag = True

    def __init__(self, fitter: Fitter) -> None:
        self.X, self.seed, data = training_table(fitter), fitter.seed, fitter.data
        self.features = [feature_at(self.X, j) for j in range(self.X.shape[1])]
        self.names = [feature.name for feature in self.features]
        self.shape, self.estimate = (len(self.names),), np.full(len(self.names), np.nan)
        self.weights = np.ones(data.n_rows) if data.sample_weight is None else data.sample_weight
        self.classes = fitter.fitted.classes_ if fitter.kind == "classifier" else None
        y = np.asarray(data.y).reshape(data.n_rows, -1) if fitter.kind != "other" else None
        if y is None or (self.classes is not None and y.shape[1] > 1):
            raise ValueError(
                "statistic='permutation_importance' needs a regressor, or a classifier of one "
                f"target, and this {name_of(fitter.full.final)} is neither."
            )
        if self.classes is None:
            self.y = y.astype(float)
            deviations = self.y - np.average(self.y, axis=0, weights=self.weights)
            self.variance = np.average(deviations**2, axis=0, weights=self.weights)
            if not self.variance.all():
                raise ValueError("y is constant, so it has no R^2 for a column to matter to.")
        else:
            self.y = class_positions(y[:, 0], self.classes)[:, None]
        score = "R^2" if self.classes is None else "accuracy"
        self.remarks = (f"The fall in {score} on unseen rows when a column is shuffled.",)

    def key(self) -> Any:
        return "permutation importance", self.seed

    @cached_property
    def cost(self) -> float:
        return 1000 + 0.1 * _N_SHUFFLES * len(self.y) * len(self.features) ** 2

    def values(self, fits: Fits) -> Array:
        return np.array([self._of(fits[b : b + 1]) for b in range(len(fits))])

    def _of(self, fit: Fits) -> Array:
        unseen = np.flatnonzero((fit.resamples.row_weights()[0] == 0) & (self.weights > 0))
        if len(unseen) < 2:
            raise ValueError("the resample leaves fewer than two rows unseen")
        assert fit.resamples.numbers is not None
        rng = generator(self.seed, Stream.PROBE, int(fit.resamples.numbers[0]) + 1)
        donors = np.concatenate([_deranged(rng, unseen) for _ in range(_N_SHUFFLES)])
        step = max(1, _TABLE_CELLS // (len(donors) * len(self.features)))
        groups = (self.features[j : j + step] for j in range(0, len(self.features), step))
        return finite(np.concatenate([self._falls(fit, unseen, donors, group) for group in groups]))

    def _falls(self, fit: Fits, unseen: IntArray, donors: IntArray, group: list[Feature]) -> Array:
        """The unseen rows are stacked: as they are, and then shuffled for each feature in turn."""
        m = len(unseen)
        rows, new_columns = np.tile(unseen, 1 + _N_SHUFFLES * len(group)), []
        for number, feature in enumerate(group):
            sources = rows.copy()
            sources[m + number * len(donors) :][: len(donors)] = donors
            new_columns.append((feature, feature.values[sources]))
        fit = fit.with_params(fit.full.data.offsets(rows))
        found = fit.respond("predict", stacked(self.X, rows, new_columns), self.classes)[0]
        found, y = found.reshape(len(rows), -1), self.y[rows]
        losses = (found - y) ** 2 / self.variance if self.classes is None else found != y
        means = np.average(losses.mean(axis=1).reshape(-1, m), axis=1, weights=self.weights[unseen])
        return difference(means[1:], means[0]).reshape(len(group), _N_SHUFFLES).mean(axis=1)


def _deranged(rng: np.random.Generator, rows: IntArray) -> IntArray:
    """The rows in a random order in which none keeps its place."""
    order, moved = rng.permutation(len(rows)), np.empty_like(rows)
    moved[order] = rows[np.roll(order, 1)]
    return moved
