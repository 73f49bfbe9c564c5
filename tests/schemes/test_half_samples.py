import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression

from resample_sk import BootstrapSE, bootstrap
from resample_sk.schemes import HalfSamples
from tests.oracles import assert_se, from_r

SURVEY = from_r("resampling")
SEEDS = st.integers(0, 10_000)


def halves(x, statistic, kind, **options):
    strata = np.arange(len(x)) // 2
    return bootstrap(x, statistic, scheme=HalfSamples(kind), strata=strata, **options)


def survey(name):
    data = {column: np.array(values) for column, values in SURVEY[name]["data"].items()}
    return data["x"], data["y"], {"groups": data["cluster"], "strata": data["stratum"]}


@given(SEEDS, st.integers(1, 9), st.sampled_from(["all", "balanced", "complementary"]))
def test_theorem_8_1_every_design_is_exact_for_a_linear_statistic(seed, n_strata, kind):
    x = np.random.default_rng(seed).normal(size=2 * n_strata)
    expected = np.sqrt(np.sum((x[::2] - x[1::2]) ** 2)) / len(x)
    assert halves(x, np.mean, kind).se == pytest.approx(expected)
    assert halves(x, np.mean, "one_at_a_time").se == pytest.approx(expected)


@given(SEEDS, st.integers(2, 8))
def test_theorem_8_2_complementary_sets_agree_for_a_quadratic_statistic(seed, n_strata):
    x = np.random.default_rng(seed).normal(size=2 * n_strata)
    every = halves(x, np.var, "all").replicates  # complements stand at opposite ends
    expected = np.sqrt(np.mean(((every - every[::-1]) / 2) ** 2))
    assert halves(x, np.var, "complementary").se == pytest.approx(expected)
    assert halves(x, np.var, "one_at_a_time").se == pytest.approx(expected)


@given(SEEDS, st.integers(3, 20))
def test_theorem_8_3_differences_never_give_more_than_the_spread(seed, n_strata):
    x = np.random.default_rng(seed).normal(size=2 * n_strata)
    result = halves(x, lambda x: np.mean(x**3) / x.std(), "complementary")
    assert result.se <= result.replicates.std() * (1 + 1e-12)


def test_a_thousand_strata():
    x = np.random.default_rng(0).normal(size=2000)
    result = halves(x, np.mean, "balanced")
    assert len(result.replicates) == 1024
    assert result.se == pytest.approx(np.sqrt(np.sum((x[::2] - x[1::2]) ** 2)) / 2000)
    assert result.mc_error == 0
    expected = stats.t.interval(0.95, 1000, x.mean(), result.se)
    assert_allclose(result.confidence_interval(), expected)


@pytest.mark.parametrize("kind", ["all", "balanced", "complementary", "one_at_a_time"])
def test_pairs_of_clusters_agree_with_rs_survey(kind):
    x, y, layout = survey("pairs")
    result = bootstrap(y, np.mean, scheme=HalfSamples(kind), **layout)
    assert result.se == pytest.approx(SURVEY["pairs"]["mean"], rel=1e-9)

    # A ratio is not linear, so designs differ by about the relative SE of its denominator.
    model = BootstrapSE(
        LinearRegression(fit_intercept=False), statistic="coef_", scheme=HalfSamples(kind)
    ).fit(x[:, None], y, sample_weight=1 / x, **layout)
    slack = bootstrap(x, np.mean, scheme="half_sample", **layout).se / x.mean()
    assert model.se_[0] == pytest.approx(SURVEY["pairs"]["ratio"], rel=slack)


@pytest.mark.parametrize("name", ["pairs", "unequal"])
def test_drawing_one_fewer_agrees_with_rs_survey(name):
    _, y, layout = survey(name)
    options = {"scheme": HalfSamples("random"), "n_resamples": 4000, "random_state": 0}
    assert_se(bootstrap(y, np.mean, **options, **layout), SURVEY[name]["mean"])


def test_drawing_one_fewer_from_separate_samples_needs_no_weights():
    x, y = np.array([1.0, 2, 6]), np.array([0.0, 3, 4, 9, 10])
    result = bootstrap(
        (x, y),
        lambda x, y, axis: x.mean(axis) - y.mean(axis),
        scheme=HalfSamples("random"),
        random_state=0,
    )
    assert_se(result, np.hypot(stats.sem(x), stats.sem(y)))


def test_invalid_requests():
    _, y, layout = survey("unequal")
    with pytest.raises(ValueError, match=r"have 2 to 8. Use HalfSamples\('random'\)"):
        bootstrap(y, np.mean, scheme="half_sample", **layout)
    with pytest.raises(ValueError, match="no weights argument"):
        bootstrap(y, np.median, scheme=HalfSamples("random"), **layout)
    with pytest.raises(ValueError, match="1,073,741,824 half-samples"):
        halves(np.arange(60), np.mean, "all")
    with pytest.raises(ValueError, match="not valid"):
        halves(np.arange(8), np.mean, "balanced").confidence_interval(method="percentile")
