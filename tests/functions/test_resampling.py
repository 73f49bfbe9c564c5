"""How ``bootstrap`` and ``jackknife`` hand data to a statistic, and read what it returns."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from resample_sk import bootstrap, jackknife
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.oracles import LAW, assert_se

X = np.random.default_rng(0).normal(size=25)
ROWS = np.random.default_rng(1).integers(15, size=(20, 15))
COLUMNS = {"LSAT": LAW[:, 0], "GPA": LAW[:, 1]}


@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        (LAW, lambda table: table[:, 1].mean()),
        (LAW.tolist(), lambda table: table[:, 1].mean()),
        (pd.DataFrame(COLUMNS, index=[3] * 15), lambda frame: frame["GPA"].mean()),
        (pd.Series(LAW[:, 1], index=np.arange(15)[::-1]), np.mean),
        (pl.DataFrame(COLUMNS), lambda frame: frame["GPA"].mean()),
        (pl.Series(LAW[:, 1]), lambda series: series.mean()),
        (tuple(LAW[:, 1]), np.mean),
        ([str(gpa) for gpa in LAW[:, 1]], lambda texts: np.mean([*map(float, texts)])),
    ],
)
def test_every_container_gives_the_loops_answer(data, statistic):
    gpa = LAW[:, 1]
    assert_allclose(bootstrap(data, statistic, scheme=Given(ROWS)).replicates, gpa[ROWS].mean(1))
    assert_allclose(np.asarray(jackknife(data, statistic).influence), gpa - gpa.mean())


@pytest.mark.parametrize("function", [bootstrap, jackknife])
def test_results_keep_the_statistics_shape_and_names(function):
    scalar = function(X, np.mean)
    assert all(
        np.ndim(v) == 0 for v in (scalar.se, scalar.covariance, *scalar.confidence_interval())
    )
    matrix = function(LAW, lambda table: table[:, :1].T @ table)
    assert matrix.se.shape == matrix.confidence_interval().low.shape == (1, 2)
    assert matrix.replicates.shape[1:] == (1, 2)
    named = function(X, lambda x: {"centre": x.mean(), "spread": x.std()})
    assert named.names == list(named.summary().to_frame().index) == ["centre", "spread"]
    assert_allclose(np.diag(named.covariance), named.se**2)


def test_independent_samples_are_resampled_separately():
    x, y = X[:8], 5 + 3 * X[8:]
    result = bootstrap((x, y), lambda x, y: x.mean() - y.mean(), random_state=0)
    assert_se(result, np.sqrt(x.var() / 8 + y.var() / 17))


def quartiles(x, axis=None):
    return np.quantile(x, [0.25, 0.75], axis=axis)


@given(
    st.sampled_from([np.mean, np.std, np.median, stats.gmean, quartiles]),
    st.sampled_from(["paired", "smoothed", "block", "subsample"]),
    st.integers(0, 1000),
)
def test_vectorising_changes_nothing(statistic, scheme, seed):
    one, many = (
        bootstrap(X + 9, statistic, scheme=scheme, n_resamples=30, vectorized=v, random_state=seed)
        for v in (False, True)
    )
    assert_allclose(one.replicates, many.replicates, rtol=1e-12)


def test_a_statistic_that_takes_axis_is_called_on_blocks():
    shapes = []
    bootstrap(X, lambda x, axis=None: shapes.append(x.shape) or x.mean(axis))
    assert len(shapes) < 20


def test_a_statistic_that_ignores_its_axis_is_not_vectorised():
    def centred_square(x, axis=None):
        return np.mean((x - x.mean()) ** 2, axis=axis)

    found = bootstrap(X, centred_square, n_resamples=50, random_state=0).replicates
    assert_allclose(found, bootstrap(X, np.var, n_resamples=50, random_state=0).replicates)
    with pytest.raises(ValueError, match="other values along axis"):
        bootstrap(X, centred_square, vectorized=True)


@pytest.mark.parametrize("function", [bootstrap, jackknife])
def test_a_statistic_that_changes_its_argument_harms_nothing(function):
    def destructive(x):
        x -= 1
        return x.mean() + 1

    data, options = X.copy(), {"random_state": 0}
    assert_allclose(function(data, destructive, **options).se, function(X, np.mean, **options).se)
    assert_array_equal(data, X)


def test_a_later_change_to_the_data_does_not_reach_the_result():
    data = X.copy()
    result = bootstrap(data, np.mean, random_state=0)
    data[0] = 1e6
    expected = bootstrap(X, np.mean, random_state=0).confidence_interval()
    assert result.confidence_interval() == expected


def test_mc_error_is_the_spread_over_seeds():
    runs = [bootstrap(X**3, np.var, n_resamples=400, random_state=seed) for seed in range(200)]
    expected = np.std([run.se for run in runs], ddof=1)
    found = np.sqrt(np.mean([run.mc_error**2 for run in runs]))
    assert found == pytest.approx(expected, rel=4 / np.sqrt(2 * 200))


@pytest.mark.parametrize("vectorized", [False, True])
def test_failures_are_nan_and_counted(vectorized):
    def fragile(x, axis=-1):
        return np.where(x.max(axis) < LAW[:, 0].max(), np.nan, x.mean(axis))

    failed = LAW[ROWS, 0].max(axis=1) < LAW[:, 0].max()
    options = {"scheme": Given(ROWS), "vectorized": vectorized}
    with pytest.warns(ResamplingWarning, match=f"{failed.sum()} of 20 resamples failed"):
        result = bootstrap(LAW[:, 0], fragile, **options)
    assert_array_equal(np.isnan(result.replicates), failed)
    assert result.n_failed == failed.sum()
    assert result.se == pytest.approx(LAW[ROWS[~failed], 0].mean(axis=1).std(ddof=1))
    with pytest.raises(ValueError, match="finite"):
        bootstrap(LAW[:, 0], fragile, on_failure="raise", **options)


def test_jobs_change_nothing():
    with parallel_config("threading"):
        one, two = (
            bootstrap(X, lambda x: x.std(), n_resamples=300, n_jobs=jobs, random_state=0)
            for jobs in (1, 2)
        )
    assert_array_equal(one.replicates, two.replicates)


def test_the_seed_does_not_replay_the_stream_that_made_the_data():
    data = np.random.default_rng(0).normal(size=25)
    result = bootstrap(data, lambda x: x, scheme="parametric", n_resamples=2, random_state=0)
    assert abs(np.corrcoef(data, result.replicates[0])[0, 1]) < 4 / np.sqrt(25)


def test_a_masked_value_is_a_failure_and_not_a_number():
    data, rows = np.ma.masked_less([-1.0, 2, 6], 0), np.array([[0, 0, 0], [0, 1, 2], [0, 0, 1]])
    with pytest.warns(ResamplingWarning, match="failed"):
        result = bootstrap(data, np.mean, scheme=Given(rows))
    assert_allclose(result.replicates, [np.nan, 4, 2])


@pytest.mark.parametrize("pack", [lambda a, b: {"n": a, "mean": b}, lambda a, b: (a, b)])
def test_series_inside_a_dict_or_tuple_are_matched_by_label(pack):
    frame = pd.DataFrame({"kind": np.arange(90) % 3, "value": np.arange(90) % 3 * 10.0})

    def statistic(d):
        return pack(d["kind"].value_counts(), d.groupby("kind", sort=False)["value"].mean())

    result = bootstrap(frame, statistic, n_resamples=20, random_state=0)
    assert_allclose(result.replicates[:, 1], [[0, 10, 20]] * 20)
