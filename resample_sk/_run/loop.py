"""The one loop over resamples."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from .._validation import check_storage
from ..schemes._plan import Plan
from .capture import captured
from .checkpoints.code import Opaque
from .checkpoints.fingerprint import Unseeded, fingerprint
from .checkpoints.store import Store
from .failures import FailureLog
from .job import Job
from .options import Options
from .progress import progress
from .task import Arrays, Batch, Task
from .workers import Finished, count_workers, evaluate


def run(
    task: Task,
    plan: Plan,
    options: Options,
    consume: Callable[[slice, Arrays], None],
    label: str = "resamples",
) -> FailureLog:
    """Evaluate the task on every resample, handing the outputs to ``consume`` in order."""
    failures, total = FailureLog(), plan.n_resamples
    job = Job(task, plan, strict=options.on_failure == "raise")
    store = _open_store(job, options)
    job = replace(job, is_saved=store is not None)
    # Holding a capture for the whole run keeps threads from restoring each other's filters.
    with (
        captured(),
        closing(progress(options, total, label)) as bar,
        closing(_batches(job, store, count_workers(options.n_jobs))) as batches,
    ):
        for chunk, batch in batches:
            failures.add(batch.failures)
            if failures.n_failed > options.may_fail * total:
                raise ValueError(
                    f"More than half of the {total:,} {label} failed, so the rest would mislead. "
                    f"The first error was {failures.first_error.strip().rstrip('.')}. Pass "
                    f"on_failure='raise' to see where it arises.{_other_cure(plan)}"
                ) from failures.mishap
            consume(chunk, batch.arrays)
            bar.update(chunk.stop - chunk.start)
    if store and store.error:
        options.say_once(
            f"Some finished work could not be saved in memory={options.memory!r}, so a rerun will "
            f"repeat it. The results are not affected. The error was {store.error}"
        )
    return failures


def collect(
    task: Task, plan: Plan, options: Options, label: str = "resamples"
) -> tuple[Arrays, FailureLog]:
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


def _other_cure(plan: Plan) -> str:
    """More advice for a run in which most resamples failed, if y was simulated."""
    if plan.resamples(0, 1).y is None:
        return ""
    return " If the simulated y are values that the model cannot take, use scheme='paired'."


def _open_store(job: Job, options: Options) -> Store | None:
    """The run's checkpoints, if it has any.

    If nothing can be saved, this warns at once, while the user can still stop the run. That is
    why the warning is not left to the checks of the finished run.
    """
    if options.memory is None:
        return None
    try:
        if options.passing_seed is not None and not job.plan.fixed:
            raise Unseeded
        return Store(options.memory, fingerprint(job.key(), options.passing_seed), job.plan)
    except Unseeded:
        reason = "it is random, and random_state is not fixed. Set random_state to an integer."
    except Opaque as part:
        reason = (
            f"it depends on {part}, and there would be no telling whether that had changed. Keep "
            "it out of the estimator and of the functions that you pass, or leave out memory."
        )
    except OSError as error:
        reason = f"the folder cannot be written ({error}). Choose another."
    options.say_once(f"memory= saves nothing, and this run cannot resume: {reason}")
    return None


def _batches(job: Job, store: Store | None, n_workers: int) -> Finished:
    """Yield every chunk's outputs in order. One that finishes early is saved, and held back."""
    saved = _reusable(job, store) if store else []
    new = job.remaining_chunks(saved, n_workers)
    early: dict[int, Batch] = {}
    is_new = {chunk.start for chunk in new}
    with closing(evaluate(job, new, n_workers)) as finished:
        for chunk in sorted([*saved, *new], key=lambda chunk: chunk.start):
            if store and chunk.start not in is_new:
                early[chunk.start] = store.load(chunk) or job(chunk)
            while chunk.start not in early:
                done, early[done.start] = next(finished)
                if store and not early[done.start].failures.had_mishap:
                    store.save(done, early[done.start])
            yield chunk, early.pop(chunk.start)
        next(finished, None)  # ending it early would shut the workers down


def _reusable(job: Job, store: Store) -> list[slice]:
    """The saved chunks that can be used: undamaged, and not overlapping.

    With ``on_failure="raise"``, a chunk that holds a failure is run again so that it raises.
    """
    chosen: list[slice] = []
    fixed_stops = {chunk.start: chunk.stop for chunk in job.fixed_chunks() or ()}
    for chunk in store.chunks():
        fits = not fixed_stops or fixed_stops.get(chunk.start) == chunk.stop
        if fits and (not chosen or chosen[-1].stop <= chunk.start):
            batch = store.load(chunk)
            if batch and not (job.strict and batch.failures.n_failed):
                chosen.append(chunk)
    return chosen
