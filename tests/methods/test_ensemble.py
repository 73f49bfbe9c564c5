"""The infinitesimal jackknife of a bagged ensemble, from its own members."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import (
    BaggingClassifier,
    BaggingRegressor,
    ExtraTreesRegressor,
    RandomForestClassifier,
    RandomForestRegressor,
)
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder

from resample_sk import InfinitesimalJackknife
from resample_sk._inference.bagging import Counts
from resample_sk._methods import ensemble
from resample_sk.exceptions import ResamplingWarning

RNG = np.random.default_rng(0)
N = 30
X, NEW = RNG.normal(size=(N, 3)), RNG.normal(size=(50, 3))
Y = X[:, 0] + RNG.normal(size=N)
LABELS = np.array(["b", "c", "a"])[np.digitize(Y, [-0.5, 0.5])]
few_members = pytest.mark.filterwarnings("ignore:.*too few for these standard errors")


def published_se(final, values, units=None):
    """Wager, Hastie and Efron's formula, unit by unit, with the floor."""
    units = np.arange(N) if units is None else units
    counts = [
        np.bincount(units[rows], minlength=units.max() + 1) for rows in final.estimators_samples_
    ]
    counts, B = np.array(counts, dtype=float), len(values)
    centred = values - values.mean(axis=0)
    total = sum((np.tensordot(own - own.mean(), centred, 1) / B) ** 2 for own in counts.T)
    variance = total - counts.var(axis=0).sum() * values.var(axis=0) / B
    floor = np.sqrt(2 * np.sum(counts.var(axis=0) ** 2)) * values.var(axis=0) / B
    return np.sqrt(np.maximum(variance, floor))


@few_members
@pytest.mark.parametrize(
    ("model", "y", "method"),
    [
        (RandomForestRegressor(20), Y, "predict"),
        (RandomForestRegressor(20, max_samples=0.5), np.column_stack([Y, Y**2]), "predict"),
        (ExtraTreesRegressor(20, bootstrap=True), Y, "predict"),
        (RandomForestClassifier(20), LABELS, "predict_proba"),
        (RandomForestClassifier(20), Y > 0, "predict_proba"),
    ],
)
def test_forests_against_the_formula(model, y, method, monkeypatch):
    fitted = InfinitesimalJackknife(model, random_state=0).fit(X, y)
    each = np.array([getattr(tree, method)(NEW) for tree in fitted.estimator_])
    expected = published_se(fitted.estimator_, each)
    assert_allclose(fitted.predict_se(NEW), expected, atol=1e-12)
    low, high = fitted.predict_interval(sparse.csr_array(NEW), 0.9)
    centre, bounds = getattr(fitted, method)(NEW), (0, 1) if "proba" in method else (None, 99)
    assert_allclose(low, np.clip(centre - 1.6448536 * expected, *bounds), atol=1e-6)
    assert_allclose(high, np.clip(centre + 1.6448536 * expected, *bounds), atol=1e-6)
    monkeypatch.setattr(ensemble, "_PIECE_CELLS", 200)
    assert_allclose(fitted.predict_se(NEW), expected, atol=1e-12)


@few_members
@pytest.mark.parametrize("member", [GaussianNB(), RidgeClassifier()])
def test_bagged_classifiers_with_some_of_the_columns(member):
    model = BaggingClassifier(member, 15, max_features=2, random_state=0)
    fitted = InfinitesimalJackknife(model).fit(X, LABELS)
    pairs = zip(fitted.estimator_.estimators_, fitted.estimator_.estimators_features_)
    each = np.array(
        [
            m.predict_proba(NEW[:, f])
            if hasattr(m, "predict_proba")
            else np.eye(3)[m.predict(NEW[:, f])]
            for m, f in pairs
        ]
    )
    assert_allclose(each.mean(axis=0), fitted.predict_proba(NEW))
    assert_allclose(fitted.predict_se(NEW), published_se(fitted.estimator_, each), atol=1e-12)


@pytest.mark.parametrize("options", [{}, {"bootstrap": False, "max_samples": 0.5}])
def test_a_bagged_mean_has_the_standard_error_of_a_mean(options):
    """V has a Monte Carlo error of about 2 / sqrt(B) of itself, so the se has 1 / sqrt(B)."""
    model = BaggingRegressor(DummyRegressor(), 600, random_state=0, **options)
    se = InfinitesimalJackknife(model).fit(X, Y).predict_se(NEW[:1])
    assert se == pytest.approx(Y.std() / np.sqrt(N), rel=4 / np.sqrt(600) + 1 / N)


@few_members
def test_clusters_count_as_one_unit():
    groups = np.arange(N) // 3
    fitted = InfinitesimalJackknife(RandomForestRegressor(20), random_state=0)
    fitted.fit(X, Y, groups=groups)
    each = np.array([tree.predict(NEW) for tree in fitted.estimator_])
    assert_allclose(fitted.predict_se(NEW), published_se(fitted.estimator_, each, groups))


def test_strata_keep_only_the_variance_within_them():
    strata, y = np.arange(N) % 2, Y + 10 * (np.arange(N) % 2)
    counts = RNG.multinomial(N, np.full(N, 1 / N), size=200_000)
    means = (counts @ y / N)[:, None]
    slopes = Counts(counts, strata).covariances(means - means.mean())[:, 0]
    within = y - np.array([y[0::2].mean(), y[1::2].mean()])[strata]
    assert_allclose(slopes, within / N, atol=4 * means.std() / np.sqrt(len(counts)))


def test_the_monte_carlo_error_is_the_spread_over_seeds():
    found = []
    for _ in range(400):
        counts = Counts(RNG.multinomial(N, np.full(N, 1 / N), size=150), np.zeros(N, dtype=int))
        t = (counts.counts @ Y / N + 0.5 * RNG.normal(size=150))[:, None]
        found.append(counts.sum_of_squares(t - t.mean()) - counts.monte_carlo.bias(t.var()))
    true = Y.var() / N
    error = counts.monte_carlo.error(true, true + 0.25)
    assert np.mean(found) == pytest.approx(true, abs=4 * error / 20)
    assert np.std(found) == pytest.approx(error, rel=0.2)


def test_too_few_trees_warn_and_the_advice_is_enough():
    forest = RandomForestRegressor(10, max_depth=2, random_state=0)
    fitted = InfinitesimalJackknife(forest).fit(X, Y)
    with pytest.warns(ResamplingWarning, match="10 trees are too few") as caught:
        assert fitted.predict_se(NEW).min() > 0
    needed = int(re.search(r"About ([\d,]+) trees", str(caught[0].message))[1].replace(",", ""))
    fitted.set_params(estimator__n_estimators=needed).fit(X, Y).predict_se(NEW)


@few_members
def test_a_prefit_pipeline_is_never_fitted_and_survives_saving(monkeypatch):
    frame = pd.DataFrame({"x": np.where(X[:, 0] > 1, np.nan, X[:, 0]), "kind": LABELS})
    columns = make_column_transformer((OneHotEncoder(), ["kind"]), remainder="passthrough")
    model = make_pipeline(columns, RandomForestRegressor(20, random_state=0)).fit(frame, Y)
    monkeypatch.setattr(RandomForestRegressor, "fit", lambda *_: pytest.fail("refitted"))
    fitted = InfinitesimalJackknife(model, prefit=True).fit(frame, Y)
    fitted = pickle.loads(pickle.dumps(fitted))
    each = np.array([tree.predict(model[0].transform(frame)) for tree in model[-1]])
    assert_allclose(fitted.predict_se(frame), published_se(model[-1], each))
    assert fitted.names_ == list(model[0].get_feature_names_out())
    importances = np.array([tree.feature_importances_ for tree in model[-1]])
    assert_allclose(fitted.se_, published_se(model[-1], importances))
    assert_array_equal(fitted.estimate_, model[-1].feature_importances_)
    assert_allclose(np.diag(fitted.covariance_), fitted.se_**2)


@few_members
def test_a_function_that_is_the_members_mean_gets_a_result():
    model = BaggingRegressor(Ridge(), 20, max_features=2, random_state=0)
    fitted = InfinitesimalJackknife(model, statistic=lambda m: m.predict(NEW[:4])).fit(X, Y)
    assert_allclose(fitted.se_, fitted.predict_se(NEW[:4]))
    auto = InfinitesimalJackknife(model).fit(X, Y)
    assert_allclose(auto.se_, auto.predict_se(X))
    assert "20 members" in repr(auto.summary())


@few_members
def test_trees_without_a_split_do_not_count_towards_importances():
    y = np.arange(N) == 0
    fitted = InfinitesimalJackknife(RandomForestClassifier(20, random_state=0)).fit(X, y)
    assert any(tree.tree_.node_count == 1 for tree in fitted.estimator_)
    assert_allclose(fitted.influence_.sum(axis=1), 0, atol=1e-12)  # importances add up to 1


@pytest.mark.parametrize(
    ("model", "statistic", "message"),
    [
        (ExtraTreesRegressor(3), "auto", "does not resample.*bootstrap=True"),
        (BaggingRegressor(bootstrap=False), "auto", "does not resample"),
        (RandomForestRegressor(1), "auto", "needs many members"),
        (TransformedTargetRegressor(RandomForestRegressor(3)), "auto", "transforms their mean"),
        (RandomForestRegressor(3), lambda m: m.predict(NEW) ** 2, "not the mean of its members"),
        (RandomForestRegressor(30, oob_score=True), "oob_score_", "not the mean of its members"),
        (RandomForestRegressor(3), lambda m, X, y: m.predict(X).mean(), "reads the training data"),
    ],
)
def test_refusals(model, statistic, message):
    with pytest.raises(ValueError, match=message):
        InfinitesimalJackknife(model, statistic=statistic, random_state=0).fit(X, Y)


@pytest.mark.parametrize("rows", [np.arange(20), np.arange(40) % N])
def test_a_prefit_forest_of_other_rows_is_refused(rows):
    forest = RandomForestRegressor(10, random_state=0).fit(X, Y)
    with pytest.raises(ValueError, match="drawn from about 30 rows"):
        InfinitesimalJackknife(forest, prefit=True).fit(X[rows], Y[rows])


def test_other_models_have_no_predict_se():
    fitted = InfinitesimalJackknife(Ridge()).fit(X, Y)
    with pytest.raises(ValueError, match="use BootstrapSE"):
        fitted.predict_se(NEW)
    with pytest.raises(ValueError, match="not fitted"):
        clone(fitted).predict_se(NEW)


def test_a_wrapper_that_may_change_the_predictions_is_refused():
    class Exponentiated(Pipeline):
        def predict(self, X):
            return np.exp(super().predict(X))

    X = np.random.default_rng(0).normal(size=(30, 2))
    model = Exponentiated([("forest", RandomForestRegressor(5, random_state=0))])
    with pytest.raises(ValueError, match="Exponentiated may change the rows or the predictions"):
        InfinitesimalJackknife(model).fit(X, X[:, 0])
