"""Schemes that make new values or new responses."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import (
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
    QuantileRegressor,
)

from resample_sk import BootstrapSE, bootstrap
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Parametric, Pooled, Residual, Smoothed, Wild
from tests.oracles import LAW, assert_se, correlation, from_r

R = from_r("resampling")
X = np.array(R["pairs"]["data"]["x"])[:, None]
Y, CLUSTERS = np.array(R["pairs"]["data"]["y"]), np.array(R["pairs"]["data"]["cluster"])
DESIGN = np.column_stack([np.ones(len(X)), X])
HAT = DESIGN @ np.linalg.pinv(DESIGN)
RESIDUALS = Y - HAT @ Y
UNIT_SE = np.sqrt(np.diag(np.linalg.inv(DESIGN.T @ DESIGN)))
GAMMA = np.random.default_rng(0).gamma(2, 3, size=40)


def least_squares(scheme, y=Y, **layout):
    model = BootstrapSE(LinearRegression(), scheme=scheme, n_resamples=20_000, random_state=0)
    return model.fit(X, y, **layout).result_


@pytest.mark.parametrize("scheme", ["residual", "parametric"])
def test_least_squares_tends_to_the_classical_formula(scheme):
    """Efron (1980), eq. 5.21."""
    assert_se(least_squares(scheme), RESIDUALS.std() * UNIT_SE)


@pytest.mark.parametrize("scheme", ["residual", "parametric"])
def test_several_outputs_keep_their_correlation(scheme):
    y = np.column_stack([Y, Y + GAMMA[np.arange(len(Y)) % 40]])
    result = least_squares(scheme, y)
    expected = np.corrcoef((y - HAT @ y).T)[0, 1]
    found = np.corrcoef(result.replicates[:, :2].T)[0, 1]
    assert found == pytest.approx(expected, abs=4 * (1 - expected**2) / np.sqrt(20_000))


def test_leverage_enlarges_the_residuals():
    enlarged = RESIDUALS / np.sqrt(1 - np.diag(HAT))
    assert_se(least_squares(Residual("leverage")), enlarged.std() * UNIT_SE)


@pytest.mark.filterwarnings("ignore:The residuals average")
def test_residuals_are_centred_when_there_is_no_intercept():
    model = BootstrapSE(LinearRegression(fit_intercept=False), statistic="coef_", scheme="residual")
    model.set_params(random_state=0).fit(X, Y + 100)
    assert model.bias_ == pytest.approx(0, abs=4 * model.se_[0] / np.sqrt(999))


def test_residuals_stay_in_their_strata():
    strata = (X[:, 0] > np.median(X)).astype(int)
    variances = np.array([RESIDUALS[strata == h].var() for h in (0, 1)])[strata]
    expected = np.sqrt(np.linalg.pinv(DESIGN) ** 2 @ variances)
    assert_se(least_squares("residual", strata=strata), expected)


@pytest.mark.parametrize("scheme", ["residual", "parametric", "wild"])
def test_weights_that_state_precision_give_the_weighted_formula(scheme):
    """Errors that shrink as the weight grows must not be swapped between rows as they are."""
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=(4000, 1)), rng.choice([1.0, 100.0], 4000)
    y = x[:, 0] + rng.normal(size=4000) / np.sqrt(weights)
    design = np.column_stack([np.ones(4000), x])
    expected = np.sqrt(np.diag(np.linalg.inv(design.T * weights @ design)))
    model = BootstrapSE(LinearRegression(), scheme=scheme, random_state=0)
    # The Monte Carlo error is 2.2%, and the data's own estimate of the errors' spread adds 3.4%.
    assert_allclose(model.fit(x, y, sample_weight=weights).se_, expected, rtol=4 * 0.04)


@pytest.mark.parametrize("scheme", ["residual", "parametric"])
def test_weights_that_state_importance_leave_the_errors_alike(scheme):
    weights = np.random.default_rng(0).choice([0.0, 1, 100], len(Y))
    solution = np.linalg.solve(DESIGN.T * weights @ DESIGN, DESIGN.T * weights)
    spread = (Y - DESIGN @ solution @ Y)[weights > 0].std()
    result = least_squares(scheme, sample_weight=weights)
    assert_se(result, spread * np.sqrt(np.sum(solution**2, axis=1)))


@pytest.mark.parametrize("scheme", ["residual", "parametric", "wild"])
def test_residuals_that_do_not_average_zero(scheme):
    model = BootstrapSE(QuantileRegressor(quantile=0.9, alpha=0), scheme=scheme, n_resamples=5)
    with pytest.warns(ResamplingWarning, match="quantile or robust"):
        model.fit(X, Y)


def test_poisson_rates_are_simulated_as_counts_over_their_exposure():
    rng = np.random.default_rng(0)
    x, exposure = rng.normal(size=(500, 1)), rng.uniform(5, 50, 500)
    rates = rng.poisson(exposure * np.exp(x[:, 0] / 2)) / exposure
    model = BootstrapSE(PoissonRegressor(alpha=0), scheme="parametric", random_state=0)
    counts = model.fit(x, rates, sample_weight=exposure).predict(x) * exposure
    design = np.column_stack([np.ones(500), x])
    assert_se(model.result_, np.sqrt(np.diag(np.linalg.inv(design.T * counts @ design))))


def test_counts_that_are_not_poisson():
    y = np.random.default_rng(0).negative_binomial(2, 0.1, len(X))
    with pytest.warns(ResamplingWarning, match="times as much as Poisson"):
        BootstrapSE(PoissonRegressor(), scheme="parametric", n_resamples=20).fit(X, y)


@pytest.mark.parametrize("distribution", ["rademacher", "mammen", "webb"])
def test_wild_tends_to_rs_sandwiches(distribution):
    assert_se(least_squares(Wild(distribution)), R["sandwich"]["HC0"])
    assert_se(least_squares(Wild(distribution, "leverage")), R["sandwich"]["HC2"])
    assert_se(least_squares(Wild(distribution), groups=CLUSTERS), R["sandwich"]["cluster"])


def test_mammens_multipliers_keep_the_third_moment():
    slopes = least_squares(Wild("mammen")).replicates[:, 1]
    cubes = (slopes - np.linalg.pinv(DESIGN)[1] @ Y) ** 3
    expected = np.sum((np.linalg.pinv(DESIGN)[1] * RESIDUALS) ** 3)
    assert cubes.mean() == pytest.approx(expected, abs=4 * stats.sem(cubes))


@pytest.mark.parametrize("family", ["poisson", "logistic"])
def test_a_glm_tends_to_its_fisher_information(family):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1500, 1))
    if family == "poisson":
        estimator, y = PoissonRegressor(alpha=0), rng.poisson(np.exp(1 + x[:, 0] / 2))
        variances = estimator.fit(x, y).predict(x)
    else:
        estimator = LogisticRegression(C=1e8)
        y = np.where(x[:, 0] > rng.logistic(size=1500), "yes", "no")
        variances = estimator.fit(x, y).predict_proba(x).prod(axis=1)
    design = np.column_stack([np.ones(1500), x])
    expected = np.sqrt(np.diag(np.linalg.inv(design.T * variances @ design)))
    model = BootstrapSE(estimator, scheme="parametric", random_state=0).fit(x, y)
    assert_se(model.result_, expected)


def test_plain_data_get_a_multivariate_normal():
    result = bootstrap(tuple(LAW.T), correlation, paired=True, scheme="parametric", random_state=0)
    draws = np.random.default_rng(1).multivariate_normal([0, 0], np.cov(LAW.T), (9999, 15))
    assert stats.ks_2samp(result.replicates, correlation(*draws.transpose(2, 0, 1))).pvalue > 1e-4


def test_a_family_is_fitted_by_maximum_likelihood():
    shape, _, scale = stats.gamma.fit(GAMMA, floc=0)
    result = bootstrap(GAMMA, np.mean, scheme=Parametric(stats.gamma), random_state=0)
    assert stats.kstest(result.replicates, stats.gamma(40 * shape, 0, scale / 40).cdf).pvalue > 1e-4
    counts = np.round(GAMMA)
    result = bootstrap(counts, np.mean, scheme=Parametric(stats.poisson), random_state=0)
    assert_se(result, np.sqrt(counts.mean() / 40))


def test_a_family_for_a_regressors_errors():
    scale = np.abs(RESIDUALS - np.median(RESIDUALS)).mean()
    result = least_squares(Parametric(stats.laplace))
    assert_se(result, np.sqrt(2) * scale * UNIT_SE)
    assert np.all(np.abs(result.bias) < 4 * result.se / np.sqrt(20_000))


def test_samplers():
    scheme = Parametric(lambda x, rng: rng.exponential(x.mean(), len(x)))
    assert_se(bootstrap(GAMMA, np.mean, scheme=scheme, random_state=0), GAMMA.mean() / np.sqrt(40))
    scheme = Parametric(lambda model, X, rng: rng.normal(model.predict(X), 7))
    model = BootstrapSE(LinearRegression(), scheme=scheme, random_state=0).fit(X, Y)
    assert_se(model.result_, 7 * UNIT_SE)


@pytest.mark.parametrize("kernel", ["normal", "uniform"])
@pytest.mark.parametrize("rescale", [True, False])
def test_smoothing_adds_a_known_covariance(kernel, rescale):
    scheme = Smoothed(0.8, kernel, rescale)
    frame = pd.DataFrame(LAW, columns=["LSAT", "GPA"])
    result = bootstrap(
        LAW, lambda t: t.mean(axis=0), scheme=scheme, n_resamples=4000, random_state=0
    )
    assert_se(result, LAW.std(axis=0) * np.sqrt((1 if rescale else 1.64) / 15))
    found, expected = np.corrcoef(result.replicates.T)[0, 1], correlation(*LAW.T)
    assert found == pytest.approx(expected, abs=4 * (1 - expected**2) / np.sqrt(4000))
    named = bootstrap(
        frame, lambda t: t["GPA"].mean(), scheme=scheme, n_resamples=9, random_state=0
    )
    assert_allclose(named.replicates, result.replicates[:9, 1])


def test_a_regressor_is_smoothed_with_its_response():
    model = BootstrapSE(LinearRegression(), scheme="smoothed", n_resamples=20, random_state=0)
    plain = bootstrap(
        (X[:, 0], Y),
        lambda x, y: np.polyfit(x, y, 1)[::-1],
        paired=True,
        scheme="smoothed",
        n_resamples=20,
        random_state=0,
    )
    assert_allclose(model.fit(X, Y).replicates_, plain.replicates)


def test_pooled_samples_share_their_spread():
    x, y = GAMMA[:10], 100 + 3 * GAMMA[10:]
    pooled = np.r_[x - x.mean(), y - y.mean()].std()
    result = bootstrap(
        (x, y), lambda x, y, axis: x.mean(axis) - y.mean(axis), scheme="pooled", random_state=0
    )
    assert_se(result, pooled * np.sqrt(1 / 10 + 1 / 30))
    assert result.bias == pytest.approx(0, abs=4 * result.se / 100)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (GAMMA, {"scheme": "pooled"}, "several samples"),
        ((GAMMA, GAMMA), {"scheme": Pooled([1, 2, 3])}, "3 values for 2"),
        (GAMMA, {"scheme": Parametric(stats.gamma(2))}, "without its parameters"),
        (GAMMA, {"scheme": Parametric(stats.poisson)}, "cannot take"),
        (GAMMA, {"scheme": Parametric(lambda x, rng: x[:3])}, r"shape \(40,\)"),
        (LAW, {"scheme": Parametric(stats.gamma)}, "one column"),
        (GAMMA, {"scheme": "smoothed", "groups": np.arange(40) // 2}, "clusters"),
        (GAMMA, {"scheme": Smoothed(-1)}, "bandwidth"),
        (list("abc"), {"scheme": "parametric"}, "numeric data"),
    ],
)
def test_invalid_requests(data, options, message):
    with pytest.raises(ValueError, match=message):
        bootstrap(data, lambda *samples: len(samples[0]), **options)


@pytest.mark.parametrize(
    ("scheme", "layout"), [("residual", "groups"), ("parametric", "groups"), ("wild", "strata")]
)
def test_a_layout_that_the_scheme_would_ignore_is_refused(scheme, layout):
    with pytest.raises(ValueError, match=layout):
        least_squares(scheme, **{layout: CLUSTERS})
