import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.naive_bayes import GaussianNB

from resample_sk import JackknifeExcessError
from tests.methods.error.loops import (
    CASES,
    classification,
    fit_to,
    losses_of,
    regression,
    some_weights,
)


def table_of(estimator, X, y, kept, loss="auto", weights=None):
    fits = [fit_to(estimator, X, y, rows, weights) for rows in kept]
    return np.array([losses_of(fit, X, y, loss) for fit in fits])


def excess_by_definition(table, kept, weights):
    """Efron 1980, eq. 7.20."""
    true, apparent = np.average(table, 1, weights), np.average(table, 1, kept * weights)
    return (len(kept) - 1) * np.mean(true - apparent)


@pytest.mark.parametrize(("estimator", "data", "loss"), CASES)
def test_the_excess_is_the_mean_of_the_diagonal_less_that_of_the_table(estimator, data, loss):
    X, y = data()
    table = table_of(estimator, X, y, ~np.eye(len(y), dtype=bool), loss)
    model = JackknifeExcessError(estimator, loss=loss).fit(X, y)
    assert_allclose(model.excess_error_, np.diag(table).mean() - table.mean())


@pytest.mark.parametrize("engine", ["batched", "refit"])
def test_weighted_clusters_of_unequal_sizes(engine):
    (X, y), groups, weights = regression(), np.arange(30) % 12, some_weights(30)
    kept = groups != np.arange(12)[:, None]
    model = JackknifeExcessError(Ridge(), engine=engine)
    model.fit(X, y, groups=groups, sample_weight=weights)
    table = table_of(Ridge(), X, y, kept, weights=weights)
    assert_allclose(model.excess_error_, excess_by_definition(table, kept, weights))


def test_each_class_has_the_excess_of_its_own_mean_loss():
    (X, y), kept = classification(n_classes=3), ~np.eye(36, dtype=bool)
    table = table_of(GaussianNB(), X, y, kept)
    for label, own in JackknifeExcessError(GaussianNB()).fit(X, y).class_errors_.items():
        assert_allclose(own.excess, excess_by_definition(table, kept, y == label), atol=1e-12)


def test_for_a_mean_only_the_variance_within_strata_makes_excess_error():
    (X, y), strata = regression(), np.arange(30) < 10
    y = y + 10 * strata
    model = JackknifeExcessError(DummyRegressor())
    assert_allclose(model.fit(X, y).excess_error_, 2 * y.var() / 29)
    within = (10 * y[strata].var() + 20 * y[~strata].var()) / 30
    assert_allclose(model.fit(X, y, strata=strata).excess_error_, 2 * within / 29)


def test_with_the_classes_as_strata_their_shares_cannot_be_overfitted():
    X, y = classification()
    model = JackknifeExcessError(DummyClassifier(), loss="brier")
    assert model.fit(X, y).excess_error_ > 0.01
    assert_allclose(model.fit(X, y, strata=y).excess_error_, 0, atol=1e-14)
