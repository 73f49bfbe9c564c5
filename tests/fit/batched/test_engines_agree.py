"""Through the public API, the batched engine gives what refitting gives."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import is_classifier
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import (
    HuberRegressor,
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
    Ridge,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PowerTransformer, StandardScaler

from resample_sk import BootstrapSE, JackknifeBias
from resample_sk.schemes import DeleteBlocks, DeleteD, HalfSamples

NEWTON = {"solver": "newton-cholesky", "tol": 1e-10}
MODELS = {
    "least squares": (LinearRegression(), 1e-8),
    "ridge": (Ridge(3.0), 1e-8),
    "discriminant": (LinearDiscriminantAnalysis(), 1e-8),
    "logistic": (LogisticRegression(**NEWTON), 1e-6),
    "poisson": (PoissonRegressor(alpha=0.1, **NEWTON), 1e-6),
}
N = 60


def make_data(model, seed, spread=0, offset=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(N, 3))
    signal = X @ [0.5, -0.5, 0]
    if is_classifier(model):
        y = np.array(["a", "b", "c"])[np.argsort(signal + 2 * rng.normal(size=N)).argsort() // 20]
    else:
        y = rng.poisson(np.exp(1 + signal)).astype(float)
    return (X + offset) * 10.0 ** (spread * np.array([-1, 0, 1])), y


def assert_same(wrapper, X, y, tolerance, **params):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batched = wrapper.set_params(engine="batched").fit(X, y, **params).result_
        assert wrapper.engine_ == "batched"
        refit = wrapper.set_params(engine="refit").fit(X, y, **params).result_
        assert wrapper.engine_ == "refit"
    size = np.nanmax(np.abs(refit.replicates), axis=0)
    assert_allclose(batched.replicates / size, refit.replicates / size, rtol=0, atol=tolerance)
    return batched


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=8)
@given(
    seed=st.integers(0, 1000),
    spread=st.sampled_from([0, 1]),
    offset=st.sampled_from([0, 10]),
    scaled=st.booleans(),
    weighted=st.booleans(),
)
def test_any_scale_offset_and_weights(name, seed, spread, offset, scaled, weighted):
    model, tolerance = MODELS[name]
    X, y = make_data(model, seed, spread * (6 if scaled else 1), offset * (1000 if scaled else 1))
    weights = np.random.default_rng(seed).exponential(size=N)
    params = {"sample_weight": weights} if weighted and name != "discriminant" else {}
    model = make_pipeline(StandardScaler(), model) if scaled else model
    assert_same(BootstrapSE(model, n_resamples=8, random_state=seed), X, y, tolerance, **params)


@pytest.mark.parametrize("name", MODELS)
def test_resamples_that_lose_rank(name):
    model, tolerance = MODELS[name]
    X, y = make_data(model, 0)
    X[:, 2] = np.arange(N) == 7
    result = assert_same(BootstrapSE(model, n_resamples=20, random_state=0), X, y, tolerance)
    if name == "least squares":
        assert 0 < np.isnan(result.replicates[:, 3]).sum() < 20
        assert not np.isnan(result.replicates[:, :3]).any()


PAIRS = {"strata": np.arange(N) // 2}
CLUSTERS = {"groups": np.arange(N) % 13}
BOOTSTRAPS = [
    ("paired", CLUSTERS),
    ("balanced", {"strata": np.arange(N) % 3}),
    ("parametric", {}),
    ("bayesian", {}),
    ("block", {}),
    ("typical_value", {}),
    ("subsample", {}),
    ("half_sample", PAIRS),
    (HalfSamples("random"), PAIRS),
    ("residual", {}),
    ("wild", CLUSTERS),
]


@pytest.mark.parametrize(
    ("name", "scheme", "layout"),
    [
        (name, scheme, layout)
        for name in MODELS
        for scheme, layout in BOOTSTRAPS
        if name in ("least squares", "ridge") or scheme not in ("residual", "wild")
        if (name, scheme) != ("discriminant", "bayesian")
    ],
)
def test_every_bootstrap_scheme(name, scheme, layout):
    model, tolerance = MODELS[name]
    wrapper = BootstrapSE(
        make_pipeline(StandardScaler(), model), scheme=scheme, n_resamples=6, random_state=0
    )
    assert_same(wrapper, *make_data(model, 1), tolerance, **layout)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    ("scheme", "layout"),
    [
        ("delete_one", {}),
        ("delete_one", CLUSTERS),
        (DeleteBlocks(8), {"strata": np.arange(N) % 2}),
        (DeleteD(20, 9), {}),
    ],
)
def test_every_jackknife_scheme(name, scheme, layout):
    model, tolerance = MODELS[name]
    wrapper = JackknifeBias(model, scheme=scheme, random_state=0)
    assert_same(wrapper, *make_data(model, 2), tolerance, **layout)


@pytest.mark.parametrize("method", ["bca", "studentized", "calibrated", "tilting"])
def test_intervals_that_resample_again(method):
    X, y = load_diabetes(return_X_y=True)
    options = {"n_inner": 10} if method in ("studentized", "calibrated") else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batched, refit = (
            BootstrapSE(Ridge(0.1), n_resamples=19, engine=engine, random_state=0)
            .fit(X[:40, :2], y[:40])
            .confidence_interval(0.5, method, **options)
            for engine in ("batched", "refit")
        )
    assert_allclose(batched, refit, rtol=1e-8)


def test_default_logistic_regression_agrees_to_its_solvers_tolerance():
    X, y = load_breast_cancer(return_X_y=True)

    def replicates(engine, **settings):
        model = make_pipeline(StandardScaler(), LogisticRegression(**settings))
        return (
            BootstrapSE(model, n_resamples=10, engine=engine, random_state=0).fit(X, y).replicates_
        )

    exact = replicates("refit", **NEWTON)
    assert np.abs(replicates("batched") - exact).max() < np.abs(replicates("refit") - exact).max()


class Shrunk(LinearRegression):
    def fit(self, X, y):
        return super().fit(X, y / 2)


@pytest.mark.parametrize(
    ("model", "options", "reason"),
    [
        (HuberRegressor(), {}, "HuberRegressor has no batched solver"),
        (Shrunk(), {}, "Shrunk has no batched solver"),
        (LinearRegression(positive=True), {}, "positive"),
        (make_pipeline(PowerTransformer(), Ridge()), {}, "PowerTransformer"),
        (Ridge(), {"scheme": "smoothed"}, "neither weights nor a new y"),
        (LinearRegression(), {"statistic": "singular_"}, "statistic"),
    ],
)
def test_what_cannot_be_batched_is_refitted_or_refused(model, options, reason):
    X, y = make_data(model, 0)
    wrapper = BootstrapSE(model, n_resamples=20, random_state=0, **options)
    assert wrapper.fit(X, y).engine_ == "refit"
    with pytest.raises(ValueError, match=reason):
        wrapper.set_params(engine="batched").fit(X, y)


def test_a_scikit_learn_that_computes_something_else_is_noticed(monkeypatch):
    fit = Ridge.fit
    monkeypatch.setattr(Ridge, "fit", lambda self, X, y: fit(self, X, 1.001 * y))
    X, y = make_data(Ridge(), 0)
    assert BootstrapSE(Ridge(), n_resamples=20).fit(X, y).engine_ == "refit"
    with pytest.raises(ValueError, match="differ from a real fit"):
        BootstrapSE(Ridge(), engine="batched").fit(X, y)


def test_jobs_do_not_change_batched_results():
    X, y = load_diabetes(return_X_y=True)
    one, two = (
        BootstrapSE(Ridge(), n_resamples=5000, n_jobs=jobs, random_state=0).fit(X, y)
        for jobs in (1, 2)
    )
    assert one.engine_ == "batched"
    assert_array_equal(one.replicates_, two.replicates_)
