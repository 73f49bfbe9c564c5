"""Handing chunks to joblib's workers, without pickling the data again for each."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Generator
from functools import partial
from multiprocessing import pool
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects
from joblib.parallel import get_active_backend

from .job import Job
from .task import Batch

try:  # with any cloudpickle but joblib's own, a local class comes back as a different class
    from joblib.externals import cloudpickle
except ImportError:
    import cloudpickle

_WAVE_CELLS = 2**25
_SHARED_BYTES = 2**20  # joblib maps larger arrays into its workers' memory

Finished = Generator[tuple[slice, Batch], None, None]


def count_workers(n_jobs: int | None) -> int:
    return 1 if n_jobs == 1 else effective_n_jobs(n_jobs)


def evaluate(job: Job, chunks: list[slice], n_workers: int) -> Finished:
    """Yield each chunk with its outputs as soon as it is done, in any order."""
    if len(chunks) <= 1 or n_workers == 1:
        yield from ((chunk, job(chunk)) for chunk in chunks)
        return
    # Whole blocks run in BLAS, outside the GIL, and take less time than starting a process.
    is_python = job.block_size is None or getattr(job.task, "needs_processes", False)
    prefer = None if is_python else "threads"
    backend = get_active_backend(prefer=prefer)[0]
    # Workers never wait for their outputs to be read, so give them a bounded amount at a time.
    cells = max(job.task.width, 1) * job.chunk_size(n_workers)
    size = max(2 * n_workers, _WAVE_CELLS // cells)
    if type(backend).__name__ == "DaskDistributedBackend":
        from .dask import on_cluster

        yield from on_cluster(backend, job, chunks, size)
        return
    streams = backend.supports_return_generator
    if (job.is_saved or job.strict) and not streams:  # saving and raising wait for a whole wave
        size = min(size, n_workers * max(1, len(chunks) // 20))
    call: Callable[[slice], Any] = partial(_here, job)
    if not getattr(backend, "uses_threads", False):
        call = partial(_elsewhere, *_packed(job))
    if not streams:
        call = partial(_without_raising, call)
    returns = "generator_unordered" if streams else "list"
    with Parallel(n_workers, prefer=prefer, batch_size=1, return_as=returns) as parallel:
        for start in range(0, len(chunks), size):
            wave = parallel(delayed(call)(chunk) for chunk in chunks[start : start + size])
            for chunk, outcome in wave:
                if isinstance(outcome, Exception):
                    raise outcome
                yield chunk, outcome


def _without_raising(call: Callable[[slice], Any], chunk: slice) -> Any:
    """Send an error back as the chunk's outcome, with the worker's traceback as its cause.

    If it were raised, joblib would kill a multiprocessing pool's workers. One that is killed while
    it sends a result keeps the queue's lock, and the pool then waits for that lock for ever.
    """
    try:
        return call(chunk)
    except Exception as error:
        return chunk, pool.ExceptionWithTraceback(error, error.__traceback__)  # type: ignore[attr-defined]


def _here(job: Job, chunk: slice) -> tuple[slice, Batch]:
    """Evaluate a chunk in a thread of this process."""
    return chunk, job(chunk)


def _packed(job: Job) -> list[Any]:
    """The job's pickle and its large buffers, as arrays, which joblib sends only once a run."""
    large = []

    def is_inline(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes <= _SHARED_BYTES:
            return True
        large.append(np.frombuffer(buffer.raw(), np.uint8))
        return False

    rest = cloudpickle.dumps(job, protocol=5, buffer_callback=is_inline)
    return [np.frombuffer(rest, np.uint8), large]


def _elsewhere(rest: Any, large: list[Any], chunk: slice) -> Any:
    """Evaluate a chunk in another process, from what ``_packed`` made."""
    batch = pickle.loads(rest, buffers=large)(chunk)
    if batch.failures.warned or any(values.dtype == object for values in batch.arrays.values()):
        # Not every backend can send back a model that holds a lambda, or a local class.
        return wrap_non_picklable_objects((chunk, batch), keep_wrapper=False)
    return chunk, batch
