"""Sums under a block of weights, by each route that the shapes can choose."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from resample_sk._data.design import Design
from resample_sk._fit.batched.weights import grams
from resample_sk.schemes._resamples import Resamples


@pytest.mark.parametrize("q", [1, 2, 7, 8])
@pytest.mark.parametrize(("n_vectors", "n"), [(3, 40_000), (4, 40_000), (4, 9), (25, 40_000)])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_grams_equal_plain_products(q, n_vectors, n, is_weighted):
    rng = np.random.default_rng(0)
    columns, counts = rng.normal(size=(q, n)), rng.poisson(size=(n_vectors, n)).astype(float)
    weight = rng.uniform(size=n) if is_weighted else np.ones(n)
    expected = [columns * w * weight @ columns.T for w in counts]
    found = grams(columns, counts, weight if is_weighted else None)
    assert_allclose(found, expected, rtol=0, atol=1e-13 * n)


@pytest.mark.parametrize("n_copies", [0, 250, 256, 70_000])
def test_counts_of_many_rows_equal_bincount_however_large(n_copies):
    n = 300_000
    drawn = np.random.default_rng(0).integers(n, size=(2, n))
    drawn[1, :n_copies] = 5
    expected = [np.bincount(units, minlength=n) for units in drawn]
    assert_array_equal(Resamples(Design((n,)), 2, drawn=drawn).row_weights(), expected)
