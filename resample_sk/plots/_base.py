"""What the displays share: their axes and style, and reading a result."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._checks import remarks
from .._messages import listing
from .._results import views
from .._typing import Array

MAIN, ACCENT, MUTED, FAINT = "C0", "C3", "0.45", "0.88"
MOST_ROWS = 40
_MANY_ROWS = 15
_LINE = 64
_LEGEND_LETTERS = 54

_D = TypeVar("_D", bound="Display")


class Display:
    """Holds what is to be drawn. A subclass defines ``_draw``."""

    ax_: Any
    figure_: Any

    def plot(self: _D, ax: Any = None) -> _D:
        """Draw the display.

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
                f"{type(self).__name__} needs matplotlib: pip install matplotlib"
            ) from error
        if ax is None:
            ax = self._new_axes(plt)
        ax.spines[["top", "right"]].set_visible(False)
        self._draw(ax)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _new_axes(self, plt: Any) -> Any:
        return plt.subplots(figsize=self._size(), layout="constrained")[1]

    def _size(self) -> tuple[float, float]:
        return 5.6, 3.6

    def _draw(self, ax: Any) -> None:
        raise NotImplementedError


class RowsDisplay(Display):
    """A display with a named row for each component, from the top down."""

    names: list[str]

    def _size(self) -> tuple[float, float]:
        lines = [_wrapped(name).split("\n") for name in self.names]
        width = max(len(line) for label in lines for line in label)
        is_long = len(lines) > _MANY_ROWS
        height = (0.19 if is_long else 0.24) + 0.11 * (max(map(len, lines)) > 1)
        return 4.6 + (0.06 if is_long else 0.075) * width, 1.1 + height * max(len(lines), 4)

    def _rows(self, ax: Any) -> Array:
        """Label the rows, and return their positions on the y axis."""
        places = np.arange(len(self.names))
        ax.set_yticks(places, [literal(_wrapped(name)) for name in self.names], linespacing=1.05)
        ax.set_ylim(len(places) - 0.4, -0.6)
        ax.tick_params(axis="y", length=0, labelsize="small" if len(places) > _MANY_ROWS else None)
        ax.spines["left"].set_visible(False)
        ax.grid(axis="y", color=FAINT, linewidth=0.5)
        ax.set_axisbelow(True)
        return places


def legend_above(ax: Any, title: str | None = None) -> None:
    """Put the legend above the axes, where it hides nothing, in as many columns as fit."""
    handles, labels = ax.get_legend_handles_labels()
    n_columns = int(np.clip(_LEGEND_LETTERS // (max(map(len, labels), default=0) + 4), 1, 3))
    if len(labels) <= 3 and sum(map(len, labels)) < _LEGEND_LETTERS:
        n_columns = 3
    elif len(labels) == 4:
        n_columns = min(n_columns, 2)
    spacing = {"borderaxespad": 0.2, "columnspacing": 1.2, "handletextpad": 0.5}
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": n_columns}
    text = {"fontsize": "small", "title": title and literal(title), "title_fontsize": "small"}
    ax.legend(handles, labels, frameon=False, **text, **place, **spacing)


def literal(text: Any) -> str:
    """Escape dollar signs, between which matplotlib would read a name as mathematics."""
    return str(text).replace("$", r"\$")


def without_prefixes(names: Sequence[str]) -> list[str]:
    """Drop the prefixes that a ``ColumnTransformer`` adds, such as "num__".

    Names that would then be alike keep theirs.
    """
    prefixes = {match[0] for name in names if (match := re.match(r"[\w-]+?__(?=\S)", name))}
    pattern = re.compile(rf"(?<!\S)(?:{'|'.join(map(re.escape, prefixes))})")
    short = [pattern.sub("", name) for name in names]
    counts = Counter(short)
    return [own if counts[own] == 1 else name for own, name in zip(short, names)]


def axis_label(text: str) -> str:
    """Escape and wrap a label, so that it fits along the side of a figure."""
    width = min(40, len(text) // 2 + 8) if len(text) > 40 else 40  # two lines of like length
    return literal(textwrap.fill(text, width, max_lines=3, placeholder="…"))


def _wrapped(name: str) -> str:
    """Wrap a name onto at most two lines. A longer one loses its middle, and keeps its ends."""
    if len(name) <= _LINE:
        return name
    if len(name) > 2 * _LINE:
        return f"{name[: _LINE - 1]}…\n…{name[1 - _LINE :]}"
    middle = len(name) // 2
    breaks = [i for i in range(len(name) - _LINE, _LINE + 1) if name[i - 1] in " _,"]
    cut = min(breaks, key=lambda i: abs(i - middle), default=middle)
    return f"{name[:cut].rstrip()}\n{name[cut:]}"


def fitted(estimator: Any, attribute: str, display: type, needs: str) -> Any:
    """The attribute of a fitted wrapper, or an error that says what the display ``needs``."""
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


def interval_title(
    result: Any, confidence_level: float, method: str, options: dict[str, Any]
) -> str:
    """Such as "95% BCa interval". ``options`` are the others given to ``confidence_interval``."""
    scope = " simultaneous" if options.get("simultaneous") else ""
    return f"{100 * confidence_level:g}%{scope} {views.interval_title(result, method)} interval"


def unit_labels(labels: Any, units: Any, unit_name: str) -> list[str]:
    """The units' labels. An integer becomes "row 3", so that it is not mistaken for a value."""
    labels = units if labels is None else remarks.labels_at(labels, units)
    return [
        f"{unit_name} {label}" if isinstance(label, Integral) else str(label) for label in labels
    ]


def most_influential(influence: Array, most: int = 5) -> Array:
    """The few units whose relative influence is beyond 2 in size, largest first."""
    sizes = np.nan_to_num(np.abs(influence))
    largest = np.argsort(-sizes, kind="stable")[:most]
    return largest[sizes[largest] > 2]


def annotate(ax: Any, labels: Sequence[str], x: Array, y: Array) -> None:
    """Label each point on a side where the text covers nothing. Skip it if there is none."""
    ax.autoscale_view()
    points = ax.transData.transform(np.column_stack([x, y]))
    taken: list[Any] = []
    style = {"textcoords": "offset points", "fontsize": "small", "color": ACCENT, "va": "center"}
    for label, point in zip(labels, zip(x, y)):
        inward = 1 if point[0] < np.mean(ax.get_xlim()) else -1
        for side in (inward, -inward):
            align = "left" if side > 0 else "right"
            text = ax.annotate(literal(label), point, (5 * side, 0), ha=align, **style)
            box = text.get_window_extent().padded(2)
            if not box.count_overlaps(taken) and not box.count_contains(points):
                taken.append(box)
                break
            text.remove()
