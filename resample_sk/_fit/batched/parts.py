"""Taking a fitted estimator apart into steps and a final model, and putting it together again."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.pipeline import Pipeline

from ..._typing import Estimator
from .models.base import Traits
from .settings import NotBatchable
from .steps import step_for
from .steps.base import Step, filled
from .steps.columns import Table
from .steps.compose import Chain
from .steps.training import Training

_SAME_IN_EVERY_FIT = ("classes_", "feature_names_in_", "n_features_in_")


class Parts:
    """A fitted estimator, as batched steps and its real final model.

    Attributes
    ----------
    chains
        The Pipeline without its last step; then that step likewise, if it is a Pipeline too.
    steps
        Every step at any depth, in the order in which they are fitted.
    final
        The model at the end.
    """

    def __init__(self, fitted: Estimator) -> None:
        self.chains: list[Chain] = []
        while type(fitted) is Pipeline:
            self.chains.append(Chain(fitted, step_for, n_steps=-1))
            fitted = fitted.steps[-1][1]
        self.final = fitted
        self.steps: list[Step] = [step for chain in self.chains for step in chain.walk()]
        if sum(chain.selects for chain in self.chains) > 1:
            raise NotBatchable("one selector follows another")
        names = (name for name in getattr(fitted, "__dict__", ()) if name[0] != "_")
        self._learnt_by_final = {name for name in names if name.endswith("_")}
        self._learnt_by_final.difference_update(_SAME_IN_EVERY_FIT)

    @property
    def has_steps(self) -> bool:
        return len(self.steps) > len(self.chains)

    @property
    def names_follow_a_selector(self) -> bool:
        """Whether something after a selector may have learnt the names of the selected columns."""
        selectors = [j for j, step in enumerate(self.steps) if step.is_selector]
        later = [step.fitted for step in self.steps[min(selectors, default=0) + 1 :]]
        return bool(selectors) and any(
            hasattr(part, "feature_names_in_") for part in [*later, self.final]
        )

    def transform(self, training: Training) -> Table:
        """Fit the steps to a block, and give the final model's input."""
        table = training.table(())
        for chain in self.chains:
            table = chain.fit_transform(table, training)
        return table

    def assemble(self, learnt: dict[Any, Any], b: int, attributes: dict[str, Any]) -> Estimator:
        """The real estimator, with the steps of resample b and a final model of these attributes.

        The final model's other fitted attributes are left out, so that none is the full fit's.
        """
        model = filled(self.final, attributes)
        for name in self._learnt_by_final.difference(attributes):
            delattr(model, name)
        for chain in reversed(self.chains):
            pipeline = chain.estimator(learnt, b)
            pipeline.steps[-1] = pipeline.steps[-1][0], model
            model = pipeline
        return model

    def traits(self, n_rows: int) -> Traits:
        """As far as they can be told without reading the data."""
        p = getattr(self.final, "n_features_in_", None)
        if p is None:
            raise NotBatchable(f"the {type(self.final).__name__} is not fitted")
        n_outputs = len(np.atleast_2d(getattr(self.final, "coef_", 0)))
        if is_classifier(self.final) and len(self.final.classes_) > 2:
            n_outputs = len(self.final.classes_)
        settings = [vars(step.fitted) for step in self.steps]
        stacked = [own["sparse_output_"] for own in settings if "sparse_output_" in own]
        is_sparse = any(stacked or [own.get("sparse_output") for own in settings])
        return Traits(n_rows, p, p + 1, n_outputs, is_sparse=is_sparse, has_steps=self.has_steps)

    def real_cost(self, traits: Traits, of_dense_model: float) -> float:
        """Rough microseconds that scikit-learn takes to fit the whole estimator."""
        n = traits.n_rows
        of_model = min(of_dense_model, 3000 + 2 * n) if traits.is_sparse else of_dense_model
        return of_model + sum(step.real_cost for step in self.steps) * (0.7 + 3e-4 * n)
