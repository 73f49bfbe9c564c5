"""The one loop over resamples."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from sklearn.utils import check_random_state

from .._validation import check_choice, check_count, check_storage
from ..schemes._plan import Plan
from .capture import captured
from .task import Arrays, Batch, Task, Trouble

_CHUNK_CELLS = 2**22
_WAVE_CELLS = 2**25


@dataclass(frozen=True)
class Options:
    """The arguments that every wrapper and function shares, which say how to run."""

    on_failure: str = "warn"
    engine: str = "auto"
    memory: Any = None
    n_jobs: int | None = None
    verbose: int = 0
    may_fail: float = 0.5
    """The share of resamples that may fail before the run is an error."""

    def __post_init__(self) -> None:
        check_choice("on_failure", self.on_failure, ["warn", "raise"])
        check_choice("engine", self.engine, ["auto", "batched", "refit"])
        check_count("verbose", int(self.verbose) if self.verbose in (0, 1) else self.verbose, 0)
        if self.n_jobs is not None and (not isinstance(self.n_jobs, Integral) or self.n_jobs == 0):
            raise ValueError(f"n_jobs must be None, -1 or a number of jobs; got {self.n_jobs!r}.")

    def tolerant(self) -> Options:
        """For a run whose caller deals with however many failures there are."""
        return replace(self, on_failure="warn", may_fail=1.0)

    def seeded(self, random_state: Any) -> tuple[Options, int]:
        """The options to run with, and the one number from which all randomness follows."""
        return self, _seed_from(random_state)


def _seed_from(random_state: Any) -> int:
    if isinstance(random_state, Integral):
        return check_count("random_state", random_state, 0)
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**63))
    return int(check_random_state(random_state).randint(2**63, dtype=np.int64))


def run(
    task: Task,
    plan: Plan,
    options: Options,
    consume: Callable[[slice, Arrays], None],
    label: str = "resamples",
) -> Trouble:
    """Evaluate the task on every resample, handing the outputs to ``consume`` in order."""
    trouble, total = Trouble(), plan.n_resamples
    # Holding a capture for the whole run keeps threads from restoring each other's filters.
    with (
        captured(),
        closing(_progress(options, total, label)) as bar,
        closing(_batches(task, plan, options)) as batches,
    ):
        for chunk, batch in batches:
            trouble.add(batch.trouble)
            if trouble.n_failed > options.may_fail * total:
                raise ValueError(
                    f"More than half of the {total:,} {label} failed, so the rest would mislead. "
                    f"The first error was {trouble.first_error.strip().rstrip('.')}. Pass "
                    "on_failure='raise' to see where it arises."
                )
            consume(chunk, batch.arrays)
            bar.update(chunk.stop - chunk.start)
    return trouble


def collect(
    task: Task, plan: Plan, options: Options, label: str = "resamples"
) -> tuple[Arrays, Trouble]:
    """Evaluate the task on every resample, and keep all the outputs."""
    cure = "Use fewer resamples, or a statistic with fewer components."
    check_storage("the replicates", plan.n_resamples, task.width, cure)
    kept: Arrays = {}

    def keep(chunk: slice, arrays: Arrays) -> None:
        for name, values in arrays.items():
            if name not in kept:
                kept[name] = np.empty((plan.n_resamples, *values.shape[1:]), values.dtype)
            kept[name][chunk] = values

    return kept, run(task, plan, options, keep, label)


def _batches(task: Task, plan: Plan, options: Options) -> Any:
    chunks = _chunks(task, plan, effective_n_jobs(options.n_jobs))
    strict = options.on_failure == "raise"
    if len(chunks) == 1 or effective_n_jobs(options.n_jobs) == 1:
        yield from ((chunk, _evaluate(task, plan, chunk, strict)) for chunk in chunks)
        return
    # Whole blocks run in BLAS, outside the GIL, and take less time than starting a process.
    prefer = None if task.block_size(plan.sparse) is None else "threads"
    try:
        parallel = Parallel(options.n_jobs, prefer=prefer, batch_size=1, return_as="generator")
    except ValueError:  # a backend that can only return lists
        parallel = Parallel(options.n_jobs, prefer=prefer, batch_size=1)
    with parallel:
        for wave in _waves(chunks, task.width, effective_n_jobs(options.n_jobs)):
            calls = (delayed(_evaluate)(task, plan, chunk, strict) for chunk in wave)
            yield from zip(wave, parallel(calls), strict=True)


def _evaluate(task: Task, plan: Plan, chunk: slice, strict: bool) -> Batch:
    return task(plan.resamples(chunk.start, chunk.stop), strict)


def _chunks(task: Task, plan: Plan, n_workers: int) -> list[slice]:
    """Whole blocks never depend on the number of workers, so neither does their rounding."""
    total, size = plan.n_resamples, task.block_size(plan.sparse)
    if size is None:
        in_memory = _CHUNK_CELLS // max(task.width, plan.design.n_rows)
        size = min(total // max(50, 8 * n_workers), in_memory)
    size = max(1, min(size, _CHUNK_CELLS // max(task.width, 1)))
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def _waves(chunks: list[slice], width: int, n_workers: int) -> Iterator[list[slice]]:
    """Workers never wait for their outputs to be read, so give them a bounded amount at a time."""
    size = max(2 * n_workers, _WAVE_CELLS // max(width * (chunks[0].stop - chunks[0].start), 1))
    return (chunks[start : start + size] for start in range(0, len(chunks), size))


class _NoBar:
    def update(self, n: int) -> None: ...
    def close(self) -> None: ...


def _progress(options: Options, total: int, label: str) -> Any:
    if not options.verbose:
        return _NoBar()
    from tqdm.auto import tqdm

    return tqdm(total=total, desc=label)
