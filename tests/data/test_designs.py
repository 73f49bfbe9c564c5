"""Clusters and strata."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge

from resample_sk import BootstrapSE, JackknifeBias
from tests.estimators.loops import classification, flat, loop, regression

N = 48
X, y = regression(N)
NUMBERED = np.column_stack([np.arange(N), X])
CLUSTERS = np.random.default_rng(0).permutation(np.r_[np.arange(12), np.arange(36) % 7])


def counts(model, X, y):
    return np.bincount(X[:, 0].astype(int), minlength=N)


def counted(model, target=y, scheme="paired", **design):
    boot = BootstrapSE(model, statistic=counts, scheme=scheme, n_resamples=15, random_state=0)
    return boot.fit(NUMBERED, target, **design).replicates_


def test_clusters_are_drawn_whole():
    found = counted(Ridge(), groups=CLUSTERS)
    of_cluster = found[:, np.unique(CLUSTERS, return_index=True)[1]]
    assert_array_equal(found, of_cluster[:, CLUSTERS])
    assert_array_equal(of_cluster.sum(axis=1), 12)


def test_strata_keep_their_sizes():
    strata = np.arange(N) % 4 == 0
    found = counted(Ridge(), strata=strata)
    assert_array_equal(found[:, strata].sum(axis=1), 12)
    assert_array_equal(found[:, ~strata].sum(axis=1), 36)


def test_clusters_are_drawn_within_strata():
    found = counted(Ridge(), groups=CLUSTERS, strata=CLUSTERS < 5)
    of_cluster = found[:, np.unique(CLUSTERS, return_index=True)[1]]
    assert_array_equal(of_cluster[:, :5].sum(axis=1), 5)
    assert_array_equal(of_cluster[:, 5:].sum(axis=1), 7)


def test_the_stratified_scheme_keeps_the_classes():
    labels = np.array(["a", "b", "c"])[classification(N, 3)[1]]
    found = counted(LogisticRegression(solver="newton-cg"), labels, "stratified")
    assert_array_equal(found[:, labels == "b"].sum(axis=1), 16)


def test_copying_every_row_within_its_cluster_changes_nothing():
    boot = BootstrapSE(LinearRegression(), n_resamples=20, random_state=0)
    single, rows = boot.fit(X, y).replicates_, np.repeat(np.arange(N), 3)
    assert_allclose(boot.fit(X[rows], y[rows], groups=rows).replicates_, single)


@pytest.mark.parametrize("engine", ["refit", "batched"])
def test_jackknife_leaves_out_whole_clusters(engine):
    jack = JackknifeBias(Ridge(), engine=engine).fit(X, y, groups=CLUSTERS)
    kept = [np.flatnonzero(cluster != CLUSTERS) for cluster in dict.fromkeys(CLUSTERS)]
    left_out, full = loop(Ridge(), X, y, kept), flat(Ridge().fit(X, y))
    assert_allclose(jack.replicates_, left_out)
    assert_allclose(jack.se_, np.sqrt(11 * left_out.var(axis=0)))
    assert_allclose(jack.bias_, 11 * (left_out.mean(axis=0) - full))
    low, high = jack.confidence_interval(0.9, "t")
    assert_allclose((high - low) / 2, stats.t.ppf(0.95, 11) * jack.se_)


def test_stratified_jackknife_of_a_mean_is_the_survey_formula():
    strata = np.arange(N) % 3 + (np.arange(N) > 30)
    jack = JackknifeBias(DummyRegressor(), statistic="constant_").fit(X, y, strata=strata)
    parts = [y[strata == stratum] for stratum in range(4)]
    assert_allclose(jack.se_.item() ** 2, sum(len(p) * p.var(ddof=1) for p in parts) / N**2)
    assert_allclose(jack.bias_, 0, atol=1e-12)
