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
    """Each argument has one entry for each independent sample; groups and strata may be None."""
    sizes = tuple(rows.count(sample) for sample in samples)
    if min(sizes) < 2:
        raise ValueError(f"Resampling needs at least two rows; got {min(sizes)} sample(s).")
    clusters = [_labels(*pair, "groups") for pair in zip(groups, sizes)]
    layers = [_labels(*pair, "strata") for pair in zip(strata, sizes)]
    design = Design(sizes)
    if any(labels is not None for labels in clusters):
        design = Design(sizes, _joined(clusters, sizes, np.arange))
        if any(labels is not None and np.all(labels == labels[0]) for labels in clusters):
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


def _labels(values: Any, n: int, name: str) -> Array | None:
    if values is None:
        return None
    check_length(name, values, n)
    labels = np.array(values, dtype=object) if isinstance(values, list) else np.asarray(values)
    if labels.size != n:
        raise ValueError(
            f"{name} must hold one label for each row; got shape {labels.shape}. Combine its "
            "columns into one label."
        )
    labels = labels.ravel()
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
