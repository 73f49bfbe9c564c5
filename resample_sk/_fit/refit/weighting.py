"""Getting row weights, and other fit parameters, to the right steps of an estimator."""

from __future__ import annotations

from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object, process_routing
from sklearn.utils.validation import has_fit_parameter

from ..._data.data import Data, checked_weights
from ..._typing import Array, Estimator
from ..known.composites import (
    active_steps,
    fit_library,
    innermost,
    is_estimator,
    is_ours,
    is_sampler,
    members,
)


def routing_is_on() -> bool:
    return bool(get_config()["enable_metadata_routing"])


def addressed(
    estimator: Estimator, weights: Array | None, params: dict[str, Any]
) -> dict[str, Any]:
    """The user's fit parameters, under the names that ``estimator.fit`` expects."""
    if weights is not None:
        prefix = "" if routing_is_on() else innermost(estimator)[0]
        params = {**params, f"{prefix}sample_weight": weights}
    if params and routing_is_on():
        requests = _own_requests(estimator)
        declined = [name for name, alias in requests.items() if alias not in (True, None)]
        renamed = {name: params[requests[name]] for name in declined if requests[name] in params}
        spent = {*declined, *(requests[name] for name in declined)}
        return {**{name: value for name, value in params.items() if name not in spent}, **renamed}
    return params


def recognised(estimator: Estimator, data: Data) -> Data:
    """The data, with any weights addressed to a Pipeline's last step as its ``sample_weight``."""
    params = dict(data.params)
    weights = params.pop(f"{innermost(estimator)[0]}sample_weight", None)
    if weights is None or data.sample_weight is not None or routing_is_on():
        return data
    return replace(data, sample_weight=checked_weights(weights, data.n_rows), params=params)


def takes_weights(estimator: Any) -> bool:
    """Whether ``sample_weight`` has somewhere to go: a parameter of that name, or ``**params``."""
    final = innermost(estimator)[1]
    if not is_estimator(final) or not hasattr(final, "fit") or routing_is_on():
        return True
    if is_ours(final):
        return has_fit_parameter(final, "sample_weight")
    parameters = signature(final.fit).parameters.values()
    return any(p.name == "sample_weight" or p.kind is p.VAR_KEYWORD for p in parameters)


def takes_groups(estimator: Estimator) -> bool:
    """Whether ``fit`` has a parameter ``groups``, or routes one to a part that asks for it."""
    if has_fit_parameter(estimator, "groups"):
        return True
    return routing_is_on() and bool(get_routing_for_object(estimator).consumes("fit", ["groups"]))


def fit_weighted(
    estimator: Estimator, X: Any, y: Any, params: dict[str, Any], weights: dict[str, Array]
) -> None:
    """Fit an estimator of our own with extra weights for the members that have these prefixes.

    They multiply any weights that the user gave to the same member.
    """
    if not _is_plain_pipeline(estimator):
        _fit_step(estimator, X, y, params, weights, transform=False)
        return
    routed = process_routing(estimator, "fit", **params) if params and routing_is_on() else None
    steps = active_steps(estimator)
    for name, step in steps:
        is_last = name == steps[-1][0]
        method = "fit_transform" if hasattr(step, "fit_transform") and not is_last else "fit"
        own = _under(f"{name}__", params) if routed is None else routed[name].get(method, {})
        if is_last:
            fit_weighted(step, X, y, own, _under(f"{name}__", weights))
        else:
            X = _fit_step(step, X, y, own, _under(f"{name}__", weights), transform=True)


def _is_plain_pipeline(estimator: Estimator) -> bool:
    """Whether fitting it is just fitting and applying its steps in turn."""
    if not isinstance(estimator, Pipeline) or fit_library(estimator) not in ("sklearn", "imblearn"):
        return False
    samples = any(is_sampler(step) for _, step in estimator.steps)
    return not samples and not getattr(estimator, "transform_input", None)


def _fit_step(
    step: Estimator,
    X: Any,
    y: Any,
    params: dict[str, Any],
    weights: dict[str, Array],
    transform: bool,
) -> Any:
    def fit(**params: Any) -> Any:
        if transform and hasattr(step, "fit_transform"):
            return step.fit_transform(X, y, **params)
        step.fit(X, y, **params)
        return step.transform(X) if transform else None

    if set(weights) <= {""}:
        if weights and has_fit_parameter(step, "sample_weight"):
            params = {**params, "sample_weight": _times(weights[""], params.get("sample_weight"))}
        return fit(**params)
    # Only metadata routing reaches inside a ColumnTransformer. So it is turned on, if it was not,
    # and each member asks for its weights under an alias of its own.
    was_on, routed = routing_is_on(), {}
    with config_context(enable_metadata_routing=True):
        for number, (prefix, member) in enumerate(members(step)):
            own = {} if was_on else _under(prefix, params)
            if prefix in weights and has_fit_parameter(member, "sample_weight"):
                given = _routed_weights(member, params) if was_on else own.get("sample_weight")
                own["sample_weight"] = _times(weights[prefix], given)
            if aliases := {name: f"member{number}_{name}" for name in own}:
                routed.update({aliases[name]: value for name, value in own.items()})
                member.set_fit_request(**aliases)
        if was_on:
            method = "fit_transform" if transform else "fit"
            still_wanted = get_routing_for_object(step).consumes(method, params)
            routed.update({name: params[name] for name in still_wanted})
        return fit(**routed)


def _times(weights: Array, given: Any) -> Array:
    return weights if given is None else weights * np.asarray(given)


def _under(prefix: str, params: dict[str, Any]) -> dict[str, Any]:
    return {name[len(prefix) :]: v for name, v in params.items() if name.startswith(prefix)}


def _routed_weights(member: Estimator, params: dict[str, Any]) -> Any:
    """The parameter that metadata routing would give the member as its ``sample_weight``."""
    alias = _own_requests(member).get("sample_weight")
    return params.get("sample_weight" if alias is True else alias) if alias else None


def _own_requests(member: Estimator) -> dict[str, Any]:
    """What ``set_fit_request`` has set. An estimator with a ``cv`` keeps that inside its router."""
    routing = get_routing_for_object(member)
    if not isinstance(routing, MetadataRequest):
        routing = next((pair.router for name, pair in routing if name == "$self_request"), None)
    return {} if routing is None else routing.fit.requests
