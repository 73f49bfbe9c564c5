"""Finding the parts of a composite estimator."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache
from typing import Any

from sklearn.base import MetaEstimatorMixin, is_classifier
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.ensemble import (
    StackingClassifier,
    StackingRegressor,
    VotingClassifier,
    VotingRegressor,
)
from sklearn.feature_selection import RFE, RFECV, SelectFromModel
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.multioutput import MultiOutputClassifier, MultiOutputRegressor
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import TargetEncoder

from ..._typing import Estimator

_PASS_ROWS_ON = (
    FixedThresholdClassifier,
    MultiOutputClassifier,
    MultiOutputRegressor,
    OneVsRestClassifier,
    RFE,
    SelectFromModel,
)
# A longer list or dict is data, such as a vocabulary, and not worth searching for estimators.
_MAX_PARTS = 1000
# Their estimators work by position, never by a pandas index, and draw only from their own seeds.
_KNOWN_LIBRARIES = ("sklearn", "numpy", "scipy", "builtins", "resample_sk", "lightgbm", "xgboost")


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


def fitted_parts(fitted: Any) -> Iterator[Any]:
    """Every estimator among the attributes of a fitted one, at any depth, but none frozen.

    Unlike ``everything_in``, this finds the parts that were made in ``fit``.
    """
    seen, pending = set(), [fitted]
    while pending:
        value = pending.pop()
        if id(value) in seen or isinstance(value, FrozenEstimator):
            continue
        seen.add(id(value))
        if isinstance(value, dict | list | tuple):
            if len(value) <= _MAX_PARTS:
                pending += value.values() if isinstance(value, dict) else value
        elif hasattr(type(value), "get_params"):
            yield value
            pending += getattr(value, "__dict__", {}).values()


def members(
    estimator: Estimator, prefix: str = "", *, past_samplers: bool = True
) -> Iterator[tuple[str, Estimator]]:
    """The steps and branches of Pipelines, unions and ColumnTransformers, with their prefixes.

    Unless it comes after a sampler, each is fitted to the same rows as the whole estimator.
    """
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
        yield from members(member, f"{prefix}{name}__", past_samplers=past_samplers)
        if is_sampler(member) and not past_samplers:
            return


def on_same_rows(
    estimator: Estimator, *, past_samplers: bool = False
) -> Iterator[tuple[str | None, Estimator]]:
    """Every part that is fitted to exactly the estimator's rows, in their order.

    A member comes with its prefix, and a part that lies inside a member with None.
    """
    for prefix, member in members(estimator, past_samplers=past_samplers):
        yield prefix, member
        for inner in _given_all_rows(member):
            yield from ((None, p) for _, p in on_same_rows(inner, past_samplers=past_samplers))


def _given_all_rows(member: Estimator) -> list[Estimator]:
    if isinstance(member, VotingClassifier | VotingRegressor):
        return [inner for _, inner in member.estimators]
    if isinstance(member, TransformedTargetRegressor):
        return [member.regressor]
    if isinstance(member, StackingClassifier | StackingRegressor):
        return [member.final_estimator]
    is_passed_on = isinstance(member, _PASS_ROWS_ON) and not isinstance(member, RFECV)
    return [member.estimator] if is_passed_on else []


def last_step(estimator: Estimator) -> tuple[str, Estimator]:
    """The prefix that addresses the last step of nested Pipelines, and that step."""
    prefix = ""
    while isinstance(estimator, Pipeline) and (steps := active_steps(estimator)):
        name, estimator = steps[-1]
        prefix += f"{name}__"
    return prefix, estimator


def innermost(estimator: Estimator) -> tuple[str, Estimator]:
    """As ``last_step``, but also through the wrappers that hand their fit parameters on."""
    prefix, last = last_step(estimator)
    inner = last.regressor if isinstance(last, TransformedTargetRegressor) else None
    if (is_search(last) and not is_ours(last)) or isinstance(last, FixedThresholdClassifier):
        inner = last.estimator
    if inner is None:
        return prefix, last
    more, last = innermost(inner)
    return prefix + more, last


def has_method(estimator: Estimator, method: str) -> bool:
    """Whether the estimator will have this method once it is fitted.

    A stack hides its methods until it has made its default final estimator.
    """
    if hasattr(estimator, method):
        return True
    if not any(map(_lacks_final_estimator, everything_in(estimator))):
        return False
    return hasattr(with_defaults(deepcopy(estimator)), method)


def with_defaults(estimator: Estimator) -> Estimator:
    """Fill in, in place, the parts that the estimator would otherwise make only in ``fit``."""
    for stack in filter(_lacks_final_estimator, list(everything_in(estimator))):
        stack.final_estimator = LogisticRegression() if is_classifier(stack) else RidgeCV()
    return estimator


def _lacks_final_estimator(part: Any) -> bool:
    return isinstance(part, StackingClassifier | StackingRegressor) and part.final_estimator is None


def is_sampler(step: Any) -> bool:
    """Whether a step adds or removes rows in ``fit``, and is skipped in ``predict``."""
    return hasattr(step, "fit_resample")


def is_search(estimator: Estimator) -> bool:
    """Whether it tunes an estimator over a grid, or over distributions, of its parameters."""
    settings = getattr(estimator, "__dict__", {})
    return "estimator" in settings and bool(settings.keys() & {"param_grid", "param_distributions"})


def is_ours(estimator: Estimator) -> bool:
    """Whether it is one of this package's wrappers."""
    return hasattr(type(estimator), "_stands_in")


def active_steps(pipeline: Pipeline) -> list[tuple[str, Estimator]]:
    """The named steps, without those that are None or "passthrough"."""
    return [(name, step) for name, step in pipeline.steps if is_estimator(step)]


def unwrap(fitted: Estimator) -> tuple[list[Estimator], Estimator]:
    """Look through Pipelines and searches: the transformers, in order, and the final model.

    These are the steps that ``predict`` goes through, so samplers are left out.
    """
    steps: list[Estimator] = []
    while _may_wrap(fitted.__class__) or "best_estimator_" in getattr(fitted, "__dict__", ()):
        if isinstance(fitted, Pipeline):
            *front, fitted = [step for _, step in active_steps(fitted)]
            steps += [step for step in front if not is_sampler(step)]
        elif isinstance(fitted, RFE) and hasattr(fitted, "estimator_"):
            steps.append(fitted)
            fitted = fitted.estimator_
        elif (inner := _stood_in_for(fitted)) is not None:
            fitted = inner
        else:
            break
    return steps, fitted


def is_unknown_wrapper(part: Any) -> bool:
    """Whether ``unwrap`` looks through it, though its own code may change what passes."""
    wraps = isinstance(part, Pipeline) or "best_estimator_" in getattr(part, "__dict__", ())
    module = type(part).__module__
    return wraps and is_foreign(module) and not module.startswith("imblearn.")


@lru_cache(maxsize=256)
def _may_wrap(kind: Any) -> bool:
    """A quick first test, since every refit is unwrapped several times."""
    return issubclass(kind, (Pipeline, MetaEstimatorMixin, TransformedTargetRegressor))


def _stood_in_for(fitted: Estimator) -> Estimator | None:
    """The fitted model inside a search or another wrapper that only hands predictions on."""
    if isinstance(fitted, FrozenEstimator):
        return None
    attributes = getattr(fitted, "__dict__", {})
    if isinstance(fitted, TransformedTargetRegressor):
        return attributes.get("regressor_")
    if is_ours(fitted) or isinstance(fitted, FixedThresholdClassifier | TunedThresholdClassifierCV):
        return attributes.get("estimator_")
    return attributes.get("best_estimator_")


def tuned(fitted: Estimator) -> dict[str, Any]:
    """What the parts of a fitted estimator chose by cross-validation, by their names."""
    if isinstance(fitted, Pipeline):
        return {k: v for _, step in active_steps(fitted) for k, v in tuned(step).items()}
    attributes = getattr(fitted, "__dict__", {})
    chooses = "cv" in attributes or is_search(fitted)
    names = ("best_params_", "alpha_", "C_", "l1_ratio_", "best_threshold_") if chooses else ()
    choices = {f"{name_of(fitted)}.{n}": attributes[n] for n in names if n in attributes}
    inner = _stood_in_for(fitted)
    return choices if inner is None else {**choices, **tuned(inner)}


def cross_fits(estimator: Estimator) -> bool:
    """Whether ``fit_transform`` may give other values than ``fit`` and then ``transform``."""
    parts = everything_in(estimator)
    return any(isinstance(part, TargetEncoder) or runs_foreign_code(part) for part in parts)


def fit_library(estimator: Any) -> str:
    """The package that wrote the estimator's ``fit``, which a user's subclass may inherit."""
    owner = next((kind for kind in type(estimator).__mro__ if "fit" in vars(kind)), type(estimator))
    return owner.__module__.partition(".")[0]


def runs_foreign_code(part: Any) -> bool:
    """Whether the part, or a function among its parameters, is from a library we do not know."""
    functions = [value for value in getattr(part, "__dict__", {}).values() if callable(value)]
    modules = [
        type(part).__module__,
        *(getattr(f, "__module__", None) or "numpy" for f in functions),
    ]
    return any(map(is_foreign, modules))


def is_foreign(module: str) -> bool:
    """Whether the module with this name belongs to a library that we do not know."""
    return module.partition(".")[0] not in _KNOWN_LIBRARIES


def name_of(estimator: Estimator) -> str:
    return type(estimator).__name__
