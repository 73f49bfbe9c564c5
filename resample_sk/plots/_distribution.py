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
        """Draw it for a fitted ``BootstrapSE``. The other arguments are as for ``from_result``."""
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
        """Draw it for a ``BootstrapResult``.

        Replicates of subsamples or half-samples are scaled to the full size, as the interval is.

        Parameters
        ----------
        result : BootstrapResult
        component : str or int, default=None
            Which of ``result.names``, if there are several.
        confidence_level, method, **options
            As for ``confidence_interval``.
        ax : matplotlib Axes, default=None
        """
        _base.check_result(result, BootstrapResult, cls, "a BootstrapResult")
        j = _base.position(result.names, component)
        interval = result.confidence_interval(confidence_level, method, **options)
        estimate, low, high = (np.ravel(values)[j] for values in (result.estimate, *interval))
        title = _base.interval_title(result, confidence_level, method)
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
        hidden = len(values) - len(shown)
        beyond = f" ({hidden:,} beyond the axis)" if hidden else ""
        ax.set(xlabel=_base.literal(self.name), ylabel=f"Resamples{beyond}")
        _base.legend_above(ax)

    def _range(self, values: Array) -> tuple[float, float]:
        """All of them, unless a few wild ones would squeeze the rest into one bar."""
        low, high = np.quantile(values, [0.01, 0.99]) if len(values) else (0, 0)
        return (2 * low - high, 2 * high - low) if high > low else (-np.inf, np.inf)


def _edges(values: Array) -> Any:
    """Values on a lattice, such as an accuracy's, get bars a whole number of its steps wide."""
    count, span = int(np.clip(np.sqrt(len(values)), 10, 50)), np.ptp(values) if len(values) else 0
    if span <= 1e-12 * np.abs(values).max(initial=0):
        return values[:1].sum() + np.array([-0.5, 0.5])
    gaps = np.diff(np.sort(values))
    step = gaps[gaps > 1e-9 * span].min()
    if step < span / 1000 or not np.allclose(gaps / step, np.round(gaps / step), atol=1e-3):
        return count
    width = step * np.ceil(span / step / count)
    return np.arange(values.min() - step / 2, values.max() + width, width)
