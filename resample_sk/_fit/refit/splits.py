"""Applying a splitter so that it never divides a unit: a cluster, or the copies of one row."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.model_selection import TimeSeriesSplit

from ..._typing import Array, IntArray
from ..known import splitters

Splits = list[tuple[IntArray, IntArray]]


def as_positions(splits: Iterable[Any], n: int) -> Splits:
    """Splits of n rows as arrays of positions, whether they came as lists, masks or slices."""
    everyone = np.arange(n)

    def positions(side: Any) -> IntArray:
        if isinstance(side, slice):
            return everyone[side]
        return everyone[np.asarray(side)] if len(side) else everyone[:0]

    return [(positions(train), positions(test)) for train, test in splits]


def spread(splits: Splits, owner: IntArray) -> Splits:
    """From splits of units to splits of rows, given the unit that owns each row.

    A split that has no rows left on one side is dropped.
    """

    def rows_of(units: IntArray) -> IntArray:
        return np.repeat(
            np.arange(len(owner)), np.bincount(units, minlength=owner.max() + 1)[owner]
        )

    moved = ((rows_of(train), rows_of(test)) for train, test in splits)
    return [(train, test) for train, test in moved if len(train) and len(test)]


def divides(splits: Splits, units: IntArray) -> bool:
    """Whether some unit has rows on both sides of a split."""
    return any(np.isin(units[test], units[train]).any() for train, test in splits)


def split_units(splitter: Any, n: int, y: Array | None, units: IntArray | None) -> Splits:
    """Split n rows by splitting their units, as if each unit were one row."""
    blank = np.empty((n, 1))
    splitter = splitters.with_at_most(splitter, n if units is None else len(np.unique(units)))
    if splitters.keeps_groups_whole(splitter):
        return list(splitter.split(blank, y, np.arange(n) if units is None else units))
    if units is None:
        return list(splitter.split(blank, y))
    if (grouped := splitters.for_groups(splitter)) is not None:
        return spread(list(grouped.split(blank, y, units)), np.arange(n))
    _, first, unit = np.unique(units, return_index=True, return_inverse=True)
    return spread(list(splitter.split(blank[first], None if y is None else y[first])), unit)


def made_whole(splitter: Any, splits: Splits, units: IntArray) -> Splits:
    """Mend splits that may divide units, keeping their sizes. Each unit's rows are consecutive.

    A unit goes to the side that one of its rows is on, so the sizes are kept on average. The
    training window of a time series is moved back instead, which keeps them exactly.
    """
    _, first, unit = np.unique(units, return_index=True, return_inverse=True)
    # Which row leads varies from unit to unit, in case the splitter deals the rows out in turn.
    leader = first + np.arange(len(first)) % np.bincount(unit)
    if type(splitter) is TimeSeriesSplit:
        ends = [min(train[-1] + 1, first[unit[test[0]]]) for train, test in splits]
        moved = [(train - (train[-1] + 1 - end), test) for (train, test), end in zip(splits, ends)]
        return [(train[train >= 0], test) for train, test in moved if train[-1] >= 0]

    def led_from(side: IntArray) -> IntArray:
        return unit[side[leader[unit[side]] == side]]

    return spread([(led_from(train), led_from(test)) for train, test in splits], unit)
