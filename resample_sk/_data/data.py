"""A model's training data: X, y, and the fit parameters that follow their rows."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._typing import Array, IntArray
from . import rows
from .layout import Layout, check_length, layout_of


@dataclass(frozen=True, eq=False)
class Data:
    X: Any
    y: Any = None
    groups: Any = None
    strata: Any = None
    sample_weight: Array | None = None
    params: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls, X: Any, y: Any, groups: Any, strata: Any, sample_weight: Any, params: dict[str, Any]
    ) -> Data:
        """Check the arguments of ``fit``, and copy them, since results read them again later."""
        X = rows.snapshot(X, "X")
        n = rows.count(X)

        def copy(values: Any, name: str) -> Any:
            if values is None:
                return None
            values = rows.snapshot(values, name)
            check_length(name, values, n)
            return values

        params = {
            name: copy(value, name) if _follows_rows(name, value, n) else value
            for name, value in params.items()
        }
        weights = None if sample_weight is None else checked_weights(sample_weight, n)
        data = cls(X, copy(y, "y"), copy(groups, "groups"), copy(strata, "strata"), weights, params)
        data.layout  # noqa: B018 (refuses bad groups and strata)
        return data

    @cached_property
    def n_rows(self) -> int:
        return rows.count(self.X)

    @cached_property
    def layout(self) -> Layout:
        return layout_of([self.X], [self.groups], [self.strata])

    @property
    def has_values_by_row(self) -> bool:
        """Whether weights or other fit parameters belong to particular rows."""
        is_weighted = self.sample_weight is not None and np.ptp(self.sample_weight) > 0
        return is_weighted or any(_follows_rows(*pair, self.n_rows) for pair in self.params.items())

    def params_for(self, chosen: IntArray) -> dict[str, Any]:
        return {
            name: rows.take(value, chosen) if _follows_rows(name, value, self.n_rows) else value
            for name, value in self.params.items()
        }

    def state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def _follows_rows(name: str, value: Any, n: int) -> bool:
    return rows.has_rows(value) and (rows.count(value) == n or name.endswith("sample_weight"))


def checked_weights(sample_weight: Any, n: int) -> Array:
    wanted = "sample_weight must hold one finite number, 0 or more, for each row."
    try:
        weights = np.array(rows.as_floats(sample_weight))
    except (TypeError, ValueError) as error:
        raise ValueError(wanted) from error
    if weights.ndim == 0:
        weights = np.full(n, weights)
    check_length("sample_weight", weights, n)
    if weights.ndim != 1 or not np.isfinite(weights).all() or weights.min(initial=0) < 0:
        raise ValueError(wanted)
    if n and not weights.any():
        raise ValueError("The values of sample_weight are all zero. Give some rows a weight.")
    return weights
