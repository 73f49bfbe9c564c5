"""The bootstrap histogram."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._format import public
from .._results import views
from .._results.bootstrap import BootstrapResult
from .._typing import Array
from . import _base
from ._base import ACCENT, MAIN, Display


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class BootstrapDistributionDisplay(Display):
    """A histogram of the replicates, with the estimate and its interval.

    Parameters
    ----------
    replicates : ndarray of shape (n_resamples,)
    estimate, low, high : float
    name, interval_name : str
        For the axis and the legend.
    """

    replicates: Array
    estimate: float
    low: float
    high: float
    name: str = "statistic"
    interval_name: str = "interval"

    @classmethod
    def from_estimator(
        cls, estimator: Any, component: Any = None, **options: Any
    ) -> BootstrapDistributionDisplay:
        """Draw the display for a fitted ``BootstrapSE``, with the options of ``from_result``."""
        result = _base.fitted(estimator, "result_", cls, "a BootstrapSE")
        return cls.from_result(result, component, **options)

    @classmethod
    def from_result(
        cls,
        result: BootstrapResult,
        component: Any = None,
        *,
        confidence_level: float = 0.95,
        method: str = "auto",
        ax: Any = None,
        **options: Any,
    ) -> BootstrapDistributionDisplay:
        """Draw the display for a ``BootstrapResult``.

        Replicates of subsamples or half-samples are scaled to the full size, as the interval is.

        Parameters
        ----------
        result : BootstrapResult
        component : str or int, default=None
            Which of ``result.names``, if there are several.
        confidence_level, method, **options
            As for ``confidence_interval``.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        """
        _base.check_result(result, BootstrapResult, cls, "a BootstrapResult")
        j = _base.position(result.names, component)
        interval = result.confidence_interval(confidence_level, method, **options)
        estimate, low, high = (np.ravel(values)[j] for values in (result.estimate, *interval))
        title = _base.interval_title(result, confidence_level, method, options)
        replicates = views.full_size_replicates(result)[:, j].copy()
        return cls(replicates, estimate, low, high, result.names[j], title).plot(ax)

    def _draw(self, ax: Any) -> None:
        values = self.replicates[np.isfinite(self.replicates)]
        first, last = self._range(values)
        shown = values[(first <= values) & (values <= last)]
        ax.hist(shown, _edges(shown), color=MAIN, alpha=0.55, edgecolor="white", linewidth=0.4)
        ax.axvline(self.estimate, color="black", linewidth=1.2, label="Estimate")
        limits = [limit for limit in (self.low, self.high) if np.isfinite(limit)]
        style = {"colors": ACCENT, "linestyles": "--", "linewidth": 1.2}
        ax.vlines(
            limits, 0, 1, transform=ax.get_xaxis_transform(), label=self.interval_name, **style
        )
        hidden = np.sum(~np.isnan(self.replicates)) - len(shown)
        beyond = f" ({hidden:,} beyond the axis)" if hidden else ""
        ax.set(xlabel=_base.literal(self.name), ylabel=f"Resamples{beyond}")
        _base.legend_above(ax)

    def _range(self, values: Array) -> tuple[float, float]:
        """The range to draw. It leaves out wild values that would squeeze the rest together."""
        low, high = np.quantile(values, [0.01, 0.99]) if len(values) else (0, 0)
        return (2 * low - high, 2 * high - low) if high > low else (-np.inf, np.inf)


def _edges(values: Array) -> Any:
    """The ``bins`` of the histogram.

    If the values are multiples of one step, as accuracies are, a bar is a whole number of steps
    wide. Otherwise some bars would hold more of the possible values than others.
    """
    count, span = int(np.clip(np.sqrt(len(values)), 10, 50)), np.ptp(values) if len(values) else 0
    if span <= 1e-12 * np.abs(values).max(initial=0):
        return values[:1].sum() + np.array([-0.5, 0.5])
    gaps = np.diff(np.sort(values))
    step = gaps[gaps > 1e-9 * span].min()
    if step < span / 1000 or not np.allclose(gaps / step, np.round(gaps / step), atol=1e-3):
        return count
    width = step * np.ceil(span / step / count)
    return np.arange(values.min() - step / 2, values.max() + width, width)
