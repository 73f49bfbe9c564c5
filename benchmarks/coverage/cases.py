"""The cases: which statistic of which data, its true value, and the methods that are run on it.

A case takes a random generator for its data and a seed for the resampling, and makes one batch of
trials. It returns the truth, and a function for each method that gives the 95% limits of every
trial and, for a default, the p-values of the truth. A default is named after its scheme or its
jackknife.

The trials of a batch are the components of one statistic, which makes them many times cheaper. They
share their resamples, and for least squares their X, so the Monte Carlo error is found by batch.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor

from resample_sk import BootstrapSE, JackknifeBias, bootstrap, infinitesimal_jackknife, jackknife
from resample_sk.schemes import DeleteBlocks, Subsample

from . import data, peers, statistics

B = 999
PLAIN_BATCH, MODEL_BATCH = 100, 10


class Case(NamedTuple):
    title: str
    batch: Callable
    n_batches: int


def with_p_value(result, truth):
    return *result.confidence_interval(), result.p_value(truth)


def named(result, methods, prefix=""):
    """``result`` is a function that returns one."""
    return {prefix + m: lambda m=m: result().confidence_interval(method=m) for m in methods}


def plain(title, draw, statistic, truth, *others, paired=True, n_batches=40, count=B):
    """``others`` are the further schemes and jackknives that suit the statistic."""

    def batch(rng, seed):
        samples = tuple(map(np.column_stack, zip(*(draw(rng) for _ in range(PLAIN_BATCH)))))
        given = {"data": samples, "statistic": partial(statistic, axis=0), "paired": paired}
        under = cache(lambda s: bootstrap(**given, scheme=s, n_resamples=count, random_state=seed))
        makers = {
            "jackknife": partial(jackknife, **given),
            "infinitesimal": partial(infinitesimal_jackknife, **given),
        }
        methods = {
            name: lambda n=name: with_p_value(makers.get(n, partial(under, n))(), truth)
            for name in ("paired", *others)
        }
        methods |= named(partial(under, "paired"), ["bca", "bc", "percentile", "basic", "normal"])
        return truth, methods | peers.scipy_bca(samples, statistic, paired, seed)

    return Case(title, batch, n_batches)


def model_methods(estimator, X, y, groups, schemes, truth, seed):
    """Only the first coefficient of each target is kept."""
    n_targets = np.size(y[0])
    first = np.kron(np.eye(n_targets), np.eye(X.shape[1])[0])

    @cache
    def result(name):
        if name == "jackknife":
            wrapper = JackknifeBias(estimator)
        else:
            wrapper = BootstrapSE(estimator, scheme=schemes[name], n_resamples=B, random_state=seed)
        whole = wrapper.set_params(statistic="coef_").fit(X, y, groups=groups).result_
        return whole if X.shape[1] == 1 else whole.contrast(first)

    methods = {n: lambda n=n: with_p_value(result(n), truth) for n in (*schemes, "jackknife")}
    methods |= named(partial(result, "paired"), ["bca", "percentile"])
    if "wild" in schemes:
        methods |= named(partial(result, "wild"), ["satterthwaite", "percentile"], "wild, ")
    return methods | named(partial(result, "jackknife"), ["t"], "jackknife, ")


def least_squares(title, draw, *others, truth=1.0, size=None, n_batches=300):
    """``size`` is the one that ``Subsample`` takes by default, if there is one target."""
    schemes = {name: name for name in ("paired", *others)}
    schemes |= {"subsample": Subsample(size)} if size else {}

    def batch(rng, seed):
        X, Y, groups = draw(rng, MODEL_BATCH)
        methods = model_methods(LinearRegression(), X, Y, groups, schemes, truth, seed)
        return truth, methods | peers.least_squares(X, Y, groups)

    return Case(title, batch, n_batches)


def likelihood(title, estimator, draw, truth, n_batches=2000):
    def batch(rng, seed):
        return truth, model_methods(estimator, *draw(rng), {"paired": "paired"}, truth, seed)

    return Case(title, batch, n_batches)


def nested(rng, seed):
    result = cache(
        partial(bootstrap, data.lognormal(rng), np.mean, n_resamples=B, random_state=seed)
    )
    return np.exp(0.5), named(result, ["expanded", "bca", "studentized"])


def series(rng, seed):
    (x,) = data.series(rng)
    result = cache(partial(bootstrap, x, np.mean, scheme="block", n_resamples=B, random_state=seed))
    methods = {
        "block": lambda: with_p_value(result(), 0),
        "jackknife": lambda: with_p_value(jackknife(x, np.mean, scheme=DeleteBlocks(10, False)), 0),
        **named(result, ["percentile"]),
    }
    return 0.0, methods | peers.scipy_bca((x,), np.mean, True, seed)


def pipeline(rng, seed):
    frame, y, _ = data.mixed_frame(rng)
    given = np.arange(len(y)), partial(statistics.pipeline_prediction, frame, y)
    result = cache(partial(bootstrap, *given, n_resamples=B, random_state=seed))
    methods = {
        "paired": lambda: result().confidence_interval(),
        "jackknife": lambda: with_p_value(jackknife(*given), 2.5),
    }
    return 2.5, methods | named(result, ["bca"])


def ten_coefficients(rng, seed):
    X, y, _ = data.correlated_features(rng)

    def nearest_to_missing(scheme):
        """This interval covers only if they all do."""
        wrapper = BootstrapSE(
            LinearRegression(), statistic="coef_", scheme=scheme, random_state=seed
        )
        low, high = wrapper.fit(X, y).confidence_interval(simultaneous=True)
        worst = np.argmin(np.minimum(1 - low, high - 1))
        return low[worst], high[worst], wrapper.p_value(1, simultaneous=True).min()

    return 1.0, {"paired": partial(nearest_to_missing, "paired")}


def prediction(rng, seed):
    X, y, _ = data.new_observation(rng)

    def ours():
        model = BootstrapSE(LinearRegression(), random_state=seed).fit(X[1:], y[1:])
        return model.predict_interval(X[:1], kind="prediction")

    return y[0], {"predict_interval": ours, **peers.new_observation(X[1:], y[1:], X[0])}


_SMOOTH = "bayesian", "subsample", "jackknife", "infinitesimal"
_ANY_ERRORS = "wild", "bayesian"
_LOGISTIC = LogisticRegression(C=1e8)

CASES = {
    "lognormal": plain(
        "Mean of 20 lognormal values",
        data.lognormal,
        statistics.mean,
        np.exp(0.5),
        *_SMOOTH,
        n_batches=60,
    ),
    "normal": plain("Mean of 12 normal values", data.normal(12), statistics.mean, 0, *_SMOOTH),
    "exponential": plain(
        "Mean of 30 exponential values", data.exponential, statistics.mean, 1, *_SMOOTH
    ),
    "variance": plain(
        "Variance of 20 normal values",
        data.normal(20),
        statistics.variance,
        1,
        *_SMOOTH,
        n_batches=60,
    ),
    "variance_9999": plain(
        "Variance of 20 normal values, with the default of 9,999 resamples",
        data.normal(20),
        statistics.variance,
        1,
        count=9999,
    ),
    "correlation": plain(
        "Correlation of 15 normal pairs, rho = 0.5",
        data.correlated_pairs,
        statistics.correlation,
        0.5,
        *_SMOOTH,
        n_batches=50,
    ),
    "ratio": plain(
        "Ratio of means of 25 pairs; x is gamma(4), and y is x times gamma(2)",
        data.gamma_pairs,
        statistics.ratio,
        2,
        *_SMOOTH,
    ),
    "median": plain("Median of 31 lognormal values", data.for_median, np.median, 1, "subsample"),
    "auc": plain(
        "AUC of 15 events and 85 non-events",
        data.scores_by_class,
        statistics.auc,
        special.ndtr(0.5**0.5),
        "jackknife",
        paired=False,
    ),
    "difference": plain(
        "Difference of means: 10 normal values with SD 3, less 40 exponential ones",
        data.unequal_samples,
        statistics.difference,
        1,
        *_SMOOTH,
        paired=False,
    ),
    "normal_200": plain(
        "Mean of 200 normal values",
        data.normal(200),
        statistics.mean,
        0,
        "bayesian",
        "subsample",
        "jackknife",
        n_batches=30,
    ),
    "slope": least_squares(
        "Slope, n = 30, exponential x, error SD x + 0.5",
        data.spreading_errors("exponential", 30),
        *_ANY_ERRORS,
        size=24,
    ),
    "leverage": least_squares(
        "Slope, n = 200, lognormal x, error SD x + 0.5",
        data.spreading_errors("lognormal", 200),
        *_ANY_ERRORS,
        size=100,
    ),
    "features": least_squares(
        "Slope among 8 normal features, n = 40",
        data.normal_features(40, 8),
        *_ANY_ERRORS,
        "residual",
        size=32,
        n_batches=220,
    ),
    "clusters": least_squares(
        "Slope, 12 clusters of 5 to 16 rows, half the variance of x and of the error shared",
        data.shared_by_cluster(data.TWELVE_CLUSTERS, 1),
        *_ANY_ERRORS,
        size=0.8,
    ),
    "treatment": least_squares(
        "Treatment of 4 in 20 clusters of 4 to 30 rows; cluster SD 2 if treated, else 1",
        data.few_treated,
        *_ANY_ERRORS,
        size=0.8,
        n_batches=500,
    ),
    "ten_clusters": least_squares(
        "A slope of 0, ten clusters of 3 to 50 rows",
        data.shared_by_cluster(data.TEN_CLUSTERS, 0),
        "wild",
        truth=0,
    ),
    "features_1000": least_squares(
        "Slope among 3 normal features, n = 1,000", data.normal_features(1000, 3), n_batches=260
    ),
    "series": Case("Mean of an AR(1) series, n = 200, phi = 0.5", series, 2600),
    "pipeline": Case("A mixed-type Pipeline's prediction, n = 80, with gaps", pipeline, 2000),
    "simultaneous": Case("All of ten correlated coefficients, n = 100", ten_coefficients, 2000),
    "poisson": likelihood(
        "Poisson slope, n = 50, counts overdispersed by a gamma(2) factor",
        PoissonRegressor(alpha=0),
        data.overdispersed_counts,
        0.5,
        2400,
    ),
    "logistic_3": likelihood(
        "Logistic coefficient among 3, n = 100", _LOGISTIC, data.logistic(3), 1
    ),
    "logistic": likelihood(
        "Logistic coefficient, n = 100, normal x", _LOGISTIC, data.logistic(1), 1
    ),
    "nested": Case("Mean of 20 lognormal values, with inner resampling", nested, 3000),
    "prediction": Case(
        "A new observation, least squares, n = 60, p = 5, exponential errors", prediction, 2000
    ),
}
