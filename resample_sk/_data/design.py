"""The layout of the data: which rows form a cluster, and which units a stratum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._typing import Array, IntArray


@dataclass(frozen=True, eq=False)
class Design:
    """Rows, grouped into units, grouped into strata.

    A unit is what gets drawn or deleted: a cluster if there are clusters, and otherwise a row.
    Independent samples lie end to end, and each is one stratum or several.
    """

    sample_sizes: tuple[int, ...]
    unit_of_row: IntArray | None = None
    stratum_of_unit: IntArray | None = None

    @cached_property
    def n_rows(self) -> int:
        return sum(self.sample_sizes)

    @cached_property
    def n_units(self) -> int:
        return self.n_rows if self.unit_of_row is None else int(self.unit_of_row.max()) + 1

    @property
    def clustered(self) -> bool:
        return self.unit_of_row is not None

    @property
    def unit_name(self) -> str:
        return "cluster" if self.clustered else "row"

    @cached_property
    def strata(self) -> list[IntArray]:
        """The units of each stratum."""
        if self.stratum_of_unit is None:
            return [np.arange(self.n_units)]
        order = np.argsort(self.stratum_of_unit, kind="stable")
        return np.split(order, np.cumsum(self.stratum_sizes)[:-1])

    @cached_property
    def stratum_codes(self) -> IntArray:
        """The stratum of each unit: all 0 if there is only one."""
        if self.stratum_of_unit is None:
            return np.zeros(self.n_units, dtype=np.intp)
        return self.stratum_of_unit

    @cached_property
    def stratum_sizes(self) -> IntArray:
        if self.stratum_of_unit is None:
            return np.array([self.n_units])
        return np.bincount(self.stratum_of_unit)

    @property
    def stratified(self) -> bool:
        """Whether some sample is divided into strata."""
        return len(self.stratum_sizes) > len(self.sample_sizes)

    @cached_property
    def first_rows(self) -> IntArray:
        """The first row of each unit."""
        if self.unit_of_row is None:
            return np.arange(self.n_rows)
        return np.unique(self.unit_of_row, return_index=True)[1]

    @cached_property
    def _clusters(self) -> tuple[IntArray, IntArray, IntArray]:
        assert self.unit_of_row is not None
        sizes = np.bincount(self.unit_of_row)
        return np.argsort(self.unit_of_row, kind="stable"), np.cumsum(sizes) - sizes, sizes

    def rows_of(self, units: IntArray) -> IntArray:
        """The rows of these units, unit after unit."""
        if self.unit_of_row is None:
            return units
        rows, starts, sizes = self._clusters
        lengths = sizes[units]
        shifts = starts[units] - (np.cumsum(lengths) - lengths)
        return rows[np.repeat(shifts, lengths) + np.arange(lengths.sum())]

    def cluster_sizes(self, units: IntArray) -> IntArray:
        return np.ones_like(units) if self.unit_of_row is None else self._clusters[2][units]

    def per_row(self, per_unit: Array) -> Array:
        """Spread values along the last axis from units to their rows."""
        return per_unit if self.unit_of_row is None else per_unit[..., self.unit_of_row]

    def by_rows(self) -> Design:
        """The same rows, with neither clusters nor strata."""
        return Design(self.sample_sizes)

    def crossed_with(self, code_of_row: IntArray, what: str) -> Design:
        """Split every stratum further, by a code that is constant within clusters."""
        codes = code_of_row[self.first_rows]
        if not np.array_equal(self.per_row(codes), code_of_row):
            raise ValueError(
                f"Some clusters in groups span more than one of the {what}. A cluster is resampled "
                "whole, so it must lie within one. Give each cluster its own label, or do not "
                f"stratify by the {what}."
            )
        crossed = codes_by_appearance(self.stratum_codes * (codes.max() + 1) + codes)
        return replace(self, stratum_of_unit=crossed if crossed.any() else None)


def codes_by_appearance(labels: Array) -> IntArray:
    """Number distinct labels as they first appear, so that their spelling changes no resample."""
    if labels.dtype == object:
        seen: dict[object, int] = {}
        return np.array([seen.setdefault(label, len(seen)) for label in labels], dtype=np.intp)
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]
