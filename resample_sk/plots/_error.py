"""Apparent against corrected error."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._format import public
from .._results.error import ErrorResult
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
    low, high : ndarray of shape (len(names),), default=None
        The limits of an interval, drawn in place of ``se``; NaN where there is none.
    interval_name : str
        For the legend.
    scores : tuple of ExcessErrorDisplay, default=()
        A display for each score. In a new figure, each is drawn in a panel below this one.
    """

    names: list[str]
    apparent: Array
    corrected: Array
    se: Array | None = None
    best: int | None = None
    label: str = "Error"
    low: Array | None = None
    high: Array | None = None
    interval_name: str = "Interval"
    scores: tuple[ExcessErrorDisplay, ...] = ()

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        scoring: str | None = None,
        confidence_level: float = 0.95,
        ax: Any = None,
    ) -> ExcessErrorDisplay:
        """Draw the display for one fitted estimator, or several.

        Parameters
        ----------
        estimator : estimator, or dict of them
            A ``BootstrapExcessError`` gets a row for each method, and a ``BootstrapSearchCV`` one
            for each candidate (of more than 40, the best 40). A dict of fitted estimators of
            excess error, with one loss, gets a row for each key.
        scoring : str, default=None
            Draw only this one of ``scores_``, with its ``score_interval``. By default the error is
            drawn; and unless ``ax`` is given, so is each score, in a panel of its own.
        confidence_level : float, default=0.95
            For the intervals of the scores.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        """
        if isinstance(estimator, Mapping):
            results = {str(key): _result_of(model) for key, model in estimator.items()}
            return cls._of_results(results, scoring, confidence_level, ax)
        _base.fitted(estimator, "error_", cls, _NEEDS)
        if not hasattr(estimator, "cv_results_"):
            name = "Model" if hasattr(estimator, "estimates_") else type(estimator).__name__
            results = {name: _result_of(estimator)}
            return cls._of_results(results, scoring, confidence_level, ax, by_method=True)
        if scoring is not None:
            raise ValueError("A search's scores have no intervals to draw. Leave scoring out.")
        return cls._by_candidate(estimator.cv_results_, _axis_label(_loss_of(estimator))).plot(ax)

    @classmethod
    def from_result(
        cls,
        result: Any,
        *,
        apparent: float | None = None,
        scoring: str | None = None,
        confidence_level: float = 0.95,
        ax: Any = None,
    ) -> ExcessErrorDisplay:
        """Draw an ``ErrorResult``, a search's ``cv_results_``, or a wrapper's ``estimates_``.

        ``estimates_`` also needs the ``apparent`` error. The other arguments are as for
        ``from_estimator``.
        """
        if isinstance(result, ErrorResult):
            return cls._of_results({"Model": result}, scoring, confidence_level, ax, by_method=True)
        _base.check_result(result, Mapping, cls, "an ErrorResult, cv_results_ or estimates_")
        if scoring is not None:
            raise ValueError("scoring= needs an ErrorResult. Pass the wrapper's result_.")
        if "apparent_error" in result:
            return cls._by_candidate(result, "Error").plot(ax)
        if apparent is None:
            raise ValueError("With estimates_, also pass apparent=, the model's apparent_error_.")
        return cls._by_method(result, apparent).plot(ax)

    @classmethod
    def _of_results(
        cls,
        results: dict[str, ErrorResult],
        scoring: str | None,
        level: float,
        ax: Any,
        by_method: bool = False,
    ) -> ExcessErrorDisplay:
        """``by_method`` asks for a row for each method, if the one result has several."""
        if not results:
            raise ValueError("Pass at least one estimator, and give them all the same loss.")
        first, *others = results.values()
        shared = [name for name in first.scores if all(name in one.scores for one in others)]
        if scoring is not None:
            if scoring not in shared:
                raise ValueError(
                    f"scoring={scoring!r} is not among the scores, {shared}. Name it in the "
                    "scoring= of every wrapper before fitting."
                )
            return cls._of_score(results, scoring, level).plot(ax)
        if by_method and hasattr(first, "estimates"):
            display = cls._by_method(first.estimates, first.apparent_error)
            display.se = np.where(display.corrected == first.error, first.error_se, np.nan)
            display.label = _axis_label(first.loss)
        else:
            display = cls._by_model(results)
        if ax is None:
            display.scores = tuple(cls._of_score(results, name, level) for name in shared)
        return display.plot(ax)

    @classmethod
    def _of_score(
        cls, results: dict[str, ErrorResult], name: str, level: float
    ) -> ExcessErrorDisplay:
        apparent, _, corrected = np.transpose([one.scores[name] for one in results.values()])
        low, high = np.transpose([one.score_interval(name, level) for one in results.values()])
        band = {"low": low, "high": high, "interval_name": f"{100 * level:g}% interval"}
        return cls(list(results), apparent, corrected, label=str(name), **band)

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
    def _by_model(cls, results: dict[str, ErrorResult]) -> ExcessErrorDisplay:
        labels = {_axis_label(one.loss) for one in results.values()}
        if len(labels) > 1:
            raise ValueError(
                f"One axis can show one loss; got {sorted(labels)}. Give the estimators all the "
                "same loss."
            )
        rows = [(one.apparent_error, one.error, one.error_se) for one in results.values()]
        apparent, error, se = np.transpose(rows)
        return cls(list(results), apparent, error, se, label=labels.pop())

    def _new_axes(self, plt: Any) -> Any:
        if not self.scores:
            return super()._new_axes(plt)
        heights = [0.1 + 0.24 * len(panel.names) for panel in (self, *self.scores)]
        size = self._size()[0], sum(heights) + 0.55 * len(heights) + 0.7
        first, *others = plt.subplots(
            len(heights), figsize=size, height_ratios=heights, layout="constrained"
        )[1]
        for panel, ax in zip(self.scores, others):
            panel.plot(ax)
        for ax in others[1:]:  # the scores share one legend
            ax.get_legend().remove()
        return first

    def _draw(self, ax: Any) -> None:
        rows = self._rows(ax)
        ax.scatter(self.apparent, rows, 26, "white", edgecolors=MUTED, zorder=3, label="Apparent")
        has_se = self.se is not None and np.isfinite(self.se).any()
        style = {"fmt": "o", "markersize": 5, "elinewidth": 1.3, "zorder": 4}
        label = "Corrected ± 1 SE" if has_se else "Corrected"
        ax.errorbar(
            self.corrected, rows, xerr=self.se if has_se else None, color=MAIN, label=label, **style
        )
        if self.low is not None:  # it need not contain the corrected value
            ax.hlines(
                rows, self.low, self.high, color=MAIN, linewidth=1.3, label=self.interval_name
            )
        if self.best is not None:
            best = self.corrected[self.best], self.best
            ax.errorbar(*best, fmt="D", markersize=6, color=ACCENT, zorder=5, label="Best")
        ax.set_xlabel(_base.literal(self.label))
        _base.legend_above(ax)


def _result_of(estimator: Any) -> Any:
    """The wrapper's ``ErrorResult``. A search has none, so its winner's errors stand in."""
    error = _base.fitted(estimator, "error_", ExcessErrorDisplay, _NEEDS)
    if hasattr(estimator, "result_"):
        return estimator.result_
    errors = {"apparent_error": estimator.apparent_error_, "error_se": estimator.error_se_}
    return SimpleNamespace(loss=_loss_of(estimator), error=error, scores={}, **errors)


def _loss_of(search: Any) -> str:
    if search.loss == "auto":
        return "zero_one" if hasattr(search, "classes_") else "squared_error"
    name = search.loss if isinstance(search.loss, str) else getattr(search.loss, "__name__", "<")
    return "custom loss" if name.startswith("<") else name


def _axis_label(loss: str) -> str:
    known = {"zero_one": "Error rate", "brier": "Brier score", "log_loss": "Log loss"}
    return known.get(loss, f"Mean {loss.replace('_', ' ')}")
