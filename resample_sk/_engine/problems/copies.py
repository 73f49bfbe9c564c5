"""Giving the copies in a resampled pandas object labels of their own, where a statistic needs it.

pandas aligns on the index, and ``groupby`` merges equal ids, so copies of a row or of a cluster get
joined with each other. New labels cure that, but would break a statistic that looks labels up. So
they are used only if they change the statistic of resamples, and not that of subsets.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._typing import Array, IntArray
from ...schemes._design import Design, codes_by_appearance
from ...schemes._paired import draw_with_replacement
from ...schemes._plan import Stream, generator
from ...schemes._resamples import Resamples
from ...schemes._subsample import draw_some
from ..inputs import rows as containers

_N_PROBES = 3


@dataclass(frozen=True)
class Relabel:
    """Numbers the rows, or with ``by_cluster`` the clusters, in the index or in one column."""

    by_cluster: bool = False
    column: Any = None

    def __call__(self, sample: Any, rows: IntArray, design: Design) -> Any:
        if not containers.is_pandas(sample):
            return sample
        labels = np.arange(len(rows))
        if self.by_cluster:
            labels = design.per_row(np.arange(design.n_units))[rows]
            labels = labels + design.n_units * _copy_numbers(rows)
        if self.column is None:
            return sample.set_axis(labels).rename_axis(sample.index.names[0])
        if self.column in getattr(sample, "columns", ()):
            sample = sample.copy(deep=False)
            sample[self.column] = labels
        return sample


Evaluate = Callable[[Resamples, int, tuple[Relabel, ...]], Array]


def needed_labels(arrays: list[Any], design: Design, evaluate: Evaluate) -> tuple[Relabel, ...]:
    """``evaluate`` gives the statistic of one resample, with new labels or without."""
    if not any(map(containers.is_pandas, arrays)):
        return ()
    rng = generator(0, Stream.PROBE)
    with_copies = draw_with_replacement(design, rng, _N_PROBES)
    subsets = draw_some(design, -(-3 * design.stratum_sizes // 4), False, rng, _N_PROBES)
    chosen: tuple[Relabel, ...] = ()

    def changes(resamples: Resamples, relabel: Relabel) -> bool:
        return any(
            not _same(evaluate(resamples, b, chosen), evaluate(resamples, b, (*chosen, relabel)))
            for b in range(_N_PROBES)
        )

    for relabel in _candidates(arrays, design):
        if changes(with_copies, relabel) and not changes(subsets, relabel):
            chosen += (relabel,)
    return chosen


def _candidates(arrays: list[Any], design: Design) -> Iterator[Relabel]:
    yield Relabel()
    if not design.clustered or len(design.sample_sizes) > 1:
        return
    for array in filter(containers.is_pandas, arrays):
        for column, values in [(None, array.index), *(array.items() if array.ndim == 2 else ())]:
            if _names_the_clusters(np.asarray(values), design):
                yield Relabel(True, column)


def _names_the_clusters(values: Array, design: Design) -> bool:
    try:
        return np.array_equal(
            codes_by_appearance(values), design.per_row(np.arange(design.n_units))
        )
    except TypeError:  # values that cannot be told apart
        return False


def _copy_numbers(rows: IntArray) -> IntArray:
    """0 for the first copy of each row, 1 for the second, and so on."""
    order = np.argsort(rows, kind="stable")
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
    return numbers


def _same(one: Array, other: Array) -> bool:
    return bool(np.allclose(one, other, rtol=1e-9, atol=0, equal_nan=True))
