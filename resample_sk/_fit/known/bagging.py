"""The ensembles that average members fitted to random samples of the rows."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy, deepcopy
from functools import cached_property
from typing import Any

import numpy as np
from sklearn import ensemble
from sklearn.base import is_classifier
from sklearn.compose import TransformedTargetRegressor
from sklearn.utils.validation import validate_data

from ..._typing import Array, Estimator, IntArray
from .composites import everything_in, is_unknown_wrapper, name_of, unwrap

_FORESTS = (
    ensemble.RandomForestRegressor,
    ensemble.RandomForestClassifier,
    ensemble.ExtraTreesRegressor,
    ensemble.ExtraTreesClassifier,
)
_BAGGING = (ensemble.BaggingRegressor, ensemble.BaggingClassifier)


def is_bagged(estimator: Estimator) -> bool:
    """Whether it ends in one of these ensembles. A subclass may draw its samples otherwise."""
    return type(unwrap(estimator)[1]) in _FORESTS + _BAGGING


class Ensemble:
    """The members of a fitted forest or bagging ensemble, which may end a Pipeline."""

    def __init__(self, fitted: Estimator) -> None:
        self.fitted = fitted
        self.steps, self.final = unwrap(fitted)
        self.name, self.members = name_of(self.final), self.final.estimators_
        self.is_forest = type(self.final) in _FORESTS
        self.is_classifier = is_classifier(self.final)
        self.has_replacement = bool(self.final.bootstrap)

    def why_unusable(self) -> str | None:
        """Why the model is not the mean of members fitted to the data's own rows, as a clause."""
        inside = {id(part) for part in everything_in(self.final)}
        for part in everything_in(self.fitted):
            if hasattr(part, "fit_resample") and id(part) not in inside:
                return f"{name_of(part)} changes the rows before they reach it"
            if isinstance(part, TransformedTargetRegressor) and id(part) not in inside:
                return "TransformedTargetRegressor transforms their mean"
            if is_unknown_wrapper(part) and id(part) not in inside:
                return f"{name_of(part)} may change the rows or the predictions"
        if len(self.samples) != len(self.members):
            return "a warm start has made it forget the rows of its earlier members"
        return None

    @property
    def n_responses(self) -> int:
        """Roughly how many numbers a member gives for one row."""
        if not self.is_classifier:
            return getattr(self.final, "n_outputs_", 1)
        return int(np.sum(self.final.n_classes_))

    @cached_property
    def samples(self) -> list[IntArray]:
        """The rows that each member was fitted to, with repeats."""
        return self.final.estimators_samples_

    def responses(self, X: Any) -> Array:
        """Each member's predictions, or class probabilities, with the members on the first axis."""
        for step in self.steps:
            X = step.transform(X)
        if self.is_forest:
            return self._of_trees(X)
        X = validate_data(
            self.final, X, reset=False, dtype=None, accept_sparse="csr", ensure_all_finite=False
        )
        pairs = zip(self.members, self.final.estimators_features_)
        return np.array([self._of_member(member, X[:, features]) for member, features in pairs])

    def without_stumps(self, values: Array) -> Array:
        """The members' values, changed so that their mean skips the trees that made no split.

        That is how a forest averages its importances. Those trees are put at the mean, and the
        others are moved away from it to make up for their number.
        """
        has_split = [not self.is_forest or tree.tree_.node_count > 1 for tree in self.members]
        if not any(has_split):
            return values
        mean = values[has_split].mean(axis=0)
        return mean + (values - mean) * (np.array(has_split) / np.mean(has_split))[:, None]

    def each_alone(self) -> Iterator[Estimator]:
        """The whole model with one member at a time. Each is valid until the next is asked for."""
        alone = copy(self.final)
        alone.n_estimators, alone.n_jobs, alone.verbose = 1, None, 0
        model = deepcopy(self.fitted, {id(self.final): alone})
        for b, member in enumerate(self.members):
            alone.estimators_ = [member]
            if not self.is_forest:
                alone.estimators_features_ = [self.final.estimators_features_[b]]
            yield model

    def _of_trees(self, X: Any) -> Array:
        X = validate_data(
            self.final, X, reset=False, dtype="f4", accept_sparse="csr", ensure_all_finite=False
        )
        method = "predict_proba" if self.is_classifier else "predict"
        # X is checked by the first tree only, which takes most of the time off the others.
        each = [getattr(tree, method)(X, check_input=b == 0) for b, tree in enumerate(self.members)]
        return np.array([np.hstack(own) if isinstance(own, list) else own for own in each])

    def _of_member(self, member: Estimator, X: Any) -> Array:
        """A classifier's members know the classes by position. One without probabilities votes."""
        if not self.is_classifier:
            return member.predict(X)
        probabilities = np.zeros((X.shape[0], len(self.final.classes_)))
        if hasattr(member, "predict_proba"):
            probabilities[:, member.classes_] = member.predict_proba(X)
        else:
            probabilities[np.arange(X.shape[0]), member.predict(X)] = 1
        return probabilities
