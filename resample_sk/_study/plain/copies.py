"""Giving each copy of a row in a resampled pandas object its own label, if the statistic needs it.

pandas aligns on the index and ``groupby`` merges equal ids, so the copies of a row or of a cluster
would be treated as one. New labels cure that, but they break a statistic that looks labels up. We
tell the two cases apart by trial. New labels are used if they change the statistic of resamples,
which hold copies, and do not change that of subsets, which hold none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.design import Design, codes_by_appearance
from ..._typing import Array, IntArray
from ...schemes._paired import draw_with_replacement
from ...schemes._plan import Stream, generator
from ...schemes._resamples import Resamples
from ...schemes._subsample import draw_some

_N_PROBES = 3


@dataclass(frozen=True, eq=False)
class Relabel:
    """Replaces one set of labels by integers that differ between the copies of a row.

    Attributes
    ----------
    array : int or None
        Which of the statistic's arguments holds the labels; None for all of them.
    part : {"rows", "level", "column", "values"}
        Where they are: the whole index, one level of it, a column, or the values of a Series.
    name : int or None
        The position of that level or column.
    codes : ndarray of shape (n_rows,)
        An integer for each row's old label. They are shuffled, so that a statistic that depends
        on the order of the labels is found out.
    """

    array: int | None
    part: str
    name: Any
    codes: IntArray

    def __call__(self, number: int, sample: Any, rows: IntArray) -> Any:
        if self.array not in (None, number) or not containers.is_pandas(sample):
            return sample
        labels = self.codes[rows] + len(self.codes) * _copy_numbers(rows)
        if self.part == "rows":
            return sample.set_axis(labels).rename_axis(sample.index.names[0])
        if self.part == "values":
            return type(sample)(labels, index=sample.index, name=sample.name)
        if self.part == "level":
            levels = [sample.index.get_level_values(j) for j in range(sample.index.nlevels)]
            levels[self.name] = labels
            index = levels if len(levels) > 1 else labels
            names = sample.index.names
            return sample.set_axis(index).rename_axis(names if len(names) > 1 else names[0])
        sample = sample.copy(deep=False)
        sample.isetitem(self.name, labels)
        return sample


Evaluate = Callable[[Resamples, int, tuple[Relabel, ...]], Array]


def needed_labels(arrays: list[Any], design: Design, evaluate: Evaluate) -> tuple[Relabel, ...]:
    """The labels to replace. ``evaluate(resamples, b, relabels)`` gives one replicate."""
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

    for relabel in _candidates(arrays, design, rng):
        if changes(with_copies, relabel) and not changes(subsets, relabel):
            chosen += (relabel,)
    return chosen


def _candidates(arrays: list[Any], design: Design, rng: np.random.Generator) -> Iterator[Relabel]:
    """The index, and every column or level that may identify the clusters or parts of them."""
    yield Relabel(None, "rows", None, rng.permutation(max(design.sample_sizes)))
    if design.unit_of_row is None:
        return
    clusters = np.split(design.unit_of_row, np.cumsum(design.sample_sizes)[:-1])
    for number, array in enumerate(arrays):
        own = clusters[number % len(clusters)]  # paired arrays share their rows
        for part, name, values in _parts(array) if containers.is_pandas(array) else ():
            try:
                codes = codes_by_appearance(np.asarray(values))
            except TypeError:  # values that cannot be told apart
                continue
            first = np.unique(codes, return_index=True)[1]
            if len(first) < len(codes) and np.array_equal(own[first][codes], own):
                yield Relabel(number, part, name, rng.permutation(len(first))[codes])


def _parts(array: Any) -> Iterator[tuple[str, Any, Any]]:
    yield from (("level", j, array.index.get_level_values(j)) for j in range(array.index.nlevels))
    if array.ndim == 1:
        yield "values", None, array
    else:
        yield from (("column", j, array.iloc[:, j]) for j in range(array.shape[1]))


def _copy_numbers(rows: IntArray) -> IntArray:
    """0 for the first copy of each row, 1 for the second, and so on."""
    order = np.argsort(rows, kind="stable")
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
    return numbers


def _same(one: Array, other: Array) -> bool:
    return bool(np.allclose(one, other, rtol=1e-9, atol=0, equal_nan=True))
