"""How to run scikit-learn's iterative solvers to many more digits.

The jackknife multiplies each difference between fits by n - 1, and the solver's error with it.
"""

from __future__ import annotations

import numpy as np
from sklearn import linear_model, svm
from sklearn.cluster import KMeans
from sklearn.cross_decomposition import CCA, PLSCanonical, PLSRegression
from sklearn.decomposition import NMF, FactorAnalysis, FastICA
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture

from ..._typing import Estimator
from .composites import everything_in, unwrap

_NEWTON = (
    linear_model.LogisticRegression,
    linear_model.LogisticRegressionCV,
    linear_model.PoissonRegressor,
    linear_model.GammaRegressor,
    linear_model.TweedieRegressor,
)
_TOLERANCES = (
    (_NEWTON, 1e-11),
    ((linear_model.ElasticNet, linear_model.Ridge, linear_model.RidgeClassifier), 1e-12),
    ((linear_model.ElasticNetCV, linear_model.LassoCV), 1e-10),
    ((linear_model.MultiTaskElasticNetCV, linear_model.MultiTaskLassoCV), 1e-10),
    ((linear_model.BayesianRidge, linear_model.ARDRegression), 1e-10),
    ((svm.SVC, svm.SVR, svm.NuSVC, svm.NuSVR, svm.OneClassSVM), 1e-8),
    ((svm.LinearSVC, svm.LinearSVR), 1e-9),
    ((GaussianMixture, BayesianGaussianMixture, PLSRegression, PLSCanonical, CCA), 1e-13),
    ((KMeans, FactorAnalysis, FastICA, NMF), 1e-9),
)
_MAX_ITER = 20_000
_MAX_FOR_CHOLESKY = 500


def tighten(estimator: Estimator, fitted: Estimator) -> None:
    """Change an unfitted estimator, in place, to find the optimum of ``fitted`` more exactly."""
    final = unwrap(fitted)[1]
    n_coefficients = np.size(final.coef_) if isinstance(final, _NEWTON) else 0
    # For dense data least squares is exact, and its tol is the threshold for rank instead.
    by_lsqr = type(final) is linear_model.LinearRegression and not hasattr(final, "rank_")
    for part in everything_in(estimator):
        if by_lsqr and type(part) is type(final) and hasattr(part, "tol"):
            part.tol = min(part.tol, 1e-12)
        tolerance = next((tol for kinds, tol in _TOLERANCES if isinstance(part, kinds)), None)
        if tolerance is None:
            continue
        part.tol = min(part.tol, tolerance)
        if part.max_iter != -1:
            part.max_iter = max(part.max_iter or 0, _MAX_ITER)
        # L-BFGS stops when the loss stalls, whatever tol is; Newton's method does not.
        if isinstance(part, _NEWTON) and part.solver in ("lbfgs", "newton-cg"):
            if n_coefficients <= _MAX_FOR_CHOLESKY:
                part.solver = "newton-cholesky"
            elif isinstance(part, linear_model.LogisticRegression):
                part.solver = "newton-cg"
