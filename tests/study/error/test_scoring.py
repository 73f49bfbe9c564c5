"""``scoring=``, against scikit-learn's own scorers in plain loops."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import make_multilabel_classification
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import f1_score, get_scorer, make_scorer, r2_score, roc_auc_score
from sklearn.model_selection import KFold, LeaveOneOut, cross_val_predict, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

from resample_sk import BootstrapExcessError, CrossValidatedExcessError, JackknifeExcessError
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.methods.error.loops import (
    ERROR_CLASSES,
    classification,
    draws,
    fit_to,
    plus,
    regression,
    some_weights,
)

LOGISTIC = LogisticRegression(solver="newton-cholesky", tol=1e-12)
OF_SETS = ["roc_auc", "average_precision", "f1", "precision", "recall", "balanced_accuracy"]
OF_SETS += ["f1_macro", "matthews_corrcoef"]
OF_ROWS = ["accuracy", "neg_brier_score", "neg_log_loss"]


def size_of_coefficients(estimator, X, y, sample_weight=None):
    return -np.abs(estimator.coef_).sum() * np.average(X[:, 0] ** 2, weights=sample_weight)


def score_of(scorer, fit, X, y, rows, weights):
    params = {} if weights is None else {"sample_weight": weights[rows]}
    return get_scorer(scorer)(fit, X[rows], y[rows], **params)


@pytest.mark.parametrize(
    ("estimator", "data", "names", "weighted"),
    [
        (LOGISTIC, classification(60), OF_SETS + OF_ROWS, False),
        (LOGISTIC, classification(60), OF_SETS + OF_ROWS, True),
        (GaussianNB(), classification(90, n_classes=3), ["f1_macro", "roc_auc_ovr"], True),
        (Ridge(), regression(), ["r2", "neg_mean_absolute_error", "explained_variance"], True),
        (Ridge(), regression(), [size_of_coefficients], True),
    ],
)
@pytest.mark.filterwarnings("ignore:.*never out of bag")
def test_bootstrap_scores_equal_a_loop(estimator, data, names, weighted):
    X, y = data
    everyone, rows = np.arange(len(y)), draws(len(y), 4)
    weights = some_weights(len(y)) if weighted else None
    full, *fits = (fit_to(estimator, X, y, own, weights) for own in [everyone, *rows])
    scores = {
        method: BootstrapExcessError(estimator, scoring=names, method=method, scheme=Given(rows))
        .fit(X, y, sample_weight=weights)
        .scores_
        for method in ("optimism", "leave_one_out", ".632", "average")
    }
    for key, scorer in zip(scores["optimism"], names):
        apparent = score_of(scorer, full, X, y, everyone, weights)
        own, true, unseen = np.mean(
            [
                [
                    score_of(scorer, fit, X, y, which, weights)
                    for which in (drawn, everyone, np.setdiff1d(everyone, drawn))
                ]
                for fit, drawn in zip(fits, rows)
            ],
            axis=0,
        )
        by_optimism = apparent - (own - true)
        assert_allclose(scores["optimism"][key], [apparent, own - true, by_optimism], atol=1e-9)
        if scorer not in [*OF_ROWS, "r2", "neg_mean_absolute_error"]:
            assert_allclose(scores["leave_one_out"][key].corrected, unseen)
            assert_allclose(scores[".632"][key].corrected, 0.368 * apparent + 0.632 * unseen)
            assert_allclose(scores["average"][key].corrected, (by_optimism + unseen) / 2)


def test_632_plus_takes_one_half_as_the_auc_of_no_information():
    X, y = classification(60, p=10)
    scoring = {"named": "roc_auc", "object": get_scorer("roc_auc")}
    best, left_out = (
        BootstrapExcessError(
            LOGISTIC, scoring=scoring, method=method, n_resamples=30, random_state=0
        )
        .fit(X, y)
        .scores_
        for method in (".632+", "leave_one_out")
    )
    apparent, unseen = left_out["named"].apparent, left_out["named"].corrected
    assert_allclose(best["named"].corrected, -plus(-apparent, -unseen, -0.5))
    # Any other scorer's level of chance comes from 100 shuffles.
    noise = 4 * np.sqrt(61 / (12 * 30 * 30) / 100)
    low, high = (-plus(-apparent, -unseen, -0.5 + gap) for gap in (-noise, noise))
    assert low <= best["object"].corrected <= high


@pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
def test_a_score_that_is_a_mean_loss_agrees_with_that_loss(make):
    X, y = classification()
    scores = make(LOGISTIC, scoring=OF_ROWS).fit(X, y).scores_
    errors = [make(LOGISTIC, loss=loss).fit(X, y).error_ for loss in ("auto", "brier", "log_loss")]
    assert_allclose([s.corrected for s in scores.values()], np.array([1, 0, 0]) - errors)
    X, y = regression()
    model = make(Ridge(), scoring=["r2", "neg_root_mean_squared_error"]).fit(X, y)
    expected = 1 - model.error_ / y.var(), -np.sqrt(model.error_)
    assert_allclose([score.corrected for score in model.scores_.values()], expected)


@pytest.mark.parametrize("engine", ["batched", "refit"])
@pytest.mark.parametrize("cv", [LeaveOneOut(), KFold(4)])
def test_cross_validation_scores_the_pooled_predictions(cv, engine):
    X, y = classification()
    scoring = {"auc": "roc_auc", "f1": "f1", "of 0": make_scorer(f1_score, pos_label=0)}
    model = CrossValidatedExcessError(LOGISTIC, cv=cv, scoring=scoring, engine=engine).fit(X, y)
    pooled = cross_val_predict(LOGISTIC, X, y, cv=cv, method="decision_function")
    expected = roc_auc_score(y, pooled), f1_score(y, pooled > 0), f1_score(1 - y, pooled <= 0)
    assert_allclose([score.corrected for score in model.scores_.values()], expected)


def test_repeated_folds_are_pooled_one_repeat_at_a_time():
    X, y = classification()
    repeats = [list(KFold(3, shuffle=True, random_state=seed).split(X)) for seed in range(2)]
    model = CrossValidatedExcessError(GaussianNB(), cv=[*repeats[0], *repeats[1]], scoring="f1")
    each = [f1_score(y, cross_val_predict(GaussianNB(), X, y, cv=cv)) for cv in repeats]
    assert_allclose(model.fit(X, y).scores_["f1"].corrected, np.mean(each))


def test_probabilities_of_several_outputs_are_pooled_too():
    X, y = make_multilabel_classification(40, n_classes=3, random_state=0)
    model = CrossValidatedExcessError(KNeighborsClassifier(), scoring="roc_auc").fit(X, y)
    each = cross_val_predict(KNeighborsClassifier(), X, y, cv=LeaveOneOut(), method="predict_proba")
    assert_allclose(model.scores_["roc_auc"].corrected, roc_auc_score(y, np.array(each)[..., 1].T))


def test_pooling_takes_the_auc_of_a_constant_classifier_to_0_and_the_summary_says_so():
    model = CrossValidatedExcessError(DummyClassifier(), scoring="roc_auc").fit(*classification())
    assert model.scores_["roc_auc"] == (0.5, 0.5, 0)
    assert "Pooling lowers" in repr(model.summary())


def test_a_scorer_that_reads_the_model_scores_each_fold():
    X, y = regression()
    model = CrossValidatedExcessError(Ridge(), cv=5, scoring=size_of_coefficients).fit(X, y)
    expected = cross_val_score(Ridge(), X, y, cv=5, scoring=size_of_coefficients).mean()
    assert_allclose(model.scores_["score"].corrected, expected)
    assert_allclose(
        model.set_params(engine="batched").fit(X, y).scores_["score"].corrected, expected
    )


@pytest.mark.parametrize("groups", [np.arange(30), np.arange(30) % 12])
def test_the_jackknife_corrects_a_score_by_the_pooled_less_the_mean_on_all_rows(groups):
    X, y = regression()
    table = np.array([fit_to(Ridge(), X, y, groups != g).predict(X) for g in np.unique(groups)])
    optimism = np.mean([r2_score(y, row) for row in table]) - r2_score(y, table[groups, range(30)])
    model = JackknifeExcessError(Ridge(), scoring={"a": "r2", "b": make_scorer(r2_score)})
    for score in model.fit(X, y, groups=groups).scores_.values():
        assert_allclose(score.optimism, optimism)


class Counting(LogisticRegression):
    calls = Counter()  # noqa: RUF012

    def fit(self, X, y):
        self.calls["fit"] += 1
        return super().fit(X, y)

    def predict(self, X):
        self.calls["predict"] += 1
        return (self.line(X) > 0).astype(int)

    def decision_function(self, X):
        self.calls["decision_function"] += 1
        return self.line(X)

    def predict_proba(self, X):
        self.calls["predict_proba"] += 1
        return 1 / (1 + np.exp(np.outer(self.line(X), [1, -1])))

    def line(self, X):
        return X @ self.coef_[0] + self.intercept_


@pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
def test_each_fit_predicts_once_for_each_response_method(make):
    scoring = {name: name for name in [*OF_SETS, *OF_ROWS, "calibration_slope"]}
    scoring["own"] = lambda estimator, X, y: estimator.score(X, y) + estimator.predict(X).mean()
    Counting.calls.clear()
    make(Counting(), loss="brier", scoring=scoring).fit(*classification(40, shift=0.5))
    assert len(Counting.calls) == 4
    if make is ERROR_CLASSES["bootstrap"]:  # it checks a home-made model on shuffled rows too
        Counting.calls.subtract(fit=1, decision_function=2)
    assert set(Counting.calls.values()) in ({31}, {41})


def test_resamples_where_a_score_is_not_defined_are_left_out_and_counted():
    X, y = classification()
    rows = [*draws(36), np.r_[np.flatnonzero(y), np.flatnonzero(y == 0)[:9].repeat(2)]]
    settings = {"scoring": "roc_auc", "method": "leave_one_out"}
    with pytest.warns(ResamplingWarning, match="'roc_auc' is not defined in 1 of 26 resamples"):
        model = BootstrapExcessError(LOGISTIC, scheme=Given(rows), **settings).fit(X, y)
    without = BootstrapExcessError(LOGISTIC, scheme=Given(rows[:-1]), **settings).fit(X, y)
    assert_allclose(model.scores_["roc_auc"], without.scores_["roc_auc"])


@pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
def test_a_constant_classifier_has_no_calibration_slope(make):
    with pytest.warns(ResamplingWarning, match="no calibration line") as caught:
        model = make(DummyClassifier(), scoring="calibration_slope").fit(*classification())
    assert len(caught) == 1
    assert np.isnan(model.scores_["calibration_slope"]).all()
