"""Apparent against corrected error."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._format import public
from .._results.error_search import candidate_label
from .._typing import Array
from . import _base
from ._base import ACCENT, MAIN, MOST_ROWS, MUTED, RowsDisplay

_NEEDS = "an estimator of excess error, a dict of them, or a BootstrapSearchCV"


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class ExcessErrorDisplay(RowsDisplay):
    """Apparent and corrected error: by method, by candidate of a search, or by model.

    Parameters
    ----------
    names : list of str
    apparent, corrected : ndarray of shape (len(names),)
    se : ndarray of shape (len(names),), default=None
        The standard errors of ``corrected``; NaN where there is none.
    best : int, default=None
        The row to mark as a search's winner.
    label : str
        For the axis.
    """

    names: list[str]
    apparent: Array
    corrected: Array
    se: Array | None = None
    best: int | None = None
    label: str = "Error"

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> ExcessErrorDisplay:
        """Draw it for one fitted estimator, or several.

        Parameters
        ----------
        estimator : estimator, or dict of them
            A ``BootstrapExcessError`` gets a row for each method, and a ``BootstrapSearchCV`` one
            for each candidate (of more than 40, the best 40). A dict of fitted estimators of
            excess error, with one loss, gets a row for each key.
        ax : matplotlib Axes, default=None
        """
        if isinstance(estimator, Mapping):
            return cls._by_model(estimator).plot(ax)
        _base.fitted(estimator, "error_", cls, _NEEDS)
        if hasattr(estimator, "cv_results_"):
            return cls._by_candidate(estimator.cv_results_, _axis_label(estimator)).plot(ax)
        if not hasattr(estimator, "estimates_"):
            return cls._by_model({type(estimator).__name__: estimator}).plot(ax)
        display = cls._by_method(estimator.estimates_, estimator.apparent_error_)
        display.se = np.where(display.corrected == estimator.error_, estimator.error_se_, np.nan)
        display.label = _axis_label(estimator)
        return display.plot(ax)

    @classmethod
    def from_result(
        cls, result: Mapping[str, Any], *, apparent: float | None = None, ax: Any = None
    ) -> ExcessErrorDisplay:
        """Draw a search's ``cv_results_``, or ``estimates_`` with the ``apparent`` error."""
        _base.check_result(result, Mapping, cls, "cv_results_ or estimates_")
        if "apparent_error" in result:
            return cls._by_candidate(result, "Error").plot(ax)
        if apparent is None:
            raise ValueError("With estimates_, also pass apparent=, the model's apparent_error_.")
        return cls._by_method(result, apparent).plot(ax)

    @classmethod
    def _by_method(cls, estimates: Mapping[str, float], apparent: float) -> ExcessErrorDisplay:
        corrected = np.array(list(estimates.values()))
        return cls(
            [name.replace("_", " ") for name in estimates],
            np.full(len(corrected), apparent),
            corrected,
        )

    @classmethod
    def _by_candidate(cls, results: Mapping[str, Any], label: str) -> ExcessErrorDisplay:
        ranks = np.asarray(results["rank"])
        shown = np.sort(np.argsort(ranks, kind="stable")[:MOST_ROWS])
        if len(shown) < len(ranks):
            label += f"\n(the best {len(shown)} of {len(ranks):,} candidates)"
        apparent, error, se = (
            np.asarray(results[name])[shown] for name in ("apparent_error", "error", "error_se")
        )
        names = [candidate_label(results["params"][place]) for place in shown]
        return cls(names, apparent, error, se, int(np.argmin(ranks[shown])), label)

    @classmethod
    def _by_model(cls, models: Mapping[Any, Any]) -> ExcessErrorDisplay:
        apparent, error, se = (
            np.array([_base.fitted(model, name, cls, _NEEDS) for model in models.values()])
            for name in ("apparent_error_", "error_", "error_se_")
        )
        labels = {_axis_label(model) for model in models.values()}
        if len(labels) != 1:
            raise ValueError(
                f"One axis can show one loss; got {sorted(labels)}. Pass at least one estimator, "
                "and give them all the same loss."
            )
        return cls([*map(str, models)], apparent, error, se, None, labels.pop())

    def _draw(self, ax: Any) -> None:
        rows = self._rows(ax)
        ax.scatter(self.apparent, rows, 26, "white", edgecolors=MUTED, zorder=3, label="Apparent")
        has_se = self.se is not None and np.isfinite(self.se).any()
        style = {"fmt": "o", "markersize": 5, "elinewidth": 1.3, "zorder": 4}
        label = "Corrected ± 1 SE" if has_se else "Corrected"
        ax.errorbar(
            self.corrected, rows, xerr=self.se if has_se else None, color=MAIN, label=label, **style
        )
        if self.best is not None:
            best = self.corrected[self.best], self.best
            ax.errorbar(*best, fmt="D", markersize=6, color=ACCENT, zorder=5, label="Best")
        ax.set_xlabel(self.label)
        _base.legend_above(ax)


def _axis_label(estimator: Any) -> str:
    loss = getattr(estimator, "_loss_", estimator.loss)
    if loss == "auto":
        loss = "zero_one" if hasattr(estimator, "classes_") else "squared_error"
    known = {"zero_one": "Error rate", "brier": "Brier score", "log_loss": "Log loss"}
    name = loss if isinstance(loss, str) else getattr(loss, "__name__", "loss").strip("<>")
    return known.get(name, f"Mean {name.replace('lambda', 'loss').replace('_', ' ')}")
