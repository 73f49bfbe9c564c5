"""The error classes as scikit-learn estimators: what they take, refuse and print."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import config_context
from sklearn.cluster import KMeans
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_breast_cancer, load_diabetes, load_iris, load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_score
from sklearn.naive_bayes import GaussianNB, MultinomialNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import parametrize_with_checks

from resample_sk import (
    BootstrapExcessError,
    BootstrapSearchCV,
    CrossValidatedExcessError,
    JackknifeExcessError,
)
from resample_sk.exceptions import ResamplingWarning
from tests.methods.error.loops import (
    ERROR_CLASSES,
    Spy,
    classification,
    numbers_of,
    regression,
    some_weights,
)

every_class = pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
X, y = classification(24)
X = X.astype(np.float32).astype(float)
GROUPS = np.arange(24) % 12


@parametrize_with_checks(
    [
        make(estimator)
        for estimator in (Ridge(), LinearDiscriminantAnalysis())
        for make in (
            partial(BootstrapExcessError, n_resamples=4, random_state=0),
            partial(CrossValidatedExcessError, cv=KFold(3, shuffle=True, random_state=0)),
            partial(BootstrapSearchCV, param_grid={}, n_resamples=4, random_state=0),
            JackknifeExcessError,
        )
    ]
)
@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


INDEX = np.arange(24)[::-1] // 2
FORMS = {
    "lists": (X.tolist(), y.tolist(), GROUPS.tolist()),
    "read-only": (read_only(X), read_only(y), read_only(GROUPS)),
    "float32, booleans, strings": (X.astype(np.float32), y == 1, GROUPS.astype(str)),
    "repeated index, categories": (
        pd.DataFrame(X, INDEX, ["é", "<b>", "字"]),
        pd.Series(y, INDEX[::-1]).map({0: "no", 1: "yes"}).astype("category"),
        pd.Categorical(GROUPS),
    ),
    "nullable": (pd.DataFrame(X).astype("Float64"), pd.Series(y, dtype="Int64"), GROUPS),
    "one-column y": (pd.DataFrame(X), pd.DataFrame({"y": y}), pd.Series(GROUPS, INDEX)),
    "polars": (pl.DataFrame(X), pl.Series(y), pl.Series(GROUPS)),
}


@every_class
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.DataConversionWarning")
def test_odd_but_ordinary_data_give_what_clean_arrays_give(make, form):
    model = make(LinearDiscriminantAnalysis(), loss="brier", scoring=["roc_auc", "f1_macro"])
    expected = numbers_of(model.fit(X, y, groups=GROUPS))
    odd_X, odd_y, groups = FORMS[form]
    assert_allclose(numbers_of(model.fit(odd_X, odd_y, groups=groups)), expected, 1e-4, 1e-6)


@every_class
def test_columns_by_name_sparse_matrices_text_and_kernels(make):
    def numbers(estimator, X):
        return numbers_of(make(estimator, scoring="f1").fit(X, y, groups=GROUPS))

    expected = numbers(SVC(kernel="linear", tol=1e-9), X)
    assert_allclose(numbers(SVC(kernel="precomputed", tol=1e-9), X @ X.T), expected)
    frame = pd.DataFrame(X, columns=list("abc")).assign(unused=None)
    by_name = make_column_transformer(("passthrough", list("abc")))
    assert_allclose(
        numbers(make_pipeline(by_name, SVC(kernel="linear", tol=1e-9)), frame), expected
    )
    counts = np.ceil(np.abs(X + 1)).astype(int)
    text = ["ant " * a + "bee " * b + "cat " * c for a, b, c in counts]
    expected = numbers(MultinomialNB(), counts)
    assert_allclose(numbers(MultinomialNB(), sparse.coo_matrix(counts)), expected)
    assert_allclose(numbers(make_pipeline(CountVectorizer(), MultinomialNB()), text), expected)


@every_class
def test_a_fitted_model_routed_weights_and_a_one_column_y_change_nothing(make):
    (X, y), weights = regression(), some_weights(30)
    expected = numbers_of(make(Ridge()).fit(X, y, sample_weight=weights))
    fitted = Ridge().fit(X, y, weights)
    prefit = make(fitted, prefit=True).fit(X, y, sample_weight=weights)
    assert prefit.estimator_ is fitted
    assert_allclose(numbers_of(prefit), expected)
    assert_allclose(numbers_of(make(Ridge()).fit(X, y[:, None], sample_weight=weights)), expected)
    with config_context(enable_metadata_routing=True):
        routed = make(make_pipeline(Ridge().set_fit_request(sample_weight=True)))
        assert_allclose(numbers_of(routed.fit(X, y, sample_weight=weights)), expected)


@every_class
def test_it_stands_in_for_its_estimator_in_a_pipeline(make):
    scores = [
        cross_val_score(make_pipeline(StandardScaler(), model), *regression(), cv=2)
        for model in (Ridge(), make(Ridge()))
    ]
    assert_allclose(*scores)


@every_class
@pytest.mark.parametrize(
    ("estimator", "load"),
    [
        (LinearRegression(), load_diabetes),
        (make_pipeline(StandardScaler(), LogisticRegression()), load_breast_cancer),
        (LinearDiscriminantAnalysis(), load_iris),
        (make_pipeline(StandardScaler(), LogisticRegression()), load_wine),
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_ordinary_fit_is_silent(make, estimator, load):
    model = make.func(estimator, random_state=0).fit(*load(return_X_y=True))
    assert 0 < model.error_se_ < model.error_
    assert "Warning" not in repr(model.summary())


@every_class
@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"loss": "r2"}, {}, "'squared_error'.*scorers' names go in scoring="),
        ({"scoring": "auc"}, {}, "roc_auc"),
        ({"scoring": r2_score}, {}, "make_scorer"),
        ({"scoring": ["r2", "r2"]}, {}, "one name"),
        ({"engine": "fast"}, {}, "'batched'"),
        ({}, {"y": y[1:]}, "Lengths differ"),
        ({}, {"groups": np.where(y, np.nan, GROUPS)}, "missing label"),
        ({}, {"X": X[:1], "y": y[:1]}, "at least two rows"),
        ({}, {"sample_weight": -y}, "0 or more"),
    ],
)
def test_bad_arguments_fail_before_any_fit(make, settings, arguments, message):
    Spy.seen.clear()
    with pytest.raises(ValueError, match=message):
        make(Spy(), **settings).fit(**{"X": X, "y": y, **arguments})
    assert not Spy.seen


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (BootstrapExcessError(Spy(), method="632"), r"'\.632\+'"),
        (BootstrapExcessError(Spy(), n_resamples=1), "at least 2"),
        (BootstrapExcessError(Spy(), n_resamples=10**10), "GiB.*fewer resamples"),
        (BootstrapExcessError(Spy(), scheme="block"), "TimeSeriesSplit"),
        (BootstrapExcessError(Spy(), scheme="randomized", method=".632"), "out-of-bag"),
        (BootstrapExcessError(Spy(), scheme="randomized"), "needs a classifier"),
        (CrossValidatedExcessError(Spy(), cv="kfold"), "'loo'"),
        (CrossValidatedExcessError(Spy(), cv=KFold), "not a class"),
        (CrossValidatedExcessError(Spy(), cv=25), "cannot fill"),
        (CrossValidatedExcessError(Spy(), cv=[([0], [24])]), "row positions"),
        (JackknifeExcessError(Spy(), loss="zero_one"), "needs a classifier"),
        (JackknifeExcessError(Spy(), loss="brier"), "needs a classifier"),
        (JackknifeExcessError(Spy(), loss=r2_score), "one loss for each"),
        (JackknifeExcessError(Spy(), scoring="calibration_slope"), "two classes"),
        (JackknifeExcessError(SVC(), loss="log_loss"), "CalibratedClassifierCV"),
    ],
)
def test_what_does_not_suit_the_model_fails_before_any_refit(model, message):
    Spy.seen.clear()
    with pytest.raises(ValueError, match=message):
        model.fit(X, y)
    assert len(Spy.seen) <= 1
    with pytest.raises(NotFittedError):
        model.summary()


@pytest.mark.parametrize(
    "make", [*ERROR_CLASSES.values(), partial(BootstrapSearchCV, param_grid={})]
)
def test_estimators_that_have_no_prediction_error_to_estimate(make):
    frozen = FrozenEstimator(Ridge().fit(X, y))
    for estimator in (frozen, make_pipeline(StandardScaler(), frozen)):
        with pytest.raises(ValueError, match=r"prefit=True.*bootstrap_score"):
            make(estimator).fit(X, y)
    with pytest.raises(TypeError, match="has no predict"):
        make(StandardScaler()).fit(X, y)
    with pytest.raises(TypeError, match="numbers its clusters anew"):
        make(make_pipeline(StandardScaler(), KMeans(2)), loss="zero_one").fit(X, y)


@every_class
def test_too_few_clusters_are_warned_of_and_repeated_in_the_summary(make):
    with pytest.warns(ResamplingWarning, match="only 8 clusters"):
        model = make(Ridge()).fit(X, y, groups=np.arange(24) % 8)
    assert "Warning: There are only 8 clusters" in repr(model.summary())


@every_class
def test_separated_classes_are_warned_of_unless_there_is_a_penalty(make):
    labels = X[:, 0] > 0.5
    make(LogisticRegression()).fit(X, labels)
    with pytest.warns(ResamplingWarning, match="classes are separated"):
        make(LogisticRegression(C=np.inf)).fit(X, labels, groups=GROUPS)


@every_class
def test_the_summary_in_a_terminal_a_notebook_and_a_frame(make):
    model = make(GaussianNB(), scoring="roc_auc").fit(X, np.array(["<a>", "b&c"])[y])
    summary, auc = model.summary(), model.scores_["roc_auc"]
    frame = summary.to_frame()
    assert frame.index.tolist() == ["zero_one", "class <a>", "class b&c", "roc_auc"]
    expected = [
        (model.apparent_error_, model.excess_error_, model.error_),
        *model.class_errors_.values(),
        (auc.apparent, -auc.optimism, auc.corrected),
    ]
    assert_allclose(frame[["apparent", "excess", "corrected"]], expected)
    lines = repr(summary).splitlines()
    assert lines[0].endswith("24 rows")
    assert_allclose([float(cell) for cell in lines[2].split()[1:]], expected[0], atol=1e-3)
    assert max(map(len, lines)) <= 100
    assert "class &lt;a&gt;" in summary._repr_html_()
