"""How often the general checks warn of a sound model and sound data.

Run ``python benchmarks/false_alarms.py``; ``--quick`` takes a few seconds. Every case is run on
fresh data of 15, 30 and 100 rows. The cases from other libraries are skipped if those are missing.
"""

from __future__ import annotations

import argparse
import warnings
from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeRegressor

from resample_sk import (
    BootstrapExcessError,
    BootstrapSE,
    InfinitesimalJackknife,
    JackknifeBias,
    bootstrap,
    jackknife,
)

SIZES = (15, 30, 100)
CHECKS = {  # each check, and words that only its warning has
    "unpaired samples": "Pass paired=True",
    "row order": "Shuffling the rows",
    "entry for each row": "an entry for each training row",
    "not repeatable": "which is more than any randomness of its own explains",
    "noise in a jackknife": "multiplies such noise",
    "random statistic": "varies nearly as much",
    "away from the estimate": "do not surround",
    "two groups": "two groups",
    "one unit": "rests on a single",
    "other columns": "The output columns of",
    "other order": "not in the order of its columns",
    "read by position": "is read by position",
}


class LeastSquares(RegressorMixin, BaseEstimator):
    """With a ``share`` below 1, it averages five fits to random parts of the rows."""

    def __init__(self, share=1.0, random_state=None):
        self.share, self.random_state = share, random_state

    def fit(self, X, y):
        rng, n = np.random.default_rng(self.random_state), len(X)
        parts = [
            rng.permutation(n)[: int(self.share * n)] for _ in range(5 if self.share < 1 else 1)
        ]
        self.coef_ = np.mean([np.linalg.lstsq(X[p], y[p], rcond=None)[0] for p in parts], axis=0)
        return self

    def predict(self, X):
        return X @ self.coef_


class Logistic(LogisticRegression):
    """A subclass, of which nothing is known."""


class Clipper(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        self.limits_ = np.quantile(X, [0.05, 0.95], axis=0)
        return self

    def transform(self, X):
        return np.clip(X, *self.limits_)


def regression(rng, n):
    X = rng.normal(size=(n, 3))
    return X, X @ [1, 0.5, 0] + rng.standard_t(5, size=n)


def skewed(rng, n):
    X, y = regression(rng, n)
    return np.exp(X), y


def classes(rng, n):
    y = np.arange(n) % 2
    return rng.normal(size=(n, 3)) + 0.7 * y[:, None], y


def one_factor(rng, n):
    X, y = regression(rng, n)
    return X + 2 * rng.normal(size=(n, 1)) * [1, -1, 0.5], y


def blobs(rng, n):
    return rng.normal(size=(n, 2)) + 5 * (np.arange(n) % 2)[:, None], None


def levels(rng, n):
    X, y = regression(rng, n)
    return pd.DataFrame({"x": X[:, 0], "site": rng.permutation(np.resize([*"ab"], n))}), y


def plain(draw, statistic, run=bootstrap, **options):
    options = {"n_resamples": 299, **options} if run is bootstrap else options
    return lambda rng, n: run(draw(rng, n), statistic, random_state=rng, **options)


def model(estimator, draw=regression, wrapper=BootstrapSE, **options):
    options = {"n_resamples": 40, **options} if "Bootstrap" in wrapper.__name__ else options
    return lambda rng, n: wrapper(estimator, random_state=rng, **options).fit(*draw(rng, n))


def lognormal(rng, n):
    return rng.lognormal(size=n)


def two(rng, n):
    a = rng.gamma(4, size=n)
    return a, a * rng.gamma(2, size=n)


def correlation(a, b):
    return np.corrcoef(a, b)[0, 1]


def score(fitted, X, y):
    return fitted.score(X, y)


PLAIN = {
    "lognormal mean": plain(lognormal, np.mean),
    "lognormal variance": plain(lognormal, np.var),
    "median": plain(lognormal, np.median),
    "maximum": plain(lognormal, np.max),
    "skewness": plain(lognormal, stats.skew),
    "proportion": plain(lambda rng, n: np.r_[1, rng.random(n - 1) < 0.2], np.mean),
    "correlation": plain(two, correlation, paired=True),
    "ratio of means": plain(two, lambda a, b: a.sum() / b.sum(), paired=True),
    "two samples, means": plain(two, lambda a, b: np.mean(a - b)),
    "two samples, ranks": plain(two, lambda a, b: np.mean(a[:, None] < b)),
    "jackknife, variance": plain(lognormal, np.var, jackknife),
    "jackknife, correlation": plain(two, correlation, jackknife, paired=True),
    "jackknife, two samples": plain(two, lambda a, b: a.mean() - b.mean(), jackknife),
}
MODELS = {
    "least squares, wild": model(LinearRegression(), scheme="wild"),
    "least squares, Bayesian": model(LinearRegression(), scheme="bayesian"),
    "infinitesimal jackknife": model(LinearRegression(), wrapper=InfinitesimalJackknife),
    "lasso": model(Lasso(0.2)),
    "discriminant": model(LinearDiscriminantAnalysis(), classes),
    "ridge, training R2": model(Ridge(), statistic=score),
    "tree, importances": model(DecisionTreeRegressor()),
    "tree, a prediction": model(
        DecisionTreeRegressor(), statistic=lambda m: m.predict([[0, 0, 0]])
    ),
    "forest, importances": model(RandomForestRegressor(3, random_state=0), n_resamples=25),
    "PCA, loadings": model(PCA(2), one_factor, statistic="components_"),
    "PCA, variances": model(PCA(), one_factor, statistic="explained_variance_"),
    "PCA and ridge, function": model(
        make_pipeline(PCA(2), Ridge()), one_factor, statistic=lambda m: m[-1].coef_
    ),
    "k-means, centres": model(KMeans(2), blobs, statistic="cluster_centers_"),
    "own least squares": model(LeastSquares()),
    "own least squares, jackknife": model(LeastSquares(), wrapper=JackknifeBias),
    "own least squares, error": model(LeastSquares(), wrapper=BootstrapExcessError),
    "own ensemble": model(LeastSquares(0.6, 0)),
    "own ensemble, one slope": model(LeastSquares(0.6, 0), statistic=lambda m: m.coef_[0]),
    "own logistic": model(Logistic(), classes),
    "own transformer": model(make_pipeline(Clipper(), LeastSquares()), skewed),
}
OTHER_LIBRARIES = {}
with suppress(ImportError):
    from lightgbm import LGBMRegressor

    OTHER_LIBRARIES["lightgbm"] = model(
        LGBMRegressor(n_estimators=10, min_child_samples=3, n_jobs=1, verbose=-1), n_resamples=25
    )
with suppress(ImportError):
    from xgboost import XGBRegressor

    OTHER_LIBRARIES["xgboost"] = model(XGBRegressor(n_estimators=10, n_jobs=1), n_resamples=25)
with suppress(ImportError):
    from category_encoders import TargetEncoder

    OTHER_LIBRARIES["target encoder"] = model(
        make_pipeline(TargetEncoder(), Ridge()), levels, n_resamples=25
    )


def alarms(case, rng, n):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        case(rng, n)
    said = " ".join(str(warning.message) for warning in caught)
    return [check for check, words in CHECKS.items() if words in said]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of runs")
    parser.add_argument("--skip", type=int, default=0, help="leaves out the first so many cases")
    arguments = parser.parse_args()
    rng, sizes = np.random.default_rng(arguments.seed), SIZES[1:2] if arguments.quick else SIZES
    by_check, runs, alarmed = Counter(), Counter(), Counter()
    for cases, n_trials in (PLAIN, 50), (MODELS, 17), (OTHER_LIBRARIES, 10):
        n_trials = 1 if arguments.quick else round(n_trials * arguments.scale)
        for name, case in cases.items():
            if name in [*PLAIN, *MODELS, *OTHER_LIBRARIES][: arguments.skip]:
                continue
            found = [(n, alarms(case, rng, n)) for n in sizes for _ in range(n_trials)]
            own = Counter(f"{check} (n = {n})" for n, checks in found for check in checks)
            by_check.update(check for _, checks in found for check in checks)
            runs.update(n for n, _ in found)
            alarmed.update(n for n, checks in found if checks)
            print(f"{name:30} {own.total():3} in {len(found):3} ", *own.items(), flush=True)
    print()
    for check in CHECKS:
        print(f"{check:30} {by_check[check]:3} in {runs.total():,}")
    for n in sizes:
        print(f"any check, n = {n:<15} {alarmed[n]:3} in {runs[n]:,}: {alarmed[n] / runs[n]:.2%}")


if __name__ == "__main__":
    main()
