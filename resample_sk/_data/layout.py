"""From the user's ``groups`` and ``strata`` to a design, and to names for its units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Array, IntArray
from . import rows
from .design import Design, codes_by_appearance


@dataclass(frozen=True)
class Layout:
    """A design, and its units' labels if the user gave any: cluster names or a frame's index."""

    design: Design
    labels: Any = None


def layout_of(samples: Sequence[Any], groups: Sequence[Any], strata: Sequence[Any]) -> Layout:
    """Check the labels, and find the sampling units.

    Each argument has an entry for each independent sample. That of groups or strata may be None.
    """
    sizes = tuple(rows.count(sample) for sample in samples)
    if min(sizes) < 2:
        raise ValueError(f"Resampling needs at least two rows; got {min(sizes)} sample(s).")
    clusters = [labels_of(*pair, "groups") for pair in zip(groups, sizes)]
    layers = [labels_of(*pair, "strata") for pair in zip(strata, sizes)]
    design = Design(sizes)
    if any(labels is not None for labels in clusters):
        design = Design(sizes, _joined(clusters, sizes, np.arange))
        if any(labels is not None and not codes_by_appearance(labels).any() for labels in clusters):
            raise ValueError(
                "groups holds a single cluster, and resampling needs at least two. Give the rows "
                "that depend on each other one label, and independent rows different ones."
            )
    if len(sizes) > 1 or layers[0] is not None:
        design = design.crossed_with(_joined(layers, sizes, np.zeros), "strata")
    return Layout(design, _unit_labels(design, samples, clusters))


def check_length(name: str, values: Any, n: int) -> None:
    if not rows.has_rows(values) or rows.count(values) != n:
        found = f"{rows.count(values)}" if rows.has_rows(values) else f"a {type(values).__name__}"
        raise ValueError(
            f"Lengths differ: the data have {n} rows, but {name} has {found}. Pass one entry for "
            "each row."
        )


def labels_of(values: Any, n: int, name: str) -> Array | None:
    """One label for each row, from the argument "groups" or "strata", which may be a table."""
    if values is None:
        return None
    check_length(name, values, n)
    rows.refuse_masked(values, name)
    labels = np.array(values, dtype=object) if isinstance(values, list) else np.asarray(values)
    columns = [_checked(column, name) for column in labels.reshape(n, -1).T]
    if len(columns) == 1:
        return columns[0]
    codes = np.column_stack([codes_by_appearance(column) for column in columns])
    if name == "strata":  # each combination of the columns is a stratum
        return np.unique(codes, axis=0, return_inverse=True)[1].ravel()
    return columns[_coarsest(codes)]


def _coarsest(codes: IntArray) -> int:
    """The column of cluster codes within which all the others are nested."""
    coarsest = int(np.argmin(codes.max(axis=0)))
    for column in codes.T:
        first_rows = np.unique(column, return_index=True)[1]
        if not np.array_equal(codes[first_rows[column], coarsest], codes[:, coarsest]):
            raise ValueError(
                "The columns of groups are crossed: a cluster of one spans several clusters of "
                "another, as firms and years do. No resampling scheme here allows for two-way "
                "clustering. Using one column alone, or joining the labels, can make standard "
                "errors far too small; use a two-way cluster-robust estimator instead. If the "
                "columns are in fact nested and only reuse labels, such as class 1 in every "
                "school, pass the outer column alone."
            )
    return coarsest


def _checked(labels: Array, name: str) -> Array:
    is_missing = [*map(_is_missing, labels)] if labels.dtype == object else labels != labels
    if np.any(is_missing):
        raise ValueError(
            f"{name} has {np.sum(is_missing)} missing label(s) (NaN or None), the first in row "
            f"{np.argmax(is_missing)}. Give every row a label, or drop those rows."
        )
    return labels


def _is_missing(label: Any) -> bool:
    return label is None or type(label).__name__ == "NAType" or bool(label != label)


def _joined(labels: list[Array | None], sizes: tuple[int, ...], default: Any) -> IntArray:
    """Codes for all the rows, end to end, no code being shared between samples."""
    parts, used = [], 0
    for values, n in zip(labels, sizes):
        codes = default(n).astype(np.intp) if values is None else codes_by_appearance(values)
        parts.append(codes + used)
        used += codes.max() + 1
    return np.concatenate(parts)


def _unit_labels(design: Design, samples: Sequence[Any], clusters: list[Array | None]) -> Any:
    """Each unit's cluster name or index label; with several samples, (sample, label) pairs."""
    if not design.clustered and not any(map(rows.is_pandas, samples)):
        return None
    each = [
        names if names is not None else data.index if rows.is_pandas(data) else np.arange(n)
        for names, data, n in zip(clusters, samples, design.sample_sizes)
    ]
    if len(each) == 1:
        return each[0][design.first_rows]
    pairs = [(number, label) for number, labels in enumerate(each) for label in labels.tolist()]
    return [pairs[row] for row in design.first_rows]
