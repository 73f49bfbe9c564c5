"""Masks, single precision and repeated labels give the answer of clean data, or name the cause."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from resample_sk import (
    BootstrapSE,
    CrossValidatedExcessError,
    JackknifeBias,
    bootstrap,
    delta_method,
    jackknife,
    median_interval,
)
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import draws, loop, regression

N = 40
X, y = regression(N)
ROWS = draws(N, 4)
MASKED = np.ma.masked_values(np.r_[y[:30], [-999.0] * 10], -999)


@pytest.mark.filterwarnings("ignore:.*will ignore the 'mask'")
@pytest.mark.parametrize(
    "run",
    [
        lambda: BootstrapSE(LinearRegression()).fit(X, MASKED),
        lambda: BootstrapSE(LinearRegression()).fit(MASKED[:, None], y),
        lambda: BootstrapSE(LinearRegression()).fit(X, y, sample_weight=MASKED),
        lambda: bootstrap(y, np.mean, groups=MASKED),
        lambda: bootstrap(MASKED, np.mean, scheme="smoothed"),
        lambda: bootstrap(MASKED, np.median),
        lambda: bootstrap((MASKED, y), lambda a, b: np.corrcoef(a, b)[0, 1], paired=True),
        lambda: delta_method(MASKED, np.exp),
        lambda: median_interval(MASKED),
    ],
)
def test_masked_values_are_never_used(run):
    with pytest.raises(ValueError, match="masked array"):
        run()


def test_a_statistic_that_obeys_the_mask_may_have_it():
    found = bootstrap(MASKED, np.mean, scheme=Given(ROWS))
    assert_allclose(found.replicates, [y[rows[rows < 30]].mean() for rows in ROWS])


def test_a_mask_that_hides_nothing_is_dropped():
    boot = BootstrapSE(LinearRegression(), scheme=Given(ROWS)).fit(np.ma.array(X), np.ma.array(y))
    assert_allclose(boot.replicates_, loop(LinearRegression(), X, y, ROWS))


NARROW = (1000 + y).astype("float32")


@pytest.mark.parametrize(
    ("data", "column"),
    [
        (list(NARROW), np.asarray),
        (pd.Series(NARROW, dtype="Float32"), lambda s: s),
        (pd.Series(NARROW, dtype="float32[pyarrow]"), lambda s: s),
        (pd.DataFrame({"a": NARROW}).astype("float32[pyarrow]"), lambda d: d["a"]),
        (pl.DataFrame({"a": NARROW}), lambda d: d["a"].to_numpy()),
        (pa.array(NARROW), np.asarray),
        (pa.table({"a": NARROW}), lambda d: np.asarray(d["a"])),
        (np.rec.fromarrays([NARROW], names="a"), lambda d: d["a"]),
    ],
)
def test_single_precision_is_widened_in_any_container(data, column):
    found = jackknife(data, lambda sample: column(sample).mean())
    assert abs(found.bias) < 1e-9  # in single precision it is about 1e-3


class Mean(BaseEstimator):
    def __init__(self, insists=False):
        self.insists = insists

    def fit(self, X, y):
        assert not self.insists or X.dtype == "float32"
        self.mean_ = X.mean()
        return self


def test_the_jackknife_widens_the_data_of_any_model_that_can_take_it():
    assert abs(JackknifeBias(Mean(), statistic="mean_").fit(NARROW[:, None], y).bias_) < 1e-9
    assert JackknifeBias(Mean(True), statistic="mean_").fit(NARROW[:, None], y).n_failed_ == 0


class Slope(RegressorMixin, BaseEstimator):
    """The slope of y on x, from a table that ``table(X, y)`` makes."""

    def __init__(self, table):
        self.table = table

    def fit(self, X, y):
        table = self.table(X, y)
        self.slope_ = np.polyfit(table["x"], table["y"], 1)[0]
        return self


FRAME, SERIES = pd.DataFrame({"x": X[:, 0]}), pd.Series(y, name="y")


def slopes(x):
    return [np.polyfit(x[rows], y[rows], 1)[0] for rows in ROWS]


@pytest.mark.parametrize(
    "table",
    [
        lambda X, y: X.join(y),
        lambda X, y: X.loc[y.index].assign(y=y.to_numpy()),
        lambda X, y: X.assign(y=pd.Series(y.to_numpy())),
    ],
)
def test_a_fit_that_aligns_on_the_index_gets_a_new_one(table):
    boot = BootstrapSE(Slope(table), statistic="slope_", scheme=Given(ROWS)).fit(FRAME, SERIES)
    assert_allclose(boot.replicates_, slopes(X[:, 0]))


def test_a_fit_that_reads_the_index_keeps_it():
    trend = Slope(lambda X, y: {"x": X.index.to_numpy(), "y": y})
    boot = BootstrapSE(trend, statistic="slope_", scheme=Given(ROWS)).fit(FRAME, SERIES)
    assert_allclose(boot.replicates_, slopes(np.arange(N)))


def test_an_index_that_is_already_repeated_is_named():
    index = np.arange(N) % 25
    boot = BootstrapSE(Slope(lambda X, y: X.join(y)), statistic="slope_", scheme=Given(ROWS))
    with pytest.warns(ResamplingWarning, match="index of the data has repeated labels"):
        boot.fit(FRAME.set_axis(index), SERIES.set_axis(index))


def double_in_place(X):
    X["x"] *= 2
    return X


def test_a_step_that_overwrites_its_input_spoils_nothing():
    found = []
    for function in (double_in_place, lambda X: 2 * X):
        model = make_pipeline(FunctionTransformer(function), LinearRegression())
        boot = BootstrapSE(model, scheme=Given(ROWS)).fit(FRAME, y)
        scores = BootstrapSE(
            model, statistic=lambda m, X, y: m.score(X, y), scheme=Given(ROWS)
        ).fit(FRAME, y)
        error = CrossValidatedExcessError(model, cv=KFold(3)).fit(FRAME, y).error_
        found.append([*boot.se_, *boot.predict_se(FRAME[:2]), scores.se_, error])
    assert_allclose(*found)
    assert_array_equal(FRAME["x"], X[:, 0])


SCHOOL, CLASS = np.arange(N) // 4, np.arange(N) // 2


@pytest.mark.parametrize(
    "groups",
    [
        np.c_[CLASS, SCHOOL],
        pd.DataFrame({"school": SCHOOL.astype(str), "class": CLASS}),
        pd.MultiIndex.from_arrays([SCHOOL, CLASS]),
        pd.Series(list(zip(SCHOOL, SCHOOL // 2))),
    ],
)
def test_nested_clusters_mean_the_coarser(groups):
    boot = BootstrapSE(LinearRegression(), n_resamples=5, random_state=0)
    assert_array_equal(boot.fit(X, y, groups=groups).se_, boot.fit(X, y, groups=SCHOOL).se_)
    assert jackknife(y, np.mean, groups=groups).se == jackknife(y, np.mean, groups=SCHOOL).se


def test_crossed_clusters_are_refused():
    with pytest.raises(ValueError, match=r"crossed.*two-way"):
        BootstrapSE(LinearRegression()).fit(X, y, groups=np.c_[SCHOOL, np.arange(N) % 4])


def test_columns_of_strata_are_crossed():
    a, b = np.arange(N) % 2, np.arange(N) // 20
    found = jackknife(y, np.mean, strata=np.c_[a, b])
    assert found.se == jackknife(y, np.mean, strata=2 * b + a).se


def test_isotonic_regression_is_told_to_clip():
    options = {"n_resamples": 20, "random_state": 0}
    with pytest.warns(ResamplingWarning, match="out_of_bounds='clip'"):
        BootstrapSE(IsotonicRegression(), **options).fit(X[:, 2], y)
    clipped = IsotonicRegression(out_of_bounds="clip")
    assert BootstrapSE(clipped, **options).fit(X[:, 2], y).n_failed_ == 0
