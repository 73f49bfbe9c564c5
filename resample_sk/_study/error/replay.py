"""A stand-in for a fitted model, so that any scorer can score predictions already made."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import Tags, get_tags

from ..._fit.known.composites import last_step
from ..._typing import Array, Estimator

RESPONSE_METHODS = ("predict", "predict_proba", "decision_function")


class NeedsTheModel(Exception):
    """The scorer wants more than predictions for the rows that it was given."""


class Replay(BaseEstimator):
    """Has the methods and tags of ``like``, but predicts for X by calling ``response(method)``."""

    def __init__(self, like: Estimator, X: Any, response: Callable[[str], Array]) -> None:
        self.like, self.X, self.response = like, X, response

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(self.like, name):
            raise AttributeError(name)
        if name == "classes_":
            return self.like.classes_
        if name == "score":
            usual = getattr(type(last_step(self.like)[1]), "score", None)
            if usual in (ClassifierMixin.score, RegressorMixin.score):
                return usual.__get__(self)
        if name not in RESPONSE_METHODS:
            raise NeedsTheModel

        def respond(X: Any) -> Array:
            if X is not self.X:
                raise NeedsTheModel
            return self.response(name)

        respond.__name__ = name
        return respond

    def __sklearn_tags__(self) -> Tags:
        return get_tags(self.like)

    def __sklearn_is_fitted__(self) -> bool:
        return True
