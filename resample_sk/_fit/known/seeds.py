"""Where estimators get their random numbers, and how to seed them."""

from __future__ import annotations

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.feature_selection import mutual_info_classif, mutual_info_regression
from sklearn.preprocessing import TargetEncoder

from .composites import fit_library, is_estimator, is_search, runs_foreign_code

# What other libraries call the parameter that scikit-learn calls random_state.
_OTHER_NAMES = ("seed", "random_seed", "rng")


def is_unseeded(part: Any) -> bool:
    """Whether the part has a seed that is not set.

    A ``RandomState`` counts as not set, since all its copies would repeat one stream.
    """
    return _seed_name(part) is not None


def seed(part: Any, number: int) -> None:
    """Seed a part that ``is_unseeded``."""
    name = _seed_name(part)
    assert name is not None
    given = getattr(part, name)
    if name == "score_func":
        part.score_func = partial(given, random_state=number)
    elif isinstance(given, np.random.Generator):
        setattr(part, name, np.random.default_rng(number))
    elif isinstance(given, np.random.RandomState) and fit_library(part) != "sklearn":
        setattr(part, name, np.random.RandomState(number))
    else:
        setattr(part, name, number)


def may_use_global_stream(part: Any) -> bool:
    """Whether it may draw from ``np.random`` or ``random``, even after ``seed``."""
    if isinstance(part, TargetEncoder):  # since 1.9 it has no seed of its own
        return isinstance(getattr(part, "random_state", ""), str) and isinstance(part.cv, Integral)
    return is_search(part) or runs_foreign_code(part)  # a grid may set random_state=None


def _seed_name(part: Any) -> str | None:
    settings = getattr(part, "__dict__", {})
    score_func = settings.get("score_func")
    if score_func is mutual_info_classif or score_func is mutual_info_regression:
        return "score_func"
    if not is_estimator(part) and not getattr(part, "shuffle", True):
        return None
    for name in ("random_state", *_OTHER_NAMES):
        if name in settings:
            value = settings[name]
            is_stream = isinstance(value, np.random.RandomState | np.random.Generator)
            return name if value is None or value is np.random or is_stream else None
    return None
