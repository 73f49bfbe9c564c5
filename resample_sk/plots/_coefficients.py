"""The forest plot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._format import public
from .._results.base import Result
from .._typing import Array
from .._validation import check_choice
from . import _base
from ._base import MAIN, MOST_ROWS, MUTED, RowsDisplay


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class CoefficientDisplay(RowsDisplay):
    """A forest plot of estimates and intervals. A hollow marker's interval includes 0.

    Parameters
    ----------
    names : list of str
    estimates, low, high : ndarray of shape (len(names),)
    label : str
        For the axis.
    """

    names: list[str]
    estimates: Array
    low: Array
    high: Array
    label: str = "Estimate and interval"

    @classmethod
    def from_estimator(cls, estimator: Any, **options: Any) -> CoefficientDisplay:
        """Draw it for a fitted ``BootstrapSE``, ``JackknifeBias`` or ``InfinitesimalJackknife``.

        The other arguments are as for ``from_result``.
        """
        needs = "a BootstrapSE, JackknifeBias or InfinitesimalJackknife"
        return cls.from_result(_base.fitted(estimator, "result_", cls, needs), **options)

    @classmethod
    def from_result(
        cls,
        result: Any,
        *,
        components: Any = None,
        sort: bool = True,
        confidence_level: float = 0.95,
        method: str = "auto",
        ax: Any = None,
        **options: Any,
    ) -> CoefficientDisplay:
        """Draw it for a result.

        Parameters
        ----------
        result : BootstrapResult, JackknifeResult or InfluenceResult
        components : list of str or int, default=None
            Which of ``result.names`` to show. None is all but the intercepts; or, of more than 40,
            the 40 largest in size, which the axis then says.
        sort : bool, default=True
            Put the largest estimate at the top.
        confidence_level, method, **options
            As for ``confidence_interval``.
        ax : matplotlib Axes, default=None
        """
        _base.check_result(result, Result, cls, "the result of a bootstrap or a jackknife")
        check_choice("sort", sort, [False, True])
        names, estimates = result.names, np.ravel(result.estimate)
        shown, remark = _chosen(names, estimates, components)
        if sort:
            shown = shown[np.argsort(-estimates[shown], kind="stable")]
        low, high = map(np.ravel, result.confidence_interval(confidence_level, method, **options))
        label = f"Estimate and {_base.interval_title(result, confidence_level, method)}{remark}"
        return cls(
            [names[j] for j in shown], estimates[shown], low[shown], high[shown], label
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        rows = self._rows(ax)
        ax.axvline(0, color=MUTED, linewidth=0.8)
        faces = np.where((self.low > 0) | (self.high < 0), MAIN, "white").tolist()
        ax.scatter(self.estimates, rows, 26, faces, edgecolors=MAIN, linewidths=1.2, zorder=3)
        limits = np.array([self.low, self.high])
        ax.update_datalim([(limit, 0) for limit in limits[np.isfinite(limits)]])
        ax.autoscale_view(scaley=False)
        if np.isinf(limits).any():  # an open end runs to the edge
            limits = limits.clip(*ax.set_xlim(ax.get_xlim()))
        ax.hlines(rows, *limits, color=MAIN, linewidth=1.5)
        ax.set_xlabel(self.label)


def _chosen(names: list[str], estimates: Array, components: Any) -> tuple[Array, str]:
    if components is not None:
        several = [components] if np.ndim(components) == 0 else list(components)
        return np.array([_base.position(names, c, "components") for c in several or [()]]), ""
    slopes = np.flatnonzero([name.partition("[")[0] != "intercept" for name in names])
    shown = slopes if len(slopes) else np.arange(len(names))
    if len(shown) <= MOST_ROWS:
        return shown, ""
    largest = np.argsort(-np.abs(estimates[shown]), kind="stable")[:MOST_ROWS]
    return shown[np.sort(largest)], f"\n(the {MOST_ROWS} largest of {len(shown):,})"
