"""Keeping the copies of a row, and the rows of a cluster, on one side of every inner split.

A copy on each side lets a model be tested on a row it was trained on, and tuning then picks
whatever memorises best.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from numbers import Integral
from typing import Any

import numpy as np
import sklearn
from sklearn.base import is_classifier
from sklearn.linear_model import RidgeClassifierCV, RidgeCV
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    PredefinedSplit,
    StratifiedGroupKFold,
    StratifiedKFold,
    StratifiedShuffleSplit,
    check_cv,
)
from sklearn.multioutput import ClassifierChain, RegressorChain
from sklearn.preprocessing import TargetEncoder
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.multiclass import type_of_target

from ..._typing import Array, Estimator, IntArray
from ..known.composites import (
    everything_in,
    is_estimator,
    is_ours,
    is_search,
    name_of,
    on_same_rows,
)

Splits = list[tuple[IntArray, IntArray]]

_K_FOLDS = (GroupKFold, KFold, StratifiedGroupKFold, StratifiedKFold)
_ENCODER_TAKES_SPLITS = tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 9)


def splitting_members(estimator: Estimator) -> list[tuple[str | None, Estimator]]:
    """The parts whose inner splits can be set from outside. Weights reach those with a prefix."""
    return [
        (prefix, member)
        for prefix, member in on_same_rows(estimator)
        if _has_cv(member) and (_ENCODER_TAKES_SPLITS or not isinstance(member, TargetEncoder))
    ]


def leaks(estimator: Estimator, n_rows: int) -> Iterator[str]:
    """Describe each inner split that cannot be set from outside, with its cure."""
    handled = {id(member) for _, member in splitting_members(estimator)}
    for part in filter(is_estimator, everything_in(estimator)):
        settings, name = part.get_params(deep=False), name_of(part)
        stops_early = settings.get("early_stopping", False)
        if _has_cv(part) and id(part) not in handled:
            if isinstance(part, TargetEncoder) and not _ENCODER_TAKES_SPLITS:
                yield "the folds of TargetEncoder. Upgrade to scikit-learn 1.9"
            else:
                yield (
                    f"the folds of {name}, which lies inside another meta-estimator. Tune "
                    "everything in one search, or fix the inner parameters"
                )
        elif is_ours(part) and is_search(part):
            if part is not estimator:
                yield f"the resamples of {name}. Put the whole Pipeline inside that search"
        elif settings.get("validation_fraction") is None:
            if settings.get("probability") is True:
                yield f"the folds of {name}(probability=True). Use CalibratedClassifierCV"
        elif stops_early is True or (stops_early == "auto" and n_rows > 10_000):
            yield f"the early-stopping split of {name}. Set early_stopping=False"
        elif "early_stopping" not in settings and settings.get("n_iter_no_change") is not None:
            yield f"the early-stopping split of {name}. Set n_iter_no_change=None"


def leaves_one_out(member: Estimator) -> bool:
    """Whether it is ridge's built-in leave-one-out, which weights can keep honest."""
    is_ridge = isinstance(member, RidgeCV | RidgeClassifierCV)
    return is_ridge and member.cv is None and member.scoring is None


def copies_as_weights(rows: IntArray) -> Array:
    """Each row's count on its first copy, and 0 on the others."""
    _, first, counts = np.unique(rows, return_index=True, return_counts=True)
    weights = np.zeros(len(rows))
    weights[first] = counts
    return weights


def is_positional(cv: Any) -> bool:
    """Whether the splits name rows of the original data."""
    return isinstance(cv, list | tuple | PredefinedSplit)


def keep_together(member: Estimator, rows: IntArray, y: Any, unit_of_row: IntArray | None) -> None:
    """Replace the member's ``cv`` by splits of the distinct rows, spread to their copies."""
    distinct, first, copy_of = np.unique(rows, return_index=True, return_inverse=True)
    if is_positional(member.cv):
        given = member.cv.split() if isinstance(member.cv, PredefinedSplit) else member.cv
        moved = [[np.flatnonzero(np.isin(rows, side)) for side in pair] for pair in given]
        member.cv = [(train, test) for train, test in moved if len(train) and len(test)]
        return
    labels = None if y is None else np.asarray(y)[first]
    units = None if unit_of_row is None else unit_of_row[distinct]
    splits = split_units(_splitter(member, labels, len(distinct)), len(distinct), labels, units)
    member.cv = [(_spread(train, copy_of), _spread(test, copy_of)) for train, test in splits]


def _spread(chosen: IntArray, owner: IntArray) -> IntArray:
    """The positions whose owner is among those chosen."""
    is_chosen = np.zeros(len(owner), dtype=bool)
    is_chosen[chosen] = True
    return np.flatnonzero(is_chosen[owner])


def split_units(splitter: Any, n: int, y: Array | None, units: IntArray | None) -> Splits:
    """Apply a splitter to n rows so that it never divides a unit."""
    blank = np.empty((n, 1))
    n_units = n if units is None else len(np.unique(units))
    if isinstance(splitter, _K_FOLDS) and splitter.n_splits > n_units > 1:
        splitter = copy(splitter)
        splitter.n_splits = n_units
    if get_routing_for_object(splitter).consumes("split", ["groups"]):
        return list(splitter.split(blank, y, np.arange(n) if units is None else units))
    if units is None:
        return list(splitter.split(blank, y))
    if isinstance(splitter, StratifiedKFold):
        settings = {"shuffle": splitter.shuffle, "random_state": splitter.random_state}
        splits = StratifiedGroupKFold(splitter.n_splits, **settings).split(blank, y, units)
        return [(train, test) for train, test in splits if len(train) and len(test)]
    _, first, unit = np.unique(units, return_index=True, return_inverse=True)
    splits = splitter.split(blank[first], None if y is None else y[first])
    return [(_spread(train, unit), _spread(test, unit)) for train, test in splits]


def _has_cv(estimator: Estimator) -> bool:
    cv = estimator.get_params(deep=False).get("cv", "none")
    if isinstance(estimator, ClassifierChain | RegressorChain):  # here None means no splits
        return cv is not None and not isinstance(cv, str)
    return not isinstance(cv, str)


def _splitter(member: Estimator, y: Array | None, n: int) -> Any:
    """The splitter that the member would itself make of its ``cv``."""
    if isinstance(member, RidgeCV | RidgeClassifierCV) and member.cv is None:
        if member.store_cv_results or getattr(member, "alpha_per_target", False):
            raise ValueError(
                f"{name_of(member)} with store_cv_results or alpha_per_target can only leave out "
                "single rows, which would split clusters or copies of a row. Turn those off."
            )
        # Setting cv would otherwise change ridge's criterion from squared error to R^2.
        if member.scoring is None and isinstance(member, RidgeCV):
            member.scoring = "neg_mean_squared_error"
        return check_cv(min(5, n), y, classifier=is_classifier(member))
    if isinstance(member, TargetEncoder) and isinstance(member.cv, Integral):
        kind = type_of_target(y) if member.target_type == "auto" else member.target_type
        shuffle = member.shuffle is not False
        seed = member.random_state if isinstance(member.random_state, Integral) else 0
        splitter = KFold if kind == "continuous" else StratifiedKFold
        return splitter(member.cv, shuffle=shuffle, random_state=seed if shuffle else None)
    if isinstance(member.cv, float):  # the share that TunedThresholdClassifierCV holds out
        return StratifiedShuffleSplit(1, test_size=member.cv, random_state=member.random_state)
    inner = getattr(member, "estimator", None)
    classifies = is_classifier(member) or (is_estimator(inner) and is_classifier(inner))
    return check_cv(member.cv, y, classifier=classifies)
