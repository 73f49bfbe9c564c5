"""Running chunks on the dask cluster that joblib has been pointed at.

They go straight to its client. joblib's own dispatch would send the data with every task, and waits
for ever on a task that dask has given up.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from distributed import as_completed
from joblib import parallel_config

from .job import Job
from .task import Batch

_MAX_SENDINGS = 4


def on_cluster(
    backend: Any, job: Job, chunks: list[slice], window: int
) -> Iterator[tuple[slice, Batch]]:
    """Yield each chunk with its outputs. If the last worker with the data dies, send it again."""
    left = {chunk.start: chunk for chunk in chunks}
    with backend.retrieval_context():
        for _ in range(_MAX_SENDINGS):
            for chunk, batch in _attempt(backend, job, deque(left.values()), window):
                del left[chunk.start]
                yield chunk, batch
            if not left:
                return
    raise BrokenExecutor(
        f"The dask cluster lost the data, or cancelled the run, {_MAX_SENDINGS} times. Its workers "
        "may be short of memory: see their logs. With memory=, the same call carries on from here."
    )


def _attempt(
    backend: Any, job: Job, waiting: deque[slice], window: int
) -> Iterator[tuple[slice, Batch]]:
    """Send the data once, and run chunks until all are done or the cluster loses the data.

    The caller needs the chunks in order and must hold any that come early. So no chunk is started
    more than ``window`` chunks beyond the earliest unfinished one.
    """
    client, reach = backend.client, window * max(chunk.stop - chunk.start for chunk in waiting)
    # Each worker fetches it for its first task. Dask would drop a broadcast's idle copies.
    [shared] = client.scatter([job], hash=False)
    places = _first_places(backend)
    running: dict[Any, slice] = {}
    finishing = as_completed(loop=client.loop)
    try:
        while waiting or running:
            limit = next(iter(running.values() or waiting)).start + reach
            while waiting and waiting[0].start < limit:
                chunk = waiting.popleft()
                arguments = shared, chunk.start, chunk.stop
                options = {"pure": False, **next(places, {}), **backend.submit_kwargs}
                future = client.submit(resample, *arguments, **options)
                running[future] = chunk
                finishing.add(future)
            future = next(finishing)
            try:
                batch = future.result()
            except CancelledError:
                return
            yield running.pop(future), batch
    finally:
        client.cancel([*running, shared])


def _first_places(backend: Any) -> Iterator[dict[str, Any]]:
    """Spread the first chunks over all the workers. Dask would run them where the data is."""
    if backend.submit_kwargs.keys() & {"workers", "resources"}:
        return
    threads = backend.client.nthreads()
    for turn in range(2 * max(threads.values(), default=0)):
        for address in (address for address, count in threads.items() if turn < 2 * count):
            yield {"workers": [address], "allow_other_workers": True}


def resample(job: Job, start: int, stop: int) -> Batch:
    """Evaluate a chunk on a dask worker, where an estimator's own ``n_jobs`` must mean threads."""
    with parallel_config(backend="threading"):
        return job(slice(start, stop))
