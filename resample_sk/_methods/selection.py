"""How often each feature is used (Efron and Gong 1983, section 10)."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .run import BootstrapRun


def selection_frequency(run: BootstrapRun) -> Array:
    """The share of the successful refits that use each candidate feature."""
    return run.extras["selected"][run.extras["succeeded"]].mean(axis=0)


def selection_column(run: BootstrapRun, candidates: list[str]) -> Array | None:
    """That share for each component, for ``summary``. None if no refit dropped any feature."""
    by_name = dict(zip(candidates, selection_frequency(run)))
    column = np.array(
        [by_name.get(name, by_name.get(name.rpartition("[")[0], np.nan)) for name in run.names]
    )
    # A dropped feature has the value 0, and one that a resample merely lacks has NaN.
    is_dropped = (column < 1) & np.any(run.raw_replicates == 0, axis=0)
    return column if is_dropped.any() else None
