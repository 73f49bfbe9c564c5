"""Each refit's excess error, and its losses on the rows that it did not see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from sklearn.utils import gen_batches

from ..._data.design import Design
from ..._fit.fits import Fits
from ..._run.task import Arrays
from ..._typing import Array, BoolArray
from ...schemes._resamples import Resamples
from ..statistic import Statistic
from .metrics import Metrics
from .relabelled import case_counts
from .scores import SetScore, View
from .target import Target

_BLOCK_CELLS, _GROUP_CELLS = 2**17, 2**23


def out_of_bag(counts: Array, design: Design) -> BoolArray:
    """Which rows each resample lacks, together with the whole of their cluster."""
    if design.unit_of_row is None:
        return counts == 0
    return design.per_row(np.array([np.bincount(design.unit_of_row, c) == 0 for c in counts]))


class Excess(Statistic):
    """Reads each refit's excess error (Efron 1980, eq. 7.17) and its out-of-bag losses.

    Parameters
    ----------
    population
        The cases that the resamples are drawn from. A refit's true error is its error on these.
    optimism, out_of_bag
        The scores whose optimism is wanted, and those whose out-of-bag value is.
    """

    def __init__(
        self,
        metrics: Metrics,
        design: Design,
        population: Target,
        optimism: Iterable[str] = (),
        out_of_bag: Iterable[str] = (),
    ) -> None:
        self.metrics, self.design, self.population = metrics, design, population
        self.why_not_batched, self.cost = metrics.why_not_batched, metrics.cost(len(population.y))
        n_losses, scores = len(metrics.losses), metrics.set_scores
        self.missing: dict[str, Any] = {
            "out_of_bag": np.full((n_losses, design.n_rows), np.nan),
            "excess": np.full((n_losses, 1 + population.n_classes), np.nan),
            "n_out_of_bag": np.nan,
            **{f"optimism of {name}": np.full(scores[name].shape, np.nan) for name in optimism},
            **{f"out-of-bag {name}": np.full(scores[name].shape, np.nan) for name in out_of_bag},
        }

    def key(self) -> Any:
        return (
            "excess",
            self.metrics.key(),
            list(self.missing),
            self.population.y,
            self.population.weights,
        )

    def read(self, fits: Fits) -> Arrays:
        pieces = list(self._pieces(fits))
        if len(pieces) == 1:
            return pieces[0]
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in self.missing}

    def _pieces(self, fits: Fits) -> Iterator[Arrays]:
        """Predict for a group of fits in one pass over X, and measure a few at a time, in cache."""
        predictor, methods = self.metrics.predictor, self.metrics.methods
        n_classes = self.population.n_classes
        cells = self.population.y.size * (n_classes if n_classes > 2 else 1)
        step = max(1, _BLOCK_CELLS // cells)
        for group in gen_batches(len(fits), max(step, min(16, _GROUP_CELLS // cells))):
            some = fits[group]
            responses = predictor.of_fits(some, methods)
            for part in gen_batches(len(some), step):
                yield self._measure({m: r[part] for m, r in responses.items()}, some[part])

    def _measure(self, responses: Arrays, fits: Fits) -> Arrays:
        resamples = fits.resamples
        metrics, population, n = self.metrics, self.population, self.design.n_rows
        counts = (
            resamples.row_weights()
            if population.rows is None
            else case_counts(resamples, population)
        )
        unseen = out_of_bag(counts.reshape(len(counts), -1, n).sum(axis=1), self.design)
        losses = metrics.row_losses(metrics.target.y, responses)
        outputs = {
            "out_of_bag": np.where(unseen[:, None], losses, np.nan),
            "n_out_of_bag": unseen.sum(axis=1, dtype=float),
        }
        if population.rows is not None:
            responses = {method: values[:, population.rows] for method, values in responses.items()}
            losses = metrics.row_losses(population.y, responses)
        sample = metrics.view(counts, population)
        weights = self._sample_weights(sample, resamples)
        outputs["excess"] = population.means(losses) - population.means(losses, weights[:, None])
        for name, score in metrics.set_scores.items():
            optimism, held_out = f"optimism of {name}", f"out-of-bag {name}"
            compared = self._views_for_optimism(score, sample) if optimism in self.missing else []
            views = [*compared, metrics.view(unseen)] if held_out in self.missing else compared
            if not views:
                continue
            scores = score(population, responses, views, fits)  # one call sorts the rows once
            if compared:
                outputs[optimism] = scores[0] - scores[1] if len(compared) > 1 else scores[0]
            if held_out in self.missing:
                outputs[held_out] = scores[-1]
        return outputs

    def _sample_weights(self, sample: View, resamples: Resamples) -> Array:
        return sample.masses

    def _views_for_optimism(self, score: SetScore, sample: View) -> list[View]:
        """The optimism is the score under the first view, less that under any second."""
        population = self.population
        weights = population.weights if population.is_weighted else None
        return [sample, View(np.ones(sample.counts.shape), weights)]
