"""From the ``cv=`` argument to a plan of training sets, each with its test rows."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from sklearn import model_selection
from sklearn.utils.metadata_routing import get_routing_for_object

from ..._data.design import Design
from ..._fit.fitter import Fitter
from ..._fit.refit import inner_cv
from ..._typing import Array, IntArray
from ..._validation import check_choice, check_count, check_storage
from ...schemes._plan import Plan, Stream, generator, listed
from ...schemes._resamples import Resamples
from .target import Target

MAX_LEAVE_ONE_OUT = 200


@dataclass(frozen=True, eq=False)
class _Tested(Resamples):
    """Training sets that are not simply all the rows but the test rows."""

    tests: list[IntArray] = field(default_factory=list)

    def _per_resample(self) -> dict[str, Any]:
        return {**super()._per_resample(), "tests": self.tests}


def held_out_rows(resamples: Resamples) -> tuple[IntArray, IntArray]:
    """The test rows, split after split, and where each split's begin."""
    if not isinstance(resamples, _Tested):
        return resamples.changed_rows()
    return np.concatenate(resamples.tests), np.cumsum([0, *map(len, resamples.tests)])


@dataclass(frozen=True)
class Folds:
    """A plan, the size of its largest test set, and its name in a title."""

    plan: Plan
    largest: int
    name: str
    notes: tuple[str, ...] = ()


def check_cv(cv: Any) -> None:
    if isinstance(cv, Integral):
        check_count("cv", cv, 2)
    elif isinstance(cv, type):
        raise ValueError(f"cv takes an object, not a class. Write {cv.__name__}(...).")
    elif isinstance(cv, str) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        try:
            check_choice("cv", cv, ["auto", "loo"])
        except ValueError as error:
            raise ValueError(f"{error} Or pass a number of folds, or a splitter.") from None


def leave_one_out(design: Design) -> Plan:
    deleted = np.arange(design.n_units)[:, None]
    return listed(Resamples(design, design.n_units, changed=deleted))


def make_folds(cv: Any, fitter: Fitter, target: Target) -> Folds:
    design = fitter.design
    if isinstance(cv, str) and cv == "auto" and design.n_units > MAX_LEAVE_ONE_OUT:
        return _dealt(10, fitter, target)
    if isinstance(cv, str | model_selection.LeaveOneOut):
        largest = int(design.cluster_sizes(np.arange(design.n_units)).max())
        name = "leave-one-cluster-out" if design.clustered else "leave-one-out"
        return Folds(leave_one_out(design), largest, name)
    if not isinstance(cv, Integral):
        return _of_splitter(cv, fitter, target, None)
    if int(cv) > design.n_units:
        raise ValueError(
            f"{design.n_units} {design.unit_name}s cannot fill cv={cv} folds. Use cv='loo'."
        )
    if design.stratified:
        return _dealt(int(cv), fitter, target)
    kind = "Stratified" * bool(target.n_classes) + "Group" * design.clustered + "KFold"
    return _of_splitter(getattr(model_selection, kind)(cv), fitter, target, f"{cv}-fold")


def deal(n_folds: int, kinds: IntArray, rng: np.random.Generator) -> IntArray:
    """A fold for each unit, at random, sharing every kind of unit out evenly."""
    shuffled = rng.permutation(len(kinds))
    folds = np.empty(len(kinds), dtype=np.min_scalar_type(n_folds))
    folds[shuffled[np.argsort(kinds[shuffled], kind="stable")]] = np.arange(len(kinds)) % n_folds
    return folds


def _dealt(n_folds: int, fitter: Fitter, target: Target) -> Folds:
    design = fitter.design
    kinds = design.stratum_codes
    if target.n_classes:
        kinds = kinds * target.n_classes + target.y[design.first_rows]
    fold_of_unit = deal(n_folds, kinds, generator(fitter.seed, Stream.FOLDS, 1))
    deleted = [np.flatnonzero(fold_of_unit == fold) for fold in range(n_folds)]
    plan = listed(Resamples(design, n_folds, changed=deleted), fixed=False)
    return Folds(plan, int(np.bincount(design.per_row(fold_of_unit)).max()), f"{n_folds}-fold")


def _of_splitter(cv: Any, fitter: Fitter, target: Target, name: str | None) -> Folds:
    design, splits, given = fitter.design, _Splits(fitter.design), cv
    if not hasattr(cv, "split"):
        splits.extend(cv)
    else:
        cv, name = _seeded(cv, fitter.seed), name or type(cv).__name__
        takes_groups = get_routing_for_object(cv).consumes("split", ["groups"])
        is_theirs = type(cv).__module__.startswith("sklearn.")
        groups = fitter.data.groups if takes_groups or not is_theirs else None
        splits.extend(cv.split(fitter.data.X, fitter.data.y, groups))
        if splits.divides_clusters and is_theirs and not inner_cv.is_positional(cv):
            splits = _Splits(design)
            splits.extend(inner_cv.split_units(cv, design.n_rows, target.y, design.unit_of_row))
    if not splits.tests:
        raise ValueError("cv gave no splits. A generator can be used only once: pass a list.")
    count, is_sparse = len(splits.tests), splits.are_deletions
    plan = Plan(design, count, splits, is_sparse, fixed=cv is given)
    return Folds(plan, max(map(len, splits.tests)), name or f"{count}-split", splits.notes())


def _seeded(splitter: Any, seed: int) -> Any:
    """A splitter that shuffles with no seed of its own takes one from ours."""
    if getattr(splitter, "random_state", 0) is None and getattr(splitter, "shuffle", True):
        splitter = copy(splitter)
        splitter.random_state = int(generator(seed, Stream.FOLDS, 1).integers(2**31))
    return splitter


class _Splits:
    """Holds a training set only if it is not simply the rest of the rows."""

    def __init__(self, design: Design) -> None:
        self.design, self.rows = design, design.by_rows()
        self.trains: list[IntArray | None] = []
        self.tests: list[IntArray] = []
        self.are_deletions, self.shares_rows, self.divides_clusters = True, False, False

    def extend(self, splits: Iterable[Any]) -> None:
        n, units, stored = self.design.n_rows, self.design.unit_of_row, 0
        for split in splits:
            train, test = self._positions(split)
            rest = np.ones(n, dtype=bool)
            rest[test] = False
            is_rest = len(train) + len(test) == n and np.array_equal(train, np.flatnonzero(rest))
            self.are_deletions &= is_rest
            self.shares_rows |= not rest[train].all()
            if units is not None:
                self.divides_clusters |= bool(np.isin(units[test], units[train]).any())
            self.trains.append(None if is_rest else train)
            self.tests.append(test)
            stored += len(test) if is_rest else len(test) + len(train)
            check_storage("the splits of cv", stored, 1, "Use fewer splits.")

    def _positions(self, split: Any) -> list[Array]:
        try:
            train, test = (np.arange(self.design.n_rows)[np.asarray(side)] for side in split)
            if train.ndim == test.ndim == 1 and len(train) and len(test):
                return [train, test]
        except (IndexError, TypeError, ValueError):
            pass
        raise ValueError(
            "Each split of cv must be a pair (train, test), neither empty, of row positions from 0 "
            f"to {self.design.n_rows - 1}."
        )

    def notes(self) -> tuple[str, ...]:
        if not (self.shares_rows or self.divides_clusters):
            return ()
        what = "the same rows" if self.shares_rows else "rows of the same cluster"
        return (
            f"Some splits of cv train and test on {what}, so the error is too low. Use cv='auto', "
            "or splits that keep them apart.",
        )

    def __call__(self, start: int, stop: int) -> Resamples:
        tests = self.tests[start:stop]
        if self.are_deletions:
            return Resamples(self.rows, len(tests), changed=tests)
        trains = [
            np.delete(np.arange(self.rows.n_rows), test) if train is None else train
            for train, test in zip(self.trains[start:stop], tests)
        ]
        return _Tested(self.rows, len(tests), drawn=trains, tests=tests)
