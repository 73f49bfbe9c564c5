"""The results of a search, and their summary."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.stats import rankdata

from .._methods.error.search import Search
from .._typing import Array


def search_results(search: Search) -> dict[str, Any]:
    """``cv_results_``. Candidates that could not be evaluated have NaN, and rank last."""
    grid, reports = search.grid, search.reports.values()

    def column(values: Any, missing: Any = np.nan) -> Array:
        full = np.full(len(grid), missing)
        full[list(search.reports)] = values
        return full

    error = column([report.error[0] for report in reports])
    names = dict.fromkeys(name for params in grid for name in params)
    return {
        "params": grid,
        **{f"param_{name}": _parameter(name, grid) for name in names},
        "apparent_error": column([report.apparent[0] for report in reports]),
        "error": error,
        "error_se": column([report.se for report in reports]),
        "difference": error - error[search.best],
        "difference_se": column(search.difference_se),
        "rank": rankdata(np.nan_to_num(error, nan=np.inf), method="min").astype(int),
        "n_failed": column([report.n_failed for report in reports], search.winner.plan.n_resamples),
        **{
            f"score_{name}": column([report.scores[name][1] for report in reports])
            for name in search.reports[search.best].scores
        },
    }


def _parameter(name: str, grid: list[dict[str, Any]]) -> Array:
    """Masked for the candidates that do not set it."""
    values = np.ma.masked_all(len(grid), dtype=object)
    for place, params in enumerate(grid):
        if name in params:
            values.data[place], values.mask[place] = params[name], False
    return values


def search_table(
    results: dict[str, Any], title: str, loss: str, error: float, warnings: list[str]
) -> dict[str, Any]:
    """The arguments of the ``Summary``, as plain data, with the best candidate first."""
    order = np.argsort(results["rank"], kind="stable")
    shown = ["error", "error_se", "difference", "difference_se"]
    shown += [name for name in results if name.startswith("score_")]
    best = results["error"][order[0]]
    return {
        "title": title,
        "index": [candidate_label(results["params"][place]) for place in order],
        "columns": {name: results[name][order] for name in shown},
        "remarks": [
            f"The winner's error ({loss}) is {best:.4g}; corrected for having been chosen from "
            f"{len(order):,}, it is {error:.4g}."
        ],
        "warnings": [str(note) for note in warnings],
    }


def candidate_label(params: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        return f"{value:.6g}" if isinstance(value, float) else " ".join(str(value).split())

    return ", ".join(f"{name}={shown(value)}" for name, value in params.items()) or "(as given)"
