"""A coefficient never lands under another's name; dropped is 0, and unknowable is NaN."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.compose import make_column_transformer
from sklearn.covariance import EmpiricalCovariance
from sklearn.datasets import load_iris
from sklearn.ensemble import VotingRegressor
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.feature_selection import RFE, SelectFromModel, SelectKBest, f_regression
from sklearn.kernel_approximation import RBFSampler
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, Ridge, RidgeClassifier
from sklearn.pipeline import FeatureUnion, make_pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, PolynomialFeatures, StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeRegressor

from resample_sk import BootstrapSE, JackknifeBias, bootstrap
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import classification, draws, flat, loop, refits, regression

N = 60
X, y = regression(N)
ROWS = draws(N, 12)
ROWS[:5, 0] = 0
LACKS_FIRST = ~np.any(ROWS == 0, axis=1)


def towns(rare):
    """Row 0 has the only ``rare``."""
    return pd.DataFrame({"town": [rare] + ["b", "d"] * 29 + ["b"], "size": X[:, 0]})


def encoded(encoder, *later):
    columns = make_column_transformer(
        (encoder, ["town"]), ("passthrough", ["size"]), verbose_feature_names_out=False
    )
    return make_pipeline(columns, *later)


def with_gaps(model, data, target=y, rows=ROWS, **options):
    with pytest.warns(ResamplingWarning, match="could not be estimated"):
        return BootstrapSE(model, scheme=Given(rows), **options).fit(data, target)


def by_name(model, data, names, absent=np.nan):
    """The loop that a careful user would write."""
    fits = refits(model, data, y, ROWS)
    found = [pd.Series(flat(m), ["intercept", *m[:-1].get_feature_names_out()]) for m in fits]
    return np.array([row.reindex(names, fill_value=absent) for row in found])


@pytest.mark.parametrize(
    "model",
    [
        encoded(OneHotEncoder(), Ridge()),
        encoded(OneHotEncoder(drop="first"), LinearRegression()),
        encoded(OneHotEncoder(drop="first"), StandardScaler(), Ridge()),
    ],
)
def test_a_level_seen_once(model):
    boot = with_gaps(model, towns("c"))
    assert_allclose(boot.replicates_, by_name(model, towns("c"), boot.names_))
    assert boot.n_failed_ == 0
    counts = boot.summary(0.5, "percentile").to_frame()["resamples"]
    assert counts["town_c"] == 12 - LACKS_FIRST.sum() < 12
    assert (counts.drop("town_c") == 12).all()


def test_without_its_reference_level_a_factor_and_the_intercept_are_unknown():
    model = encoded(OneHotEncoder(drop="first"), LinearRegression())
    boot = with_gaps(model, towns("a"))
    expected = by_name(model, towns("a"), boot.names_)
    expected[LACKS_FIRST, :3] = np.nan
    assert boot.names_ == ["intercept", "town_b", "town_d", "size"]
    assert_allclose(boot.replicates_, expected)


@pytest.mark.parametrize("engine", ["auto", "refit"])
@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
@pytest.mark.parametrize(("rare", "lost"), [("c", [1]), ("a", [0, 1, 2])])
def test_dummies_made_beforehand(rare, lost, unit, engine):
    data = pd.get_dummies(towns(rare), drop_first=True, dtype=float).iloc[:, [1, 2, 0]]
    data["size"] *= unit
    expected = loop(LinearRegression(), data, y, ROWS)
    expected[np.ix_(LACKS_FIRST, lost)] = np.nan
    assert_allclose(with_gaps(LinearRegression(), data, engine=engine).replicates_, expected)


@pytest.mark.parametrize(
    ("model", "engine"),
    [
        (Ridge(), "batched"),
        (Ridge(), "refit"),
        (Lasso(0.001), "auto"),
        (make_pipeline(StandardScaler(), Ridge()), "batched"),
        (make_pipeline(SelectKBest(f_regression, k="all"), Ridge()), "auto"),
        (make_pipeline(SelectKBest(f_regression, k="all"), LinearRegression()), "auto"),
    ],
)
def test_a_column_of_zeros_has_no_coefficient_whatever_the_penalty(model, engine):
    boot = with_gaps(model, np.column_stack([np.arange(N) == 0, X]), engine=engine)
    assert_array_equal(np.isnan(boot.replicates_[:, 1]), LACKS_FIRST)
    assert not np.isnan(boot.replicates_[:, 2:]).any()


@pytest.mark.parametrize("engine", ["auto", "refit"])
def test_the_jackknife_without_the_only_row_of_a_level(engine):
    jack = JackknifeBias(LinearRegression(), engine=engine)
    with pytest.warns(ResamplingWarning, match="'x0' could not be estimated in up to 1 of"):
        jack.fit(np.column_stack([np.arange(N) == 0, X]), y)
    assert np.argwhere(np.isnan(jack.replicates_)).tolist() == [[0, 1]]


def test_a_word_seen_once():
    text = ["apple pear"] + ["pear plum", "plum", "pear"] * 19 + ["plum"] * 2
    model = make_pipeline(CountVectorizer(), Ridge())
    boot = with_gaps(model, text)
    assert_allclose(boot.replicates_, by_name(model, text, boot.names_))


def test_ordinal_codes_that_shift_spoil_a_slope_but_not_an_importance():
    boot = with_gaps(encoded(OrdinalEncoder(), Ridge()), towns("c"))
    assert_array_equal(np.isnan(boot.replicates_[:, 1]), LACKS_FIRST)
    tree = encoded(OrdinalEncoder(), DecisionTreeRegressor(random_state=0))
    expected = loop(tree, towns("c"), y, ROWS, lambda m: m[-1].feature_importances_)
    assert_allclose(BootstrapSE(tree, scheme=Given(ROWS)).fit(towns("c"), y).replicates_, expected)


def test_a_covariance_follows_the_columns_on_both_axes():
    model = encoded(OneHotEncoder(), EmpiricalCovariance())
    boot = with_gaps(model, towns("c"), statistic="covariance_")
    first = np.argmax(LACKS_FIRST)
    expected = refits(model, towns("c"), y, [ROWS[first]])[0][-1].covariance_
    assert_allclose(boot.replicates_[first][np.ix_([0, 2, 3], [0, 2, 3])], expected)


@pytest.mark.parametrize("engine", ["auto", "refit"])
def test_iris_with_a_class_cut_to_two_rows(engine):
    data, labels = (values[:102] for values in load_iris(return_X_y=True))
    rows, model = draws(102, 12), LogisticRegression(solver="newton-cg", tol=1e-10)
    rows[:2] %= 100
    lacks = rows.max(axis=1) < 100
    boot = with_gaps(model, data, labels, rows, engine=engine)
    assert np.isnan(boot.replicates_[lacks]).all()
    assert_allclose(boot.replicates_[~lacks], loop(model, data, labels, rows[~lacks]), atol=1e-5)
    assert set(boot.summary(0.5, "percentile").to_frame()["resamples"]) == {12 - lacks.sum()}


@pytest.mark.parametrize(
    ("model", "kept"),
    [
        (LogisticRegression(), [0, 2, 3]),
        (RidgeClassifier(), [0, 2, 3]),
        (SVC(kernel="linear"), [1, 2, 5]),
    ],
)
def test_the_other_classes_keep_their_coefficients(model, kept):
    data, labels = classification(N, 4)
    rows = [np.flatnonzero(labels != 1), *ROWS[:2]]
    found = with_gaps(model, data, labels, rows, statistic="coef_").replicates_[0]
    assert_allclose(found[kept], refits(model, data, labels, rows)[0].coef_)
    assert np.isnan(np.delete(found, kept, axis=0)).all()


NOISY = pd.DataFrame(np.column_stack([X[:, 2], regression(N, 4, seed=9)[0]]), columns=[*"abcde"])


@pytest.mark.parametrize(
    "selector",
    [
        SelectKBest(f_regression, k=2),
        RFE(Ridge(), n_features_to_select=2),
        SelectFromModel(Lasso(0.25)),
        FeatureUnion([("best", SelectKBest(f_regression, k=2))], verbose_feature_names_out=False),
    ],
)
def test_a_dropped_feature_counts_as_zero(selector):
    model = make_pipeline(StandardScaler(), selector, LinearRegression())
    boot = BootstrapSE(model, scheme=Given(ROWS)).fit(NOISY, y)
    expected = by_name(model, NOISY, ["intercept", *"abcde"], absent=0)
    frequency = np.mean(expected[:, 1:] != 0, axis=0)
    assert boot.names_[1:] == boot.selection_names_ == [*"abcde"]
    assert_allclose(boot.replicates_, expected)
    assert_allclose(boot.selection_frequency_, frequency)
    assert np.any((frequency > 0) & (frequency < 1))
    assert boot.coef_se_.shape == boot.coef_.shape
    assert_allclose(boot.summary(0.5, "percentile").to_frame()["selected"][1:], frequency)


@pytest.mark.parametrize(
    ("model", "read"),
    [
        (Lasso(0.25), lambda m: m.coef_ != 0),
        (SelectKBest(f_regression, k=2), lambda m: m.get_support()),
        (
            make_pipeline(SelectKBest(f_regression, k=2), DecisionTreeRegressor()),
            lambda m: m[0].get_support(),
        ),
    ],
)
def test_selection_frequency(model, read):
    boot = BootstrapSE(model, scheme=Given(ROWS), random_state=0).fit(NOISY, y)
    assert_allclose(boot.selection_frequency_, loop(model, NOISY, y, ROWS, read).mean(axis=0))


class Nameless(TransformerMixin, BaseEstimator):
    def fit(self, X, y):
        self.best_ = np.argsort(X.var(axis=0))[:2]
        return self

    def transform(self, X):
        return X[:, self.best_]


@pytest.mark.parametrize(
    ("step", "reason"),
    [(Nameless(), "neither get_feature_names_out"), (RBFSampler(n_components=3), "random_state")],
)
def test_columns_that_cannot_be_followed(step, reason):
    with pytest.warns(ResamplingWarning, match=reason):
        BootstrapSE(make_pipeline(step, Ridge()), scheme=Given(ROWS)).fit(X, y)


def last_coefficients(model):
    return model[-1].coef_


@pytest.mark.parametrize(
    "statistic",
    [
        last_coefficients,
        lambda m: last_coefficients(m),
        lambda m: m.steps[-1][1].coef_,
        lambda m: m[:-1].transform(NOISY[:1]),
    ],
)
def test_a_function_that_reads_by_position_is_warned(statistic):
    model = make_pipeline(SelectKBest(f_regression, k=2), Ridge())
    with pytest.warns(ResamplingWarning, match="by position"):
        BootstrapSE(model, statistic=statistic, scheme=Given(ROWS)).fit(NOISY, y)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda m: m.predict(NOISY[:2]),
        lambda m: m[0].scores_,
        lambda m: m[-1].coef_ @ np.eye(5)[m[0].get_support()],
    ],
)
def test_a_function_that_does_not_is_left_alone(statistic):
    model = make_pipeline(SelectKBest(f_regression, k=2), Ridge())
    boot = BootstrapSE(model, statistic=statistic, scheme=Given(ROWS)).fit(NOISY, y)
    assert_allclose(boot.replicates_, loop(model, NOISY, y, ROWS, statistic))


def test_a_selector_inside_an_ensemble_is_not_followed():
    model = VotingRegressor([("a", make_pipeline(SelectKBest(f_regression, k=2), Ridge()))])
    boot = BootstrapSE(model, statistic=lambda m: m.estimators_[0][-1].coef_, scheme=Given(ROWS))
    with pytest.warns(ResamplingWarning, match="SelectKBest cannot be followed inside Voting"):
        boot.fit(NOISY, y)


def test_collinear_columns_in_the_full_fit():
    with pytest.warns(ResamplingWarning, match="'x0', 'x3' are collinear"):
        BootstrapSE(LinearRegression(), scheme=Given(ROWS)).fit(np.column_stack([X, X[:, 0]]), y)


def test_the_ones_of_a_polynomial_are_no_collinearity():
    model = make_pipeline(PolynomialFeatures(2), LinearRegression())
    boot = BootstrapSE(model, scheme=Given(ROWS)).fit(X, y)
    assert_allclose(boot.replicates_, loop(model, X, y, ROWS), atol=1e-10)


def test_a_plain_statistic_is_matched_by_label():
    data = towns("c")
    found = bootstrap(
        data, lambda d: d["town"].replace("c", "d").value_counts(), scheme=Given(ROWS)
    )
    expected = np.sum(data["town"].to_numpy()[ROWS] == "b", axis=1)
    assert_array_equal(found.replicates[:, found.names.index("b")], expected)


@pytest.mark.parametrize("convert", [pd.Series, dict])
def test_a_label_that_a_plain_statistic_lacks_is_nan_alone(convert):
    with pytest.warns(ResamplingWarning, match="'c' could not be estimated"):
        found = bootstrap(
            towns("c"), lambda d: convert(d.groupby("town")["size"].mean()), scheme=Given(ROWS)
        )
    assert found.n_failed == 0
    assert_array_equal(np.isnan(found.replicates), np.outer(LACKS_FIRST, [False, True, False]))
