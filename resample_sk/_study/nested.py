"""Resampling within each resample.

An inner resample takes the units at certain places of the outer one, so it is itself a resample of
the original data. It needs no new solver, and the guards still know which rows are copies. All the
outer resamples share the same places, which lets a block of them be evaluated at once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._run.failures import FailureLog
from .._run.task import Batch, Task
from .._typing import Array, IntArray
from ..schemes._paired import draw_with_replacement
from ..schemes._plan import Blocks, BootstrapPlan, Plan, Stream, generator
from ..schemes._resamples import Resamples

_INNER_CELLS = 2**23


@dataclass(frozen=True, eq=False)
class NestedTask:
    """Evaluates a task on the inner resamples of each resample, and reduces their values.

    ``reduce`` gets a row for each inner resample, and a column for each outer resample and
    component.
    """

    task: Task
    inner: Plan
    reduce: Callable[[Array], Array]

    @property
    def width(self) -> int:
        return self.task.width

    @property
    def engine(self) -> str:
        return self.task.engine

    def block_size(self, sparse: bool) -> int | None:
        size = self.task.block_size(False)
        return size and max(1, min(size, _INNER_CELLS // (self.inner.n_resamples * self.width)))

    def key(self) -> Any:
        n = self.inner.n_resamples
        return self.task.key(), self.inner.resamples(0, min(n, 8)), n, self.reduce

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        batches = [
            self.task(resamples.within(self._places(j)), False)
            for j in range(self.inner.n_resamples)
        ]
        inner = np.array([batch.arrays["values"].ravel() for batch in batches])
        failures = FailureLog(had_mishap=any(batch.failures.had_mishap for batch in batches))
        with np.errstate(all="ignore"):
            return Batch({"values": self.reduce(inner).reshape(len(resamples), -1)}, failures)

    def _places(self, j: int) -> IntArray:
        one = self.inner.resamples(j, j + 1)
        if one.drawn is not None:
            return one.drawn[0]
        return np.delete(np.arange(one.design.n_units), one.changed[0])


def inner_bootstrap(outer: BootstrapPlan, n_inner: int, seed: int) -> Plan:
    """The plan of an inner bootstrap: the ordinary one, or blocks for a time series."""
    design, draw = outer.design, partial(draw_with_replacement, outer.design)
    own_seed = int(generator(seed, Stream.INNER).integers(2**63))
    if outer.serial and isinstance(outer.make, Blocks):
        return replace(
            outer, n_resamples=n_inner, make=Blocks(outer.make.draw, own_seed, design.n_units)
        )
    return Plan(design, n_inner, Blocks(draw, own_seed, design.n_units))
