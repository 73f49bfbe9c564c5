"""The studies behind ``bootstrap_metric`` and ``bootstrap_curve``."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.data import checked_weights
from ..._data.layout import Layout, check_length, layout_of
from ..._inference import smoothing
from ..._messages import listing
from ..._run.options import Options
from ..._typing import Array
from ..._validation import check_choice
from ...schemes._plan import Plan
from ..error.scoring import portable_scoring
from ..study import Study
from . import curves
from .measure import Measure
from .metrics import measure_of, named_metrics
from .predictions import Predictions, Unsuitable, as_array
from .task import MeasureTask


class FixedStudy(Study):
    """Measures of predictions that stay as they are, whichever rows are drawn.

    Attributes
    ----------
    y_true, sample_weight
        What the predictions are judged against. Two studies of the same rows share them.
    """

    y_true: Array
    sample_weight: Array | None

    def _measure(
        self, measures: dict[str, Measure], layout: Layout, source: Any, config: dict[str, Any]
    ) -> None:
        """Take these measures as the statistic, with a component for each unless it is a curve."""
        self.design, self.labels = layout.design, layout.labels
        self._only_task = MeasureTask(measures, self.design, self.sample_weight, source, config)
        found = self._only_task.of_all_rows
        if undefined := [name for name, values in found.items() if not np.isfinite(values).any()]:
            raise ValueError(
                f"The score {listing(undefined)} is not defined on this test set"
                f"{self._why_undefined()}. Choose another score."
            )
        self.names, self.estimate = list(measures), np.concatenate(list(found.values()))
        self.shape = self.estimate.shape
        self.trials = np.concatenate(
            [np.broadcast_to(measures[name].trials, len(values)) for name, values in found.items()]
        )

    def _why_undefined(self) -> str:
        if np.all(self.y_true == self.y_true[0]):
            return ", whose true values are all the same (only one class)"
        return (
            ". For example, there is no ppv if no row is called positive, and no calibration "
            "slope if the scores separate the classes"
        )

    def why_no_weights(self) -> str | None:
        for name, measure in self._only_task.measures.items():
            if not measure.takes_weights():
                return f"the score {name!r} takes no sample_weight. Give it that argument."
        return None

    def numeric(self, scheme: str) -> list[Array]:
        raise ValueError(f"The {scheme} scheme makes new data. Use scheme='paired'.")

    def _task(self, plan: Plan, tight: bool) -> MeasureTask:
        return self._only_task


class _OfArrays(FixedStudy):
    """Predictions that the user made. ``arguments`` holds them, checked and copied."""

    _argument = "y_pred"

    def __init__(
        self,
        y_true: Any,
        y_pred: Any,
        *,
        threshold: Any,
        pos_label: Any,
        groups: Any,
        strata: Any,
        sample_weight: Any,
        seed: int,
        options: Options,
    ) -> None:
        if hasattr(y_true, "fit"):
            raise TypeError(
                f"y_true must hold the true values; got a {type(y_true).__name__}. For a fitted "
                "model, pass its predictions, or use bootstrap_score."
            )
        self.seed, self.options, self.y_true = seed, options, as_array(y_true, "y_true")
        n, predicted = len(self.y_true), as_array(y_pred, self._argument)
        check_length(self._argument, predicted, n)
        _check_index(y_true, y_pred)
        self.sample_weight = None if sample_weight is None else checked_weights(sample_weight, n)
        self.layout = layout_of([y_true], [groups], [strata])
        self.data = Predictions(
            self.y_true, predicted, self.layout.design, self.sample_weight, threshold, pos_label
        )
        _check_threshold_and_label(self.data)
        self.arguments = {
            "y_true": y_true.copy() if containers.is_pandas(y_true) else self.y_true,
            "y_pred": predicted,
            "threshold": threshold,
            "pos_label": pos_label,
            "groups": None if groups is None else containers.snapshot(groups, "groups"),
            "strata": None if strata is None else containers.snapshot(strata, "strata"),
            "sample_weight": self.sample_weight,
        }

    @property
    def classes(self) -> Array | None:
        try:
            return np.searchsorted(self.data.classes, self.y_true)
        except Unsuitable:
            return None

    @property
    def remarks(self) -> tuple[str, ...]:  # type: ignore[override]
        """Say which class was taken as positive, since the numbers do not show it."""
        data = self.data
        if data.threshold is not None and self.y_true.ndim == 1:
            return (f"A score of {data.threshold:g} or more predicts the class {data.positive!r}.",)
        was_needed = "positive" in vars(data) and data.positive != 1
        return (f"The positive class is {data.positive!r}.",) if was_needed else ()

    def numeric(self, scheme: str) -> list[Array]:
        """Only for the automatic length of blocks, which follows the dependence of the errors."""
        if scheme != "block":
            return super().numeric(scheme)
        y_true, y_pred = (_as_numbers(v) for v in (self.y_true, self.data.y_pred))
        return [np.hstack([y_true, y_pred, y_true[:, :1] - y_pred[:, -1:]])]

    def with_statistic(self, statistic: Any) -> MetricStudy:
        return MetricStudy(statistic, **self.arguments, seed=self.seed, options=self.options)

    @classmethod
    def from_state(cls, state: dict[str, Any], options: Options) -> FixedStudy:
        return cls(**{k: v for k, v in state.items() if k != "kind"}, options=options)


class MetricStudy(_OfArrays):
    """One metric, or several, of predictions made anywhere."""

    def __init__(self, metric: Any, **arguments: Any) -> None:
        metrics = named_metrics(metric)
        super().__init__(**arguments)
        self.metric = metric
        measures = {name: measure_of(name, one, self.data) for name, one in metrics.items()}
        self._measure(measures, self.layout, (metric, self.arguments), {})
        if isinstance(metric, str) or callable(metric):
            self.shape = ()

    def state(self) -> dict[str, Any]:
        metric = portable_scoring(self.metric)
        return {"kind": "metric", "metric": metric, **self.arguments, "seed": self.seed}


class CurveStudy(_OfArrays):
    """A curve of a classifier's scores, with a component for each point of a grid."""

    # A point of a ROC curve depends on a quantile of the scores, which a jackknife misjudges.
    default_interval = "percentile"
    _argument = "y_score"

    def __init__(self, curve: str, grid: Any, **arguments: Any) -> None:
        check_choice("kind", curve, curves.KINDS)
        super().__init__(**arguments)
        kind, data = curves.KINDS[curve], self.data
        try:
            data.require_two_classes()
            grid = kind.default_grid(data) if grid is None else curves.checked_grid(grid)
            measure = kind.measure(data, grid)
        except Unsuitable as error:
            message = str(error).replace("y_pred", "y_score").partition(", or choose")[0]
            raise ValueError(f"The {curve!r} curve {message.rstrip('.')}.") from None
        self._own = {"curve": curve, "grid": grid}
        self._measure({curve: measure}, self.layout, (self._own, self.arguments), {})
        self.is_smoothed = curve == "calibration"
        self.names = curves.point_names(kind.point, grid)
        self.curve = {
            "grid": grid,
            "x_label": kind.x_label,
            "y_label": kind.y_label,
            "kind": curve,
            "prevalence": float(np.average(data.is_positive, weights=self.sample_weight)),
        }

    @property
    def remarks(self) -> tuple[str, ...]:  # type: ignore[override]
        least = curves.least_rate(self.data)
        if self._own["curve"] != "roc" or self._own["grid"].min() >= least:
            return super().remarks
        return (
            *super().remarks,
            f"Below a false positive rate of {least:.2g} the curve rests on the one or two highest "
            "negative scores, and its lower limit tends to be too high.",
        )

    def as_percentiles_vary(self, replicates: Array) -> Array:
        """A percentile of a ROC curve averages over the thresholds that resampling reaches.

        So it is smoother than one replicate, and has fewer chances to miss the true curve.
        """
        if self._own["curve"] != "roc":
            return replicates
        rates, n_negative = self._own["grid"], self.data.trials(~self.data.is_positive)
        return smoothing.running_means(replicates, rates, np.sqrt(rates * (1 - rates) / n_negative))

    def why_rough(self) -> str | None:
        if self._own["curve"] in ("roc", "precision_recall"):
            return "each point of the curve depends on a quantile of the scores"
        return None

    def state(self) -> dict[str, Any]:
        return {"kind": "curve", **self._own, **self.arguments, "seed": self.seed}


def _check_index(y_true: Any, y_pred: Any) -> None:
    """Rows are paired by position, which is surely wrong if one was sorted and the other not."""
    if containers.is_pandas(y_true) and containers.is_pandas(y_pred):
        one, other = y_true.index, y_pred.index
        is_counter = other.tolist() == list(range(len(other)))  # as a new Series has by default
        if not one.equals(other) and not is_counter and set(one) == set(other):
            raise ValueError(
                "y_true and y_pred have the same index labels in different orders, and rows are "
                "paired by position. Pass y_pred.loc[y_true.index], or plain arrays."
            )


def _check_threshold_and_label(data: Predictions) -> None:
    threshold, label = data.threshold, data.pos_label
    if threshold is not None and (not isinstance(threshold, Real) or np.isnan(threshold)):
        raise ValueError(f"threshold must be one number, such as 0.5; got {threshold!r}.")
    try:
        if label is not None and len(data.classes) > 1 and label not in data.classes:
            raise Unsuitable(f"is not a label in y_true. Use one of {data.classes[:10]}.")
    except Unsuitable as error:
        raise ValueError(f"pos_label={label!r} {error}") from None
    try:
        if threshold is not None and data.y_true.ndim == 1:
            data.labels  # noqa: B018 (refuses what no threshold can be applied to)
    except Unsuitable as error:
        raise ValueError(f"threshold={threshold!r} {error}") from None


def _as_numbers(values: Array) -> Array:
    if values.dtype.kind not in "biuf":
        values = np.unique(values, return_inverse=True)[1]
    return values.astype(float).reshape(len(values), -1)
