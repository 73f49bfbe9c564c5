"""The concordance of survival models, against R and against tables of pairs."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB

from resample_sk import (
    BootstrapExcessError,
    BootstrapSearchCV,
    CrossValidatedExcessError,
    bootstrap_score,
    compare,
)
from resample_sk._inference.concordance import concordance
from resample_sk.schemes import Given
from tests.methods.error.loops import ERROR_CLASSES, classification
from tests.oracles import from_r

R = from_r("survival")
X = np.array(R["X"])
y = np.array(list(zip(R["event"], R["time"])), dtype=[("event", bool), ("time", float)])


class Cox(BaseEstimator):
    """Newton's method on Breslow's partial likelihood, with the interface of scikit-survival."""

    def __init__(self, alpha=0.0, columns=(0, 1, 2)):
        self.alpha, self.columns = alpha, columns

    def fit(self, X, y):
        X = X[:, self.columns]
        at_risk, beta = y["time"] >= y["time"][y["event"], None], np.zeros(X.shape[1])
        for _ in range(6):
            shares = at_risk * np.exp(X @ beta)
            shares /= shares.sum(axis=1, keepdims=True)
            means = shares @ X
            curvature = (X.T * shares.sum(axis=0)) @ X - means.T @ means
            gradient = np.sum(X[y["event"]] - means, axis=0) - self.alpha * beta
            beta += np.linalg.solve(curvature + self.alpha * np.eye(len(beta)), gradient)
        self.beta_ = beta
        return self

    def predict(self, X):
        return X[:, self.columns] @ self.beta_


class Lifetimes(Cox):
    def predict(self, X):
        return -super().predict(X)

    def score(self, X, y):
        return by_pairs(y["event"], y["time"], -self.predict(X))


def by_pairs(event, time, risk, weights=None):
    weights = np.ones(len(time)) if weights is None else weights
    outlived = (time > time[:, None]) | ((time == time[:, None]) & ~event)
    pairs = event[:, None] * outlived * np.outer(weights, weights)
    return np.sum(pairs * (1 + np.sign(risk[:, None] - risk)) / 2) / pairs.sum()


@given(st.integers(0, 10**6))
def test_the_formula_equals_the_table_of_pairs_with_ties_and_weights(seed):
    rng = np.random.default_rng(seed)
    event, time = np.r_[True, rng.random(14) < 0.6], np.r_[0, 1 + rng.integers(6, size=14)]
    risk, weights = rng.integers(5, size=15), np.r_[1, 1, rng.integers(3, size=13) * rng.random(13)]
    ours = concordance(np.c_[event, time], risk[None], weights[None, None])
    assert_allclose(ours, [[by_pairs(event, time, risk, weights)]], atol=1e-12)


@pytest.mark.parametrize("model", [Cox(), Lifetimes()])
def test_rms_validate_on_the_same_resamples(model):
    fitted = BootstrapExcessError(model, method="optimism", scheme=Given(R["rows"])).fit(X, y)
    score = fitted.scores_["concordance"]
    assert_allclose([score.apparent, score.corrected], [R["apparent"], R["corrected"]], atol=1e-9)
    assert_allclose(np.mean(fitted.replicates_), score.optimism)
    assert fitted.estimates_["optimism"] == fitted.error_


def test_cross_validation_pools_the_held_out_risks():
    risks = np.empty(len(y))
    for train, test in KFold(4).split(X):
        risks[test] = Cox().fit(X[train], y[train]).predict(X[test])
    fitted = CrossValidatedExcessError(Cox(), cv=4).fit(X, y)
    assert_allclose(1 - fitted.error_, by_pairs(y["event"], y["time"], risks))
    rest = ~np.eye(len(y), dtype=bool)
    deleted = [by_pairs(y["event"][rows], y["time"][rows], risks[rows]) for rows in rest]
    assert_allclose(fitted.error_se_, np.sqrt((len(y) - 1) * np.var(deleted)))


@pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
def test_the_error_is_one_minus_the_concordance(make):
    fitted = pickle.loads(pickle.dumps(make(Cox()).fit(X, y)))
    score, (low, high) = fitted.scores_["concordance"], fitted.score_interval("concordance")
    assert_allclose(
        [fitted.apparent_error_, fitted.error_], [1 - R["apparent"], 1 - score.corrected]
    )
    assert 0.5 < low < score.corrected < score.apparent < high < 1
    assert_allclose(fitted.error_interval(), (1 - high, 1 - low))
    assert fitted.summary().to_frame().index.tolist() == ["1 - concordance", "concordance"]


def test_a_search_a_comparison_and_a_test_set():
    settings = {"n_resamples": 30, "random_state": 0}
    search = BootstrapSearchCV(Cox(), {"columns": [(2,), (0, 1)]}, **settings).fit(X, y)
    assert search.best_params_ == {"columns": (0, 1)}
    assert_allclose(search.error_, 1 - search.scores_["concordance"].corrected)
    good, bad = (BootstrapExcessError(Cox(columns=c), **settings).fit(X, y) for c in [(0, 1), (2,)])
    by_score, by_error = compare(good, bad, "concordance"), compare(good, bad)
    assert by_score.confidence_interval().low > 0
    assert_allclose(by_error.confidence_interval(), -np.flip(by_score.confidence_interval()))
    tested = bootstrap_score(Cox().fit(X, y), X, y, scoring="concordance", **settings)
    assert_allclose(tested.estimate, R["apparent"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"loss": "squared_error"}, "censored.*'concordance'"),
        ({"scoring": "r2"}, "'r2' cannot judge censored"),
        ({"scoring": {"concordance": "r2"}}, "another name"),
    ],
)
def test_what_does_not_suit_a_survival_model(settings, message):
    with pytest.raises(ValueError, match=message):
        BootstrapExcessError(Cox(), **settings).fit(X, y)


def test_concordance_needs_a_survival_target():
    with pytest.raises(ValueError, match="needs a survival target"):
        BootstrapExcessError(GaussianNB(), scoring="concordance").fit(*classification())
