"""Evaluating a plain statistic on resamples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._run.task import Batch, one_by_one
from ...schemes._resamples import Resamples
from ..fixed.task import block_size_for
from .caller import Caller
from .vectorised import Mean, OfBlock

_MOST_DELETIONS = 256


@dataclass(frozen=True, eq=False)
class PlainTask:
    """Evaluates a block of resamples at once if it has ``of_block``, and otherwise one by one.

    The statistic itself is called for any resample that ``of_block`` leaves NaN, so that its own
    value, error or warning is the one that counts.
    """

    caller: Caller
    of_block: OfBlock | None

    @property
    def width(self) -> int:
        return len(self.caller.reference.estimate)

    @property
    def engine(self) -> str:
        return "refit" if self.of_block is None else "batched"

    def block_size(self, sparse: bool) -> int | None:
        if sparse and isinstance(self.of_block, Mean):  # it reads only the rows that are left out
            return _MOST_DELETIONS
        return None if self.of_block is None else block_size_for(self.caller.design.n_rows)

    def key(self) -> Any:
        caller = self.caller
        sizes = caller.design.sample_sizes
        return caller.statistic, caller.arrays, sizes, caller.relabels, self.engine

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        missing = {"values": np.full(self.width, np.nan)}
        found = None if self.of_block is None else self.of_block(resamples)
        if found is None:
            return one_by_one(self._one, missing, resamples, strict)
        unfinished = np.flatnonzero(~np.isfinite(found).all(axis=1))
        if not len(unfinished):
            return Batch({"values": found})
        redone = one_by_one(self._one, missing, resamples, strict, unfinished.tolist())
        found[unfinished] = redone.arrays["values"]
        return Batch({"values": found}, redone.failures)

    def _one(self, resamples: Resamples, b: int) -> dict[str, Any]:
        return {"values": self.caller(resamples, b)}
