"""How often each feature is used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._format import public
from .._typing import Array
from .._validation import check_count
from . import _base
from ._base import FAINT, MAIN, MOST_ROWS, RowsDisplay


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class SelectionFrequencyDisplay(RowsDisplay):
    """The share of refits that use each feature (Efron and Gong 1983, section 10).

    Parameters
    ----------
    names : list of str
    frequency : ndarray of shape (len(names),)
    label : str
        For the axis.
    """

    names: list[str]
    frequency: Array
    label: str = "Share of resamples that select the feature"

    @classmethod
    def from_estimator(cls, estimator: Any, **options: Any) -> SelectionFrequencyDisplay:
        """Draw the display for a fitted ``BootstrapSE``, with the options of ``from_result``."""
        needs = "a BootstrapSE around a model that has coefficients or selects features"
        frequency = _base.fitted(estimator, "selection_frequency_", cls, needs)
        return cls.from_result(frequency, estimator.selection_names_, **options)

    @classmethod
    def from_result(
        cls,
        result: Any,
        names: Any,
        *,
        max_features: int = MOST_ROWS,
        short_names: bool = False,
        ax: Any = None,
    ) -> SelectionFrequencyDisplay:
        """Draw the frequencies, the highest at the top.

        Parameters
        ----------
        result, names : array-like of shape (n_features,)
            As ``selection_frequency_`` and ``selection_names_``.
        max_features : int, default=40
            How many to show at most. The axis says if some are left out.
        short_names : bool, default=False
            As for ``CoefficientDisplay.from_result``.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        """
        frequency, names = np.asarray(result, dtype=float), [*map(str, names)]
        if frequency.shape != (len(names),) or not names:
            raise ValueError(
                f"Pass one frequency for each of the {len(names)} names; got {frequency.shape}."
            )
        names = _base.without_prefixes(names) if short_names else names
        shown = np.argsort(-frequency, kind="stable")[: check_count("max_features", max_features)]
        remark = f"\n(the top {len(shown)} of {len(names):,})" * (len(shown) < len(names))
        return cls([names[j] for j in shown], frequency[shown], cls.label + remark).plot(ax)

    def _draw(self, ax: Any) -> None:
        ax.barh(self._rows(ax), self.frequency, 0.7, color=MAIN)
        ax.grid(False, axis="y")
        ax.grid(axis="x", color=FAINT, linewidth=0.6)
        ax.xaxis.set_major_formatter("{x:.0%}")
        ax.set(xlim=(0, 1), xlabel=self.label)
