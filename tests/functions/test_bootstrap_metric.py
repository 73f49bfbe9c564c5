"""``bootstrap_metric``, against loops over scikit-learn's functions, R's pROC and the binomial."""

import copy
import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn import metrics
from sklearn.linear_model import LogisticRegression

from resample_sk import BootstrapExcessError, bootstrap, bootstrap_metric, bootstrap_score, compare
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.oracles import assert_se, from_r

N = 90
rng = np.random.default_rng(0)
Y = (rng.random(N) < 0.4).astype(int)
P = np.round(stats.norm.cdf(Y + rng.normal(size=N) - 0.4), 2).clip(0.01, 0.99)
CALLED = (P >= 0.5).astype(int)
WORDS = np.where(Y, "case", "control")
KINDS, SHARES = rng.integers(3, size=N), rng.dirichlet(np.ones(3), N)
AMOUNT = 100 + rng.normal(size=N)
GUESS = AMOUNT + rng.normal(0.2, 0.5, N)
WEIGHTS = rng.integers(0, 4, N) * rng.random(N)
ROWS = rng.integers(N, size=(3, N))
R = from_r("roc")


def loop(function, y_true, y_pred, weights=None):
    """The estimate, and then the replicates on ROWS."""
    return [
        function(y_true[r], y_pred[r], sample_weight=None if weights is None else weights[r])
        for r in [np.arange(N), *ROWS]
    ]


def found(*arguments, **options):
    result = bootstrap_metric(*arguments, scheme=Given(ROWS), **options)
    return np.array([result.estimate, *result.replicates])


def negated(function):
    return lambda *arguments, **options: -function(*arguments, **options)


DIAGNOSTIC = {
    "sensitivity": metrics.recall_score,
    "specificity": partial(metrics.recall_score, pos_label=0),
    "ppv": metrics.precision_score,
    "npv": partial(metrics.precision_score, pos_label=0),
}
OF_ANY_LABELS = {
    "accuracy": metrics.accuracy_score,
    "zero_one_loss": metrics.zero_one_loss,
    "balanced_accuracy": metrics.balanced_accuracy_score,
    "cohen_kappa": metrics.cohen_kappa_score,
    "matthews_corrcoef": metrics.matthews_corrcoef,
    "f1_macro": partial(metrics.f1_score, average="macro"),
    "precision_weighted": partial(metrics.precision_score, average="weighted"),
    "jaccard_micro": partial(metrics.jaccard_score, average="micro"),
}
OF_PROBABILITIES = {
    "roc_auc": metrics.roc_auc_score,
    "average_precision": metrics.average_precision_score,
    "brier": metrics.brier_score_loss,
    "neg_log_loss": negated(metrics.log_loss),
}
OF_AMOUNTS = {
    "r2": metrics.r2_score,
    "explained_variance": metrics.explained_variance_score,
    "neg_mean_squared_error": negated(metrics.mean_squared_error),
    "root_mean_squared_error": metrics.root_mean_squared_error,
    "mean_absolute_error": metrics.mean_absolute_error,
    "mean_absolute_percentage_error": metrics.mean_absolute_percentage_error,
    "median_absolute_error": metrics.median_absolute_error,
}
OF_SHARES = {
    "log_loss": metrics.log_loss,
    "roc_auc_ovr_weighted": partial(metrics.roc_auc_score, multi_class="ovr", average="weighted"),
}


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    ("y_true", "y_pred", "table"),
    [
        (Y, CALLED, {**DIAGNOSTIC, **OF_ANY_LABELS, "f1": metrics.f1_score}),
        (KINDS, SHARES.argmax(axis=1), OF_ANY_LABELS),
        (Y, P, OF_PROBABILITIES),
        (KINDS, SHARES, OF_SHARES),
        (AMOUNT, GUESS, OF_AMOUNTS),
        (SHARES, SHARES[::-1], {"r2": metrics.r2_score}),
        (SHARES > 0.3, SHARES[::-1] > 0.2, {"f1_macro": OF_ANY_LABELS["f1_macro"]}),
    ],
    ids=["labels", "three labels", "scores", "three scores", "amounts", "outputs", "multilabel"],
)
def test_every_name_equals_a_loop(y_true, y_pred, table, weights):
    expected = [loop(function, y_true, y_pred, weights) for function in table.values()]
    assert_allclose(found(y_true, y_pred, list(table), sample_weight=weights).T, expected, 1e-9)


def test_names_and_functions_share_a_table_and_only_labels_get_the_threshold():
    def own(y_true, y_pred, sample_weight):
        return np.average(y_pred, weights=sample_weight)

    def weighed(y_true, y_pred, sample_weight=None):
        return own(y_true, y_pred, sample_weight)

    f2 = partial(metrics.fbeta_score, beta=2)
    early = partial(metrics.roc_auc_score, max_fpr=0.3)
    of_zero = partial(metrics.f1_score, pos_label=0)
    table = {"auc": "roc_auc", "early": early, "f2": f2, "of 0": of_zero, "own": weighed}
    expected = [loop(f, Y, P, WEIGHTS) for f in (metrics.roc_auc_score, early)]
    expected += [loop(f, Y, CALLED, WEIGHTS) for f in (f2, of_zero, own)]
    assert_allclose(found(Y, P, table, threshold=0.5, sample_weight=WEIGHTS).T, expected)
    result = bootstrap_metric(Y, P, ["brier", metrics.roc_auc_score], n_resamples=5)
    assert result.names == ["brier", "roc_auc_score"]
    assert np.shape(bootstrap_metric(Y, P, "brier", n_resamples=5).se) == ()


@pytest.mark.parametrize(
    ("y_true", "y_pred", "label"),
    [
        (WORDS, P, "case"),
        (np.where(Y, "yes", "no").tolist(), P.tolist(), None),
        (Y == 1, np.column_stack([1 - P, P]), None),
        (WORDS, np.column_stack([P, 1 - P]), "case"),
        (2 * Y - 1, P[:, None], None),
        (1 - Y, P, 0),
        (pd.Series(WORDS, dtype="category"), pd.Series(P, dtype="Float64"), "case"),
        (pd.Series(Y == 1, dtype="boolean"), pd.DataFrame({"p": P}), None),
        (pl.Series(WORDS), pl.Series(P), "case"),
        (pa.array(WORDS), pa.array(P), "case"),
        (np.where(Y, "b", np.where(KINDS, "a", "c")), P, "b"),
    ],
)
def test_labels_of_any_kind_give_the_same_numbers(y_true, y_pred, label):
    names = [*OF_PROBABILITIES, *DIAGNOSTIC, "accuracy", "calibration_slope", "hamming_loss"]
    expected = found(Y, P, names, threshold=0.3)
    assert_allclose(found(y_true, y_pred, names, threshold=0.3, pos_label=label), expected)


def test_hard_labels_as_text_and_the_summary_names_the_positive_class():
    called = np.where(CALLED, "case", "control")
    expected = found(Y, CALLED, list(DIAGNOSTIC))
    assert_allclose(found(WORDS, called, list(DIAGNOSTIC), pos_label="case"), expected)
    result = bootstrap_metric(WORDS, 1 - P, "roc_auc", n_resamples=999, random_state=0)
    assert "The positive class is 'control'" in str(result.summary())


def test_log_loss_clips_at_the_precision_of_the_probabilities():
    single = np.r_[1 - Y[0], P[1:]].astype(np.float32)
    assert_allclose(found(Y, single, "log_loss"), loop(metrics.log_loss, Y, single), 1e-5)


def test_likelihood_ratios_equal_those_of_scikit_learn():
    names = ["positive_likelihood_ratio", "neg_negative_likelihood_ratio"]
    assert_allclose(
        found(Y, CALLED, names) * [1, -1], loop(metrics.class_likelihood_ratios, Y, CALLED)
    )


def test_concordance_equals_a_count_of_pairs():
    def by_pairs(y, risks, sample_weight):
        is_comparable = y["event"][:, None] & (y["time"][:, None] < y["time"])
        return np.mean((np.sign(risks[:, None] - risks)[is_comparable] + 1) / 2)

    y = np.array(list(zip(Y, AMOUNT)), dtype=[("event", bool), ("time", float)])
    assert_allclose(found(y, P, "concordance"), loop(by_pairs, y, P))


def test_balanced_accuracy_needs_both_classes_in_a_resample():
    rows = [np.flatnonzero(Y), *ROWS]
    with pytest.warns(ResamplingWarning, match="1 of 4"):
        result = bootstrap_metric(Y, CALLED, "balanced_accuracy", scheme=Given(rows))
    assert np.isnan(result.replicates).tolist() == [True, False, False, False]


def test_the_auc_has_delongs_standard_errors_alone_and_paired():
    first, second = (
        bootstrap_metric(R["y"], R[name], "roc_auc", random_state=0) for name in ("first", "second")
    )
    assert_allclose([first.estimate, second.estimate], R["auc"])
    assert_se(first, R["delong_se"][0])
    assert_se(second, R["delong_se"][1])
    paired = np.std(first.replicates - second.replicates)
    assert_allclose(paired, R["delong_se_of_difference"], rtol=4 / np.sqrt(2 * 9999))
    # DeLong's interval is symmetric, and ours follows the skew.
    assert_allclose(first.confidence_interval(), R["delong_interval"], atol=0.25 * first.se)


def test_a_proportion_has_the_binomial_standard_error_and_interval():
    y_true, y_pred = np.arange(500) < 200, np.arange(500) < 150
    result = bootstrap_metric(y_true, y_pred, "sensitivity", scheme="stratified", random_state=0)
    assert_se(result, np.sqrt(0.75 * 0.25 / 200))
    exact = stats.binomtest(150, 200).proportion_ci()
    assert_allclose(result.confidence_interval(), exact, atol=1.5 / 200)  # the replicates' step


def test_twenty_of_twenty_gets_the_exact_binomial_limit():
    y_true, y_pred = np.arange(50) < 20, np.arange(50) < 26
    names = ["sensitivity", "npv", "specificity"]
    result = bootstrap_metric(y_true, y_pred, names, random_state=0)
    for same in (result, pickle.loads(pickle.dumps(result))):
        low, high = same.confidence_interval()
        assert_allclose([low[0], high[0]], R["twenty_of_twenty"])
        assert_allclose([low[1], high[1]], stats.binomtest(24, 24).proportion_ci())
        assert low[2] < 0.8 < high[2] < 1
    none = bootstrap_metric(np.ones(20), np.zeros(20), "sensitivity", n_resamples=99)
    assert_allclose(none.confidence_interval(0.9), stats.binomtest(0, 20).proportion_ci(0.9))


def test_copies_in_a_cluster_and_rows_without_weight_are_no_further_trials():
    y, thrice = np.ones(60, int), np.arange(60) // 3
    for options in ({"groups": thrice}, {"sample_weight": 7.0 * (np.arange(60) < 20)}):
        result = bootstrap_metric(y, y, "accuracy", n_resamples=99, random_state=0, **options)
        assert_allclose(result.confidence_interval(), R["twenty_of_twenty"])


def test_a_perfect_auc_is_not_certain():
    result = bootstrap_metric(Y, Y + P / 2, "roc_auc", n_resamples=99, random_state=0)
    assert_allclose(result.confidence_interval(), [0.025 ** (1 / Y.sum()), 1])


@pytest.mark.parametrize(
    "options",
    [
        {"groups": np.arange(N) // 3},
        {"strata": KINDS},
        {"scheme": "bayesian"},
        {"scheme": "stratified", "sample_weight": WEIGHTS},
        {"scheme": "subsample"},
        {"scheme": "block"},
    ],
    ids=lambda options: str(options.get("scheme", *list(options)[:1])),
)
def test_the_formula_and_the_function_agree_under_any_design(options):
    def called(y_true, y_pred, sample_weight=None):
        return metrics.roc_auc_score(y_true, y_pred, sample_weight=sample_weight)

    result = bootstrap_metric(Y, P, ["roc_auc", called], n_resamples=8, random_state=0, **options)
    assert_allclose(*result.replicates.T)


def test_stratifying_by_class_equals_passing_the_classes_as_strata():
    one, other = (
        bootstrap_metric(WORDS, P, "roc_auc", n_resamples=20, random_state=0, **options)
        for options in ({"scheme": "stratified"}, {"strata": Y})
    )
    assert_array_equal(one.replicates, other.replicates)


def test_an_undefined_score_is_counted_and_spares_the_others():
    y_pred = np.arange(N) == np.argmax(Y)
    y_pred[np.argmin(Y)] = True
    with pytest.warns(ResamplingWarning, match="'ppv' is not defined") as caught:
        result = bootstrap_metric(Y, y_pred, ["ppv", "sensitivity"], random_state=0)
    assert len(caught) == 1
    assert f"{result.n_failed:,} of 9,999" in str(caught[0].message)
    is_undefined = np.isnan(result.replicates[:, 0])
    assert result.n_failed == is_undefined.sum()
    assert abs(is_undefined.mean() - (1 - 2 / N) ** N) < 4 * stats.sem(is_undefined)
    assert np.all(result.replicates[is_undefined, 1] == 0)
    with pytest.raises(ValueError, match="'ppv' is not defined"):
        bootstrap_metric(Y, y_pred, "ppv", on_failure="raise", random_state=0)


def test_a_result_is_saved_copied_resumed_and_run_on_workers(tmp_path):
    table = {"auc": "roc_auc", "own": lambda y_true, y_pred: np.mean(y_true * y_pred)}
    run = partial(bootstrap_metric, pd.Series(Y), P, table, n_resamples=999, random_state=0)
    result = run()
    expected = run().confidence_interval(0.8)
    for same in (pickle.loads(pickle.dumps(result)), copy.copy(result), run(memory=tmp_path)):
        assert_array_equal(same.confidence_interval(0.8), expected)
    other = bootstrap_metric(Y, P[::-1], table, n_resamples=999, random_state=0, memory=tmp_path)
    assert not np.allclose(other.replicates, result.replicates)
    threads = bootstrap_metric(Y, P, "roc_auc", n_resamples=3000, random_state=0, n_jobs=2)
    assert_array_equal(threads.replicates[:999], result.replicates[:, 0])


def test_a_model_and_its_predictions_give_one_answer_for_the_diagnostic_names():
    X = np.column_stack([P, AMOUNT - 100])
    model = LogisticRegression(C=100).fit(X, WORDS)
    names = list(DIAGNOSTIC)
    expected = found(WORDS, model.predict(X), names, pos_label="control")
    scored = bootstrap_score(model, X, WORDS, scoring=names, scheme=Given(ROWS))
    assert_allclose([scored.estimate, *scored.replicates], expected)
    as_scorers = {
        name: metrics.make_scorer(DIAGNOSTIC[twin], pos_label=label)
        for name, twin, label in zip(
            names, ["sensitivity"] * 2 + ["ppv"] * 2, ["control", "case"] * 2
        )
    }
    ours, theirs = (
        BootstrapExcessError(model, scoring=scoring, method=".632", n_resamples=20, random_state=0)
        .fit(X, WORDS)
        .scores_
        for scoring in (names, as_scorers)
    )
    assert_allclose(list(ours.values()), list(theirs.values()))
    with pytest.raises(ValueError, match="two classes"):
        BootstrapExcessError(model, scoring="npv").fit(X, KINDS)


@pytest.mark.parametrize(
    ("function", "y_true", "y_pred"),
    [
        (metrics.roc_auc_score, WORDS, P),
        (metrics.roc_auc_score, pd.Series(Y), CALLED),
        (metrics.average_precision_score, Y + 1, P),
        (metrics.log_loss, Y, P),
        (metrics.recall_score, Y + 1, CALLED + 1),
        (partial(metrics.f1_score, pos_label="case"), WORDS, WORDS[::-1]),
        (partial(metrics.f1_score, average="macro"), KINDS, SHARES.argmax(axis=1)),
        (metrics.r2_score, AMOUNT, GUESS),
    ],
)
def test_bootstrap_vectorises_the_functions_of_scikit_learn(function, y_true, y_pred):
    fast, slow = (
        bootstrap((y_true, y_pred), function, paired=True, scheme=Given(ROWS), vectorized=way)
        for way in (True, False)
    )
    assert_allclose(fast.replicates, slow.replicates, 1e-9)


def test_bootstrap_vectorises_no_lookalike_and_no_unknown_option():
    def roc_auc_score(y_true, y_score):
        return metrics.roc_auc_score(y_true, y_score)

    for function in (roc_auc_score, partial(metrics.roc_auc_score, max_fpr=0.5)):
        with pytest.raises(ValueError, match="vectorized=True, but"):
            bootstrap((Y, P), function, paired=True, vectorized=True)


WITH_CONVENTIONS = [
    "roc_auc_score", "average_precision_score", "brier_score_loss", "log_loss", "precision_score",
    "f1_score", "balanced_accuracy_score", "matthews_corrcoef", "cohen_kappa_score", "r2_score",
]  # fmt: skip


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 1), st.integers(0, 4)), min_size=4, max_size=9),
    st.sampled_from(WITH_CONVENTIONS),
)
def test_tiny_samples_get_the_conventions_of_the_function_itself(pairs, name):
    y_true, steps = np.array([(0, 1), (1, 3), (0, 3), (1, 2), *pairs]).T
    is_of_scores = name[:3] in ("roc", "ave", "bri", "log", "r2_")
    data = y_true, steps / 4 if is_of_scores else (steps > 2).astype(int)
    rows = [
        np.flatnonzero(y_true == 0),
        np.flatnonzero(steps <= 2),
        *np.arange(12).reshape(3, 4) % 5,
    ]
    fast, slow = (
        bootstrap(data, getattr(metrics, name), paired=True, scheme=Given(rows), vectorized=way)
        for way in (True, False)
    )
    assert_allclose(fast.replicates, slow.replicates, 1e-9, 1e-12)
    assert fast.n_failed == slow.n_failed


GAP = np.where(np.arange(N) == 7, np.nan, P)
SHUFFLED = pd.Series(P).sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((Y, P[1:], "roc_auc"), {}, "Lengths differ.*90.*89"),
        ((Y, GAP, "roc_auc"), {}, "y_pred has missing.*row 7"),
        ((Y, np.ma.masked_invalid(GAP), "roc_auc"), {}, "y_pred has missing"),
        (([None, *WORDS[1:]], P, "roc_auc"), {}, "y_true has missing"),
        (([np.nan, *WORDS[1:].tolist()], P, "roc_auc"), {}, "y_true has missing"),
        ((pd.Series(Y), SHUFFLED, "roc_auc"), {}, "different orders"),
        ((0 * Y, P, "roc_auc"), {}, "only one class"),
        ((Y, P, "roc_auc"), {"sample_weight": Y}, "only one class"),
        ((0 * Y, CALLED, "sensitivity"), {}, "only one class"),
        ((Y, 0 * Y, "ppv"), {}, "no row is called positive"),
        ((Y, CALLED, "roc_auc"), {}, "hard labels"),
        ((Y, CALLED * 1.0, metrics.log_loss), {}, "hard labels"),
        ((WORDS, WORDS, metrics.roc_auc_score), {}, "hard labels"),
        ((Y, P, "sensitivity"), {}, "threshold="),
        ((Y, P, metrics.accuracy_score), {}, "threshold="),
        ((Y, KINDS, "accuracy"), {}, "labels of y_true"),
        ((WORDS, CALLED, "accuracy"), {}, "labels of y_true"),
        ((Y, P - 0.5, "brier"), {}, "probabilities, from 0 to 1"),
        ((AMOUNT, GUESS, "roc_auc"), {}, "continuous.*regression"),
        ((AMOUNT, GUESS, metrics.f1_score), {}, "continuous.*regression"),
        ((AMOUNT.round(), GUESS, "accuracy"), {}, "regression"),
        ((WORDS, P, "r2"), {}, "for regression.*class labels"),
        ((KINDS, P, "roc_auc"), {}, "two classes"),
        ((KINDS, KINDS, "specificity"), {}, "two classes"),
        ((WORDS, WORDS, "sensitivity"), {}, "Pass pos_label"),
        ((WORDS, P, "roc_auc"), {"pos_label": 1}, "not a label.*'case'"),
        ((Y, P, "f1"), {"threshold": [0.5]}, "one number"),
        ((AMOUNT, GUESS, "r2"), {"threshold": 0.5}, "continuous"),
        ((Y, P, "sensitivty"), {}, "Did you mean 'sensitivity'"),
        ((Y, P, []), {}, "at least one"),
        ((Y, P, [lambda a, b: 0, lambda a, b: 1]), {}, "one name"),
        ((Y, P, metrics.get_scorer("roc_auc")), {}, "bootstrap_score"),
        ((Y, CALLED, metrics.confusion_matrix), {}, "one number"),
        ((Y, P, lambda a, b: 0), {"sample_weight": WEIGHTS}, "takes no sample_weight"),
        ((Y, P, lambda a, b: 0), {"scheme": "bayesian"}, "takes no sample_weight"),
        ((Y, P, partial(metrics.log_loss, sample_weight=WEIGHTS)), {}, "follow their rows"),
        ((Y, P, "concordance"), {}, "structured array"),
        ((Y, P, "roc_auc"), {"scheme": "wild"}, "makes new data"),
        ((AMOUNT, GUESS, "r2"), {"scheme": "stratified"}, "classes"),
        ((LogisticRegression(), P, "roc_auc"), {}, "bootstrap_score"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bootstrap_metric(*arguments, n_resamples=5, **options)


def test_an_f1_of_0_has_room_for_the_true_positives_that_were_never_seen():
    """F1 is 2 J / (1 + J), where J is the share of true positives among the 20 rows that count."""
    y_true, y_pred = np.repeat([1, 0, 0], [10, 10, 30]), np.repeat([0, 1, 0], [10, 10, 30])
    share = 1 - 0.025 ** (1 / 20)
    high = bootstrap_metric(y_true, y_pred, "f1", n_resamples=99).confidence_interval().high
    assert 2 * share / (1 + share) <= high <= 2 * share


def test_what_is_made_from_a_proportion_of_one_says_that_its_error_is_left_out():
    y = np.repeat([1, 0], 20)
    found, missed = np.r_[y[:36], 1, 1, 1, 1], np.r_[0, 0, 0, y[3:38], 1, 1]
    a, b = (
        bootstrap_metric(y, labels, ["sensitivity", "specificity"], n_resamples=99, random_state=0)
        for labels in (found, missed)
    )
    with pytest.warns(ResamplingWarning, match="0 or 1 for 'sensitivity'.*no evidence"):
        a.derive(lambda both: both.sum() - 1)
    assert "no evidence" not in str(a.derive(lambda both: 1 - both[1]).summary())
    difference = str(compare(a, b).summary())
    assert "0 or 1 for 'sensitivity'" in difference
    assert "a less b" in difference
