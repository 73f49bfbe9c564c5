"""The general checks: each fires on its fault, and following its advice gives the right answer."""

import tracemalloc
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.cluster import KMeans
from sklearn.ensemble import BaggingRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction.text import HashingVectorizer
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from resample_sk import (
    BootstrapExcessError,
    BootstrapSE,
    InfinitesimalJackknife,
    JackknifeBias,
    bootstrap,
    jackknife,
)
from resample_sk._checks.estimability import undetermined
from resample_sk._checks.failures import failed_or_warned
from resample_sk._checks.outcome import Outcome
from resample_sk._data.data import Data
from resample_sk._fit.full_fit import FullFit
from resample_sk._run.failures import FailureLog
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Block
from tests.checks.test_degenerate import heard
from tests.estimators.loops import regression

X, y = regression(60)
RNG = np.random.default_rng(0)


def only(words, compute):
    """The result, which must come with just one warning, holding these words."""
    result, said = heard(compute)
    assert len(said) == 1, said
    assert words in said[0]
    return result


def boot(data, statistic, n_resamples=99, **options):
    return bootstrap(data, statistic, n_resamples=n_resamples, random_state=0, **options)


def correlation(a, b):
    return np.corrcoef(a, b)[0, 1]


@pytest.mark.parametrize(
    ("container", "statistic"),
    [
        (np.array, correlation),
        (np.array, lambda a, b: np.median(a - b)),
        (np.array, lambda a, b: np.mean((a > 0) == (b > 1))),
        (pd.Series, lambda a, b: a.corr(b)),
    ],
)
def test_samples_that_should_have_been_paired(container, statistic):
    data = container(X[:, 0]), container(y)
    only("paired=True", lambda: boot(data, statistic, 20))
    assert boot(data, statistic, 20, paired=True).se > 0


def test_a_jackknife_that_fails_for_want_of_pairs():
    with pytest.raises(ValueError, match="paired=True"):
        jackknife((X[:, 0], y), correlation)


@pytest.mark.parametrize("container", [np.array, pd.Series])
def test_independent_samples_of_equal_length_are_silent(container):
    assert boot((container(X[:, 0]), container(y)), lambda a, b: np.mean(a) - np.mean(b)).se > 0


def lag_one(x):
    return correlation(x[1:], x[:-1])


def test_a_statistic_of_a_time_series():
    series = np.convolve(RNG.normal(size=200), [1, 1], "valid")
    only("scheme='block'", lambda: boot(series, lag_one))
    only("longer blocks", lambda: boot(np.cumsum(series), lag_one, scheme=Block(2)))
    lagged = boot((series[1:], series[:-1]), correlation, scheme="block", paired=True)
    assert abs(lagged.bias) < lagged.se / 2


def test_entries_in_an_arbitrary_order():
    letters, rng = np.array([*"aabbbccccc"] * 5), np.random.default_rng(0)
    only("order of the rows", lambda: boot(letters, lambda s: list(Counter(s).values())))
    only("sort them", lambda: boot(letters, lambda s: rng.permutation([*Counter(s).values()])))
    assert boot(letters, Counter).names == [*"abc"]


class Recent(RegressorMixin, BaseEstimator):
    """Least squares on the last half of the rows, or on a random half."""

    def __init__(self, is_random=False, random_state=0):
        self.is_random, self.random_state = is_random, random_state

    def fit(self, X, y):
        order = np.random.default_rng(self.random_state).permutation(len(y))
        rows = (order if self.is_random else np.arange(len(y)))[len(y) // 2 :]
        self.coef_ = np.linalg.lstsq(X[rows], y[rows], rcond=None)[0]
        return self

    def predict(self, X):
        return X @ self.coef_


def wrapped(model, data=X, target=y, n_resamples=30, **options):
    return BootstrapSE(model, n_resamples=n_resamples, random_state=0, **options).fit(data, target)


def test_order_may_matter_no_more_than_a_seed_does():
    only("depends on the order of the rows", lambda: wrapped(Recent()))
    assert wrapped(Recent(is_random=True)).n_failed_ == 0
    assert wrapped(Recent(), scheme="block").n_failed_ == 0


def test_the_error_of_a_model_that_depends_on_order():
    error, drifting = (
        BootstrapExcessError(Recent(), n_resamples=20),
        y + X[:, 0] * np.arange(60) / 5,
    )
    only("order of the rows", lambda: error.set_params(random_state=0).fit(X, drifting))


def test_a_lag_inside_a_pipeline():
    lagged = FunctionTransformer(lambda rows: np.roll(rows, 1, axis=0))
    target = np.roll(y, 1)
    only("compute any lags", lambda: wrapped(make_pipeline(lagged, Ridge()), X, target, 10))


def test_the_jackknife_of_a_random_model():
    only("multiplies such noise", lambda: JackknifeBias(Recent(is_random=True)).fit(X, y))


def test_state_that_outlasts_a_fit():
    history = []

    class Drifting(RegressorMixin, BaseEstimator):
        def fit(self, X, y):
            history.append(None)
            self.level_ = y.mean() + 5 * (len(history) > 1)
            return self

    only("state that outlasts", lambda: wrapped(Drifting(), statistic="level_"))


def test_labels_belong_to_rows():
    only("each training row", lambda: wrapped(KMeans(2), n_resamples=5, statistic="labels_"))


def test_out_of_bag_values_however_they_are_read():
    model = BaggingRegressor(Ridge(), n_estimators=20, oob_score=True)
    only("out of an ensemble's bag", lambda: wrapped(model, n_resamples=2, statistic=_oob))


def _oob(model):
    return (lambda m: m.oob_score_)(model)


def test_copies_that_leak():
    def share_distinct(x):
        return np.mean(np.diff(np.sort(x)) > 0)

    only("do not surround the estimate", lambda: boot(y, share_distinct))


def direction(angles):
    return np.angle(np.exp(1j * angles).mean())


@pytest.mark.parametrize("off_the_cut", [0, 0.09])
def test_an_angle_that_wraps(off_the_cut):
    noise = stats.norm.ppf(np.arange(0.5, 40) / 40, scale=0.22)
    angles = np.pi - off_the_cut + noise
    wrong = only("two groups", lambda: boot(angles, direction, 499))
    right = boot(angles, lambda a: direction(a - wrong.estimate), 499)
    assert right.se == pytest.approx(0.22 / np.sqrt(40), rel=4 / np.sqrt(2 * 499))


@pytest.mark.parametrize("run", [boot, jackknife])
def test_a_sign_that_flips(run):
    def loading(data):
        return np.abs(np.linalg.eigh(np.cov(data.T))[1][0, -1]) * (-1) ** int(data.sum() * 10)

    only("two groups", lambda: run(X[:, :1] + 0.3 * X[:, 1:], loading))


@pytest.mark.parametrize("statistic", [np.median, np.max, lambda x: np.mean(x > 5)])
def test_discrete_replicates_are_not_two_groups(statistic):
    assert boot(np.r_[y[:10], 100 + y[:10]], statistic).se > 0


GROUPS = np.repeat(np.arange(30), 4)
NOISE = RNG.normal(size=(120, 2))


@pytest.mark.parametrize("model", [LinearRegression(), Ridge()])
@pytest.mark.parametrize(
    "wrapper",
    [
        lambda m: BootstrapSE(m, scheme="wild", n_resamples=9),
        lambda m: BootstrapSE(m, scheme="bayesian", n_resamples=9),
        InfinitesimalJackknife,
    ],
)
def test_one_treated_cluster(wrapper, model):
    data = np.column_stack([NOISE[:, 0], GROUPS == 7])
    only(
        "'x1' rests on a single cluster",
        lambda: wrapper(model).fit(data, NOISE[:, 1], groups=GROUPS),
    )
    assert wrapper(model).fit(data, NOISE[:, 1]).se_[2] > 0  # four rows, if they are independent


def effect(model):
    return np.diff(model.predict([[0, 0], [0, 1]]))


@pytest.mark.parametrize("scheme", ["wild", "paired"])
def test_one_treated_row_read_through_predictions(scheme):
    data, target = np.column_stack([X[:, 0], np.arange(60) == 7]), y + 5 * (np.arange(60) == 7)
    options = {"model": Ridge(), "data": data, "target": target, "scheme": scheme}
    only("rests on a single row", lambda: wrapped(statistic=effect, **options))
    assert wrapped(statistic=lambda m: m.predict([[0, 0]]), **options).se_ > 0


@pytest.mark.parametrize(
    ("pack", "scheme", "words"),
    [
        (lambda w: np.r_[0, w], "paired", "'x1' rests on a single row"),
        (lambda w: {"x1": w[1], "x0": w[0]}, "paired", "'x1' could not be estimated"),
        (lambda w: {"x1": w[1], "x0": w[0]}, "bayesian", "'x1' rests on a single row"),
    ],
)
def test_one_treated_row_in_a_class_of_ones_own(pack, scheme, words):
    class Packed(BaseEstimator):
        def fit(self, X, y, sample_weight=None):
            self.coef_ = pack(Ridge().fit(X, y, sample_weight).coef_)
            return self

    data = np.column_stack([X[:, 0], np.arange(60) == 7])
    only(words, lambda: wrapped(Packed(), data, n_resamples=10, scheme=scheme))


def test_a_reference_level_of_one_row_among_many():
    levels = np.r_[np.arange(8999) % 2 + 1, 0]
    data, target = np.eye(3)[levels, 1:], np.random.default_rng(0).normal(size=9000)
    model = LinearRegression()
    only("without row 8999", lambda: wrapped(model, data, target, 2, scheme="wild"))
    assert wrapped(model, data, target, 2, scheme="residual").n_failed_ == 0


def test_infinite_replicates_count():
    a, b = np.repeat([1, 0], [10, 30]), np.repeat([1, 0], [2, 38])

    def ratio(a, b):
        return a.mean() / b.mean() if b.any() else np.inf

    result = only("is infinite in up to", lambda: boot((a, b), ratio, 999))
    share = 0.95**40
    assert abs(np.isinf(result.replicates).mean() - share) < 4 * np.sqrt(share / 999)
    assert result.n_failed == 0
    assert result.se == result.confidence_interval(method="percentile").high == np.inf


@pytest.mark.parametrize("value", [0, 1])
def test_a_sample_with_no_successes(value):
    limit = stats.binomtest(30 * value, 30).proportion_ci()[1 - value]
    with pytest.warns(ResamplingWarning, match=f"no evidence of certainty.* as {limit:.3g} "):
        boot(np.full(30, value), lambda x: x.sum() / len(x))
    only("no evidence of certainty", lambda: jackknife(np.full(30, value), np.mean))
    only("Sample 1 is", lambda: boot((y > 0, np.full(30, value)), lambda a, b: a.mean() - b.mean()))


def test_a_refusal_for_size_comes_before_the_memory_is_taken():
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="over the limit"):
            BootstrapSE(HashingVectorizer()).fit(["aa bb", "cc dd"] * 50)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 100 * 2**20 / 10  # a tenth of one dense transform


@pytest.mark.parametrize("model", [LinearRegression(), LogisticRegression(C=np.inf, tol=1e-8)])
def test_a_large_fit_is_checked_on_a_sample_of_its_rows(model):
    sizes = []
    data = np.random.default_rng(0).normal(size=(20_000, 3))
    target = data[:, 0] + data[:, 2] > 0
    step = FunctionTransformer(lambda rows: sizes.append(len(rows)) or rows)
    fitted = make_pipeline(step, model).fit(data[:, :2], target)
    sizes.clear()
    assert undetermined(FullFit(fitted, Data(data[:, :2], target))) == []
    assert 0 < max(sizes) < 5000


def test_a_solver_that_the_user_never_chose_is_explained():
    log = FailureLog()
    log.record([(ConvergenceWarning, "Line search of Newton solver NewtonCholeskySolver failed.")])
    log.record([(ConvergenceWarning, "lbfgs failed to converge after 0 iteration(s)")])
    (note,) = failed_or_warned(Outcome(None, None, y[:1], X[:, :1], log, "deletions"))
    assert note.startswith("In 1 of 60 deletions, Newton's method could not")
    assert note.endswith("or use BootstrapSE.")
    assert note.category is ConvergenceWarning
