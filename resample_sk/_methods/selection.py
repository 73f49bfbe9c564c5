"""How often each feature is used (Efron and Gong 1983, section 10)."""

from __future__ import annotations

import numpy as np

from .._run.task import Arrays
from .._study.model import ModelStudy
from .._typing import Array


def selection_of(
    extras: Arrays, study: ModelStudy, replicates: Array
) -> tuple[Array, Array | None]:
    """The frequency of each candidate feature; and of each component, if worth showing."""
    frequency = extras["selected"][extras["succeeded"]].mean(axis=0)
    by_name = dict(zip(study.fitter.full.candidates.names, frequency))
    column = np.array(
        [by_name.get(name, by_name.get(name.rpartition("[")[0], np.nan)) for name in study.names]
    )
    is_dropped = (column < 1) & np.any(replicates == 0, axis=0)  # and not merely absent
    return frequency, column if is_dropped.any() else None
