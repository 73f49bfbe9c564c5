"""Making a study again from the state that a saved result holds."""

from __future__ import annotations

from typing import Any

from .._run.options import Options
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
    return _KINDS[state["kind"]].from_state(state, options)
