"""Degenerate distributions, and too little to go on."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_iris
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, Ridge

from resample_sk import BootstrapSE, JackknifeBias, bootstrap, jackknife
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import classification, draws, regression

X, y = regression()
METHODS = ["normal", "percentile", "basic", "bc", "bca"]
CASES = {
    "constant": (np.full(20, 0.1), np.mean),
    "minimum": (y, np.min),
    "tied median": (np.repeat([1.0, 2.0, 3.0], [5, 20, 5]), np.median),
    "nearly all zero": (np.r_[np.zeros(29), 1], np.mean),
}


def heard(compute):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return compute(), [str(warning.message) for warning in caught]


def intervals(data, statistic):
    result = bootstrap(data, statistic, n_resamples=199, random_state=0)
    return np.array([result.confidence_interval(0.8, method) for method in METHODS])


@pytest.mark.parametrize("unit", [1e-12, 3e15])
@pytest.mark.parametrize("name", CASES)
def test_intervals_are_finite_ordered_and_free_of_units(name, unit):
    data, statistic = CASES[name]
    found, said = heard(lambda: intervals(data, statistic))
    assert np.isfinite(found).all()
    assert np.all(found[:, 0] <= found[:, 1])
    rescaled, said_again = heard(lambda: intervals(unit * data, statistic))
    assert_allclose(rescaled / unit, found, atol=1e-12)
    assert said_again == said


@given(
    st.lists(st.sampled_from([0.0, 0.1, 7.0]), min_size=2, max_size=8),
    st.sampled_from([np.mean, np.median, np.max, np.std]),
)
def test_any_small_tied_sample(data, statistic):
    found, _ = heard(lambda: intervals(data, statistic))
    assert np.isfinite(found).all()
    assert np.all(found[:, 0] <= found[:, 1])


@pytest.mark.parametrize("name", ["minimum", "tied median"])
def test_bca_says_when_it_falls_back(name):
    result, _ = heard(lambda: bootstrap(*CASES[name], n_resamples=199, random_state=0))
    with pytest.warns(ResamplingWarning, match="BCa interval is not defined"):
        found = result.confidence_interval(0.8)
    assert found == result.confidence_interval(0.8, "percentile")


def test_bca_falls_back_for_a_lasso_zero_alone():
    data = np.column_stack([X[:, 2], regression(seed=7)[0][:, 0]])
    boot = BootstrapSE(Lasso(1.0), statistic="coef_", n_resamples=99, random_state=0).fit(data, y)
    assert np.mean(boot.replicates_[:, 1] == 0) > 0.8
    with pytest.warns(ResamplingWarning, match="not defined for 'x1':"):
        bca = np.array(boot.confidence_interval(0.8))
    percentile = np.array(boot.confidence_interval(0.8, "percentile"))
    assert_array_equal(bca[:, 1], percentile[:, 1])
    assert np.all(bca[:, 0] != percentile[:, 0])


@pytest.mark.parametrize("engine", ["auto", "refit"])
def test_a_constant_response(engine):
    boot = BootstrapSE(LinearRegression(), n_resamples=39, engine=engine, random_state=0)
    (low, high), _ = heard(lambda: boot.fit(X, np.full(len(y), 0.1)).confidence_interval(0.8))
    assert_allclose([low, high], [[0.1, 0, 0, 0]] * 2, atol=1e-12)


def test_the_jackknife_of_constant_data():
    found, _ = heard(lambda: jackknife(np.full(9, 0.1), np.mean).confidence_interval())
    assert_allclose(found, 0.1)


def test_too_few_resamples_for_the_level():
    model = BootstrapSE(Ridge(), n_resamples=50, random_state=0).fit(X, y)
    for result in (model, bootstrap(y, np.mean, n_resamples=50, random_state=0)):
        with pytest.warns(ResamplingWarning, match="too few resamples.*to 199"):
            result.confidence_interval(0.99, "percentile")


RUNS = [
    lambda **design: BootstrapSE(Ridge(), n_resamples=9, random_state=0).fit(X, y, **design),
    lambda **design: JackknifeBias(Ridge()).fit(X, y, **design),
    lambda **design: bootstrap(y, np.mean, n_resamples=9, random_state=0, **design),
    lambda **design: jackknife(y, np.mean, **design),
]


@pytest.mark.parametrize("run", RUNS)
def test_too_few_clusters_and_a_stratum_of_one(run):
    with pytest.warns(ResamplingWarning, match="only 4 clusters"):
        run(groups=np.arange(len(y)) % 4)
    with pytest.warns(ResamplingWarning, match="only one row"):
        run(strata=np.arange(len(y)) == 0)


UNPENALISED = LogisticRegression(C=np.inf, max_iter=500)
OVERLAPPING, LABELS = classification(40)


@pytest.mark.parametrize("wrapper", [lambda m: BootstrapSE(m, n_resamples=3), JackknifeBias])
@pytest.mark.parametrize(
    ("data", "labels"),
    [
        (X[:16], X[:16, 0] > 0),
        (1e-3 * X[:16], X[:16, 0] > 0),
        (np.column_stack([OVERLAPPING, np.isin(np.arange(40), [1, 3, 5, 7, 9])]), LABELS),
        (load_iris().data[::5, :2], load_iris().target[::5]),
    ],
    ids=["complete", "small units", "quasi-complete", "one class of three"],
)
def test_separation(data, labels, wrapper):
    _, said = heard(lambda: wrapper(UNPENALISED).set_params(random_state=0).fit(data, labels))
    assert any(text.startswith("The classes are separated") for text in said)


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
@pytest.mark.parametrize("max_iter", [1, 500])
@pytest.mark.parametrize("overlap", [False, True])
def test_separation_depends_on_neither_units_nor_where_the_solver_stopped(overlap, max_iter, unit):
    x = np.r_[np.arange(10.0), 9 - overlap, 10:19]  # the classes touch at 9, or overlap
    model = LogisticRegression(C=np.inf, max_iter=max_iter, tol=1e-12)
    boot = BootstrapSE(model, scheme=Given([np.arange(20)] * 2), engine="refit")
    _, said = heard(lambda: boot.fit(unit * x[:, None], np.arange(20) >= 10))
    assert any("classes are separated" in text for text in said) != overlap


@pytest.mark.parametrize("engine", ["auto", "refit"])
def test_separation_in_some_resamples(engine):
    x, labels = np.arange(20.0)[:, None], np.arange(20) >= 10
    labels[2] = True
    rows = draws(20, 12)
    lacking = np.sum(~np.any(rows == 2, axis=1))
    with pytest.warns(
        ResamplingWarning, match=f"In {lacking} of 12 resamples: The classes are sep"
    ):
        BootstrapSE(UNPENALISED, scheme=Given(rows), engine=engine).fit(x, labels)
