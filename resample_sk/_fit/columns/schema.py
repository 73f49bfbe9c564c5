"""The full fit's columns, and where each of them is in a refit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._typing import Array, BoolArray, Estimator, IntArray
from ..findings import OtherColumns
from ..known.columns import keeps_columns
from ..known.composites import unwrap
from .claims import hands_columns_on
from .probe import some_rows
from .tracing import Column, Place, Tracer, keys_of

_DROPPED, _ABSENT = -1, -2


@dataclass(frozen=True)
class Placement:
    """Where the columns of a schema are in one refit.

    Attributes
    ----------
    sources, signs
        For each of the schema's columns, its position in the refit, which is negative if it has
        none; and -1 if it is flipped there.
    in_place
        Whether the refit has just the full fit's columns, in order and with the same signs.
    origin_moved
        Whether some column is measured from another origin, such as another reference level. The
        intercept is then another quantity.
    unmatched
        The steps whose outputs could not be matched with the full fit's.
    """

    sources: IntArray
    signs: Array
    in_place: bool = False
    origin_moved: bool = False
    unmatched: tuple[str, ...] = ()

    @property
    def present(self) -> BoolArray:
        return self.sources >= 0

    def arrange(self, values: Array, signed: bool = True) -> Array:
        """Put a refit's last axis in the schema's order: 0 if dropped, NaN if not comparable."""
        arranged = values[..., np.maximum(self.sources, 0)] * (self.signs if signed else 1.0)
        arranged[..., self.sources == _DROPPED] = 0
        arranged[..., self.sources == _ABSENT] = np.nan
        return arranged

    def report_unmatched(self) -> None:
        """To be called by whatever reads the refit column by column."""
        for step in self.unmatched:
            OtherColumns.report(step)


class Schema:
    """The columns that come out of the first steps of a model, and those that selectors dropped.

    Parameters
    ----------
    fitted, X
        The full fit and its training data.
    names
        The names of the columns of X.
    stop
        The steps are ``[*transformers, final][:stop]``. So -1 gives the columns that reach the
        final model, and None those that it returns.
    reads_codes
        Whether it matters which number an ordinal encoder gives each level.

    Attributes
    ----------
    names, kept
        The name of each column, and whether the full fit keeps it.
    selects
        Whether any of the steps is a selector.
    starts_from_X
        False if a wrapper changes the columns before they reach the first step.
    steps
        The full fit's steps that make new columns, at any depth.
    """

    def __init__(
        self,
        fitted: Estimator,
        X: Any,
        names: list[str],
        stop: int | None = -1,
        reads_codes: bool = True,
    ) -> None:
        self._stop, self._reads_codes = stop, reads_codes
        self.starts_from_X = X is None or hands_columns_on(fitted, X)
        self._inputs = [*map(Column, names)] if self.starts_from_X else _inner_inputs(fitted, names)
        tracer = Tracer(reads_codes)
        self.columns = self._trace(fitted, tracer, X)
        self._references, self.selects = tracer.references, tracer.selects
        self.steps = [reference.step for reference in tracer.references.values()]
        self.kept = np.array([column.kept for column in self.columns], dtype=bool)
        self.names = [f"feature{j}" if c.anonymous else c.name for j, c in enumerate(self.columns)]
        self.as_in_full_fit = Placement(
            np.where(self.kept, np.cumsum(self.kept) - 1, _DROPPED), np.ones(len(self.kept)), True
        )

    def place(self, model: Estimator) -> Placement:
        """Find each of the columns in a refit."""
        tracer = Tracer(self._reads_codes, self._references)
        columns, placement = self._trace(model, tracer), self.as_in_full_fit
        if columns is not self.columns and columns != self.columns:
            placement = self._matched(columns)
        if tracer.unmatched:
            return replace(placement, unmatched=tuple(tracer.unmatched))
        return placement

    def _matched(self, columns: list[Column]) -> Placement:
        positions = np.cumsum([column.kept for column in columns]) - 1
        found = dict(zip(keys_of(columns), zip(columns, positions)))
        sources, signs = np.full(len(self.columns), _ABSENT), np.ones(len(self.columns))
        origin_moved = False
        for j, (key, wanted) in enumerate(zip(keys_of(self.columns), self.columns)):
            if key not in found:
                continue
            column, position = found[key]
            if not column.kept:
                sources[j] = _DROPPED
            elif column.meaning == wanted.meaning:
                sources[j], signs[j] = position, column.sign
                origin_moved |= column.shifted
            else:
                origin_moved = True
        return Placement(sources, signs, origin_moved=origin_moved)

    def _trace(self, model: Estimator, tracer: Tracer, X: Any = None) -> list[Column]:
        transformers, final = unwrap(model)
        chain = [*transformers, final]
        steps = chain[: self._stop]
        if all(map(keeps_columns, steps)):
            return self._inputs
        reader = chain[len(steps)] if len(steps) < len(chain) else None
        return tracer.chain(steps, self._inputs, Place((), reader, partial(some_rows, X)))


def _inner_inputs(fitted: Estimator, names: list[str]) -> list[Column]:
    """The columns that reach the first step, by its own account."""
    transformers, final = unwrap(fitted)
    first = [*transformers, final][0]
    if hasattr(first, "feature_names_in_"):
        return [Column(str(name)) for name in first.feature_names_in_]
    width = getattr(first, "n_features_in_", len(names))
    return [Column(f"x{j}", anonymous=True) for j in range(width)]
