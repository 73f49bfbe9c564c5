"""From the ``metric`` argument, a name or a function, to a ``Measure`` of the predictions."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from sklearn import metrics as sklearn_metrics

from ..._data.design import Design
from ..._format import unwrapped
from ..._run.capture import captured
from ..._typing import Array, IntArray
from ...schemes._resamples import Resamples
from .. import values
from .measure import Block, Cells, Measure, of_rows
from .predictions import Predictions, Unsuitable, as_array
from .vectorised import VECTORISED

_OF_LABELS = {
    "accuracy_score", "balanced_accuracy_score", "cohen_kappa_score", "f1_score", "fbeta_score",
    "hamming_loss", "jaccard_score", "matthews_corrcoef", "precision_score", "recall_score",
    "zero_one_loss",
}  # fmt: skip
_OF_SCORES = {"average_precision_score", "hinge_loss", "roc_auc_score", "top_k_accuracy_score"}
_OF_PROBABILITIES = {"brier_score_loss", "d2_brier_score", "d2_log_loss_score", "log_loss"}
_OF_VALUES = {
    "d2_absolute_error_score", "d2_pinball_score", "d2_tweedie_score", "explained_variance_score",
    "max_error", "mean_absolute_error", "mean_absolute_percentage_error", "mean_gamma_deviance",
    "mean_pinball_loss", "mean_poisson_deviance", "mean_squared_error", "mean_squared_log_error",
    "mean_tweedie_deviance", "median_absolute_error", "r2_score", "root_mean_squared_error",
    "root_mean_squared_log_error",
}  # fmt: skip
_KNOWN = _OF_LABELS | _OF_SCORES | _OF_PROBABILITIES | _OF_VALUES


@dataclass(frozen=True)
class Metric:
    """A metric, in one form for all the ways to ask for it.

    Attributes
    ----------
    key : str or None
        The name of the function in ``sklearn.metrics``, or of our own metric. It is None for a
        function that we know nothing about.
    function : callable or None
        It is called as ``function(y_true, y_pred, **options)``. Our own metrics have none.
    is_negated : bool
        The name began with "neg_", as those of scikit-learn's scorers do.
    """

    key: str | None
    function: Callable[..., Any] | None
    options: dict[str, Any] = field(default_factory=dict)
    is_negated: bool = False

    def takes(self, parameter: str) -> bool:
        if self.function is None:
            return False
        free = values.parameters(self.function)
        return parameter in free or (
            parameter == "sample_weight" and any(p.kind is p.VAR_KEYWORD for p in free.values())
        )


def _by_name() -> dict[str, Metric]:
    """scikit-learn's scorers and metric functions, with or without their "_score", and our own."""
    named = {key: Metric(key, None) for key in VECTORISED.keys() - _KNOWN}
    for key in sorted(_KNOWN - {"fbeta_score"}):
        if function := getattr(sklearn_metrics, key, None):
            named[key] = named[key.removesuffix("_score")] = Metric(key, function)
    named["brier"] = named["brier_score"] = named["brier_score_loss"]
    named["auc"] = named["roc_auc"]
    for name in sklearn_metrics.get_scorer_names():
        base, _, average = name.rpartition("_")
        if name.removeprefix("neg_") in named:
            named[name] = replace(named[name.removeprefix("neg_")], is_negated=name[:4] == "neg_")
        elif name.startswith("roc_auc_ov"):
            options = {"multi_class": name[8:11], "average": name[12:] or "macro"}
            named[name] = replace(named["roc_auc"], options=options)
        elif base in named:
            named[name] = replace(named[base], options={"average": average})
        elif function := getattr(sklearn_metrics, name, None):
            named[name] = Metric(None, function)
    return named


NAMED = _by_name()


def named_metrics(metric: Any) -> dict[str, Metric]:
    """Each metric of the ``metric`` argument, under the name that its component is to have."""
    if isinstance(metric, Mapping):
        given = {str(name): unwrapped(one) for name, one in metric.items()}
    else:
        several = list(metric) if isinstance(metric, list | tuple | set) else [metric]
        given = {_name_of(unwrapped(one)): unwrapped(one) for one in several}
        if len(given) < len(several):
            raise ValueError("Two metrics have one name. Pass a dict of names and metrics.")
        given = dict(sorted(given.items())) if isinstance(metric, set) else given
    if not given:
        raise ValueError("metric must name at least one metric, such as 'roc_auc' or 'r2'.")
    return {name: _parsed(one) for name, one in given.items()}


def _name_of(metric: Any) -> str:
    if isinstance(metric, str):
        return metric
    return name if (name := values.function_name(metric)) != "statistic" else "metric"


def _parsed(metric: Any) -> Metric:
    if isinstance(metric, str):
        if metric not in NAMED:
            close = difflib.get_close_matches(metric.lower(), NAMED, 1)
            raise ValueError(
                f"metric={metric!r} is not known.{f' Did you mean {close[0]!r}?' if close else ''} "
                "Use 'roc_auc', 'sensitivity', 'specificity', 'ppv', 'npv', 'brier', "
                "'calibration_slope', 'calibration_intercept', 'concordance', the name of a "
                "scikit-learn scorer, or a function f(y_true, y_pred)."
            )
        return NAMED[metric]
    if not callable(metric) or hasattr(metric, "fit"):
        raise TypeError(
            "metric takes a name, a function f(y_true, y_pred), or a list or dict of those; got "
            f"{metric!r}."
        )
    if len(needed := values.required(metric)) > 2:
        raise TypeError(
            f"A metric is called as f(y_true, y_pred), and this one needs ({', '.join(needed)}). "
            "For a scorer and a fitted model, use bootstrap_score."
        )
    if "sample_weight" in getattr(metric, "keywords", ()):
        raise ValueError(
            "Weights that are bound to the metric would not follow their rows. Pass them to "
            "bootstrap_metric as sample_weight."
        )
    return recognised(metric) or Metric(None, metric)


def recognised(function: Any) -> Metric | None:
    """The metric, if this is one of scikit-learn's that we know, or a ``partial`` of one."""
    options = {}
    if type(function) is partial and not function.args:
        function, options = function.func, dict(function.keywords)
    key = getattr(function, "__name__", "")
    is_known = key in _KNOWN and function is getattr(sklearn_metrics, key, None)
    return Metric(key, function, options) if is_known else None


def measure_of(name: str, metric: Metric, data: Predictions) -> Measure:
    """The vectorised measure if there is one, and otherwise one that calls the function."""
    try:
        metric, data = _with_positive_label(metric, data)
        measure = _vectorised(metric, data) or _called(name, metric, data)
    except Unsuitable as error:
        raise ValueError(f"{name!r} {error}") from None
    return measure.then(np.negative) if metric.is_negated else measure


def stand_in_for(function: Any, arrays: list[Any], design: Design, value: float) -> Measure | None:
    """A vectorised measure that gives what ``function(y_true, y_pred)`` does, if we know of one.

    It must reproduce ``value``, the function's own for all the rows. It is NaN for a resample on
    which the function may follow some convention of its own, such as one that lacks a class.
    """
    metric = recognised(function)
    if metric is None or len(arrays) != 2:
        return None
    default = values.parameters(function).get("pos_label")
    with suppress(ValueError, TypeError), captured():
        y_true, y_pred = (as_array(array, "data") for array in arrays)
        label = None if default is None else default.default
        data = Predictions(y_true, y_pred, design, pos_label=label, is_trusted=True)
        if measure := _vectorised(*_with_positive_label(metric, data)):
            if metric.key in _OF_PROBABILITIES:
                measure = _given_every_class(measure, data)
            found = measure.of_block(Block(Resamples(design, 1), None))[0]
            return measure if np.isclose(found, value, rtol=1e-9, atol=1e-14) else None
    return None


def _given_every_class(measure: Measure, data: Predictions) -> Measure:
    classes = Cells(np.searchsorted(data.classes, data.y_true), len(data.classes))
    return Measure(
        lambda block: np.where(block.totals(classes).all(axis=1), measure.of_block(block), np.nan)
    )


def _with_positive_label(metric: Metric, data: Predictions) -> tuple[Metric, Predictions]:
    """Move a ``pos_label`` that is bound to the function into the data."""
    options = dict(metric.options)
    own = options.pop("pos_label", None)
    if own is None:
        return metric, data
    if own not in data.classes:
        raise Unsuitable(f"has pos_label={own!r}, which is not a label in y_true.")
    if data.threshold is not None and metric.key in _OF_LABELS and len(data.classes) == 2:
        # The scores still belong to the call's positive class, so apply the threshold first.
        data = replace(data, y_pred=data.labels[1], threshold=None)
    return replace(metric, options=options), replace(data, pos_label=own)


def _vectorised(metric: Metric, data: Predictions) -> Measure | None:
    build = VECTORISED.get(metric.key or "")
    if build is None or (data.y_true.ndim > 1 and metric.function is not None):
        return None
    try:
        inspect.signature(build).bind(data, **metric.options)
    except TypeError:  # an option that only scikit-learn's function has
        return None
    return build(data, **metric.options)


def _called(name: str, metric: Metric, data: Predictions) -> Measure:
    """A measure that calls the metric's function on the rows of each resample."""
    assert metric.function is not None
    y_true, y_pred, options = _arguments(metric, data)
    function = partial(metric.function, **{**options, **metric.options})
    takes_weights = metric.takes("sample_weight")
    if data.sample_weight is not None and not takes_weights:
        raise Unsuitable(
            "takes no sample_weight, and the rows are weighted. Give it that argument, or leave "
            "the weights out."
        )

    def evaluate(rows: IntArray, weights: Array | None) -> float:
        weighted = {} if weights is None else {"sample_weight": weights}
        value = function(y_true[rows], y_pred[rows], **weighted)
        if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf":
            raise TypeError(
                f"The metric {name!r} must return one number; got {type(value).__name__}. For "
                "several numbers pass a dict of metrics, or use bootstrap((y_true, y_pred), "
                "function, paired=True)."
            )
        return float(value)

    return of_rows(evaluate, lambda: takes_weights)


def _arguments(metric: Metric, data: Predictions) -> tuple[Array, Array, dict[str, Any]]:
    """What to call the function with: the two arrays, and the positive label if it takes one."""
    if metric.key in _OF_VALUES:
        return *data.values, {}
    if data.y_true.ndim > 1:
        is_cut = data.threshold is not None and metric.key not in _OF_SCORES | _OF_PROBABILITIES
        return data.y_true, data.y_pred >= data.threshold if is_cut else data.y_pred, {}
    if metric.key in _OF_SCORES | _OF_PROBABILITIES:
        data.require_two_classes()
        is_for_several = "multi_class" in metric.options or metric.key == "top_k_accuracy_score"
        if len(data.classes) > 2 and (is_for_several or data.pos_label is None):
            return data.y_true, data.by_class, {}
        scores = data.scores if metric.key in _OF_SCORES else data.probabilities
        return data.is_positive.astype(int), scores, {}
    is_cut = metric.key in _OF_LABELS or data.threshold is not None
    y_true, y_pred = data.labels if is_cut else (data.y_true, data.y_pred)
    has_positive = data.pos_label is not None or data.threshold is not None
    if has_positive and metric.takes("pos_label"):
        return y_true, y_pred, {"pos_label": data.positive_of_labels if is_cut else data.positive}
    return y_true, y_pred, {}
