"""Keeping a bootstrap's refitted models, so that they can predict later."""

from __future__ import annotations

import pickle
from copy import deepcopy
from types import FunctionType

from joblib import wrap_non_picklable_objects

from ..._format import named_like, script_functions
from ..._run.task import Arrays
from ..._typing import Estimator
from ...schemes._plan import Plan

MAX_KEPT_BYTES = 2**30


def should_keep(keep_estimators: bool | str, fitted: Estimator, plan: Plan) -> bool:
    """Whether to keep the refits: as the user says, or with "auto" if they will fit in memory."""
    if keep_estimators != "auto":
        return bool(keep_estimators)
    try:
        size = len(pickle.dumps(wrap_non_picklable_objects(fitted)))
    except Exception:  # a model that cannot be measured is refitted instead
        return False
    return size * plan.n_resamples <= MAX_KEPT_BYTES


def models_in(arrays: Arrays, fitted: Estimator) -> list[Estimator | None] | None:
    """The refits that a run kept, with None for each that failed.

    A function defined in the user's script comes back from a worker as a copy, which ``pickle``
    cannot save. It is replaced by the original.
    """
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
