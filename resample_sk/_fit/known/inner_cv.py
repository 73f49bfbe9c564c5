"""The estimators that split their rows inside ``fit``, and how each of them does it."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np
import sklearn
from sklearn.base import clone, is_classifier
from sklearn.linear_model import RidgeClassifierCV, RidgeCV
from sklearn.model_selection import (
    KFold,
    ParameterGrid,
    StratifiedKFold,
    StratifiedShuffleSplit,
    TunedThresholdClassifierCV,
    check_cv,
)
from sklearn.multioutput import ClassifierChain, RegressorChain
from sklearn.preprocessing import TargetEncoder
from sklearn.utils.multiclass import type_of_target

from ..._typing import Estimator
from .composites import everything_in, fit_library, is_estimator, is_ours, is_search, name_of
from .splitters import is_positional, is_proportional

_ENCODER_TAKES_SPLITTER = tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 9)
_SETTINGS = ("cv", "early_stopping", "n_iter_no_change", "probability", "validation_fraction")
_ROWS_FOR_EARLY_STOPPING = 10_000  # above this, early_stopping="auto" turns it on


def has_cv(part: Estimator) -> bool:
    """Whether its ``cv`` parameter asks for splits or, in a class that we do not know, may do."""
    cv = part.get_params(deep=False).get("cv", "none")
    if isinstance(part, ClassifierChain | RegressorChain) and cv is None:
        return False
    if is_ours(part):  # it is given the copies of a row as a cluster instead
        return not isinstance(cv, str) and is_positional(cv)
    if isinstance(cv, float):
        return isinstance(part, TunedThresholdClassifierCV)
    return int(cv) >= 2 if isinstance(cv, Integral) else not isinstance(cv, str)


def is_understood(part: Estimator) -> bool:
    """Whether we know which splits its ``cv`` stands for."""
    is_shorthand = part.cv is None or isinstance(part.cv, Integral)
    return fit_library(part) == "sklearn" or not is_shorthand


def is_always_guarded(part: Estimator, is_clustered: bool) -> bool:
    """Whether we know, without a trial, that its guarded splits will divide no unit."""
    if fit_library(part) != "sklearn":
        return False
    is_shorthand = part.cv is None or isinstance(part.cv, Real)
    return not is_clustered or is_shorthand or is_proportional(part.cv)


def takes_splitter(part: Estimator) -> bool:
    """Whether its ``cv`` may be a splitter. Before 1.9, that of TargetEncoder is an integer."""
    return _ENCODER_TAKES_SPLITTER or not isinstance(part, TargetEncoder)


def tunes(part: Estimator) -> bool:
    """Whether it splits in order to choose a parameter, which a search could choose instead."""
    return is_search(part) or type(part).__module__.startswith("sklearn.linear_model")


def leaves_one_out(part: Estimator) -> bool:
    """Whether it uses ridge's built-in leave-one-out, in which weights can stand for copies."""
    return (
        isinstance(part, RidgeCV | RidgeClassifierCV) and part.cv is None and part.scoring is None
    )


def prepare_for_splitter(part: Estimator) -> None:
    """Keep the meaning of the part's other settings, once a splitter is put in its ``cv``."""
    if not isinstance(part, RidgeCV | RidgeClassifierCV) or part.cv is not None:
        return
    if part.store_cv_results or getattr(part, "alpha_per_target", False):
        raise ValueError(
            f"{name_of(part)} with store_cv_results or alpha_per_target can only leave out "
            "single rows, which would split clusters or copies of a row. Turn those off."
        )
    if part.scoring is None and isinstance(part, RidgeCV):  # it would change to R^2
        part.scoring = "neg_mean_squared_error"


def splitter_of(part: Estimator, y: Any) -> Any:
    """The splitter that the part makes of its ``cv``, when it splits this y."""
    cv = part.cv
    if isinstance(part, TargetEncoder) and isinstance(cv, Integral):
        kind = type_of_target(y) if part.target_type == "auto" else part.target_type
        shuffle = part.shuffle is not False
        seed = part.random_state if shuffle and isinstance(part.random_state, Integral) else None
        splitter = KFold if kind == "continuous" else StratifiedKFold
        return splitter(cv, shuffle=shuffle, random_state=seed)
    if isinstance(cv, float):  # the share that TunedThresholdClassifierCV holds out
        return StratifiedShuffleSplit(1, test_size=cv, random_state=part.random_state)
    inner = getattr(part, "estimator", None)
    classifies = is_classifier(part) or (is_estimator(inner) and is_classifier(inner))
    return check_cv(cv, y, classifier=classifies)


def setting_that_splits(part: Estimator, n_rows: int) -> str | None:
    """The setting, if any, that makes it split its rows in a way that has no ``cv``."""
    settings = part.get_params(deep=False)
    if settings.get("validation_fraction") is None:
        return "probability" if settings.get("probability") is True else None
    if "early_stopping" not in settings:
        return None if settings.get("n_iter_no_change") is None else "n_iter_no_change"
    stops = settings["early_stopping"]
    is_on = n_rows > _ROWS_FOR_EARLY_STOPPING if stops == "auto" else stops
    return "early_stopping" if is_on else None


def as_searched(estimator: Any) -> Iterator[Estimator]:
    """Every estimator at any depth, with each of the splitting settings that a grid gives it."""
    pending = [estimator]
    while pending:
        replaced: set[int] = set()
        for part in filter(is_estimator, everything_in(pending.pop())):
            if id(part) not in replaced:
                yield part
                if is_search(part):
                    settings = part.get_params(deep=False)
                    grids = settings.get("param_grid", settings.get("param_distributions"))
                    replaced.update(map(id, everything_in([part.estimator, grids])))
                    pending += _candidates(part.estimator, grids)


def _candidates(estimator: Estimator, grids: Any) -> Iterator[Estimator]:
    """The estimator under each combination of the grid's steps and splitting settings."""
    for grid in grids if isinstance(grids, list | tuple) else [grids]:
        grid = grid if isinstance(grid, dict) else {}
        relevant = {
            name: values
            for name, values in grid.items()
            if isinstance(values, list | tuple | np.ndarray)
            and (name.rpartition("__")[2] in _SETTINGS or any(map(_is_step, values)))
        }
        for settings in ParameterGrid(relevant):
            yield clone(estimator).set_params(**clone(settings, safe=False))


def _is_step(value: Any) -> bool:
    return is_estimator(value) or (isinstance(value, str) and value in ("passthrough", "drop"))
