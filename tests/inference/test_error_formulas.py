"""The formulas of prediction error: scores, calibration, .632+, nested cross-validation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit, logit
from scipy.stats import sem
from sklearn import metrics
from sklearn.linear_model import LogisticRegression

from resample_sk._inference import calibration, scores
from resample_sk._inference.excess_error import Influence, Units, point632_plus
from resample_sk._inference.nested_cv import nested_estimate
from resample_sk._inference.selection import selection_optimism
from resample_sk._study.error import no_information as pairs
from resample_sk._study.error.losses import Loss, absolute_error, squared_error
from resample_sk._study.error.target import Target


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_scores_with_ties_and_zero_weights_equal_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    y, ranks = np.r_[0, 1, rng.integers(2, size=10)], rng.integers(4, size=12).astype(float)
    weights = np.r_[1, 1, rng.integers(3, size=10) * rng.random(10)]
    for ours, theirs, response in [
        (scores.roc_auc, metrics.roc_auc_score, ranks),
        (scores.average_precision, metrics.average_precision_score, ranks),
        (scores.r2, metrics.r2_score, ranks),
        (scores.f1, metrics.f1_score, (ranks > 1).astype(int)),
    ]:
        expected = theirs(y, response, sample_weight=weights)
        assert_allclose(ours(y, response[None], weights[None, None]), [[expected]])


@pytest.mark.parametrize("score", [scores.roc_auc, scores.r2, calibration.calibration_slope])
def test_a_score_of_one_class_is_nan(score):
    y = np.array([0, 0, 1, 1])
    assert np.isnan(score(y, np.array([[0.2, 0.6, 0.4, 0.8]]), 0.1 * y[None, None]))


@pytest.mark.parametrize("confidence", [0.1, 1, 8])
def test_the_calibration_line_is_a_logistic_regression_on_the_logit(confidence):
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=80), rng.random(80)
    y, probabilities = (rng.random(80) < expit(x - 1)).astype(int), expit(confidence * x)
    fit = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-12)
    fit.fit(logit(probabilities)[:, None], y, weights)
    line = calibration.recalibration(y, probabilities[None], weights[None, None])
    assert_allclose(line.ravel(), [fit.intercept_[0], fit.coef_[0, 0]], rtol=1e-6)


def test_lowess_keeps_a_line_and_takes_counts_as_copies():
    rng = np.random.default_rng(0)
    x, y, counts = np.linspace(0, 1, 30), rng.random(30), rng.integers(1, 4, size=30)
    grid, ones = np.array([0, 0.33, 1, 1.1]), np.ones((1, counts.sum()))
    assert_allclose(calibration.lowess(grid, x, 2 * x + 1, counts[None]), [[1, 1.66, 3, np.nan]])
    copies = calibration.lowess(grid, x.repeat(counts), y.repeat(counts), ones)
    assert_allclose(calibration.lowess(grid, x, y, counts[None]), copies)


@pytest.mark.parametrize(
    ("apparent", "left_out", "chance", "expected"),
    [
        (0, 0.5, 0.5, 0.5),
        (0, 0.6, 0.5, 0.632 * 0.6 + 0.368 * 0.5),
        (0.1, 0.3, 0.5, 0.1 + 0.2 * 0.632 / (1 - 0.368 / 2)),
        (0.3, 0.2, 0.5, 0.368 * 0.3 + 0.632 * 0.2),
        (0.5, 0.6, 0.5, 0.368 * 0.5 + 0.632 * 0.6),
        (0, 0, 0, 0),
    ],
)
def test_632_plus_by_hand(apparent, left_out, chance, expected):
    assert_allclose(point632_plus(*np.array([[apparent], [left_out], [chance]])), [expected])


@pytest.mark.parametrize("loss", [squared_error, absolute_error, lambda y, p: np.abs(y - p) ** 3])
def test_the_error_of_no_information_equals_the_table_of_pairs(loss):
    rng = np.random.default_rng(0)
    y, predicted, weights = 1e6 + rng.integers(9, size=30), 1e6 + 9 * rng.random(30), rng.random(30)
    ours = pairs.no_information(Loss("", loss), Target(y, None, weights, True), predicted, rng)
    table = loss(y[:, None], np.tile(predicted, (30, 1)))
    assert_allclose(ours, np.average(table, axis=1, weights=weights))


def test_too_many_pairs_are_sampled(monkeypatch):
    monkeypatch.setattr(pairs, "_MAX_PAIRS", 2**17)
    rng = np.random.default_rng(0)
    y, weights = rng.random(400), np.ones(400)
    loss, table = Loss("", lambda y, p: np.abs(y - p)), np.abs(y[:, None] - y)
    ours = pairs.no_information(loss, Target(y, None, weights, False), y, rng)
    assert abs(ours.mean() - table.mean()) < 4 * table.std() / np.sqrt(2**14)


def test_the_naive_se_leaves_out_rows_without_a_loss():
    assert_allclose(Units(np.ones(4)).naive_se(np.array([1, np.nan, 2, 6])), sem([1, 2, 6]))


@pytest.mark.parametrize(("naive", "se"), [(1.0, np.sqrt(0.75 * 3)), (2.0, 2.0), (0.5, 1.0)])
def test_the_nested_se_lies_between_1_and_root_k_times_the_naive(naive, se):
    ones = np.ones((1, 4))
    assert_allclose(nested_estimate(5 * ones, 3 * ones, ones, naive), [5 - 1.5 * 2, se])


def test_the_optimism_of_a_choice_by_hand():
    """Rows 0 and 1 favour the winner. A resample of row 2 picks the other, wrong on both."""
    losses, units = np.array([[0.0, 0, 1], [1, 1, 0]]), Units(np.ones(3))
    influence = Influence.of(np.array([units.influence(row) for row in losses]), [])
    counts = np.array([[0, 0, 3], [2, 1, 0], [1, 1, 1]])
    for se, expected in [(1.0, 0.5), (0.2, 0.2 * np.sqrt(2 * np.log(2))), (0.1, 0.0)]:
        found = selection_optimism(losses.mean(axis=1), se, influence, losses, units, [counts])
        assert found == pytest.approx(expected)
