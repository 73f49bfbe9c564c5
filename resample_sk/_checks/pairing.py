"""Samples that are resampled separately, although the statistic pairs their rows."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from .._data import rows as containers
from .._study.plain.study import PlainStudy
from .._study.study import Study
from .._typing import Array
from ..schemes._plan import Stream, generator
from ..schemes._resamples import Resamples
from .outcome import Outcome, rounding_of, values_of

_N_SHUFFLES = 4  # a count or a median can survive one by chance
_UNPAIRED = (
    "The statistic changes when one sample is shuffled, but not when all are shuffled alike, so it "
    "matches their rows one to one. They were resampled separately, which breaks those pairs and "
    "makes the standard error and every interval wrong. Pass paired=True."
)


def unpaired(outcome: Outcome) -> list[str]:
    return [_UNPAIRED] if _needs_pairing(outcome.study) else []


@contextmanager
def blaming_unpaired_samples(study: Study) -> Iterator[None]:
    """Name the cause if a run fails because its samples should have been paired.

    Leaving a row out of one sample alone makes their lengths differ, which is usually an error.
    """
    try:
        yield
    except Exception as error:
        if _needs_pairing(study):
            raise ValueError(_UNPAIRED) from error
        raise


def _needs_pairing(study: Study) -> bool:
    """Whether a statistic of equally long samples pairs their rows, though they are not paired."""
    sizes = study.design.sample_sizes
    if not isinstance(study, PlainStudy) or len(set(sizes)) == len(sizes):
        return False
    rng = generator(study.seed, Stream.PROBE, 4)

    def changes(orders: list[Array], keep_labels: bool) -> bool:
        found = values_of(study, _reordered(study, orders, keep_labels))[0]
        return bool(np.any(np.abs(found - study.estimate) > rounding_of(study.estimate)))

    def pairs(keep_labels: bool) -> bool:
        apart = ([*map(rng.permutation, sizes)] for _ in range(_N_SHUFFLES))
        shared = {size: rng.permutation(size) for size in sizes}
        alike = [shared[size] for size in sizes]
        return any(changes(o, keep_labels) for o in apart) and not changes(alike, keep_labels)

    # pandas pairs rows by label, which shows only if the values move and the labels do not.
    return pairs(False) or (all(map(containers.is_pandas, study.arrays)) and pairs(True))


def _reordered(study: PlainStudy, orders: list[Array], keep_labels: bool) -> Resamples:
    """The data, with each sample in a new order."""
    design = study.design.by_rows()
    if keep_labels:
        with suppress(ValueError):  # the data are not numbers
            moved = [values[order].ravel() for values, order in zip(study.numeric(""), orders)]
            return Resamples(design, 1, values=np.concatenate(moved)[None])
    starts = np.cumsum(design.sample_sizes) - design.sample_sizes
    drawn = np.concatenate([start + order for start, order in zip(starts, orders)])
    return Resamples(design, 1, drawn=drawn[None])
