import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB

from resample_sk import BootstrapExcessError
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given, RandomizedLabels
from tests.methods.error.loops import (
    CASES,
    Spy,
    bootstrap_loop,
    classification,
    draws,
    named_classes,
    numbers_of,
    regression,
    some_weights,
)


def assert_matches(model, expected):
    assert_allclose(model.apparent_error_, expected["apparent"])
    assert_allclose(model.no_information_error_, expected["chance"])
    assert_allclose(model.replicates_, expected["excess"], atol=1e-12)
    assert_allclose(model.excess_sd_, expected["excess"].std(ddof=1))
    assert model.estimates_ == pytest.approx(expected["estimates"])
    assert model.error_ == model.estimates_[model.method]
    assert_allclose(model.apparent_error_ + model.excess_error_, model.error_)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("estimator", "data", "loss"), CASES)
def test_every_estimate_equals_a_loop(estimator, data, loss, weighted):
    X, y = data()
    rows, weights = draws(len(y)), some_weights(len(y)) if weighted else None
    model = BootstrapExcessError(estimator, loss=loss, scheme=Given(rows))
    model.fit(X, y, sample_weight=weights)
    assert_matches(model, bootstrap_loop(estimator, X, y, rows, loss, weights))


def test_given_clusters_equal_a_loop():
    (X, y), groups = regression(), np.arange(30) % 12
    rows = draws(30, groups=groups)
    model = BootstrapExcessError(Ridge(), scheme=Given(rows)).fit(X, y, groups=groups)
    assert_matches(model, bootstrap_loop(Ridge(), X, y, rows))


@pytest.mark.parametrize("scheme", ["paired", "balanced"])
def test_clusters_are_drawn_whole_within_strata_and_the_estimates_follow(scheme):
    X, y = np.arange(40.0)[:, None], regression(40)[1]
    groups = np.arange(40) % 16
    strata = groups < 6
    Spy.seen.clear()
    model = BootstrapExcessError(Spy(), scheme=scheme, n_resamples=30, random_state=0)
    model.fit(X, y, groups=groups, strata=strata)
    _, *rows, shuffled = Spy.seen  # the last fit checks that the order of the rows does not matter
    assert sorted(shuffled) == list(range(40))
    counts = np.array([np.bincount(drawn, minlength=40) for drawn in rows])
    assert np.array_equal(counts, counts[:, groups])
    assert np.all(counts[:, :6].sum(axis=1) == 6)
    assert_matches(model, bootstrap_loop(DummyRegressor(), X, y, rows))


@pytest.mark.parametrize("method", ["optimism", "leave_one_out", ".632", "average"])
def test_each_class_has_the_estimate_for_its_own_rows(method):
    X, y = named_classes()
    rows, weights = draws(len(y)), some_weights(len(y))
    model = BootstrapExcessError(GaussianNB(), method=method, scheme=Given(rows))
    model.fit(X, y, sample_weight=weights)
    assert list(model.class_errors_) == ["another", "one", "other"]
    for label, own in model.class_errors_.items():
        loop = bootstrap_loop(GaussianNB(), X, y, rows, weights=weights, among=y == label)
        apparent, error = loop["apparent"], loop["estimates"][method]
        assert_allclose(own, [apparent, error - apparent, error])


def test_the_classes_errors_by_632_plus_average_to_the_whole():
    X, y = classification(40, n_classes=3)
    model = BootstrapExcessError(LinearDiscriminantAnalysis(), random_state=0).fit(X, y)
    errors = [own.error for own in model.class_errors_.values()]
    assert_allclose(np.average(errors, weights=np.bincount(y)), model.error_)


def test_the_optimism_of_a_mean_is_twice_its_variance():
    X, y = regression(20)
    model = BootstrapExcessError(
        Ridge(alpha=1e12), method="optimism", n_resamples=20_000, random_state=0
    ).fit(X, y)
    assert abs(model.excess_error_ - 2 * y.var() / 20) < 4 * model.excess_sd_ / np.sqrt(20_000)


def test_randomized_labels_match_a_simulation_from_the_clipped_probabilities():
    X, y = classification(20, p=2)
    rng, chances = np.random.default_rng(0), LogisticRegression().fit(X, y).predict_proba(X)[:, 1]
    chances, excess = np.clip(chances, 0.3, 0.7), []
    for rows in rng.integers(20, size=(120, 20)):
        labels = rng.random(20) < chances[rows]
        says = LogisticRegression().fit(X[rows], labels).predict(X)
        excess.append(np.where(says, 1 - chances, chances).mean() - np.mean(says[rows] != labels))
    model = BootstrapExcessError(
        LogisticRegression(), scheme=RandomizedLabels(0.3), n_resamples=2000, random_state=0
    ).fit(X, y)
    assert model.estimates_ == {"optimism": model.error_}
    assert (
        abs(model.excess_error_ - np.mean(excess))
        < 4 * np.std(excess) * (1 / 120 + 1 / 2000) ** 0.5
    )
    assert_allclose(model.excess_sd_, np.std(excess), rtol=4 / np.sqrt(2 * 113))


@pytest.mark.parametrize("n_classes", [2, 3])
def test_randomized_labels_are_batched_to_the_same_answer(n_classes):
    X, y = classification(60, n_classes=n_classes)
    batched, refit = (
        BootstrapExcessError(
            LinearDiscriminantAnalysis(),
            loss="brier",
            scoring=["f1_macro", "matthews_corrcoef"],
            scheme="randomized",
            n_resamples=20,
            engine=engine,
            random_state=0,
        ).fit(X, y)
        for engine in ("batched", "refit")
    )
    assert_allclose(numbers_of(batched), numbers_of(refit), atol=1e-10)


def test_a_full_resample_and_a_row_never_out_of_bag_are_left_out_and_counted():
    X, y = regression(6, 1)
    rows = np.array(
        [[0, 1, 2, 3, 4, 5], [0, 0, 1, 2, 3, 3], [0, 1, 4, 5, 5, 5], [0, 2, 2, 3, 4, 4]]
    )
    with pytest.warns(ResamplingWarning) as caught:
        model = BootstrapExcessError(Ridge(), scheme=Given(rows)).fit(X, y)
    first, second = (str(warning.message) for warning in caught)
    assert first.startswith("1 of 4 resamples have no out-of-bag row")
    assert second.startswith("1 of 6 rows were never out of bag")
    assert_matches(model, bootstrap_loop(Ridge(), X, y, rows))


def test_resamples_that_leave_nothing_out_are_an_error():
    with pytest.raises(ValueError, match="No row was ever out of bag"):
        BootstrapExcessError(Ridge(), scheme=Given([range(30)] * 3)).fit(*regression())


def test_a_resample_that_lacks_a_class_keeps_its_probability_columns():
    X, y = np.zeros((6, 1)), np.array(["a", "a", "b", "b", "c", "c"])
    rows = [[2, 3, 4, 4, 4, 5], [0, 1, 4, 4, 4, 5], [0, 1, 1, 1, 2, 3]]
    model = BootstrapExcessError(
        DummyClassifier(), loss="brier", method="leave_one_out", scheme=Given(rows)
    ).fit(X, y)
    assert_allclose(model.error_, 1 + (1 / 3) ** 2 + (2 / 3) ** 2)
    # Of all the rows, a third are scored as above, a third 2 / 9, and a third 8 / 9.
    assert_allclose(model.replicates_, (14 / 9 + 2 / 9 + 8 / 9) / 3 - (2 * 2 / 9 + 8 / 9) / 3)


def test_failed_refits_are_left_out_and_counted():
    X, y = classification(12)
    rows = [*draws(12, 30), np.flatnonzero(y).repeat(2)]
    estimator = LogisticRegression(solver="newton-cholesky", tol=1e-12)
    with pytest.warns(ResamplingWarning, match="1 of 31 resamples failed"):
        model = BootstrapExcessError(estimator, scheme=Given(rows)).fit(X, y)
    without = BootstrapExcessError(estimator, scheme=Given(rows[:-1])).fit(X, y)
    assert model.n_failed_ == 1
    assert np.isnan(model.replicates_[-1])
    assert model.estimates_ == pytest.approx(without.estimates_)
    assert model.error_se_ == pytest.approx(without.error_se_)
    with pytest.raises(ValueError, match="class"):
        BootstrapExcessError(estimator, scheme=Given(rows), on_failure="raise").fit(X, y)


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_errors_scale_with_y(scale):
    X, y = regression()
    model = BootstrapExcessError(LinearRegression(), random_state=0)
    assert_allclose(numbers_of(model.fit(X, scale * y)) / scale**2, numbers_of(model.fit(X, y)))
