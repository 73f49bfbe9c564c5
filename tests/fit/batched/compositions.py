"""Random Pipelines on random frames, and the comparison of the two engines on them."""

import warnings
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone, is_classifier
from sklearn.compose import ColumnTransformer, make_column_selector
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest, f_classif, f_regression
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import (
    GammaRegressor,
    Lasso,
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
    Ridge,
    RidgeCV,
    TweedieRegressor,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    MaxAbsScaler,
    MinMaxScaler,
    OneHotEncoder,
    OrdinalEncoder,
    PolynomialFeatures,
    PowerTransformer,
    RobustScaler,
    SplineTransformer,
    StandardScaler,
)
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from resample_sk._fit.engine import Engine

N = 120
READS_POLARS = hasattr(pl.DataFrame, "__dataframe__") or not sklearn.__version__.startswith("1.6")
NEWTON = {"solver": "newton-cholesky", "tol": 1e-10}
NUMERIC, CATEGORICAL = ["a", "b", "c"], ["u", "v"]
MODELS = [
    LinearRegression(),
    LinearRegression(fit_intercept=False),
    Ridge(tol=1e-13),
    Ridge(3.0, fit_intercept=False, tol=1e-13),
    LogisticRegression(**NEWTON),
    LogisticRegression(class_weight="balanced", **NEWTON),
    LogisticRegression(C=0.3, class_weight={"a": 2.0, "b": 0.5}, **NEWTON),
    PoissonRegressor(alpha=0.1, **NEWTON),
    GammaRegressor(alpha=0.1, **NEWTON),
    TweedieRegressor(power=1.5, alpha=0.1, **NEWTON),
    TweedieRegressor(alpha=0.1, **NEWTON),
    LinearDiscriminantAnalysis(),
    Lasso(0.01, tol=1e-12, max_iter=10**5),
    RidgeCV(),
    GaussianNB(),
    DecisionTreeClassifier(max_depth=3),
    DecisionTreeRegressor(max_depth=3, random_state=0),
]


def pick(rng, *options):
    return options[rng.integers(len(options))]


def frame(rng, awkward=False, n=N):
    """Column b has ties at its median. If `awkward`, c is nearly all gaps or v has a rare level."""
    columns = {
        "a": 3 + 2 * rng.normal(size=n),
        "b": rng.integers(1, 7, n).astype(float),
        "c": rng.exponential(size=n),
        "u": rng.choice(np.array(["p", "q", "r"], dtype=object), n),
        "v": rng.integers(3, size=n).astype(float),
    }
    signal = 0.2 * columns["a"] - 0.2 * columns["b"] + 0.5 * (columns["u"] == "p")
    for name in "abcuv":
        columns[name][rng.random(n) < 0.15] = np.nan
    if awkward and rng.random() < 0.5:
        columns["c"][:] = np.r_[0.5, 1.5, np.full(n - 2, np.nan)]
    elif awkward:
        columns["v"][:2] = pick(rng, -1, 7)
    return pd.DataFrame(columns), signal


def target(rng, model, signal):
    if not is_classifier(model):
        return np.exp(0.5 * signal) * rng.gamma(4, size=len(signal))
    ranks = (signal + rng.normal(size=len(signal))).argsort().argsort()
    cuts = pick(rng, [0.4], [0.3, 0.7])
    return np.array(["b", "a", "c"])[np.searchsorted(cuts, ranks / len(ranks))]


def scaler(rng):
    return pick(
        rng,
        StandardScaler(),
        StandardScaler(with_mean=False),
        MinMaxScaler((-1, 2)),
        MaxAbsScaler(),
        RobustScaler(quantile_range=(10, 80), unit_variance=pick(rng, False, True)),
    )


def numeric_steps(rng, model, X):
    strategy = pick(rng, "mean", "median", "median", "most_frequent", "constant", np.max)
    steps = [SimpleImputer(strategy=strategy, add_indicator=rng.random() < 0.25)]
    if rng.random() < 0.2 and strategy in ("mean", "median"):
        steps.insert(0, scaler(rng))
    elif rng.random() < 0.15:
        steps.insert(0, FunctionTransformer(np.arcsinh, feature_names_out="one-to-one"))
    elif rng.random() < 0.15:
        steps.insert(0, FrozenEstimator(PowerTransformer().fit(X)))
    later = [
        scaler(rng),
        scaler(rng),
        PolynomialFeatures(include_bias=pick(rng, False, True)),
        SplineTransformer(
            3,
            2,
            knots=pick(rng, "uniform", "quantile"),
            extrapolation=pick(rng, "constant", "linear", "continue", "periodic"),
            include_bias=pick(rng, False, True),
        ),
        PCA(pick(rng, 2, 0.8), whiten=pick(rng, False, True)),
        SelectKBest(f_classif if is_classifier(model) else f_regression, k=2),
        FunctionTransformer(np.arctan, feature_names_out=pick(rng, None, "one-to-one")),
    ]
    return steps + [later[j] for j in rng.permutation(len(later))[: rng.integers(3)]]


def categorical_steps(rng):
    unknown = pick(rng, "ignore", "ignore", "error")
    drop, is_sparse = pick(rng, None, "first", "if_binary"), pick(rng, False, True)
    encoder = pick(
        rng,
        *[OneHotEncoder(drop=drop, handle_unknown=unknown, sparse_output=is_sparse)] * 3,
        OrdinalEncoder(encoded_missing_value=-1),
    )
    imputer = pick(rng, "passthrough", *[SimpleImputer(strategy="most_frequent")] * 2)
    return [imputer, encoder]


def composition(rng, awkward=False, models=MODELS):
    """An unfitted Pipeline, and X and y for it."""
    model = clone(pick(rng, *models))
    X, signal = frame(rng, awkward)
    container, numeric, categorical = pick(rng, "pandas", "polars", "array"), NUMERIC, CATEGORICAL
    if container == "polars" and READS_POLARS:
        columns = {name: [None if pd.isna(v) else v for v in X[name]] for name in X}
        X = pl.DataFrame(columns).with_columns(pl.col("u").fill_null("none"))
        own = X.select(NUMERIC)
    elif container == "array":
        X = X.assign(u=X["u"].map({"p": 0, "q": 1, "r": 2})).to_numpy(dtype=float)
        numeric, categorical, own = pick(rng, slice(0, 3), [0, 1, 2]), [3, -1], X[:, :3]
    else:
        selector = make_column_selector("^[abc]$")
        numeric, own = pick(rng, NUMERIC, slice("a", "c"), selector), X[NUMERIC]
    numbers = make_pipeline(*numeric_steps(rng, model, own))
    levels = make_pipeline(*categorical_steps(rng))
    branches = pick(
        rng,
        ColumnTransformer([("num", numbers, numeric), ("cat", levels, categorical)]),
        ColumnTransformer([("cat", levels, categorical)], remainder=numbers),
        ColumnTransformer([("num", numbers, numeric)], transformer_weights={"num": 2.0}),
    )
    after = pick(rng, *["passthrough"] * 3, StandardScaler(with_mean=False), MaxAbsScaler())
    pipeline = Pipeline([("columns", branches), ("after", after), ("model", model)])
    return pipeline, X, target(rng, model, signal)


@contextmanager
def counting_refits():
    """A fit that cannot be read is refitted in silence, so a test must count those."""
    with mock.patch.object(Engine, "refit", autospec=True, side_effect=Engine.refit) as refit:
        yield refit


def outcome(wrapper, engine, X, y, read, **params):
    """What a user sees: the numbers or the error, and the warnings."""
    wrapper = clone(wrapper).set_params(engine=engine)
    with warnings.catch_warnings(record=True) as caught, counting_refits() as refit:
        warnings.simplefilter("always")
        try:
            found = read(wrapper.fit(X, y, **params))
        except ValueError as error:
            found = str(error)
    return found, {str(warning.message) for warning in caught}, refit.call_count


def assert_engines_agree(wrapper, X, y, read, tolerance=1e-6, **params):
    """Returns the share of the refits that were spared, or why nothing was batched."""
    found, said, n_refits = outcome(wrapper, "batched", X, y, read, **params)
    if isinstance(found, str) and found.startswith("engine='batched'"):
        return found
    expected, should_say, n_all = outcome(wrapper, "refit", X, y, read, **params)
    if isinstance(expected, str) or isinstance(found, str):
        assert found == expected
        return expected
    assert said == should_say, said ^ should_say
    for ours, theirs in zip(found, expected, strict=True):
        if np.asarray(theirs).dtype.kind != "f":
            assert_array_equal(ours, theirs)
        else:
            size = np.max(np.abs(theirs), where=np.isfinite(theirs), initial=0)
            assert_allclose(ours, theirs, rtol=0, atol=tolerance * size)
    return 1 - n_refits / n_all
