"""Evaluating measures of fixed predictions on resamples."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from sklearn import config_context

from ..._data.design import Design
from ..._messages import listing
from ..._run.task import Batch, one_by_one
from ..._typing import Array
from ...schemes._resamples import Resamples
from .measure import Block, Measure

_BLOCK_CELLS = 2**17


@dataclass(frozen=True, eq=False)
class MeasureTask:
    """Evaluates the vectorised measures a block at a time, and any others one resample at a time.

    A resample fails if any measure is not defined for it, but the other measures keep their
    values. To drop those too would bias them: the resamples in which no row is called positive
    have no ppv, and they are the very ones whose sensitivity is 0.

    Attributes
    ----------
    source
        All that decides the measures, by which saved work is recognised.
    config
        The scikit-learn settings under which to call the user's functions.
    """

    measures: dict[str, Measure]
    design: Design
    sample_weight: Array | None
    source: Any
    config: dict[str, Any]

    @cached_property
    def of_all_rows(self) -> dict[str, Array]:
        """Each measure of the data themselves, as a vector."""
        block = Block(Resamples(self.design, 1), self.sample_weight)
        with config_context(**self.config):
            return {name: np.ravel(m.of_block(block)) for name, m in self.measures.items()}

    @cached_property
    def _places(self) -> dict[str, slice]:
        ends = np.cumsum([len(values) for values in self.of_all_rows.values()]).tolist()
        return dict(zip(self.measures, map(slice, [0, *ends], ends)))

    @cached_property
    def _is_defined(self) -> Array:
        return np.isfinite(np.concatenate(list(self.of_all_rows.values())))

    @property
    def width(self) -> int:
        return len(self._is_defined)

    @property
    def engine(self) -> str:
        return "batched" if all(m.is_vectorised for m in self.measures.values()) else "refit"

    def block_size(self, sparse: bool) -> int | None:
        return None if self.engine == "refit" else block_size_for(self.design.n_rows)

    def key(self) -> Any:
        return self.source, self.config

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        values = np.full((len(resamples), self.width), np.nan)
        block = Block(resamples, self.sample_weight)
        for name, measure in self.measures.items():
            if measure.is_vectorised:
                values[:, self._places[name]] = measure.of_block(block).reshape(len(resamples), -1)
        is_missing = np.isnan(values) & self._is_defined
        if not is_missing.any():
            return Batch({"values": values})
        unfinished = np.flatnonzero(is_missing.any(axis=1)).tolist()
        with config_context(**{**self.config, "skip_parameter_validation": True}):
            done = one_by_one(partial(self._finish, values), {}, resamples, strict, unfinished)
        return Batch({"values": values}, done.failures)

    def _finish(self, values: Array, resamples: Resamples, b: int) -> dict[str, Any]:
        """Fill the other measures into ``values[b]``, and then raise if any is missing."""
        block, errors = Block(resamples[b : b + 1], self.sample_weight), []
        for name, measure in self.measures.items():
            if not measure.is_vectorised:
                try:
                    values[b, self._places[name]] = measure.of_block(block)
                except Exception as error:
                    errors.append(error)
        if errors:
            raise errors[0]
        is_missing = np.isnan(values[b]) & self._is_defined
        if names := [name for name, place in self._places.items() if is_missing[place].any()]:
            raise ValueError(
                f"the score {listing(names)} is not defined for the resample; if that is for lack "
                "of a class, use scheme='stratified'"
            )
        return {}


def block_size_for(n_rows: int) -> int:
    """How many resamples to evaluate at once: a whole number of the blocks that a plan draws."""
    size = max(1, _BLOCK_CELLS // n_rows)
    return size if size < 256 else size - size % 256
