"""The estimators whose fits change in jumps as rows come and go."""

from __future__ import annotations

from typing import Any

from sklearn import ensemble, linear_model, neighbors, tree

from ..._typing import Estimator
from .composites import everything_in, name_of, unwrap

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


def why_rough(estimator: Estimator, fitted: Estimator, selects: bool) -> str | None:
    for part in everything_in(estimator):
        is_quantile = getattr(part, "strategy", None) in ("median", "quantile")
        is_dummy_quantile = is_quantile and name_of(part) == "DummyRegressor"
        is_foreign = type(part).__module__.startswith(_ROUGH_LIBRARIES)
        if isinstance(part, _ROUGH) or is_dummy_quantile or is_foreign:
            return f"{name_of(part)} changes in jumps as rows come and go"
        if isinstance(part, linear_model.HuberRegressor):
            return "HuberRegressor's solver stops short by an amount that no tol controls"
    if selects:
        selector = next((s for s in unwrap(fitted)[0] if _chooses(s)), None)
        if selector is not None:
            return f"the choice that {name_of(selector)} makes changes in jumps"
    return None


def _chooses(step: Any) -> bool:
    """Dropping constant columns is no choice."""
    return hasattr(step, "get_support") and getattr(step, "threshold", None) != 0
