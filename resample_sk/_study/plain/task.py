"""Calling a plain statistic on resamples: one at a time, or a block along an axis."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.design import Design
from ..._run.capture import captured
from ..._run.task import Batch, one_by_one
from ..._typing import Array, IntArray
from ...schemes._paired import draw_with_replacement
from ...schemes._plan import Stream, generator
from ...schemes._resamples import Resamples
from .. import values
from .copies import Relabel, needed_labels

_BLOCK_CELLS = 2**17
_WEIGHT_NAMES = ("w", "p", "wt", "wts", "weight")


class Caller:
    """Knows how the statistic wants its samples, its ``weights`` and its ``axis``."""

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

    def __call__(self, resamples: Resamples, b: int) -> Any:
        return self._call(resamples, b, self.relabels)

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
        """From new data, a resample to a row, to a stack shaped like each array."""
        shapes = [np.shape(array) for array in self.arrays]
        if len(self.bounds) == 2:  # paired arrays lie side by side
            cells = cells.reshape(len(cells), self.design.n_rows, -1)
            sizes = [int(np.prod(shape[1:])) for shape in shapes]
        else:
            sizes = [int(np.prod(shape)) for shape in shapes]
        pieces = np.split(cells, np.cumsum(sizes)[:-1], axis=-1)
        return [piece.reshape(len(cells), *shape) for piece, shape in zip(pieces, shapes)]


class PlainTask:
    def __init__(self, caller: Caller, vectorized: bool | None) -> None:
        self.caller = caller
        self.width = len(caller.reference.estimate)
        self._resample_axis: int | None = None
        if vectorized is not False:
            obstacle = self._try_blocks()
            if vectorized and obstacle:
                raise ValueError(f"vectorized=True, but {obstacle}. Leave vectorized unset.")

    @property
    def engine(self) -> str:
        return "refit" if self._resample_axis is None else "batched"

    def block_size(self, sparse: bool) -> int | None:
        if self._resample_axis is None:
            return None
        size = max(1, _BLOCK_CELLS // self.caller.design.n_rows)
        return size if size < 256 else size - size % 256

    def key(self) -> Any:
        caller = self.caller
        return (
            caller.statistic,
            caller.arrays,
            caller.design.sample_sizes,
            caller.relabels,
            self.engine,
        )

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        missing = {"values": np.full(self.width, np.nan)}
        found = None if self._resample_axis is None else self._block(resamples)
        if found is None:
            return one_by_one(self._one, missing, resamples, strict)
        found = np.moveaxis(found, self._resample_axis or 0, 0).reshape(len(resamples), -1)
        hard = np.flatnonzero(~np.isfinite(found).all(axis=1))
        if not len(hard):
            return Batch({"values": found})
        redone = one_by_one(self._one, missing, resamples, strict, hard.tolist())
        found[hard] = redone.arrays["values"]
        return Batch({"values": found}, redone.failures)

    def _one(self, resamples: Resamples, b: int) -> dict[str, Any]:
        return {"values": self.caller.reference.read(self.caller(resamples, b))}

    def _block(self, resamples: Resamples) -> Array | None:
        """The statistic along the last axis; None if the block must be taken one by one."""
        samples = self._stacks(resamples)
        if samples is None:
            return None
        with captured() as caught:
            try:
                found = values.numeric(self.caller.statistic(*samples, axis=-1))
            except Exception:  # taken one by one, the error falls on the resamples that cause it
                return None
        return None if caught or found.size != self.width * len(resamples) else found

    def _stacks(self, resamples: Resamples) -> list[Array] | None:
        caller, rows = self.caller, resamples.row_matrix()
        if rows is None:
            return None
        parts = caller.split_rows(rows[0])
        if len(parts) > 1 and not all(map(_all_equal, caller.split_rows(rows), parts)):
            return None
        places = caller.places(rows, parts)
        if resamples.values is None:
            return [array.take(place) for array, place in zip(self._flat, places)]
        new = caller.split_values(resamples.values)
        return [np.take_along_axis(array, place, axis=1) for array, place in zip(new, places)]

    def _try_blocks(self) -> str | None:
        """Find which axis of a block's answer runs over resamples. Returns why none does."""
        caller, shape = self.caller, self.caller.reference.shape
        if not caller.is_flat or not caller.takes_axis or caller.needs_weights:
            return "only a statistic of 1-D samples that takes axis can be vectorised"
        self._flat = [np.asarray(array) for array in caller.arrays]
        if any(containers.is_pandas(a) and a.isna().any() for a in caller.arrays):
            return "pandas skips missing values, and an array would not"
        if any(map(np.ma.isMaskedArray, caller.arrays)):
            return "a block would lose the mask"
        size, sizes = min({2, 3, 4, 5} - set(shape)), caller.design.sample_sizes
        by_sample = Design(sizes, None, np.repeat(np.arange(len(sizes)), sizes))
        trial = draw_with_replacement(by_sample, generator(0, Stream.PROBE), size)
        found = self._block(trial)
        if found is not None and size in found.shape:
            axis = found.shape.index(size)
            expected = one_by_one(self._one, {"values": np.full(self.width, np.nan)}, trial, False)
            block, single = np.moveaxis(found, axis, 0).reshape(size, -1), expected.arrays["values"]
            noise = 1e-9 * np.abs(caller.reference.estimate)
            if np.all(np.isclose(block, single, rtol=1e-6, atol=noise) | np.isnan(single)):
                self._resample_axis = axis
                return None
        return "the statistic gives other values along axis=-1 than for one resample at a time"


def _all_equal(matrix: Array, row: Array) -> bool:
    return bool(np.all(matrix == row))
