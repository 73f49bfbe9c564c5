"""The recipes in docs/architecture.md work: each needs its code, and one line in a table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.linear_model import LinearRegression, RidgeClassifier
from sklearn.pipeline import make_pipeline

from resample_sk import BootstrapSE, bootstrap
from resample_sk._checks import table as checks
from resample_sk._fit.batched import models, steps
from resample_sk._methods.intervals import table as intervals
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import _names
from tests.test_docs import ROOT, blocks

RNG = np.random.default_rng(0)
X = RNG.normal(2, size=(60, 3))
y = X[:, 0] + RNG.normal(size=60)


class Centre(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        self.mean_, self.n_features_in_ = X.mean(axis=0), X.shape[1]
        return self

    def transform(self, X):
        return X - self.mean_


@pytest.fixture(scope="module")
def recipes():
    namespace = {"__name__": "recipes"}
    for block in blocks(ROOT / "docs" / "architecture.md"):
        exec(block["code"], namespace)
    return namespace


def assert_batched_like_refits(model, target):
    batched, refitted = (
        BootstrapSE(model, n_resamples=20, engine=engine, random_state=0).fit(X, target)
        for engine in ("batched", "refit")
    )
    assert batched.engine_ == "batched"
    assert_allclose(batched.replicates_, refitted.replicates_, atol=1e-9)


def test_a_scheme(recipes, monkeypatch):
    monkeypatch.setitem(_names._BOOTSTRAP, "one_fewer", recipes["OneFewer"])
    result = bootstrap(y[:5], np.mean, scheme="one_fewer", n_resamples=2000, random_state=0)
    assert result.se == pytest.approx(stats.sem(y[:5]), abs=4 * result.mc_error)


def test_an_interval(recipes, monkeypatch):
    method = intervals.Method("robust normal", recipes["robust"], intervals._RANDOM)
    monkeypatch.setitem(intervals.METHODS, "robust", method)
    result = bootstrap(y, np.mean, n_resamples=199, random_state=0)
    law = stats.norm(result.estimate, result.range_se)
    assert_allclose(result.confidence_interval(method="robust"), law.interval(0.95))
    assert result.p_value(law.ppf(0.1), "robust") == pytest.approx(0.2)
    assert "robust normal intervals" in str(result.summary(method="robust"))


def test_a_check(recipes, monkeypatch):
    monkeypatch.setattr(checks, "BOOTSTRAP", (*checks.BOOTSTRAP, recipes["heavy_tails"]))
    bootstrap(y, np.mean, n_resamples=199, random_state=0)
    with pytest.warns(ResamplingWarning, match="dominate its standard error"):
        bootstrap(y, lambda v: np.exp(12 * v.mean()), n_resamples=999, random_state=0)


def test_a_transformer(recipes, monkeypatch):
    monkeypatch.setitem(steps.STEPS, Centre, recipes["Centring"])
    assert_batched_like_refits(make_pipeline(Centre(), LinearRegression()), y)


def test_a_batched_model(recipes, monkeypatch):
    line = RidgeClassifier, recipes["RidgeOfSigns"]
    monkeypatch.setattr(models, "MODELS", [*models.MODELS, line])
    assert_batched_like_refits(RidgeClassifier(3.0), y > 2)
