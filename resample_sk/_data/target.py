"""The kinds of target, and class labels as positions."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from .._typing import Array, IntArray


def is_survival(y: Any) -> bool:
    """Whether y is a structured array of (event, time) pairs, as scikit-survival takes."""
    names = getattr(getattr(y, "dtype", None), "names", None) or ()
    return len(names) == 2 and y.dtype[0].kind == "b" and y.dtype[1].kind in "iuf"


def class_positions(values: Array, labels: Array) -> IntArray:
    """The position of each value in ``labels``."""
    order = np.argsort(labels)
    with suppress(TypeError):  # labels of another type
        positions = order[np.searchsorted(labels, values, sorter=order) % len(labels)]
        if np.all(labels[positions] == values):
            return positions
    raise ValueError(f"y or a prediction is not among the model's classes, {labels}.")
