"""Keeping the copies of a row, and the rows of a cluster, on one side of every inner split.

With a copy on each side, a model is tested on a row that it was trained on, and tuning picks
whatever memorises best. So for the length of one fit, each inner ``cv`` is replaced by a
``GuardedSplitter``. It sees the X, y and groups that the user's splitter would have seen.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.utils.metadata_routing import get_routing_for_object

from ..._data import rows as containers
from ..._data.data import Data
from ..._typing import Array, Estimator, IntArray
from ..known import inner_cv as known
from ..known import splitters
from ..known.composites import fitted_parts, on_same_rows
from .splits import Splits, as_positions, divides, made_whole, split_units, spread


@dataclass
class SplitLog:
    """What one inner ``cv`` did during a fit.

    Attributes
    ----------
    calls
        For each time that it was used, the y that it was given and the splits that it made.
    saw_other_rows
        Whether it was asked to split other rows than the estimator's, and so was left as it was.
    """

    calls: list[tuple[Any, Splits]] = field(default_factory=list)
    saw_other_rows: bool = False

    def splits_for(self, y: Any, rows: IntArray) -> Splits:
        """The splits of the call that had this y. One-vs-rest makes a call for each class."""
        same = (
            splits
            for seen, splits in self.calls
            if seen is not None and np.array_equal(np.asarray(seen)[rows], y)
        )
        return next(same, self.calls[0][1])


class GuardedSplitter:
    """Splits a resample as the part's own ``cv`` would, but never divides a unit.

    Parameters
    ----------
    part
        The estimator whose ``cv`` this stands in for.
    rows
        The row of the data at each position of the resample.
    pinned
        The log of a fit to all the data, if each row must stay in the fold that it had there.
    """

    def __init__(
        self, part: Estimator, rows: IntArray, data: Data, pinned: SplitLog | None = None
    ) -> None:
        self.part, self.rows, self.pinned, self.log = copy(part), rows, pinned, SplitLog()
        self.layout, self.n_rows = data.layout, data.n_rows
        self._last: tuple[Any, Any, Splits] | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> GuardedSplitter:
        return copy(self)  # the clones that a meta-estimator makes write to the same log

    def get_metadata_routing(self) -> Any:
        return get_routing_for_object(self.part.cv)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None, **params: Any) -> int:
        if X is None:
            return known.splitter_of(self.part, y).get_n_splits(X, y, groups, **params)
        return len(list(self.split(X, y, groups, **params)))

    def split(self, X: Any, y: Any = None, groups: Any = None, **params: Any) -> Iterator[Any]:
        if containers.count(X) != len(self.rows):
            self.log.saw_other_rows = True
            return known.splitter_of(self.part, y).split(X, y, groups, **params)
        if self._last is None or self._last[0] is not X or self._last[1] is not y:
            self._last = X, y, self._splits(X, y, groups, params)
            self.log.calls.append((y, self._last[2]))
        return iter(self._last[2])

    @property
    def as_plain_cv(self) -> Any:
        """The splits that it made, as a list; the user's ``cv`` if it made none."""
        return self.part.cv if self._last is None else self._last[2]

    def _splits(self, X: Any, y: Any, groups: Any, params: dict[str, Any]) -> Splits:
        if self.pinned is not None and self.pinned.calls:
            return spread(self.pinned.splits_for(y, self.rows), self.rows)
        splitter = known.splitter_of(self.part, y)
        if splitters.is_proportional(splitter):
            _, first, copy_of = np.unique(self.rows, return_index=True, return_inverse=True)
            labels = None if y is None else _as_array(y)[first]
            clusters = None if self._clusters is None else self._clusters[first]
            return spread(split_units(splitter, len(first), labels, clusters), copy_of)
        if splitters.keeps_groups_whole(splitter):  # and the copies of a row share its group
            groups = self._cluster_labels() if groups is None else groups
            splitter = splitters.with_at_most(splitter, len(np.unique(groups)))
            return list(splitter.split(X, y, groups))
        if groups is None and self._clusters is not None and not splitters.is_known(splitter):
            groups = self._cluster_labels()
        return self._mended(splitter, X, y, groups, params)

    def _mended(self, splitter: Any, X: Any, y: Any, groups: Any, params: dict[str, Any]) -> Splits:
        """For a splitter that counts rows, or that we do not know: let it split, and then mend.

        It gets the whole resample in the order of the data, so that the copies of a row are
        neighbours. Clusters are gathered too, unless that would defy a splitter that reads X or
        groups.
        """

        def split(order: IntArray, X: Any = X, groups: Any = groups) -> list[Any]:
            def cut(values: Any) -> Any:
                is_per_row = containers.has_rows(values) and containers.count(values) == n
                return containers.take(values, order) if is_per_row else values

            more = {name: cut(value) for name, value in params.items()}
            return list(splitter.split(cut(X), cut(y), cut(groups), **more))

        n, is_known = len(self.rows), splitters.is_known(splitter)
        order, units = np.argsort(self.rows, kind="stable"), self.rows
        if not is_known:
            with suppress(Exception):  # it may insist on all the rows
                # Splits that reach beyond the rows given were fixed in advance, by position.
                if _reach(fixed := split(order[: n // 2])) > n // 2:
                    return spread(as_positions(fixed, self.n_rows), self.rows)
        splits = as_positions(split(order), n)
        if self._clusters is not None and divides(splits, self._clusters[order]):
            reads_data = not is_known
            if reads_data:
                with suppress(Exception):
                    blind = as_positions(split(order, np.zeros(np.shape(X)), None), n)
                    reads_data = not _are_equal(splits, blind)
            if not reads_data:
                order, units = np.lexsort((self.rows, self._clusters)), self._clusters
                splits = as_positions(split(order), n)
        mended = made_whole(splitter, splits, units[order]) or splits
        return [(order[train], order[test]) for train, test in mended]

    @cached_property
    def _clusters(self) -> IntArray | None:
        cluster_of_row = self.layout.design.unit_of_row
        return None if cluster_of_row is None else cluster_of_row[self.rows]

    def _cluster_labels(self) -> Array:
        """The user's own labels, which decide the folds of a group splitter."""
        return self.rows if self._clusters is None else self.layout.labels[self._clusters]


def _as_array(y: Any) -> Array:
    return y.toarray() if hasattr(y, "toarray") else np.asarray(y)


def _reach(splits: list[Any]) -> int:
    """How many rows these splits need."""
    sides = [np.asarray(side) for pair in splits for side in pair]
    return max(len(side) if side.dtype == bool else side.max(initial=0) + 1 for side in sides)


def _are_equal(a: Splits, b: Splits) -> bool:
    sides = (zip(one, other) for one, other in zip(a, b))
    return len(a) == len(b) and all(np.array_equal(*pair) for both in sides for pair in both)


def splitting_parts(estimator: Estimator) -> list[tuple[str | None, Estimator]]:
    """The parts that split exactly the estimator's rows, and whose ``cv`` can be replaced.

    Each comes with the prefix by which weights reach it, or None if they cannot.
    """
    parts = on_same_rows(estimator)
    return [(p, part) for p, part in parts if known.has_cv(part) and known.takes_splitter(part)]


def guard(part: Estimator, rows: IntArray, data: Data, pinned: SplitLog | None = None) -> SplitLog:
    """Replace the part's ``cv`` for a fit to these rows. Returns the log that the fit will fill."""
    if splitters.is_positional(part.cv):  # a list, for any class that takes one
        given = part.cv.split() if hasattr(part.cv, "split") else part.cv
        part.cv = spread(as_positions(given, data.n_rows), rows)
        return SplitLog([(None, part.cv)])
    known.prepare_for_splitter(part)
    part.cv = GuardedSplitter(part, rows, data, pinned)
    return part.cv.log


def remove_guards(fitted: Estimator) -> None:
    """Leave only plain values in a fitted model, which the user may see or save."""
    for part in list(fitted_parts(fitted)):
        for name, value in getattr(part, "__dict__", {}).items():
            if isinstance(value, GuardedSplitter):
                vars(part)[name] = value.as_plain_cv


def copies_as_weights(rows: IntArray) -> Array:
    """Each row's count on its first copy, and 0 on the others."""
    _, first, counts = np.unique(rows, return_index=True, return_counts=True)
    weights = np.zeros(len(rows))
    weights[first] = counts
    return weights
