"""The refits of nested cross-validation: without each fold, and without each pair of folds."""

from __future__ import annotations

import numpy as np

from ..._checks.error import refit_notes
from ..._data.design import Design
from ..._inference import columns
from ..._inference.excess_error import Units, error_limits
from ..._inference.nested_cv import nested_estimate
from ..._run.task import Arrays
from ..._study.error.folds import deal, held_out_rows
from ..._study.error.held_out import HeldOut
from ..._study.error.study import ErrorStudy
from ..._typing import Array, IntArray
from ..._validation import check_storage
from ...schemes._plan import Plan, Stream, generator
from ...schemes._resamples import Resamples

N_FOLDS = 10


def nested_error(study: ErrorStudy, n_repeats: int) -> tuple[float, float, list[str]]:
    """The centre of the interval, its standard error, and the notes to warn of."""
    metrics, design = study.metrics, study.design
    n_folds = min(N_FOLDS, design.n_units // 2)
    if n_folds < 3:
        raise ValueError(
            f"Nested cross-validation needs at least six {design.unit_name}s; there are "
            f"{design.n_units}. Use method='naive'."
        )
    check_storage("the folds", n_repeats, design.n_units, "Lower n_repeats.")
    pairs = _Pairs(design, n_folds, n_repeats, study.seed)
    plan = Plan(design, n_repeats * len(pairs.pairs), pairs, sparse=True)
    statistic, sums = HeldOut(metrics, pairs.largest), _Sums(pairs, metrics.target.weights)

    def add(chunk: slice, arrays: Arrays) -> None:
        rows, bounds = held_out_rows(plan.resamples(chunk.start, chunk.stop))
        sums.add(chunk, rows, bounds, arrays["losses"][statistic.used(np.diff(bounds))][:, 0])

    found = study.with_statistic(statistic).stream(plan, add, "nested refits")
    return *sums.estimate(), refit_notes(study, plan, found, "nested refits")


def error_interval_limits(
    study: ErrorStudy, centre: float, se: float, level: float
) -> tuple[float, float]:
    """A symmetric interval for the error, cut to the bounds of the loss."""
    loss, design = study.metrics.losses[0], study.design
    freedom = design.n_units - 1 if design.clustered else np.inf
    is_rate = loss.is_built_in and loss.name == "zero_one"
    limits = error_limits(centre, se, level, freedom, design.n_units, is_rate)
    low, high = np.clip(limits, loss.least, loss.most)
    return float(low), float(high)


class _Pairs:
    """The resamples that leave out each fold, and each pair of folds, of every random partition."""

    def __init__(self, design: Design, n_folds: int, n_repeats: int, seed: int) -> None:
        self.design, self.n_folds = design, n_folds
        self.pairs = np.transpose(np.triu_indices(n_folds))
        alike = np.zeros(design.n_units, dtype=np.intp)
        rngs = [generator(seed, Stream.FOLDS, 2 + repeat) for repeat in range(n_repeats)]
        self.folds = np.array([deal(n_folds, alike, rng) for rng in rngs])
        sizes = [np.sort(np.bincount(design.per_row(folds))) for folds in self.folds]
        self.largest = int(max(size[-2:].sum() for size in sizes))

    def locate(self, start: int, stop: int) -> tuple[IntArray, IntArray, IntArray]:
        """The repeat and the two folds of each of these refits."""
        repeat, place = np.divmod(np.arange(start, stop), len(self.pairs))
        return repeat, self.pairs[place, 0], self.pairs[place, 1]

    def __call__(self, start: int, stop: int) -> Resamples:
        deleted = [
            ((self.folds[repeat] == j) | (self.folds[repeat] == k)).nonzero()[0]
            for repeat, j, k in np.transpose(self.locate(start, stop)).tolist()
        ]
        return Resamples(self.design, stop - start, changed=deleted)


class _Sums:
    """Sums of losses. Entry [repeat, j, k] is for fold k, under the fit without folds j and k."""

    def __init__(self, pairs: _Pairs, weights: Array) -> None:
        self.pairs, self.weights = pairs, weights
        shape = len(pairs.folds), pairs.n_folds, pairs.n_folds
        self.totals, self.masses = np.zeros(shape), np.zeros(shape)
        self.variances = np.full(shape[:2], np.nan)
        self.outer = np.full(len(weights), np.nan)
        self.naive_variances: list[float] = []

    def add(self, chunk: slice, rows: IntArray, bounds: IntArray, losses: Array) -> None:
        """Add the losses of some refits' deleted rows, which lie end to end. NaN is a failure."""
        clusters, places = self.pairs.design.unit_of_row, self.pairs.locate(chunk.start, chunk.stop)
        repeat, j, k = (np.repeat(values, np.diff(bounds)) for values in places)
        fold = self.pairs.folds[repeat, rows if clusters is None else clusters[rows]]
        cells, weights = (repeat, j + k - fold, fold), self.weights[rows] * ~np.isnan(losses)
        np.add.at(self.totals, cells, weights * np.nan_to_num(losses))
        np.add.at(self.masses, cells, weights)
        for b in np.flatnonzero(places[1] == places[2]):
            own = slice(bounds[b], bounds[b + 1])
            self._add_outer(places[0][b], places[1][b], rows[own], losses[own])

    def _add_outer(self, repeat: int, fold: int, rows: IntArray, losses: Array) -> None:
        clusters = self.pairs.design.unit_of_row
        own = Units(self.weights[rows], None if clusters is None else clusters[rows])
        self.outer[rows], self.variances[repeat, fold] = losses, own.naive_se(losses) ** 2
        if fold == self.pairs.n_folds - 1:
            self.naive_variances.append(Units(self.weights, clusters).naive_se(self.outer) ** 2)

    def estimate(self) -> tuple[float, float]:
        total, mass = (np.einsum("rkk->rk", table) for table in (self.totals, self.masses))
        inner = columns.divide(self.totals.sum(axis=2) - total, self.masses.sum(axis=2) - mass)
        naive_se = float(np.sqrt(np.nanmean(self.naive_variances)))
        return nested_estimate(inner, columns.divide(total, mass), self.variances, naive_se)
