"""Getting row weights, and other fit parameters, to the right steps of an estimator."""

from __future__ import annotations

from dataclasses import replace
from inspect import signature
from typing import Any

from sklearn import config_context, get_config
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, PolynomialFeatures
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from ..._data.data import Data, checked_weights
from ..._typing import Array, Estimator
from ..known.composites import active_steps, innermost, is_estimator, is_ours, members, name_of

# These learn only which values occur, which no positive weight changes.
_INDIFFERENT = (OneHotEncoder, OrdinalEncoder, PolynomialFeatures, DictVectorizer, CountVectorizer)


def routing_is_on() -> bool:
    return bool(get_config()["enable_metadata_routing"])


def addressed(
    estimator: Estimator, weights: Array | None, params: dict[str, Any]
) -> dict[str, Any]:
    """The user's fit parameters, under the names that ``estimator.fit`` expects."""
    if weights is not None:
        prefix = "" if routing_is_on() else innermost(estimator)[0]
        params = {**params, f"{prefix}sample_weight": weights}
    if (
        params
        and routing_is_on()
        and isinstance(get_routing_for_object(estimator), MetadataRequest)
    ):
        return _requested(estimator, params, keep_others=True)
    return params


def recognised(estimator: Estimator, data: Data) -> Data:
    """Weights addressed to a Pipeline's last step are the rows' weights, as schemes must know."""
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


def why_no_weights(estimator: Estimator) -> str | None:
    """Weights stand in for resampling only if every step that learns from the rows obeys them."""
    for _, member in members(estimator):
        if str(getattr(member, "class_weight", "")).startswith("balanced"):
            return (
                f"{name_of(member)} may balance its classes by counting rows, and not their "
                "weights. Use the ordinary bootstrap or jackknife, or a dict of class weights."
            )
        if not has_fit_parameter(member, "sample_weight") and not _is_indifferent(member):
            return (
                f"{name_of(member)} takes no sample_weight. Use the ordinary bootstrap or "
                "jackknife, or an estimator whose every step takes weights."
            )
    return None


def fit_weighted(
    estimator: Estimator, X: Any, y: Any, params: dict[str, Any], weights: dict[str, Array]
) -> None:
    """Fit our own clone, multiplying the weights of the members with these prefixes."""
    if type(estimator) is Pipeline and not routing_is_on():
        *front, (last, final) = active_steps(estimator)
        for name, step in front:
            own = _under(f"{name}__", params), _under(f"{name}__", weights)
            X = _call(step, X, y, *own, transform=True)
        fit_weighted(final, X, y, _under(f"{last}__", params), _under(f"{last}__", weights))
    else:
        _call(estimator, X, y, params, weights, transform=False)


def _call(
    estimator: Estimator,
    X: Any,
    y: Any,
    params: dict[str, Any],
    weights: dict[str, Array],
    transform: bool,
) -> Any:
    def fit(**params: Any) -> Any:
        if transform and hasattr(estimator, "fit_transform"):
            return estimator.fit_transform(X, y, **params)
        estimator.fit(X, y, **params)
        return estimator.transform(X) if transform else None

    if set(weights) <= {""}:
        is_weighted = weights and has_fit_parameter(estimator, "sample_weight")
        return fit(**(_multiplied(params, weights[""]) if is_weighted else params))
    routing, renamed = routing_is_on(), {}
    # Only metadata routing reaches inside a ColumnTransformer, so every parameter is given an
    # alias of its own, whether the user had routing on or not.
    with config_context(enable_metadata_routing=True):
        for number, (prefix, member) in enumerate(members(estimator)):
            own = _requested(member, params) if routing else _under(prefix, params)
            if prefix in weights and has_fit_parameter(member, "sample_weight"):
                own = _multiplied(own, weights[prefix])
            aliases = {name: f"member{number}_{name}" for name in own}
            renamed.update({aliases[name]: value for name, value in own.items()})
            if aliases:
                member.set_fit_request(**aliases)
        return fit(**renamed)


def _multiplied(params: dict[str, Any], weights: Array) -> dict[str, Any]:
    own = params.get("sample_weight")
    return {**params, "sample_weight": weights if own is None else weights * own}


def _under(prefix: str, params: dict[str, Any]) -> dict[str, Any]:
    return {name[len(prefix) :]: v for name, v in params.items() if name.startswith(prefix)}


def _requested(
    member: Estimator, params: dict[str, Any], keep_others: bool = False
) -> dict[str, Any]:
    """The parameters that a member asked for by ``set_fit_request``, under its own names."""
    routing = get_routing_for_object(member)
    requests = routing.fit.requests if isinstance(routing, MetadataRequest) else {}
    aliases = {name: name if alias is True else alias for name, alias in requests.items()}
    own = {name: params[alias] for name, alias in aliases.items() if alias in params}
    spoken_for = {*aliases.values(), *(name for name in requests if requests[name] is not None)}
    others = {name: value for name, value in params.items() if name not in spoken_for}
    return {**others, **own} if keep_others else own


def _is_indifferent(member: Estimator) -> bool:
    if isinstance(member, Pipeline) or getattr(member, "use_idf", False):
        return False
    return isinstance(member, _INDIFFERENT) or not get_tags(member).requires_fit
