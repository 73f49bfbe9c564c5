"""Drawing estimates and their intervals along a numeric or a categorical axis."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._typing import Array
from ._base import literal

_BARS = "estimates by category"
_MANY_LETTERS = 50


def is_categorical(x: Array) -> bool:
    return x.dtype.kind not in "iuf"


def as_categories(x: Array) -> Array:
    """The values as text, with whole numbers written without a decimal point."""
    return np.array([str(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in x])


def band(ax: Any, x: Array, estimate: Array, low: Array, high: Array, name: str | None) -> Any:
    """A line and its band, in the axes' next colour. Returns the band."""
    order = np.argsort(x, kind="stable")
    (line,) = ax.plot(x[order], estimate[order], linewidth=1.6, zorder=3, **_label(name))
    low, high = _closed(ax, x, low, high)
    return ax.fill_between(
        x[order], low[order], high[order], color=line.get_color(), alpha=0.2, lw=0
    )


def bars(ax: Any, x: Array, estimate: Array, low: Array, high: Array, name: str | None) -> Any:
    """A point and a bar for each category, beside any that the axes have. Returns the bars."""
    places = category_places(ax, x)
    (points,) = ax.plot(places, estimate, "o", markersize=5, zorder=3, gid=_BARS, **_label(name))
    ax.vlines(places, *_closed(ax, places, low, high), color=points.get_color(), lw=1.5, gid=_BARS)
    all_points = [line for line in ax.lines if line.get_gid() == _BARS]
    all_bars = [lines for lines in ax.collections if lines.get_gid() == _BARS]
    step = min(0.15, 0.7 / len(all_points))
    for number, (own_points, own_bars) in enumerate(zip(all_points, all_bars)):
        moved = np.round(own_points.get_xdata()) + step * (number - (len(all_points) - 1) / 2)
        own_points.set_xdata(moved)
        ends = zip(moved, own_bars.get_segments())
        own_bars.set_segments([[(at, y) for _, y in bar] if len(bar) else bar for at, bar in ends])
    return all_bars[-1]


def category_places(ax: Any, x: Array) -> Array:
    """The position of each value along the x axis, which gains a tick for each new category."""
    labels = [literal(value) for value in x]
    ax.xaxis.update_units(labels)
    places = np.asarray(ax.xaxis.convert_units(labels), dtype=float)
    ticks = [label.get_text() for label in ax.get_xticklabels()]
    ax.set_xlim(-0.5, len(ticks) - 0.5)
    if len(ticks) * max(map(len, ticks)) > _MANY_LETTERS:
        for label in ax.get_xticklabels():
            label.set(rotation=40, ha="right", rotation_mode="anchor")
    return places


def _closed(ax: Any, x: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The limits, with any that are infinite moved to the edge of the axes."""
    limits = np.array([low, high], dtype=float)
    if np.isinf(limits).any():
        ax.update_datalim([(x[0], limit) for limit in limits[np.isfinite(limits)]])
        ax.autoscale_view(scalex=False)
        limits = limits.clip(*ax.get_ylim())
    return limits[0], limits[1]


def _label(name: str | None) -> dict[str, str]:
    """matplotlib hides a label that begins with an underscore, unless a space comes first."""
    return {} if name is None else {"label": " " * name.startswith("_") + literal(name)}
