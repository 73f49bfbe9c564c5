"""The results of a search, and their summary."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.stats import rankdata

from .._methods.error.search import Search
from .._study.error.metrics import NEG_ERROR
from .._typing import Array
from .error import corrected_scores
from .error_values import CorrectedScore
from .table import Summary


def search_results(search: Search) -> dict[str, Any]:
    """``cv_results_``. Candidates that could not be evaluated have NaN, and rank last."""
    grid, runs, refit = search.grid, search.runs.values(), search.refit

    def column(values: Any, missing: Any = np.nan) -> Array:
        full = np.full(len(grid), missing)
        full[list(search.runs)] = values
        return full

    error, merit = column(-search.values(NEG_ERROR)), column(search.values(refit))
    n_failed = [run.found.failures.n_failed for run in runs]
    names = dict.fromkeys(name for params in grid for name in params)
    results = {
        "params": grid,
        **{f"param_{name}": _parameter(name, grid) for name in names},
        "apparent_error": column([run.errors[0, 0] for run in runs]),
        "error": error,
        "error_se": column(search.error_se),
        "difference": error - error[search.best],
        "difference_se": column(search.difference_se(NEG_ERROR)),
        "rank": rankdata(np.nan_to_num(-merit, nan=np.inf), method="min").astype(int),
        "n_failed": column(n_failed, search.winner.plan.n_resamples),
        **{f"score_{name}": column(search.values(name)) for name in search.winner.scores},
    }
    if refit is not None:
        results["score_difference"] = merit - merit[search.best]
        results["score_difference_se"] = column(search.difference_se(refit))
    return results


def _parameter(name: str, grid: list[dict[str, Any]]) -> Array:
    """A parameter's values, masked for the candidates that do not set it."""
    values = np.ma.masked_all(len(grid), dtype=object)
    for place, params in enumerate(grid):
        if name in params:
            values.data[place], values.mask[place] = params[name], False
    return values


def winners_scores(search: Search) -> dict[str, CorrectedScore]:
    """The winner's scores. The one that picked it is corrected for the choice too."""
    scores = dict(search.winner.scores)
    if search.refit is not None:
        apparent, corrected = scores[search.refit]
        scores[search.refit] = apparent, corrected - search.optimism_of_choice(search.refit)
    return corrected_scores(scores)


def choice_remark(what: str, own: float, corrected: float, n_candidates: int) -> str:
    return (
        f"The winner's {what} is {own:.4g}; corrected for having been chosen from "
        f"{n_candidates:,}, it is {corrected:.4g}."
    )


def search_summary(
    results: dict[str, Any], title: str, remarks: list[str], warnings: list[str]
) -> Summary:
    """A table of ``cv_results_``, with the best candidate first."""
    order = np.argsort(results["rank"], kind="stable")
    shown = ["error", "error_se"]
    if "score_difference_se" not in results:
        shown += ["difference", "difference_se"]
    shown += [name for name in results if name.startswith("score_")]
    index = [candidate_label(results["params"][place]) for place in order]
    return Summary(title, index, {name: results[name][order] for name in shown}, remarks, warnings)


def candidate_label(params: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        return f"{value:.6g}" if isinstance(value, float) else " ".join(str(value).split())

    return ", ".join(f"{name}={shown(value)}" for name, value in params.items()) or "(as given)"
