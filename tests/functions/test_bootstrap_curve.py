"""``bootstrap_curve``, against loops over scikit-learn's curves and plain formulas."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats
from sklearn import metrics

from resample_sk import bootstrap_curve, compare
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.oracles import assert_share, from_r

N = 150
rng = np.random.default_rng(0)
P = rng.beta(2, 3, N)
Y = (rng.random(N) < P).astype(int)
WEIGHTS = rng.integers(0, 4, N) * 0.5
ROWS = rng.integers(N, size=(3, N))
KINDS = ["roc", "precision_recall", "calibration", "net_benefit"]


def roc(grid, y, scores, weights):
    fpr, tpr, _ = metrics.roc_curve(y, scores, sample_weight=weights)
    return np.interp(grid + 1e-13, fpr, tpr)


def precision_recall(grid, y, scores, weights):
    precision, recall, _ = metrics.precision_recall_curve(y, scores, sample_weight=weights)
    return [precision[recall >= max(point - 1e-13, 1e-13)][-1] for point in grid]


def net_benefit(grid, y, p, weights):
    return [np.average((p >= t) * np.where(y, 1, -t / (1 - t)), weights=weights) for t in grid]


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize("scores", [P, P.round(1)], ids=["distinct", "tied"])
@pytest.mark.parametrize("curve", [roc, precision_recall, net_benefit])
def test_a_curve_equals_a_loop(curve, scores, weights):
    grid = np.r_[np.arange(20)[::-1] / 20, [] if curve is net_benefit else 1]
    result = bootstrap_curve(
        Y, scores, curve.__name__, grid=grid, sample_weight=weights, scheme=Given(ROWS)
    )
    expected = [
        curve(grid, Y[r], scores[r], None if weights is None else weights[r])
        for r in [np.arange(N), *ROWS]
    ]
    assert_array_equal(result.grid, grid)
    assert_allclose([result.estimate, *result.replicates], expected, atol=1e-9)


@pytest.mark.filterwarnings("ignore:Every resample")
@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 1), st.integers(2, 6), st.integers(0, 2)), max_size=8))
def test_ranking_curves_of_tiny_samples_with_ties(rows):
    y, scores, counts = np.array([(0, 3, 1), (1, 4, 1), *rows]).T
    drawn, grid = np.repeat(np.arange(len(y)), counts), np.arange(13) / 12
    for curve in (roc, precision_recall):
        result = bootstrap_curve(y, scores, curve.__name__, grid=grid, scheme=Given([drawn] * 2))
        assert_allclose(result.replicates[0], curve(grid, y[drawn], scores[drawn], None), atol=1e-9)


def test_the_roc_curve_agrees_with_proc():
    r = from_r("roc")
    result = bootstrap_curve(r["y"], r["second"], grid=r["rates"], n_resamples=5)
    assert_allclose(result.estimate, r["sensitivity"])


@pytest.mark.parametrize(("n", "tolerance"), [(N, 1e-9), (6000, 1e-3)])
def test_the_calibration_curve_is_a_local_line_in_the_windows_of_the_data(n, tolerance):
    rng = np.random.default_rng(1)
    p, rows = rng.beta(2, 3, n), rng.integers(n, size=(2, n))
    y, grid = rng.random(n) < p**2, np.array([0.15, 0.4, 0.7])

    def line(at, drawn):
        reach = np.sort(np.abs(p - at))[int(n * min(2 / 3, 2 / n**0.25)) - 1]
        kernel = np.clip(1 - np.abs((p[drawn] - at) / reach) ** 3, 0, 1) ** 3
        return np.clip(np.polyfit(p[drawn] - at, y[drawn], 1, w=np.sqrt(kernel))[1], 0, 1)

    result = bootstrap_curve(y, p, "calibration", grid=grid, scheme=Given(rows))
    expected = [[line(at, drawn) for at in grid] for drawn in [np.arange(n), *rows]]
    assert_allclose([result.estimate, *result.replicates], expected, atol=tolerance)


def test_calibration_is_not_extrapolated_and_ties_give_their_frequencies():
    result = bootstrap_curve(Y, P, "calibration", grid=[0, 0.4, 1], n_resamples=999, random_state=0)
    assert np.isnan(result.confidence_interval()).tolist() == [[True, False, True]] * 2
    assert result.n_failed == 0
    two = np.where(np.arange(N) % 2, 0.2, 0.6)
    result = bootstrap_curve(Y, two, "calibration", grid=[0.2, 0.6], n_resamples=5)
    assert_allclose(result.estimate, [Y[1::2].mean(), Y[::2].mean()])


def test_one_event_gives_no_lower_an_upper_limit_than_none_would():
    p, y = np.repeat([0.02, 0.5], 50), np.r_[np.zeros(50), np.arange(50) % 2]
    none, one = (
        bootstrap_curve(labels, p, "calibration", grid=[0.02], n_resamples=999, random_state=0)
        for labels in (y, np.r_[1, y[1:]])
    )
    exact = stats.binomtest(0, 50).proportion_ci().high
    assert_allclose(none.confidence_interval().high, exact)
    assert one.confidence_interval().high >= exact * (1 - 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_default_bands_are_silent_nested_and_survive_saving(kind):
    words = np.where(Y, "case", "control")
    result = bootstrap_curve(words, P, kind, pos_label="case", random_state=0)
    low, high = result.confidence_interval()
    all_low, all_high = result.confidence_interval(simultaneous=True)
    assert len(result.grid) == len(set(result.names)) == len(low) > 40
    assert np.all((all_low <= low) & (low < high) & (high <= all_high))
    assert np.all((low <= result.estimate) & (result.estimate <= high))
    saved = pickle.loads(pickle.dumps(result))
    assert_array_equal(saved.grid, result.grid)
    assert_array_equal(saved.confidence_interval(simultaneous=True), (all_low, all_high))


def test_where_every_positive_is_found_the_band_is_binomial():
    result = bootstrap_curve(Y, Y / 4 + P, grid=[0.05, 0.9, 1], n_resamples=99, random_state=0)
    exact = stats.binomtest(Y.sum(), Y.sum()).proportion_ci()
    assert_allclose(np.array(result.confidence_interval())[:, 1:], [[exact.low, 1], [1, 1]])


@pytest.mark.filterwarnings("ignore:There are too few resamples")
def test_the_simultaneous_band_covers_a_whole_roc_curve():
    rng, covered = np.random.default_rng(0), 0
    for trial in range(60):
        y = rng.random(200) < 0.5
        result = bootstrap_curve(y, y + rng.normal(size=200), n_resamples=499, random_state=trial)
        low, high = result.confidence_interval(0.8, simultaneous=True)
        truth = special.ndtr(1 + special.ndtri(result.grid))
        covered += np.all((low <= truth) & (truth <= high))
    assert_share(covered, 60, 0.8)


def test_the_level_of_a_simultaneous_roc_band_comes_from_smoothed_replicates():
    grid = np.random.default_rng(1).permutation(np.arange(8, 60)) / 100
    result = bootstrap_curve(Y, P, grid=grid, n_resamples=1999, random_state=0)
    smooth, reach = result.replicates, np.sqrt(1.5 * grid * (1 - grid) / np.sum(Y == 0))
    for _ in range(2):
        smooth = np.transpose([smooth[:, abs(grid - f) <= r].mean(1) for f, r in zip(grid, reach)])
    ranks = np.minimum(*(stats.rankdata(s * smooth.round(10), "max", axis=0) for s in (1, -1)))
    rank = np.sort(ranks.min(axis=1))[199]  # a tenth of the curves reach this far out somewhere
    wider, narrower = (result.confidence_interval(1 - r / 1000) for r in (rank - 1, rank + 1))
    low, high = result.confidence_interval(0.9, simultaneous=True)
    assert np.all((wider.low <= low) & (low <= narrower.low))
    assert np.all((narrower.high <= high) & (high <= wider.high))


def test_a_difference_of_roc_curves_has_a_simultaneous_band_around_its_pointwise_one():
    difference = compare(*(bootstrap_curve(Y, s, random_state=0) for s in (P, P + WEIGHTS)))
    (low, high), whole = (difference.confidence_interval(simultaneous=way) for way in (False, True))
    assert np.all((whole.low <= low) & (high <= whole.high))
    assert np.mean(whole.high - whole.low) > np.mean(high - low)


def test_the_default_roc_grid_leaves_out_rates_that_too_few_negatives_bear_on():
    y = np.arange(N) >= 40
    assert bootstrap_curve(y, P, n_resamples=5).grid[[0, -1]].tolist() == [0.05, 0.99]
    summary = bootstrap_curve(y, P, grid=[0, 0.5], n_resamples=99, random_state=0).summary()
    assert "Below a false positive rate of 0.05" in " ".join(str(summary).split())


def test_the_thresholds_of_net_benefit_follow_small_probabilities():
    grid = bootstrap_curve(Y, P / 10, "net_benefit", n_resamples=5).grid
    assert_allclose(grid, np.arange(0.001, np.sort(P)[-5] / 10, 0.001))


def test_resamples_without_a_class_are_counted():
    with pytest.warns(ResamplingWarning, match="scheme='stratified'"):
        result = bootstrap_curve(np.arange(N) < 2, P, n_resamples=200, random_state=0)
    assert result.n_failed == np.isnan(result.replicates).all(axis=1).sum() > 0


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((Y, P, "lift"), {}, "kind='lift' is not known"),
        ((Y, P[1:]), {}, "Lengths differ.*y_score"),
        ((Y, np.where(Y, np.nan, P)), {}, "y_score has missing"),
        ((0 * Y, P), {}, "only one class"),
        ((Y, Y[::-1]), {}, "y_score holds hard labels"),
        ((P, Y), {}, "continuous"),
        ((np.arange(N) % 3, P), {}, "two classes.*pos_label"),
        ((Y, P - 0.5, "calibration"), {}, "probabilities, from 0 to 1"),
        ((Y, P + 1, "net_benefit"), {}, "probabilities, from 0 to 1"),
        ((Y, P, "net_benefit"), {"grid": [0.5, 1]}, "below 1"),
        ((Y, P, "calibration"), {"grid": [0, 1]}, "within the probabilities"),
        ((Y, P), {"grid": [5, 10]}, "from 0 to 1"),
        ((Y, P), {"grid": 100}, "1-D array"),
        ((Y, P), {"grid": ["a"]}, "1-D array"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        bootstrap_curve(*arguments, n_resamples=5, **options)
