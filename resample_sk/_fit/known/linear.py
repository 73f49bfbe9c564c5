"""What we know of scikit-learn's linear models: their penalties, solvers and coefficients."""

from __future__ import annotations

import numpy as np
from sklearn import linear_model, svm
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from ..._typing import Array, Estimator, IntArray
from .composites import everything_in

# Their tol bounds the mean gradient, which can be small far from the optimum if there are many
# rows or similar columns.
_STOP_BY_GRADIENT = (
    linear_model.LogisticRegression,
    linear_model.PoissonRegressor,
    linear_model.GammaRegressor,
    linear_model.TweedieRegressor,
)
# Nothing but coef_ ties these to the order and signs of their columns.
_COEF_ALONE = (
    *_STOP_BY_GRADIENT,
    linear_model.ElasticNet,
    linear_model.ElasticNetCV,
    linear_model.HuberRegressor,
    linear_model.Lasso,
    linear_model.LassoCV,
    linear_model.LinearRegression,
    linear_model.QuantileRegressor,
    linear_model.Ridge,
    linear_model.RidgeClassifier,
    linear_model.RidgeCV,
    svm.LinearSVC,
    svm.LinearSVR,
)


def is_unpenalised(model: Estimator) -> bool:
    """Whether the model is known to have no penalty, so that it needs columns of full rank."""
    if is_logistic(model):
        return getattr(model, "penalty", "") is None or getattr(model, "C", 1) >= 1e6
    if isinstance(model, LinearDiscriminantAnalysis):
        return not model.shrinkage and model.covariance_estimator is None
    if isinstance(model, linear_model.LinearRegression):
        return True
    is_linear = type(model).__module__.startswith("sklearn.linear_model")
    return is_linear and bool(np.all(np.equal(getattr(model, "alpha", 1), 0)))


def is_logistic(model: Estimator) -> bool:
    """Whether the model is a logistic regression, which is multinomial for over two classes."""
    return isinstance(model, linear_model.LogisticRegression)


def is_one_against_one(model: Estimator) -> bool:
    """Whether ``coef_`` has a row for each pair of classes."""
    return isinstance(model, svm.SVC | svm.NuSVC)


def depends_on_coef_alone(model: Estimator) -> bool:
    """Whether reordering and flipping ``coef_`` gives the fit to reordered and flipped columns."""
    return type(model) in _COEF_ALONE


def rearrange_inputs(model: Estimator, places: IntArray, signs: Array) -> None:
    """Make a scaler or linear model expect its column j, times its sign, at ``places[j]``."""
    width = model.n_features_in_
    order, signs = np.argsort(places[:width]), signs[:width]
    for name in ("coef_", "mean_", "scale_", "var_"):
        if isinstance(value := vars(model).get(name), np.ndarray) and value.ndim:
            signed = value * signs if name in ("coef_", "mean_") else value
            setattr(model, name, signed[..., order].astype(value.dtype))


def solver_rank(model: Estimator) -> int | None:
    """The rank that a fitted least-squares solver took its columns to have, if it says."""
    is_least_squares = isinstance(model, linear_model.LinearRegression)
    return getattr(model, "rank_", None) if is_least_squares else None


def may_stop_short(model: Estimator) -> bool:
    """Whether a fit reported success by a rule that can be met far from the optimum."""
    if type(model) not in _STOP_BY_GRADIENT or model.solver not in ("lbfgs", "newton-cg"):
        return False
    return bool(np.max(model.n_iter_) < model.max_iter)


def only_rescales(step: Estimator) -> bool:
    """Whether a step does nothing but change the unit, and perhaps the origin, of each column."""
    return type(step) is StandardScaler


def centres(step: Estimator) -> bool:
    """Whether a step gives every column a mean of 0."""
    return only_rescales(step) and bool(step.with_mean)


def is_column_of_ones(name: str, model: Estimator) -> bool:
    """Whether a column is the constant of a ``PolynomialFeatures`` somewhere in the model."""
    is_named_so = name.rpartition("__")[2] == "1"
    return is_named_so and any(isinstance(p, PolynomialFeatures) for p in everything_in(model))
