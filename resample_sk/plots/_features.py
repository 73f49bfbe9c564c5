"""Reading the columns of X, to decide how predictions at its rows can be drawn."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._data import rows
from .._data.design import codes_by_appearance
from .._typing import Array
from . import _base
from ._series import is_categorical

_MOST_CURVES = 10


class Arrangement(NamedTuple):
    """How the rows of X lie along one feature.

    Attributes
    ----------
    x : ndarray of shape (n_rows,)
        The feature: floats, or text if it is categorical.
    levels : ndarray of str, or None
        If the rows form one curve for each level of some other features, each row's level.
    is_curve : bool
        Whether the prediction depends on nothing but x and ``levels``, so that points are joined.
    """

    name: str
    x: Array
    levels: Array | None
    is_curve: bool


def arrange(X: Any, feature: Any) -> Arrangement:
    """``feature`` is a column's name or position. None will do if only one can be meant."""
    columns = _columns(X)
    names = rows.column_names(X) or [f"x{j}" for j in range(len(columns))]
    varying = [j for j, column in enumerate(columns) if _changes(column).any()]
    numeric = [j for j in varying if not is_categorical(columns[j])]
    if feature is None and len(numeric or varying) == 1:
        feature = (numeric or varying)[0]
    j = _base.position(names, feature, "feature")
    x, others = columns[j], [k for k in varying if k != j]
    factors = [k for k in others if is_categorical(columns[k])]
    levels = np.array(
        [", ".join(row) for row in zip(*(columns[k] for k in factors))] or [""] * len(x)
    )
    codes, rest = codes_by_appearance(levels), [columns[k] for k in others if k not in factors]
    is_curve = codes.max() < _MOST_CURVES and all(
        _follow(x[codes == code], [column[codes == code] for column in rest])
        for code in range(codes.max() + 1)
    )
    return Arrangement(names[j], x, levels if is_curve and factors else None, bool(is_curve))


def _columns(X: Any) -> list[Array]:
    if rows.is_pandas(X) and X.ndim == 2:
        return [as_column(X.iloc[:, j]) for j in range(X.shape[1])]
    if names := rows.column_names(X):
        return [as_column(X[name]) for name in names]
    table = (
        X.toarray() if hasattr(X, "toarray") else np.asarray(X, object if type(X) is list else None)
    )
    return [as_column(column) for column in table.reshape(rows.count(X), -1).T]


def as_column(column: Any) -> Array:
    """The values as floats or, if they are categories, booleans or text, as text."""
    values = np.asarray(column, dtype=object)
    is_marked = str(getattr(column, "dtype", "")) == "category"
    if not is_marked and not any(isinstance(value, str | bool | np.bool_) for value in values):
        try:
            return rows.as_floats(column)
        except (TypeError, ValueError):
            pass
    return values.astype(str)


def _changes(column: Array) -> Array:
    """Whether each value differs from the one before it. Two gaps count as equal."""
    differs = column[1:] != column[:-1]
    if is_categorical(column):
        return differs
    return differs & ~(np.isnan(column[1:]) & np.isnan(column[:-1]))


def _follow(x: Array, others: list[Array]) -> bool:
    """Whether the other columns are functions of x that turn at most once, as its powers do."""
    order = np.argsort(x, kind="stable")
    is_tied = ~_changes(x[order])
    for column in others:
        steps = np.sign(np.diff(column[order]))
        turns = np.sum(steps[1:] * steps[:-1] < 0)
        if _changes(column[order])[is_tied].any() or (turns > 1 and not is_categorical(x)):
            return False
    return True
