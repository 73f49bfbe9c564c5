"""Saving the state of a study, and making the study again from it."""

from __future__ import annotations

import pickle
from typing import Any

from .._format import portable
from .._run.options import Options
from .derived import DerivedStudy
from .difference import DifferenceStudy
from .fixed.scorers import ScoreStudy
from .fixed.study import CurveStudy, MetricStudy
from .model import ModelStudy
from .plain.study import PlainStudy
from .study import Study

_KINDS: dict[str, Any] = {
    "curve": CurveStudy,
    "metric": MetricStudy,
    "model": ModelStudy,
    "plain": PlainStudy,
    "score": ScoreStudy,
}


def study_from(state: dict[str, Any], options: Options) -> Study:
    """The study whose ``state()`` this is."""
    if state["kind"] == "derived":
        return DerivedStudy.from_state(state, study_from(state["parent"], options))
    if state["kind"] == "difference":
        parts = (study_from(state[name], options) for name in ("first", "second"))
        return DifferenceStudy.from_state(state, *parts)
    return _KINDS[state["kind"]].from_state(state, options)


def portable_state(state: dict[str, Any]) -> dict[str, Any]:
    """The state, with any function that has no importable name marked to be saved by value."""
    state = {name: portable(value) for name, value in state.items()}
    if state["kind"] == "difference":
        return {**state, **{name: portable_state(state[name]) for name in ("first", "second")}}
    if state["kind"] != "derived":
        return state
    try:
        pickle.dumps(state.get("function"))
    except Exception as error:
        raise pickle.PicklingError(
            f"This result cannot be saved, because the function that was given to derive cannot "
            f"be pickled: {error}. Save the result that it was derived from, and derive it again "
            "after loading."
        ) from error
    return {**state, "parent": portable_state(state["parent"])}
