"""Constructor parameters that cannot stay as they are when the rows are resampled."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.cluster import AffinityPropagation, AgglomerativeClustering
from sklearn.gaussian_process import GaussianProcessRegressor

from ..._data import rows as containers
from ..._typing import Estimator, IntArray

_COPY_FLAGS = ("copy", "copy_X", "copy_x")
# Parameters that may hold a value for each training row, or for each pair of rows.
_BY_ROW = {
    GaussianProcessRegressor: "alpha",
    AffinityPropagation: "preference",
    AgglomerativeClustering: "connectivity",
}


def forbid_overwriting(part: Estimator) -> None:
    """Make the part copy its input, since one X serves many fits and predictions."""
    for flag in _COPY_FLAGS:
        if getattr(part, "__dict__", {}).get(flag) is False:
            setattr(part, flag, True)


def setting_by_row(part: Any, n_rows: int) -> str | None:
    """The name of the part's parameter that holds a value for each row, if it has one."""
    name = next((name for kind, name in _BY_ROW.items() if isinstance(part, kind)), None)
    value = None if name is None else getattr(part, name)
    return name if containers.has_rows(value) and containers.count(value) == n_rows else None


def cut_setting(part: Estimator, name: str, rows: IntArray) -> None:
    value = containers.take(containers.snapshot(getattr(part, name), name), rows)
    setattr(part, name, containers.take_columns(value, rows) if np.ndim(value) == 2 else value)
