import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats
from sklearn.linear_model import LinearRegression, Ridge

from resample_sk import BootstrapSE, bootstrap, infinitesimal_jackknife, jackknife
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Block, DeleteBlocks, Subsample

SKEWED = np.exp(0.8 * stats.norm.ppf(np.random.default_rng(0).permutation(25) / 25 + 0.02))
FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format_1"


def freedom_of(x):
    """For a mean, the influence values are the data less their mean."""
    return min(len(x) - 1, 2 * len(x) / (stats.kurtosis(x, fisher=False) - 1))


def by_hand(result, se, freedom, acceleration, level=0.9):
    z0 = stats.norm.ppf(np.mean(result.replicates < result.estimate))
    z = z0 + np.array(stats.t.interval(level, freedom)) * max(1, se / result.se)
    levels = stats.norm.cdf(z0 + z / (1 - acceleration * z))
    return np.quantile(result.replicates, levels, method="weibull")


def width(result, method="auto"):
    low, high = result.confidence_interval(method=method)
    return high - low


def test_the_expanded_interval_of_a_mean():
    result = bootstrap(SKEWED, np.mean, random_state=0)
    expected = by_hand(result, stats.sem(SKEWED), freedom_of(SKEWED), stats.skew(SKEWED) / 30)
    assert_allclose(result.confidence_interval(0.9), expected)
    assert_allclose(result.confidence_interval(0.9, "expanded"), expected)


def test_the_bayesian_bootstrap_is_expanded_without_an_acceleration():
    result = bootstrap(SKEWED, np.average, scheme="bayesian", n_resamples=499, random_state=0)
    expected = by_hand(result, stats.sem(SKEWED), freedom_of(SKEWED), 0)
    assert_allclose(result.confidence_interval(0.9), expected)


def test_a_proportion_is_not_taken_for_a_rough_statistic():
    x = np.repeat([1.0, 0.0], [5, 25])
    result = bootstrap(x, np.mean, random_state=0)
    below = np.mean(np.where(np.isclose(result.replicates, 1 / 6), 0.5, result.replicates < 1 / 6))
    z0, a = stats.norm.ppf(below), stats.skew(x) / np.sqrt(30) / 6
    z = stats.norm.ppf(np.mean(result.replicates < 0.35)) - z0
    score = (z / (1 + a * z) - z0) / max(1, stats.sem(x) / result.se)
    assert result.p_value(0.35) == pytest.approx(2 * stats.t.sf(score, freedom_of(x)), rel=0.01)


def test_the_jackknifes_take_their_degrees_of_freedom_from_the_kurtosis():
    freedom = freedom_of(SKEWED)
    assert freedom < len(SKEWED) / 2
    for result, se in [
        (jackknife(SKEWED, np.mean), stats.sem(SKEWED)),
        (infinitesimal_jackknife(SKEWED, np.average), stats.sem(SKEWED, ddof=0)),
    ]:
        expected = stats.t.interval(0.95, freedom, SKEWED.mean(), se)
        assert_allclose(result.confidence_interval(), expected, rtol=1e-6)
        p = stats.t.sf((SKEWED.mean() - 1) / se, freedom)
        assert result.p_value(1, alternative="greater") == pytest.approx(p, rel=1e-5)


def test_two_light_tailed_samples_get_welchs_test():
    a, b = np.linspace(0, 9, 8), np.linspace(0, 2, 20)
    result = jackknife((a, b), lambda a, b: a.mean() - b.mean())
    for alternative in "two-sided", "less", "greater":
        expected = stats.ttest_ind(a, b, equal_var=False, alternative=alternative).pvalue
        assert result.p_value(alternative=alternative) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "t", "normal", "uncorrected"])
def test_a_jackknifes_p_value_inverts_its_interval(method):
    result = jackknife(SKEWED, np.var)
    for limit in result.confidence_interval(0.8, method):
        assert result.p_value(limit, method) == pytest.approx(0.2)
    assert result.p_value(-1e300, method) > 0


@pytest.mark.parametrize("n", [20, 31, 60])
@pytest.mark.parametrize("seed", range(4))
def test_a_median_is_not_widened_by_its_jackknife_under_any_name(n, seed):
    x = np.random.default_rng(seed).normal(size=n)
    known, unknown = (
        bootstrap(x, median, n_resamples=999, random_state=0)
        for median in (np.median, lambda x, axis: np.quantile(x, 0.5, axis))
    )
    level = 2 * stats.norm.cdf(stats.t.ppf(0.9, n - 1)) - 1
    assert_allclose(known.confidence_interval(0.8), known.confidence_interval(level, "bca"))
    assert_allclose(unknown.confidence_interval(0.8), known.confidence_interval(0.8))


def test_a_statistic_that_every_deletion_shakes_is_not_widened():
    def noisy_mean(x, axis):
        return x.mean(axis) + 0.1 * np.sin(1e4 * x.sum(axis))

    result = bootstrap(SKEWED, noisy_mean, random_state=0)
    level = 2 * stats.norm.cdf(stats.t.ppf(0.9, 24)) - 1
    assert_allclose(result.confidence_interval(0.8), result.confidence_interval(level, "bca"))


def test_large_well_behaved_samples_are_hardly_widened():
    X = np.random.default_rng(0).normal(size=(600, 30))
    result = bootstrap(X, lambda X: X.mean(axis=0), n_resamples=999, random_state=0)
    assert 1 < np.mean(width(result) / width(result, "bca")) < 1.05


def test_small_strata_are_not_taken_for_roughness():
    x = np.random.default_rng(0).normal(size=200)
    result = bootstrap(x, np.mean, strata=np.arange(200) // 5, random_state=0)
    se = np.sqrt(x.reshape(40, 5).var(axis=1, ddof=1).mean() / 200)
    # Each limit has a Monte Carlo error of about 0.035 se.
    assert width(result) / se == pytest.approx(2 * stats.t.ppf(0.975, 160 / 1.5), abs=0.15)


def test_a_bootstrap_statistic_has_a_normal_p_value():
    result = bootstrap(SKEWED, np.mean, random_state=0).jackknife_after_bootstrap()
    assert result.p_value(result.value - 1.96 * result.se) == pytest.approx(0.05, abs=1e-4)
    assert "p_value" in result.summary(null=0).to_frame()


def test_the_default_evaluates_nothing_beyond_bca():
    calls = []
    result = bootstrap(SKEWED, lambda x: calls.append(1) or x.mean(), n_resamples=199)
    result.confidence_interval(0.5, "bca")
    before = len(calls)
    result.summary(null=0)
    assert len(calls) == before


@pytest.mark.parametrize("scheme", ["paired", "subsample", "block"])
@given(scale=st.sampled_from([1e-12, -3.0, 1e12]), shift=st.floats(-50, 50))
def test_the_defaults_follow_a_change_of_units(scheme, scale, shift):
    first, moved = (
        bootstrap(x, np.mean, scheme=scheme, n_resamples=199, random_state=0)
        for x in (SKEWED, scale * (SKEWED + shift))
    )
    found = np.sort(np.array(moved.confidence_interval(0.8)) / scale - shift)
    assert_allclose(found, first.confidence_interval(0.8), rtol=1e-6)


def test_a_series_takes_its_degrees_of_freedom_from_runs_of_three_blocks():
    x = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=180))
    result = bootstrap(x, np.mean, scheme=Block(6), n_resamples=499, random_state=0)
    means = x.reshape(10, 18).mean(axis=1)
    se = max(result.se, stats.sem(means))
    expected = stats.t.interval(0.95, freedom_of(means), x.mean(), se)
    assert_allclose(result.confidence_interval(), expected)
    assert jackknife(x, np.mean, scheme=DeleteBlocks(10, False)).se == pytest.approx(
        stats.sem(means)
    )


def test_subsamples_stretch_for_a_mean_and_stay_basic_for_a_maximum():
    options = {"scheme": "subsample", "n_resamples": 999, "random_state": 0}
    mean = bootstrap(SKEWED, np.mean, **options)
    low, high = mean.confidence_interval()
    assert high - mean.estimate > mean.estimate - low  # the data are skewed to the right
    assert mean.p_value(high) == pytest.approx(0.05)
    assert width(mean) > width(mean, "percentile")
    with pytest.warns(ResamplingWarning, match="moves well away"):
        largest = bootstrap(np.linspace(0, 1, 100), lambda x, axis: x.max(axis), **options)
    assert largest.confidence_interval() == largest.confidence_interval(method="basic")


def test_the_subsample_interval_of_a_median_is_symmetric():
    x, m = np.random.default_rng(0).lognormal(size=61), 15
    result = bootstrap(x, np.median, scheme=Subsample(m), n_resamples=999, random_state=0)
    distances = np.sort(np.abs(result.replicates - np.median(x))) * np.sqrt(m / (61 - m))
    half_width = distances[950 - 1]  # 0.95 * (999 + 1)
    assert_allclose(result.confidence_interval(), np.median(x) + half_width * np.array([-1, 1]))
    assert result.p_value(np.median(x) + 1.001 * half_width) <= 0.05
    assert result.p_value(np.median(x) + 0.999 * half_width) > 0.05


@pytest.mark.parametrize(
    ("estimator", "scheme", "title", "refused"),
    [
        (LinearRegression(), "paired", "expanded BCa", "restricted"),
        (LinearRegression(), "wild", "restricted wild", "expanded"),
        (LinearRegression(), "residual", "Satterthwaite t", "restricted"),
        (LinearRegression(), "parametric", "percentile", "satterthwaite"),
        (Ridge(0.01), "wild", "Satterthwaite t", "restricted"),
        (LinearRegression(positive=True), "wild", "Satterthwaite t", "restricted"),
    ],
)
def test_the_default_and_a_refusal_for_each_scheme(estimator, scheme, title, refused):
    X = np.arange(25.0)[:, None]
    model = BootstrapSE(estimator, scheme=scheme, n_resamples=99, random_state=0)
    assert f"80% {title} intervals" in repr(model.fit(X, X[:, 0] + SKEWED).summary(0.8))
    with pytest.raises(ValueError, match=r"Use one of .*'percentile'") as error:
        model.confidence_interval(method=refused)
    assert refused not in str(error.value).partition("Use one of")[2]


@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
@pytest.mark.parametrize(
    ("name", "earlier", "new"),
    [
        ("bootstrap", "bca", "expanded"),
        ("Wild", "percentile", "satterthwaite"),
        ("Subsample", "basic", "stretched"),
        ("jackknife", "t", "satterthwaite"),
        ("infinitesimal_jackknife", "normal", "satterthwaite"),
    ],
)
def test_a_result_of_format_1_keeps_its_default_and_gains_the_new_methods(name, earlier, new):
    result = pickle.loads((FORMAT_1 / f"{name}.pkl").read_bytes())
    result = pickle.loads(pickle.dumps(result))
    found = np.array(result.confidence_interval(0.8))
    assert_allclose(found, result.confidence_interval(0.8, earlier))
    assert np.isfinite(result.confidence_interval(0.8, new)).all()
    assert f"% {earlier} intervals" in repr(result.summary(0.8)).lower()


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*(infinite|divide|invalid)")
@pytest.mark.parametrize("method", ["auto", "percentile", "bc", "bca"])
def test_infinite_replicates_are_extreme_values(method):
    def risks(a, b, axis):
        with np.errstate(all="ignore"):
            return a.mean(axis) / b.mean(axis)

    a, b = np.repeat([1.0, 0], [20, 20]), np.repeat([1.0, 0], [2, 38])
    result = bootstrap((a, b), risks, n_resamples=999, random_state=0)
    low, high = result.confidence_interval(method=method)
    assert 1 < low < result.estimate
    assert high == result.se == result.covariance == np.inf
    assert result.p_value(1e9, method) > 0.05
    assert result.confidence_interval(method="normal") == (-np.inf, np.inf)
    assert "inf" in repr(result.summary(method=method, null=1))
