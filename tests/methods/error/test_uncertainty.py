"""``error_se_`` and ``error_interval``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import TimeSeriesSplit

from resample_sk import BootstrapExcessError, CrossValidatedExcessError
from resample_sk.exceptions import ResamplingWarning
from tests.methods.error.loops import ERROR_CLASSES, Spy, classification, regression, some_weights

TRIALS = 100


def independent(seed):
    return LinearRegression(), *regression(100, seed=seed), {}


def labelled(seed):
    return LinearDiscriminantAnalysis(), *classification(60, shift=1.5, seed=seed), {}


def clustered(seed):
    (X, _), groups = regression(200, seed=seed), np.arange(200) // 4
    shared = np.random.default_rng([seed, 1]).normal(size=50)[groups]
    return LinearRegression(), X, X[:, 0] + shared, {"groups": groups}


@pytest.mark.parametrize(
    ("kind", "problem"),
    [
        ("bootstrap", independent),
        ("bootstrap", labelled),
        ("bootstrap", clustered),
        ("cross-validation", clustered),
    ],
)
def test_the_standard_error_matches_the_spread_over_training_sets(kind, problem):
    """Ignoring the clusters would halve it."""
    fits = []
    for seed in range(TRIALS):
        estimator, X, y, design = problem(seed)
        settings = {"n_resamples": 100} if kind == "bootstrap" else {}
        model = ERROR_CLASSES[kind](estimator, random_state=seed, **settings).fit(X, y, **design)
        fits.append((model.error_, model.error_se_))
    errors, ses = np.transpose(fits)
    assert_allclose(np.sqrt(np.mean(ses**2)), errors.std(ddof=1), rtol=3 / np.sqrt(2 * TRIALS))


def test_with_many_resamples_the_standard_error_is_efron_and_tibshiranis():
    n, B = 25, 20_000
    X, y = regression(n, 5)
    design, rng = np.column_stack([np.ones(n), X]), np.random.default_rng(0)
    counts = rng.multinomial(n, np.ones(n) / n, B)
    grams = np.einsum("bi,ijk->bjk", counts, design[:, :, None] * design[:, None], optimize=True)
    grams += np.diag([0] + [5] * 5)
    coef = np.linalg.solve(grams, (counts @ (design * y[:, None]))[..., None])[..., 0]
    losses = (coef @ design.T - y) ** 2 * (counts == 0)
    each, q = losses.sum(axis=0) / (counts == 0).sum(axis=0), losses.sum(axis=1) / n
    covariance = (counts - counts.mean(axis=0)).T @ q / B
    D = (2 + 1 / (n - 1)) * (each - each.mean()) / n + (1 - 1 / n) ** -n * covariance
    model = BootstrapExcessError(Ridge(5), method="leave_one_out", n_resamples=B, random_state=0)
    # Ours has n - 1 for n in the direct part, which adds 2%; each has about 1% of noise.
    assert_allclose(model.fit(X, y).error_se_, np.linalg.norm(D), rtol=0.06)


@pytest.mark.parametrize("design", ["rows", "weighted clusters"])
def test_the_nested_interval_equals_a_loop_over_the_same_folds(design):
    n, K, repeats = 60, 10, 3
    X, y = np.arange(float(n))[:, None], regression(n)[1] ** 3
    groups, w = (
        (np.arange(n), np.ones(n)) if design == "rows" else (np.arange(n) % 25, some_weights(n))
    )
    model = CrossValidatedExcessError(Spy(), cv=2, random_state=0)
    model.fit(X, y, **{} if design == "rows" else {"groups": groups, "sample_weight": w})
    Spy.seen.clear()
    interval = model.error_interval(0.8, n_repeats=repeats)
    assert len(Spy.seen) == repeats * K * (K + 1) // 2
    alone = np.reshape(np.equal(*np.triu_indices(K)), -1).tolist() * repeats
    tests = [~np.isin(np.arange(n), rows) for rows, is_alone in zip(Spy.seen, alone) if is_alone]

    def losses(without):
        return (y - y[~without].mean()) ** 2

    def variance(values, rows):
        terms = np.bincount(groups, rows * w * (values - np.average(values, weights=w * rows)))
        count = len(set(groups[rows]))
        return np.sum(terms**2) / w[rows].sum() ** 2 * count / (count - 1)

    inner, outer, variances, naive = [], [], [], []
    for folds in np.reshape(tests, (repeats, K, n)):
        assert np.all(folds.sum(axis=0) == 1)
        naive.append(variance(sum(fold * losses(fold) for fold in folds), np.ones(n, bool)))
        for fold in folds:
            within = sum(other * losses(fold | other) for other in folds)
            inner.append(np.average(within, weights=w * ~fold))
            outer.append(np.average(losses(fold), weights=w * fold))
            variances.append(variance(losses(fold), fold))
    mse = (K - 1) / K * (np.mean(np.subtract(inner, outer) ** 2) - np.mean(variances))
    se = np.sqrt(np.clip(mse, np.mean(naive), K * np.mean(naive)))
    centre = np.mean(inner) - (1 + (K - 2) / K) * (np.mean(inner) - np.mean(outer))
    law = stats.norm(centre, se) if design == "rows" else stats.t(24, centre, se)
    assert_allclose(interval, np.maximum(law.interval(0.8), 0))


@pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
def test_the_naive_interval_is_normal_about_the_error(make):
    model = make(Ridge()).fit(*regression())
    expected = stats.norm.interval(0.9, model.error_, model.error_se_)
    assert_allclose(model.error_interval(0.9, "naive"), expected)


def test_the_nested_interval_is_the_same_from_every_class_and_engine():
    X, y = regression()
    intervals = [
        make(Ridge(), engine=engine).fit(X, y).error_interval(n_repeats=2)
        for make, engine in zip(ERROR_CLASSES.values(), ["batched", "refit", "auto"])
    ]
    assert_allclose(intervals[1:], [intervals[0]] * 2, rtol=1e-8)


@pytest.mark.parametrize("method", ["nested", "naive"])
def test_no_mistakes_at_all_leave_room_for_some(method):
    model = CrossValidatedExcessError(LinearDiscriminantAnalysis(), random_state=0)
    interval = model.fit(*classification(40, shift=50)).error_interval(method=method)
    assert_allclose(interval, stats.binomtest(0, 40).proportion_ci())


def test_the_nested_interval_warns_that_it_shuffles_a_time_series():
    model = CrossValidatedExcessError(Ridge(), cv=TimeSeriesSplit()).fit(*regression())
    with pytest.warns(ResamplingWarning, match="trains on the future"):
        model.error_interval(n_repeats=1)


@pytest.mark.parametrize(
    ("n", "settings", "message"),
    [
        (30, {"confidence_level": 95}, "write 0.95"),
        (30, {"method": "bca"}, "'nested', 'naive'"),
        (30, {"n_repeats": 0}, "n_repeats"),
        (5, {}, "at least six rows"),
    ],
)
def test_bad_requests_for_an_interval(n, settings, message):
    with pytest.raises(ValueError, match=message):
        CrossValidatedExcessError(Ridge()).fit(*regression(n)).error_interval(**settings)
