"""Unusual classifiers and targets, and scores that do not suit them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import brier_score_loss, get_scorer, log_loss
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.multiclass import OneVsRestClassifier
from sklearn.multioutput import MultiOutputClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.semi_supervised import SelfTrainingClassifier

from resample_sk import BootstrapExcessError, CrossValidatedExcessError
from tests.methods.error.loops import classification, named_classes, numbers_of, regression

X, y = classification(40)
LABELS = np.column_stack([y, X[:, 1] > 0, X[:, 2] + X[:, 0] > 0.5]).astype(int)


class Bare(ClassifierMixin, BaseEstimator):
    """It has neither ``classes_`` nor scores."""

    def fit(self, X, y):
        self.model_ = GaussianNB().fit(X, y)
        return self

    def predict(self, X):
        return self.model_.predict(X)


class OneColumn(Bare):
    def __init__(self, column=1):
        self.column = column

    def predict_proba(self, X):
        return self.model_.predict_proba(X)[:, self.column]


def test_home_made_classifiers_get_the_answers_of_a_complete_one():
    def numbers(model, **settings):
        wrapper = BootstrapExcessError(model, n_resamples=20, random_state=0, **settings)
        return numbers_of(wrapper.fit(X, y))

    assert_allclose(numbers(Bare(), scoring="f1"), numbers(GaussianNB(), scoring="f1"))
    settings = {"loss": "brier", "scoring": "roc_auc"}
    assert_allclose(numbers(OneColumn(), **settings), numbers(GaussianNB(), **settings))
    with pytest.raises(ValueError, match="not the probability of the second class"):
        numbers(OneColumn(0), **settings)


@pytest.mark.parametrize("kind", [OneVsRestClassifier, MultiOutputClassifier])
@pytest.mark.parametrize(("loss", "metric"), [("log_loss", log_loss), ("brier", brier_score_loss)])
def test_a_multilabel_loss_is_the_mean_over_the_labels(kind, loss, metric):
    fitted = CrossValidatedExcessError(kind(GaussianNB()), loss=loss, cv=KFold(3)).fit(X, LABELS)
    each = [
        metric(z, cross_val_predict(GaussianNB(), X, z, cv=KFold(3), method="predict_proba")[:, 1])
        for z in LABELS.T
    ]
    assert_allclose(fitted.error_, np.mean(each))


@pytest.mark.filterwarnings("ignore:.*sum to one")
def test_a_multilabel_scorer_keeps_the_meaning_that_scikit_learn_gives_it():
    model = OneVsRestClassifier(GaussianNB())
    fitted = CrossValidatedExcessError(model, scoring="neg_log_loss", cv=3).fit(X, LABELS)
    expected = get_scorer("neg_log_loss")(fitted.estimator_, X, LABELS)
    assert_allclose(fitted.scores_["neg_log_loss"].apparent, expected)


def test_the_log_loss_of_a_float32_model_is_clipped_as_in_scikit_learn():
    X, y = classification(200, shift=20)
    X, y = X.astype(np.float32), np.r_[1 - y[0], y[1:]]
    scorer = get_scorer("neg_log_loss")
    settings = {"loss": "log_loss", "scoring": {"name": "neg_log_loss", "object": scorer}, "cv": 2}
    fitted = CrossValidatedExcessError(GaussianNB(), **settings).fit(X, y)
    found = [-fitted.apparent_error_, *(score.apparent for score in fitted.scores_.values())]
    assert_allclose(found, scorer(fitted.estimator_, X, y), rtol=1e-5)


def test_a_calibration_curve_stays_between_0_and_1():
    fitted = BootstrapExcessError(LogisticRegression(), n_resamples=20, random_state=0)
    X = np.linspace(-1, 1, 80)[:, None]
    fitted.set_params(estimator__C=0.1).fit(X, X[:, 0] > 0)  # a line through a step overshoots
    curves = np.array(fitted.calibration_curve()[1:])
    assert_allclose([np.nanmin(curves, axis=1), np.nanmax(curves, axis=1)], [[0, 0], [1, 1]])


@pytest.mark.parametrize(
    ("model", "data", "scoring", "message"),
    [
        (Ridge(), regression(), "roc_auc", "for classifiers, and Ridge is not one"),
        (Ridge(), regression(), "accuracy", "for classifiers"),
        (GaussianNB(), named_classes(), "r2", "for regression"),
        (GaussianNB(), named_classes(), "roc_auc", "y has 3. Use 'roc_auc_ovr'"),
        (GaussianNB(), named_classes(), "f1", "Use 'f1_macro'"),
        (GaussianNB(), (X, np.array(["a", "b"])[y]), "f1", "pos_label='b'"),
        (GaussianNB(), (X, 0 * y), "roc_auc", "one class only"),
        (Bare(), (X, y), "roc_auc", "only hard labels"),
        (SelfTrainingClassifier(GaussianNB()), (X, np.r_[-1, y[1:]]), None, "unlabelled"),
    ],
)
def test_the_message_names_why_a_score_does_not_suit(model, data, scoring, message):
    with pytest.raises(ValueError, match=message):
        BootstrapExcessError(model, scoring=scoring).fit(*data)
