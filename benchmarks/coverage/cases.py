"""The cases. Each draws one data set, and returns the truth and every method's 95% interval."""

import numpy as np
import statsmodels.api as sm
from scipy import signal, special, stats
from sklearn.linear_model import LinearRegression, LogisticRegression

from resample_sk import BootstrapSE, JackknifeBias, bootstrap, jackknife
from resample_sk.schemes import DeleteBlocks, Wild

B = 999
N_INNER = 199  # for calibration; the default of 499 would more than double the run
METHODS = ["normal", "percentile", "basic", "bc", "bca", "studentized", "calibrated", "tilting"]
CASES = {}


def case(title, n_trials):
    def register(function):
        CASES[function.__name__] = title, function, n_trials
        return function

    return register


def by_each(result, methods=METHODS, prefix=""):
    options = {"calibrated": {"n_inner": N_INNER}}
    return {
        prefix + method: result.confidence_interval(method=method, **options.get(method, {}))
        for method in methods
    }


def plain(data, statistic, rng):
    found = by_each(
        result := bootstrap(data, statistic, paired=True, n_resamples=B, random_state=rng)
    )
    found |= by_each(jackknife(data, statistic, paired=True), ["t"], "jackknife ")
    found["scipy BCa"] = scipy_bca(data, statistic, rng)
    return result, found


def scipy_bca(data, statistic, rng):
    options = {"paired": len(data) > 1, "n_resamples": B, "random_state": rng}
    return stats.bootstrap(data, statistic, **options).confidence_interval


def least_squares_peers(y, design):
    model = sm.OLS(y, design)
    return {
        "statsmodels classical": model.fit().conf_int()[-1],
        "statsmodels HC3": model.fit(cov_type="HC3", use_t=True).conf_int()[-1],
    }


def correlation_of(x, y, axis=-1):
    x, y = x - x.mean(axis, keepdims=True), y - y.mean(axis, keepdims=True)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def slope_of(x, y, axis=-1):
    x = x - x.mean(axis, keepdims=True)
    return (x * y).sum(axis) / (x * x).sum(axis)


def fitted(estimator, x, y, rng, scheme="paired", n_resamples=B, **layout):
    wrapper = BootstrapSE(estimator, statistic="coef_", scheme=scheme, random_state=rng)
    return wrapper.set_params(n_resamples=n_resamples).fit(x[:, None], y, **layout)


def jackknifed(estimator, x, y, **layout):
    wrapper = JackknifeBias(estimator, statistic="coef_").fit(x[:, None], y, **layout)
    return by_each(wrapper, ["t", "uncorrected"], "jackknife ")


@case("Mean of 20 lognormal values", 5000)
def mean(rng):
    x = rng.lognormal(size=20)
    result, found = plain((x,), np.mean, rng)
    on_log_scale = result.confidence_interval(method="studentized", transform=(np.log, np.exp))
    found["studentized, transformed"] = on_log_scale
    return np.exp(0.5), found | least_squares_peers(x, np.ones(20))


@case("Variance of 20 normal values", 5000)
def variance(rng):
    result, found = plain((rng.normal(size=20),), np.var, rng)
    on_log_scale = result.confidence_interval(method="studentized", transform=(np.log, np.exp))
    return 1.0, found | {"studentized, transformed": on_log_scale}


@case("Correlation of 15 normal pairs, rho = 0.5", 2000)
def correlation(rng):
    pairs = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 15)
    result, found = plain(tuple(pairs.T), correlation_of, rng)
    fisher = result.confidence_interval(method="studentized", transform=(np.arctanh, np.tanh))
    return 0.5, found | {"studentized, transformed": fisher}


@case("Slope, n = 30, exponential x, error SD x + 0.5", 2000)
def slope(rng):
    x, model = rng.exponential(size=30), LinearRegression()
    y = x + (x + 0.5) * rng.normal(size=30)
    found = by_each(fitted(model, x, y, rng))
    found |= by_each(fitted(model, x, y, rng, "residual"), ["percentile"], "residual, ")
    found |= by_each(fitted(model, x, y, rng, "wild"), ["percentile", "studentized"], "wild, ")
    found |= jackknifed(model, x, y)
    found["scipy BCa"] = scipy_bca((x, y), slope_of, rng)
    return 1.0, found | least_squares_peers(y, sm.add_constant(x))


def logistic_slope_of(x, y, axis=-1):
    """Newton's method on every resample at once, so that scipy can be run as often as we are."""
    design, theta = np.stack([np.ones_like(x), x], -1), np.zeros((*x.shape[:-1], 2, 1))
    for _ in range(7):
        p, across = special.expit(design @ theta), design.swapaxes(-1, -2)
        theta += np.linalg.solve(across @ (design * p * (1 - p)), across @ (y[..., None] - p))
    return theta[..., 1, 0]


@case("Logistic coefficient, n = 100, normal x, beta = 1", 1000)
def logistic(rng):
    x, model = rng.normal(size=100), LogisticRegression(C=1e8)
    y = (rng.logistic(size=100) < x).astype(float)
    nested = ["studentized", "calibrated"]  # with fewer resamples, or they take most of the run
    found = by_each(fitted(model, x, y, rng), [m for m in METHODS if m not in nested])
    found |= by_each(fitted(model, x, y, rng, n_resamples=199), nested)
    found["jackknife t"] = jackknifed(model, x, y)["jackknife t"]
    found["scipy BCa"] = scipy_bca((x, y), logistic_slope_of, rng)
    found["statsmodels classical"] = sm.Logit(y, sm.add_constant(x)).fit(disp=0).conf_int()[1]
    return 1.0, found


@case("Slope, 12 clusters of 5 to 16 rows, half the variance of x and of the error shared", 2000)
def clusters(rng):
    groups, model = np.repeat(np.arange(12), np.arange(5, 17)), LinearRegression()
    x, error = rng.normal(size=(2, 12))[:, groups] + rng.normal(size=(2, len(groups)))
    y = x + error
    found = by_each(fitted(model, x, y, rng, groups=groups))
    wild = fitted(model, x, y, rng, Wild("webb"), groups=groups)
    found |= by_each(wild, ["percentile", "studentized"], "wild, ")
    found |= jackknifed(model, x, y, groups=groups)
    found["scipy BCa"] = scipy_bca((x, y), slope_of, rng)
    robust = sm.OLS(y, sm.add_constant(x)).fit("pinv", "cluster", {"groups": groups}, use_t=True)
    found["statsmodels cluster"] = robust.conf_int()[1]
    return 1.0, found | least_squares_peers(y, sm.add_constant(x))


@case("Mean of an AR(1) series, n = 200, phi = 0.5; the block scheme", 2000)
def series(rng):
    x = signal.lfilter([1], [1, -0.5], rng.normal(size=300))[100:]
    result = bootstrap(x, np.mean, scheme="block", n_resamples=B, random_state=rng)
    found = by_each(result, [m for m in METHODS if m not in ("bca", "tilting")])
    batches = jackknife(x, np.mean, scheme=DeleteBlocks(10, shuffle=False))
    found["jackknife t"] = batches.confidence_interval()
    found["scipy BCa"] = scipy_bca((x,), np.mean, rng)
    return 0.0, found | least_squares_peers(x, np.ones(200))


@case("A new observation, least squares, n = 60, p = 5, exponential errors", 5000)
def prediction(rng):
    X = rng.normal(size=(61, 5))
    y = X.sum(axis=1) + rng.exponential(size=61)
    model = BootstrapSE(LinearRegression(), random_state=rng).fit(X[1:], y[1:])
    design = sm.add_constant(X)
    classical = sm.OLS(y[1:], design[1:]).fit().get_prediction(design[:1]).conf_int(obs=True)
    ours = model.predict_interval(X[:1], kind="prediction")
    return y[0], {"predict_interval": ours, "statsmodels classical": classical}
