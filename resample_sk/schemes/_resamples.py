"""A run of consecutive resamples, in whichever form is cheapest to state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.design import Design
from .._typing import Array, IntArray

_PER_RESAMPLE = ("drawn", "scales", "weights", "changed", "y", "labels", "values", "numbers")
_CELLS_IN_CACHE = 2**15
_HAS_QUICK_AT = np.lib.NumpyVersion(np.__version__) >= "1.25.0"


@dataclass(frozen=True, eq=False)
class Resamples:
    """``size`` resamples. With no ``drawn``, ``weights`` or ``changed``, each holds every row once.

    Attributes
    ----------
    drawn
        The units of each resample, with repeats: a matrix, or a list of arrays if ragged.
    scales
        A weight for all the drawn rows of each resample.
    weights
        The weight of every unit in each resample.
    changed
        The few units of each resample whose weight is ``changed_to``; the others have ``base``.
    y
        A new response for every row. For a classifier, positions in ``classes_``.
    labels
        A new class, as a position in ``classes_``, for every entry of ``drawn``.
    values
        New numeric data: the cells of all the samples, end to end.
    numbers
        Each resample's place in the run, which seeds a random estimator. Without it, every
        refit gets the full fit's seed.
    """

    design: Design
    size: int
    drawn: Any = None
    scales: Array | None = None
    weights: Array | None = None
    changed: Any = None
    changed_to: float = 0.0
    base: float = 1.0
    y: Array | None = None
    labels: IntArray | None = None
    values: Array | None = None
    numbers: IntArray | None = None

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, part: slice) -> Resamples:
        fields = {name: value[part] for name, value in self._per_resample().items()}
        return replace(self, size=len(range(self.size)[part]), **fields)

    def _per_resample(self) -> dict[str, Any]:
        return {name: value for name in _PER_RESAMPLE if (value := getattr(self, name)) is not None}

    @staticmethod
    def join(parts: Sequence[Resamples]) -> Resamples:
        if len(parts) == 1:
            return parts[0]
        fields = {
            name: _join([getattr(part, name) for part in parts])
            for name in parts[0]._per_resample()
        }
        return replace(parts[0], size=sum(map(len, parts)), **fields)

    def rows(self, b: int) -> tuple[IntArray, Array | None]:
        """The rows of resample b, with repeats, and their weights if repeats cannot state them."""
        if self.drawn is not None:
            rows = self.design.rows_of(np.asarray(self.drawn[b]))
            return rows, None if self.scales is None else np.full(len(rows), self.scales[b])
        if self.weights is None and self.changed is None:
            return np.arange(self.design.n_rows), None
        weights = self.design.per_row(self._unit_weights(b))
        if self.changed is not None and self.base == 1 and self.changed_to == 0:
            return np.flatnonzero(weights), None
        if np.array_equal(weights, np.round(weights)):
            return np.repeat(np.arange(len(weights)), weights.astype(np.intp)), None
        rows = np.flatnonzero(weights)
        return rows, weights[rows]

    def row_matrix(self) -> IntArray | None:
        """The rows of all the resamples as one matrix, if they are unweighted and rectangular."""
        n = self.design.n_rows
        if self.design.clustered or self.weights is not None:
            return None
        if self.drawn is not None:
            return self.drawn if isinstance(self.drawn, np.ndarray) else None
        if self.changed is None:
            return np.broadcast_to(np.arange(n), (self.size, n))
        if isinstance(self.changed, np.ndarray) and self.base == 1 and self.changed_to == 0:
            kept = np.ones((self.size, n), dtype=bool)
            np.put_along_axis(kept, self.changed, False, axis=1)
            rows = np.flatnonzero(kept).reshape(self.size, -1)
            rows -= n * np.arange(self.size)[:, None]
            return rows
        return None

    def row_weights(self) -> Array:
        """How often, or how heavily, each row is in each resample: shape (size, n_rows)."""
        n = self.design.n_units
        if isinstance(self.drawn, np.ndarray):
            weights = _count(self.drawn, n)
        elif self.drawn is not None:
            weights = np.array([np.bincount(units, minlength=n) for units in self.drawn], float)
        elif self.weights is not None:
            weights = self.weights
        else:
            weights = np.array([self._unit_weights(b) for b in range(self.size)])
        return self.design.per_row(
            weights if self.scales is None else weights * self.scales[:, None]
        )

    def changed_rows(self) -> tuple[IntArray, IntArray]:
        """The rows of the changed units, end to end, and the bounds of each resample's part."""
        if isinstance(self.changed, np.ndarray):
            units, lengths = self.changed.ravel(), np.full(self.size, self.changed.shape[1])
        else:
            units, lengths = np.concatenate(self.changed), np.array([*map(len, self.changed)])
        bounds = np.r_[0, np.cumsum(lengths)]
        if self.design.clustered:
            bounds = np.r_[0, np.cumsum(self.design.cluster_sizes(units))][bounds]
        return self.design.rows_of(units), bounds

    def within(self, places: IntArray) -> Resamples:
        """A resample of each resample: the units found at these positions in it."""
        if self.drawn is None:
            return replace(self, drawn=np.broadcast_to(places, (self.size, len(places))))
        return replace(self, drawn=self.drawn.take(places, axis=1))

    def _unit_weights(self, b: int) -> Array:
        if self.weights is not None:
            return self.weights[b]
        weights = np.full(self.design.n_units, self.base)
        if self.changed is not None:
            weights[self.changed[b]] = self.changed_to
        return weights


def _join(parts: list[Any]) -> Any:
    if all(isinstance(p, np.ndarray) and p.shape[1:] == parts[0].shape[1:] for p in parts):
        return np.concatenate(parts)
    return [item for part in parts for item in part]


def _count(drawn: IntArray, n: int) -> Array:
    """Row-wise ``bincount``, a few rows at a time so that the tallies stay in cache."""
    counts = np.empty((len(drawn), n))
    if n > 8 * _CELLS_IN_CACHE and _HAS_QUICK_AT:
        for row, units in zip(counts, drawn):
            row[:] = _tally_in_bytes(units, n)
        return counts
    step = max(1, _CELLS_IN_CACHE // n)
    offsets = n * np.arange(step)[:, None]
    for start in range(0, len(drawn), step):
        piece = drawn[start : start + step]
        cells = piece if step == 1 else piece + offsets[: len(piece)]
        tally = np.bincount(cells.ravel(), minlength=len(piece) * n)
        counts[start : start + step] = tally.reshape(-1, n)
    return counts


def _tally_in_bytes(units: IntArray, n: int) -> IntArray:
    """``bincount`` in single bytes, which fit in cache. An overflow shows in their sum."""
    tally = np.zeros(n, np.uint8)
    np.add.at(tally, units, np.uint8(1))
    return tally if tally.sum() == len(units) else np.bincount(units, minlength=n)
