"""The cases: which statistic of which data, its true value, and the methods that are run on it.

A case takes a random generator for its data and a seed for the resampling. It returns the truth,
and a function for each method that gives the 95% limits, and for some the p-value of the truth.
"""

from functools import cache, partial

import numpy as np
from scipy import special
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor

from resample_sk import BootstrapSE, bootstrap, jackknife
from resample_sk.schemes import DeleteBlocks

from . import data, peers, statistics
from .methods import B, interval, model_methods, named, plain_methods, tested

TRIALS = 2000  # for a Monte Carlo error of 0.5 points, where the coverage is 95%
LOG, FISHER = (np.log, np.exp), (np.arctanh, np.tanh)


def plain(draw, statistic, truth, of_means=None, transform=None, paired=True):
    def case(rng, seed):
        samples = draw(rng)
        result, methods = plain_methods(samples, statistic, of_means, paired, truth, seed)
        if statistic is np.median:  # the jackknife does not suit it, and warns
            del methods["jackknife"]
        if transform is not None:
            methods |= named(result, ["normal", "percentile", "basic", "bc", "studentized"])
            methods["studentized, transformed"] = lambda: interval(
                result(), "studentized", transform=transform
            )
        return truth, methods | peers.scipy_bca(samples, statistic, paired, seed)

    return case


def least_squares(draw, *schemes, truth=1.0):
    def case(rng, seed):
        X, y, groups = draw(rng)
        methods = model_methods(LinearRegression(), X, y, groups, schemes, truth, seed)
        if X.shape[1] == 1 and groups is None:
            methods |= peers.scipy_bca((X[:, 0], y), statistics.slope, True, seed)
        return truth, methods | peers.least_squares(X, y, groups)

    return case


def likelihood(estimator, draw, truth, *schemes):
    def case(rng, seed):
        X, y, _ = draw(rng)
        return truth, model_methods(estimator, X, y, None, schemes, truth, seed)

    return case


def costly_methods(rng, seed):
    result = cache(
        partial(bootstrap, data.lognormal(rng), np.mean, n_resamples=B, random_state=seed)
    )
    methods = named(result, ["bca", "tilting"])
    methods["calibrated"] = lambda: interval(result(), "calibrated", n_inner=199)
    return np.exp(0.5), methods


def series(rng, seed):
    (x,) = data.series(rng)
    result = cache(partial(bootstrap, x, np.mean, scheme="block", n_resamples=B, random_state=seed))
    methods = {
        "block": lambda: tested(result(), 0),
        "jackknife": lambda: tested(jackknife(x, np.mean, scheme=DeleteBlocks(10, False)), 0),
        **named(result, ["percentile", "studentized"]),
    }
    return 0.0, methods | peers.scipy_bca((x,), np.mean, True, seed)


def pipeline(rng, seed):
    frame, y, _ = data.mixed_frame(rng)
    prediction = partial(statistics.pipeline_prediction, frame, y)
    methods = plain_methods((np.arange(len(y)),), prediction, None, True, 2.5, seed)[1]
    del methods["subsample"]  # its default size is larger for a model than for a function
    return 2.5, methods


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

    return 1.0, {scheme: partial(nearest_to_missing, scheme) for scheme in ("paired", "wild")}


def prediction(rng, seed):
    X, y, _ = data.new_observation(rng)

    def ours():
        model = BootstrapSE(LinearRegression(), random_state=seed).fit(X[1:], y[1:])
        return model.predict_interval(X[:1], kind="prediction")

    return y[0], {"predict_interval": ours, **peers.new_observation(X[1:], y[1:], X[0])}


_ANY_ERRORS = "wild", "bayesian", "subsample"
_LOGISTIC = LogisticRegression(C=1e8)
_mean = partial(plain, statistic=np.mean, of_means=statistics.mean_of)

CASES = {
    "lognormal": (
        "Mean of 20 lognormal values",
        _mean(data.lognormal, truth=np.exp(0.5), transform=LOG),
        3500,
    ),
    "normal": ("Mean of 12 normal values", _mean(data.normal(12), truth=0.0), TRIALS),
    "exponential": ("Mean of 30 exponential values", _mean(data.exponential, truth=1.0), 2200),
    "variance": (
        "Variance of 20 normal values",
        plain(data.normal(20), np.var, 1.0, statistics.variance_of, LOG),
        2600,
    ),
    "correlation": (
        "Correlation of 15 normal pairs, rho = 0.5",
        plain(
            data.correlated_pairs,
            statistics.correlation,
            0.5,
            statistics.correlation_of,
            FISHER,
        ),
        TRIALS,
    ),
    "ratio": (
        "Ratio of means of 25 pairs; x is gamma(4), and y is x times gamma(2)",
        plain(data.gamma_pairs, statistics.ratio, 2.0, statistics.ratio_of),
        2400,
    ),
    "slope": (
        "Slope, n = 30, exponential x, error SD x + 0.5",
        least_squares(data.spreading_errors("exponential", 30), *_ANY_ERRORS),
        TRIALS,
    ),
    "leverage": (
        "Slope, n = 200, lognormal x, error SD x + 0.5",
        least_squares(data.spreading_errors("lognormal", 200), *_ANY_ERRORS),
        2200,
    ),
    "features": (
        "Slope among 8 normal features, n = 40",
        least_squares(data.normal_features(40, 8), *_ANY_ERRORS, "residual"),
        TRIALS,
    ),
    "clusters": (
        "Slope, 12 clusters of 5 to 16 rows, half the variance of x and of the error shared",
        least_squares(data.shared_by_cluster(data.TWELVE_CLUSTERS, 1), *_ANY_ERRORS),
        2400,
    ),
    "treatment": (
        "Treatment of 4 in 20 clusters of 4 to 30 rows; cluster SD 2 if treated, else 1",
        least_squares(data.few_treated, *_ANY_ERRORS),
        2600,
    ),
    "logistic": (
        "Logistic coefficient, n = 100, one normal feature",
        likelihood(_LOGISTIC, data.logistic(1), 1.0),
        TRIALS,
    ),
    "logistic_3": (
        "Logistic coefficient among 3, n = 100",
        likelihood(_LOGISTIC, data.logistic(3), 1.0),
        TRIALS,
    ),
    "poisson": (
        "Poisson slope, n = 50, counts overdispersed by a gamma(2) factor",
        likelihood(PoissonRegressor(alpha=0), data.overdispersed_counts, 0.5),
        2400,
    ),
    "series": ("Mean of an AR(1) series, n = 200, phi = 0.5", series, TRIALS),
    "median": (
        "Median of 31 lognormal values",
        plain(data.for_median, np.median, 1.0),
        TRIALS,
    ),
    "auc": (
        "AUC of 15 events and 85 non-events",
        plain(data.scores_by_class, statistics.auc, special.ndtr(0.5**0.5), paired=False),
        TRIALS,
    ),
    "difference": (
        "Difference of means: 10 normal values with SD 3, less 40 exponential ones",
        plain(data.unequal_samples, statistics.difference, 1.0, paired=False),
        TRIALS,
    ),
    "pipeline": ("A mixed-type Pipeline's prediction, n = 80, with gaps", pipeline, TRIALS),
    "ten_clusters": (
        "A slope of 0, ten clusters of 3 to 50 rows",
        least_squares(data.shared_by_cluster(data.TEN_CLUSTERS, 0), "wild", truth=0.0),
        2400,
    ),
    "simultaneous": ("All of ten correlated coefficients, n = 100", ten_coefficients, TRIALS),
    "normal_200": ("Mean of 200 normal values", plain(data.normal(200), np.mean, 0.0), TRIALS),
    "features_1000": (
        "Slope among 3 normal features, n = 1,000",
        least_squares(data.normal_features(1000, 3)),
        TRIALS,
    ),
    "prediction": (
        "A new observation, least squares, n = 60, p = 5, exponential errors",
        prediction,
        TRIALS,
    ),
    "costly": ("Mean of 20 lognormal values, by the costly methods", costly_methods, 1000),
}
