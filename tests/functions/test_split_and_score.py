"""``BootstrapSplit`` and ``bootstrap_score``."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn import config_context
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LassoCV, LogisticRegression, Ridge
from sklearn.metrics import get_scorer, make_scorer, r2_score
from sklearn.model_selection import GridSearchCV, cross_val_score

from resample_sk import BootstrapSplit, bootstrap_score
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.methods.error.loops import classification, draws, fit_to, regression, some_weights

X, y = classification(80)
CLASSIFIER = LogisticRegression().fit(*classification(seed=1))
REGRESSOR = Ridge().fit(*classification(seed=1))


def test_a_split_tests_on_just_the_rows_that_it_did_not_draw():
    splits = list(BootstrapSplit(400, random_state=0).split(X))
    assert len(splits) == 400
    assert all(len(train) == 80 for train, _ in splits)
    assert all(np.array_equal(test, np.setdiff1d(range(80), train)) for train, test in splits)
    shares = [len(test) / 80 for _, test in splits]
    assert abs(np.mean(shares) - (1 - 1 / 80) ** 80) < 4 * stats.sem(shares)


def test_splits_repeat_with_a_seed_and_are_never_empty():
    splitter = BootstrapSplit(30, random_state=0)
    first, again = (np.array([np.r_[pair] for pair in splitter.split([1, 2])]) for _ in range(2))
    assert np.array_equal(first, again)
    assert {tuple(row) for row in first} == {(0, 0, 1), (1, 1, 0)}


def test_splits_keep_clusters_whole_and_classes_at_their_sizes():
    groups = np.array(list("abcdefghij" * 3))
    labels = np.isin(groups, list("abc"))
    for train, test in BootstrapSplit(20, stratify=True).split(X[:30], labels, groups):
        assert not set(groups[train]) & set(groups[test])
        assert np.ptp(np.bincount(train, minlength=30).reshape(3, 10), axis=0).max() == 0
        assert labels[train].sum() == 9


def test_it_serves_as_cv_in_scikit_learn():
    cv, groups = BootstrapSplit(4, random_state=0), np.arange(80) // 4
    expected = [
        fit_to(Ridge(), X, y, train).score(X[test], y[test])
        for train, test in cv.split(X, y, groups)
    ]
    assert_allclose(cross_val_score(Ridge(), X, y, groups=groups, cv=cv), expected)
    search = GridSearchCV(Ridge(), {"alpha": [1]}, cv=cv).fit(X, y, groups=groups)
    assert_allclose(search.best_score_, np.mean(expected))
    with config_context(enable_metadata_routing=True):
        assert_allclose(cross_val_score(Ridge(), X, y, params={"groups": groups}, cv=cv), expected)
    assert LassoCV(alphas=[0.1, 1], cv=cv).fit(X, y).mse_path_.shape == (2, 4)
    assert repr(pickle.loads(pickle.dumps(cv))) == repr(cv)


def test_bad_splits():
    with pytest.raises(ValueError, match="n_splits"):
        BootstrapSplit(0)
    with pytest.raises(ValueError, match="one class for each row"):
        next(BootstrapSplit(stratify=True).split(*regression()))
    with pytest.raises(ValueError, match="leaves nothing out"):
        next(BootstrapSplit(stratify=True).split(X[:2], [0, 1]))


@pytest.mark.parametrize("weights", [None, some_weights(80)])
@pytest.mark.parametrize(
    ("model", "names"),
    [
        (CLASSIFIER, ["accuracy", "roc_auc", "average_precision", "f1", "neg_log_loss"]),
        (CLASSIFIER, ["neg_brier_score", "jaccard"]),
        (REGRESSOR, ["r2", "neg_root_mean_squared_error", "neg_mean_absolute_error"]),
    ],
)
def test_the_replicates_of_a_score_equal_a_loop(model, names, weights):
    rows = draws(80, 3)
    result = bootstrap_score(model, X, y, scoring=names, scheme=Given(rows), sample_weight=weights)
    expected = [
        [
            get_scorer(name)(
                model, X[r], y[r], sample_weight=None if weights is None else weights[r]
            )
            for name in names
        ]
        for r in [np.arange(80), *rows]
    ]
    assert result.names == names
    assert_allclose([result.estimate, *result.replicates], expected)


def test_the_se_of_accuracy_is_binomial_and_copies_in_a_cluster_add_nothing():
    twice, accuracy = np.arange(160) // 2, CLASSIFIER.score(X, y)
    for rows, groups in [(np.arange(80), None), (twice, twice)]:
        result = bootstrap_score(
            CLASSIFIER, X[rows], y[rows], scoring="accuracy", groups=groups, random_state=0
        )
        assert np.shape(result.se) == ()
        assert abs(result.se - np.sqrt(accuracy * (1 - accuracy) / 80)) < 4 * result.mc_error


def test_the_interval_of_a_score_agrees_with_scipy_on_the_same_replicates():
    predicted, result = (
        REGRESSOR.predict(X),
        bootstrap_score(REGRESSOR, X, y, scoring="r2", random_state=0),
    )

    def r2(y, predicted, axis):
        return 1 - np.mean((y - predicted) ** 2, axis) / np.var(y, axis)

    same = type("Same", (), {"bootstrap_distribution": result.replicates})
    theirs = stats.bootstrap((y, predicted), r2, paired=True, n_resamples=0, bootstrap_result=same)
    # The two interpolate quantiles differently, by up to one order statistic.
    ours = result.confidence_interval(method="bca")
    assert_allclose(ours, theirs.confidence_interval, atol=0.02 * result.se)


def test_real_weights_give_any_scorer_what_they_give_a_vectorised_one():
    scoring = {"fast": "r2", "any": make_scorer(r2_score)}
    result = bootstrap_score(REGRESSOR, X, y, scoring=scoring, scheme="bayesian", n_resamples=20)
    assert_allclose(*result.replicates.T)


def test_a_frozen_model_is_scored_and_a_saved_result_ignores_later_fits():
    model = Ridge().fit(X, y)
    results = [
        bootstrap_score(fitted, X, y, scoring="r2", n_resamples=2000, random_state=0)
        for fitted in (FrozenEstimator(model), model)
    ]
    expected = results[0].confidence_interval()
    model.fit(X, -y)
    assert_allclose(pickle.loads(pickle.dumps(results[1])).confidence_interval(), expected)


def test_a_test_resample_without_a_class_is_counted_and_stratifying_cures_it():
    rare = np.arange(80) < 2
    settings = {"scoring": "roc_auc", "n_resamples": 200, "random_state": 0}
    with pytest.warns(ResamplingWarning, match="scheme='stratified'"):
        result = bootstrap_score(CLASSIFIER, X, rare, **settings)
    assert result.n_failed == np.isnan(result.replicates).sum() > 0
    assert bootstrap_score(CLASSIFIER, X, rare, scheme="stratified", **settings).n_failed == 0


def test_a_test_set_of_one_class_gets_the_scores_that_scikit_learn_gives_it():
    names, positives = ["balanced_accuracy", "average_precision", "recall"], np.ones(80, int)
    result = bootstrap_score(CLASSIFIER, X, positives, scoring=names, n_resamples=5)
    share = CLASSIFIER.predict(X).mean()
    assert_allclose(result.estimate, [share, 1, share])


def test_a_class_that_the_model_never_saw_counts_as_a_mistake():
    new = np.where(np.arange(80) < 5, 2, y)
    result = bootstrap_score(CLASSIFIER, X, new, scoring="accuracy", n_resamples=5)
    assert result.estimate == CLASSIFIER.score(X, new)


@pytest.mark.parametrize(
    ("changes", "kind", "message"),
    [
        ({"fitted": LogisticRegression()}, NotFittedError, "not fitted"),
        ({"fitted": y}, TypeError, "predictions already made"),
        ({"scoring": None}, ValueError, "at least one scorer"),
        ({"scoring": r2_score}, ValueError, "make_scorer"),
        ({"scheme": "residual"}, ValueError, "makes new data"),
        ({"y_test": y[1:]}, ValueError, "Lengths differ"),
        ({"y_test": 0 * y}, ValueError, "not defined on this test set"),
    ],
)
def test_bad_scores(changes, kind, message):
    arguments = {"fitted": CLASSIFIER, "X_test": X, "y_test": y, "scoring": "roc_auc"}
    with pytest.raises(kind, match=message):
        bootstrap_score(**{**arguments, **changes})
