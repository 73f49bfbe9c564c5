"""The ways to evaluate a plain statistic on a whole block of resamples at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._data import rows as containers
from ..._data.design import Design
from ..._run.capture import captured
from ..._run.task import one_by_one
from ..._typing import Array
from ...schemes._paired import draw_with_replacement
from ...schemes._plan import Stream, generator
from ...schemes._resamples import Resamples
from .. import values
from ..fixed.measure import Block, Measure
from .caller import Caller

OfBlock = Callable[[Resamples], "Array | None"]
"""Gives a row of values for each resample, or None if these resamples must be taken one by one."""


@dataclass(frozen=True)
class ByMeasure:
    """For one of scikit-learn's metrics: our own formula, from the weights of the rows."""

    measure: Measure

    def __call__(self, resamples: Resamples) -> Array | None:
        if resamples.values is not None:  # the scheme made new data
            return None
        return self.measure.of_block(Block(resamples, None))[:, None]


@dataclass(frozen=True)
class AlongAxis:
    """For a statistic that takes ``axis``: one call, on samples with a row for each resample.

    ``resample_axis`` is the axis of the statistic's answer that runs over the resamples.
    """

    caller: Caller
    resample_axis: int = 0

    def __call__(self, resamples: Resamples) -> Array | None:
        found = self.answer(resamples)
        if found is None:
            return None
        return np.moveaxis(found, self.resample_axis, 0).reshape(len(resamples), -1)

    def answer(self, resamples: Resamples) -> Array | None:
        """What the statistic returns, or None if it raises, warns or has the wrong size."""
        samples = self._stacks(resamples)
        if samples is None:
            return None
        with captured() as caught:
            try:
                found = values.numeric(self.caller.statistic(*samples, axis=-1))
            except Exception:  # taken one by one, the error falls on the resamples that cause it
                return None
        size = len(self.caller.reference.estimate) * len(resamples)
        return None if caught or found.size != size else found

    @cached_property
    def _arrays(self) -> list[Array]:
        return [np.asarray(array) for array in self.caller.arrays]

    def _stacks(self, resamples: Resamples) -> list[Array] | None:
        caller, rows = self.caller, resamples.row_matrix()
        if rows is None:
            return None
        parts = caller.split_rows(rows[0])
        if len(parts) > 1 and not all(map(_all_equal, caller.split_rows(rows), parts)):
            return None
        places = caller.places(rows, parts)
        if resamples.values is None:
            return [array.take(place) for array, place in zip(self._arrays, places)]
        new = caller.split_values(resamples.values)
        return [np.take_along_axis(array, place, axis=1) for array, place in zip(new, places)]


class Mean(AlongAxis):
    """For ``numpy.mean`` of one sample of floats, which is common enough to earn its own code."""

    def __call__(self, resamples: Resamples) -> Array | None:
        if resamples.values is not None or resamples.design.clustered:
            return super().__call__(resamples)
        if isinstance(resamples.drawn, np.ndarray):
            return self._of_drawn(resamples.drawn)
        if resamples.changed is not None and (resamples.base, resamples.changed_to) == (1, 0):
            return self._without(resamples)
        return super().__call__(resamples)

    def _of_drawn(self, drawn: Array) -> Array:
        # Every position is in range, and "wrap" is the quickest mode.
        return self._arrays[0].take(drawn, mode="wrap").sum(axis=1, keepdims=True) / drawn.shape[1]

    def _without(self, resamples: Resamples) -> Array:
        """A jackknife needs only the rows that are left out."""
        x, mean = self._arrays[0], self.caller.reference.estimate[0]
        rows, bounds = resamples.changed_rows()
        sizes = np.diff(bounds)
        deleted = np.bincount(np.repeat(np.arange(len(sizes)), sizes), x[rows] - mean, len(sizes))
        return (mean - deleted / (len(x) - sizes))[:, None]


def along_axis(caller: Caller) -> AlongAxis | str:
    """The statistic along an axis, if a trial shows that it gives the same values; or why not."""
    if not caller.is_flat or not caller.takes_axis or caller.needs_weights:
        return "only a statistic of 1-D samples that takes axis can be vectorised"
    if any(containers.is_pandas(a) and a.isna().any() for a in caller.arrays):
        return "pandas skips missing values, and an array would not"
    if any(map(np.ma.isMaskedArray, caller.arrays)):
        return "a block would lose the mask"
    if caller.statistic is np.mean and np.asarray(caller.arrays[0]).dtype == float:
        return Mean(caller)
    # A number of resamples that is not in the statistic's shape shows which axis is theirs.
    size, sizes = min({2, 3, 4, 5} - set(caller.reference.shape)), caller.design.sample_sizes
    by_sample = Design(sizes, None, np.repeat(np.arange(len(sizes)), sizes))
    trial = draw_with_replacement(by_sample, generator(0, Stream.PROBE), size)
    found, estimate = AlongAxis(caller).answer(trial), caller.reference.estimate
    if found is not None and size in found.shape:
        axis, missing = found.shape.index(size), {"values": np.full(len(estimate), np.nan)}
        single = one_by_one(lambda *one: {"values": caller(*one)}, missing, trial, False)
        block, expected = np.moveaxis(found, axis, 0).reshape(size, -1), single.arrays["values"]
        agrees = np.isclose(block, expected, rtol=1e-6, atol=1e-9 * np.abs(estimate))
        if np.all(agrees | np.isnan(expected)):
            return AlongAxis(caller, axis)
    return "the statistic gives other values along axis=-1 than for one resample at a time"


def _all_equal(matrix: Array, row: Array) -> bool:
    return bool(np.all(matrix == row))
