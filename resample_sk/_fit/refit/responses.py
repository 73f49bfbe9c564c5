"""Comparing two fitted models by what they answer for the same rows."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import is_classifier, is_regressor

from ..._data import rows
from ..._typing import Array, Estimator
from ..known.composites import fitted_parts, runs_foreign_code

_SUPERVISED = ("decision_function", "predict_proba", "predict")
_UNSUPERVISED = ("transform", "score_samples")
_MAX_ROWS = 2000


def agree(other: Estimator, fitted: Estimator, refit: Callable[[int], Estimator], X: Any) -> bool:
    """Whether ``other`` is as close to ``fitted`` as refits with other seeds are.

    Models that give no numbers to compare are taken to agree.
    """
    theirs, ours = response(other, X), response(fitted, X)
    if theirs is None or ours is None:
        return True
    allowed = 1e-3 * ours.std()
    if distance(theirs, ours) > allowed:
        allowed += 3 * max(distance(response(refit(n), X), ours) for n in range(2))
    return distance(theirs, ours) <= allowed


def are_same(a: Estimator, b: Estimator, X: Any) -> bool:
    """Whether two fits agree, up to rounding, in their answers for X and in what they learnt."""
    first, second = _numbers(a, X), _numbers(b, X)
    return len(first) == len(second) and all(
        distance(one, other) <= 1e-6 * np.abs(other).max() for one, other in zip(first, second)
    )


def _numbers(model: Estimator, X: Any) -> list[Array]:
    """The model's response, and the numeric fitted attributes of any part that we do not know."""
    found = [response(model, X)]
    if found[0] is None and hasattr(model, "predict"):
        with suppress(TypeError):
            found = [model.predict(rows.snapshot(X, "X"))]
    for part in filter(runs_foreign_code, fitted_parts(model)):
        found += [value for name, value in vars(part).items() if name.endswith("_")]
    numbers = []
    for value in found:
        with suppress(TypeError, ValueError):
            numbers.append(np.nan_to_num(rows.as_floats(value)))
    return [values for values in numbers if values.size]


def response(model: Estimator, X: Any) -> Array | None:
    """The model's predictions or transformed values for some rows of X, if they are numbers."""
    n = rows.count(X)
    X = rows.take(X, np.arange(0, n, n // _MAX_ROWS + 1))
    is_supervised = is_classifier(model) or is_regressor(model)
    for method in _SUPERVISED if is_supervised else _UNSUPERVISED:
        if not hasattr(model, method):
            continue
        try:
            found = getattr(model, method)(X)
        except TypeError:  # it needs more than X, such as an offset
            return None
        if method == "predict" and is_classifier(model) and np.ndim(found) == 1:
            found = np.asarray(found)[:, None] == model.classes_
        elif sparse.issparse(found):
            found = abs(found).sum(axis=1)
        try:
            values = rows.as_floats(np.hstack(found) if isinstance(found, list) else found)
        except (TypeError, ValueError):
            return None
        # The signs and order of components are arbitrary.
        return np.nan_to_num(np.sort(np.abs(values)) if method == "transform" else values)
    return None


def distance(a: Array | None, b: Array) -> float:
    """The root mean square difference; infinite if the two cannot be compared."""
    if a is None or a.size != b.size:
        return np.inf
    return float(np.sqrt(np.mean((a.ravel() - b.ravel()) ** 2)))
