"""Calling the user's statistic on one resample."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.design import Design
from ..._run.capture import captured
from ..._typing import Array, IntArray
from ...schemes._resamples import Resamples
from .. import values
from .copies import Relabel, needed_labels

_WEIGHT_NAMES = ("w", "p", "wt", "wts", "weight")


class Caller:
    """Calls a statistic with the samples, and the ``weights`` and ``axis`` that it asks for.

    Attributes
    ----------
    arrays : list
        One for each argument of the statistic: independent samples, or arrays that share rows.
    reference : Reference
        The statistic of all the data, which fixes the shape and the names of every replicate.
    """

    def __init__(self, statistic: Callable[..., Any], arrays: list[Any], design: Design) -> None:
        self.statistic, self.arrays, self.design = statistic, arrays, design
        self.bounds = np.r_[0, np.cumsum(design.sample_sizes)]
        free, needed = values.parameters(statistic), values.required(statistic)
        self.is_flat = all(len(getattr(a, "shape", ())) == 1 for a in arrays)
        self.takes_axis = "axis" in free
        self.needs_axis = self.takes_axis and free["axis"].default is free["axis"].empty
        extra = [name for name in needed[len(arrays) :] if name != "axis"]
        self.weights_name = next((n for n in ("weights", "sample_weight") if n in free), None)
        if len(extra) == 1 and self.weights_name is None and extra[0].lower() in _WEIGHT_NAMES:
            self.weights_name = extra[0]
        if extra and extra != [self.weights_name]:
            raise TypeError(
                f"The statistic needs ({', '.join(needed)}), but the data are {len(arrays)} "
                "sample(s). Pass several samples as a tuple; call an argument for row weights "
                "'weights'."
            )
        self.needs_weights = bool(extra)
        self.takes_weights = self.weights_name is not None or (
            statistic is np.mean and self.is_flat
        )
        whole = self._call(Resamples(design, 1), 0, ())
        self.reference = values.Reference(whole, values.function_name(statistic))
        self.relabels = needed_labels(arrays, design, self._probe)

    def __call__(self, resamples: Resamples, b: int) -> Array:
        """The statistic of resample b, as a vector."""
        return self.reference.read(self._call(resamples, b, self.relabels))

    def _probe(self, resamples: Resamples, b: int, relabels: tuple[Relabel, ...]) -> Array:
        with captured():
            try:
                return self.reference.read(self._call(resamples, b, relabels))
            except Exception:  # the run itself will count and report such failures
                return np.full(len(self.reference.estimate), np.nan)

    def _call(self, resamples: Resamples, b: int, relabels: tuple[Relabel, ...]) -> Any:
        rows, weights = resamples.rows(b)
        arrays = self.arrays
        if resamples.values is not None:
            new = self.split_values(resamples.values[b : b + 1])
            arrays = [containers.like(old, array[0]) for old, array in zip(arrays, new)]
        parts = self.split_rows(rows)
        places = self.places(rows, parts)
        samples = [*map(containers.take, arrays, places)]
        for relabel in relabels:
            samples = [relabel(j, *pair) for j, pair in enumerate(zip(samples, places))]
        function: Callable[..., Any] = self.statistic
        options: dict[str, Any] = {}
        if self.needs_axis:
            options["axis"] = 0
        if weights is not None or self.needs_weights:
            weights = np.ones(len(rows)) if weights is None else weights
            shares = tuple(weights[part] / weights[part].sum() for part in parts)
            function = np.average if function is np.mean else function
            options[self.weights_name or "weights"] = shares[0] if len(shares) == 1 else shares
        return function(*samples, **options)

    def split_rows(self, rows: IntArray) -> list[Any]:
        """Which of these rows belong to each independent sample."""
        if len(self.bounds) == 2:
            return [slice(None)]
        return [(first <= rows) & (rows < end) for first, end in pairwise(self.bounds)]

    def places(self, rows: IntArray, parts: list[Any]) -> list[IntArray]:
        """The rows to take from each array, counted within it. Paired arrays share theirs."""
        if len(parts) == 1:
            return [rows] * len(self.arrays)
        return [rows[..., part] - first for part, first in zip(parts, self.bounds)]

    def split_values(self, cells: Array) -> list[Array]:
        """Cut simulated data, a row of ``cells`` to a resample, into the statistic's arrays."""
        shapes = [np.shape(array) for array in self.arrays]
        if len(self.bounds) == 2:  # paired arrays lie side by side
            cells = cells.reshape(len(cells), self.design.n_rows, -1)
            sizes = [int(np.prod(shape[1:])) for shape in shapes]
        else:
            sizes = [int(np.prod(shape)) for shape in shapes]
        pieces = np.split(cells, np.cumsum(sizes)[:-1], axis=-1)
        return [piece.reshape(len(cells), *shape) for piece, shape in zip(pieces, shapes)]
