"""The data of each case. A function takes a random generator, and returns one data set.

A plain statistic gets a tuple of samples. A model gets ``X``, ``y`` and ``groups``, and its first
coefficient is the one that is judged. For least squares, ``y`` has a column for each of m trials.
"""

import numpy as np
import pandas as pd
from scipy import signal


def lognormal(rng):
    return (rng.lognormal(size=20),)


def normal(n):
    return lambda rng: (rng.normal(size=n),)


def exponential(rng):
    return (rng.exponential(size=30),)


def correlated_pairs(rng):
    return tuple(rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 15).T)


def gamma_pairs(rng):
    x = rng.gamma(4, size=25)
    return x, x * rng.gamma(2, size=25)


def series(rng):
    return (signal.lfilter([1], [1, -0.5], rng.normal(size=300))[100:],)


def for_median(rng):
    return (rng.lognormal(size=31),)


def scores_by_class(rng):
    return rng.normal(1, 1, size=15), rng.normal(size=85)


def unequal_samples(rng):
    return rng.normal(2, 3, size=10), rng.exponential(size=40)


def spreading_errors(law, n):
    def draw(rng, m):
        X = getattr(rng, law)(size=(n, 1))
        return X, X + (X + 0.5) * rng.normal(size=(n, m)), None

    return draw


def normal_features(n, p):
    def draw(rng, m):
        X = rng.normal(size=(n, p))
        return X, X.sum(axis=1, keepdims=True) + rng.normal(size=(n, m)), None

    return draw


def correlated_features(rng):
    """Each pair of the ten features has a correlation of 0.5."""
    X = (rng.normal(size=(100, 10)) + rng.normal(size=(100, 1))) / np.sqrt(2)
    return X, X.sum(axis=1) + rng.normal(size=100), None


def shared_by_cluster(sizes, slope):
    """Half the variance of x, and half that of the error, is shared within a cluster."""
    groups = np.repeat(np.arange(len(sizes)), sizes)

    def draw(rng, m):
        both = rng.normal(size=(len(sizes), 1 + m))[groups] + rng.normal(size=(len(groups), 1 + m))
        return both[:, :1], slope * both[:, :1] + both[:, 1:], groups

    return draw


def few_treated(rng, m):
    """One cluster of each size is treated."""
    groups = np.repeat(np.arange(20), np.tile([4, 8, 16, 30], 5))
    treated = (groups < 4).astype(float)[:, None]
    shared = (1 + treated) * rng.normal(size=(20, m))[groups]
    return treated, treated + shared + rng.normal(size=(len(groups), m)), groups


def logistic(p):
    def draw(rng):
        X = rng.normal(size=(100, p))
        return X, (rng.logistic(size=100) < X @ [1, -0.5, 0][:p]).astype(float), None

    return draw


def overdispersed_counts(rng):
    x = rng.normal(size=50)
    return x[:, None], rng.poisson(np.exp(0.5 + 0.5 * x) * rng.gamma(2, 0.5, size=50)) * 1.0, None


def mixed_frame(rng):
    """At age 1, dose 0.5 and site "b", the mean of y is 2.5. A tenth of the doses are missing."""
    age, dose = rng.normal(size=(2, 80))
    site = rng.permutation(np.repeat([0, 1, 2], [40, 24, 16]))
    y = age + dose + np.array([0, 1, -1])[site] + rng.exponential(size=80) - 1
    dose[rng.random(80) < 0.1] = np.nan
    return pd.DataFrame({"age": age, "dose": dose, "site": np.array(list("abc"))[site]}), y, None


def new_observation(rng):
    X = rng.normal(size=(61, 5))
    return X, X.sum(axis=1) + rng.exponential(size=61), None


TWELVE_CLUSTERS = np.arange(5, 17)
TEN_CLUSTERS = [3, 4, 6, 8, 10, 14, 18, 25, 35, 50]
