"""Finding the parts of a composite estimator."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.feature_selection import RFE
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import TargetEncoder

from ..._typing import Estimator


def is_estimator(value: Any) -> bool:
    return hasattr(value, "get_params") and not isinstance(value, type)


def everything_in(value: Any) -> Iterator[Any]:
    """Every estimator and splitter at any depth, parameter grids included, but none frozen."""
    if isinstance(value, FrozenEstimator):
        return
    if is_estimator(value):
        yield value
        yield from everything_in(value.get_params(deep=False))
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from everything_in(item)
    elif hasattr(value, "get_n_splits"):
        yield value


def members(estimator: Estimator, prefix: str = "") -> Iterator[tuple[str, Estimator]]:
    """The estimators that are fitted to exactly the rows that this one is, with their prefixes."""
    if isinstance(estimator, Pipeline):
        named = estimator.steps
    elif isinstance(estimator, FeatureUnion):
        named = estimator.transformer_list
    elif isinstance(estimator, ColumnTransformer):
        named = [*estimator.transformers, ("remainder", estimator.remainder)]
    else:
        if is_estimator(estimator) and not isinstance(estimator, FrozenEstimator):
            yield prefix, estimator
        return
    for name, member, *_ in named:
        yield from members(member, f"{prefix}{name}__")


def last_step(estimator: Estimator) -> tuple[str, Estimator]:
    """The end of a Pipeline, and the prefix that addresses its parameters."""
    prefix = ""
    while isinstance(estimator, Pipeline):
        name, estimator = estimator.steps[-1]
        prefix += f"{name}__"
    return prefix, estimator


def unwrap(fitted: Estimator) -> tuple[list[Estimator], Estimator]:
    """Look through Pipelines and searches: the transformers, in order, and the final model."""
    steps: list[Estimator] = []
    while True:
        if isinstance(fitted, Pipeline):
            *front, fitted = [step for _, step in fitted.steps if is_estimator(step)]
            steps += front
        elif isinstance(fitted, RFE) and hasattr(fitted, "estimator_"):
            steps.append(fitted)
            fitted = fitted.estimator_
        elif (inner := _stood_in_for(fitted)) is not None:
            fitted = inner
        else:
            return steps, fitted


def _stood_in_for(fitted: Estimator) -> Estimator | None:
    if isinstance(fitted, FrozenEstimator):
        return None
    attributes = getattr(fitted, "__dict__", {})
    if isinstance(fitted, TransformedTargetRegressor):
        return attributes.get("regressor_")
    is_ours = hasattr(type(fitted), "_stands_in")
    if is_ours or isinstance(fitted, FixedThresholdClassifier | TunedThresholdClassifierCV):
        return attributes.get("estimator_")
    return attributes.get("best_estimator_")


def cross_fits(estimator: Estimator) -> bool:
    """Whether ``fit_transform`` gives other values than ``fit`` and then ``transform``."""
    return any(isinstance(part, TargetEncoder) for part in everything_in(estimator))


def name_of(estimator: Estimator) -> str:
    return type(estimator).__name__
