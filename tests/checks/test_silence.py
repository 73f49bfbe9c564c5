"""Ordinary fits raise no warning of ours: the test configuration makes any an error."""

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_diabetes, load_iris, load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, Ridge, RidgeCV
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from resample_sk import BootstrapSE, JackknifeBias, bootstrap, jackknife

LOGISTIC = make_pipeline(StandardScaler(), LogisticRegression())
LINEAR = [(load_diabetes, LinearRegression()), (load_diabetes, Ridge())] + [
    (load, model)
    for load in (load_breast_cancer, load_iris, load_wine)
    for model in (LOGISTIC, LinearDiscriminantAnalysis())
]
OTHERS = [
    (load_diabetes, model)
    for model in (Lasso(0.1), RidgeCV(), KNeighborsRegressor(), RandomForestRegressor(2))
] + [
    (load, model)
    for load in (load_breast_cancer, load_iris, load_wine)
    for model in (
        DecisionTreeClassifier(),
        RandomForestClassifier(2),
        GaussianNB(),
        KNeighborsClassifier(),
        make_pipeline(StandardScaler(), SVC()),
    )
]


@pytest.mark.parametrize(("load", "model"), LINEAR)
def test_linear_models_at_the_defaults(load, model):
    X, y = load(return_X_y=True, as_frame=True)
    for wrapper in (BootstrapSE(model, random_state=0), JackknifeBias(model)):
        wrapper.fit(X, y)
        # A discriminant's coefficients are so biased that BCa rightly asks for more resamples.
        is_biased = isinstance(model, LinearDiscriminantAnalysis)
        low, high = wrapper.confidence_interval(method="normal" if is_biased else "auto")
        assert np.all(low < high)


@pytest.mark.parametrize(("load", "model"), LINEAR + OTHERS)
def test_refitted_models(load, model):
    boot = BootstrapSE(model, n_resamples=4, engine="refit", random_state=0)
    assert np.isfinite(boot.fit(*load(return_X_y=True)).se_).all()


@pytest.mark.parametrize("scheme", ["residual", "wild"])
def test_residuals_of_least_squares(scheme):
    boot = BootstrapSE(LinearRegression(), scheme=scheme, random_state=0)
    assert "Warning" not in str(boot.fit(*load_diabetes(return_X_y=True)).summary())


@pytest.mark.parametrize("function", [bootstrap, jackknife])
@pytest.mark.parametrize("statistic", [np.mean, np.std])
def test_plain_statistics(statistic, function):
    assert "Warning" not in str(
        function(load_iris().data[:, 0], statistic, random_state=0).summary()
    )
