"""The branches of a ``ColumnTransformer`` or a ``FeatureUnion``, and the columns that each gets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.pipeline import FeatureUnion

from ..._data import rows as containers
from ..._run.capture import captured
from ..._typing import Estimator


class Branch(NamedTuple):
    """One active member of a union.

    Attributes
    ----------
    positions
        Which of the union's input columns it gets.
    width
        The number of its outputs, if the union records that.
    selection
        How it gets them: "all" of X as it is, a "table" of columns, or one column as a "vector".
    """

    name: str
    member: Any
    positions: Sequence[int]
    width: int | None = None
    selection: str = "all"

    def input_from(self, get_input: Callable[[], Any]) -> Any:
        """The member's input, given a function that returns the union's."""
        X = get_input()
        if self.selection == "all":
            return X
        key = self.positions[0] if self.selection == "vector" else list(self.positions)
        if containers.is_pandas(X):
            return X.iloc[:, key]
        return (np.asarray(X, dtype=object) if isinstance(X, list) else X)[:, key]


def branches(union: Estimator, n_inputs: int) -> list[Branch]:
    """The members of a fitted union that give any output, in order."""
    if isinstance(union, FeatureUnion):
        return [
            Branch(name, m, range(n_inputs)) for name, m in union.transformer_list if m != "drop"
        ]
    names = list(getattr(union, "feature_names_in_", ()))
    found = []
    with captured():  # scikit-learn 1.6 warns on reading the remainder's columns
        for name, member, columns in union.transformers_:
            outputs, positions = union.output_indices_[name], _positions(columns, names, n_inputs)
            if member != "drop" and positions:
                selection = "vector" if np.isscalar(columns) else "table"
                found.append(
                    Branch(name, member, positions, outputs.stop - outputs.start, selection)
                )
    return found


def prefixed(union: Estimator, member: str, name: str) -> str:
    """The name that the union gives to one output of one member."""
    style: bool | str | Callable[[str, str], str] = union.verbose_feature_names_out
    if callable(style):
        return style(member, name)
    if isinstance(style, str):
        return style.format(transformer_name=member, feature_name=name)
    return f"{member}__{name}" if style else name


def _positions(columns: Any, names: list[str], n: int) -> list[int]:
    def place(key: Any) -> Any:
        return names.index(key) if isinstance(key, str) else key

    if isinstance(columns, slice):
        stop = place(columns.stop) + 1 if isinstance(columns.stop, str) else columns.stop
        return list(range(n)[place(columns.start) : stop : columns.step])
    keys = [columns] if np.isscalar(columns) else list(columns)
    return np.arange(n)[[place(key) for key in keys]].tolist() if keys else []
