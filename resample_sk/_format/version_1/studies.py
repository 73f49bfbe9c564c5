"""The data, estimator and statistic that a format-1 result or error wrapper kept."""

from __future__ import annotations

from typing import Any

State = dict[str, Any]

_FIELDS = {
    "plain": ("statistic", "vectorized", "data", "paired", "groups", "strata", "seed"),
    "model": ("statistic",),
    "score": ("scoring",),
}


def fields(state: State, *names: str) -> State:
    """The entries that format 2 keeps as they are."""
    return {name: state[name] for name in names}


def read_study(state: State) -> State:
    study = fields(state, "kind", *_FIELDS[state["kind"]])
    return {**study, "model": read_fitter(state["model"])} if "model" in state else study


def read_fitter(state: State) -> State:
    data = fields(state["data"], "X", "y", "groups", "strata", "sample_weight", "params")
    return {**fields(state, "estimator", "fitted", "seed", "config", "is_prefit"), "data": data}
