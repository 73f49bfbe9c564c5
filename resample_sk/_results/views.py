"""What the displays read from a result, besides its public attributes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._methods.after_bootstrap import jackknife
from .._methods.after_bootstrap.question import estimate_influence
from .._typing import Array, IntArray
from .base import Result
from .bootstrap import BootstrapResult


class UnitInfluence(NamedTuple):
    """Each unit's relative influence on each component.

    Attributes
    ----------
    values
        A row for each unit, and a column for each component.
    units
        The position of each row's unit, or None if each row stands for several.
    labels, unit_name
        The labels of all the units, if the user gave any; and "row" or "cluster".
    of
        For an ``AfterBootstrapResult``, the bootstrap statistic that is influenced.
    """

    values: Array
    units: IntArray | None
    labels: Any
    unit_name: str
    of: str | None = None


def interval_title(result: Result, method: str) -> str:
    """What ``method`` is called in a title, with "auto" decided: "BCa", for example."""
    return result._interval_title(method)


def curve_of(result: Result) -> dict[str, Any] | None:
    """The ``Study.curve`` of the result's statistic."""
    return result._saved.get("curve")


def full_size_replicates(result: BootstrapResult) -> Array:
    """The flat replicates, scaled to the size of the data as the intervals are."""
    return result._bootstrap.replicates.copy()


def unit_influence(result: Any) -> UnitInfluence:
    """For any result. A bootstrap's study evaluates the statistic once without each unit."""
    saved = result._saved
    if isinstance(result, BootstrapResult):
        values, unit_name = estimate_influence(result._bootstrap), result._study.design.unit_name
    else:
        values, unit_name = np.asarray(result.relative_influence), saved["unit_name"]
    units = saved.get("units", np.arange(len(values)))
    flat = values.reshape(len(values), -1)
    return UnitInfluence(flat, units, saved["labels"], unit_name, saved.get("of"))


def deleted_percentiles(
    result: BootstrapResult, levels: list[float], studentize: Any, asker: str
) -> tuple[Array, Array]:
    """The percentiles, of shape (levels, components), and the same without each unit.

    ``asker`` is named in the error if the scheme does not allow it.
    """
    run = result._ordinary(asker, or_parametric=True)
    return jackknife.deleted_percentiles(run, levels, studentize)
