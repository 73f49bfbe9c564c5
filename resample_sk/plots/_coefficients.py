"""The forest plot."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from .._format import public
from .._messages import listing
from .._results.base import Result
from .._typing import Array
from .._validation import check_choice
from . import _base
from ._base import MAIN, MOST_ROWS, MUTED, RowsDisplay


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class CoefficientDisplay(RowsDisplay):
    """A forest plot of estimates and intervals.

    A marker is hollow if its interval includes the reference value.

    Parameters
    ----------
    names : list of str
    estimates, low, high : ndarray of shape (len(names),)
    label : str
        For the axis.
    reference : float, default=0
        The value that means no effect, where a vertical line is drawn.
    log : bool, default=False
        Use a logarithmic axis.

    See Also
    --------
    CurveDisplay : For a result whose components lie along a grid.
    """

    names: list[str]
    estimates: Array
    low: Array
    high: Array
    label: str = "Estimate and interval"
    reference: float = 0
    log: bool = False

    @classmethod
    def from_estimator(cls, estimator: Any, **options: Any) -> CoefficientDisplay:
        """Draw a fitted ``BootstrapSE``, ``JackknifeBias`` or ``InfinitesimalJackknife``.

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
        reference: float | None = None,
        log: bool = False,
        short_names: bool = False,
        confidence_level: float = 0.95,
        method: str = "auto",
        ax: Any = None,
        **options: Any,
    ) -> CoefficientDisplay:
        """Draw the display for a result.

        Parameters
        ----------
        result : BootstrapResult, JackknifeResult or InfluenceResult
        components : list of str or int, default=None
            Which of ``result.names`` to show. None is all but the intercepts; or, of more than 40,
            the 40 farthest from the reference, which the axis then says.
        sort : bool, default=True
            Put the largest estimate at the top.
        reference : float, default=None
            The value that means no effect. The default is 0, or 1 on a logarithmic axis.
        log : bool, default=False
            Use a logarithmic axis, as suits ratios. For odds ratios, pass
            ``model.derive(numpy.exp)``: the estimates themselves are not transformed here.
        short_names : bool, default=False
            Drop prefixes such as "num__" and "cat__", except from names that would then be alike.
        confidence_level, method, **options
            As for ``confidence_interval``.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        """
        _base.check_result(result, Result, cls, "the result of a bootstrap or a jackknife")
        for name, value in {"sort": sort, "log": log, "short_names": short_names}.items():
            check_choice(name, value, [False, True])
        reference = _checked_reference(reference, log)
        estimates = np.ravel(result.estimate)
        names = _base.without_prefixes(result.names) if short_names else result.names
        with np.errstate(all="ignore"):
            sizes = np.abs(np.log(estimates / reference) if log else estimates - reference)
        shown, remark = _chosen(result.names, names, sizes, components)
        if log and np.any(estimates[shown] <= 0):
            raise ValueError(
                "log=True needs positive estimates, such as ratios, and those of "
                f"{listing(names[j] for j in shown if estimates[j] <= 0)} are not. For odds or "
                "rate ratios, draw model.derive(numpy.exp) with from_result."
            )
        if sort:
            shown = shown[np.argsort(-estimates[shown], kind="stable")]
        low, high = map(np.ravel, result.confidence_interval(confidence_level, method, **options))
        title = _base.interval_title(result, confidence_level, method, options)
        label = f"Estimate and {title}{', log scale' * log}{remark}"
        rows = [names[j] for j in shown], estimates[shown], low[shown], high[shown]
        return cls(*rows, label, reference, log).plot(ax)

    def _draw(self, ax: Any) -> None:
        rows = self._rows(ax)
        if self.log:
            ax.set_xscale("log")
        ax.axvline(self.reference, color=MUTED, linewidth=0.8)
        is_clear = (self.low > self.reference) | (self.high < self.reference)
        faces = np.where(is_clear, MAIN, "white").tolist()
        ax.scatter(self.estimates, rows, 26, faces, edgecolors=MAIN, linewidths=1.2, zorder=3)
        limits = np.array([self.low, self.high])
        is_open = np.isinf(limits) | (self.log & (limits <= 0))
        ends = [self.reference, *limits[~is_open & ~np.isnan(limits)]]
        ax.update_datalim([(end, 0) for end in ends])
        ax.autoscale_view(scaley=False)
        if is_open.any():  # an open end runs to the edge
            limits = limits.clip(*ax.set_xlim(ax.get_xlim()))
        ax.hlines(rows, *limits, color=MAIN, linewidth=1.5)
        if self.log:
            _tick_ratios(ax)
        ax.set_xlabel(self.label)


def _tick_ratios(ax: Any) -> None:
    """Label a logarithmic axis with plain numbers, such as 0.5, 1 and 2."""
    from matplotlib import ticker

    decades = np.ptp(np.log10(ax.get_xlim()))
    steps = (1, 2, 5) if decades < 2.8 else (1,)
    ax.xaxis.set_major_locator(
        ticker.MaxNLocator(6, steps=[1, 2, 2.5, 5])
        if decades < 0.9
        else ticker.LogLocator(subs=steps)
    )
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def _checked_reference(reference: Any, log: bool) -> float:
    if reference is None:
        return 1 if log else 0
    if not isinstance(reference, Real) or not isfinite(reference) or (log and reference <= 0):
        raise ValueError(
            f"reference must be one number, and positive if log=True; got {reference!r}. Use 0 "
            "for differences and 1 for ratios."
        )
    return float(reference)


def _chosen(names: list[str], short: list[str], sizes: Array, components: Any) -> tuple[Array, str]:
    """The positions of the components to show, and a remark for the axis if some are left out."""
    if components is not None:
        several = [components] if np.ndim(components) == 0 else list(components)
        several = [short.index(c) if c in short else c for c in several or [()]]
        return np.array([_base.position(names, c, "components") for c in several]), ""
    slopes = np.flatnonzero([name.partition("[")[0] != "intercept" for name in names])
    shown = slopes if len(slopes) else np.arange(len(names))
    if len(shown) <= MOST_ROWS:
        return shown, ""
    largest = np.argsort(-sizes[shown], kind="stable")[:MOST_ROWS]
    return shown[np.sort(largest)], f"\n(the {MOST_ROWS} largest of {len(shown):,})"
