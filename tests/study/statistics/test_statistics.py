"""Every form of ``statistic`` and kind of estimator, against a loop over the same resamples."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import TransformedTargetRegressor
from sklearn.covariance import EmpiricalCovariance
from sklearn.ensemble import IsolationForest
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KernelDensity, KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeRegressor

from resample_sk import BootstrapSE, JackknifeBias
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import classification, deletions, draws, flat, loop, regression

X, y = regression()
ROWS = draws(len(y))
LABELS = np.array(["pear", "fig", "plum"])[classification(len(y), 3)[1]]


def given(estimator, **options):
    return BootstrapSE(estimator, scheme=Given(ROWS), **options)


@pytest.mark.parametrize("engine", ["refit", "batched"])
def test_auto_is_the_intercept_then_the_coefficients(engine):
    boot = given(Ridge(), engine=engine).fit(X, y)
    expected, full = loop(Ridge(), X, y, ROWS), flat(Ridge().fit(X, y))
    assert boot.names_ == ["intercept", "x0", "x1", "x2"]
    assert_allclose(boot.replicates_, expected)
    assert_allclose(boot.estimate_, full)
    assert_allclose(boot.se_, expected.std(axis=0, ddof=1))
    assert_allclose(boot.bias_, expected.mean(axis=0) - full)
    assert_allclose(boot.covariance_, np.cov(expected.T))
    assert_allclose(np.r_[boot.intercept_se_, boot.coef_se_], boot.se_)
    assert np.shape(boot.intercept_se_) == ()


def test_without_an_intercept_there_is_none_to_report():
    boot = given(Ridge(fit_intercept=False)).fit(X, y)
    assert boot.names_ == ["x0", "x1", "x2"]
    assert boot.intercept_se_ == 0


@pytest.mark.parametrize(
    ("model", "target", "last"),
    [
        (LogisticRegression(tol=1e-10), LABELS, "x2[plum]"),
        (SVC(kernel="linear"), LABELS, "x2[pear vs plum]"),
        (LinearRegression(), np.column_stack([y, y**2]), "x2[1]"),
    ],
)
def test_a_table_of_coefficients_keeps_its_shape_and_labels(model, target, last):
    boot = given(model, engine="refit").fit(X, target)
    assert boot.names_[-1] == last
    assert_allclose(boot.replicates_, loop(model, X, target, ROWS))
    assert_allclose(boot.coef_se_, loop(model, X, target, ROWS, lambda m: m.coef_).std(0, ddof=1))
    assert boot.intercept_se_.shape == boot.intercept_.shape


@pytest.mark.parametrize(
    ("model", "target", "read"),
    [
        (DecisionTreeRegressor(random_state=0), y, lambda m: m.feature_importances_),
        (KNeighborsRegressor(), y, lambda m: m.predict(X)),
        (KNeighborsRegressor(), np.column_stack([y, -y]), lambda m: m.predict(X)),
        (GaussianNB(), LABELS, lambda m: m.predict_proba(X)),
        (
            KNeighborsClassifier(),
            np.column_stack([y > 0, y > 2]),
            lambda m: np.hstack(m.predict_proba(X)),
        ),
        (SVC(), y > 1, lambda m: m.decision_function(X)),
        (StandardScaler(), None, lambda m: m.transform(X)),
        (KernelDensity(), None, lambda m: m.score_samples(X)),
        (IsolationForest(n_estimators=3, random_state=0), None, lambda m: m.decision_function(X)),
        (make_pipeline(StandardScaler(), Ridge()), y, flat),
        (GridSearchCV(Ridge(), {"alpha": [3]}, cv=2), y, lambda m: flat(m.best_estimator_)),
        (
            TransformedTargetRegressor(Ridge(), transformer=StandardScaler()),
            y,
            lambda m: flat(m.regressor_),
        ),
    ],
)
def test_auto_for_each_kind_of_estimator(model, target, read):
    boot = given(model).fit(X, target)
    assert_allclose(boot.replicates_, loop(model, X, target, ROWS, read), atol=1e-10)


def test_a_transformer_may_hand_missing_values_on():
    holed = X.copy()
    holed[3, 1] = np.nan
    boot = given(StandardScaler()).fit(holed)
    expected = loop(StandardScaler(), holed, None, ROWS, lambda m: m.transform(holed))
    assert boot.n_failed_ == 0
    assert_allclose(boot.se_, expected.std(axis=0, ddof=1))


@pytest.mark.parametrize(
    ("model", "target", "name"),
    [
        (Ridge(), y, "coef_"),
        (Ridge(), y, "intercept_"),
        (GaussianNB(), LABELS, "theta_"),
        (EmpiricalCovariance(), None, "covariance_"),
    ],
)
def test_an_attribute_keeps_its_shape(model, target, name):
    boot = given(model, statistic=name).fit(X, target)
    assert_allclose(boot.replicates_, loop(model, X, target, ROWS, lambda m: getattr(m, name)))
    assert np.shape(boot.se_) == np.shape(getattr(boot.estimator_, name))


def test_an_attribute_by_class_is_not_named_after_the_columns():
    boot = given(GaussianNB(), statistic="class_count_").fit(X, LABELS)
    assert boot.names_ == ["class_count_[0]", "class_count_[1]", "class_count_[2]"]


def test_an_attribute_by_training_row_is_not_comparable_between_resamples():
    with pytest.warns(ResamplingWarning, match="an entry for each training row"):
        given(KernelRidge(), statistic="dual_coef_").fit(X, y)


def ratio(model, top=0):
    return model.coef_[top] / model.coef_[1]


@pytest.mark.parametrize(
    ("statistic", "names"),
    [
        (ratio, ["ratio"]),
        (partial(ratio, top=2), ["ratio"]),
        (lambda m: m.predict(X[:2]), ["statistic[0]", "statistic[1]"]),
        (lambda m: pd.Series(m.coef_[:2], ["a", "b"]), ["a", "b"]),
    ],
)
def test_a_function_of_the_estimator(statistic, names):
    boot = given(Ridge(), statistic=statistic).fit(X, y)
    assert boot.names_ == names
    assert_allclose(boot.replicates_, loop(Ridge(), X, y, ROWS, statistic))


def test_a_dict_names_its_components():
    boot = given(Ridge(), statistic=lambda m: {"level": m.intercept_, "one": m.coef_[0]}).fit(X, y)
    assert boot.names_ == ["level", "one"]
    assert_allclose(boot.replicates_, loop(Ridge(), X, y, ROWS)[:, :2])


@pytest.mark.parametrize("scorer", [get_scorer("r2"), lambda m, X, y: m.score(X, y), Ridge.score])
def test_a_scorer_is_called_with_the_resample(scorer):
    expected = [Ridge().fit(X[rows], y[rows]).score(X[rows], y[rows]) for rows in ROWS]
    assert_allclose(given(Ridge(), statistic=scorer).fit(X, y).replicates_, expected)


def test_coef_se_explains_its_absence():
    boot = given(Ridge(), statistic=ratio).fit(X, y)
    with pytest.raises(AttributeError, match="statistic that was used is se_"):
        _ = boot.coef_se_


@pytest.mark.parametrize("engine", ["refit", "batched"])
def test_jackknife_against_its_formulas(engine):
    jack, n = JackknifeBias(Ridge(), engine=engine).fit(X, y), len(y)
    left_out, full = loop(Ridge(), X, y, deletions(n)), flat(Ridge().fit(X, y))
    pseudovalues = n * full - (n - 1) * left_out
    assert_allclose(jack.replicates_, left_out)
    assert_allclose(jack.pseudovalues_, pseudovalues)
    assert_allclose(jack.bias_corrected_, pseudovalues.mean(axis=0))
    assert_allclose(jack.covariance_, np.cov(pseudovalues.T) / n)
    assert_allclose(jack.influence_, (n - 1) * (left_out.mean(axis=0) - left_out), atol=1e-10)


def test_jackknife_of_a_variance_is_the_unbiased_one():
    jack = JackknifeBias(StandardScaler(), statistic="var_").fit(X)
    assert_array_equal(jack.names_, ["x0", "x1", "x2"])
    assert_allclose(jack.bias_corrected_, X.var(axis=0, ddof=1))
