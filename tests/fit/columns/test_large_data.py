"""The guards of rank and separation hold for large data, and leave sparse data sparse."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.preprocessing import OneHotEncoder

from resample_sk import BootstrapSE, CrossValidatedExcessError
from resample_sk._inference.estimability import Features, _SparseFeatures
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given

N, N_LEVELS = 120_000, 300
RNG = np.random.default_rng(0)
LEVELS, Y = RNG.integers(1, N_LEVELS, size=N), RNG.normal(size=N)
ROWS = RNG.integers(N, size=(3, N))


def dummies(levels, drop="first"):
    return OneHotEncoder(drop=drop).fit_transform(levels[:, None])


def fit(model, X, y, rows=ROWS):
    return BootstrapSE(model, scheme=Given(rows)).fit(X, y)


def test_a_resample_without_the_reference_level_estimates_nothing():
    rows = np.maximum(ROWS, 1)
    rows[[0, 2], 0] = 0
    with pytest.warns(ResamplingWarning, match="could not be estimated in up to 1 of 3"):
        found = fit(LinearRegression(), dummies(np.r_[0, LEVELS[1:]]), Y, rows).replicates_
    assert_array_equal(np.isnan(found).mean(axis=1), [0, 1, 0])


def test_a_full_set_of_dummies_is_collinear():
    with pytest.warns(ResamplingWarning, match="collinear"):
        fit(LinearRegression(), dummies(LEVELS, drop=None), Y)


def test_an_ordinary_fit_is_silent_and_makes_no_dense_copy():
    X = dummies(LEVELS)
    tracemalloc.start()
    try:
        found = fit(LogisticRegression(C=np.inf, tol=1e-8, max_iter=1000), X, Y > 0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.isfinite(found.replicates_).all()
    assert peak < 8 * N * N_LEVELS / 4


def test_a_level_of_one_class_is_separated():
    X, y = dummies(LEVELS[:5000]), ((Y > 0) | (LEVELS == 3))[:5000]
    model = LogisticRegression(C=np.inf)
    with pytest.warns(ResamplingWarning, match="classes are separated"):
        fit(model, X, y, ROWS[:, :5000] % 5000)
    with pytest.warns(ResamplingWarning, match="classes are separated"):
        CrossValidatedExcessError(model, cv=2).fit(X, y)


def test_too_many_columns_to_check_are_said():
    X = sparse.hstack([dummies(LEVELS[:3000])] * 8, format="csr")
    with pytest.warns(ResamplingWarning) as caught:
        fit(LinearRegression(), X, Y[:3000], ROWS[:, :3000] % 3000)
    assert any("too many to check" in str(warning.message) for warning in caught)


@given(st.integers(0, 999), st.booleans(), st.booleans())
def test_gram_matrices_find_what_a_dense_decomposition_does(seed, has_intercept, is_collinear):
    rng = np.random.default_rng(seed)
    levels = np.r_[0:5, rng.choice(5, size=25, p=[0.05, 0.05, 0.1, 0.4, 0.4])]
    X = np.c_[np.eye(5)[levels, 0 if is_collinear else 1 :], 2000 + rng.integers(20, size=30)]
    X *= 10.0 ** rng.integers(-6, 6, size=X.shape[1])
    ours, dense = _SparseFeatures(sparse.csr_array(X), has_intercept), Features(X, has_intercept)
    assert ours.rank == np.linalg.matrix_rank((X - has_intercept * X.mean(0)) / X.max(0), 1e-9)
    assert_array_equal(ours.collinear, dense.collinear)
    rows, labels = rng.integers(30, size=30), np.r_[0, 1, rng.integers(2, size=28)]
    assert_array_equal(ours.lost(rows, True)[0], dense.lost(rows, True)[0])
    if not is_collinear:
        assert ours.lost(rows, True)[1] == dense.lost(rows, True)[1]
    even = np.full((30, 2), 0.5)
    assert ours.separates(rows, labels, even) == dense.separates(rows, labels, even)


@given(st.integers(0, 10_000), st.integers(1, 6), st.sampled_from([bool, np.int8, float]))
def test_constant_sparse_columns_are_those_of_the_dense_matrix(seed, n_chosen, dtype):
    """The matrix has stored zeros, and unsorted and repeated entries that may cancel."""
    rng = np.random.default_rng(seed)
    values = rng.integers(-1, 2, size=48).astype(dtype)
    X = sparse.csr_matrix((values, rng.integers(5, size=48), np.arange(0, 49, 8)), (6, 5))
    dense, rows, before = X.toarray(), rng.integers(6, size=n_chosen), X.data.copy()
    lost, _ = Features.of(X, has_intercept=True).lost(rows, unpenalised=False)
    assert_array_equal(lost, (dense[rows] == dense[rows[0]]).all(0) & (dense != dense[0]).any(0))
    assert_array_equal(X.data, before)
