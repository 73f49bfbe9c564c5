"""The jackknife-after-bootstrap plot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._format import public
from .._results import views
from .._results.bootstrap import BootstrapResult
from .._typing import Array
from . import _base
from ._base import ACCENT, MAIN, MUTED, Display


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class JackknifeAfterBootstrapDisplay(Display):
    """Bootstrap percentiles without each row, against its influence (Efron 1992, Fig. 4 and 5).

    Dashed lines are the percentiles of all the resamples. A row whose points lie far from those
    lines has a large effect on the interval.

    Parameters
    ----------
    levels, percentiles : ndarray of shape (n_levels,)
    deleted : ndarray of shape (n_units, n_levels)
        The percentiles without each unit.
    influence : ndarray of shape (n_units,)
        Each unit's relative influence on the estimate.
    labels : list of str
        A name for each unit.
    name, unit_name : str
        For the axes.

    See Also
    --------
    resample_sk.BootstrapResult.jackknife_after_bootstrap : The standard errors of such percentiles.
    """

    levels: Array
    percentiles: Array
    deleted: Array
    influence: Array
    labels: list[str]
    name: str = "statistic"
    unit_name: str = "row"

    @classmethod
    def from_estimator(
        cls, estimator: Any, component: Any = None, **options: Any
    ) -> JackknifeAfterBootstrapDisplay:
        """Draw the display for a fitted ``BootstrapSE``, with the options of ``from_result``."""
        result = _base.fitted(estimator, "result_", cls, "a BootstrapSE")
        return cls.from_result(result, component, **options)

    @classmethod
    def from_result(
        cls,
        result: BootstrapResult,
        component: Any = None,
        *,
        levels: Any = (0.05, 0.1, 0.16, 0.5, 0.84, 0.9, 0.95),
        studentize: Any = False,
        ax: Any = None,
    ) -> JackknifeAfterBootstrapDisplay:
        """Draw a ``BootstrapResult``. This evaluates the statistic once without each row.

        Parameters
        ----------
        result : BootstrapResult
        component : str or int, default=None
            Which of ``result.names``, if there are several.
        levels : list of float, default=(0.05, 0.1, 0.16, 0.5, 0.84, 0.9, 0.95)
        studentize : bool, str or callable, default=False
            As for ``jackknife_after_bootstrap``. If the bootstrap-t is pivotal, the lines are flat.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        """
        _base.check_result(result, BootstrapResult, cls, "a BootstrapResult")
        j, levels = _base.position(result.names, component), np.sort(np.ravel(levels))
        percentiles, deleted = views.deleted_percentiles(
            result, levels.tolist(), studentize, cls.__name__
        )
        influence = views.unit_influence(result)
        return cls(
            levels,
            percentiles[:, j],
            deleted[:, :, j],
            influence.values[:, j],
            _base.unit_labels(influence.labels, influence.units, influence.unit_name),
            result.names[j] if studentize is False else f"the bootstrap-t of {result.names[j]}",
            influence.unit_name,
        ).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 5.6, 4.2

    def _draw(self, ax: Any) -> None:
        order, named = np.argsort(self.influence), _base.most_influential(self.influence, 3)
        is_small = len(order) <= 60
        style = (
            {"linewidth": 0.9, "markersize": 4} if is_small else {"linewidth": 0, "markersize": 2}
        )
        for k, percentile in enumerate(self.percentiles):
            ax.axhline(percentile, color=MUTED, linestyle="--", linewidth=0.7)
            points = self.influence[order], self.deleted[order, k]
            color = MAIN if k % 2 == 0 else "0.25"
            ax.plot(*points, ".-", color=color, rasterized=len(order) > 2000, **style)
        ax.vlines(self.influence[named], *self.deleted[named][:, [0, -1]].T, color=ACCENT, lw=0.8)
        ax.plot(self.influence[named], self.deleted[named], ".", color=ACCENT, markersize=5)
        ax.margins(0.06)
        right = ax.secondary_yaxis("right")
        right.set_yticks(self.percentiles, self._level_labels(ax), fontsize="small")
        right.tick_params(length=0)
        right.spines["right"].set_visible(False)
        ax.set_xlabel(f"Relative influence of the {self.unit_name} left out")
        ax.set_ylabel(_base.axis_label(f"Percentiles of {self.name}"))
        labels = [self.labels[i] for i in named]
        tops = self.deleted[named, -1] + 0.025 * np.ptp(ax.get_ylim())
        _base.annotate(ax, labels, self.influence[named], tops)

    def _level_labels(self, ax: Any) -> list[str]:
        """A label for each level, or "" where it would touch that of a more extreme level."""
        labels, gap = [""] * len(self.levels), 0.035 * np.ptp(ax.get_ylim())
        for k in np.argsort(-np.abs(self.levels - 0.5)):
            taken = self.percentiles[[bool(label) for label in labels]]
            if np.all(np.abs(taken - self.percentiles[k]) > gap):
                labels[k] = f"{100 * self.levels[k]:g}%"
        return labels
