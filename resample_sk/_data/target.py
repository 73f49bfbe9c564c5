"""The kinds of target, and class labels as positions."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from .._typing import Array, IntArray


def class_positions(values: Array, labels: Array) -> IntArray:
    """The position of each value in ``labels``."""
    order = np.argsort(labels)
    with suppress(TypeError):  # labels of another type
        positions = order[np.searchsorted(labels, values, sorter=order) % len(labels)]
        if np.all(labels[positions] == values):
            return positions
    raise ValueError(f"y or a prediction is not among the model's classes, {labels}.")
