"""Runs whose resamples are known, and the jackknife-after-bootstrap written out as a loop."""

import warnings
from contextlib import contextmanager

import numpy as np

from resample_sk import bootstrap
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given


@contextmanager
def swamped_or_not():
    """For tests of arithmetic, which holds however few resamples there are."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*swamps the answer", ResamplingWarning)
        yield


def known_run(n=9, n_resamples=600, statistic=np.std, seed=0):
    rng = np.random.default_rng(seed)
    x, indices = rng.exponential(size=n), rng.integers(n, size=(n_resamples, n))
    return x, indices, bootstrap(x, statistic, scheme=Given(indices))


def counts_of(indices):
    return np.array([np.bincount(row, minlength=indices.shape[1]) for row in indices])


def quantile(values, level):
    return np.quantile(values, level, axis=0, method="weibull")


def shape(values):
    low, middle, high = quantile(values, [0.05, 0.5, 0.95])
    return np.log((high - middle) / (middle - low))


def influence_of(deleted):
    deleted = np.array(deleted)
    return (len(deleted) - 1) * (deleted.mean(axis=0) - deleted)


def assert_influence(answer, expected):
    """Within the answer's own internal error, which must be small enough to tell."""
    error = np.asarray(answer.internal_error)
    assert np.sqrt(np.mean(error**2)) < 0.2 * np.sqrt(np.mean(expected**2))
    np.testing.assert_array_less(np.abs(answer.influence - expected), 4.5 * error)
