"""Categorical columns that a model encodes by itself, and the coefficients that need each level."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .._typing import BoolArray, IntArray
from . import rows
from .design import codes_by_appearance


class Levels:
    """Finds the coefficients that a resample cannot estimate because it lacks a level.

    Such a model still reports a number for the level, which is 0 or arbitrary. The model's own
    labels, such as "site[b]" or "site_b", say which coefficients belong to a column. A level that
    has no coefficient is the reference, and the others and the intercept are measured from it.

    Parameters
    ----------
    X
        The table that reaches the model.
    names
        The labels of the coefficients.
    """

    def __init__(self, X: Any, names: list[str]) -> None:
        self.n_names = len(names)
        self.columns: list[tuple[IntArray, BoolArray]] = []
        is_intercept = np.array([name.startswith("intercept") for name in names], dtype=bool)
        for key in getattr(X, "columns", ()) if rows.library(X) in ("pandas", "polars") else ():
            values, column = np.asarray(X[key]), re.escape(str(key))
            if values.dtype.kind not in "OUS" and str(X[key].dtype) != "category":
                continue
            values = values.astype(str)
            codes = codes_by_appearance(values)
            levels = values[np.unique(codes, return_index=True)[1]]
            if not _matching(names, rf"(?<![^\W_]){column}(\W|_)").any():
                continue
            own = [_matching(names, rf"{column}[\W_]+(T\.)?{re.escape(v)}(\]|:|$)") for v in levels]
            if (of_column := np.any(own, axis=0)).any():
                needs = [found if found.any() else of_column | is_intercept for found in own]
                self.columns.append((codes, np.array(needs)))

    def lost(self, chosen: IntArray) -> BoolArray:
        """Which coefficients need a level that none of the chosen rows has."""
        lost = np.zeros(self.n_names, dtype=bool)
        for codes, needs in self.columns:
            lost |= needs[np.bincount(codes[chosen], minlength=len(needs)) == 0].any(axis=0)
        return lost


def _matching(names: list[str], pattern: str) -> BoolArray:
    return np.array([re.search(pattern, name) is not None for name in names], dtype=bool)
