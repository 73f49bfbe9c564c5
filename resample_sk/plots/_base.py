"""What the displays share: their axes and style, and reading a result."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._engine.messages import listing
from .._results import remarks
from .._results.bootstrap import BootstrapResult
from .._results.limits import TITLES
from .._typing import Array

MAIN, ACCENT, MUTED, FAINT = "C0", "C3", "0.45", "0.88"
MOST_ROWS = 40

_D = TypeVar("_D", bound="Display")


class Display:
    """Holds what is to be drawn. A subclass defines ``_draw``."""

    ax_: Any
    figure_: Any

    def plot(self: _D, ax: Any = None) -> _D:
        """Draw it.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw. None makes a figure of a size that suits the content.

        Returns
        -------
        display
            Itself, with ``ax_`` and ``figure_``.
        """
        try:
            import matplotlib.pyplot as plt
        except ImportError as error:
            raise ImportError(
                f"{type(self).__name__} needs matplotlib: pip install 'resample_sk[plot]'"
            ) from error
        if ax is None:
            ax = plt.subplots(figsize=self._size(), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
        self._draw(ax)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _size(self) -> tuple[float, float]:
        return 5.6, 3.6

    def _draw(self, ax: Any) -> None:
        raise NotImplementedError


class RowsDisplay(Display):
    """One named row under another."""

    names: list[str]

    def _size(self) -> tuple[float, float]:
        lines = [_wrapped(name).split("\n") for name in self.names]
        width = max(len(line) for label in lines for line in label)
        height = 0.34 if max(map(len, lines)) > 1 else 0.23
        return 4.6 + 0.075 * width, 1.1 + height * max(len(lines), 4)

    def _rows(self, ax: Any) -> Array:
        places = np.arange(len(self.names))
        ax.set_yticks(places, [literal(_wrapped(name)) for name in self.names], linespacing=0.9)
        ax.set_ylim(len(places) - 0.4, -0.6)
        ax.tick_params(axis="y", length=0, labelsize="small" if len(places) > 15 else None)
        ax.spines["left"].set_visible(False)
        ax.grid(axis="y", color=FAINT, linewidth=0.5)
        ax.set_axisbelow(True)
        return places


def legend_above(ax: Any) -> None:
    """Outside the axes, where it can hide nothing."""
    spacing = {"borderaxespad": 0.2, "columnspacing": 1.2, "handletextpad": 0.5}
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3}
    ax.legend(frameon=False, fontsize="small", **place, **spacing)


def literal(text: Any) -> str:
    """So that a name with dollar signs is not read as mathematics."""
    return str(text).replace("$", r"\$")


def _wrapped(name: str) -> str:
    """At most two lines. Names tend to differ at their ends, so it is the middle that goes."""
    name = name if len(name) <= 90 else f"{name[:44]}…{name[-44:]}"
    if len(name) <= 48:
        return name
    lines = textwrap.wrap(name, 48)
    return "\n".join(lines if len(lines) == 2 else [name[:45], name[45:]])


def fitted(estimator: Any, attribute: str, display: type, needs: str) -> Any:
    """An attribute of a fitted wrapper."""
    if hasattr(estimator, "fit"):
        check_is_fitted(estimator)
    if not hasattr(estimator, attribute):
        raise TypeError(
            f"{display.__name__}.from_estimator needs {needs}; got {type(estimator).__name__}. "
            "Wrap and fit the model first, or pass a result to from_result."
        )
    return getattr(estimator, attribute)


def check_result(result: Any, kinds: Any, display: type, needs: str) -> None:
    if not isinstance(result, kinds):
        raise TypeError(
            f"{display.__name__} needs {needs}; got {type(result).__name__}. Pass a fitted wrapper "
            "to from_estimator, and its result to from_result."
        )


def position(names: Sequence[str], component: Any, argument: str = "component") -> int:
    """Where a component is, given by name or by place. None will do if there is only one."""
    if component is None and len(names) == 1:
        return 0
    if isinstance(component, str) and component in names:
        return names.index(component)
    if isinstance(component, Integral) and -len(names) <= int(component) < len(names):
        return int(component) % len(names)
    raise ValueError(
        f"{argument} must be one of {listing(names, 12)}, or its position; got {component!r}."
    )


def interval_title(result: Any, confidence_level: float, method: str) -> str:
    if isinstance(result, BootstrapResult):
        method = TITLES[result._saved["intervals"][0] if method == "auto" else method]
    else:
        method = result._method(method)
    return f"{100 * confidence_level:g}% {method} interval"


def unit_labels(labels: Any, units: Any) -> list[str]:
    return [str(label) for label in (units if labels is None else remarks.labels_at(labels, units))]


def most_influential(influence: Array, most: int = 5) -> Array:
    """The few units whose relative influence is beyond 2 in size, largest first."""
    sizes = np.nan_to_num(np.abs(influence))
    largest = np.argsort(-sizes, kind="stable")[:most]
    return largest[sizes[largest] > 2]


def annotate(ax: Any, labels: Sequence[str], x: Array, y: Array) -> None:
    """Label points, the first ones first, leaving out any label that would cover another."""
    ax.autoscale_view()
    taken: list[Any] = []
    for label, point in zip(labels, zip(x, y)):
        side = 1 if point[0] < np.mean(ax.get_xlim()) else -1
        text = ax.annotate(
            literal(label), point, (5 * side, 0), textcoords="offset points", fontsize="small",
            ha="left" if side > 0 else "right", va="center", color=ACCENT, in_layout=False,
        )  # fmt: skip
        box = text.get_window_extent()
        if any(box.overlaps(other) for other in taken):
            text.remove()
        else:
            taken.append(box)
