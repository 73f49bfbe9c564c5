"""A model's training data: X, y, and the fit parameters that follow their rows."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._typing import Array, IntArray
from . import fit_params, rows
from .fit_params import OFFSET, ROW, WHOLE
from .layout import Layout, check_length, labels_of, layout_of


@dataclass(frozen=True, eq=False)
class Data:
    """The arguments of ``fit``, in the user's own containers.

    Attributes
    ----------
    params
        The other fit parameters.
    roles
        How each of them is resampled; see ``fit_params``. One that is not listed follows the rows
        if it has an entry for each.
    assumed
        The names of the parameters whose role could not be established.
    renumber
        Whether a resample of a pandas object reaches the estimator with a new index, 0 to n - 1.
    """

    X: Any
    y: Any = None
    groups: Any = None
    strata: Any = None
    sample_weight: Array | None = None
    params: dict[str, Any] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    assumed: tuple[str, ...] = ()
    renumber: bool = False

    @classmethod
    def of(
        cls, X: Any, y: Any, groups: Any, strata: Any, sample_weight: Any, params: dict[str, Any]
    ) -> Data:
        """Check the arguments of ``fit``, and copy them, since results read them again later."""
        rows.refuse_masked(X, "X")
        X = rows.snapshot(X, "X")
        n = rows.count(X)

        def copy(values: Any, name: str) -> Any:
            if values is None:
                return None
            if isinstance(values, dict) and name in params:
                return {key: copy(value, name) for key, value in values.items()}
            rows.refuse_masked(values, name)
            values = rows.snapshot(values, name)
            check_length(name, values, n)
            return values

        params, roles = fit_params.unwrapped(params)
        for name, value in params.items():
            if roles.get(name, fit_params.role_by_length(name, value, n)) == ROW:
                params[name] = copy(value, name)
            elif isinstance(value, np.ndarray):
                params[name] = value.copy()
        weights = None if sample_weight is None else checked_weights(sample_weight, n)
        y, groups, strata = copy(y, "y"), copy(groups, "groups"), copy(strata, "strata")
        if np.shape(groups)[1:] > (1,):
            groups = labels_of(groups, n, "groups")
        data = cls(X, y, groups, strata, weights, params, roles)
        data.layout  # noqa: B018 (refuses bad groups and strata)
        return data

    @cached_property
    def n_rows(self) -> int:
        return rows.count(self.X)

    @cached_property
    def layout(self) -> Layout:
        return layout_of([self.X], [self.groups], [self.strata])

    def role(self, name: str) -> str:
        """How the fit parameter of this name is resampled."""
        stated = self.roles.get(name)
        return stated or fit_params.role_by_length(name, self.params[name], self.n_rows)

    @property
    def has_values_by_row(self) -> bool:
        """Whether weights or other fit parameters belong to particular rows."""
        is_weighted = self.sample_weight is not None and np.ptp(self.sample_weight) > 0
        return is_weighted or any(self.role(name) != WHOLE for name in self.params)

    def params_for(self, chosen: IntArray) -> dict[str, Any]:
        """The fit parameters for a fit to these rows."""
        return {
            name: fit_params.resampled(name, value, self.role(name), chosen)
            for name, value in self.params.items()
        }

    def offsets(self, chosen: IntArray | None = None) -> dict[str, Any]:
        """The fit parameters that predictions need too, for these rows or for all."""
        return {
            name: value if chosen is None else fit_params.resampled(name, value, OFFSET, chosen)
            for name, value in {**self.params, "groups": self.groups}.items()
            if self.roles.get(name) == OFFSET
        }

    def state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def checked_weights(sample_weight: Any, n: int) -> Array:
    """A copy of the weights as n floats. A single number stands for every row."""
    rows.refuse_masked(sample_weight, "sample_weight")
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
