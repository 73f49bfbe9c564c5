"""A task with its resamples: all that a worker needs, and how it is cut into chunks."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn import config_context, get_config

from ..schemes._plan import Plan
from .capture import captured
from .checkpoints.fingerprint import fingerprint
from .checkpoints.libraries import environment
from .failures import FailureLog
from .task import Batch, Task

_CHUNK_CELLS = 2**22
_SHORTEST_CHUNK = 5e5  # microseconds
_BLOCKS_IN_CHUNK = 32
_ONLY_FOR_SHOW = ("display", "print_changed_only")


@dataclass(frozen=True, eq=False)
class Job:
    """A task and its plan. Calling it evaluates one chunk, which is a slice of the resamples.

    It carries scikit-learn's configuration and numpy's error settings to the workers, because each
    thread and process has its own.

    Attributes
    ----------
    strict
        Whether a failure is raised, rather than counted.
    is_saved
        Whether finished chunks are saved as checkpoints.
    """

    task: Task
    plan: Plan
    strict: bool
    is_saved: bool = False
    config: dict[str, Any] = field(default_factory=get_config)
    errors: Any = field(default_factory=np.geterr)

    def __call__(self, chunk: slice) -> Batch:
        with config_context(**self.config), np.errstate(**self.errors), captured():
            step = self._quick_block or chunk.stop - chunk.start
            starts = range(chunk.start, chunk.stop, step)
            return _joined([self._evaluate(b, min(b + step, chunk.stop)) for b in starts])

    def _evaluate(self, start: int, stop: int) -> Batch:
        resamples = self.plan.resamples(start, stop)
        source = fingerprint(resamples) if self.is_saved else ""
        batch = self.task(resamples, self.strict)
        return Batch(batch.arrays, batch.failures, source)

    @property
    def _quick_block(self) -> int | None:
        """The block size of a vectorised statistic, whose blocks take about a millisecond.

        That is no longer than it takes to hand out a chunk, so such a chunk holds several blocks.
        """
        return None if self.is_saved or self._solver_cost is not None else self.block_size

    def key(self) -> Any:
        """All that decides the answer for given resamples. It names the checkpoints' folder.

        The first resample is included, so that runs with other seeds or schemes get other folders.
        """
        config = {name: value for name, value in self.config.items() if name not in _ONLY_FOR_SHOW}
        with captured():
            first = self.plan.resamples(0, 1)
        return environment(), config, self.errors, type(self.task), self.task.key(), first

    @property
    def block_size(self) -> int | None:
        return self.task.block_size(self.plan.sparse)

    def chunk_size(self, n_workers: int) -> int:
        """The most resamples in a chunk.

        For a task that computes whole blocks it does not depend on the number of workers, since
        the size of a block can change the last digits.
        """
        total, size, width = self.plan.n_resamples, self.block_size, max(self.task.width, 1)
        if size is None:
            size = min(total // max(50, 8 * n_workers), _CHUNK_CELLS // self.plan.design.n_rows)
        elif self.is_saved and self._solver_cost is None:
            size = min(size, total // 20)
        elif self._quick_block:
            most = min(total // (4 * n_workers), _CHUNK_CELLS // width) // size
            size *= max(1, min(_BLOCKS_IN_CHUNK, most))
        # A solver needs several resamples at a time to be quick, even of a million rows.
        return max(1, min(size, _CHUNK_CELLS * (1 if self._solver_cost is None else 2) // width))

    def remaining_chunks(self, saved: list[slice], n_workers: int) -> list[slice]:
        """The chunks still to be evaluated, given the saved ones, which must be in order."""
        starts, stops = [chunk.start for chunk in saved], [chunk.stop for chunk in saved]
        if chunks := self.fixed_chunks():
            done = set(starts)
            return [chunk for chunk in chunks if chunk.start not in done]
        size, gaps = self.chunk_size(n_workers), zip([0, *stops], [*starts, self.plan.n_resamples])
        return [
            slice(b, min(b + size, end)) for first, end in gaps for b in range(first, end, size)
        ]

    def fixed_chunks(self) -> list[slice] | None:
        """The chunks of a batched solver's run; None for other tasks, which can be cut anywhere.

        A solver's rounding depends on where the run is cut, so the cuts are the same with or
        without ``memory``, and for any length of run. So that an interruption loses little work,
        each chunk is at most a tenth of the run so far, unless that would be very short.
        """
        if (cost := self._solver_cost) is None:
            return None
        least, most = max(1, int(_SHORTEST_CHUNK / cost)), self.chunk_size(1)
        chunks, start, total = [], 0, self.plan.n_resamples
        while start < total:
            stop = min(start + min(max(least, start // 9), most), total)
            chunks.append(slice(start, stop))
            start = stop
        return chunks

    @property
    def _solver_cost(self) -> float | None:
        cost = getattr(self.task, "solver_cost", None)
        return cost and cost(self.plan)


def _joined(batches: list[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    failures = FailureLog()
    for batch in batches:
        failures.add(batch.failures)
    arrays = {name: np.concatenate([b.arrays[name] for b in batches]) for name in batches[0].arrays}
    return Batch(arrays, failures)
