"""Data, statistics and tolerances that several test files share."""

import json
from pathlib import Path

import numpy as np
from scipy import stats

from resample_sk.datasets import load_law_school, load_patch

LAW, PATCH = load_law_school().data, load_patch().data


def from_r(name):
    return json.loads((Path(__file__).parent / "r" / f"{name}.json").read_text())


def correlation(x, y, axis=-1):
    x, y = x - x.mean(axis, keepdims=True), y - y.mean(axis, keepdims=True)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def ratio(y, z, axis=-1):
    return z.mean(axis) / y.mean(axis)


def assert_se(result, expected):
    """The standard error is the expected one, but for its own Monte Carlo error."""
    assert np.all(result.mc_error < 0.05 * np.asarray(expected))
    np.testing.assert_array_less(np.abs(result.se - expected), 4 * result.mc_error)


def assert_share(count, trials, chance):
    """A binomial count lies within its central 99.99%."""
    low, high = stats.binom.interval(0.9999, trials, chance)
    assert np.all((low <= count) & (count <= high)), (count, low, high)
