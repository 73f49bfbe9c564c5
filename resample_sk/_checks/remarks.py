"""Naming rows and clusters in results and messages, and pointing out one that dominates."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._inference import columns
from .._typing import Array, IntArray


def labelled(values: Array, labels: Any, names: list[str], shape: tuple[int, ...]) -> Any:
    """A row for each unit: a pandas object if the units have labels and pandas is there."""
    try:
        if labels is not None and len(shape) < 2:
            import pandas as pd

            index = pd.MultiIndex.from_tuples(labels) if isinstance(labels, list) else labels
            frame = pd.DataFrame(values, index=index, columns=names, copy=True)
            return frame if shape else frame.iloc[:, 0]
    except ImportError:
        pass
    return values.reshape(len(values), *shape).copy()


def labels_at(labels: Any, units: IntArray) -> Any:
    """The labels of some of the units, if they have any."""
    if labels is None:
        return None
    return [labels[unit] for unit in units] if isinstance(labels, list) else labels[units]


def unit_label(labels: Any, unit: int) -> str:
    """How a message refers to a unit: by its label if it has one, and otherwise by position."""
    label = unit if labels is None else labels[unit]
    return repr(str(label)) if isinstance(label, str) else str(label)


def _largest_shares(deviations: Array) -> tuple[Array, IntArray]:
    """For each column, the largest share of its sum of squares, and the row that has it."""
    squares = deviations**2
    squares[np.isnan(squares)] = 0
    shares = np.nan_to_num(columns.divide(squares.max(axis=0), squares.sum(axis=0)))
    return shares, squares.argmax(axis=0)


def dominance(
    slabs: Iterable[Array], names: list[str], units: IntArray, labels: Any, unit_name: str, of: str
) -> list[str]:
    """Name the unit that gives the largest share of some component's variance, if that is large.

    ``slabs`` holds the deviations, a row for each unit, in one or more runs of columns.
    """
    shares, positions = map(np.concatenate, zip(*map(_largest_shares, slabs), strict=True))
    n, worst = len(units), int(np.argmax(shares))
    # Among n normal values, one seldom gives more than 12 / n of the sum of squares.
    if n < 5 or shares[worst] <= np.clip(12 / n, 0.25, 0.5):
        return []
    shown = unit_label(labels, units[positions[worst]])
    return [
        f"{unit_name.capitalize()} {shown} alone gives {shares[worst]:.0%} of the {of} variance"
        f"{f' of {names[worst]!r}' if len(names) > 1 else ''}."
    ]
