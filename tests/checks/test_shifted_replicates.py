"""Penalties and class weights, under schemes that shrink the sample or simulate from the fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_diabetes
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge, RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, PolynomialFeatures, StandardScaler

from resample_sk import (
    BootstrapSE,
    BootstrapSearchCV,
    InfinitesimalJackknife,
    JackknifeBias,
    bootstrap,
)
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import DeleteD, Subsample

X, Y = load_diabetes(return_X_y=True)
X = X[:, [2, 3, 8]]


@pytest.mark.parametrize("scheme", ["residual", "wild", "parametric"])
def test_a_penalty_that_acts_twice(scheme):
    model = BootstrapSE(Ridge(), scheme=scheme, random_state=0).fit(X, Y)
    for ask in model.confidence_interval, model.p_value:
        with pytest.warns(ResamplingWarning, match="acts twice"):
            ask(method="percentile")
    with pytest.warns(ResamplingWarning, match="acts twice"):
        model.predict_interval(X[:40])
    assert "acts twice" in repr(model.summary(method="percentile"))
    low, high = model.set_params(estimator=LinearRegression()).fit(X, Y).confidence_interval()
    assert np.all((low < model.estimate_) & (model.estimate_ < high))


@pytest.mark.parametrize("scheme", [Subsample(150), "typical_value"])
def test_a_penalty_keeps_its_strength_on_fewer_rows(scheme):
    smaller, paired = (
        BootstrapSE(Ridge(), scheme=name, n_resamples=4000, random_state=0).fit(X, Y)
        for name in (scheme, "paired")
    )
    assert np.all(
        np.abs(smaller.se_ - paired.se_) < 4 * np.hypot(smaller.mc_error_, paired.mc_error_)
    )


def test_where_weights_cannot_do_that_there_is_a_warning():
    unweighted = make_pipeline(MinMaxScaler(), Ridge(30))
    with pytest.warns(ResamplingWarning, match="On fewer rows"):
        BootstrapSE(unweighted, scheme="subsample", n_resamples=40, random_state=0).fit(X, Y)
    with pytest.warns(ResamplingWarning, match="On fewer rows"):
        JackknifeBias(Ridge(), scheme=DeleteD(300), random_state=0).fit(X, Y)
    with pytest.warns(ResamplingWarning, match="On fewer rows"):
        bootstrap(Y, np.sum, scheme="subsample", random_state=0)


def test_the_jackknife_says_when_its_interval_leaves_the_estimate():
    for model, is_penalised in (Ridge(), True), (LinearRegression(), False):
        summary = JackknifeBias(model).fit(X, Y).summary(method="t")
        assert ("without the penalty" in repr(summary)) == is_penalised


@pytest.mark.parametrize("cut", [160, 250])
def test_labels_are_not_simulated_from_reweighted_probabilities_in_silence(cut):
    model = LogisticRegression(C=1e4, class_weight="balanced")
    with pytest.warns(ResamplingWarning, match="class_weight"):
        BootstrapSE(model, scheme="parametric", n_resamples=5).fit(X, cut < Y)


def test_balanced_classes_cannot_be_reweighted():
    model = RidgeClassifier(class_weight="balanced")
    for wrapper in BootstrapSE(model, scheme="bayesian"), InfinitesimalJackknife(model):
        with pytest.raises(ValueError, match="dict of class weights"):
            wrapper.fit(X, Y > 250)


@pytest.mark.parametrize("scheme", ["residual", "parametric"])
def test_weights_addressed_to_the_last_step_are_the_rows_weights(scheme):
    rng = np.random.default_rng(0)
    weights = rng.choice([0.04, 25], len(Y))
    y = X[:, 0] + rng.normal(size=len(Y)) / np.sqrt(weights)
    pipeline = make_pipeline(StandardScaler(), LinearRegression())
    addressed, plain = (
        BootstrapSE(pipeline, scheme=scheme, n_resamples=20, random_state=0).fit(
            X, y, **{name: weights}
        )
        for name in ("linearregression__sample_weight", "sample_weight")
    )
    assert_allclose(addressed.replicates_, plain.replicates_)


def test_smoothing_a_binary_column():
    with pytest.warns(ResamplingWarning, match="only two values"):
        bootstrap(Y > 100, np.mean, scheme="smoothed", n_resamples=5)


def test_weights_cannot_follow_smoothed_rows():
    with pytest.raises(ValueError, match="cannot follow"):
        BootstrapSE(Ridge(), scheme="smoothed").fit(X, Y, sample_weight=Y > 50)


@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
@pytest.mark.parametrize("seed", range(4))
def test_an_unstable_loser_does_not_inflate_a_searchs_error(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(60, 1))
    y, pipeline = x[:, 0] + rng.normal(size=60), make_pipeline(PolynomialFeatures(), Ridge(1e-6))
    grid = {"polynomialfeatures__degree": [1, 2, 3, 5, 8]}
    search = BootstrapSearchCV(pipeline, grid, n_resamples=50, random_state=0).fit(x, y)
    truth = 1 + np.mean((search.predict(new := rng.normal(size=(5000, 1))) - new[:, 0]) ** 2)
    assert search.error_ == pytest.approx(truth, abs=4 * np.sqrt(2 / 60))
