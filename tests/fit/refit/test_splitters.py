"""Guarding an inner split preserves all else that the user's ``cv`` meant."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.ensemble import StackingRegressor
from sklearn.linear_model import LassoCV, Ridge, RidgeCV, SGDRegressor
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    ShuffleSplit,
    TimeSeriesSplit,
    check_cv,
    cross_val_score,
)
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from resample_sk import BootstrapSE, CrossValidatedExcessError, JackknifeBias
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import draws, loop, regression
from tests.fit.refit.test_inner_splits import SpyClassifier

pytestmark = pytest.mark.filterwarnings("ignore:.*same value")

N = 60
X, y = regression(N)
EVERYONE = np.arange(N)
SITES = np.random.default_rng(3).permutation(N) % 10
ROWS = draws(N, 3)


def search(cv):
    return GridSearchCV(Ridge(), {"alpha": [1]}, cv=cv)


def inner_splits(model, data=X, rows=ROWS, **params):
    """For each refit, the rows of the data on each side of each of its inner splits."""
    found = []

    def note(fitted):
        found.append((fitted[-1] if isinstance(fitted, Pipeline) else fitted).cv)
        return len(found)

    BootstrapSE(model, statistic=note, scheme=Given(rows), random_state=0).fit(data, y, **params)
    lists = [cv for cv in found if isinstance(cv, list)]
    assert len(lists) >= len(rows)
    return [[(r[a], r[b]) for a, b in cv] for r, cv in zip(rows, lists[-len(rows) :])]


def each_split(*args, **params):
    return [split for splits in inner_splits(*args, **params) for split in splits]


@pytest.mark.parametrize("routing", [False, True])
def test_a_splitters_own_groups_are_kept(routing):
    model = make_pipeline(StandardScaler(), search(GroupKFold(3)))
    name, read = "groups" if routing else "gridsearchcv__groups", lambda m: m[-1].best_score_
    with config_context(enable_metadata_routing=routing):
        if routing:
            model[-1].cv.set_split_request(groups=(name := "site"))
        boot = BootstrapSE(model, statistic=read, scheme=Given(ROWS)).fit(X, y, **{name: SITES})
        assert_allclose(boot.replicates_, loop(model, X, y, ROWS, read, **{name: SITES}))


def test_a_group_splitter_gets_the_clusters_own_labels():
    model = search(GroupKFold(3))
    found = JackknifeBias(model).fit(X, y, groups=SITES).estimator_
    assert found.best_score_ == pytest.approx(clone(model).fit(X, y, groups=SITES).best_score_)


def test_own_groups_that_divide_the_clusters_are_kept_with_a_warning():
    model = make_pipeline(StandardScaler(), search(GroupKFold(3)))
    params = {"gridsearchcv__groups": SITES}
    with pytest.warns(ResamplingWarning, match="Rows of a cluster .* divide the clusters"):
        boot = BootstrapSE(model, n_resamples=2).fit(X, y, groups=EVERYONE // 3, **params)
    assert boot.estimator_[-1].best_score_ == clone(model).fit(X, y, **params)[-1].best_score_


def test_a_time_series_keeps_its_order_and_sizes():
    for train, test in each_split(search(TimeSeriesSplit(3, test_size=8, max_train_size=20))):
        assert (len(train), len(test)) == (20, 8)
        assert train.max() < test.min()


def test_a_holdout_of_so_many_rows_keeps_its_size_on_average():
    splits = each_split(search(ShuffleSplit(15, test_size=12)))
    sizes = np.array([len(test) for _, test in splits])
    assert abs(sizes.mean() - 12) < 4 * sizes.std() / np.sqrt(len(sizes))
    assert not any(np.isin(test, train).any() for train, test in splits)


class Halves:
    def get_n_splits(self, X=None, y=None, groups=None):
        return 2

    def split(self, X, y=None, groups=None):
        first = self.in_first_half(X)
        yield np.flatnonzero(first), np.flatnonzero(~first)
        yield np.flatnonzero(~first), np.flatnonzero(first)


class AboveTheMean(Halves):
    def in_first_half(self, X):
        return X[:, 0] > 0


class Alternate(Halves):
    def in_first_half(self, X):
        return np.arange(len(X)) % 2 == 0


class Fixed(Halves):
    def in_first_half(self, X):
        return SITES < 5


def test_a_splitter_sees_the_x_that_reaches_its_step():
    model, shifted = make_pipeline(StandardScaler(), search(AboveTheMean())), X + 10
    for rows, splits in zip(ROWS, inner_splits(model, shifted)):
        assert_array_equal(np.sort(splits[0][0]), np.sort(rows[X[rows, 0] > X[rows, 0].mean()]))


@pytest.mark.parametrize("groups", [None, SITES])
def test_a_splitter_that_ignores_x_keeps_units_whole(groups):
    units = EVERYONE if groups is None else groups

    def divided(model, X):
        pairs = model.cv if isinstance(model.cv, list) else []
        return len(pairs), sum(np.isin(X[a, 0], X[b, 0]).sum() for a, b in pairs)

    boot = BootstrapSE(search(Alternate()), statistic=divided, n_resamples=2, random_state=0)
    assert_array_equal(boot.fit(np.c_[units, X], y, groups=groups).replicates_, [[2, 0]] * 2)


def test_a_splitter_that_reads_x_and_divides_clusters_is_said():
    with pytest.warns(ResamplingWarning, match="divide the clusters"):
        BootstrapSE(search(AboveTheMean()), n_resamples=2).fit(X, y, groups=SITES)


FIRST, SECOND = np.flatnonzero(SITES < 5), np.flatnonzero(SITES >= 5)
PAIRS = [(FIRST, SECOND), (SECOND, FIRST)]


@pytest.mark.parametrize(
    "make",
    [
        lambda: (pair for pair in PAIRS),
        lambda: zip([FIRST, SECOND], [SECOND, FIRST]),
        lambda: np.array(PAIRS),
        lambda: [(SITES < 5, SITES >= 5), (SITES >= 5, SITES < 5)],
        lambda: [(list(a - N), list(b - N)) for a, b in PAIRS],
        lambda: check_cv(PAIRS),
        Fixed,
    ],
    ids=["generator", "iterator", "array", "masks", "negative", "checked", "class"],
)
def test_every_form_of_fixed_splits_follows_the_rows(make):
    def expected(rows):
        first = SITES[rows] < 5
        cv = [(np.flatnonzero(side), np.flatnonzero(~side)) for side in (first, ~first)]
        return search(cv).fit(X[rows], y[rows]).best_score_

    boot = BootstrapSE(search(make()), statistic="best_score_", scheme=Given(ROWS))
    for _ in range(2):  # a generator is not used up by the first fit
        assert_allclose(boot.fit(X, y).replicates_, [*map(expected, ROWS)])


@pytest.mark.parametrize("wrapper", [BootstrapSE, JackknifeBias])
def test_each_class_against_the_rest_is_stratified_by_its_own_y(wrapper):
    labels, spreads = np.minimum(EVERYONE // 12, 2), []

    def note(model, X, y):
        for label, one in enumerate(model.estimators_):
            if isinstance(one.cv, list):
                counts = [len(np.unique(X[test, 0][y[test] == label])) for _, test in one.cv]
                spreads.append(np.ptp(counts))
        return X[:, 1].sum()

    model = OneVsRestClassifier(GridSearchCV(SpyClassifier(), {"unused": [0]}, cv=2))
    options = {"scheme": Given(ROWS)} if wrapper is BootstrapSE else {}
    some = slice(None) if wrapper is BootstrapSE else slice(None, None, 3)
    wrapper(model, statistic=note, **options).fit(np.c_[EVERYONE, X][some], labels[some])
    assert len(spreads) >= 9
    assert max(spreads) <= 1


def test_a_stacks_default_final_estimator_is_guarded_like_an_explicit_one():
    found = [
        BootstrapSE(StackingRegressor([("a", Ridge())], final, cv=2), scheme=Given(ROWS[:2]))
        for final in (None, RidgeCV())
    ]
    assert hasattr(found[0], "predict")
    assert_array_equal(*(boot.fit(X, y).replicates_ for boot in found))
    assert found[0].estimator.final_estimator is None


def test_no_stand_in_is_left_in_a_fitted_model():
    model = make_pipeline(
        StandardScaler(), OneVsRestClassifier(GridSearchCV(GaussianNB(), {}, cv=2))
    )
    boot = BootstrapSE(model, n_resamples=2, keep_estimators=True, random_state=0)
    boot.fit(np.c_[SITES, X], SITES % 2, groups=SITES)
    assert b"resample_sk._fit" not in pickle.dumps(boot)


class Tuned(RegressorMixin, BaseEstimator):
    """A class of the user's own, which hands its ``cv`` on to scikit-learn."""

    def __init__(self, cv=3):
        self.cv = cv

    def fit(self, X, y):
        self.score_ = cross_val_score(Ridge(), *self.rows(X, y), cv=self.splitter()).mean()
        return self

    def rows(self, X, y):
        return X, y

    def splitter(self):
        return self.cv

    def predict(self, X):
        return X[:, 0] * self.score_


class NeedsAnInteger(Tuned):
    def splitter(self):
        return KFold(self.cv)


class SplitsSomeRows(Tuned):
    def rows(self, X, y):
        return X[5:], y[5:]


class TunesInside(Tuned):
    def __init__(self):
        pass

    def fit(self, X, y):
        self.lasso_ = LassoCV(alphas=[0.1, 1], cv=2).fit(X, y)
        self.score_ = self.lasso_.coef_[0]
        return self


class Sampler(BaseEstimator):
    """Stands for one of imbalanced-learn's, in a Pipeline that knows what to do with it."""

    def fit_resample(self, X, y):
        return X[::-1], y[::-1]


class SamplingPipeline(Pipeline):
    def fit(self, X, y):
        self.score_ = self.steps[-1][1].fit(*self.steps[0][1].fit_resample(X, y)).best_score_
        return self


def test_an_unknown_class_that_takes_a_splitter_is_guarded():
    boot = BootstrapSE(Tuned(), statistic="score_", scheme=Given(ROWS)).fit(X, y)
    same = BootstrapSE(search(3), statistic="best_score_", scheme=Given(ROWS)).fit(X, y)
    assert_allclose(boot.replicates_, same.replicates_)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (NeedsAnInteger(), "cannot be replaced"),
        (SplitsSomeRows(KFold(3)), "splits other rows"),
        (TunesInside(), "LassoCV, which the estimator makes inside"),
        (SamplingPipeline([("a", Sampler()), ("b", search(3))]), "after a sampler"),
    ],
)
def test_what_cannot_be_guarded_is_left_as_it_is_with_a_warning(model, words):
    boot = BootstrapSE(model, statistic=lambda m: m.score_, scheme=Given(ROWS))
    with pytest.warns(ResamplingWarning, match=words):
        boot.fit(X, y)
    assert_allclose(boot.replicates_, loop(model, X, y, ROWS, lambda m: m.score_))


@pytest.mark.parametrize("in_grid", [True, False])
def test_a_grids_settings_count_and_not_those_that_it_overrides(in_grid, recwarn):
    model = SGDRegressor(early_stopping=not in_grid, max_iter=2, random_state=0)
    boot = BootstrapSE(GridSearchCV(model, {"early_stopping": [in_grid]}, cv=2), n_resamples=2)
    boot.fit(X, y)
    assert any("early_stopping=False" in str(w.message) for w in recwarn) == in_grid


def test_our_own_cross_validation_takes_copies_as_clusters():
    inner = CrossValidatedExcessError(Ridge(), cv=KFold(3))
    boot = BootstrapSE(
        inner, statistic=lambda m: m.error_, scheme=Given(ROWS), keep_estimators=True
    )
    expected = [clone(inner).fit(X[rows], y[rows], groups=rows).error_ for rows in ROWS]
    assert_allclose(boot.fit(X, y).replicates_, expected)
    assert b"resample_sk._fit" not in pickle.dumps(boot)
