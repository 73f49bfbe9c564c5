from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression

from resample_sk import JackknifeBias, jackknife
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import DeleteBlocks, DeleteD
from tests.oracles import LAW, PATCH, correlation, from_r, ratio

X = np.random.default_rng(0).exponential(size=24)


def test_by_hand():
    result = jackknife([1, 2, 6], np.var)
    assert_allclose(result.replicates, [4, 6.25, 0.25])
    assert_allclose(result.pseudovalues, [6, 1.5, 13.5])
    assert_allclose(result.influence, [-1, -5.5, 6.5])
    assert_allclose([result.bias, result.bias_corrected, result.se**2], [-7 / 3, 7, 12.25])


@pytest.mark.parametrize(
    ("data", "statistic", "expected"),
    [
        (LAW, correlation, [0.776374, -0.006474, 0.142519, 0.017879, 0.781578]),
        (PATCH, ratio, [-0.071306, 0.008002, 0.105528, 0.010754, -0.078537]),
    ],
)
def test_the_papers_examples(data, statistic, expected):
    result = jackknife(tuple(data.T), statistic, paired=True)
    found = [result.estimate, result.bias, result.se]
    found += [result.efron_stein_variance(), result.second_order_estimate()]
    assert_allclose(found, expected, atol=5.1e-7)


def test_the_interval_of_a_mean_is_students():
    expected = stats.t.interval(0.9, 23, X.mean(), stats.sem(X))
    assert_allclose(jackknife(X, np.mean).confidence_interval(0.9, "t"), expected)


def test_the_uncorrected_interval_is_about_the_estimate():
    result = jackknife(X, np.var)
    expected = stats.t.interval(0.95, 23, X.var(), result.se)
    assert_allclose(result.confidence_interval(method="uncorrected"), expected)


def test_the_interval_of_two_means_is_welchs():
    x, y = X[:7], 3 * X[7:]
    result = jackknife((x, y), lambda x, y: x.mean() - y.mean())
    expected = stats.ttest_ind(x, y, equal_var=False).confidence_interval()
    assert_allclose(result.confidence_interval(method="t"), expected)


def test_covariance_of_column_means():
    result = jackknife(LAW, lambda table: table.mean(axis=0))
    assert_allclose(result.covariance, np.cov(LAW.T) / 15)


def test_the_second_order_estimate_of_a_third_moment_is_unbiased():
    result = jackknife(X, lambda x: np.mean((x - x.mean()) ** 3))
    assert result.second_order_estimate() == pytest.approx(stats.kstat(X, 3))


@given(st.integers(1, 7), st.integers(0, 1000))
def test_all_subsets_of_any_size_give_the_classical_answers(d, seed):
    x = np.random.default_rng(seed).normal(size=9)
    result = jackknife(x, lambda x: [x.mean(), x.var()], scheme=DeleteD(d))
    assert len(result.replicates) == len(list(combinations(x, d)))
    assert result.se[0] == pytest.approx(stats.sem(x))
    assert result.bias_corrected[1] == pytest.approx(x.var(ddof=1))


def test_random_subsets_leave_every_row_out_equally_often():
    result = jackknife(X, np.mean, scheme=DeleteD(7, max_subsets=500), random_state=0)
    assert result.bias == pytest.approx(0, abs=1e-12)
    assert result.se == pytest.approx(stats.sem(X), rel=4 / np.sqrt(2 * len(result.replicates)))


def test_delete_d_is_consistent_for_a_median_and_delete_one_is_not():
    """Over the true variance, one tends to 1 and the other to (chi2_2 / 2)^2."""
    n, trials, rng = 400, 60, np.random.default_rng(0)
    samples, truth = rng.normal(size=(trials, n)), np.pi / (2 * n)
    many = [jackknife(x, np.median, scheme=DeleteD(200, 100), random_state=0) for x in samples]
    with pytest.warns(ResamplingWarning, match="smooth"):
        one = [jackknife(x, np.median) for x in samples]
    many, one = (np.array([result.se**2 / truth for result in run]) for run in (many, one))
    assert many.mean() == pytest.approx(1, abs=4 * stats.sem(many))
    assert np.log(one).std() > 3 * np.log(many).std()


def test_consecutive_blocks_give_the_standard_error_of_their_means():
    result = jackknife(X, np.mean, scheme=DeleteBlocks(6, shuffle=False))
    means = X.reshape(6, 4).mean(axis=1)
    assert_allclose(result.pseudovalues, means)
    assert_allclose(
        result.confidence_interval(), stats.t.interval(0.95, 5, X.mean(), stats.sem(means))
    )


@pytest.mark.parametrize("n_blocks", [4, 5, 7])
def test_random_blocks_are_unbiased_for_the_variance_even_of_sorted_data(n_blocks):
    runs = [
        jackknife(np.sort(X), np.mean, scheme=DeleteBlocks(n_blocks), random_state=seed)
        for seed in range(300)
    ]
    variances = np.array([run.se**2 for run in runs])
    assert variances.mean() == pytest.approx(stats.sem(X) ** 2, abs=4 * stats.sem(variances))
    assert_allclose([run.bias for run in runs], 0, atol=1e-12)


def test_strata_and_clusters_agree_with_rs_survey():
    expected = from_r("resampling")["unequal"]
    data = {name: np.array(values) for name, values in expected["data"].items()}
    layout = {"groups": data["cluster"], "strata": data["stratum"]}
    assert jackknife(data["y"], np.mean, **layout).se == pytest.approx(expected["mean"], rel=1e-9)

    # A ratio is the slope through the origin, with weights 1 / x.
    model = JackknifeBias(LinearRegression(fit_intercept=False), statistic="coef_")
    model.fit(data["x"][:, None], data["y"], sample_weight=1 / data["x"], **layout)
    # survey measures from the estimate and we from each stratum's mean, a second-order difference.
    assert model.se_[0] == pytest.approx(expected["ratio"], rel=1e-3)


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (DeleteD(24), "leaves nothing"),
        (DeleteD(2, max_subsets=3), "max_subsets to 12"),
        (DeleteBlocks(25), "Lower n_blocks"),
        (DeleteBlocks(1), "at least 2"),
        ("paired", "'delete_one'"),
    ],
)
def test_bad_schemes(scheme, message):
    with pytest.raises(ValueError, match=message):
        jackknife(X, np.mean, scheme=scheme)


def test_pairs_need_the_ordinary_jackknife():
    with pytest.raises(ValueError, match="scheme='delete_one'"):
        jackknife(X, np.mean, scheme=DeleteBlocks(4)).second_order_estimate()


@pytest.mark.parametrize("strata", [None, np.arange(24) % 2])
def test_a_summary_is_the_same_when_it_is_made_a_few_columns_at_a_time(monkeypatch, strata):
    data = np.random.default_rng(1).exponential(size=(24, 5))
    data[7, 3] = 60

    def summary():
        return jackknife(data, lambda rows: rows.var(axis=0), strata=strata).summary()

    whole = summary()
    monkeypatch.setattr("resample_sk._results.jackknife._SLAB_CELLS", 48)
    assert "Row 7 alone" in str(whole)
    assert str(summary()) == str(whole)
    assert_allclose(summary().to_frame(), whole.to_frame())
