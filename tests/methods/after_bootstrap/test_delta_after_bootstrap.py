from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression

from resample_sk import BootstrapSE, bootstrap
from resample_sk.schemes import Given
from tests.methods.after_bootstrap.cases import (
    assert_influence,
    counts_of,
    known_run,
    swamped_or_not,
)
from tests.oracles import LAW, PATCH, correlation, ratio


def weighted_ratio(y, z, weights=None):
    return np.average(z, weights=weights) / np.average(y, weights=weights)


def scores_of_se(t):
    return t * (t - 2 * t.mean()) / (2 * t.std(ddof=1))


def test_is_equation_5_19_with_the_internal_error_of_6_11():
    _, indices, result = known_run()
    p, t, m = counts_of(indices).T / 9, scores_of_se(result.replicates), np.eye(9) - 1 / 9
    pulls = np.linalg.solve(p @ p.T, p)
    residuals = (t - p.T @ pulls @ t) / np.sqrt(1 - np.sum(p * pulls, axis=0))
    answer = result.delta_after_bootstrap("se")
    assert_allclose(answer.influence, m @ pulls @ t)
    assert_allclose(answer.internal_error, np.linalg.norm(m @ pulls * residuals, axis=1))
    assert answer.se**2 == pytest.approx(
        np.sum(answer.influence**2 - answer.internal_error**2) / 81
    )


def test_is_equation_5_18_when_resamples_are_few():
    _, indices, result = known_run(n=50, n_resamples=100)
    t = scores_of_se(result.replicates)
    with swamped_or_not():
        answer = result.delta_after_bootstrap("se")
    assert_allclose(answer.influence, 50 * counts_of(indices).T @ (t - t.mean()) / 100)


@pytest.mark.parametrize("statistic", [ratio, weighted_ratio])
def test_bias_is_the_derivative_of_the_exact_bootstrap(statistic):
    y, z = PATCH[:4].T
    every = np.array(list(product(range(4), repeat=4)))
    result = bootstrap((y, z), statistic, paired=True, scheme=Given(every))

    def bias(chances):
        return chances[every].prod(axis=1) @ result.replicates - weighted_ratio(y, z, chances)

    steps = 1e-5 * (np.eye(4) - 1 / 4)
    expected = [(bias(1 / 4 + step) - bias(1 / 4 - step)) / 2e-5 for step in steps]
    with swamped_or_not():
        assert_allclose(result.delta_after_bootstrap("bias").influence, expected, atol=1e-5)


@pytest.mark.parametrize("of", ["se", lambda t: t.std()])
def test_standard_error_of_a_mean_in_strata(of):
    x, strata = np.random.default_rng(0).exponential(size=12), np.arange(12) % 2
    result = bootstrap(x, np.mean, strata=strata, n_resamples=30_000, random_state=0)
    squares = (x - np.array([x[0::2].mean(), x[1::2].mean()])[strata]) ** 2
    within = np.array([squares[0::2].mean(), squares[1::2].mean()])[strata]
    expected = 6 * (squares - within) / 144 / (2 * np.sqrt(squares.sum()) / 12)
    assert_influence(result.delta_after_bootstrap(of), expected)


@pytest.mark.parametrize(
    ("of", "function"),
    [
        (0.1, lambda t: np.quantile(t, 0.1)),
        ("length", lambda t: np.ptp(np.quantile(t, [0.05, 0.95]))),
        ("shape", lambda t: np.diff(np.log(np.diff(np.quantile(t, [0.05, 0.5, 0.95]))))[0]),
    ],
)
def test_percentile_formulas_match_reweighting_the_resamples(of, function):
    result = bootstrap(tuple(PATCH.T), ratio, paired=True, n_resamples=100_000, random_state=0)
    assert_influence(
        result.delta_after_bootstrap(function), result.delta_after_bootstrap(of).influence
    )


@pytest.mark.parametrize(
    ("data", "statistic", "expected"),
    [
        (LAW, correlation, {"bias": 0.0038, "se": 0.046}),
        (PATCH, ratio, {"bias": 0.0073, "se": 0.030}),
    ],
)
def test_efrons_data_with_many_resamples(data, statistic, expected):
    result = bootstrap(tuple(data.T), statistic, paired=True, n_resamples=100_000, random_state=0)
    for of, se in expected.items():
        answer = result.delta_after_bootstrap(of)
        rounding, error = 5e-5 if of == "bias" else 5e-4, answer.internal_error.max() / len(data)
        assert answer.se == pytest.approx(se, abs=rounding + 4 * error)


def test_bias_of_a_variance_with_too_few_resamples_to_regress():
    """Its bias is -variance / n, and the noise of its linear part must not swamp that."""
    x, indices, result = known_run(n=200, n_resamples=500, statistic=np.var)
    rest = -((x[indices].mean(axis=1) - x.mean()) ** 2)
    with swamped_or_not():
        answer = result.delta_after_bootstrap("bias")
    assert_allclose(
        answer.influence, 200 * counts_of(indices).T @ (rest - rest.mean()) / 500, atol=1e-5
    )


def test_a_models_bias_matches_the_plain_statistics():
    y, z = PATCH.T
    options = {"n_resamples": 2000, "random_state": 0}
    model = BootstrapSE(LinearRegression(fit_intercept=False), **options).fit(y[:, None], z)
    plain = bootstrap((y, z), lambda y, z: y @ z / (y @ y), paired=True, **options)
    ours, theirs = model.delta_after_bootstrap("bias"), plain.delta_after_bootstrap("bias")
    assert_allclose(ours.influence[:, 0], theirs.influence, atol=1e-5)
    assert_allclose(model.better_bias(), plain.better_bias(), atol=1e-3)


@pytest.mark.parametrize(
    ("statistic", "message"),
    [(np.median, "one or two rows"), (lambda x: x.var(ddof=1), "every row is repeated")],
)
def test_bias_without_a_derivative_is_refused(statistic, message):
    with pytest.raises(ValueError, match=f"{message}.*Use jackknife_after_bootstrap"):
        known_run(statistic=statistic)[2].delta_after_bootstrap("bias")


def test_better_bias_is_remark_10():
    indices = np.random.default_rng(0).integers(8, size=(200, 8))
    result = bootstrap(tuple(PATCH.T), weighted_ratio, paired=True, scheme=Given(indices))
    at_mean_weights = weighted_ratio(*PATCH.T, counts_of(indices).mean(axis=0))
    assert result.better_bias() == pytest.approx(result.replicates.mean() - at_mean_weights)


def test_better_bias_without_weights_has_the_same_limit_and_less_error():
    runs = [
        bootstrap(tuple(PATCH.T), ratio, paired=True, n_resamples=400, random_state=s)
        for s in range(60)
    ]
    better, plain = np.transpose([(run.better_bias(), run.bias) for run in runs])
    assert better.mean() == pytest.approx(0.0078, abs=1e-4 + 4 * better.std() / np.sqrt(60))
    assert better.std() < plain.std() / 3


def test_better_bias_is_zero_for_a_mean_and_changes_nothing_when_balanced():
    assert known_run(statistic=np.mean)[2].better_bias() == pytest.approx(0, abs=1e-14)
    balanced = bootstrap(PATCH[:, 0], np.std, scheme="balanced", n_resamples=100, random_state=0)
    assert balanced.better_bias() == pytest.approx(balanced.bias)


def test_better_bias_refuses_a_median():
    with pytest.raises(ValueError, match=r"smooth.*scheme='balanced'"):
        known_run(statistic=np.median)[2].better_bias()
