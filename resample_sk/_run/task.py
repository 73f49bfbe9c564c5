"""What the loop evaluates, and what comes back."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from .._typing import Array
from ..schemes._resamples import Resamples
from .capture import captured
from .failures import FailureLog

Arrays = dict[str, Array]
"""Named outputs, each with resamples along its first axis."""


@dataclass
class Batch:
    """The outputs and failures of one chunk.

    ``source`` is the digest of the chunk's resamples, under which it is saved as a checkpoint.
    """

    arrays: Arrays
    failures: FailureLog = field(default_factory=FailureLog)
    source: str = ""


class Task(Protocol):
    """Evaluates something on resamples. It must pickle, and be safe to call from threads."""

    @property
    def width(self) -> int:
        """Roughly how many numbers one resample returns."""

    @property
    def engine(self) -> str:
        """Which way it runs: "batched" or "refit"."""

    def block_size(self, sparse: bool) -> int | None:
        """How many resamples it computes in one go; None if it takes them one by one."""

    def key(self) -> Any:
        """All that decides its outputs, besides the resamples. Checkpoints are filed under it."""

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        """A failure raises if ``strict``, and otherwise gives NaN and is counted."""


def one_by_one(
    evaluate: Callable[[Resamples, int], dict[str, Any]],
    missing: dict[str, Any],
    resamples: Resamples,
    strict: bool,
    which: Iterable[int] | None = None,
) -> Batch:
    """Call ``evaluate(resamples, b)`` for each b. ``missing`` stands in where it fails."""
    chosen = range(len(resamples)) if which is None else list(which)
    arrays = {name: np.full((len(chosen), *np.shape(v)), v) for name, v in missing.items()}
    failures = FailureLog()
    with captured() as caught:
        for place, b in enumerate(chosen):
            try:
                outputs = evaluate(resamples, b)
            except Exception as error:
                if strict:
                    raise
                failures.fail(error)
            else:
                for name, value in outputs.items():
                    arrays[name][place] = value
                if caught:
                    failures.record(caught)
            caught.clear()
    return Batch(arrays, failures)
