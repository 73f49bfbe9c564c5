"""Checking that a class we do not know treats its columns as its parent or its attributes suggest.

A subclass of Pipeline, a step with ``get_support`` and a model with ``best_estimator_`` all look
like something that we know. Their own code may still reorder the columns, so each is tried once on
some rows. One that cannot be tried is taken at its word.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._inference.matching import is_monotone_in, match_columns
from ..._run.capture import captured
from ..._typing import Estimator
from ..known.columns import is_known
from ..known.composites import fitted_parts, is_unknown_wrapper, unwrap
from .probe import Probe, output_of, some_rows, transformed

_RESPONSES = ("decision_function", "predict_proba", "predict")


def is_misnamed(step: Estimator, get_input: Callable[[], Any]) -> bool:
    """Whether the step's outputs fail to follow, one by one, those that it seems to give."""
    transform = None if is_known(step) else _seeming_transform(step)
    if transform is None or (probe := Probe.of(step, get_input)) is None:
        return False
    expected = output_of(SimpleNamespace(transform=transform), probe.X)
    if expected is None or expected.values.shape != probe.output.values.shape:
        return True
    places = np.arange(expected.values.shape[1])
    by_values_alone = np.zeros(len(places), dtype=bool)
    partners, is_sure = match_columns(probe.output.values, expected.values, places, by_values_alone)
    return not (is_sure and np.array_equal(partners, places))


def _seeming_transform(step: Estimator) -> Callable[[Any], Any] | None:
    """That of a selector, or of the scikit-learn class whose names the step inherits."""
    if hasattr(step, "get_support"):
        return lambda X: containers.take_columns(X, np.flatnonzero(step.get_support()))
    lineage: tuple[Any, ...] = type(step).__mro__
    for number, parent in enumerate(lineage):
        has_both = hasattr(parent, "transform") and hasattr(parent, "get_feature_names_out")
        if has_both and parent.__module__.startswith("sklearn."):
            written = {name for child in lineage[:number] for name in vars(child)}
            inherits_names = "transform" in written and "get_feature_names_out" not in written
            return partial(parent.transform, step) if inherits_names else None
    return None


def hands_columns_on(fitted: Estimator, X: Any) -> bool:
    """Whether the model answers as the steps and the final model that we find inside it do."""
    steps, final = unwrap(fitted)
    if final is fitted or not any(map(is_unknown_wrapper, fitted_parts(fitted))):
        return True
    methods = [name for name in _RESPONSES if hasattr(fitted, name) and hasattr(final, name)]
    X = some_rows(X)
    with captured():
        try:
            outer = containers.as_floats(getattr(fitted, methods[0])(containers.snapshot(X, "X")))
        except Exception:
            return True
        try:
            inner = containers.as_floats(getattr(final, methods[0])(transformed(steps, X)))
        except Exception:
            return False
    if outer.size != inner.size or np.allclose(outer.ravel(), inner.ravel(), equal_nan=True):
        return True
    pairs = zip(*(values.reshape(len(outer), -1).T for values in (outer, inner)))
    return all(is_monotone_in(response, score, if_constant=True) for response, score in pairs)
