import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

from resample_sk import BootstrapSE, bootstrap, bootstrap_score
from resample_sk._inference.block_length import block_length
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Block
from tests.oracles import assert_se


def autoregression(n, phi, seed):
    return signal.lfilter([1], [1, -phi], np.random.RandomState(seed).normal(size=n))


X = autoregression(120, 0.5, 0)


@pytest.mark.parametrize(
    ("phi", "seed", "expected"),
    [  # from arch.bootstrap.optimal_block_length: stationary, circular
        (0.0, 0, (2.0584, 2.3563)),
        (0.0, 1, (0.7899, 0.9042)),
        (0.3, 0, (8.7239, 9.9863)),
        (0.3, 1, (8.9682, 10.2661)),
        (0.5, 0, (14.9039, 17.0607)),
        (0.5, 1, (13.4124, 15.3534)),
        (0.8, 0, (42.2135, 48.3224)),
        (0.8, 1, (24.1763, 27.675)),
        (-0.5, 0, (15.475, 17.7145)),
        (-0.5, 1, (19.1686, 21.9425)),
    ],
)
def test_the_automatic_length_is_archs(phi, seed, expected):
    series = autoregression(2000, phi, seed)
    assert_allclose([block_length(series, True), block_length(series, False)], expected, atol=1e-4)


@pytest.mark.parametrize("kind", ["stationary", "moving", "circular"])
def test_the_known_standard_error_of_an_ar1_mean(kind):
    n, phi = 5000, 0.5
    options = {"scheme": Block(kind=kind), "n_resamples": 200}
    ratios = [
        bootstrap(autoregression(n, phi, seed), np.mean, **options, random_state=seed).se ** 2
        * n
        * (1 - phi) ** 2
        for seed in range(20)
    ]
    # Blocks of length L miss 2 phi / (1 - phi^2) / L of the variance; the best L here is about 20.
    assert np.mean(ratios) == pytest.approx(1 - 4 / 3 / 20, abs=4 * stats.sem(ratios))


@pytest.mark.parametrize("kind", ["moving", "circular"])
def test_fixed_blocks_give_the_variance_of_the_block_means(kind):
    series = np.r_[X, X[:7]] if kind == "circular" else X
    means = np.lib.stride_tricks.sliding_window_view(series, 8).mean(axis=1)
    assert_se(bootstrap(X, np.mean, scheme=Block(8, kind), random_state=0), means.std() / 15**0.5)


def test_stationary_blocks_give_politis_and_romanos_variance():
    n, lags, x = len(X), np.arange(1, len(X)), X - X.mean()
    circular = np.array([x @ np.roll(x, lag) / n for lag in lags])
    variance = x.var() + 2 * np.sum((1 - lags / n) * (1 - 1 / 6.5) ** lags * circular)
    assert_se(bootstrap(X, np.mean, scheme=Block(6.5), random_state=0), np.sqrt(variance / n))


def test_a_model_takes_its_length_from_its_residuals():
    x, errors = autoregression(1000, 0.7, 1), autoregression(1000, 0.7, 2)
    y = 3 * x + errors
    residuals = y - np.polyval(np.polyfit(x, y, 1), x)
    series = residuals, np.abs(residuals), residuals * (x - x.mean())
    length = max(block_length(one, True) for one in series)
    automatic, given = (
        BootstrapSE(LinearRegression(), scheme=scheme, n_resamples=50, random_state=0)
        for scheme in ("block", Block(length))
    )
    assert_allclose(automatic.fit(x[:, None], y).replicates_, given.fit(x[:, None], y).replicates_)


def test_dependence_that_the_residuals_alone_do_not_show():
    """Each automatic SE is nearer to that of long blocks than to that of single rows."""
    rng, drift = np.random.default_rng(0), autoregression(2000, 0.9, 3)
    x, noise = rng.normal(size=(2, 2000))
    options = {"n_resamples": 200, "random_state": 0}

    def slope(scheme):
        model = BootstrapSE(LinearRegression(), scheme=scheme, **options)
        return model.fit(x[:, None], x * drift + noise).se_[1]

    def spread(scheme):
        return bootstrap(noise * drift, lambda v: np.abs(v).mean(), scheme=scheme, **options).se

    def score(scheme):
        fitted, y = DummyRegressor().fit(x[:, None], noise), noise * drift
        scoring = "neg_mean_absolute_error"
        return bootstrap_score(fitted, x[:, None], y, scoring=scoring, scheme=scheme, **options).se

    def tree(scheme):
        model = BootstrapSE(
            DecisionTreeRegressor(), statistic=lambda m, X, y: y.mean(), scheme=scheme, **options
        )
        return model.set_params(n_resamples=40).fit(x[:500, None], drift[:500]).se_

    for se in slope, spread, score, tree:
        assert se("block") > (se("paired") + se(Block(25))) / 2


def test_the_inner_jackknife_deletes_runs():
    result = bootstrap(X, np.mean, scheme=Block(6), n_resamples=199, random_state=0)
    expected = result.confidence_interval(
        method="studentized", se=lambda x: stats.sem(x.reshape(10, -1).mean(axis=1))
    )
    assert_allclose(result.confidence_interval(method="studentized"), expected)


def test_invalid_requests():
    with pytest.warns(ResamplingWarning, match="only 2.4 blocks"):
        bootstrap(X, np.mean, scheme=Block(50), n_resamples=20)
    with pytest.raises(ValueError, match="nothing to vary"):
        bootstrap(X, np.mean, scheme=Block(120))
    with pytest.raises(ValueError, match="whole unless"):
        bootstrap(X, np.mean, scheme=Block(2.5, "moving"))
    with pytest.raises(ValueError, match="neither groups nor strata"):
        bootstrap(X, np.mean, scheme="block", groups=np.arange(120) // 4)
