"""A search whose winner is picked by a score."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import sem
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

from resample_sk import BootstrapExcessError, BootstrapSearchCV
from tests.methods.error.loops import classification

RUN = {"n_resamples": 30, "random_state": 0}


class OneFeature(ClassifierMixin, BaseEstimator):
    def __init__(self, feature=0):
        self.feature = feature

    def fit(self, X, y):
        self.classes_, self.slope_ = np.arange(2), (y - y.mean()) @ X[:, self.feature]
        return self

    def decision_function(self, X):
        return self.slope_ * X[:, self.feature]

    def predict(self, X):
        return (self.decision_function(X) > 0).astype(int)


@pytest.mark.parametrize("method", [".632+", "optimism"])
def test_the_highest_score_wins_where_the_error_would_pick_another(method):
    X, y = classification(80, shift=1.5)
    X[:, 0] += 9 + y  # it ranks best, but its threshold is useless
    X[:, 1] += y - 0.5
    search = BootstrapSearchCV(OneFeature(), {"feature": [2, 1, 0]}, method=method, **RUN)
    assert search.fit(X, y).best_params_ == {"feature": 1}
    results = search.set_params(refit="roc_auc").fit(X, y).cv_results_
    assert search.best_params_ == {"feature": 0}
    assert results["rank"].tolist() == [3, 2, 1]
    alone = BootstrapExcessError(OneFeature(), scoring="roc_auc", method=method, **RUN).fit(X, y)
    assert results["score_roc_auc"][2] == alone.scores_["roc_auc"].corrected
    assert_allclose(search.scores_["roc_auc"], alone.scores_["roc_auc"], atol=0.01)
    assert results["score_difference"][0] < -2 * results["score_difference_se"][0] < 0
    assert "The winner's roc_auc is" in repr(search.summary())


def test_on_pure_noise_it_reports_chance():
    own, reported = [], []
    for seed in range(8):
        search = BootstrapSearchCV(OneFeature(), {"feature": range(8)}, refit="roc_auc", **RUN)
        search.set_params(n_resamples=15)
        search.fit(*classification(60, p=8, shift=0, seed=seed))
        own.append(search.cv_results_["score_roc_auc"].max())
        reported.append(search.scores_["roc_auc"].corrected)
    assert abs(np.mean(reported) - 0.5) < 3 * sem(reported) < np.mean(own) - 0.5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"refit": False}, "True or the name of a score"),
        ({"refit": "auc", "scoring": {"area": "roc_auc"}}, "nor a key of scoring, such as 'area'"),
        ({"refit": "calibration_slope"}, "highest calibration_slope is not the best"),
        ({"refit": "roc_auc", "scheme": "randomized"}, "scheme='paired'"),
    ],
)
def test_bad_refit(settings, message):
    with pytest.raises(ValueError, match=message):
        BootstrapSearchCV(LogisticRegression(), {"C": [1]}, **settings).fit(*classification())
