"""A fitted curve with its band."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from .._data import rows
from .._format import public
from .._typing import Array
from . import _base
from ._base import MAIN, MUTED, Display


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class PredictionBandDisplay(Display):
    """Predictions along one feature, with an interval at each point.

    Parameters
    ----------
    x, prediction, low, high : ndarray of shape (n_points,)
    observed : pair of ndarray, default=None
        Points (x, y) to draw behind the band.
    feature_name, response_name, interval_name : str
        For the axes and the legend.
    is_curve : bool, default=True
        Join the points. Otherwise each has a bar of its own.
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
        """Draw ``predict_interval(X)`` of a fitted ``BootstrapSE``.

        Parameters
        ----------
        estimator : BootstrapSE
        X : array or data frame
            Where to predict. For a curve, vary one column and hold the others fixed. If others
            vary too, each row gets a bar of its own.
        y : array-like, default=None
            The responses at X, to draw as points.
        feature : str or int, default=None
            The column along the axis. None will do if only one varies.
        output : class label or int, default=None
            The class whose probability to draw, or which of a regressor's outputs. None will do
            for one output, and is the second of two classes.
        confidence_level, kind
            As for ``predict_interval``.
        ax : matplotlib Axes, default=None
        """
        interval_at = _base.fitted(estimator, "predict_interval", cls, "a BootstrapSE")
        feature_name, x = _feature(X, feature)
        low, high = interval_at(X, confidence_level, kind)
        method = "predict_proba" if is_classifier(estimator) else "predict"
        outputs = [np.reshape(v, (len(x), -1)) for v in (getattr(estimator, method)(X), low, high)]
        j, response_name, seen = _output(estimator, method, outputs[0].shape[1], output, y)
        prediction, low, high = (values[:, j] for values in outputs)
        title = f"Pointwise {100 * confidence_level:g}% {kind} interval"
        observed = None if seen is None else (x, seen)
        names = feature_name, response_name, title
        return cls(x, prediction, low, high, observed, *names, _is_curve(X, x)).plot(ax)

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
        return cls(x, prediction, low, high).plot(ax)

    def _draw(self, ax: Any) -> None:
        order = np.argsort(self.x, kind="stable")
        x, middle, low, high = (v[order] for v in (self.x, self.prediction, self.low, self.high))
        if self.is_curve:
            ax.plot(x, middle, color=MAIN, linewidth=1.6, label="Fit", zorder=3)
            ax.fill_between(x, low, high, color=MAIN, alpha=0.25, lw=0, label=self.interval_name)
        else:
            ax.scatter(x, middle, 9, MAIN, linewidths=0, label="Fit", zorder=3)
            ax.vlines(x, low, high, color=MAIN, alpha=0.35, linewidth=1, label=self.interval_name)
        if self.observed is not None:
            ax.scatter(
                *self.observed, 10, MUTED, marker="x", linewidths=0.6, label="Data", zorder=0
            )
        ax.set(xlabel=_base.literal(self.feature_name), ylabel=_base.literal(self.response_name))
        _base.legend_above(ax)


def _table(X: Any) -> Array:
    table = np.asarray(X.toarray() if hasattr(X, "toarray") else X)
    return table.reshape(rows.count(X), -1)


def _feature(X: Any, feature: Any) -> tuple[str, Array]:
    table = _table(X)
    names = [*map(str, getattr(X, "columns", (f"x{j}" for j in range(table.shape[1]))))]
    varying = np.flatnonzero(np.any(table != table[0], axis=0))
    j = _base.position(
        names, varying[0] if feature is None and len(varying) == 1 else feature, "feature"
    )
    try:
        return names[j], table[:, j].astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Feature {names[j]!r} is not numeric. Choose one that is.") from error


def _is_curve(X: Any, x: Array) -> bool:
    """Whether the other columns only follow x: as constants do, or its powers, which turn once."""
    table = _table(X)[np.argsort(x, kind="stable")]
    changes = table[1:] != table[:-1]
    if changes.any(axis=0).sum() <= 1:
        return True
    if table.dtype.kind not in "iuf" or changes[np.diff(np.sort(x)) == 0].any():
        return False
    steps = np.sign(np.diff(table, axis=0))
    return bool(np.sum(steps[1:] * steps[:-1] < 0, axis=0).max() <= 1)


def _output(
    estimator: Any, method: str, width: int, output: Any, y: Any
) -> tuple[int, str, Array | None]:
    """Which column of the predictions, its name, and the responses on the same scale."""
    if method != "predict_proba":
        j = _base.position([f"output {j}" for j in range(width)], output, "output")
        name = "Decision function" if method == "decision_function" else getattr(y, "name", None)
        seen = None if y is None or method != "predict" else np.reshape(np.asarray(y), (-1, width))
        return j, str(name or "Prediction"), None if seen is None else seen[:, j]
    classes = estimator.classes_.tolist()
    label = classes[1] if output is None and len(classes) == 2 else output
    if label not in classes:
        raise ValueError(f"output must be one of the classes {classes}; got {output!r}.")
    seen = None if y is None else (np.ravel(y) == label).astype(float)
    return classes.index(label), f"Probability of class {label}", seen
