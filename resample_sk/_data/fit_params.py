"""The roles that a fit parameter can have, and the markers with which a user states one.

A role says what becomes of the parameter in a resample.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._typing import IntArray
from . import rows

ROW = "row"  # cut with the rows
OFFSET = "offset"  # cut with the rows, and needed by predictions too
WHOLE = "whole"  # passed unchanged
SIZES = "sizes"  # the lengths of runs of consecutive rows, counted again for each resample
RUNS = "runs"  # a sorted id for each such run, numbered again for each resample


@dataclass(frozen=True, eq=False)
class Stated:
    """A fit parameter with its role."""

    value: Any
    role: ClassVar[str]


class PerRow(Stated):
    """Marks a fit parameter that has an entry for each row, and must follow its rows.

    If the model's ``predict`` has a parameter of the same name, the values reach it too.

    Parameters
    ----------
    value : array-like with n rows, or a dict of them

    See Also
    --------
    Whole, GroupSizes
    """

    role = ROW

    # With these, scikit-learn's cross-validation can cut the values and keep the marker.

    @property
    def shape(self) -> tuple[int, ...]:
        is_dict = isinstance(self.value, dict)
        return (rows.count(next(iter(self.value.values())) if is_dict else self.value),)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> PerRow:
        return PerRow(resampled("", self.value, ROW, np.arange(len(self))[key]))


class Whole(Stated):
    """Marks a fit parameter that every refit gets unchanged, such as a validation set.

    Parameters
    ----------
    value : object

    See Also
    --------
    PerRow, GroupSizes
    """

    role = WHOLE


class GroupSizes(Stated):
    """Marks a fit parameter that gives the sizes of consecutive groups of rows.

    A ranker's queries and a sequence model's sequences are given in this way. The groups are
    resampled whole, as clusters, and each refit gets the sizes of its own groups.

    Parameters
    ----------
    value : array-like of positive int
        The sizes, which add up to the number of rows.

    See Also
    --------
    PerRow, Whole
    """

    role = SIZES


def unwrapped(params: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The parameters without their markers, and the roles that the markers state."""
    stated = {name: value for name, value in params.items() if isinstance(value, Stated)}
    values = {**params, **{name: marker.value for name, marker in stated.items()}}
    return values, {name: marker.role for name, marker in stated.items()}


def role_by_length(name: str, value: Any, n: int) -> str:
    """scikit-learn's rule: a parameter with an entry for each row belongs to the rows."""
    is_weights = name.rpartition("__")[2] == "sample_weight"
    is_per_row = rows.has_rows(value) and (is_weights or rows.count(value) == n)
    return ROW if is_per_row else WHOLE


def are_sizes(value: Any, n: int) -> bool:
    """Whether the value is a vector of several positive whole numbers that add up to n."""
    try:
        sizes = rows.as_floats(value)
    except (TypeError, ValueError):
        return False
    if sizes.ndim != 1 or len(sizes) < 2:
        return False
    return bool(sizes.sum() == n and np.all((sizes > 0) & (sizes % 1 == 0)))


def group_of_row(sizes: Any) -> IntArray:
    return np.repeat(np.arange(len(sizes)), np.asarray(sizes).astype(np.intp))


def run_lengths(ids: Any) -> IntArray:
    """The lengths of the runs of equal values."""
    ids = np.ravel(ids)
    return np.diff(np.flatnonzero(np.r_[True, ids[1:] != ids[:-1], True]))


def resampled(name: str, value: Any, role: str, chosen: IntArray) -> Any:
    """The value of a parameter for a fit to the chosen rows."""
    if role == WHOLE or value is None:  # some fits overwrite their starting values
        return value.copy() if isinstance(value, np.ndarray) else value
    if role == SIZES:
        return _sizes_in(name, value, chosen)
    if role == RUNS:
        return group_of_row(_sizes_in(name, run_lengths(value), chosen))
    if isinstance(value, dict):
        return {key: resampled(name, item, role, chosen) for key, item in value.items()}
    return rows.take(value, chosen)


def _sizes_in(name: str, sizes: Any, chosen: IntArray) -> IntArray:
    """The sizes of the groups among the chosen rows. Two copies of a group count as two."""
    group = group_of_row(sizes)[chosen]
    starts = np.flatnonzero(np.r_[True, (np.diff(group) != 0) | (np.diff(chosen) <= 0)])
    found = np.diff(np.r_[starts, len(chosen)])
    if not np.array_equal(found, np.asarray(sizes)[group[starts]]):
        raise ValueError(
            f"{name} describes groups of consecutive rows, and this way of resampling does not "
            "keep them whole. Use scheme='paired', the jackknife, or folds of whole groups."
        )
    return found
