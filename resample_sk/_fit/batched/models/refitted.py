"""A final model that has no batched solver, refitted to the features that batched steps make."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_matrix
from sklearn import config_context, ensemble, tree

from ...._run.capture import captured
from ...._typing import Array, BoolArray, Estimator, IntArray
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import NotBatchable
from .base import Model, Solution, Traits

NewModel: TypeAlias = Callable[[int | None], Estimator]
"""Makes the unfitted final model of the resample with this number, seeded as a refit would be."""

REFITTED = {
    tree.DecisionTreeClassifier: 1,
    tree.DecisionTreeRegressor: 1,
    tree.ExtraTreeClassifier: 1,
    tree.ExtraTreeRegressor: 1,
    ensemble.RandomForestClassifier: 50,
    ensemble.RandomForestRegressor: 50,
    ensemble.ExtraTreesClassifier: 50,
    ensemble.ExtraTreesRegressor: 50,
    ensemble.GradientBoostingClassifier: 50,
    ensemble.GradientBoostingRegressor: 50,
}
"""Models that round X to float32, each with its cost against a tree's.

Our features differ from the real steps' in the last digits, by which another model, such as
nearest neighbours, might break its ties.
"""

_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class RefittedModels(Solution):
    """Real models. Where a resample needs a refit, the full fit's stands in."""

    models: list[Estimator]
    is_sparse: bool
    needs_refit: BoolArray

    def __getitem__(self, part: slice) -> RefittedModels:
        return replace(self, models=self.models[part], needs_refit=self.needs_refit[part])

    def attributes(self, b: int) -> dict[str, Any]:
        return dict(vars(self.models[b]))

    def respond(self, method: str, matrix: ModelMatrix) -> Array:
        responses = []
        for b, model in enumerate(self.models):
            features = _features(matrix[b : b + 1], slice(None), self.is_sparse)
            response = getattr(model, method)(features)
            is_label = method == "predict" and hasattr(model, "classes_")
            responses.append(np.searchsorted(model.classes_, response) if is_label else response)
        return np.array(responses)


class Refitted(Model):
    """Each resample's rows are given to the real model, in the order in which they were drawn."""

    takes_weights = keeps_sparse = False
    max_block_size = 32

    def __init__(
        self,
        new_model: NewModel,
        y: Any,
        fitted: Estimator,
        matrix: ModelMatrix,
        block: Block,
        traits: Traits,
    ) -> None:
        if type(fitted) not in REFITTED or getattr(fitted, "n_iter_no_change", None):
            raise NotBatchable(f"{type(fitted).__name__} has no batched solver")
        if traits.is_single_precision:
            raise NotBatchable(
                f"{type(fitted).__name__} would notice the rounding of float32 steps"
            )
        super().__init__(fitted, matrix, block, traits)
        self._fitted, self._new_model, self._y = copy(fitted), new_model, np.asarray(y)
        vars(self._fitted).pop("feature_names_in_", None)  # It is given arrays here.
        self._classes = getattr(fitted, "classes_", None)

    def fit(self, matrix: ModelMatrix, block: Block) -> RefittedModels:
        if block.resamples is None:
            return RefittedModels([self._fitted], self.traits.is_sparse, np.zeros(1, dtype=bool))
        with config_context(skip_parameter_validation=True):
            models = [self._fit_one(matrix[b : b + 1], block, b) for b in range(len(block))]
        failed = np.array([model is None for model in models])
        stand_ins = [self._fitted if model is None else model for model in models]
        return RefittedModels(stand_ins, self.traits.is_sparse, failed)

    def _fit_one(self, matrix: ModelMatrix, block: Block, b: int) -> Estimator | None:
        """None if the fit fails, warns or lacks a class: a whole refit then reports that."""
        assert block.resamples is not None
        rows, numbers = block.rows(b), block.resamples.numbers
        model = self._new_model(None if numbers is None else int(numbers[b]))
        y = self._y if block.resamples.y is None else block.resamples.y[b]
        if block.has_new_y and self._classes is not None:
            y = self._classes[y]
        weights = (
            {} if block.sample_weight is None else {"sample_weight": block.sample_weight[rows]}
        )
        with captured() as caught:
            try:
                model.fit(_features(matrix, rows, self.traits.is_sparse), y[rows], **weights)
            except Exception:
                return None
        lacks_a_class = self._classes is not None and len(model.classes_) < len(self._classes)
        return None if caught or lacks_a_class else model

    def disagreement(
        self, real: Estimator, ours: RefittedModels, matrix: ModelMatrix, block: Block
    ) -> str | None:
        """The same model, fitted to our features, must answer as the real one does."""
        model = self._new_model(None)
        features = _features(matrix, slice(None), self.traits.is_sparse)
        weights = {} if block.sample_weight is None else {"sample_weight": block.sample_weight}
        with captured():
            model.fit(features, self._y, **weights)
        method = next(
            m for m in ("decision_function", "predict_proba", "predict") if hasattr(real, m)
        )
        found, expected = getattr(model, method)(features), getattr(self._fitted, method)(features)
        if np.abs(found - expected).max() <= 1e-8 * np.abs(expected).max():
            return None
        return f"{type(real).__name__} fits otherwise to the batched steps' features"

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        cost = 500 + 0.1 * traits.n_rows * traits.n_features
        return cost, cost


def _features(matrix: ModelMatrix, rows: IntArray | slice, is_sparse: bool) -> Any:
    """One resample's features at these rows. What is 0 but for rounding is made exactly 0."""
    A = matrix.A[0]
    features = matrix.Z[0][:, rows].T @ A.T
    features[np.abs(features) < _ROUNDING * np.abs(A).sum(axis=1)] = 0
    return csr_matrix(features) if is_sparse else features
