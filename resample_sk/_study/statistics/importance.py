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
from ..._inference import effects
from ..._run.task import Arrays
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
    Its error is found from the output "terms", as ``_inference.out_of_bag`` describes.
    """

    follows_columns = False
    is_out_of_bag = True

    def __init__(self, fitter: Fitter) -> None:
        self.X, self.seed, data = training_table(fitter), fitter.seed, fitter.data
        self.design = fitter.design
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
            # What each row adds to the variance, by which every loss is divided.
            self.excess = deviations**2 / self.variance - 1
        else:
            self.y = class_positions(y[:, 0], self.classes)[:, None]
            self.excess = np.zeros(self.y.shape)
        score = "R^2" if self.classes is None else "accuracy"
        self.remarks = (
            f"The fall in {score} on unseen rows when a column is shuffled. The intervals are for "
            "the model as fitted to these data; another training set may rely on other columns.",
        )

    def key(self) -> Any:
        return "permutation importance", self.seed

    @cached_property
    def cost(self) -> float:
        return 1000 + 0.1 * _N_SHUFFLES * len(self.y) * len(self.features) ** 2

    @cached_property
    def missing(self) -> dict[str, Any]:
        terms = np.full((self.design.n_units, len(self.names)), np.nan, dtype=np.float32)
        return {"values": self.estimate, "terms": terms}

    def values(self, fits: Fits) -> Array:
        return self.read(fits)["values"]

    def read(self, fits: Fits) -> Arrays:
        values, terms = zip(*(self._of(fits[b : b + 1]) for b in range(len(fits))))
        return {"values": np.array(values), "terms": np.array(terms, dtype=np.float32)}

    def _of(self, fit: Fits) -> tuple[Array, Array]:
        unseen = np.flatnonzero((fit.resamples.row_weights()[0] == 0) & (self.weights > 0))
        if len(unseen) < 2:
            raise ValueError("the resample leaves fewer than two rows unseen")
        assert fit.resamples.numbers is not None
        rng = generator(self.seed, Stream.PROBE, int(fit.resamples.numbers[0]) + 1)
        donors = np.array([_deranged(rng, len(unseen)) for _ in range(_N_SHUFFLES)])
        step = max(1, _TABLE_CELLS // (donors.size * len(self.features)))
        groups = (self.features[j : j + step] for j in range(0, len(self.features), step))
        rises = finite(np.concatenate([self._rises(fit, unseen, donors, g) for g in groups]))
        shares = self.weights[unseen] / self.weights[unseen].sum()
        values, by_row = effects.importance(rises, donors, shares, self.excess[unseen])
        units = unseen if self.design.unit_of_row is None else self.design.unit_of_row[unseen]
        terms = np.full((self.design.n_units, len(values)), np.nan)
        terms[units] = 0
        np.add.at(terms, units, by_row)
        return values, terms

    def _rises(self, fit: Fits, unseen: IntArray, donors: IntArray, group: list[Feature]) -> Array:
        """How each row's loss rises, of shape (features, shuffles, rows, targets).

        The unseen rows are stacked: as they are, and then shuffled for each feature in turn.
        """
        m = len(unseen)
        rows, new_columns = np.tile(unseen, 1 + _N_SHUFFLES * len(group)), []
        for number, feature in enumerate(group):
            sources = rows.copy()
            sources[m + number * donors.size :][: donors.size] = unseen[donors].ravel()
            new_columns.append((feature, feature.values[sources]))
        fit = fit.with_params(fit.full.data.offsets(rows))
        found = fit.respond("predict", stacked(self.X, rows, new_columns), self.classes)[0]
        found, y = found.reshape(-1, m, self.y.shape[1]), self.y[unseen]
        own, shuffled = found[0], found[1:].reshape(len(group), _N_SHUFFLES, *y.shape)
        if self.classes is not None:
            return (shuffled != y).astype(float) - (own != y)
        return effects.difference(shuffled, own) * (shuffled + own - 2 * y) / self.variance


def _deranged(rng: np.random.Generator, n: int) -> IntArray:
    """A random permutation of n places that leaves none where it was."""
    order, moved = rng.permutation(n), np.empty(n, dtype=np.intp)
    moved[order] = np.roll(order, 1)
    return moved
