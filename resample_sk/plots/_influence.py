"""Each row's influence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._format import public
from .._results import views
from .._results.after import AfterBootstrapResult
from .._results.bootstrap import BootstrapResult
from .._results.linear import LinearResult
from .._typing import Array
from . import _base
from ._base import ACCENT, MAIN, MUTED, Display


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class InfluenceDisplay(Display):
    """The relative influence of each row or cluster. Up to five that exceed 2 in size are named.

    Parameters
    ----------
    influence : ndarray of shape (n_units,)
    labels : list of str
        A name for each unit.
    name, unit_name : str
        What is influenced, and by what, for the axes.

    Notes
    -----
    Unit i's influence ``u[i]`` is n - 1 times the amount by which it raises the estimate. Its
    relative influence is ``u[i] / sqrt(sum(u ** 2) / (n - 1))``.

    References
    ----------
    Efron, B. (1992). Jackknife-after-bootstrap standard errors and influence functions. Journal of
    the Royal Statistical Society B 54, 83-127. Equations 2.3 and 2.4.
    """

    influence: Array
    labels: list[str]
    name: str = "statistic"
    unit_name: str = "row"

    @classmethod
    def from_estimator(
        cls, estimator: Any, component: Any = None, *, ax: Any = None
    ) -> InfluenceDisplay:
        """Draw a fitted ``JackknifeBias``, ``InfinitesimalJackknife`` or ``BootstrapSE``."""
        needs = "a JackknifeBias, InfinitesimalJackknife or BootstrapSE"
        return cls.from_result(_base.fitted(estimator, "result_", cls, needs), component, ax=ax)

    @classmethod
    def from_result(cls, result: Any, component: Any = None, *, ax: Any = None) -> InfluenceDisplay:
        """Draw the display for a result.

        Parameters
        ----------
        result : JackknifeResult, InfluenceResult, AfterBootstrapResult or BootstrapResult
            For a ``BootstrapResult``, the statistic is evaluated once without each unit.
        component : str or int, default=None
            Which of ``result.names``, if there are several.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        """
        kinds = (LinearResult, AfterBootstrapResult, BootstrapResult)
        _base.check_result(result, kinds, cls, "the result of a jackknife or a bootstrap")
        j, found = _base.position(result.names, component), views.unit_influence(result)
        influence, unit_name = found.values[:, j], found.unit_name
        if found.units is None:  # several were left out at a time
            labels, unit_name = [f"set {i}" for i in range(len(influence))], f"set of {unit_name}s"
        else:
            labels = _base.unit_labels(found.labels, found.units, unit_name)
        name = result.names[j] if found.of is None else f"the {found.of} for {result.names[j]}"
        return cls(influence, labels, name, unit_name).plot(ax)

    def _draw(self, ax: Any) -> None:
        n, named = len(self.influence), _base.most_influential(self.influence)
        places, is_dense = np.arange(n), n > 2000
        for level in (-2, 2):
            ax.axhline(level, color=MUTED, linestyle=":", linewidth=0.8)
        ax.axhline(0, color=MUTED, linewidth=0.8)
        if n <= 150:
            ax.vlines(places, 0, self.influence, color=MAIN, linewidth=0.8)
        size = float(np.clip(1500 / n, 5, 22))
        ax.scatter(places, self.influence, size, MAIN, linewidths=0, zorder=3, rasterized=is_dense)
        ax.scatter(named, self.influence[named], 24, ACCENT, linewidths=0, zorder=4)
        ax.locator_params(axis="x", integer=True)
        ax.margins(y=0.08)
        ax.set_xlabel(f"{self.unit_name.capitalize()}, in the order of the data")
        ax.set_ylabel(_base.axis_label(f"Relative influence on {self.name}"))
        _base.annotate(ax, [self.labels[i] for i in named], named, self.influence[named])
