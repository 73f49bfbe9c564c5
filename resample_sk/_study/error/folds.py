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
from ..._fit.known.splitters import is_positional
from ..._fit.refit.splits import split_units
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
    """The splits of a cross-validation.

    Attributes
    ----------
    plan
        The training sets.
    largest
        The number of rows in the largest test set.
    name
        What to call it in a title, such as "10-fold".
    shares_rows, divides_clusters
        Whether some split has the same row, or the same cluster, on both sides.
    """

    plan: Plan
    largest: int
    name: str
    shares_rows: bool = False
    divides_clusters: bool = False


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
    """The splits that the ``cv=`` argument stands for."""
    design = fitter.design
    if isinstance(cv, str) and cv == "auto" and design.n_units > MAX_LEAVE_ONE_OUT:
        return random_folds(10, design, target, fitter.seed)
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
        return random_folds(int(cv), design, target, fitter.seed)
    kind = "Stratified" * bool(target.n_classes) + "Group" * design.clustered + "KFold"
    return _of_splitter(getattr(model_selection, kind)(cv), fitter, target, f"{cv}-fold")


def deal(n_folds: int, kinds: IntArray, rng: np.random.Generator) -> IntArray:
    """Assign the units to folds at random, spreading each kind of unit evenly over them."""
    shuffled = rng.permutation(len(kinds))
    folds = np.empty(len(kinds), dtype=np.min_scalar_type(n_folds))
    folds[shuffled[np.argsort(kinds[shuffled], kind="stable")]] = np.arange(len(kinds)) % n_folds
    return folds


def random_folds(
    n_folds: int, design: Design, target: Target, seed: int, n_repeats: int = 1
) -> Folds:
    """Shuffled folds of whole clusters, balanced over the strata and over the classes or events."""
    kinds = design.stratum_codes
    if target.n_classes:
        kinds = kinds * target.n_classes + target.y[design.first_rows]
    elif target.is_survival:
        kinds = kinds * 2 + target.y[design.first_rows, 0].astype(np.intp)
    rng = generator(seed, Stream.FOLDS, 1)
    repeats = [deal(n_folds, kinds, rng) for _ in range(n_repeats)]
    deleted = [np.flatnonzero(folds == fold) for folds in repeats for fold in range(n_folds)]
    plan = listed(Resamples(design, len(deleted), changed=deleted), fixed=False)
    largest = max(int(np.bincount(design.per_row(folds)).max()) for folds in repeats)
    return Folds(plan, largest, f"{n_folds}-fold")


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
        if splits.divides_clusters and is_theirs and not is_positional(cv):
            splits = _Splits(design)
            splits.extend(split_units(cv, design.n_rows, target.y, design.unit_of_row))
    if not splits.tests:
        raise ValueError("cv gave no splits. A generator can be used only once: pass a list.")
    count, is_sparse = len(splits.tests), splits.are_deletions
    plan = Plan(design, count, splits, is_sparse, fixed=cv is given)
    largest, name = max(map(len, splits.tests)), name or f"{count}-split"
    return Folds(plan, largest, name, splits.shares_rows, splits.divides_clusters)


def _seeded(splitter: Any, seed: int) -> Any:
    """A splitter that shuffles with no seed of its own takes one from ours."""
    if getattr(splitter, "random_state", 0) is None and getattr(splitter, "shuffle", True):
        splitter = copy(splitter)
        splitter.random_state = int(generator(seed, Stream.FOLDS, 1).integers(2**31))
    return splitter


class _Splits:
    """The user's splits. A training set is stored only if it is not simply the other rows."""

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

    def __call__(self, start: int, stop: int) -> Resamples:
        tests = self.tests[start:stop]
        if self.are_deletions:
            return Resamples(self.rows, len(tests), changed=tests)
        trains = [
            np.delete(np.arange(self.rows.n_rows), test) if train is None else train
            for train, test in zip(self.trains[start:stop], tests)
        ]
        return _Tested(self.rows, len(tests), drawn=trains, tests=tests)
