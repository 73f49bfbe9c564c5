import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats
from sklearn.linear_model import LinearRegression

from resample_sk import BootstrapSE, bootstrap
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.oracles import LAW, PATCH, assert_share, correlation, from_r, ratio

CITY = from_r("resampling")["city"]
SKEWED = np.random.default_rng(0).lognormal(0, 0.6, 30)
METHODS = ["normal", "percentile", "basic", "bc", "bca", "studentized", "calibrated", "tilting"]
METHODS += ["expanded"]


def park_miller(n_resamples, n):
    state, drawn = 12345, []
    for _ in range(n_resamples * n):
        state = 16807 * state % 2147483647
        drawn.append(state % n)
    return np.reshape(drawn, (n_resamples, n))


def ratio_se(u, x):
    return np.sqrt(np.sum((x - ratio(u, x) * u) ** 2)) / u.sum()


@pytest.fixture(scope="module")
def city():
    data = CITY["data"]["u"], CITY["data"]["x"]
    return bootstrap(data, ratio, paired=True, scheme=Given(park_miller(999, 49)))


@pytest.fixture(scope="module")
def skewed():
    return bootstrap(SKEWED, np.mean, n_resamples=999, random_state=0)


@pytest.mark.parametrize("level", [0.9, 0.95])
@pytest.mark.parametrize("method", ["normal", "basic", "percentile", "studentized"])
def test_equals_boot_ci_on_the_same_resamples(city, method, level):
    options = {"se": ratio_se} if method == "studentized" else {}
    found = city.confidence_interval(level, method, **options)
    assert_allclose(found, CITY["intervals"][str(level)][method], rtol=1e-10)


@pytest.mark.parametrize("level", [0.9, 0.95])
def test_bca_lies_between_the_same_replicates_as_boot_ci(city, level):
    """R interpolates between them on the normal scale, and we do linearly."""
    found, expected = city.confidence_interval(level, "bca"), CITY["intervals"][str(level)]["bca"]
    ordered = np.sort(city.replicates)
    assert list(np.searchsorted(ordered, found)) == list(np.searchsorted(ordered, expected))
    assert_allclose(found, expected, atol=1e-3 * city.se)


@pytest.mark.parametrize("method", ["percentile", "basic", "bca"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_agrees_with_scipy_for_two_samples(method, alternative):
    def difference(x, y, axis):
        return x.mean(axis) - y.mean(axis)

    data, size = (SKEWED[:18], SKEWED[18:] ** 2), 20_000
    ours = bootstrap(data, difference, n_resamples=size, random_state=0)
    # A normal law's 1% quantile has an error of 3.7 SE / sqrt(B), and BCa goes no further out.
    tolerance = 4 * np.sqrt(2) * 3.7 * ours.se / np.sqrt(size)
    found = ours.confidence_interval(0.9, method, alternative=alternative)
    expected = stats.bootstrap(
        data,
        difference,
        n_resamples=size,
        random_state=1,
        confidence_level=0.9,
        method=method,
        alternative=alternative,
    ).confidence_interval
    assert_allclose(found, expected, atol=tolerance)


@pytest.mark.parametrize(
    ("data", "statistic", "bias", "se", "bc", "acceleration"),
    [
        (LAW, correlation, -0.0058, 0.1336, (-0.169, 0.110), -0.075672),
        (PATCH, ratio, 0.0078, 0.1022, (-0.089, 0.112), 0.024050),
    ],
)
def test_the_papers_examples(data, statistic, bias, se, bc, acceleration):
    size = 100_000
    result = bootstrap(tuple(data.T), statistic, paired=True, n_resamples=size, random_state=0)
    error = se * np.sqrt(1 / size + 1 / 400_000)  # the reference values had 400,000 resamples
    assert result.bias == pytest.approx(bias, abs=4 * error + 5e-5)
    assert result.se == pytest.approx(se, abs=4 * error + 5e-5)
    # A 16% quantile has 1.5 times the mean's error, and the bias correction adds 2.5 times.
    found = np.array(result.confidence_interval(0.68, "bc")) - result.estimate
    assert_allclose(found, bc, atol=4 * 3 * error + 5e-4)

    gaps = result.replicates - result.estimate
    z0 = stats.norm.ppf(np.mean(np.where(np.abs(gaps) < 1e-12, 0.5, gaps < 0)))
    z = z0 + stats.norm.ppf([0.025, 0.975])
    levels = stats.norm.cdf(z0 + z / (1 - acceleration * z))
    expected = np.quantile(result.replicates, levels, method="weibull")
    assert_allclose(result.confidence_interval(method="bca"), expected, atol=1e-5)


def test_the_inner_jackknife_of_a_mean_is_the_classical_standard_error(skewed):
    found = skewed.confidence_interval(method="studentized")
    assert_allclose(found, skewed.confidence_interval(method="studentized", se=stats.sem))


def test_the_inner_bootstrap_tends_to_the_plug_in_standard_error(skewed):
    found = skewed.confidence_interval(method="studentized", se="bootstrap", n_inner=2000)
    expected = skewed.confidence_interval(
        method="studentized", se=lambda x: x.std() / np.sqrt(len(x))
    )
    # Both the outer and the inner standard errors are noisy, and a limit is about 2.5 of them out.
    noise = np.hypot(skewed.mc_error / skewed.se, 1 / np.sqrt(2 * 2000))
    assert_allclose(found, expected, atol=4 * noise * 2.5 * skewed.se)


@pytest.mark.parametrize("transform", [(np.log, np.exp), (np.reciprocal, np.reciprocal)])
def test_a_transform_studentizes_on_its_own_scale(skewed, transform):
    scale, inverse = transform
    on_scale = bootstrap(
        SKEWED, lambda x, axis: scale(x.mean(axis)), n_resamples=999, random_state=0
    )
    expected = np.sort(inverse(np.array(on_scale.confidence_interval(method="studentized"))))
    found = skewed.confidence_interval(method="studentized", transform=transform)
    assert_allclose(found, expected)


def test_the_bootstrap_t_of_a_normal_mean_is_students():
    x, size = SKEWED[:8], 40_000
    result = bootstrap(x, np.mean, scheme="parametric", n_resamples=size, random_state=0)
    error = np.sqrt(0.025 * 0.975 / size) / stats.t.pdf(stats.t.ppf(0.975, 7), 7) * stats.sem(x)
    expected = stats.t.interval(0.95, 7, x.mean(), stats.sem(x))
    assert_allclose(result.confidence_interval(method="studentized"), expected, atol=4 * error)


def test_calibration_agrees_with_a_double_loop():
    x, rng, size = SKEWED[:15], np.random.default_rng(1), 3999
    drawn = rng.integers(15, size=(size, 15))
    below = [
        np.mean(x[rows][rng.integers(15, size=(999, 15))].mean(1) < x.mean()) for rows in drawn
    ]
    levels = np.quantile(below, [0.1, 0.9], method="weibull")
    result = bootstrap(x, np.mean, scheme=Given(drawn), random_state=0)
    limits = result.confidence_interval(0.8, "calibrated", n_inner=999)
    found = [np.mean(result.replicates < limit) for limit in limits]
    # Ours shares its inner places between resamples, so their noise is that of one inner run.
    assert np.all(np.abs(found - levels) < 4 * np.sqrt(levels * (1 - levels) / 999))
    assert levels[1] > 0.92  # so calibration did move the limit


def test_tilting_agrees_with_resampling_from_the_tilted_weights():
    x, size = SKEWED[:15], 100_000
    result = bootstrap(x, np.mean, n_resamples=size, random_state=0)

    def weights(tilt):
        return np.exp(tilt * x) / np.exp(tilt * x).sum()

    for limit, side in zip(result.confidence_interval(0.9, "tilting"), (1, -1)):
        tilt = optimize.brentq(lambda t, limit=limit: weights(t) @ x - limit, -20, 20)
        means = np.random.default_rng(1).choice(x, (size // 10, 15), p=weights(tilt)).mean(axis=1)
        assert_share(np.sum(side * (means - x.mean()) > 0), size // 10, 0.05)


def test_tilting_without_weights_enlarges_the_sample(skewed):
    unweighted = bootstrap(SKEWED, lambda x: x.mean(), n_resamples=999, random_state=0)
    found, expected = (r.confidence_interval(method="tilting") for r in (unweighted, skewed))
    assert_allclose(found, expected, atol=1e-3 * skewed.se)


@pytest.mark.parametrize("method", METHODS)
def test_a_model_gets_the_interval_of_the_same_plain_statistic(method):
    x, y = np.linspace(0, 1, 30), SKEWED

    def slope(x, y, weights=None):
        covariance = np.cov(x, y, aweights=weights, bias=True)
        return covariance[0, 1] / covariance[0, 0]

    options = {"n_inner": 20} if method in ("calibrated", "studentized") else {}
    model = BootstrapSE(LinearRegression(), n_resamples=199, random_state=0).fit(x[:, None], y)
    plain = bootstrap((x, y), slope, paired=True, n_resamples=199, random_state=0)
    found = np.array(model.confidence_interval(0.6, method, **options))[:, 1]
    assert_allclose(found, plain.confidence_interval(0.6, method, **options), rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_p_value_and_one_sided_limits_follow_the_interval(skewed, method):
    low, high = skewed.confidence_interval(0.8, method)
    assert low < skewed.estimate < high
    less, greater = (
        skewed.confidence_interval(0.9, method, alternative=side) for side in ("less", "greater")
    )
    assert_allclose([*less, *greater], [-np.inf, high, low, np.inf])
    step = 2.01 / 1000  # equal replicates, or inner levels, make a limit flat over a few ranks
    assert skewed.p_value(low, method) == pytest.approx(0.2, abs=4 * step)
    assert skewed.p_value(high, method, alternative="less") == pytest.approx(0.1, abs=2 * step)


def test_a_p_value_is_never_below_what_the_replicates_resolve(skewed):
    assert skewed.p_value(-100) == pytest.approx(2 / 1000)


@pytest.mark.filterwarnings("ignore:There are too few resamples")
@given(
    scale=st.sampled_from([1e-12, 1e-3, 7.0, 1e12]),
    shift=st.floats(-100, 100),
    method=st.sampled_from(METHODS[:6]),
)
def test_intervals_follow_a_change_of_units(skewed, scale, shift, method):
    moved = bootstrap(scale * (SKEWED + shift), np.mean, n_resamples=999, random_state=0)
    found = np.array(moved.confidence_interval(method=method)) / scale - shift
    assert_allclose(found, skewed.confidence_interval(method=method), rtol=1e-7)


def test_the_default_takes_its_corrections_from_the_clusters():
    """Resampling clusters of equal size is resampling their means."""
    values = np.repeat(SKEWED, 3) + np.tile([-1, 0, 1], 30)
    clustered = bootstrap(values, np.mean, groups=np.repeat(np.arange(30), 3), random_state=0)
    means = bootstrap(SKEWED, np.mean, random_state=0)
    assert_allclose(clustered.confidence_interval(), means.confidence_interval())


def test_above_200_rows_bca_costs_200_deletions():
    sizes = []
    result = bootstrap(
        np.arange(1000.0), lambda x: sizes.append(len(x)) or x.mean(), n_resamples=99
    )
    result.confidence_interval(0.5)
    assert sizes.count(995) == 200
    assert set(sizes) == {995, 1000}


def test_too_few_resamples_for_the_level():
    result = bootstrap(SKEWED, np.mean, n_resamples=50, random_state=0)
    with pytest.warns(ResamplingWarning, match="Raise n_resamples to 199"):
        result.confidence_interval(0.99, "percentile")


def test_inner_resampling_shows_progress(capsys):
    result = bootstrap(SKEWED, np.mean, n_resamples=99, random_state=0, verbose=1)
    result.confidence_interval(0.5, "calibrated", n_inner=50)
    assert "inner bootstraps" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "t"}, "not valid for Paired"),
        ({"method": "BCA"}, "Use one of .*'bca'"),
        ({"method": "bca", "se": "jackknife"}, "not an option"),
        ({"method": "studentized", "se": "delta"}, "'jackknife', 'bootstrap'"),
        ({"method": "studentized", "se": lambda x: [1.0, 2.0]}, "one for each component"),
        ({"method": "studentized", "transform": (np.log, np.sqrt)}, "and its inverse"),
        ({"method": "calibrated", "n_inner": 1}, "at least 2"),
        ({"alternative": "both"}, "'two-sided'"),
    ],
)
def test_bad_options(skewed, options, message):
    with pytest.raises(ValueError, match=message):
        skewed.confidence_interval(**options)


def test_tilting_refuses_a_total_even_if_it_happens_to_be_zero():
    result = bootstrap(SKEWED - SKEWED.mean(), np.sum, n_resamples=99, random_state=0)
    with pytest.raises(ValueError, match="changes this statistic"):
        result.confidence_interval(0.5, "tilting")
