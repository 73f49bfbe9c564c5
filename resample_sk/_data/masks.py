"""Masked arrays, whose hidden values most of numpy, scipy and scikit-learn read as data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._typing import Array
from .rows import is_masked, refuse_masked


def check_mask_is_obeyed(evaluate: Callable[..., Array], arrays: list[Any]) -> None:
    """Refuse masked data if changing the hidden values changes ``evaluate(*arrays)``."""
    masked = [array for array in arrays if is_masked(array) and array.dtype.kind in "biuf"]
    if not masked:
        return
    lowest, highest = (evaluate(*(_hiding(array, end) for array in arrays)) for end in (0, -1))
    if not np.array_equal(lowest, highest, equal_nan=True):
        refuse_masked(masked[0], "The statistic ignores masks, but data")


def _hiding(array: Any, end: int) -> Any:
    """A copy whose mask hides the smallest (0) or the largest (-1) of its visible values."""
    if not is_masked(array) or array.dtype.kind not in "biuf" or not array.count():
        return array
    return np.ma.array(array.filled(np.sort(array.compressed())[end]), mask=array.mask.copy())
