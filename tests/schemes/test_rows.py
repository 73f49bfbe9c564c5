"""Schemes that draw or weight whole rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsRegressor

from resample_sk import BootstrapSE, JackknifeBias, bootstrap
from resample_sk._data.design import Design
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import DeleteOne, Given, Paired, Scheme, Subsample, TypicalValues
from resample_sk.schemes._fingerprint import fingerprint, has_fingerprint
from resample_sk.schemes._plan import generator, listed, positions
from resample_sk.schemes._resamples import Resamples
from tests.oracles import assert_se, assert_share

X = np.random.default_rng(0).exponential(size=60)
STRATA = np.repeat([0, 1, 2], [10, 20, 30])
ZEROS = np.zeros((60, 1))


def counts(n, **options):
    """How often each row is in each resample."""
    result = bootstrap(np.arange(n), lambda rows: np.bincount(rows, minlength=n), **options)
    return result.replicates


@pytest.mark.parametrize("scheme", ["paired", "balanced"])
def test_the_standard_error_of_a_mean(scheme):
    assert_se(bootstrap(X, np.mean, scheme=scheme, random_state=0), X.std() / np.sqrt(60))


@pytest.mark.parametrize("scheme", ["paired", "balanced"])
def test_strata_remove_the_variance_between_them(scheme):
    x = X + 10 * STRATA
    expected = np.sqrt(sum(np.sum(h == STRATA) * x[h == STRATA].var() for h in range(3))) / 60
    assert_se(bootstrap(x, np.mean, scheme=scheme, strata=STRATA, random_state=0), expected)


def test_clusters_of_unequal_size_are_drawn_whole():
    groups = np.random.default_rng(0).permutation(np.repeat(np.arange(12), np.arange(1, 13)))
    drawn = counts(78, groups=groups, n_resamples=50, random_state=0)
    first = np.unique(groups, return_index=True)[1]
    assert_array_equal(drawn, drawn[:, first][:, groups])
    assert_array_equal(drawn[:, first].sum(axis=1), 12)


def test_stratified_keeps_the_classes_at_their_sizes():
    def statistic(model, X, y):
        return [*np.bincount(y), X.mean()]

    model = BootstrapSE(DummyClassifier(), statistic=statistic, scheme="stratified", n_resamples=20)
    assert_array_equal(model.fit(X[:, None], STRATA).replicates_[:, :3], [[10, 20, 30]] * 20)


@pytest.mark.parametrize(("n", "size"), [(7, 33), (3000, 800)])
def test_balanced_uses_every_row_equally_often(n, size):
    drawn = counts(n, scheme="balanced", n_resamples=size, random_state=0)
    assert_array_equal(drawn.sum(axis=0), size)
    assert_array_equal(drawn.sum(axis=1), n)


@pytest.mark.parametrize(
    "scheme",
    ["paired", "bayesian", "smoothed", "parametric", "block", "subsample", "typical_value"],
)
def test_a_longer_run_begins_with_the_shorter_one(scheme):
    short, long = (
        bootstrap(X, np.mean, scheme=scheme, n_resamples=size, random_state=3) for size in (70, 600)
    )
    assert_array_equal(short.replicates, long.replicates[:70])


@pytest.mark.parametrize("n", [1, 2, 7, 1_700_000_000])
def test_positions_are_uniform_even_where_many_words_are_drawn_again(n):
    drawn = positions(generator(0, 0), n, (3, 3333)).ravel()
    bins = min(n, 10)
    assert_share(np.bincount(drawn * bins // n), 9999, np.full(bins, 1 / bins))


def test_bayesian_gives_the_dirichlet_variance():
    result = bootstrap(X[:8], np.mean, scheme="bayesian", n_resamples=9999, random_state=0)
    assert_se(result, X[:8].std() / 3)
    model = BootstrapSE(
        DummyRegressor(), statistic="constant_", scheme="bayesian", n_resamples=50, random_state=0
    )
    assert_allclose(model.fit(ZEROS[:8], X[:8]).replicates_.ravel(), result.replicates[:50])


def test_bayesian_needs_weights():
    with pytest.raises(ValueError, match="no weights argument"):
        bootstrap(X, np.median, scheme="bayesian")
    with pytest.raises(ValueError, match="KNeighborsRegressor"):
        BootstrapSE(KNeighborsRegressor(), scheme="bayesian").fit(ZEROS, X)


@pytest.mark.parametrize("size", [None, 6, 0.5])
@pytest.mark.parametrize("replace", [False, True])
def test_subsamples_are_scaled_to_the_full_size(size, replace):
    result = bootstrap(X, np.mean, scheme=Subsample(size, replace), random_state=0)
    assert_se(result, X.std(ddof=0 if replace else 1) / np.sqrt(60))


def test_subsampling_scales_the_bias_too():
    result = bootstrap(X, np.var, scheme=Subsample(12, replace=True), random_state=0)
    error = stats.sem(result.replicates) * 12 / 60
    assert result.bias == pytest.approx(-X.var() / 60, abs=4 * error)


def test_subsampling_within_strata():
    x = X + 10 * STRATA
    expected = np.sqrt(sum(np.sum(h == STRATA) * x[h == STRATA].var(ddof=1) for h in range(3))) / 60
    assert_se(bootstrap(x, np.mean, scheme=Subsample(0.3), strata=STRATA, random_state=0), expected)


def test_typical_values_take_every_subset_of_a_small_sample():
    drawn = counts(5, scheme="typical_value", random_state=0)
    assert len(np.unique(drawn, axis=0)) == len(drawn) == 31
    assert counts(5, scheme=TypicalValues(min_size=2)).sum(axis=1).min() == 2


@pytest.mark.parametrize(("n", "size"), [(3, 7), (12, 4), (50, 4)])
def test_typical_values_cut_the_line_into_equally_likely_intervals(n, size):
    trials, rng = 600, np.random.default_rng(0)
    runs = [
        bootstrap(x, np.mean, scheme="typical_value", n_resamples=size, random_state=seed)
        for seed, x in enumerate(rng.standard_cauchy((trials, n)))
    ]
    below = [np.sum(run.replicates < 0) for run in runs]
    assert_share(np.bincount(below, minlength=size + 1), trials, 1 / (size + 1))


def test_typical_values_give_the_standard_error_and_an_exact_interval():
    x = np.random.default_rng(0).normal(size=2000)
    result = bootstrap(x, np.mean, scheme="typical_value", n_resamples=1999, random_state=0)
    assert_se(result, stats.sem(x))
    # For normal replicates, the range SE has an error of 0.96 SE / sqrt(B).
    assert result.range_se == pytest.approx(0.9945 * stats.sem(x), rel=4 * 0.96 / np.sqrt(1999))
    assert_array_equal(result.confidence_interval(0.9), np.sort(result.replicates)[[99, 1899]])


def test_given_resamples_by_hand():
    result = bootstrap([1, 2, 6], np.mean, scheme=Given([[0, 0, 0], [0, 1, 2], [2, 2, 2], [1]]))
    assert_allclose(result.replicates, [1, 3, 6, 2])
    assert_allclose([result.bias, result.se**2], [0, 14 / 3])


class DrawOneFewer(Scheme):
    def draw(self, n, rng):
        return rng.integers(n, size=n - 1)


def test_a_scheme_of_ones_own():
    assert_se(bootstrap(X[:6], np.mean, scheme=DrawOneFewer(), random_state=0), stats.sem(X[:6]))


def test_small_strata_are_pointed_to_half_samples():
    with pytest.warns(ResamplingWarning, match="by about 29%.*half_sample"):
        bootstrap(X, np.mean, strata=np.arange(60) // 2, n_resamples=20)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "pairs"}, "Use one of 'paired'"),
        ({"scheme": Paired}, "not a class"),
        ({"scheme": DeleteOne()}, "jackknife scheme"),
        ({"scheme": "stratified"}, "needs a classifier"),
        ({"scheme": "residual"}, "plain statistic has none"),
        ({"scheme": "randomized"}, "BootstrapExcessError"),
        ({"scheme": Given([[0, 60], [1, 2]])}, "from 0 to 59"),
        ({"scheme": Given([[0.5, 1], [1, 2]])}, "integer positions"),
        ({"scheme": Subsample(60)}, "Lower size"),
        ({"scheme": Subsample(1.5)}, "fraction below 1"),
        ({"scheme": TypicalValues(50)}, "Lower it to 30"),
        ({"scheme": "typical_value", "strata": STRATA}, "without strata"),
        ({"groups": np.arange(60) % 12, "strata": STRATA}, "span more than one"),
    ],
)
def test_invalid_requests(options, message):
    with pytest.raises(ValueError, match=message):
        bootstrap(X, np.mean, **options)


@pytest.mark.parametrize("scheme", ["subsample", "typical_value", "bayesian", "block", "smoothed"])
@pytest.mark.parametrize("method", ["bca", "tilting"])
def test_methods_of_the_ordinary_bootstrap_are_refused_elsewhere(scheme, method):
    with pytest.raises(ValueError, match="not valid for"):
        bootstrap(X, np.mean, scheme=scheme, n_resamples=20).confidence_interval(method=method)


def test_a_changed_random_stream_always_changes_the_fingerprint():
    """Lists of labels are the hard case, since their sums are small whole numbers."""

    def labels(seed):
        y = np.random.default_rng(seed).integers(2, size=(20, 60))
        return listed(Resamples(Design((60,)), 20, y=y))

    saved = fingerprint(labels(0))
    assert has_fingerprint(labels(0), saved)
    assert not any(has_fingerprint(labels(seed), saved) for seed in range(1, 300))


def test_the_default_subsample_keeps_enough_rows_for_a_logistic_model():
    """With n ** (2 / 3) = 34 rows these standard errors are a quarter to a half too large."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 5))
    y = rng.random(200) < 1 / (1 + np.exp(-X[:, 0] - X[:, 1] / 2))
    subsample = BootstrapSE(LogisticRegression(), scheme="subsample", random_state=0).fit(X, y)
    assert_allclose(subsample.se_, JackknifeBias(LogisticRegression()).fit(X, y).se_, rtol=0.12)
