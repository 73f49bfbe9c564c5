"""Small versions of what benchmarks/scale.py measures, by numpy's own account of its memory."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import Ridge

import resample_sk as rs


def peak_of(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("is_saved", [False, True])
def test_no_table_of_the_resamples_is_held(is_saved, tmp_path):
    values = np.random.default_rng(0).normal(size=50_000)
    run = {"memory": tmp_path if is_saved else None, "random_state": 0}
    peak = peak_of(lambda: rs.bootstrap(values, np.mean, n_resamples=400, **run))[1]
    assert peak < 400 * values.nbytes / 10


@pytest.mark.filterwarnings("ignore:.*could not be estimated")  # resamples lack the rare words
def test_a_text_matrix_stays_sparse_and_has_no_covariance_formed():
    rng, shape = np.random.default_rng(0), (2000, 50_000)
    cells = [rng.integers(size, size=20_000) for size in shape]
    X, y = sparse.csr_matrix((np.ones(20_000), cells), shape), rng.normal(size=shape[0])
    wrapper = rs.BootstrapSE(Ridge(), n_resamples=3, random_state=0)
    fitted, peak = peak_of(lambda: wrapper.fit(X, y))
    assert fitted.coef_se_.shape == (shape[1],)
    assert peak < 8 * shape[0] * shape[1] / 10
    with pytest.raises(ValueError, match=r"the covariance .* GiB"):
        fitted.covariance_  # noqa: B018
