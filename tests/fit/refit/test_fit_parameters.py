"""Weights and other per-row fit parameters follow their rows, with routing on or off."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from resample_sk import BootstrapSE, JackknifeBias
from resample_sk.schemes import Given
from tests.estimators.loops import deletions, draws, flat, loop, regression

N = 24
X, y = regression(N)
ROWS = draws(N)
WEIGHTS = np.random.default_rng(2).exponential(size=N)


class Offset(RegressorMixin, BaseEstimator):
    def fit(self, X, y, offset=0, scale=1):
        self.intercept_, self.coef_ = np.mean(y - offset) * scale, X.T @ (y - offset)
        return self


def on_both(model, oracle, passed, **per_row):
    """The bootstrap and the jackknife agree with loops that pass ``per_row`` to ``oracle``."""
    boot = BootstrapSE(model, scheme=Given(ROWS)).fit(X, y, **passed)
    assert_allclose(boot.replicates_, loop(oracle, X, y, ROWS, **per_row))
    assert_allclose(boot.estimate_, loop(oracle, X, y, [np.arange(N)], **per_row)[0])
    jack = JackknifeBias(model).fit(X, y, **passed)
    assert_allclose(jack.replicates_, loop(oracle, X, y, deletions(N), **per_row))


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("container", [np.array, list, lambda w: pd.Series(w, np.arange(N)[::-1])])
def test_weights_follow_their_rows(container, routing):
    with config_context(enable_metadata_routing=routing):
        on_both(Ridge(), Ridge(), {"sample_weight": container(WEIGHTS)}, sample_weight=WEIGHTS)


@pytest.mark.parametrize("routing", [False, True])
def test_other_per_row_parameters_follow_too(routing):
    with config_context(enable_metadata_routing=routing):
        on_both(Offset(), Offset(), {"offset": WEIGHTS, "scale": 1}, offset=WEIGHTS)


SCALED = make_pipeline(StandardScaler(), Ridge())


@pytest.mark.parametrize("name", ["sample_weight", "ridge__sample_weight"])
@pytest.mark.parametrize(
    "model",
    [SCALED, GridSearchCV(SCALED, {"ridge__alpha": [1]}, cv=2), TransformedTargetRegressor(SCALED)],
)
def test_without_routing_weights_go_to_the_last_step(model, name):
    boot = BootstrapSE(model, scheme=Given(ROWS)).fit(X, y, **{name: WEIGHTS})
    assert_allclose(boot.replicates_, loop(SCALED, X, y, ROWS, ridge__sample_weight=WEIGHTS))


@pytest.mark.parametrize(("scaler", "ridge"), [(True, True), (False, True), (True, False)])
def test_with_routing_weights_go_to_the_steps_that_ask(scaler, ridge):
    with config_context(enable_metadata_routing=True):
        model = make_pipeline(
            StandardScaler().set_fit_request(sample_weight=scaler),
            Ridge().set_fit_request(sample_weight=ridge),
        )
        on_both(model, model, {"sample_weight": WEIGHTS}, sample_weight=WEIGHTS)


def test_with_routing_an_alias_or_a_refusal_is_obeyed():
    with config_context(enable_metadata_routing=True):
        aliased = Ridge().set_fit_request(sample_weight="w")
        on_both(aliased, Ridge(), {"w": WEIGHTS}, sample_weight=WEIGHTS)
        on_both(Ridge().set_fit_request(sample_weight=False), Ridge(), {"sample_weight": WEIGHTS})


def bca(estimate, replicates, left_out, level):
    influence = left_out.mean(axis=0) - left_out
    a = (influence**3).sum(axis=0) / (6 * (influence**2).sum(axis=0) ** 1.5)
    z0 = norm.ppf((replicates < estimate).mean(axis=0))
    z = z0 + norm.ppf(level)
    levels = norm.cdf(z0 + z / (1 - a * z))
    return [np.quantile(r, q, method="weibull") for r, q in zip(replicates.T, levels)]


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    ("model", "name", "engine"),
    [
        (Ridge(), "sample_weight", "refit"),
        (Ridge(), "sample_weight", "batched"),
        (Offset(), "offset", "refit"),
    ],
)
def test_the_jackknife_inside_bca_gets_them_too(model, name, engine, routing):
    with config_context(enable_metadata_routing=routing):
        boot = BootstrapSE(model, n_resamples=49, engine=engine, random_state=0)
        boot.fit(X, y, **{name: WEIGHTS})
    left_out = loop(model, X, y, deletions(N), **{name: WEIGHTS})
    expected = [bca(boot.estimate_, boot.replicates_, left_out, level) for level in (0.2, 0.8)]
    assert_allclose(boot.confidence_interval(0.6, "bca"), expected, rtol=1e-7)


def test_later_refits_route_as_the_first_did():
    with config_context(enable_metadata_routing=True):
        model = make_pipeline(
            StandardScaler().set_fit_request(sample_weight=True),
            Ridge(20).set_fit_request(sample_weight=False),
        )
        boot = BootstrapSE(model, scheme=Given(ROWS), keep_estimators=False)
        boot.fit(X, y, sample_weight=WEIGHTS)
        expected = loop(model, X, y, ROWS, lambda m: m.predict(X), sample_weight=WEIGHTS)
    assert_allclose(boot.predict_se(X), expected.std(axis=0, ddof=1))


@pytest.mark.parametrize("routing", [False, True])
def test_a_schemes_weights_reach_every_step_and_multiply_the_users(routing):
    def read(model, X, y, sample_weight):
        return np.r_[model[0][0]["standardscaler"].mean_, model[-1].coef_, sample_weight]

    with config_context(enable_metadata_routing=routing):
        scaler, ridge = StandardScaler(), Ridge()
        if routing:
            scaler.set_fit_request(sample_weight=False)
            ridge.set_fit_request(sample_weight=True)
        columns = make_column_transformer((scaler, [0]), remainder="passthrough")
        model = make_pipeline(make_pipeline(columns), ridge)
        boot = BootstrapSE(model, statistic=read, scheme="bayesian", n_resamples=2, random_state=0)
        mean, *slopes = (found := boot.fit(X, y, sample_weight=WEIGHTS).replicates_[0])[:4]
    product, scaled = found[4:], X.copy()
    scaler = StandardScaler().fit(X[:, :1], sample_weight=product / WEIGHTS)
    scaled[:, :1] = scaler.transform(X[:, :1])
    assert_allclose(mean, scaler.mean_)
    assert_allclose(slopes, Ridge().fit(scaled, y, product).coef_)


def test_a_scorer_gets_the_weights():
    boot = BootstrapSE(Ridge(), statistic=Ridge.score, scheme=Given(ROWS))
    sets = [(X[rows], y[rows], WEIGHTS[rows]) for rows in ROWS]
    expected = [Ridge().fit(*data).score(*data) for data in sets]
    assert_allclose(boot.fit(X, y, sample_weight=WEIGHTS).replicates_, expected)


def test_weights_are_not_frequencies():
    boot = BootstrapSE(LinearRegression(), n_resamples=20, random_state=0)
    plain = boot.fit(X, y).se_
    assert_allclose(boot.fit(X, y, sample_weight=np.full(N, 100)).se_, plain)


def test_cross_validation_routes_groups_and_weights_to_the_wrapper():
    groups = np.arange(N)
    with config_context(enable_metadata_routing=True):
        model = Ridge().set_fit_request(sample_weight=True).set_score_request(sample_weight=False)
        params = {"groups": groups, "sample_weight": WEIGHTS}
        found = cross_validate(
            JackknifeBias(model), X, y, cv=GroupKFold(2), params=params, return_estimator=True
        )
    train = next(GroupKFold(2).split(X, y, groups))[0]
    expected = flat(Ridge().fit(X[train], y[train], WEIGHTS[train]))
    assert_allclose(found["estimator"][0].estimate_, expected)
    assert "cluster" in str(found["estimator"][0].summary())


def test_without_routing_cross_validation_cuts_them():
    params = {"sample_weight": WEIGHTS}
    found = cross_validate(JackknifeBias(Ridge()), X, y, cv=2, params=params, return_estimator=True)
    train = next(KFold(2).split(X))[0]
    expected = flat(Ridge().fit(X[train], y[train], WEIGHTS[train]))
    assert_allclose(found["estimator"][0].estimate_, expected)
