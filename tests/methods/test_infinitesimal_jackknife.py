import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit
from sklearn.cross_decomposition import PLSRegression
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import (
    GammaRegressor,
    Lasso,
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
    Ridge,
)

from resample_sk import InfinitesimalJackknife, delta_method, infinitesimal_jackknife, jackknife
from resample_sk.exceptions import ResamplingWarning
from tests.oracles import LAW, PATCH, correlation, from_r, ratio

R = from_r("influence")
X, Y = np.array(R["X"]), np.array(R["y"]["linear"])
UNPENALISED = {
    "linear": LinearRegression(),
    "logistic": LogisticRegression(C=np.inf),
    "poisson": PoissonRegressor(alpha=0),
}


def moments(data):
    y, z = data.T
    return np.column_stack([y, z, y * y, y * z, z * z])


def correlation_of_means(means):
    y, z, yy, yz, zz = means
    return (yz - y * z) / np.sqrt((yy - y * y) * (zz - z * z))


def weighted_correlation(data, weights):
    return correlation_of_means(weights @ moments(data))


def weighted_ratio(data, weights):
    return (weights @ data[:, 1]) / (weights @ data[:, 0])


@pytest.mark.parametrize(
    ("data", "statistic", "expected"),
    [
        (LAW, weighted_correlation, [-0.004661, 0.124276, 0.114909]),
        (PATCH, weighted_ratio, [0.007100, 0.097573, 0.097610]),
    ],
)
def test_efrons_data(data, statistic, expected):
    result = infinitesimal_jackknife(data, statistic)
    positive = infinitesimal_jackknife(data, statistic, method="positive")
    assert_allclose([result.bias, result.se, positive.se], expected, atol=6e-7)


@pytest.mark.parametrize(
    ("data", "statistic", "expected"), [(LAW, correlation, 0.017879), (PATCH, ratio, 0.010754)]
)
def test_efron_stein_variance(data, statistic, expected):
    result = jackknife(tuple(data.T), statistic, paired=True)
    assert result.efron_stein_variance() == pytest.approx(expected, abs=6e-7)


@pytest.mark.filterwarnings("ignore:The jackknife needs a smooth", "ignore:Every resample gives")
def test_efron_stein_variance_removes_most_of_the_jackknifes_bias():
    """For 30 fair signs only their count matters, so the expectations are exact.

    The quadratic term is large enough to be taken for roughness, which is beside the point here.
    """
    chances = stats.binom.pmf(np.arange(31), 30, 0.5)
    samples = [np.where(np.arange(30) < k, 1.0, -1.0) for k in range(31)]
    results = [jackknife(x, lambda x, axis: x.mean(axis) + x.mean(axis) ** 2) for x in samples]
    estimates = np.array([result.estimate for result in results])
    true = chances @ estimates**2 - (chances @ estimates) ** 2
    tukey, corrected = chances @ [(r.se**2, r.efron_stein_variance()) for r in results]
    assert abs(corrected - true) < (tukey - true) / 5


@given(st.integers(0, 10_000), st.integers(6, 40))
def test_theorem_6_2_the_delta_method_is_the_infinitesimal_jackknife(seed, n):
    data = np.random.default_rng(seed).gamma(3, size=(n, 2))
    by_weights = infinitesimal_jackknife(data, weighted_correlation)
    by_means = delta_method(moments(data), correlation_of_means)
    assert_allclose(by_means.influence, by_weights.influence, atol=1e-6)
    assert_allclose([by_means.se, by_means.bias], [by_weights.se, by_weights.bias], atol=1e-6)


@pytest.mark.parametrize("engine", ["batched", "refit"])
@pytest.mark.parametrize("units", ["rows", "clusters"])
@pytest.mark.parametrize("family", UNPENALISED)
def test_matches_r_sandwich_hc0(family, units, engine):
    model = InfinitesimalJackknife(UNPENALISED[family], engine=engine)
    model.fit(X, R["y"][family], groups=R["cluster"] if units == "clusters" else None)
    assert model.engine_ == engine
    assert_allclose(model.covariance_, R["sandwiches"][family][units], atol=1e-7)


def test_matches_r_sandwich_with_sample_weight():
    model = InfinitesimalJackknife(LinearRegression()).fit(X, Y, sample_weight=R["weight"])
    assert_allclose(model.covariance_, R["weighted"], atol=1e-9)


@pytest.mark.parametrize("family", ["ridge", "logistic", "poisson"])
def test_is_exact_with_many_rows_and_one_of_high_leverage(family):
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(1500), rng.normal(size=(1500, 2))])
    design[0, 2] = 120
    estimator, y, mean, variance, penalty = {
        "ridge": (Ridge(3), design[:, 1] + rng.normal(size=1500), lambda e: e, np.ones_like, 3),
        "logistic": (
            LogisticRegression(),
            rng.random(1500) < expit(design[:, 1]),
            expit,
            lambda m: m - m * m,
            1,
        ),
        "poisson": (PoissonRegressor(alpha=0), rng.poisson(2, 1500), np.exp, lambda m: m, 0),
    }[family]
    model = InfinitesimalJackknife(estimator).fit(design[:, 1:], y)
    fitted = mean(design @ model.estimate_)
    hessian = design.T * variance(fitted) @ design + np.diag([0, penalty, penalty])
    slopes = (y - fitted)[:, None] * design @ np.linalg.inv(hessian)
    slopes -= slopes.mean(axis=0)
    assert_allclose(model.influence_ / 1500 / model.se_, slopes / model.se_, atol=2e-8, rtol=0)


def test_a_model_that_is_not_batched_is_differenced_by_weights():
    y, design = np.exp(Y / 3), np.column_stack([np.ones(40), X])
    model = InfinitesimalJackknife(GammaRegressor(alpha=0), engine="refit").fit(X, y)
    ratios = y / np.exp(design @ model.estimate_)
    slopes = (ratios - 1)[:, None] * design @ np.linalg.inv(design.T * ratios @ design)
    assert model.engine_ == "refit"
    assert_allclose(model.se_, np.linalg.norm(slopes, axis=0), rtol=1e-4)


def test_discriminant_which_takes_no_weights_matches_its_formula():
    y = np.array(R["y"]["logistic"])

    def coefficients(X, y, weights):
        means = np.array([np.average(X[y == k], axis=0, weights=weights[y == k]) for k in (0, 1)])
        return np.linalg.solve((X - means[y]).T * weights @ (X - means[y]), means[1] - means[0])

    model = InfinitesimalJackknife(LinearDiscriminantAnalysis(), statistic="coef_").fit(X, y)
    plain = infinitesimal_jackknife((X, y), coefficients, paired=True)
    divisor = model.estimate_[0] / plain.estimate  # n or n - 2, by scikit-learn's version
    assert_allclose(model.se_[0], divisor * plain.se, rtol=1e-7)
    assert_allclose(model.bias_[0], divisor * plain.bias, rtol=1e-5)


def test_bias_of_a_variance_and_several_samples():
    x, y = PATCH.T
    variance = infinitesimal_jackknife(x, lambda x, w: w @ x**2 - (w @ x) ** 2)
    assert variance.bias == pytest.approx(-x.var() / 8)
    product = infinitesimal_jackknife((x, y[:5]), lambda x, y, w: (w[0] @ x) * (w[1] @ y) ** 2)
    assert product.bias == pytest.approx(x.mean() * y[:5].var() / 5)
    slopes = y[:5].mean() ** 2, 2 * x.mean() * y[:5].mean()
    assert product.se == pytest.approx(
        np.hypot(slopes[0] * x.std() / 8**0.5, slopes[1] * y[:5].std() / 5**0.5)
    )


def test_strata_keep_only_the_variance_within_them():
    strata = np.arange(40) % 2
    model = InfinitesimalJackknife(DummyRegressor(), statistic="constant_").fit(X, Y, strata=strata)
    assert model.se_.item() == pytest.approx(np.sqrt((Y[0::2].var() + Y[1::2].var()) / 2 / 40))


def test_positive_jackknife_needs_no_weights():
    model = InfinitesimalJackknife(PLSRegression(1), statistic="coef_", method="positive").fit(X, Y)
    doubled = [np.r_[np.arange(40), i] for i in range(40)]
    fits = np.array([PLSRegression(1).fit(X[rows], Y[rows]).coef_ for rows in doubled])
    assert_allclose(model.se_, 41 / 40 * np.sqrt(40) * fits.std(axis=0))


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (PLSRegression(1), "PLSRegression takes no sample_weight"),
        (GradientBoostingRegressor(n_estimators=3), "smooth statistic.*Use the bootstrap"),
    ],
)
def test_models_without_weights_or_smoothness_are_refused(estimator, message):
    with pytest.raises(ValueError, match=message):
        InfinitesimalJackknife(estimator).fit(X, Y)


@pytest.mark.parametrize("n", [15, 16])
def test_a_weighted_median_is_refused(n):
    def middle(x, weights):
        order = np.argsort(x)
        return x[order][np.searchsorted(np.cumsum(weights[order]), 0.5)]

    with pytest.raises(ValueError, match="smooth statistic"):
        infinitesimal_jackknife(Y[:n], middle)


def test_a_plain_statistic_without_weights_is_refused():
    with pytest.raises(ValueError, match="no weights argument"):
        infinitesimal_jackknife(Y, np.std)


def test_a_lassos_zeros_are_named():
    noise = np.random.default_rng(0).normal(size=(40, 1))
    with pytest.warns(ResamplingWarning) as caught:
        model = InfinitesimalJackknife(Lasso(0.4), random_state=0).fit(np.hstack([X, noise]), Y)
    assert model.coef_[2] == 0
    assert any("not smooth" in str(w.message) and "'x2'" in str(w.message) for w in caught)
    assert np.isnan(model.bias_[3])


def test_a_bias_that_depends_on_the_step_is_not_reported():
    def with_corner(x, weights):
        return {"mean": weights @ x, "bent": weights @ x + abs(weights @ x - Y.mean()) / 100}

    with pytest.warns(ResamplingWarning, match="bias of 'bent' is NaN"):
        result = infinitesimal_jackknife(Y, with_corner)
    assert_allclose(result.bias, [0, np.nan], atol=1e-9)
    assert_allclose(result.se, Y.std() / np.sqrt(40))


def test_the_first_law_school_is_labelled_and_named():
    frame = pd.DataFrame(LAW, index=list("ABCDEFGHIJKLMNO"))
    result = jackknife(frame, lambda d: d.corr().iloc[0, 1])
    assert result.relative_influence["A"] == pytest.approx(-2.97, abs=0.005)
    assert "Row 'A' alone gives 63% of the jackknife variance" in repr(result.summary())
    assert "alone" not in repr(jackknife(np.arange(15.0), np.mean).summary())


def test_clusters_are_labelled_and_survive_saving():
    groups = [f"c{label}" for label in R["cluster"]]
    model = InfinitesimalJackknife(LinearRegression()).fit(
        pd.DataFrame(X, columns=["a", "b"]), Y, groups=groups
    )
    again = pickle.loads(pickle.dumps(model))
    assert again.influence_.index.tolist() == list(dict.fromkeys(groups))
    assert again.influence_.columns.tolist() == ["intercept", "a", "b"]
    assert_allclose(
        again.confidence_interval(0.95, "normal").high,
        model.estimate_ + 1.959964 * model.se_,
        rtol=1e-6,
    )
