"""A curve with its band, for one model or several."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._format import public
from .._results import views
from .._results.base import Result
from .._typing import Array
from .._validation import check_choice
from . import _base, _series
from ._base import MUTED, Display, literal

_REFERENCE = "reference line"


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class CurveDisplay(Display):
    """Curves with their bands: ROC, precision-recall, calibration, net benefit or dependence.

    A grid of numbers gives a line with a band, and a grid of categories gives points with bars.
    Displays that are drawn on the same axes get different colours and share one legend.

    Parameters
    ----------
    names : list of str or None
        A name for each curve, for the legend.
    grids, estimates, low, high : list of ndarray
        For each curve, its points and the limits of its band.
    x_label, y_label, interval_name : str
        For the axes and the legend.
    kind : str, default=None
        The ``kind`` of ``bootstrap_curve``, which decides the reference lines.
    prevalence : float, default=None
        The share of positive rows, for the reference lines of precision and of net benefit.
    reference : float, default=None
        The height of a horizontal line.

    See Also
    --------
    resample_sk.bootstrap_curve : The curves of a classifier's scores.
    resample_sk.BootstrapSE.partial_dependence : The average prediction along a feature.
    """

    names: list[str | None]
    grids: list[Array]
    estimates: list[Array]
    low: list[Array]
    high: list[Array]
    x_label: str = "x"
    y_label: str = "Estimate"
    interval_name: str = "Interval"
    kind: str | None = None
    prevalence: float | None = None
    reference: float | None = None

    @classmethod
    def from_estimator(
        cls, estimator: Any, feature: Any = None, *, grid: Any = None, **options: Any
    ) -> CurveDisplay:
        """Draw ``partial_dependence(feature, grid)`` of a fitted ``BootstrapSE``.

        The other arguments are as for ``from_result``.
        """
        dependence = _base.fitted(estimator, "partial_dependence", cls, "a BootstrapSE")
        return cls.from_result(dependence(feature, grid), **options)

    @classmethod
    def from_result(
        cls,
        result: Any,
        *,
        name: str | None = None,
        simultaneous: bool = False,
        reference: float | None = None,
        confidence_level: float = 0.95,
        method: str = "auto",
        ax: Any = None,
        **options: Any,
    ) -> CurveDisplay:
        """Draw one result, or several on one axis.

        Parameters
        ----------
        result : result with a ``grid``, or a dict or list of them
            As from ``bootstrap_curve`` or ``partial_dependence``. The keys of a dict name the
            curves. A result with several classes or outputs gives a curve for each.
        name : str, default=None
            The name of a single result, for the legend.
        simultaneous : bool, default=False
            Draw a band that holds the whole curve with the stated confidence, and not only each
            point by itself. Each result gets its own band.
        reference : float, default=None
            Draw a horizontal line at this value. A difference from ``compare`` has one at 0.
        confidence_level, method, **options
            As for ``confidence_interval``.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        """
        check_choice("simultaneous", simultaneous, [False, True])
        options = {**options, "simultaneous": True} if simultaneous else options
        results = _named(result, name)
        curves = [_curve_of(one) for one in results.values()]
        if len({(curve.get("kind"), curve["x_label"]) for curve in curves}) > 1:
            raise ValueError(
                "One axis can show one kind of curve, along one feature. Draw these results on "
                "separate axes."
            )
        rows = []
        for (label, one), curve in zip(results.items(), curves):
            grid, limits = (
                curve["grid"],
                one.confidence_interval(confidence_level, method, **options),
            )
            values = [np.reshape(part, (-1, len(grid))) for part in (one.estimate, *limits)]
            labels = _labels(label, one.names[:: len(grid)])
            grid = _series.as_categories(grid) if curve.get("is_categorical") else grid
            rows += [(own, grid.copy(), *parts) for own, *parts in zip(labels, *values)]
        scope = "Simultaneous" if simultaneous else "Pointwise"
        shape = "intervals" if _series.is_categorical(rows[0][1]) else "band"
        names, grids, estimates, low, high = map(list, zip(*rows))
        return cls(
            *(names, grids, estimates, low, high),
            x_label=curves[0]["x_label"],
            y_label=_shared(curves, "y_label") or "Estimate",
            interval_name=f"{scope} {100 * confidence_level:g}% {shape}",
            kind=curves[0].get("kind"),
            prevalence=_shared(curves, "prevalence"),
            reference=_shared(curves, "reference") if reference is None else reference,
        ).plot(ax)

    def _size(self) -> tuple[float, float]:
        return (4.4, 4.7) if self.kind in ("roc", "precision_recall", "calibration") else (5.6, 3.8)

    def _draw(self, ax: Any) -> None:
        for name, *curve in zip(self.names, self.grids, self.estimates, self.low, self.high):
            draw: Any = _series.bars if _series.is_categorical(curve[0]) else _series.band
            draw(ax, *curve, name)
        if not any(line.get_gid() == _REFERENCE for line in ax.lines):
            self._draw_references(ax)
        if self.reference is not None:
            ax.axhline(self.reference, color=MUTED, linewidth=0.8, zorder=1)
        if self.kind in ("roc", "precision_recall"):
            ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), aspect="equal")
        elif self.kind == "calibration":
            top = min(1.01, 1.05 * max(ax.dataLim.x1, ax.dataLim.y1))
            ax.set(xlim=(-0.01 * top, top), ylim=(-0.01 * top, top), aspect="equal")
        elif self.kind == "net_benefit":  # far below 0, a model is useless whatever the value
            top = 1.05 * max(ax.dataLim.y1, 1e-3)
            ax.set(xlim=(0, ax.dataLim.x1), ylim=(-0.2 * top, top))
        ax.set(xlabel=literal(self.x_label), ylabel=_base.axis_label(self.y_label))
        _base.legend_above(ax, self.interval_name)

    def _draw_references(self, ax: Any) -> None:
        """What a useless model, or a perfectly calibrated one, would give."""
        from matplotlib.lines import Line2D

        def line(x: Any, y: Any, label: str, style: str = ":") -> None:
            look: dict[str, Any] = {"color": MUTED, "linestyle": style, "linewidth": 1, "zorder": 1}
            # Unlike ax.plot, this leaves the limits of the axes as they are.
            ax.add_artist(Line2D(x, y, label=label, gid=_REFERENCE, **look))

        share = self.prevalence
        if self.kind in ("roc", "calibration"):
            line([0, 1], [0, 1], "Chance" if self.kind == "roc" else "Ideal")
        elif self.kind == "precision_recall" and share is not None:
            line([0, 1], [share, share], "Chance")
        elif self.kind == "net_benefit":
            if share is not None:
                t = np.linspace(0, 0.999, 500)
                line(t, share - (1 - share) * t / (1 - t), "Treat all", "--")
            line([0, 1], [0, 0], "Treat none")


def _named(result: Any, name: str | None) -> dict[Any, Any]:
    if isinstance(result, list | tuple):
        result = {f"Model {number}": one for number, one in enumerate(result, 1)}
    if not isinstance(result, Mapping):
        return {name: result}
    if not result or name is not None:
        raise ValueError("Pass one result, with name= if you wish, or a dict of names and results.")
    return {str(key): one for key, one in result.items()}


def _curve_of(result: Any) -> dict[str, Any]:
    _base.check_result(result, Result, CurveDisplay, "a result with a grid")
    curve = views.curve_of(result)
    if curve is None:
        raise ValueError(
            "CurveDisplay needs a result with a grid, as bootstrap_curve and partial_dependence "
            "give. For other results use CoefficientDisplay."
        )
    return curve


def _labels(name: str | None, first_points: list[str]) -> list[str | None]:
    """A name for each curve of a result, from their first points, named like "age=30[class]"."""
    if len(first_points) == 1:
        return [name]
    outputs = [point.rpartition("[")[2].removesuffix("]") for point in first_points]
    return [output if name is None else f"{name}, {output}" for output in outputs]


def _shared(curves: list[dict[str, Any]], key: str) -> Any:
    """The entry, if all the curves agree on it."""
    found = {curve.get(key) for curve in curves}
    return found.pop() if len(found) == 1 else None
