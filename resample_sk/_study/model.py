"""A statistic of a model."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import Any

from sklearn import config_context, ensemble, linear_model, neighbors, tree

from .._data.design import Design
from .._fit.fitter import Model
from .._fit.known.composites import everything_in, name_of, unwrap
from .._run.loop import Options
from .._typing import Array
from ..schemes._plan import Plan
from .model_task import ModelTask
from .statistics.choose import Statistic
from .statistics.readers import Function

_ROUGH = (
    tree.DecisionTreeClassifier,
    tree.DecisionTreeRegressor,
    ensemble.RandomForestClassifier,
    ensemble.RandomForestRegressor,
    ensemble.ExtraTreesClassifier,
    ensemble.ExtraTreesRegressor,
    ensemble.GradientBoostingClassifier,
    ensemble.GradientBoostingRegressor,
    ensemble.HistGradientBoostingClassifier,
    ensemble.HistGradientBoostingRegressor,
    ensemble.AdaBoostClassifier,
    ensemble.AdaBoostRegressor,
    ensemble.BaggingClassifier,
    ensemble.BaggingRegressor,
    ensemble.IsolationForest,
    neighbors.KNeighborsClassifier,
    neighbors.KNeighborsRegressor,
    linear_model.QuantileRegressor,
    linear_model.RANSACRegressor,
    linear_model.TheilSenRegressor,
    # Leaving out one row reshuffles these solvers' whole path.
    linear_model.SGDClassifier,
    linear_model.SGDRegressor,
    linear_model.Perceptron,
)
_ROUGH_LIBRARIES = ("xgboost", "lightgbm", "catboost", "sklearn.neural_network")


class ModelProblem:
    def __init__(self, model: Model, statistic: Any) -> None:
        self.model, self.statistic = model, statistic
        with config_context(**model.config):
            self.measure = Statistic(model, statistic)
        reader = self.measure.reader
        self.shape, self.names, self.estimate = reader.shape, reader.names, reader.estimate
        self.seed, self.options, self.labels = model.seed, model.options, model.data.layout.labels

    @property
    def design(self) -> Design:
        return self.model.design

    def numeric(self, scheme: str) -> list[Array]:
        return self.model.numeric(scheme)

    def why_no_weights(self) -> str | None:
        reader = self.measure.reader
        if isinstance(reader, Function) and reader.n_arguments > 1 and not reader.takes_weights:
            return "the statistic reads X and takes no sample_weight. Give it that argument."
        return self.model.why_no_weights()

    def why_rough(self) -> str | None:
        for part in everything_in(self.model.estimator):
            is_quantile = getattr(part, "strategy", None) in ("median", "quantile")
            is_dummy_quantile = is_quantile and name_of(part) == "DummyRegressor"
            is_foreign = type(part).__module__.startswith(_ROUGH_LIBRARIES)
            if isinstance(part, _ROUGH) or is_dummy_quantile or is_foreign:
                return f"{name_of(part)} changes in jumps as rows come and go"
            if isinstance(part, linear_model.HuberRegressor):
                return "HuberRegressor's solver stops short by an amount that no tol controls"
        if self.measure.schema.selects:
            selector = next((s for s in unwrap(self.model.fitted)[0] if _chooses(s)), None)
            if selector is not None:
                return f"the choice that {name_of(selector)} makes changes in jumps"
        return None

    def task(self, plan: Plan, tight: bool = False, extras: bool = False) -> ModelTask:
        """With ``extras``, it also reports which columns each refit uses."""
        measure = copy(self.measure)
        measure.missing = dict(measure.missing)
        if extras:
            measure.ask_for_selection()
        if tight:
            measure.watch_tuning(self.model.fitted)
        return self.model.task(measure, plan, tight)

    @property
    def has_precise_solver(self) -> bool:
        return not isinstance(self.model.solver, str)

    @property
    def is_batchable(self) -> bool:
        is_allowed = self.options.engine != "refit" and not self.measure.why_not_batched
        return is_allowed and self.has_precise_solver

    def batched_task(self, plan: Plan) -> ModelTask:
        """Batched even where that is no faster: it is exact, and weights any of its models."""
        assert not isinstance(self.model.solver, str)
        return replace(self.task(plan, tight=True), solver=self.model.solver)

    def notes(self, plan: Plan) -> list[str]:
        of_statistic = self.measure.notes(self.model, plan.resamples(0, 1).drawn is not None)
        return [*self.model.notes, *of_statistic, *self.model.leak_notes(plan)]

    def with_statistic(self, statistic: Any) -> ModelProblem:
        return ModelProblem(self.model, statistic)

    def state(self) -> dict[str, Any]:
        return {"kind": "model", "model": self.model.state(), "statistic": self.statistic}

    @classmethod
    def from_state(cls, state: dict[str, Any], options: Options) -> ModelProblem:
        return cls(Model.from_state(state["model"], options), state["statistic"])


def _chooses(step: Any) -> bool:
    """Dropping constant columns is no choice."""
    return hasattr(step, "get_support") and getattr(step, "threshold", None) != 0
