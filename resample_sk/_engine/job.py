"""A task with its resamples: all that a worker needs, and how it is cut into chunks."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn import config_context, get_config

from ..schemes._plan import Plan
from .capture import captured
from .saving.fingerprint import fingerprint
from .saving.libraries import environment
from .task import Batch, Task

_CHUNK_CELLS = 2**22
_ONLY_FOR_SHOW = ("display", "print_changed_only")


@dataclass(frozen=True, eq=False)
class Job:
    """It carries the settings of scikit-learn and numpy, which each thread has for itself."""

    task: Task
    plan: Plan
    strict: bool
    is_saved: bool = False
    config: dict[str, Any] = field(default_factory=get_config)
    errors: Any = field(default_factory=np.geterr)

    def __call__(self, chunk: slice) -> Batch:
        with config_context(**self.config), np.errstate(**self.errors), captured():
            resamples = self.plan.resamples(chunk.start, chunk.stop)
            source = fingerprint(resamples) if self.is_saved else ""
            batch = self.task(resamples, self.strict)
        return Batch(batch.arrays, batch.trouble, source)

    def key(self) -> Any:
        """All that decides the answer for given resamples. The first one tells runs apart."""
        config = {name: value for name, value in self.config.items() if name not in _ONLY_FOR_SHOW}
        with captured():
            first = self.plan.resamples(0, 1)
        return environment(), config, self.errors, type(self.task), self.task.key(), first

    @property
    def block_size(self) -> int | None:
        return self.task.block_size(self.plan.sparse)

    @property
    def has_set_blocks(self) -> bool:
        """A solver's block is soon done, and cutting it elsewhere would change its rounding."""
        return getattr(self.task, "solver", None) is not None

    def chunk_size(self, n_workers: int) -> int:
        """Whole blocks never depend on the number of workers, so neither does their rounding."""
        total, size, width = self.plan.n_resamples, self.block_size, max(self.task.width, 1)
        if size is None:
            size = min(total // max(50, 8 * n_workers), _CHUNK_CELLS // self.plan.design.n_rows)
        elif self.is_saved and not self.has_set_blocks:
            size = min(size, total // 20)
        # A solver needs six resamples at a time to be quick, even of a million rows.
        return max(1, min(size, _CHUNK_CELLS * (2 if self.has_set_blocks else 1) // width))
