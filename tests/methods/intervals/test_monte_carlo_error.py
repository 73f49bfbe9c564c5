import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import LinearRegression

from resample_sk import BootstrapSE, bootstrap
from resample_sk._methods import auto
from resample_sk.exceptions import ResamplingWarning

X = np.random.default_rng(0).normal(size=60)


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr(auto, "COUNTS", (19, 39, 79))


@pytest.mark.parametrize("method", ["auto", "normal", "restricted"])
def test_the_footer_says_how_far_other_seeds_move_the_limits(method):
    def mean(seed):
        if method != "restricted":
            return bootstrap(X, np.mean, n_resamples=499, random_state=seed)
        options = {"scheme": "wild", "n_resamples": 499, "random_state": seed}
        return BootstrapSE(LinearRegression(fit_intercept=False), **options).fit(
            np.ones((60, 1)), X
        )

    runs = [mean(seed) for seed in range(30)]
    limits = np.array([np.ravel(run.confidence_interval(0.9, method)) for run in runs])
    actual = limits.std(axis=0, ddof=1).mean() / np.ptp(limits.mean(axis=0))
    footers = [repr(run.summary(0.9, method)) for run in runs[:5]]
    said = [float(re.search(r"limits by ([\d.]+)%", text)[1]) / 100 for text in footers]
    # Each of the two is uncertain by about 12%, and the footer gives the larger of two ends.
    assert 0.6 < np.mean(said) / actual < 1.7


def test_a_limit_at_the_outermost_replicate_is_a_remark_with_a_count_that_does():
    x = np.random.default_rng(3).exponential(size=20)
    result = bootstrap(x, np.mean, n_resamples=99, random_state=0)
    assert result.confidence_interval().high == result.replicates.max()
    printed = " ".join(repr(result.summary()).split())
    assert "Warning" not in printed
    count = int(re.search(r"about ([\d,]+) resamples", printed)[1].replace(",", ""))
    longer = bootstrap(x, np.mean, n_resamples=3 * count, random_state=0)
    assert longer.confidence_interval().high < longer.replicates.max()
    assert "outermost" not in repr(bootstrap(X[:20], np.mean, random_state=0).summary())


def test_the_count_that_is_advised_allows_for_failed_resamples():
    def without_the_first(x):
        return x.mean() if X[0] in x else np.nan

    with pytest.warns(ResamplingWarning, match="failed"):
        result = bootstrap(X, without_the_first, n_resamples=249, random_state=0)
    needed = np.ceil(199 * 249 / (249 - result.n_failed))
    with pytest.warns(ResamplingWarning, match=f"Raise n_resamples to {needed:.0f} "):
        result.confidence_interval(0.99, "percentile")


def test_auto_meets_its_tolerance_and_draws_more_for_heavy_tails():
    light = bootstrap(X, np.mean, n_resamples="auto", random_state=0)
    heavy = bootstrap(np.exp(2 * X), np.mean, n_resamples="auto", random_state=0)
    assert light.n_resamples == len(light.replicates) < heavy.n_resamples
    assert light.mc_error <= 0.02 * light.se
    outright = bootstrap(np.exp(2 * X), np.mean, n_resamples=heavy.n_resamples, random_state=0)
    assert_array_equal(heavy.replicates, outright.replicates)


@pytest.mark.usefixtures("short_runs")
@pytest.mark.parametrize("scheme", ["paired", "balanced", "block", "subsample", "typical_value"])
def test_auto_gives_the_replicates_of_its_count_and_warns_at_the_cap(scheme):
    with pytest.warns(ResamplingWarning, match="stopped at its cap of 79"):
        found = bootstrap(X[:30], np.mean, scheme=scheme, n_resamples="auto", random_state=0)
    expected = bootstrap(X[:30], np.mean, scheme=scheme, n_resamples=79, random_state=0)
    assert_array_equal(found.replicates, expected.replicates)


@pytest.mark.usefixtures("short_runs")
@pytest.mark.filterwarnings("ignore:n_resamples='auto' stopped")
@pytest.mark.parametrize("engine", ["batched", "refit"])
def test_auto_around_a_model(engine):
    found, expected = (
        BootstrapSE(LinearRegression(), n_resamples=count, engine=engine, random_state=0).fit(
            X[:20, None], X[20:40]
        )
        for count in ("auto", 79)
    )
    assert found.n_resamples_ == 79
    assert_array_equal(found.replicates_, expected.replicates_)
    assert_array_equal(found.predict_se(X[:2, None]), expected.predict_se(X[:2, None]))


@pytest.mark.usefixtures("short_runs")
@pytest.mark.filterwarnings("ignore:n_resamples='auto' stopped")
def test_auto_evaluates_each_resample_once():
    sizes = []
    bootstrap(X, lambda x: sizes.append(len(x)) or x.mean(), n_resamples="auto", random_state=0)
    assert 79 <= sizes.count(60) < 79 + 10


def test_auto_leaves_a_fixed_design_its_own_count_and_other_words_are_refused():
    options = {"scheme": "half_sample", "strata": np.arange(60) // 2}
    assert bootstrap(X, np.mean, n_resamples="auto", **options).n_resamples == 32
    with pytest.raises(ValueError, match="an integer or 'auto'"):
        bootstrap(X, np.mean, n_resamples="many")
