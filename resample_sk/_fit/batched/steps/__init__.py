"""The transformers that the batched engine fits. A new one is a file here and a line in `STEPS`.

After most transformers, every column of every resample is a sum of the same few `terms`, and only
the coefficients depend on the resample. An imputed column is x, plus the fill times the indicator
of its gaps; a scaler multiplies those coefficients; a polynomial multiplies them out. So a step
asks `Training` for the means or quantiles of a whole block, and does arithmetic on `Column`s.
"""

from __future__ import annotations

from collections.abc import Callable

from sklearn import preprocessing
from sklearn.compose import ColumnTransformer
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline

from ...._typing import Estimator
from ..settings import NotBatchable
from .base import Step
from .compose import Chain, SideBySide
from .encode import OneHot, Ordinal
from .function import RowFunction
from .impute import Imputer
from .pca import PrincipalComponents
from .polynomial import Polynomial
from .scale import MaxAbs, MinMax, Robust, Standard
from .select import KBest
from .spline import Spline

STEPS: dict[type, Callable[[Estimator], Step]] = {
    Pipeline: lambda fitted: Chain(fitted, step_for),
    ColumnTransformer: lambda fitted: SideBySide(fitted, step_for),
    SimpleImputer: Imputer,
    preprocessing.OneHotEncoder: OneHot,
    preprocessing.OrdinalEncoder: Ordinal,
    preprocessing.StandardScaler: Standard,
    preprocessing.MinMaxScaler: MinMax,
    preprocessing.MaxAbsScaler: MaxAbs,
    preprocessing.RobustScaler: Robust,
    preprocessing.PolynomialFeatures: Polynomial,
    preprocessing.SplineTransformer: Spline,
    preprocessing.FunctionTransformer: RowFunction,
    FrozenEstimator: RowFunction,
    PCA: PrincipalComponents,
    SelectKBest: KBest,
}
"""Exact classes, since a subclass may transform otherwise."""


def step_for(fitted: Estimator) -> Step:
    if type(fitted) not in STEPS:
        raise NotBatchable(f"{type(fitted).__name__} is not among the batched steps")
    return STEPS[type(fitted)](fitted)
