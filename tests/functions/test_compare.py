"""Paired differences between two models or statistics."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import KFold

import resample_sk as rs
from resample_sk import compare
from resample_sk.schemes import Given
from tests.methods.error.loops import ERROR_CLASSES, classification, draws, regression, some_weights

X, y = regression(40)
RUN = {"n_resamples": 30, "random_state": 0}


class Column(RegressorMixin, BaseEstimator):
    def __init__(self, scale=1.0):
        self.scale = scale

    def fit(self, X, y):
        return self

    def predict(self, X):
        return self.scale * X[:, 0]


def validated(X=X, y=y, fit=None, **settings):
    wrapper = rs.BootstrapExcessError(LinearRegression(), **{"scoring": "r2", **RUN, **settings})
    return wrapper.fit(X, y, **(fit or {}))


def test_two_fixed_models_get_the_paired_t_test():
    X, y = regression(200)
    a, b = (
        rs.BootstrapExcessError(Column(scale), n_resamples=400, random_state=0).fit(X, y)
        for scale in (1.0, 0.8)
    )
    gaps = (y - X[:, 0]) ** 2 - (y - 0.8 * X[:, 0]) ** 2
    found = compare(a, b)
    assert_allclose(found.estimate, gaps.mean())
    assert_allclose(found.se, stats.sem(gaps), rtol=4 / np.sqrt(2 * 400))
    assert found.se < a.error_se_ / 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
def test_error_wrappers(make):
    a, b = (make(LinearRegression(), scoring="r2").fit(part, y) for part in (X, X[:, 1:]))
    error, score = compare(a, b), pickle.loads(pickle.dumps(compare(a.result_, b.result_, "r2")))
    assert error.estimate == a.error_ - b.error_
    assert score.estimate == a.scores_["r2"].corrected - b.scores_["r2"].corrected
    low, high = score.confidence_interval(0.9)
    assert 0 < low < score.estimate < high
    assert error.confidence_interval(0.9).high < 0
    assert_allclose(score.p_value(low), 0.1)
    assert_allclose(score.p_value(low, alternative="greater"), 0.05)
    assert_allclose(score.confidence_interval(alternative="greater"), (low, np.inf))
    assert_allclose(compare(b, a, ["r2"]).confidence_interval(0.9), [[-high], [-low]])
    row = score.summary(0.9).to_frame().loc["r2", ["estimate", "se", "low", "high", "p_value"]]
    assert_allclose(row, [score.estimate, score.se, low, high, score.p_value()])
    same = compare(a, a)
    assert (same.estimate, same.se, same.p_value()) == (0, 0, 1)


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: rs.CrossValidatedExcessError(Ridge(), cv=KFold(5), random_state=seed),
        lambda seed: rs.BootstrapExcessError(Ridge(), scheme=Given(draws(40)), random_state=seed),
    ],
)
def test_resamples_that_are_not_random_need_no_common_seed(make):
    a, b, c = make(0).fit(X, y), make(1).fit(X[:, :2], y), make(0).fit(X[:, :2], y)
    assert_allclose(compare(a, b).confidence_interval(), compare(a, c).confidence_interval())


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: validated(random_state=1), "same resamples.*same scheme, n_resamples and integer"),
        (lambda: validated(random_state=None), "same resamples"),
        (lambda: validated(n_resamples=31), "a has 30 and b has 31"),
        (lambda: validated(scheme="balanced"), "drew different rows"),
        (lambda: validated(X[1:], y[1:]), "40 rows and b has 39"),
        (lambda: validated(X[::-1], y[::-1]), "values of y differ.*same order"),
        (lambda: validated(X[::-1], y), "different orders"),
        (lambda: validated(fit={"groups": np.arange(40) // 2}), "groups or strata differ"),
        (lambda: validated(fit={"sample_weight": some_weights(40)}), "sample_weight differs"),
        (lambda: validated(loss="absolute_error"), "same loss"),
        (lambda: rs.JackknifeExcessError(Ridge()).fit(X, y), "same kind of wrapper"),
    ],
)
def test_what_is_not_paired_is_refused(other, message):
    with pytest.raises(ValueError, match=message):
        compare(validated(), other())


def test_other_folds_are_refused():
    a, b = (
        rs.CrossValidatedExcessError(Ridge(), cv=KFold(4, shuffle=True), random_state=seed).fit(
            X, y
        )
        for seed in (0, 1)
    )
    with pytest.raises(ValueError, match="same cv"):
        compare(a, pickle.loads(pickle.dumps(b)))


def test_other_bad_arguments():
    a = validated()
    with pytest.raises(ValueError, match=r"do not both have 'f1'. They share 'r2'"):
        compare(a, a, "f1")
    with pytest.raises(ValueError, match="'r2' in a and 'explained_variance' in b"):
        compare(a, validated(scoring={"r2": "explained_variance"}), "r2")
    with pytest.raises(ValueError, match="name of a score"):
        compare(a, a, len)
    with pytest.raises(NotFittedError):
        compare(a, rs.BootstrapExcessError(Ridge()))
    with pytest.raises(TypeError, match=r"got Ridge.*wrap each"):
        compare(a, Ridge().fit(X, y))
    with pytest.raises(TypeError, match="same method"):
        compare(a, rs.jackknife(y, np.mean))


@pytest.mark.parametrize(
    "run",
    [
        lambda statistic: rs.bootstrap(y, statistic, n_resamples=499, random_state=0),
        lambda statistic: rs.jackknife(y, statistic, groups=np.arange(40) // 2),
    ],
)
def test_two_results_give_the_result_of_their_difference(run):
    found = pickle.loads(pickle.dumps(compare(run(np.mean), run(lambda v: np.std(v)))))
    expected = run(lambda v: np.mean(v) - np.std(v))
    assert type(found) is type(expected)
    assert_allclose(found.replicates, expected.replicates)
    assert_allclose(found.confidence_interval(), expected.confidence_interval())
    assert_allclose(found.p_value(-1), expected.p_value(-1))


def test_components_are_paired_by_name():
    a, b = (rs.BootstrapSE(LinearRegression(), **RUN).fit(part, y) for part in (X, X[:, :2]))
    assert_allclose(compare(a, b, "x1").replicates, a.replicates_[:, 2] - b.replicates_[:, 2])
    with pytest.raises(ValueError, match=r"do not both have 'x2'.*scoring="):
        compare(a, b)


def test_predictions_and_their_curves():
    X, y = classification(60)
    scores = [LogisticRegression().fit(part, y).predict_proba(part)[:, 1] for part in (X, X[:, 1:])]
    a = rs.bootstrap_metric(y, scores[0], ["roc_auc", "average_precision"], **RUN)
    b = rs.bootstrap_metric(y, scores[1], ["average_precision", "roc_auc"], **RUN)
    assert_allclose(compare(a, b).replicates, a.replicates - b.replicates[:, ::-1])
    a, b = (rs.bootstrap_curve(y, score, **RUN) for score in scores)
    assert_allclose([compare(a, b).grid, compare(a, b).estimate], [a.grid, a.estimate - b.estimate])
    with pytest.raises(ValueError, match="different grids"):
        compare(a, rs.bootstrap_curve(y, scores[1], grid=[0.1, 0.2], **RUN))


def test_separate_samples_and_separate_simulations_are_not_paired():
    with pytest.raises(ValueError, match=r"data differ.*pass both samples"):
        compare(rs.bootstrap(y, np.mean, **RUN), rs.bootstrap(X[:, 0], np.mean, **RUN))
    a, b = (
        rs.BootstrapSE(LinearRegression(), scheme="residual", **RUN).fit(part, y)
        for part in (X, X[:, :2])
    )
    with pytest.raises(ValueError, match=r"simulated new data.*scheme='paired'"):
        compare(a, b, "x0")
