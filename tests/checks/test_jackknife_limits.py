"""The jackknife magnifies solver error, and fails for statistics that move in jumps."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats
from scipy.special import expit
from sklearn.datasets import load_breast_cancer
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import (
    GammaRegressor,
    HuberRegressor,
    Lasso,
    LassoCV,
    LassoLars,
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
    Ridge,
    RidgeCV,
)
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.svm import SVR, LinearSVC
from sklearn.tree import DecisionTreeRegressor

from resample_sk import JackknifeBias, jackknife
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import DeleteD
from tests.estimators.loops import deletions, flat, loop, regression

X, y = regression(24)


def logistic_bias(X, y):
    """By Newton's method on the penalised likelihood, with no scikit-learn."""
    design, penalty = np.column_stack([np.ones(len(y)), X]), np.r_[0, np.ones(X.shape[1])]

    def solve(rows, beta, n_steps):
        A = design[rows]
        for _ in range(n_steps):
            p = expit(A @ beta)
            hessian = (A.T * (p * (1 - p))) @ A + np.diag(penalty)
            beta = beta + np.linalg.solve(hessian, A.T @ (y[rows] - p) - penalty * beta)
        return beta

    full = solve(slice(None), 0 * penalty, 30)
    left_out = [solve(rows, full, 7) for rows in deletions(len(y))]
    return (len(y) - 1) * (np.mean(left_out, axis=0) - full)


def test_logistic_bias_on_the_breast_cancer_data():
    X, y = load_breast_cancer(return_X_y=True)
    jack = JackknifeBias(LogisticRegression()).fit(scale(X), y)
    assert jack.bias_[1] == pytest.approx(-0.125, abs=5e-4)
    assert_allclose(jack.bias_, logistic_bias(scale(X), y), atol=1e-5)


@pytest.mark.parametrize("prefit", [False, True])
@pytest.mark.parametrize("solver", ["lbfgs", "newton-cg"])
def test_refits_and_the_full_fit_are_solved_tightly(solver, prefit):
    X, y = (values[::12] for values in load_breast_cancer(return_X_y=True))
    model = LogisticRegression(solver=solver).fit(scale(X), y)
    jack = JackknifeBias(model, engine="refit", prefit=prefit).fit(scale(X), y)
    assert_allclose(jack.bias_, logistic_bias(scale(X), y), atol=1e-5)
    assert_allclose(jack.coef_, model.coef_)


CORRELATED = X + 3 * X[:, :1]
EXACT = {"solver": "newton-cholesky", "tol": 1e-12}


@pytest.mark.parametrize(
    ("model", "exact", "target"),
    [
        (Lasso(0.01), LassoLars(0.01), y),
        (PoissonRegressor(), PoissonRegressor(**EXACT), np.abs(y)),
        (GammaRegressor(), GammaRegressor(**EXACT), np.abs(y)),
        (SVR(kernel="linear"), SVR(kernel="linear", tol=1e-11), y),
        (LinearSVC(), LinearSVC(tol=1e-13, max_iter=10**5), y > 1),
        (
            make_pipeline(StandardScaler(), Lasso(0.01)),
            make_pipeline(StandardScaler(), LassoLars(0.01)),
            y,
        ),
    ],
)
def test_other_iterative_solvers(model, exact, target):
    jack = JackknifeBias(model, engine="refit").fit(CORRELATED, target)
    left_out = loop(exact, CORRELATED, target, deletions(len(y)))
    expected = (len(y) - 1) * (left_out.mean(axis=0) - flat(exact.fit(CORRELATED, target)))
    assert np.all(np.abs(jack.bias_ - expected) < 1e-3 * jack.se_)


@pytest.mark.parametrize("container", [np.array, pd.DataFrame, sparse.csr_array])
def test_single_precision_is_not_magnified(container):
    narrow = (CORRELATED + 30).astype(np.float32)
    found = JackknifeBias(Ridge(1e-3)).fit(container(narrow), y.astype(np.float32))
    expected = JackknifeBias(Ridge(1e-3)).fit(narrow.astype(float), y.astype(np.float32) + 0.0 * y)
    assert_allclose(found.bias_, expected.bias_, rtol=1e-5)


@pytest.mark.skipif(not hasattr(LinearRegression(), "tol"), reason="LSQR's tolerance is fixed")
def test_sparse_least_squares():
    X, y = regression(40, p=10)
    X = (X + X[:, :1]) * np.geomspace(1, 100, 10)
    found = JackknifeBias(LinearRegression()).fit(sparse.csr_array(X), y)
    assert_allclose(found.bias_, JackknifeBias(LinearRegression()).fit(X, y).bias_, rtol=1e-5)


def test_a_plain_statistic_of_single_precision_data():
    narrow = (1000 + regression(2000)[1]).astype(np.float32)
    found = jackknife(narrow, np.mean)
    assert abs(found.bias) < 1e-3 * found.se
    assert found.se == pytest.approx(stats.sem(narrow.astype(float)), rel=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        DecisionTreeRegressor(),
        RandomForestRegressor(2),
        KNeighborsRegressor(),
        HuberRegressor(),
        DummyRegressor(strategy="median"),
        make_pipeline(StandardScaler(), DecisionTreeRegressor()),
        make_pipeline(SelectKBest(f_regression, k=2), LinearRegression()),
    ],
)
def test_a_rough_model_is_pointed_to_the_bootstrap(model):
    with pytest.warns(ResamplingWarning, match="smooth statistic.*Use the bootstrap"):
        JackknifeBias(model, random_state=0).fit(X[:12], y[:12])


GRID = np.geomspace(0.01, 10, 8)


@pytest.mark.parametrize(
    "model",
    [RidgeCV(GRID), LassoCV(alphas=GRID, cv=2), GridSearchCV(Ridge(), {"alpha": GRID[2:6]}, cv=2)],
)
def test_tuning_that_jumps(model):
    with pytest.warns(ResamplingWarning, match="differs from the full fit's.*Use the bootstrap"):
        JackknifeBias(model).fit(X[:10], y[:10])


def test_tuning_that_stands_still_is_silent():
    assert_allclose(
        JackknifeBias(RidgeCV([1, 1e4])).fit(X, y).se_, JackknifeBias(Ridge()).fit(X, y).se_
    )


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    "statistic",
    [
        np.median,
        np.max,
        stats.iqr,
        lambda x: np.quantile(x, 0.3),
        lambda x: sorted(x)[len(x) // 2],
        lambda x: [np.mean(x), np.median(x)],
    ],
)
def test_an_order_statistic_under_any_name(statistic, unit):
    with pytest.warns(ResamplingWarning, match="smooth statistic.*Use the bootstrap"):
        jackknife(unit * regression(60)[1], statistic, random_state=0)


def test_a_median_as_the_statistic_of_a_smooth_model():
    X, y = regression(60)
    jack = JackknifeBias(DummyRegressor(), statistic=lambda m, X, y: np.median(y))
    with pytest.warns(ResamplingWarning, match="smooth statistic"):
        jack.set_params(random_state=0).fit(X, y)


@pytest.mark.parametrize("statistic", [np.mean, np.var, np.std])
def test_a_smooth_statistic_of_few_values_is_silent(statistic):
    binary = np.arange(60) % 5 == 0
    assert jackknife(binary.astype(float), statistic, random_state=0).se > 0


def test_leaving_out_many_at_a_time_suits_a_median():
    sample = stats.norm.ppf(np.arange(1, 201) / 201)
    found = jackknife(sample, np.median, scheme=DeleteD(60), random_state=0)
    assert found.se == pytest.approx(np.sqrt(np.pi / 2 / 200), rel=0.1)
