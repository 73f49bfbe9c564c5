"""Getting offsets into predictions.

An offset is a per-row fit parameter that the model also needs when it predicts, such as the log
exposure of a Poisson model. A model takes one if its ``predict`` names the parameter. LightGBM is
the exception: it leaves ``init_score`` out of its predictions, so we add it to the raw score.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy, deepcopy
from functools import partial, wraps
from inspect import signature
from typing import Any

import numpy as np
from scipy.special import expit, softmax
from sklearn.base import is_classifier
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object

from ..._typing import Array, Estimator
from .composites import active_steps, fit_library, fitted_parts, name_of

_METHODS = ("predict", "predict_proba", "predict_log_proba", "decision_function", "transform")

# LightGBM's objectives, with their aliases, by the function from raw score to prediction.
_OBJECTIVES: list[tuple[Callable[[Array], Array], str]] = [
    (np.asarray, "regression regression_l2 l2 mean_squared_error mse l2_root rmse"),
    (np.asarray, "root_mean_squared_error regression_l1 l1 mean_absolute_error mae"),
    (np.asarray, "huber fair quantile mape lambdarank rank_xendcg"),
    (np.exp, "poisson gamma tweedie"),
    (expit, "binary cross_entropy xentropy"),
    (partial(softmax, axis=1), "multiclass softmax"),
]
_INVERSE_LINKS = {name: link for link, names in _OBJECTIVES for name in names.split()}


def is_offset(estimator: Estimator, key: str) -> bool:
    """Whether some part of the estimator takes the fit parameter ``key`` when it predicts."""
    return any(True for _ in _takers(estimator, key))


def with_offsets(fitted: Estimator, offsets: dict[str, Any]) -> Estimator:
    """A stand-in for a fitted model whose methods apply these offsets without being given them.

    Pipelines, searches and scorers then need no way to pass the offsets on.
    """
    if not offsets:
        return fitted
    stand_ins: dict[int, Any] = {}
    for key, values in offsets.items():
        for part, name in _takers(fitted, key):
            if id(part) not in stand_ins:
                stand_ins[id(part)] = copy(part)
            stand_in = stand_ins[id(part)]
            if _is_init_score(part, name):
                _add_to_raw_score(stand_in, part, values)
            for method in _methods_taking(part, name):
                setattr(stand_in, method, _given(getattr(stand_in, method), name, values))
    return deepcopy(fitted, stand_ins)


def _given(method: Callable[..., Any], name: str, values: Any) -> Callable[..., Any]:
    """The method, with a new default for one parameter."""
    position = list(signature(method).parameters).index(name)

    @wraps(method)
    def call(*args: Any, **params: Any) -> Any:
        if len(args) <= position and params.get(name) is None:
            params[name] = values
        return method(*args, **params)

    return call


def _takers(estimator: Estimator, key: str) -> Iterator[tuple[Estimator, str]]:
    """The parts that take a fit parameter when they predict, each with its own name for it."""
    step, separator, rest = key.partition("__")
    for part in fitted_parts(estimator):
        if not separator:
            name = _name_for(part, key)
            if name is not None and (_is_init_score(part, name) or _methods_taking(part, name)):
                yield part, name
        elif isinstance(part, Pipeline) and step in (steps := dict(active_steps(part))):
            yield from _takers(steps[step], rest)


def _name_for(part: Estimator, key: str) -> str | None:
    """The parameter of ``fit`` that gets ``key``, which metadata routing may have made an alias."""
    if not hasattr(part, "fit"):
        return None
    names = signature(part.fit).parameters
    if key not in names and not isinstance(part, Pipeline):
        requests = getattr(getattr(get_routing_for_object(part), "fit", None), "requests", {})
        key = next((name for name, alias in requests.items() if alias == key), key)
    return key if key in names and key not in ("X", "y", "sample_weight") else None


def _methods_taking(part: Estimator, name: str) -> list[str]:
    methods = (method for method in _METHODS if hasattr(part, method))
    return [method for method in methods if name in signature(getattr(part, method)).parameters]


def _is_init_score(part: Estimator, name: str) -> bool:
    return name == "init_score" and fit_library(part) == "lightgbm"


def _add_to_raw_score(stand_in: Estimator, model: Estimator, init_score: Any) -> None:
    def decision_function(X: Any) -> Array:
        raw = model.predict(X, raw_score=True)
        return raw + np.reshape(init_score, raw.shape)

    def predict_proba(X: Any) -> Array:
        means = _inverse_link(model)(decision_function(X))
        return means if means.ndim == 2 else np.column_stack([1 - means, means])

    def predict(X: Any) -> Array:
        if is_classifier(model):
            return model.classes_[predict_proba(X).argmax(axis=1)]
        return _inverse_link(model)(decision_function(X))

    for method in (decision_function, predict_proba, predict):
        if hasattr(model, method.__name__):
            setattr(stand_in, method.__name__, method)


def _inverse_link(model: Estimator) -> Callable[[Array], Array]:
    objective, settings = model.objective_, model.get_params()
    if callable(objective) and not is_classifier(model):  # it then predicts the raw score
        return np.asarray
    if (
        objective in _INVERSE_LINKS
        and settings.get("sigmoid", 1) == 1
        and not settings.get("reg_sqrt")
    ):
        return _INVERSE_LINKS[objective]
    raise ValueError(
        f"{name_of(model)} leaves init_score out of its predictions, and it cannot be added for "
        f"the objective {objective!r} as it is set. Write a subclass with its own fit, and a "
        "predict that takes init_score."
    )
