"""Copies of a row, and rows of a cluster, stay on one side of every inner split."""

import sys
import warnings

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.datasets import make_classification
from sklearn.ensemble import (
    GradientBoostingRegressor,
    StackingClassifier,
    StackingRegressor,
    VotingRegressor,
)
from sklearn.feature_selection import RFECV, SelectFromModel, SequentialFeatureSelector
from sklearn.linear_model import LassoCV, LogisticRegressionCV, Ridge, RidgeCV, SGDRegressor
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    PredefinedSplit,
    ShuffleSplit,
    TunedThresholdClassifierCV,
    cross_val_score,
    train_test_split,
)
from sklearn.multioutput import RegressorChain
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler, TargetEncoder

from resample_sk import BootstrapSE, BootstrapSearchCV, JackknifeBias
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import draws, loop, regression

N = 36
X, y = regression(N)
LABELS = (np.arange(N) % 3 == 0).astype(int)
NUMBERED = np.column_stack([np.arange(N), X])
ROWS = draws(N, 2)


def test_a_search_does_not_come_to_favour_one_neighbour():
    X, y = make_classification(200, 5, n_redundant=0, flip_y=0.3, random_state=1)
    search = GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1, 5, 15, 31]})
    rows = draws(200, 6)

    def choice(model):
        return model.best_params_["n_neighbors"]

    boot = BootstrapSE(search, statistic=choice, scheme=Given(rows)).fit(X, y)
    assert boot.estimate_ == 31
    assert np.sum(boot.replicates_ == 1) <= 1
    assert np.all(loop(search, X, y, rows[:2], choice) <= 5)


class Spy(BaseEstimator):
    """Column 0 labels what must stay together. Fails if it is tested on part of such a unit."""

    def __init__(self, unused=None):
        self.unused = unused

    def fit(self, X, y):
        self.seen_, self.classes_ = set(X[:, 0]), np.unique(y)
        self.feature_importances_ = 1 / np.arange(1, X.shape[1] + 1)
        return self

    def predict(self, X):
        if not self.seen_.issuperset(X[:, 0]):
            TESTED.append(X[:, 0])
        assert self.seen_.isdisjoint(X[:, 0]) or self.seen_ == set(X[:, 0]), "leak"
        return (X[:, 0] % 2).astype(int)


class SpyRegressor(RegressorMixin, Spy):
    pass


class SpyClassifier(ClassifierMixin, Spy):
    def predict_proba(self, X):
        return 0.2 + 0.6 * np.eye(2)[self.predict(X)]


TESTED = []


def search(cv=3, spy=SpyRegressor):
    return GridSearchCV(spy(), {"unused": [0]}, cv=cv, error_score="raise")


def fitted(model, target=y, data=NUMBERED, **options):
    TESTED.clear()
    boot = BootstrapSE(model, statistic=lambda m, X: X[:, 1].sum(), on_failure="raise")
    return boot.set_params(n_resamples=2, random_state=0).fit(data, target, **options)


SPLITTING = {
    "search": (search(), y),
    "shuffled": (search(KFold(3, shuffle=True)), y),
    "holdout": (search(ShuffleSplit(2, test_size=0.3)), y),
    "by groups": (search(GroupKFold(3)), y),
    "classifier": (search(3, SpyClassifier), LABELS),
    "pipeline": (make_pipeline("passthrough", make_pipeline("passthrough", search())), y),
    "target": (TransformedTargetRegressor(search()), y),
    "vote": (VotingRegressor([("a", search())]), y),
    "stack": (StackingRegressor([("a", SpyRegressor())], Ridge(), cv=3), y),
    "stack of classifiers": (StackingClassifier([("a", SpyClassifier())], GaussianNB()), LABELS),
    "calibration": (CalibratedClassifierCV(SpyClassifier(), cv=2), LABELS),
    "threshold": (TunedThresholdClassifierCV(SpyClassifier(), cv=0.5, thresholds=2), LABELS),
    "elimination": (make_pipeline(RFECV(SpyRegressor(), step=3, cv=2), Ridge()), y),
    "in columns": (make_column_transformer((RFECV(SpyRegressor(), cv=2), [0, 1])), y),
}


@pytest.mark.parametrize("clustered", [False, True])
@pytest.mark.parametrize("name", SPLITTING)
def test_no_unit_is_on_both_sides(name, clustered):
    model, target = SPLITTING[name]
    units = np.arange(N) // 3 if clustered else np.arange(N)
    groups = units if clustered or name == "by groups" else None
    fitted(model, target, np.column_stack([units, X]), groups=groups)
    assert len(TESTED) >= 3


def test_the_spy_catches_a_plain_loop():
    with pytest.raises(AssertionError, match="leak"):
        search().fit(NUMBERED[ROWS[0]], y[ROWS[0]])


def test_the_jackknife_keeps_clusters_together():
    units = np.arange(N) % 12
    jack = JackknifeBias(search(), statistic=lambda m: m.n_splits_, on_failure="raise")
    assert_array_equal(jack.fit(np.column_stack([units, X]), y, groups=units).replicates_, 3)


def test_the_number_of_folds_and_their_stratification_are_kept():
    labels = (np.arange(N) < 12).astype(int)  # sorted, so that plain folds would be one-sided
    fitted(search(4, SpyClassifier), labels)
    assert len(TESTED) == 3 * 4
    for start in (0, 4, 8):
        positives = [np.sum(np.unique(fold) < 12) for fold in TESTED[start : start + 4]]
        assert np.ptp(positives) <= 1


def test_a_resample_with_fewer_clusters_than_folds_has_a_fold_for_each():
    units = np.arange(N) % 12
    rows = Given([np.flatnonzero(units < 3), np.flatnonzero(units < 8)])
    boot = BootstrapSE(search(5), statistic="n_splits_", scheme=rows, on_failure="raise")
    assert_array_equal(boot.fit(np.column_stack([units, X]), y, groups=units).replicates_, [3, 5])


@pytest.mark.parametrize("as_list", [False, True])
def test_splits_given_by_position_follow_their_rows(as_list):
    cv = PredefinedSplit(np.arange(N) % 2)
    fitted(search(list(cv.split()) if as_list else cv))
    assert [set(fold % 2) for fold in TESTED] == [{0}, {1}] * 3


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    ("model", "part", "target"),
    [
        (LassoCV(cv=3), lambda m: m, y),
        (LogisticRegressionCV(Cs=2, cv=2), lambda m: m, LABELS),
        (SelectFromModel(LassoCV(cv=3)), lambda m: m.estimator_, y),
        (SelectFromModel(RidgeCV()), lambda m: m.estimator_, y),
        (SequentialFeatureSelector(Ridge(), cv=2), lambda m: m, y),
    ],
)
def test_estimators_with_their_own_cross_validation(model, part, target):
    def shared(model, X):
        cv = part(model).cv
        pairs = cv if isinstance(cv, list) else []
        return X[0, 1], len(pairs), sum(np.isin(X[a, 1], X[b, 1]).sum() for a, b in pairs)

    boot = BootstrapSE(model, statistic=shared, scheme=Given(ROWS)).fit(X, target)
    assert np.all(boot.replicates_[:, 1] >= 2)
    assert_array_equal(boot.replicates_[:, 2], 0)


@pytest.mark.parametrize("scaled", [False, True])
def test_ridge_leaves_out_all_the_copies_of_a_row_at_once(scaled):
    X, y = regression(20, p=10)
    y = y + 12 * np.random.default_rng(5).normal(size=20)
    rows, alphas = draws(20, 3), [0.01, 3, 300]

    def by_hand(rows):
        Z = StandardScaler().fit(X[rows]).transform(X) if scaled else X

        def error(alpha):
            fits = {i: Ridge(alpha).fit(Z[rows[rows != i]], y[rows[rows != i]]) for i in set(rows)}
            return sum((y[i] - Z[i] @ fits[i].coef_ - fits[i].intercept_) ** 2 for i in rows)

        return Ridge(min(alphas, key=error)).fit(Z[rows], y[rows]).coef_

    model = make_pipeline(StandardScaler(), RidgeCV(alphas)) if scaled else RidgeCV(alphas)
    boot = BootstrapSE(model, statistic="coef_", scheme=Given(rows)).fit(X, y)
    assert_allclose(boot.replicates_, [by_hand(r) for r in rows], rtol=1e-6)
    plain = loop(model, X, y, rows, lambda m: (m[-1] if scaled else m).coef_)
    assert not np.allclose(boot.replicates_, plain)


def test_a_chain_without_cv_gets_none():
    chain, targets = RegressorChain(Ridge()), np.column_stack([y, y**2])
    boot = BootstrapSE(chain, scheme=Given(ROWS)).fit(X, targets)
    assert_allclose(boot.replicates_, loop(chain, X, targets, ROWS, lambda m: m.predict(X)))


def test_a_bootstrap_search_takes_copies_as_clusters():
    inner = BootstrapSearchCV(Ridge(), {"alpha": [0.01, 30]}, n_resamples=30, random_state=0)
    boot = BootstrapSE(inner, statistic=lambda m: m.best_error_, scheme=Given(ROWS)).fit(X, y)
    expected = [inner.fit(X[rows], y[rows], groups=rows).best_error_ for rows in ROWS]
    assert_allclose(boot.replicates_, expected)


def test_target_encoding():
    model, levels = make_pipeline(TargetEncoder(), Ridge()), NUMBERED[:, :1]
    boot = BootstrapSE(model, statistic="coef_", scheme=Given(ROWS), random_state=0)
    if tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 9):
        with pytest.warns(ResamplingWarning, match="TargetEncoder. Upgrade"):
            boot.fit(levels, y)
    else:  # each row is its own level, so only a leak could make the code predict y
        assert np.all(boot.fit(levels, y).replicates_ < 0)
        assert np.all(loop(model, levels, y, ROWS, lambda m: m[-1].coef_) > 0.5)


@pytest.mark.parametrize(
    ("model", "cure"),
    [
        (GridSearchCV(RidgeCV(cv=2), {"fit_intercept": [True]}, cv=2), "one search"),
        (SGDRegressor(early_stopping=True), "early_stopping=False"),
        (GradientBoostingRegressor(n_estimators=2, n_iter_no_change=1), "n_iter_no_change=None"),
    ],
)
def test_where_they_cannot_be_kept_together_it_says_so(model, cure):
    with pytest.warns(ResamplingWarning, match=f"Copies of a row .* {cure}"):
        fitted(model, data=X)


def by_a_held_out_share(model, X, y):
    train, test = train_test_split(np.arange(len(y)), random_state=0)
    return model.fit(X[train], y[train]).score(X[test], y[test])


def by_folds(model, X, y):
    return cross_val_score(model, X, y, cv=3).mean()


def by_the_training_rows(model, X, y):
    return model.fit(X, y).score(X, y)


class SelfTuned(RegressorMixin, BaseEstimator):
    def __init__(self, judge=by_folds):
        self.judge = judge

    def fit(self, X, y):
        best = max((Ridge(0.1), Ridge(10)), key=lambda model: self.judge(model, X, y))
        self.coef_ = best.fit(X, y).coef_
        return self

    def predict(self, X):
        return X @ self.coef_


# These splits go by position, so a shuffle can change the penalty and earn a second, true warning.
@pytest.mark.filterwarnings("ignore:Shuffling the rows changes the model")
@pytest.mark.parametrize("judge", [by_a_held_out_share, by_folds])
def test_a_split_that_leaves_no_trace_is_reported(judge):
    model = make_pipeline(StandardScaler(), SelfTuned(judge))
    with pytest.warns(ResamplingWarning, match="splits that SelfTuned makes inside its own fit"):
        BootstrapSE(model, scheme=Given(ROWS)).fit(X, y)
    assert sys.getprofile() is None


class OwnPipeline(Pipeline):
    def fit(self, X, y):
        return super().fit(X, y)


def test_a_guarded_search_around_a_class_that_does_not_split_is_silent():
    search = GridSearchCV(SelfTuned(), {"judge": [by_the_training_rows]}, cv=3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        BootstrapSE(OwnPipeline([("search", search)]), scheme=Given(ROWS)).fit(X, y)
    assert not caught
