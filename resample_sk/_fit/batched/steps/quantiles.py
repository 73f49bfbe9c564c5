"""Medians, extremes and other quantiles of a column in each resample."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...._typing import Array, IntArray
from .columns import Column, values_of
from .terms import ONE, Indicator, IsLevel, IsNaN, Value
from .training import Training
from .variables import Variable


def quantiles(column: Column, levels: Sequence[float], training: Training) -> Array:
    """As ``numpy.nanquantile`` on the repeated rows, of shape (B, len(levels))."""
    parts = _parts(column)
    if parts is None:
        return _by_sorting(column, levels, training)
    variable, filled = parts
    slope, constant = column.terms[(Value(variable),)], column.terms.get(ONE, 0.0)
    observed = Observed(variable, filled or column.gap or IsNaN(variable), training)
    centre, scale, _ = variable.summary

    def transformed(ranks: Array) -> Array:
        return (constant + slope * ((observed.at(ranks).T - centre) / scale)).T

    if filled is None or not filled.occurs:
        return _interpolated(transformed, observed.size, levels)
    # The filled rows all share one value, which takes its place among the observed ones.
    fill = np.reshape(constant + slope * filled.value + column.terms[(filled,)], (-1, 1))
    n_filled = (training.size - observed.size)[:, None]
    return _interpolated(
        lambda ranks: np.clip(fill, transformed(ranks - n_filled), transformed(ranks)),
        training.size,
        levels,
    )


class Observed:
    """The values of a numeric variable outside its gaps, sorted once for all resamples."""

    def __init__(self, variable: Variable, gap: Indicator, training: Training) -> None:
        inputs, self._counts = training.inputs, training.counts
        self._numbers = inputs.numbers(variable)

        def order() -> IntArray:
            rows = np.flatnonzero(gap.at(inputs, slice(None)) == 0)
            return rows[np.argsort(self._numbers[rows])]

        self._order = training.block.total(("order", variable, gap), order)
        self.size = training.size
        if gap.occurs:
            gaps = np.flatnonzero(gap.at(inputs, slice(None)))
            self.size = self.size - self._counts.take(gaps, axis=1).sum(axis=1)

    def median(self) -> Array:
        middle = (self.size[:, None] - 1) / 2
        return self.at(np.hstack([np.floor(middle), np.ceil(middle)])).mean(axis=1)

    def at(self, ranks: Array) -> Array:
        """The values with these ranks, counted from 0, of shape (B, k); infinite beyond the ends.

        A resample's rank falls near the same share of the sorted data, so only a window of four
        standard deviations about it is searched at first.
        """
        size, n = self.size[:, None], len(self._order)
        inside = np.clip(ranks, 0, size - 1)
        share = np.nan_to_num(inside / np.maximum(size - 1, 1)).clip(0, 1)
        margin = 4 * np.sqrt(n * (share * (1 - share)).max()) + 12
        start, stop = max(0, int(n * share.min() - margin)), min(n, int(n * share.max() + margin))
        places = self._search(self._counts, self.size, inside, start, stop)
        if len(missed := np.flatnonzero((places < 0).any(axis=1))):
            places[missed] = self._search(
                self._counts[missed], size[missed, 0], inside[missed], 0, n
            )
        values = self._numbers[self._order[places]].astype(float)
        return np.where(ranks < 0, -np.inf, np.where(ranks >= size, np.inf, values))

    def _search(self, counts: Array, size: Array, ranks: Array, start: int, stop: int) -> IntArray:
        """The places in the sorted data, or -1 if outside the window."""
        reached = counts.take(self._order[start:stop], axis=1).cumsum(axis=1)
        if start == 0:
            before = np.zeros(len(counts))
        elif stop == len(self._order):
            before = size - reached[:, -1]
        else:
            is_before = np.zeros(counts.shape[1])
            is_before[self._order[:start]] = 1
            before = counts @ is_before
        ranks = ranks - before[:, None]
        places = np.column_stack([(reached > rank[:, None]).argmax(axis=1) for rank in ranks.T])
        return np.where((ranks >= 0) & (ranks < reached[:, -1:]), start + places, -1)


def _parts(column: Column) -> tuple[Variable, Indicator | None] | None:
    """If the column rises with one variable, but for its filled gaps: that and those gaps."""
    terms = [term for term in column.terms if term != ONE]
    values = [term[0] for term in terms if len(term) == 1 and isinstance(term[0], Value)]
    gaps = [term[0] for term in terms if len(term) == 1 and isinstance(term[0], IsNaN | IsLevel)]
    if len(values) != 1 or len(gaps) > 1 or len(terms) > 1 + len(gaps):
        return None
    if np.any(np.less_equal(column.terms[(values[0],)], 0)):
        return None
    if gaps and (gaps[0].variable is not values[0].variable or column.gap is not None):
        return None
    return values[0].variable, gaps[0] if gaps else None


def _interpolated(
    at_ranks: Callable[[Array], Array], size: Array, levels: Sequence[float]
) -> Array:
    found = []
    for level in levels:
        place = level * (size - 1)
        low, high = at_ranks(np.column_stack([np.floor(place), np.ceil(place)])).T
        found.append(low + (high - low) * (place - np.floor(place)))
    return np.column_stack(found)


def _by_sorting(column: Column, levels: Sequence[float], training: Training) -> Array:
    values, counts = values_of([column], training.inputs)[:, 0], training.counts
    if column.gap is not None:
        counts = counts * (1 - column.gap.at(training.inputs, slice(None)))
    if list(levels) == [0, 1]:
        lowest = np.where(counts > 0, values, np.inf).min(axis=1)
        return np.column_stack([lowest, np.where(counts > 0, values, -np.inf).max(axis=1)])
    order = np.argsort(values, axis=1)
    values = np.take_along_axis(values, order, axis=1)
    reached = np.take_along_axis(counts, order, axis=1).cumsum(axis=1)

    def at_ranks(ranks: Array) -> Array:
        places = np.column_stack([(reached > rank[:, None]).argmax(axis=1) for rank in ranks.T])
        return np.take_along_axis(values, places, axis=1)

    return _interpolated(at_ranks, reached[:, -1], levels)
