from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from resample_sk import bootstrap, median_bootstrap, median_interval
from tests.oracles import assert_se

RANKS = np.arange(1.0, 14)


def test_efrons_bootstrap_distribution_for_13():
    half = [0.0000, 0.0015, 0.0142, 0.0550, 0.1242, 0.1936]
    assert_allclose(median_bootstrap(RANKS).probabilities, [*half, 0.2230, *half[::-1]], atol=1e-4)


@pytest.mark.parametrize(
    ("level", "k", "tail"),
    [(0.99, 2, 0.0017), (0.95, 3, 0.0112), (0.9, 4, 0.0461), (0.7, 5, 0.1334), (0.4, 6, 0.2905)],
)
def test_intervals_for_13_follow_the_binomial_table(level, k, tail):
    assert_allclose(median_interval(RANKS[::-1], level), [k, 14 - k, 1 - 2 * tail], atol=1e-4)


@given(st.lists(st.integers(-4, 4), min_size=2, max_size=6))
def test_equals_all_resamples_listed(x):
    medians = np.median(list(product(x, repeat=len(x))), axis=1)
    values, counts = np.unique(medians, return_counts=True)
    found = median_bootstrap(x)
    assert_allclose(found.values, values)
    assert_allclose(found.probabilities, counts / len(medians), atol=1e-12)
    expected = [medians.std(), medians.mean() - np.median(x)]
    assert_allclose([found.se, found.bias], expected, atol=1e-7)


@pytest.mark.parametrize("n", [200, 201])
def test_agrees_with_sampling(n):
    x = np.random.default_rng(0).exponential(size=n)
    assert_se(bootstrap(x, np.median, random_state=0), median_bootstrap(x).se)
    assert median_bootstrap(x).probabilities.sum() == pytest.approx(1)


def test_bad_input():
    with pytest.raises(ValueError, match="at least 6 values"):
        median_interval([1, 2, 3, 4, 5])
    with pytest.raises(ValueError, match="NaN"):
        median_bootstrap([1, np.nan, 3])
    with pytest.raises(ValueError, match="one column"):
        median_bootstrap(np.ones((4, 2)))
