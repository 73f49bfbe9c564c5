"""Where X tells nothing about y, nothing may look better than chance."""

import numpy as np
import pytest
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeRegressor

from resample_sk import BootstrapExcessError, BootstrapSearchCV, CrossValidatedExcessError
from resample_sk.exceptions import ResamplingWarning
from tests.methods.error.loops import ERROR_CLASSES, classification, regression

MEMORISERS = [KNeighborsClassifier(1), RandomForestClassifier(10)]


def assert_chance(error, n):
    assert abs(error - 0.5) < 3 * np.sqrt(0.25 / n)


@pytest.mark.parametrize("estimator", MEMORISERS)
def test_632_plus_sees_through_a_model_that_memorises(estimator):
    X, y = classification(400, shift=0)
    model = BootstrapExcessError(estimator, scoring="roc_auc", n_resamples=25, random_state=0)
    model.fit(X, y)
    assert model.apparent_error_ < 0.05
    assert model.estimates_["optimism"] < 0.3
    assert_chance(model.error_, 400)
    assert_chance(model.scores_["roc_auc"].corrected, 300)


@pytest.mark.parametrize("estimator", [*MEMORISERS, DecisionTreeRegressor()])
@pytest.mark.parametrize("method", ["optimism", ".632"])
def test_the_optimism_and_632_warn_of_a_model_that_memorises(estimator, method):
    model = BootstrapExcessError(estimator, method=method, n_resamples=20, random_state=0)
    if method == ".632" and isinstance(estimator, RandomForestClassifier):
        model.set_params(estimator=RandomForestClassifier(3, bootstrap=False))
    with pytest.warns(ResamplingWarning, match="unreliable for a model that memorises"):
        model.fit(*classification(60, shift=0))


def test_randomized_labels_and_calibration_curves_warn_of_it_too():
    X, y = classification(60, shift=0)
    model = BootstrapExcessError(KNeighborsClassifier(1), n_resamples=20, random_state=0).fit(X, y)
    with pytest.warns(ResamplingWarning, match="memorises"):
        model.calibration_curve()
    with pytest.warns(ResamplingWarning, match="memorises"):
        model.set_params(scheme="randomized").fit(X, y)


def test_a_model_that_is_merely_right_about_its_rows_is_not_said_to_memorise():
    X, y = load_wine(return_X_y=True)
    model = BootstrapExcessError(LinearDiscriminantAnalysis(), method="optimism", random_state=0)
    estimates = model.fit(X, y).estimates_
    assert estimates["optimism"] < 0.75 * estimates[".632+"]


@pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
def test_a_pipeline_that_selects_10_of_2000_features_reports_chance(make):
    X, y = classification(80, p=2000, shift=0)
    model = make(make_pipeline(SelectKBest(k=10), NearestCentroid()))
    model.fit(X, y, groups=np.arange(80) // 4)
    assert model.apparent_error_ < 0.2
    assert_chance(model.error_, 80)


@pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
def test_a_constant_classifier_and_regression_on_noise_have_sound_errors(make):
    X, y = classification(40, shift=0)
    constant = make(DummyClassifier(strategy="constant", constant=1)).fit(X, y, strata=y)
    assert constant.error_ == pytest.approx(0.5)
    assert constant.class_errors_ == {0: pytest.approx((1, 0, 1)), 1: (0, 0, 0)}
    on_noise = make(LinearRegression()).fit(X, y)
    assert on_noise.apparent_error_ < on_noise.error_ < 2 * y.var()
    assert min(getattr(on_noise, "estimates_", {"": 1}).values()) > 0
    exact = make(LinearRegression()).fit(X, np.ones(40))
    assert 0 <= exact.error_ < 1e-25
    assert 0 <= exact.error_se_ < 1e-25


def test_least_squares_with_many_columns_is_not_said_to_memorise():
    model = BootstrapExcessError(LinearRegression(), method="optimism", random_state=0)
    assert model.fit(*regression(50, 15)).excess_error_ > 0


@pytest.mark.parametrize(
    "search",
    [
        GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1, 15]}, cv=3),
        BootstrapSearchCV(
            KNeighborsClassifier(), {"n_neighbors": [1, 15]}, method="leave_one_out", n_resamples=8
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*never out of bag")
def test_copies_of_a_row_do_not_leak_over_an_inner_split(search):
    """If they did, every refit would pick one neighbour, and look perfect on its own rows."""
    X, y = classification(150, p=1, shift=1.5)
    scoring = {"k": lambda fit, X, y: fit.best_params_["n_neighbors"]}
    settings = {"scoring": scoring, "method": "leave_one_out", "n_resamples": 6}
    model = BootstrapExcessError(search, random_state=0, **settings).fit(X, y)
    assert model.scores_["k"].corrected > 10


def test_copies_of_a_row_in_one_cluster_do_not_flatter_the_error():
    X, y = classification(150, shift=0)
    twice = np.arange(300) // 2
    for kind in (BootstrapExcessError, CrossValidatedExcessError):
        model = kind(KNeighborsClassifier(1), random_state=0)
        model.set_params(**{"n_resamples": 25} if kind is BootstrapExcessError else {"cv": 5})
        assert_chance(model.fit(X[twice], y[twice], groups=twice).error_, 150)
