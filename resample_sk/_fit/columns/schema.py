"""The full fit's columns, and where each of them is in a refit."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..._typing import Array, BoolArray, Estimator, IntArray
from ..known.composites import unwrap
from .tracing import Column, Tracer, keeps_columns

_DROPPED, _ABSENT = -1, -2


@dataclass(frozen=True)
class Placement:
    """For each column of the schema, its position in a refit, or why it has none."""

    sources: IntArray
    signs: Array
    in_place: bool = False
    origin_moved: bool = False
    """Some level is measured from another reference, so the intercept is another quantity."""

    @property
    def present(self) -> BoolArray:
        return self.sources >= 0

    def arrange(self, values: Array, signed: bool = True) -> Array:
        """Put a refit's last axis in the schema's order: 0 if dropped, NaN if not comparable."""
        arranged = values[..., np.maximum(self.sources, 0)] * (self.signs if signed else 1.0)
        arranged[..., self.sources == _DROPPED] = 0
        arranged[..., self.sources == _ABSENT] = np.nan
        return arranged


class Schema:
    """The columns that reach the final model, or leave it, with those that selectors dropped."""

    def __init__(
        self, fitted: Estimator, names: list[str], *, outputs: bool = False, traced: bool = True
    ) -> None:
        """``names`` are those of X; or, if not ``traced``, of the final model's inputs."""
        self._tracer = Tracer(reads_codes=outputs or not _has_importances(unwrap(fitted)[1]))
        self._outputs, self._traced = outputs, traced
        self._inputs = [Column(name) for name in names]
        self.columns = self._trace(fitted)
        self._tracer.learning = False
        self.selects, self.doubts = self._tracer.selects, self._tracer.doubts
        self.kept = np.array([column.kept for column in self.columns], dtype=bool)
        self.names = [f"feature{j}" if c.anonymous else c.name for j, c in enumerate(self.columns)]
        self._same = Placement(
            np.where(self.kept, np.cumsum(self.kept) - 1, _DROPPED), np.ones(len(self.kept)), True
        )

    def place(self, model: Estimator) -> Placement:
        columns = self._trace(model)
        if columns is self.columns or columns == self.columns:
            return self._same
        positions = np.cumsum([column.kept for column in columns]) - 1
        found = dict(zip(_keys(columns), zip(columns, positions)))
        sources, signs = np.full(len(self.columns), _ABSENT), np.ones(len(self.columns))
        origin_moved = False
        for j, (key, wanted) in enumerate(zip(_keys(self.columns), self.columns)):
            if key not in found:
                continue
            column, position = found[key]
            if not column.kept:
                sources[j] = _DROPPED
            elif column.meaning == wanted.meaning:
                sources[j], signs[j] = position, column.sign
            else:
                origin_moved = True
        return Placement(sources, signs, origin_moved=origin_moved)

    def _trace(self, model: Estimator) -> list[Column]:
        steps, final = unwrap(model)
        if self._outputs:
            steps, final = [*steps, final], None
        if not self._traced or all(map(keeps_columns, steps)):
            return self._inputs
        return self._tracer.chain(steps, self._inputs, final)


def _has_importances(final: Estimator) -> bool:
    return not hasattr(final, "coef_") and hasattr(final, "feature_importances_")


def _keys(columns: list[Column]) -> list[tuple[str, int]]:
    """Names, made distinct by counting repeats."""
    seen: Counter[str] = Counter()
    keys = []
    for column in columns:
        keys.append((column.name, seen[column.name]))
        seen[column.name] += 1
    return keys
