"""A fitted curve with its band."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from .._format import public
from .._typing import Array
from . import _base, _series
from ._base import MAIN, MUTED, Display
from ._features import arrange, as_column


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class PredictionBandDisplay(Display):
    """Predictions along one feature, with an interval at each point.

    Parameters
    ----------
    x, prediction, low, high : ndarray of shape (n_points,)
        ``x`` holds numbers, or the names of categories.
    observed : pair of ndarray, default=None
        Points (x, y) to draw behind the band.
    feature_name, response_name, interval_name : str
        For the axes and the legend.
    is_curve : bool, default=True
        Join the points. Otherwise each has a bar of its own.
    levels : ndarray of shape (n_points,), default=None
        For several curves, the name of the curve that each point belongs to.

    See Also
    --------
    CurveDisplay : The prediction along a feature, averaged over the other features.
    """

    x: Array
    prediction: Array
    low: Array
    high: Array
    observed: tuple[Array, Array] | None = None
    feature_name: str = "x"
    response_name: str = "Prediction"
    interval_name: str = "Pointwise interval"
    is_curve: bool = True
    levels: Array | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        y: Any = None,
        *,
        feature: Any = None,
        output: Any = None,
        confidence_level: float = 0.95,
        kind: str = "confidence",
        ax: Any = None,
    ) -> PredictionBandDisplay:
        """Draw ``predict_interval(X)`` of a fitted wrapper.

        Parameters
        ----------
        estimator : BootstrapSE, or InfinitesimalJackknife of a bagged ensemble
        X : array or data frame
            Where to predict. For a curve, vary one column and hold the others fixed. If
            categorical columns vary too, there is a curve for each level. If any others do, each
            row gets a bar of its own.
        y : array-like, default=None
            The responses at X, to draw as points.
        feature : str or int, default=None
            The column along the axis, numeric or categorical. None will do if only one varies.
        output : class label or int, default=None
            The class whose probability to draw, or which of a regressor's outputs. None will do
            for one output, and is the second of two classes.
        confidence_level, kind
            As for ``predict_interval``.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        """
        interval_at = _base.fitted(estimator, "predict_interval", cls, "a BootstrapSE")
        feature_name, x, levels, is_curve = arrange(X, feature)
        low, high = interval_at(
            X, confidence_level, **({} if kind == "confidence" else {"kind": kind})
        )
        method = "predict_proba" if is_classifier(estimator) else "predict"
        outputs = [np.reshape(v, (len(x), -1)) for v in (getattr(estimator, method)(X), low, high)]
        j, response_name, seen = _output(estimator, method, outputs[0].shape[1], output, y)
        prediction, low, high = (values[:, j] for values in outputs)
        title = f"Pointwise {100 * confidence_level:g}% {kind} interval"
        observed = None if seen is None else (x, seen)
        names = feature_name, response_name, title
        return cls(x, prediction, low, high, observed, *names, is_curve, levels).plot(ax)

    @classmethod
    def from_result(
        cls, result: Any, x: Any, prediction: Any, *, ax: Any = None
    ) -> PredictionBandDisplay:
        """Draw the pair from ``predict_interval``, and the ``prediction``, against ``x``."""
        x, prediction, low, high = (np.ravel(values) for values in (x, prediction, *result))
        if not len(x) == len(prediction) == len(low) == len(high):
            raise ValueError(
                f"x, prediction and the limits must be of one length; got {len(x)}, "
                f"{len(prediction)} and {len(low)}. Pass one output, or one class."
            )
        x = as_column(x)
        return cls(x, prediction, low, high).plot(ax)

    def _draw(self, ax: Any) -> None:
        places = self._places(ax)
        if not self.is_curve:
            ax.scatter(places, self.prediction, 9, MAIN, linewidths=0, label="Fit", zorder=3)
            style = {"color": MAIN, "alpha": 0.35, "linewidth": 1}
            ax.vlines(places, self.low, self.high, label=self.interval_name, **style)
        elif self.levels is None:
            self._draw_curve(ax, slice(None), "Fit").set_label(self.interval_name)
        else:
            for level in dict.fromkeys(self.levels.tolist()):
                self._draw_curve(ax, self.levels == level, level)
        if self.observed is not None:
            x, y = self.observed
            x = _series.category_places(ax, x) + _spread(x) if _series.is_categorical(x) else x
            ax.scatter(x, y, 10, MUTED, marker="x", linewidths=0.6, label="Data", zorder=0)
        ax.set(xlabel=_base.literal(self.feature_name), ylabel=_base.literal(self.response_name))
        _base.legend_above(ax, None if self.levels is None else self.interval_name)

    def _places(self, ax: Any) -> Array:
        if not _series.is_categorical(self.x):
            return self.x
        return _series.category_places(ax, self.x) + _spread(self.x)

    def _draw_curve(self, ax: Any, rows: Any, name: str) -> Any:
        x, prediction, low, high = (v[rows] for v in (self.x, self.prediction, self.low, self.high))
        draw = _series.bars if _series.is_categorical(x) else _series.band
        return draw(ax, x, prediction, low, high, name)


def _spread(x: Array) -> Array:
    """Offsets that set the rows of each category side by side."""
    offsets = np.zeros(len(x))
    for category in np.unique(x):
        rows = x == category
        offsets[rows] = np.linspace(-0.35, 0.35, rows.sum() + 2)[1:-1]
    return offsets


def _output(
    estimator: Any, method: str, width: int, output: Any, y: Any
) -> tuple[int, str, Array | None]:
    """Which column of the predictions, its name, and the responses on the same scale."""
    if method != "predict_proba":
        j = _base.position([f"output {j}" for j in range(width)], output, "output")
        seen = None if y is None else np.reshape(np.asarray(y), (-1, width))[:, j]
        return j, str(getattr(y, "name", None) or "Prediction"), seen
    classes = estimator.classes_.tolist()
    label = classes[1] if output is None and len(classes) == 2 else output
    if label not in classes:
        raise ValueError(f"output must be one of the classes {classes}; got {output!r}.")
    seen = None if y is None else (np.ravel(y) == label).astype(float)
    return classes.index(label), f"Probability of class {label}", seen
