"""Keeping a bootstrap's refitted models, and measuring them again later."""

from __future__ import annotations

import pickle
from copy import deepcopy
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from joblib import wrap_non_picklable_objects
from sklearn import config_context

from ..._format import named_like, script_functions
from ..._run.task import Arrays, Batch, one_by_one
from ..._study.model_task import ModelTask
from ..._typing import Estimator
from ...schemes._plan import Plan
from ...schemes._resamples import Resamples
from .refitter import Refit

MAX_KEPT_BYTES = 2**30


def should_keep(keep_estimators: bool | str, fitted: Estimator, plan: Plan) -> bool:
    if keep_estimators != "auto":
        return bool(keep_estimators)
    try:
        size = len(pickle.dumps(wrap_non_picklable_objects(fitted)))
    except Exception:  # a model that cannot be measured is refitted instead
        return False
    return size * plan.n_resamples <= MAX_KEPT_BYTES


def models_in(arrays: Arrays, fitted: Estimator) -> list[Estimator | None] | None:
    """A worker sends back copies of a script's functions, which pickle would refuse."""
    if "models" not in arrays:
        return None
    models = [kept and kept.model for kept in arrays["models"]]
    own = {
        (f.__module__, f.__qualname__): f for f in script_functions(fitted) if named_like(f) is f
    }
    return [_with_functions(model, own) for model in models] if own else models


def _with_functions(model: Estimator, own: dict[tuple[str, str], FunctionType]) -> Estimator:
    originals = ((f, own.get((f.__module__, f.__qualname__), f)) for f in script_functions(model))
    swaps = {id(copy): original for copy, original in originals if copy is not original}
    return deepcopy(model, swaps) if swaps else model


@dataclass(frozen=True, eq=False)
class KeptTask:
    """Gives what ``task`` would, from models that are already fitted."""

    task: ModelTask
    models: list[Estimator | None]
    engine = "refit"

    @property
    def width(self) -> int:
        return self.task.width

    def block_size(self, sparse: bool) -> None:
        return None

    def key(self) -> Any:
        return self.task.key()

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        with config_context(**self.task.config):
            return one_by_one(self._evaluate, self.task.measure.missing, resamples, strict)

    def _evaluate(self, resamples: Resamples, b: int) -> dict[str, Any]:
        assert resamples.numbers is not None
        model, pairwise = self.models[resamples.numbers[b]], self.task.refitter.pairwise
        if model is None:
            return {}
        refit = Refit(model, resamples.rows(b)[0], None, None, pairwise=pairwise)
        return self.task.measure.one(refit, resamples, b)
