import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import sem
from sklearn import model_selection as splitters
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.naive_bayes import GaussianNB

from resample_sk import BootstrapSplit, CrossValidatedExcessError
from resample_sk.exceptions import ResamplingWarning
from tests.methods.error.loops import (
    CASES,
    Spy,
    classification,
    held_out_loop,
    losses_of,
    regression,
    some_weights,
)

GROUPS = np.arange(30) % 12
LIST = [(np.arange(10, 30), np.arange(8)), (np.arange(15), np.arange(20, 30))]


def assert_matches(model, losses, weights=None):
    assert_allclose(model.losses_, losses)
    assert_allclose(model.error_, np.ma.average(np.ma.masked_invalid(losses), weights=weights))
    assert_allclose(model.apparent_error_ + model.excess_error_, model.error_)


@pytest.mark.parametrize(("estimator", "data", "loss"), CASES)
def test_every_loss_equals_a_loop(estimator, data, loss):
    X, y = data()
    weights, splits = some_weights(len(y)), splitters.LeaveOneOut().split(X)
    model = CrossValidatedExcessError(estimator, loss=loss).fit(X, y, sample_weight=weights)
    assert_matches(model, held_out_loop(estimator, X, y, splits, loss, weights), weights)
    apparent = np.average(losses_of(model.estimator_, X, y, loss), weights=weights)
    assert_allclose(model.apparent_error_, apparent)


@pytest.mark.parametrize("engine", ["batched", "refit"])
@pytest.mark.parametrize(
    ("cv", "same", "groups"),
    [
        ("auto", splitters.LeaveOneOut(), None),
        ("loo", splitters.LeaveOneOut(), None),
        (4, splitters.KFold(4), None),
        (splitters.LeaveOneOut(), None, None),
        (splitters.RepeatedKFold(n_splits=3, n_repeats=2, random_state=0), None, None),
        (splitters.ShuffleSplit(5, train_size=15, test_size=5, random_state=0), None, None),
        (splitters.TimeSeriesSplit(3), None, None),
        (splitters.PredefinedSplit(np.arange(30) % 4 - 1), None, None),
        (BootstrapSplit(10, random_state=0), None, None),
        (LIST, None, None),
        ("auto", splitters.LeaveOneGroupOut(), GROUPS),
        (splitters.LeaveOneOut(), splitters.LeaveOneGroupOut(), GROUPS),
        (4, splitters.GroupKFold(4), GROUPS),
        (splitters.GroupShuffleSplit(4, random_state=0), None, GROUPS),
        (BootstrapSplit(10, random_state=0), None, GROUPS),
    ],
)
def test_every_form_of_cv_equals_a_loop(cv, same, groups, engine):
    X, y = regression()
    splits = LIST if cv is LIST else (same or cv).split(X, y, groups)
    model = CrossValidatedExcessError(Ridge(), cv=cv, engine=engine).fit(X, y, groups=groups)
    assert_matches(model, held_out_loop(Ridge(), X, y, splits))


def test_a_number_of_folds_is_stratified_for_a_classifier_and_gives_each_class_its_error():
    X, y = classification(n_classes=3)
    losses = held_out_loop(GaussianNB(), X, y, splitters.StratifiedKFold(4).split(X, y))
    model = CrossValidatedExcessError(GaussianNB(), cv=4).fit(X, y)
    assert_matches(model, losses)
    for label, own in model.class_errors_.items():
        apparent, error = np.mean(model.predict(X[y == label]) != label), losses[y == label].mean()
        assert_allclose(own, [apparent, error - apparent, error])


def test_leave_one_out_least_squares_has_its_closed_form():
    X, y = regression(300)
    design = np.column_stack([np.ones(300), X])
    hat = design @ np.linalg.pinv(design)
    model = CrossValidatedExcessError(LinearRegression(), cv="loo").fit(X, y)
    assert_matches(model, ((y - hat @ y) / (1 - np.diag(hat))) ** 2)
    assert_allclose(model.error_se_, sem(model.losses_))


def left_out_by(model, n, **design):
    Spy.seen.clear()
    model.fit(np.arange(float(n))[:, None], regression(n)[1], **design)
    return [np.setdiff1d(np.arange(n), rows) for rows in Spy.seen[1:]]


def test_auto_is_ten_shuffled_folds_past_200_rows():
    assert len(left_out_by(CrossValidatedExcessError(Spy()), 200)) == 200
    folds = left_out_by(CrossValidatedExcessError(Spy(), random_state=0), 201)
    assert sorted(map(len, folds)) == [20] * 9 + [21]
    assert np.array_equal(np.sort(np.concatenate(folds)), np.arange(201))
    assert all(np.ptp(fold) > 100 for fold in folds)


def test_folds_share_out_the_strata():
    strata = np.arange(40) < 10
    folds = left_out_by(CrossValidatedExcessError(Spy(), cv=5, random_state=0), 40, strata=strata)
    assert [strata[fold].sum() for fold in folds] == [2] * 5


def test_a_splitter_that_knows_no_clusters_still_keeps_them_whole():
    model = CrossValidatedExcessError(Spy(), cv=splitters.KFold(4, shuffle=True), random_state=0)
    folds = left_out_by(model, 30, groups=GROUPS)
    assert len(folds) == 4
    assert all(np.isin(GROUPS, GROUPS[fold]).sum() == len(fold) for fold in folds)
    assert all(map(np.array_equal, folds, left_out_by(model, 30, groups=GROUPS)))


def test_the_standard_error_follows_clusters_and_strata():
    (X, y), groups, strata = regression(40), np.arange(40) // 2, np.arange(40) // 20
    model = CrossValidatedExcessError(Ridge()).fit(X, y, groups=groups, strata=strata)
    by_stratum = sem(model.losses_.reshape(2, 10, 2).mean(axis=2), axis=1)
    assert_allclose(model.error_se_, np.hypot(*by_stratum) / 2)


@pytest.mark.parametrize(
    ("train", "groups", "what"),
    [(np.arange(20), None, "the same rows"), (np.arange(15), GROUPS, "the same cluster")],
)
def test_splits_that_test_on_what_they_trained_on_warn(train, groups, what):
    model = CrossValidatedExcessError(Ridge(), cv=[(train, np.arange(15, 30))])
    with pytest.warns(ResamplingWarning, match=what):
        model.fit(*regression(), groups=groups)
