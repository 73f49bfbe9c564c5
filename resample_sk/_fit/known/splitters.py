"""What scikit-learn's cross-validation splitters make of their arguments."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from copy import copy, deepcopy
from numbers import Integral
from types import GeneratorType
from typing import Any
from weakref import WeakKeyDictionary

from sklearn import model_selection as ms

from ..._typing import Estimator
from .composites import everything_in, is_estimator, name_of

_K_FOLDS = (ms.KFold, ms.StratifiedKFold, ms.GroupKFold, ms.StratifiedGroupKFold)
_BY_GROUPS = (
    ms.GroupKFold,
    ms.StratifiedGroupKFold,
    ms.GroupShuffleSplit,
    ms.LeaveOneGroupOut,
    ms.LeavePGroupsOut,
)
_WITHOUT_SIZES = (
    ms.KFold,
    ms.StratifiedKFold,
    ms.RepeatedKFold,
    ms.RepeatedStratifiedKFold,
    ms.LeaveOneOut,
    ms.LeavePOut,
)
# The settings of each of these that may be a number of rows.
_SIZES = {
    ms.ShuffleSplit: ("test_size", "train_size"),
    ms.StratifiedShuffleSplit: ("test_size", "train_size"),
    ms.TimeSeriesSplit: ("test_size", "max_train_size", "gap"),
}
_POSITIONAL = (ms.PredefinedSplit, type(ms.check_cv([])))

# A generator can be read only once, but a wrapper may be fitted again.
_READ_ALREADY: WeakKeyDictionary[Any, list[Any]] = WeakKeyDictionary()


def is_positional(cv: Any) -> bool:
    """Whether ``cv`` lists its splits, which then name rows of the original data."""
    if hasattr(cv, "split"):
        return isinstance(cv, _POSITIONAL)
    return isinstance(cv, Iterable)


def is_known(splitter: Any) -> bool:
    """Whether it is one of scikit-learn's own, none of which reads the values of X."""
    return type(splitter) in (*_BY_GROUPS, *_WITHOUT_SIZES, *_SIZES, *_POSITIONAL)


def keeps_groups_whole(splitter: Any) -> bool:
    return type(splitter) in _BY_GROUPS


def is_proportional(splitter: Any) -> bool:
    """Whether it ignores X and groups, and sets no size as a number of rows."""
    if type(splitter) not in _SIZES:
        return type(splitter) in _WITHOUT_SIZES
    sizes = (getattr(splitter, name) for name in _SIZES[type(splitter)])
    return not any(isinstance(size, Integral) and size != 0 for size in sizes)


def with_at_most(splitter: Any, n_folds: int) -> Any:
    """A K-fold splitter with no more folds than this; any other splitter as it is."""
    if isinstance(splitter, _K_FOLDS) and splitter.n_splits > n_folds > 1:
        splitter = copy(splitter)
        splitter.n_splits = n_folds
    return splitter


def for_groups(splitter: Any) -> Any | None:
    """The splitter that stratifies as this one does but keeps groups whole, if there is one."""
    if not isinstance(splitter, ms.StratifiedKFold):
        return None
    settings = {"shuffle": splitter.shuffle, "random_state": splitter.random_state}
    return ms.StratifiedGroupKFold(splitter.n_splits, **settings)


def with_splits_listed(estimator: Estimator) -> Estimator:
    """The estimator, or a copy in which every ``cv`` that is an iterator has become a list."""
    lists = {}
    for part in filter(is_estimator, everything_in(estimator)):
        if isinstance(cv := getattr(part, "cv", None), Iterator):
            if isinstance(cv, GeneratorType):  # it cannot be copied
                lists[id(cv)] = _READ_ALREADY.setdefault(cv, list(cv))
            else:
                lists[id(cv)] = list(deepcopy(cv))
            if not lists[id(cv)]:
                raise ValueError(
                    f"The cv of {name_of(part)} is an iterator that has been used up. Pass the "
                    "splitter itself, or a list of its splits."
                )
    return deepcopy(estimator, lists) if lists else estimator
