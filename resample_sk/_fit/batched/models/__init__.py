"""The final models that the batched engine fits. A new one is a file here and a line in `MODELS`.

Most are a loss, a penalty and a solver. Squared error is solved by the normal equations
(`least_squares`). Any other convex `Loss` with an L2 penalty is solved by Newton's method (`glm`).
"""

from __future__ import annotations

from sklearn import discriminant_analysis, linear_model
from sklearn.naive_bayes import GaussianNB

from ...._typing import Estimator
from ..settings import NotBatchable
from .base import Model
from .discriminant import Discriminant
from .elastic_net import ElasticNet
from .least_squares import LeastSquares, Ridge
from .logistic import Logistic
from .naive_bayes import NaiveBayes
from .ridge_cv import RidgeCV
from .sparse_logistic import SparseLogistic
from .tweedie import Tweedie

MODELS: list[tuple[type, type[Model]]] = [
    (linear_model.LinearRegression, LeastSquares),
    (linear_model.Ridge, Ridge),
    (linear_model.RidgeCV, RidgeCV),
    (linear_model.Lasso, ElasticNet),
    (linear_model.ElasticNet, ElasticNet),
    (linear_model.LogisticRegression, SparseLogistic),
    (linear_model.LogisticRegression, Logistic),
    (linear_model.PoissonRegressor, Tweedie),
    (linear_model.GammaRegressor, Tweedie),
    (linear_model.TweedieRegressor, Tweedie),
    (discriminant_analysis.LinearDiscriminantAnalysis, Discriminant),
    (GaussianNB, NaiveBayes),
]
"""Exact classes, since a subclass may fit otherwise. The first line that applies is used."""


def model_for(fitted: Estimator) -> type[Model]:
    for kind, model in MODELS:
        if type(fitted) is kind and model.applies_to(fitted):
            return model
    raise NotBatchable(f"{type(fitted).__name__} has no batched solver")
