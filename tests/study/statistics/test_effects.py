"""``marginal_effects`` and ``partial_dependence``."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.inspection import partial_dependence
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import (
    FunctionTransformer,
    KBinsDiscretizer,
    OneHotEncoder,
    SplineTransformer,
    StandardScaler,
)
from sklearn.tree import DecisionTreeRegressor

from resample_sk import BootstrapSE
from resample_sk._study.statistics import averages
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given

RNG = np.random.default_rng(0)
N = 120
FRAME = pd.DataFrame(
    {
        "age": np.where(RNG.random(N) < 0.1, np.nan, RNG.normal(50, 10, N)),
        "visits": RNG.poisson(3, N),
        "town": RNG.choice(["north", "south", "east"], N),
        "smokes": RNG.random(N) < 0.4,
        "ward": RNG.choice([3, 7, 9], N),
    }
)
Y = 0.05 * FRAME.age.fillna(50) + 0.3 * FRAME.visits + (FRAME.town == "south") + RNG.normal(size=N)
Y, LABELS = Y.to_numpy(), np.where(Y.median() < Y, "yes", "no")
ROWS = list(RNG.integers(N, size=(3, N)))
NAMES = [
    "age", "visits", "town: north - east", "town: south - east", "smokes", "ward: 7 - 3",
    "ward: 9 - 3",
]  # fmt: skip
LOGISTIC = LogisticRegression(solver="newton-cholesky", tol=1e-12)


def pipeline(final, unknown="error"):
    numbers = make_pipeline(SimpleImputer(), StandardScaler())
    levels = OneHotEncoder(handle_unknown=unknown, sparse_output=False)
    columns = make_column_transformer((numbers, [0, 1]), (levels, [2, 3, 4]))
    return make_pipeline(columns, final)


def fitted(model, X=FRAME, y=Y, rows=ROWS, weights=None, **options):
    boot = BootstrapSE(model, scheme=Given(rows), random_state=0, **options)
    return boot.fit(X, y, sample_weight=weights)


def effects_by_hand(model, X, weights=None):
    weights = np.ones(len(X)) if weights is None else weights

    def f(**changed):
        rows = X.assign(**changed)
        return (
            model.predict_proba(rows)[:, 1] if hasattr(model, "classes_") else model.predict(rows)
        )

    def slope(name):
        rises = f(**{name: X[name] + 1e-4}) - f(**{name: X[name] - 1e-4})
        return np.average(rises / 2e-4, weights=weights * X[name].notna())

    pairs = [("town", "north", "east"), ("town", "south", "east"), ("smokes", True, False)]
    pairs += [("ward", 7, 3), ("ward", 9, 3)]
    gaps = [np.average(f(**{c: a}) - f(**{c: b}), weights=weights) for c, a, b in pairs]
    return [slope("age"), slope("visits"), *gaps]


@pytest.mark.parametrize(
    ("model", "y", "options"),
    [
        (pipeline(LOGISTIC), LABELS, {"engine": "refit"}),
        (pipeline(LOGISTIC, "ignore"), LABELS, {"engine": "refit", "keep_estimators": False}),
        (pipeline(LOGISTIC), LABELS, {"engine": "batched"}),
        (pipeline(Ridge(), "ignore"), Y, {"engine": "batched"}),
    ],
)
def test_marginal_effects_against_a_loop(model, y, options):
    boot = fitted(model, y=y, **options)
    refits = [clone(model).fit(FRAME.iloc[rows], y[rows]) for rows in ROWS]
    own, fixed = boot.marginal_effects(), boot.marginal_effects(FRAME[:9])
    assert own.names == fixed.names == NAMES
    assert_allclose(own.estimate, effects_by_hand(boot.estimator_, FRAME), atol=1e-7)
    expected = [effects_by_hand(refit, FRAME.iloc[rows]) for refit, rows in zip(refits, ROWS)]
    assert_allclose(own.replicates, expected, atol=1e-6)
    assert_allclose(fixed.replicates, [effects_by_hand(r, FRAME[:9]) for r in refits], atol=1e-6)


def test_averages_follow_sample_weight_and_need_not_fit_in_one_table(monkeypatch):
    monkeypatch.setattr(averages, "_TABLE_CELLS", 2500)
    monkeypatch.setattr(averages, "_KEPT_CELLS", 0)
    weights = RNG.integers(3, size=N).astype(float)
    boot = fitted(pipeline(LOGISTIC), y=LABELS, weights=weights)
    expected = effects_by_hand(boot.estimator_, FRAME, weights)
    assert_allclose(boot.marginal_effects().estimate, expected, atol=1e-7)


def test_a_logits_effects_have_their_closed_form():
    """These are the formulas of statsmodels' ``get_margeff(dummy=True)``."""
    X = np.column_stack([FRAME.visits, FRAME.smokes]).astype(float)
    boot = fitted(clone(LOGISTIC).set_params(C=np.inf), X, LABELS)
    p, (slope, shift) = boot.predict_proba(X)[:, 1], boot.coef_[0]
    without = boot.intercept_ + slope * X[:, 0]
    gap = np.mean(1 / (1 + np.exp(-without - shift)) - 1 / (1 + np.exp(-without)))
    assert_allclose(boot.marginal_effects().estimate, [np.mean(p * (1 - p)) * slope, gap], 1e-6)


def test_a_linear_models_effects_have_its_coefficients_intervals():
    X = np.column_stack([1e9 + 1e3 * RNG.normal(size=N), RNG.lognormal(size=N) * 1e-6])
    model = make_pipeline(StandardScaler(), LinearRegression())
    effects = BootstrapSE(model, n_resamples=199, random_state=0).fit(X, Y).marginal_effects()
    plain = BootstrapSE(LinearRegression(), n_resamples=199, random_state=0)
    plain.fit((X - X.mean(axis=0)) / X.std(axis=0), Y)
    loaded = pickle.loads(pickle.dumps(effects))
    expected = np.array(plain.confidence_interval(0.8, "bca"))[:, 1:] / X.std(axis=0)
    assert_allclose(loaded.confidence_interval(0.8, "bca"), expected, rtol=1e-4)


@pytest.mark.parametrize(
    "convert",
    [
        lambda X: X.astype({"town": "category", "visits": "Int64", "ward": "category"}),
        lambda X: X.set_axis([5] * N),
        lambda X: X.to_numpy(dtype=object),
        lambda X: X.to_numpy(dtype=object).tolist(),
        lambda X: pl.DataFrame(X.to_dict("list"), nan_to_null=True),
        pytest.param(
            lambda X: pa.table(X.to_dict("list")),
            marks=pytest.mark.skipif(sklearn.__version__.startswith("1.6"), reason="no pyarrow"),
        ),
    ],
)
def test_every_container_gives_the_same_effects(convert):
    expected = fitted(pipeline(Ridge(), "ignore"), rows=ROWS[:2]).marginal_effects()
    found = fitted(pipeline(Ridge(), "ignore"), convert(FRAME), rows=ROWS[:2]).marginal_effects()
    assert_allclose(found.replicates, expected.replicates, atol=1e-7)


@pytest.mark.parametrize("convert", [sparse.csr_matrix, np.float32, np.int8])
def test_sparse_and_narrow_arrays(convert):
    boot = fitted(Ridge(), convert(FRAME[["visits", "smokes"]].to_numpy(float)), engine="refit")
    assert_allclose(boot.marginal_effects().replicates, boot.replicates_[:, 1:], rtol=1e-5)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    ("model", "is_stepped"),
    [
        (DecisionTreeRegressor(max_depth=3), True),
        (KNeighborsRegressor(), True),
        (make_pipeline(make_union(StandardScaler(), KBinsDiscretizer(3)), Ridge()), True),
        (make_pipeline(FunctionTransformer(lambda X: np.c_[X, X == 1]), Ridge()), True),
        (make_pipeline(SplineTransformer(degree=2), Ridge()), False),
        (make_pipeline(FunctionTransformer(np.log), Ridge()), False),
    ],
)
def test_a_step_function_gets_a_stated_finite_step(model, is_stepped):
    x = np.ceil(np.random.default_rng(1).lognormal(1, 1.5, size=(N, 1)))
    boot = fitted(model, x, Y + np.log(x[:, 0]), statistic=lambda m: m.predict(x[:1]))
    half = x.std(ddof=1) / 2 if is_stepped else 1e-6
    low, high = np.maximum(x - half, x.min()), np.minimum(x + half, x.max())
    effects = boot.marginal_effects()
    slopes = (boot.predict(high) - boot.predict(low)) / (high - low)[:, 0]
    assert effects.estimate == pytest.approx(slopes.mean(), rel=1e-4)
    assert ("one standard deviation" in repr(effects.summary(method="normal"))) == is_stepped


@pytest.mark.parametrize("unknown", ["error", "ignore"])
def test_a_level_that_a_resample_lacks_is_missing_and_harms_no_other(unknown):
    rows = [*ROWS[:2], np.flatnonzero(FRAME.town != "south")]
    boot = fitted(pipeline(Ridge(), unknown), rows=rows, statistic="intercept_")
    with pytest.warns(ResamplingWarning, match="'town: south - east' could not be estimated"):
        effects = boot.marginal_effects()
    assert_array_equal(np.isnan(effects.replicates[2]), [name == NAMES[3] for name in NAMES])
    assert np.isfinite(boot.partial_dependence("visits", [1, 2]).replicates).all()


def test_a_model_of_the_users_own_class():
    class Own(Ridge):
        pass

    X = FRAME[["visits", "smokes"]]
    for statistic in ("auto", "permutation_importance"):
        effects = fitted(Own(), X, statistic=statistic, on_failure="raise").marginal_effects()
        assert_allclose(effects.replicates, fitted(Ridge(), X).replicates_[:, 1:], rtol=1e-7)


def test_columns_without_an_effect():
    extra = {"id": list(map(str, range(N))), "when": pd.Timestamp(0), "same": 1, "unused": Y}
    boot = fitted(pipeline(Ridge()), FRAME.assign(**extra))
    effects = boot.marginal_effects()
    assert effects.names == [*NAMES, "unused"]
    assert not effects.replicates[:, -1].any()
    assert "'id' is left out: it has 120 levels" in repr(effects.summary(method="normal"))
    assert boot.marginal_effects(features=["smokes", 0]).names == ["smokes", "age"]
    with pytest.raises(ValueError, match="'when' has no marginal effect"):
        boot.marginal_effects(features="when")


@pytest.mark.parametrize(
    ("final", "y", "feature"),
    [
        (Ridge(), Y, "visits"),
        (Ridge(), np.column_stack([Y, Y**2]), "town"),
        (LOGISTIC, LABELS, "age"),
        (RidgeClassifier(), LABELS, "ward"),
        (GaussianNB(), np.digitize(Y, [3, 4.5]), "visits"),
    ],
)
def test_partial_dependence_is_scikit_learns(final, y, feature):
    X = FRAME.fillna({"age": 45}).astype({"visits": float})
    options = {"method": "brute", "categorical_features": ["town", "ward"]}
    boot = fitted(pipeline(final), X, y)
    curve = boot.partial_dependence(feature)
    expected = partial_dependence(boot.estimator_, X, [feature], **options)
    assert_array_equal(curve.grid, expected["grid_values"][0])
    assert_allclose(curve.estimate, expected["average"].squeeze(), atol=1e-10)


def test_each_replicate_of_a_curve_averages_over_its_own_rows():
    model = pipeline(LOGISTIC)
    curve = fitted(model, y=LABELS).partial_dependence("age", [40, 60.5])
    for replicate, rows in zip(curve.replicates, ROWS):
        refit, own = clone(model).fit(FRAME.iloc[rows], LABELS[rows]), FRAME.iloc[rows]
        expected = [refit.predict_proba(own.assign(age=age))[:, 1].mean() for age in (40, 60.5)]
        assert_allclose(replicate, expected, atol=1e-7)
    assert curve.names == ["age=40", "age=60.5"]
    assert_array_equal(pickle.loads(pickle.dumps(curve.derive(np.log))).grid, [40, 60.5])


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: m.marginal_effects(features=["Age"]), "not a column.*'age', 'visits', 'town'"),
        (lambda m: m.marginal_effects(features=[]), "features is empty"),
        (lambda m: m.marginal_effects(FRAME[["age"]]), "columns of the training data"),
        (lambda m: m.marginal_effects(FRAME[:0]), "no rows"),
        (lambda m: m.marginal_effects(FRAME.assign(age="old")), "numbers for 'age'"),
        (lambda m: m.partial_dependence(5), "not a column.*from 0 to 4"),
        (lambda m: m.partial_dependence("town", ["west"]), "'east', 'north', 'south'; got"),
        (lambda m: m.partial_dependence("ward", [4]), "'3', '7', '9'; got"),
        (lambda m: m.partial_dependence("age", [1, np.nan]), "finite values of 'age'"),
        (lambda m: fitted(pipeline(RidgeClassifier()), y=LABELS).marginal_effects(), "Calibrated"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(fitted(pipeline(Ridge()), rows=ROWS[:2]))
