"""Classes that we have never seen: their numbers take a name only after a check."""

from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from resample_sk import BootstrapSE
from resample_sk._inference.matching import match_columns
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import classification, draws, loop, regression

N = 60
VALUES, y = regression(N)
X = pd.DataFrame(VALUES, columns=["age", "dose", "bmi"])
ROWS = draws(N, 8)
SLOPES = loop(LinearRegression(fit_intercept=False), VALUES, y, ROWS, lambda m: m.coef_)
Trio = namedtuple("Trio", "a b c")


def fit(model, data=X, target=y, **options):
    return BootstrapSE(model, scheme=Given(ROWS), **options).fit(data, target)


class LeastSquares(RegressorMixin, BaseEstimator):
    """Its ``coef_`` is ``pack`` of the slopes, and ``names`` become its ``feature_names_``."""

    def __init__(self, pack=np.array, names=None):
        self.pack, self.names = pack, names

    def fit(self, X, y):
        self.slopes_ = np.linalg.lstsq(np.asarray(X), y, rcond=None)[0]
        self.coef_ = self.pack(self.slopes_)
        if self.names:
            self.feature_names_ = self.names
        return self

    def predict(self, X):
        return np.exp(np.asarray(X) @ self.slopes_ / 10)


NEUTRAL = ["coef_[0]", "coef_[1]", "coef_[2]"]


@pytest.mark.parametrize(
    ("pack", "names", "order"),
    [
        (np.array, [*X], [0, 1, 2]),
        (list, [*X], [0, 1, 2]),
        (pd.Series, [*X], [0, 1, 2]),
        (lambda w: w[:, None], [*X], [0, 1, 2]),
        (lambda w: sparse.csr_array(w[None]), [*X], [0, 1, 2]),
        (lambda w: w[::-1], NEUTRAL, [2, 1, 0]),
        (lambda w: w[[0, 0, 1, 2]], [*NEUTRAL, "coef_[3]"], [0, 0, 1, 2]),
        (lambda w: float(w[1]), ["coef_"], [1]),
        (lambda w: [w[:1], w[1:]], ["coef_[0][0]", "coef_[1][0]", "coef_[1][1]"], [0, 1, 2]),
        (lambda w: pd.Series(w, X.columns)[::-1], ["bmi", "dose", "age"], [2, 1, 0]),
        (lambda w: Trio(*w), [*"abc"], [0, 1, 2]),
        (lambda w: {"main": {"a": w[0]}, "rest": w[2:]}, ["main[a]", "rest[0]"], [0, 2]),
        (lambda w: pd.DataFrame({"b": w[:2]}, ["u", "v"]), ["u[b]", "v[b]"], [0, 1]),
        (lambda w: pl.DataFrame({"v": w[1:2], "u": w[:1]}), ["v", "u"], [1, 0]),
    ],
)
def test_coefficients_of_any_shape_or_container(pack, names, order):
    boot = fit(LeastSquares(pack))
    assert boot.names_ == names
    assert_allclose(boot.replicates_, SLOPES[:, order])
    assert_allclose(np.ravel(boot.coef_se_), SLOPES[:, order].std(axis=0, ddof=1))


@pytest.mark.parametrize("container", [pd.Series, dict])
def test_labels_win_over_an_order_that_changes(container):
    def by_last_digits(slopes):
        return container(pd.Series(slopes, X.columns).iloc[np.argsort(slopes * 1e3 % 1)])

    boot = fit(LeastSquares(by_last_digits))
    assert_allclose(boot.replicates_, pd.DataFrame(SLOPES, columns=X.columns)[boot.names_])


@pytest.mark.parametrize(
    ("given_names", "names"),
    [(["bmi", "dose", "age"],) * 2, (["f(bmi)", "dose", "age"],) * 2, ([*X], NEUTRAL)],
)
def test_feature_names_are_used_unless_the_predictions_contradict_them(given_names, names):
    assert fit(LeastSquares(lambda w: w[::-1], given_names)).names_ == names


def test_a_path_with_the_columns_on_its_first_axis():
    model = LeastSquares(lambda w: np.column_stack([np.sign(w), w**3, w]))
    boot = fit(model, statistic="coef_")
    assert boot.names_[:4] == ["age[0]", "age[1]", "age[2]", "dose[0]"]
    assert_allclose(boot.replicates_[:, :, 2], SLOPES)
    assert_allclose(fit(model).coef_se_, boot.se_)


def test_an_order_that_holds_only_in_the_full_fit():
    full = LeastSquares().fit(X, y).coef_
    with pytest.warns(ResamplingWarning, match="8 of 8 resamples: .* not in the order of its col"):
        fit(LeastSquares(lambda w: w if np.allclose(w, full) else w[::-1]))


def test_a_subclass_keeps_its_names_and_classes():
    class Mine(LogisticRegression):
        pass

    data, labels = classification(N, 3)
    ours = fit(Mine(), data, labels + 5)
    known = fit(LogisticRegression(), data, labels + 5, engine="refit")
    assert ours.names_ == known.names_
    assert_allclose(ours.replicates_, known.replicates_)


class WithLevels(RegressorMixin, BaseEstimator):
    def fit(self, X, y):
        dummies = pd.get_dummies(X, drop_first=True, dtype=float)
        self.feature_names_, self.coef_ = [*dummies], Ridge().fit(dummies, y).coef_
        return self


def test_a_model_that_encodes_categorical_columns_itself():
    data = pd.DataFrame({"sex": pd.Categorical(["f", "m"] * 30), "age": X["age"]})
    boot = fit(WithLevels(), data)
    assert boot.names_ == ["age", "sex_m"]
    assert_allclose(boot.replicates_, loop(WithLevels(), data, y, ROWS, lambda m: m.coef_))


def test_an_attribute_of_an_unknown_class_is_not_named_after_the_columns():
    assert fit(LeastSquares(), statistic="slopes_").names_[0] == "slopes_[0]"


class ByAppearance(TransformerMixin, BaseEstimator):
    """Encodes the first column, with the levels in the order in which it meets them."""

    def __init__(self, kind="dummies"):
        self.kind = kind

    def fit(self, X, y):
        self.means_ = pd.Series(y).groupby(X.iloc[:, 0].to_numpy(), sort=False).mean()
        return self

    def transform(self, X):
        dummies = 1.0 * (X.iloc[:, :1].to_numpy() == self.means_.index.to_numpy())
        return {
            "dummies": dummies,
            "all but one": dummies[:, 1:],
            "codes": pd.DataFrame({"site": dummies.argmax(axis=1)}, X.index),
            "means": pd.DataFrame({"site": dummies @ self.means_.to_numpy()}, X.index),
        }[self.kind]


SITES = pd.DataFrame({"site": [*"abc"] * 20, "age": X["age"]})


def encoded(encoder):
    columns = make_column_transformer((encoder, ["site"]), ("passthrough", ["age"]))
    return make_pipeline(columns, StandardScaler(), Ridge())


def test_dummies_in_order_of_appearance_are_matched_by_their_values():
    expected = fit(encoded(OneHotEncoder()), SITES, engine="refit").replicates_
    assert_allclose(fit(encoded(ByAppearance()), SITES).replicates_, expected)


@pytest.mark.parametrize("kind", ["all but one", "codes"])
def test_a_reference_or_codes_that_change_are_said(kind):
    with pytest.warns(ResamplingWarning) as caught:
        fit(encoded(ByAppearance(kind)), SITES)
    assert any("output columns of ByAppearance" in str(warning.message) for warning in caught)


def test_values_that_an_encoder_learns_may_differ():
    model = encoded(ByAppearance("means"))
    assert_allclose(fit(model, SITES).replicates_, loop(model, SITES, y, ROWS))


def test_the_components_of_a_subclass_are_not_aligned():
    class Rotated(PCA):
        pass

    data = VALUES[:, :1] * [1, -1] + 0.1 * VALUES[:, 1:2]
    model = make_pipeline(Rotated(1), Ridge())
    with pytest.warns(ResamplingWarning, match="output columns of Rotated"):
        boot = fit(model, data)
    assert_allclose(boot.replicates_, loop(model, data, y, ROWS))


@given(st.integers(0, 999), st.permutations(range(5)), st.booleans())
def test_copies_are_found_and_noisy_columns_are_trusted_only_in_place(seed, order, is_noisy):
    rng = np.random.default_rng(seed)
    reference = rng.normal(size=(50, 5))
    own = reference[:, order] + is_noisy * 0.2 * rng.normal(size=(50, 5))
    partners, is_certain = match_columns(own, reference, np.arange(5), np.zeros(5, dtype=bool))
    assert_array_equal(partners, range(5) if is_noisy else order)
    assert is_certain == (not is_noisy or order == sorted(order))


class Reversed(StandardScaler):
    def transform(self, X):
        return super().transform(X)[:, ::-1]


class Clipped(StandardScaler):
    def transform(self, X):
        return np.clip(super().transform(X), -1.5, 1.5)


@pytest.mark.parametrize(
    ("step", "names"),
    [(Reversed(), ["feature0", "feature1", "feature2"]), (Clipped(), ["age", "dose", "bmi"])],
)
def test_inherited_names_stand_only_if_the_columns_follow_those_of_the_parent(step, names):
    model = make_pipeline(step, LinearRegression())
    boot = fit(model, statistic="coef_")
    assert list(boot.names_) == names
    assert_allclose(boot.replicates_, loop(model, VALUES, y, ROWS, lambda m: m[-1].coef_))


class ReversingSelector(SelectKBest):
    def transform(self, X):
        return super().transform(X)[:, ::-1]


class ReversingPipeline(Pipeline):
    def fit(self, X, y):
        return super().fit(np.asarray(X)[:, ::-1], y)

    def predict(self, X):
        return super().predict(np.asarray(X)[:, ::-1])


class OwnSearch(RegressorMixin, BaseEstimator):
    def __init__(self, arrange=None):
        self.arrange = arrange

    def fit(self, X, y):
        self.best_estimator_ = LinearRegression(fit_intercept=False).fit(self.arrange(X), y)
        return self

    def predict(self, X):
        return self.best_estimator_.predict(self.arrange(X))


NEUTRAL, PLAIN = ["feature0", "feature1", "feature2"], LinearRegression(fit_intercept=False)


@pytest.mark.parametrize(
    ("model", "names", "order"),
    [
        (make_pipeline(ReversingSelector(f_regression, k=3), PLAIN), NEUTRAL, [2, 1, 0]),
        (ReversingPipeline([("model", PLAIN)]), NEUTRAL, [2, 1, 0]),
        (OwnSearch(lambda X: np.asarray(X)[:, ::-1]), NEUTRAL, [2, 1, 0]),
        (OwnSearch(lambda X: X[["bmi", "age", "dose"]]), ["bmi", "age", "dose"], [2, 0, 1]),
        (OwnSearch(np.asarray), ["age", "dose", "bmi"], [0, 1, 2]),
    ],
)
def test_a_class_that_only_looks_familiar_is_checked(model, names, order):
    boot = fit(model)
    assert list(boot.names_) == names
    assert_allclose(boot.replicates_, SLOPES[:, order])


def test_a_wrapper_may_drop_columns():
    boot = fit(OwnSearch(lambda X: X[["bmi", "age"]]))
    assert list(boot.names_) == ["bmi", "age"]
    assert_allclose(boot.replicates_, loop(PLAIN, VALUES[:, [2, 0]], y, ROWS, lambda m: m.coef_))


class BestFirst(SelectKBest):
    def transform(self, X):
        return np.asarray(X)[:, np.argsort(-self.scores_)[: self.k]]


def test_a_selector_that_reorders_only_some_refits_is_reported():
    scores = lambda X, y: np.array([2, 1, 0] if len(set(y)) == N else [1, 2, 0])  # noqa: E731
    with pytest.warns(ResamplingWarning, match="output columns of BestFirst differ"):
        fit(make_pipeline(BestFirst(scores, k=2), PLAIN), X, np.arange(N, dtype=float))
